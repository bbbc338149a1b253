"""Whether the data fills only part of its first or last window."""

import math

from dyncom._core.clock import Time
from dyncom._core.source import Source
from dyncom._windows.grid import Grid

_MISSING = 0.2
"""A window is partial if the log misses a stretch of it that usually holds this share of its interactions."""


def starts_late(source: Source, grid: Grid, window: tuple[Time, Time]) -> bool:
    """For the first window. The next one that does not overlap it shows what a whole window holds."""
    first = source.facts.first
    if first <= window[0] or (following := source.next_time(window[1])) is None:
        return False
    usual = grid.window(grid.last_starting_by(following))
    # Months differ in length, so the same stretch of another window is measured from both of its ends.
    until = min(usual[0] + first - window[0], usual[1] - window[1] + first)
    return _misses(source, window, usual, (usual[0], until - _slack(first, window)))


def ends_early(source: Source, window: tuple[Time, Time], usual: tuple[Time, Time]) -> bool:
    """For any window, with an earlier one that shows what a whole window holds."""
    last = source.facts.last
    if last >= window[1]:
        return False
    since = max(usual[0] + last - window[0], usual[1] - window[1] + last)
    return _misses(source, window, usual, (since + (_slack(last, window) or 1), usual[1]))


def _misses(
    source: Source, window: tuple[Time, Time], usual: tuple[Time, Time], stretch: tuple[Time, Time]
) -> bool:
    """A school day that ends at five misses nothing, as no other has interactions in the evening."""
    missed = len(source.logged(*stretch)) if stretch[0] < stretch[1] else 0
    if not missed:
        return False
    whole = len(source.logged(*usual))
    return missed > _MISSING * whole and len(source.logged(*window)) < (1 - _MISSING / 2) * whole


def _slack(time: Time, window: tuple[Time, Time]) -> Time:
    """Enough to outweigh the rounding of fractional times."""
    exact = all(isinstance(value, int) for value in (time, *window))
    return 0 if exact else 8 * math.ulp(max(map(abs, window)) + window[1] - window[0])
