import bz2
import csv
import gzip
import io
import lzma
import sys
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

import dyncom
from dyncom._read import open_input, read_table
from dyncom._read.content import files
from dyncom._read.formats.delimited import DelimitedParser
from dyncom._read.options import ReadOptions

HEADER = "source,target,time,weight\n"
BODY = "Zoë,b,1,1.5\nb,007,2,2\n"
LOG = HEADER + BODY
ROWS = [("Zoë", "b", 1, 1.5), ("b", "007", 2, 2)]


def zipped(**members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


SAVED = {
    **{
        name: LOG.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    **{
        repr(end): LOG.replace("\n", end)
        for end in ("\r\n", "\r", "\r\r\n", "\n\n", ",\n", "\n,,,\n", "\n  \n")
    },
    **{repr(mark): LOG.replace(",", mark) for mark in (";", "\t", "|", " ", "   ", " , ", " \t")},
    "no last line end": LOG.strip(),
    "end-of-file mark": LOG + "\x1a",
    "decimal comma": LOG.replace(",", ";").replace(".", ","),
    "quoted decimal comma": LOG.replace("1.5", '"1,5"'),
    "quoted": '"source","target","time","weight"\n"Zoë", "b" ,"1","1.5"\n"b","007","2","2"\n',
    "title": "Calls from home to work, 2024\n\n" + LOG,
    "title with separators": "Calls,,,\nExported,2024-05-01,,\n,,,\n" + LOG,
    "comments": "# made by x, y\n" + HEADER + "% one\n#two\n" + BODY + "# a,b,3,4\n",
    "commented header": "# A log\n# " + LOG,
    "tightly commented header": "#" + LOG,
    "sep line": "sep=;\n" + LOG.replace(",", ";"),
    "joined files": "\ufeff" + HEADER + "Zoë,b,1,1.5\n\ufeff" + HEADER + "b,007,2,2\n",
    "row numbers from R": HEADER + "1,Zoë,b,1,1.5\n2,b,007,2,2\n",
    "a remark left off": "source,target,time,weight,remark\nZoë,b,1,1.5\nb,007,2,2,late\n",
    "a line break in a remark": 'source,target,time,weight,remark\nZoë,b,1,1.5,"x\n# y,""z"""\nb,007,2,2,\n',
    "gz": gzip.compress(LOG.encode()),
    "bz2": bz2.compress(LOG.encode()),
    "xz": lzma.compress(LOG.encode()),
    "zip": zipped(**{"README.txt": "about", "__MACOSX/._log.csv": "x", "data/log.csv": LOG}),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_log_reads_the_same_however_it_was_saved(rows, way):
    assert rows(SAVED[way]) == ROWS


def test_standard_input_may_be_compressed(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(LOG.encode()))))
    assert list(dyncom.read("-").source) == ["Zoë", "b"]


IDS = ["007", "7", "NA", "null", "nan", "1e5", "1.0", "12345678901234567890", "Сепу", "管棉", "👩‍💻", "#tag"]
IDS += ['say "hi"', "`x`", "O'Neil", "Lee, Ann", "a\\b", "=1+1", "two\nlines", "e\u0301", "é", "source"]


def test_ids_stay_as_typed(rows, caplog):
    text = io.StringIO()
    csv.writer(text).writerows([("source", "target", "time"), *((id_, "x", 1) for id_ in IDS)])
    assert [row[0] for row in rows(text.getvalue())] == IDS
    assert "two Unicode forms" in caplog.text


def test_quotes_inside_a_bare_cell_are_letters(rows):
    assert [row[:2] for row in rows('source,target\n"Big" Al,5" disk\n')] == [('"Big" Al', '5" disk')]


def test_hashtags_are_not_comments(rows):
    assert rows("#a,#b,1700000000\n#b,#c,1700000000\n")[0][:2] == ("#a", "#b")
    assert [row[:2] for row in rows("#a #b\n#b #c\n#c #a\n")] == [("#a", "#b"), ("#b", "#c"), ("#c", "#a")]


def test_names_with_spaces_and_commas_stay_whole_between_tabs(rows):
    assert rows("Lee, Ann\tRay, Bo\nRay, Bo\tFox, Cy\n")[0][:2] == ("Lee, Ann", "Ray, Bo")


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1251", "Иван Петров"), ("cp932", "山田太郎"), ("gbk", "王小明"), ("cp1250", "Michał")],
)
@pytest.mark.usefixtures("in_a_shell")
def test_an_unclear_code_page_is_asked_for(rows, refusal, encoding, name):
    content = f"source,target\n{name},b\n".encode(encoding)
    assert "line 2" in refusal(content) and "--encoding" in refusal(content)
    assert rows(content, encoding=encoding)[0][0] == name


