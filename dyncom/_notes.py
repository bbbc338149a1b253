"""Notes and progress for whoever is listening: the command line shows them, the library logs them."""

import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from dyncom._spelling import respelled

Advance = Callable[[float], None]

log = logging.getLogger("dyncom")


@contextmanager
def _silent(label: str, total: float | None) -> Iterator[Advance]:
    yield lambda amount: None


_display: Callable[[str, float | None], AbstractContextManager[Advance]] = _silent


def note(text: str) -> None:
    """Tell the user something about the work, such as a choice made for them."""
    log.info(respelled(text))


@contextmanager
def quiet(when: bool = True) -> Iterator[None]:
    """Hold back notes that would only repeat themselves."""
    before, log.disabled = log.disabled, log.disabled or when
    try:
        yield
    finally:
        log.disabled = before


def progress(label: str, total: float | None = None) -> AbstractContextManager[Advance]:
    """A progress bar: ``with progress("Importing", rows) as advance: advance(n)``."""
    return _display(label, total)


def show_progress_with(display: Callable[[str, float | None], AbstractContextManager[Advance]]) -> None:
    global _display
    _display = display


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """``1 step``, ``1,200 steps``."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"
