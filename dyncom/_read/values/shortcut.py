"""Recall the numbers of known ids a column at a time, as a dict takes a microsecond for each."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dyncom._core.arrays import Array
from dyncom._read.table import flags

_MOST_VALUES = 1 << 24
_SLOTS_TO_A_KEY = 8
_MIX = np.uint64(0x9E3779B97F4A7C15)


class Shortcut:
    """A cache in front of the dict of ids. It may miss a known id, but never gives a wrong number."""

    def __init__(self) -> None:
        # Both tables hold a number plus one, so that untouched pages take no memory.
        self._by_value = np.zeros(0, np.int32)
        self._slots = np.zeros(0, np.int32)
        self._keys = pa.array([], pa.large_string())

    def recall(self, column: pa.Array, known: list[str]) -> Array:
        """Each cell's position in ``known``, which only ever grows, or -1."""
        if (values := _small_integers(column)) is not None:
            if values.max() >= len(self._by_value):
                larger = np.zeros(2 * values.max() + 1, np.int32)
                larger[: len(self._by_value)] = self._by_value
                self._by_value = larger
            return self._by_value[values] - 1
        if not known or not (pa.types.is_string(column.type) or pa.types.is_integer(column.type)):
            return np.full(len(column), -1, np.int32)
        self._take_in(known)
        column = column.cast(pa.large_string())
        numbers = np.maximum(self._slots[self._slot(column)] - 1, 0)
        return np.where(flags(pc.equal(self._keys.take(numbers), column)), numbers, -1)

    def learn(self, column: pa.Array, numbers: Array) -> None:
        if (values := _small_integers(column)) is not None and values.max() < len(self._by_value):
            self._by_value[values] = numbers + 1

    def _take_in(self, known: list[str]) -> None:
        start = len(self._keys)
        if start == len(known):
            return
        self._keys = pa.concat_arrays([self._keys, pa.array(known[start:], pa.large_string())])
        if len(self._slots) < _SLOTS_TO_A_KEY * len(known):
            self._slots, start = np.zeros(1 << (_SLOTS_TO_A_KEY * len(known)).bit_length(), np.int32), 0
        self._slots[self._slot(self._keys[start:])] = np.arange(start, len(known)) + 1

    def _slot(self, keys: pa.Array) -> Array:
        """A hash of each key's length and its first, middle and last eight bytes."""
        _, offsets, data = keys.buffers()
        bounds = np.frombuffer(offsets, np.int64)[keys.offset : keys.offset + len(keys) + 1]
        padded = np.concatenate(
            (np.frombuffer(data, np.uint8)[bounds[0] : bounds[-1]], np.zeros(8, np.uint8))
        )
        words: Array = np.ndarray(len(padded) - 7, "<u8", padded, strides=(1,))
        starts, lengths = bounds[:-1] - bounds[0], np.diff(bounds)
        spare = np.maximum(lengths - 8, 0)
        beyond = (64 - 8 * (lengths - spare)).astype(np.uint64)
        mixed = lengths.astype(np.uint64)
        for shift in (0, spare // 2, spare) if spare.any() else (0,):
            word = words[starts + shift] << beyond
            # A short key must hash alike whether or not its column also holds long ones.
            stirred = (mixed ^ word ^ (word >> np.uint64(32))) * _MIX
            stirred = (stirred ^ (stirred >> np.uint64(29))) * _MIX
            mixed = stirred if isinstance(shift, int) else np.where(spare > 0, stirred, mixed)
        return (mixed >> np.uint64(65 - len(self._slots).bit_length())).astype(np.int64)


def _small_integers(column: pa.Array) -> Array | None:
    """The values, if all are small whole numbers that are written in the one usual way."""
    if pa.types.is_string(column.type) and len(column):
        if (
            not pc.all(pc.ascii_is_decimal(column)).as_py()
            or pc.max(lengths := pc.binary_length(column)).as_py() > 8
        ):
            return None
        if pc.any(pc.and_(pc.starts_with(column, "0"), pc.greater(lengths, 1))).as_py():
            return None
        column = column.cast(pa.int32())
    if not pa.types.is_integer(column.type) or not len(column):
        return None
    values = column.to_numpy()
    return values.astype(np.int64) if values.min() >= 0 and values.max() < _MOST_VALUES else None
