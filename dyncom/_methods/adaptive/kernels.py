"""The compiled loops. Graphs are symmetric sparse rows, and labels are below the number of nodes.

The hottest ones use unsigned positions, which spare numba its test for a negative one: a quarter of the time.
"""

import numpy as np

from dyncom._core.arrays import Array, Floats, Ints, Longs
from dyncom._core.compiling import kernel
from dyncom._core.hints import only_if, prefetch, prefetch_row


@kernel
def move(
    indptr: Longs,
    indices: Ints,
    weights: Floats,
    propensity: Floats,
    label: Ints,
    order: Ints,
    resolution: float,
) -> None:
    """Leiden's fast local moving: each node goes to the label where modularity gains most, until none does.

    A node is seen again only when a neighbour has moved. Self-loops move with their node, so do not count.
    """
    size = len(propensity)
    total, members = np.zeros(size, np.float64), np.zeros(size, np.int32)
    queue, queued = np.zeros(size, np.int32), np.zeros(size, np.int32)
    for u in range(size):
        total[label[u]] += propensity[u]
        members[label[u]] += 1
        queue[u], queued[u] = order[u], True
    unused, spare = np.zeros(size, np.int32), 0
    for group in range(size):
        if members[group] == 0:
            unused[spare] = group
            spare += 1
    tie, seen = np.zeros(size, np.float64), np.zeros(size + 1, np.int32)
    head, waiting, rest = 0, size, np.zeros(size + 1, np.float64)
    while waiting:
        u = queue[head]
        head, waiting, queued[u] = head + 1 if head + 1 < size else 0, waiting - 1, False
        # Once the queue is out of order, each row would be a wait for memory.
        prefetch(indptr, queue[min(head + 8, size - 1)])
        prefetch_row(indices, weights, indptr[queue[min(head + 4, size - 1)]])
        old, price = label[u], resolution * propensity[u]
        count, own, weight = 0, 0.0, 0.0
        for i in range(np.uint64(indptr[u]), np.uint64(indptr[u + 1])):
            c = label[np.uint32(indices[i])]
            seen[np.uint64(count)], rest[np.uint64(count)] = c, weights[i]
            count, weight = count + (c != old), weight + weights[i]
            own += only_if((c == old) & (indices[i] != u), weights[i])
        total[old] -= propensity[u]
        # The slack keeps rounding from moving a node to and fro.
        best, most = old, own - price * total[old] + 1e-9 * (own + price * propensity[u])
        # Most nodes would stay even if all the rest of their weight went to one group.
        count = 0 if most > weight - own else count
        for i in range(count):
            tie[np.uint32(seen[i])] += rest[i]
        for i in range(count):
            c = np.uint32(seen[i])
            gain = tie[c] - price * total[c]
            tie[c] = 0
            if gain > most:
                best, most = c, gain
        if most < 0 and members[old] > 1:
            spare -= 1
            best = unused[spare]
        total[best] += propensity[u]
        if best == old:
            continue
        label[u] = best
        members[best] += 1
        members[old] -= 1
        if members[old] == 0:
            unused[spare] = old
            spare += 1
        for i in range(np.uint64(indptr[u]), np.uint64(indptr[u + 1])):
            v = np.uint32(indices[i])
            if not queued[v] and label[v] != best:
                at = head + waiting
                queue[at if at < size else at - size], queued[v] = v, True
                waiting += 1


@kernel
def refine(
    indptr: Longs,
    indices: Ints,
    weights: Floats,
    propensity: Floats,
    label: Ints,
    order: Ints,
    resolution: float,
) -> Array:
    """Connected parts of each label: a node that is still alone joins the part beside it that gains most."""
    size = len(propensity)
    part, total, joined = np.zeros(size, np.int32), np.zeros(size, np.float64), np.zeros(size, np.int32)
    for u in range(size):
        part[u], total[u] = u, propensity[u]
    tie, seen = np.zeros(size, np.float64), np.zeros(size + 1, np.int32)
    for u in order:
        if joined[u]:
            continue
        count, own = 0, label[u]
        for i in range(np.uint64(indptr[u]), np.uint64(indptr[u + 1])):
            v = np.uint32(indices[i])
            if v != u and label[v] == own:
                c = np.uint32(part[v])
                seen[np.uint64(count)] = c
                count += tie[c] == 0
                tie[c] += weights[i]
        best, most = u, 0.0
        for i in range(count):
            c = np.uint32(seen[i])
            gain = tie[c] - resolution * propensity[u] * total[c]
            tie[c] = 0
            if gain > most:
                best, most = c, gain
        if best != u:
            part[u], joined[best] = best, True
            total[best] += propensity[u]
    return part


