"""What the benchmarks share. Each script has a ``main()`` that prints its figures beside a peer's."""

import resource
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress

import psutil


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The best wall time of a few runs. Call compiled code once beforehand."""
    best = float("inf")
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        best = min(best, time.perf_counter() - started)
    return best


def tenfold(small: Callable[[], object], large: Callable[[], object], rounds: int = 2) -> tuple[float, float]:
    """The best seconds of each, from ten small runs and one large in turns.

    The best of a few short runs would catch quiet moments of the machine that a long run cannot.
    """
    turns = [(sum(seconds(small, 1) for _ in range(10)) / 10, seconds(large, 1)) for _ in range(rounds)]
    return min(less for less, _ in turns), min(more for _, more in turns)


def peak_mib() -> float:
    """The most memory that this process has held."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def report(
    work: str, ours: float, peer: str, theirs: float, *, at_most: float = 0, times_faster: float = 0
) -> None:
    """Print one comparison of seconds. The goal is a ratio to stay under, or a speed-up to reach."""
    if times_faster:
        met, ratio = theirs / ours >= times_faster, f"{theirs / ours:.1f}x as fast (goal {times_faster:g}x)"
    else:
        met, ratio = ours / theirs <= at_most, f"ratio {ours / theirs:.2f} (goal {at_most:g})"
    verdict(met, f"{work}: {ours:.3f} s; {peer}: {theirs:.3f} s; {ratio}")


def verdict(met: bool, text: str) -> None:
    print(f"{'met   ' if met else 'MISSED'} {text}", flush=True)


def command(*arguments: object) -> tuple[float, float]:
    """Run dyncom as a user does. Gives the seconds, and the most MiB that its own process held."""
    started, memory = time.perf_counter(), 0
    words = [sys.executable, "-m", "dyncom", *map(str, arguments)]
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        watched = psutil.Process(process.pid)
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                memory = max(memory, watched.memory_info().rss)
            time.sleep(0.01)
        if process.returncode:
            raise RuntimeError(process.communicate()[1])
    return time.perf_counter() - started, memory / 2**20
