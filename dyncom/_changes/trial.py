"""Tests a proposal on the steps around it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import islice

import numpy as np

from dyncom._changes.change import Change
from dyncom._changes.descent import Descents
from dyncom._changes.proposals import Proposal, differs
from dyncom._changes.timing import Bounds, timed
from dyncom._core.arrays import Array, no_ints
from dyncom._evidence.contrast import (
    FOLD,
    PART,
    cohesion,
    contrast,
    dispersion,
    is_one_gathering,
    log_choose,
    rate,
)
from dyncom._evidence.observations import ACROSS, AMONG, ENDS, TIES, TOTAL, USUAL, Observations

_TELLING = 5.0
"""The evidence that a change needs. It is more than an event's, since its actors and spans were fitted."""
_CONTEXT, _LEAST_CONTEXT = 3, 8
"""A proposal is tested on this many blocks' worth of further steps on each side, and at least so many."""
_REPEAT, _SAMPLE = 0.85, 4
"""A proposal repeats a change if their actors have this Jaccard index. So many of them are looked up."""
_PICKING = 0.25
"""The nats that a search gains by chance for each actor whom it may put in or leave out."""


class Trial:
    """A proposal passes if the groups of the log bear it out, and the ties give enough evidence."""

    def __init__(self, seen: Observations, descents: Descents, tries: int) -> None:
        self._seen, self.descents, self._tries = seen, descents, tries

    def passed(self, proposals: Iterable[Proposal]) -> Iterator[Change]:
        repeats, bear_out = _Repeats(), self.descents.bear_out
        # Longer blocks are tested on more steps, so they go first.
        for new in sorted(proposals, key=lambda new: -max(len(new.without), len(new.within))):
            if new in repeats or not bear_out(new.actors, new.part, new.within, new.without, nearest=False):
                continue
            if (change := self._passed(new)) and _between(change, new):
                repeats.add(new, change)
                yield change

    def again(self, change: Change, parts: list[Array]) -> Change | None:
        """With other actors."""
        return self._passed(Proposal.of(parts, *change.spans)) if min(map(len, parts)) >= PART else None

    def _passed(self, proposal: Proposal) -> Change | None:
        change = _tested(self._seen, proposal, self._tries)
        real = change and self.descents.bear_out(proposal.actors, proposal.part, *change.spans[::-1], True)
        return change if real else None


class _Repeats:
    """Many pairs of blocks propose the same sudden change, which is tested only until it has passed."""

    def __init__(self) -> None:
        self._passed = defaultdict[tuple[int, int, bool], list[tuple[int, tuple[set[int], set[int]]]]](list)

    def add(self, proposal: Proposal, change: Change) -> None:
        sets = self._sets(proposal)
        for actor in sets[1] if change.start == change.end else ():
            self._passed[actor, len(change.parts), change.rises].append((change.start, sets))

    def __contains__(self, proposal: Proposal) -> bool:
        earlier, later = proposal.in_time
        sets, kind = self._sets(proposal), (int(proposal.part.max()) + 1, proposal.rises)
        return any(
            all(
                len(own & other) >= _REPEAT * len(own | other)
                for own, other in zip(sets, theirs, strict=True)
            )
            for actor in islice(sets[1], _SAMPLE)
            for step, theirs in self._passed.get((actor, *kind), ())
            if earlier.stop <= step <= later.start
        )

    @staticmethod
    def _sets(proposal: Proposal) -> tuple[set[int], set[int]]:
        """All its actors, and those of its last part."""
        last = proposal.actors[proposal.part == proposal.part.max()]
        return set(proposal.actors.tolist()), set(last.tolist())


def _between(change: Change, proposal: Proposal) -> bool:
    """A block in whose middle things changed blurs two states, and shows groups that never were."""
    earlier, later = proposal.in_time
    return change.end >= earlier.stop - len(earlier) / 4 and change.start <= later.start + len(later) / 4


