"""A method's parameters: their names, defaults and valid values."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from dyncom._core.clock import Duration


@dataclass(frozen=True)
class Kind:
    """A set of valid values. ``convert`` takes text or a Python value, and raises ValueError outside the set.

    What it returns is stored with the run: a number, text, a flag, a list of numbers, or a callable.
    """

    description: str
    convert: Callable[[Any], Any]

    def __or__(self, other: "Kind") -> "Kind":
        def convert(value: Any) -> Any:
            try:
                return self.convert(value)
            except (ValueError, TypeError):
                return other.convert(value)

        return Kind(f"{self.description}, or {other.description}", convert)


@dataclass(frozen=True)
class Parameter:
    name: str
    default: Any
    kind: Kind
    help: str


def number(low: float, high: float = math.inf, *, above: bool = False) -> Kind:
    """A finite number from ``low`` (or above it) up to ``high``."""

    def convert(value: Any) -> float:
        result = float(value)
        if isinstance(value, bool) or not (low <= result <= high and math.isfinite(result)):
            raise ValueError(value)
        if above and result == low:
            raise ValueError(value)
        return result

    limit = f" and at most {high:g}" if high < math.inf else ""
    return Kind(f"a number {'above' if above else 'of at least'} {low:g}{limit}", convert)


def integer(low: int, high: float = math.inf) -> Kind:
    within = number(low, high)

    def convert(value: Any) -> int:
        result = within.convert(value)
        if result % 1:
            raise ValueError(value)
        return int(result)

    return Kind(within.description.replace("a number", "a whole number"), convert)


def choice(*words: str) -> Kind:
    """One of these words, in any case. Python's None is the word ``none``."""

    def convert(value: Any) -> str:
        word = str(value).strip().lower()
        if word not in words:
            raise ValueError(value)
        return word

    return Kind(" or ".join(words), convert)


def flag() -> Kind:
    yes, no = ("true", "yes", "on", "1"), ("false", "no", "off", "0")
    return Kind("true or false", lambda value: choice(*yes, *no).convert(value) in yes)


def duration() -> Kind:
    """Text for `Clock.span`."""
    return Kind("a duration such as 6h or 7d", lambda value: str(Duration.parse(value)))
