"""The removal queue: from interactions with times to edges that appear and vanish."""

import math

import numpy as np

from dyncom._core.arrays import Array, no_ints
from dyncom._core.clock import Time
from dyncom._core.compiling import helper, kernel
from dyncom._core.hints import prefetch

Changes = tuple[Array, Array, Array]
"""The two ends of each edge, and whether it appears or vanishes."""

_NONE = -1


class RemovalQueue:
    """Interactions in the order in which they run out. An edge vanishes with the last of its own.

    A hash table gives the place of that last one; the others are dropped when the queue is rebuilt.
    """

    _pairs: Array
    _times: Array
    _table: Array
    _head: int
    _tail: int

    def __init__(self, ttl: Time) -> None:
        self._ttl = ttl
        self._rebuild(no_ints(), no_ints(), no_ints(), 0)

    def live(self) -> tuple[Array, Array, Array]:
        """The ends and the latest time of each edge, in the order in which they will expire."""
        places = self._table[:, 1]
        places = np.sort(places[places != _NONE])
        return *_ends(self._pairs[places]), self._times[places]

    def restore(self, source: Array, target: Array, times: Array) -> None:
        self._rebuild(_pairs(source, target), times, np.arange(len(times)), 0)

    def changes(self, source: Array, target: Array, time: Array, until: Array, appears: Array) -> Changes:
        """The changes that these rows make, and among them the expiries up to the last row's time."""
        pairs, count = _pairs(source, target), len(source)
        kind = np.result_type(self._times, time)
        in_order = bool(np.all(until[1:] >= until[:-1])) and not np.any(
            self._times[max(self._tail - 1, 0) : self._tail] > until[0]
        )
        if in_order and kind == self._times.dtype and self._tail + count <= len(self._pairs):
            places = np.arange(self._tail, self._tail + count)
            self._pairs[places], self._times[places] = pairs, until
            self._tail += count
        else:
            *ends, times = self.live()
            kept, times = len(times), np.concatenate((times, until))
            # Intervals do not end in the order in which they begin.
            order = np.argsort(times, kind="stable")
            places = np.empty(len(order), np.int64)
            places[order] = np.arange(len(order))
            queued = np.concatenate((_pairs(*ends), pairs))[order]
            self._rebuild(queued, times[order], places[:kept], len(order))
            places = places[kept:]
        due = self._head + np.searchsorted(self._times[self._head : self._tail], self._horizon(time), "right")
        changed, appearing = _merge(self._table, self._pairs, self._head, due, places, appears)
        self._head = int(due[-1])
        return *_ends(changed), appearing

    def _horizon(self, time: Array) -> Array:
        """Interactions at or before this have run out."""
        if self._times.dtype.kind == "f":
            time = time.astype(np.float64)
            return np.minimum(time - self._ttl, np.nextafter(time, -np.inf))
        lowest, ttl = -(2**63), min(math.ceil(self._ttl), 2**63 - 1)
        return np.maximum(time, lowest + ttl) - ttl

    def _rebuild(self, pairs: Array, times: Array, live: Array, spare: int) -> None:
        self._head, self._tail = 0, len(pairs)
        self._pairs = np.concatenate((pairs, np.zeros(spare, np.int64)))
        self._times = np.concatenate((times, np.zeros(spare, times.dtype)))
        self._table = np.full((1 << (len(self._pairs) * 5 // 4).bit_length(), 2), _NONE, np.int64)
        _merge(self._table, self._pairs, 0, np.zeros(len(live), np.int64), live, np.ones(len(live), bool))


def _pairs(source: Array, target: Array) -> Array:
    return np.minimum(source, target).astype(np.int64) << 32 | np.maximum(source, target)


def _ends(pairs: Array) -> tuple[Array, Array]:
    return (pairs >> 32).astype(np.int32), (pairs & 0xFFFFFFFF).astype(np.int32)


@helper
def _home(pair: int, rows: int) -> int:
    return ((pair ^ pair >> 29) * 0x5851F42D4C957F2D >> 31) & (rows - 1)


@helper
def _row(table: Array, pair: int) -> int:
    at = _home(pair, len(table))
    while table[at, 0] != _NONE and table[at, 0] != pair:
        at = (at + 1) & (len(table) - 1)
    return at


@kernel
def _merge(
    table: Array, queue: Array, head: int, due: Array, places: Array, appears: Array
) -> tuple[Array, Array]:
    """Take each arriving row, which stands at its place in the queue, after the queue's first ``due``."""
    most = len(places) + (due[-1] - head if len(due) else 0)
    pairs, appearing, count = np.empty(most, np.int64), np.empty(most, np.bool_), 0
    for i in range(len(places)):
        while head < due[i]:
            prefetch(table, 2 * _home(queue[min(head + 8, len(queue) - 1)], len(table)))
            row = _row(table, queue[head])
            if table[row, 1] == head:
                table[row, 1] = _NONE
                pairs[count], appearing[count] = queue[head], False
                count += 1
            head += 1
        prefetch(table, 2 * _home(queue[places[min(i + 8, len(places) - 1)]], len(table)))
        pair = queue[places[i]]
        row = _row(table, pair)
        if appears[i] != (table[row, 1] != _NONE):
            pairs[count], appearing[count] = pair, appears[i]
            count += 1
        table[row, 0], table[row, 1] = pair, max(table[row, 1], places[i]) if appears[i] else _NONE
    return pairs[:count], appearing[:count]
