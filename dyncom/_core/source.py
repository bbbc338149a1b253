"""The one interface between stored interactions and everything that analyses them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import pandas as pd

from dyncom._core.arrays import Array
from dyncom._core.clock import Clock, Time
from dyncom._core.interactions import Interactions


@dataclass(frozen=True)
class Facts:
    """What is known of a dataset without reading it."""

    clock: Clock
    directed: bool
    rows: int
    first: Time
    last: Time
    """The latest time, or end of an interval."""
    longest: Time = 0
    """The length of the longest interval; 0 if all rows are instants."""
    given: bool = False
    """Whether the rows are memberships of the user's own step communities."""
    step_names: tuple[str, ...] = ()
    """With a ``step`` clock, the name of the file behind each time."""
    since: Time | None = None
    """For a run that has steps from before it, the time before which rows have been forgotten."""
    two_mode: bool = False
    """Whether the rows are touches of things, from which a `View` derives the ties of each window."""
    kinds: tuple[str, ...] = ()
    """The names behind the rows' kinds."""
    has_text: bool = False

    def __post_init__(self) -> None:
        if self.clock.kind == "number" and 1000 <= self.first <= self.last <= 2200:
            object.__setattr__(self, "clock", replace(self.clock, years=True))


class Source(ABC):
    """A dataset's interactions, without self-loops. Actors are numbered in the order of `id_order`."""

    facts: Facts
    ids: Array
    """The user's id of each actor."""

    @abstractmethod
    def attributes(self) -> pd.DataFrame:
        """A row for each actor, by number, and a column for each attribute."""

    @abstractmethod
    def between(self, start: Time, end: Time) -> Interactions:
        """The rows whose time is in [start, end)."""

    @abstractmethod
    def next_time(self, start: Time) -> Time | None:
        """The first time at or after ``start``."""

    @abstractmethod
    def touching(self, actors: Array, start: Time, end: Time) -> Interactions:
        """The rows in [start, end) with one of these actors at either end, each row once."""

    @abstractmethod
    def cheaper_to_pull(self, actors: Array, rows: int) -> bool:
        """Whether `touching` these actors would cost less than reading that many rows with `between`."""

    def logged(self, start: Time, end: Time) -> Interactions:
        """As `between`, but the rows of the log itself, for telling when it is busy."""
        return self.between(start, end)

    def with_text(self, start: Time, end: Time) -> Interactions:
        """The log's own rows of a window with their text, which a source may otherwise leave out."""
        return self.during(start, end)

    def during(self, start: Time, end: Time) -> Interactions:
        """The rows of a window, with the intervals that began earlier and reach into it."""
        return self.between(start - self.facts.longest, end).during(start, end)
