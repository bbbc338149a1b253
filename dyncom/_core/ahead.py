"""After an install, other processes compile the kernels that a run will need later, into numba's cache.

numba compiles under one lock, so threads would not help. The run takes the kernels from the front as it needs
them, and the other processes from the back. Nothing waits for them, and nothing is lost if they fail.
"""

import gc
import inspect
import os
import subprocess
import sys
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import event

from dyncom._core.threads import cores, started

_KERNELS = (
    ("_core.graph", "_compress"),
    ("_methods.adaptive.kernels", "move refine contract inside arrange extend"),
    ("_methods.adaptive.mixture", "likelihoods"),
    ("_methods.adaptive.confidence", "_doubts"),
    ("_methods.adaptive.movers", "_weigh"),
    ("_methods.adaptive.kernels", "between"),
    ("_evidence.observations", "_count_pairs"),
    ("_evidence.contrast", "fisher"),
    ("_core.graph", "_inside"),
    ("_evidence.observations", "_rows"),
    ("_changes.proposals", "_inside _parts"),
    ("_changes.descent", "_are_groups _lasts"),
    ("_changes.timing", "_bounds"),
    ("_evidence.observations", "_reach _between"),
)
NAMES = [(f"dyncom.{module}", name) for module, names in _KERNELS for name in names.split()]
"""The kernels of a default run, in the order in which it needs them."""
_MOST = 3
"""Each process takes a second to start, and some 300 MiB."""
_SCALARS = {int: numba.int64, float: numba.float64, bool: numba.boolean}


def signature(kernel: Any) -> tuple[Any, ...]:
    """The types of a kernel's arguments, from its annotations."""
    kinds = (argument.annotation for argument in inspect.signature(kernel.py_func).parameters.values())
    return tuple(_SCALARS.get(kind) or _array(*kind.__metadata__) for kind in kinds)


def _array(kind: type, axes: int) -> Any:
    return numba.typeof(np.empty((0,) * axes, kind))


class _Misses(event.Listener):
    def on_start(self, event: Any) -> None:
        kernel = event.data["dispatcher"]
        listed = (kernel.py_func.__module__, kernel.py_func.__name__) in NAMES
        if listed and kernel.stats.cache_path and signature(kernel) == tuple(event.data["args"]):
            _start()

    def on_end(self, event: Any) -> None:
        pass


_MISSES = _Misses()


def watch() -> None:
    """Start the other processes when one of the kernels is not found in the cache."""
    event.register("numba:compile", _MISSES)


@cache
def _start() -> None:
    # In a program that embeds Python, this is the program itself.
    if not Path(sys.executable or "").name.lower().startswith("python"):
        return
    count, silent = min(cores() - 1, _MOST), subprocess.DEVNULL
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    for place in range(count):
        code = f"from {__name__} import work; work({place}, {count}, {os.getpid()})"
        with suppress(OSError):
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", code],
                stdin=silent,
                stdout=silent,
                stderr=silent,
                env=environment,
                start_new_session=True,
            )
            started(process.wait)


def work(place: int, count: int, starter: int) -> None:
    """The share of one of so many processes, for as long as the one that started them lives.

    It is never killed, since numba writes a kernel's entry in the cache before its code.
    """
    import psutil

    gc.disable()
    kernels = [getattr(import_module(module), name) for module, name in NAMES[::-1][place::count]]
    event.unregister("numba:compile", _MISSES)
    for kernel in kernels:
        if psutil.pid_exists(starter):
            kernel.compile(signature(kernel))
