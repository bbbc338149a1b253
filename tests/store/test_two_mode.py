"""Actors and things, and kinds of rows, in the store."""

import json

import numpy as np
import pandas as pd
import pytest

import dyncom
from dyncom._methods.registry import METHODS
from tests.helpers import assert_same, drifting_log
from tests.store.victims import count, kill, nodes, reconnect

LOG = dyncom.generate("two-mode", nodes=150, steps=4, events=1, mixing=0.01).interactions.astype(
    {"source": str, "thing": str}
)
LOG["time"] = LOG.time * 100 + LOG.index % 100
LOG = LOG.sort_values("time", ignore_index=True)
KINDED = drifting_log(days=4).assign(type=lambda log: np.array(["like", "reply", "reply"])[log.index % 3])


@pytest.mark.parametrize(
    ("method", "how"), [*((method, {}) for method in METHODS), ("adaptive", {"within": 30, "stride": 50})]
)
def test_appending_equals_one_pass_in_memory(db, name, method, how):
    for log in (LOG[:3500], LOG):
        db.import_interactions(log, name)
        db.track(name, method, 100, name=name, **how)
    expected = dyncom.track(LOG, method, 100, **how)
    assert_same(db.history(name), expected)
    step = int(expected.things.step.max())
    things = expected.things[expected.things.step == step].reset_index(drop=True)
    assert len(things)
    pd.testing.assert_frame_equal(db.history(name).things, expected.things)
    pd.testing.assert_frame_equal(db.query("things", run=name, step=step).drop(columns="label"), things)


@pytest.mark.usefixtures("in_a_shell")
def test_what_happened_is_stored_and_can_be_corrected_and_dropped(db, name):
    log = pd.concat([LOG, pd.DataFrame({"source": ["7"], "thing": ["only 7's"], "time": [250]})])
    assert db.import_interactions(log, name).actors == 150
    assert db.import_interactions(log, name).added == 0
    assert count(
        db, "(:Actor {dataset: $name})-[:TOUCHED {dataset: $name}]->(:Thing {dataset: $name})", name
    ) == len(log)
    assert count(db, "(:Actor {dataset: $name})-[:INTERACTED]-()", name) == 0
    db.track(name, window=100, name=name)
    db.forget(name, actor="7")
    log = log[log.source != "7"]
    assert count(db, "(:Thing {dataset: $name})", name) == log.thing.nunique()
    log = log.drop(log.index[2000:2010])
    assert db.import_interactions(log, name, replace=True).removed == 10
    assert_same(db.history(name), dyncom.track(log, window=100))
    with pytest.raises(dyncom.InputError, match="--via"):
        db.import_interactions(LOG.rename(columns={"thing": "target"}), name)
    db.drop(name, "dataset")
    assert nodes(db, name) == 0


@pytest.mark.parametrize("seed", range(2))
def test_a_killed_import_leaves_no_thing(db, neo4j, warm_env, name, tmp_path, seed):
    db.import_interactions(LOG[:200], name)
    LOG.to_csv(tmp_path / "log.csv", index=False)
    kill(warm_env, seed, 8, "import", tmp_path / "log.csv", "--dataset", name)
    with reconnect(neo4j) as after:
        assert count(after, "(:Thing {dataset: $name})", name) == LOG[:200].thing.nunique()
        after.import_interactions(LOG, name)
        assert_same(after.track(name, window=100), dyncom.track(LOG, window=100))


def test_follow_takes_things_kinds_and_a_filter(db, cli, name):
    log = LOG.set_axis(["who", "what", "time"], axis=1).assign(
        type=np.array(["edit", "view", "spam"])[LOG.index % 3]
    )
    flags = (
        "--source",
        "who",
        "--via",
        "what",
        "--kind",
        "type",
        "--where",
        "type!=spam",
        "--kinds",
        "edit,view=2",
    )
    done = cli(
        "follow",
        "-",
        "--dataset",
        name,
        "--name",
        name,
        "--window",
        100,
        *flags,
        input=log.to_csv(index=False),
    )
    assert {json.loads(line)["step"] for line in done.stdout.splitlines()} == {0, 1, 2, 3}
    how = {"source": "who", "via": "what", "kind": "type", "where": "type!=spam", "kinds": "edit,view=2"}
    assert_same(db.history(name), dyncom.track(log, window=100, **how))


@pytest.mark.usefixtures("in_a_shell")
def test_one_dataset_serves_several_views(db, name):
    db.import_interactions(KINDED[1:300][lambda log: log.type == "reply"], name, kind="type")
    assert db.import_interactions(KINDED, name, kind="type").interactions == len(KINDED)
    for view in ({"kinds": "like"}, {"kinds": "reply,like=0.5", "ignore": ["a1", "a2"]}):
        history = db.track(name, window="1d", **view)
        assert_same(db.history(history.name), dyncom.track(KINDED, window="1d", kind="type", **view))
    likes = db.query("interactions", run=f"{name}-adaptive-1d-like", community=0)
    assert len(likes) and set(likes.time) <= set(KINDED.query("type == 'like'").time)
    with pytest.raises(dyncom.ParameterError, match="has kinds="):
        db.track(name, name=history.name, kinds="reply")
    with pytest.raises(dyncom.InputError, match="--kind"):
        db.import_interactions(KINDED, name)
    db.forget(name, actor="a1")
    assert db.history(history.name).parameters["ignore"] == ["a2"]
