"""The shape that every format takes on its way in: a table, read a chunk at a time."""

import ast
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dyncom._core.arrays import Array
from dyncom._read import limits

CHUNK_ROWS = 200_000
LISTS = (list, tuple, set, frozenset, np.ndarray)


class BadRow(NamedTuple):
    line: int
    cause: str
    text: str


@dataclass
class Chunk:
    columns: list[pa.Array]
    lines: Array
    """Where each row begins in its file, from 1."""
    broken: list[BadRow] = field(default_factory=list)
    """Lines that could not be split into cells."""
    objects: dict[int, Array] = field(default_factory=dict)
    """The Python values behind each column that Arrow cannot hold; `columns` has them as text."""

    @classmethod
    def of_rows(
        cls, rows: Sequence[Sequence[str]], width: int, lines: Sequence[int], broken: list[BadRow]
    ) -> "Chunk":
        cells = pa.array(list(chain.from_iterable(rows)), pa.string())
        columns = [cells.take(np.arange(i, len(cells), width)) for i in range(width)]
        return cls(columns, np.array(lines, np.int64), broken)

    @classmethod
    def of_values(cls, columns: Sequence[Any], lines: Any, broken: Sequence[BadRow] = ()) -> "Chunk":
        """From a Series, an Arrow array or a list of Python values for each column."""
        chunk = cls([], np.asarray(lines, np.int64), list(broken))
        for i, values in enumerate(columns):
            column = _typed(values)
            if column is None:
                values = values.to_pylist() if isinstance(values, pa.Array) else values
                chunk.objects[i] = np.fromiter(map(plain, values), object, len(lines))
                column = pa.array([text_of(value) for value in chunk.objects[i]], pa.string())
            chunk.columns.append(column)
        return chunk

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, rows: Array) -> "Chunk":
        objects = {i: values[rows] for i, values in self.objects.items()}
        return Chunk([column.take(rows) for column in self.columns], self.lines[rows], [], objects)

    def cell(self, column: int, row: int) -> str:
        return as_text(self.columns[column].slice(row, 1))[0].as_py()

    def cells(self, column: int, rows: int | None = None) -> list[str]:
        return as_text(self.columns[column][:rows]).to_pylist()


@dataclass
class Table:
    name: str
    header: list[str] | None = None
    chunks: Iterator[Chunk] = field(default_factory=lambda: iter(()))
    unit: str = "line"
    """What `Chunk.lines` counts."""
    separator: str = ","
    delimited: bool = False
    own_ids: bool = False
    """Whether ids keep their Python types instead of becoming text."""
    directed: bool | None = None
    konect: str | None = None
    """The first word of a KONECT header."""
    numbered: bool = False
    """Whether the rows are memberships, and their communities have their final numbers."""
    nodes: dict[Any, dict[str, Any]] = field(default_factory=dict)
    """A graph's nodes with their attributes, also those without an edge."""
    remarks: list[str] = field(default_factory=list)
    """What the note on the reading should add."""
    roles: dict[str, Any] = field(default_factory=dict)
    """The columns that the format itself gives a role, as `ReadOptions` names them."""
    unset: list[str] = field(default_factory=list)
    """What the format writes in place of an empty cell."""

    def title(self, column: int) -> str:
        named = self.header and self.header[column]
        return shown(named) if named else f"column {column + 1}"


def plain(value: Any) -> Any:
    """Python's own type for a NumPy value, an int for a whole float, and None for what is missing."""
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    elif isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, float):
        return (
            None if math.isnan(value) else int(value) if value.is_integer() and abs(value) < 2**63 else value
        )
    return None if value is pd.NA or value is pd.NaT else value


def text_of(value: Any) -> str:
    """Half a surrogate pair, which JSON can hold and UTF-8 cannot, is written as its escape."""
    return "" if value is None else str(value).encode(errors="backslashreplace").decode()


def _typed(values: Any) -> pa.Array | None:
    if isinstance(values, pd.Series) and isinstance(values.dtype, pd.PeriodDtype):
        values = values.dt.to_timestamp()
    if not isinstance(values, pa.Array):
        loose = not isinstance(values, pd.Series) or values.dtype == object
        if loose and pd.api.types.infer_dtype(values, skipna=True) not in ("string", "integer", "floating"):
            return None
        try:
            values = pa.array(values, from_pandas=True)
        except (pa.ArrowException, OverflowError, TypeError, UnicodeError):
            return None
    if isinstance(values, pa.ChunkedArray):
        values = values.combine_chunks()
    if pa.types.is_dictionary(values.type):
        values = values.dictionary_decode()
    kind, types = values.type, pa.types
    if types.is_floating(kind):
        values = values.cast(pa.float64())
        return pc.if_else(pc.is_nan(values), None, values)
    if types.is_integer(kind) or types.is_timestamp(kind) or types.is_date(kind):
        return values
    if types.is_duration(kind):
        return pc.divide(
            values.cast(pa.duration("us"), safe=False).cast(pa.int64()).cast(pa.float64(), safe=False), 1e6
        )
    if types.is_nested(kind) or types.is_boolean(kind):
        return None
    try:
        return values.cast(pa.string()).fill_null("")
    except pa.ArrowException:
        return None


def as_text(column: pa.Array) -> pa.Array:
    if pa.types.is_floating(column.type):
        return pa.array([text_of(plain(value)) for value in column.to_pylist()], pa.string())
    return column.cast(pa.string()).fill_null("")


def flags(column: pa.Array) -> Array:
    if not column.true_count:
        return np.zeros(len(column), bool)
    return column.fill_null(False).to_numpy(zero_copy_only=False)


def blank(column: pa.Array) -> Array:
    return flags(pc.equal(column, "") if pa.types.is_string(column.type) else column.is_null())


def too_deep(text: str, value: Any) -> bool:
    """Whether the ``value`` of a JSON ``text`` nests past the limit, so that Python could not walk it."""
    most = limits.MOST["levels of nesting"]
    level = [value] * (text.count("[") + text.count("{") > most)
    for _ in range(most if level else 0):
        inner = chain.from_iterable(each.values() if type(each) is dict else each for each in level)
        level = [each for each in inner if type(each) in (dict, list)]
    return bool(level)


def written_list(cell: str) -> Any:
    """A list as pandas or JSON writes it into a cell."""
    with suppress(ValueError, RecursionError):
        return cell if too_deep(cell, value := json.loads(cell)) else value
    try:
        return ast.literal_eval(cell)
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        return cell[1:-1]


def shown(text: str) -> str:
    """A cell in a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def chunks_of(rows: Iterable[Sequence[Any] | None], size: int = CHUNK_ROWS) -> Iterator[Chunk]:
    """None stands for a row that is left out, and keeps its number."""
    numbered = ((line, *row) for line, row in enumerate(rows, 1) if row)
    while some := list(islice(numbered, size)):
        lines, *columns = map(list, zip(*some, strict=True))
        yield Chunk.of_values(columns, lines)


def first_rows(table: Table) -> tuple[Chunk | None, Iterator[Chunk]]:
    """The first chunk that has rows, and all the chunks, that one included."""
    seen = []
    for chunk in table.chunks:
        seen.append(chunk)
        if len(chunk):
            return chunk, chain(seen, table.chunks)
    return None, iter(seen)
