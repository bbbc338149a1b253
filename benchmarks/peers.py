"""Outside methods as trackers. They give communities, which are matched by Jaccard as in Greene's paper."""

import random

import numpy as np

import dyncom
from benchmarks.trials import story_in, ties_of


def leiden_groups(graph):
    """A detector for Greene's tracking: igraph's Leiden on modularity, run until it settles."""
    import igraph

    network = igraph.Graph.from_networkx(graph)
    found = network.community_leiden("modularity", weights="weight", n_iterations=-1)
    return dict(zip(network.vs["_nx_name"], found.membership, strict=True))


def infomap_groups(graph, seed=0):
    """The same with two-level Infomap, at the best of five trials."""
    from infomap import Infomap

    nodes = list(graph)
    number = {node: i for i, node in enumerate(nodes)}
    search = Infomap(two_level=True, silent=True, num_trials=5, seed=seed + 1)
    search.add_links((number[u], number[v], weight) for u, v, weight in graph.edges(data="weight"))
    search.run()
    return {nodes[node]: module for node, module in search.get_modules().items()}


def leiden(log, seed=0):
    random.seed(seed)
    return story_in(dyncom.track(log, "greene", 1, detector=leiden_groups, death=1), confirmed=False)


def infomap(log, seed=0):
    history = dyncom.track(log, "greene", 1, detector=lambda graph: infomap_groups(graph, seed), death=1)
    return story_in(history, confirmed=False)


def multilayer_infomap(log, seed=0):
    from infomap import Infomap

    ties, ids = _numbered(log)
    search = Infomap(
        two_level=True, silent=True, seed=seed + 1, multilayer_relax_rate=0.25, multilayer_relax_limit=1
    )
    for source, target, step, weight in ties.to_numpy().tolist():
        search.add_multilayer_intra_link(step, source, target, weight)
    search.run()
    return _matched(log, {(node.layer_id, ids[node.node_id]): node.module_id for node in search.nodes})


def temporal_leiden(log, seed=0):
    import igraph
    import leidenalg

    ties, ids = _numbered(log)
    graphs = [
        igraph.Graph.TupleList(
            own[["source", "target", "count"]].itertuples(index=False), vertex_name_attr="id", weights=True
        )
        for _, own in ties.groupby("time")
    ]
    found, _ = leidenalg.find_partition_temporal(
        graphs, leidenalg.ModularityVertexPartition, weight_attr="weight", seed=seed
    )
    return _matched(
        log,
        {
            (step, ids[node]): group
            for step, (graph, groups) in enumerate(zip(graphs, found, strict=True))
            for node, group in zip(graph.vs["id"], groups, strict=True)
        },
    )


def lago(log, seed=0):
    from lago import LinkStream, lago_modules

    ties, ids = _numbered(log)
    stream = LinkStream()
    stream.add_links(list(map(tuple, ties.to_numpy().tolist())))
    found = lago_modules(stream, seed=seed)
    return _matched(
        log,
        {
            (step, ids[node]): group
            for step in ties.time.unique().tolist()
            for node, group in found.get_nodes_modules_membership_at_time(step).items()
        },
    )


def _numbered(log):
    ties = ties_of(log)
    ids, ends = np.unique(ties[["source", "target"]].to_numpy(), return_inverse=True)
    ends = ends.reshape(-1, 2)
    return ties.assign(source=ends[:, 0], target=ends[:, 1]), ids


def _matched(log, groups):
    """From the group of each step and actor."""
    steps = iter(np.unique(log.time).tolist())

    def detector(graph):
        step = next(steps)
        return {actor: groups[step, actor] for actor in graph if (step, actor) in groups}

    return story_in(dyncom.track(log, "greene", 1, detector=detector, death=1), confirmed=False)


PEERS = {
    "Leiden on each step": leiden,
    "Infomap on each step": infomap,
    "Multilayer Infomap": multilayer_infomap,
    "leidenalg's temporal solver": temporal_leiden,
    "LAGO": lago,
}
