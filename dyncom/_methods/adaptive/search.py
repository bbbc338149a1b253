"""How the groups of the last step become those of this one."""

import numpy as np

from dyncom._core.arrays import Array, count_pairs
from dyncom._core.likelihood import xlogy
from dyncom._methods.adaptive import regroup
from dyncom._methods.adaptive.edits import Edits
from dyncom._methods.adaptive.leiden import leiden, settled
from dyncom._methods.adaptive.memory import AMPLE, Pool, Recall
from dyncom._methods.adaptive.network import Network, looked_up, renumbered, singletons
from dyncom._methods.adaptive.planted import Partition

_CHEAP = 50_000
"""In a graph with at most this many entries, a second search from singletons costs too little to leave
out."""
_FIRST_STEPS = 2
"""Groups that rest on at most this many steps' worth of edges are only a first guess, and change at no
cost."""


def continued(
    recall: Recall, pool: Pool, present: Network, edits: Edits | None, rng: np.random.Generator
) -> tuple[Pool, Array]:
    """The pool without what sudden changes have outdated, and its groups."""
    earlier = recall.groups_of(pool.actors)
    label = renumbered(np.where(earlier >= 0, earlier, earlier.max() + 1 + singletons(len(earlier))))
    label = settled(pool.network, recall.resolution, rng, label)
    label = regroup.merge(pool.network, label, pool.steps, earlier)
    if pool.network is not present:
        pool, label = _after_sudden_changes(recall, pool, present, label, rng)
    groups = Partition(pool.network, label)
    # One group has no model by which another partition could be better.
    if len(groups.sizes) == 1 or (pool.network is present and groups.likelihood_to_cost > AMPLE):
        # A group that is as it was has been tried already.
        stirred = edits.stirred(pool.actors, label, earlier) if edits and pool.network is present else None
        return pool, _divided(pool, label, rng, among=stirred)
    return pool, regrouped(pool, _searched(groups, rng, pool.steps), rng, label)


def regrouped(pool: Pool, label: Array, rng: np.random.Generator, standing: Array | None = None) -> Array:
    """The groups with just those boundaries that repay their cost."""
    return _divided(pool, regroup.merge(pool.network, label, pool.steps, standing), rng, standing)


def _divided(
    pool: Pool,
    label: Array,
    rng: np.random.Generator,
    standing: Array | None = None,
    among: Array | None = None,
) -> Array:
    parts = regroup.split(pool.network, label, rng, pool.steps, standing, among)
    if parts.max() == label.max():
        return parts
    return settled(pool.network, Partition(pool.network, parts).resolution, rng, parts)


def _searched(groups: Partition, rng: np.random.Generator, steps: float) -> Array:
    """Better groups, which moves of single actors would not reach, if they repay the cost of the change."""
    network, resolution = groups.network, groups.resolution
    found = [groups.label, leiden(network, resolution, rng, groups.label)]
    if len(network.indices) <= _CHEAP:
        found.append(leiden(network, resolution, rng, leiden(network, resolution, rng)))

    def worth(label: Array) -> float:
        likelihood = (
            groups.log_rate_ratio * network.total / 2 * Partition(network, label).modularity(resolution)
        )
        return likelihood - max(1 - _FIRST_STEPS / steps, 0) * _cost_of_change(groups.label, label)

    return max(found, key=worth)


def _cost_of_change(old: Array, new: Array) -> float:
    """The nats that it takes to describe each partition from the other: their variation of information."""
    was, now, common = count_pairs(old, new)
    return float(xlogy(common, np.bincount(old)[was] * (np.bincount(new)[now] / common**2)).sum())


def _after_sudden_changes(
    recall: Recall, pool: Pool, present: Network, label: Array, rng: np.random.Generator
) -> tuple[Pool, Array]:
    """Memory would hide a merge or a split for many steps, so those that it concerns are forgotten."""
    here = renumbered(label[: present.size])
    source, target, weight = pool.remembered
    group = looked_up(label[: present.size], here, label)
    seen = (group[source] >= 0) & (group[target] >= 0)
    remembered = Network.from_edges(group[source[seen]], group[target[seen]], weight[seen], here.max() + 1)
    omega_out = Partition(pool.network, label).omega_out
    merged = regroup.sudden_merges(present, here, remembered)
    parts = regroup.sudden_splits(present, merged, rng, omega_out)
    # A split of a sparse group can take two steps to show.
    parts = regroup.sudden_splits(recall.with_latest(), parts, rng, omega_out)
    size = np.bincount(merged)[merged]
    changed = (size != np.bincount(here)[here]) | (size != np.bincount(parts)[parts])
    if not changed.any():
        return pool, label
    renewed = recall.pool(pool.actors[np.isin(label, label[: present.size][changed])])
    label[np.flatnonzero(changed)] = label.max() + 1 + parts[changed]
    return renewed, renumbered(looked_up(pool.actors, label, renewed.actors))
