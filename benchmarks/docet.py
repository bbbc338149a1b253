"""DOCET against igraph's Leiden, on a small change to a large graph, and on ten times the data."""

import numpy as np
import pandas as pd

import dyncom
from benchmarks.harness import peak_mib, report, seconds
from dyncom._read import open_input
from dyncom._read.options import ReadOptions
from dyncom._run.memory import load
from dyncom._run.plan import Request
from dyncom._run.tracker import Tracker

ONE_HOP = 0.4721


def tracking(edges: pd.DataFrame, repeats: int = 3, **values: object) -> float:
    """From a table to the communities."""
    return seconds(lambda: dyncom.track(edges, "docet", window=1, **values), repeats)


def against_leiden(edges: pd.DataFrame) -> None:
    import igraph

    graph = igraph.Graph(edges=edges[["source", "target"]].to_numpy())
    theirs = seconds(lambda: graph.community_leiden(objective_function="modularity"))
    work = f"DOCET, {len(edges):,} edges"
    report(f"{work}, one hop", tracking(edges, sigma=ONE_HOP), "igraph's Leiden", theirs, at_most=0.5)
    for values in ({"sigma": "auto"}, {"sigma": 1.0}, {"min_shared": 2}):
        print(f"       {work}, {values}: {tracking(edges, **values):.3f} s")


def small_change(edges: pd.DataFrame) -> None:
    ends = np.random.default_rng(0).choice(edges["target"].max(), (2, 20))
    log = pd.concat([edges, pd.DataFrame({"source": ends[0], "target": ends[1], "time": 1})])
    source = load(open_input(log, ReadOptions()))
    plan = Request.of("docet", {}, 1, None, True).plan(source)
    tracker = Tracker(source, plan)
    first, second = tracker.remaining()
    tracker.advance(first)
    state, tracker = tracker.state(), Tracker(source, plan)
    tracker.restore(state)
    read = []

    def counted(fetch):
        def fetch_and_count(*arguments):
            before = len(read)
            rows = fetch(*arguments)
            read[before:] = [len(rows)]  # One call may be made of another.
            return rows

        return fetch_and_count

    source.between, source.touching = counted(source.between), counted(source.touching)
    tracker.advance(second)
    share = sum(read) / len(log)
    print(
        f"{'met   ' if share < 0.1 else 'MISSED'} DOCET, 20 new edges: a restored run reads "
        f"{share:.1%} of the interactions in {len(read)} requests (goal under 10%)"
    )


def ten_times_the_data(edges: pd.DataFrame) -> None:
    large = dyncom.generate(nodes=1_000_000, steps=1).interactions
    report("DOCET, 10M interactions", tracking(large, 2), "1M", tracking(edges), at_most=13)
    print(f"{'met   ' if peak_mib() < 4096 else 'MISSED'} DOCET, memory: {peak_mib():,.0f} MiB (goal 4,096)")


def main() -> None:
    edges = dyncom.generate(nodes=100_000, steps=1).interactions
    tracking(edges[:1000], 1, min_shared=1)
    against_leiden(edges)
    small_change(edges)
    ten_times_the_data(edges)


if __name__ == "__main__":
    main()
