"""Adds checked input to a dataset: all of it or none, and nothing twice."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, replace
from itertools import chain, count
from tempfile import TemporaryFile
from typing import Any

import numpy as np
import pandas as pd

from dyncom._core.actors import as_integer
from dyncom._core.arrays import Array
from dyncom._core.clock import Time
from dyncom._core.interactions import Interactions
from dyncom._core.reading import Reading
from dyncom._errors import InputError
from dyncom._notes import counted, progress
from dyncom._store.cleaning import own_dataset
from dyncom._store.datasets import Dataset, actor_columns, all_datasets, find_dataset
from dyncom._store.link import Link
from dyncom._store.marks import marked, place_steps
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

    def finish(self, reading: Reading, spool: Spool, actors: int) -> None:
        after = self.after
        names = {
            *after.attributes,
            *map(str, () if reading.attributes is None else reading.attributes.columns),
        }
        self.after = replace(after, actors=actors, attributes=sorted(names))
        if after.interactions == spool.rows:
            self.after = replace(self.after, mark=marked(spool, reading.ids).mark)
        elif self.earliest is not None:
            self.after = replace(self.after, mark="")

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


def stored_ids(dataset: Dataset, ids: list[Any]) -> list[Any]:
    """Ids are text, except in a dataset whose first ids came as integers. So 5 and "5" are one actor."""
    texts = [str(id_) for id_ in ids]
    if not dataset.integer_ids:
        return texts
    return [
        id_ if type(id_) is int and abs(id_) < 2**63 else text if (n := as_integer(text)) is None else n
        for id_, text in zip(ids, texts, strict=True)
    ]


def attribute_maps(attributes: pd.DataFrame | None) -> dict[int, dict[str, Any]]:
    if attributes is None:
        return {}
    maps = (
        {str(name): value for name, value in row.items() if not pd.isna(value)}
        for row in attributes.to_dict("records")
    )
    return {
        position: values for position, values in zip(attributes.index.tolist(), maps, strict=True) if values
    }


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


def free_name(link: Link, stem: str, reading: Reading, spool: Spool) -> str:
    """A dataset for input whose user named none: the one that it has grown from, or else a new one.

    Two unrelated files of one name must not be added together unasked.
    """
    datasets = {dataset.name: dataset for dataset in all_datasets(link) if dataset.name.startswith(stem)}
    begun = marked(spool, reading.ids, (d.mark for d in datasets.values())).begins_with if datasets else set()

    def fits(dataset: Dataset) -> bool:
        alike = (dataset.directed, dataset.clock) == (bool(reading.directed), reading.clock)
        same_files = dataset.step_names == reading.step_names[: len(dataset.step_names)]
        return dataset.mark in begun and alike and same_files

    names = chain([stem], (f"{stem}-{number}" for number in count(2)))
    return next(name for name in names if name not in datasets or fits(datasets[name]))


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
    attributes = attribute_maps(reading.attributes)
    keys, elements = _actors(writer, dataset, stored_ids(dataset, reading.ids), attributes)
    dataset, batches = placed(dataset, reading, spool, all_rows)
    tally = Tally(dataset)
    with (
        spooled(rows.renumbered(keys) for rows in batches) as keyed,
        progress("Importing", spool.rows) as advance,
    ):
        for rows in keyed if all_rows else unstored(writer.link, dataset, keyed):
            for at in range(0, len(rows), BATCH):
                batch = rows[at : at + BATCH]
                writer.send(create_rows(dataset, batch, elements))
                tally.add(batch)
                advance(len(batch))

    changed = [
        {"element": elements[keys[position]], "values": values}
        for position, values in attributes.items()
        if keys[position] < dataset.actors
    ]
    update = "UNWIND $actors AS row MATCH (a) WHERE elementId(a) = row.element SET a += row.values"
    tally.finish(reading, spool, len(elements))
    writer.send(*([(update, {"actors": changed})] if changed else []), tally.commit())
    return tally.outcome(spool.rows, reading.skipped)


def _actors(
    writer: Writer, dataset: Dataset, ids: list[Any], attributes: dict[int, dict[str, Any]]
) -> tuple[Array, Array]:
    """Create the actors that are new. Gives the key of each id, and their element ids by key."""
    keys, found = np.full(len(ids), -1, np.int64), np.empty(dataset.actors, object)
    for at in range(0, len(ids) if dataset.actors else 0, BATCH):
        (row,) = writer.link.read(
            """UNWIND range(0, size($ids) - 1) AS i MATCH (a:Actor {dataset: $dataset, id: $ids[i]})
            RETURN collect(i) AS positions, collect(a.key) AS keys, collect(elementId(a)) AS elements""",
            dataset=dataset.name,
            ids=ids[at : at + BATCH],
        )
        keys[at + np.array(row["positions"], np.int64)] = row["keys"]
        found[row["keys"]] = row["elements"]
    new = np.flatnonzero(keys < 0).tolist()
    fresh = range(dataset.actors, dataset.actors + len(new))
    keys[new] = fresh
    for at in range(0, len(new), BATCH):
        positions = new[at : at + BATCH]
        statement = """UNWIND range(0, size($ids) - 1) AS i
            CREATE (a:Actor {dataset: $dataset, id: $ids[i], key: $first + i})"""
        parameters = {"dataset": dataset.name, "ids": [ids[i] for i in positions], "first": fresh[at]}
        if attributes:
            statement += " SET a += $values[i]"
            parameters["values"] = [attributes.get(i, {}) for i in positions]
        writer.send((statement, parameters))
    writer.flush()
    (created,) = actor_columns(writer.link, dataset.name, fresh, "elementId(a)")
    return keys, np.concatenate((found, created))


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
