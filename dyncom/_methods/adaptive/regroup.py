"""Splits and merges: how groups change, as opposed to single actors.

The rule is minimum description length. A boundary between two parts is kept if its log-likelihood ratio is
larger than its cost, the nats that it takes to say who is on which side.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from dyncom._core.arrays import Array, order_of
from dyncom._core.cover import SMALLEST
from dyncom._core.likelihood import surprise
from dyncom._core.threads import in_threads
from dyncom._methods.adaptive.boundaries import Boundaries, Groups, Pairs, within_groups
from dyncom._methods.adaptive.leiden import leiden
from dyncom._methods.adaptive.network import Network, dominant, renumbered, singletons
from dyncom._methods.adaptive.planted import SIGNIFICANT, STANDING, Partition

_CLEAR = 1.2
"""How many times over a single step must repay a boundary that the model of the whole does not need."""
_MIXED = 2 / 3
"""Two groups have suddenly merged only if they have this share of the ties that one group would have."""
_SUDDEN = 8.0
"""A sudden merge also needs the ties between the two groups to have risen with this log-likelihood ratio:
four standard deviations."""
_RESOLUTIONS = (1.0, 0.6, 0.3)
"""The resolutions at which splits are sought. The best for two parts is near 1 if they mix much, and lower if
not."""


def split(
    network: Network,
    label: Array,
    rng: np.random.Generator,
    steps: float,
    standing: Array | None = None,
    among: Array | None = None,
) -> Array:
    """Divide the groups whose parts repay their cost. ``standing`` are the groups that there were.

    The network holds the edges of so many ``steps``. Only the groups of the nodes of the mask ``among``
    are tried.
    """
    groups = int(label.max()) + 1

    def worth(found: Boundaries, stands: bool) -> Array:
        if stands:
            return _net_support(found, steps, groups, STANDING)
        support = np.maximum(np.minimum(found.local, found.gain), found.local / steps / _CLEAR)
        return support - found.cost - SIGNIFICANT * (steps > 1)

    return _divide(network, label, rng, worth, standing, among)


def merge(network: Network, label: Array, steps: float, standing: Array | None = None) -> Array:
    """Join the groups whose boundary does not repay its cost. ``standing`` is -1 for actors who had none."""

    def worth(pairs: Pairs) -> Array:
        groups, found = pairs.groups, pairs.boundaries
        one, other = groups.origin[pairs.a], groups.origin[pairs.b]
        price = np.where((one != other) & (one >= 0) & (other >= 0), STANDING, 1)
        weak = _net_support(found, steps, len(groups.sizes), price) < 0
        weak &= ~(groups.cliques[pairs.a] & groups.cliques[pairs.b])
        return np.where(weak, price * found.cost - found.gain, 0)

    standing = np.full(len(label), -1) if standing is None else standing
    return _join(Groups.of(network, label, standing), worth)[label]


def _net_support(found: Boundaries, steps: float, groups: int, price: Array | float) -> Array:
    """The likelihood of existing boundaries less their cost. Saying which one to remove costs log(groups)."""
    return np.maximum(found.gain + np.log(groups), found.local / steps / _CLEAR) - price * found.cost


def sudden_splits(network: Network, label: Array, rng: np.random.Generator, omega_out: float) -> Array:
    """Divide the groups whose parts are clear, and have no more to do with each other than with anyone.

    Groups usually meet at the rate ``omega_out``. Parts that still meet more are a passing arrangement
    within their group, such as the pools of a tournament, until they have lasted.
    """
    rate = max(omega_out, Partition(network, label).omega_out)

    def worth(found: Boundaries, stands: bool) -> Array:
        expected = rate * found.chance
        # About the most that a Poisson count with this mean comes to.
        apart = found.ties <= expected + np.sqrt(2 * expected) + 2
        return np.where(apart, found.local - found.cost - SIGNIFICANT, 0)

    return _divide(network, label, rng, worth)


def sudden_merges(network: Network, label: Array, remembered: Network) -> Array:
    """Join the groups that now mix freely, and did not. ``remembered`` has a node for each group."""

    def worth(pairs: Pairs) -> Array:
        past, a, b = pairs.groups.remembered, pairs.a, pairs.b
        assert past
        internal, ties = past.inside(singletons(past.size)) / 2, past.between(a, b)
        # A pseudocount of half a tie keeps the usual rate above 0.
        usual = (ties + 0.5) / (internal[a] + internal[b] + ties + 1)
        own_a, own_b = pairs.own
        rise = surprise((own_a + own_b) / 2, 2 * pairs.ties / (own_a + own_b), usual)
        return np.where(pairs.ties * (own_a + own_b) > _MIXED * own_a * own_b, rise - _SUDDEN, 0)

    return _join(replace(Groups.of(network, label, label), remembered=remembered), worth)[label]


def _divide(
    network: Network,
    label: Array,
    rng: np.random.Generator,
    worth: Callable[[Boundaries, bool], Array],
    standing: Array | None = None,
    among: Array | None = None,
) -> Array:
    """Take each group's worthiest division if that is worth anything, and then those of the parts."""
    whole, label = Partition(network, label), label.copy()
    nodes, unsettled = np.arange(network.size), np.ones(network.size, bool) if among is None else among
    while unsettled.any():
        order = np.flatnonzero(unsettled)
        order = order[order_of(label[nodes[order]])]
        nodes = nodes[order]
        group = renumbered(label[nodes])
        network = network.arranged(order, group)
        unsettled, part = _worthiest(network, nodes, group, whole, rng, worth, standing)
        label[nodes[unsettled]], standing = label.max() + 1 + renumbered(part[unsettled]), None
    return renumbered(label)


