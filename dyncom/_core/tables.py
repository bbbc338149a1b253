"""Results as columns: what a step produces, the store writes and reads back, and a History shows."""

from collections.abc import Sequence

import numpy as np

from dyncom._core.arrays import Array

Columns = dict[str, Array]
Tables = dict[str, Columns]
"""Actors are numbers, times are as in `Clock`, and a missing community is `NONE`."""

NONE = -1

LAYOUT = {
    "snapshots": ("step", "start", "end", "actors", "edges"),
    "communities": ("step", "community", "lineage", "size"),
    "members": ("step", "community", "lineage", "actor", "role"),
    "outsiders": ("step", "actor", "role"),
    "events": ("step", "event", "source", "target"),
    "links": ("step", "source", "target", "shared", "jaccard", "events"),
    "lineages": ("lineage", "label", "first_step"),
    "hierarchy": ("step", "community", "level", "eta", "size", "parent"),
    "hierarchy_members": ("step", "community", "actor", "role"),
}
"""The columns that every method has. A method's own values follow them, in the order of their names."""


def stacked(parts: Sequence[Columns]) -> Columns:
    parts = [part for part in parts if part]
    filled = [part for part in parts if len(next(iter(part.values())))] or parts[:1]
    return {name: np.concatenate([part[name] for part in filled]) for name in filled[0]} if filled else {}


def texts(values: Sequence[str]) -> Array:
    return np.array(values, object)
