"""What becomes of the cores when an edge appears: the paper's core propagation.

A suspect is a community whose core may now lie inside another. `absorb` looks at each one afterwards.
"""

from typing import Any

import numpy as np

from dyncom._core.arrays import Array
from dyncom._core.compiling import helper
from dyncom._core.hints import prefetch
from dyncom._methods.tiles import storage as at
from dyncom._methods.tiles.cores import free_slot, join
from dyncom._methods.tiles.sets import (
    cells_of,
    common,
    has,
    is_subset,
    keys,
)
from dyncom._methods.tiles.storage import Storage

_HUB = 16
"""Going through all the cores of an actor is quickest, unless it is in this many times as many as a search
from the other side would visit. Such an actor is called a hub here."""


@helper
def _gain(m: Storage, actor: int, slot: int, suspects: int) -> int:
    """Add an actor to a core, and to the suspects those of its communities that now lie inside that core."""
    join(m, actor, slot)
    pool, core, theirs, others = m.pool, m.cores[slot], m.memberships[actor], m.lists[at.OTHERS]
    # A hub is in too many to go through, but each of those sought holds another actor of this core too.
    hub = pool[theirs] > _HUB * pool[core]
    for second in cells_of(pool, core):
        if hub and (second < 0 or second == actor):
            continue
        count = common(pool, theirs, m.memberships[second], others) if hub else keys(pool, theirs, others)
        for other in others[:count]:
            fresh = other != slot and m.notes[at.SUSPECTED, other] != m.counts[at.STAMP]
            if fresh and is_subset(pool, m.cores[other], core):
                m.notes[at.SUSPECTED, other], m.lists[at.SUSPECTS, suspects] = m.counts[at.STAMP], other
                suspects += 1
        if not hub:
            break
    return suspects


@helper
def core_propagation(m: Storage, u: int, v: int, thirds: Array) -> int:
    """Each core with two actors of a new triangle gains the third, until none is left that could.

    Gives the number of suspects: the communities that may now lie inside another.
    """
    pool, found, shared = m.pool, m.lists[at.FOUND], m.lists[at.SHARED]
    suspects: Any = np.int64(0)  # A literal 0 would compile `_gain` a second time.
    m.counts[at.STAMP] += 1
    for z in thirds:
        prefetch(pool, m.memberships[z])
    for inner, outer in ((u, v), (v, u)):
        # An end's communities are checked one by one unless it is a hub; then those of each third are.
        hub = pool[m.memberships[inner]] > _HUB * len(thirds)
        for i in range(len(thirds) if hub else 1):
            ours = m.memberships[inner]
            count = common(pool, ours, m.memberships[thirds[i]], found) if hub else keys(pool, ours, found)
            for slot in found[:count]:
                if not has(pool, m.memberships[outer], slot):
                    for z in thirds[i:]:
                        if has(pool, m.memberships[z], slot):
                            suspects = _gain(m, outer, slot, suspects)
                            break
    count = common(pool, m.memberships[u], m.memberships[v], shared)
    if not count:
        count, shared[0] = 1, free_slot(m.counts, m.lists[at.FREE])
        m.labels[shared[0]] = m.counts[at.NEXT_LABEL]
        m.counts[at.NEXT_LABEL] += 1
        join(m, u, shared[0])
        join(m, v, shared[0])
    for z in thirds:
        for slot in shared[:count]:
            if not has(pool, m.memberships[z], slot):
                suspects = _gain(m, z, slot, suspects)
    return suspects
