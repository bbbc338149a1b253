"""One step's edges. An edge is the key ``low * nodes + high`` of its two actors."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from dyncom._core.arrays import Array, run_starts
from dyncom._core.compiling import kernel
from dyncom._core.cover import Cover
from dyncom._generate.degrees import rounded

_TO_SIBLINGS = 2 / 3
"""The share of the edges leaving a community that stay in its group of the upper level."""
_SWAPS = 6
"""How often, on average, each edge is offered a swap of its ends."""
_ROUNDS = 40
"""The most rounds of pairing the ends of edges that are still loose."""
_LAST_ROUNDS = 10
"""In all but this many last rounds, some finished edges are undone, to give the loose ends new partners."""


def draw_edges(cover: Cover, groups: Array | None, degrees: Array, mixing: float, random: Generator) -> Array:
    """The keys of a simple graph, in order. The cover's rows are in the order of their communities."""
    nodes, sizes = len(degrees), cover.sizes
    held = np.bincount(cover.actor, minlength=nodes)
    wanted = rounded((degrees * (1 - mixing))[cover.actor] / held[cover.actor], random)
    order = np.lexsort((random.random(len(wanted)) - wanted, cover.community))
    ends = _wire(np.append(0, np.cumsum(sizes)), wanted[order], int(random.integers(2**32)))
    one, other = cover.actor[order][ends]
    inside = _distinct(_keys(one, other, nodes))

    # An actor whose community cannot hold all its edges loses outer ones too, which keeps the mixing.
    got = np.bincount(np.concatenate(np.divmod(inside, nodes)), minlength=nodes)
    planned = np.bincount(cover.actor, wanted, nodes)
    outer = np.where(planned > 0, got / np.maximum(planned, 1), held > 0) * (degrees - planned).clip(0)
    outer = rounded(outer * (mixing > 0), random)
    apart = _apart(cover.actor, cover.community, nodes)
    if groups is None:
        return np.sort(np.append(inside, _match(outer, np.zeros(nodes, np.int64), apart, random)))
    group = np.zeros(nodes, np.int64)
    group[cover.actor] = groups[cover.community]
    near = rounded(outer * _TO_SIBLINGS, random)
    far = _apart(cover.actor, groups[cover.community], nodes)
    between = _match(near, group, apart, random), _match(outer - near, np.zeros_like(group), far, random)
    return np.sort(np.concatenate((inside, *between)))


def _keys(one: Array, other: Array, nodes: int) -> Array:
    return np.minimum(one, other) * nodes + np.maximum(one, other)


def _distinct(keys: Array) -> Array:
    keys = np.sort(keys)
    return keys[run_starts(keys)]


def _apart(actor: Array, community: Array, nodes: int) -> Callable[[Array, Array], Array]:
    """A test of which pairs of actors share no community."""
    order, held = np.argsort(actor), np.bincount(actor, minlength=nodes)
    starts = np.cumsum(held) - held
    layers = [community[order[starts + np.minimum(layer, held - 1)]] for layer in range(held.max())]

    def apart(one: Array, other: Array) -> Array:
        theirs = [layer[other] for layer in layers]
        shared = np.zeros(len(one), bool)
        for layer in layers:
            ours = layer[one]
            for candidate in theirs:
                shared |= ours == candidate
        return ~shared

    return apart


def _match(stubs: Array, pool: Array, allowed: Callable[[Array, Array], Array], random: Generator) -> Array:
    """The configuration model within each pool. Refused pairs are drawn again, with as many accepted ones."""
    nodes = len(stubs)
    loose, done = np.repeat(np.arange(nodes), stubs), np.empty(0, np.int64)
    for attempt in range(_ROUNDS):
        if 0 < attempt < _ROUNDS - _LAST_ROUNDS and len(done):
            undone = np.unique(random.integers(len(done), size=len(loose) // 2))
            loose, done = np.concatenate((loose, *np.divmod(done[undone], nodes))), np.delete(done, undone)
        loose = random.permutation(loose)
        loose = loose[np.argsort(pool[loose], kind="stable")]
        odd = len(loose) % 2
        one, other = loose[odd::2], loose[odd + 1 :: 2]
        keys = np.sort(_keys(one, other, nodes))
        one, other = np.divmod(keys, nodes)
        at = np.searchsorted(done, keys)
        good = run_starts(keys) & (np.append(done, -1)[at] != keys)
        good &= (pool[one] == pool[other]) & allowed(one, other)
        done = np.insert(done, at[good], keys[good])
        loose = np.concatenate((loose[:odd], one[~good], other[~good]))
        if len(loose) < 2:
            break
    return done


@kernel
def _wire(starts: Array, degrees: Array, seed: int) -> Array:
    """Random simple graphs on the runs of rows, as near the degrees (descending in each run) as can be.

    Havel and Hakimi's construction, then swaps of edges. Matching stubs fails in communities this dense.
    """
    np.random.seed(seed)
    left = degrees.copy()
    ends = np.empty((2, degrees.sum() // 2), np.int64)
    count = 0
    for community in range(len(starts) - 1):
        start, stop, first = starts[community], starts[community + 1], count
        size = stop - start
        joined = np.zeros(size * size // 8 + 1, np.uint8)
        for u in range(start, stop - 1):
            last = min(u + left[u], stop - 1)
            while last > u and left[last] == 0:
                last -= 1
            if last == u:
                continue
            # Taking the last of the rows tied at the boundary keeps the order descending.
            low = high = last
            while low - 1 > u and left[low - 1] == left[last]:
                low -= 1
            while high + 1 < stop and left[high + 1] == left[last]:
                high += 1
            for place in range(u + 1, last + 1):
                v = place if place < low else place + high - last
                left[v] -= 1
                ends[0, count], ends[1, count] = u, v
                _flip(joined, u - start, v - start, size)
                count += 1
        for _ in range(_SWAPS * (count - first)):
            i = first + int(np.random.random() * (count - first))
            j, side = divmod(int(np.random.random() * 2 * (count - first)), 2)
            j += first
            a, b = ends[0, i] - start, ends[1, i] - start
            c, d = ends[side, j] - start, ends[1 - side, j] - start
            if a == d or c == b or _has(joined, a, d, size) or _has(joined, c, b, size):
                continue
            _flip(joined, a, b, size)
            _flip(joined, c, d, size)
            _flip(joined, a, d, size)
            _flip(joined, c, b, size)
            ends[1, i], ends[1 - side, j] = d + start, b + start
    return ends[:, :count]


@kernel
def _has(bits: Array, u: int, v: int, size: int) -> bool:
    at = min(u, v) * size + max(u, v)
    return bool(bits[at >> 3] >> (at & 7) & 1)


@kernel
def _flip(bits: Array, u: int, v: int, size: int) -> None:
    at = min(u, v) * size + max(u, v)
    bits[at >> 3] ^= 1 << (at & 7)
