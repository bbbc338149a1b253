"""Power-law degrees that fit the communities."""

import numpy as np
from numpy.random import Generator

from dyncom._core.arrays import Array
from dyncom._core.cover import Cover
from dyncom._errors import ParameterError
from dyncom._generate.settings import Settings

_TRADES = 60
"""The most rounds in which actors whose degree does not fit into their community trade it with another."""
_BISECTIONS = 30
"""Steps of the search for the least degree that gives the wanted mean: enough for nine digits."""


def rounded(values: Array, random: Generator) -> Array:
    """Up or down by chance, so that the mean stays."""
    return np.floor(values + random.random(len(values))).astype(np.int64)


def draw_degrees(settings: Settings, random: Generator) -> Array:
    """P(k) ~ 1/k², from the lowest degree that gives the wanted mean."""
    top = settings.max_degree

    def mean_from(low: float) -> float:
        return float(np.log(top / low) / (1 / low - 1 / top))

    if mean_from(1) > settings.degree:
        raise ParameterError(
            f"Degrees from 1 to {top} have a mean of {mean_from(1):.1f} or more, not {settings.degree:g}. "
            "Lower max_degree or raise degree."
        )
    low, high = 1.0, float(top)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if mean_from(middle) < settings.degree else (low, middle)
    # One draw from each quantile, so that small networks have the mean too.
    quantiles = (random.permutation(settings.nodes) + random.random(settings.nodes)) / settings.nodes
    return rounded(1 / (1 / low - quantiles * (1 / low - 1 / top)), random)


def trade_degrees(degrees: Array, cover: Cover, mixing: float, random: Generator) -> None:
    """Let actors with more edges than their communities can hold trade degrees with others, in place.

    This is LFR's rule that hubs live in large communities, kept up while memberships change.
    """
    held = np.bincount(cover.actor, minlength=len(degrees))
    smallest = np.full(len(degrees), len(degrees))
    np.minimum.at(smallest, cover.actor, cover.sizes[cover.community])
    room = (smallest - 1) * held / max(1 - mixing, 1e-9)
    present = np.flatnonzero(held)
    cramped = present
    for _ in range(_TRADES):
        cramped = cramped[degrees[cramped] > room[cramped]]
        partners, first = np.unique(random.choice(present, len(cramped)), return_index=True)
        actors = cramped[first]
        better = (degrees[partners] < degrees[actors]) & (degrees[actors] <= room[partners])
        actors, partners = actors[better], partners[better]
        degrees[actors], degrees[partners] = degrees[partners], degrees[actors]
