"""A graph that is edited between its steps."""

import networkx as nx
import numpy as np
import pandas as pd

import dyncom
from benchmarks.edited import by_dyncom, edited, kept
from tests.helpers import assert_same, groups, source_of, track_restarting

SPARSE = dyncom.generate(nodes=6000, steps=1, degree=4).interactions[["source", "target"]]


def test_untouched_communities_keep_their_members_and_lineage():
    after, touched = edited(SPARSE, np.random.default_rng(0))
    before, now = by_dyncom([SPARSE, after])
    assert kept(before, now, touched) >= 0.97
    assert before != now


def test_with_no_edit_nothing_changes():
    history = dyncom.track([SPARSE, SPARSE, SPARSE])
    assert groups(history, 0) == groups(history, 2)
    assert set(history.events.query("step > 0").event) == {"continuation"}


def test_an_edit_can_still_merge_communities_and_bring_a_member():
    before = nx.ring_of_cliques(30, 8)
    after = before.copy()
    after.add_edges_from((a, b) for a in range(8) for b in range(8, 16))
    after.add_edges_from((999, b) for b in range(80, 88))
    history = dyncom.track([before, after])
    assert groups(history, 1) - groups(history, 0) == {frozenset(range(16)), frozenset([*range(80, 88), 999])}
    assert set(history.confirmed_events.event) == {"merge"}


def test_a_restored_run_holds_the_same_communities():
    log = pd.concat([SPARSE.assign(time=0), edited(SPARSE, np.random.default_rng(1))[0].assign(time=1)])
    assert_same(track_restarting(source_of(log.values.tolist()), "adaptive"), dyncom.track(log, window=1))
