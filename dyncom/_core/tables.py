"""Results as columns: what a step produces, the store writes and reads back, and a History shows."""

from collections.abc import Sequence

import numpy as np

from dyncom._core.arrays import Array

Columns = dict[str, Array]
Tables = dict[str, Columns]
"""Actors are numbers, times are as in `Clock`, and a missing community is `NONE`."""

NONE = -1
"""Stands for a missing id or verdict in a column of integers."""

VERDICT = (
    *("evidence", "confirmed", "since_step", "until_step"),
    *("ties_before", "total_before", "ties_after", "total_after"),
)
"""What the interactions say of an event. ``evidence`` is NaN where it was never tested, and the others are
integers or `NONE`. Events carry the verdict of their own step; a table ``verdicts`` holds later ones."""

LAYOUT = {
    "snapshots": ("step", "start", "end", "actors", "edges"),
    "communities": ("step", "community", "lineage", "size"),
    "members": ("step", "community", "lineage", "actor", "role"),
    "outsiders": ("step", "actor", "role"),
    "events": ("step", "event", "source", "target", *VERDICT),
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


def rows_of(table: Columns, chosen: Array | slice) -> Columns:
    return {name: column[chosen] for name, column in table.items()}


def texts(values: Sequence[str]) -> Array:
    return np.array(values, object)
