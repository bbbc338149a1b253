"""Ten million interactions on Neo4j: both ways of importing, the client's memory, and the named queries."""

import statistics
from pathlib import Path
from tempfile import TemporaryDirectory

import dyncom
from benchmarks import bare
from benchmarks.harness import command, report, seconds

STEPS = 10
QUERIES = {
    "journey": "actor",
    "life-story": "lineage",
    "joined-left": "lineage",
    "loyal-core": "lineage",
    "dispersal": "lineage",
}


def query_seconds(db: dyncom.Database) -> dict[str, float]:
    """The median over 50 actors or lineages, once the server is warm."""

    def median(name: str, values: range) -> float:
        return statistics.median(
            seconds(lambda value=value: db.query(name, {QUERIES[name]: value}, run="r"), 1)
            for value in values
        )

    for name in QUERIES:
        median(name, range(50, 200))
    return {name: median(name, range(50)) for name in QUERIES}


def import_and_track(path: Path) -> None:
    for work in (("import", path, "--dataset", "d"), ("track", "d", "--window", "1", "--name", "r")):
        taken, memory = command(*work)
        print(
            f"       {work[0]} of {path.stem}: {taken:.0f} s, client's peak memory {memory:,.0f} MiB",
            flush=True,
        )


def main() -> None:
    with TemporaryDirectory() as folder:
        small, large = Path(folder, "1M.csv"), Path(folder, "10M.csv")
        bare.log_of(10_000, STEPS).to_csv(small, index=False)
        log = bare.log_of(100_000, STEPS)
        log.to_csv(large, index=False)
        rows, log = len(log), log[log.time == 0].copy()

        with bare.fresh_server() as db:
            import_and_track(small)
            on_small = query_seconds(db)
            loop = (
                min(bare.send(db, log, name, text) for name, text in bare.STATEMENTS.items())
                * rows
                / len(log)
            )
        with bare.fresh_server():
            taken, memory = command("import", large, "--dataset", "d", "--bulk")
            report("Bulk import of 10M rows", taken, "at the bare loop's rate for 1M", loop, at_most=0.4)
            print(f"       client's peak memory {memory:,.0f} MiB", flush=True)
        with bare.fresh_server() as db:
            import_and_track(large)
            for name, taken in query_seconds(db).items():
                report(f"{name} on 10M rows", taken, "on 1M", on_small[name], at_most=2)


if __name__ == "__main__":
    main()
