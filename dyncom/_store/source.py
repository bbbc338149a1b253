"""The source that pulls its interactions by Cypher."""

import weakref
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from dyncom._core.actors import id_array, id_order, inverse
from dyncom._core.arrays import Array, mask_of
from dyncom._core.clock import Time
from dyncom._core.interactions import Interactions
from dyncom._core.source import Source
from dyncom._server.connection import Connection
from dyncom._store.datasets import Dataset, actor_columns
from dyncom._store.link import Link

ROWS_TO_A_READ = 1_000_000
"""A column is collected in the server's heap before it is sent."""
_ACTORS_TO_A_PULL = 20_000
_PULL_COST = 2
"""A relationship walked from an actor costs about twice a row read from the index."""


class Rows:
    """Reads a dataset's rows, self-loops included, with actors by their stored keys."""

    def __init__(self, link: Link, dataset: Dataset) -> None:
        self._link, self._dataset = link, dataset
        self._range = f"r.time >= {dataset.time_of('$start')} AND r.time < {dataset.time_of('$end')}"
        self._window = (
            f"MATCH (a)-[r:{dataset.relationship}]->(b) WHERE r.dataset = $dataset AND {self._range}"
        )

    def slices(self, start: Time, end: Time) -> Iterator[tuple[Time, Time, int]]:
        """Cut a range of time into ranges of a bounded number of rows, as far as equal times allow."""
        count = self._dataset.interactions
        if count > ROWS_TO_A_READ:
            statement = f"{self._window} RETURN count(r) AS n"
            count = self._read(statement, start=start, end=end)["n"]
        low, high = max(start, self._dataset.first_tick), min(end, self._dataset.last_tick + 1)
        middle = (low + high) / 2 if self._dataset.fractional else (low + high) // 2
        if count > ROWS_TO_A_READ and low < middle < high and high - low > 1e-6:
            yield from self.slices(start, middle)
            yield from self.slices(middle, end)
        else:
            yield start, end, count

    def of_slice(self, start: Time, end: Time, count: int) -> Interactions:
        shares = -(-count // ROWS_TO_A_READ)
        match = self._window + (" AND a.key % $shares = $share" if shares > 1 else "")
        parts = [self._columns(match, start=start, end=end, shares=shares, share=i) for i in range(shares)]
        return Interactions.join(parts)

    def around(self, elements: list[str], start: Time, end: Time) -> Interactions:
        """The rows with one of these actors at either end, each row once."""
        match = f"""UNWIND $elements AS element MATCH (actor) WHERE elementId(actor) = element
            MATCH (actor)-[r:INTERACTED]-() WHERE {self._range}
            WITH DISTINCT r WITH r, startNode(r) AS a, endNode(r) AS b"""
        return self._columns(match, elements=elements, start=start, end=end)

    def first_from(self, start: Time) -> Time | None:
        dataset = self._dataset
        found = self._link.read(
            f"""MATCH (a)-[r:{dataset.relationship}]->(b)
            WHERE r.dataset = $dataset AND r.time >= {dataset.time_of("$start")} AND r.import <= $imports
            {"" if dataset.holds_communities else "AND a <> b"}
            WITH r ORDER BY r.dataset, r.time LIMIT 1 RETURN {dataset.ticks_of("r.time")} AS time""",
            dataset=dataset.name,
            imports=dataset.imports,
            start=start,
        )
        return found[0]["time"] if found else None

    def _columns(self, match: str, **parameters: Any) -> Interactions:
        dataset = self._dataset
        until = f", collect({dataset.ticks_of('coalesce(r.end, t)')}) AS until" if dataset.longest else ""
        row = self._read(
            f"""{match} WITH a, b, r, r.time AS t WHERE r.import <= $imports
            RETURN collect(a.key) AS source, collect(b.key) AS target,
            collect({dataset.ticks_of("t")}) AS time, collect(r.weight) AS weight{until}""",
            **parameters,
        )
        ticks = np.float64 if dataset.fractional else np.int64
        return Interactions(
            np.array(row["source"], np.int32),
            np.array(row["target"], np.int32),
            np.array(row["time"], ticks),
            np.array(row["weight"], np.float64),
            np.array(row["until"], ticks) if until else None,
        )

    def _read(self, statement: str, **parameters: Any) -> dict[str, Any]:
        dataset = self._dataset
        return self._link.read(statement, dataset=dataset.name, imports=dataset.imports, **parameters)[0]


class Neo4jSource(Source):
    """A dataset as it was when this was made: later imports do not show."""

    def __init__(self, link: Link, dataset: Dataset) -> None:
        self.link, self.dataset, self.facts = link, dataset, dataset.facts
        self._rows = Rows(link, dataset)
        ids, elements = actor_columns(link, dataset.name, range(dataset.actors), "a.id", "elementId(a)")
        ids = id_array(ids.tolist())
        self.keys = id_order(ids)
        """The stored key of each actor."""
        self.numbers = inverse(self.keys)
        """The number of each stored key."""
        self.ids, self.elements = ids[self.keys], elements[self.keys]

    def attributes(self) -> pd.DataFrame:
        return self._attributes

    def between(self, start: Time, end: Time) -> Interactions:
        return Interactions.join(
            [self._ours(self._rows.of_slice(*part)) for part in self._rows.slices(start, end)]
        )

    def next_time(self, start: Time) -> Time | None:
        return self._rows.first_from(start)

    def touching(self, actors: Array, start: Time, end: Time) -> Interactions:
        parts, asked = [], np.zeros(len(self.ids), bool)
        for at in range(0, len(actors), _ACTORS_TO_A_PULL):
            frontier = actors[at : at + _ACTORS_TO_A_PULL]
            rows = self._ours(self._rows.around(self.elements[frontier].tolist(), start, end))
            parts.append(rows[~(asked[rows.source] | asked[rows.target])])
            asked |= mask_of(frontier, len(asked))
        return Interactions.join(parts)

    def cheaper_to_pull(self, actors: Array, rows: int) -> bool:
        # A pull walks each actor's whole history, whatever the window.
        if len(actors) * _PULL_COST >= rows:
            return False
        (row,) = self.link.read(
            """UNWIND $elements AS element MATCH (a) WHERE elementId(a) = element
            RETURN sum(COUNT { (a)-[:INTERACTED]-() }) AS history""",
            elements=self.elements[actors].tolist(),
        )
        return row["history"] * _PULL_COST < rows

    def __reduce__(self) -> tuple[Any, ...]:
        """Another process opens a connection of its own, and reads for itself."""
        return _reopened, (self.link.connection, self.dataset)

    @cached_property
    def _attributes(self) -> pd.DataFrame:
        names, size = sorted(self.dataset.attributes), len(self.ids)
        if not names:
            return pd.DataFrame(index=range(size))
        (values,) = actor_columns(
            self.link, self.dataset.name, range(size), "[k IN $names | a[k]]", names=names
        )
        return pd.DataFrame(values[self.keys].tolist(), columns=names)

    def _ours(self, rows: Interactions) -> Interactions:
        return (rows if self.facts.given else rows.without_loops()).renumbered(self.numbers)


def _reopened(connection: Connection, dataset: Dataset) -> Neo4jSource:
    source = Neo4jSource(Link(connection), dataset)
    weakref.finalize(source, source.link.close)
    return source