def _tested(seen: Observations, proposal: Proposal, tries: int) -> Change | None:
    """The birth, death, merge or split, if the evidence stands after a correction for so many ``tries``."""
    without, within, steps = proposal.without, proposal.within, len(seen.log)
    rises, parted = proposal.rises, proposal.parted
    low, high = min(without.start, within.start), max(without.stop, within.stop)
    context = max(_CONTEXT * max(len(without), len(within)), _LEAST_CONTEXT)
    first, end = max(low - context, 0), min(high + context, steps)
    about = np.array([ACROSS if parted else AMONG])
    (series,) = seen.counted(
        np.array([len(proposal.actors)]), proposal.actors, proposal.part, about, first, end
    )
    rising, core = (series, (low - first, high - first)) if rises else (series[::-1], (end - high, end - low))
    bounds = timed(rising[:, TIES], rising[:, USUAL], *core, -1 if end < steps else (len(series) - 1) * rises)
    changes = (_weighed(seen, proposal, tries, series, first, at) for at in bounds)
    return next(filter(None, changes), None)


def _weighed(
    seen: Observations, proposal: Proposal, tries: int, series: Array, first: int, bounds: Bounds
) -> Change | None:
    """The series has the counts from the step ``first`` on. For a fall, its bounds count from its end."""
    rises, parted, steps = proposal.rises, proposal.parted, len(seen.log)
    (a, b, c, d), rising, end = bounds, series if rises else series[::-1], first + len(series)
    few, many = rising[a:b].sum(axis=0), rising[c:d].sum(axis=0)
    if not b or not (
        differs(float(rate(few)), float(rate(many)), FOLD) if parted else rate(many) >= FOLD * rate(few)
    ):
        return None

    # A group's ties must change in number too, since its share follows the rest of the log. If its members
    # keep to each other throughout, they may only be less busy, and the change must be far greater.
    fold = FOLD**2 if 2 * few[TIES] * many[ENDS] > many[TIES] * few[ENDS] else FOLD
    if not parted and many[TIES] * (b - a) < fold * few[TIES] * (d - c):
        return None

    nats = contrast(few, many, _scatter(rising, b, c, few + many))
    sizes, unit = np.bincount(proposal.part), dispersion(few + many)
    nats -= _PICKING * sizes.sum() / max(unit, 1)
    if parted:
        cost = math.lgamma(sizes.sum() + 1) - sum(math.lgamma(size + 1) for size in sizes)
    else:
        cost = log_choose(float(len(seen.indptr) - 1), float(sizes[0]))
    real = cohesion(few if parted else many, parted) - cost
    evidence = float(min(nats - math.log(tries * len(series)), real) / math.log(10))
    if evidence < _TELLING or (not parted and is_one_gathering(many)):
        return None

    since, start, stop, until = (
        (first + at for at in (a, b, c, d)) if rises else (end - at for at in (d, c, b, a))
    )
    return Change(
        kind=("split", "merge")[rises] if parted else ("death", "birth")[rises],
        start=start,
        end=stop,
        ongoing=start < stop == steps - 1,
        evidence=round(evidence, 2),
        weight=float(contrast(few, many) * unit),
        parts=tuple(np.sort(proposal.actors[proposal.part == part]) for part in range(len(sizes))),
        left=no_ints(),
        joined=no_ints(),
        rises=rises,
        since=since,
        until=until - 1,
        before=few if rises else many,
        after=many if rises else few,
        first=first,
        series=series,
    )


def _scatter(series: Array, first: int, last: int, both: Array) -> float:
    """The dispersion that the differences between neighbouring steps show, around the change.

    The largest is left out, since it may be another change. ``both`` are the two spans' counts together.
    """
    usual, at = series[:, USUAL], np.arange(1, len(series))
    weight = usual[1:] * usual[:-1] / np.maximum(usual[1:] + usual[:-1], 1e-300)
    squares = np.sort((np.diff(rate(series)) ** 2 * weight)[(weight > 0) & ((at < first) | (at > last))])[:-1]
    variance = rate(both) * max(1 - both[TIES] / both[TOTAL], 1e-9)
    return float(squares.mean() / variance) if len(squares) else 0.0
