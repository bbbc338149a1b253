"""Ties between actors from the things that they touch. docs/two-mode.md has the rules in words.

The work follows the touches and not the pairs: a crowded thing only suggests a few partners for each actor.
"""

import numpy as np

from dyncom._core.arrays import Array, run_starts, spans
from dyncom._core.clock import Time
from dyncom._core.compiling import kernel
from dyncom._core.interactions import Interactions

_PAIRS_TO_A_TOUCH, _FREE_PAIRS = 3, 200_000
"""How many pairs are looked at in a window: so many for each touch, or else this many in all."""
_FAINT = 0.1
"""A tie counts if it has this share of the weight of the strongest tie of one of its ends."""


def ties(touches: Interactions, size: int, within: Time | None) -> Interactions:
    """A row for each pair that shares more than chance gives. Actors are numbered below ``size``."""
    touches = touches[touches.weight > 0]
    if not len(touches):
        return Interactions.empty()
    one, other, time, weight, activity = (
        _shared(touches, size) if within is None else _close(touches, size, within)
    )
    strongest = np.zeros(size)
    for end in (one, other):
        np.maximum.at(strongest, end, weight)
    kept = weight * activity.sum() > activity[one] * activity[other]
    kept &= weight >= _FAINT * np.minimum(strongest[one], strongest[other])
    return Interactions(one[kept].astype(np.int32), other[kept].astype(np.int32), time[kept], weight[kept])


def _shared(touches: Interactions, size: int) -> tuple[Array, Array, Array, Array, Array]:
    """Each thing adds 1 / (n - 1) to every pair of its n actors, as in Newman's networks of coauthors."""
    keys = touches.target.astype(np.int64) << 32 | touches.source
    # Fractions are summed in ascending order, so that the order of the rows cannot change a bit.
    order = np.argsort(keys) if (touches.weight % 1 == 0).all() else np.lexsort((touches.weight, keys))
    once = np.flatnonzero(run_starts(keys[order]))
    actor, time = touches.source[order[once]], np.minimum.reduceat(touches.time[order], once)
    interest = np.log2(1 + np.add.reduceat(touches.weight[order], once))
    thing = np.cumsum(run_starts(touches.target[order[once]])) - 1
    crowd, total = np.bincount(thing), np.bincount(thing, interest)
    scale = np.where(crowd > 1, 1 / np.maximum(total - total / crowd, 1e-300), 0)
    activity = np.bincount(actor, interest * (total[thing] - interest) * scale[thing], size)

    # Around a thing's actors in a ring, each looks at the half that follows it.
    first, n = (np.cumsum(crowd) - crowd)[thing], crowd[thing]
    row, step = _looks(n // 2, n - 1)
    partner = first[row] + (row - first[row] + step) % n[row]
    degree = np.bincount(actor, minlength=size)
    u, v = actor[row].astype(np.int64), actor[partner].astype(np.int64)
    busier = (degree[u] > degree[v]) | ((degree[u] == degree[v]) & (u < v))
    pairs = np.sort(np.where(busier, u << 32 | v, v << 32 | u))
    pairs = pairs[run_starts(pairs)]
    one, other, by_actor = pairs >> 32, pairs & 0xFFFFFFFF, np.argsort(actor, kind="stable")
    columns = thing[by_actor], (interest * np.sqrt(scale[thing]))[by_actor], time[by_actor]
    weight, since = _common(one, other, np.append(0, np.cumsum(degree)), *columns, len(crowd))
    return one, other, since, weight, activity


@kernel
def _common(
    one: Array, other: Array, starts: Array, thing: Array, value: Array, time: Array, things: int
) -> tuple[Array, Array]:
    """For each pair the sum of its values' products over all things, and when it first shared one."""
    weight, since, held = np.zeros(len(one)), np.empty(len(one), time.dtype), np.full(things, -1)
    for pair in range(len(one)):
        u, v = one[pair], other[pair]
        if pair == 0 or one[pair - 1] != u:
            for i in range(starts[u], starts[u + 1]):
                held[thing[i]] = i
        for j in range(starts[v], starts[v + 1]):
            i = held[thing[j]]
            if starts[u] <= i < starts[u + 1]:
                both = max(time[i], time[j])
                since[pair] = min(since[pair], both) if weight[pair] else both
                weight[pair] += value[i] * value[j]
    return weight, since


def _close(touches: Interactions, size: int, within: Time) -> tuple[Array, Array, Array, Array, Array]:
    """Two touches that are close add one over the number of others around the more crowded of them."""
    rows = touches[np.lexsort((touches.weight, touches.ends, touches.source, touches.time, touches.target))]
    times = np.unique(rows.time)

    def place(moments: Array, side: str) -> Array:
        """Among all touches, in the order of things and times."""
        return rows.target.astype(np.int64) << 32 | np.searchsorted(times, moments, side)  # type: ignore[call-overload]

    keys = place(rows.time, "left")
    low, high = (
        np.searchsorted(keys, at)
        for at in (place(rows.time - within, "left"), place(rows.ends + within, "right"))
    )
    later = high - np.arange(len(rows)) - 1
    row, step = _looks(later, later)
    distinct = rows.source[row] != rows.source[row + step]
    row, partner = row[distinct], (row + step)[distinct]
    crowd = high - low - 1
    each = np.sqrt(rows.weight[row] * rows.weight[partner]) / np.maximum(crowd[row], crowd[partner])
    u, v = rows.source[row].astype(np.int64), rows.source[partner].astype(np.int64)
    activity = np.bincount(u, each, size) + np.bincount(v, each, size)
    pairs = np.minimum(u, v) << 32 | np.maximum(u, v)
    order = np.argsort(pairs, kind="stable")
    once = np.flatnonzero(run_starts(pairs[order]))
    time = np.minimum.reduceat(rows.time[partner][order], once) if len(once) else rows.time[:0]
    weight = np.add.reduceat(each[order], once) if len(once) else each
    return pairs[order[once]] >> 32, pairs[order[once]] & 0xFFFFFFFF, time, weight, activity


def _looks(wanted: Array, reach: Array) -> tuple[Array, Array]:
    """Rows, and how far on each looks: 1 to ``wanted`` or, if that is too many, at random in ``reach``."""
    budget, counts = max(_FREE_PAIRS, _PAIRS_TO_A_TOUCH * len(wanted)), np.bincount(wanted)
    # The pairs in all, if no row may look at more than 1, 2, and so on.
    pairs = np.cumsum(np.cumsum(counts[::-1])[::-1][1:])
    taken = np.minimum(wanted, max(int(np.searchsorted(pairs, budget, "right")), 1))
    row, step = np.repeat(np.arange(len(wanted)), taken), spans(np.ones_like(taken), taken)
    cut = np.flatnonzero((taken < wanted)[row])
    step[cut] = 1 + np.random.default_rng(0).integers(reach[row[cut]])
    return row, step
