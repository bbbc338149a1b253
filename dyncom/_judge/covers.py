"""Ways to reshape a cover for scoring."""

from typing import Any

import numpy as np

from dyncom._core.arrays import Array, run_starts
from dyncom._core.cover import Cover


def cover_of(community: Array, actor: Array) -> tuple[Cover, Array]:
    """The cover of these memberships, in their order and each once, and the id of each community."""
    ids, numbers = np.unique(community, return_inverse=True)
    actor = actor.astype(np.int64)
    keys = numbers * (actor.max(initial=0) + 1) + actor
    order = np.argsort(keys, kind="stable")
    once = np.sort(order[run_starts(keys[order])])
    return Cover(len(ids), numbers[once], actor[once], np.zeros(len(once), np.int64)), ids


def within(cover: Cover, actors: Array) -> Cover:
    """The cover cut down to a mask of actors, without the communities that this empties."""
    kept = cover.rows(actors[cover.actor])
    left = kept.sizes > 0
    return Cover(int(left.sum()), (np.cumsum(left) - 1)[kept.community], kept.actor, kept.role)


def first_memberships(cover: Cover, size: int) -> Array:
    """Each actor's community in its first row of the cover. An actor in none gets a number of its own."""
    labels = cover.count + np.arange(size)
    actors, first = np.unique(cover.actor, return_index=True)
    labels[actors] = cover.community[first]
    return labels


def incidence(cover: Cover, size: int, values: Array | None = None) -> Any:
    """The sparse matrix of actors by communities."""
    from scipy.sparse import csr_array

    values = np.ones(len(cover.actor)) if values is None else values
    return csr_array((values, (cover.actor, cover.community)), shape=(size, cover.count))


def actor_bound(*covers: Cover) -> int:
    return max(int(cover.actor.max(initial=-1)) for cover in covers) + 1


def covered(*covers: Cover) -> int:
    """How many actors are in any of the covers."""
    return int(np.count_nonzero(np.bincount(np.concatenate([cover.actor for cover in covers]))))
