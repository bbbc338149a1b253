"""Shares work that releases the GIL among the cores, where there is enough of it."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np

from dyncom._core.arrays import Array

_Result = TypeVar("_Result")


def cores() -> int:
    """Those that this process may use, which ``taskset`` or a batch system can limit."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def threads_for(work: int, least: int) -> int:
    """As many threads as get ``least`` of the work each, and as have a core."""
    return max(1, min(cores(), work // least))


def in_threads(function: Callable[[Any], Any], items: Sequence[Any], threads: int | None = None) -> list[Any]:
    """The result for each item, in order. By default there is a thread for each core."""
    threads = min(threads or cores(), len(items))
    if threads <= 1:
        return list(map(function, items))
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(function, items))


def in_parts(function: Callable[[Array], Any], items: Array, threads: int) -> list[Any]:
    """The result for each part of the items, in order. Threads get several, since parts differ in cost."""
    return in_threads(function, np.array_split(items, 4 * threads if threads > 1 else 1), threads)


def started(work: Callable[[], _Result]) -> Callable[[], _Result]:
    """Begin the work in another thread. The function that comes back waits for its result, or its error."""
    future: Future[_Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    # Unlike a pool's thread, this one does not hold up the exit after Ctrl-C.
    threading.Thread(target=run, daemon=True).start()
    return future.result
