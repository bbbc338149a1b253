import hashlib
import random
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dyncom
from dyncom._core.clock import Clock
from dyncom._core.interactions import Interactions
from dyncom._judge.covers import cover_of
from dyncom._judge.measures import best_match_f1, onmi
from dyncom._methods.tiles import kernels, stream
from dyncom._windows.memory import MemorySource
from tests.helpers import assert_same, groups, source_of, track_restarting
from tests.methods.streams_support import as_cover, events_of, lfr, run, run_appending, small_change
from tests.methods.tiles_reference import PlainTiles


def clique(actors, time, weight=1):
    return [(u, v, time, weight) for u, v in combinations(actors, 2)]


def cores(history, step=None):
    step = len(history.snapshots) - 1 if step is None else step
    return sorted("".join(sorted(core)) for core in groups(history, step, "core"))


def random_rows(seed, count=500, removing=0.0):
    """Mostly short edges on a ring, so that cores meet, overlap and break; some go to a hub."""
    chance = random.Random(seed)
    size, reach, rows = chance.choice([12, 25, 50]), chance.choice([2, 3, 5]), []
    for _ in range(count):
        u = chance.randrange(size)
        v = 0 if chance.random() < 0.15 else (u + chance.randint(1, reach)) % size
        rows.append((u, v, chance.randrange(100), -1 if chance.random() < removing else 1))
    return [row for row in rows if row[0] != row[1]]


