"""Tells each change once, with the right actors."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import chain

import numpy as np

from dyncom._changes.casting import Cast
from dyncom._changes.change import Change, jaccard
from dyncom._changes.trial import Trial
from dyncom._core.arrays import Array, no_ints
from dyncom._evidence.contrast import PART
from dyncom._evidence.observations import ENDS, LOG, Observations

_RECASTS = 3
_LASTING = 3
"""Groups must last for so many steps, or for this part of the time in which they are not there."""


class Story:
    """Takes the strongest changes first, and each further one only if it stands without them."""

    def __init__(self, seen: Observations, trial: Trial) -> None:
        self._seen, self._retested, self.told = seen, trial.again, list[Change]()
        self._descents = trial.descents
        self._told_of = defaultdict[int, list[Change]](list)

    def consider(self, change: Change) -> None:
        if not self._is_new(change):
            return
        cast, better = self._recast(change)
        if better is not change and not self._is_new(better):
            return
        move = cast.as_move(self._descents) if len(better.parts) == 2 else None
        rest = np.setdiff1d(move.actors, self._taken(better)) if move else no_ints()
        # Drift and episodes are not told, but they account for their actors as a told change does.
        for actor in (move or better).actors.tolist():
            self._told_of[actor].append(move or better)
        if not move and not _is_episode(better, len(self._seen.log)):
            self.told.append(cast.ranked(better))
        elif move and not cast.is_drift(move):
            self.told.append(cast.ranked(replace(move, parts=(rest,)) if len(rest) >= PART else move))

    def _recast(self, change: Change) -> tuple[Cast, Change]:
        cast = Cast(self._seen, change)
        for _ in range(_RECASTS):
            parts = cast.parts()
            if all(map(np.array_equal, parts, change.parts)) or not (better := self._retested(change, parts)):
                break
            if better.weight < change.weight:
                break
            change, cast = better, Cast(self._seen, better)
        if len(change.parts) == 1 and change.end > change.start:
            # A group that gathers members over years was born when the first of them came together.
            sharper = self._retested(change, [cast.founders()])
            if sharper and 4 * (sharper.end - sharper.start) < change.end - change.start:
                return Cast(self._seen, sharper), sharper
        return cast, change

    def _taken(self, change: Change) -> Array:
        """The actors whose part in a change is explained by those told so far."""
        others = Counter(chain.from_iterable(self._told_of[actor] for actor in change.actors.tolist()))
        # In a long log, most of an actor's changes are far outside the steps that this one compares.
        near = (
            other
            for other, shared in others.items()
            if shared > 1 and change.since <= other.end and other.start <= change.until + 1
            if other.since <= change.end and change.start <= other.until + 1
        )
        return np.concatenate([no_ints(), *(_accounted_for(other, change) for other in near)])

    def _is_new(self, change: Change) -> bool:
        taken = set(self._taken(change).tolist())
        rest = [part[[actor not in taken for actor in part.tolist()]] for part in change.parts]
        if sum(map(len, rest)) == len(change.actors):
            return True
        if any(2 * len(left) <= len(part) for left, part in zip(rest, change.parts, strict=True)):
            return False
        again = self._retested(change, rest)
        return again is not None and _coincide(again, change)


def _coincide(one: Change, other: Change) -> bool:
    return one.start <= other.end + 1 and other.start <= one.end + 1


def _is_episode(change: Change, steps: int) -> bool:
    """Whether actors who are there all along form these groups only for a moment, as a tournament's pools."""
    there, absent = change.spans if len(change.parts) > 1 else change.spans[::-1]
    brief = len(there) < min(_LASTING, len(absent) / _LASTING) and there.start > 0 and there.stop < steps
    return brief and (len(change.parts) > 1 or not _stirs(change))


def _stirs(change: Change) -> bool:
    """Whether a group's members gain or lose half of all their ties, which no regrouping does."""
    start, end = change.start - change.first, change.end - change.first
    ends = [change.series[max(start - 2, 0) : start].sum(0), change.series[end : end + 2].sum(0)]
    few, many = (side[ENDS] / max(side[LOG], 1e-300) for side in ends[:: 1 if change.rises else -1])
    return bool(2 * few <= many)


def _follow(one: Change, other: Change) -> bool:
    return one.end < other.start or other.end < one.start


def _accounted_for(told: Change, change: Change) -> Array:
    """The actors whose part in a change is explained by one other."""
    if len(change.parts) == 1 and {told.kind, change.kind} == {"birth", "death"} and _follow(told, change):
        return no_ints()
    if not _coincide(told, change):
        # The same actors may be timed differently, if each test looks across the other's span.
        across = all(a.since < b.start and b.end <= a.until for a, b in ((told, change), (change, told)))
        same = told.rises == change.rises or told.kind == "move"
        lesser = [np.concatenate(c.parts[1:] or c.parts) for c in (told, change)]
        return lesser[0] if across and same and jaccard(*lesser) >= 0.5 else no_ints()
    if told.kind == "move" or len(change.parts) == 1:
        return no_ints() if len(told.parts) > 1 and _stirs(change) else told.actors
    return np.concatenate(told.parts[1:]) if told.rises == change.rises else no_ints()
