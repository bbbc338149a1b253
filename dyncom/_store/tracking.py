"""Brings a stored run up to date with its dataset."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from dyncom._core.tables import Tables
from dyncom._errors import DyncomError
from dyncom._methods.registry import method_class
from dyncom._notes import counted, note, progress
from dyncom._run.plan import Plan, Request
from dyncom._run.tracker import Tracker, Window
from dyncom._store import checkpoints
from dyncom._store.cleaning import own_run, retreat
from dyncom._store.datasets import get_dataset
from dyncom._store.link import Link
from dyncom._store.resuming import resume, steps_to_keep
from dyncom._store.runs import Run, create_run, find_run
from dyncom._store.source import Neo4jSource
from dyncom._store.step_reader import StoredSteps
from dyncom._store.step_writer import StepWriter
from dyncom._store.writer import Writer

_SECONDS_BETWEEN_CHECKPOINTS = 120


@dataclass(frozen=True)
class Tracked:
    name: str
    source: Neo4jSource
    plan: Plan
    kept: StoredSteps | None
    """The steps that stood already."""
    written: list[Tables]


def track_run(
    link: Link,
    dataset: str,
    name: str,
    request: Request,
    scheduler: str | None,
    before_retreat: Callable[[int], None],
) -> Tracked:
    with own_run(link, name) as writer:
        try:
            run = find_run(link, name)
            plan = run.continued_by(request, dataset) if run else None
            source = Neo4jSource(link, get_dataset(link, dataset))
            tracker = Tracker(source, plan or request.plan(source))
            keep = steps_to_keep(run, source) if run else 0
            tracker, windows, unsaved = resume(name, source, tracker, keep)
        except DyncomError as error:
            # Leaving the block in good order tells later commands that nothing was written.
            refusal = error
        else:
            if run is None:
                create_run(writer, Run(name, dataset, tracker.plan, 0, source.dataset.imports))
            else:
                _announce(run, keep, keep + len(windows))
                if keep < run.steps:
                    before_retreat(keep)
                    retreat(writer, name, keep)
                seen = {"run": name, "imports": source.dataset.imports}
                writer.send(("MATCH (r:DyncomRun {name: $run}) SET r.imports = $imports", seen))
            kept = StoredSteps(source, name, keep) if keep else None
            if unsaved:
                checkpoints.save(writer, name, tracker, source)
            written = _advance(writer, name, tracker, source, windows, scheduler)
            writer.send(("MATCH (r:DyncomRun {name: $run}) SET r.finished = r.imports", {"run": name}))
            return Tracked(name, source, tracker.plan, kept, written)
    raise refusal


def _advance(
    writer: Writer,
    run: str,
    tracker: Tracker,
    source: Neo4jSource,
    windows: list[Window],
    scheduler: str | None,
) -> list[Tables]:
    steps = StepWriter(writer, run, source, method_class(tracker.plan.method))
    written, saved = [], time.monotonic()
    with progress("Tracking", len(windows)) as advance:
        for window, detected in zip(windows, tracker.detections(windows, scheduler), strict=True):
            tables = tracker.advance(window, detected)
            steps.add(tables)
            written.append(tables)
            due = time.monotonic() - saved > _SECONDS_BETWEEN_CHECKPOINTS
            if due or window in windows[-2:]:
                if due or window == windows[-1]:
                    steps.send()
                checkpoints.save(writer, run, tracker, source)
                saved = time.monotonic()
            advance(1)
        writer.flush()
    return written


def _announce(run: Run, keep: int, total: int) -> None:
    if keep < run.steps - 1:
        note(f"Late data touches step {keep} of the run {run.name}: redoing it from there.")
    elif keep < run.steps:
        note(f"Continuing the run {run.name} from its last step, {keep}, which has new rows.")
    elif total > keep:
        note(f"Continuing the run {run.name} with {counted(total - keep, 'new step')}.")
    else:
        note(f"The run {run.name} is up to date.")
