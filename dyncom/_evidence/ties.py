"""Counts the ties that events are about. A tie is a pair that interacted in a step, however often."""

from dataclasses import dataclass

import numpy as np

from dyncom._core.arrays import Array
from dyncom._core.compiling import njit
from dyncom._core.graph import Graph
from dyncom._evidence.claims import STAYED, Claims


@dataclass(frozen=True)
class Counts:
    """For each claim, in one step or summed over several."""

    among: Array
    """The ties among its actors."""
    across: Array
    """Those of them that run between its parts."""
    mixed: Array
    """How many would, if the parts were one group, given how active each is."""
    moved: Array
    """Those of them with an end that joined or left."""
    ends: Array
    """The ends of ties that its actors have, with anyone."""
    active: Array
    """How many of its actors have any."""
    log: Array
    """The ties of the whole log."""


def counted(claims: Claims, graph: Graph, log: int) -> Array:
    """A row for each claim, with the fields of `Counts`. The graph has at least its actors' edges."""
    starts = np.append(0, np.cumsum(claims.lengths))
    table = _count(graph.indptr, graph.indices, starts, claims.actors, claims.part)
    return np.column_stack((table, np.full(len(claims), log)))


@njit(cache=True, nogil=True)
def _count(indptr: Array, indices: Array, starts: Array, actors: Array, part: Array) -> Array:
    table = np.zeros((len(starts) - 1, 6))
    part_of = np.full(len(indptr) - 1, -1, np.int32)
    for claim in range(len(table)):
        parts = 0
        for row in range(starts[claim], starts[claim + 1]):
            part_of[actors[row]], parts = part[row], max(parts, part[row] + 1)
        degree = np.zeros(parts)
        among = across = moved = ends = active = 0
        for row in range(starts[claim], starts[claim + 1]):
            u, own, inside = actors[row], part[row], 0
            for i in range(indptr[u], indptr[u + 1]):
                other = part_of[indices[i]]
                if other >= 0:
                    inside += 1
                    across += other != own
                    moved += other != STAYED or own != STAYED
            degree[own] += indptr[u + 1] - indptr[u]
            active += indptr[u + 1] > indptr[u]
            among, ends = among + inside, ends + indptr[u + 1] - indptr[u]
        mixed = among * (1 - (degree * degree).sum() / max(ends, 1) ** 2)
        table[claim, 0], table[claim, 1], table[claim, 2] = among / 2, across / 2, mixed / 2
        table[claim, 3], table[claim, 4], table[claim, 5] = moved / 2, ends, active
        for row in range(starts[claim], starts[claim + 1]):
            part_of[actors[row]] = -1
    return table
