"""Small ways to drive the product from tests."""

from itertools import combinations

import numpy as np
import pandas as pd

from dyncom._core.actors import id_array
from dyncom._core.clock import Clock
from dyncom._core.interactions import Interactions
from dyncom._core.tables import LAYOUT
from dyncom._history import History
from dyncom._run.request import Request
from dyncom._run.tracker import Tracker
from dyncom._windows.memory import MemorySource

STORED_ROWS = "MATCH (a)-[r:INTERACTED {dataset: $d}]->(b) WHERE r.time IS NOT NULL"
"""The condition on the time lets Neo4j use the index."""


def operators_of(plan):
    """Every operator of a Neo4j plan or profile."""
    yield plan
    for child in plan.get("children", []):
        yield from operators_of(child)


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


def assert_same(left, right, names=(*LAYOUT, "evidence")):
    for name in names:
        pd.testing.assert_frame_equal(getattr(left, name), getattr(right, name), check_exact=True, obj=name)


def drifting_log(seed=0, days=8, actors=60, rows_a_day=260, calendar=True):
    """Groups of ten that merge, split, pause and trade members, as a table sorted by time."""
    rng = np.random.default_rng(seed)
    group, parts = np.arange(actors) // 10, []
    for day in range(days):
        group = np.where(rng.random(actors) < 0.04, rng.integers(actors // 10, size=actors), group)
        today = np.where((group == 1) & (day % 4 >= 2), 0, group)
        source = rng.choice(np.flatnonzero((today != 2) | (day != 3)), rows_a_day)
        target = [rng.choice(np.flatnonzero((today == today[s]) | (rng.random() < 0.04))) for s in source]
        seconds = day * 86_400 + np.sort(rng.integers(86_400, size=rows_a_day))
        parts.append(pd.DataFrame({"source": source, "target": target, "time": seconds}))
    log = pd.concat(parts, ignore_index=True)
    log[["source", "target"]] = log[["source", "target"]].map("a{}".format)
    if calendar:
        log["time"] = pd.Timestamp("2024-01-01", tz="UTC") + pd.to_timedelta(log["time"], "s")
    return log


def clique_rows(members, time):
    return [(u, v, time) for u, v in combinations(members, 2)]


def table_of(rows):
    return pd.DataFrame(rows, columns=["source", "target", "time", "weight"][: len(rows[0])])


def cliques_log(*steps):
    """Each step is a list of groups, in which everyone meets."""
    return table_of(
        [row for step, groups in enumerate(steps) for group in groups for row in clique_rows(group, step)]
    )


TOPICS = [
    "Invoice refund",
    "Отчёт о продажах",
    "परियोजना बैठक",
    "deploy, ROLLBACK!",
    "ﬁle résumé",
    'say "hi"\nthere',
]


def talking_log(days=3):
    """`drifting_log` in which each ten has a topic, which it mentions in half of its messages."""
    log = drifting_log(days=days)
    common = np.random.default_rng(0).choice(["Re: the plan", "the lunch", "", "Fwd: 2024"], len(log))
    topic = np.array(TOPICS)[log.source.str[1:].astype(int) // 10]
    return log.assign(subject=np.where(log.index % 2, common, common + " " + topic))
