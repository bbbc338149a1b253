"""Small ways to drive the product from tests."""

import numpy as np
import pandas as pd

from dyncom._core.actors import id_array
from dyncom._core.clock import Clock
from dyncom._core.interactions import Interactions
from dyncom._core.tables import LAYOUT
from dyncom._history import History
from dyncom._run.plan import Request
from dyncom._run.tracker import Tracker
from dyncom._windows.memory import MemorySource


def source_of(rows, directed=False):
    """A source from (source, target, time[, weight]) tuples with numeric times."""
    ids = list(dict.fromkeys(actor for row in rows for actor in row[:2]))
    number = {actor: i for i, actor in enumerate(ids)}
    columns = Interactions(
        np.array([number[row[0]] for row in rows], np.int32),
        np.array([number[row[1]] for row in rows], np.int32),
        np.array([row[2] for row in rows]),
        np.array([row[3] if len(row) > 3 else 1 for row in rows], float),
    )
    return MemorySource(columns, id_array(ids), Clock("number"), directed)


def track_restarting(source, method, window=1, stride=None, cumulative=None, **values):
    """A run that moves to a new tracker after every step, through the saved state."""
    plan = Request.of(method, values, window, stride, cumulative).plan(source)
    tracker, parts = Tracker(source, plan), []
    for step in tracker.remaining():
        parts.append(tracker.advance(step))
        state, tracker = tracker.state(), Tracker(source, plan)
        tracker.restore(state)
    return History(source, plan, lambda: parts)


def groups(history, step=0, role=None):
    """A step's communities as a set of frozensets."""
    members = history.members[history.members.step == step]
    if role:
        members = members[members.role == role]
    return {frozenset(actors) for _, actors in members.groupby("community").actor}


def assert_same(left, right):
    for name in LAYOUT:
        pd.testing.assert_frame_equal(getattr(left, name), getattr(right, name), check_exact=True, obj=name)
