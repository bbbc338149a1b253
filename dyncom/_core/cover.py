"""A set of communities that may overlap."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from dyncom._core.arrays import Array, count_pairs, no_ints, order_of, spans

SMALLEST = 3
"""The fewest actors that can show a group. Two are only a tie."""


@dataclass(frozen=True)
class Cover:
    """One row to a membership, in any order. Communities are numbered 0 to ``count - 1``; none is empty."""

    count: int = 0
    community: Array = field(default_factory=no_ints)
    actor: Array = field(default_factory=no_ints)
    role: Array = field(default_factory=no_ints)
    """Positions in the method's ``roles``."""

    @classmethod
    def joined(cls, covers: Sequence["Cover"]) -> "Cover":
        """The communities of each, numbered on from those of the one before."""
        starts = np.cumsum([0, *(cover.count for cover in covers)])
        return cls(
            int(starts[-1]),
            np.concatenate(
                [no_ints(), *(at + cover.community for at, cover in zip(starts, covers, strict=False))]
            ),
            np.concatenate([no_ints(), *(cover.actor for cover in covers)]),
            np.concatenate([no_ints(), *(cover.role for cover in covers)]),
        )

    @property
    def sizes(self) -> Array:
        return np.bincount(self.community, minlength=self.count)

    def rows(self, chosen: Array) -> "Cover":
        """Some of the memberships, such as those of one role, under the same community numbers."""
        return Cover(self.count, self.community[chosen], self.actor[chosen], self.role[chosen])

    def only(self, communities: Array) -> "Cover":
        """The communities of this mask, numbered anew."""
        kept = self.rows(communities[self.community])
        return Cover(
            int(communities.sum()), (np.cumsum(communities) - 1)[kept.community], kept.actor, kept.role
        )

    def overlaps(self, other: "Cover") -> tuple[Array, Array, Array]:
        """Each pair of a community here and one there that share members, in order, and how many."""
        size = int(max(self.actor.max(initial=0), other.actor.max(initial=0))) + 1
        home = np.full(size, -1, np.int32)
        home[other.actor] = other.community
        if np.count_nonzero(home >= 0) == len(other.actor):
            theirs = home[self.actor]
            return count_pairs(self.community[theirs >= 0], theirs[theirs >= 0])
        held = np.bincount(other.actor, minlength=size)
        by_actor = other.community[order_of(other.actor)]
        lengths = held[self.actor]
        theirs = by_actor[spans((np.cumsum(held) - held)[self.actor], lengths)]
        return count_pairs(np.repeat(self.community, lengths), theirs)

    def shared(self, other: "Cover", ours: Array, theirs: Array) -> Array:
        """How many members each of these pairs share. Unlike `overlaps`, it costs nothing for other pairs."""
        here, there = (np.sort(each.community.astype(np.int64) << 32 | each.actor) for each in (self, other))
        result, smaller = np.zeros(len(ours), np.int64), _runs(here, ours)[1] <= _runs(there, theirs)[1]
        for pairs, keys, own, known, wanted in (
            (np.flatnonzero(smaller), here, ours, there, theirs),
            (np.flatnonzero(~smaller), there, theirs, here, ours),
        ):
            first, sizes = _runs(keys, own[pairs])
            pair = np.repeat(pairs, sizes)
            asked = wanted[pair].astype(np.int64) << 32 | keys[spans(first, sizes)] & 0xFFFFFFFF
            found = known[np.searchsorted(known[:-1], asked)] == asked
            result += np.bincount(pair[found], minlength=len(ours))
        return result


def _runs(keys: Array, communities: Array) -> tuple[Array, Array]:
    """Where each community starts among sorted keys of memberships, and its size, which may be 0."""
    first, end = (np.searchsorted(keys, (communities.astype(np.int64) + at) << 32) for at in (0, 1))
    return first, end - first
