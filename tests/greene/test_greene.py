from itertools import combinations

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dyncom
from dyncom._core.actors import id_array
from dyncom._core.clock import Clock
from dyncom._core.graph import Graph
from dyncom._core.interactions import Interactions
from dyncom._methods.greene.detectors import DETECTORS
from dyncom._methods.greene.louvain import move_nodes
from dyncom._results.timelines import timelines
from dyncom._run.request import Request
from dyncom._tracking import track_source
from dyncom._windows.memory import MemorySource
from tests.helpers import assert_same, groups, source_of, track_restarting


def given_source(steps):
    rows = [
        (a, t, line + 1) for t, step in enumerate(steps) for line, group in enumerate(step) for a in group
    ]
    actor, time, line = np.array(rows).T
    memberships = Interactions(actor, actor, time, line.astype(float))
    return MemorySource(memberships, id_array(list(range(actor.max() + 1))), Clock("step"), given=True)


def follow(*steps, **values):
    return track_source(given_source(steps), Request.of("greene", values))


def events(history):
    later = history.events[history.events.step > 0]
    return list(zip(later.step, later.event, strict=True))


def plain_timelines(steps, threshold, death):
    """Figure 4 of the paper, on sets."""
    dynamic = []
    for t, step in enumerate(steps):
        fronts = [(d, list(d)) for d in dynamic if not death or t - d[-1][0] <= death]
        for line, group in enumerate(step):
            if len(group) < 3:
                continue
            matched = False
            for timeline, past in fronts:
                front = steps[past[-1][0]][past[-1][1]]
                if len(group & front) / len(group | front) > threshold:
                    matched = True
                    if timeline == past:
                        timeline.append((t, line))
                    else:
                        dynamic.append([*past, (t, line)])
            if not matched:
                dynamic.append([(t, line)])
    return dynamic


step_covers = st.lists(st.sets(st.integers(0, 11), min_size=1, max_size=7), min_size=1, max_size=4)


@given(st.lists(step_covers, min_size=1, max_size=6), st.sampled_from([0, 0.25, 0.3, 0.5]), st.integers(0, 3))
def test_timelines_are_those_of_the_paper_s_procedure(steps, threshold, death):
    history = follow(*steps, threshold=threshold, death=death)
    where = {row.community: (row.step, row.line - 1) for row in history.communities.itertuples()}
    listed = [[where[community] for community in timeline] for timeline in timelines(history)]
    assert listed == plain_timelines(steps, threshold, death)


def test_a_match_is_strictly_above_the_threshold():
    three_of_ten = [range(6)], [range(3, 10)]
    assert events(follow(*three_of_ten)) == [(1, "birth")]
    assert events(follow(*three_of_ten, threshold=0.29)) == [(1, "growth")]


@pytest.mark.parametrize(
    ("missed", "values", "expected"),
    [
        (2, {}, [(3, "resurgence")]),
        (3, {}, [(1, "death"), (4, "birth")]),
        (1, {"death": 1}, [(1, "death"), (2, "birth")]),
        (9, {"death": 0}, [(10, "resurgence")]),
    ],
)
def test_a_community_may_return_until_it_has_missed_d_steps(missed, values, expected):
    history = follow([range(4)], *[[[9]]] * missed, [range(4)], **values)
    assert events(history) == expected
    assert len(history.lineages) == len(expected)


@pytest.mark.parametrize(
    ("size", "event"), [(17, "contraction"), (18, "continuation"), (22, "continuation"), (23, "growth")]
)
def test_growth_and_contraction_are_changes_of_more_than_a_tenth(size, event):
    assert events(follow([range(20)], [range(size)])) == [(1, event)]


def test_small_communities_are_ignored_but_keep_their_line():
    history = follow([[0, 1], [2, 3, 4]])
    assert list(history.communities.line) == [2]
    assert list(history.outsiders.actor) == [0, 1]
    assert list(follow([[0, 1], [2, 3, 4]], min_size=2).communities.line) == [1, 2]


def plain_first_level(graph, order):
    community = {u: u for u in graph}

    def modularity(u, c):
        labels = community | {u: c}
        parts = [{v for v in graph if labels[v] == label} for label in set(labels.values())]
        return nx.community.modularity(graph, parts)

    before = None
    while community != before:
        before = dict(community)
        for u in order:
            candidates = dict.fromkeys([community[u], *(community[v] for v in graph[u])])
            community[u] = max(candidates, key=lambda c: modularity(u, c))
    return [community[u] for u in graph]


