import threading

import numpy as np
import pytest

import dyncom
from dyncom._core import threads
from dyncom._history import history_of
from dyncom._methods.adaptive import engine, network
from dyncom._run.computed import Computed
from dyncom._run.request import Request
from tests.helpers import assert_same, groups, source_of, track_restarting


@pytest.fixture(scope="module")
def source():
    """Sparse enough for memory to matter. Step 3 is thin, and step 6 is step 5 with a few ties less."""
    rows = dyncom.generate("merge-split", nodes=500, degree=6, mixing=0.3, steps=6).interactions
    rows = rows[(rows.time != 3) | (np.arange(len(rows)) % 30 == 0)].values.tolist()
    return source_of([*rows, *[(u, v, 6) for u, v, time in rows[:-5] if time == 5]])


@pytest.fixture
def with_cores(monkeypatch):
    monkeypatch.setattr(engine, "_ENTRIES_TO_A_THREAD", 1)
    return lambda count: monkeypatch.setattr(threads, "cores", lambda: count)


def computed(source):
    return Computed.of(source, Request.of("adaptive", {}, 1), None, states=True)


def test_results_and_states_do_not_depend_on_the_threads(source, with_cores, monkeypatch):
    here, grouped = [], engine.grouped

    def watched(*arguments):
        here.append(threading.current_thread() is threading.main_thread())
        return grouped(*arguments)

    monkeypatch.setattr(engine, "grouped", watched)
    with_cores(1)
    alone = computed(source)
    assert here == [True] * 6, "the thin step is not searched"
    assert_same(history_of(alone), track_restarting(source, "adaptive"))
    here.clear()
    with_cores(4)
    together = computed(source)
    assert set(here) == {False}
    assert_same(history_of(alone), history_of(together))
    assert list(alone.states) == [6, 7]
    np.testing.assert_equal(alone.states, together.states)


def test_batches_find_the_planted_groups_whatever_the_threads(source, with_cores, monkeypatch):
    made = dyncom.generate("merge-split", nodes=2000, steps=3)
    monkeypatch.setattr(network, "_BATCH", 1000)
    found = []
    for count in (1, 4):
        with_cores(count)
        found.append((dyncom.track(made.interactions, window=1), history_of(computed(source))))
    for alone, together in zip(*found, strict=True):
        assert_same(alone, together)
    for step, members in made.members.groupby("step"):
        planted = set(members.groupby("community").actor.agg(frozenset))
        assert len(groups(found[0][0], step) & planted) >= 0.95 * len(planted)


def test_an_error_in_the_other_thread_reaches_the_caller(source, with_cores, monkeypatch):
    def failing(*arguments):
        raise MemoryError

    monkeypatch.setattr(engine, "grouped", failing)
    with_cores(2)
    with pytest.raises(MemoryError):
        computed(source)
