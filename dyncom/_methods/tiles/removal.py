"""What becomes of the cores when an edge vanishes: actors are demoted, and a core may fall apart."""

import numpy as np

from dyncom._core.arrays import Array
from dyncom._core.compiling import helper
from dyncom._core.hints import prefetch
from dyncom._methods.tiles import storage as at
from dyncom._methods.tiles.cores import free_slot, join, leave, log_descent
from dyncom._methods.tiles.sets import (
    cells_of,
    common,
    has,
    sort_by,
)
from dyncom._methods.tiles.storage import Storage


@helper
def _in_triangle(pool: Array, neighbours: Array, notes: Array, actor: int, core: int) -> bool:
    """Whether the actor's clustering coefficient within the core is above zero. Tries its last triangle."""
    ours, hint = neighbours[actor], notes[at.TRIANGLE, actor]
    x, y = np.int32(hint >> 32), np.int32(hint)
    inside = has(pool, core, x) and has(pool, core, y)
    if inside and has(pool, ours, x) and has(pool, ours, y) and has(pool, neighbours[x], y):
        return True
    few, many = (ours, core) if pool[ours] < pool[core] else (core, ours)
    for x in cells_of(pool, few):
        if x >= 0 and has(pool, many, x):
            listed, other = (few, neighbours[x]) if pool[few] < pool[neighbours[x]] else (neighbours[x], few)
            for y in cells_of(pool, listed):
                if y >= 0 and has(pool, other, y) and has(pool, many, y):
                    notes[at.TRIANGLE, actor] = np.int64(x) << 32 | y
                    return True
    return False


@helper
def _detach(m: Storage, slot: int, seeds: Array) -> int:
    """List the slots of a core's components, each of which holds a seed. All but one move to new slots.

    Two searches advance in turn, one from the seeds known to be connected and one from the next seed, until
    they meet or one runs out. So the cost follows the parts that break off, not the core that stays.
    """
    pool, seen, found, parts = m.pool, m.notes[at.SEEN], m.lists[at.FOUND], m.lists[at.PARTS]
    parts[0], count = slot, 1
    old, old_head, old_tail, old_mark = m.lists[at.QUEUES], 0, 0, -1
    new = m.lists[at.QUEUES + 1]
    for seed in seeds:
        if seen[seed] == old_mark or not has(pool, m.cores[slot], seed):
            continue
        m.counts[at.STAMP] += 1
        new[0], head, tail, mark = seed, 0, 1, m.counts[at.STAMP]
        seen[seed], met, lead = mark, False, 0
        while not met and old_head < old_tail and head < tail:
            ours, theirs = m.neighbours[new[head]], m.neighbours[old[old_head]]
            met = has(pool, ours, old[old_head])
            if met:
                break
            if lead + pool[ours] > pool[theirs]:  # The side that has done less goes next.
                old, old_head, old_tail, old_mark, new, head, tail, mark = (
                    new, head, tail, mark, old, old_head, old_tail, old_mark
                )  # fmt: skip
                ours, lead = theirs, -lead
            head, lead = head + 1, lead + pool[ours]
            for actor in found[: common(pool, ours, m.cores[slot], found)]:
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
            parts[count] = free_slot(m.counts, m.lists[at.FREE])
            for actor in new[:tail]:
                join(m, actor, parts[count])
                leave(m, actor, slot)
            count += 1
    return count


@helper
def _name_parts(m: Storage, parts: Array) -> None:
    """The largest part keeps the label; of equal ones, that with the first actor."""
    label, largest = m.labels[parts[0]], 0
    for i in range(len(parts) - 1, -1, -1):
        size, first = m.pool[m.cores[parts[i]]], 2**31
        if i or size <= largest:  # Spares a pass over a large remainder.
            for actor in cells_of(m.pool, m.cores[parts[i]]):
                if 0 <= actor < first:
                    first = actor
        m.notes[at.RANK, parts[i]], largest = first - size * 2**32, max(largest, size)
    sort_by(parts, m.notes[at.RANK])
    m.labels[parts[0]] = label
    for part in parts[1:]:
        m.labels[part] = m.counts[at.NEXT_LABEL]
        m.counts[at.NEXT_LABEL] += 1
        log_descent(m.descents, m.counts, label, m.labels[part])


@helper
def update_node_roles(m: Storage, u: int, v: int, shared: Array) -> int:
    """Demote and split in the cores that lost the edge between u and v. Those that shrink are suspects."""
    pool, seen, found, seeds = m.pool, m.notes[at.SEEN], m.lists[at.FOUND], m.lists[at.SEEDS]
    touched, suspects = m.lists[at.THIRDS], 0
    thirds = common(pool, m.neighbours[u], m.neighbours[v], touched)
    touched[thirds], touched[thirds + 1] = u, v
    sort_by(shared, m.labels)
    for actor in touched[: thirds + 2]:
        prefetch(m.notes[at.TRIANGLE], actor)
        prefetch(pool, m.neighbours[actor])
    for slot in shared:
        m.counts[at.STAMP] += 1
        size, count, lost_triangle = pool[m.cores[slot]], 2, False
        seeds[0], seeds[1], seen[u], seen[v] = u, v, m.counts[at.STAMP], m.counts[at.STAMP]
        for i, actor in enumerate(touched[: thirds + 2]):
            if not has(pool, m.cores[slot], actor) or (i >= thirds and not lost_triangle):
                continue
            lost_triangle = True
            # An actor in no triangle is in nobody else's, so one demotion never causes another.
            if not _in_triangle(pool, m.neighbours, m.notes, actor, m.cores[slot]):
                leave(m, actor, slot)
                for seed in found[: common(pool, m.neighbours[actor], m.cores[slot], found)]:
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
