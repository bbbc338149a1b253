import os
import sys
from itertools import islice
from pathlib import Path

import pytest

import dyncom
from dyncom._read import tail
from dyncom._read.options import ReadOptions

HEADER = "source,target,time\n"


def follow(path="log.csv", **options):
    return tail.follow(path, ReadOptions(**options), 0.001, 0.02)


def pairs(reading):
    return [
        reading.ids[u] + reading.ids[v]
        for b in reading.batches
        for u, v in zip(b.source, b.target, strict=True)
    ]


def append(content, name="log.csv"):
    with Path(name).open("ab") as file:
        file.write(content.encode() if isinstance(content, str) else content)


def test_each_reading_holds_the_lines_completed_since_the_last(caplog):
    append(HEADER + "a,b,1\nb,c,2\nc,")
    readings = follow()
    assert pairs(next(readings)) == ["ab", "bc"]
    append(b"d,3\r\n\xc3")
    assert pairs(next(readings)) == ["cd"]
    append(b"\xa9,f,4\nf,g,5")
    assert [pairs(reading) for reading in readings] == [["éf"]]
    assert "has no line end yet" in caplog.text


def test_the_time_format_is_kept_and_lines_are_counted_on():
    append(HEADER + "a,b,31/01/2024\n")
    readings = follow()
    pairs(next(readings))
    append("b,c,01/02/2024\n")
    reading = next(readings)
    assert reading.clock.text(next(reading.batches).time[0]) == "2024-02-01"
    append("c,d,soon\n")
    with pytest.raises(dyncom.InputError, match="line 4"):
        next(readings)


@pytest.mark.parametrize("header", [HEADER, ""])
def test_a_file_cut_short_and_refilled_is_read_from_its_start(write, header):
    append(HEADER + "a,b,1\n")
    readings = follow()
    pairs(next(readings))
    write(header + "".join(f"x,y,{i}\n" for i in range(9)))
    assert [(pairs(r), r.afresh) for r in readings] == [(["xy"] * 9, True)]


@pytest.mark.skipif(os.name == "nt", reason="Windows does not rename an open file")
def test_rotation_loses_no_row_and_a_longer_copy_doubles_none(write):
    append(HEADER + "a,b,1\n")
    readings = follow()
    pairs(next(readings))
    append("b,c,2\n")
    Path("log.csv").rename("log.1")
    append("time,target,source\n3,d,c\n")
    assert [(pairs(r), r.afresh) for r in islice(readings, 2)] == [(["bc"], False), (["cd"], True)]
    Path(write("time,target,source\n3,d,c\n4,e,d\n", "copy")).replace("log.csv")
    assert [(pairs(r), r.afresh) for r in readings] == [(["de"], False)]


def test_it_waits_for_the_first_rows(monkeypatch):
    append("")
    writes = iter([HEADER[:9], HEADER[9:], "a,b,1\n"])
    monkeypatch.setattr(tail.time, "sleep", lambda _: append(next(writes, "")))
    assert pairs(next(tail.follow("log.csv", ReadOptions(), 0.001, None))) == ["ab"]


@pytest.mark.usefixtures("in_a_shell")
def test_a_question_left_open_by_few_rows_is_asked_at_the_end():
    append("1 2 3\n")
    with pytest.raises(dyncom.InputError, match="--time"):
        list(follow())


def test_a_pipe_gives_rows_before_it_ends_and_ends_with_its_last_line(monkeypatch):
    outlet, inlet = os.pipe()
    with os.fdopen(outlet) as stdin:
        monkeypatch.setattr(sys, "stdin", stdin)
        os.write(inlet, b'{"from": "a", "to": "b", "time": 1}\n')
        readings = tail.follow("-", ReadOptions(), 0.001, None)
        assert pairs(next(readings)) == ["ab"]
        os.write(inlet, b'{"from": "b", "to": "c", "time": 2}')
        os.close(inlet)
        assert [pairs(reading) for reading in readings] == [["bc"]]