@pytest.mark.parametrize("seed", range(6))
def test_each_node_moves_where_modularity_rises_most(seed):
    random, network = np.random.default_rng(seed), nx.gnm_random_graph(18, 40, seed)
    nx.set_edge_attributes(network, {edge: random.uniform(1, 3) for edge in network.edges}, "weight")
    graph = Graph.from_edges(*np.array(list(network.edges(data="weight"))).T, 18, False)
    strengths, order = nx.to_numpy_array(network).sum(0), random.permutation(18)
    found = move_nodes(graph.indptr, graph.indices, graph.weights, strengths, order)
    assert list(found) == plain_first_level(network, order.tolist())


def test_the_first_level_keeps_the_small_communities_that_modularity_would_join():
    ring = nx.ring_of_cliques(30, 5)
    assert groups(dyncom.track(ring, "greene")) == {frozenset(range(i, i + 5)) for i in range(0, 150, 5)}
    separate = dyncom.evaluate(dyncom.track(ring, "greene")).modularity[0]
    for detector in ("louvain-last", "leiden"):
        assert dyncom.evaluate(dyncom.track(ring, "greene", detector=detector)).modularity[0] > separate
    assert groups(dyncom.track(ring, "greene", detector="components")) == {frozenset(ring)}


def test_the_paper_s_benchmark_is_recovered():
    network = dyncom.generate("merge-split", steps=2)
    history = dyncom.track(network.interactions, "greene", 1)
    assert dyncom.evaluate(history, network, measures="onmi").onmi.min() > 0.99


@pytest.mark.parametrize("detector", DETECTORS)
def test_neither_the_order_of_rows_nor_later_actors_nor_restarts_change_a_result(detector):
    network = dyncom.generate("intermittent", nodes=300, steps=4, degree=5, mixing=0.3)
    rows = (network.interactions * [2, 2, 1]).to_numpy().tolist()
    request = Request.of("greene", {"detector": detector}, 1)
    history = track_source(source_of(rows), request)
    assert_same(history, track_restarting(source_of(rows[::-1]), "greene", detector=detector))
    longer = track_source(source_of([*rows, (1, 3, 4), (5, 101, 4)]), request)
    pd.testing.assert_frame_equal(longer.members[longer.members.step < 4], history.members)


def test_hostile_edges_bind_nobody():
    rows = [(u, v, 0, 1 if (u in "abc") == (v in "abc") else -5) for u, v in combinations("abcdef", 2)]
    history = track_source(source_of([*rows, ("a", "b", 1, -1)]), Request.of("greene", {}, 1))
    assert groups(history) == {frozenset("abc"), frozenset("def")}
    assert list(history.outsiders.actor) == ["a", "b"]


BOWTIE = nx.Graph([("a", "b", {"weight": 2.5}), *["ac", "bc", "cd", "ce", "de"]])


@pytest.mark.parametrize(
    "result",
    [
        [set("cde"), set("abc")],
        {"a": 1, "b": 1, "c": [1, 2], "d": 2, "e": 2},
        type("Clustering", (), {"communities": [list("abc"), list("cde"), []]}),
    ],
)
def test_any_function_of_the_user_s_own_graph_can_detect(result):
    def detector(graph):
        assert set(graph) == set("abcde")
        assert graph["b"]["a"]["weight"] == 2.5
        return result

    assert groups(dyncom.track(BOWTIE, "greene", detector=detector)) == {frozenset("abc"), frozenset("cde")}


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"detector": lambda graph: [[0, 1, 2]]}, "no node of the graph"),
        ({"detector": lambda graph: None}, "in place of a community"),
        ({"detector": lambda graph: list(graph)}, "in place of a community"),
        ({"detector": "infomap"}, "louvain or louvain-last"),
        ({"threshold": 1.5}, "at most 1"),
        ({"death": -1}, "at least 0"),
    ],
)
def test_a_wrong_parameter_is_named(values, message):
    with pytest.raises(dyncom.ParameterError, match=message):
        dyncom.track(BOWTIE, "greene", **values)
