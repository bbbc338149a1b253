"""The rules of TILES: what becomes of the cores when an edge appears or vanishes.

Between two changes, every core is connected, each of its actors is in a triangle of it, and no core lies
inside another. No rule depends on the order in which a set lists its keys. The sets come first, then the
rules. Numba's cache does not see changes to the constants of `mosaic`: touch this file after making one.
"""

import math
from typing import Any

import numpy as np

from dyncom._core.arrays import Array
from dyncom._core.compiling import njit
from dyncom._core.prefetch import prefetch
from dyncom._methods.tiles import mosaic as at
from dyncom._methods.tiles.mosaic import HEADER, Mosaic

# Nothing here allocates, so reference counts are off: they would take most of the time. Helpers are called
# from compiled code alone, and need no wrapper.
_BARE: dict[str, Any] = {"_nrt": False, "no_cfunc_wrapper": True}
_INNER: dict[str, Any] = _BARE | {"no_cpython_wrapper": True}
_entry, _helper = njit(cache=True, nogil=True, **_BARE), njit(**_INNER)


@_helper
def _home(key: int, mask: int) -> int:
    return (key * 0x5851F42D4C957F2D >> 32) & mask


@_helper
def _cell(pool: Array, table: int, key: int) -> int:
    """Where the key is, or where it would go."""
    i = _home(key, pool[table + 1])
    while pool[table + HEADER + i] >= 0 and pool[table + HEADER + i] != key:
        i = (i + 1) & pool[table + 1]
    return table + HEADER + i


@_helper
def _has(pool: Array, table: int, key: int) -> bool:
    return pool[_cell(pool, table, key)] >= 0


@njit(inline="always")  # With no reference counts, a function cannot return a view.
def _cells(pool: Array, table: int) -> Array:
    return pool[table + HEADER : table + HEADER + pool[table + 1] + 1]


@_helper
def _resized(pool: Array, counts: Array, old: int, cells: int) -> int:
    """Move a set to a block of so many cells, and keep its old block for another."""
    new: Any = np.int64(0)
    if cells:
        spare = at.SPARE + int(math.log2(cells) + 0.5)
        new = counts[spare]
        if new:
            counts[spare] = pool[new] * HEADER
        else:
            new = counts[at.TOP]
            counts[at.TOP] += HEADER + cells
            assert counts[at.TOP] <= len(pool)
        pool[new], pool[new + 1], pool[new + 2] = pool[old], cells - 1, 0
        for i in range(cells):
            pool[new + HEADER + i] = -1
        for key in _cells(pool, old):
            if key >= 0:
                pool[_cell(pool, new, key)] = key
    if old:
        spare = at.SPARE + int(math.log2(pool[old + 1] + 1) + 0.5)
        pool[old], counts[spare] = counts[spare] // HEADER, old
    return new


@_helper
def _with(pool: Array, counts: Array, table: int, key: int) -> int:
    """The set with a key that it lacks."""
    if 2 * pool[table] >= pool[table + 1]:
        table = _resized(pool, counts, table, max(8, 2 * pool[table + 1] + 2))
    pool[_cell(pool, table, key)] = key
    pool[table] += 1
    return table


