"""The moves of a run, gathered for a table and for the streams of a diagram."""

from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from dyncom._results.moves import moves
from dyncom._results.tables import Results, remembered
from dyncom._show.choices import chosen_steps
from dyncom._show.wording import actor_names, lineage_labels, shortened

NAMED = 4
"""The most movers of one stream that are named."""
MAX_ROWS = 5_000_000
"""Moves take a pass over the log. With more rows than this, a picture has them only if it is asked to."""


def from_to(history: Results, steps: Any) -> pd.DataFrame:
    table, labels = moves(history), lineage_labels(history)
    table = table[table["step"].isin(chosen_steps(history, steps)[1:])]
    counts = table.groupby(["source", "target"]).size().unstack(fill_value=0)
    return counts.rename(index=labels.__getitem__, columns=labels.__getitem__).rename_axis(
        index="from", columns="to"
    )


def affordable(history: Results) -> bool:
    return history._source.facts.rows <= MAX_ROWS


@remembered
def streams(history: Results) -> pd.DataFrame:
    """``source, target, shared, actors``: the movers between two communities of successive steps.

    One who was away leaves from its lineage's community of the step before, if there is one.
    """
    table = moves(history)
    before = history.communities[["step", "lineage", "community"]].rename(columns={"lineage": "source"})
    table = table.merge(before.assign(step=before["step"] + 1))
    table = table.sort_values(["community", "joined"], kind="stable")
    shared, actors = table.groupby(["community", "joined"]).size(), iter(table["actor"].tolist())
    # pandas would make a Series of each stream to give its list.
    found = shared.to_frame("shared").assign(actors=[list(islice(actors, count)) for count in shared])
    return found.rename_axis(["source", "target"]).reset_index()


def names_of(history: Results, some: pd.DataFrame) -> list[str]:
    """For each of these `streams` its movers, or nothing if they are many."""
    few: list[list[int]] = [actors if len(actors) <= NAMED else [] for actors in some["actors"]]
    names = iter(actor_names(history, np.array([actor for actors in few for actor in actors], int)))
    return [", ".join(shortened(next(names), 22) for _ in actors) for actors in few]
