"""Generated messages among the teams of a made-up organisation, with a known story."""

import numpy as np
import pandas as pd

from dyncom._core.arrays import Array

WINDOW = "1w"
STORY = """\
Twelve weeks of generated messages in a made-up organisation. The method sees only who wrote to whom.
Data is founded in the week of 20 January and grows in that of 3 February. Audit is away for the week of
10 February. Design and Research merge on 17 February, Mobile leaves Platform on 3 March, and Events closes
on 10 March. A few people change teams along the way."""

_FIRST_MONDAY = pd.Timestamp("2025-01-06", tz="UTC")
_WEEKS = 12
_TEAMS = {
    "Platform": 28,
    "Mobile": 15,
    "Sales": 26,
    "Support": 21,
    "Research": 20,
    "Design": 16,
    "Events": 14,
    "Audit": 12,
    "Data": 22,
}
_MOVES = ((3, "Sales", "Support"), (7, "Support", "Data"), (10, "Research", "Sales"))
"""From this week on, the last member of one team works in the other."""
_INSIDE, _OUTSIDE = 14, 0.5
"""Messages that a person sends in a week, to their own group and to anyone."""


def demo_data() -> tuple[pd.DataFrame, pd.DataFrame]:
    """The interactions (``source, target, time``) and the actors (``actor, team``), always the same."""
    random = np.random.default_rng(0)
    team = np.repeat(list(_TEAMS), list(_TEAMS.values()))
    ids = np.array([f"u{number:03}" for number in range(1, len(team) + 1)])
    weeks = []
    for week in range(_WEEKS):
        group = _groups(team, week)
        pairs = [_messages(np.flatnonzero(group == name), _INSIDE, random) for name in _TEAMS]
        source, target = np.hstack([*pairs, _messages(np.flatnonzero(group != ""), _OUTSIDE, random)])
        day, second = random.integers(5, size=len(source)), random.integers(8 * 3600, 18 * 3600, len(source))
        time = _FIRST_MONDAY + pd.to_timedelta((7 * week + day) * 86_400 + second, unit="s")
        weeks.append(pd.DataFrame({"source": ids[source], "target": ids[target], "time": time}))
    interactions = pd.concat(weeks).sort_values("time", kind="stable", ignore_index=True)
    return interactions, pd.DataFrame({"actor": ids, "team": team})


def _groups(team: Array, week: int) -> Array:
    """Whom each person works with in a week, counted from 0; empty for those who are away."""
    group = team.copy()
    for since, old, new in _MOVES:
        if week >= since:
            group[np.flatnonzero(team == old)[-1]] = new
    if week < 4:
        hired = 0 if week < 2 else 11
        group[np.flatnonzero(team == "Data")[hired:]] = ""
    if week == 5:
        group[group == "Audit"] = ""
    if week >= 6:
        group[group == "Design"] = "Research"
    if week < 8:
        group[group == "Mobile"] = "Platform"
    if week >= 9:
        group[group == "Events"] = ""
    return group


def _messages(people: Array, each: float, random: np.random.Generator) -> Array:
    if not len(people):
        return np.empty((2, 0), np.int64)
    source = random.integers(len(people), size=round(each * len(people)))
    target = (source + random.integers(1, len(people), len(source))) % len(people)
    return people[np.stack((source, target))]
