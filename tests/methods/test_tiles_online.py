import doctest
import pickle
from datetime import UTC, date, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

import dyncom
from dyncom import InputError, Tiles
from dyncom._methods.tiles import online
from tests.helpers import groups
from tests.methods.streams_support import run
from tests.methods.test_tiles import clique, random_rows


def one_by_one(tiles, rows):
    for source, target, time, weight in rows:
        (tiles.add if weight > 0 else tiles.remove)(source, target, time)
    return tiles


def in_order(seed):
    return sorted(random_rows(seed, removing=0.2), key=lambda row: row[2])


def test_the_example_in_the_docstring_runs():
    runner = doctest.DocTestRunner()
    result = runner.run(doctest.DocTestParser().get_doctest(Tiles.__doc__, {}, "Tiles", None, None))
    assert result.attempted and not result.failed


@pytest.mark.parametrize("ttl", [None, 20])
def test_single_calls_batches_looking_and_pickling_all_agree(ttl, monkeypatch):
    monkeypatch.setattr(online, "_BUFFER", 50)
    rows = in_order(5)
    expected = one_by_one(Tiles(ttl), rows).communities()
    assert len(expected) > 1

    batched, watched, moved = Tiles(ttl), Tiles(ttl), Tiles(ttl)
    batched.update(rows[:100])
    batched.update(pd.DataFrame(rows[100:], columns=["source", "target", "time", "weight"]))
    for i, row in enumerate(rows):
        one_by_one(watched, [row]).communities()
        moved = one_by_one(pickle.loads(pickle.dumps(moved)) if i % 5 == 0 else moved, [row])
    assert batched.communities() == watched.communities() == moved.communities() == expected


def test_it_finds_what_a_run_finds():
    rows = [(u, v, time, weight) for time, (u, v, _, weight) in enumerate(in_order(5))]
    tiles, history = Tiles(ttl=90), run(rows, "tiles", window=1000, ttl=90)
    tiles.update(reversed(rows))
    assert {found.core for found in tiles.communities()} == groups(history, 0, "core") != set()
    assert {found.core | found.periphery for found in tiles.communities()} == groups(history)
    assert [tiles.actor_count, tiles.edge_count] == history.snapshots.loc[0, ["actors", "edges"]].tolist()


def test_an_actors_communities_are_those_that_hold_it():
    tiles = one_by_one(Tiles(ttl=20), in_order(5))
    everything = tiles.communities()
    for actor in range(60):
        assert tiles.communities(actor) == [one for one in everything if actor in one.core | one.periphery]


def test_ids_come_back_as_given_and_times_are_optional():
    tiles = Tiles()
    tiles.update([("007", 7), (7, ("a", 1))])
    tiles.add("007", ("a", 1))
    tiles.add(7, "NA")
    tiles.add("NA", "NA")
    assert tiles.communities() == [(0, {"007", 7, ("a", 1)}, {"NA"})]
    assert tiles.members().to_numpy().tolist() == [
        [0, "007", "core"],
        [0, 7, "core"],
        [0, ("a", 1), "core"],
        [0, "NA", "periphery"],
    ]
    tiles.remove(7, "007")
    tiles.remove("never", "seen")
    assert (tiles.communities(), tiles.actor_count, tiles.edge_count) == ([], 4, 3)


def test_a_new_one_is_empty_and_can_be_pickled():
    tiles = pickle.loads(pickle.dumps(Tiles("1d")))
    tiles.remove("a", "b")
    tiles.update([])
    assert (tiles.communities(), len(tiles.members()), tiles.edge_count) == ([], 0, 0)


def test_dates_of_every_kind_share_one_clock():
    tiles = Tiles(ttl=timedelta(days=2))
    tiles.add("a", "b", date(2024, 3, 1))
    tiles.add("b", "c", "2024-03-01T03:00+02:00")
    tiles.add("a", "c", datetime(2024, 3, 1, 1, tzinfo=UTC))
    tiles.update(pd.DataFrame({"source": ["c"], "target": ["d"], "time": pd.to_datetime(["2024-03-02"])}))
    tiles.advance(np.datetime64("2024-03-02T23:59"))
    assert tiles.edge_count == 4
    tiles.advance(pd.Timestamp("2024-03-03"))
    assert tiles.edge_count == 3


def test_whole_times_may_be_followed_by_fractions():
    tiles = Tiles(ttl=1.5)
    tiles.update(clique("abc", 1))
    tiles.advance(2.4)
    assert tiles.edge_count == 3
    tiles.advance(2.5)
    assert tiles.edge_count == 0


def test_nanoseconds_keep_their_last_digit():
    tiles, start = Tiles(ttl=2), 1_700_000_000_000_000_000
    tiles.update([("a", "b", start), ("b", "c", start + 1), ("c", "d", start + 2)])
    assert tiles.edge_count == 2


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda tiles: tiles.add("a", "x", 4), "before 5"),
        (lambda tiles: tiles.advance(4), "before 5"),
        (lambda tiles: tiles.update([("a", "x", 99), ("b", "x", 4)]), "before 5"),
        (lambda tiles: tiles.add("a", "x"), "needs a time"),
        (lambda tiles: tiles.update([("a", "x")]), "needs a time"),
        (lambda tiles: tiles.add("a", "x", "2024-01-01"), "mix dates"),
        (lambda tiles: tiles.update([("a", "x", 99), ("b", "x", "2024-01-01")]), "mix dates"),
        (lambda tiles: tiles.add("a", "x", "01/02/2024"), "neither"),
        (lambda tiles: tiles.add("a", "x", float("nan")), "neither"),
        (lambda tiles: tiles.update([("a", "x", 99), ("b", "x", None)]), "neither"),
        (lambda tiles: tiles.add("a", None, 99), "two actors"),
        (lambda tiles: tiles.add("a", ["x"], 99), "hashable"),
        (lambda tiles: tiles.update([("a", ["x"], 99)]), "hashable"),
        (lambda tiles: tiles.update([("a", "x", 99), ("b", None, 99)]), "Row 2"),
        (lambda tiles: tiles.update([("a", "x", 99, "heavy")]), "not a number"),
        (lambda tiles: tiles.update(("ab", "xy", 99)), "use add"),
        (lambda tiles: tiles.update("log.csv"), "dyncom.read"),
        (lambda tiles: tiles.update(pd.DataFrame({"from": [1], "to": [2]})), "source and target"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(mistake, message):
    tiles = Tiles(ttl=10)
    tiles.update(clique("abc", 5))
    before = pickle.dumps(tiles)
    with pytest.raises(InputError, match=message):
        mistake(tiles)
    assert pickle.dumps(tiles) == before


def test_a_ttl_that_is_no_length_of_time_is_refused():
    with pytest.raises(dyncom.ParameterError, match="ttl"):
        Tiles(ttl=0)
