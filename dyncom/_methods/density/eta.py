"""The choice of eta, by modularity."""

import math
from collections.abc import Callable, Sequence

Score = Callable[[float], float]
_GRID, _REFINEMENTS = range(10, 101, 10), (5, 2)
"""The values of eta that are tried first, in hundredths, and then the steps to each side of the best so far.
Each value costs a whole detection."""


def hoctracker_candidates(mean: float, deviation: float) -> list[float]:
    """Appendix B of the HOCTracker paper, from the topological overlap."""
    mean, deviation = _rounded_up(mean), _rounded_up(deviation)
    if mean > deviation:
        return _ladder(mean, deviation, deviation)
    return _ladder(mean + deviation / 2, deviation / 2, deviation)


def octracker_candidates(mean: float, deviation: float) -> list[float]:
    """Section 5 of the OCTracker paper."""
    mean, deviation = _rounded_up(mean), _rounded_up(deviation)
    step = _rounded_up(deviation / 2)
    lowest = mean + step if round(mean + deviation, 2) <= 0.5 else math.floor(round(mean * 10, 6)) / 10
    return _ladder(lowest, step, deviation)


def climb(candidates: Sequence[float], score: Score) -> float:
    """The papers' search: go finer until modularity falls."""
    best, top = candidates[0], score(candidates[0])
    for eta in candidates[1:]:
        if (value := score(eta)) < top:
            break
        best, top = eta, value
    return best


def search(scored: Callable[[list[float]], list[float]]) -> float:
    """The highest eta, in hundredths, whose modularity is within a hundredth of the best.

    Modularity gains a little from joining small communities that do not belong together (its resolution
    limit), so its very peak is too coarse. ``scored`` takes several values at once, to share them out.
    """

    def at(*percents: int) -> dict[int, float]:
        valid = [percent for percent in percents if percent <= 100]
        return dict(zip(valid, scored([percent / 100 for percent in valid]), strict=True))

    scores = at(*_GRID)
    for step in _REFINEMENTS:
        peak = max(scores, key=scores.__getitem__)
        scores |= at(peak - step, peak + step)
    best = max(scores.values())
    enough = best - abs(best) / 100 - 1e-12
    low = max(percent for percent, value in scores.items() if value >= enough)
    high = min((percent for percent in scores if percent > low), default=low)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if at(middle)[middle] >= enough else (low, middle)
    return low / 100


def _ladder(lowest: float, step: float, span: float) -> list[float]:
    rungs = math.floor(round(span / step, 6)) + 1 if step else 1
    return sorted({min(1.0, max(0.01, round(lowest + rung * step, 3))) for rung in range(rungs)})


def _rounded_up(value: float) -> float:
    return math.ceil(round(value * 100, 6)) / 100
