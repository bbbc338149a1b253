"""Files, tables and graphs in; checked interactions out."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dyncom._core.clock import Clock
from dyncom._core.interactions import Interactions
from dyncom._core.reading import Reading
from dyncom._read.options import ReadOptions


def read_table(data: Any) -> pd.DataFrame:
    """A table of text cells."""
    if isinstance(data, pd.DataFrame):
        return data.astype(str)
    first = pd.read_csv(data, sep="\0", header=None, comment="%", nrows=1, dtype=str).iloc[0, 0]
    separator = "," if "," in first else "\t" if "\t" in first and " " not in first else r"\s+"
    table = pd.read_csv(data, sep=separator, header=None, comment="%", dtype=str, keep_default_na=False)
    if any(cell[:1].isdigit() for cell in table.iloc[0]):
        return table.rename(columns=lambda i: f"column{i + 1}")
    return table.iloc[1:].set_axis(list(table.iloc[0]), axis=1).reset_index(drop=True)


def _column(table: pd.DataFrame, options: ReadOptions, role: str) -> Any:
    wanted = getattr(options, role) or role
    if str(wanted).isdigit():
        return table.iloc[:, int(wanted) - 1]
    return next((table[name] for name in table if str(name).lower() == wanted.lower()), None)


def open_input(data: Any, options: ReadOptions) -> Reading:
    reading, numbers, parts = Reading(iter(()), directed=options.directed), {}, []
    for step, item in enumerate(data if isinstance(data, list | tuple) else [data]):
        if isinstance(item, str | Path):
            item = read_table(item)
        elif not isinstance(item, pd.DataFrame):
            numbers.update(
                {node: len(numbers) + i for i, node in enumerate(n for n in item if n not in numbers)}
            )
            if reading.directed is None:
                reading.directed = item.is_directed()
            item = pd.DataFrame(item.edges(data="weight", default=1), columns=["source", "target", "weight"])
        ends = [_column(item, options, role) for role in ("source", "target")]
        ends = [item.iloc[:, i] if end is None else end for i, end in enumerate(ends)]
        codes, ids = pd.factorize(pd.concat(ends))
        actors = np.array([numbers.setdefault(id_, len(numbers)) for id_ in ids.tolist()], np.int32)[codes]
        time, weight = _column(item, options, "time"), _column(item, options, "weight")
        if time is None:
            times, reading.clock = np.full(len(item), step), Clock("step")
            reading.step_names.append("")
        elif time.dtype.kind != "M" and pd.to_numeric(time, errors="coerce").notna().all():
            times = pd.to_numeric(time).to_numpy()
            if times.min() > 3e8:
                times, reading.clock = times * 1_000_000, Clock("datetime", options.timezone or "UTC")
        else:
            times = pd.DatetimeIndex(pd.to_datetime(time, utc=True)).as_unit("us").asi8
            reading.clock = Clock("datetime", options.timezone or "UTC")
        weights = np.ones(len(item)) if weight is None else weight.to_numpy(float)
        parts.append(Interactions(actors[: len(item)], actors[len(item) :], times, weights))
    reading.batches, reading.ids = iter(parts), list(numbers)
    return reading


def read(data: Any, **options: Any) -> pd.DataFrame:
    """The interactions in ``data`` as a DataFrame."""
    reading = open_input(data, ReadOptions.of(options))
    rows, ids = Interactions.join(list(reading.batches)), np.fromiter(reading.ids, object)
    time = reading.clock.shown(rows.time)
    return pd.DataFrame(
        {"source": ids[rows.source], "target": ids[rows.target], "time": time, "weight": rows.weight}
    )
