"""What earlier steps say about this one: their edges, faded by how much has changed."""

from dataclasses import dataclass, field

import numpy as np

from dyncom._core.arrays import Array, State, no_ints
from dyncom._methods.adaptive.network import Network, alone, dominant, renumbered
from dyncom._methods.adaptive.planted import Partition

_MOST = 0.8
"""The highest fitted memory: five steps' worth in all, so that slow change still shows."""
_AMPLE = 6.0
"""The `Partition.clarity` at which hardly an actor is misplaced, so that memory could only blur."""
_FAINT = 0.1
"""The weight at which an edge is forgotten."""
_SIGNIFICANT, _CERTAIN = 3.0, 10.0
"""Log-likelihoods of the earlier groups on the new edges: to count at all, and to need no other proof."""


@dataclass(frozen=True)
class Past:
    """The remembered edges, and the group in which each actor was last seen."""

    actors: Array = field(default_factory=no_ints)
    """The other arrays refer to actors by position here."""
    label: Array = field(default_factory=no_ints)
    source: Array = field(default_factory=no_ints)
    target: Array = field(default_factory=no_ints)
    weight: Array = field(default_factory=lambda: np.empty(0))
    last: Array = field(default_factory=lambda: np.array([1.0, 1.0, 0.0, 0.0]))
    """Of the last groups: resolution, modularity, clarity per unit of degree, and 1 if they were real."""

    def state(self) -> State:
        return dict(vars(self))

    def places(self, actors: Array) -> Array:
        """The position of each remembered actor among these, or -1."""
        place = np.full(max(actors.max(), self.actors.max(initial=0)) + 1, -1, np.int32)
        place[actors] = alone(len(actors))
        return place[self.actors]

    def by_group(self, actors: Array) -> Array:
        """An order of these actors in which the members of each earlier group are side by side."""
        places, group = self.places(actors), np.full(len(actors), -1, np.int32)
        group[places[places >= 0]] = self.label[places >= 0]
        return np.argsort(group, kind="stable")


class Recall:
    """The past as one step sees it. ``memory`` and ``churn`` are fitted if None."""

    def __init__(
        self, past: Past, actors: Array, present: Network, memory: float | None, churn: float | None
    ) -> None:
        self._past, self._actors = past, actors
        self._places = places = past.places(actors)
        self.resolution, modularity, clarity, real = past.last.tolist()
        self.earlier = np.full(len(actors), -1, np.int32)
        """Each node's earlier group; -1 for newcomers, and for all if those groups say nothing now."""
        self.earlier[places[places >= 0]] = renumbered(past.label[places >= 0])

        old = carried_over(present, self.earlier)
        likelihood = old.likelihood if old else 0.0
        self.confirms = bool(real) and likelihood > _CERTAIN
        """Whether real groups have predicted the new edges."""
        kept = old.modularity() / max(modularity, 1e-9) if old and likelihood > _SIGNIFICANT else 0.0
        if not kept:
            self.earlier[:] = -1
        needed = 1 - clarity * present.total / present.size / _AMPLE
        self.memory = max(min(kept, needed, _MOST), 0.0) if memory is None else memory

        stays, self.churn = staying(old, churn) if old else (np.ones(len(actors)), 0.0)
        trust = np.where(places >= 0, stays[places], 1.0)
        edges = slice(None if self.memory else 0)
        source, target = past.source[edges], past.target[edges]
        weight = self.memory * past.weight[edges] * trust[source] * trust[target]
        clear = weight >= _FAINT
        self._edges: tuple[Array, Array, Array] = source[clear], target[clear], weight[clear]

    def added_to(self, network: Network) -> Network:
        source, target, weight = self._edges
        source, target = self._places[source], self._places[target]
        here = (source >= 0) & (target >= 0)
        return network.plus(source[here], target[here], weight[here]) if here.any() else network

    def followed_by(
        self, blend: Network | None, now: Partition, real: bool, rng: np.random.Generator
    ) -> Past:
        """The past of the next step: this step's blend, and what is remembered of the actors who are away."""
        last = np.array(
            [now.resolution, now.modularity(), now.clarity * len(now.label) / now.network.total, real]
        )
        if blend is None:
            return Past(self._actors, now.label, last=last)
        past, away = self._past, self._places < 0
        waiting = away[self._edges[0]] | away[self._edges[1]]
        source, target, weight = (column[waiting] for column in self._edges)
        absent = away & (np.bincount(np.append(source, target), minlength=len(away)) > 0)
        everyone = np.append(self._actors, past.actors[absent])
        place = np.where(away, len(self._actors) - 1 + np.cumsum(absent), self._places).astype(np.int32)

        # An absent actor goes where most of its group went, and a group that is all absent stays one.
        heir = dominant(past.label[~away], now.label[self._places[~away]], len(past.label))
        group = past.label[absent]
        label = np.append(now.label, np.where(heir[group] >= 0, heir[group], len(now.sizes) + group))

        remembered = place[source], place[target], weight
        source, target, weight = map(np.append, blend.edges(), remembered)
        # The state is stored with a run, so it is kept to the heaviest few edges of an actor.
        room = max(20_000, len(self._actors) * (2 if now.clarity > _AMPLE else 5))
        kept = _heaviest(weight, room, rng)
        return Past(everyone, renumbered(label), source[kept], target[kept], weight[kept], last)


