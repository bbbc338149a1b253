"""A guess that the values do not bear out is a question, never a result."""

import pandas as pd
import pytest

import dyncom

MANY = range(1, 31)


def table(header, *rows):
    return "\n".join([header, *rows, ""])


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (
            table("userId,movieId,timestamp", "1,2,1700000000", "2,1,1700000009"),
            "--source userId --via movieId",
        ),
        (table("bird,spot,t", *(f"b{i % 3},s{i % 4},{i}" for i in MANY)), "--source bird --via spot"),
        (table("tag,x,y,date", "A,5.25,7.5,2024-01-01", "B,6.75,8.5,2024-01-02"), "coordinates"),
        (table("id,owner,t", *(f"{i},{i % 5},{i // 3}" for i in MANY)), "'id' numbers the rows"),
        (table("Title,Grant 1,Grant 2,Year", "a,g,,2019", "b,,,2020", "c,,h,2021"), "mostly empty.*--group"),
        (table("From,To,Date", 'a,"b; c",2024-01-01', "b,a,2024-01-02"), "lists of actors. Give --group To"),
        ("Al,Rome,Bea,1/13/01\nBea,Oslo,Cy,1/14/01\nCy,Rome,Al,1/15/01\n", "--source 1 --target 3"),
        (table("from,to,time_of_call", "a,b,3", "b,c,9"), "may hold the time"),
        (
            table("from,to,sent,read", "a,b,2024-01-01 10:00,2024-01-01 11:00"),
            "more than one column could be the time",
        ),
    ],
)
@pytest.mark.usefixtures("in_a_shell")
def test_weak_evidence_is_a_question(write, content, said):
    with pytest.raises(dyncom.InputError, match=said):
        dyncom.read(write(content))


def test_what_the_user_names_is_not_weighed(rows):
    assert rows(table("x,y", "1.5,2.5"), source="x", target="y") == [("1.5", "2.5", 0, 1)]
    assert len(rows(table("From,To", 'a,"b; c"', "b,a"), source="From", target="To")) == 2
    assert len(rows(table("From,To", '"Lee, A","Ray, B"', '"Ray, B","Lee, A"'))) == 2


@pytest.mark.parametrize("other", [["2024-06-01"] * 3, ["", "4 May 2020", ""]])
def test_a_constant_or_sparse_date_gives_way_to_the_year(rows, other):
    lines = (f"a;b,{year},{date}" for year, date in zip((2019, 2020, 2021), other, strict=True))
    assert [row[2] for row in rows(table("Authors,Publication Year,Some date", *lines), group="Authors")] == [
        2019,
        2020,
        2021,
    ]


def test_two_columns_with_the_same_moments_need_no_question(rows, caplog):
    content = table(
        "from,to,timestamp,date", "a,b,1704103200,2024-01-01 05:00", "b,c,1719828000,2024-07-01 06:00"
    )
    assert [row[2] for row in rows(content)] == ["2024-01-01 10:00:00", "2024-07-01 10:00:00"]
    assert "the same moments are in 'date'" in caplog.text


@pytest.mark.parametrize(
    "header", ["when,Actor,Recipient,x", "onset,tail,head,x", "start_minute,from_id,to_id,x"]
)
def test_more_names(rows, header):
    assert rows(table(header, "3,a,b,q", "4,b,c,q")) == [("a", "b", 3, 1), ("b", "c", 4, 1)]


def test_a_separator_does_not_cut_quoted_cells(rows):
    assert [row[:2] for row in rows(table("Source Target note", 'a b "x, y"', 'b c "y, z"'))] == [
        ("a", "b"),
        ("b", "c"),
    ]


@pytest.mark.usefixtures("in_a_shell")
def test_a_bad_row_names_the_guessed_column_and_many_refute_the_guess(rows, refusal):
    few = table("from,to,date", *(f"a,b,2024-01-{i:02}" for i in MANY), "a,b,soon")
    assert "'date' was taken for the time: see --time" in refusal(few)
    assert len(rows(few, skip_bad_rows=True)) == 30
    many = few + "a,b,\n" * 12
    for skip in (False, True):
        said = refusal(many, skip_bad_rows=skip)
        assert (
            "13 of 43 rows" in said and "layout is probably wrong" in said and "--skip-bad-rows" not in said
        )
    assert len(rows(many, time="date", skip_bad_rows=True)) == 30


@pytest.mark.usefixtures("in_a_shell")
def test_groups_that_never_meet_suggest_via(refusal):
    content = table("author,file,t", "a,x,1", "b,x,2")
    assert "--via file" in refusal(content, source="author", group="file")


def test_a_year_is_a_year_on_a_column_of_years():
    log = pd.DataFrame(
        [(u, v, 1993) for u, v in ("ab", "ac", "bc")] + [("x", "y", 1995)],
        columns=["source", "target", "year"],
    )
    history = dyncom.track(log, "tiles", "1y", ttl="1y")
    assert list(history.snapshots.end) == [1994, 1996] and set(history.members.step) == {0}


@pytest.mark.usefixtures("in_a_shell")
def test_where_keeps_rows_before_anything_is_guessed_or_checked(rows, refusal, caplog):
    content = table("from,to,t,type,bot", "a,b,1,reply,no", "a,,,post,no", "b,c,2,like,no", "c,d,3,like,yes")
    assert [row[2] for row in rows(content, where=["type=reply", "type=like", "bot!=yes"])] == [1, 2]
    assert "--where left out 2 rows" in caplog.text
    assert len(rows(content, where={"type": "like"})) == 2
    assert "--where leaves out 4 rows" in refusal(content, where="type=Like")
    assert "no column 'sort' for --where" in refusal(content, where="sort=like")
    assert "COLUMN=VALUE" in refusal(content, where="like")
