from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dyncom
from dyncom._read.cells import dates
from dyncom._read.content import files

EPOCH, TICK = datetime(1970, 1, 1), timedelta(microseconds=1)


def log(*cells):
    return "source\ttarget\ttime\n" + "".join(f"a\tb\t{cell}\n" for cell in cells)


@pytest.fixture
def times(rows):
    return lambda *cells, **options: [row[2] for row in rows(log(*cells), **options)]


@pytest.mark.parametrize(
    "cell",
    [
        "2024-01-31T14:30:00",
        "2024-01-31 14:30Z",
        "2024-01-31T15:30:00+01:00",
        "2024-01-31 09:30:00.000000000 -0500",
        "2024-01-31 14:30:00 UTC",
        "2024-01-31T15:30+01:00[Europe/Paris]",
        "20240131T143000Z",
        "20240131143000",
        "2024-W05-3T14:30",
        "2024/1/31 14:30",
        "31/01/2024 14:30",
        "31.01.24, 14:30:00",
        "1/31/2024 2:30 PM",
        "31-Jan-2024 14:30",
        "January 31st, 2024 at 2:30 pm",
        "Wed, 31 Jan 2024 06:30:00 -0800 (PST)",
        "Wed Jan 31 14:30:00 +0000 2024",
        "31/Jan/2024:14:30:00 +0000",
        "1706711400",
        "1706711400.0",
        "1.7067114e9",
        "1706711400000",
        "1706711400000000",
        "1706711400000000000",
    ],
)
def test_one_instant_in_every_spelling(times, cell):
    assert times(cell) == ["2024-01-31 14:30:00"]


def test_fractions_keep_their_microseconds(times):
    expected = ["2024-01-31 14:30:00.123456"]
    assert times("1706711400.123456") == times("1706711400123456789") == expected
    assert times("2024-01-31T14:30:00,123456789") == expected


def test_dates_reach_from_the_year_one_to_9999(times):
    assert times("1492-10-12", "0001-01-01", "9999-12-31") == ["1492-10-12", "0001-01-01", "9999-12-31"]
    assert times("12|10|1492", time_format="%d|%m|%Y") == ["1492-10-12"]


def test_small_numbers_stay_numbers_unless_told(times):
    assert times(1999, -4, 0) == [1999, -4, 0]
    assert times("0,5", 2) == [0.5, 2]
    assert times(1492, time_format="year") == ["1492-01-01"]
    assert times(86_400, time_format="unix") == ["1970-01-02"]
    assert times(1706711400, time_format="number") == [1706711400]


@pytest.mark.usefixtures("in_a_shell")
def test_spreadsheet_days_are_known_by_their_fractions_or_asked_for(times, refusal):
    assert times("45322.6041666667", 45323) == ["2024-01-31 14:30:00", "2024-02-01"]
    assert "--time-format excel" in refusal("from,to,date\na,b,45322\n")


@pytest.mark.usefixtures("in_a_shell")
def test_day_or_month_first_is_asked_when_no_row_tells(times, refusal):
    assert "--time-format dayfirst" in refusal(log("01/02/2024", "03/02/2024"))
    assert "--time-format" in refusal(log("24-01-13"))
    assert times("01/02/2024", time_format="dayfirst") == ["2024-02-01"]
    assert times("01/02/2024", time_format="monthfirst") == ["2024-01-02"]


def test_a_late_row_or_a_later_file_tells_day_from_month(times, write, monkeypatch):
    monkeypatch.setattr(files, "BLOCK", 100)
    assert times(*["01/01/2024"] * 20, *["01/02/2024"] * 20, "13/02/2024")[20] == "2024-02-01"
    both = [write(log("01/02/2024"), "1.csv"), write(log("01/13/2024"), "2.csv")]
    assert list(dyncom.read(both).time.dt.day) == [2, 13]


@pytest.mark.parametrize(
    ("good", "bad"),
    [
        ("2024-01-31", "2023-02-29"),
        ("2024-01-31", "2024-01-31 25:00"),
        ("2024-01-31", "2024-01-31 10:00 IST"),
        ("2024-01-31", "now"),
        ("2024-01-31", "5"),
        ("31/01/2024", "01/31/2024"),
        ("1706711400", "1706711400000"),
        ("1706711400000", "1706711400"),
        ("5", "2024-01-31"),
        ("5", "inf"),
        ("5", "0x10"),
    ],
)
def test_a_time_unlike_the_others_is_a_bad_row(refusal, good, bad):
    other = good.replace("31", "30")
    assert f"line 4: the time {bad!r}" in refusal(log(good, other, bad))


def test_the_time_zone_applies_only_to_times_that_have_none(times):
    found = times("2024-07-01 12:00", "2024-07-01 12:00Z", "2024-01-01", timezone="Europe/Paris")
    assert found == ["2024-07-01 10:00:00", "2024-07-01 12:00:00", "2023-12-31 23:00:00"]


def test_days_have_23_or_25_hours_and_unclear_times_are_counted(write, times, caplog):
    days = dyncom.read(
        write(log("2024-03-31", "2024-04-01", "2024-10-27", "2024-10-28")), timezone="Europe/Paris"
    )
    assert list(days.time.diff()[1::2]) == [timedelta(hours=23), timedelta(hours=25)]
    assert "repeat or skip" not in caplog.text
    found = times("2024-10-27 02:30", "2024-03-31 02:30", timezone="Europe/Paris")
    assert found == ["2024-10-27 00:30:00", "2024-03-31 01:30:00"]
    assert "2 times fell in an hour" in caplog.text


@given(st.datetimes())
def test_written_dates_agree_with_the_standard_library(moment):
    year = f"{moment.year:04}"
    cells = [f"{moment:%d/%m}/{year} {moment:%I:%M:%S.%f %p}", f"{moment:%B %d}, {year} {moment:%H:%M:%S.%f}"]
    found = dates.written_dates(pa.array([*cells, moment.isoformat()]), lambda _: True)
    assert list(found.micros) == [(moment - EPOCH) // TICK] * 3
    assert not found.bad.any()


@pytest.mark.parametrize("zone", ["America/Sao_Paulo", "Australia/Lord_Howe", "Europe/London"])
def test_wall_clocks_agree_with_zoneinfo_through_a_year(zone):
    walls = [datetime(2017, 1, 1) + timedelta(minutes=47 * i) for i in range(11_200)]
    expected = [(wall.replace(tzinfo=ZoneInfo(zone)) - EPOCH.replace(tzinfo=UTC)) // TICK for wall in walls]
    assert (
        list(dates.from_wall_clock(np.array([(wall - EPOCH) // TICK for wall in walls]), zone)[0]) == expected
    )
