"""The default links: by the share of their members that two communities have in common, against chance."""

import numpy as np

from dyncom._core.arrays import Array, mask_of, spans
from dyncom._core.cover import SMALLEST, Cover
from dyncom._core.likelihood import log_factorials
from dyncom._methods.linking.links import Fronts, Linking, Links

_LIKELY = 0.5
"""The confidence that a link needs: it must be likelier than not."""


def linking(patience: int, tolerance: float) -> Linking:
    return Linking(patience, remembers_parts=True, tolerance=tolerance, symmetric=True)


def links(cover: Cover, fronts: Fronts, least: float, away: Cover) -> Links:
    """Link the pairs that probably share at least the part ``least`` of the smaller, and not by chance.

    Only first memberships count, or two communities that overlap would merge and split at every step.
    ``away`` are the members whom each community is remembered to have, but who are silent in this step.
    """
    old, new = fronts.cover.rows(fronts.cover.role == 0), cover.rows(cover.role == 0)
    front, community, shared = old.overlaps(new)
    if not len(shared):
        return Links(values={"confidence": np.empty(0)})
    before, after, recent = old.sizes[front], new.sizes[community], fronts.missed[front] == 0
    # Where most actors come and go, only those seen on both sides can say what became of a community.
    stayed = np.bincount(front, shared)[front].astype(np.int64)
    came = np.maximum(np.bincount(community, shared * recent)[community].astype(np.int64), shared)
    both, last = shared[recent].sum(), max(int(old.sizes[fronts.missed == 0].sum()), 1)
    # A community that lost or gained more actors than the others did is not reduced to the rest.
    counted = np.minimum(
        np.maximum(stayed, before * both // last), np.maximum(came, after * both // len(new.actor))
    )

    population = max(len(new.actor), last)
    churn = _churn(front[recent], community[recent], shared[recent])
    chance = churn * np.minimum(np.maximum(before, after) / population, 1)
    rivals = max(old.count, new.count)

    confidence = np.zeros(len(shared))
    remembered = shared + old.shared(away, front, community)
    # Four ways to count are tried, each for the communities that are still without a link: against the last
    # step, against communities that were away, on the actors of both steps alone, and with silent members.
    for among, count, smaller in (
        (recent, shared, counted),
        (~recent, shared, np.minimum(before, after)),
        (recent, shared, np.minimum(stayed, came)),
        (remembered > shared, remembered, before),
    ):
        linked = confidence > 0
        taken = mask_of(front[linked], old.count)[front] | mask_of(community[linked], new.count)[community]
        enough = (count >= SMALLEST) | ((count == 2) & (before + after <= 2 * SMALLEST))
        rows = np.flatnonzero(among & enough & ~taken & (count >= least * smaller))
        sure = _confidence(count[rows], smaller[rows], least, chance[rows], rivals)
        confidence[rows] = np.where(sure >= _LIKELY, sure, 0)
    linked = confidence > 0
    return Links(front[linked], community[linked], {"confidence": confidence[linked]})


def _confidence(shared: Array, size: Array, least: float, chance: Array, rivals: int) -> Array:
    """The probability that members pass at a rate above ``least``, and not at that of ``chance``."""
    large = 1 - at_least(shared + 1, size + 1, np.full(len(size), least))
    related = large / (size + 1) / (1 - least)
    unrelated = max(rivals - 1, 1) * _binomial(shared, size, chance)
    return large * related / np.maximum(related + unrelated, 1e-300) * (shared > chance * size)


def _churn(front: Array, community: Array, shared: Array) -> float:
    """The actors outside the main flows, relative to how many a full reshuffle would put there."""
    if not len(shared):
        return 1.0
    before, after, total = np.bincount(front, shared), np.bincount(community, shared), shared.sum()
    widest_out, widest_in = np.zeros(len(before)), np.zeros(len(after))
    np.maximum.at(widest_out, front, shared)
    np.maximum.at(widest_in, community, shared)
    main = (shared == widest_out[front]) | (shared == widest_in[community])
    expected = total - (before[front] * after[community])[main].sum() / total
    moved = total - shared[main].sum()
    # A generous estimate, because the main flows were picked for being wide.
    return min(float((moved + 2 * np.sqrt(moved) + 0.5) / (expected + 1)), 1.0)


def at_least(successes: Array, trials: Array, rate: Array) -> Array:
    """The upper binomial tail. SciPy has it, but takes longer to import than a small run does."""
    terms = trials - successes + 1
    row, k = np.repeat(np.arange(len(terms)), terms), spans(successes, terms)
    return np.minimum(np.bincount(row, _binomial(k, trials[row], rate[row]), len(terms)), 1.0)


def _binomial(k: Array, n: Array, rate: Array) -> Array:
    log_factorial, p = log_factorials(n.max(initial=0)), np.clip(rate, 1e-300, 1 - 1e-16)
    ways = log_factorial[n] - log_factorial[k] - log_factorial[n - k]
    return np.exp(ways + k * np.log(p) + (n - k) * np.log1p(-p))
