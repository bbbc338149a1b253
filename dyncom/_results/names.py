"""The names that users give to lineages, and how a name finds its lineage again when ids have changed."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from dyncom._core.arrays import Array, mask_of
from dyncom._core.cover import Cover
from dyncom._core.tables import Columns, stacked

_STEPS = 5
"""A name remembers the members of so many of its lineage's latest steps. One alone may be thin."""
_SAME = 0.5
"""The Jaccard coefficient above which a lineage is the named group. Neither half of a group is."""


@dataclass(frozen=True)
class Name:
    """What a user calls a group, or just the colour that it had in another run, with who the group was."""

    text: str | None
    colour: int | None
    time: Array
    actor: Array
    """With ``time``, a row to a membership."""
    lineage: int | None = None
    """None if no lineage has those members."""

    def renumbered(self, numbers: Array) -> "Name":
        """With these numbers for its actors. Those who get -1 are left out."""
        actor = numbers[self.actor]
        return replace(self, time=self.time[actor >= 0], actor=actor[actor >= 0])


class Groups:
    """The lineages of a run at all its levels, as names see them. Tables are read when they are needed."""

    def __init__(self, table: Callable[[str], Columns], size: int) -> None:
        self._table, self._size = table, size
        windows = table("snapshots")
        self._ends = windows["end"].astype(float)
        # Where windows overlap, a step stands for the time that it adds.
        self._starts = np.maximum(windows["start"], np.append(-np.inf, self._ends[:-1]))

    @cached_property
    def _members(self) -> pd.DataFrame:
        columns = ("step", "lineage", "actor")
        parts = [{name: self._table("members")[name] for name in columns}]
        if "lineage" in (levels := self._table("hierarchy")):
            others = self._table("hierarchy_members")
            lineage = pd.Series(levels["lineage"], levels["community"]).groupby(level=0).first()
            parts.append(
                {
                    "step": others["step"],
                    "lineage": lineage[others["community"]].to_numpy(),
                    "actor": others["actor"],
                }
            )
        return pd.DataFrame(stacked(parts))

    def anchored(self, names: Mapping[int, tuple[str | None, int | None]]) -> list[Name]:
        """Of the lineages that exist, each with its text and colour."""
        rows = self._members[self._members["lineage"].isin(names)]
        rows = rows[rows.groupby("lineage")["step"].rank("dense", ascending=False) <= _STEPS]
        middles = (self._starts + self._ends) / 2
        return [
            Name(*names[lineage], middles[own["step"]], own["actor"].to_numpy(), lineage)
            for lineage, own in rows.groupby("lineage")
        ]

    def steps_of(self, name: Name) -> Array:
        """For each of its rows, the step that holds the time, or else the nearest."""
        after = np.minimum(np.searchsorted(self._ends, name.time, "right"), len(self._ends) - 1)
        before = np.maximum(after - 1, 0)
        return np.where(name.time - self._ends[before] < self._starts[after] - name.time, before, after)

    def placed(self, names: Sequence[Name], taken: Collection[int] = ()) -> list[Name]:
        """Each with the lineage that has its members, unless that is ``taken`` or suits another better.

        Members who are silent in a step say nothing about it, and are not counted.
        """
        if not names:
            return []
        number = np.repeat(np.arange(len(names)), [len(name.actor) for name in names])
        anchors = pd.DataFrame(
            {
                "name": number,
                "step": np.concatenate([self.steps_of(name) for name in names]),
                "actor": np.concatenate([name.actor for name in names]),
            }
        ).drop_duplicates()
        matches = [self._matches(step, own, len(names)) for step, own in anchors.groupby("step")]
        found: dict[int, int] = {}
        if matches:
            table = pd.concat(matches).groupby(["name", "lineage"], as_index=False).sum()
            table["jaccard"], table["named"] = (
                table["shared"] / table["either"],
                [names[i].text is not None for i in table["name"]],
            )
            ranked = table[table["jaccard"] > _SAME].sort_values(
                ["named", "shared", "jaccard"], ascending=False, kind="stable"
            )
            used = set(taken)
            for position, lineage in ranked[["name", "lineage"]].to_numpy().tolist():
                if position not in found and lineage not in used:
                    found[position] = lineage
                    used.add(lineage)
        return [replace(name, lineage=found.get(position)) for position, name in enumerate(names)]

    def _matches(self, step: int, anchors: pd.DataFrame, count: int) -> pd.DataFrame:
        members, outsiders = self._members[self._members["step"] == step], self._table("outsiders")
        present = mask_of(
            np.append(members["actor"], outsiders["actor"][outsiders["step"] == step]), self._size
        )
        name, actor = anchors[present[anchors["actor"].to_numpy()]][["name", "actor"]].to_numpy().T
        lineages, local = np.unique(members["lineage"], return_inverse=True)
        named, found = Cover(count, name, actor), Cover(len(lineages), local, members["actor"].to_numpy())
        name, local, shared = named.overlaps(found)
        either = named.sizes[name] + found.sizes[local] - shared
        return pd.DataFrame({"name": name, "lineage": lineages[local], "shared": shared, "either": either})
