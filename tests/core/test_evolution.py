import io
import random

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import dyncom
from dyncom._core.graph import Graph
from dyncom._export.tables import write_csv
from tests.helpers import assert_same, clique_rows, drifting_log, table_of


def story(*steps, **options):
    rows = [row for time, groups in enumerate(steps) for group in groups for row in clique_rows(group, time)]
    return dyncom.track(table_of(rows), "hoctracker", 1, eta=0.5, **options)


def events(history):
    return [tuple(None if pd.isna(cell) else cell for cell in row) for row in history.events.values[:, :4]]


def test_each_kind_of_event_has_its_step_and_ends():
    history = story(["abc", "def"], ["abcg", "def"], ["abcdefg"], ["abcg", "def"], ["abc", "xyz"])
    assert events(history) == [
        (0, "birth", None, 0),
        (0, "birth", None, 1),
        (1, "continuation", 1, 3),
        (1, "growth", 0, 2),
        (2, "merge", 2, 4),
        (2, "merge", 3, 4),
        (3, "split", 4, 5),
        (3, "split", 4, 6),
        (4, "birth", None, 8),
        (4, "contraction", 5, 7),
        (4, "death", 6, None),
    ]
    assert list(history.communities.lineage) == [0, 1, 0, 1, 0, 0, 2, 0, 3]


def test_a_link_can_be_both_a_split_and_a_merge():
    history = story(["abcdef", "xyz"], ["abc", "defxyz"])
    assert list(history.links.events) == ["split", "merge,split", "merge"]


def test_a_lineage_is_named_by_what_sets_its_members_apart():
    teams = ["red"] * 8 + ["blue", "green"] * 6 + list("vwxyz") + ["pink"] * 3
    actors = pd.DataFrame({"actor": range(28), "site": "north", "team": teams, "odd": [0, 1] * 12 + [1] * 4})
    history = story([range(8), range(8, 20), range(20, 25), range(25, 28)], actors=actors.drop(columns="odd"))
    assert list(history.lineages.label) == ["red (0)", "blue + green (8)", "20 & 21", "pink (25)"]
    # Three actors who share a value that half of all have are no surprise.
    assert story([range(25), range(25, 28)], actors=actors[["actor", "odd"]]).lineages.label[1] == "25 & 26"


@pytest.mark.parametrize("method", ["adaptive", "hoctracker", "tiles", "docet", "greene"])
def test_the_order_of_rows_changes_nothing(method):
    log = drifting_log(days=4)
    log["weight"] = np.random.default_rng(0).random(len(log))
    shuffled = log.sample(frac=1, random_state=0)
    assert_same(dyncom.track(log, method, "1d"), dyncom.track(shuffled, method, "1d"))


@given(seed=st.integers(0, 10**6), directed=st.booleans())
def test_a_graph_sums_its_rows(seed, directed):
    chance = random.Random(seed)
    rows = [(chance.randrange(6), chance.randrange(6), chance.choice([1, -1, 0.5])) for _ in range(25)]
    expected = np.zeros((7, 7))
    for u, v, weight in rows:
        expected[u, v] += weight * (u != v)
    expected = expected if directed else expected + expected.T
    graph = Graph.from_edges(*map(np.array, zip(*rows, strict=True)), 7, directed)
    assert [graph.rows().tolist(), graph.indices.tolist()] == [ends.tolist() for ends in expected.nonzero()]
    assert graph.weights.tolist() == expected[expected != 0].tolist()


def test_a_graph_of_many_blocks_equals_scipys():
    source, target = np.random.default_rng(0).integers(5000, size=(2, 150_000))
    graph = Graph.from_edges(source, target, np.ones(len(source)), 5000, False)
    once = sparse.csr_array(((source != target) * 1.0, (source, target)), shape=(5000, 5000))
    expected = (once + once.T).sorted_indices()
    assert np.array_equal(graph.indptr, expected.indptr)
    assert np.array_equal(graph.indices, expected.indices)
    assert np.array_equal(graph.weights, expected.data)


@pytest.mark.parametrize("dtype", [str, object])
def test_text_stays_text_in_a_spreadsheet(dtype):
    file = io.StringIO()
    write_csv(
        pd.DataFrame({"=a": pd.Series(["=1+1", "@x", "-2+3", "-5", "ok"], dtype=dtype), "n": -1.5}), file
    )
    assert file.getvalue().split() == ["'=a,n", "'=1+1,-1.5", "'@x,-1.5", "'-2+3,-1.5", "-5,-1.5", "ok,-1.5"]
