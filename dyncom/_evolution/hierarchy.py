"""The levels of a step's hierarchy: which community is part of which, and which continues which."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from dyncom._core.arrays import Array, State, mask_of
from dyncom._core.cover import Cover
from dyncom._core.tables import NONE, Columns, Tables, stacked
from dyncom._evolution.events import heirs
from dyncom._methods.engine import Found, Level

FIRST_ID = 1_000_000_000
"""The ids of the communities and lineages of other levels count from here. The tracked level's count from 0,
and so do not depend on whether the other levels were asked for."""
_ALIKE = 0.3
"""The Jaccard coefficient above which a community continues another: the threshold of Greene's tracking."""


def hierarchy_tables(found: Found, first_id: int, next_id: int, roles: Array) -> Tables:
    """The tracked communities have ids from ``first_id``, and the others from ``next_id``, coarsest first."""
    tracked = Level(0, found.cover, float(found.fitted.get("eta", math.nan)))
    communities, members = [], []
    above, above_id = Cover(), 0
    for level in sorted([tracked, *found.levels], key=lambda level: -level.number):
        cover, start = level.cover, first_id if level is tracked else next_id
        cores = cover.rows(cover.role == 0)
        child, parent, _ = cores.overlaps(above)
        orphans = np.flatnonzero(~mask_of(child, cover.count))
        child = np.concatenate((child, orphans))
        communities.append(
            {
                "community": start + child,
                "level": np.full(len(child), level.number),
                "eta": np.full(len(child), level.eta),
                "size": cover.sizes[child],
                "parent": np.concatenate((above_id + parent, np.full(len(orphans), NONE))),
            }
        )
        own = Cover() if level is tracked else cover
        members.append({"community": start + own.community, "actor": own.actor, "role": roles[own.role]})
        next_id += own.count
        above, above_id = cores, start
    return {"hierarchy": stacked(communities), "hierarchy_members": stacked(members)}


class OtherLevels:
    """Gives lineages to the communities of the levels that are not tracked.

    A lineage stays on its side of the tracked level, but its level may change when another comes or goes.
    """

    def __init__(self, patience: float) -> None:
        self._patience = patience
        self._fronts, self._about = Cover(), np.empty((3, 0), np.int64)
        """For each front its lineage, its level, and the steps that it has missed."""
        self.next_id = self._next_lineage = FIRST_ID

    def advance(self, levels: Sequence[Level]) -> Array:
        """The lineage of each of their communities, coarsest level first."""
        levels = sorted(levels, key=lambda level: -level.number)
        cover = Cover.joined([level.cover.rows(level.cover.role == 0) for level in levels])
        number = np.repeat(
            [level.number for level in levels], [level.cover.count for level in levels]
        ).astype(int)
        old_lineage, old_number, missed = self._about
        front, community, shared = self._fronts.overlaps(cover)
        jaccard = shared / (self._fronts.sizes[front] + cover.sizes[community] - shared)
        ranking = np.lexsort((missed[front], abs(old_number[front] - number[community]), -jaccard))
        ranking = ranking[((jaccard > _ALIKE) & (old_number[front] * number[community] > 0))[ranking]]
        heir_of = heirs(front, community, ranking, cover.count)
        lineages, founders = np.append(old_lineage, NONE)[heir_of], np.flatnonzero(heir_of < 0)
        lineages[founders] = self._next_lineage + np.arange(len(founders))

        waiting = ~mask_of(heir_of[heir_of >= 0], len(missed)) & (missed < self._patience)
        self._fronts = Cover.joined([cover, self._fronts.only(waiting)])
        new = np.stack((lineages, number, np.zeros_like(number)))
        self._about = np.hstack((new, np.stack((old_lineage, old_number, missed + 1))[:, waiting]))
        self.next_id, self._next_lineage = self.next_id + cover.count, self._next_lineage + len(founders)
        return lineages

    def state(self) -> State:
        return {
            "community_of_levels": self._fronts.community,
            "actor_of_levels": self._fronts.actor,
            "about_levels": self._about,
            "next_of_levels": np.array([self.next_id, self._next_lineage]),
        }

    def restore(self, state: State) -> None:
        self._about, community = state["about_levels"], state["community_of_levels"]
        self._fronts = Cover(
            self._about.shape[1], community, state["actor_of_levels"], np.zeros_like(community)
        )
        self.next_id, self._next_lineage = state["next_of_levels"].tolist()

    def adopt(self, tables: Mapping[str, Columns], first_role: str) -> None:
        """Continue after the steps of these tables."""
        others = pd.DataFrame(tables["hierarchy"]).query("level != 0").sort_values("community")
        if others.empty:
            return
        self.next_id, self._next_lineage = (int(others[name].max()) + 1 for name in ("community", "lineage"))
        fronts = others.drop_duplicates("lineage", keep="last")
        fronts = fronts.assign(missed=len(tables["snapshots"]["step"]) - 1 - fronts["step"])
        fronts, members = fronts[fronts["missed"] <= self._patience], tables["hierarchy_members"]
        community = pd.Index(fronts["community"]).get_indexer(members["community"])
        cover = Cover(len(fronts), community, members["actor"], np.zeros_like(community))
        self._fronts = cover.rows((community >= 0) & (members["role"] == first_role))
        self._about = fronts[["lineage", "level", "missed"]].to_numpy(np.int64).T
