"""Written dates into microseconds, a column at a time, for the years 1 to 9999."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dyncom._core.arrays import Array
from dyncom._core.clock import MICROS
from dyncom._errors import ParameterError
from dyncom._read.cells.numbers import cast
from dyncom._read.table import flags

DAY = 86_400 * MICROS
FIRST, LAST = -719_162 * DAY, 2_932_897 * DAY
"""The start of the year 1 and the end of 9999."""

_EPOCH = datetime(1970, 1, 1)
_TICK = timedelta(microseconds=1)
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_ZONES = {"": 0, "z": 0, "utc": 0, "gmt": 0, "ut": 0, "cet": 1, "cest": 2, "est": -5, "edt": -4}
_ZONES |= {"cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}

_ZONE = r" ?(?P<zone>(?:utc|gmt)? ?[+-]\d\d?(?::?\d\d(?::\d\d)?)?|[a-z]{1,4})?(?: \([^)]*\)|\[[^\]]*\])?"
_HALF = r"(?:[ \x{202f}\xa0]?(?P<half>[ap])\.?m\.?)?"
_HOURS = r"(?P<H>\d\d?)(?:[:.](?P<M>\d\d)(?:[:.](?P<S>\d\d)(?:[.,](?P<f>\d+))?)?)?" + _HALF
_TIME = rf"(?:(?:t|[ ,_:]+|,? at ){_HOURS})?{_ZONE}"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
_DAY = r"(?P<d>\d\d?)(?:st|nd|rd|th|\.)?"
_OPEN = r"(?P<x>\d\d?)(?P<mark>[-/.]) ?(?P<y>\d\d?)[-/.] ?(?P<Y>\d{4}|\d\d)"
_SHAPES = (
    _OPEN + _TIME,
    r"(?P<Y>\d{4})[-/.年] ?(?P<m>\d\d?)[-/.月] ?(?P<d>\d\d?)[.日]?" + _TIME,
    r"(?P<Y>\d{4})(?P<m>\d\d)(?P<d>\d\d)(?:t?(?P<H>\d\d)(?P<M>\d\d)(?P<S>\d\d)?(?:[.,](?P<f>\d+))?"
    + _ZONE
    + ")?",
    r"(?P<Y>\d{4})[-/](?P<m>\d\d)",
    r"(?P<Y>\d{4})-?q(?P<quarter>[1-4])",
    r"(?P<Y>\d{4})-?w(?P<week>\d\d)(?:-?(?P<d>[1-7]))?" + _TIME,
    rf"{_WEEKDAY}{_DAY}[-/ ](?P<name>[a-z]{{3,9}})\.?[-/ ,]+(?P<Y>\d{{4}}|\d\d){_TIME}",
    rf"{_WEEKDAY}(?P<name>[a-z]{{3,9}})\.? +(?:{_DAY},? +)?(?P<Y>\d{{4}}){_TIME}",
    rf"{_WEEKDAY}(?P<name>[a-z]{{3}}) +{_DAY} {_HOURS}{_ZONE} (?P<Y>\d{{4}})",
)


@dataclass
class Dates:
    micros: Array
    local: Array
    """Mask of those with no zone, which are still on the wall clock."""
    bad: Array

    @classmethod
    def none(cls, size: int) -> "Dates":
        return cls(np.zeros(size, np.int64), np.zeros(size, bool), np.ones(size, bool))

    def take(self, rows: Array) -> "Dates":
        return Dates(self.micros[rows], self.local[rows], self.bad[rows])


def typed_dates(column: pa.Array) -> Dates:
    zone = getattr(column.type, "tz", None)
    if getattr(column.type, "unit", None) == "ns":
        micros = column.cast(pa.int64()).fill_null(0).to_numpy() // 1000
    else:
        micros = column.cast(pa.timestamp("us", zone), safe=False).cast(pa.int64()).fill_null(0).to_numpy()
    return Dates(micros, np.full(len(column), zone is None), flags(column.is_null()))


def written_dates(column: pa.Array, day_first: Callable[[pa.Array], bool]) -> Dates:
    """``day_first`` is asked, with the cells, when some are like 1/2/2024."""
    for zone in (None, "UTC"):
        if (stamps := cast(column, pa.timestamp("us", zone))) is not None:
            return typed_dates(stamps)
    if (stamps := _reordered(column, day_first)) is not None:
        return typed_dates(stamps)
    coded = column.dictionary_encode()
    cells = pc.utf8_trim_whitespace(coded.dictionary)
    dates, left = Dates.none(len(cells)), np.arange(len(cells))
    for shape in _SHAPES:
        fits = flags(pc.match_substring_regex(cells, f"(?i)^{shape}$"))
        if fits.any():
            parts = pc.extract_regex(pc.ascii_lower(cells.filter(fits)), f"^{shape}$")
            found, rows = (
                _assemble(parts, shape.startswith(_OPEN) and day_first(cells.filter(fits))),
                left[fits],
            )
            dates.micros[rows], dates.local[rows], dates.bad[rows] = found.micros, found.local, found.bad
            cells, left = cells.filter(~fits), left[~fits]
        if not len(left):
            break
    return dates.take(coded.indices.to_numpy())


def _reordered(column: pa.Array, day_first: Callable[[pa.Array], bool]) -> pa.Array | None:
    """A quick way for ``31/01/2024 14:30:00``: days are few, so respell each for Arrow."""
    if not pc.all(pc.match_substring_regex(column, r"^\d\d?[-/.]\d\d?[-/.]\d{4} \d\d:\d\d(:\d\d)?$")).as_py():
        return None
    halves = pc.split_pattern(column, " ")
    coded = pc.list_element(halves, 0).dictionary_encode()
    days = written_dates(coded.dictionary, day_first)
    if days.bad.any():
        return None
    spelt = pa.array(np.datetime_as_string(days.micros.view("datetime64[us]"), "D")).take(coded.indices)
    return cast(pc.binary_join_element_wise(spelt, pc.list_element(halves, 1), " "), pa.timestamp("us"))


def order_of(cells: pa.Array) -> tuple[str | None, str | None]:
    """``dayfirst`` or ``monthfirst`` if these cells show it, and a cell whose meaning depends on it."""
    days = pc.unique(
        pc.replace_substring_regex(cells, r"^\s*(\d+\D ?\d+\D ?\d+).*", r"\1", max_replacements=1)
    )
    found = [match for day in days.to_pylist() if (match := re.fullmatch(_OPEN, day))]
    differing = [match for match in found if int(match["x"]) != int(match["y"])]
    if not differing:
        return None, None
    # 24-01-13 is as likely to begin with its year.
    telling = [match for match in differing if match["mark"] != "-" or len(match["Y"]) == 4]
    day_first = sum(int(match["y"]) <= 12 < int(match["x"]) <= 31 for match in telling)
    month_first = sum(int(match["x"]) <= 12 < int(match["y"]) <= 31 for match in telling)
    if day_first != month_first:
        return "dayfirst" if day_first > month_first else "monthfirst", differing[0][0]
    dotted = not month_first and all(match["mark"] == "." for match in differing)
    return "dayfirst" if dotted else None, differing[0][0]


def _assemble(parts: pa.StructArray, day_first: bool) -> Dates:
    present = {field.name for field in parts.type}

    def each(name: str, convert: Callable[[str], int]) -> Array:
        if name not in present:
            return np.full(len(parts), convert(""))
        coded = parts.field(name).dictionary_encode()
        return np.array([convert(text) for text in coded.dictionary.to_pylist()])[coded.indices.to_numpy()]

    def number(name: str, default: int = 0) -> Array:
        return each(name, lambda text: int(text or default))

    year = each("Y", lambda text: int(text) + (0 if len(text) > 2 else 2000 if int(text) < 69 else 1900))
    day, month = number("d", 1), number("m", 1)
    if "x" in present:
        day, month = (number("x"), number("y")) if day_first else (number("y"), number("x"))
    elif "name" in present:
        month = each(
            "name", lambda text: next((i + 1 for i, m in enumerate(_MONTHS) if m.startswith(text)), 0)
        )
    elif "quarter" in present:
        month = number("quarter") * 3 - 2
    months = (year - 1970) * 12 + month - 1
    days = _first_day(months) + day - 1
    bad = (month < 1) | (month > 12) | (day < 1) | (days >= _first_day(months + 1))
    if "week" in present:
        days = _first_monday(months) + (number("week") - 1) * 7 + day - 1
        bad = (number("week") < 1) | (days >= _first_monday(months + 12))
    hour, minute, second = number("H"), number("M"), number("S")
    half = each("half", lambda text: " ap".index(text or " "))
    bad |= (half > 0) & (hour > 12)
    hour = np.where(half > 0, hour % 12 + 12 * (half - 1), hour)
    bad |= (minute > 59) | (second > 60) | (hour * 3600 + minute * 60 + second > 86_400)
    offset = each("zone", _offset)
    seconds = days * 86_400 + hour * 3600 + minute * 60 + second - offset
    micros = seconds * MICROS + each("f", lambda text: int(text[:6].ljust(6, "0")))
    return Dates(micros, each("zone", len) == 0, bad | (np.abs(offset) >= 86_400))


def _first_day(months: Array) -> Array:
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


def _first_monday(january: Array) -> Array:
    """ISO week 1 is the one that holds 4 January."""
    fourth = _first_day(january) + 3
    return fourth - (fourth + 3) % 7


def _offset(zone: str) -> int:
    """Seconds east of UTC; a whole day for what is no zone, or could be several."""
    match = re.search(r"([+-])(\d\d?)(?::?(\d\d)(?::(\d\d))?)?$", zone)
    if not match:
        return _ZONES.get(zone, 24) * 3600
    seconds = int(match[2]) * 3600 + int(match[3] or 0) * 60 + int(match[4] or 0)
    return -seconds if match[1] == "-" else seconds


def patterned_dates(column: pa.Array, pattern: str) -> Dates:
    coded = pc.utf8_trim_whitespace(column).dictionary_encode()
    cells = coded.dictionary.to_pylist()
    try:
        stamps = pd.to_datetime(cells, format=pattern, errors="coerce", utc=True).as_unit("us")
    except (ValueError, re.error) as error:
        raise ParameterError(f"The --time-format {pattern!r} is no strptime pattern: {error}.") from None
    local = "%z" not in pattern.lower()
    dates = Dates(stamps.asi8.copy(), np.full(len(cells), local), np.array(stamps.isna()))
    dates.bad |= np.isin(np.array(cells, object), ("now", "today"))
    for i in np.flatnonzero(dates.bad):  # Before pandas 3, its range begins in 1678.
        try:
            stamp = datetime.strptime(cells[i], pattern)
        except ValueError:
            continue
        dates.micros[i] = (stamp - (_EPOCH.replace(tzinfo=UTC) if stamp.tzinfo else _EPOCH)) // _TICK
        dates.bad[i] = False
    return dates.take(coded.indices.to_numpy())


def from_wall_clock(micros: Array, timezone: str) -> tuple[Array, int]:
    """The instants, and how many fell in an hour that the clocks repeat or skip.

    Those take the offset from before the change.
    """
    zone = ZoneInfo(timezone)

    def offsets(times: Array, fold: int) -> Array:
        walls = (_EPOCH + time * _TICK for time in times.tolist())
        return np.array(
            [(zone.utcoffset(wall.replace(fold=fold)) or timedelta()) // _TICK for wall in walls], np.int64
        )

    day_of, days = pd.factorize(micros // DAY)
    early = offsets(days * DAY, 0)
    changing = (early != offsets(days * DAY + DAY - 1, 1))[day_of]
    shifts = early[day_of]
    second_of, seconds = pd.factorize(micros[changing] // MICROS * MICROS)
    before, after = offsets(seconds, 0), offsets(seconds, 1)
    shifts[changing] = before[second_of]
    return micros - shifts, int((before != after)[second_of].sum())
