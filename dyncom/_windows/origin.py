"""The moment from which windows are counted, as people write it."""

import re
from contextlib import suppress
from datetime import datetime, time
from fractions import Fraction
from zoneinfo import ZoneInfo

from dyncom._core.clock import Clock, Duration
from dyncom._errors import ParameterError

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_EPOCH, _MONDAY = datetime(1970, 1, 1), datetime(1970, 1, 5)


def checked(value: object) -> str:
    """The text that a run stores, after every check that needs no data."""
    text = str(value).strip()
    text = text.lower() if text.lower() in WEEKDAYS else text
    if _number(text) is None and _moment(text, _EPOCH) is None:
        raise ParameterError(
            f"The origin {text!r} is no point in time. Write a date (2024-09-01), a day of the year (09-01), "
            "a weekday (sunday), a time of day (04:00), or a number if the times are numbers."
        )
    return text


def on_the_wall(origin: str | None, stride: Duration, clock: Clock) -> datetime:
    """A wall-clock time at which a window starts. By default, weeks start on Monday."""
    usual = _MONDAY if not stride.months and stride.seconds % 604_800 == 0 else _EPOCH
    if origin is None:
        return usual
    moment = _moment(origin, usual)
    if moment is None:
        raise ParameterError(
            f"The origin {origin} is a number, but these times are dates. Write it as 2024-09-01 or 04:00."
        )
    if origin in WEEKDAYS and usual != _MONDAY:
        raise ParameterError(f"Windows that start every {stride} cannot all start on a {origin.title()}.")
    if _day_of_year(origin) and not stride.months:
        raise ParameterError(f"Windows that start every {stride} need the year too, as in 2024-{origin}.")
    return moment.astimezone(ZoneInfo(clock.timezone)).replace(tzinfo=None) if moment.tzinfo else moment


def as_number(origin: str | None) -> Fraction:
    """Where times are plain numbers. A time of day counts seconds."""
    if origin is None:
        return Fraction(0)
    if (number := _number(origin)) is not None:
        return number
    if (hour := _time_of_day(origin)) is not None:
        return Fraction(3600 * hour.hour + 60 * hour.minute + hour.second)
    raise ParameterError(
        f"The origin {origin} needs dates, but these times are plain numbers. Give a number in their own "
        "unit, or say what they mean with --time-format."
    )


def _number(text: str) -> Fraction | None:
    return Fraction(text) if re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2})?", text) else None


def _day_of_year(text: str) -> bool:
    return bool(re.fullmatch(r"\d\d-\d\d", text))


def _time_of_day(text: str) -> time | None:
    with suppress(ValueError):
        if re.fullmatch(r"\d\d?:\d\d(:\d\d)?", text):
            return time.fromisoformat(text if text[2] == ":" else f"0{text}")
    return None


def _moment(text: str, usual: datetime) -> datetime | None:
    if text in WEEKDAYS:
        return _MONDAY.replace(day=_MONDAY.day + WEEKDAYS.index(text))
    if (hour := _time_of_day(text)) is not None:
        return datetime.combine(usual, hour)
    with suppress(ValueError):
        if _number(text) is None:
            return datetime.fromisoformat(f"2000-{text}" if _day_of_year(text) else text)
    return None
