"""When a rate of ties rose: at once, or along a ramp. A fall is a rise with time read backwards."""

import numpy as np

from dyncom._core.arrays import Array, Floats
from dyncom._core.compiling import helper, kernel

Bounds = tuple[int, int, int, int]
_GRID = 32
"""A ramp's ends are tried at about this many places."""
_RAMP = 3.0
"""The log-likelihood by which a ramp must fit better than a jump, and one that ends than one that goes on."""


def timed(ties: Array, usual: Array, low: int, high: int, latest: int) -> list[Bounds]:
    """Bounds of the steps with few ties, in between, and with many, the likeliest first.

    Without a rise the second bound is 0. The search starts with the steps from ``low`` to before ``high``.
    A ramp goes on to the log's ``latest`` step, at either end, unless the ties show that it has ended.
    """
    sums = np.zeros((2, len(ties) + 1))
    np.cumsum((ties, usual), axis=1, out=sums[:, 1:])
    series = ties.copy(), usual.copy(), *sums
    low, first, last, high = bounds = _bounds(*series, low, high)
    if first == last or latest not in (low, high - 1):
        return [bounds]
    longer = (low, low + 1, last, high) if latest == low else (low, first, high - 1, high)
    goes_on = longer != bounds and _ramp_fit(*series, *longer) > _ramp_fit(*series, *bounds) - _RAMP
    return [longer, bounds] if goes_on else [bounds]


@kernel
def _bounds(ties: Floats, usual: Floats, sums: Floats, exposure: Floats, low: int, high: int) -> Bounds:
    """The outer bounds move to where the contrast is greatest, which is before any further change."""
    first, last = _ramp(ties, usual, sums, exposure, low, high)
    for _ in range(2 if first else 0):
        best = 0.0
        for bound in range(first):
            gain = _gain(sums, exposure, bound, first, last, high)
            if gain > best:
                best, low = gain, bound
        best = 0.0
        for bound in range(last + 1, len(ties) + 1):
            gain = _gain(sums, exposure, low, first, last, bound)
            if gain >= best:
                best, high = gain, bound
        first, last = _ramp(ties, usual, sums, exposure, low, high)
    return low, first, last, high


@helper
def _ramp(ties: Array, usual: Array, sums: Array, exposure: Array, low: int, high: int) -> tuple[int, int]:
    """The best bounds by Poisson likelihood. A ramp must beat the best jump by more than the scatter left."""
    jump, ramp, stride = (-np.inf, 0, 0), (-np.inf, 0, 0), 1 + (high - low) // _GRID
    for first in range(low + 1, high):
        for last in range(first, high if (first - low - 1) % stride == 0 else first + 1, stride):
            fit = _ramp_fit(ties, usual, sums, exposure, low, first, last, high)
            if last == first and fit > jump[0]:
                jump = fit, first, last
            elif last > first and fit > ramp[0]:
                ramp = fit, first, last
    exact = 0.0
    for t in range(low, high):
        exact += _fit(ties[t], usual[t])
    scatter = 2 * (exact - max(jump[0], ramp[0])) / max(high - low - 3, 1)
    _, first, last = ramp if ramp[0] - jump[0] > _RAMP * max(scatter, 1.0) else jump
    return first, last


@kernel
def _ramp_fit(
    ties: Floats, usual: Floats, sums: Floats, exposure: Floats, low: int, first: int, last: int, high: int
) -> float:
    few, of_few = sums[first] - sums[low], exposure[first] - exposure[low]
    many, of_many = sums[high] - sums[last], exposure[high] - exposure[last]
    if many * of_few <= few * of_many or of_many <= 0:
        return -np.inf
    fit, rise = _fit(few, of_few) + _fit(many, of_many), (many / of_many - few / of_few) / (last - first + 1)
    for t in range(first, last):
        rate = few / of_few + rise * (t - first + 1)
        fit += ties[t] * np.log(rate) - rate * usual[t]
    return fit


@helper
def _gain(sums: Array, exposure: Array, low: int, first: int, last: int, high: int) -> float:
    few, of_few = sums[first] - sums[low], exposure[first] - exposure[low]
    many, of_many = sums[high] - sums[last], exposure[high] - exposure[last]
    if many * of_few <= few * of_many:
        return 0.0
    return _fit(few, of_few) + _fit(many, of_many) - _fit(few + many, of_few + of_many)


@helper
def _fit(ties: float, usual: float) -> float:
    return ties * np.log(ties / usual) - ties if ties > 0 and usual > 0 else 0.0
