"""The changes of a run as sentences and tables. The run's lineages lend the names."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dyncom._changes.change import Change, jaccard
from dyncom._changes.nesting import TOGETHER
from dyncom._core.arrays import Array, no_ints, order_of, spans
from dyncom._core.cover import Cover
from dyncom._evidence.contrast import rate
from dyncom._evidence.observations import TIES, TOTAL
from dyncom._evolution.labels import Labeller
from dyncom._methods.engine import Found
from dyncom._notes import counted
from dyncom._results.short_ids import short_ids
from dyncom._results.tables import Results, remembered
from dyncom._show.wording import lineage_labels, listed, printable, shortened, step_names

_NAMED = 3
"""How many movers, or parts of a merge or split, are named."""


@dataclass(frozen=True)
class Told:
    change: Change
    when: str
    sentence: str
    names: list[str]
    """Of the parts; for a move of the movers, those they left and those they joined."""
    lineages: list[int]
    """Those that hold most of a part, or of a side of a move."""
    measure: str
    """What `rates` are."""
    rates: Array
    """For each step of the change's series; NaN where there are no ties to go by."""
    why: str

    @property
    def levels(self) -> tuple[float, float]:
        """The `rates` of the two compared spans as wholes."""
        scale = 2 if self.change.kind in ("birth", "death") else 1
        return float(rate(self.change.before)) / scale, float(rate(self.change.after)) / scale


@remembered
def told_changes(history: Results) -> list[Told]:
    """The most important first."""
    if not history._changes:
        return []
    teller = _Teller(history)
    return [teller.told(change) for change in history._changes]


def change_table(history: Results) -> pd.DataFrame:
    kinds = {"change": np.int64, "kind": str, "start": np.int64, "end": np.int64, "ongoing": bool}
    kinds |= {"evidence": float, "size": np.int64, "sentence": str}
    rows = [
        (c.id, c.kind, c.start, c.end, c.ongoing, c.evidence, len(c.actors), told.sentence)
        for c, told in zip(history._changes, told_changes(history), strict=True)
    ]
    return pd.DataFrame(rows, columns=list(kinds)).astype(kinds)


def member_table(history: Results) -> pd.DataFrame:
    parts = [(c.id, part, np.sort(actors)) for c in history._changes for part, actors in enumerate(c.parts)]
    sizes, actors = [len(row[2]) for row in parts], np.concatenate([no_ints(), *(row[2] for row in parts)])
    change, part = (np.repeat(np.array([row[at] for row in parts], np.int64), sizes) for at in (0, 1))
    return pd.DataFrame({"change": change, "actor": history._source.ids[actors], "part": part})


