from itertools import combinations

import pandas as pd
import pytest

from dyncom._read import open_input
from dyncom._read.options import ReadOptions
from dyncom._read.values import groups

TRIANGLE = [("a", "b", 2020, 1), ("a", "c", 2020, 1), ("b", "c", 2020, 1)]


@pytest.mark.parametrize("cell", ["a; b; c", "a|b|c|a", '"a, b, c"', "a and b and c", "\"['a', 'b', 'c']\""])
def test_a_list_gives_all_its_pairs(rows, cell):
    assert (
        rows(f"title,authors,year,source\nOne,{cell},2020,Nature\nTwo,d,2021,Cell\n", group="authors")
        == TRIANGLE
    )


def test_commas_inside_names_do_not_part_them(rows):
    assert rows('authors,year\n"Lee, A.; Ray, B.",1\n', group="authors") == [("Lee, A.", "Ray, B.", 1, 1)]
    assert rows("authors\nLee, A.; Ray, B.\n", group="authors") == [("Lee, A.", "Ray, B.", 0, 1)]


def test_real_lists_keep_their_values(rows):
    assert rows(pd.DataFrame({"team": [[1, 2], None], "time": 5}), group="team") == [(1, 2, 5, 1)]
    assert rows('{"team": [1, 2], "time": 5}\n', group="team") == [("1", "2", 5, 1)]


def test_a_sender_reaches_each_recipient(rows):
    content = 'from,to,time\nx@h,"y@h, z@h",1\ny@h,x@h,2\n'
    assert rows(content, group="to") == [("x@h", "y@h", 1, 1), ("x@h", "z@h", 1, 1), ("y@h", "x@h", 2, 1)]


@pytest.mark.parametrize("source", [None, "author"])
def test_rows_that_name_the_same_group_are_paired(rows, source):
    content = 'paper,author,year\n"P, Q",a,2020\nR,d,2020\n"P, Q",b,2020\n"P, Q",c,2020\n"P, Q",a,2020\n'
    assert rows(content, group="paper", source=source) == TRIANGLE


def test_a_meeting_at_another_time_is_another_group(rows):
    content = "meeting,person,time\nm,a,1\nm,b,1\nm,b,2\nm,c,2\n"
    assert rows(content, group="meeting") == [("a", "b", 1, 1), ("b", "c", 2, 1)]


def test_directed_pairs_go_both_ways(rows):
    assert rows("team,time\na;b,1\n", group="team", directed=True) == [("a", "b", 1, 1), ("b", "a", 1, 1)]


@pytest.mark.parametrize(
    "content", ["g,time\nx;y,1\na;b;c,2\n", "g,person,time\n1,x,1\n2,a,2\n2,b,2\n2,c,2\n1,y,1\n"]
)
def test_a_group_past_the_cap_is_a_bad_row(rows, refusal, content):
    assert "line 3: the group has 3 members, and the limit is 2" in refusal(content, group="g", max_group=2)
    assert rows(content, group="g", max_group=2, skip_bad_rows=True) == [("x", "y", 1, 1)]


def test_pairs_come_in_bounded_batches(monkeypatch):
    monkeypatch.setattr(groups, "_PAIRS_AT_ONCE", 50)
    reading = open_input(pd.DataFrame({"g": [list(range(30))]}), ReadOptions(group="g"))
    batches = list(reading.batches)
    assert max(map(len, batches)) < 80
    assert [pair for b in batches for pair in zip(b.source, b.target, strict=True)] == list(
        combinations(range(30), 2)
    )


def test_a_community_is_numbered_by_its_line(write, rows):
    write("x\n", "t10.comm")
    write("a b a \n\nb 007\n", "t9.comm")
    assert rows(["t10.comm", "t9.comm"]) == [
        (0, "a", 1),
        (0, "b", 1),
        (0, "b", 3),
        (0, "007", 3),
        (1, "x", 1),
    ]


def test_any_file_is_communities_when_the_user_says_so(rows):
    assert rows("1 2\n3 4\n", communities=True) == [(0, "1", 1), (0, "2", 1), (0, "3", 2), (0, "4", 2)]
    assert rows("5 a x\n", communities=True, time=1, source=2, target=3) == [(5, "a", 1)]


def test_a_table_of_communities_ranks_its_labels_in_each_step(rows):
    content = "step,actor,community\n3,a,c10\n3,b,c9\n7,a,c10\n7,b,\n"
    assert rows(content) == [(3, "a", 2), (3, "b", 1), (7, "a", 1)]


@pytest.mark.parametrize(("late", "early"), [("w10", "w9"), ("01/02/2024", "31/01/2024"), ("0.5", "0.25")])
def test_steps_that_are_not_whole_numbers_are_ranked(rows, late, early):
    assert rows(f"step,actor,community\n{late},a,1\n{early},b,1\n") == [(1, "a", 1), (0, "b", 1)]
