"""The Louvain method of Blondel, Guillaume, Lambiotte and Lefebvre (2008), a level at a time.

It sweeps over all nodes in each pass, as published. Leiden's kernel revisits only the neighbours of a node
that moved. That is as good by every measure, but on sparse graphs it changes over a third of the first
level's communities, and so would change the results of released runs. Hence the two kernels.
"""

from collections.abc import Iterator

import numpy as np

from dyncom._core.arrays import Array
from dyncom._core.compiling import kernel
from dyncom._core.graph import Graph
from dyncom._core.hints import prefetch, prefetch_row

_PRECISION = 1e-6
"""A level ends with the first pass that gains no more modularity than this."""


def levels(graph: Graph, seed: int) -> Iterator[Array]:
    """The community of each node at each level, the finest first. Weights are positive and undirected."""
    random = np.random.default_rng(seed)
    labels, strengths = np.arange(graph.size), graph.strengths()
    while True:
        moved = move_nodes(
            graph.indptr, graph.indices, graph.weights, strengths, random.permutation(graph.size)
        )
        kept, moved = np.unique(moved, return_inverse=True)
        labels = moved[labels]
        yield labels
        if len(kept) == graph.size:
            return
        # Loops are dropped from the coarser graph: they count only through the strengths.
        source, target, weight = graph.edges()
        strengths = np.bincount(moved, strengths)
        graph = Graph.from_edges(moved[source], moved[target], weight, len(kept), False)


@kernel
def move_nodes(indptr: Array, indices: Array, weights: Array, strengths: Array, order: Array) -> Array:
    """From singletons, move each node in turn to the neighbouring community that raises modularity most."""
    size, total = len(order), strengths.sum()
    community, volume = np.arange(size).astype(np.int32), strengths.copy()
    towards, near = np.zeros(size), np.empty(size, np.int64)
    gained = total
    while 2 * gained > _PRECISION * total:
        gained = 0.0
        for turn, u in enumerate(order):
            # The order is random, so each row would otherwise be a wait for memory.
            prefetch(indptr, order[min(turn + 12, size - 1)])
            prefetch_row(indices, weights, indptr[order[min(turn + 6, size - 1)]])
            soon = order[min(turn + 2, size - 1)]
            prefetch(strengths, soon)
            for i in range(indptr[soon], indptr[soon + 1]):
                prefetch(community, indices[i])
            soon = order[min(turn + 1, size - 1)]
            for i in range(indptr[soon], indptr[soon + 1]):
                prefetch(towards, community[indices[i]])
                prefetch(volume, community[indices[i]])
            count = 0
            for i in range(indptr[u], indptr[u + 1]):
                c = community[indices[i]]
                if towards[c] == 0:
                    near[count] = c
                    count += 1
                towards[c] += weights[i]
            best = community[u]
            volume[best] -= strengths[u]
            staying = most = towards[best] - volume[best] * strengths[u] / total
            for c in near[:count]:
                gain = towards[c] - volume[c] * strengths[u] / total
                if gain > most:
                    best, most = c, gain
                towards[c] = 0
            community[u] = best
            volume[best] += strengths[u]
            gained += most - staying
    return community
