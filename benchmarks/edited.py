"""A graph that is edited: do the communities that an edit did not touch stay exactly as they were?"""

import random

import numpy as np
import pandas as pd

import dyncom
from benchmarks.harness import data_folder, print_table

REPLACED = 0.015


def edited(edges: pd.DataFrame, rng: np.random.Generator) -> tuple[pd.DataFrame, set]:
    """Some nodes go, and as many come, each with the partners of a node that stays.

    Also gives the nodes whose communities this touches: those that go, and those that get a twin.
    """
    nodes = np.unique(edges[["source", "target"]])
    gone, models = np.split(rng.permutation(nodes)[: 2 * round(REPLACED * len(nodes))], 2)
    left = edges.loc[~edges[["source", "target"]].isin(gone).any(axis=1), ["source", "target"]]
    twin = pd.Series(nodes.max() + 1 + np.arange(len(models)), models)
    added = [
        left[left[end].isin(models)].assign(**{end: lambda rows, end=end: rows[end].map(twin)})
        for end in left
    ]
    return pd.concat([left, *added], ignore_index=True), {*gone.tolist(), *models.tolist()}


def kept(before: dict, after: dict, touched: set) -> float:
    """The share of the untouched communities that have the same members under the same key."""
    return float(
        np.mean([after.get(key) == members for key, members in before.items() if touched.isdisjoint(members)])
    )


def by_dyncom(graphs: list[pd.DataFrame]) -> list[dict]:
    """The members, in any role, by lineage."""
    members = dyncom.track(graphs).members
    return [own.groupby("lineage").actor.agg(frozenset).to_dict() for _, own in members.groupby("step")]


def by_leiden(graphs: list[pd.DataFrame], resolution: float, warm: bool) -> list[dict]:
    """Leiden has no lineages, so the same members are enough."""
    import igraph

    random.seed(0)
    found, earlier = [], pd.Series(dtype=np.int64)
    for edges in graphs:
        nodes, ends = np.unique(edges[["source", "target"]], return_inverse=True)
        start = earlier.reindex(nodes).fillna(pd.Series(-1 - np.arange(len(nodes)), nodes))
        label = igraph.Graph(len(nodes), ends.reshape(-1, 2)).community_leiden(
            "modularity",
            resolution=resolution,
            n_iterations=-1,
            initial_membership=pd.factorize(start)[0].tolist() if warm else None,
        )
        earlier = pd.Series(label.membership, nodes)
        found.append(
            {group: group for group in (frozenset(nodes[part].tolist()) for part in label) if len(group) >= 3}
        )
    return found


def row(name: str, edges: pd.DataFrame) -> list[str]:
    after, touched = edited(edges, np.random.default_rng(0))
    graphs = [edges[["source", "target"]], after]
    # At its default resolution Leiden's communities are so large that the edit touches all of them.
    resolution = dyncom.track(graphs[0]).snapshots.resolution.item()
    ours = by_dyncom(graphs)
    untouched = sum(touched.isdisjoint(members) for members in ours[0].values())
    results = ours, *(by_leiden(graphs, resolution, warm) for warm in (False, True))
    return [name, f"{untouched:,} of {len(ours[0]):,}", *(f"{kept(*each, touched):.1%}" for each in results)]


def graphs():
    for degree, mixing in ((20, 0.2), (8, 0.3), (4, 0.2)):
        network = dyncom.generate(nodes=100_000, steps=1, degree=degree, mixing=mixing)
        yield f"100,000 nodes, degree {degree}, mixing {mixing}", network.interactions
    amazon = dyncom.read(data_folder() / "amazon-1.90.ungraph.txt").astype({"source": int, "target": int})
    yield "6,926 products that are bought together", amazon


def main() -> None:
    heads = "Graph", "Untouched communities", "dyncom (goal 99%)", "Leiden afresh", "Leiden with a warm start"
    print_table(heads, (row(*each) for each in graphs()))


if __name__ == "__main__":
    main()