@_helper
def _without(pool: Array, counts: Array, table: int, key: int) -> int:
    """The set without a key that it holds. The run of cells behind the key closes the gap."""
    cells, mask = _cells(pool, table), pool[table + 1]
    gap = _cell(pool, table, key) - table - HEADER
    i = (gap + 1) & mask
    while cells[i] >= 0:
        if (i - _home(cells[i], mask)) & mask >= (i - gap) & mask:
            cells[gap], gap = cells[i], i
        i = (i + 1) & mask
    cells[gap] = -1
    pool[table] -= 1
    if not pool[table] or (mask > 8 and 8 * pool[table] < mask):
        return _resized(pool, counts, table, (mask + 1) // 2 if pool[table] else 0)
    return table


@_helper
def _keys(pool: Array, table: int, out: Array) -> int:
    """List a set's keys, and give their number. ``out`` needs room for one more."""
    count = 0
    for key in _cells(pool, table):
        out[count] = key
        count += key >= 0
    return count


@_helper
def _common(pool: Array, left: int, right: int, out: Array) -> int:
    """List the keys of both sets, at the cost of the smaller."""
    if pool[left] > pool[right]:
        left, right = right, left
    count = 0
    for i in range(_keys(pool, left, out)):
        out[count] = out[i]
        count += _has(pool, right, out[i])
    return count


@_helper
def _inside(pool: Array, part: int, whole: int) -> bool:
    """Whether one set lies in the other. Near copies fail on the same key each time, so start from there."""
    if pool[part] > pool[whole]:
        return False
    cells = _cells(pool, part)
    for step in range(len(cells)):
        i = (pool[part + 2] + step) & pool[part + 1]
        if cells[i] >= 0 and not _has(pool, whole, cells[i]):
            pool[part + 2] = i
            return False
    return True


@_helper
def _sort(items: Array, key: Array) -> None:
    """Shell's sort, by each item's key."""
    gap = len(items)
    while gap > 1:
        gap = max(1, gap * 3 // 7)
        for i in range(gap, len(items)):
            while i >= gap and key[items[i - gap]] > key[items[i]]:
                items[i - gap], items[i] = items[i], items[i - gap]
                i -= gap


@_helper
def _join(m: Mosaic, actor: int, slot: int) -> None:
    m.cores[slot] = _with(m.pool, m.counts, m.cores[slot], actor)
    m.memberships[actor] = _with(m.pool, m.counts, m.memberships[actor], slot)
    m.counts[at.MEMBERSHIPS] += 1


@_helper
def _leave(m: Mosaic, actor: int, slot: int) -> None:
    m.cores[slot] = _without(m.pool, m.counts, m.cores[slot], actor)
    m.memberships[actor] = _without(m.pool, m.counts, m.memberships[actor], slot)
    m.counts[at.MEMBERSHIPS] -= 1
    if not m.cores[slot]:
        m.lists[at.FREE, m.counts[at.FREE_SLOTS]] = slot
        m.counts[at.FREE_SLOTS] += 1


@_helper
def _open(counts: Array, free: Array) -> Any:
    """A slot for a new community."""
    if counts[at.FREE_SLOTS]:
        counts[at.FREE_SLOTS] -= 1
        return np.int32(free[counts[at.FREE_SLOTS]])
    counts[at.SLOTS] += 1
    return np.int32(counts[at.SLOTS] - 1)


@_helper
def _descend(descents: Array, counts: Array, old: int, new: int) -> None:
    descents[counts[at.DESCENTS]], descents[counts[at.DESCENTS] + 1] = old, new
    counts[at.DESCENTS] += 2


@_helper
def _absorb(m: Mosaic, slot: int) -> None:
    """Dissolve a community in the largest, then oldest, of those whose core holds its own."""
    pool, core, host, found = m.pool, m.cores[slot], slot, m.lists[at.FOUND]
    # A host holds every actor of the core, so the communities of any one will do. Avoid a hub's.
    hosts = tried = 0
    for actor in _cells(pool, core):
        if actor >= 0:
            if not hosts or pool[m.memberships[actor]] < pool[hosts]:
                hosts = m.memberships[actor]
            tried += 1
            if tried >= pool[hosts]:
                break
    for other in found[: _keys(pool, hosts, found)]:
        lead = pool[m.cores[other]] - pool[m.cores[host]]
        if (lead > 0 or (not lead and m.labels[other] < m.labels[host])) and _inside(
            pool, core, m.cores[other]
        ):
            host = other
    if host != slot:
        _descend(m.descents, m.counts, m.labels[slot], m.labels[host])
        for actor in found[: _keys(pool, core, found)]:
            _leave(m, actor, slot)


@_helper
def _gain(m: Mosaic, actor: int, slot: int, suspects: int) -> int:
    """Add an actor to a core, and to the suspects those of its communities that now lie inside that core."""
    _join(m, actor, slot)
    pool, core, theirs, others = m.pool, m.cores[slot], m.memberships[actor], m.lists[at.OTHERS]
    # A hub is in too many to go through, but each of those sought holds another actor of this core too.
    hub = pool[theirs] > 16 * pool[core]
    for second in _cells(pool, core):
        if hub and (second < 0 or second == actor):
            continue
        count = _common(pool, theirs, m.memberships[second], others) if hub else _keys(pool, theirs, others)
        for other in others[:count]:
            fresh = other != slot and m.notes[at.SUSPECTED, other] != m.counts[at.STAMP]
            if fresh and _inside(pool, m.cores[other], core):
                m.notes[at.SUSPECTED, other], m.lists[at.SUSPECTS, suspects] = m.counts[at.STAMP], other
                suspects += 1
        if not hub:
            break
    return suspects


@_helper
def _core_propagation(m: Mosaic, u: int, v: int, thirds: Array) -> int:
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
        hub = pool[m.memberships[inner]] > 16 * len(thirds)
        for i in range(len(thirds) if hub else 1):
            ours = m.memberships[inner]
            count = _common(pool, ours, m.memberships[thirds[i]], found) if hub else _keys(pool, ours, found)
            for slot in found[:count]:
                if not _has(pool, m.memberships[outer], slot):
                    for z in thirds[i:]:
                        if _has(pool, m.memberships[z], slot):
                            suspects = _gain(m, outer, slot, suspects)
                            break
    count = _common(pool, m.memberships[u], m.memberships[v], shared)
    if not count:
        count, shared[0] = 1, _open(m.counts, m.lists[at.FREE])
        m.labels[shared[0]] = m.counts[at.NEXT_LABEL]
        m.counts[at.NEXT_LABEL] += 1
        _join(m, u, shared[0])
        _join(m, v, shared[0])
    for z in thirds:
        for slot in shared[:count]:
            if not _has(pool, m.memberships[z], slot):
                suspects = _gain(m, z, slot, suspects)
    return suspects


@_helper
def _in_triangle(pool: Array, neighbours: Array, notes: Array, actor: int, core: int) -> bool:
    """Whether the actor's clustering coefficient within the core is above zero. Tries its last triangle."""
    ours, hint = neighbours[actor], notes[at.TRIANGLE, actor]
    x, y = np.int32(hint >> 32), np.int32(hint)
    inside = _has(pool, core, x) and _has(pool, core, y)
    if inside and _has(pool, ours, x) and _has(pool, ours, y) and _has(pool, neighbours[x], y):
        return True
    few, many = (ours, core) if pool[ours] < pool[core] else (core, ours)
    for x in _cells(pool, few):
        if x >= 0 and _has(pool, many, x):
            listed, other = (few, neighbours[x]) if pool[few] < pool[neighbours[x]] else (neighbours[x], few)
            for y in _cells(pool, listed):
                if y >= 0 and _has(pool, other, y) and _has(pool, many, y):
                    notes[at.TRIANGLE, actor] = np.int64(x) << 32 | y
                    return True
    return False


@_helper
def _detach(m: Mosaic, slot: int, seeds: Array) -> int:
    """List the slots of a core's components, each of which holds a seed. All but one move to new slots.

    Two searches advance in turn, one from the seeds known to be connected and one from the next seed, until
    they meet or one runs out. So the cost follows the parts that break off, not the core that stays.
    """
    pool, seen, found, parts = m.pool, m.notes[at.SEEN], m.lists[at.FOUND], m.lists[at.PARTS]
    parts[0], count = slot, 1
    old, old_head, old_tail, old_mark = m.lists[at.QUEUES], 0, 0, -1
    new = m.lists[at.QUEUES + 1]
    for seed in seeds:
        if seen[seed] == old_mark or not _has(pool, m.cores[slot], seed):
            continue
        m.counts[at.STAMP] += 1
        new[0], head, tail, mark = seed, 0, 1, m.counts[at.STAMP]
        seen[seed], met, lead = mark, False, 0
        while not met and old_head < old_tail and head < tail:
            ours, theirs = m.neighbours[new[head]], m.neighbours[old[old_head]]
            met = _has(pool, ours, old[old_head])
            if met:
                break
            if lead + pool[ours] > pool[theirs]:  # The side that has done less goes next.
                old, old_head, old_tail, old_mark, new, head, tail, mark = (
                    new, head, tail, mark, old, old_head, old_tail, old_mark
                )  # fmt: skip
                ours, lead = theirs, -lead
            head, lead = head + 1, lead + pool[ours]
            for actor in found[: _common(pool, ours, m.cores[slot], found)]:
                if seen[actor] == old_mark:
                    met = True
                elif seen[actor] != mark:
                    seen[actor], new[tail] = mark, actor
                    tail += 1
        # The old side stays: the larger if they met, and otherwise the one that has not run out.
        if old_tail < tail if met else old_head == old_tail:
            old, old_head, old_tail, old_mark, new, head, tail, mark = (
                new, head, tail, mark, old, old_head, old_tail, old_mark
            )  # fmt: skip
        if met:
            for actor in new[:tail]:
                seen[actor], old[old_tail] = old_mark, actor
                old_tail += 1
        elif tail:
            parts[count] = _open(m.counts, m.lists[at.FREE])
            for actor in new[:tail]:
                _join(m, actor, parts[count])
                _leave(m, actor, slot)
            count += 1
    return count


@_helper
def _name_parts(m: Mosaic, parts: Array) -> None:
    """The largest part keeps the label; of equal ones, that with the first actor."""
    label, largest = m.labels[parts[0]], 0
    for i in range(len(parts) - 1, -1, -1):
        size, first = m.pool[m.cores[parts[i]]], 2**31
        if i or size <= largest:  # Spares a pass over a large remainder.
            for actor in _cells(m.pool, m.cores[parts[i]]):
                if 0 <= actor < first:
                    first = actor
        m.notes[at.RANK, parts[i]], largest = first - size * 2**32, max(largest, size)
    _sort(parts, m.notes[at.RANK])
    m.labels[parts[0]] = label
    for part in parts[1:]:
        m.labels[part] = m.counts[at.NEXT_LABEL]
        m.counts[at.NEXT_LABEL] += 1
        _descend(m.descents, m.counts, label, m.labels[part])


@_helper
def _update_node_roles(m: Mosaic, u: int, v: int, shared: Array) -> int:
    """Demote and split in the cores that lost the edge between u and v. Those that shrink are suspects."""
    pool, seen, found, seeds = m.pool, m.notes[at.SEEN], m.lists[at.FOUND], m.lists[at.SEEDS]
    touched, suspects = m.lists[at.THIRDS], 0
    thirds = _common(pool, m.neighbours[u], m.neighbours[v], touched)
    touched[thirds], touched[thirds + 1] = u, v
    _sort(shared, m.labels)
    for actor in touched[: thirds + 2]:
        prefetch(m.notes[at.TRIANGLE], actor)
        prefetch(pool, m.neighbours[actor])
    for slot in shared:
        m.counts[at.STAMP] += 1
        size, count, lost_triangle = pool[m.cores[slot]], 2, False
        seeds[0], seeds[1], seen[u], seen[v] = u, v, m.counts[at.STAMP], m.counts[at.STAMP]
        for i, actor in enumerate(touched[: thirds + 2]):
            if not _has(pool, m.cores[slot], actor) or (i >= thirds and not lost_triangle):
                continue
            lost_triangle = True
            # An actor in no triangle is in nobody else's, so one demotion never causes another.
            if not _in_triangle(pool, m.neighbours, m.notes, actor, m.cores[slot]):
                _leave(m, actor, slot)
                for seed in found[: _common(pool, m.neighbours[actor], m.cores[slot], found)]:
                    if seen[seed] != m.counts[at.STAMP]:
                        seen[seed], seeds[count] = m.counts[at.STAMP], seed
                        count += 1
        if lost_triangle and not 0 < pool[m.cores[slot]] < size:
            continue
        parts = m.lists[at.PARTS, : _detach(m, slot, seeds[:count])]
        if len(parts) > 1:
            _name_parts(m, parts)
        if pool[m.cores[slot]] < size:
            for part in parts:
                m.lists[at.SUSPECTS, suspects] = part
                suspects += 1
    return suspects


@_entry
def apply(m: Mosaic, source: Array, target: Array, appears: Array, propagate: bool) -> int:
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
        if _has(pool, ours, v) == appears[i]:
            continue
        count = _common(pool, ours, theirs, thirds) if appears[i] and propagate else 0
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
            m.neighbours[u], m.neighbours[v] = _with(pool, counts, ours, v), _with(pool, counts, theirs, u)
            suspects = _core_propagation(m, u, v, thirds[:count]) if count else 0
        else:
            counts[at.ACTORS] -= (pool[ours] == 1) + (pool[theirs] == 1)
            counts[at.EDGES] -= 1
            m.neighbours[u], m.neighbours[v] = (
                _without(pool, counts, ours, v),
                _without(pool, counts, theirs, u),
            )
            count = _common(pool, m.memberships[u], m.memberships[v], shared)
            suspects = _update_node_roles(m, u, v, shared[:count]) if count else 0
        for slot in m.lists[at.SUSPECTS, :suspects]:
            _absorb(m, slot)
    return len(source)


@_entry
def lay_cores(m: Mosaic, slots: Array, actors: Array) -> None:
    for i in range(len(slots)):
        _join(m, actors[i], slots[i])


@_entry
def list_keys(pool: Array, tables: Array, out: Array) -> None:
    count = 0
    for table in tables:
        count += _keys(pool, table, out[count:])


@_entry
def peripheral_propagation(m: Mosaic, slots: Array, sizes: Array, actors: Array, ties: Array) -> int:
    """List each community's members, the core first, and how many neighbours each has in the core.

    Stops before a community that might not fit, and gives how many were done.
    """
    seen, place, found, end = m.notes[at.SEEN], m.lists[at.OTHERS], m.lists[at.FOUND], 0
    for i, slot in enumerate(slots):
        if end + len(m.neighbours) >= len(actors):
            return i
        m.counts[at.STAMP] += 1
        stamp, start = m.counts[at.STAMP], end
        end += _keys(m.pool, m.cores[slot], actors[start:])
        for row in range(start, end):
            seen[actors[row]], place[actors[row]], ties[row] = stamp, row, 0
        for actor in actors[start:end]:
            for line in range(0, 80, 16):
                prefetch(m.pool, m.neighbours[actor] + line)
        for actor in actors[start:end]:
            for other in found[: _keys(m.pool, m.neighbours[actor], found)]:
                if seen[other] != stamp:
                    seen[other], place[other], actors[end], ties[end] = stamp, end, other, 0
                    end += 1
                ties[place[other]] += 1
        sizes[i] = end - start
    return len(slots)
