"""The formats of Greene's tracker.

A ``.comm`` file has a step's communities, one to a line. A ``.timeline`` has lines such as
``M1:1=1,2=3,4=6``: step=line, both from 1.
"""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from dyncom._errors import InputError
from dyncom._export.tables import write_csv
from dyncom._notes import note
from dyncom._results.tables import Results
from dyncom._results.timelines import timelines

_LINE = re.compile(r"[^:]*:(\d+=\d+(?:,\d+=\d+)*),?")


def write_timeline(history: Results, folder: Path) -> list[Path]:
    """The timelines, and the ``.comm`` files that they refer to unless those are the user's own."""
    paths, communities = timelines(history), history.communities
    stem = re.sub(r"[^\w-]+", "_", history.name or history.method)
    facts = history._source.facts
    own_files = facts.given and any(".comm" in name for name in facts.step_names)
    step, line = communities["step"], communities.groupby("step").cumcount() + 1
    if own_files and len(communities):
        # An empty file is no step of the run, but it keeps its place among the user's files.
        step, line = step.map(history.snapshots["start"]), communities["line"]
    entries = dict(zip(communities["community"], map("{}={}".format, step + 1, line), strict=True))
    lines = (f"M{i + 1}:{','.join(entries[c] for c in path)}\n" for i, path in enumerate(paths))
    written = folder / f"{stem}.timeline"
    with written.open("w", encoding="utf-8", newline="") as file:
        file.writelines(lines)
    return [written] if own_files else [written, *_write_steps(history, folder, stem)]


def _write_steps(history: Results, folder: Path, stem: str) -> list[Path]:
    members, count = history.members, len(history.snapshots)
    written = [folder / f"{stem}.t{step + 1:0{max(2, len(str(count)))}}.comm" for step in range(count)]
    codes, ids = pd.factorize(members["actor"])
    names = np.array([str(id_) for id_ in ids], object)
    if any(not re.fullmatch(r"[^\s,#%]\S*", name) for name in names):
        names = np.arange(1, len(ids) + 1).astype(str).astype(object)
        written.append(folder / f"{stem}.ids.csv")
        with written[-1].open("w", encoding="utf-8", newline="") as file:
            write_csv(pd.DataFrame({"number": names, "actor": ids}), file)
        note(f"Some ids cannot stand in a .comm file, so actors are numbered there: see {written[-1]}.")
    texts: list[list[str]] = [[] for _ in range(count)]
    for (step, _), rows in sorted(members.groupby(["step", "community"]).indices.items()):
        texts[step].append(" ".join(names[codes[rows]]) + "\n")
    for path, lines in zip(written, texts, strict=False):
        path.write_text("".join(lines), encoding="utf-8", newline="")
    return written


def read_timeline(path: Path) -> list[list[tuple[int, int]]]:
    """The step and line of each timeline's communities, as they are written."""
    read = []
    for number, line in enumerate(path.read_text(encoding="utf-8-sig", errors="replace").splitlines(), 1):
        if text := "".join(line.split()):
            match = _LINE.fullmatch(text)
            entries = [(int(s), int(n)) for s, n in re.findall(r"(\d+)=(\d+)", match[1] if match else "")]
            steps = [step for step, _ in entries]
            if not entries or steps != sorted(set(steps)):
                raise InputError(
                    f"{path}, line {number}, is not a timeline. Write M1:1=1,2=3,4=6, with rising steps."
                )
            read.append(entries)
    return read
