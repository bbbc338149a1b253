"""The default method beside Leiden on each snapshot and on all at once, and choosing a window."""

from functools import partial

import numpy as np

import dyncom
from benchmarks.harness import report, seconds
from dyncom._core.clock import Clock
from dyncom._core.interactions import Interactions
from dyncom._run.request import Request
from dyncom._run.window_choice import choose_window
from dyncom._tracking import track_source
from dyncom._windows.memory import MemorySource


def source_of(nodes, ticks=1):
    """Five steps of ten edges to a node, each spread over so many ticks of a clock."""
    rows = dyncom.generate("merge-split", nodes=nodes).interactions
    time = rows.time.to_numpy() * ticks + np.random.default_rng(0).integers(ticks, size=len(rows))
    ends = rows.source.to_numpy(np.int32), rows.target.to_numpy(np.int32)
    return MemorySource(Interactions(*ends, time, np.ones(len(rows))), np.arange(nodes), Clock("number"))


def tracking_seconds(source, window=1, repeats=3):
    return seconds(partial(track_source, source, Request.of("adaptive", {}, window)), repeats)


def snapshots(rows, nodes):
    import igraph

    return [
        igraph.Graph(
            nodes, step[["source", "target"]].to_numpy().tolist(), vertex_attrs={"id": list(range(nodes))}
        )
        for _, step in rows.groupby("time")
    ]


def leidenalg_seconds(rows, nodes):
    import leidenalg

    graphs = snapshots(rows, nodes)
    return seconds(
        lambda: leidenalg.find_partition_temporal(graphs, leidenalg.ModularityVertexPartition, seed=0), 1
    )


def main():
    tracking_seconds(source_of(1000), repeats=1)
    clocked = source_of(20_000, ticks=86_400)
    window = choose_window(clocked, 0)[0]
    choosing = seconds(lambda: choose_window(clocked, 0))
    report(
        "choosing a window, 1M interactions",
        choosing,
        "tracking",
        tracking_seconds(clocked, window, 1),
        at_most=1,
    )

    rows = dyncom.generate("merge-split", nodes=50_000).interactions
    graphs = snapshots(rows, 50_000)
    report(
        "adaptive with evidence, 50,000 nodes x 5 steps",
        seconds(lambda: dyncom.track(rows, window=1).events, 5),
        "igraph's Leiden on each snapshot",
        seconds(lambda: [graph.community_leiden("modularity") for graph in graphs], 5),
        at_most=1,
    )

    rows = dyncom.generate("merge-split").interactions
    ours = seconds(lambda: dyncom.track(rows, window=1))
    report(
        "adaptive, 15,000 nodes x 5 steps",
        ours,
        "leidenalg's temporal solver",
        leidenalg_seconds(rows, 15_000),
        at_most=0.05,
    )


if __name__ == "__main__":
    main()
