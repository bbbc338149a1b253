import json
import math
from datetime import datetime

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest

import dyncom
from dyncom._read import open_frames, open_input
from dyncom._read.options import ReadOptions


def finished(data, **options):
    reading = open_input(data, ReadOptions(**options))
    list(reading.batches)
    return reading


def attributes(reading):
    return {reading.ids[i]: row.dropna().to_dict() for i, row in reading.attributes.iterrows()}


def test_a_dataframe_keeps_its_own_ids_and_five_is_one_actor():
    frame = pd.DataFrame(
        {"source": [np.int64(5), (1, 2), " x"], "target": ["5", 2.0, 10**20], "time": [1, 2, 3]}
    )
    ids = finished(frame).ids
    assert ids == [5, (1, 2), " x", 2, 10**20]
    assert [type(id_) for id_ in ids] == [int, tuple, str, int, int]


@pytest.mark.parametrize(
    "dtype", ["int32", "uint64", "float64", "Int64", "category", "object", "int64[pyarrow]"]
)
def test_whole_numbers_of_any_dtype_are_python_ints(dtype):
    ids = finished(pd.DataFrame({"source": [1, 2], "target": [2, 3]}).astype(dtype)).ids
    assert ids == [1, 2, 3] and {type(id_) for id_ in ids} == {int}


@pytest.mark.parametrize(
    "time",
    [
        pd.to_datetime(["2024-01-31"]),
        pd.to_datetime(["2024-01-31 01:00"]).tz_localize("Europe/Paris").as_unit("ns"),
        pd.period_range("2024-01-31", periods=1),
        [datetime(2024, 1, 31).date()],
        pd.Series([datetime(2024, 1, 31)], dtype=object),
        [1706659200],
    ],
)
def test_times_of_any_dtype(rows, time):
    assert rows(pd.DataFrame({"source": ["a"], "target": ["b"], "time": time})) == [
        ("a", "b", "2024-01-31", 1)
    ]


def test_an_index_of_dates_is_the_time(rows):
    frame = pd.DataFrame({"source": ["a"], "target": ["b"]}, pd.to_datetime(["2024-01-31"]))
    assert rows(frame) == [("a", "b", "2024-01-31", 1)]


@pytest.mark.parametrize("column", ["source", "time", "weight"])
def test_a_missing_value_in_a_dataframe_is_a_bad_row(refusal, column):
    frame = pd.DataFrame(
        {"source": [1.0, 2], "target": ["a", "b"], "time": pd.to_datetime([1, 2]), "weight": 1.0}
    )
    frame.loc[1, column] = None
    assert f"the DataFrame, row 2: the {column} is empty" in refusal(frame)


def test_chunks_of_a_query_are_one_table():
    frames = (
        pd.DataFrame({"source": [i], "target": [i + 1], "time": [i if i < 2 else None]}) for i in range(3)
    )
    reading = open_frames(frames, ReadOptions(skip_bad_rows=True))
    assert [batch.time.tolist() for batch in reading.batches] == [[0], [1]]
    assert (reading.ids, reading.skipped) == ([0, 1, 2], 1)


def test_graphs_are_steps_with_weights_attributes_and_lone_nodes(rows):
    first, second = nx.DiGraph([(1, 2, {"weight": 3}), (2, 3)]), nx.DiGraph([(3, 1)])
    first.add_node(9, id="x", team=np.str_("red"))
    assert rows([first, second]) == [(1, 2, 0, 3), (2, 3, 0, 1), (3, 1, 1, 1)]
    reading = finished([first, second])
    assert (reading.directed, reading.clock.kind, reading.step_names) == (True, "step", ["", ""])
    assert attributes(reading) == {9: {"id_attribute": "x", "team": "red"}}


@pytest.mark.parametrize("form", ["gml", "graphml", "gexf", "json"])
def test_graph_files_agree_with_networkx(form, rows, write):
    graph, name = nx.karate_club_graph(), f"club.{form}"
    if form == "json":
        write(json.dumps(nx.node_link_data(graph)), name)
    else:
        getattr(nx, f"write_{form}")(graph, name)
    assert rows([name]) == [(str(u), str(v), 0, weight) for u, v, weight in graph.edges(data="weight")]
    assert attributes(finished(name)) == {str(node): values for node, values in graph.nodes(data=True)}


