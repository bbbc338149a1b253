"""Files, tables and graphs in; checked interactions out."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from dyncom._core.actors import THING, id_array
from dyncom._core.arrays import Array, mask_of
from dyncom._core.interactions import Interactions
from dyncom._core.reading import Reading
from dyncom._read.carried import KEY, Carried
from dyncom._read.formats.opening import frames_table
from dyncom._read.options import MAX_GROUP, Columns, ReadOptions
from dyncom._read.session import Session
from dyncom._read.values.attributes import read_table

__all__ = ["open_frames", "open_input", "read", "read_table"]


def open_input(data: Any, options: ReadOptions) -> Reading:
    """Start to read a path, ``-``, a folder, a DataFrame, a NetworkX graph, or a list of these."""
    return Session.of(data, options).reading


def open_frames(frames: Iterable[pd.DataFrame], options: ReadOptions) -> Reading:
    """Start to read the chunks of one table, such as the result of a query."""
    reading = Session([], options, lambda: frames_table("the query", frames)).reading
    reading.live = True
    return reading


def read(
    data: Any,
    *,
    source: str | int | None = None,
    target: str | int | None = None,
    time: str | int | None = None,
    weight: str | int | None = None,
    end: str | int | None = None,
    group: Columns = None,
    directed: bool | None = None,
    time_format: str | None = None,
    timezone: str | None = None,
    actors: str | PathLike[str] | pd.DataFrame | None = None,
    skip_bad_rows: bool = False,
    bad_rows: str | PathLike[str] | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    max_group: int = MAX_GROUP,
    communities: bool | None = None,
    via: Columns = None,
    kind: str | int | None = None,
    where: str | Sequence[str] | Mapping[str, Any] | None = None,
    text: str | int | None = None,
) -> pd.DataFrame:
    """The interactions in ``data``: ``source``, ``target``, ``time``, ``weight``, and ``end`` for intervals.

    ``data`` is a file, a folder, a DataFrame, a NetworkX graph, or a list of them. Columns are given by name
    or by position from 1, and are needed only where the content leaves a choice open; ``time="none"`` says
    that there is none. Dates come back in UTC, and ids from files as text. The user's own communities come
    back as ``step``, ``actor``, ``community``, and with ``via`` there is a ``thing`` in place of the
    ``target``. The frame's ``attrs`` remember the direction, the time zone
    and the actors' attributes, so tracking it gives the same result as tracking ``data``.

    >>> import dyncom, pandas as pd
    >>> mail = pd.DataFrame({"From": ["a"], "To": ["b; c"], "Date": ["31/01/2024"]})
    >>> dyncom.read(mail, group="To")[["source", "target", "weight"]]
      source target  weight
    0      a      b     1.0
    1      a      c     1.0
    """
    options = {name: value for name, value in locals().items() if name != "data"}
    reading = open_input(data, ReadOptions(**options))
    rows = Interactions.join(list(reading.batches))
    shown = reading.clock.shown

    def named(numbers: Array) -> Any:
        """Actors keep their type beside things, which are text."""
        if not reading.two_mode:
            return pd.Series(id_array(reading.ids)).array.take(numbers)
        used, at = np.unique(numbers, return_inverse=True)
        ids = [
            id_.removeprefix(THING) if isinstance(id_, str) else id_
            for id_ in map(reading.ids.__getitem__, used)
        ]
        return pd.Series(id_array(ids)).array.take(at)

    if reading.given:
        columns = {"step": rows.time, "actor": named(rows.source), "community": rows.weight.astype(np.int64)}
    else:
        columns = {
            "source": named(rows.source),
            "thing" if reading.two_mode else "target": named(rows.target),
        }
        columns |= {"time": shown(rows.time), "weight": rows.weight}
        columns |= {} if rows.until is None else {"end": shown(rows.until)}
        columns |= {} if rows.kind is None else {"kind": pd.Series(reading.kinds).array.take(rows.kind)}
        columns |= {} if rows.text is None else {"text": pd.array(rows.text, str)}
    frame = pd.DataFrame(columns)
    frame.attrs[KEY] = _carried(reading, rows)
    return frame


def _carried(reading: Reading, rows: Interactions) -> Carried:
    clock, ids = reading.clock, reading.ids
    carried = Carried(directed=reading.directed, timezone=clock.timezone, numbers=not clock.calendar)
    carried.update(
        given=reading.given, steps=reading.step_names, kinds=bool(reading.kinds), text=reading.has_text
    )
    present = mask_of(rows.source, len(ids)) | mask_of(rows.target, len(ids))
    carried.isolated = [ids[actor] for actor in np.flatnonzero(~present)]
    known = {} if reading.attributes is None else reading.attributes.to_dict("index")
    carried.nodes = {ids[actor]: values for actor, values in known.items()}
    return carried
