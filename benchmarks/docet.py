"""DOCET against igraph's Leiden."""

import pandas as pd

import dyncom
from benchmarks.harness import report, seconds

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


def main() -> None:
    edges = dyncom.generate(nodes=100_000, steps=1).interactions
    tracking(edges[:1000], 1, min_shared=1)
    against_leiden(edges)


if __name__ == "__main__":
    main()
