"""What the benchmarks share. Each script has a ``main()`` that prints its figures beside a peer's."""

import resource
import sys
import time
from collections.abc import Callable


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The best wall time of a few runs. Call compiled code once beforehand."""
    best = float("inf")
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        best = min(best, time.perf_counter() - started)
    return best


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
    print(
        f"{'met   ' if met else 'MISSED'} {work}: {ours:.3f} s; {peer}: {theirs:.3f} s; {ratio}", flush=True
    )
