"""Whether a run of the default method has a coarser or a finer level than the one that it tracks."""

import numpy as np

from dyncom._core.arrays import Array
from dyncom._notes import counted
from dyncom._results.tables import Results
from dyncom._spelling import setting

_STEPS, _MOST_ROWS = 8, 300_000
"""A run without levels is tested on its last whole steps, as far as they are small enough to read again."""


def level_remarks(history: Results) -> list[str]:
    if history.method != "adaptive" or history.communities.empty:
        return []
    stored = history.parameters.get("levels") == "auto"
    # A run of another level needs no advice, and its communities are not those that the test starts from.
    own = history.parameters.get("level", "auto") == "auto"
    counts = _stored(history) if stored else _tested(history) if own else {}
    remarks = []
    for side, word, adjective in ((1, "coarse", "coarser"), (-1, "fine", "finer")):
        if side in counts:
            adding = "" if stored else f", and {setting('levels', 'auto')} adds it"
            advice = f" {setting('level', word)} tracks it{adding}."
            count = counted(counts[side], "community", "communities")
            remarks.append(f"A {adjective} level is clear too, lately with {count}.{advice * own}")
    return remarks


def _whole_steps(history: Results) -> list[int]:
    steps = history.snapshots["step"]
    return (steps[~history.snapshots["partial"].astype(bool)] if len(steps) > 2 else steps).tolist()


def _stored(history: Results) -> dict[int, int]:
    last = history.hierarchy[history.hierarchy["step"] == _whole_steps(history)[-1]]
    return last.groupby("level")["community"].nunique().to_dict()


def _tested(history: Results) -> dict[int, int]:
    from dyncom._methods.adaptive.levels import Levels

    source, steps = history._source, np.array(_whole_steps(history)[-_STEPS:])
    overlapping = history._plan.cumulative or history._plan.grid(source).overlapping
    steps = steps[np.cumsum(history._rows_by_step[steps][::-1])[::-1] <= _MOST_ROWS][
        -1 if overlapping else 0 :
    ]
    levels, rng = Levels(), np.random.default_rng(history._plan.seed)
    labels: dict[int, Array] = {}
    for step in steps.tolist():
        members = history._rows_of_step("members", step)
        first, labels = members["role"] == "member", {}
        if first.any():
            ties = history._ties(step)
            labels, _ = levels.advance(ties, members["actor"][first], members["community"][first], True, rng)
    smallest = history.parameters["min_size"]
    return {level: int((np.bincount(label) >= smallest).sum()) for level, label in labels.items()}
