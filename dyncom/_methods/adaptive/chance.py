"""Whether a network has more structure than chance would give it."""

import numpy as np

from dyncom._core.arrays import Array, run_starts
from dyncom._methods.adaptive.leiden import leiden
from dyncom._methods.adaptive.network import Network
from dyncom._methods.adaptive.planted import Fit, Partition

_MANY = 4
"""Chance cuts even a small random graph into this many groups."""


def is_real(best: Fit, rng: np.random.Generator) -> bool:
    groups = best.partition
    return groups.evidence > 0 or groups.separate or beats_chance(groups.network, best.resolution, rng)


def communities(known: Partition, now: Partition, real: bool, rng: np.random.Generator) -> Array:
    """Mask of the groups that are communities. ``known`` is ``now`` with the remembered edges too."""
    proven = known.proven | now.cliques
    if not real or not proven.any():
        return proven | real
    # Actors who interact at random still fall into groups, but far leakier ones than the proven.
    total = known.network.total
    aimed, possible = known.held - known.mass**2 / total, known.mass - known.mass**2 / total
    doubtful = ~proven & (aimed > aimed[proven].sum() / max(possible[proven].sum(), 1e-9) / 2 * possible)
    # Sparse ones are not even leaky, but then they are no clearer among themselves than chance makes them.
    if doubtful.sum() >= _MANY and known.mass[doubtful].sum() > total / 10:
        network, member = known.network, doubtful[known.label]
        rest = Partition(network.only(member[network.rows] & member[network.indices]), known.label)
        if not len(rest.network.indices) or not beats_chance(
            rest.network, rest.resolution, rng, deviations=1
        ):
            return proven
    return proven | doubtful


def beats_chance(
    network: Network, resolution: float, rng: np.random.Generator, deviations: float = 3
) -> bool:
    """Whether modularity is well above that of rewired copies, all searched with the same effort."""
    source, target, weight = network.edges()
    observed = _modularity(network, resolution, rng)
    copies: list[float] = []
    # So few copies can agree by luck. Their spread is about this on random graphs of any density.
    least = 0.2 / np.sqrt(len(weight))
    for _ in range(int(np.clip(50_000 // len(weight), 2, 8))):
        source, target = rewired(source, target, network.size, rng, rounds=2 if copies else 6)
        copy = Network.from_edges(source, target, rng.permutation(weight), network.size)
        copies.append(_modularity(copy, resolution, rng))
        if observed <= np.mean(copies) + least:
            return False
    spread = max(float(np.std(copies, ddof=1)), least) * np.sqrt(1 + 1 / len(copies))
    return bool(observed > np.mean(copies) + deviations * spread)


def _modularity(network: Network, resolution: float, rng: np.random.Generator) -> float:
    label = leiden(network, resolution, rng, leiden(network, resolution, rng))
    return Partition(network, label).modularity(resolution)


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
