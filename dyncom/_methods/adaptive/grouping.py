"""The search of one step. It needs only the `Past`, and so need not wait for the rest of the last step."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from dyncom._core.arrays import Array, order_of
from dyncom._methods.adaptive import search
from dyncom._methods.adaptive.chance import communities, is_real
from dyncom._methods.adaptive.edits import Edits
from dyncom._methods.adaptive.leiden import leiden, settled
from dyncom._methods.adaptive.memory import Past, Recall
from dyncom._methods.adaptive.network import Network, singletons
from dyncom._methods.adaptive.planted import Partition, fit

_LARGE = 50_000
"""The number of actors from which it pays to put rough groups side by side before the first search."""


@dataclass(frozen=True)
class Grouping:
    known: Partition
    """The groups on the pool's edges."""
    now: Partition
    """The same on the step's own."""
    accepted: Array
    """By group, whether it is a community."""
    fitted: dict[str, float]
    past: Past
    """For the next step. Its actors are the nodes of both partitions."""


def grouped(
    past: Past,
    network: Network,
    actors: Array,
    given: Mapping[str, Any],
    overlapping: bool,
    edits: Edits | None,
    rng: np.random.Generator,
) -> Grouping:
    """Recall, notice sudden changes, and regroup. It changes none of its arguments but ``rng``."""
    order = past.by_group(actors)
    if not len(past.actors) and network.size > _LARGE:
        order = order_of(settled(network, 1.0, rng, singletons(network.size)))
    present, actors = network.arranged(order).counted(), actors[order]
    memory = 0.0 if overlapping else given.get("memory")
    recall = Recall(past, actors, present, memory, given.get("churn"))
    pool = recall.pool()
    if recall.holds and "resolution" not in given:
        pool, label = search.continued(recall, pool, present, edits, rng)
        groups = Partition(pool.network.counted(), label)
    else:
        groups = fit(pool.network.counted(), rng).partition

    # A group needs no new test if most of its volume was in a community before. That does not hold where
    # windows overlap, since the earlier groups were then fitted to these very edges.
    degree = groups.network.degree
    inherited = degree * (recall.in_communities(pool.actors) & (recall.holds and not overlapping))
    real = given.get("structure")
    if real is None:
        real = bool(inherited.sum() > degree.sum() / 2 or is_real(groups, present, rng))
    if merged := not real and "structure" not in given and recall.all_merged():
        groups = Partition(groups.network, np.zeros_like(groups.label))
    elif resolution := given.get("resolution"):
        label = leiden(pool.network, resolution, rng, leiden(pool.network, resolution, rng))
        groups = Partition(groups.network, label)
    elif real and not recall.holds:
        groups = Partition(groups.network, search.regrouped(pool, groups.label, rng))

    label = groups.label
    known = groups if pool.network is groups.network else Partition(pool.network, label)
    now = known if pool.network is present else Partition(present.padded(len(label)), label)
    accepted = np.full(len(groups.sizes), real or merged)
    if not merged and "structure" not in given:
        accepted = communities(
            groups, now.cliques | (np.bincount(label, inherited) > groups.volume / 2), real, rng
        )
    fitted = {"churn": recall.churn, "memory": recall.memory, "resolution": groups.resolution}
    return Grouping(known, now, accepted, fitted, recall.followed_by(pool, groups, accepted, rng))
