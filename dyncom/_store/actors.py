"""The actors of an import: which are stored, which are new, and whose attributes change."""

from typing import Any

import numpy as np
import pandas as pd

from dyncom._core.actors import as_integer
from dyncom._core.arrays import Array
from dyncom._core.reading import Reading
from dyncom._store.datasets import Dataset, actor_columns
from dyncom._store.link import Link
from dyncom._store.writer import BATCH, Statement, Writer

_BY_ELEMENT = "UNWIND $actors AS row MATCH (a) WHERE elementId(a) = row.element"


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


class Cast:
    """Looks the input's actors up, and writes nothing until asked."""

    def __init__(self, link: Link, dataset: Dataset, reading: Reading) -> None:
        self._link, self._dataset = link, dataset
        self._ids, self._attributes = stored_ids(dataset, reading.ids), attribute_maps(reading.attributes)
        self.keys = np.full(len(self._ids), -1, np.int64)
        """For each id its key: the stored one, or the one it will get."""
        self._elements = np.empty(dataset.actors, object)
        for at in range(0, len(self._ids) if dataset.actors else 0, BATCH):
            (row,) = link.read(
                """UNWIND range(0, size($ids) - 1) AS i
                MATCH (a:Actor {dataset: $dataset, id: $ids[i]}) USING INDEX SEEK a:Actor(dataset, id)
                WITH i, a WHERE a.key < $actors
                RETURN collect(i) AS positions, collect(a.key) AS keys, collect(elementId(a)) AS elements""",
                dataset=dataset.name,
                actors=dataset.actors,
                ids=self._ids[at : at + BATCH],
            )
            self.keys[at + np.array(row["positions"], np.int64)] = row["keys"]
            self._elements[row["keys"]] = row["elements"]
        self._new = np.flatnonzero(self.keys < 0).tolist()
        self._fresh = range(dataset.actors, dataset.actors + len(self._new))
        self.keys[self._new] = self._fresh

    def create(self, writer: Writer) -> Array:
        """Create the new actors. Gives the element ids of all the input's actors, by key."""
        name = self._dataset.name
        for at in range(0, len(self._new), BATCH):
            positions = self._new[at : at + BATCH]
            statement = """UNWIND range(0, size($ids) - 1) AS i
                CREATE (a:Actor {dataset: $dataset, id: $ids[i], key: $first + i})"""
            parameters = {"dataset": name, "ids": [self._ids[i] for i in positions], "first": self._fresh[at]}
            if self._attributes:
                statement += " SET a += $values[i]"
                parameters["values"] = [self._attributes.get(i, {}) for i in positions]
            writer.send((statement, parameters))
        writer.flush()
        (created,) = actor_columns(self._link, name, self._fresh, "elementId(a)")
        return np.concatenate((self._elements, created))

    def changes(self) -> list[Statement]:
        """What gives the stored actors their new attributes; nothing if they have them."""
        offered = [
            {"element": self._elements[self.keys[position]], "values": values}
            for position, values in self._attributes.items()
            if self.keys[position] < self._dataset.actors
        ]
        differing = f"""{_BY_ELEMENT}
            AND any(k IN keys(row.values) WHERE a[k] IS NULL OR a[k] <> row.values[k])
            RETURN collect(row) AS rows"""
        changed = [
            row
            for at in range(0, len(offered), BATCH)
            for row in self._link.read(differing, actors=offered[at : at + BATCH])[0]["rows"]
        ]
        return [(f"{_BY_ELEMENT} SET a += row.values", {"actors": changed})] if changed else []
