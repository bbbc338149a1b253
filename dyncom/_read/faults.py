"""Bad rows: the first one stops the reading, or all go to a file."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from dyncom._core.arrays import Array
from dyncom._errors import InputError, ParameterError
from dyncom._notes import counted, note
from dyncom._read.files import BAD_ROWS_SUFFIX
from dyncom._read.options import ReadOptions
from dyncom._read.table import BadRow, Chunk, Table, blank


class Faults:
    """What is wrong with the rows of one chunk."""

    def __init__(self, size: int) -> None:
        self.mask = np.zeros(size, bool)
        self._causes: list[tuple[Array, Callable[[int], str]]] = []

    def add(self, mask: Array, cause: Callable[[int], str]) -> None:
        if mask.any():
            self.mask |= mask
            self._causes.append((mask, cause))

    def cause(self, row: int) -> str:
        return next(cause(row) for mask, cause in self._causes if mask[row])


class BadRows:
    def __init__(self, options: ReadOptions, first_name: str, inputs: set[Path]) -> None:
        self._skip, self.count, self._told = options.skip_bad_rows, 0, 0
        self._first = ""
        self.path = Path(options.bad_rows or Path(first_name).name.replace(" ", "-") + BAD_ROWS_SUFFIX)
        if self._skip and self.path.resolve() in inputs:
            raise ParameterError(f"--bad-rows {self.path} is an input file. Give another path.")

    def settle(self, table: Table, chunk: Chunk, faults: Faults) -> Array | slice:
        """Deal with a chunk's bad rows, and give the good ones. A row of empty cells is neither."""
        if not faults.mask.any() and not chunk.broken:
            return slice(None)
        empty = np.logical_and.reduce([blank(column) for column in chunk.columns])
        at = np.flatnonzero(faults.mask & ~empty)[: None if self._skip else 1]
        rows = chunk.take(at)
        texts = map(
            table.separator.join, zip(*(rows.cells(i) for i in range(len(rows.columns))), strict=True)
        )
        found = [
            BadRow(int(chunk.lines[i]), faults.cause(i), text) for i, text in zip(at, texts, strict=True)
        ]
        self.report(table, sorted(chunk.broken + found))
        return ~faults.mask

    def report(self, table: Table, rows: list[BadRow]) -> None:
        if not rows:
            return
        causes = [f"{table.name}, {table.unit} {row.line}: {row.cause}" for row in rows]
        if not self._skip:
            raise InputError(f"{causes[0]}. Mend it, or leave such rows out with --skip-bad-rows.")
        self._first = self._first or causes[0]
        try:
            with self.path.open(
                "a" if self.count else "w", encoding="utf-8", errors="surrogateescape"
            ) as file:
                for cause, row in zip(causes, rows, strict=True):
                    file.write(f"{cause}\t{row.text}".replace("\n", "\\n") + "\n")
        except OSError as error:
            raise InputError(
                f"The bad rows cannot be written to {self.path}: {error.strerror}. "
                "Give --bad-rows another path."
            ) from None
        self.count += len(rows)

    def tell(self) -> int:
        """Note the rows skipped since the last call, and give their number."""
        new, self._told = self.count - self._told, self.count
        if new:
            note(f"Skipped {counted(new, 'bad row')}, listed in {self.path}. The first: {self._first}.")
        self._first = ""
        return new
