"""What earlier steps say about this one: their groups, and their edges as far as those still hold."""

from dataclasses import dataclass, field

import numpy as np

from dyncom._core.arrays import Array, State, no_ints, order_of
from dyncom._methods.adaptive.movers import staying
from dyncom._methods.adaptive.network import Network, looked_up, renumbered, singletons
from dyncom._methods.adaptive.planted import DEVIATIONS, SIGNIFICANT, Partition

AMPLE = 6.0
"""The `Partition.likelihood_to_cost` at which hardly an actor is misplaced. More memory than it takes to
reach that would only make the groups lag."""
FAINT = 0.1
"""The weight at which an edge is forgotten: a tenth of one light edge."""
ROOM = 20_000
"""Up to this many edges are always remembered. There is a limit because they are stored with the run."""
_EDGES_KEPT = {False: 5, True: 2}
"""In a larger graph, this many edges are remembered for each actor: fewer if the groups are ample without."""
_THIN = 0.25
"""A step may be thin if its groups have under this share of their usual weight."""
_FEW = 4
"""Fewer communities than this that all mix have merged. More of them have dissolved into a crowd."""


@dataclass(frozen=True)
class Pool:
    """The smoothed graph: a step's edges and the remembered ones.

    The step's actors come first, then those who are away.
    """

    actors: Array
    network: Network
    remembered: tuple[Array, Array, Array]
    """Source, target and weight of the remembered edges alone."""
    steps: float = 1.0
    """How many steps of the usual size it is worth."""


@dataclass(frozen=True)
class Past:
    """The pool of the last step, and the group of each actor in it."""

    actors: Array = field(default_factory=no_ints)
    """The other arrays refer to actors by position here."""
    label: Array = field(default_factory=no_ints)
    real: Array = field(default_factory=lambda: np.empty(0, bool))
    """By group, whether it is a community."""
    source: Array = field(default_factory=no_ints)
    target: Array = field(default_factory=no_ints)
    weight: Array = field(default_factory=lambda: np.empty(0))
    latest: Array = field(default_factory=lambda: np.empty(0))
    """The part of each weight that is from the last step."""
    figures: Array = field(default_factory=lambda: np.array([1.0, 0, 0, 0, 0, 0]))
    """The pool's resolution, modularity, likelihood to cost, that per unit of degree, steps and weight."""

    def state(self) -> State:
        return dict(vars(self))

    def by_group(self, actors: Array) -> Array:
        """An order of these actors in which the members of each earlier group are side by side."""
        return order_of(looked_up(self.actors, self.label, actors) + 1)

    def dwarfs(self, present: Network, actors: Array) -> bool:
        """Whether a step is thin: far lighter than usual all over, and too light to show the groups."""
        *_, per_degree, steps, total = self.figures.tolist()
        if not len(self.weight) or per_degree * present.total / len(self.actors) >= 1:
            return False
        usual = sum(
            np.bincount(self.label[end], self.weight, len(self.real)) for end in (self.source, self.target)
        )
        # Newcomers count as one more group, of the mean weight.
        usual = np.append(np.mean(usual), usual) * total / steps / np.sum(usual)
        now = np.bincount(looked_up(self.actors, self.label, actors) + 1, present.degree, len(usual))
        # A group is seen only if it has an edge, so its first one says nothing.
        return bool(now[now - 2 < _THIN * usual].sum() > present.total / 2)


