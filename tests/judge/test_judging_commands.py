import io
import json

import pandas as pd
import pytest

import dyncom
from tests.helpers import assert_same


@pytest.fixture(scope="module")
def network():
    return dyncom.generate("merge-split", nodes=300, steps=3, events=1, seed=4)


def test_a_generated_folder_is_the_data_and_the_truth_of_a_comparison(cli, network):
    options = "--kind merge-split --nodes 300 --steps 3 --events 1 --seed 4 --out net"
    cli("generate", *options.split())
    arguments = "compare net/interactions.csv --truth net --method greene --window 1 --set threshold=0.2,0.5"
    printed = pd.read_csv(
        io.StringIO(cli(*arguments.split(), "--format", "csv").stdout), dtype={"window": str}
    )
    pd.testing.assert_frame_equal(printed, dyncom.compare(network, "greene", threshold=[0.2, 0.5]))


def test_stored_runs_score_as_they_do_in_memory(cli, db, name, network, tmp_path):
    network.write(tmp_path / "net")
    first = network.members[network.members.step == 0][["actor", "community"]]
    db.import_interactions(network.interactions, name, actors=first.rename(columns={"community": "team"}))
    history = dyncom.track(network.interactions, "greene", 1)
    db.track(name, method="greene", window=1, name=f"{name}-a")
    db.track(name, method="greene", window=1, name=f"{name}-b", threshold=0.6)

    printed = json.loads(cli("evaluate", f"{name}-a", "--truth", "net", "--format", "json").stdout)
    pd.testing.assert_frame_equal(pd.DataFrame(printed), dyncom.evaluate(history, network))

    lines = cli("compare", "--run", f"{name}-a", "--run", f"{name}-b", "--truth", "team").stdout.splitlines()
    assert any(f"{name}-b" in line and "threshold=0.6" in line for line in lines)
    assert max(len(line.rstrip()) for line in lines) <= 100
    onmi = dyncom.evaluate(history, first).onmi.mean()
    assert f"{onmi:.3f}" in lines[-1]

    fresh = cli(
        "compare", name, *["--method", "greene", "--window", "1", "--truth", "team", "--format", "json"]
    ).stdout
    assert json.loads(fresh)[0]["onmi"] == onmi


def test_the_user_s_communities_go_through_the_database_to_a_timeline(cli, db, name, tmp_path):
    files = [tmp_path / f"{name}.t{step}.comm" for step in (1, 2, 3)]
    for file, text in zip(files, ["8 9\n1 2 3\n4 5 6\n", "4 5 6 7\n", "1 2 3\n"], strict=True):
        file.write_text(text)
    cli("run", *files, "--name", name, *["--set", "threshold=0.3", "--out", "out", "--format", "timeline"])
    assert (tmp_path / "out" / f"{name}.timeline").read_text() == "M1:1=2,3=1\nM2:1=3,2=1\n"
    assert not list((tmp_path / "out").glob("*.comm"))
    stored = db.history(name)
    assert_same(stored, dyncom.track(files))
    assert dyncom.evaluate(stored, files).coverage.tolist() == [0.75, 1, 1]