def test_gml_falls_back_on_ids_when_labels_repeat_and_keeps_repeated_edges(rows):
    gml = (
        'graph [ node [ id 1 label "Zoë" ] node [ id 2 label "%s" ]'
        + " edge [ source 1 target 2 ]" * 2
        + " ]"
    )
    assert rows(gml % "A &amp; B") == [("Zoë", "A & B", 0, 1)] * 2
    assert rows(gml % "Zoë") == [("1", "2", 0, 1)] * 2


def test_a_gexf_spell_is_one_row_with_the_weight_of_its_time(rows):
    gexf = """<gexf><graph mode="dynamic"><edges>
        <edge source="a" target="b"><attvalues><attvalue for="weight" value="2" start="1" end="2"/>
            <attvalue for="weight" value="4" start="2" end="3"/></attvalues>
            <spells><spell start="1" end="3"/><spell start="5" end="6"/></spells></edge>
        <edge source="b" target="c" start="4" weight="7"/><edge source="a" target="c"/>
        <edge source="c" target="d"><spells><spell timestamp="2"/></spells></edge></edges></graph></gexf>"""
    # An end is included in GEXF, and excluded in dyncom.
    assert rows(gexf.replace("<graph", '<graph timeformat="integer"')) == [
        ("a", "b", 1, 3, 4),
        ("a", "b", 5, 1, 7),
        ("b", "c", 4, 7, 7),
        ("a", "c", 1, 1, 7),
        ("c", "d", 2, 1, 2),
    ]
    assert [row[4] for row in rows(gexf)] == [*(math.nextafter(end, 9) for end in (3, 6, 6, 6)), 2]
    edge = '<edge source="a" target="b" start="1492-10-12" end="1493-01-01"/>'
    dated = f"<gexf><graph><edges>{edge}</edges></graph></gexf>"
    assert rows(dated) == [("a", "b", "1492-10-12", 1, "1493-01-02")]


def test_json_keeps_long_numbers_and_reaches_nested_keys(rows, refusal):
    record = '{"from": {"id": 12345678901234567890123}, "to": {"id": 1e5}, "time": 3}'
    expected = ("12345678901234567890123", "1e5", 3, 1)
    assert rows(record) == rows(f"[{record}]") == rows(f'{{"data": [\n{record}\n]}}') == [expected]
    assert rows(f"{record}\n\n{record}\n") == [expected] * 2
    assert "line 2: it is not JSON" in refusal(f"{record}\n{record[:-1]}\n")


def test_parquet_ids_are_text(rows):
    pd.DataFrame({"source": [2**60 + 1], "target": [2.0], "time": pd.to_datetime(["2024-01-31"])}).to_parquet(
        "log"
    )
    assert rows(["log"]) == [(str(2**60 + 1), "2", "2024-01-31", 1)]


@pytest.mark.usefixtures("in_a_shell")
def test_a_workbook_with_a_title_and_several_sheets(rows, refusal):
    book = openpyxl.Workbook()
    book.active.append(["Notes on this export"])
    calls = book.create_sheet("Calls")
    for row in (["Calls"], [], [None, "From", "To", "Date"], [None, 7, 2.0, datetime(2024, 1, 31, 9)]):
        calls.append(row)
    calls["B4"].number_format = "000"
    book.save("log.xlsx")
    assert rows(["log.xlsx"]) == [("007", "2", "2024-01-31 09:00:00", 1)]
    book.copy_worksheet(calls).append([None, "a", "b", "never"])
    book.save("log.xlsx")
    assert "--sheet one of: 'Sheet', 'Calls'" in refusal(["log.xlsx"])
    assert len(rows(["log.xlsx"], sheet="calls")) == 1
    assert "log.xlsx, row 5: the time 'never'" in refusal(["log.xlsx"], sheet=3)


