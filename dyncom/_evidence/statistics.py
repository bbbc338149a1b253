"""The statistical tests. Likelihood ratios are in nats here, and evidence is in powers of ten."""

import math
from itertools import product

import numpy as np

from dyncom._core.arrays import Array, count_pairs
from dyncom._core.compiling import njit
from dyncom._core.likelihood import log_factorials, surprise, xlogy
from dyncom._evidence.claims import CONTRACTION, DEATH, GROWTH, MERGE, MOVED, SPLIT, Claims
from dyncom._evidence.periods import Period
from dyncom._evidence.ties import Counts

CONFIRMING = 3.0
"""The evidence that confirms an event: chance gives as much less than once in a thousand."""
_FOLD = 3.0
"""The odds ratio that a change must reach. Real logs vary by less when nothing happens."""
_TOGETHER = 0.5
"""Parts count as one group where they have this share of the ties that they would have if fully mixed."""
_PART = 3
"""At least two parts of a merge or split must have this many actors. If fewer go, they only change sides."""
_SLIGHT = 0.1
"""A change of size by up to this share of the smaller size is never confirmed."""
_PICKING_TIES = 2
"""This many ties of each actor who joined or left are not counted. They are why the method put the actor
there, and so are no further evidence."""


class Side:
    """The counts of some claims in the periods on one side of their step, the nearest first.

    A span is a number of nearest periods. Given a list of spans, a result has a row for each.
    """

    def __init__(self, periods: list[Period], counts: Array) -> None:
        self.periods, self._sums = periods, np.cumsum(counts, axis=0).transpose(2, 0, 1)

    def over(self, spans: Array | int, skipped: Array | bool = False) -> Counts:
        """The sums of the counts; for the ``skipped`` claims, without the very nearest period."""
        return Counts(*(sums[spans - 1] - sums[0] * skipped for sums in self._sums))

    def partial(self, spans: Array) -> Array:
        return np.logical_or.accumulate([period.partial for period in self.periods])[spans - 1, None]

    def farthest(self, spans: Array) -> Array:
        return np.array([period.step for period in self.periods])[spans - 1]


def weighed(claims: Claims, before: Side, after: Side, whole: Array, cumulative: bool) -> dict[str, Array]:
    """The evidence for each claim, and the counts over the spans that give the most.

    The claims of the mask ``whole`` are tested only on the longest span after them.
    """
    # The longest spans come first, and so stand where none gives any evidence.
    earlier, later = np.array(list(product(*(range(len(side.periods), 0, -1) for side in (before, after))))).T
    test = _Test(claims)
    evidence = test.evidence(before, earlier, after, later, cumulative)
    evidence[whole & (later < len(after.periods))[:, None]] = -1
    best = evidence.argmax(axis=0), np.arange(len(claims))
    verdicts = {
        "evidence": evidence[best],
        "since_step": before.farthest(earlier[best[0]]),
        "until_step": after.farthest(later[best[0]]),
    }
    for side, counts in (("before", before.over(earlier)), ("after", after.over(later))):
        ties, total, _ = test.of_interest(counts)
        verdicts |= {f"ties_{side}": ties[best], f"total_{side}": total[best]}
    return verdicts


