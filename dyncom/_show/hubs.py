"""Actors who are tied to far too many others to be a member of a group: a bot, a mailing list."""

import numpy as np

from dyncom._core.graph import Graph
from dyncom._results.tables import Results

_SHARE, _TIMES, _FEWEST = 0.5, 5, 15
"""A hub is tied to this share of a step's actors, to so many times the median, and to at least so many."""
_STEPS, _MOST_EDGES = 3, 300_000
"""An actor must be a hub in each of this many last steps. They are read again for that, unless they have more
edges than this."""


def service_hubs(history: Results) -> list[str]:
    source, steps = history._source, history._columns("snapshots")
    if source.facts.given or source.facts.two_mode:
        return []
    whole = np.flatnonzero(~steps["partial"])[-_STEPS:]
    whole = whole[np.cumsum(steps["edges"][whole][::-1])[::-1] <= _MOST_EDGES]
    hub, degrees = np.full(len(source.ids), len(whole) > 0), np.zeros(len(source.ids))
    for step in whole.tolist():
        rows = source.during(steps["start"][step].item(), steps["end"][step].item())
        degrees = Graph.of(rows, len(source.ids), False).degrees
        if len(active := degrees[degrees > 0]):
            hub &= degrees >= max(_SHARE * len(active), _TIMES * np.median(active), _FEWEST)
    found = np.flatnonzero(hub & (degrees > 0))
    return list(map(str, source.ids[found[np.argsort(-degrees[found], kind="stable")]].tolist()))
