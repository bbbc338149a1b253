"""Which actors have left their group, judged by their new edges."""

import numpy as np

from dyncom._core.arrays import Array
from dyncom._methods.adaptive.planted import Partition

_ROUNDS = 3
"""Of weighing the actors. Hardly anyone follows after the third."""


def staying(old: Partition, churn: float | None, rounds: int = _ROUNDS) -> tuple[Array, float]:
    """For each node the probability that it is still in its earlier group, and the share that is not.

    A mover has joined another earlier group or, as likely, one that is new and so looks like chance. Those
    who move together hold each other back, so the rest are weighed again once the first have gone.
    """
    label, share = old.label, churn or 0.0
    for _ in range(rounds):
        odds, best = _odds_of_moving(old, label)
        share = _fitted_share(odds[old.network.mass > 0]) if churn is None else churn
        stays = (1 - share) / (1 - share + share * odds)
        label, before = np.where(stays < 0.5, best, old.label).astype(np.int32), label
        if np.array_equal(label, before):
            break
    return stays, share


def _odds_of_moving(old: Partition, label: Array) -> tuple[Array, Array]:
    """How much likelier each node's edges are if it has moved, and whither, with the others at ``label``."""
    network, home = old.network, old.label
    loyalty = float(np.clip(old.loyalty, 0.01, 0.95))
    boost = np.log1p(loyalty / (1 - loyalty) * network.total / np.maximum(old.mass, 1e-9))
    stray, ties = network.mass * np.log1p(-loyalty), network.ties(label)
    own = np.bincount(ties.rows, ties.weights * (ties.indices == home[ties.rows]), network.size)
    at_home = stray + own * boost[home]
    prior = (old.sizes / network.size)[ties.indices]
    each = prior * np.exp(np.clip((stray - at_home)[ties.rows] + ties.weights * boost[ties.indices], -50, 50))
    elsewhere = np.bincount(ties.rows, each, network.size)
    likeliest, best = each > elsewhere[ties.rows] / 2, home.copy()
    best[ties.rows[likeliest]] = ties.indices[likeliest]
    elsewhere += np.maximum(1 - np.bincount(ties.rows, prior, network.size), 0) * np.exp(stray - at_home)
    return np.maximum((elsewhere + np.exp(np.minimum(-at_home, 50))) / 2, 1e-30), best


def _fitted_share(odds: Array) -> float:
    """By expectation-maximisation, with five imagined actors of whom a tenth moved."""
    share = 0.2
    for _ in range(20):
        share = float(((share * odds / (1 - share + share * odds)).sum() + 0.5) / (len(odds) + 5))
    return share
