from itertools import combinations
from types import SimpleNamespace

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_mutual_info_score

import dyncom
from dyncom._judge.evaluation import AGAINST_TRUTH

SCORES = list(AGAINST_TRUTH)


def cliques(*steps):
    rows = [(*pair, t) for t, step in enumerate(steps) for group in step for pair in combinations(group, 2)]
    return pd.DataFrame(rows, columns=["source", "target", "time"])


def tracked(*steps, **values):
    return dyncom.track(cliques(*steps), "greene", 1, detector="components", **values)


@pytest.fixture(scope="module")
def network():
    return dyncom.generate("merge-split", nodes=600, steps=4, events=2)


@pytest.fixture(scope="module")
def history(network):
    return dyncom.track(network.interactions, "greene", 1)


@pytest.mark.parametrize("kind", ["merge-split", "birth-death", "expand-contract", "intermittent"])
def test_tracking_the_true_communities_scores_full_marks(kind):
    network = dyncom.generate(kind, nodes=1500, switch=0, events=2)
    truth = (list(step.groupby("community").actor.agg(set)) for _, step in network.members.groupby("step"))
    threshold = 0.05 if kind == "merge-split" else 0.3
    death = 0 if kind == "intermittent" else 1
    history = dyncom.track(
        network.interactions,
        "greene",
        1,
        detector=lambda graph: next(truth),
        threshold=threshold,
        death=death,
    )
    assert dyncom.evaluate(history, network)[SCORES].to_numpy() == pytest.approx(1)
    events = dyncom.evaluate(history, network, by="event")
    assert list(events.found) == list(events.true) == list(events.correct)
    assert events.true[events.event != "continuation"].sum() > 0


def test_without_a_truth_the_graph_judges():
    history = tracked(["abcd", "efg", "xy"], ["abcd", "efg", "xy"], ["abe", "cdfg"])
    scores = dyncom.evaluate(history)
    assert "onmi" not in scores
    assert "event_f1" not in scores
    graph = nx.from_pandas_edgelist(cliques(["abcd", "efg", "xy"]))
    assert scores.modularity[0] == pytest.approx(
        nx.community.modularity(graph, map(set, ["abcd", "efg", *"xy"]))
    )
    assert list(scores.coverage) == [7 / 9, 7 / 9, 1]
    assert list(scores.edge_coverage) == [0.9, 0.9, 1]
    assert list(scores.conductance) == [0, 0, 0]
    assert np.isnan(scores.stability[0])
    assert scores.stability[1] == 1
    assert scores.stability[2] < 0.2


def test_ami_leaves_the_unassigned_alone_and_skips_the_absent_and_unlabelled():
    history = tracked(["abcq", "def", "gh"])
    labels = dict(zip("abcdefghz", "111122222", strict=True))
    expected = adjusted_mutual_info_score(list("11112222"), [0, 0, 0, 1, 1, 1, 2, 3])
    assert dyncom.evaluate(history, labels).ami[0] == pytest.approx(expected)


def test_labels_mean_the_same_in_every_form(tmp_path):
    labels = {1: "A", 2: "A", 3: "A", 4: "B", 5: "B", 6: "B", 7: "A"}
    table = pd.DataFrame({"id": list(labels), "team": list(labels.values())})
    history = dyncom.track(cliques([[1, 2, 3], [4, 5, 6, 7]]), "greene", 1, actors=table)
    (bare := tmp_path / "labels.txt").write_text("".join(f"{a}\t{b}\tF\n" for a, b in labels.items()))
    table[["team", "id"]].to_csv(headed := tmp_path / "labels.csv", index=False)
    (lines := tmp_path / "labels.comm").write_text("1 2 3 7\n4 5 6\n")
    expected = dyncom.evaluate(history, labels)
    assert expected.f1[0] == pytest.approx(6 / 7)
    floats = table.astype({"id": float})
    for truth in (table, floats, pd.Series(labels), bare, str(headed), lines, "team"):
        pd.testing.assert_frame_equal(dyncom.evaluate(history, truth), expected)


def test_the_first_row_of_a_file_of_text_is_no_header_if_it_names_an_actor(tmp_path):
    (path := tmp_path / "labels.csv").write_text("source,target\nb,x\nc,x\nd,y\ne,y\nf,y\n")
    history = tracked([["source", "b", "c"], "def"])
    assert dyncom.evaluate(history, path).f1[0] == pytest.approx((0.9 + 2.3 / 3) / 2)


def test_an_actor_may_have_several_labels():
    history = dyncom.track(cliques(["abc", "cde"]), "greene", 1, detector=nx.find_cliques)
    truth = {"a": 1, "b": 1, "c": [1, 2], "d": 2, "e": 2}
    assert list(dyncom.evaluate(history, truth, measures="onmi,omega").iloc[0]) == [0, 2, 1, 1]


def test_a_changing_truth_means_the_same_in_every_form(network, history, tmp_path):
    network.write(tmp_path)
    expected = dyncom.evaluate(history, network)
    pd.testing.assert_frame_equal(dyncom.evaluate(history, tmp_path), expected)
    years = network.members.assign(step=network.members.step + 1999)
    named = years.rename(columns={"step": "Year", "actor": "Node"})
    years[["step", "actor", "community"]].to_csv(
        bare := tmp_path / "bare.txt", sep=" ", header=False, index=False
    )
    for truth in (network.members, years, named, bare, tmp_path / "members.csv"):
        pd.testing.assert_frame_equal(dyncom.evaluate(history, truth)[SCORES], expected[SCORES])


