"""The true members and events, in the tables and the vocabulary of a History."""

import numpy as np
import pandas as pd

from dyncom._core.arrays import Array, count_pairs, mask_of
from dyncom._core.cover import Cover
from dyncom._core.tables import NONE
from dyncom._evolution.events import link_events
from dyncom._generate.communities import Change

_TOLERANCE = 0.1
"""Greene's threshold for growth and contraction."""


class Truth:
    def __init__(self) -> None:
        self._members: list[pd.DataFrame] = []
        self._coarse: list[pd.DataFrame] = []
        self._events: list[pd.DataFrame] = []
        self._next_id = 0
        self._latest = np.empty((3, 0), np.int64)
        """By label: the id, size and step of its latest observation."""

    def record(self, cover: Cover, labels: Array, groups: Array | None, change: Change | None) -> None:
        step, change = len(self._members), change or Change()
        ids = self._next_id + np.arange(cover.count)
        self._next_id += cover.count
        self._members.append(_members(step, ids[cover.community], cover.actor))
        if groups is not None:
            group, actor, _ = count_pairs(groups[cover.community], cover.actor)
            self._coarse.append(_members(step, step * (groups.max() + 1) + group, actor))

        known = self._latest.shape[1]
        going_on = labels[labels < known]
        old = np.concatenate((going_on, change.parents))
        new = np.searchsorted(labels, np.concatenate((going_on, change.children)))
        source, size, seen = self._latest[:, old]
        self._add(step, "birth", NONE, ids[~mask_of(new, cover.count)])
        self._add(step, "death", self._latest[0, change.dead], NONE)
        for kind, mask in link_events(old, new, size, cover.sizes[new], step - 1 - seen, _TOLERANCE).items():
            self._add(step, kind, source[mask], ids[new][mask])

        self._latest = np.pad(self._latest, ((0, 0), (0, max(0, labels[-1] + 1 - known))))
        self._latest[:, labels] = ids, cover.sizes, np.full(cover.count, step)

    def tables(self) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame | None]:
        """Members, events, and the members of the upper level if there is one."""
        events = pd.concat(self._events).sort_values(["step", "event", "source", "target"], ignore_index=True)
        for end in ("source", "target"):
            events[end] = events[end].astype("Int64").mask(events[end] == NONE)
        coarse = pd.concat(self._coarse, ignore_index=True) if self._coarse else None
        return pd.concat(self._members, ignore_index=True), events, coarse

    def _add(self, step: int, kind: str, source: Array | int, target: Array | int) -> None:
        if np.size(source) and np.size(target):
            self._events.append(
                pd.DataFrame({"step": step, "event": kind, "source": source, "target": target})
            )


def _members(step: int, community: Array, actor: Array) -> pd.DataFrame:
    return pd.DataFrame({"step": step, "community": community, "actor": actor})
