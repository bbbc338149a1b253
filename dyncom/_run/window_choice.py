"""Which length of window suits a dataset."""

import pandas as pd

from dyncom._core.clock import MICROS, Duration
from dyncom._core.source import Source

_CALENDAR = ("1s", "1min", "1h", "1d", "1w", "1mo", "1y", "10y", "100y")


def survey(source: Source, seed: int, scheduler: str | None = None) -> pd.DataFrame:
    return pd.DataFrame({"window": [choose_window(source, seed)[0]], "recommended": [True]})


def choose_window(source: Source, seed: int) -> tuple[str, str]:
    facts = source.facts
    span = facts.last - facts.first
    if facts.clock.calendar:
        window = next(w for w in _CALENDAR if Duration.parse(w).seconds * MICROS * 30 > span)
    else:
        window = next(str(10**power) for power in range(30) if 10**power * 30 > span)
    return window, "it is the shortest round length that gives at most 30 steps."
