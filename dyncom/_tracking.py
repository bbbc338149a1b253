"""The main job with no database."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from dyncom._core.source import Source
from dyncom._history import History, history_of
from dyncom._read import open_input
from dyncom._read.options import ReadOptions
from dyncom._run.computed import Computed
from dyncom._run.request import Request
from dyncom._windows.memory import load


def track(
    data: Any,
    method: str | None = None,
    window: Any = None,
    *,
    stride: Any = None,
    origin: Any = None,
    cumulative: bool | None = None,
    seed: int | None = None,
    scheduler: str | None = None,
    like: History | None = None,
    **options: Any,
) -> History:
    """Find the communities in ``data`` and follow them through time, in memory.

    ``data`` is a path, a DataFrame, a NetworkX graph, or a list of them. ``method`` is ``adaptive`` unless
    given. ``window`` is a length such as ``"1d"``, and is chosen from the data unless given. Windows start
    every ``stride``, counted from an ``origin`` such as ``"09-01"`` or ``"04:00"``; ``cumulative`` ones all
    start at the beginning. ``scheduler`` is a Dask address. ``kinds`` picks and weighs the kinds of rows, as
    in ``"reply,like=0.5"``; ``ignore`` leaves actors out; ``within`` ties only those who touched a thing that
    close in time. The other keywords are those of `read` and the method's parameters.

    >>> import dyncom, networkx as nx
    >>> history = dyncom.track(nx.karate_club_graph(), method="hoctracker", eta=0.62)
    >>> sorted(history.communities["size"])
    [3, 14, 16]
    """
    reading, values = split_options(options)
    request = Request.of(method, values, window, stride, cumulative, seed, origin)
    history = track_source(load(open_input(data, reading)), request, scheduler)
    if like is None:
        return history
    from dyncom._results.naming import carried

    return history._named(carried(like, history))


def windows(data: Any, *, seed: int = 0, **options: Any) -> pd.DataFrame:
    """Density, structure and stability for a range of window lengths, with one of them recommended."""
    from dyncom._run.window_choice import survey

    return survey(load(open_input(data, ReadOptions.of(options))), seed)


def split_options(options: Mapping[str, Any]) -> tuple[ReadOptions, dict[str, Any]]:
    """Tell the keywords for reading from a method's parameters."""
    reading = {name: value for name, value in options.items() if name in ReadOptions.__dataclass_fields__}
    return ReadOptions.of(reading), {name: value for name, value in options.items() if name not in reading}


def track_source(source: Source, request: Request, scheduler: str | None = None) -> History:
    return history_of(Computed.of(source, request, scheduler))
