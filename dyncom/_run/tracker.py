"""Takes a method through the steps of a source, one at a time."""

from collections.abc import Iterator
from itertools import repeat

import numpy as np

from dyncom._core.arrays import State
from dyncom._core.clock import Time
from dyncom._core.source import Source
from dyncom._core.tables import Tables
from dyncom._errors import InputError
from dyncom._evolution.evolution import Evolution
from dyncom._evolution.labels import Labeller
from dyncom._methods.base import Found
from dyncom._notes import note
from dyncom._run.plan import Plan
from dyncom._windows.grid import steps
from dyncom._windows.snapshot import Before, Snapshot

Window = tuple[Time, Time]


class Tracker:
    def __init__(self, source: Source, plan: Plan) -> None:
        self.source, self.plan = source, plan
        self.step = 0
        """The number of the next step."""
        self._grid = plan.grid(source)
        self._method = plan.new_method()
        self._evolution = Evolution(self._method, Labeller(source.ids, source.attributes()))
        self._before: Before | None = None

    def remaining(self) -> list[Window]:
        """The steps still to take."""
        after = self._before.end if self._before else None
        windows = list(steps(self.source, self._grid, self.plan.cumulative, after))
        if not windows and not self.step:
            raise InputError(
                "No window holds an interaction between two different actors. "
                "Check --source and --target, and that --stride is no longer than --window."
            )
        return windows

    def detections(
        self, windows: list[Window], scheduler: str | None
    ) -> Iterator[tuple[Found, Before] | None]:
        """For each window its communities from a Dask cluster, or None where `advance` must detect them."""
        if scheduler and self._method.independent:
            from dyncom._run.cluster import detect_each

            return detect_each(scheduler, self.source, self.plan, self.step, windows)
        if scheduler:
            note(
                f"Each step of {self.plan.method} builds on the last, so it runs here and not on the cluster."
            )
        return repeat(None, len(windows))

    def advance(self, window: Window, detected: tuple[Found, Before] | None = None) -> Tables:
        """Take the next step. An independent method's communities may have been ``detected`` elsewhere."""
        fronts = self._evolution.fronts
        if detected is None:
            overlapping = self.plan.cumulative or self._grid.overlapping
            snapshot = Snapshot(self.source, self.step, *window, self._before, overlapping)
            found = self._method.detect(snapshot, fronts)
            detected = found, snapshot.leave(found.counts)
        else:
            # Whatever the method kept describes an earlier step.
            self._method = self.plan.new_method()
        found, self._before = detected
        tables = self._evolution.advance(self.step, found, self._method.link(found, fronts))
        row = {"step": self.step, "start": window[0], "end": window[1]}
        row |= {"actors": self._before.actors, "edges": self._before.edges}
        tables["snapshots"] = {name: np.array([value]) for name, value in {**row, **found.fitted}.items()}
        self.step += 1
        return tables

    def state(self) -> dict[str, State]:
        before = self._before
        assert before
        rows = -1 if before.rows is None else before.rows
        own = {
            "start": np.array([before.start]),
            "end": np.array([before.end]),
            "counts": np.array([self.step, before.actors, before.edges, rows]),
        }
        return {"tracker": own, "evolution": self._evolution.state(), "method": self._method.state()}

    def restore(self, state: dict[str, State]) -> None:
        own = state["tracker"]
        self.step, actors, edges, rows = own["counts"].tolist()
        self._before = Before(
            own["start"].item(), own["end"].item(), actors, edges, None if rows < 0 else rows
        )
        self._evolution.restore(state["evolution"])
        self._method.restore(state.get("method", {}), len(self.source.ids))
