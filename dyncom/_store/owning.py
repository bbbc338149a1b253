"""Becoming a dataset's writer, and dealing with what the last writer of a dataset or run left unfinished."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from dyncom._errors import BusyError, StoreError
from dyncom._notes import note
from dyncom._store import claims
from dyncom._store.cleaning import drop_run, own_run, sweep_dataset
from dyncom._store.datasets import Dataset, find_dataset, get_dataset, runs_on
from dyncom._store.link import Link, code_of
from dyncom._store.writer import Writer, writing

_FORSAKEN = 3600.0
"""Seconds of silence after which a command that writes clears up after an unrelated writer elsewhere."""


@contextmanager
def own_dataset(link: Link, name: str, lease: float | None = None) -> Iterator[Writer]:
    """Be the dataset's writer. Work left before its commit is cleared away, and work after it is finished."""
    with writing(link, "dataset", name, lease) as (writer, unfinished):
        dataset = find_dataset(link, name)
        if dataset and dataset.correction:
            from dyncom._store.finishing import finish

            finish(writer, dataset, {})
            note(f"Finished an interrupted correction of the dataset {name}.")
        elif unfinished:
            sweep_dataset(writer, name)
            note(f"Cleared away an interrupted write to the dataset {name}.")
        writer.untidy = False
        yield writer


def settled_dataset(link: Link, name: str) -> Dataset:
    """The dataset, once a correction that has been decided is carried out."""
    while (dataset := get_dataset(link, name)).correction:
        with own_dataset(link, name):
            pass
    return dataset


def recover(link: Link, writes: bool = False) -> None:
    """Deal with the unfinished work of writers that are gone, so that not even plain Cypher sees it.

    A command that only reads does so for those that have surely ended, and never goes by their silence.
    """
    lease = _FORSAKEN if writes else math.inf
    for row in link.read(f"MATCH (w:DyncomWriter) RETURN w.name AS name, {claims.HOLDER} ORDER BY name DESC"):
        kind, name = row["name"].split(" ", 1)
        if not claims.is_gone(row, lease):
            continue
        try:
            with (own_run if kind == "run" else own_dataset)(link, name, lease):
                if kind == "run":
                    note(f"Cleared away an interrupted write to the run {name}.")
        except BusyError:
            pass
        except StoreError as error:
            # What is whole can still be used, by a user who may only read too.
            if ".Security." not in code_of(error):
                note(f"An interrupted write to the {kind} {name} could not be dealt with. {error}")


def drop_dataset(link: Link, name: str) -> None:
    def drop_its_runs() -> None:
        for run in runs_on(link, name):
            drop_run(link, run)

    with writing(link, "dataset", name) as (writer, _):
        drop_its_runs()
        writer.repeatable("MATCH (d:DyncomDataset {name: $name}) REMOVE d:Dataset", name=name)
        # No run can begin now, but one may have begun in between.
        drop_its_runs()
        sweep_dataset(writer, name)
        writer.repeatable("MATCH (d:DyncomDataset {name: $name}) DETACH DELETE d", name=name)
