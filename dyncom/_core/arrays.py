"""Array types, and the few array idioms that several stages share."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# For the arguments of kernels: contiguous arrays of one kind and number of axes. See `ahead`.
Ints = Annotated[Array, np.int32, 1]
Longs = Annotated[Array, np.int64, 1]
Longs2D = Annotated[Array, np.int64, 2]
Floats = Annotated[Array, np.float64, 1]
Floats2D = Annotated[Array, np.float64, 2]
Floats3D = Annotated[Array, np.float64, 3]
Mask = Annotated[Array, np.bool_, 1]

State = dict[str, Array]
"""What a stage needs to continue in another process.

Actor numbers shift when actors are added, though their order holds. An array whose name starts with
``actor`` holds actor numbers, and is translated when it is restored. No array may be indexed by actor number.
"""


def no_ints() -> Array:
    return np.empty(0, np.int64)


def run_starts(*columns: Array) -> Array:
    """Mask of the rows that differ from the row before, in columns sorted together."""
    starts = np.zeros(len(columns[0]), bool)
    starts[:1] = True
    for column in columns:
        starts[1:] |= column[1:] != column[:-1]
    return starts


def order_of(*columns: Array) -> Array:
    """The stable order of rows of non-negative integers, by the first column, then the second, and so on.

    Sorting numbers that hold a whole row and its position is several times as quick as ``argsort``.
    """
    keys = np.arange(len(columns[0]))
    shift = low = len(keys).bit_length()
    for column in reversed(columns):
        keys |= column.astype(np.int64, copy=False) << shift
        if (shift := shift + int(column.max(initial=0)).bit_length()) > 63:
            return np.lexsort(columns[::-1])
    keys.sort()
    keys &= (1 << low) - 1
    return keys


def leading(groups: Array, count: int) -> Array:
    """Mask of the first so many rows of each run of equal values."""
    first = run_starts(groups)
    return np.arange(len(groups)) - np.flatnonzero(first)[np.cumsum(first) - 1] < count


def count_pairs(left: Array, right: Array) -> tuple[Array, Array, Array]:
    """The distinct pairs of non-negative integers, in order, and how often each occurs."""
    bits = int(right.max(initial=0)).bit_length()
    keys = left.astype(np.int64)
    keys <<= bits
    keys |= right
    keys.sort()
    first = np.flatnonzero(run_starts(keys))
    distinct = keys[first]
    return distinct >> bits, distinct & ((1 << bits) - 1), np.diff(first, append=len(keys))


def spans(starts: Array, lengths: Array) -> Array:
    """The ranges ``starts[i] : starts[i] + lengths[i]``, joined."""
    ends = np.cumsum(lengths)
    return np.repeat(starts - ends + lengths, lengths) + np.arange(ends[-1] if len(ends) else 0)


def mask_of(numbers: Array, size: int) -> Array:
    mask = np.zeros(size, bool)
    mask[numbers] = True
    return mask
