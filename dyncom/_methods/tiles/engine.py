"""TILES as a method: the stream is observed at the last interaction of each window."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from dyncom._core.arrays import Array, State, no_ints, order_of
from dyncom._core.interactions import Interactions
from dyncom._methods.engine import Engine, Found
from dyncom._methods.linking.links import Fronts, Links
from dyncom._methods.tiles.stream import CORE, ROLES, Stream
from dyncom._windows.snapshot import Snapshot


class TilesEngine(Engine):
    roles = ROLES
    cumulative = True

    def __init__(self, values: Mapping[str, Any], seed: int = 0) -> None:
        super().__init__(values, seed)
        self._stream: Stream | None = None
        self._saved: State = {}
        """A restored state waits here for a snapshot, whose clock gives the ttl its meaning."""
        self._labels = self._front_labels = no_ints()

    def detect(self, snapshot: Snapshot, fronts: Fronts) -> Found:
        stream = self._stream = self._stream or self._start(snapshot)
        rows, appears = _in_order(snapshot.arrivals, self.values["removals"])
        stream.feed(rows.source, rows.target, rows.time, rows.ends, appears)
        seen = stream.observe()
        self._front_labels, self._labels = self._labels, seen.labels
        outside = stream.present()
        outside[seen.cover.actor] = False
        return Found(seen.cover, centrality=seen.ties, outliers=np.flatnonzero(outside), counts=stream.counts)

    def link(self, found: Found, fronts: Fronts) -> Links:
        """A community follows itself, and whatever it came from by absorptions and splits."""
        assert self._stream
        descents = self._stream.descents()
        before, now = (cover.rows(cover.role == CORE) for cover in (fronts.cover, found.cover))
        if len(self._front_labels) != fronts.cover.count:
            # The fronts were adopted, and are not this stream's.
            return Links(*before.overlaps(now)[:2])
        _, same_front, same = np.intersect1d(self._front_labels, self._labels, True, True)
        if not len(descents) or not fronts.cover.count:
            return Links(same_front, same, claim=np.ones(len(same)))
        # A chain of descents can carry a front to where none of its core went; that is no link.
        front, community, _ = before.overlaps(now)
        origins = _origins(descents, self._front_labels)
        pairs = zip(self._front_labels[front].tolist(), self._labels[community].tolist(), strict=True)
        descends = np.array([old != new and old in origins.get(new, ()) for old, new in pairs], bool)
        return Links(
            np.concatenate((same_front, front[descends])),
            np.concatenate((same, community[descends])),
            claim=np.repeat([1.0, 0.0], [len(same), descends.sum()]),
        )

    def state(self) -> State:
        return self._stream.state() if self._stream else self._saved

    def restore(self, state: State, size: int) -> None:
        self._stream, self._saved, self._labels = None, state, state.get("labels", no_ints())

    def _start(self, snapshot: Snapshot) -> Stream:
        ttl = self.values["ttl"]
        stream = Stream(None if ttl == "none" else snapshot.clock.span(ttl))
        stream.make_room(snapshot.size)
        if self._saved:
            stream.restore(self._saved, snapshot.size)
            self._saved = {}
        return stream


def _in_order(rows: Interactions, removals: bool) -> tuple[Interactions, Array]:
    """Rows by time; at one time additions before removals, then by actors. And whether each adds its edge."""
    if removals and not rows.weight.all():
        rows = rows[rows.weight != 0]
    if not np.all(rows.time[1:] > rows.time[:-1]):
        low, high = np.minimum(rows.source, rows.target), np.maximum(rows.source, rows.target)
        removes = (rows.weight < 0) & removals
        rows = rows[order_of(removes, low, high)].by_time()
    return rows, (rows.weight > 0) | (not removals)


def _origins(descents: Array, fronts: Array) -> dict[int, set[int]]:
    """For each label, the fronts that reach it through the descents, taken in order."""
    origins = {label: {label} for label in fronts.tolist()}
    for old, new in descents.tolist():
        if old in origins:
            origins.setdefault(new, set()).update(origins[old])
    return origins
