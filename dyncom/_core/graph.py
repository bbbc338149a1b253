"""A snapshot's graph, in compressed sparse rows."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from dyncom._core.arrays import Array, spans
from dyncom._core.interactions import Interactions


@dataclass(frozen=True)
class Graph:
    """One row for every actor of the dataset, most of them possibly empty.

    A row lists its out-neighbours in ascending order, and an undirected edge stands in both rows. A weight is
    the sum over the pair's interactions. There are no self-loops, and no edges whose weights sum to zero.
    """

    indptr: Array
    """int64."""
    indices: Array
    """int32."""
    weights: Array
    """float64; negative in signed data."""
    directed: bool

    @classmethod
    def of(cls, rows: Interactions, size: int, directed: bool) -> "Graph":
        return cls.from_edges(rows.source, rows.target, rows.weight, size, directed)

    @classmethod
    def from_edges(cls, source: Array, target: Array, weight: Array, size: int, directed: bool) -> "Graph":
        if not np.array_equal(weight, np.rint(weight)):
            # Fractions are summed in ascending order, so that the order of the rows cannot change a bit.
            order = np.argsort(weight)
            source, target, weight = source[order], target[order], weight[order]
        source, target = np.ascontiguousarray(source, np.int32), np.ascontiguousarray(target, np.int32)
        weight = np.ascontiguousarray(weight, np.float64)
        return cls(*_compress(source, target, weight, size, not directed), directed)

    @property
    def size(self) -> int:
        return len(self.indptr) - 1

    @property
    def degrees(self) -> Array:
        return np.diff(self.indptr)

    @property
    def edge_count(self) -> int:
        return len(self.indices) if self.directed else len(self.indices) // 2

    def rows(self) -> Array:
        """The row of each entry of `indices`."""
        return np.repeat(np.arange(self.size, dtype=np.int32), self.degrees)

    def edges(self) -> tuple[Array, Array, Array]:
        """Source, target and weight, with each undirected edge once."""
        rows = self.rows()
        once = slice(None) if self.directed else rows < self.indices
        return rows[once], self.indices[once], self.weights[once]

    def present(self) -> Array:
        """Mask of the actors with an edge."""
        mask = self.degrees > 0
        if self.directed:
            mask[self.indices] = True
        return mask

    def neighbours(self, actors: Array) -> Array:
        """The distinct out-neighbours of these actors, in order."""
        starts = self.indptr[actors]
        return np.unique(self.indices[spans(starts, self.indptr[actors + 1] - starts)])

    def friendly(self) -> "Graph":
        """The undirected graph of the pairs whose weights, both directions summed, are positive."""
        graph = Graph.from_edges(*self.edges(), self.size, False) if self.directed else self
        positive = graph.weights > 0
        if positive.all():
            return graph
        indptr = np.concatenate(([0], np.cumsum(positive)))[graph.indptr]
        return Graph(indptr, graph.indices[positive], graph.weights[positive], False)


@njit(cache=True, nogil=True)
def _compress(
    source: Array, target: Array, weight: Array, size: int, both: bool
) -> tuple[Array, Array, Array]:
    """Two stable counting sorts, by column and then by row, which sums repeated pairs as they meet."""
    columns = np.zeros(size + 1, np.int64)
    starts = np.zeros(size + 1, np.int64)
    for i in range(len(source)):
        if source[i] != target[i]:
            columns[target[i] + 1] += 1
            starts[source[i] + 1] += 1
            if both:
                columns[source[i] + 1] += 1
                starts[target[i] + 1] += 1
    for actor in range(size):
        columns[actor + 1] += columns[actor]
        starts[actor + 1] += starts[actor]

    free = columns.copy()
    row_of = np.empty(columns[size], np.int32)
    weight_of = np.empty(columns[size], np.float64)
    for i in range(len(source)):
        u, v = source[i], target[i]
        if u != v:
            row_of[free[v]], weight_of[free[v]] = u, weight[i]
            free[v] += 1
            if both:
                row_of[free[u]], weight_of[free[u]] = v, weight[i]
                free[u] += 1

    free = starts.copy()
    indices = np.empty(starts[size], np.int32)
    sums = np.empty(starts[size], np.float64)
    for v in range(size):
        for i in range(columns[v], columns[v + 1]):
            u = row_of[i]
            at = free[u]
            if at > starts[u] and indices[at - 1] == v:
                sums[at - 1] += weight_of[i]
            else:
                indices[at], sums[at] = v, weight_of[i]
                free[u] += 1

    indptr = np.zeros(size + 1, np.int64)
    kept = 0
    for u in range(size):
        for i in range(starts[u], free[u]):
            if sums[i] != 0:
                indices[kept], sums[kept] = indices[i], sums[i]
                kept += 1
        indptr[u + 1] = kept
    if kept < len(indices):
        return indptr, indices[:kept].copy(), sums[:kept].copy()
    return indptr, indices, sums
