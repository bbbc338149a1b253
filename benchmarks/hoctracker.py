"""HOCTracker against igraph's Leiden on one snapshot."""

import igraph

import dyncom
from benchmarks.harness import report, seconds


def main() -> None:
    edges = dyncom.generate(nodes=100_000, steps=1).interactions
    graph = igraph.Graph(edges=edges[["source", "target"]].to_numpy())
    theirs = seconds(lambda: graph.community_leiden(objective_function="modularity"))
    dyncom.track(edges[:1000], "hoctracker", 1)
    ours = seconds(lambda: dyncom.track(edges, "hoctracker", 1, eta=0.4))
    report(f"HOCTracker, {len(edges):,} edges, eta=0.4", ours, "igraph's Leiden", theirs, at_most=0.5)
    ours = seconds(lambda: dyncom.track(edges, "hoctracker", 1))
    report("HOCTracker at its default, which searches for eta", ours, "igraph's Leiden", theirs, at_most=0.5)


if __name__ == "__main__":
    main()
