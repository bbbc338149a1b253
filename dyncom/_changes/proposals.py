"""Where a change may have happened: the groups of one block that another block does not show.

Each is put as a gain. Read against the direction of time, a birth is a death and a merge is a split.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from dyncom._changes.nesting import SLIGHT, TOGETHER, Nesting
from dyncom._changes.pooling import Blocks
from dyncom._core.arrays import Array, Floats, Floats2D, Ints, Longs, Longs2D, Mask, order_of, spans
from dyncom._core.compiling import helper, kernel
from dyncom._core.hints import only_if
from dyncom._core.likelihood import surprise, xlogy
from dyncom._evidence.contrast import FOLD, PART, log_choose
from dyncom._methods.adaptive.network import Network

_DISTANCES = (1, 2, 3)
"""How many blocks apart those are that are compared. A slow change shows only across a gap."""
_PIECES = 16
"""The parts of a group are put together from this many of its largest pieces."""
_PROMISING = 5.0
"""The log-likelihood ratio between two blocks for which a proposal is tested on all steps around them."""


@dataclass(frozen=True)
class Proposal:
    actors: Array
    part: Array
    """All 0 for a group that appears; otherwise those that come together, the largest first."""
    without: range
    """The steps that lack the ties."""
    within: range
    """The steps that have them."""

    @classmethod
    def of(cls, parts: Sequence[Array], without: range, within: range) -> "Proposal":
        return cls(
            np.concatenate(parts), np.repeat(np.arange(len(parts)), list(map(len, parts))), without, within
        )

    @property
    def rises(self) -> bool:
        return self.without.start < self.within.start

    @property
    def parted(self) -> bool:
        return bool(self.part.any())

    @property
    def in_time(self) -> tuple[range, range]:
        """The earlier steps, and the later."""
        return (self.without, self.within) if self.rises else (self.within, self.without)


@dataclass(frozen=True)
class _Side:
    """The pieces as one of the two blocks has them. A piece is the actors who share a group in both."""

    nodes: Array
    """The node of each actor of a piece, in the order of the pieces."""
    network: Network
    leaf: Array


def proposed(blocks: Blocks, nesting: Nesting, steps: int) -> Iterator[Proposal]:
    groups = _Groups(blocks, nesting, steps)
    for distance in _DISTANCES[: int(blocks.block[-1])]:
        earlier, later = blocks.repeated(distance)
        pairs = nesting.leaf[earlier].astype(np.int64) << 32 | nesting.leaf[later]
        order = order_of(nesting.leaf[earlier], nesting.leaf[later])
        pairs, sizes = np.unique(pairs, return_counts=True)
        sides = []
        for nodes, leaf in ((earlier[order], pairs >> 32), (later[order], pairs & 0xFFFFFFFF)):
            label = np.full(len(blocks.keys), len(sizes), np.int32)
            label[nodes] = np.repeat(np.arange(len(sizes)), sizes)
            sides.append(_Side(nodes, blocks.network.contracted(label).padded(len(sizes) + 1), leaf))
        yield from groups.gained(sides[0], sides[1], sizes, distance)
        yield from groups.gained(sides[1], sides[0], sizes, -distance)


class _Groups:
    def __init__(self, blocks: Blocks, nesting: Nesting, steps: int) -> None:
        self._blocks, self._nesting, self._steps, count = blocks, nesting, steps, len(nesting.parent)
        node, group = nesting.above(nesting.leaf)
        self._members, self._sizes = blocks.actor[node[order_of(group)]], np.bincount(group)
        self._starts, self._block = np.cumsum(self._sizes) - self._sizes, np.zeros(count, np.int64)
        self._block[group] = blocks.block[node]
        self._log = np.bincount(blocks.block, blocks.network.degree / 2, -(-steps // blocks.width))
        leaves = blocks.network.contracted(nesting.leaf)
        leaf, holder = nesting.above(np.arange(leaves.size))
        self._inside = _inside(*leaves.arrays, *_gathered(leaf, holder, count))
        ends, log = np.maximum(np.bincount(holder, leaves.degree[leaf]), 1e-300), self._log[self._block]
        kept = surprise(ends / 2, np.minimum(2 * self._inside / ends, 1), ends / np.maximum(2 * log, ends))
        present = np.bincount(blocks.block)[self._block]
        share = self._sizes / present
        cost = -present * (xlogy(share, share) + xlogy(1 - share, 1 - share))
        self._distinct = (self._sizes >= PART) & (kept >= cost / 2) & (nesting.mixing < 1 - TOGETHER)

    def gained(self, without: _Side, within: _Side, sizes: Array, distance: int) -> Iterator[Proposal]:
        order = np.argsort(-sizes, kind="stable")
        row, holder = self._nesting.above(within.leaf[order])
        by_size = order_of(row)
        starts, pieces = _gathered(order[row[by_size]], holder[by_size], len(self._sizes))
        other = self._block - distance
        log, logged = self._log[self._block], np.append(self._log, np.zeros(len(_DISTANCES)))[other]
        few, many = _inside(*without.network.arrays, starts, pieces), self._inside
        gain = surprise(
            few + many, many / np.maximum(few + many, 1e-300), log / np.maximum(log + logged, 1e-300)
        )
        for group in np.flatnonzero(
            self._distinct & (many * logged >= FOLD * few * log) & (gain >= _PROMISING)
        ).tolist():
            actors = self._members[self._starts[group] :][: self._sizes[group]]
            yield Proposal(actors, np.zeros(len(actors), np.int64), *self._spans(group, distance))

        degrees = without.network.degree, within.network.degree
        whole = 2 * sizes > self._sizes[without.leaf]
        found, room = np.empty((len(pieces), 1 + _PIECES), np.int64), np.empty((2, _PIECES, _PIECES + 1))
        sides = *without.network.arrays, *within.network.arrays, *degrees
        count = _parts(*sides, starts, pieces, sizes, whole, *room, found)
        first = np.cumsum(sizes) - sizes
        for group, *parts in found[:count].tolist():
            part = np.array(parts)
            own = pieces[starts[group] + np.flatnonzero(part >= 0)]
            actors = self._blocks.keys[within.nodes[spans(first[own], sizes[own])]] & 0xFFFFFFFF
            yield Proposal(actors, np.repeat(part[part >= 0], sizes[own]), *self._spans(group, distance))

    def _spans(self, group: int, distance: int) -> tuple[range, range]:
        width, block = self._blocks.width, int(self._block[group])
        without, within = (
            range(at * width, min((at + 1) * width, self._steps)) for at in (block - distance, block)
        )
        return without, within


def _gathered(items: Array, group: Array, count: int) -> tuple[Array, Array]:
    return np.append(0, np.cumsum(np.bincount(group, minlength=count))), items[order_of(group)]


@kernel
def _inside(indptr: Longs, indices: Ints, weights: Floats, starts: Longs, nodes: Longs) -> Array:
    """The weight of the ties among the nodes of each group."""
    result, group_of = np.zeros(len(starts) - 1, np.float64), np.zeros(len(indptr) - 1, np.int32)
    for group in range(len(result)):
        for row in range(starts[group], starts[group + 1]):
            group_of[nodes[row]] = group + 1
        for row in range(starts[group], starts[group + 1]):
            for i in range(indptr[nodes[row]], indptr[nodes[row] + 1]):
                result[group] += only_if(group_of[indices[i]] == group + 1, weights[i] / 2)
    return result


@kernel
def _parts(
    indptr: Longs,
    indices: Ints,
    weights: Floats,
    own_indptr: Longs,
    own_indices: Ints,
    own_weights: Floats,
    degree: Floats,
    own_degree: Floats,
    starts: Longs,
    pieces: Longs,
    sizes: Longs,
    whole: Mask,
    ties: Floats2D,
    own_ties: Floats2D,
    found: Longs2D,
) -> int:
    """Fill so many rows of ``found`` with a group and the part of each of its first pieces, or -1.

    Pieces are joined, the closest first, unless their mixing differs between the blocks. What stays apart are
    the parts. Those of about the largest's size make one proposal, and each lesser one makes its own.
    A piece is ``whole`` if it is most of its group in the block without the ties.
    The two arrays of ties are room for `_gather`.
    """
    count, place, size = 0, np.zeros(len(degree), np.int32), np.zeros(_PIECES, np.float64)
    label, parts = np.zeros(_PIECES, np.int32), np.zeros(_PIECES, np.int32)
    for group in range(len(starts) - 1):
        own, n = pieces[starts[group] : starts[group + 1]], np.int64(0)
        while n < len(own) and n < _PIECES and sizes[own[n]] > 1:
            size[n], label[n], parts[n] = sizes[own[n]], n, -1
            n += 1
        if n < 2:
            continue
        _gather(indptr, indices, weights, degree, own, n, place, ties)
        _gather(own_indptr, own_indices, own_weights, own_degree, own, n, place, own_ties)
        largest, peers, strays = _joined(ties, own_ties, size, label, n), 0, 0
        parts[largest] = 0
        for a in range(n):
            if a != largest and 2 * size[a] >= size[largest] and _promising(ties, own_ties, size, a, largest):
                parts[a] = peers = peers + 1
        # A few who come from one place are no news where more of the group come from all over.
        for a in range(n, len(own)):
            strays += sizes[own[a]] * _is_stray(indptr, indices, weights, own[a], own[:n], label, largest)
        for a in range(-1, n):
            lone = a >= 0 and parts[a] < 0 and (strays <= size[a] or whole[own[a]])
            if peers > 0 if a < 0 else lone and _promising(ties, own_ties, size, a, largest):
                found[count, 0] = group
                for b in range(_PIECES):
                    part = parts[label[b]] if b < n else -1
                    found[count, 1 + b] = part if a < 0 or b >= n else 1 if label[b] == a else min(part, 0)
                count += 1
    return count


@helper
def _gather(
    indptr: Array,
    indices: Array,
    weights: Array,
    degree: Array,
    own: Array,
    n: int,
    place: Array,
    ties: Array,
) -> None:
    """The ties between the first ``n`` of a group's ``own`` pieces, with their degrees in a last column."""
    for a in range(n):
        place[own[a]], ties[a, _PIECES] = a + 1, degree[own[a]]
    for a in range(n):
        for b in range(n):
            ties[a, b] = 0
        for i in range(indptr[own[a]], indptr[own[a] + 1]):
            if place[indices[i]]:
                ties[a, place[indices[i]] - 1] = weights[i]
    for a in range(n):
        place[own[a]] = 0


