"""The user's own Cypher, and the named questions of cypher/queries."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from difflib import get_close_matches
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from neo4j.exceptions import ClientError
from neo4j.graph import Entity, Path
from neo4j.time import Date, DateTime, Duration, Time

from dyncom._core.actors import as_integer
from dyncom._core.clock import Clock
from dyncom._errors import ParameterError, StoreError
from dyncom._methods.parameters import flag
from dyncom._notes import note
from dyncom._store.link import Link
from dyncom._store.schema import CYPHER

_ROWS_TO_A_FRAME = 100_000
_DECLARATION = re.compile(r"^// +\$(\w+) \((\w+)(?:, default (\w+))?\)", re.MULTILINE)


@dataclass(frozen=True)
class Question:
    """A file whose first line says what it answers. Its comments declare ``$name (kind, default 5)``."""

    name: str
    text: str

    @property
    def description(self) -> str:
        return self.text.partition("\n")[0].removeprefix("// ")

    @property
    def usage(self) -> str:
        declared = _DECLARATION.findall(self.text)
        shown = [f"[{n}]" if default else n for n, _, default in declared if n != "run"]
        return " ".join(shown)

    def arguments(self, given: Mapping[str, Any], clock: Clock) -> dict[str, Any]:
        declared = {name: (kind, default) for name, kind, default in _DECLARATION.findall(self.text)}
        for name in given.keys() - declared.keys():
            raise ParameterError(f"{self.name} has no parameter {name!r}. It takes: {', '.join(declared)}.")
        values = {}
        for name, (kind, default) in declared.items():
            if name not in given and not default:
                raise ParameterError(f"{self.name} needs --param {name}=…; it takes: {self.usage}.")
            value = given.get(name, None if default == "null" else default)
            try:
                values[name] = None if value is None else _KINDS[kind](value, clock)
            except (ValueError, TypeError, OverflowError):
                wanted = {"time": "date" if clock.calendar else "number", "flag": "true or false"}.get(
                    kind, kind
                )
                raise ParameterError(
                    f"{name}={value} is not valid: {self.name} wants {name} as {wanted}."
                ) from None
        return values


def _time(value: Any, clock: Clock) -> Any:
    if not clock.calendar:
        return float(value) if as_integer(str(value)) is None else int(value)
    # Only ISO 8601: 01/02/2024 would be a guess.
    moment = pd.to_datetime(str(value), format="ISO8601")
    return (
        moment.tz_localize(clock.timezone, ambiguous=True, nonexistent="shift_forward")
        if moment.tz is None
        else moment
    )


_KINDS = {
    "text": lambda value, clock: str(value),
    "integer": lambda value, clock: int(str(value)),
    # The queries try an integer as text too, so this finds the actor however its id is stored.
    "actor": lambda value, clock: str(value) if as_integer(str(value)) is None else int(value),
    "time": _time,
    "flag": lambda value, clock: flag().convert(value),
}


@cache
def questions() -> dict[str, Question]:
    files = sorted((CYPHER / "queries").glob("*.cypher"))
    return {file.stem: Question(file.stem, file.read_text(encoding="utf-8")) for file in files}


def catalogue() -> pd.DataFrame:
    rows = [(question.name, question.usage, question.description) for question in questions().values()]
    return pd.DataFrame(rows, columns=["name", "parameters", "description"])


def find_question(text: str) -> Question | None:
    """The question of this name; None if the text is Cypher, which is never a single word."""
    if not re.fullmatch(r"[\w.-]+", text.strip()):
        return None
    name = text.strip().removesuffix(".cypher").replace("_", "-")
    if name not in questions():
        near = get_close_matches(name, questions())
        hint = f"Did you mean {' or '.join(near)}? " if near else ""
        raise ParameterError(f"There is no query named {text!r}. {hint}See them all: dyncom query --list")
    return questions()[name]


def frames(
    link: Link, cypher: str, parameters: Mapping[str, Any], write: bool = False
) -> Iterator[pd.DataFrame]:
    """The answer in at least one piece. It is never retried, since a user's write may not bear it."""
    with link.session(write) as session:
        try:
            result = session.run(cypher, {name: _sendable(value) for name, value in parameters.items()})
            columns, more = result.keys(), True
            while more:
                records = [[_native(value) for value in record] for record in result.fetch(_ROWS_TO_A_FRAME)]
                more = result.peek() is not None
                yield _frame(records, columns)
        except ClientError as error:
            if error.code == "Neo.ClientError.Statement.AccessMode":
                raise StoreError(
                    "This query writes, and queries are read-only. Add --write to allow it."
                ) from None
            if error.code == "Neo.ClientError.Statement.ParameterMissing":
                raise ParameterError(f"{error.message}. Give --run RUN, or --param NAME=VALUE.") from None
            raise


def note_unknown_actors(link: Link, question: Question, values: Mapping[str, Any], dataset: str) -> None:
    """An empty answer should not hide a mistyped id."""
    actors = [values[name] for name, kind, _ in _DECLARATION.findall(question.text) if kind == "actor"]
    unknown = """UNWIND $actors AS id WITH id WHERE id IS NOT NULL AND NOT EXISTS {
        MATCH (a:Actor) WHERE a.dataset = $dataset AND a.id IN [id, toString(id)] } RETURN id"""
    for row in link.read(unknown, actors=actors, dataset=dataset) if actors else ():
        note(f"The dataset {dataset} has no actor {row['id']!r}. Ids are exact, capitals and spaces too.")


def _frame(records: list[list[Any]], columns: Any) -> pd.DataFrame:
    table = pd.DataFrame(records, columns=columns, dtype=object)
    for name in columns:
        # Integers with gaps would otherwise turn into floats, and long ids lose digits.
        gaps = table[name].isna().any() and pd.api.types.infer_dtype(table[name]) == "integer"
        table[name] = table[name].astype("Int64") if gaps else table[name].infer_objects()
    return table


def _sendable(value: Any) -> Any:
    if isinstance(value, pd.Timestamp):
        value = value.to_pydatetime(warn=False)
    if isinstance(value, datetime):
        # Stored times are UTC, and Cypher finds no other zone equal, nor a local datetime comparable.
        return value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC)
    return value.item() if isinstance(value, np.generic) else value


def _native(value: Any) -> Any:
    if isinstance(value, DateTime):
        moment = value.to_native()
        return moment.astimezone(UTC) if moment.tzinfo else moment
    if isinstance(value, Date | Time):
        return value.to_native()
    if isinstance(value, Duration):
        return value.iso_format()
    if isinstance(value, Entity | dict):
        return {name: _native(item) for name, item in value.items()}
    if isinstance(value, Path):
        return [_native(node) for node in value.nodes]
    return [_native(item) for item in value] if isinstance(value, list) else value
