"""How alike two covers are. Only communities that share members are compared, so the cost is linear."""

import numpy as np

from dyncom._core.arrays import Array, count_pairs, spans
from dyncom._core.cover import Cover
from dyncom._judge.covers import covered


def onmi(a: Cover, b: Cover) -> float:
    """Overlapping NMI of Lancichinetti, Fortunato and Kertész (2009), over the actors in either cover."""
    return overlapping_nmi(a, b)[0]


def overlapping_nmi(a: Cover, b: Cover) -> tuple[float, float]:
    """Normalised community by community (LFK), and by the larger entropy (McDaid, Greene and Hurley 2011)."""
    if not a.count or not b.count:
        return (float(a.count == b.count),) * 2
    n = covered(a, b)
    x, y, shared = _informative_pairs(a, b, n)
    only_x, only_y = a.sizes[x] - shared, b.sizes[y] - shared
    agree = _h(shared / n) + _h((n - shared - only_x - only_y) / n)
    differ = _h(only_x / n) + _h(only_y / n)
    # Otherwise a community would be explained by its complement.
    alike = agree > differ
    entropy_a, entropy_b = (_h(cover.sizes / n) + _h(1 - cover.sizes / n) for cover in (a, b))
    identical = only_x + only_y == 0
    unexplained, information = 0.0, 0.0
    for own, ours, other, theirs in ((entropy_a, x, entropy_b, y), (entropy_b, y, entropy_a, x)):
        conditional = own.copy()
        np.minimum.at(conditional, ours[alike], (agree + differ - other[theirs])[alike])
        # A community of everyone has no entropy: only its like explains it.
        shares = np.divide(conditional, own, out=np.ones(len(own)), where=own > 0)
        shares[ours[identical]] = 0
        unexplained += shares.mean() / 2
        information += (own - conditional).sum() / 2
    larger = max(entropy_a.sum(), entropy_b.sum())
    return float(np.clip(1 - unexplained, 0, 1)), float(
        np.clip(information / larger, 0, 1)
    ) if larger else 1.0


def _informative_pairs(a: Cover, b: Cover, n: int) -> tuple[Array, Array, Array]:
    """The pairs that overlap, and the disjoint ones that might count: these hold over half of the actors."""
    x, y, shared = a.overlaps(b)
    large_a, large_b = np.flatnonzero(4 * a.sizes > n), np.flatnonzero(4 * b.sizes > n)
    keys = x * b.count + y
    more = np.union1d(
        np.add.outer(large_a * b.count, np.arange(b.count)),
        np.add.outer(np.arange(a.count) * b.count, large_b),
    )
    more = more[~np.isin(more, keys)]
    x, y = np.divmod(np.append(keys, more), b.count)
    return x, y, np.append(shared, np.zeros_like(more))


def _h(p: Array) -> Array:
    return -p * np.log(np.where(p > 0, p, 1))


def best_match_f1(a: Cover, b: Cover) -> tuple[float, float]:
    """The mean F1 of each community of ``a`` with its best match in ``b``, and the same from ``b``."""
    if not a.count or not b.count:
        return (float(a.count == b.count),) * 2
    x, y, shared = a.overlaps(b)
    f1 = 2 * shared / (a.sizes[x] + b.sizes[y])
    best_a, best_b = np.zeros(a.count), np.zeros(b.count)
    np.maximum.at(best_a, x, f1)
    np.maximum.at(best_b, y, f1)
    return float(best_a.mean()), float(best_b.mean())


def ami(a: Array, b: Array) -> float:
    """Adjusted mutual information of two labellings (Vinh, Epps and Bailey 2010), by their mean entropy."""
    n = len(a)
    shared = count_pairs(a, b)[2]
    sizes_a, sizes_b = (sizes[sizes > 0] for sizes in (np.bincount(a), np.bincount(b)))
    if len(shared) == len(sizes_a) == len(sizes_b):
        return 1.0
    mean_entropy = (_h(sizes_a / n).sum() + _h(sizes_b / n).sum()) / 2
    information = 2 * mean_entropy - _h(shared / n).sum()
    expected = _expected_information(sizes_a, sizes_b, n)
    return float((information - expected) / (mean_entropy - expected))


def _expected_information(sizes_a: Array, sizes_b: Array, n: int) -> float:
    """Under the hypergeometric model. Communities of one size count alike, so each size is summed once."""
    from scipy.special import gammaln

    log_factorial = gammaln(np.arange(n + 1) + 1)

    def log_choose(total: Array | int, part: Array | int) -> Array:
        return log_factorial[total] - log_factorial[part] - log_factorial[total - part]

    distinct, repeats = np.unique(sizes_b, return_counts=True)
    expected = 0.0
    for size, times in zip(*np.unique(sizes_a, return_counts=True), strict=True):
        least = np.maximum(1, size + distinct - n)
        lengths = np.minimum(size, distinct) - least + 1
        shared, other = spans(least, lengths), distinct.repeat(lengths)
        chance = np.exp(
            log_choose(size, shared) + log_choose(n - size, other - shared) - log_choose(n, other)
        )
        information = shared / n * np.log(n * shared / (size * other))
        expected += times * (repeats.repeat(lengths) * chance * information).sum()
    return expected
