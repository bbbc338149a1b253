"""Precision and recall of events."""

import numpy as np
import pandas as pd

from dyncom._core.arrays import Array
from dyncom._core.cover import Cover
from dyncom._core.tables import NONE
from dyncom._evolution.events import heirs

STRUCTURAL = ("birth", "death", "merge", "split", "resurgence")
"""The kinds in the overall score. The many continuations would drown them."""

_UNMATCHED = -2


def counterparts(found: Cover, true: Cover) -> Array:
    """For each found community its true one, or -1: one to one, the best first, with F1 of at least 1/2."""
    ours, theirs, shared = found.overlaps(true)
    f1 = 2 * shared / (found.sizes[ours] + true.sizes[theirs])
    best_first = np.argsort(-f1, kind="stable")[: np.count_nonzero(f1 >= 0.5)]
    return heirs(theirs, ours, best_first, found.count)


def tally(
    found: pd.DataFrame, true: pd.DataFrame, true_id: dict[int, int], excused: pd.Series
) -> pd.DataFrame:
    """``step, event, found, true, correct`` for each distinct event, from the tables of events.

    ``true_id`` gives the counterpart of each found community that has one. The ``excused`` rows of
    ``true`` are left out.
    """
    found, true, decided = _scored(found), _scored(true[~excused]), true["source"].dropna()
    names = pd.Series({**true_id, NONE: NONE})
    for end in ("source", "target"):
        found[end] = found[end].map(names).fillna(_UNMATCHED).astype(np.int64)
    # A community that is hidden when the truth ends has neither died nor returned.
    undecided = (found["source"] >= 0) & ~found["source"].isin(decided)
    found = found[~(undecided & (found["event"] == "death"))]
    correct = found.merge(true, on=list(true.columns))
    parts = {"found": found, "true": true, "correct": correct}
    counts = {name: part.groupby(["step", "event"]).size() for name, part in parts.items()}
    return pd.DataFrame(counts).fillna(0).astype(np.int64).reset_index()


def _scored(events: pd.DataFrame) -> pd.DataFrame:
    """Without the births of the first step, and without the deaths that a resurgence takes back."""
    events = events[["step", "event", "source", "target"]].fillna({"source": NONE, "target": NONE})
    events = events.astype({"step": np.int64, "event": str, "source": np.int64, "target": np.int64})
    returned = events["source"].isin(events.loc[events["event"] == "resurgence", "source"])
    return events[(events["step"] > 0) & ~(returned & (events["event"] == "death"))].drop_duplicates()


def rates(counts: pd.DataFrame) -> pd.DataFrame:
    """``precision, recall, f1`` from ``found, true, correct``; empty where there is nothing to count."""
    found, true, correct = counts["found"], counts["true"], counts["correct"]
    return pd.DataFrame(
        {"precision": correct / found, "recall": correct / true, "f1": 2 * correct / (found + true)}
    )
