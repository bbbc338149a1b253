"""The arrays that hold the live graph and its cores, and how they grow."""

from typing import NamedTuple

import numpy as np

from dyncom._core.arrays import Array, no_ints

# Positions in `Storage.counts`. From SPARE on stand the freed blocks of the pool, a list to each size.
ACTORS, EDGES, MEMBERSHIPS, NEXT_LABEL, SLOTS, FREE_SLOTS, DESCENTS, TOP, LOAD, STAMP, SPARE = range(11)

# Rows of `Storage.lists`.
FREE, THIRDS, SHARED, FOUND, OTHERS, SUSPECTS, SEEDS, PARTS, QUEUES = range(9)

# Rows of `Storage.notes`.
SEEN, SUSPECTED, RANK, TRIANGLE = range(4)

HEADER = 4
"""A set is a hash table in the pool: its size, its mask, two working values, then the cells, -1 if empty.
Sets keep a hub's edges as cheap to add and remove as anyone's. At offset 0 is the one empty set."""

CELLS_PER_LOAD = 40
"""The most that one change can take from the pool, for each key of the sets that it may touch."""


class Storage(NamedTuple):
    """A community sits in a slot, which is used again after its end."""

    pool: Array
    neighbours: Array
    """For each actor, the offset of a set."""
    memberships: Array
    """For each actor, the set of the slots whose core it is in."""
    cores: Array
    """For each slot, the set of its core; empty if the slot is free."""
    labels: Array
    """For each slot, the community's identity. Older communities have lower labels."""
    descents: Array
    """Labels in pairs: an absorbed community and its host, or one that split and a part of it."""
    counts: Array
    lists: Array
    """Room for lists of distinct actors or slots."""
    notes: Array
    """By actor or slot: marks of searches, and hints. No result depends on what earlier changes left here."""


def empty_storage() -> Storage:
    counts = np.zeros(SPARE + 32, np.int64)
    counts[TOP] = 2 * HEADER
    pool = np.array([0] * HEADER + [-1] * HEADER, np.int32)
    lists, notes = np.empty((QUEUES + 2, 0), np.int32), np.empty((TRIANGLE + 1, 0), np.int64)
    return Storage(pool, no_ints(), no_ints(), no_ints(), no_ints(), no_ints(), counts, lists, notes)


def with_room(m: Storage, actors: int, load: int = 0, slots: int = 0) -> Storage:
    """A storage with room for so many actors, and for a change of this load.

    The room is for the worst case. Memory that is never written costs next to nothing.
    """
    counts = m.counts.tolist()
    slots = max(slots, counts[MEMBERSHIPS] // 3 + 4)
    cores, neighbours = _longer(m.cores, slots), _longer(m.neighbours, actors)
    lists, notes, width = m.lists, m.notes, max(len(cores), len(neighbours)) + 2
    if width > lists.shape[1]:
        lists, notes = np.zeros((len(lists), width), np.int32), np.zeros((len(notes), width), np.int64)
        lists[FREE, : counts[FREE_SLOTS]] = m.lists[FREE, : counts[FREE_SLOTS]]
    return Storage(
        _longer(m.pool, counts[TOP] + CELLS_PER_LOAD * load, counts[TOP]),
        neighbours,
        _longer(m.memberships, actors),
        cores,
        _longer(m.labels, slots),
        _longer(m.descents, counts[DESCENTS] + 4 * len(cores), counts[DESCENTS]),
        m.counts,
        lists,
        notes,
    )


def _longer(array: Array, length: int, used: int | None = None) -> Array:
    if len(array) >= length:
        return array
    longer, kept = np.zeros(length * 3 // 2, array.dtype), array[:used]
    longer[: len(kept)] = kept
    return longer
