"""Tables as CSV and JSON."""

import json
import math
import re
from datetime import date, time
from typing import IO, Any

import numpy as np
import pandas as pd
from pandas.api.types import is_object_dtype, is_string_dtype

_FORMULA = re.compile(r"(?![+-]\d+(\.\d+)?\Z)(\s*[=+\-@]|[\t\r])")


def write_csv(table: pd.DataFrame, file: IO[str]) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe, which keeps it text."""
    safe = table.set_axis(range(table.shape[1]), axis=1)
    for position in safe.columns:
        column = safe[position]
        if is_object_dtype(column):
            safe[position] = pd.Series([_cell(value) for value in column], column.index, object)
        elif is_string_dtype(column):
            risky = {text: f"'{text}" for text in column.dropna().unique() if _FORMULA.match(text)}
            safe[position] = column.map(risky).fillna(column) if risky else column
    safe.to_csv(file, index=False, header=[_cell(name) for name in table.columns], lineterminator="\n")


def _cell(value: Any) -> Any:
    if isinstance(value, list | dict):
        return json_text(value)
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def json_text(value: Any) -> str:
    return json.dumps(_plain(value), ensure_ascii=False)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if pd.isna(value) or (isinstance(value, float) and math.isinf(value)):
        return None
    if isinstance(value, date | time):
        return value.isoformat()
    return value if isinstance(value, str | int | float) else str(value)
