"""Adds checked input to a dataset: all of it or none, and nothing twice."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from itertools import chain, count
from tempfile import TemporaryFile

import numpy as np

from dyncom._core.arrays import Array
from dyncom._core.clock import Time
from dyncom._core.interactions import Interactions
from dyncom._core.reading import Reading
from dyncom._errors import InputError
from dyncom._notes import counted, note, progress
from dyncom._store.actors import Cast
from dyncom._store.cleaning import own_dataset
from dyncom._store.datasets import Dataset, all_datasets, find_dataset
from dyncom._store.link import Link
from dyncom._store.marks import place_steps
from dyncom._store.repeats import unstored
from dyncom._store.spool import Spool
from dyncom._store.writer import BATCH, Statement, Writer

_TIMES = {"datetime": "dates", "number": "plain numbers as times", "step": "no times"}


@dataclass(frozen=True)
class Imported:
    """What an import did."""

    __module__ = "dyncom"

    dataset: str
    added: int
    """Rows added, self-loops included."""
    already_stored: int
    self_loops: int
    skipped: int
    """Bad rows left out."""
    new_actors: int
    interactions: int
    """In the dataset now."""
    actors: int
    """In the dataset now."""

    def __str__(self) -> str:
        asides = [
            f"{self.already_stored:,} already stored" if self.already_stored else "",
            f"{counted(self.self_loops, 'self-loop')}, which methods ignore" if self.self_loops else "",
            f"{counted(self.skipped, 'bad row')} skipped" if self.skipped else "",
        ]
        aside = f" ({'; '.join(filter(None, asides))})" if any(asides) else ""
        return (
            f"Imported {counted(self.added, 'row')}{aside}. The dataset {self.dataset} has "
            f"{counted(self.interactions, 'row')} and {counted(self.actors, 'actor')}."
        )


class Tally:
    """Counts the rows of an import into the dataset's properties."""

    def __init__(self, before: Dataset) -> None:
        self.before = self.after = before
        self.earliest: Time | None = None

    def add(self, rows: Interactions) -> None:
        so_far, first, last = self.after, rows.time.min().item(), rows.ends.max().item()
        self.earliest = first if self.earliest is None else min(first, self.earliest)
        loops = 0 if so_far.holds_communities else int((rows.source == rows.target).sum())
        self.after = replace(
            so_far,
            imports=self.before.imports + 1,
            interactions=so_far.interactions + len(rows),
            self_loops=so_far.self_loops + loops,
            first_tick=min(first, so_far.first_tick) if so_far.interactions else first,
            last_tick=max(last, so_far.last_tick) if so_far.interactions else last,
            longest=max(so_far.longest, (rows.ends - rows.time).max().item()),
            fractional=so_far.fractional or "f" in (rows.time.dtype.kind, rows.ends.dtype.kind),
        )

    def redo_all(self) -> None:
        self.after = replace(self.after, imports=self.before.imports + 1)
        self.earliest = self.after.first_tick

    def finish(self, reading: Reading, actors: int) -> None:
        after = self.after
        names = {
            *after.attributes,
            *map(str, () if reading.attributes is None else reading.attributes.columns),
        }
        self.after = replace(after, actors=actors, attributes=sorted(names))

    def commit(self) -> Statement:
        """The statement that makes the import part of the dataset."""
        publish = "MERGE (d:DyncomDataset {name: $d.name}) SET d:Dataset, d = $d"
        record = """CREATE (:DyncomImport {dataset: $d.name, number: $d.imports, earliest: $earliest,
            at: datetime()})"""
        parameters = {"d": asdict(self.after), "earliest": self.earliest}
        return publish if self.earliest is None else f"{publish} {record}", parameters

    def outcome(self, read: int, skipped: int) -> Imported:
        before, after = self.before, self.after
        added = after.interactions - before.interactions
        loops, new_actors = after.self_loops - before.self_loops, after.actors - before.actors
        return Imported(
            after.name, added, read - added, loops, skipped, new_actors, after.interactions, after.actors
        )


@contextmanager
def spooled(batches: Iterable[Interactions]) -> Iterator[Spool]:
    with TemporaryFile() as file:
        spool = Spool(file)
        for rows in batches:
            spool.add(rows)
        yield spool


def import_rows(link: Link, name: str, reading: Reading, spool: Spool, all_rows: bool) -> Imported:
    """``spool`` holds the whole of ``reading``."""
    with own_dataset(link, name) as writer:
        dataset = find_dataset(link, name) or new_dataset(name, reading)
        refusal = _conflict(dataset, reading)
        if refusal is None:
            return _import(writer, dataset, reading, spool, all_rows)
    raise InputError(f"The dataset {name!r} {refusal}. Import this under another --dataset name.")


def new_dataset(name: str, reading: Reading) -> Dataset:
    integers = all(type(id_) is int for id_ in reading.ids)
    clock = reading.clock
    return Dataset(name, bool(reading.directed), clock.kind, clock.timezone, reading.given, integers)


