"""A whole run in memory, with what a store needs to continue it later."""

from collections.abc import Iterator
from dataclasses import dataclass

from dyncom._core.arrays import State
from dyncom._core.source import Source
from dyncom._core.tables import Tables
from dyncom._history import History
from dyncom._notes import progress
from dyncom._run.plan import Plan, Request
from dyncom._run.tracker import Tracker

KEPT_STATES = 2
"""The last step may be unfinished, so the state before it is kept too."""


@dataclass(frozen=True)
class Computed:
    source: Source
    plan: Plan
    steps: list[Tables]
    states: dict[int, dict[str, State]]
    """By the number of steps taken."""

    @classmethod
    def of(cls, source: Source, request: Request, scheduler: str | None, states: bool = False) -> "Computed":
        tracker = Tracker(source, request.plan(source))
        computed = cls(source, tracker.plan, [], {})
        with progress("Tracking", len(windows := tracker.remaining())) as advance:
            for window, detected in zip(windows, tracker.detections(windows, scheduler), strict=True):
                computed.steps.append(tracker.advance(window, detected))
                if states and tracker.step > len(windows) - KEPT_STATES:
                    computed.states[tracker.step] = tracker.state()
                advance(1)
        return computed

    def __iter__(self) -> Iterator[tuple[Tables, dict[str, State] | None]]:
        return ((tables, self.states.get(step + 1)) for step, tables in enumerate(self.steps))

    def history(self, name: str | None = None, dataset: str | None = None) -> History:
        steps = self.steps
        return History(self.source, self.plan, lambda: steps, name, dataset)
