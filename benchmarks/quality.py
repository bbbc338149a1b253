"""All six methods, each at its defaults, on the same data: the table in docs/methods/README.md."""

import os
from pathlib import Path

import pandas as pd

import dyncom
from dyncom._methods.registry import METHODS

GENERATED = {
    "merge/split, degree 20, mixing 0.2": {"kind": "merge-split"},
    "birth/death, degree 20, mixing 0.2": {"kind": "birth-death"},
    "merge/split, degree 8, mixing 0.3": {"kind": "merge-split", "degree": 8, "mixing": 0.3},
    "birth/death, degree 8, mixing 0.3": {"kind": "birth-death", "degree": 8, "mixing": 0.3},
    "overlapping, degree 20, mixing 0.3": {"kind": "overlapping", "mixing": 0.3},
}
CONTACTS = {
    "primaryschool": "primaryschool.csv.gz",
    "highschool_2012": "highschool_2012.csv.gz",
    "workplace_InVS": "workplace_InVS_tij.dat.zip",
}


def contacts(folder, name):
    """A SocioPatterns log, and each person's class or department."""
    rows = pd.read_csv(folder / CONTACTS[name], sep=r"\s+", header=None).iloc[:, :3]
    people = pd.read_csv(folder / f"{name}_metadata.txt", sep=r"\s+", header=None)
    return rows.set_axis(["time", "source", "target"], axis=1), dict(zip(people[0], people[1], strict=True))


def cell(rows, window, truth, method, measures):
    """Every method sees one window's edges at a time, as the truth does. TILES is scored on its cores."""
    stream = method == "tiles"
    history = dyncom.track(rows, method, window, cumulative=False, **({"ttl": window} if stream else {}))
    scores = dyncom.evaluate(history, truth, by="run", roles="core" if stream else None, measures=measures)
    return " / ".join(f"{score:.2f}" for score in scores.fillna(0).iloc[0][measures])


def print_row(name, rows, window, truth, measures):
    cells = [cell(rows, window, truth, method, measures) for method in METHODS]
    print(f"| {name} | {' | '.join(cells)} |", flush=True)


def main():
    print(f"| Data | {' | '.join(METHODS)} |\n{'|---' * (len(METHODS) + 1)}|")
    for name, settings in GENERATED.items():
        network = dyncom.generate(**settings, seed=5)
        measures = ["onmi"] if settings["kind"] == "overlapping" else ["onmi", "event_f1"]
        # The generator's rows are in the order of their actors, which would matter to a method on the stream.
        print_row(name, network.interactions.sample(frac=1, random_state=0), 1, network, measures)
    if not (folder := os.environ.get("DYNCOM_TEST_DATA")):
        print("Set DYNCOM_TEST_DATA to the folder of public data for the rows on real contacts.")
        return
    for name in CONTACTS:
        rows, labels = contacts(Path(folder), name)
        print_row(name, rows, "1d", labels, ["ami"])


if __name__ == "__main__":
    main()