class _Test:
    """Every claim says that some ties, as a share of others, became many or became few."""

    def __init__(self, claims: Claims) -> None:
        self._claims, self._rises = claims, claims.kind < DEATH
        self._regroups = (claims.kind == MERGE) | (claims.kind == SPLIT)
        self._resizes = (claims.kind == GROWTH) | (claims.kind == CONTRACTION)

    def evidence(self, before: Side, earlier: Array, after: Side, later: Array, cumulative: bool) -> Array:
        """A row for each pair of an ``earlier`` and a ``later`` span."""
        claims, rises, regroups = self._claims, self._rises, self._regroups
        then, now = before.over(earlier), after.over(later)
        spent = _PICKING_TIES * self._resizes * np.bincount(claims.event, claims.part == MOVED, len(claims))

        # Selection bias: the method found the parts of a merge in the step before it and those of a split in
        # the step after, and likewise a group after its birth and before its death. That step favours them.
        # There are two corrections, and the one that gives more evidence is taken. The first holds it out.
        picked_after = rises != regroups
        held_out = self._change(before.over(earlier, ~picked_after), after.over(later, picked_after), spent)
        # An earlier step cannot be held out of a cumulative run, whose windows hold all earlier steps.
        held_out *= picked_after | (not cumulative)
        # The second keeps the step, but caps the evidence at the groups' cohesion less the cost of having
        # picked them from all possible ones, as in a Bonferroni correction.
        actors = np.where(rises, after.periods[0].actors, before.periods[0].actors)
        cohesion = np.where(picked_after, _cohesion(now, regroups), _cohesion(then, regroups))
        real = np.where(self._resizes, np.inf, cohesion - _selection_cost(claims, regroups, actors))
        nats = np.maximum(held_out, np.minimum(self._change(then, now, spent), real))

        together = np.where(rises, now.across >= _TOGETHER * now.mixed, then.across >= _TOGETHER * then.mixed)
        event, _, sizes = count_pairs(claims.event, claims.part)
        has_parts = np.bincount(event, sizes >= _PART, len(claims)) >= 2
        # Members drift, so any group looks new or gone from far enough away. The change must be at this step.
        in_time = self._change(before.over(1), after.over(1), 0) > 0
        thin = np.where(rises, before.partial(earlier), after.partial(later))
        return np.where(np.where(regroups, together & has_parts, in_time) & ~thin, nats / np.log(10), 0)

    def of_interest(self, counts: Counts) -> tuple[Array, Array, Array]:
        """The ties that should change, those of which they are a part, and their odds by activity alone."""
        regroups, resizes = self._regroups, self._resizes
        ties = np.where(regroups, counts.across, np.where(resizes, counts.moved, counts.among))
        total = np.where(regroups | resizes, counts.among, np.maximum(counts.log, counts.among))
        usual = np.where(regroups, counts.mixed / np.maximum(counts.among - counts.mixed, 1e-9), 1)
        return ties, total, usual

    def _change(self, then: Counts, now: Counts, spent: Array | int) -> Array:
        """Minus the logarithm of Fisher's p, if the odds have changed `_FOLD` times over in the right way."""
        sides = np.array([self.of_interest(then), self.of_interest(now)])
        (few, of_few, usual_few), (many, of_many, usual_many) = np.where(self._rises, sides, sides[::-1])
        many, of_many = np.maximum(many - spent, 0), of_many - np.minimum(spent, many)
        large = (many * (of_few - few) * usual_few >= _FOLD * few * (of_many - many) * usual_many) & (
            usual_few > 0
        )
        nats = np.zeros(large.shape)
        nats[large] = fisher(many[large], of_many[large], few[large], of_few[large])
        return nats


def beyond_the_log(smaller: Array, larger: Array, fewer: Array, more: Array) -> Array:
    """The evidence that two sizes differ by more than the numbers of actors in the whole log explain."""
    gained, expected = larger - smaller, smaller * np.maximum(more / np.maximum(fewer, 1) - 1, 1e-300)
    ratio = xlogy(gained, gained / np.maximum(expected, 1e-300)) - gained + expected
    return np.where(gained > np.maximum(expected, _SLIGHT * smaller), ratio, 0) / np.log(10)


@njit(cache=True, nogil=True)
def fisher(many: Array, of_many: Array, few: Array, of_few: Array) -> Array:
    """Minus the logarithm of the one-sided p of Fisher's exact test. SciPy's p would underflow."""
    result = np.zeros(len(many))
    for i in range(len(many)):
        a, b, c, d = many[i], of_many[i] - many[i], few[i], of_few[i] - few[i]
        if a * d > b * c:
            first = _log_choose(a + b, a) + _log_choose(c + d, c) - _log_choose(a + b + c + d, a + c)
            term = tail = 1.0
            while term > 1e-12:
                term *= b * c / ((a + 1) * (d + 1))
                a, b, c, d, tail = a + 1, b - 1, c - 1, d + 1, tail + term
            result[i] = -first - math.log(tail)
    return result


@njit(cache=True, nogil=True)
def _log_choose(n: float, k: float) -> float:
    return math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)


def _cohesion(counts: Counts, regroups: Array) -> Array:
    """The log-likelihood ratio that the parts keep to themselves, or that the one group does."""
    among, ends = np.maximum(counts.among, 1), np.maximum(counts.ends, 1)
    parts = surprise(counts.among, 1 - counts.across / among, 1 - counts.mixed / among)
    group = surprise(counts.ends / 2, 2 * counts.among / ends, ends / np.maximum(2 * counts.log, ends))
    return np.where(regroups, parts, group)


def _selection_cost(claims: Claims, regroups: Array, actors: Array) -> Array:
    """The logarithm of the number of ways in which a method could have picked such parts, or such a group."""
    actors = np.maximum(actors, claims.lengths)
    log_factorial = log_factorials(int(actors.max()))
    event, _, sizes = count_pairs(claims.event, claims.part)
    within = np.bincount(event, log_factorial[sizes], len(claims))
    chosen = log_factorial[actors] - log_factorial[actors - claims.lengths]
    return np.where(regroups, log_factorial[claims.lengths], chosen) - within
