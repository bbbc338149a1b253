"""The compiled loops of the density engine. They release the GIL, so threads can share the work."""

import numpy as np
from numba import njit

from dyncom._core.arrays import Array

SLACK = 1e-9
"""Both layers and the core test pass on equality, which rounding must not spoil: 0.07 * 100 > 7."""
MINE, THEIRS = 1, 2
"""Bits of an entry (p, q): the pair passes layer 2 at the threshold of p, and at that of q."""


@njit(cache=True, nogil=True)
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


@njit(cache=True, nogil=True)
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
        for i in range(first, first + degree):
            q = indices[i]
            other = indptr[q + 1] - indptr[q]
            if r[i] <= 0 or other > degree or (other == degree and q < p) or not (active[p] or active[q]):
                continue
            count, mine, theirs, mirror = 0, r[i], r[i], 0
            for j in range(indptr[q], indptr[q + 1]):
                s = indices[j]
                if place[s] >= 0:
                    count += 1
                    mine += r[first + place[s]]
                    theirs += r[j]
                elif s == p:
                    mirror = j
            response = max(mine, theirs) / (count + 1) * (1 + SLACK)
            for_p, for_q = response >= threshold[p], response >= threshold[q]
            common[i] = common[mirror] = count
            passes[i], passes[mirror] = MINE * for_p + THEIRS * for_q, MINE * for_q + THEIRS * for_p
        for i in range(first, first + degree):
            place[indices[i]] = -1


@njit(cache=True, nogil=True)
def mark_cores(actors: Array, indptr: Array, passes: Array, reach: Array, eta: float, core: Array) -> None:
    """p is a core if N(p) is not empty and holds at least eta of its out-neighbours."""
    for p in actors:
        near = 0
        for i in range(indptr[p], indptr[p + 1]):
            near += (passes[i] & MINE) * (reach[i] >= eta - SLACK)
        core[p] = near > 0 and near >= (eta - SLACK) * (indptr[p + 1] - indptr[p])


@njit(cache=True, nogil=True)
def crawl(
    seeds: Array,
    indptr: Array,
    indices: Array,
    passes: Array,
    reach: Array,
    eta: float,
    core: Array,
    root: Array,
) -> Array:
    """Root each backbone that holds a seed at its first core. Gives the cores of those backbones."""
    seen = np.zeros(len(core), np.bool_)
    queue = np.empty(len(core), np.int64)
    tail = 0
    for seed in seeds:
        if not core[seed] or seen[seed]:
            continue
        begin = head = tail
        first = queue[tail] = seed
        seen[seed] = True
        tail += 1
        while head < tail:
            p = queue[head]
            first = min(first, p)
            head += 1
            for i in range(indptr[p], indptr[p + 1]):
                q = indices[i]
                if passes[i] == MINE + THEIRS and reach[i] >= eta - SLACK and core[q] and not seen[q]:
                    seen[q] = True
                    queue[tail] = q
                    tail += 1
        for k in range(begin, tail):
            root[queue[k]] = first
    return queue[:tail]


@njit(cache=True, nogil=True)
def fringe(
    cores: Array, indptr: Array, indices: Array, passes: Array, reach: Array, eta: float, home: Array
) -> tuple[Array, Array]:
    """The members of each community other than its primary cores, which come grouped by community."""
    listed_in = np.full(len(home), -1, np.int64)
    community, actor = np.empty(len(indices), np.int32), np.empty(len(indices), np.int32)
    count = 0
    for p in cores:
        for i in range(indptr[p], indptr[p + 1]):
            q = indices[i]
            if (
                passes[i] & MINE
                and reach[i] >= eta - SLACK
                and home[q] != home[p]
                and listed_in[q] != home[p]
            ):
                listed_in[q] = community[count] = home[p]
                actor[count] = q
                count += 1
    return community[:count], actor[:count]


@njit(cache=True, nogil=True)
def join(count: int, left: Array, right: Array) -> Array:
    """For each of ``count`` items the first one connected to it through the pairs."""
    parent = np.arange(count)
    for k in range(len(left)):
        a, b = left[k], right[k]
        while parent[a] != a:
            parent[a] = parent[parent[a]]
            a = parent[a]
        while parent[b] != b:
            parent[b] = parent[parent[b]]
            b = parent[b]
        parent[max(a, b)] = min(a, b)
    for item in range(count):
        parent[item] = parent[parent[item]]
    return parent


@njit(cache=True, nogil=True)
def weight_inside(
    community: Array, actor: Array, share: Array, indptr: Array, indices: Array, r: Array
) -> float:
    """The weight within communities, each end counting by its share. Rows come grouped by community."""
    member_of = np.full(len(share), -1, np.int64)
    total, begin = 0.0, 0
    while begin < len(actor):
        end = begin
        while end < len(actor) and community[end] == community[begin]:
            member_of[actor[end]] = begin
            end += 1
        for k in range(begin, end):
            p = actor[k]
            for i in range(indptr[p], indptr[p + 1]):
                if member_of[indices[i]] == begin:
                    total += r[i] * share[p] * share[indices[i]]
        begin = end
    return total
