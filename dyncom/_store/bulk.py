"""Fills an empty local store through Neo4j's offline importer.

The whole graph, its Dataset node included, is built as a second database while the server runs, and then
takes the place of the first. So a bulk import too is whole or absent.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from dyncom._core.arrays import Array
from dyncom._core.interactions import Interactions
from dyncom._core.reading import Reading
from dyncom._errors import InputError, StoreError
from dyncom._notes import progress
from dyncom._server.local import LocalServer
from dyncom._store import schema
from dyncom._store.actors import attribute_maps, stored_ids
from dyncom._store.datasets import Dataset, find_dataset
from dyncom._store.importing import Imported, Tally, is_within, new_dataset, placed
from dyncom._store.link import Link
from dyncom._store.spool import Spool

_TYPES = {
    bool: "boolean",
    int: "long",
    float: "double",
    str: "string",
    list: "string[]",
    datetime: "datetime",
}
_BETWEEN_ITEMS = "\x1f"
_BARE = csv.WriteOptions(include_header=False, quoting_style="none")

Node = tuple[str, dict[str, Any]]


def is_done(link: Link, name: str, reading: Reading, spool: Spool) -> bool:
    """Whether the store holds this very input, as after a bulk import that was stopped near its end."""
    dataset = find_dataset(link, name)
    return bool(dataset and dataset.interactions == spool.rows and is_within(link, dataset, reading, spool))


def check_empty(link: Link) -> None:
    if not link.connection.local:
        raise StoreError(
            "--bulk works only on dyncom's own local server. Import without it, or unset NEO4J_URI."
        )
    (row,) = link.read("RETURN EXISTS { MATCH (n) WHERE NOT n:DyncomStore } AS used")
    indexes = link.read(
        "SHOW INDEXES YIELD name, type WHERE type <> 'LOOKUP' AND NOT name STARTS WITH 'dyncom_'"
    )
    if row["used"] or indexes:
        raise StoreError(
            "--bulk replaces the whole store, and this one is not empty; nothing was changed. "
            "Import without --bulk, or set DYNCOM_HOME to a new folder."
        )


def import_offline(link: Link, name: str, reading: Reading, spool: Spool) -> Imported:
    check_empty(link)
    server = LocalServer()
    dataset, batches = placed(new_dataset(name, reading), reading, spool, all_new=True)
    tally = Tally(dataset)
    with server.staging() as (staged, folder):
        with progress("Preparing the rows", spool.rows) as advance:
            for rows in batches:
                _append_rows(folder, dataset, rows)
                tally.add(rows)
                advance(len(rows))
        tally.finish(reading, len(reading.ids))
        multiline = _write_nodes(folder, _nodes(tally, reading))
        # The importer splits a path at its commas, and the home's may have some.
        files = [path.relative_to(server.folder) for path in sorted(folder.iterdir())]
        with progress("Building the store"):
            server.admin(
                *("database", "import", "full", staged, "--id-type=integer", "--array-delimiter=U+001F"),
                f"--multiline-fields={str(multiline).lower()}",
                f"--report-file={folder / 'report'}",
                *(f"--nodes={path}" for path in files if path.match("nodes-*")),
                *(f"--relationships={dataset.relationship}={path}" for path in files if path.match("rows-*")),
            )
        server.adopt(just_before=lambda: check_empty(link))
    link.reopen()
    with progress("Indexing"):
        schema.prepare(link)
    # The importer has no way to write an empty list.
    link.write("MATCH (d:DyncomDataset {name: $d.name, imports: 1}) SET d = $d", d=asdict(tally.after))
    return tally.outcome(spool.rows, reading.skipped)


def _append_rows(folder: Path, dataset: Dataset, rows: Interactions) -> None:
    """A file to each layout, since a column has one type."""
    times = {"time": rows.time} | ({} if rows.until is None else {"end": rows.until})
    columns = {":START_ID": rows.source, ":END_ID": rows.target, "weight:double": rows.weight}
    for name, ticks in times.items():
        kind = "datetime" if dataset.clock.calendar else "double" if ticks.dtype.kind == "f" else "long"
        columns[f"{name}:{kind}"] = _iso(ticks) if dataset.clock.calendar else ticks
    path = folder / f"rows-{'-'.join(heading.partition(':')[2] for heading in columns)}.csv"
    text = pa.BufferOutputStream()
    csv.write_csv(pa.table(columns), text, _BARE)
    with path.open("ab") as file:
        if not file.tell():
            file.write(",".join([*columns, "import:long", "dataset:string\n"]).encode())
        file.write(text.getvalue().to_pybytes().replace(b"\n", f",1,{_cell(dataset.name)}\n".encode()))


def _iso(ticks: Array) -> Any:
    import pyarrow.compute as pc

    spaced = pa.array(ticks.astype(np.int64), pa.timestamp("us")).cast(pa.string())
    return pc.binary_join_element_wise(pc.replace_substring(spaced, " ", "T"), "Z", "")


def _nodes(tally: Tally, reading: Reading) -> Iterator[Node]:
    """Actors come first: a node's position is its id in the importer's files."""
    dataset, attributes = tally.after, attribute_maps(reading.attributes)
    for name in dataset.attributes:
        if not name.isprintable() or set(name) & set(":(){}[]"):
            raise InputError(
                f"The offline importer cannot name an attribute {name!r}. Rename it, or leave out --bulk."
            )
    for key, id_ in enumerate(stored_ids(dataset, reading.ids)):
        yield "Actor", {"dataset": dataset.name, "id": id_, "key": key} | attributes.get(key, {})
    yield f"Dataset{_BETWEEN_ITEMS}DyncomDataset", {name: v for name, v in asdict(dataset).items() if v != []}
    yield (
        "DyncomImport",
        {"dataset": dataset.name, "number": 1, "earliest": tally.earliest, "at": datetime.now(UTC)},
    )
    yield "DyncomStore", {"id": "dyncom", "format": schema.FORMAT}


def _write_nodes(folder: Path, nodes: Iterable[Node]) -> bool:
    """A file to each set of properties and types. Tells whether any text has a line break."""
    lines: dict[tuple[tuple[str, type], ...], list[str]] = defaultdict(list)
    for position, (labels, properties) in enumerate(nodes):
        layout = tuple((name, type(value)) for name, value in properties.items())
        lines[layout].append(",".join([str(position), labels, *map(_cell, properties.values())]))
    for number, (layout, rows) in enumerate(lines.items()):
        header = ",".join([":ID", ":LABEL", *(_cell(f"{name}:{_TYPES[kind]}") for name, kind in layout)])
        (folder / f"nodes-{number:05}.csv").write_text("\n".join([header, *rows, ""]), "utf-8", newline="")
    return any("\n" in row or "\r" in row for rows in lines.values() for row in rows)


def _cell(value: Any) -> str:
    if isinstance(value, list):
        value = _BETWEEN_ITEMS.join(value)
    if isinstance(value, str):
        return '"' + value.replace('"', '""') + '"'
    return value.isoformat() if isinstance(value, datetime) else str(value).lower()
