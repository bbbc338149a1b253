"""A snapshot's graph, in compressed sparse rows."""

from dataclasses import dataclass

import numpy as np

from dyncom._core.arrays import Array, Floats, Ints, Longs, order_of, spans
from dyncom._core.compiling import helper, kernel
from dyncom._core.hints import only_if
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
        entries = len(source) * (1 if directed else 2)
        # numpy asks the system for large pages, and numba does not.
        room = (np.empty(entries, kind) for kind in (np.int64, np.float64, np.int32))
        indptr, indices, sums = _compress(source, target, weight, size, not directed, *room)
        if 4 * len(indices) < 3 * entries:
            indices, sums = indices.copy(), sums.copy()
        return cls(indptr, indices, sums, directed)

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
        once = slice(None) if self.directed else np.flatnonzero(rows < self.indices)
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

    def strengths(self) -> Array:
        """Each actor's summed weight."""
        return np.bincount(self.rows(), self.weights, self.size)

    def has(self, source: Array, target: Array) -> Array:
        """Mask of the pairs that have an edge."""
        lengths = self.degrees[source]
        pair = np.repeat(np.arange(len(source)), lengths)
        return (
            np.bincount(pair, self.indices[spans(self.indptr[source], lengths)] == target[pair], len(source))
            > 0
        )

    def inside(self, community: Array, actor: Array) -> tuple[Array, Array]:
        """For each of these memberships, the actor's partners in that community, and their weight."""
        rows = community.astype(np.int64), actor.astype(np.int64), order_of(community)
        return _inside(self.indptr, self.indices, self.weights, *rows)

    def friendly(self) -> "Graph":
        """The undirected graph of the pairs whose weights, both directions summed, are positive."""
        graph = Graph.from_edges(*self.edges(), self.size, False) if self.directed else self
        positive = graph.weights > 0
        if positive.all():
            return graph
        indptr = np.concatenate(([0], np.cumsum(positive)))[graph.indptr]
        return Graph(indptr, graph.indices[positive], graph.weights[positive], False)


_BLOCK = 1 << 14
"""Entries to a block of rows: few enough to be sorted within the processor's cache."""
_DIGIT = 14
"""The most bits that one pass of the radix sort takes. Its counters are then no more than a block."""


@kernel
def _compress(
    source: Ints,
    target: Ints,
    weight: Floats,
    size: int,
    both: bool,
    keys: Longs,
    sums: Floats,
    indices: Ints,
) -> tuple[Array, Array, Array]:
    """Deal the entries into blocks of rows, then sort each block and sum its repeated pairs.

    Every sort is stable. Sorting all rows at once would miss the cache at each entry of a large graph.
    The last three arrays are room for every entry.
    """
    bits = 1
    while size >> bits:
        bits += 1
    shift = bits
    while shift and (size >> shift) * _BLOCK < len(source):
        shift -= 1
    starts = np.zeros((size >> shift) + 2, np.int64)
    for i in range(len(source)):
        if source[i] != target[i]:
            starts[(source[i] >> shift) + 1] += 1
            starts[(target[i] >> shift) + 1] += both
    longest = 0
    for block in range(1, len(starts)):
        longest = max(longest, starts[block])
        starts[block] += starts[block - 1]

    free = starts.copy()
    for i in range(len(source)):
        u, v = np.int64(source[i]), np.int64(target[i])
        for _ in range((1 + both) * (u != v)):
            at = free[u >> shift]
            keys[at], sums[at] = u << bits | v, weight[i]
            free[u >> shift] += 1
            u, v = v, u

    indptr = np.zeros(size + 1, np.int64)
    spare_keys, spare_sums = np.zeros(longest, np.int64), np.zeros(longest, np.float64)
    passes = -(-(bits + shift) // min(_DIGIT, bits + 1))
    kept, width = 0, -(-(bits + shift) // passes)
    counters = np.zeros((1 << width) + 1, np.int32)
    for block in range(len(starts) - 1):
        low, high = starts[block], starts[block + 1]
        ordered, weights, other_keys, other_sums = keys[low:high], sums[low:high], spare_keys, spare_sums
        for digit in range(0, bits + shift, width):
            _deal(ordered, weights, other_keys, other_sums, high - low, digit, counters)
            ordered, weights, other_keys, other_sums = other_keys, other_sums, ordered, weights
        total = 0.0
        for i in range(high - low):
            total += weights[i]
            if i + 1 == high - low or ordered[i + 1] != ordered[i]:
                if total != 0:
                    indices[kept], sums[kept] = ordered[i] & ((1 << bits) - 1), total
                    indptr[(ordered[i] >> bits) + 1] += 1
                    kept += 1
                total = 0.0
    for row in range(size):
        indptr[row + 1] += indptr[row]
    return indptr, indices[:kept], sums[:kept]


@helper
def _deal(
    keys: Array, values: Array, new_keys: Array, new_values: Array, count: int, low: int, free: Array
) -> None:
    """One pass of a radix sort, by the digit from the bit ``low`` on."""
    mask = len(free) - 2
    for digit in range(mask + 1):
        free[digit] = 0
    for i in range(count):
        free[np.uint64((keys[i] >> low & mask) + 1)] += 1
    for digit in range(mask):
        free[digit + 1] += free[digit]
    for i in range(count):
        own = np.uint64(keys[i] >> low & mask)
        at = np.uint32(free[own])
        new_keys[at], new_values[at] = keys[i], values[i]
        free[own] += 1


@kernel
def _inside(
    indptr: Longs, indices: Ints, weights: Floats, community: Longs, actor: Longs, order: Longs
) -> tuple[Array, Array]:
    """In that ``order``, the memberships of a community are side by side."""
    partners, tie = np.zeros(len(actor), np.float64), np.zeros(len(actor), np.float64)
    # For each actor, one more than the place in the order at which its latest community starts.
    mark, end = np.zeros(len(indptr) - 1, np.int32), 0
    while end < len(order):
        first = end
        while end < len(order) and community[order[end]] == community[order[first]]:
            mark[actor[order[end]]] = first + 1
            end += 1
        for at in range(first, end):
            u, count, total = actor[order[at]], 0, 0.0
            for i in range(np.uint64(indptr[u]), np.uint64(indptr[u + 1])):
                within = mark[np.uint32(indices[i])] > first
                count, total = count + within, total + only_if(within, weights[i])
            partners[order[at]], tie[order[at]] = count, total
    return partners, tie
