"""The choice of eta, by modularity."""

import math
from collections.abc import Callable, Sequence

Score = Callable[[float], float]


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


def search(score: Score) -> float:
    """The best eta in hundredths: every tenth, then halving steps around the best so far."""
    scores = {percent: score(percent / 100) for percent in range(10, 101, 10)}

    def best() -> int:
        # A tie goes to the middle of the range, where the papers work.
        return max(scores, key=lambda percent: (round(scores[percent], 12), -abs(percent - 50), -percent))

    for step in (5, 3, 2, 1):
        for percent in (best() - step, best() + step):
            if 0 < percent <= 100 and percent not in scores:
                scores[percent] = score(percent / 100)
    return best() / 100


def _ladder(lowest: float, step: float, span: float) -> list[float]:
    rungs = math.floor(round(span / step, 6)) + 1 if step else 1
    return sorted({min(1.0, max(0.01, round(lowest + rung * step, 3))) for rung in range(rungs)})


def _rounded_up(value: float) -> float:
    return math.ceil(round(value * 100, 6)) / 100