def test_a_run_agrees_with_its_own_exports(history, tmp_path):
    timeline, *steps = history.export(tmp_path / "t", "timeline")
    history.export(tmp_path / "c")
    for truth in (history, timeline, [timeline, *steps], tmp_path / "t", tmp_path / "c"):
        scores = dyncom.evaluate(history, truth, by="run").iloc[0]
        assert list(scores[[*SCORES, "event_precision"]]) == pytest.approx([1] * 6)
    assert dyncom.evaluate(history, steps[::-1]).onmi.min() == pytest.approx(1)


def test_a_longer_window_is_scored_against_the_last_truth_inside_it(network):
    history = dyncom.track(network.interactions, "greene", 2)
    scores = dyncom.evaluate(history, network)
    odd = dyncom.evaluate(history, network.members[network.members.step % 2 == 1])
    assert list(scores.onmi) == list(odd.onmi)
    assert scores.event_f1.isna().all()


def test_steps_that_the_truth_lacks_are_left_empty(network, history):
    scores = dyncom.evaluate(history, network.members[network.members.step.isin([0, 2])])
    assert list(scores.onmi.isna()) == [False, True, False, True]


def test_events_count_only_between_the_right_communities():
    truth = tracked(["abc", "def", "ghi", "jkl"], ["abcdef", "ghi", "uvw"], death=1)
    found = tracked(["abc", "def", "ghi", "jkl"], ["abcdeg", "fhi", "uvw", "xyz"], death=1, threshold=0.3)
    counts = dyncom.evaluate(found, truth, by="event").set_index("event")
    assert list(counts.loc["birth"]) == pytest.approx([2, 1, 1, 0.5, 1, 2 / 3])
    assert list(counts.loc["merge"]) == [0, 2, 0, pytest.approx(np.nan, nan_ok=True), 0, 0]
    assert list(counts.loc["death"][:3]) == [2, 1, 1]
    assert list(counts.loc["overall"]) == [4, 4, 2, 0.5, 0.5, 0.5]
    assert dyncom.evaluate(found, truth).event_f1[1] == 0.5


def test_a_death_that_a_resurgence_takes_back_is_not_counted():
    history = tracked(["abc", "def"], ["def"], ["abc", "def"])
    early = pd.DataFrame({"step": [1], "event": "death", "source": 0, "target": None})
    truth = SimpleNamespace(members=history.members, events=pd.concat([history.events, early]))
    assert list(dyncom.evaluate(history, truth, by="event").iloc[-1]) == ["overall", 1, 1, 1, 1, 1, 1]


def test_cores_can_be_scored_without_their_periphery():
    data = cliques(["abcd", "efgh", "de"])
    history, labels = dyncom.track(data, "tiles", 1), dict(zip("abcdefgh", "11112222", strict=True))
    assert dyncom.evaluate(history, labels, roles="core").onmi[0] == 1
    everyone = dyncom.evaluate(history, labels)
    assert everyone.onmi[0] < 1
    assert everyone.ami[0] == 1


def test_a_run_that_found_nothing_scores_nothing():
    history = tracked(["ab", "cd"], ["ab", "cd"])
    truth = tracked(["ab", "cd"], ["ab", "cd"], min_size=2)
    scores = dyncom.evaluate(history, truth, by="run").iloc[0]
    assert list(scores[[*SCORES, "coverage"]]) == pytest.approx([0] * 6, abs=1e-9)


def test_the_classes_of_the_primary_school_come_from_its_own_file(public_data):
    school, classes = public_data / "primaryschool.csv.gz", public_data / "primaryschool_metadata.txt"
    history = dyncom.track(school, "greene", "1d", min_size=1, time=1, source=2, target=3)
    labels = pd.read_csv(classes, sep="\t", header=None, dtype=str).set_index(0)[1]
    members = history.members[history.members.step == 0]
    assert len(members) == history.snapshots.actors[0]
    expected = adjusted_mutual_info_score(labels[members.actor.astype(str)], members.community)
    assert dyncom.evaluate(history, classes).ami[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"truth": "team"}, "no file, folder or attribute"),
        ({"truth": {"nobody": 1}}, "No actor of the truth"),
        ({"truth": 3}, "cannot be the truth"),
        ({"truth": pd.DataFrame({"actor": [1]})}, "no column for the community"),
        ({"truth": pd.DataFrame({"step": [7, 9], "actor": 1, "community": 1})}, "has 2 steps"),
        ({"truth": pd.DataFrame({"step": ["x"], "actor": 1, "community": 1})}, "as a number"),
        ({"truth": {1: 1}, "by": "event"}, "a truth with events"),
        ({"measures": "onmi"}, "needs a truth"),
        ({"measures": "nmi"}, "Choose from: onmi"),
        ({"roles": "core"}, "Choose from: member"),
        ({"by": "day"}, "step, event, run"),
    ],
)
def test_a_mistake_is_named(history, options, message):
    with pytest.raises(dyncom.DyncomError, match=message):
        dyncom.evaluate(history, **options)


def test_deaths_that_greene_has_not_yet_recorded_are_not_held_against_it():
    network = dyncom.generate("birth-death", nodes=1500, events=4, seed=1)
    history = dyncom.track(network.interactions, "greene", 1)
    deaths = dyncom.evaluate(history, network, by="event").set_index("event").loc["death"]
    assert (network.events.event == "death").sum() == 16
    assert deaths[["true", "correct"]].tolist() == [8, 8]


def test_only_confirmed_events_are_scored_on_request():
    network = dyncom.generate("merge-split", nodes=1500, degree=8, mixing=0.3, seed=1)
    history = dyncom.track(network.interactions, "greene", 1)
    every, told = (dyncom.evaluate(history, network, by="event", confirmed=c).iloc[-1] for c in (False, True))
    assert told.found < every.found / 4 and told.true == every.true