def assert_follows_the_rules(history, rows, window, ttl):
    plain, ids = PlainTiles(ttl), {}
    rows = sorted(rows, key=lambda row: (row[2], row[3] < 0, sorted(row[:2])))
    for step, index in enumerate(sorted({row[2] // window for row in rows})):
        for row in rows:
            if row[2] // window == index:
                plain.take(*row)
        seen, before = plain.observe(), ids
        members = history.members[history.members.step == step]
        numbers = sorted(set(members.community))
        ids = dict(zip(seen, zip(numbers, seen.values(), strict=True), strict=True))
        assert set(zip(members.community, members.actor, members.role, strict=True)) == {
            (number, actor, role)
            for number, (core, periphery, _) in ids.values()
            for role, actors in (("core", core), ("periphery", periphery))
            for actor in actors
        }
        links = history.links[history.links.step == step]
        assert set(zip(links.source, links.target, strict=True)) == {
            (before[old][0], number)
            for label, (number, (core, _, origins)) in ids.items()
            for old in origins
            if old == label or before[old][1][0] & core
        }
        lineage = history.communities.lineage.to_numpy()
        assert all(
            lineage[before[label][0]] == lineage[ids[label][0]] for label in before.keys() & ids.keys()
        )
        live = {actor for edge in plain.latest for actor in edge}
        assert history.snapshots.loc[step, ["actors", "edges"]].tolist() == [len(live), len(plain.latest)]
        assert set(history.outsiders.actor[history.outsiders.step == step]) == live - set(members.actor)


def test_the_first_triangle_is_a_community_and_its_neighbours_are_the_periphery():
    history = run([("a", "b", 0), ("b", "c", 0), ("c", "d", 0), ("d", "e", 0), ("a", "c", 1)], "tiles")
    assert cores(history, 0) == []
    assert cores(history, 1) == ["abc"]
    assert groups(history, 1, "periphery") == {frozenset("d")}
    assert list(history.outsiders.actor[history.outsiders.step == 1]) == ["e"]
    assert events_of(history, 1) == ["birth"]


def test_every_community_with_two_actors_of_a_triangle_gains_the_third():
    rows = clique("abc", 0) + clique("cde", 0) + [("b", "d", 1)]
    assert cores(run(rows, "tiles"), 0) == ["abc", "cde"]
    assert cores(run(rows, "tiles"), 1) == ["abcd", "bcde"]


def test_a_core_inside_another_is_absorbed_and_of_equal_ones_the_older_stays():
    history = run(clique("cde", 0) + clique("abc", 1) + [("b", "d", 2), ("a", "e", 3)], "tiles")
    assert cores(history) == ["abcde"]
    assert events_of(history, 3) == ["merge", "merge"]
    assert history.communities.lineage.iloc[-1] == history.communities.lineage.iloc[0]


def test_an_edge_expires_ttl_after_its_latest_interaction():
    rows = clique("abc", 0) + clique("abc", 6) + [("x", "y", 15), ("x", "y", 16)]
    history = run(rows, "tiles", ttl=10)
    assert [cores(history, step) for step in range(4)] == [["abc"], ["abc"], ["abc"], []]
    assert events_of(history, 3) == ["death"]


def test_edges_expire_across_a_silence_before_the_next_one_arrives():
    history = run([("a", "b", 0), ("b", "c", 1), ("a", "c", 1000)], "tiles", window=10_000, ttl=10)
    assert history.communities.empty
    assert history.snapshots.edges.tolist() == [1]


def test_a_core_in_no_triangle_is_demoted():
    history = run(clique("abc", 0) + clique("bcd", 0) + [("c", "d", 1, -1)], "tiles")
    assert cores(history, 0) == ["abcd"]
    assert cores(history, 1) == ["abc"]
    assert groups(history, 1, "periphery") == {frozenset("d")}


def test_a_disconnected_core_splits_and_the_largest_part_keeps_the_identity():
    joints = [("c", "d"), ("b", "d"), ("c", "e")]
    rows = clique("abc", 0) + [(*pair, 1) for pair in [*joints, ("d", "e")]] + clique("defg", 2)
    history = run(rows + [(*pair, 3, -1) for pair in joints], "tiles")
    assert cores(history, 2) == ["abcdefg"]
    assert cores(history, 3) == ["abc", "defg"]
    assert events_of(history, 3) == ["split", "split"]
    last = history.members[history.members.step == 3]
    assert set(last.actor[last.lineage == 0]) == set("defg")


def test_without_removals_every_row_is_an_interaction():
    rows = [("a", "b", 0, 1), ("b", "c", 0, -1), ("a", "c", 0, 0)]
    assert run(rows, "tiles").snapshots.edges.tolist() == [1]
    assert cores(run(rows, "tiles", removals=False)) == ["abc"]


def test_direction_is_ignored():
    assert cores(run([("a", "b", 0), ("c", "b", 0), ("a", "c", 0)], "tiles", directed=True)) == ["abc"]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("ttl", "removing"), [(None, 0), (None, 0.45), (14, 0), (30, 0.2)])
def test_random_streams_follow_the_plain_rules(seed, ttl, removing):
    rows = random_rows(seed, removing=removing)
    assert_follows_the_rules(run(rows, "tiles", window=10, ttl=ttl), rows, 10, ttl)


def crumbling_rows(seed):
    """A tree of triangles is built as one core, and then loses its edges in any order."""
    chance, edges = random.Random(seed), [(0, 1)]
    for actor in range(2, 70):
        edges += [(end, actor) for end in chance.choice(edges[-chance.choice([2, 8, 100]) :])]
    rows = [(*edge, time, 1) for time, edge in enumerate(edges)]
    chance.shuffle(edges)
    return rows + [(*edge, 1000 + time, -1) for time, edge in enumerate(edges)]


@pytest.mark.parametrize("seed", range(5))
def test_a_crumbling_core_follows_the_plain_rules(seed):
    rows = crumbling_rows(seed)
    history = run(rows, "tiles", window=15)
    assert "split" in set(history.events.event)
    assert_follows_the_rules(history, rows, 15, None)


def test_fractional_times_follow_the_plain_rules_in_batches_of_any_size(monkeypatch):
    monkeypatch.setattr(stream, "_BATCH", 7)
    rows = [(u, v, time / 7, weight) for u, v, time, weight in random_rows(1, removing=0.1)]
    assert_follows_the_rules(run(rows, "tiles", window=2, ttl=2.5), rows, 2, 2.5)


@pytest.mark.slow
def test_a_hub_in_very_many_communities_follows_the_plain_rules():
    chance = random.Random(0)
    rows = [row for blade in range(1, 240, 2) for row in clique((0, blade, blade + 1), blade // 4)]
    for time in range(60, 160):
        u = chance.randrange(1, 230)
        rows += [
            (u, u + chance.randint(1, 6), time, 1),
            (0, chance.randrange(1, 240), time, time % 3 * 2 - 1),
        ]
    assert_follows_the_rules(run(rows, "tiles", window=20), rows, 20, None)


@pytest.mark.parametrize("seed", range(3))
def test_an_interval_holds_its_edge_until_ttl_after_its_end(seed):
    chance = random.Random(seed)
    rows = [(*row, row[2] + chance.choice([0, 1, 5, 20])) for row in random_rows(seed, 300, 0.1)]
    u, v, time, weight, until = np.array(rows).T
    source = MemorySource(Interactions(u, v, time, weight * 1.0, until), np.arange(50), Clock("number"))
    history = run(source, "tiles", window=10, ttl=6)
    assert_follows_the_rules(history, rows, 10, 6)
    assert_same(history, track_restarting(source, "tiles", 10, ttl=6))


@pytest.mark.parametrize("ttl", [None, 20])
def test_observing_more_often_never_changes_the_result(ttl):
    rows, finals = random_rows(5, removing=0.1), []
    for window in (1, 7, 1000):
        history = run(rows, "tiles", window=window, ttl=ttl)
        step = len(history.snapshots) - 1
        finals.append((groups(history, step), groups(history, step, "core")))
    assert finals[0] == finals[1] == finals[2] != (set(), set())


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("ttl", [None, 20])
def test_row_order_restarts_and_later_actors_change_nothing(seed, ttl):
    rows = [(2 * u, 2 * v, *rest) for u, v, *rest in random_rows(seed, removing=0.3)] + clique((1, 3, 4), 70)
    history = run(rows, "tiles", window=10, ttl=ttl)
    assert_same(history, run([(v, u, *rest) for u, v, *rest in rows[::-1]], "tiles", window=10, ttl=ttl))
    assert_same(history, track_restarting(source_of(rows), "tiles", 10, ttl=ttl))
    assert_same(history, run_appending(rows, 5, "tiles", 10, ttl=ttl))


def test_independent_parts_of_a_stream_may_run_apart():
    left = [*random_rows(1), (0, 1, 99, 1)]
    right = [(u + 100, v + 100, *rest) for u, v, *rest in [*random_rows(2), (0, 1, 99, 1)]]
    apart = [groups(run(rows, "tiles", window=100, ttl=20)) for rows in (left, right)]
    assert all(apart)
    assert groups(run(left + right, "tiles", window=100, ttl=20)) == apart[0] | apart[1]


@pytest.mark.slow
def test_a_small_change_to_a_large_graph_reads_only_the_new_rows():
    share, restored, unbroken = small_change("tiles")
    assert share < 0.001
    np.testing.assert_equal(restored, unbroken)


@pytest.mark.parametrize("ttl", [0, -1, "soon", "5m"])
def test_a_ttl_that_is_no_length_of_time_is_refused(ttl):
    with pytest.raises(dyncom.ParameterError, match="ttl"):
        run(clique("abc", 0), "tiles", ttl=ttl)


def shuffled_cores(edges):
    edges = edges[["source", "target"]].sample(frac=1, random_state=0).assign(time=np.arange(len(edges)))
    members = dyncom.track(edges, "tiles", window=len(edges)).members
    return as_cover(members[members.role == "core"])


def test_the_cores_recover_shuffled_lfr():
    edges, truth = lfr()
    assert onmi(shuffled_cores(edges), truth) >= 0.93


def test_amazon_reaches_the_published_f1(public_data):
    edges = pd.read_csv(public_data / "amazon-1.90.ungraph.txt", sep=" ", names=["source", "target"])
    lines = (public_data / "amazon-1.90.cmty.txt").read_text().splitlines()
    truth = np.array([(number, int(actor)) for number, line in enumerate(lines) for actor in line.split()])
    assert best_match_f1(shuffled_cores(edges), cover_of(*truth.T)[0])[0] >= 0.78


@pytest.mark.parametrize("window", ["1d", "1w", "1y"])
def test_college_messages_end_with_87_live_edges(public_data, window):
    history = dyncom.track(public_data / "CollegeMsg.txt.gz", "tiles", window=window, ttl="7d")
    assert history.snapshots.edges.iloc[-1] == 87


def test_a_change_to_the_helpers_renews_the_compiled_cache():
    files = [
        Path(kernels.__file__).with_stem(stem) for stem in ("storage", "sets", "cores", "addition", "removal")
    ]
    digest = hashlib.sha256("".join(file.read_text("utf-8") for file in files).encode()).hexdigest()[:12]
    assert digest == kernels.HELPERS_DIGEST, f"Set HELPERS_DIGEST in kernels.py to {digest}."
