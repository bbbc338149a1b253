"""The loops of DOCET. Each reads only the rows of the actors it is given, unless it says otherwise."""

import numpy as np

from dyncom._core.arrays import Array
from dyncom._core.compiling import helper, kernel
from dyncom._core.hints import prefetch

FAR = 2**30
"""The distance of an actor that no peak reaches."""


@kernel
def shells(indptr: Array, indices: Array, actors: Array, mass: Array) -> tuple[Array, Array]:
    """For each actor and column of ``mass``, which has a row for each hop, the sum over those within reach.

    Also how many edges one more hop would look at. Reads the rows of all but the outermost actors.
    """
    seen, queue = np.zeros(len(indptr) - 1, np.int32), np.empty(len(indptr) - 1, np.int32)
    sums, cost = np.zeros((len(actors), mass.shape[1])), np.zeros(len(actors), np.int64)
    for i, actor in enumerate(actors):
        queue[0], seen[actor], head, tail = actor, i + 1, 0, 1
        for hop in range(len(mass)):
            end = tail
            for x in queue[head:end]:
                for y in indices[indptr[x] : indptr[x + 1]]:
                    if seen[y] != i + 1:
                        queue[tail], seen[y] = y, i + 1
                        tail += 1
            head = end
            if tail == end:
                break
            for column in range(mass.shape[1]):
                sums[i, column] += (tail - end) * mass[hop, column]
        if mass.shape[1] > 1:
            for x in queue[:tail]:
                cost[i] += indptr[x + 1] - indptr[x]
    return sums, cost


@kernel
def shared_neighbours(indptr: Array, indices: Array, actors: Array) -> Array:
    """For each entry of the actors' rows, how many neighbours its ends share. Reads the neighbours' rows."""
    shared, marked = np.zeros(len(indices)), np.full(len(indptr) - 1, -1, np.int32)
    for x in actors:
        ours = indices[indptr[x] : indptr[x + 1]]
        for y in ours:
            marked[y] = x
        for entry in range(indptr[x], indptr[x + 1]):
            theirs, count = indices[indptr[indices[entry]] : indptr[indices[entry] + 1]], 0
            if len(theirs) <= 16 * len(ours):
                for z in theirs:
                    count += marked[z] == x
            else:  # A hub's row is searched, or each of its neighbours would go through all of it.
                for z in ours:
                    low, high = 0, len(theirs) - 1
                    while low < high:
                        middle = (low + high) // 2
                        low, high = (middle + 1, high) if theirs[middle] < z else (low, middle)
                    count += theirs[low] == z
            shared[entry] = count
    return shared


@kernel
def positions(
    indptr: Array, indices: Array, shared: Array, actors: Array, potential: Array
) -> tuple[Array, Array, Array]:
    """Each actor's ascent (see `Relief`), whether it lies in a valley, and whether it has a level edge.

    ``shared`` is by entry, or empty if all edges count alike.
    """
    ascent = np.empty(len(actors), np.int32)
    valley, flat = np.empty(len(actors), np.bool_), np.empty(len(actors), np.bool_)
    for i, x in enumerate(actors):
        best = higher = level = 0
        for entry in range(indptr[x], indptr[x + 1]):
            above = potential[indices[entry]] > potential[x]
            higher += above
            level += potential[indices[entry]] == potential[x]
            best = max(best, above * (int(shared[entry]) if len(shared) else 1))
        degree = indptr[x + 1] - indptr[x]
        ascent[i], valley[i], flat[i] = best if degree else -1, higher == degree > 1, level > 0
    return ascent, valley, flat


@helper
def _may_climb(low: float, high: float, shared: int, ascent: int) -> bool:
    """Whether an actor may follow an edge towards a peak. ``shared`` is 0 if all edges count alike."""
    if not shared or not ascent:
        return high >= low
    return high > low and shared == ascent


@kernel
def expand(
    indptr: Array, indices: Array, shared: Array, peaks: Array, potential: Array, ascent: Array
) -> tuple[Array, Array]:
    """Local expansion from all peaks at once, over the whole graph: each actor's distance and parent."""
    size = len(indptr) - 1
    distance, parent, queue = np.full(size, FAR, np.int32), np.arange(size), np.empty(size, np.int64)
    for i, peak in enumerate(peaks):
        queue[i], distance[peak] = peak, 0
    head, tail = 0, len(peaks)
    while head < tail:
        x = queue[head]
        head += 1
        if head + 8 < tail:  # A large graph outgrows the cache, so ask early for what the queue will need.
            prefetch(indptr, queue[head + 8])
            prefetch(indices, indptr[queue[head + 4]])
            for y in indices[indptr[queue[head]] : indptr[queue[head] + 1]]:
                prefetch(distance, y)
                prefetch(potential, y)
        for entry in range(indptr[x], indptr[x + 1]):
            y, tie = indices[entry], int(shared[entry]) if len(shared) else 0
            if distance[y] <= distance[x] or not _may_climb(potential[y], potential[x], tie, ascent[y]):
                continue
            if distance[y] == FAR:
                queue[tail], distance[y], parent[y] = y, distance[x] + 1, x
                tail += 1
            elif potential[x] > potential[parent[y]] or (
                potential[x] == potential[parent[y]] and x < parent[y]
            ):
                parent[y] = x
    return distance, parent


@kernel
def climb(
    indptr: Array, indices: Array, shared: Array, actors: Array, potential: Array, ascent: Array, known: Array
) -> tuple[Array, Array]:
    """The distance and parent of actors that are no peaks, from their neighbours' ``known`` distances."""
    distance, parent = np.full(len(actors), FAR, np.int32), actors.copy()
    for i, y in enumerate(actors):
        for entry in range(indptr[y], indptr[y + 1]):
            x, tie = indices[entry], int(shared[entry]) if len(shared) else 0
            if known[x] >= distance[i] or not _may_climb(potential[y], potential[x], tie, ascent[y]):
                continue
            if known[x] + 1 < distance[i] or potential[x] > potential[parent[i]]:
                distance[i], parent[i] = known[x] + 1, x
    return distance, parent


@kernel
def nearest(indptr: Array, indices: Array, peaks: Array) -> tuple[Array, Array]:
    """The hops to a nearest peak by any route, and that peak, over the whole graph."""
    size = len(indptr) - 1
    distance, source, queue = np.full(size, FAR, np.int64), np.arange(size), np.empty(size, np.int64)
    for i, peak in enumerate(peaks):
        queue[i], distance[peak] = peak, 0
    head, tail = 0, len(peaks)
    while head < tail:
        x = queue[head]
        head += 1
        for y in indices[indptr[x] : indptr[x + 1]]:
            if distance[y] == FAR:
                queue[tail], distance[y], source[y] = y, distance[x] + 1, source[x]
                tail += 1
    return distance, source
