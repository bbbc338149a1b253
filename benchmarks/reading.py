"""Reading a log into checked, numbered rows, beside pandas doing the same with no checks."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import report, seconds
from dyncom._read import open_input
from dyncom._read.options import ReadOptions

ROWS, ACTORS = 1_000_000, 100_000
# A process inherits its parent's ru_maxrss, so the child samples its own memory.
_STREAM = """
import sys, psutil
from dyncom._read import open_input
from dyncom._read.options import ReadOptions
print(max(psutil.Process().memory_info().rss for _ in open_input(sys.argv[1], ReadOptions()).batches) >> 20)
"""


def ours(path: Path) -> None:
    assert sum(map(len, open_input(path, ReadOptions()).batches)) == ROWS


def with_pandas(path: Path, time_format: str | None) -> None:
    frame = pd.read_csv(path, dtype={"source": str, "target": str}, keep_default_na=False)
    pd.factorize(pd.concat([frame.source, frame.target]))
    pd.to_datetime(frame.time, **({"format": time_format} if time_format else {"unit": "s"}))


def main() -> None:
    chance = np.random.default_rng(0)
    log = pd.DataFrame(chance.integers(ACTORS, size=(ROWS, 2)), columns=["source", "target"])
    log["time"] = np.sort(chance.integers(1_700_000_000, 1_730_000_000, ROWS))
    iso = pd.Series(np.datetime_as_string(log.time.to_numpy().astype("datetime64[s]")))
    named = ("user" + log[["source", "target"]].astype(str)).assign(time=iso)
    day_first = iso.str[8:10] + "/" + iso.str[5:7] + "/" + iso.str[:4] + " " + iso.str[11:]
    cases = {
        "numbers, Unix seconds": (log, 0, None),
        "quoted names, ISO dates": (named, 1, "ISO8601"),
        "names, day-first dates": (named.assign(time=day_first), 0, "%d/%m/%Y %H:%M:%S"),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.csv"
        for name, (frame, quoting, time_format) in cases.items():
            frame.to_csv(path, index=False, quoting=quoting)
            theirs = seconds(lambda form=time_format: with_pandas(path, form), 2)
            report(f"Read 1M rows ({name})", seconds(lambda: ours(path), 2), "pandas", theirs, at_most=1)
        header, _, body = log.to_csv(index=False).partition("\n")
        for millions in (2, 10):
            path.write_text(f"{header}\n{body * millions}")
            held = subprocess.run(
                [sys.executable, "-c", _STREAM, path], capture_output=True, text=True, check=True
            )
            print(f"       Memory while streaming {millions}M rows: {held.stdout.strip()} MiB")


if __name__ == "__main__":
    main()