def carried_over(present: Network, earlier: Array) -> Partition | None:
    """The earlier groups on the new edges between actors who had one, if there are such edges."""
    known = earlier >= 0
    among = present if known.all() else present.only(known[present.rows] & known[present.indices])
    return Partition(among, np.maximum(earlier, 0)) if len(among.indices) else None


def staying(old: Partition, churn: float | None) -> tuple[Array, float]:
    """For each node the probability that it is still in its earlier group, and the share that is not.

    A mover has joined another earlier group or, as likely, one that is new and so looks like chance.
    """
    network, label = old.network, old.label
    loyalty = float(np.clip(old.loyalty, 0.01, 0.95))
    boost = np.log1p(loyalty / (1 - loyalty) * network.total / np.maximum(old.mass, 1e-9))
    stray, ties = network.mass * np.log1p(-loyalty), network.ties(label)
    home = stray + old.own * boost[label]
    each = (stray - home)[ties.rows] + ties.weights * boost[ties.indices]
    prior = (old.sizes / network.size)[ties.indices]
    elsewhere = np.bincount(ties.rows, prior * np.exp(np.clip(each, -50, 50)), network.size)
    elsewhere += np.maximum(1 - np.bincount(ties.rows, prior, network.size), 0) * np.exp(stray - home)
    odds = np.maximum((elsewhere + np.exp(np.minimum(-home, 50))) / 2, 1e-30)
    if churn is None:
        churn, seen = 0.2, odds[network.mass > 0]
        for _ in range(20):
            churn = float(((churn * seen / (1 - churn + churn * seen)).sum() + 0.5) / (len(seen) + 5))
    return (1 - churn) / (1 - churn + churn * odds), churn


def without_refuted(blend: Network, network: Network, whole: Array, parts: Array) -> Network:
    """The blend without the remembered edges between the parts of a group that has split."""

    def across(of: Network) -> Array:
        return (whole[of.rows] == whole[of.indices]) & (parts[of.rows] != parts[of.indices])

    if blend is network:
        return blend
    return blend.only(~across(blend)).plus(*network.only(across(network)).edges())


def _heaviest(weight: Array, room: int, rng: np.random.Generator) -> Array | slice:
    if len(weight) <= room:
        return slice(None)
    shaken = weight + 1e-6 * rng.random(len(weight))
    return np.flatnonzero(shaken >= np.partition(shaken, -room)[-room])
