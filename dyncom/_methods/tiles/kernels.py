"""The compiled functions of TILES that Python calls.

Between two changes, every core is connected, each of its actors is in a triangle of it, and no core lies
inside another. No rule depends on the order in which a set lists its keys.
"""

from dyncom._core.arrays import Array
from dyncom._core.hints import prefetch
from dyncom._methods.tiles import storage as at
from dyncom._methods.tiles.addition import core_propagation
from dyncom._methods.tiles.cores import absorb, join
from dyncom._methods.tiles.removal import update_node_roles
from dyncom._methods.tiles.sets import (
    common,
    entry,
    has,
    keys,
    with_key,
    without_key,
)
from dyncom._methods.tiles.storage import Storage

HELPERS_DIGEST = "3641a45602ac"
"""numba renews its cache only when this file changes, though the kernels include code from four others and
constants from `storage`. A test keeps this digest of those files current, so any change to them is one
here."""


@entry
def apply(m: Storage, source: Array, target: Array, appears: Array, propagate: bool) -> int:
    """Add or remove each edge in turn, and give how many were done.

    Stops before a change that might not fit, with its load in the counts. Adding an edge that is there, or
    removing one that is not, does nothing.
    """
    pool, counts, thirds, shared = m.pool, m.counts, m.lists[at.THIRDS], m.lists[at.SHARED]
    for i in range(len(source)):
        if i + 8 < len(source):
            # A large graph outgrows the cache, so ask early for the offsets, and then for the sets.
            for ends in (source, target):
                prefetch(m.neighbours, ends[i + 8])
                prefetch(m.memberships, ends[i + 8])
                prefetch(pool, m.memberships[ends[i + 3]])
                for line in range(0, 80, 16):
                    prefetch(pool, m.neighbours[ends[i + 3]] + line)
        u, v = source[i], target[i]
        ours, theirs = m.neighbours[u], m.neighbours[v]
        if has(pool, ours, v) == appears[i]:
            continue
        count = common(pool, ours, theirs, thirds) if appears[i] and propagate else 0
        gains = (pool[m.memberships[u]] + pool[m.memberships[v]] + 1) * (count + 2) if count else 0
        counts[at.LOAD] = pool[ours] + pool[theirs] + 2 + counts[at.MEMBERSHIPS] + gains
        if (
            counts[at.TOP] + at.CELLS_PER_LOAD * counts[at.LOAD] > len(pool)
            or counts[at.MEMBERSHIPS] // 3 + 4 > len(m.cores)
            or counts[at.DESCENTS] + 4 * len(m.cores) > len(m.descents)
        ):
            return i
        if appears[i]:
            counts[at.ACTORS] += (ours == 0) + (theirs == 0)
            counts[at.EDGES] += 1
            m.neighbours[u], m.neighbours[v] = (
                with_key(pool, counts, ours, v),
                with_key(pool, counts, theirs, u),
            )
            suspects = core_propagation(m, u, v, thirds[:count]) if count else 0
        else:
            counts[at.ACTORS] -= (pool[ours] == 1) + (pool[theirs] == 1)
            counts[at.EDGES] -= 1
            m.neighbours[u], m.neighbours[v] = (
                without_key(pool, counts, ours, v),
                without_key(pool, counts, theirs, u),
            )
            count = common(pool, m.memberships[u], m.memberships[v], shared)
            suspects = update_node_roles(m, u, v, shared[:count]) if count else 0
        for slot in m.lists[at.SUSPECTS, :suspects]:
            absorb(m, slot)
    return len(source)


@entry
def lay_cores(m: Storage, slots: Array, actors: Array) -> None:
    for i in range(len(slots)):
        join(m, actors[i], slots[i])


@entry
def list_keys(pool: Array, tables: Array, out: Array) -> None:
    count = 0
    for table in tables:
        count += keys(pool, table, out[count:])


@entry
def peripheral_propagation(m: Storage, slots: Array, sizes: Array, actors: Array, ties: Array) -> int:
    """List each community's members, the core first, and how many neighbours each has in the core.

    Stops before a community that might not fit, and gives how many were done.
    """
    seen, place, found, end = m.notes[at.SEEN], m.lists[at.OTHERS], m.lists[at.FOUND], 0
    for i, slot in enumerate(slots):
        if end + len(m.neighbours) >= len(actors):
            return i
        m.counts[at.STAMP] += 1
        stamp, start = m.counts[at.STAMP], end
        end += keys(m.pool, m.cores[slot], actors[start:])
        for row in range(start, end):
            seen[actors[row]], place[actors[row]], ties[row] = stamp, row, 0
        for actor in actors[start:end]:
            for line in range(0, 80, 16):
                prefetch(m.pool, m.neighbours[actor] + line)
        for actor in actors[start:end]:
            for other in found[: keys(m.pool, m.neighbours[actor], found)]:
                if seen[other] != stamp:
                    seen[other], place[other], actors[end], ties[end] = stamp, end, other, 0
                    end += 1
                ties[place[other]] += 1
        sizes[i] = end - start
    return len(slots)
