"""The summary and the report, which end every run, beside the tracking that they describe."""

from pathlib import Path
from tempfile import TemporaryDirectory

import dyncom
from benchmarks.harness import report, seconds


def measure(name: str, nodes: int, steps: int, path: Path) -> None:
    interactions = dyncom.generate("merge-split", nodes=nodes, steps=steps, switch=0.02).interactions
    histories = []
    tracking = seconds(lambda: histories.append(dyncom.track(interactions, window=1)), repeats=1)
    showing = seconds(lambda: (histories[0].summary(), histories[0].report(path)), repeats=1)
    report(
        f"summary and report, {name} ({path.stat().st_size / 2**20:.0f} MiB)",
        showing,
        "tracking",
        tracking,
        at_most=1,
    )


def main() -> None:
    with TemporaryDirectory() as folder:
        path = Path(folder, "report.html")
        dyncom.track(dyncom.generate(nodes=500, steps=2).interactions, window=1).report(path)
        measure("100,000 actors x 5 steps", 100_000, 5, path)
        measure("1,000 actors x 200 steps", 1_000, 200, path)


if __name__ == "__main__":
    main()
