import random

import pytest

import dyncom


def shuffled_log(columns, count=300):
    chance = random.Random(1)
    return "".join(" ".join(str(column(chance, i)) for column in columns) + "\n" for i in range(count))


def actor(chance, i):
    return chance.randrange(40)


@pytest.mark.parametrize(
    "header",
    [
        "from,to,date",
        "Sender,Recipient,Timestamp",
        "home_team,away_team,when",
        "FromNodeId,ToNodeId,ts",
        "src,dst,created_at",
        "u,v,t",
        "node1,node2,Time (UTC)",
        "user_a,user_b,day",
        "SOURCE_FORUM,TARGET_FORUM,posted",
        "Von,An,Datum",
    ],
)
def test_a_header_decides_the_columns(rows, header):
    assert rows(f"{header}\nx,y,2024-01-31\n") == [("x", "y", "2024-01-31", 1)]


def test_names_count_not_positions(rows):
    content = "away_score,Time,away_team,home_score,home_team\n1,5,y,2,x\n"
    assert rows(content) == [("x", "y", 5, 1)]


def test_the_note_says_how_the_file_was_read(rows, caplog):
    rows("From;To;Date;Amount\nx;y;31/01/2024;5\n")
    assert caplog.messages == [
        "Read log.csv (semicolons): source 'From', target 'To', time 'Date' (dates, day first, in UTC); "
        "not used: 'Amount'."
    ]


@pytest.mark.parametrize(
    ("content", "first"),
    [
        ("20 1 2\n20 2 3\n40 3 1\n", ("1", "2", 20, 1)),
        ("1 2 20\n2 3 20\n3 1 40\n", ("1", "2", 20, 1)),
        ("1 2 1\n2 3 1\n1 3 2\n", ("1", "2", 1, 1)),
        ("x y 2001\ny z 1999\n", ("x", "y", 2001, 1)),
        ("20 x y\n40 y z\n", ("x", "y", 20, 1)),
        ("1 2 1700000000\n", ("1", "2", "2023-11-14 22:13:20", 1)),
        ("1 2 -1 1700000000\n", ("1", "2", "2023-11-14 22:13:20", -1)),
        ("1 2 1700000000 9\n", ("1", "2", "2023-11-14 22:13:20", 1)),
        ("% sym weighted\n1 2 3 7\n2 3 1 5\n", ("1", "2", 7, 3)),
        ("% sym weighted\n1 2 3\n2 3 5\n", ("1", "2", 0, 3)),
        ("1 2\t1 500\n1 3\t1 400\n", ("1", "2", 500, 1)),
        ("x y 2024-01-31 10:30:00\n", ("x", "y", "2024-01-31 10:30:00", 1)),
        ("source target time\nx y 2024-01-31 10:30\n", ("x", "y", "2024-01-31 10:30:00", 1)),
        ("time,from,to,date\n10:30,x,y,2024-01-31\n", ("x", "y", "2024-01-31 10:30:00", 1)),
        ("from,to,year,month,day\nx,y,2024,1,31\n", ("x", "y", "2024-01-31", 1)),
        ("a,b\nb,c\n", ("a", "b", 0, 1)),
        ("NA 2\n2 3\n3 4\n", ("NA", "2", 0, 1)),
        (
            "2125550001,2125550002,1700000000\n2125550002,2125550001,1700000009\n",
            ("2125550001", "2125550002", "2023-11-14 22:13:20", 1),
        ),
    ],
)
def test_the_content_decides_the_columns(rows, content, first):
    assert rows(content)[0] == first


def test_pairs_that_return_make_an_unsorted_third_column_a_time(rows):
    content = shuffled_log([actor, actor, lambda chance, i: chance.randrange(5)])
    assert {row[2] for row in rows(content)} == set(range(5))


@pytest.mark.parametrize(
    ("content", "flag"),
    [
        (shuffled_log([actor, actor, actor]), "--time"),
        ("x y 3\ny z 1\nz x 2\n", "--weight 3"),
        ("from,to,sent,received\nx,y,2024-01-01,2024-01-02\n", "--time sent or --time received"),
        ("from,to,ref\nx,y,1700000000\n", "--time none"),
        ("1 2 1700000000 1700000050\n", "--time 3 or --time 4"),
        ("p,q,r,time\nx,y,z,1\n", "--source and --target"),
        ("% bip unweighted\n1 1\n", "--group 2"),
    ],
    ids=range(7),
)
@pytest.mark.usefixtures("in_a_shell")
def test_an_open_choice_is_refused_with_its_flag(refusal, content, flag):
    assert flag in refusal(content)


def test_columns_are_given_by_name_or_position(rows, refusal):
    content = "p,q,r,s\n4,x,y,2\n"
    assert rows(content, source="R", target=2, time="1", weight="s") == [("y", "x", 4, 2)]
    assert "1 'p', 2 'q'" in refusal(content, source="nobody")
    assert "same column" in refusal(content, source=2, target="q")
    assert rows("source,target,time,weight\nx,y,4,2\n", time="none", weight="none") == [("x", "y", 0, 1)]


def test_signed_rows_add_and_remove(rows):
    assert rows("+ 1 2 5\n- 1 2 3\n") == [("1", "2", 5, 1), ("1", "2", 3, -1)]


def test_an_interval_is_one_row(rows, refusal):
    assert rows("source,target,start,end\nx,y,1,4\n") == [("x", "y", 1, 1, 4)]
    assert "line 2: the interval ends before it starts" in refusal("source,target,start,end\nx,y,4,1\n")


@pytest.mark.parametrize(
    ("content", "directed"),
    [
        ("% asym positive\n1 2\n", True),
        ("% sym positive\n1 2\n", False),
        ("Source,Target,Type\n1,2,Directed\n", True),
        ("from,to\n1,2\n", None),
    ],
)
def test_a_file_may_state_its_direction_and_the_user_overrule_it(write, content, directed):
    assert dyncom.read(write(content)).attrs["dyncom"]["directed"] is directed
    assert dyncom.read(write(content), directed=not directed).attrs["dyncom"]["directed"] is (not directed)
