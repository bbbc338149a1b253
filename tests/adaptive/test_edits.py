"""A graph that is edited between its steps."""

import networkx as nx
import numpy as np
import pandas as pd

import dyncom
from benchmarks.edited import by_dyncom, edited, kept
from dyncom._core.graph import Graph
from dyncom._methods.adaptive.edits import Edits
from tests.adaptive.networks import blocks, cliques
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


def test_an_edit_can_still_split_a_community_that_only_loses_ties():
    before = nx.ring_of_cliques(30, 16)
    after = before.copy()
    after.remove_edges_from((a, b) for a in range(32, 40) for b in range(40, 48) if b != a + 8)
    history = dyncom.track([before, after])
    assert groups(history, 1) - groups(history, 0) == {frozenset(range(32, 40)), frozenset(range(40, 48))}


def test_only_the_groups_that_an_edit_stirred_are_tried_for_a_split():
    def graph(edges):
        return Graph.from_edges(*np.array(edges).T, np.ones(len(edges)), 22, False)

    before = cliques(*blocks(*[3] * 7))
    # A tie between groups 0 and 1, one lost in group 2, and actor 11 of group 3 is gone.
    now = [pair for pair in [*before, (0, 3), (12, 21)] if pair != (6, 7) and 11 not in pair]
    actors = np.delete(np.arange(22), 11)
    earlier = np.where(actors == 21, -1, actors // 3)
    # Group 4 has a newcomer, and nothing happens in 5 and 6.
    label = np.where(actors == 21, 4, actors // 3)
    edits = Edits.between(graph(before), graph(now))
    assert set(label[edits.stirred(actors, label, earlier)]) == {2, 3, 4}
    label[actors == 15] = 6
    assert set(label[edits.stirred(actors, label, earlier)]) == {2, 3, 4, 5, 6}


def test_a_restored_run_holds_the_same_communities():
    log = pd.concat([SPARSE.assign(time=0), edited(SPARSE, np.random.default_rng(1))[0].assign(time=1)])
    assert_same(track_restarting(source_of(log.values.tolist()), "adaptive"), dyncom.track(log, window=1))
