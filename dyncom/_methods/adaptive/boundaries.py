"""What the edges say for a boundary within a set of actors, and what the boundary costs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dyncom._core.arrays import Array, run_starts
from dyncom._core.likelihood import surprise, xlogy
from dyncom._methods.adaptive.network import Network, dominant, singletons
from dyncom._methods.adaptive.planted import Partition

_APART = 0.8
"""A group of cliques is divided without a test if they keep this share of its weight inside. Cliques that
small could never repay their description length."""


@dataclass(frozen=True)
class Boundaries:
    """For each of several sets of actors, one way to see it as two or more parts. Likelihoods are in nats."""

    local: Array
    """The log-likelihood ratio of the parts against one group, on the edges within the set."""
    gain: Array
    """The same under the model of the whole network, where edges between the parts are background."""
    cost: Array
    """The description length: the nats that it takes to say who is in which part."""
    ties: Array
    """The weight between the parts."""
    chance: Array
    """What that would be if edges fell by degree alone."""


def within_groups(
    parts: Partition, group: Array, whole: Partition, degree: Array
) -> tuple[Boundaries, Array]:
    """The boundaries between each group's parts, and a mask of the groups that plainly fall into cliques.

    ``parts`` has only the edges inside groups, and ``degree`` is the weight of its nodes in ``whole``.
    """
    within, total = parts.network, whole.network.total
    owner = np.zeros(len(parts.sizes), np.int64)
    owner[parts.label] = group
    members, part_volume = np.bincount(parts.label, within.degree > 0), np.bincount(parts.label, degree)
    size, group_volume = np.bincount(owner, members), np.bincount(owner, part_volume)
    both = np.maximum(np.bincount(owner, parts.volume), 1e-12)
    inside = np.minimum(np.bincount(owner, parts.internal) / both, 1)
    ties, chance = both * (1 - inside) / 2, (group_volume**2 - np.bincount(owner, part_volume**2)) / total / 2
    between, expected = total / 2 * (1 - whole.inside), total / 2 * (1 - whole.chance)
    gain = np.bincount(owner, _fit(parts.internal / 2, part_volume**2 / total / 2))
    gain += _fit(between + ties, expected + chance) - _fit(between, expected)
    found = Boundaries(
        local=surprise(both / 2, inside, np.bincount(owner, parts.volume**2) / both**2),
        gain=gain - _fit(both / 2, group_volume**2 / total / 2),
        cost=np.bincount(owner, xlogy(members, size[owner] / np.maximum(members, 1))),
        ties=ties,
        chance=chance,
    )
    return found, (np.bincount(owner, ~parts.cliques) == 0) & (inside > _APART) & (found.cost > 0)


@dataclass(frozen=True)
class Groups:
    """A network with a node for each group, and what else merging needs to know of them."""

    network: Network
    sizes: Array
    cliques: Array
    origin: Array
    """The standing group of most members, or -1."""
    remembered: Network | None = None

    @classmethod
    def of(cls, network: Network, label: Array, standing: Array) -> "Groups":
        groups, had = Partition(network, label), standing >= 0
        origin = dominant(label[had], standing[had], len(groups.sizes))
        return cls(network.contracted(label), groups.sizes, groups.cliques, origin)

    def joined(self, into: Array) -> "Groups":
        order = np.lexsort((-self.sizes, into))
        largest = order[run_starts(into[order])]
        return Groups(
            self.network.contracted(into),
            np.bincount(into, self.sizes),
            (np.bincount(into) == 1) & self.cliques[largest],
            self.origin[largest],
            self.remembered and self.remembered.contracted(into),
        )


class Pairs:
    """The groups ``a`` and ``b`` that are tied closely enough to be thought of as one."""

    def __init__(self, groups: Groups) -> None:
        self.groups, network = groups, groups.network
        a, b, ties = network.edges()
        chance = network.degree[a] * network.degree[b] / network.total
        # Nearer to the rate of chance than to the rate between groups, on a logarithmic scale.
        close = ties > chance * np.sqrt(Partition(network, singletons(network.size)).omega_out)
        self.a, self.b, self.ties, self.chance = a[close], b[close], ties[close], chance[close]
        self._internal = network.inside(singletons(network.size))
        self.own = self._internal[self.a] + self.ties, self._internal[self.b] + self.ties
        """The weight of each within the pair."""

    @cached_property
    def boundaries(self) -> Boundaries:
        a, b, internal, sizes = self.a, self.b, self._internal, self.groups.sizes
        degree, total = self.groups.network.degree, self.groups.network.total
        (own_a, own_b), members = self.own, sizes[a] + sizes[b]
        both = own_a + own_b
        between, expected = (total - internal.sum()) / 2, (total - np.square(degree).sum() / total) / 2
        each = _fit(internal / 2, degree**2 / total / 2)
        gain = each[a] + each[b] - _fit(both / 2, (degree[a] + degree[b]) ** 2 / total / 2)
        gain += _fit(between, expected) - _fit(np.maximum(between - self.ties, 0), expected - self.chance)
        return Boundaries(
            local=surprise(both / 2, (internal[a] + internal[b]) / both, (own_a**2 + own_b**2) / both**2),
            gain=gain,
            cost=xlogy(sizes[a], members / sizes[a]) + xlogy(sizes[b], members / sizes[b]),
            ties=self.ties,
            chance=self.chance,
        )


def _fit(weight: Array | float, chance: Array | float) -> Array:
    """The log-likelihood of a weight at its own rate, against that of chance, less terms that cancel."""
    return xlogy(weight, weight / np.maximum(chance, 1e-12))
