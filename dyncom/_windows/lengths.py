"""The round lengths of window that make sense for a dataset."""

import math
from fractions import Fraction
from itertools import pairwise

from dyncom._core.clock import Duration, Time
from dyncom._core.source import Source
from dyncom._windows.grid import Grid

_CLOCK = ("1ms", "10ms", "100ms", "1s", "10s", "1min", "5min", "15min", "1h", "6h", "1d", "1w")
_CALENDAR = (*_CLOCK, "1mo", "3mo", "1y", "5y", "10y", "25y", "100y")
_SECONDS = (*_CLOCK, "30d", "90d", "365d", "1825d", "3650d")
_DAY = 86_400
_PROBES = 16
"""How many times in a row are looked at, in each of two places, to find the spacing of the times."""
_LEEWAY = 1.1
"""A window may be this much longer than the least gap between times: a mean month is longer than February."""


def lengths(source: Source) -> tuple[list[str], bool]:
    """The lengths in order, from the spacing of the times to the first that holds all of them.

    The flag says whether the first gives each time a window of its own.
    """
    facts, runs = source.facts, _runs(source)
    span = facts.last - facts.first
    gaps = [later - earlier for run in runs for earlier, later in pairwise(run)]
    if not span:
        return ["1d" if facts.clock.calendar else "1"], True
    gap = min(gaps, default=span)
    ladder = _ladder(source, gap, span)

    def apart(window: str) -> bool:
        grid = Grid(facts.clock, window)
        return grid.length <= _LEEWAY * gap and all(
            len({grid.last_starting_by(time) for time in run}) == len(run) for run in runs
        )

    first = next((at for at in reversed(range(len(ladder))) if apart(ladder[at])), None)
    chosen = ladder[first or 0 :]
    last = next((at for at, window in enumerate(chosen) if facts.clock.span(window) > span), len(chosen))
    return chosen[: last + 1], first is not None


def _runs(source: Source) -> list[list[Time]]:
    """Distinct times in a row, from the start and from the middle."""
    facts, runs = source.facts, []
    for start in (facts.first, facts.first + (facts.last - facts.first) // 2):
        run: list[Time] = []
        while len(run) < _PROBES and (time := source.next_time(start)) is not None:
            run.append(time)
            start = math.nextafter(time, math.inf) if isinstance(time, float) else time + 1
        runs.append(run)
        if len(run) < _PROBES:
            break
    return runs


def _ladder(source: Source, gap: Time, span: Time) -> list[str]:
    if source.facts.clock.calendar:
        return list(_CALENDAR)
    # Plain numbers that span a day's seconds usually are seconds.
    if _DAY <= span <= 100 * 365 * _DAY:
        return list(_SECONDS)
    low = max(math.floor(math.log10(gap)) - 1, math.floor(math.log10(span)) - 12)
    amounts = {
        d * Fraction(10) ** power for power in range(low, math.ceil(math.log10(span)) + 2) for d in (1, 2, 5)
    }
    amounts.add(Fraction(gap if gap % 1 == 0 else f"{gap:.3g}"))
    return [str(Duration(amount, "")) for amount in sorted(amounts)]
