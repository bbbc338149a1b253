"""One vocabulary of events for all methods, read off the degrees of the links between two steps."""

import numpy as np

from dyncom._core.arrays import Array

KINDS = ("birth", "death", "growth", "contraction", "continuation", "merge", "split", "resurgence")


def link_events(
    front: Array,
    community: Array,
    before: Array,
    after: Array,
    missed: Array,
    tolerance: float,
    symmetric: bool = False,
) -> dict[str, Array]:
    """For each kind, a mask of the links that show it. ``before``, ``after`` and ``missed`` are by link."""
    split = np.bincount(front)[front] > 1
    merge = np.bincount(community)[community] > 1
    returned = missed > 0
    plain = ~(split | merge | returned)
    # The slack keeps a change of exactly the tolerance from counting through rounding.
    changed = np.abs(after - before) > tolerance * (np.minimum(before, after) if symmetric else before) + 1e-9
    return {
        "growth": plain & changed & (after > before),
        "contraction": plain & changed & (after < before),
        "continuation": plain & ~changed,
        "merge": merge,
        "split": split,
        "resurgence": returned,
    }


def heirs(front: Array, community: Array, strongest_first: Array, count: int) -> Array:
    """For each community the front whose lineage it continues, or -1: a greedy one-to-one matching."""
    heir_of = [-1] * count
    taken = set()
    for old, new in zip(front[strongest_first].tolist(), community[strongest_first].tolist(), strict=True):
        if heir_of[new] < 0 and old not in taken:
            heir_of[new] = old
            taken.add(old)
    return np.array(heir_of, np.int64)
