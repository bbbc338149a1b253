"""The compiled loops of the density engine. They release the GIL, so threads can share the work.

The hottest ones use unsigned positions, which spare numba its test for a negative one: a quarter of the time.
"""

import numpy as np

from dyncom._core.arrays import Array
from dyncom._core.compiling import kernel
from dyncom._core.hints import only_if, prefetch, prefetch_row

SLACK = 1e-9
"""Both layers and the core test pass on equality, which rounding must not spoil: 0.07 * 100 > 7."""
MINE, THEIRS = 1, 2
"""Bits of an entry (p, q): the pair passes layer 2 at the threshold of p, and at that of q.

In ``near`` they are kept only where layer 1 passes too, and so say that q is in N(p), and p in N(q).
"""


@kernel
def reciprocated(indptr: Array, indices: Array, weights: Array) -> Array:
    """r(p, q) = max(0, min(w(p, q), w(q, p))) for each entry of a directed graph."""
    result = np.zeros(len(indices))
    for p in range(len(indptr) - 1):
        for i in range(indptr[p], indptr[p + 1]):
            q = indices[i]
            low, high = indptr[q], indptr[q + 1]
            while low < high:
                middle = (low + high) // 2
                if indices[middle] < p:
                    low = middle + 1
                else:
                    high = middle
            if low < indptr[q + 1] and indices[low] == p:
                result[i] = max(0.0, min(weights[i], weights[low]))
    return result


@kernel
def examine(
    actors: Array,
    active: Array,
    indptr: Array,
    indices: Array,
    r: Array,
    threshold: Array,
    common: Array,
    passes: Array,
) -> None:
    """Count common neighbours and test layer 2, for the reciprocating pairs with an active end.

    A pair is examined from its end of higher degree, by a scan of the other's row, so hubs stay cheap.
    """
    place = np.full(len(indptr) - 1, -1, np.int32)
    for p in actors:
        first, degree = indptr[p], indptr[p + 1] - indptr[p]
        for k in range(degree):
            place[indices[first + k]] = k
            prefetch_row(indices, r, indptr[indices[first + k]])
        for i in range(first, first + degree):
            q = np.uint32(indices[i])
            other = indptr[q + 1] - indptr[q]
            if r[i] <= 0 or other > degree or (other == degree and q < p) or not (active[p] or active[q]):
                continue
            count, mine, theirs, mirror = 0, r[i], r[i], 0
            for j in range(np.uint64(indptr[q]), np.uint64(indptr[q + 1])):
                k = place[np.uint32(indices[j])]
                count += k >= 0
                mine += only_if(k >= 0, r[np.uint64(first + (k & ~(k >> 31)))])
                theirs += only_if(k >= 0, r[j])
                mirror += np.int64(j) * (indices[j] == p)
            response = max(mine, theirs) / (count + 1) * (1 + SLACK)
            for_p, for_q = response >= threshold[p], response >= threshold[q]
            common[i] = common[mirror] = count
            passes[i], passes[mirror] = MINE * for_p + THEIRS * for_q, MINE * for_q + THEIRS * for_p
        for i in range(first, first + degree):
            place[np.uint32(indices[i])] = -1


@kernel
def mark_cores(actors: Array, indptr: Array, near: Array, eta: float, core: Array) -> None:
    """p is a core if N(p) is not empty and holds at least eta of its out-neighbours."""
    for p in actors:
        count = 0
        for i in range(np.uint64(indptr[p]), np.uint64(indptr[p + 1])):
            count += near[i] & MINE
        core[p] = count > 0 and count >= (eta - SLACK) * (indptr[p + 1] - indptr[p])


@kernel
def crawl(seeds: Array, indptr: Array, indices: Array, near: Array, core: Array, root: Array) -> Array:
    """Root each backbone that holds a seed at its first core. Gives the cores of those backbones."""
    waiting = core.copy()
    queue = np.empty(len(core), np.int64)
    tail = 0
    for seed in seeds:
        if not waiting[seed]:
            continue
        begin = head = tail
        first = queue[tail] = seed
        waiting[seed] = False
        tail += 1
        while head < tail:
            p = queue[head]
            first = min(first, p)
            head += 1
            for i in range(np.uint64(indptr[p]), np.uint64(indptr[p + 1])):
                q = np.uint32(indices[i])
                if (near[i] == MINE + THEIRS) & waiting[q]:
                    waiting[q] = False
                    queue[tail] = q
                    tail += 1
                    prefetch(indices, indptr[q])
                    prefetch(indices, indptr[q + 1] - 1)
                    prefetch(near, indptr[q])
        for k in range(begin, tail):
            root[queue[k]] = first
    return queue[:tail]


@kernel
def fringe(indptr: Array, indices: Array, near: Array, home: Array) -> tuple[Array, Array]:
    """A row for each primary core, with the actors of its N(p) that are no primary cores of its community."""
    ends, actor = np.zeros(len(indptr), np.int64), np.empty(len(indices) + 1, dtype=np.int32)
    count = 0
    for p in range(len(home)):
        if home[p] >= 0:
            own = home[p]
            for i in range(np.uint64(indptr[p]), np.uint64(indptr[p + 1])):
                actor[np.uint64(count)] = indices[i]
                count += near[i] & MINE & (home[np.uint32(indices[i])] != own)
        ends[p + 1] = count
    return ends, actor[:count]


@kernel
def weight_inside(starts: Array, held: Array, only: Array, indptr: Array, indices: Array, r: Array) -> float:
    """The weight within communities, where a member of k communities counts 1/k in each.

    ``held`` lists each actor's communities from ``starts`` on, in order. ``only`` is the community of an
    actor that has just one, -1 for none, and -2 for several.
    """
    total = 0.0
    for p in range(len(only)):
        if only[p] == -1:
            continue
        if only[p] == -2 and p + 1 < len(only):
            # Each neighbour's list will be searched, so the next actor's lists are fetched meanwhile.
            for i in range(indptr[p + 1], indptr[p + 2]):
                prefetch(held, starts[np.uint32(indices[i])])
        for i in range(np.uint64(indptr[p]), np.uint64(indptr[p + 1])):
            q = np.uint32(indices[i])
            if only[p] != -2 and only[q] != -2:
                total += only_if(only[p] == only[q], r[i])
                continue
            a, b, shared = starts[p], starts[q], 0
            while a < starts[p + 1] and b < starts[q + 1]:
                shared += held[a] == held[b]
                a, b = a + (held[a] <= held[b]), b + (held[b] <= held[a])
            if shared:
                total += r[i] * shared / ((starts[p + 1] - starts[p]) * (starts[q + 1] - starts[q]))
    return total