@kernel
def contract(
    indptr: Longs, indices: Ints, weights: Floats, row: Ints, column: Ints, size: int, columns: int
) -> tuple[Array, Array, Array]:
    """The summed weights from each of ``size`` row labels to each of the ``columns``, in no set order."""
    first, following = np.zeros(size, np.int32), np.zeros(len(row), np.int32)
    for u in range(len(row) - 1, -1, -1):
        following[u], first[row[u]] = first[row[u]], u + 1
    starts = np.zeros(size + 1, np.int64)
    targets, sums = np.empty(len(indices) + 1, dtype=np.int32), np.empty(len(indices), dtype=np.float64)
    tie = np.zeros(columns, np.float64)
    for r in range(size):
        end, u = starts[r], first[r] - 1
        while u >= 0:
            prefetch_row(indices, weights, indptr[max(following[u] - 1, 0)])
            for i in range(np.uint64(indptr[u]), np.uint64(indptr[u + 1])):
                c = np.uint32(column[np.uint32(indices[i])])
                targets[np.uint64(end)] = c
                end += tie[c] == 0
                tie[c] += weights[i]
            u = following[u] - 1
        for i in range(np.uint64(starts[r]), np.uint64(end)):
            c = np.uint32(targets[i])
            sums[i], tie[c] = tie[c], 0
        starts[r + 1] = end
    return starts, targets[: starts[size]], sums[: starts[size]]


@kernel
def extend(
    indptr: Longs, indices: Ints, weights: Floats, source: Ints, target: Ints, weight: Floats
) -> tuple[Array, Array, Array]:
    """The rows with further edges at their ends."""
    size = len(indptr) - 1
    starts, free = np.zeros(size + 1, np.int64), np.zeros(size, np.int64)
    for i in range(len(source)):
        free[source[i]] += 1
        free[target[i]] += 1
    for u in range(size):
        starts[u + 1] = starts[u] + free[u] + indptr[u + 1] - indptr[u]
    targets, sums = np.empty(starts[size], dtype=np.int32), np.empty(starts[size], dtype=np.float64)
    for u in range(size):
        free[u] = starts[u]
        for i in range(indptr[u], indptr[u + 1]):
            targets[free[u]], sums[free[u]] = indices[i], weights[i]
            free[u] += 1
    for i in range(len(source)):
        u, v = source[i], target[i]
        targets[free[u]], sums[free[u]] = v, weight[i]
        free[u] += 1
        targets[free[v]], sums[free[v]] = u, weight[i]
        free[v] += 1
    return starts, targets, sums


@kernel
def arrange(
    indptr: Longs,
    indices: Ints,
    weights: Floats,
    order: Longs,
    place: Ints,
    label: Ints,
    targets: Ints,
    sums: Floats,
) -> tuple[Array, Array, Array]:
    """The rows in ``order``, each node numbered by its ``place`` there, and only edges inside a label.

    The last two arrays are room for every entry, and one more.
    """
    starts = np.zeros(len(order) + 1, np.int64)
    end = 0
    for r in range(len(order)):
        u = order[r]
        prefetch(indptr, order[min(r + 12, len(order) - 1)])
        prefetch_row(indices, weights, indptr[order[min(r + 6, len(order) - 1)]])
        own = label[r]
        for i in range(np.uint64(indptr[u]), np.uint64(indptr[u + 1])):
            v = np.uint32(place[np.uint32(indices[i])])
            targets[np.uint64(end)], sums[np.uint64(end)] = v, weights[i]
            end += label[v] == own
        starts[r + 1] = end
    return starts, targets[:end], sums[:end]


@kernel
def inside(indptr: Longs, indices: Ints, weights: Floats, label: Ints) -> Array:
    """Each node's weight to nodes with its own label."""
    internal = np.zeros(len(label), np.float64)
    for u in range(len(label)):
        own, total = label[u], 0.0
        for i in range(np.uint64(indptr[u]), np.uint64(indptr[u + 1])):
            total += only_if(label[np.uint32(indices[i])] == own, weights[i])
        internal[u] = total
    return internal


@kernel
def between(indptr: Longs, indices: Ints, weights: Floats, source: Ints, target: Ints) -> Array:
    """The weight of each of these pairs. It is quick where pairs with the same source are side by side."""
    found, row, u = np.zeros(len(source), np.float64), np.zeros(len(indptr) - 1, np.float64), -1
    for pair in range(len(source)):
        if source[pair] != u:
            if u >= 0:
                for i in range(indptr[u], indptr[u + 1]):
                    row[indices[i]] = 0
            u = source[pair]
            for i in range(indptr[u], indptr[u + 1]):
                row[indices[i]] = weights[i]
        found[pair] = row[target[pair]]
    return found
