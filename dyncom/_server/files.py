"""Locks and writes that are safe against other dyncom commands, and against being killed."""

import os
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


def write_private(path: Path, text: str, encoding: str = "utf-8") -> None:
    """Replace a file in one step with one that only this user can read."""
    draft = path.with_name(f"{path.name}.draft")
    draft.unlink(missing_ok=True)
    with open(draft, "x", encoding=encoding, opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(text)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)
