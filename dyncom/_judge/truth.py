"""The truth in any of its forms, with actors numbered as in the dataset."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dyncom._core.arrays import Array
from dyncom._core.cover import Cover
from dyncom._core.source import Source
from dyncom._errors import InputError
from dyncom._judge.covers import cover_of
from dyncom._judge.truth_tables import Tables, from_paths, from_table


@dataclass(frozen=True)
class Truth:
    covers: list[Cover]
    """One for each step. Static labels have a single one, and say nothing of the actors outside it."""
    ids: list[Array]
    """The id of each community of each cover, as `events` has it."""
    steps: Array | None
    """The step of each cover as the truth calls it, in order; None for static labels."""
    events: pd.DataFrame | None
    """With steps as positions in `covers`."""

    @classmethod
    def of(cls, truth: Any, source: Source) -> "Truth":
        members, events = _tables(truth, source)
        actor = _actor_numbers(members["actor"], source.ids)
        if not (actor >= 0).any():
            theirs, ours = (", ".join(map(str, ids[:3])) for ids in (list(members["actor"][:3]), source.ids))
            raise InputError(
                f"No actor of the truth ({theirs or 'it is empty'}) is in the data ({ours}). "
                "Give a truth with the same ids."
            )
        community = (
            members["community"].to_numpy() if events is not None else members["community"].factorize()[0]
        )
        if "step" not in members:
            cover, ids = cover_of(community[actor >= 0], actor[actor >= 0])
            return cls([cover], [ids], None, None)
        position, steps = pd.factorize(members["step"], sort=True)
        known = np.flatnonzero(actor >= 0)
        known = known[np.argsort(position[known], kind="stable")]
        by_step = np.split(known, np.searchsorted(position[known], np.arange(1, len(steps))))
        covers, names = zip(*(cover_of(community[rows], actor[rows]) for rows in by_step), strict=True)
        if events is not None:
            events = events.assign(step=steps.searchsorted(events["step"]))
        return cls(list(covers), list(names), steps.to_numpy(), events)

    def positions(self, starts: Array, ends: Array, calendar: bool) -> Array:
        """For each of a run's windows the position of its cover, or -1."""
        steps, count = self.steps, len(starts)
        if steps is None:
            return np.zeros(count, np.int64)
        if len(steps) == count:
            return np.arange(count)
        if steps.dtype.kind in "iuf":
            last = np.searchsorted(steps, ends) - 1
            if not calendar and np.all((last >= 0) & (steps[last] >= starts)) and len(set(last)) == count:
                return last
            if np.isin(steps, np.arange(count)).all():
                return pd.Index(steps).get_indexer(np.arange(count))
        raise InputError(
            f"The truth has {len(steps)} steps ({steps[0]} to {steps[-1]}) and the run has {count}. "
            "Track with a window that gives the same steps, or number the truth's steps as the run's, from 0."
        )


def _tables(truth: Any, source: Source) -> Tables:
    if isinstance(truth, str) and truth in (attributes := source.attributes()):
        return from_table(pd.DataFrame({"actor": source.ids, "label": attributes[truth].to_numpy()}))
    if isinstance(truth, str | Path):
        if not Path(truth).exists():
            names = ", ".join(map(str, source.attributes().columns)) or "none"
            raise InputError(
                f"The truth {str(truth)!r} is no file, folder or attribute (attributes: {names})."
            )
        return from_paths([Path(truth)], source.ids)
    if isinstance(truth, list | tuple) and truth and all(isinstance(item, str | Path) for item in truth):
        return (
            _tables(truth[0], source)
            if len(truth) == 1
            else from_paths([Path(item) for item in truth], source.ids)
        )
    if isinstance(truth, pd.DataFrame):
        return from_table(truth)
    if isinstance(truth, Mapping | pd.Series):
        labels = pd.DataFrame(list(truth.items()), columns=["actor", "label"], dtype=object)
        return from_table(labels.explode("label"))
    if hasattr(truth, "members") and hasattr(truth, "events"):
        return truth.members, truth.events
    raise InputError(
        f"A {type(truth).__name__} cannot be the truth. Give a generated network, a History, a table of "
        "members or labels, a dict of labels, a path, or the name of an attribute."
    )


def _actor_numbers(actors: pd.Series, ids: Array) -> Array:
    """-1 for a stranger. Ids match as text, since a file cannot tell 7 from "7"."""
    if actors.dtype.kind == "f" and (actors % 1 == 0).all():
        actors = actors.astype(np.int64)
    if actors.dtype.kind in "iu" and ids.dtype != object:
        return pd.Index(ids).get_indexer(actors)
    codes, distinct = pd.factorize(actors)
    number = {str(id_): i for i, id_ in enumerate(ids.tolist())}
    return np.array([number.get(str(id_), -1) for id_ in distinct.tolist()], np.int64)[codes]
