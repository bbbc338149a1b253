"""numba's compiler, with a place for its cache also where neither the package nor the home can be written."""

import os
import stat
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba

from dyncom._core import ahead

_SETTINGS: Any = numba.config
_njit: Any = numba.njit
ahead.watch()


def njit(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    # A wrapper for passing a kernel as a value, and a test before each division, take time to compile.
    options = {"no_cfunc_wrapper": True, "error_model": "numpy"} | options

    def compiled(function: Callable[..., Any]) -> Any:
        with suppress(RuntimeError):  # numba has found no folder to cache in.
            return _njit(**options)(function)
        # The setting is read here and not later, so the user's own kernels keep theirs.
        usual = _SETTINGS.CACHE_DIR
        try:
            with suppress(RuntimeError, OSError):
                _SETTINGS.CACHE_DIR = str(_spare_folder())
                return _njit(**options)(function)
        finally:
            _SETTINGS.CACHE_DIR = usual
        return _njit(**options | {"cache": False})(function)

    return compiled


kernel = njit(cache=True, nogil=True)
"""For a loop that Python calls. Each way of making an array is compiled anew, so kernels keep to
``np.zeros(count, kind)`` and ``np.empty(count, dtype=kind)``, with few kinds."""
helper = njit(no_cpython_wrapper=True, _nrt=False)
"""For what only kernels call. It counts no references, so it can neither make an array nor return one."""


def _spare_folder() -> Path:
    if chosen := os.environ.get("DYNCOM_CACHE"):
        with suppress(OSError):
            (folder := Path(chosen).expanduser() / "kernels").mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    user = os.getuid() if hasattr(os, "getuid") else None
    folder = Path(tempfile.gettempdir(), f"dyncom-kernels-{user or 0}")
    folder.mkdir(mode=0o700, exist_ok=True)
    # The cache holds code, and anyone may have made a folder of this name. On Windows it is the user's own.
    found = folder.lstat()
    if user is not None and (found.st_uid != user or stat.filemode(found.st_mode) != "drwx------"):
        raise PermissionError(folder)
    return folder
