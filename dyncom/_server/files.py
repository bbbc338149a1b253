"""Locks and writes that are safe against other dyncom commands, and against being killed."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dyncom._notes import note


@contextmanager
def locked(path: Path, waiting: str) -> Iterator[None]:
    """Hold a lock that ends with its process. The thread that holds it may take it again."""
    from filelock import FileLock, Timeout

    lock = FileLock(path, is_singleton=True)
    try:
        lock.acquire(timeout=1)
    except Timeout:
        note(waiting)
        lock.acquire()
    try:
        yield
    finally:
        lock.release()


def held_by_java(path: Path, patience: float) -> bool:
    """Whether a Java process, on any machine that shares the file, keeps it locked for that long."""
    if sys.platform == "win32" or not path.exists():
        return False
    import fcntl

    deadline = time.monotonic() + patience
    with path.open("rb") as file:
        while time.monotonic() < deadline:
            try:
                fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except (BlockingIOError, PermissionError):
                time.sleep(0.05)
            else:
                return False
    return True


def write_private(path: Path, text: str, encoding: str = "utf-8") -> None:
    """Replace a file in one step with one that only this user can read."""
    draft = path.with_name(f"{path.name}.draft")
    draft.unlink(missing_ok=True)
    with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        # A path may hold bytes that are no text.
        file.write(text.encode(encoding, "strict" if os.name == "nt" else "surrogateescape"))
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
