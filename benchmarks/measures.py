"""The measures beside those of CDlib, NetworKit and scikit-learn: the same values, and the time they take."""

import time
from functools import partial

import networkx as nx
import numpy as np

import dyncom
from benchmarks.harness import peak_mib, report, seconds
from dyncom._core.graph import Graph
from dyncom._judge import fit
from dyncom._judge.covers import cover_of, first_memberships
from dyncom._judge.measures import ami, best_match_f1, overlapping_nmi
from dyncom._judge.omega import omega


def sample(kind, nodes):
    """A step's graph and true cover, and the true cover of the step after."""
    network = dyncom.generate(kind, nodes=nodes, steps=2)
    edges = network.interactions.query("time == 0")[["source", "target"]].to_numpy()
    a, b = (
        cover_of(s["community"].to_numpy(), s["actor"].to_numpy())[0]
        for _, s in network.members.groupby("step")
    )
    return Graph.from_edges(*edges.T, np.ones(len(edges)), nodes, False), a, b


def against_cdlib():
    from cdlib import NodeClustering, evaluation

    def theirs(graph, *covers):
        network = nx.Graph(np.column_stack(graph.edges()[:2]).tolist())
        groups = ([c.actor[c.community == i].tolist() for i in range(c.count)] for c in covers)
        return network, *(NodeClustering(g, network, "planted", overlap=True) for g in groups)

    graph, a, b = sample("overlapping", 1500)
    network, x, y = theirs(graph, a, b)
    lfk, mgh = (getattr(evaluation, f"overlapping_normalized_mutual_information_{n}") for n in ("LFK", "MGH"))
    yield "onmi", lambda: overlapping_nmi(a, b)[0], lambda: lfk(x, y).score
    yield "onmi_max", lambda: overlapping_nmi(a, b)[1], lambda: mgh(x, y).score
    yield "omega", partial(omega, a, b), lambda: evaluation.omega(x, y).score
    yield "conductance", partial(fit.conductance, graph, a), lambda: evaluation.conductance(network, x).score
    graph, a, _ = sample("switch", 1500)
    network, x = theirs(graph, a)
    modularity = evaluation.newman_girvan_modularity
    yield "modularity", partial(fit.modularity, graph, a), lambda: modularity(network, x).score


def against_networkit():
    import networkit as nk

    def theirs(cover):
        made = nk.Cover(graph.size)
        made.setUpperBound(cover.count)
        for community, actor in zip(cover.community.tolist(), cover.actor.tolist(), strict=True):
            made.addToSubset(community, actor)
        return made

    def nmi():
        normalization = nk.community.Normalization.MAX
        return 1 - nk.community.OverlappingNMIDistance(normalization).getDissimilarity(network, x, y)

    graph, a, b = sample("overlapping", 100_000)
    network, x, y = nk.Graph(graph.size), theirs(a), theirs(b)
    network.addEdges(tuple(end.astype(np.uint64) for end in graph.edges()[:2]))
    similarity = nk.community.CoverF1Similarity
    yield "onmi_max", lambda: overlapping_nmi(a, b)[1], nmi
    yield "f1", lambda: best_match_f1(a, b)[0], lambda: similarity(network, x, y).run().getUnweightedAverage()
    labels = first_memberships(a, graph.size)
    single, partition = cover_of(labels, np.arange(graph.size))[0], nk.Partition(data=labels.tolist())
    for name, measure in (("modularity", nk.community.Modularity), ("edge_coverage", nk.community.Coverage)):
        yield (
            name,
            partial(getattr(fit, name), graph, single),
            partial(measure().getQuality, partition, network),
        )


def against_scikit_learn():
    from sklearn import metrics

    graph, a, b = sample("merge-split", 15_000)
    x, y = first_memberships(a, graph.size), first_memberships(b, graph.size)
    yield "ami", partial(ami, x, y), partial(metrics.adjusted_mutual_info_score, x, y)
    yield "omega", partial(omega, a, b), partial(metrics.adjusted_rand_score, x, y)


def main():
    differing = []
    for peer, cases in {
        "CDlib, 1,500 nodes": against_cdlib(),
        "NetworKit, 100,000 nodes": against_networkit(),
        "scikit-learn, 15,000 nodes": against_scikit_learn(),
    }.items():
        for name, ours, theirs in cases:
            value, started = ours(), time.perf_counter()
            expected, took = theirs(), time.perf_counter() - started
            same = abs(value - expected) < 1e-9
            differing += [] if same else [name]
            print(
                f"{'met   ' if same else 'MISSED'} {name}: {value:.9f} in {seconds(ours):.3f} s; "
                f"{peer}: {expected:.9f} in {took:.3f} s",
                flush=True,
            )
    network = dyncom.generate("merge-split", nodes=100_000, steps=2, overlap=0.1)
    history = dyncom.track(network.interactions, "greene", 1)
    step = seconds(lambda: dyncom.evaluate(history, network), 2) / 2
    report("Every measure for a step of 100,000 nodes", step, "five seconds", 5, at_most=1)
    print(f"       peak memory {peak_mib():,.0f} MiB")
    if differing:
        raise SystemExit(f"These differ from a peer's value: {', '.join(differing)}")


if __name__ == "__main__":
    main()