def _worthiest(
    within: Network,
    nodes: Array,
    group: Array,
    whole: Partition,
    rng: np.random.Generator,
    worth: Callable[[Boundaries, bool], Array],
    standing: Array | None,
) -> tuple[Array, Array]:
    """Mask of these nodes of the whole whose group has a division of any worth, and each one's part in it.

    Their network has only the edges ``within`` groups, so batches of groups are searched side by side.
    """
    batches = within.batches(group)
    streams = [rng] if len(batches) == 1 else rng.spawn(len(batches))
    divided, best = np.zeros(len(nodes), bool), np.zeros(len(nodes), np.int64)

    def search(batch: int) -> None:
        rows = batches[batch]
        network, own, degree = within.part(rows), renumbered(group[rows]), whole.network.degree[nodes[rows]]
        most, stood = np.zeros(own.max() + 1), None if standing is None else standing[nodes[rows]]
        for attempt, (part, stands) in enumerate(_proposals(network, own, stood, streams[batch])):
            found, plain = within_groups(Partition(network, part), own, whole, degree)
            value = np.where(plain, np.inf, worth(found, stands) * (found.cost > 0))
            best[rows] = np.where((value > most)[own], attempt * len(nodes) + rows.start + part, best[rows])
            most = np.maximum(most, value)
        divided[rows] = (most > 0)[own]

    in_threads(search, range(len(batches)))
    return divided, best


def _proposals(
    within: Network, group: Array, standing: Array | None, rng: np.random.Generator
) -> Iterator[tuple[Array, bool]]:
    """Divisions of every group at once, and whether their boundaries stand already."""
    propensity = within.degree / np.sqrt(np.maximum(np.bincount(group, within.degree), 1e-12))[group]
    part, coarse = singletons(within.size), within
    for resolution in _RESOLUTIONS:
        joined = leiden(coarse, resolution, rng, None, np.bincount(part, propensity))
        part, coarse = joined[part], coarse.contracted(joined)
        yield part, False
    if standing is not None:
        part = np.unique(group.astype(np.int64) << 32 | standing, return_inverse=True)[1]
        # Stragglers from another group are no part of their own.
        largest = dominant(group, part, group.max() + 1)
        yield renumbered(np.where(np.bincount(part)[part] >= SMALLEST, part, largest[group])), True


def _join(groups: Groups, worth: Callable[[Pairs], Array]) -> Array:
    """The new label of each group, after the worthiest pairs have been joined, a matching at a time."""
    label = singletons(len(groups.sizes))
    while True:
        pairs = Pairs(groups)
        value = worth(pairs)
        wanted = np.argsort(-value, kind="stable")[: np.count_nonzero(value > 0)]
        if not len(wanted):
            break
        into, taken = singletons(len(groups.sizes)), set[int]()
        for left, right in zip(pairs.a[wanted].tolist(), pairs.b[wanted].tolist(), strict=True):
            if left not in taken and right not in taken:
                taken.update((left, right))
                into[right] = left
        into = renumbered(into)
        groups, label = groups.joined(into), into[label]
    return label
