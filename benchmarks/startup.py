"""How long the command takes when there is next to nothing to do."""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import bare
from benchmarks.harness import command, report, seconds


def main() -> None:
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    report("dyncom --help", min(command("--help")[0] for _ in range(5)), "the limit", 0.4, at_most=1)
    with bare.fresh_server(), TemporaryDirectory() as folder:
        paths = [Path(folder, f"log{seed}.csv") for seed in range(6)]
        for seed, path in enumerate(paths):
            bare.log_of(200, 5, seed).to_csv(path, index=False)
        new = min([command("run", path)[0] for path in paths][1:])
        again = min(command("run", path)[0] for path in paths)
        imports = seconds(lambda: subprocess.run([sys.executable, "-c", "import pandas, numba, neo4j"]), 5)
        report("dyncom run, the same 10,000 rows again", again, "the imports", imports, at_most=2.5)
        report("dyncom run, a new file of 10,000 rows", new, "the imports", imports, at_most=2.5)


if __name__ == "__main__":
    main()
