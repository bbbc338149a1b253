"""Sets of actors or slots for compiled code: hash tables with linear probing, all in one array, the pool."""

import math
from typing import Any

import numpy as np

from dyncom._core.arrays import Array
from dyncom._core.compiling import helper, njit
from dyncom._methods.tiles import storage as at
from dyncom._methods.tiles.storage import HEADER

# No kernel of TILES allocates, so numba's reference counting is switched off with its private option `_nrt`.
# Counting adds 12% to 21% to the time of a stream.
entry = njit(cache=True, nogil=True, _nrt=False)


@helper
def _home(key: int, mask: int) -> int:
    return (key * 0x5851F42D4C957F2D >> 32) & mask


@helper
def _cell(pool: Array, table: int, key: int) -> int:
    """Where the key is, or where it would go."""
    i = _home(key, pool[table + 1])
    while pool[table + HEADER + i] >= 0 and pool[table + HEADER + i] != key:
        i = (i + 1) & pool[table + 1]
    return table + HEADER + i


@helper
def has(pool: Array, table: int, key: int) -> bool:
    return pool[_cell(pool, table, key)] >= 0


@njit(inline="always")  # With no reference counts, a function cannot return a view.
def cells_of(pool: Array, table: int) -> Array:
    return pool[table + HEADER : table + HEADER + pool[table + 1] + 1]


@helper
def _resized(pool: Array, counts: Array, old: int, cells: int) -> int:
    """Move a set to a block of so many cells, and keep its old block for another."""
    new: Any = np.int64(0)
    if cells:
        spare = at.SPARE + int(math.log2(cells) + 0.5)
        new = counts[spare]
        if new:
            counts[spare] = pool[new] * HEADER
        else:
            new = counts[at.TOP]
            counts[at.TOP] += HEADER + cells
            assert counts[at.TOP] <= len(pool)
        pool[new], pool[new + 1], pool[new + 2] = pool[old], cells - 1, 0
        for i in range(cells):
            pool[new + HEADER + i] = -1
        for key in cells_of(pool, old):
            if key >= 0:
                pool[_cell(pool, new, key)] = key
    if old:
        spare = at.SPARE + int(math.log2(pool[old + 1] + 1) + 0.5)
        pool[old], counts[spare] = counts[spare] // HEADER, old
    return new


@helper
def with_key(pool: Array, counts: Array, table: int, key: int) -> int:
    """The set with a key that it lacks."""
    if 2 * pool[table] >= pool[table + 1]:
        table = _resized(pool, counts, table, max(8, 2 * pool[table + 1] + 2))
    pool[_cell(pool, table, key)] = key
    pool[table] += 1
    return table


@helper
def without_key(pool: Array, counts: Array, table: int, key: int) -> int:
    """The set without a key that it holds. The run of cells behind the key closes the gap."""
    cells, mask = cells_of(pool, table), pool[table + 1]
    gap = _cell(pool, table, key) - table - HEADER
    i = (gap + 1) & mask
    while cells[i] >= 0:
        if (i - _home(cells[i], mask)) & mask >= (i - gap) & mask:
            cells[gap], gap = cells[i], i
        i = (i + 1) & mask
    cells[gap] = -1
    pool[table] -= 1
    if not pool[table] or (mask > 8 and 8 * pool[table] < mask):
        return _resized(pool, counts, table, (mask + 1) // 2 if pool[table] else 0)
    return table


@helper
def keys(pool: Array, table: int, out: Array) -> int:
    """List a set's keys, and give their number. ``out`` needs room for one more."""
    count = 0
    for key in cells_of(pool, table):
        out[count] = key
        count += key >= 0
    return count


@helper
def common(pool: Array, left: int, right: int, out: Array) -> int:
    """List the keys of both sets, at the cost of the smaller."""
    if pool[left] > pool[right]:
        left, right = right, left
    count = 0
    for i in range(keys(pool, left, out)):
        out[count] = out[i]
        count += has(pool, right, out[i])
    return count


@helper
def is_subset(pool: Array, part: int, whole: int) -> bool:
    """Whether one set lies in the other. Near copies fail on the same key each time, so start from there."""
    if pool[part] > pool[whole]:
        return False
    cells = cells_of(pool, part)
    for step in range(len(cells)):
        i = (pool[part + 2] + step) & pool[part + 1]
        if cells[i] >= 0 and not has(pool, whole, cells[i]):
            pool[part + 2] = i
            return False
    return True


@helper
def sort_by(items: Array, key: Array) -> None:
    """Shell's sort, by each item's key."""
    gap = len(items)
    while gap > 1:
        gap = max(1, gap * 3 // 7)
        for i in range(gap, len(items)):
            while i >= gap and key[items[i - gap]] > key[items[i]]:
                items[i - gap], items[i] = items[i], items[i - gap]
                i -= gap