@helper
def _joined(ties: Array, own_ties: Array, size: Array, label: Array, n: int) -> int:
    """Join pieces for as long as any two are one group. Gives the largest that results."""
    while True:
        best, one, other, largest = TOGETHER / 2, -1, -1, 0
        for a in range(n):
            largest = a if size[a] > size[largest] else largest
            for b in range(a):
                if size[a] and size[b]:
                    low, high = _mixing(ties, a, b), _mixing(own_ties, a, b)
                    if low > best and not differs(low, high, FOLD / 1.5):
                        best, one, other = low, b, a
        if one < 0:
            return largest
        for side in (ties, own_ties):
            side[one, _PIECES] += side[other, _PIECES]
            for a in range(n):
                side[one, a] += side[other, a]
            for a in range(n):
                side[a, one] += side[a, other]
        for a in range(n):
            label[a] = one if label[a] == other else label[a]
        size[one], size[other] = size[one] + size[other], 0


@helper
def _is_stray(
    indptr: Array, indices: Array, weights: Array, piece: int, pieces: Array, label: Array, core: int
) -> bool:
    """Whether a piece has enough ties to tell that hardly any go to the pieces with the label ``core``."""
    inside = total = 0.0
    for i in range(indptr[piece], indptr[piece + 1]):
        total += weights[i]
        for a in range(len(pieces)):
            inside += weights[i] * (pieces[a] == indices[i] and label[a] == core)
    return SLIGHT * total >= max(inside, 1.0)


