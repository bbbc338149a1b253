import pandas as pd
import pytest

import dyncom
from tests.helpers import table_of


def windows(times, window, **options):
    dated = isinstance(times[0], str)
    log = table_of([("a", "b", time) for time in times])
    steps = dyncom.track(log, "hoctracker", window, eta=0.5, **options).snapshots
    assert list(steps.step) == list(range(len(steps)))
    text = (lambda t: t.strftime("%Y-%m-%d %H:%M").removesuffix(" 00:00")) if dated else (lambda t: t)
    return [(text(start), text(end)) for start, end in zip(steps.start, steps.end, strict=True)]


def test_a_window_excludes_its_end_and_an_empty_one_is_no_step():
    assert windows([-3, 10, 19, 50], 10) == [(-10, 0), (10, 20), (50, 60)]


def test_a_duration_on_plain_numbers_counts_seconds():
    assert windows([31_220, 117_240], "1d") == [(0, 86_400), (86_400, 172_800)]


def test_fractional_boundaries_are_the_numbers_people_write():
    assert windows([0.3, 0.7], 0.1) == [(0.3, 0.4), (0.7, 0.8)]


def test_sliding_windows_do_not_trail_off():
    assert windows([0, 1, 2, 3, 9], 3, stride=1) == [(0, 3), (1, 4), (2, 5), (3, 6), (7, 10)]


def test_a_stride_may_skip_rows():
    assert windows([0, 7, 21], 2, stride=10) == [(0, 2), (20, 22)]


def test_a_cumulative_window_needs_a_new_row():
    assert windows([12, 25, 61], 10, cumulative=True) == [(10, 20), (10, 30), (10, 70)]


def test_self_loops_make_no_step():
    log = table_of([("a", "b", 0), ("a", "a", 1), ("a", "b", 2)])
    assert list(dyncom.track(log, "hoctracker", 1).snapshots.start) == [0, 2]
    with pytest.raises(dyncom.InputError, match="two different actors"):
        dyncom.track(log[1:2], "hoctracker", 1)


@pytest.mark.parametrize(
    ("window", "expected"),
    [
        ("6h", ("2024-02-29 12:00", "2024-02-29 18:00")),
        ("1d", ("2024-02-29", "2024-03-01")),
        ("1w", ("2024-02-26", "2024-03-04")),
        ("1mo", ("2024-02-01", "2024-03-01")),
        ("3 months", ("2024-01-01", "2024-04-01")),
        ("10y", ("2020-01-01", "2030-01-01")),
        (pd.Timedelta(minutes=15), ("2024-02-29 13:45", "2024-02-29 14:00")),
    ],
)
def test_windows_start_on_calendar_boundaries(window, expected):
    assert windows(["2024-02-29T13:47:00"], window) == [expected]


def test_local_days_have_23_and_25_hours():
    assert windows(["2024-03-31T12:00", "2024-10-27T23:30"], "1d", timezone="Europe/Paris") == [
        ("2024-03-30 23:00", "2024-03-31 22:00"),
        ("2024-10-26 22:00", "2024-10-27 23:00"),
    ]


@pytest.mark.parametrize("window", ["30min", "1h", "2h"])
@pytest.mark.parametrize("day", ["2024-03-31", "2024-10-27"])
def test_every_row_is_in_one_window_when_the_clocks_change(window, day):
    times = pd.date_range(day, periods=30, freq="10min", tz="UTC")
    log = table_of([(f"a{i}", "b", time) for i, time in enumerate(times)])
    assert dyncom.track(log, "hoctracker", window, timezone="Europe/Paris").snapshots.edges.sum() == 30


@pytest.mark.parametrize(
    ("window", "cause"),
    [
        ("5m", "5min for minutes or 5mo"),
        (0, "not a positive"),
        ("-1d", "not a positive"),
        ("1mo", "needs dates"),
    ],
)
def test_a_bad_window_is_named(window, cause):
    with pytest.raises(dyncom.ParameterError, match=cause):
        windows([1, 2], window)