def test_a_code_page_that_shows_late_is_read_and_noted(rows, monkeypatch, caplog):
    monkeypatch.setattr(files, "BLOCK", 64)
    assert rows((HEADER + "a,b,1,1\n" * 50 + BODY).encode("cp1252"))[-2:] == ROWS
    assert "cp1252" in caplog.text


@pytest.mark.parametrize(
    ("cells", "weights"),
    [
        (["1.234,5", "2"], [1234.5, 2]),
        (["1,234.5", "1,000"], [1234.5, 1000]),
        (["1\xa0234,5", "1,234"], [1234.5, 1.234]),
        (["1,234", "2"], [1.234, 2]),
        (["0.125", "1.250"], [0.125, 1.25]),
        (["1e3", "−2", "+3", "１２"], [1000, -2, 3, 12]),
    ],
)
def test_weights_are_read_as_people_write_them(rows, cells, weights):
    assert [
        row[3] for row in rows("source;target;weight\n" + "".join(f"a;b;{c}\n" for c in cells))
    ] == weights


@pytest.mark.parametrize(("content", "decimal"), [("\ta\tb\t1,234", ","), (";a;b;1.234", ".")])
@pytest.mark.usefixtures("in_a_shell")
def test_decimals_or_thousands_is_asked(rows, refusal, content, decimal):
    content = content[0].join(("source", "target", "weight")) + "\n" + content[1:]
    assert "--decimal" in refusal(content)
    assert rows(content, decimal=decimal)[0][3] == 1.234
    assert rows(content, decimal=".,".replace(decimal, ""))[0][3] == 1234


@given(
    st.lists(
        st.sampled_from(["a", "1", ",", ",", " ", "\t", '"', "\n", "#", "é", "a,b\n", "a b\n"]), max_size=14
    )
)
@pytest.mark.parametrize("separator", [",", " ", "\t"])
def test_arrow_agrees_with_the_plain_splitter(separator, pieces):
    parser = DelimitedParser("log", f"x{separator}y\n".encode(), ReadOptions(separator=separator))
    block = ("".join(pieces) + "\n").encode()
    quick, exact = parser._quickly(block), parser._exactly(block, True)
    if quick is not None:
        filled = [
            row for row in zip(quick.lines, quick.cells(0), quick.cells(1), strict=True) if any(row[1:])
        ]
        assert filled == list(zip(exact.lines, exact.cells(0), exact.cells(1), strict=True))
        assert not exact.broken


@pytest.mark.parametrize("block", [61, 100, 257])
def test_the_size_of_blocks_changes_nothing(write, monkeypatch, block):
    lines = [
        f'é{i},"b\r\n{i}",{i}' if i % 7 == 0 else "broken" if i % 11 == 0 else f"é{i},c,{i}"
        for i in range(99)
    ]
    name = write("\r\n".join(["source,target,time", *lines]).encode("utf-16" if block > 200 else "utf-8"))
    whole = dyncom.read(name, skip_bad_rows=True, bad_rows="whole.txt")
    monkeypatch.setattr(files, "BLOCK", block)
    assert dyncom.read(name, skip_bad_rows=True, bad_rows="parts.txt").equals(whole)
    assert len(whole) == 92
    assert files.Path("parts.txt").read_text("utf-8") == files.Path("whole.txt").read_text("utf-8")
    assert max(map(len, open_input(name, ReadOptions(skip_bad_rows=True)).batches)) < 20


def test_a_label_file_is_text_with_or_without_a_header(write):
    assert read_table(write("007\t5B\n8\t5B\n")).to_dict("list") == {
        "column1": ["007", "8"],
        "column2": ["5B"] * 2,
    }
    assert read_table(write("actor;label\nNA;x\nb;\n")).to_dict("list") == {
        "actor": ["NA", "b"],
        "label": ["x", ""],
    }
