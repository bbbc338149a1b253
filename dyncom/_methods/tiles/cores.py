"""Changes to the cores that both adding and removing an edge need: joining, leaving and absorption."""

from typing import Any

import numpy as np

from dyncom._core.arrays import Array
from dyncom._core.compiling import helper
from dyncom._methods.tiles import storage as at
from dyncom._methods.tiles.sets import (
    cells_of,
    is_subset,
    keys,
    with_key,
    without_key,
)
from dyncom._methods.tiles.storage import Storage


@helper
def join(m: Storage, actor: int, slot: int) -> None:
    m.cores[slot] = with_key(m.pool, m.counts, m.cores[slot], actor)
    m.memberships[actor] = with_key(m.pool, m.counts, m.memberships[actor], slot)
    m.counts[at.MEMBERSHIPS] += 1


@helper
def leave(m: Storage, actor: int, slot: int) -> None:
    m.cores[slot] = without_key(m.pool, m.counts, m.cores[slot], actor)
    m.memberships[actor] = without_key(m.pool, m.counts, m.memberships[actor], slot)
    m.counts[at.MEMBERSHIPS] -= 1
    if not m.cores[slot]:
        m.lists[at.FREE, m.counts[at.FREE_SLOTS]] = slot
        m.counts[at.FREE_SLOTS] += 1


@helper
def free_slot(counts: Array, free: Array) -> Any:
    """A slot for a new community."""
    if counts[at.FREE_SLOTS]:
        counts[at.FREE_SLOTS] -= 1
        return np.int32(free[counts[at.FREE_SLOTS]])
    counts[at.SLOTS] += 1
    return np.int32(counts[at.SLOTS] - 1)


@helper
def log_descent(descents: Array, counts: Array, old: int, new: int) -> None:
    descents[counts[at.DESCENTS]], descents[counts[at.DESCENTS] + 1] = old, new
    counts[at.DESCENTS] += 2


@helper
def absorb(m: Storage, slot: int) -> None:
    """Dissolve a community in the largest, then oldest, of those whose core holds its own."""
    pool, core, host, found = m.pool, m.cores[slot], slot, m.lists[at.FOUND]
    # A host holds every actor of the core, so the communities of any one will do. Avoid a hub's.
    hosts = tried = 0
    for actor in cells_of(pool, core):
        if actor >= 0:
            if not hosts or pool[m.memberships[actor]] < pool[hosts]:
                hosts = m.memberships[actor]
            tried += 1
            if tried >= pool[hosts]:
                break
    for other in found[: keys(pool, hosts, found)]:
        lead = pool[m.cores[other]] - pool[m.cores[host]]
        if (lead > 0 or (not lead and m.labels[other] < m.labels[host])) and is_subset(
            pool, core, m.cores[other]
        ):
            host = other
    if host != slot:
        log_descent(m.descents, m.counts, m.labels[slot], m.labels[host])
        for actor in found[: keys(pool, core, found)]:
            leave(m, actor, slot)
