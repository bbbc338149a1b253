"""The tables for models."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import dyncom
from dyncom._methods.registry import METHODS
from tests.helpers import cliques_log, drifting_log, table_of
from tests.show.runs import given, structureless


def test_an_actor_who_moves_and_one_who_is_outside():
    log = cliques_log(["abcdm", "uvwx"], ["abcdm", "uvwx"], ["abcd", "uvwxm"], ["abcd", "uvwxm"])
    log = pd.concat([log, table_of([("m", "a", 3), ("p", "q", 3)])])
    table = dyncom.track(log, "greene", 1).features().set_index(["actor", "step"])
    moving = table.loc["m"]
    assert moving.lineage.tolist() == [0, 0, 1, 1] and moving.tenure.tolist() == [1, 2, 1, 2]
    assert moving.moves.tolist() == [0, 0, 1, 1] and moving.outside.tolist() == pytest.approx(
        [0, 0, 0, 1 / 5]
    )
    assert moving.age.tolist() == [0, 1, 2, 3] and moving.growth.tolist()[1:] == [0, 0.25, 0]
    outside = table.loc["p", 3]
    assert (outside.role, outside.memberships, outside.outside) == ("outlier", 0, 1) and pd.isna(
        outside.lineage
    )


def test_communities_agree_with_networkx():
    history = dyncom.track(drifting_log(days=3), window="1d")
    members = history.members.groupby("community").actor.agg(set)
    before = {}
    for row in history.features("community").itertuples():
        graph, own = history.to_networkx(row.step), members[row.community]
        assert row.density == pytest.approx(nx.density(graph.subgraph(own)))
        assert row.conductance == pytest.approx(nx.conductance(graph, own, weight="weight"))
        old = before.get(row.lineage)
        assert row.turnover == pytest.approx(len(own ^ old) / len(own | old) if old else np.nan, nan_ok=True)
        before[row.lineage] = own
    assert len(before) >= 6


@pytest.mark.parametrize("method", METHODS)
def test_later_rows_change_no_feature_and_each_actor_has_one_row(method):
    log = drifting_log(days=6)
    early, whole = (dyncom.track(rows, method, "1d") for rows in (log[log.time < "2024-01-05"], log))
    for of in ("actor", "community"):
        pd.testing.assert_frame_equal(early.features(of), whole.features(of).query("step < 4"))
    present = pd.concat([whole.members, whole.outsiders])[["step", "actor"]].drop_duplicates()
    assert sorted(whole.features()[["step", "actor"]].values.tolist()) == sorted(present.values.tolist())


def test_runs_with_no_ties_or_no_communities(tmp_path):
    assert given([range(4)], [range(5)]).features("community").density.isna().all()
    files = structureless().export(tmp_path, "features")
    assert {path.name: len(pd.read_csv(path)) for path in files} == {
        "actor_features.csv": 400,
        "community_features.csv": 0,
    }
