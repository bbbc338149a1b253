"""What earlier steps say about this one: their edges, faded by how much has changed."""

from dataclasses import dataclass, field

import numpy as np

from dyncom._core.arrays import Array, State, no_ints
from dyncom._methods.adaptive.network import Network, dominant, renumbered
from dyncom._methods.adaptive.planted import Partition

_MOST = 0.8
"""The highest fitted memory: five steps' worth in all, so that slow change still shows."""
_FAINT = 0.1
"""The weight at which an edge is forgotten."""
_SIGNIFICANT = 3.0
"""The log-likelihood that earlier groups need on the new edges to count at all."""


@dataclass(frozen=True)
class Past:
    """The remembered edges, and the group in which each of their actors was last seen."""

    actors: Array = field(default_factory=no_ints)
    """In order. The other arrays refer to actors by position here."""
    label: Array = field(default_factory=no_ints)
    source: Array = field(default_factory=no_ints)
    target: Array = field(default_factory=no_ints)
    weight: Array = field(default_factory=lambda: np.empty(0))
    fit: Array = field(default_factory=lambda: np.ones(2))
    """The resolution and the modularity of the last step."""

    def state(self) -> State:
        return dict(vars(self))

    def places(self, actors: Array) -> Array:
        """The position of each remembered actor among ``actors``, or -1."""
        at = np.minimum(np.searchsorted(actors, self.actors), len(actors) - 1)
        return np.where(actors[at] == self.actors, at, -1).astype(np.int32)

    def labels(self, actors: Array) -> Array:
        """The earlier group of each of these actors, renumbered, or -1."""
        places, label = self.places(actors), np.full(len(actors), -1, np.int32)
        label[places[places >= 0]] = renumbered(self.label[places >= 0])
        return label


def persistence(present: Network, earlier: Array, modularity: float) -> tuple[float, Partition | None]:
    """The share of their modularity that the earlier groups keep on the new edges, and the groups on those."""
    known = earlier >= 0
    among = present if known.all() else present.only(known[present.rows] & known[present.indices])
    if not len(among.indices):
        return 0.0, None
    old = Partition(among, np.maximum(earlier, 0))
    kept = old.modularity() / max(modularity, 1e-9) if old.likelihood > _SIGNIFICANT else 0.0
    return min(kept, _MOST), old


def staying(old: Partition, churn: float | None) -> tuple[Array, float]:
    """For each node the probability that it is still in its earlier group, and the share that is not.

    A mover has joined another earlier group or, as likely, one that is new and so looks like chance.
    """
    network, label = old.network, old.label
    loyalty = float(np.clip(old.modularity() / max(1 - old.chance, 1e-9), 0.01, 0.95))
    boost = np.log1p(loyalty / (1 - loyalty) * network.total / np.maximum(old.mass, 1e-9))
    stray, ties = network.mass * np.log1p(-loyalty), network.ties(label)
    home = stray + network.inside(label) * boost[label]
    each = stray[ties.rows] + ties.weights * boost[ties.indices] - home[ties.rows]
    prior = (old.sizes / network.size)[ties.indices]
    elsewhere = np.bincount(ties.rows, prior * np.exp(np.minimum(each, 50)), network.size)
    elsewhere += np.maximum(1 - np.bincount(ties.rows, prior, network.size), 0) * np.exp(stray - home)
    odds = np.maximum((elsewhere + np.exp(np.minimum(-home, 50))) / 2, 1e-30)
    if churn is None:
        churn, seen = 0.2, odds[network.mass > 0]
        for _ in range(20):
            churn = float(((churn * seen / (1 - churn + churn * seen)).sum() + 0.5) / (len(seen) + 5))
    return (1 - churn) / (1 - churn + churn * odds), churn


@dataclass(frozen=True)
class Recalled:
    """The past as one step sees it."""

    past: Past
    places: Array
    weight: Array
    """Of each remembered edge, after fading."""

    @classmethod
    def of(cls, past: Past, actors: Array, memory: float, stays: Array) -> "Recalled":
        places = past.places(actors)
        trust = np.where(places >= 0, stays[places], 1.0)
        weight = memory * past.weight * trust[past.source] * trust[past.target]
        kept = weight >= _FAINT
        faded = Past(past.actors, past.label, past.source[kept], past.target[kept])
        return cls(faded, places, weight[kept])

    def added_to(self, present: Network) -> Network:
        source, target = self.places[self.past.source], self.places[self.past.target]
        here = (source >= 0) & (target >= 0)
        if not here.any():
            return present
        return present.plus(source[here], target[here], self.weight[here])

    def followed_by(self, actors: Array, blend: Network, label: Array, fit: Array) -> Past:
        """The past of the next step: this step's blend, and what is remembered of the actors who are away."""
        past, away = self.past, self.places < 0
        waiting = away[past.source] | away[past.target]
        source, target = past.source[waiting], past.target[waiting]
        absent = away & (np.bincount(np.append(source, target), minlength=len(away)) > 0)
        everyone = np.sort(np.concatenate((actors, past.actors[absent])))
        now, then = (np.searchsorted(everyone, some).astype(np.int32) for some in (actors, past.actors))
        labels = np.empty(len(everyone), np.int32)
        labels[now] = label
        # An absent actor goes where most of its group went, and a group that is all absent stays one.
        heir = dominant(past.label[~away], label[self.places[~away]], int(past.label.max(initial=0)) + 1)
        group = past.label[absent]
        labels[then[absent]] = np.where(heir[group] >= 0, heir[group], label.max() + 1 + group)
        u, v, weight = blend.edges()
        edges = np.append(now[u], then[source]), np.append(now[v], then[target])
        return Past(everyone, renumbered(labels), *edges, np.append(weight, self.weight[waiting]), fit)
