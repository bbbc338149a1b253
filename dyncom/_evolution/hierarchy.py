"""The levels of a step's hierarchy, and which community is part of which."""

import numpy as np

from dyncom._core.arrays import Array, mask_of
from dyncom._core.cover import Cover
from dyncom._core.tables import NONE, Tables, stacked
from dyncom._methods.base import Found, Level


def hierarchy_tables(found: Found, first_id: int, roles: Array) -> tuple[Tables, int]:
    """The tables, and how many ids they took after those of the tracked communities, which are level 0.

    Coarser levels count up from there, and finer ones down.
    """
    if not found.levels:
        return {}, 0
    tracked = Level(float(found.fitted["eta"]), found.cover)
    coarse_to_fine = sorted([tracked, *found.levels], key=lambda level: level.eta)
    zero = sum(level.eta < tracked.eta for level in found.levels)
    next_id = first_id + found.cover.count
    communities, members = [], []
    above, above_id = Cover(), 0
    for position, level in enumerate(coarse_to_fine):
        cover, start = level.cover, first_id if level is tracked else next_id
        cores = cover.rows(cover.role == 0)
        child, parent, _ = cores.overlaps(above)
        orphans = np.flatnonzero(~mask_of(child, cover.count))
        child = np.concatenate((child, orphans))
        communities.append(
            {
                "community": start + child,
                "level": np.full(len(child), zero - position),
                "eta": np.full(len(child), level.eta),
                "size": cover.sizes[child],
                "parent": np.concatenate((above_id + parent, np.full(len(orphans), NONE))),
            }
        )
        if level is not tracked:
            members.append(
                {"community": start + cover.community, "actor": cover.actor, "role": roles[cover.role]}
            )
            next_id += cover.count
        above, above_id = cores, start
    tables = {"hierarchy": stacked(communities), "hierarchy_members": stacked(members)}
    return tables, next_id - first_id - found.cover.count
