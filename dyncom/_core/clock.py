"""What the times of a dataset mean, and durations that people can read."""

import re
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Literal

import numpy as np
import pandas as pd

from dyncom._core.arrays import Array
from dyncom._errors import ParameterError

Time = int | float
MICROS = 1_000_000

_SECONDS: dict[str, Fraction | int] = {
    "ms": Fraction(1, 1000),
    "s": 1,
    "min": 60,
    "h": 3600,
    "d": 86_400,
    "w": 604_800,
}
_MONTHS = {"mo": 1, "y": 12}
_SPELLINGS = {
    **dict.fromkeys(("sec", "secs", "second", "seconds"), "s"),
    **dict.fromkeys(("mins", "minute", "minutes"), "min"),
    **dict.fromkeys(("hr", "hour", "hours"), "h"),
    **dict.fromkeys(("day", "days"), "d"),
    **dict.fromkeys(("week", "weeks"), "w"),
    **dict.fromkeys(("month", "months"), "mo"),
    **dict.fromkeys(("yr", "year", "years"), "y"),
}


@dataclass(frozen=True)
class Duration:
    """A positive amount of a unit. With no unit it is a plain number."""

    amount: Fraction
    unit: str

    @classmethod
    def parse(cls, value: object, what: str = "duration") -> "Duration":
        seconds = getattr(value, "total_seconds", None)
        text = f"{seconds()}s" if seconds else str(value).strip().lower()
        match = re.fullmatch(r"((?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,2})?) *([a-z]*)", text)
        if match:
            amount, unit = Fraction(match[1]), _SPELLINGS.get(match[2], match[2])
            if unit == "m":
                raise ParameterError(
                    f"The {what} {text!r} is ambiguous: write {match[1]}min for minutes "
                    f"or {match[1]}mo for months."
                )
            known = unit in _SECONDS or not unit or (unit in _MONTHS and (amount * _MONTHS[unit]) % 1 == 0)
            if amount > 0 and known:
                return cls(amount, unit)
        raise ParameterError(
            f"The {what} {str(value)!r} is not a positive length of time. "
            "Write a number, or one with a unit: 30s, 15min, 6h, 1d, 1w, 1mo, 1y."
        )

    @property
    def months(self) -> int:
        """The length in months, or 0 for a unit of fixed length."""
        return int(self.amount * _MONTHS.get(self.unit, 0))

    @property
    def seconds(self) -> Fraction:
        """The length in seconds, with a month as a twelfth of 365.25 days."""
        return Fraction(self.months * 2_629_800) or self.amount * _SECONDS.get(self.unit, 1)

    def __str__(self) -> str:
        return f"{plain(self.amount)}{self.unit}"


def plain(value: Fraction) -> Time:
    return int(value) if value.denominator == 1 else float(value)


@dataclass(frozen=True)
class Clock:
    """The kind of a dataset's times.

    ``datetime`` times travel as int64 microseconds since 1970 UTC, ``number`` times as the user's own int64
    or float64 values, and ``step`` times as the position of a file that has no times.
    """

    kind: Literal["datetime", "number", "step"]
    timezone: str = "UTC"
    """Where calendar windows begin and end."""
    years: bool = False
    """Whether plain numbers look like years. Then ``1y`` is 1, and not the seconds of a year."""

    @property
    def calendar(self) -> bool:
        return self.kind == "datetime"

    def duration(self, value: object, what: str = "duration") -> Duration:
        given = Duration.parse(value, what)
        return Duration(Fraction(given.months, 12), "") if self.years and given.months else given

    def span(self, duration: object) -> Time:
        """A duration such as ``7d`` in the unit of the times. Plain numbers count as seconds."""
        seconds = self.duration(duration).seconds
        return round(seconds * MICROS) if self.calendar else plain(seconds)

    def shown(self, times: Array) -> Any:
        """Times as users see them in a table."""
        if not self.calendar:
            return times
        return pd.DatetimeIndex(np.asarray(times, np.int64).view("datetime64[us]"), tz="UTC")

    def text(self, time: Time) -> str:
        """One time in a sentence."""
        if not self.calendar:
            return str(time)
        local = self.shown(np.array([time]))[0].tz_convert(self.timezone).tz_localize(None)
        return str(local).removesuffix(" 00:00:00")
