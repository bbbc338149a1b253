"""Which actors have left their group, judged by their new edges."""

import numpy as np

from dyncom._core.arrays import Array, Floats, Ints, Longs
from dyncom._core.compiling import kernel
from dyncom._core.hints import only_if
from dyncom._core.threads import in_threads
from dyncom._methods.adaptive.planted import ASSORTATIVITY, EM_ROUNDS, LOG_LIMIT, Partition

_ROUNDS = 3
"""How often the actors are weighed. Hardly anyone follows the movers after the third time."""
_FIRST_GUESS = 0.2
"""The share of movers from which its fit starts. Starting from 0 it would never rise."""
_PRIOR_ACTORS, _PRIOR_MOVERS = 5, 0.5
"""Pseudocounts of a weak prior, in which a tenth of the actors move. It keeps a tiny graph from fitting 0 or
1."""
_LEAST = np.exp(-LOG_LIMIT)


def staying(old: Partition, churn: float | None, rounds: int = _ROUNDS) -> tuple[Array, float]:
    """For each node the probability that it is still in its earlier group, and the share that is not.

    A mover has joined another earlier group or, as likely, one that is new and so looks like chance. Those
    who move together hold each other back, so the rest are weighed again once the first have gone.
    """
    label, share = old.label, churn or 0.0
    for _ in range(rounds):
        odds, best = _odds_of_moving(old, label)
        share = _fitted_share(odds[old.network.degree > 0]) if churn is None else churn
        stays = (1 - share) / (1 - share + share * odds)
        label, before = np.where(stays < 0.5, best, old.label).astype(np.int32), label
        if np.array_equal(label, before):
            break
    return stays, share


def _odds_of_moving(old: Partition, label: Array) -> tuple[Array, Array]:
    """How much likelier each node's edges are if it has moved, and where to, with the others at ``label``."""
    network = old.network
    assortativity = float(np.clip(old.assortativity, *ASSORTATIVITY))
    boost = np.log1p(assortativity / (1 - assortativity) * network.total / np.maximum(old.volume, 1e-9))
    stray, odds, best = (
        network.degree * np.log1p(-assortativity),
        np.empty(network.size),
        old.label.astype(np.int32),
    )
    prior = old.sizes / network.size

    def weigh(nodes: slice) -> None:
        _weigh(*network.ties(label, nodes).arrays, stray[nodes], boost, prior, odds[nodes], best[nodes])

    in_threads(weigh, network.batches())
    return odds, best


@kernel
def _weigh(
    indptr: Longs,
    groups: Ints,
    ties: Floats,
    stray: Floats,
    boost: Floats,
    prior: Floats,
    odds: Floats,
    label: Ints,
) -> None:
    """Fill in the odds, and change each label to the group that has over half of them, if there is one."""
    for u in range(len(label)):
        first, end, at_home = np.uint64(indptr[u]), np.uint64(indptr[u + 1]), stray[u]
        for i in range(first, end):
            at_home += only_if(groups[i] == label[u], ties[i] * boost[np.uint32(groups[i])])
        elsewhere, tied, most, best = 0.0, 0.0, 0.0, label[u]
        for i in range(first, end):
            c = np.uint32(groups[i])
            exponent = stray[u] - at_home + ties[i] * boost[c]
            each = prior[c] * (np.exp(min(exponent, LOG_LIMIT)) if exponent > -LOG_LIMIT else _LEAST)
            elsewhere, tied = elsewhere + each, tied + prior[c]
            if each > most:
                most, best = each, groups[i]
        label[u] = best if most > elsewhere / 2 else label[u]
        elsewhere += max(1 - tied, 0.0) * np.exp(stray[u] - at_home)
        odds[u] = max((elsewhere + np.exp(min(-at_home, LOG_LIMIT))) / 2, 1e-30)


def _fitted_share(odds: Array) -> float:
    """The share of movers, by expectation-maximisation."""
    share, room = _FIRST_GUESS, np.empty(len(odds))
    for _ in range(EM_ROUNDS):
        movers = np.divide(odds, np.add(odds, (1 - share) / share, out=room), out=room).sum()
        share = float((movers + _PRIOR_MOVERS) / (len(odds) + _PRIOR_ACTORS))
    return share
