"""How many groups each actor is in: none, one or several. The share of each kind is fitted by EM."""

from dataclasses import dataclass

import numpy as np

from dyncom._core.arrays import Array
from dyncom._methods.adaptive import kernels
from dyncom._methods.adaptive.planted import Partition

_LOYALTIES = np.array([0.3, 0.55, 0.75, 0.95])
"""The shares of its weight that a member may aim at its groups. Real members differ widely in this."""
_MOST = 4
"""Memberships of one actor."""
_SAMPLE = 4000
"""Actors are enough to fit the shares."""


@dataclass(frozen=True)
class Belonging:
    count: Array
    """The likeliest number of groups of each node."""
    best: Array
    """A row of groups for each node, best first."""
    noise: float
    overlap: float


def belonging(partition: Partition, noise: float | None, overlap: float | None) -> Belonging:
    """``noise`` and ``overlap`` are the prior shares of nodes in no group and in several, fitted if None."""
    network = partition.network
    share, prior = np.maximum(partition.mass, 1e-9) / network.total, partition.sizes / network.size
    ties = network.ties(partition.label)
    table, best = kernels.likelihoods(*ties.arrays, share, prior, _LOYALTIES, _MOST)
    table = np.column_stack((np.zeros(network.size), table.reshape(network.size, -1)))
    likelihood = np.exp(np.maximum(table - table.max(axis=1, keepdims=True), -600))
    groups = np.append(0, np.repeat(np.arange(1, _MOST + 1), len(_LOYALTIES)))

    sample, weights = likelihood[:: 1 + network.size // _SAMPLE], np.ones(len(groups))
    # A few imagined actors, most of them in one group, keep a small graph from proving its own exceptions.
    imagined = np.where(groups == 1, 1.0, 0.25 / np.maximum(groups - 1, 1))
    for _ in range(15):
        each = 1 / np.einsum("ik,k->i", sample, weights)
        weights = _held(weights * np.einsum("ik,i->k", sample, each) + imagined, groups, noise, overlap)
    posterior = np.add.reduceat(likelihood * weights, np.searchsorted(groups, np.arange(_MOST + 1)), axis=1)
    kind = np.column_stack((posterior[:, :2], posterior[:, 2:].sum(axis=1))).argmax(axis=1)
    count = np.where(kind < 2, kind, 2 + posterior[:, 2:].argmax(axis=1))
    noise = float(weights[0]) if noise is None else noise
    return Belonging(count, best, noise, float(weights[groups > 1].sum()) if overlap is None else overlap)


def _held(weights: Array, groups: Array, noise: float | None, overlap: float | None) -> Array:
    """Weights that sum to 1, with the shares that the user has set."""
    free, left = np.ones(len(weights), bool), 1.0
    for kinds, share in ((groups == 0, noise), (groups > 1, overlap)):
        if share is not None:
            weights[kinds] *= share / weights[kinds].sum()
            free, left = free & ~kinds, left - share
    weights[free] *= left / weights[free].sum()
    return weights
