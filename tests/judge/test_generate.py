import numpy as np
import pandas as pd
import pytest

import dyncom
from dyncom._generate.edges import _wire
from dyncom._generate.settings import KINDS


def sets(members):
    return {community: set(actors) for community, actors in members.groupby("community").actor}


def mixing(network, members):
    """The share of each step's edges whose ends have no community in common."""
    edges = network.interactions.rename(columns={"time": "step"})
    ends = edges.merge(members.rename(columns={"actor": "source"}))
    inside = ends.merge(members.rename(columns={"actor": "target"})).drop_duplicates(list(edges.columns))
    return 1 - inside.groupby("step").size() / edges.groupby("step").size()


def planted(network, kind):
    return network.events[(network.events.event == kind) & (network.events.step > 0)]


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "two-mode"])
@pytest.mark.parametrize(("degree", "mu"), [(20, 0.2), (8, 0.3)])
def test_every_step_is_a_simple_graph_with_the_degree_and_mixing_asked_for(kind, degree, mu):
    network = dyncom.generate(kind, nodes=2000, steps=4, degree=degree, mixing=mu)
    edges = network.interactions
    assert (edges.source < edges.target).all()
    assert not edges.duplicated().any()
    assert not network.members.duplicated().any()
    actors = network.members.groupby("step").actor.nunique()
    assert list(2 * edges.groupby("time").size() / actors) == pytest.approx([degree] * 4, rel=0.03)
    assert list(mixing(network, network.members)) == pytest.approx([mu] * 4, abs=0.01)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "two-mode"])
def test_the_events_account_for_every_community(kind):
    network = dyncom.generate(kind, nodes=1000, steps=6)
    step_of, events = network.members.groupby("community").step.agg(["min", "max"]), network.events
    assert (step_of["min"] == step_of["max"]).all()
    arriving, leaving = events.dropna(subset="target"), events.dropna(subset="source")
    assert set(arriving.target) == set(step_of.index)
    assert list(step_of["min"][arriving.target]) == list(arriving.step)
    gaps = leaving.step.to_numpy() - step_of["min"][leaving.source].to_numpy()
    assert list(gaps > 1) == list(leaving.event == "resurgence")
    if kind != "intermittent":
        assert set(leaving.source) == set(step_of.index[step_of["min"] < 5])


def test_degrees_and_sizes_follow_power_laws():
    network = dyncom.generate(nodes=15_000, steps=1)
    degrees = np.bincount(network.interactions[["source", "target"]].to_numpy().ravel())
    span = np.arange(13, 38)
    assert np.polyfit(np.log(span), np.log(np.bincount(degrees)[span]), 1)[0] == pytest.approx(-2, abs=0.15)
    assert degrees.max() in (39, 40)
    sizes = network.members.groupby("community").size()
    assert (sizes.min(), sizes.max()) == (20, 60)
    assert len(sizes) == pytest.approx(400, rel=0.08)
    # Under 1/s, half of the sizes lie below the geometric mean of the limits.
    assert sizes.median() == pytest.approx(np.sqrt(20 * 60), abs=2)


def test_wiring_keeps_the_degrees_and_leaves_no_order_behind():
    degrees = np.array([9, 7, 7, 6, 6, 6, 5, 4, 4, 4, *[4] * 200])
    ends = _wire(np.array([0, 10, 210]), degrees, 1)
    assert list(np.bincount(ends.ravel())) == list(degrees)
    assert len({frozenset(edge) for edge in ends.T.tolist() if edge[0] != edge[1]}) == ends.shape[1]
    assert ((ends[0] < 10) == (ends[1] < 10)).all()
    regular = ends[:, ends[0] >= 10]
    assert np.abs(regular[0] - regular[1]).mean() == pytest.approx(200 / 3, rel=0.1)


@pytest.mark.parametrize("switch", [0, 0.2])
def test_the_share_asked_for_switches_and_edges_are_drawn_anew(switch):
    network = dyncom.generate(nodes=3000, steps=2, switch=switch)
    members, links = sets(network.members), planted(network, "continuation")
    stayed = sum(len(members[a] & members[b]) for a, b in zip(links.source, links.target, strict=True))
    assert 1 - stayed / 3000 == pytest.approx(switch, abs=0.01)
    assert network.interactions.duplicated(["source", "target"]).mean() < 0.25