def placed(
    dataset: Dataset, reading: Reading, spool: Spool, all_new: bool
) -> tuple[Dataset, Iterable[Interactions]]:
    """Files with no times take their places among the dataset's steps."""
    if dataset.time_kind != "step":
        return dataset, spool
    stored = list(zip(dataset.step_names, dataset.step_marks, strict=True))
    steps, after = place_steps(spool, reading.ids, reading.step_names, stored, all_new)
    dataset = replace(dataset, step_names=[name for name, _ in after], step_marks=[mark for _, mark in after])
    return dataset, (replace(rows, time=steps[rows.time.astype(np.int64)]) for rows in spool)


def is_within(link: Link, dataset: Dataset, reading: Reading, spool: Spool) -> bool:
    """Whether the input holds every row of the dataset, as a log does that has only grown."""
    alike = dataset.directed == bool(reading.directed) and dataset.clock == reading.clock
    if not alike or _conflict(dataset, reading) or spool.rows < dataset.interactions:
        return False
    keys = Cast(link, dataset, reading).keys
    with spooled(rows.renumbered(keys) for rows in placed(dataset, reading, spool, False)[1]) as keyed:
        return spool.rows - sum(map(len, unstored(link, dataset, keyed))) == dataset.interactions


def free_name(link: Link, stem: str, reading: Reading, spool: Spool) -> str:
    """A dataset for input whose user named none: the one that it has grown from, or else a new one.

    Two unrelated files of one name, or one file read in two ways, must not be added together unasked.
    """
    datasets = {dataset.name: dataset for dataset in all_datasets(link)}
    names = chain([stem], (f"{stem}-{number}" for number in count(2)))
    return next(
        name for name in names if name not in datasets or is_within(link, datasets[name], reading, spool)
    )


def _conflict(dataset: Dataset, reading: Reading) -> str | None:
    if reading.given != dataset.holds_communities:
        return "holds communities, not interactions" if dataset.holds_communities else "holds interactions"
    if reading.clock.kind != dataset.time_kind:
        return f"has {_TIMES[dataset.time_kind]}, but this input has {_TIMES[reading.clock.kind]}"
    if reading.directed not in (None, dataset.directed):
        return (
            "is directed, but this input is not" if dataset.directed else "is not directed, but this input is"
        )
    if reading.clock.calendar and reading.clock.timezone not in ("UTC", dataset.timezone):
        return f"is in the time zone {dataset.timezone}, not {reading.clock.timezone}"
    return None


def _import(writer: Writer, dataset: Dataset, reading: Reading, spool: Spool, all_rows: bool) -> Imported:
    cast = Cast(writer.link, dataset, reading)
    elements = cast.create(writer)
    dataset, batches = placed(dataset, reading, spool, all_rows)
    tally = Tally(dataset)
    with (
        spooled(rows.renumbered(cast.keys) for rows in batches) as keyed,
        progress("Importing", spool.rows) as advance,
    ):
        for rows in keyed if all_rows else unstored(writer.link, dataset, keyed):
            for at in range(0, len(rows), BATCH):
                batch = rows[at : at + BATCH]
                writer.send(create_rows(dataset, batch, elements))
                tally.add(batch)
                advance(len(batch))

    if changes := cast.changes():
        tally.redo_all()
        note("Stored actors have new attributes. Runs will be tracked anew, since their labels may change.")
    tally.finish(reading, len(elements))
    writer.send(*changes, tally.commit())
    return tally.outcome(spool.rows, reading.skipped)


def create_rows(dataset: Dataset, rows: Interactions, elements: Array) -> Statement:
    """Each actor of the batch is looked up once, and the rows name them by position."""
    rows = rows[np.argsort(rows.source, kind="stable")]
    actors, ends = np.unique(np.concatenate((rows.source, rows.target)), return_inverse=True)
    parameters = {
        "dataset": dataset.name,
        "import": dataset.imports + 1,
        "actors": elements[actors].tolist(),
        "source": ends[: len(rows)].tolist(),
        "target": ends[len(rows) :].tolist(),
        "time": rows.time.tolist(),
        "weight": None if (rows.weight == 1).all() else rows.weight.tolist(),
    }
    end = ""
    if rows.until is not None:
        parameters["until"], end = rows.until.tolist(), f", end: {dataset.time_of('$until[i]')}"
    statement = f"""
        UNWIND $actors AS element MATCH (actor) WHERE elementId(actor) = element WITH collect(actor) AS actors
        UNWIND range(0, size($time) - 1) AS i WITH i, actors[$source[i]] AS a, actors[$target[i]] AS b
        CREATE (a)-[:{dataset.relationship} {{dataset: $dataset, time: {dataset.time_of("$time[i]")},
            weight: coalesce($weight[i], 1.0), import: $import{end}}}]->(b)"""
    return statement, parameters
