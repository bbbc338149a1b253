"""The groups that the log shows from block to block, which tell a change from the drift of members.

Where members come and go, any group looks new, or merged, from far enough away.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dyncom._changes.nesting import Nesting
from dyncom._changes.pooling import Blocks
from dyncom._core.arrays import Array, Floats, Ints, Longs, count_pairs, run_starts
from dyncom._core.compiling import kernel
from dyncom._evidence.contrast import FOLD

_ALIKE = 0.25
"""A group goes on as another if their Jaccard index is this, or if it is in the other."""
_CLEAR = 0.75
"""Groups are clear in blocks of the widths at which they recur with this share of the best likeness."""
_MOST = 0.7
"""A set of actors is in a group if this share of it is."""


@dataclass(frozen=True)
class Descent:
    """The groups of the blocks of one width."""

    width: int
    keys: Array
    leaf: Array
    """As in `Blocks` and `Nesting`. The next three have an entry for each leaf."""
    root: Array
    """The coarsest group that holds it."""
    share: Array
    """Its share of its block's ties."""
    onward: Array
    """The leaf that it was, and in a second row the one that it becomes; or -1."""
    size: Array
    likeness: float
    """How like an actor's leaf is to theirs in the next block, among those who are in both blocks."""

    @classmethod
    def of(cls, blocks: Blocks, nesting: Nesting) -> "Descent":
        leaf, network, size = nesting.leaf, blocks.network, np.bincount(nesting.leaf)
        earlier, later = (leaf[nodes] for nodes in blocks.repeated(1))
        *ends, both = count_pairs(earlier, later)
        alike, onward = both / (size[ends[0]] + size[ends[1]] - both), np.full((2, len(size)), -1)
        for row, (own, other) in enumerate((ends[::-1], ends)):
            order = np.lexsort((-alike, own))
            goes_on = (alike >= _ALIKE) | (both >= _MOST * size[own])
            best = order[run_starts(own[order]) & goes_on[order]]
            onward[row, own[best]] = other[best]
        log = np.bincount(blocks.block, network.degree)[blocks.block]
        share = np.bincount(leaf, network.inside(leaf) / np.maximum(log, 1e-300))
        root, (rows, holders) = np.zeros(len(size), np.int64), nesting.above(np.arange(len(size)))
        np.maximum.at(root, rows, holders)
        either = np.bincount(earlier)[ends[0]] + np.bincount(later)[ends[1]] - both
        likeness = float((both * (both - 1) / np.maximum(either - 1, 1)).sum() / max(both.sum(), 1))
        return cls(blocks.width, blocks.keys, leaf, root, share, onward, size, likeness)

    def blocks(self, within: range, without: range, nearest: bool) -> tuple[int, int] | None:
        """A whole block in each span: the nearest to the other span, or else the middle one."""
        one, other = (
            range(-(-span.start // self.width), span.stop // self.width) for span in (within, without)
        )
        if not one or not other:
            return None
        if nearest:
            return (one[-1], other[0]) if within.start < without.start else (one[0], other[-1])
        return one[len(one) // 2], other[len(other) // 2]

    def leaves(self, actors: Array, block: int) -> Array:
        """Each actor's in a block, or -1."""
        wanted = actors | np.int64(block << 32)
        at = self.keys[:-1].searchsorted(wanted)
        return np.where(self.keys[at] == wanted, self.leaf[at], -1)


class Descents:
    def __init__(self, widths: Sequence[Descent]) -> None:
        best = max((descent.likeness for descent in widths), default=0)
        self._clear = [descent for descent in widths if descent.likeness >= _CLEAR * best]

    def bear_out(self, actors: Array, part: Array, within: range, without: range, nearest: bool) -> bool:
        """Whether a group is new, and not an old one with other members; or parts are groups that join."""
        clear = [(d, blocks) for d in self._clear if (blocks := d.blocks(within, without, nearest))]
        if not part.any():
            if not clear:
                return True
            d, (start, end) = clear[0]
            return not _lasts(
                d.leaves(actors, start), d.size, d.share, d.onward[int(end > start)], abs(end - start)
            )
        large = np.flatnonzero(2 * np.bincount(part) >= np.count_nonzero(part == 0))
        return not clear or any(
            all(_are_groups(d.leaves(actors, block), d.root, d.size, part, large) for block in at)
            for d, at in clear
        )

    def beside(self, actors: Array, others: Array, span: range, other: range) -> Array:
        """Those of the ``others`` who share a group with any of the actors in the span, near the other."""
        for d in self._clear:
            if blocks := d.blocks(span, other, True):
                own, theirs = (d.leaves(some, blocks[0]) for some in (actors, others))
                return others[(theirs < 0) | np.isin(d.root[theirs], d.root[own[own >= 0]])]
        return others


@kernel
def _lasts(leaves: Ints, size: Longs, share: Floats, onward: Longs, blocks: int) -> bool:
    """Whether most actors with these leaves are in groups that are about as strong so many blocks on."""
    held, lasting, present = np.zeros(len(size), np.int32), 0, 0
    for group in leaves:
        if group >= 0:
            held[group], present = held[group] + 1, present + 1
    for group in leaves:
        # A large group that lasts says nothing of a small one inside it.
        if group >= 0 and FOLD * held[group] >= size[group]:
            heir = group
            for _ in range(blocks):
                heir = onward[heir] if heir >= 0 else -1
            if heir >= 0 and FOLD * share[heir] > share[group]:
                lasting += held[group]
            held[group] = 0
    return 2 * lasting > present


@kernel
def _are_groups(leaves: Ints, root: Longs, size: Longs, part: Longs, large: Longs) -> bool:
    """Whether each large part of the actors with these leaves is in one group, or is made of whole ones."""
    inside = np.zeros(len(size), np.int32)
    for own in large:
        # The vote of Boyer and Moore finds a majority, if there is one.
        leader, lead, held, present = -1, 0, 0, 0
        for row in range(len(leaves)):
            if part[row] == own and leaves[row] >= 0:
                inside[leaves[row]] += 1
                leader = leader if lead else root[leaves[row]]
                lead, present = lead + (1 if root[leaves[row]] == leader else -1), present + 1
        for row in range(len(leaves)):
            group = leaves[row]
            if part[row] == own and group >= 0:
                held += root[group] == leader or inside[group] >= _MOST * size[group]
        for row in range(len(leaves)):
            inside[leaves[row]] = 0
        if held < _MOST * present:
            return False
    return True