def test_merges_unite_and_splits_halve():
    network = dyncom.generate("merge-split", nodes=1500, switch=0, events=4)
    members, merges, splits = sets(network.members), planted(network, "merge"), planted(network, "split")
    assert (
        list(merges.groupby("step").target.nunique())
        == list(splits.groupby("step").source.nunique())
        == [4] * 4
    )
    for whole, (a, b) in [*merges.groupby("target").source, *splits.groupby("source").target]:
        assert members[whole] == members[a] | members[b]
    assert all(abs(len(members[a]) - len(members[b])) <= 1 for _, (a, b) in splits.groupby("source").target)


def test_the_newborn_come_from_many_communities_and_the_dead_scatter():
    network = dyncom.generate("birth-death", nodes=3000, steps=2, events=5)
    members = sets(network.members)
    changed = [*planted(network, "birth").target, *planted(network, "death").source]
    assert len(changed) == 10
    for community in changed:
        others = (actors for other, actors in members.items() if other != community)
        assert max(len(members[community] & actors) for actors in others) < len(members[community]) / 3


def test_expansion_and_contraction_are_by_a_quarter():
    network = dyncom.generate("expand-contract", nodes=3000, steps=2, events=6)
    sizes = network.members.groupby("community").size()
    for kind, factor in (("growth", 1.25), ("contraction", 0.75)):
        events = planted(network, kind)
        ratios = sizes[events.target].to_numpy() / sizes[events.source].to_numpy()
        assert np.isclose(ratios, factor, atol=0.03).sum() == 6


def test_a_tenth_of_the_communities_hide_with_their_members_and_return():
    network = dyncom.generate("intermittent", nodes=3000, switch=0)
    counts = network.members.groupby("step").community.nunique()
    assert list(counts[1:]) == [counts[0] - round(counts[0] / 10)] * 4
    for step, edges in network.interactions.groupby("time"):
        assert {*edges.source, *edges.target} == set(network.members.actor[network.members.step == step])
    members, returns = sets(network.members), planted(network, "resurgence")
    assert len(returns) > 10
    assert all(members[a] == members[b] for a, b in zip(returns.source, returns.target, strict=True))


def test_overlapping_actors_keep_their_number_of_communities():
    network = dyncom.generate("overlapping", nodes=2000, steps=3, memberships=4)
    held = network.members.groupby(["step", "actor"]).size()
    assert held.value_counts().to_dict() == {1: 3 * 1800, 4: 3 * 200}


def test_two_levels_nest_and_siblings_are_closer_than_strangers():
    network = dyncom.generate("two-level", nodes=2000, steps=2, mixing=0.3)
    nested = network.members.merge(network.coarse, on=["step", "actor"], suffixes=("", "_above"))
    assert set(nested.groupby("community").community_above.nunique()) == {1}
    assert set(nested.groupby("community_above").community.nunique()) <= {4, 5}
    assert list(mixing(network, network.coarse)) == pytest.approx([0.1, 0.1], abs=0.01)


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "two-mode"])
def test_without_mixing_no_edge_leaves_even_over_many_steps(kind):
    network = dyncom.generate(kind, nodes=150, steps=25, degree=4, mixing=0, min_size=6, max_size=14)
    assert list(mixing(network, network.members)) == [0] * 25


def test_the_seed_decides_everything():
    first, again, other = (dyncom.generate("birth-death", nodes=500, seed=seed) for seed in (1, 1, 2))
    for table in ("interactions", "members", "events"):
        pd.testing.assert_frame_equal(getattr(first, table), getattr(again, table))
    assert not first.members.equals(other.members)


def test_the_files_hold_the_tables(tmp_path):
    network = dyncom.generate("two-level", nodes=400, steps=2)
    paths = network.write(tmp_path / "new")
    assert [path.stem for path in paths] == ["interactions", "members", "events", "coarse"]
    for path in paths:
        table = getattr(network, path.stem)
        pd.testing.assert_frame_equal(pd.read_csv(path, dtype=table.dtypes.to_dict()), table)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "merge"}, "merge-split or overlapping"),
        ({"mixing": 1.5}, "at most 1"),
        ({"nodes": 2.5}, "whole number"),
        ({"nodes": 60}, "at least 80"),
        ({"min_size": 70}, "above max_size"),
        ({"max_degree": 10}, "at least degree"),
        ({"degree": 100}, "do not fit"),
        ({"degree": 2, "max_degree": 500}, "Lower max_degree"),
        ({"nodes": 10**9}, "the limit"),
        ({"events": 3}, "no planted events"),
        ({"kind": "merge-split", "nodes": 500, "events": 40}, "fewer events"),
    ],
)
def test_impossible_settings_are_refused_with_the_cure(options, message):
    with pytest.raises(dyncom.ParameterError, match=message):
        dyncom.generate(**options)
