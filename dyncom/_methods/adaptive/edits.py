"""Where a step is the last one with a few edits, the communities that no edit touched stay as they were.

A search would also move actors elsewhere, since a sparse graph has many partitions that are about as good.
"""

from dataclasses import dataclass, replace

import numpy as np

from dyncom._core.arrays import Array, count_pairs, mask_of, order_of, run_starts
from dyncom._core.compiling import kernel
from dyncom._core.cover import Cover
from dyncom._core.graph import Graph
from dyncom._methods.adaptive.confidence import confidence_in
from dyncom._methods.adaptive.memory import Past
from dyncom._methods.adaptive.network import dominant, looked_up
from dyncom._methods.engine import Found

_REPEATED = 0.8
"""The share of the last step's ties that an edited graph still has. Logs of contacts repeat fewer."""
_SAMPLE = 2_000
"""The share of repeated ties is estimated from this many, which gives it to about a hundredth."""


@dataclass(frozen=True)
class Edits:
    """Each tie that differs between two graphs, from both of its ends, and its gain in weight."""

    before: Graph
    now: Graph
    source: Array
    target: Array
    change: Array

    @classmethod
    def between(cls, before: Graph, now: Graph) -> "Edits":
        rows = before.indptr, before.indices, before.weights, now.indptr, now.indices, now.weights
        return cls(before, now, *_differences(*rows))

    def stirred(self, actors: Array, label: Array, earlier: Array) -> Array:
        """Mask of these actors whose group is not an ``earlier`` one with the same ties inside."""
        group = looked_up(actors, label, np.arange(self.now.size))
        inside = group[self.source][group[self.source] == group[self.target]]
        was, now, both = count_pairs(earlier + 1, label)
        other = now[(was == 0) | (both != np.bincount(label)[now]) | (both != np.bincount(earlier + 1)[was])]
        # Someone who has gone is in no group now, and so takes ties from those of all their partners.
        left = group[self.source[group[self.target] < 0]]
        return mask_of(np.concatenate((inside, other, left)), label.max() + 2)[label]


def is_an_edit(past: Past, ties: Graph) -> bool:
    last = np.flatnonzero(past.latest > 0)
    last = last[:: 1 + len(last) // _SAMPLE]
    return bool(
        len(last)
        and ties.has(past.actors[past.source[last]], past.actors[past.target[last]]).mean() >= _REPEATED
    )


def with_the_untouched(found: Found, old: Cover, edits: Edits, min_size: int) -> Found:
    """The untouched ones of the ``old`` communities, and the found ones without the members of those."""
    first = old.rows(old.role == 0)
    home = looked_up(first.actor, first.community, np.arange(edits.now.size))
    untouched = ~_touched(old, home, edits)
    new, own, held = found.cover, found.cover.role == 0, old.only(untouched)
    if _has_all(new, held) and _has_all(new.rows(own), held.rows(held.role == 0)):
        return found
    # A found community that is mostly an untouched one is only that one again.
    origin = dominant(new.community[own], home[new.actor[own]] + 1, new.count) - 1
    staying = np.append(untouched, False)
    free, replaced = ~staying[home[new.actor]], staying[origin]
    # Those who would have moved into it stay with the others of their old community, if they had one.
    went = own & ~replaced[new.community] & (home[new.actor] >= 0)
    successor = np.append(dominant(home[new.actor[went]], new.community[went], old.count), -1)
    community = np.where(
        replaced[new.community], np.where(own & free, successor[home[new.actor]], -1), new.community
    )
    rows = np.flatnonzero((community >= 0) & (free | ~own))
    rows = rows[order_of(community[rows], new.actor[rows], new.role[rows])]
    rows = rows[run_starts(community[rows], new.actor[rows])]
    rest = Cover(new.count, community[rows], new.actor[rows], new.role[rows])
    rest = rest.only(np.bincount(rest.community, rest.role == 0, rest.count) >= min_size)

    return with_cover(found, Cover.joined([held, rest]), edits.now)


def _has_all(cover: Cover, wanted: Cover) -> bool:
    own, other, shared = wanted.overlaps(cover)
    same = (shared == wanted.sizes[own]) & (shared == cover.sizes[other])
    return bool(mask_of(own[same], wanted.count).all())


def with_cover(found: Found, cover: Cover, ties: Graph) -> Found:
    """These communities in place of the found ones, with each member's strength in this graph."""
    _, tie = ties.inside(cover.community, cover.actor)
    strength = tie / np.maximum(ties.strengths()[cover.actor], 1e-300)
    values = {"confidence": confidence_in(cover, ties), "strength": np.minimum(strength, 1.0)}
    return replace(found, cover=cover, member_values=values, centrality=tie)


def _touched(old: Cover, home: Array, edits: Edits) -> Array:
    """Mask of the communities with a lost member, a newcomer's strongest tie, or a changed tie.

    A tie to the outside that is lost only makes a community clearer, and does not count.
    """
    was, stays = edits.before.present(), edits.now.present()
    source, target, change = edits.source, edits.target, edits.change
    counts = was[source] & was[target] & ((change > 0) | (home[source] == home[target]))
    touched = np.append(home[source[counts]], home[target[counts]])

    # All ties of a newcomer are changes.
    ties = ~was[source] & (home[target] >= 0)
    keys, pair = np.unique(source[ties].astype(np.int64) << 32 | home[target[ties]], return_inverse=True)
    keys = keys[np.lexsort((-np.bincount(pair, change[ties]), keys >> 32))]
    joined = keys[run_starts(keys >> 32)] & 0xFFFFFFFF
    return mask_of(
        np.concatenate((touched[touched >= 0], joined, old.community[~stays[old.actor]])), old.count
    )


@kernel
def _differences(
    old_indptr: Array, old_indices: Array, old_weights: Array, indptr: Array, indices: Array, weights: Array
) -> tuple[Array, Array, Array]:
    """Source, target and gain in weight of the entries in which two graphs differ, in their order."""
    size, room, count = len(indptr) - 1, len(old_indices) + len(indices), 0
    source, target, change = np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room)
    for u in range(size):
        i, j = old_indptr[u], indptr[u]
        while i < old_indptr[u + 1] or j < indptr[u + 1]:
            old = old_indices[i] if i < old_indptr[u + 1] else size
            new = indices[j] if j < indptr[u + 1] else size
            gain = (weights[j] if new <= old else 0.0) - (old_weights[i] if old <= new else 0.0)
            if gain:
                source[count], target[count], change[count] = u, min(old, new), gain
                count += 1
            i, j = i + (old <= new), j + (new <= old)
    return source[:count], target[:count], change[:count]
