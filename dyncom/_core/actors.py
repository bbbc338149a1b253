"""The users' ids, and the numbers that stand for them."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from dyncom._core.arrays import Array

THING = "\U0010ffff"
"""It stands before the id of a thing, which so differs from every actor's and comes after them."""
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


def is_thing(id_: Any) -> bool:
    return isinstance(id_, str) and id_.startswith(THING)


def as_integer(text: str) -> int | None:
    """The integer that is written exactly so, if any: 7 for ``7``, but nothing for ``007``."""
    return int(text) if _INTEGER.fullmatch(text) else None


def id_array(ids: Sequence[Any]) -> Array:
    """int64 if every id is an integer, otherwise objects."""
    if set(map(type, ids)) == {int} and max(max(ids), -min(ids)) < 2**63:
        return np.array(ids, np.int64)
    return np.fromiter(ids, object, len(ids))


def id_order(ids: Array) -> Array:
    """The positions of the ids in their fixed order: integers by value, then the rest as text.

    Methods number actors in this order, which makes results independent of the order of rows and imports.
    """
    if ids.dtype != object:
        return np.argsort(ids)
    texts = [str(id_) for id_ in ids]
    values = [as_integer(text) for text in texts]
    integers = np.array([i for i, value in enumerate(values) if value is not None], np.int64)
    by_value = np.argsort(np.array([value for value in values if value is not None], np.int64))
    others = sorted((i for i, value in enumerate(values) if value is None), key=texts.__getitem__)
    return np.concatenate((integers[by_value], np.array(others, np.int64)))


def inverse(order: Array) -> Array:
    numbers = np.empty(len(order), np.int32)
    numbers[order] = np.arange(len(order))
    return numbers
