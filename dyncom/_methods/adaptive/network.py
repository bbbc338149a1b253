"""The graph that the method works on: only the actors present, and weights as amounts of evidence."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from dyncom._core.arrays import Array, count_pairs, run_starts, spans
from dyncom._core.graph import Graph
from dyncom._methods.adaptive import kernels

_LIGHT = 10
"""A light edge is one at the first of this many quantiles. The very lightest could be a stray value."""
_LEAST = 1e-6
"""The least weight of an edge. The kernels take a weight of 0 for no edge."""
_BATCH = 300_000
"""The entries of a batch. With fewer, threads would mostly wait for their turn at Python."""


@dataclass(frozen=True)
class Network:
    """Symmetric sparse rows with positive weights."""

    indptr: Array
    indices: Array
    weights: Array

    @classmethod
    def of(cls, graph: Graph) -> tuple["Network", Array]:
        """The network of an undirected graph's actors with an edge, and those actors."""
        present = graph.degrees > 0
        actors = np.flatnonzero(present)
        indptr = np.append(graph.indptr[actors], len(graph.indices))
        indices = graph.indices if present.all() else (np.cumsum(present, dtype=np.int32) - 1)[graph.indices]
        return cls(indptr, indices, damped(graph.weights)), actors

    @classmethod
    def from_edges(cls, source: Array, target: Array, weight: Array, size: int) -> "Network":
        return cls(np.zeros(size + 1, np.int64), np.empty(0, np.int32), np.empty(0)).plus(
            source, target, weight
        )

    @property
    def arrays(self) -> tuple[Array, Array, Array]:
        return self.indptr, self.indices, self.weights

    @property
    def size(self) -> int:
        return len(self.indptr) - 1

    @cached_property
    def rows(self) -> Array:
        return np.repeat(np.arange(self.size, dtype=np.int32), np.diff(self.indptr))

    @cached_property
    def degree(self) -> Array:
        """Each node's weighted degree."""
        degree, filled = np.zeros(self.size), np.flatnonzero(np.diff(self.indptr))
        degree[filled] = np.add.reduceat(self.weights, self.indptr[filled])
        return degree

    @cached_property
    def total(self) -> float:
        """Twice the weight of the edges."""
        return float(self.degree.sum())

    def edges(self) -> tuple[Array, Array, Array]:
        once = np.flatnonzero(self.rows < self.indices)
        return self.rows[once], self.indices[once], self.weights[once]

    def plus(self, source: Array, target: Array, weight: Array) -> "Network":
        """This network with further edges. Weights add up where a pair has one already."""
        ends = source.astype(np.int32, copy=False), target.astype(np.int32, copy=False)
        joined = Network(*kernels.extend(*self.arrays, *ends, weight))
        return joined.contracted(singletons(self.size))

    def padded(self, size: int) -> "Network":
        """This network with further nodes, which have no edges."""
        return Network(np.pad(self.indptr, (0, size - self.size), "edge"), self.indices, self.weights)

    def only(self, kept: Array) -> "Network":
        """The same nodes with some of the entries, which must be chosen symmetrically."""
        indptr = np.append(0, np.cumsum(kept))[self.indptr]
        return Network(indptr, self.indices[kept], self.weights[kept])

    def among(self, nodes: Array) -> "Network":
        """The same nodes with only the edges between those of this mask."""
        return self if nodes.all() else self.only(nodes[self.rows] & nodes[self.indices])

    def arranged(self, order: Array, label: Array | None = None) -> "Network":
        """The network of these nodes, in this order.

        If each has a ``label``, also in this order, only the edges inside a label are kept.
        With a group's members side by side, a pass over a large network stays in the processor's cache.
        """
        label = np.zeros(len(order), np.int32) if label is None else label
        # All other nodes share a last place, with a label of its own.
        label, place = np.append(label, label.max() + 1), np.full(self.size, len(order), np.int32)
        place[order] = singletons(len(order))
        # numpy asks the system for large pages, and numba does not.
        room = (np.empty(len(self.indices) + 1, kind) for kind in (np.int32, np.float64))
        return Network(
            *kernels.arrange(*self.arrays, order.astype(np.int64, copy=False), place, label, *room)
        )

    def counted(self) -> "Network":
        """Weights that sum to the effective number of edges, so that a likelihood counts each pair once."""
        scale = self.total / float(np.square(self.weights).sum())
        return self if scale == 1 else Network(self.indptr, self.indices, self.weights * scale)

    def inside(self, label: Array) -> Array:
        """Each node's weight to its own group. Most searches end with the groups that they began with."""
        last = vars(self).get("_inside")
        if last is None or not np.array_equal(last[0], label):
            last = vars(self)["_inside"] = label.copy(), kernels.inside(*self.arrays, label)
        return last[1]

    def between(self, source: Array, target: Array) -> Array:
        """The weight of each of these pairs, which are in the order of their sources."""
        return kernels.between(*self.arrays, source, target)

    def entries(self, nodes: Array) -> tuple[Array, Array]:
        """Where the rows of these nodes are, and for each entry the position of its node."""
        lengths = self.indptr[nodes + 1] - self.indptr[nodes]
        return spans(self.indptr[nodes], lengths), np.repeat(np.arange(len(nodes)), lengths)

    def weight_to(self, label: Array, nodes: Array, groups: Array) -> Array:
        """The weight from each of these nodes to the group beside it."""
        entries, row = self.entries(nodes)
        there = label[self.indices[entries]] == groups[row]
        return np.bincount(row, self.weights[entries] * there, len(nodes))

    def contracted(self, label: Array) -> "Network":
        """A node for each label. The weight inside a label, counted from both ends, is its self-loop."""
        count = int(label.max()) + 1
        return Network(*kernels.contract(*self.arrays, label, label, count, count))

    def ties(self, label: Array, nodes: slice = slice(None)) -> "Network":
        """The weight from each of these nodes (a row) to each label (a column)."""
        indptr, indices, weights = self._rows_of(nodes)
        rows = singletons(len(indptr) - 1)
        return Network(
            *kernels.contract(indptr, indices, weights, rows, label, len(rows), int(label.max()) + 1)
        )

    def part(self, nodes: slice) -> "Network":
        """The network of these nodes, which have no edge to any other."""
        indptr, indices, weights = self._rows_of(nodes)
        return Network(indptr, indices - nodes.start if nodes.start else indices, weights)

    def batches(self, group: Array | None = None) -> list[slice]:
        """Runs of nodes to be worked on side by side. They do not depend on the number of cores.

        No ``group`` is cut through. Those must be in ascending order.
        """
        count = max(round(len(self.indices) / _BATCH), 1)
        starts = np.searchsorted(self.indptr, np.arange(count) * len(self.indices) // count)
        starts = starts[starts < self.size]
        starts = starts if group is None else np.searchsorted(group, group[starts])
        return [slice(*ends) for ends in pairwise([*sorted(set(starts.tolist())), self.size])]

    def _rows_of(self, nodes: slice) -> tuple[Array, Array, Array]:
        first, end, _ = nodes.indices(self.size)
        entries = slice(self.indptr[first], self.indptr[end])
        return self.indptr[first : end + 1] - entries.start, self.indices[entries], self.weights[entries]


def damped(weights: Array) -> Array:
    """log2(1 + weight), in units of a light edge: each further contact of a pair says less."""
    if not len(weights) or weights.min() == weights.max():
        return np.ones(len(weights))
    logs = np.log2(np.minimum(weights, np.finfo(float).max))
    unit = np.partition(logs, len(logs) // _LIGHT)[len(logs) // _LIGHT]
    return np.maximum(np.logaddexp2(0, logs - unit), _LEAST)


def singletons(size: int) -> Array:
    return np.arange(size, dtype=np.int32)


def renumbered(label: Array) -> Array:
    """The same groups, numbered from 0 without gaps."""
    return (np.cumsum(np.bincount(label) > 0, dtype=np.int32) - 1)[label]


def looked_up(keys: Array, values: Array, wanted: Array) -> Array:
    """The value of each wanted key, or -1."""
    table = np.full(max(keys.max(initial=0), wanted.max(initial=0)) + 1, -1, np.int32)
    table[keys] = values
    return table[wanted]


def dominant(group: Array, value: Array, count: int) -> Array:
    """For each of ``count`` groups the value that most of its rows have, or -1 if it has no row."""
    group, value, rows = count_pairs(group, value)
    order = np.lexsort((-rows, group))
    first = order[run_starts(group[order])]
    result = np.full(count, -1)
    result[group[first]] = value[first]
    return result
