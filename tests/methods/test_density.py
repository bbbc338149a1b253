import random

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dyncom
from dyncom._methods.density import density, eta
from dyncom._run.request import Request
from dyncom._tracking import track_source
from tests.helpers import assert_same, groups, source_of, track_restarting
from tests.methods import density_reference

SCHOOL = {"time": 1, "source": 2, "target": 3}


def figures(history, step=0):
    """Communities, actors outside any, and actors in two or more."""
    members = history.members[history.members.step == step]
    outside = (history.outsiders.step == step).sum()
    return members.community.nunique(), outside, (members.actor.value_counts() > 1).sum()


def described(history, step):
    members, outsiders = (table[table.step == step] for table in (history.members, history.outsiders))
    communities = {frozenset(zip(c.actor, c.role, strict=True)) for _, c in members.groupby("community")}
    return communities, *(set(outsiders.actor[outsiders.role == role]) for role in ("hub", "outlier"))


def slowly_changing(seed, weights):
    """Clustered rows spread over three times, then a few more at each later one."""
    rng = random.Random(seed)

    def row(time):
        u = rng.randrange(80)
        v = u // 8 * 8 + rng.randrange(8) if rng.random() < 0.9 else rng.randrange(80)
        return u, v, time, rng.choice(weights)

    return [row(time) for time, rows in enumerate([2, 2, 330, 2, 1, 3]) for _ in range(rows)] + [(0, 1, 0, 1)]


def test_karate_club_agrees_with_the_paper():
    history = dyncom.track(nx.karate_club_graph(), method="hoctracker", eta=0.62)
    assert sorted(history.communities["size"]) == [3, 14, 16]
    assert figures(history) == (3, 2, 1)


@pytest.mark.parametrize(
    ("name", "resolution", "expected"),
    [
        ("football.gml", 0.5, (11, 8, 1)),
        ("dolphins_gt.gml", 0.5, (2, 0, 1)),
        ("polbooks.gml", 0.62, (7, 13, 5)),
        ("dolphins_gt.gml", 0.6, (12, 17, 6)),
    ],
)
def test_static_networks(public_data, name, resolution, expected):
    assert figures(dyncom.track(public_data / name, method="hoctracker", eta=resolution)) == expected


def test_octracker_adds_up_the_days_of_the_primary_school(public_data):
    history = dyncom.track(public_data / "primaryschool.csv.gz", "octracker", "1d", eta=0.65, **SCHOOL)
    assert [figures(history, step) for step in (0, 1)] == [(9, 7, 5), (9, 2, 17)]


def onmi(mixing, resolution):
    data = dyncom.generate(nodes=15_000, steps=1, mixing=mixing, seed=1)
    history = dyncom.track(data.interactions, "hoctracker", 1, eta=resolution)
    return dyncom.evaluate(history, data)["onmi"].mean()


def test_lfr_is_recovered():
    assert onmi(0.2, 0.4) >= 0.985


def test_the_finer_search_beats_the_papers_heuristic_on_mixed_graphs():
    found = onmi(0.4, "auto")
    assert found >= 0.95
    assert found > onmi(0.4, "paper")


@settings(max_examples=30)
@given(
    seed=st.integers(0, 10**6),
    weights=st.sampled_from([(1,), (1, 2, 5), (1, 1, 1, -1), (0.5, 0.25, 3.0)]),
    directed=st.booleans(),
    resolution=st.sampled_from([0.2, 0.35, 0.5, 0.6, 0.75, 1.0]),
    cumulative=st.booleans(),
    post_merge=st.booleans(),
)
def test_adapting_equals_the_definitions_at_every_step(
    seed, weights, directed, resolution, cumulative, post_merge
):
    rows = slowly_changing(seed, weights)
    windows = {"window": 1, "cumulative": True} if cumulative else {"window": 3, "stride": 1}
    values = {"eta": resolution, "post_merge": post_merge}
    history = track_source(source_of(rows, directed), Request.of("hoctracker", values, **windows))
    for window in history.snapshots.itertuples():
        inside = [row for row in rows if window.start <= row[2] < window.end]
        assert described(history, window.step) == density_reference.detect(
            inside, resolution, directed, post_merge
        )
        edges = history.edges(window.step)
        assert (window.edges, window.actors) == (len(edges), len({*edges.source, *edges.target}))

    cores = history.members[history.members.role == "core"]
    pairs = cores.merge(cores.assign(step=cores.step - 1), on=["step", "actor"])
    links = history.links
    assert set(zip(links.source, links.target, strict=True)) == set(
        zip(pairs.community_x, pairs.community_y, strict=True)
    )
    assert_same(history, track_restarting(source_of(rows, directed), "hoctracker", **windows, **values))


@pytest.mark.parametrize("resolution", ["auto", "paper"])
def test_a_chosen_eta_is_the_same_adapted_as_afresh(resolution):
    rows = slowly_changing(4, (1, 2))
    history = track_restarting(source_of(rows), "octracker", eta=resolution)
    afresh = track_restarting(source_of([(u, v, 0, w) for u, v, _, w in rows]), "octracker", eta=resolution)
    assert history.snapshots.eta.iloc[-1] == afresh.snapshots.eta[0]
    assert described(history, 5) == described(afresh, 0)


def test_threads_change_nothing(monkeypatch):
    source = source_of(slowly_changing(1, (1, 2, 5)))
    alone = track_restarting(source, "hoctracker", 10)
    monkeypatch.setattr(density, "_ENTRIES_TO_A_THREAD", 10)
    assert_same(alone, track_restarting(source, "hoctracker", 10))


def test_the_papers_candidates():
    assert eta.hoctracker_candidates(0.401, 0.2) == [0.41, 0.61]
    assert eta.hoctracker_candidates(0.1, 0.2) == [0.2, 0.3, 0.4]
    assert eta.octracker_candidates(0.2, 0.2) == [0.3, 0.4, 0.5]
    assert eta.octracker_candidates(0.47, 0.2) == [0.4, 0.5, 0.6]
    assert eta.climb([0.2, 0.3, 0.4, 0.5], {0.2: 1, 0.3: 2, 0.4: 1, 0.5: 9}.get) == 0.3


def test_levels_are_the_communities_of_their_eta_and_nest():
    club = nx.karate_club_graph()
    history = dyncom.track(club, "hoctracker", eta=0.62, levels="0.3,0.8")
    assert dict(zip(history.hierarchy.level, history.hierarchy.eta, strict=True)) == {
        1: 0.3,
        0: 0.62,
        -1: 0.8,
    }
    members = pd.concat([history.members, history.hierarchy_members])
    for resolution, level in history.hierarchy.groupby("eta"):
        found = {frozenset(members.actor[members.community == c]) for c in level.community}
        assert found == groups(dyncom.track(club, "hoctracker", eta=resolution))
    cores = members[members.role == "core"].groupby("community").actor.agg(set)
    parts = history.hierarchy[history.hierarchy.level < 1]
    assert parts.parent.notna().all()
    assert all(cores[part.community] & cores[part.parent] for part in parts.itertuples())


def test_octracker_has_no_hierarchy():
    with pytest.raises(dyncom.ParameterError, match=r"no parameter 'levels'.*eta, post_merge"):
        dyncom.track(nx.karate_club_graph(), "octracker", levels=[0.3])
