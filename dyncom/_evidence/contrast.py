"""The one test of evidence: whether some ties, as a share of others, differ between two spans of steps.

Events and changes both use it. Likelihood ratios are in nats here, and evidence is in powers of ten.
"""

import math

import numpy as np

from dyncom._core.arrays import Array, Floats
from dyncom._core.compiling import kernel
from dyncom._core.likelihood import surprise
from dyncom._evidence.observations import (
    ACTIVE,
    ENDS,
    INSIDE,
    LOG,
    PRODUCTS,
    SQUARES,
    TIES,
    TOTAL,
    TOTAL_SQUARES,
    USUAL,
)

CONFIRMING = 3.0
"""The evidence that confirms an event: chance gives as much less than once in a thousand."""
FOLD = 3.0
"""The odds ratio that a change must reach. Real logs vary by less when nothing happens."""
PART = 3
"""The fewest actors that are a group, or a part of one."""
_TINY = 1e-12


def contrast(few: Array, many: Array, scatter: float = 0) -> Array:
    """Minus the logarithm of the chance of so many more ties. Both have the `FIELDS` as their last axis.

    It is Fisher's exact test, on counts that are divided by their dispersion: by how much more they vary than
    independent ties would, between observations or, where there are enough steps to tell, by the
    ``scatter`` between steps.
    """
    unit = np.maximum(dispersion(few + many), scatter)
    # The other ties stand for what could have been, so they follow the activity of the parts.
    odds = [side[..., USUAL] / np.maximum(side[..., TOTAL] - side[..., USUAL], _TINY) for side in (many, few)]
    cells = []
    for side, own in zip((many, few), odds, strict=True):
        rest = np.maximum(side[..., TOTAL] - side[..., TIES], 0) * own / np.maximum(np.maximum(*odds), _TINY)
        cells += [np.ravel(side[..., TIES] / unit), np.ravel((side[..., TIES] + rest) / unit)]
    return fisher(*cells).reshape(np.shape(unit))


def dispersion(counts: Array) -> Array:
    """How much more the observations vary than independent ties would. It is 1 where each is one tie."""
    share = counts[..., TIES] / np.maximum(counts[..., TOTAL], _TINY)
    residual = (
        counts[..., SQUARES] - 2 * share * counts[..., PRODUCTS] + share**2 * counts[..., TOTAL_SQUARES]
    )
    variance = counts[..., TIES] * np.where(counts[..., PRODUCTS] > 0, 1 - share, 1)
    return np.maximum(residual / np.maximum(variance, _TINY), _TINY)


def rate(counts: Array) -> Array:
    """The ties for each usual one. For the parts of a group it is their mixing: 0 if apart, 1 if one."""
    return counts[..., TIES] / np.maximum(counts[..., USUAL], _TINY)


def cohesion(counts: Array, parted: Array | bool) -> Array:
    """The log-likelihood ratio that the parts keep to themselves if ``parted``, or else the group."""
    inside, ends = np.maximum(counts[..., INSIDE], _TINY), np.maximum(counts[..., ENDS], _TINY)
    parts = surprise(inside, 1 - counts[..., TIES] / inside, 1 - counts[..., USUAL] / inside)
    group = surprise(
        ends / 2, np.minimum(2 * inside / ends, 1), ends / np.maximum(2 * counts[..., LOG], ends)
    )
    return np.where(parted, parts, group)


def is_one_gathering(counts: Array) -> Array:
    """Whether the ties are those of one clique in one step, which may be the authors of a single paper."""
    pairs = counts[..., ACTIVE] * (counts[..., ACTIVE] - 1) / 2
    return np.isclose(counts[..., INSIDE] ** 2, pairs * counts[..., SQUARES])


@kernel
def fisher(many: Floats, of_many: Floats, few: Floats, of_few: Floats) -> Array:
    """Minus the logarithm of the one-sided p of Fisher's exact test. SciPy's p would underflow."""
    result = np.zeros(len(many), np.float64)
    for i in range(len(many)):
        a, b, c, d = many[i], of_many[i] - many[i], few[i], of_few[i] - few[i]
        if a * d > b * c:
            first = log_choose(a + b, a) + log_choose(c + d, c) - log_choose(a + b + c + d, a + c)
            term = tail = 1.0
            while term > 1e-12 and b > 0 and c > 0:
                term *= b * c / ((a + 1) * (d + 1))
                a, b, c, d, tail = a + 1, b - 1, c - 1, d + 1, tail + term
            result[i] = max(-first - math.log(tail), 0.0)
    return result


@kernel
def log_choose(n: float, k: float) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)
