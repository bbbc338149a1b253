"""A snapshot's edges as DOCET sees them, fetched a frontier at a time."""

import numpy as np

from dyncom._core.arrays import Array, mask_of
from dyncom._core.graph import Graph
from dyncom._methods.docet import kernels
from dyncom._windows.snapshot import Snapshot


class Terrain:
    """Each graph that it gives is complete in the rows of the actors asked for; with None, in all."""

    def __init__(self, snapshot: Snapshot, min_shared: int) -> None:
        self.size, self._snapshot, self._min_shared = snapshot.size, snapshot, min_shared
        self._raw: Graph | None = None
        self._all_slopes: Graph | None = None

    def ties(self, actors: Array | None = None) -> Graph:
        """The undirected graph of the friendly pairs."""
        raw = self._snapshot.graph if actors is None else self._snapshot.neighbourhoods(actors)
        if raw is not self._raw:
            self._raw, self._ties = raw, raw.friendly()
        return self._ties

    def present(self, actors: Array | None = None) -> Array:
        """Whether each of these actors has an edge, friendly or not."""
        if actors is None:
            return self._snapshot.graph.present()
        return self._snapshot.neighbourhoods(actors).present()[actors]

    def within(self, actors: Array, hops: int) -> Array:
        """These actors and those at most so many hops away, in order."""
        reached = mask_of(actors, self.size)
        for _ in range(hops):
            around = self.ties(actors).neighbours(actors)
            actors = around[~reached[around]]
            if not len(actors):
                break
            reached[actors] = True
        return np.flatnonzero(reached)

    def slopes(self, actors: Array | None = None) -> Graph:
        """The edges that carry the ascent. Weights count shared neighbours; none without min_shared."""
        if not self._min_shared:
            graph = self.ties(actors)
            return Graph(graph.indptr, graph.indices, np.empty(0), False)
        if actors is not None:
            return self._well_shared(self.ties(self.within(actors, 1)), actors)
        self._all_slopes = self._all_slopes or self._well_shared(self.ties(), np.arange(self.size))
        return self._all_slopes

    def _well_shared(self, graph: Graph, actors: Array) -> Graph:
        shared = kernels.shared_neighbours(graph.indptr, graph.indices, actors)
        kept = np.flatnonzero(shared >= self._min_shared)
        return Graph(np.searchsorted(kept, graph.indptr), graph.indices[kept], shared[kept], False)
