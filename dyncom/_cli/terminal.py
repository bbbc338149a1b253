"""Results on standard output; notes and progress on standard error."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from dyncom import _notes, _spelling

if TYPE_CHECKING:
    import pandas as pd


_SQUEEZE = 1.1
"""A table may be this much too wide, and have a few words broken."""


class TableFormat(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(printable(record.getMessage()), file=sys.stderr)


def listen() -> None:
    """Show the library's notes, and its progress if someone is watching."""
    _spelling.speak_to_a_shell()
    _notes.log.handlers = [_Notes()]
    _notes.log.setLevel(logging.INFO)
    _notes.log.propagate = False
    if sys.stderr.isatty():
        _notes.show_progress_with(_bar)


@contextmanager
def _bar(label: str, total: float | None) -> Iterator[_notes.Advance]:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bars:
        task = bars.add_task(escape(label), total=total)
        yield lambda amount: bars.advance(task, amount)


def printable(text: str) -> str:
    """Text from the user's data must not steer the terminal."""
    return "".join(
        c if (c >= " " and not "\x7f" <= c <= "\x9f") or c in "\n\t" else repr(c)[1:-1] for c in text
    )


def say(text: str = "") -> None:
    print(printable(text))


def show(table: "pd.DataFrame", format: TableFormat = TableFormat.table) -> None:
    from dyncom._export.tables import json_text, write_csv

    if format is TableFormat.csv:
        write_csv(table, sys.stdout)
    elif format is TableFormat.json:
        print(json_text(table.to_dict("records")))
    else:
        _draw(table)


def _draw(table: "pd.DataFrame") -> None:
    """Where the terminal is too narrow for the columns' words, each row is a block of lines."""
    from pandas.api.types import is_numeric_dtype
    from rich import box
    from rich.cells import cell_len
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    console = Console(width=None if sys.stdout.isatty() else 1000)
    names = [printable(str(name)) for name in table.columns]
    rows = [[printable(_cell(value)) for value in row] for row in table.itertuples(index=False)]
    words = (" ".join(column).split() for column in zip(names, *rows, strict=True))
    needed = sum(max(map(cell_len, column), default=0) + 3 for column in words) - 3
    if sys.stdout.isatty() and rows and needed > _SQUEEZE * console.width:
        for position, row in enumerate(rows):
            block = Table.grid(padding=(0, 2))
            block.add_column(style="bold")
            block.add_column(overflow="fold")
            for name, cell in zip(names, row, strict=True):
                block.add_row(Text(name), Text(cell))
            console.print(*[""] * bool(position), block)
        return
    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name, kind in zip(names, table.dtypes, strict=True):
        drawn.add_column(Text(name), justify="right" if is_numeric_dtype(kind) else "left", overflow="fold")
    for row in rows:
        drawn.add_row(*map(Text, row))
    console.print(drawn)


def _cell(value: Any) -> str:
    import pandas as pd

    if isinstance(value, list):
        return ", ".join(map(_cell, value))
    if pd.isna(value):
        return ""
    if isinstance(value, float):
        return f"{value:.4g}" if abs(value) < 1000 else f"{value:.15g}"
    if isinstance(value, pd.Timestamp):
        return str(value).removesuffix("+00:00").removesuffix(" 00:00:00")
    return str(value)
