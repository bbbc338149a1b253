"""What the tests of TILES and DOCET share."""

from functools import cache

import numpy as np

import dyncom
from dyncom._core.clock import Clock
from dyncom._core.interactions import Interactions
from dyncom._history import History
from dyncom._judge.covers import cover_of
from dyncom._run.request import Request
from dyncom._run.tracker import Tracker
from dyncom._tracking import track_source
from dyncom._windows.memory import MemorySource
from tests.helpers import source_of


def run(rows, method, window=1, stride=None, cumulative=None, directed=False, **values):
    source = source_of(rows, directed) if isinstance(rows, list) else rows
    return track_source(source, Request.of(method, values, window, stride, cumulative))


@cache
def lfr():
    """One step of Greene's setting, and its true cover."""
    network = dyncom.generate(steps=1)
    return network.interactions, as_cover(network.members)


def as_cover(members):
    return cover_of(members.community.to_numpy(), members.actor.to_numpy())[0]


def events_of(history, step):
    events = history.events[history.events.step == step]
    return sorted(events.event)


def run_appending(rows, first_steps, method, window=1, stride=None, cumulative=None, **values):
    """A run whose first steps know only the actors of their own rows, so later ones shift the numbers."""
    early = source_of([row for row in rows if row[2] < first_steps * window])
    source = source_of(rows)
    plan = Request.of(method, values, window, stride, cumulative).plan(source)
    tracker, numbers = Tracker(early, plan), np.searchsorted(source.ids, early.ids)
    assert (numbers != np.arange(len(numbers))).any()

    def translated(groups):
        return {
            group: {
                name: numbers[array] if name.startswith("actor") and group != "snapshots" else array
                for name, array in arrays.items()
            }
            for group, arrays in groups.items()
        }

    parts = [translated(tracker.advance(step)) for step in tracker.remaining()]
    state, tracker = translated(tracker.state()), Tracker(source, plan)
    tracker.restore(state)
    parts += [tracker.advance(step) for step in tracker.remaining()]
    return History(source, plan, lambda: parts)


class CountingSource(MemorySource):
    """Counts the rows that it hands out."""

    read = 0

    def between(self, start, end):
        rows = super().between(start, end)
        self.read += len(rows)
        return rows

    def touching(self, actors, start, end):
        read = self.read
        rows = super().touching(actors, start, end)
        self.read = read + len(rows)
        return rows


@cache
def _million_edges():
    edges = dyncom.generate(nodes=100_000, steps=1).interactions
    ends = np.concatenate((edges[["source", "target"]], np.random.default_rng(0).choice(100_000, (20, 2))))
    time = np.repeat([0, 1], [len(edges), 20])
    return Interactions(*ends.T.astype(np.int32), time, np.ones(len(ends)))


def small_change(method, **values):
    """Twenty edges join a million: the share of the rows that a restored run reads, and both its and an
    unbroken run's tables for that step."""
    source = CountingSource(_million_edges(), np.arange(100_000), Clock("number"))
    plan = Request.of(method, values, 1, None, True).plan(source)
    unbroken, restored = Tracker(source, plan), Tracker(source, plan)
    first, second = unbroken.remaining()
    unbroken.advance(first)
    restored.restore(unbroken.state())
    source.read = 0
    tables = restored.advance(second)
    return source.read / source.facts.rows, tables, unbroken.advance(second)
