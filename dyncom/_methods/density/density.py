"""All that the density tests need of a snapshot, counted once for every eta."""

import threading
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from dyncom._core.arrays import Array, State, mask_of, order_of, spans
from dyncom._core.graph import Graph
from dyncom._core.threads import in_parts, threads_for
from dyncom._methods.density import kernels

_ENTRIES_TO_A_THREAD = 50_000
"""The least work that repays starting a thread, in entries of the graph."""


@dataclass(frozen=True)
class Density:
    graph: Graph
    """V(p) in each row, with the reciprocated weights r(p, q), zeros included."""
    common: Array
    """By entry, for reciprocating pairs: how many out-neighbours the two ends share."""
    passes: Array
    """By entry: the outcome of layer 2, as bits."""
    _last: threading.local = field(default_factory=threading.local)

    @classmethod
    def of(cls, graph: Graph) -> "Density":
        entries = len(graph.indices)
        density = cls(_reciprocal(graph), np.zeros(entries, np.int32), np.zeros(entries, np.uint8))
        density._examine(np.flatnonzero(graph.degrees), np.ones(graph.size, bool))
        return density

    def adapted(self, active: Array, around: Graph) -> tuple["Density", Array]:
        """The density after the edges between ``active`` actors changed to those in ``around``.

        Also gives the candidates: the only actors whose neighbourhood N(p) can differ. Only a pair with an
        active end is examined again, because each layer reads no more than the rows of a pair's two ends.
        """
        old, new, is_active = self.graph, _reciprocal(around), mask_of(active, self.graph.size)
        degrees = np.where(is_active, new.degrees, old.degrees)
        indptr = np.concatenate(([0], np.cumsum(degrees)))
        kept, fresh = np.repeat(~is_active, old.degrees), spans(new.indptr[active], degrees[active])
        staying = np.repeat(~is_active, degrees)

        def spliced(before: Array, after: Array | int) -> Array:
            result = np.empty(len(staying), before.dtype)
            result[staying], result[~staying] = before[kept], after
            return result

        indices, r = spliced(old.indices, new.indices[fresh]), spliced(old.weights, new.weights[fresh])
        density = Density(
            Graph(indptr, indices, r, old.directed), spliced(self.common, 0), spliced(self.passes, 0)
        )
        candidates = np.union1d(active, new.neighbours(active))
        density._examine(candidates, is_active)
        return density, candidates

    @cached_property
    def strengths(self) -> Array:
        """The sum of r(p, ·) for each actor."""
        sums, rows = np.zeros(self.graph.size), np.flatnonzero(self.graph.degrees)
        sums[rows] = np.add.reduceat(self.graph.weights, self.graph.indptr[rows])
        return sums

    def near(self, eta: float) -> Array:
        """`passes`, where layer 1 passes too: common >= eta * min(|V(p)|, |V(q)|) - 1."""
        last = self._last
        if getattr(last, "eta", None) != eta:
            last.near, last.eta = self.passes * (self._reach >= eta - kernels.SLACK), eta
        return last.near

    @cached_property
    def overlap(self) -> tuple[float, float]:
        """The mean and standard deviation of the topological overlap of reciprocating pairs."""
        overlaps = (self.common / self._smaller)[self.graph.weights > 0]
        return (float(overlaps.mean()), float(overlaps.std())) if len(overlaps) else (0.0, 0.0)

    def state(self) -> State:
        graph = self.graph
        actors = np.flatnonzero(graph.degrees)
        return {
            "actors": actors,
            "degrees": graph.degrees[actors],
            "actor_reached": graph.indices,
            "r": graph.weights,
            "common": self.common,
            "passes": self.passes,
            "directed": np.array([graph.directed]),
        }

    @classmethod
    def restored(cls, state: State, size: int) -> "Density":
        indptr = np.zeros(size + 1, np.int64)
        indptr[state["actors"] + 1] = state["degrees"]
        graph = Graph(np.cumsum(indptr), state["actor_reached"], state["r"], state["directed"].item())
        return cls(graph, state["common"], state["passes"])

    @cached_property
    def _reach(self) -> Array:
        """By entry: the highest eta at which layer 1 passes."""
        return (self.common + 1) / self._smaller

    @cached_property
    def _smaller(self) -> Array:
        degrees = np.maximum(self.graph.degrees, 1).astype(np.int32)
        return np.minimum(np.repeat(degrees, self.graph.degrees), degrees[self.graph.indices])

    def _examine(self, actors: Array, active: Array) -> None:
        graph = self.graph
        threshold = self.strengths / np.maximum(graph.degrees, 1)

        def examine(part: Array) -> None:
            kernels.examine(
                part, active, graph.indptr, graph.indices, graph.weights, threshold, self.common, self.passes
            )

        # Actors with the same first neighbour read many of the same rows, which so stay in the cache.
        actors = actors[graph.degrees[actors] > 0]
        actors = actors[order_of(graph.indices[graph.indptr[actors]])]
        # Each pair belongs to one actor, so threads never write the same entry.
        in_parts(examine, actors, threads(int(graph.degrees[actors].sum())))


def threads(entries: int) -> int:
    """How many a graph of so many entries repays."""
    return threads_for(entries, _ENTRIES_TO_A_THREAD)


def _reciprocal(graph: Graph) -> Graph:
    if graph.directed:
        r = kernels.reciprocated(graph.indptr, graph.indices, graph.weights)
    else:
        r = np.maximum(graph.weights, 0)
    return Graph(graph.indptr, graph.indices, r, graph.directed)
