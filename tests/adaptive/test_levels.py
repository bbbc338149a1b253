"""Coarser and finer levels of the default method."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import dyncom
from benchmarks import levels as measured
from dyncom._core.tables import LAYOUT
from tests.helpers import assert_same, groups, source_of, track_restarting

TRACKED = [name for name in (*LAYOUT, "evidence") if "hierarchy" not in name]


@pytest.fixture(scope="module")
def network():
    return dyncom.generate("two-level", nodes=1500, steps=4)


@pytest.fixture(scope="module")
def history(network):
    return dyncom.track(network.interactions, levels="auto")


def level_of(history, level, step):
    ids = history.hierarchy.query("level == @level and step == @step").community
    members = history.hierarchy_members
    return {frozenset(own) for _, own in members[members.community.isin(ids)].groupby("community").actor}


def test_both_planted_levels_are_found_and_nest(network, history):
    assert set(history.hierarchy.level) == {0, 1}
    found = measured.ours(network.interactions)
    assert min(measured.score(found, truth) for truth in (network.members, network.coarse)) >= 0.95
    first = history.members[history.members.role == "member"].merge(
        history.hierarchy[["community", "parent"]]
    )
    above = set(map(tuple, history.hierarchy_members[["community", "actor"]].values.tolist()))
    assert set(zip(first.parent, first.actor, strict=True)) <= above


def test_asking_for_levels_changes_nothing_in_the_tracked_one(network, history):
    assert_same(history, dyncom.track(network.interactions), TRACKED)


def test_each_level_keeps_its_lineages(network, history):
    coarse = history.hierarchy[history.hierarchy.level == 1]
    assert (
        coarse.groupby("lineage").step.count().tolist()
        == [4] * network.coarse.query("step == 0").community.nunique()
    )
    tracked = history.hierarchy[history.hierarchy.level == 0]
    assert tracked.lineage.tolist() == history.communities.lineage.tolist()
    assert set(coarse.lineage).isdisjoint(tracked.lineage) and coarse.community.is_unique


@pytest.mark.parametrize(
    "settings",
    [{"kind": "merge-split"}, {"kind": "overlapping"}, {"switch": 0, "nodes": 400, "steps": 12}],
    ids=str,
)
def test_a_flat_network_has_one_level(settings):
    flat = dyncom.track(dyncom.generate(**{"nodes": 1500} | settings).interactions, levels="auto")
    assert set(flat.hierarchy.level) == {0} and flat.hierarchy_members.empty
    assert "level is clear" not in flat.summary()


def test_a_graph_that_is_repeated_does_not_prove_its_own_noise():
    edges = dyncom.generate(nodes=600, steps=1).interactions
    still = dyncom.track(pd.concat(edges.assign(time=step) for step in range(8)), window=1, levels="auto")
    assert set(still.hierarchy.level) == {0}


def test_the_coarse_level_can_be_the_one_that_is_told(network, history):
    coarse = dyncom.track(network.interactions, level="coarse", levels="auto")
    assert groups(coarse, 3) == level_of(history, 1, 3)
    assert level_of(coarse, -1, 3) == groups(history, 3)
    assert dyncom.evaluate(coarse, network.coarse, by="run", measures="onmi").onmi.item() >= 0.95
    assert not coarse.confirmed_events.event.isin(["merge", "split", "birth", "death"]).any()


def test_with_no_finer_level_fine_is_the_usual_one(network, history):
    assert_same(dyncom.track(network.interactions, level="fine"), history, TRACKED)


@pytest.mark.usefixtures("in_a_shell")
def test_the_summary_mentions_a_level_that_was_not_asked_for(network, history):
    count = network.coarse.query("step == 3").community.nunique()
    assert (
        f"coarser level is clear too, lately with {count} communities. --set level=coarse"
        in history.summary()
    )
    assert "--set levels=auto adds it" in dyncom.track(network.interactions).summary()


def test_a_restored_run_has_the_same_levels(network):
    source = source_of(network.interactions.values.tolist())
    once = dyncom.track(network.interactions, window=1, levels="auto")
    assert_same(track_restarting(source, "adaptive", levels="auto"), once)


def test_steps_with_no_communities_have_no_levels():
    history = dyncom.track([nx.gnm_random_graph(200, 1500, seed=1), nx.ring_of_cliques(6, 5)], levels="auto")
    assert set(history.hierarchy.step) == {1}


def test_compare_gives_levels_to_the_method_that_they_suit(network):
    table = dyncom.compare(
        network, ["adaptive", "hoctracker"], levels=[0.4, 0.8], eta=0.5, measures="coverage"
    )
    assert table.parameters.tolist() == ["", "eta=0.5 levels=[0.4, 0.8]"]


def test_a_school_has_classes_within_grades(public_data):
    _, (_, log, classes, grades), _ = measured.cases(public_data)
    found = measured.ours(log)
    assert min(measured.score(found, truth) for truth in (classes, grades)) >= 0.95


def test_asia_has_regions_whose_story_can_be_told(public_data):
    fine = dyncom.track(public_data / "international_results.csv", level="fine")
    step = int(np.flatnonzero(fine.snapshots.start.dt.year == 1995)[0])
    home = (
        fine.members[(fine.members.step == step) & (fine.members.role == "member")]
        .set_index("actor")
        .community
    )
    regions = [("Thailand", "Singapore"), ("Nepal", "Bangladesh"), ("Kuwait", "Qatar")]
    assert [home[list(pair)].nunique() for pair in regions] == [1, 1, 1]
    assert len({home[one] for one, _ in regions}) == 3
