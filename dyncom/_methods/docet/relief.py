"""The peaks, slopes and valleys of the field: surveyed whole, or brought up to date around a change."""

import numpy as np

from dyncom._core.arrays import Array, State, mask_of, no_ints, run_starts, spans
from dyncom._core.components import components
from dyncom._core.graph import Graph
from dyncom._methods.docet import kernels
from dyncom._methods.docet.field import influence_scope, topology_potential
from dyncom._methods.docet.terrain import Terrain

_ROUNDS = 24
"""The most rounds of an update, each of which may be a query. A change that runs further downhill is settled
in bulk."""

Edges = tuple[Array, Array]


class Relief:
    """All that the communities follow from, so that an update reads no edges but those near a change."""

    def __init__(self, size: int, sigma: float) -> None:
        self.sigma = sigma
        self.present = np.zeros(size, bool)
        self.degree = np.zeros(size, np.int32)
        self.potential = np.zeros(size)
        self.ascent = np.full(size, -1, np.int32)
        """The most neighbours shared with a higher neighbour, or 1 if sharing plays no part. 0 for an actor
        with no higher neighbour, and -1 for one with no edge that carries the ascent."""
        self.distance = np.full(size, kernels.FAR, np.int32)
        """Hops from the nearest peak, going downhill or level."""
        self.parent = np.arange(size)
        """The next actor on the way there: of several the highest, then the first. A peak is its own."""
        self.level: Edges = no_ints(), no_ints()
        """The edges between equal potentials, from their first end."""
        self.valley: Edges = no_ints(), no_ints()
        """The edges of the actors that have several neighbours, all of them higher."""

    @property
    def edge_count(self) -> int:
        return int(self.degree.sum()) // 2

    def survey(self, terrain: Terrain, old_cores: Array) -> None:
        """Algorithm 1, on a new relief."""
        graph = terrain.ties()
        self.present, self.degree = terrain.present(), graph.degrees.astype(np.int32)
        actors = np.flatnonzero(self.degree)
        self.potential[actors] = topology_potential(graph, actors, self.sigma)
        self._locate(terrain.slopes(), actors)
        self._expand(terrain, self._peaks(old_cores))

    def recount(self, terrain: Terrain, changed: Array) -> None:
        """The first part of an update, after which `edge_count` is current."""
        self.present[changed] = terrain.present(changed)
        self.degree[changed] = terrain.ties(changed).degrees[changed]

    def update(self, terrain: Terrain, changed: Array, old_cores: Array) -> None:
        """Algorithms 3 and 4, for every kind of change at once. ``changed`` has both ends of each."""
        reach = influence_scope(self.sigma) - 1
        affected = terrain.within(changed, reach)
        graph = terrain.ties(terrain.within(affected, reach))
        self.potential[affected] = topology_potential(graph, affected, self.sigma)
        frontier = terrain.within(affected, 1)
        self._locate(terrain.slopes(frontier), frontier)
        peaks = self._peaks(old_cores)
        is_peak = mask_of(peaks, terrain.size)
        frontier = np.union1d(frontier, np.flatnonzero(is_peak != (self.distance == 0)))
        for _ in range(_ROUNDS):
            frontier = self._settle(terrain.slopes(frontier), frontier, is_peak)
            if not len(frontier):
                return
        self._expand(terrain, peaks)

    def state(self) -> State:
        actors = np.flatnonzero(self.present)
        numbers = {
            "actor": actors,
            "actor_parent": self.parent[actors],
            "actor_level": np.concatenate(self.level),
            "actor_valley": np.concatenate(self.valley),
        }
        values = {name: getattr(self, name)[actors] for name in ("degree", "potential", "ascent", "distance")}
        return values | {name: array.astype(np.int32) for name, array in numbers.items()}

    def restore(self, state: State) -> None:
        actors = state["actor"]
        self.present[actors], self.parent[actors] = True, state["actor_parent"]
        for name in ("degree", "potential", "ascent", "distance"):
            getattr(self, name)[actors] = state[name]
        level, valley = (
            state[name].astype(np.int64).reshape(2, -1) for name in ("actor_level", "actor_valley")
        )
        self.level, self.valley = (level[0], level[1]), (valley[0], valley[1])

    def _locate(self, slopes: Graph, actors: Array) -> None:
        """Find the actors' positions among their neighbours."""
        self.ascent[actors], in_valley, flat = kernels.positions(
            slopes.indptr, slopes.indices, slopes.weights, actors, self.potential
        )
        redone = mask_of(actors, slopes.size)
        x, y = _edges(slopes, actors[flat])
        level = (x < y) & (self.potential[x] == self.potential[y])
        self.level = _replaced(self.level, redone, (x[level], y[level]))
        self.valley = _replaced(self.valley, redone, _edges(slopes, actors[in_valley]))

    def _peaks(self, old_cores: Array) -> Array:
        """Definition 4. A plateau's peak is its first old core with no higher neighbour; failing that, its
        first actor, if none of it has a higher neighbour. An actor with no equal neighbour is a plateau."""
        size = len(self.ascent)
        plateau = components(*self.level, size)
        held = old_cores[self.ascent[old_cores] == 0]
        held = held[np.lexsort((held, plateau[held]))]
        held = held[run_starts(plateau[held])]
        peak = (plateau == np.arange(size)) & (self.ascent == 0)
        peak[plateau[self.ascent > 0]] = peak[plateau[held]] = False
        peak[held] = True
        return np.flatnonzero(peak)

    def _expand(self, terrain: Terrain, peaks: Array) -> None:
        """Algorithm 2."""
        slopes = terrain.slopes()
        self.distance, self.parent = kernels.expand(
            slopes.indptr, slopes.indices, slopes.weights, peaks, self.potential, self.ascent
        )

    def _settle(self, slopes: Graph, actors: Array, is_peak: Array) -> Array:
        """Let each actor choose its parent again. Gives those below for whom that may matter."""
        distance, parent = kernels.climb(
            slopes.indptr, slopes.indices, slopes.weights, actors, self.potential, self.ascent, self.distance
        )
        peak = is_peak[actors]
        distance[peak], parent[peak] = 0, actors[peak]
        moved = actors[distance != self.distance[actors]]
        self.distance[actors], self.parent[actors] = distance, parent
        x, y = _edges(slopes, moved)
        concerned = (self.parent[y] == x) | (self.distance[x] < self.distance[y])
        return np.unique(y[concerned & (self.potential[y] <= self.potential[x])])


def _edges(graph: Graph, actors: Array) -> Edges:
    starts = graph.indptr[actors]
    degrees = graph.indptr[actors + 1] - starts
    return np.repeat(actors, degrees), graph.indices[spans(starts, degrees)].astype(np.int64)


def _replaced(old: Edges, redone: Array, new: Edges) -> Edges:
    kept = ~redone[old[0]]
    return np.concatenate((old[0][kept], new[0])), np.concatenate((old[1][kept], new[1]))
