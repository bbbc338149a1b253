"""Rows of a log, as columns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from dyncom._core.arrays import Array
from dyncom._core.clock import Time


@dataclass(frozen=True)
class Interactions:
    """Who interacted with whom and when, in no particular order.

    A dataset of the user's own step communities travels the same way: each row is one membership, with the
    actor at both ends and the community's number within its step, from 1, as the weight. In a two-mode
    dataset the target is a thing, which is numbered among the actors; see `THING`.
    """

    source: Array
    """int32 actor numbers."""
    target: Array
    time: Array
    """int64 or float64; see `Clock`."""
    weight: Array
    """float64, finite."""
    until: Array | None = None
    """For intervals, their (excluded) ends. A row with ``until == time`` is an instant."""
    kind: Array | None = None
    """int32 positions in a list of names, such as reply and like."""
    text: Array | None = None
    """Python strings: each row's subject, title or message."""

    @classmethod
    def empty(cls) -> "Interactions":
        return cls(np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0, np.int64), np.empty(0))

    @classmethod
    def join(cls, parts: Sequence["Interactions"]) -> "Interactions":
        parts = [part for part in parts if len(part)]
        if len(parts) <= 1:
            return parts[0] if parts else cls.empty()
        source, target, time, weight = (
            np.concatenate([getattr(part, name) for part in parts])
            for name in ("source", "target", "time", "weight")
        )
        lasting = any(part.until is not None for part in parts)
        until = np.concatenate([part.ends for part in parts]) if lasting else None
        kind, text = (
            None
            if getattr(parts[0], name) is None
            else np.concatenate([getattr(part, name) for part in parts])
            for name in ("kind", "text")
        )
        return cls(source, target, time, weight, until, kind, text)

    def __len__(self) -> int:
        return len(self.source)

    def __getitem__(self, rows: Array | slice) -> "Interactions":
        columns: list[Any] = [None if column is None else column[rows] for column in vars(self).values()]
        return Interactions(*columns)

    @property
    def ends(self) -> Array:
        return self.time if self.until is None else self.until

    def renumbered(self, numbers: Array) -> "Interactions":
        numbers = numbers.astype(np.int32, copy=False)
        return replace(self, source=numbers[self.source], target=numbers[self.target])

    def by_time(self) -> "Interactions":
        ordered = bool(np.all(self.time[1:] >= self.time[:-1]))
        return self if ordered else self[np.argsort(self.time, kind="stable")]

    def without_loops(self) -> "Interactions":
        distinct = self.source != self.target
        return self if distinct.all() else self[distinct]

    def sorted_between(self, start: Time, end: Time) -> "Interactions":
        """Of rows in the order of time, those whose time is in [start, end)."""
        return self[position(self.time, start) : position(self.time, end)]

    def during(self, start: Time, end: Time) -> "Interactions":
        """The instants in [start, end), and the intervals that reach into it."""
        inside = (self.time < end) & ((self.time >= start) | (self.ends > start))
        return self if inside.all() else self[inside]


def position(times: Array, time: Time) -> int:
    """How many of these ascending times come before that one."""
    # Searching integers for a float would convert the whole column.
    return int(np.searchsorted(times, time if times.dtype.kind == "f" else math.ceil(time)))
