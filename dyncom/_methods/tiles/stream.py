"""TILES on actor numbers: takes interactions in order, and can be observed, saved and restored."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from dyncom._core.arrays import Array, State, spans
from dyncom._core.clock import Time
from dyncom._core.cover import Cover
from dyncom._core.threads import started
from dyncom._methods.tiles import kernels, storage
from dyncom._methods.tiles.expiry import RemovalQueue

ROLES = ("core", "periphery")
CORE, PERIPHERY = range(2)

_BATCH = 1 << 19
"""Rows to a kernel call, which bounds the removal queue's spare room and the wait after Ctrl-C."""


@dataclass(frozen=True)
class Observation:
    labels: Array
    """Each community's identity, rising: the oldest comes first."""
    cover: Cover
    ties: Array
    """By row of the cover, the member's neighbours in the core."""


class Stream:
    def __init__(self, ttl: Time | None) -> None:
        self._queue = None if ttl is None else RemovalQueue(ttl)
        self._storage = storage.empty_storage()
        self._size = 0

    @property
    def counts(self) -> tuple[int, int]:
        """The live actors and edges."""
        return int(self._storage.counts[storage.ACTORS]), int(self._storage.counts[storage.EDGES])

    def make_room(self, size: int) -> None:
        self._size = size
        if size > len(self._storage.neighbours):
            self._storage = storage.with_room(self._storage, size)

    def feed(self, source: Array, target: Array, time: Array, until: Array, appears: Array) -> None:
        """Take rows in order of time, none before an earlier call's. A loop that vanishes only moves time."""

        def changes(start: int) -> tuple[Array, Array, Array]:
            rows = slice(start, start + _BATCH)
            if self._queue:
                return self._queue.changes(source[rows], target[rows], time[rows], until[rows], appears[rows])
            return source[rows], target[rows], appears[rows]

        # The queue works out the next batch's changes while this one's are applied.
        ahead: Callable[[], tuple[Array, Array, Array]] = partial(changes, 0)
        for end in range(_BATCH, len(source) + _BATCH, _BATCH):
            ready = ahead()
            if end < len(source):
                ahead = started(partial(changes, end))
            self._apply(*ready, propagate=True)

    def descents(self) -> Array:
        """The absorptions and splits since the last call, in order: rows of the labels from and to."""
        counts = self._storage.counts
        logged, counts[storage.DESCENTS] = counts[storage.DESCENTS], 0
        return self._storage.descents[:logged].reshape(-1, 2).copy()

    def present(self) -> Array:
        """Mask of the actors with a live edge."""
        return self._storage.neighbours[: self._size] != 0

    def observe(self, actor: int | None = None) -> Observation:
        """All communities, or those that an actor is in."""
        m, slots = self._storage, self._slots(actor)
        sizes, done = np.empty(len(slots), np.int64), 0
        members, ties = [np.empty(0, np.int32)], [np.empty(0, np.int32)]
        while done < len(slots):
            rows = np.empty((2, 2 * len(m.neighbours) + 2), np.int32)
            more = kernels.peripheral_propagation(m, slots[done:], sizes[done:], rows[0], rows[1])
            filled, done = sizes[done : done + more].sum(), done + more
            members.append(rows[0, :filled])
            ties.append(rows[1, :filled])
        role = np.full(sizes.sum(), PERIPHERY, np.int8)
        role[spans(np.cumsum(sizes) - sizes, m.pool[m.cores[slots]])] = CORE
        cover = Cover(len(slots), np.repeat(np.arange(len(slots)), sizes), np.concatenate(members), role)
        return Observation(m.labels[slots], cover, np.concatenate(ties))

    def state(self) -> State:
        m, slots = self._storage, self._slots()
        state = {"labels": m.labels[slots], "next_label": m.counts[[storage.NEXT_LABEL]]}
        state |= {"sizes": m.pool[m.cores[slots]], "actor_core": self._keys(m.cores[slots])}
        if self._queue:
            source, target, state["latest"] = self._queue.live()
        else:
            source = np.repeat(np.arange(len(m.neighbours), dtype=np.int32), m.pool[m.neighbours])
            target = self._keys(m.neighbours)
            source, target = source[source < target], target[source < target]
        return state | {"actor_source": source, "actor_target": target}

    def restore(self, state: State, size: int) -> None:
        """Fill a new stream."""
        self.make_room(size)
        source, target, count = state["actor_source"], state["actor_target"], len(state["labels"])
        if self._queue:
            self._queue.restore(source, target, state["latest"])
        self._apply(source, target, np.ones(len(source), bool), propagate=False)
        actors = np.array(state["actor_core"], np.int32)
        m = self._storage = storage.with_room(self._storage, size, len(actors), count)
        kernels.lay_cores(m, np.repeat(np.arange(count, dtype=np.int32), state["sizes"]), actors)
        m.labels[:count] = state["labels"]
        m.counts[storage.SLOTS], m.counts[storage.NEXT_LABEL] = count, state["next_label"][0]

    def _apply(self, source: Array, target: Array, appears: Array, propagate: bool) -> None:
        # Copies, so that the kernel is compiled for one kind of array only.
        columns, done = (np.array(source, np.int32), np.array(target, np.int32), np.array(appears, bool)), 0
        while True:
            done += kernels.apply(self._storage, *(column[done:] for column in columns), propagate)
            if done == len(source):
                return
            self._storage = storage.with_room(
                self._storage, self._size, int(self._storage.counts[storage.LOAD])
            )

    def _keys(self, tables: Array) -> Array:
        keys = np.empty(self._storage.pool[tables].sum() + 1, np.int32)
        kernels.list_keys(self._storage.pool, tables, keys)
        return keys[:-1]

    def _slots(self, actor: int | None = None) -> Array:
        """Oldest first."""
        m = self._storage
        if actor is None:
            slots = np.flatnonzero(m.cores)
        else:
            # An actor of a core has neighbours in it, so its neighbours' cores are all its communities.
            slots = np.unique(self._keys(m.memberships[self._keys(m.neighbours[[actor]])])).astype(np.int64)
        return slots[np.argsort(m.labels[slots])]
