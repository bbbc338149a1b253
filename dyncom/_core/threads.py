"""Shares work that releases the GIL among the cores, where there is enough of it."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from dyncom._core.arrays import Array


def threads_for(work: int, least: int) -> int:
    """As many threads as get ``least`` of the work each, and as have a core."""
    return max(1, min(os.cpu_count() or 1, work // least))


def in_threads(function: Callable[[Any], Any], items: Sequence[Any], threads: int) -> list[Any]:
    if threads == 1:
        return list(map(function, items))
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(function, items))


def in_parts(function: Callable[[Array], Any], items: Array, threads: int) -> list[Any]:
    """The result for each part of the items, in order. Threads get several, since parts differ in cost."""
    return in_threads(function, np.array_split(items, 4 * threads if threads > 1 else 1), threads)
