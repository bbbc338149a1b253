"""Ten times the data, for each method in memory: five steps of 20,000 and of 200,000 actors."""

import subprocess
import sys

import dyncom
from benchmarks.bare import log_of
from benchmarks.harness import peak_mib, report, seconds, verdict
from dyncom._methods.registry import METHODS


def measure(method: str) -> None:
    small, large = log_of(20_000, 5), log_of(200_000, 5)
    dyncom.track(small[:5000], method, 1)
    # TILES would otherwise keep the edges of all five steps, which are drawn anew each time.
    values = {"ttl": 1} if method == "tiles" else {}

    def mean(log: object, runs: int) -> float:
        return sum(seconds(lambda: dyncom.track(log, method, 1, **values), 1) for _ in range(runs)) / runs

    # Equal work, in turns: the best of a few short runs would catch quiet moments that a long run cannot.
    less, more = map(min, zip(*((mean(small, 10), mean(large, 1)) for _ in range(2)), strict=True))
    report(f"{method}, 10M interactions", more, "1M", less, at_most=13)
    verdict(peak_mib() < 4096, f"{method}, peak memory with the input: {peak_mib():,.0f} MiB (goal 4,096)")


def main() -> None:
    for method in METHODS:
        subprocess.run(
            [sys.executable, "-c", f"from benchmarks.scaling import measure; measure({method!r})"], check=True
        )


if __name__ == "__main__":
    main()
