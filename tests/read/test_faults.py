import gzip
from pathlib import Path

import pytest

import dyncom
from dyncom._read import open_input
from dyncom._read.content import decoding, files
from dyncom._read.options import ReadOptions

TOP = '# exported\nsource,target,time,weight\né,"b\nc",1,1\n\né,b,2,1\n'.encode()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (b"a,b", "it has 2 cells where the table has 4"),
        (b"Lee, Ann,b,3,1", "it has 5 cells"),
        (b",b,3,1", "the source is empty"),
        (b"a,b,,1", "the time is empty"),
        (b"a,b,soon,1", "the time 'soon'"),
        (b"a,b,3,nan", "the weight 'nan' is not a finite number"),
        (b"a,b,3,1e999", "the weight '1e999' is not a finite number"),
        (b'"a,b,3,1', "a quote is opened and never closed"),
        (b"a\xe9,b,3,1", "it holds bytes that are not in the file's encoding"),
        (b"a," + b"x" * 1001 + b",3,1", "the target is longer than 1,000 characters"),
    ],
    ids=range(10),
)
def test_a_bad_row_is_named_by_file_line_and_cause_or_skipped(rows, refusal, line, cause):
    content = TOP + line + b"\nx,y,4,1\n"
    assert refusal(content).startswith(f"log.csv, line 7: {cause}")
    assert [row[2] for row in rows(content, skip_bad_rows=True)] == [1, 2, 4]
    written = Path("log.csv.bad-rows.txt").read_bytes()
    assert written.startswith(f"log.csv, line 7: {cause}".encode()) and written.endswith(b"\t" + line + b"\n")


def test_the_earliest_bad_row_is_the_one_named(refusal):
    assert "line 7: the weight" in refusal(TOP + b"a,b,3,x\nshort\n,b,3,1\n")


def test_a_bad_first_row_is_not_taken_for_a_header_or_title(refusal):
    assert "line 1" in refusal("a,b,soon\nb,c,2024-01-01\nc,a,2024-01-02\n")
    assert "line 1" in refusal("1 2\n1 2 1700000000\n2 3 1700000001\n")


def test_skipped_rows_are_counted_and_leave_no_actors(write, caplog):
    name = write("source,target,time\na,b,1\nc,d,x\nb,b,2\ne\n")
    reading = open_input(name, ReadOptions(skip_bad_rows=True, bad_rows="left.txt"))
    assert sum(map(len, reading.batches)) == 2
    assert (reading.ids, reading.skipped) == (["a", "b"], 2)
    assert "Skipped 2 bad rows, listed in left.txt" in caplog.text


def test_bad_rows_never_overwrite_the_input(refusal):
    assert "is an input file" in refusal(TOP + b"x\n", skip_bad_rows=True, bad_rows="log.csv")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "no interactions in log.csv"),
        (b" \n# x\n\t", "no interactions in log.csv"),
        (b"source,target,time\n", "no interactions in log.csv"),
        (gzip.compress(TOP * 50)[:-20], "damaged or cut short"),
        (b"PK\x03\x04" + bytes(100), "damaged or cut short"),
        (b"PAR1" + bytes(100), "cannot be read as Parquet"),
        (bytes(range(256)) * 9, "is not text"),
        (b"\xd0\xcf\x11\xe0" + bytes(99), "Save it as xlsx"),
        (b"<!DOCTYPE html><html><body>404</body></html>", "neither GraphML nor GEXF"),
        (b"graph [ node [ id 1 ]", "cut short"),
    ],
    ids=range(10),
)
def test_what_is_no_log_is_refused_with_the_cause(refusal, content, cause):
    assert cause in refusal(content)


def test_a_line_past_the_limit_is_refused(refusal):
    assert "line 7: the line is longer than 16 MiB" in refusal(TOP + b"x" * (decoding.MAX_LINE + 1))


def test_a_compression_bomb_is_refused_before_any_row(write):
    name = write(gzip.compress(b"1 2\n" * (1 << 18)) * ((files.FREE_SIZE >> 20) + 2))
    with pytest.raises(dyncom.InputError, match="unpack it first"):
        next(open_input(name, ReadOptions()).batches)


def test_xml_entities_are_not_expanded(refusal, write):
    write("private", "other.txt")
    for entity in ('"aaaa"', 'SYSTEM "other.txt"'):
        content = f'<!DOCTYPE g [<!ENTITY e {entity}>]><graphml><graph><node id="&e;"/></graph></graphml>'
        assert "entities" in refusal(content)


@pytest.mark.parametrize(
    "option",
    [
        {"timezone": "Mars"},
        {"encoding": "rot13"},
        {"separator": "ab"},
        {"time_format": "d/m"},
        {"max_group": 1},
    ],
)
@pytest.mark.usefixtures("in_a_shell")
def test_a_wrong_option_is_refused_before_the_file_is_looked_for(option):
    with pytest.raises(dyncom.ParameterError, match="--" + next(iter(option)).replace("_", "-")):
        dyncom.read("absent.csv", **option)