@kernel
def differs(low: float, high: float, fold: float) -> bool:
    """Whether parts with the ``high`` mixing are one group, and with the ``low`` one clearly less so."""
    high = min(high, 1.0)
    return high >= max(TOGETHER, low + SLIGHT) and high * (1 - low) >= fold * low * (1 - high)


@helper
def _mixing(ties: Array, a: int, b: int) -> float:
    usual = (ties[a, a] + ties[b, b] + 2 * ties[a, b]) * ties[a, -1] * ties[b, -1]
    return ties[a, b] * (ties[a, -1] + ties[b, -1]) ** 2 / usual if usual else 0.0


@helper
def _promising(ties: Array, own_ties: Array, size: Array, a: int, b: int) -> bool:
    low, high = _mixing(ties, a, b), _mixing(own_ties, a, b)
    if min(size[a], size[b]) < PART or not differs(low, high, FOLD / 1.5):
        return False
    # The ties that the other block lacks, if the parts had mixed there as they do here, as a Poisson count.
    few, one, other = ties[a, b], ties[a, -1], ties[b, -1]
    inside = (ties[a, a] + ties[b, b]) / 2 + few
    usual = inside * 2 * one * other / max((one + other) ** 2, 1e-300)
    apart = usual - few + (few * np.log(few / usual) if few else 0)
    return 2 * apart >= max(2 * _PROMISING, log_choose(size[a] + size[b], size[a]) / 2)
