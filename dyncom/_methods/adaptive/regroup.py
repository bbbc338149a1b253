"""Splits and merges that one resolution, or the memory of earlier steps, would hide.

Both use one test. Looked at alone, a set of actors is several groups if telling them apart explains more of
their edges than it costs to say who is in which.
"""

import numpy as np

from dyncom._core.arrays import Array, run_starts
from dyncom._methods.adaptive.leiden import leiden
from dyncom._methods.adaptive.network import Network, alone, dominant, renumbered
from dyncom._methods.adaptive.planted import Partition, surprise, xlogy

_RESOLUTIONS = (1.0, 0.6, 0.3)
"""Of the splits that are tried. The best for two parts is near 1 if they mix much, and lower if not."""
_ROUNDS = 40


def split(network: Network, label: Array, rng: np.random.Generator) -> Array:
    """Divide the groups that pass the test, and then their parts."""
    label, nodes = label.copy(), np.arange(network.size)
    unsettled = np.ones(network.size, bool)
    for _ in range(_ROUNDS):
        order = np.flatnonzero(unsettled)
        order = order[np.argsort(label[nodes[order]], kind="stable")]
        nodes = nodes[order]
        group = renumbered(label[nodes])
        network = network.arranged(order, group)
        parts, unsettled = _best_parts(network, group, rng)
        if not unsettled.any():
            break
        label[nodes[unsettled]] = label.max() + 1 + renumbered(parts[unsettled])
    return renumbered(label)


def _best_parts(within: Network, label: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """The best division of every group at once, and a mask of the nodes whose group should be divided."""
    active = within.mass > 0
    total, size = np.maximum(np.bincount(label, within.mass), 1e-12), np.bincount(label, active)
    mass = within.mass / np.sqrt(total[label])
    best, most = np.zeros(within.size, np.int64), np.zeros(len(total))
    part, coarse = alone(within.size), within
    for attempt, resolution in enumerate(_RESOLUTIONS):
        joined = leiden(coarse, resolution, rng, None, np.bincount(part, mass))
        part, coarse = joined[part], coarse.contracted(joined)
        parts, group = Partition(within, part), np.zeros(coarse.size, np.int64)
        group[part] = label
        members = np.bincount(part, active)
        inside = np.minimum(np.bincount(group, parts.held) / total, 1)
        chance = np.bincount(group, np.square(parts.mass)) / np.square(total)
        naming = np.bincount(group, xlogy(members, size[group] / np.maximum(members, 1)))
        gain = surprise(total / 2, inside, chance) - naming
        gain[(np.bincount(group, ~parts.cliques) == 0) & (inside > 0.8)] = np.inf
        gain[np.bincount(group, members > 0) < 2] = 0
        best = np.where((gain > most)[label], attempt * within.size + part, best)
        most = np.maximum(most, gain)
    return best, (most > 0)[label]


def merge(network: Network, label: Array, earlier: Array) -> Array:
    """Join the pairs that fail the test and are tied beyond the background, a matching at a time.

    ``earlier`` is each node's earlier group, or -1. Groups that were apart then cost nothing to tell apart.
    """
    whole = Partition(network, label)
    background, total = whole.omega_out, network.total
    coarse, sizes, cliques = network.contracted(label), whole.sizes, whole.cliques
    origin = dominant(label[earlier >= 0], earlier[earlier >= 0], coarse.size)
    for _ in range(_ROUNDS):
        mass, held = coarse.mass, coarse.inside(alone(coarse.size))
        a, b, tie = coarse.edges()
        chance = mass[a] * mass[b] / total
        close = tie > chance
        a, b, tie, chance = a[close], b[close], tie[close], chance[close]

        own_a, own_b, members = held[a] + tie, held[b] + tie, sizes[a] + sizes[b]
        both = own_a + own_b
        apart = surprise(both / 2, (held[a] + held[b]) / both, (own_a**2 + own_b**2) / both**2)
        naming = xlogy(sizes[a], members / sizes[a]) + xlogy(sizes[b], members / sizes[b])
        separate = _fit(held[a], mass[a], total) + _fit(held[b], mass[b], total)
        separate += tie * np.log(background) - background * chance
        gain = _fit(both, mass[a] + mass[b], total) - separate
        known = (origin[a] != origin[b]) & (origin[a] >= 0) & (origin[b] >= 0)
        gain += np.where(known, 0, naming) - np.log(coarse.size)
        wanted = np.flatnonzero((gain > 0) & (apart < naming) & ~(cliques[a] & cliques[b]))
        if not len(wanted):
            break
        joined = _matching(a, b, wanted[np.argsort(-gain[wanted], kind="stable")], coarse.size)
        origin = origin[_largest(joined, sizes)]
        cliques = (np.bincount(joined) == 1) & (np.bincount(joined, cliques) > 0)
        coarse, sizes, label = coarse.contracted(joined), np.bincount(joined, sizes), joined[label]
    return label


def _fit(held: Array, mass: Array, total: float) -> Array:
    """The Poisson log-likelihood of a group's inner edges at its own rate."""
    return xlogy(held / 2, held * total / mass**2) - held / 2


def _matching(a: Array, b: Array, best_first: Array, count: int) -> Array:
    joined = alone(count)
    taken: set[int] = set()
    for left, right in zip(a[best_first].tolist(), b[best_first].tolist(), strict=True):
        if left not in taken and right not in taken:
            taken.update((left, right))
            joined[right] = left
    return renumbered(joined)


def _largest(group: Array, weight: Array) -> Array:
    """For each group, the position of its heaviest row."""
    order = np.lexsort((-weight, group))
    return order[run_starts(group[order])]