class Recall:
    """The past as one step sees it. ``memory`` and ``churn`` are fitted if None."""

    def __init__(
        self, past: Past, actors: Array, present: Network, memory: float | None, churn: float | None
    ) -> None:
        self._past, self._actors, self._present = past, actors, present
        self._places = places = looked_up(actors, singletons(len(actors)), past.actors)
        self.resolution, modularity, likelihood_to_cost, per_degree, self._steps, self._total = (
            past.figures.tolist()
        )
        self._earlier = looked_up(past.actors, past.label, actors)
        old = carried_over(present, self._earlier)
        kept = _kept(old, modularity) if old else float(len(past.actors) > 0)
        self.holds = bool(kept and past.real.any())
        """Whether there were communities, and the new edges have not swept them all away."""
        self._were_clear = likelihood_to_cost > 1
        needed = (AMPLE - per_degree * present.total / present.size) / max(likelihood_to_cost, 1e-9)
        self.memory = max(min(kept, needed), 0.0) if memory is None else memory
        stays, self.churn = staying(old, churn) if old else (np.ones(len(actors)), 0.0)
        self._trust = np.where(places >= 0, stays[places], 1.0)

    def groups_of(self, actors: Array) -> Array:
        """Each actor's earlier group; -1 for newcomers, and for those who have probably left theirs."""
        return looked_up(self._past.actors, np.where(self._trust > 0.5, self._past.label, -1), actors)

    def in_communities(self, actors: Array) -> Array:
        """Mask of the actors who were in a community, and have probably not left it."""
        return np.append(self._past.real, False)[self.groups_of(actors)]

    def all_merged(self) -> bool:
        """For a step with no structure: whether it is the members of a few clear communities, now as one."""
        degree, were = self._present.degree, np.append(self._past.real, False)[self._earlier]
        shares = np.bincount(self._earlier[were], degree[were]) / self._present.total
        return bool(self._were_clear and np.square(shares).sum() > 1 / _FEW and shares.max() < shares.sum())

    def with_latest(self) -> Network:
        """The edges of this step and the last one, among this step's actors."""
        past = self._past
        source, target = self._places[past.source], self._places[past.target]
        here = (source >= 0) & (target >= 0) & (past.latest > 0)
        return self._present.plus(source[here], target[here], past.latest[here])

    def pool(self, forgotten: Array | None = None) -> Pool:
        """The pool, in which the ``forgotten`` actors have their new edges only."""
        past, places, present, trust = self._past, self._places, self._present, self._trust
        if not self.memory or not len(past.weight):
            return Pool(self._actors, present, (no_ints(), no_ints(), np.empty(0)))
        if forgotten is not None:
            trust = trust * ~np.isin(past.actors, forgotten)
        weight = self.memory * past.weight * trust[past.source] * trust[past.target]
        clear = weight >= FAINT
        source, target, weight = past.source[clear], past.target[clear], weight[clear]
        away = (places < 0) & (np.bincount(np.append(source, target), minlength=len(places)) > 0)
        place = np.where(away, len(self._actors) - 1 + np.cumsum(away), places)
        actors, remembered = (
            np.append(self._actors, past.actors[away]),
            (place[source], place[target], weight),
        )
        network = present.padded(len(actors)).plus(*remembered)
        usual = max(present.total, self._total / self._steps)
        return Pool(actors, network, remembered, max(network.total / usual, 1.0))

    def followed_by(self, pool: Pool, groups: Partition, real: Array, rng: np.random.Generator) -> Past:
        """The past of the next step. ``groups`` are those of the pool, with each pair counted once."""
        degree, present = groups.network.total / groups.network.size, self._present
        steps = 1 + self.memory * self._steps
        total = present.total + self.memory * self._total
        figures = np.array(
            [
                groups.resolution,
                groups.modularity(),
                groups.likelihood_to_cost,
                groups.likelihood_to_cost / degree,
                steps,
                total,
            ]
        )
        source, target, weight = pool.network.edges()
        kept = heaviest(
            weight, max(ROOM, len(pool.actors) * _EDGES_KEPT[groups.likelihood_to_cost > AMPLE]), rng
        )
        source, target, weight = source[kept], target[kept], weight[kept]
        latest = weight
        if pool.network is not present:
            latest = present.padded(pool.network.size).between(source, target)
        return Past(pool.actors, groups.label, real, source, target, weight, latest, figures)


def carried_over(present: Network, earlier: Array) -> Partition | None:
    """The earlier groups on the new edges between actors who had one, if there are such edges."""
    known = earlier >= 0
    among = present.among(known)
    if not len(among.indices):
        return None
    return Partition(among, renumbered(np.where(known, earlier, earlier.max())))


def _kept(old: Partition, modularity: float) -> float:
    """The share of their modularity that the earlier groups keep. A thin step has the benefit of doubt."""
    error = np.sqrt(0.5 / old.network.total)
    kept = min((old.modularity() + error) / max(modularity, 1e-9), 1.0)
    refuted = old.likelihood < SIGNIFICANT and old.modularity() + DEVIATIONS * error < modularity
    return 0.0 if refuted else max(float(kept), 0.0)


def heaviest(weight: Array, room: int, rng: np.random.Generator) -> Array | slice:
    if len(weight) <= room:
        return slice(None)
    shaken = weight + 1e-6 * rng.random(len(weight))
    return np.flatnonzero(shaken >= np.partition(shaken, -room)[-room])
