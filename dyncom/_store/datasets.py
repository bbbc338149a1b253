"""A stored dataset: its Dataset node and its actors."""

from dataclasses import dataclass, field, fields
from typing import Any, Literal

import numpy as np

from dyncom._core.arrays import Array
from dyncom._core.clock import MICROS, Clock, Time
from dyncom._core.source import Facts
from dyncom._errors import StoreError
from dyncom._store.link import Link

_ACTORS_TO_A_READ = 200_000
_YEAR_ONE = 62_135_683_200
"""Seconds before 1970, with a day to spare for time zones."""


@dataclass(frozen=True)
class Dataset:
    """The node's properties. Rows of a later import, and actors of a higher key, are not yet part of it."""

    name: str
    directed: bool
    time_kind: Literal["datetime", "number", "step"]
    timezone: str
    holds_communities: bool
    integer_ids: bool
    imports: int = 0
    actors: int = 0
    interactions: int = 0
    self_loops: int = 0
    first_tick: Time = 0
    last_tick: Time = 0
    longest: Time = 0
    fractional: bool = False
    attributes: list[str] = field(default_factory=list)
    step_names: list[str] = field(default_factory=list)
    step_marks: list[str] = field(default_factory=list)
    """For input with no times, the name and mark of each step's file."""

    @property
    def clock(self) -> Clock:
        return Clock(self.time_kind, self.timezone)

    @property
    def facts(self) -> Facts:
        span = self.first_tick, self.last_tick, self.longest
        return Facts(
            self.clock,
            self.directed,
            self.interactions,
            *span,
            self.holds_communities,
            tuple(self.step_names),
        )

    @property
    def relationship(self) -> str:
        return "LISTED" if self.holds_communities else "INTERACTED"

    def time_of(self, ticks: str) -> str:
        """Cypher for the stored form of a time. Integers travel several times as fast as datetimes."""
        if self.time_kind != "datetime":
            return ticks
        # Cypher's division rounds towards zero, so count from the year 1 to keep the remainder positive.
        since = f"({ticks} + {_YEAR_ONE * MICROS})"
        return f"datetime.fromepoch({since} / {MICROS} - {_YEAR_ONE}, {since} % {MICROS} * 1000)"

    def ticks_of(self, time: str) -> str:
        if self.time_kind != "datetime":
            return time
        # Before 1970 epochMillis rounds down, as this sum needs, but epochSeconds rounds towards zero.
        return f"({time}.epochMillis * 1000 + {time}.microsecond % 1000)"


def _dataset(properties: dict[str, Any]) -> Dataset:
    return Dataset(**{f.name: properties[f.name] for f in fields(Dataset) if f.name in properties})


def all_datasets(link: Link) -> list[Dataset]:
    found = link.read("MATCH (d:DyncomDataset:Dataset) RETURN properties(d) AS d ORDER BY d.name")
    return [_dataset(row["d"]) for row in found]


def find_dataset(link: Link, name: str) -> Dataset | None:
    found = link.read("MATCH (d:DyncomDataset:Dataset {name: $name}) RETURN properties(d) AS d", name=name)
    return _dataset(found[0]["d"]) if found else None


def get_dataset(link: Link, name: str) -> Dataset:
    dataset = find_dataset(link, name)
    if dataset is None:
        names = ", ".join(dataset.name for dataset in all_datasets(link))
        cure = f"There are: {names}." if names else "Make one with: dyncom import FILE --dataset NAME"
        raise StoreError(f"There is no dataset {name!r}. {cure}")
    return dataset


def actor_columns(link: Link, dataset: str, keys: range, *expressions: str, **parameters: Any) -> list[Array]:
    """Expressions over each actor ``a`` with a key in the range, as columns in the order of the keys."""
    collected = ", ".join(f"collect({expression})" for expression in ("a.key", *expressions))
    columns = [np.empty(len(keys), object) for _ in expressions]
    for low in keys[::_ACTORS_TO_A_READ]:
        (row,) = link.read(
            f"""MATCH (a:Actor) WHERE a.dataset = $dataset AND a.key >= $low AND a.key < $high
            RETURN [{collected}] AS columns""",
            dataset=dataset,
            low=low,
            high=min(low + _ACTORS_TO_A_READ, keys.stop),
            **parameters,
        )
        found, *values = row["columns"]
        if len(found) != min(_ACTORS_TO_A_READ, keys.stop - low):
            raise StoreError(
                f"Actors of the dataset {dataset!r} have been deleted. Drop it and import it again."
            )
        for column, part in zip(columns, values, strict=True):
            column[np.array(found) - keys.start] = np.fromiter(part, object, len(part))
    return columns
