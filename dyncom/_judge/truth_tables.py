"""Files and tables that state a truth."""

from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dyncom._core.arrays import Array
from dyncom._core.interactions import Interactions
from dyncom._core.tables import NONE
from dyncom._errors import InputError
from dyncom._evolution.events import KINDS, link_events
from dyncom._export.timeline import read_timeline
from dyncom._notes import note

Tables = tuple[pd.DataFrame, pd.DataFrame | None]
"""``community, actor`` and, unless the labels are static, ``step``; and the events, if they are known."""

_NAMES = {
    "step": ("step", "timestep", "snapshot"),
    "actor": ("actor", "id", "node"),
    "community": ("community", "label", "group", "cluster", "class"),
}
_TIMES = ("time", "t", "date", "year", "month", "week", "day", "period", "wave")


def from_table(table: pd.DataFrame, name: str = "The truth") -> Tables:
    """Columns are found by name. Otherwise the actor is the first and its label the second."""
    lower = {str(column).strip().lower(): column for column in table.columns}
    named = {role: next((lower[n] for n in names if n in lower), None) for role, names in _NAMES.items()}
    if named["step"] is None:
        named["step"] = _unnamed_step(table, lower, named["actor"])
    others = [column for column in table.columns if column not in named.values()]
    for role in ("actor", "community"):
        if named[role] is None and not others:
            raise InputError(
                f"{name} has no column for the {role}. Give the columns actor and community, and step if "
                "they change over time."
            )
        if named[role] is None:
            named[role] = others.pop(0)
            if role == "community" and others:
                note(f"Took the true labels from {named[role]}. To use another column, call it community.")
    members = pd.DataFrame({role: table[column] for role, column in named.items() if column is not None})
    members = members[(members.notna() & (members != "")).all(axis=1)].reset_index(drop=True)
    if "step" in members:
        members["step"] = _numbers(members["step"], name, "step")
    return members, None


def _unnamed_step(table: pd.DataFrame, lower: dict[str, Any], actor: Any) -> Any:
    """A time is the step only where actors recur: beside one label each, it is some attribute."""
    if list(lower) == ["column1", "column2", "column3"]:
        return "column1" if table["column1"].nunique() < table["column2"].nunique() else None
    time = next((lower[name] for name in _TIMES if name in lower), None)
    actor = next((column for column in table.columns if column != time), None) if actor is None else actor
    return time if actor is not None and table[actor].duplicated().any() else None


def from_paths(paths: list[Path], ids: Array) -> Tables:
    from dyncom._read import read_table
    from dyncom._read.options import ReadOptions

    for path in paths:
        if not path.exists():
            raise InputError(f"There is no file {path}. Check the path of the truth.")
    if len(paths) == 1 and paths[0].is_dir():
        return _from_folder(paths[0], ids)
    timelines = [path for path in paths if path.suffix == ".timeline"]
    steps = [path for path in paths if path.suffix == ".comm"]
    if len(timelines) == 1 and len(steps) == len(paths) - 1:
        return _from_timeline(timelines[0], steps or _steps_beside(timelines[0]))
    if len(steps) == len(paths):
        members = _from_comm(steps)
        return members if len(steps) > 1 else members.drop(columns="step"), None
    if len(paths) > 1:
        raise InputError("Several files make a truth only as .comm files, with at most one .timeline.")
    table = read_table(paths[0])
    # In a file of nothing but text, only the ids can tell a header from a row.
    if len(table.columns) and table.columns[0] in set(map(str, ids.tolist())):
        table = read_table(paths[0], ReadOptions(header=False))
    return from_table(table, str(paths[0]))


def _from_folder(folder: Path, ids: Array) -> Tables:
    from dyncom._read import read_table

    members_file, events_file = folder / "members.csv", folder / "events.csv"
    if not members_file.exists():
        if not (steps := list(folder.glob("*.comm"))):
            raise InputError(f"{folder} holds no members.csv and no .comm files. Give the file of the truth.")
        return from_paths([*steps, *folder.glob("*.timeline")], ids)
    members, _ = from_table(read_table(members_file), str(members_file))
    if not events_file.exists() or "step" not in members:
        return members, None
    events = read_table(events_file)
    if not {"step", "event", "source", "target"} <= set(events) or not events["event"].isin(KINDS).all():
        raise InputError(
            f"{events_file} needs the columns step, event, source and target, with events from: "
            f"{', '.join(KINDS)}."
        )
    members["community"] = _numbers(members["community"], str(members_file), "community")
    for column in ("step", "source", "target"):
        events[column] = _numbers(events[column].replace("", str(NONE)), str(events_file), column)
    return members, events


def _numbers(cells: pd.Series, name: str, column: str) -> pd.Series:
    codes, distinct = pd.factorize(cells)
    numbers = pd.to_numeric(distinct, errors="coerce")
    if numbers.isna().any():
        raise InputError(f"{name} has the {column} {distinct[numbers.isna()][0]!r}. Write it as a number.")
    return pd.Series(numbers.to_numpy()[codes], cells.index)


def _from_comm(paths: list[Path]) -> pd.DataFrame:
    """A community's id is its line."""
    from dyncom._read import open_input
    from dyncom._read.content.files import natural
    from dyncom._read.options import ReadOptions

    reading = open_input(sorted(paths, key=lambda path: natural(str(path))), ReadOptions())
    rows = Interactions.join(list(reading.batches))
    actors = np.fromiter(reading.ids, object)[rows.source]
    return pd.DataFrame({"step": rows.time, "community": rows.weight.astype(np.int64), "actor": actors})


def _steps_beside(timeline: Path) -> list[Path]:
    beside = list(timeline.parent.glob("*.comm"))
    steps = [path for path in beside if path.name.startswith(f"{timeline.stem}.")]
    if not steps:
        raise InputError(
            f"{timeline} names lines of .comm files, but there is no {timeline.stem}.*.comm beside it. "
            "Give those files as the truth too."
        )
    return steps


def _from_timeline(path: Path, steps: list[Path]) -> Tables:
    """The events that the timelines imply. One that stops before the last step has died."""
    members, timelines = _from_comm(steps), read_timeline(path)
    by_line = members.groupby(["step", "community"])
    sizes = by_line.size()
    ids = {(step + 1, line): i for i, (step, line) in enumerate(sizes.index)}
    for step, line in {entry for timeline in timelines for entry in timeline} - ids.keys():
        raise InputError(
            f"{path} names line {line} of step {step}, which the .comm files do not have. "
            "Give the files that it was made from."
        )
    paths = [[ids[entry] for entry in timeline] for timeline in timelines]
    old, new = np.array(sorted({link for p in paths for link in pairwise(p)}), np.int64).reshape(-1, 2).T
    step, size = sizes.index.get_level_values("step").to_numpy(), sizes.to_numpy()
    rows = [(step[p[0]], "birth", NONE, p[0]) for p in paths]
    rows += [(step[p[-1]] + 1, "death", p[-1], NONE) for p in paths if step[p[-1]] < step.max()]
    for kind, mask in link_events(old, new, size[old], size[new], step[new] - step[old] - 1, 0.1).items():
        rows += [(step[b], kind, a, b) for a, b in zip(old[mask], new[mask], strict=True)]
    events = pd.DataFrame(rows, columns=["step", "event", "source", "target"])
    return members.assign(community=by_line.ngroup()), events