@pytest.mark.slow
def test_too_many_steps_are_refused_but_a_long_silence_is_not():
    with pytest.raises(dyncom.ParameterError, match="more than 50,000 steps"):
        windows(list(range(50_001)), 1)
    assert len(windows([0] * 50_001 + [10**7], 1)) == 2


@pytest.mark.parametrize(
    ("window", "origin", "expected"),
    [
        ("1d", "04:00", ("2024-02-28 04:00", "2024-02-29 04:00")),
        ("1w", "Sunday", ("2024-02-25", "2024-03-03")),
        ("2w", "2024-03-12", ("2024-02-27", "2024-03-12")),
        ("1y", "09-01", ("2023-09-01", "2024-09-01")),
        ("2y", "2031-09-01", ("2023-09-01", "2025-09-01")),
        ("1mo", "2023-01-31", ("2024-01-31", "2024-03-01")),
        ("1h", "0:20", ("2024-02-29 02:20", "2024-02-29 03:20")),
        ("1d", pd.Timestamp("2020-01-01 06:00+02:00"), ("2024-02-28 04:00", "2024-02-29 04:00")),
    ],
)
def test_an_origin_says_where_windows_start(window, origin, expected):
    assert windows(["2024-02-29T02:47:00"], window, origin=origin) == [expected]


def test_an_origin_is_on_the_wall_clock_or_a_number():
    assert windows(["2024-03-31T03:00"], "1d", origin="04:00", timezone="Europe/Paris") == [
        ("2024-03-30 03:00", "2024-03-31 02:00")
    ]
    assert windows([1, 14], 10, origin=-7) == [(-7, 3), (13, 23)]
    assert windows([100], "1d", origin="04:00") == [(-72_000, 14_400)]


@pytest.mark.parametrize(
    ("time", "window", "origin", "cause"),
    [
        (1, 1, "autumn", "no point in time"),
        (1, 1, "25:00", "no point in time"),
        (1, 1, "2024-09-01", "needs dates"),
        ("2024-01-01", "1d", 5, "is a number, but these times are dates"),
        ("2024-01-01", "1mo", "sunday", "cannot all start on a Sunday"),
        ("2024-01-01", "1w", "09-01", "need the year too"),
    ],
)
def test_a_bad_origin_is_named(time, window, origin, cause):
    with pytest.raises(dyncom.ParameterError, match=cause):
        windows([time], window, origin=origin)


@pytest.mark.parametrize("length", ["1mo", "1y"])
@pytest.mark.parametrize("year", [2023, 2024])
def test_months_that_slide_by_days_start_on_every_day(length, year):
    days = pd.date_range(f"{year}-01-20", f"{year + 1}-04-10", freq="5D").strftime("%Y-%m-%d")
    starts, ends = map(pd.to_datetime, zip(*windows(list(days), length, stride="1d"), strict=True))
    assert len(starts) > 60 and (starts.diff()[1:] == "1D").all() and ends.is_monotonic_increasing


def partial(times, window):
    log = table_of([(f"a{i}", "b", time) for i, time in enumerate(times)])
    return dyncom.track(log, "hoctracker", window, eta=0.5).snapshots.partial.tolist()


def test_a_window_is_partial_if_it_lacks_a_time_that_is_usually_busy():
    hours = pd.date_range("2024-01-01", "2024-01-04 23:00", freq="1h")
    working = hours[(hours.hour >= 9) & (hours.hour < 17)]
    assert partial(working, "1d") == [False] * 4
    assert partial(working[4:], "1d") == [True, False, False, False]
    assert partial(working[:-4], "1d") == [False, False, False, True]
    assert partial(hours[9:-7], "1d") == [True, False, False, True]


@pytest.mark.parametrize(
    ("times", "window"),
    [
        ([0, 0, 0, 1, 1, 1, 2], 1),
        ([0.1, 0.2, 0.2, 0.2, 0.3, 0.3, 0.3, 0.4], 0.1),
        (["2023-01-31"] * 3 + ["2023-02-28"], "1mo"),
        (["2023-02-28"] + ["2023-03-31"] * 3, "1mo"),
        (["2023-02-01"] * 3 + ["2023-03-01"], "1mo"),
    ],
)
def test_times_that_are_steps_are_never_partial(times, window):
    assert not any(partial(times, window))
