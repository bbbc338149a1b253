"""Results on standard output; notes and progress on standard error."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from dyncom import _notes

if TYPE_CHECKING:
    import pandas as pd


class TableFormat(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(printable(record.getMessage()), file=sys.stderr)


def listen() -> None:
    """Show the library's notes, and its progress if someone is watching."""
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
    from pandas.api.types import is_numeric_dtype
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name in table.columns:
        numeric = is_numeric_dtype(table[name])
        drawn.add_column(Text(printable(str(name))), justify="right" if numeric else "left", overflow="fold")
    for row in table.itertuples(index=False):
        drawn.add_row(*(Text(printable(_cell(value))) for value in row))
    Console(width=None if sys.stdout.isatty() else 1000).print(drawn)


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