def test_files_without_times_are_steps_in_natural_order(write, rows):
    paths = [write(f"a{i} b\n", f"steps/day{i}.txt") for i in (1, 10, 2)]
    write("About these", "steps/README.md")
    expected = [("a1", "b", 0, 1), ("a2", "b", 1, 1), ("a10", "b", 2, 1)]
    assert (
        rows(["steps"]) == rows(paths) == rows(["steps/*.txt"]) == rows([*paths, "./" + paths[0]]) == expected
    )
    assert finished("steps").step_names == ["day1.txt", "day2.txt", "day10.txt"]


def test_files_named_by_words_keep_the_order_given(write):
    months = [write("a b\n", name) for name in ("jan", "feb", "mar")]
    assert finished(months).step_names == months


@pytest.mark.usefixtures("in_a_shell")
def test_files_that_disagree_are_refused(write, refusal):
    timed, plain = write("from,to,time\na,b,1\n", "1.csv"), write("from,to\na,b\n", "2.csv")
    assert "1.csv has times, but 2.csv has no times" in refusal([timed, plain])
    assert "--directed" in refusal([nx.Graph([(1, 2)]), nx.DiGraph([(1, 2)])])


@pytest.mark.parametrize(
    ("actors", "expected"),
    [
        ("1\t5B\n007\t4A\n9\t4A\n", {"1": {"column2": "5B"}, "007": {"column2": "4A"}}),
        ("Kind,Alter,Raum\n1,9,01\n007,,02\n", {"1": {"Alter": 9, "Raum": "01"}, "007": {"Raum": "02"}}),
        ("key,id\nx,1\n", {"1": {"key_attribute": "x"}}),
        (pd.DataFrame({"age": [9]}, index=[1]), {"1": {"age": 9}}),
        (pd.DataFrame({"actor": ["007", "1"], "staff": [True, None]}), {"007": {"staff": True}}),
    ],
)
def test_actors_get_their_attributes(write, actors, expected):
    actors = write(actors, "actors.txt") if isinstance(actors, str) else actors
    assert attributes(finished(write("1 007\n"), actors=actors)) == expected


def test_a_table_of_actors_that_cannot_be_right_is_refused(write, refusal):
    assert "No id in actors.txt" in refusal("1 2\n", actors=write("8 x\n9 y\n", "actors.txt"))
    assert "different rows for the actor '1'" in refusal("1 2\n", actors=write("1 x\n1 y\n", "actors.txt"))


@pytest.mark.parametrize(
    ("content", "name", "options"),
    [
        (
            "from,to,date\na,b,2024-01-31\nb,c,2024-02-01\n",
            "log.csv",
            {"timezone": "Asia/Tokyo", "directed": True},
        ),
        ("a b 1700000000\nb c 1700000005\n", "log.csv", {"time_format": "number"}),
        (
            "from,to,start,end,weight\na,b,0.5,2,3\n",
            "log.csv",
            {"actors": pd.DataFrame({"id": ["a"], "x": [1]})},
        ),
        ("graph [ node [ id 1 ] node [ id 2 ] node [ id 3 x 1 ] edge [ source 1 target 2 ] ]", "log.gml", {}),
        ("a b\n\nb c\n", "log.comm", {}),
        ("step,actor,community\nspring,a,x\nsummer,a,y\n", "log.csv", {}),
    ],
)
def test_the_frame_from_read_stands_for_its_file(write, content, name, options):
    frame = dyncom.read(write(content, name), **options)
    again = pd.concat([frame[:1], frame[1:].copy()])
    one, other = finished(name, **options), finished(again)
    assert dyncom.read(again).equals(frame)
    for field in ("clock", "directed", "given", "step_names"):
        assert getattr(one, field) == getattr(other, field)
    assert sorted(one.ids) == sorted(other.ids)
    assert (one.attributes is None and other.attributes is None) or attributes(one) == attributes(other)
    frame.to_parquet("saved.parquet")
    assert finished(pd.read_parquet("saved.parquet")).clock == one.clock


def test_a_frame_whose_times_were_replaced_forgets_its_steps(write):
    frame = dyncom.read(write("a b\n")).assign(time=pd.Timestamp("2024-01-31"))
    assert finished(frame).clock.kind == "datetime"
