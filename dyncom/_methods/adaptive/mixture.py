"""How many groups each actor is in: none, one or several. The share of each kind is fitted by EM."""

from dataclasses import dataclass

import numpy as np

from dyncom._core.arrays import Array, Floats, Floats2D, Floats3D, Ints, Longs, Longs2D
from dyncom._core.compiling import kernel
from dyncom._core.threads import in_threads
from dyncom._methods.adaptive.planted import LOG_LIMIT, Partition

MOST = 4
"""The most communities that one actor can be in. Each further one costs time, and few ties could show it."""
_SAMPLE = 4000
"""The mixture is fitted on about this many actors, which gives its shares to within a hundredth."""
_TYPICAL = (0.1, 0.95)
"""Bounds on the median assortativity. At 0 membership would say nothing, and at 1 one stray tie would rule it
out."""
_LOWER = (0.6, 0.8)
"""The mixture's two lower levels of assortativity, as multiples of the median."""
_RARE = 0.25
"""The prior's pseudocount for being in no group or in two, where being in one has 1."""
_EM_ROUNDS = 15
"""Rounds of expectation-maximisation. The fitted shares are stored, so another number would change them."""
_LEVELS = 4
"""Of assortativity in the mixture. Real members differ widely in theirs."""
_NEGLIGIBLE = -25
"""A term whose logarithm is this far below the largest adds nothing to a sum, and its exponential is
skipped."""


@dataclass(frozen=True)
class Belonging:
    count: Array
    """The likeliest number of groups of each node."""
    best: Array
    """A row of groups for each node, best first."""
    noise: float
    overlap: float


def belonging(partition: Partition, accepted: Array, noise: float | None, overlap: float | None) -> Belonging:
    """``noise`` and ``overlap`` are the prior shares of nodes in no group and in several, fitted if None."""
    network = partition.network
    share, prior = (
        np.maximum(partition.volume, 1e-9) / network.total,
        partition.sizes * accepted / partition.sizes[accepted].sum(),
    )
    own = share[partition.label]
    each_own = (partition.own / np.maximum(network.degree, 1e-12) - own) / np.maximum(1 - own, 1e-9)
    typical = float(np.clip(np.median(each_own[accepted[partition.label] & (network.degree > 0)]), *_TYPICAL))
    assortativities = np.append(np.multiply(_LOWER, typical), [typical, (1 + typical) / 2])
    # A member of s groups sends the part assortativity / s of its weight to each, and the rest to all.
    odds = assortativities / (1 - assortativities) / np.arange(1, MOST + 1)[:, None]
    boost, loss = np.log1p(odds / share[:, None, None]), np.log1p(-assortativities)
    groups = np.append(0, np.repeat(np.arange(1, MOST + 1), _LEVELS))
    best, sampled = np.full((network.size, MOST), -1), np.zeros(network.size, bool)
    sampled[np.flatnonzero(network.degree > 0)[:: 1 + network.size // _SAMPLE]] = True

    def table_of(nodes: slice) -> Array:
        ties = network.ties(partition.label, nodes)
        table = np.full((len(groups), ties.size), -np.inf)
        table[0] = 0
        likelihoods(*ties.arrays, boost, prior, loss, table, best[nodes])
        table -= table.max(axis=0)
        return np.exp(np.maximum(table, -LOG_LIMIT, out=table), out=table)

    tables = in_threads(table_of, batches := network.batches())
    sample = np.concatenate([table.T[sampled[nodes]] for table, nodes in zip(tables, batches, strict=True)])
    weights = np.ones(len(groups))
    # A Dirichlet prior that favours one group keeps a small graph from proving its own exceptions.
    pseudocounts = np.where(groups == 1, 1.0, _RARE / np.maximum(groups - 1, 1))
    for _ in range(_EM_ROUNDS):
        each = 1 / np.einsum("ik,k->i", sample, weights)
        weights = _normalised(
            weights * np.einsum("ik,i->k", sample, each) + pseudocounts, groups, noise, overlap
        )
    count = np.concatenate([_likeliest_count(table * weights[:, None]) for table in tables])
    noise = float(weights[0]) if noise is None else noise
    return Belonging(count, best, noise, float(weights[groups > 1].sum()) if overlap is None else overlap)


def _likeliest_count(posterior: Array) -> Array:
    """Of no group, one and several the likeliest, and then of how many. There is a column for each node."""
    none, (one, *more) = posterior[0], posterior[1:].reshape(MOST, _LEVELS, -1).sum(axis=1)
    count, several = (one > none).astype(np.int64), np.flatnonzero(sum(more) > np.maximum(one, none))
    count[several] = 2 + np.argmax([each[several] for each in more], axis=0)
    return count


def _normalised(weights: Array, groups: Array, noise: float | None, overlap: float | None) -> Array:
    """Weights that sum to 1, with the shares that the user has set."""
    free, left = np.ones(len(weights), bool), 1.0
    for kinds, share in ((groups == 0, noise), (groups > 1, overlap)):
        if share is not None:
            weights[kinds] *= share / weights[kinds].sum()
            free, left = free & ~kinds, left - share
    weights[free] *= max(left, 1e-9) / weights[free].sum()
    return weights


@kernel
def likelihoods(
    indptr: Longs,
    groups: Ints,
    ties: Floats,
    boost: Floats3D,
    prior: Floats,
    loss: Floats,
    table: Floats2D,
    best: Longs2D,
) -> None:
    """Fill a column of the table for each node, with the logarithms of the likelihood ratios of its ties.

    Row 0 is for no group. Then come the levels of assortativity for one group, for two, and so on.
    By level, a unit of weight adds ``loss``, and also ``boost`` if it goes to one of the node's groups.
    The likelihood of one group is summed over all that it could be. That of several is for the ``best`` few,
    best first. Where a node has ties to too few groups, both arrays are left as they were.
    """
    gains, rows = np.zeros(MOST + 1, np.float64), np.zeros(MOST + 1, np.int64)
    for u in range(len(best)):
        first, end, weight, untied, count = np.uint64(indptr[u]), np.uint64(indptr[u + 1]), 0.0, 1.0, 0
        for i in range(first, end):
            c, at = np.uint32(groups[i]), count
            weight, untied, gain = weight + ties[i], untied - prior[c], ties[i] * boost[c, 0, _LEVELS // 2]
            while at and gain > gains[at - 1]:
                gains[at], rows[at] = gains[at - 1], rows[at - 1]
                at -= 1
            gains[at], rows[at] = gain, i
            count += count < MOST
        for f in range(_LEVELS):
            top = 0.0
            for i in range(first, end):
                top = max(top, ties[i] * boost[np.uint32(groups[i]), 0, f])
            summed = max(untied, 0.0) * np.exp(-top)
            for i in range(first, end):
                gap = ties[i] * boost[np.uint32(groups[i]), 0, f] - top
                if gap > _NEGLIGIBLE:
                    summed += prior[np.uint32(groups[i])] * (np.exp(gap) if gap else 1.0)
            table[1 + f, u] = weight * loss[f] + top + np.log(summed)
        chosen, left = 1.0, 1.0
        for s in range(count):
            best[u, s] = groups[rows[s]]
            chosen *= (s + 1) * prior[best[u, s]] / max(left, 1e-12)
            left -= prior[best[u, s]]
            picked = np.log(min(chosen, 1.0)) if s else 0.0
            for f in range(_LEVELS if s else 0):
                ratio = weight * loss[f] + picked
                for earlier in range(s + 1):
                    ratio += ties[rows[earlier]] * boost[best[u, earlier], s, f]
                table[1 + s * _LEVELS + f, u] = ratio
