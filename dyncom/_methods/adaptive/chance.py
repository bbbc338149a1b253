"""Whether a network has more structure than chance would give it."""

import numpy as np

from dyncom._core.arrays import Array, run_starts
from dyncom._methods.adaptive.leiden import leiden
from dyncom._methods.adaptive.network import Network
from dyncom._methods.adaptive.planted import Partition

_MUCH, _MOST = 0.1, 0.75
"""The share of the weight from which several unproven groups, or a single one, may be only background."""
_DEVIATIONS = 3
"""Standard deviations by which modularity must exceed that of random networks."""
_EXCESS = 0.02
"""And the amount: a large network proves even structure that is too faint for its groups to be found."""


def is_real(groups: Partition, present: Network, rng: np.random.Generator) -> bool:
    """Whether the pool's groups repay their cost, or the step's own edges hold more than chance gives."""
    return groups.evidence > 0 or groups.separate or beats_chance(present, rng)


def communities(groups: Partition, granted: Array, real: bool, rng: np.random.Generator) -> Array:
    """Mask of the groups that are communities, as the ``granted`` ones are without a test."""
    proven = groups.proven | groups.cliques | granted
    if not real or not proven.any():
        return proven | real
    # Actors who interact at random still fall into groups, but ones that keep far less to themselves.
    total = groups.network.total
    aimed, possible = groups.held - groups.mass**2 / total, groups.mass - groups.mass**2 / total
    doubtful = ~proven & (aimed > aimed[proven].sum() / max(possible[proven].sum(), 1e-9) / 2 * possible)
    # If they are sparse their groups do keep to themselves, and all of them together keep away from the
    # proven. So where the doubtful make up much of the network, all but the proven must beat chance.
    share = groups.mass[doubtful].sum() / total
    if share > (_MUCH if doubtful.sum() > 1 else _MOST):
        rest = groups.network.among(~proven[groups.label])
        if not len(rest.indices) or not beats_chance(rest, rng):
            return proven
    return proven | doubtful


def beats_chance(network: Network, rng: np.random.Generator) -> bool:
    """Whether modularity is well above that of rewired copies, all searched with the same effort."""
    source, target, weight = network.edges()
    observed = _modularity(network, rng)
    copies: list[float] = []
    # So few copies can agree by luck. Their spread is about this on random graphs of any density.
    least = 0.2 / np.sqrt(len(weight))
    for _ in range(int(np.clip(50_000 // len(weight), 2, 8))):
        source, target = rewired(source, target, network.size, rng, rounds=2 if copies else 6)
        copy = Network.from_edges(source, target, rng.permutation(weight), network.size)
        copies.append(_modularity(copy, rng))
        if observed <= np.mean(copies) + max(least, _EXCESS):
            return False
    spread = max(float(np.std(copies, ddof=1)), least) * np.sqrt(1 + 1 / len(copies))
    return bool(observed > np.mean(copies) + _DEVIATIONS * spread)


def _modularity(network: Network, rng: np.random.Generator) -> float:
    label = leiden(network, 1.0, rng, leiden(network, 1.0, rng))
    return Partition(network, label).modularity()


def rewired(
    source: Array, target: Array, size: int, rng: np.random.Generator, rounds: int
) -> tuple[Array, Array]:
    """Edges with the same degrees: in each round, pairs of them trade ends unless that repeats an edge."""
    count, half = len(source), len(source) // 2
    for _ in range(rounds):
        order, flip = rng.permutation(count), rng.random(count) < 0.5
        source, target = np.where(flip, target, source)[order], np.where(flip, source, target)[order]
        traded = np.concatenate((target[half : 2 * half], target[:half], target[2 * half :]))
        left, right = np.tile(source, 2).astype(np.int64), np.concatenate((target, traded))
        keys = np.minimum(left, right) * size + np.maximum(left, right)
        by_key = np.argsort(keys)
        first = run_starts(keys[by_key])
        free = np.empty(2 * count, bool)
        free[by_key] = first & np.append(first[1:], True)
        free = free[count:] & (source != traded)
        allowed = np.tile(free[:half] & free[half : 2 * half], 2)
        target = np.where(np.append(allowed, np.zeros(count % 2, bool)), traded, target)
    return source, target
