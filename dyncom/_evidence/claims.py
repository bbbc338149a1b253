"""What each event says about which actors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from dyncom._core.arrays import Array, State, count_pairs, no_ints, order_of, run_starts, spans
from dyncom._core.tables import Columns
from dyncom._evidence.observations import ACROSS, AMONG, MOVED

KINDS = ("birth", "resurgence", "growth", "merge", "death", "contraction", "split")
"""The events that claim a change."""
BIRTH, RESURGENCE, GROWTH, MERGE, DEATH, CONTRACTION, SPLIT = range(len(KINDS))
ABOUT_SOURCE = ("death", "split", "resurgence")
"""The events that are known by their earlier community. The others are known by their later one."""
LOOSE = ("overlap", "periphery")
"""Roles that a few ties give and take. No event is about the actors who have them."""
_ABOUT = np.array([AMONG, AMONG, MOVED, ACROSS, AMONG, MOVED, ACROSS])
"""By kind. In a community that grows or contracts, those who stay are part 0 and the others part 1."""


@dataclass(frozen=True)
class Claims:
    """Events, each with the actors that it is about, in parts. The rows of one event are side by side."""

    step: Array = field(default_factory=no_ints)
    kind: Array = field(default_factory=no_ints)
    """Positions in `KINDS`."""
    community: Array = field(default_factory=no_ints)
    """See `subjects`."""
    lengths: Array = field(default_factory=no_ints)
    """How many rows each event has in the two arrays that follow."""
    actors: Array = field(default_factory=no_ints)
    part: Array = field(default_factory=no_ints)

    @classmethod
    def join(cls, parts: Sequence["Claims"]) -> "Claims":
        return cls(**{name: np.concatenate([vars(part)[name] for part in parts]) for name in vars(cls())})

    def __len__(self) -> int:
        return len(self.step)

    def __getitem__(self, chosen: Array) -> "Claims":
        rows = spans((np.cumsum(self.lengths) - self.lengths)[chosen], self.lengths[chosen])
        step, kind, community = self.step[chosen], self.kind[chosen], self.community[chosen]
        return Claims(step, kind, community, self.lengths[chosen], self.actors[rows], self.part[rows])

    @property
    def event(self) -> Array:
        """The event of each row."""
        return np.repeat(np.arange(len(self)), self.lengths)

    @property
    def about(self) -> Array:
        """Which ties each event is about."""
        return _ABOUT[self.kind]

    def state(self) -> State:
        return dict(vars(self))


class Members:
    """The members of communities but for the `LOOSE` ones, by the communities' ids."""

    def __init__(self, community: Array, actor: Array) -> None:
        self._community, self._actor, _ = count_pairs(community, actor)

    @classmethod
    def in_table(cls, members: Columns) -> "Members":
        firm = ~np.isin(members["role"], LOOSE)
        return cls(members["community"][firm], members["actor"][firm])

    def of(self, ids: Array) -> Array:
        """A sorted key for each member: the position among ``ids`` in the high half, the actor in the low."""
        starts, ends = (np.searchsorted(self._community, ids, side) for side in ("left", "right"))
        return np.repeat(np.arange(len(ids)) << 32, ends - starts) | self._actor[spans(starts, ends - starts)]

    def count(self, ids: Array) -> Array:
        return np.searchsorted(self._community, ids, "right") - np.searchsorted(self._community, ids)


def subjects(events: Mapping[str, Array]) -> Array:
    """For each row the community that its event is about, which with its kind tells it from any other."""
    earlier = np.logical_or.reduce([events["event"] == kind for kind in ABOUT_SOURCE])
    return np.where(earlier, events["source"], events["target"])


def claims_of(events: Columns, members: Members) -> Claims:
    """The claims in a table of events, by kind and community. A merge or split is one, whatever its rows."""
    found, about = [Claims()], subjects(events)
    for kind, name in enumerate(KINDS):
        rows = np.flatnonzero((events["event"] == name) & (events["step"] > 0))
        if not len(rows):
            continue
        rows = rows[np.argsort(about[rows], kind="stable")]
        first = run_starts(about[rows])
        link, actor, part = _parts(kind, events["source"][rows], events["target"][rows], members)
        event = (np.cumsum(first) - 1)[link]
        if kind in (MERGE, SPLIT, RESURGENCE):
            part = part if kind == RESURGENCE else link - np.flatnonzero(first)[event]
            event, actor, part = _unambiguous(event, actor, part)
        rows, count = rows[first], int(first.sum())
        lengths = np.bincount(event, minlength=count)
        found.append(Claims(events["step"][rows], np.full(count, kind), about[rows], lengths, actor, part))
    return Claims.join(found)


def positions(claims: Claims, events: Columns) -> Array:
    """For each row of events the position of its claim, or -1."""
    at, about = np.full(len(events["step"]), -1), subjects(events)
    for kind in np.unique(claims.kind).tolist():
        rows, own = events["event"] == KINDS[kind], np.flatnonzero(claims.kind == kind)
        at[rows] = own[np.searchsorted(claims.community[own], about[rows])]
    return at


def _parts(kind: int, source: Array, target: Array, members: Members) -> tuple[Array, Array, Array]:
    """The link, the actor and the part of each row."""
    before, after = members.of(source), members.of(target)
    keys, others = (before, after) if kind in (DEATH, CONTRACTION) else (after, before)
    shared = np.append(others, -1)[np.searchsorted(others, keys)] == keys
    if kind in (MERGE, SPLIT, RESURGENCE):
        keys, shared = keys[shared], shared[shared]
    part = np.where(shared | (kind in (BIRTH, DEATH)), 0, 1)
    return keys >> 32, keys & 0xFFFFFFFF, part


def _unambiguous(event: Array, actor: Array, part: Array) -> tuple[Array, Array, Array]:
    """Without the actors who are on several links of an event, as they can be where communities overlap."""
    order = order_of(event, actor)
    first = run_starts(event[order], actor[order])
    once = order[first & np.append(first[1:], True)[: len(first)]]
    return event[once], actor[once], part[once]