class _Teller:
    def __init__(self, history: Results) -> None:
        source = history._source
        self._history, self._steps, self._titles = history, step_names(history), lineage_labels(history)
        attributes = source.attributes()
        self._actors = short_ids(Labeller(source.ids, attributes).names_of(np.arange(len(source.ids))))
        self._labeller = Labeller(self._actors, attributes)
        self._members_at: dict[int, tuple[Array, Array, Counter[int]]] = {}
        self._births_and_deaths: dict[int, list[Change]] = {}
        for change in history._changes:
            for actor in change.actors.tolist() if change.kind in ("birth", "death") else ():
                self._births_and_deaths.setdefault(actor, []).append(change)

    def told(self, change: Change) -> Told:
        before, after = change.start - 1, change.end
        if change.kind == "move":
            groups = [(change.parts[0], before), (change.left, before), (change.joined, after)]
        else:
            groups = [(part, after if change.kind in ("birth", "split") else before) for part in change.parts]
        homes = [self._home(*group) for group in groups]
        names: list[str] = []
        for (actors, _), (lineage, whole) in zip(groups, homes, strict=True):
            title = f'"{self._titles[lineage]}"' if whole else ""
            names.append(title if title and title not in names else self._label(actors))
        if change.kind == "move":
            names[0] = self._some(change.parts[0])
        parted = change.kind not in ("birth", "death")
        counts, pause = change.series, self._interrupts(change)
        return Told(
            change,
            self._span(change.start, change.end),
            (not pause and self._within(change, names[0], *homes[0])) or _sentence(change, names, pause),
            names,
            sorted({lineage for lineage, _ in homes if lineage >= 0}),
            "mixing" if parted else "share of all ties",
            np.where(counts[:, TOTAL] > 0, rate(counts) / (1 if parted else 2), np.nan),
            self._why(change, names),
        )

    def _within(self, change: Change, name: str, lineage: int, whole: bool) -> str | None:
        """The sentence for a birth or death that is most of a lineage, if the lineage is there without it."""
        if change.kind not in ("birth", "death") or not whole or change.ongoing:
            return None
        born = change.kind == "birth"
        if lineage not in self._members(change.start - 1 if born else change.end)[2]:
            return None
        group = f"A group of {len(change.actors):,}"
        return (
            f"{group} forms in {name}, which was there before."
            if born
            else f"{group} in {name} dissolves, and others carry on."
        )

    def _interrupts(self, change: Change) -> bool:
        """Whether this is a death that the group returns from, or that return."""
        later = change.kind == "death"
        others = (
            self._births_and_deaths.get(int(change.actors[0]), ()) if later or change.kind == "birth" else ()
        )
        return any(
            other.kind != change.kind
            and (other.start > change.start) == later
            and jaccard(other.actors, change.actors) >= 0.5
            for other in others
        )

    def _home(self, actors: Array, step: int) -> tuple[int, bool]:
        """The lineage that holds most of those who are in any, or -1; and whether they are most of it."""
        members, lineage_of, sizes = self._members(step)
        first, end = (np.searchsorted(members, actors, side) for side in ("left", "right"))
        if not (end > first).any():
            return -1, False
        lineages, held = np.unique(lineage_of[spans(first, end - first)], return_counts=True)
        lineage, most = int(lineages[held.argmax()]), int(held.max())
        if 2 * most <= np.count_nonzero(end > first):
            return -1, False
        return lineage, 2 * most > sizes[lineage]

    def _members(self, step: int) -> tuple[Array, Array, Counter[int]]:
        """The actor of each membership in ascending order, its lineage, and the size of each lineage."""
        if step not in self._members_at:
            rows = self._history._rows_of_step("members", step)
            order = order_of(rows["actor"])
            self._members_at[step] = (
                rows["actor"][order],
                rows["lineage"][order],
                Counter(rows["lineage"].tolist()),
            )
        return self._members_at[step]

    def _label(self, actors: Array) -> str:
        """As a lineage of these actors would be called. The most central come first."""
        group, rank = np.ones(len(self._actors), np.int64), np.zeros(len(self._actors))
        group[actors], rank[actors] = 0, np.arange(len(actors), 0, -1)
        found = Found(Cover(2, group, np.arange(len(group)), np.zeros_like(group)), centrality=rank)
        return f'"{shortened(printable(self._labeller.labels(found, np.array([0]))[0]), 60)}"'

    def _some(self, actors: Array) -> str:
        named = actors if len(actors) <= _NAMED + 1 else actors[:_NAMED]
        others = [counted(len(actors) - _NAMED, "other")] * (len(named) < len(actors))
        return listed([shortened(printable(name), 30) for name in self._actors[named]] + others)

    def _span(self, first: int, last: int) -> str:
        return self._steps[first] if first == last else f"{self._steps[first]} to {self._steps[last]}"

    def _why(self, change: Change, names: list[str]) -> str:
        compared = self._span(change.since, change.start - 1), self._span(change.end, change.until)
        before, after = (
            f"{counts[TIES]:,.0f} of {counts[TOTAL]:,.0f} in {span}"
            for counts, span in zip((change.before, change.after), compared, strict=True)
        )
        if change.kind in ("birth", "death"):
            return f"Of all ties in the log, those among these actors went from {before} to {after}."
        between = f"the movers and {names[1 + change.rises]}" if change.kind == "move" else "the parts"
        return (
            f"The ties between {between}, out of all among them, went from {before} to {after}. "
            f"Their mixing went from {rate(change.before):.2f} to {rate(change.after):.2f}, "
            "where 0 is apart and 1 is one group."
        )


def _sentence(change: Change, names: list[str], pause: bool) -> str:
    def verb(settled: str, ongoing: str) -> str:
        return ongoing if change.ongoing else settled

    members = counted(len(change.actors), "member")
    if change.kind == "birth":
        return f"{names[0]} {'returns' if pause else verb('forms', 'is forming')}, with {members}."
    if change.kind == "death":
        return (
            f"{names[0]} {'goes quiet' if pause else verb('dissolves', 'is dissolving')}; it had {members}."
        )
    if change.kind == "move":
        return f"{names[0]} {verb('move', 'are moving')} from {names[1]} to {names[2]}."
    parts = [f"{name} ({len(part):,})" for name, part in zip(names[:_NAMED], change.parts, strict=False)]
    parts += [counted(len(names) - _NAMED, "other group")] * (len(names) > _NAMED)
    # Parts that mix in both spans are blocs of one larger group.
    blocs = min(rate(change.before), rate(change.after)) >= TOGETHER
    if change.kind == "merge":
        return f"{listed(parts)} {verb('draw together' if blocs else 'merge', 'are drawing together')}."
    if blocs or change.ongoing:
        return f"{listed(parts)} {verb('draw apart', 'are drawing apart')}."
    return f"A group of {len(change.actors):,} splits into {listed(parts)}."
