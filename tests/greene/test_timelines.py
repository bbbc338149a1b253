from itertools import combinations

import pandas as pd
import pytest

import dyncom
from dyncom._export.timeline import read_timeline


def comm_files(folder, *steps):
    paths = [folder / f"mine.t{i + 1}.comm" for i in range(len(steps))]
    for path, lines in zip(paths, steps, strict=True):
        path.write_text("".join(f"{' '.join(line)}\n" for line in lines))
    return paths


def long_lived(history, *arguments):
    return history.long_lived(*arguments).groupby("group").actor.agg("".join).to_dict()


@pytest.mark.parametrize(
    ("name", "threshold", "theirs"),
    [("sample", 0.1, "sample"), ("churn", 0.1, "churn-t0.1"), ("churn", 0.3, "churn-t0.3")],
)
def test_the_timelines_are_those_of_the_authors_tracker(public_data, tmp_path, name, threshold, theirs):
    folder = public_data / "greene"
    history = dyncom.track(sorted(folder.glob(f"{name}.t*.comm")), "greene", threshold=threshold)
    (ours,) = history.export(tmp_path, "timeline")
    assert sorted(read_timeline(ours)) == sorted(read_timeline(folder / f"{theirs}.timeline"))


def test_the_authors_own_benchmark_is_recovered(public_data):
    folder = public_data / "greene"
    history = dyncom.track(sorted(folder.glob("switch.*.edges")), "greene")
    assert dyncom.evaluate(history, list(folder.glob("switch.*.comm"))).onmi.mean() > 0.9


def test_merged_timelines_stay_apart_and_a_split_copies_the_past(tmp_path):
    paths = comm_files(tmp_path, ["xy", "abc", "def"], ["abcdef"], ["def", "abc", "uvw"])
    (written,) = dyncom.track(paths).export(tmp_path, "timeline")
    assert written.read_text().split() == [
        "M1:1=2,2=1,3=1",
        "M2:1=3,2=1,3=1",
        "M3:1=2,2=1,3=2",
        "M4:1=3,2=1,3=2",
        "M5:3=3",
    ]


def test_an_empty_file_keeps_its_step_number(tmp_path):
    (written,) = dyncom.track(comm_files(tmp_path, ["abc"], [], ["abc"])).export(tmp_path, "timeline")
    assert written.read_text() == "M1:1=1,3=1\n"


def test_a_table_of_memberships_is_tracked_and_gets_comm_files(tmp_path):
    table = pd.DataFrame({"step": [2020] * 3 + [2021] * 4, "actor": list("abcabcd"), "community": "red"})
    written = dyncom.track(table).export(tmp_path, "timeline")
    assert [path.read_text() for path in written] == ["M1:1=1,2=1\n", "a b c\n", "a b c d\n"]


def test_exported_communities_give_the_same_timelines_again(tmp_path):
    network = dyncom.generate("merge-split", nodes=400, steps=11)
    timeline, *steps = dyncom.track(network.interactions, "greene", 1).export(tmp_path, "timeline")
    (again,) = dyncom.track(steps).export(tmp_path / "again", "timeline")
    assert again.read_text() == timeline.read_text() != ""


def test_ids_with_spaces_are_numbered_and_listed(tmp_path):
    edges = pd.DataFrame(combinations(["a 1", "b 2", "c"], 2), columns=["source", "target"]).assign(time=0)
    _, step, ids = dyncom.track(edges, "greene", 1).export(tmp_path, "timeline")
    assert step.read_text() == "1 2 3\n"
    assert ids.read_text() == "number,actor\n1,a 1\n2,b 2\n3,c\n"


def test_endless_merging_and_splitting_is_tracked_but_not_listed(tmp_path):
    history = dyncom.track(comm_files(tmp_path, *[["abc", "def"], ["abcdef"]] * 40))
    assert len(history.links) == 2 * 79
    with pytest.raises(dyncom.ParameterError, match="5,000,000 communities"):
        history.export(tmp_path, "timeline")
    assert not list(tmp_path.glob("*.timeline"))


def test_long_lived_groups_are_the_union_or_the_persistent_members(tmp_path):
    history = dyncom.track(comm_files(tmp_path, ["abcd", "pqr"], ["abce", "pqr"], ["abcef", "xyz"]))
    assert long_lived(history) == {1: "abcdef", 2: "pqr"}
    assert long_lived(history, 3, 2 / 3) == {1: "abce"}
    assert long_lived(history, 1, 1) == {1: "abc", 2: "pqr", 3: "xyz"}
    assert list(history.long_lived(3).steps) == [3, 3, 3, 1, 2, 1]
    assert history.long_lived(4).empty
    with pytest.raises(dyncom.ParameterError, match="at most 1"):
        history.long_lived(persistence=50)


def test_equal_groups_stand_once(tmp_path):
    assert long_lived(dyncom.track(comm_files(tmp_path, ["abc", "def"], ["abcdef"]))) == {1: "abcdef"}


@pytest.mark.parametrize(
    ("text", "message"),
    [("M1:1=1,2=1\nM2:1-1\n", "line 2"), ("M1:2=1,1=1\n", "rising"), ("M1:1=1,2=4\n", "line 4 of step 2")],
)
def test_a_broken_timeline_is_no_truth(tmp_path, text, message):
    history = dyncom.track(comm_files(tmp_path, ["abc"], ["abc"]))
    (tmp_path / "mine.timeline").write_text(text)
    with pytest.raises(dyncom.InputError, match=message):
        dyncom.evaluate(history, tmp_path / "mine.timeline")
