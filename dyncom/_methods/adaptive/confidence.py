"""How likely each membership is to be right, under the planted-partition model.

An actor's neighbours were placed with its help, so their groups partly echo its own. As in belief
propagation (Decelle, Krzakala, Moore and Zdeborová 2011), a neighbour counts only as far as it would be in
its group without the actor.
"""

import numpy as np

from dyncom._core.arrays import Array, Floats, Ints, Longs, mask_of, order_of
from dyncom._core.compiling import kernel
from dyncom._core.cover import Cover
from dyncom._core.graph import Graph
from dyncom._methods.adaptive.network import Network, looked_up, renumbered, singletons
from dyncom._methods.adaptive.planted import ASSORTATIVITY, LOG_LIMIT, Partition

_TRUSTED, _DECLINE = 1.6, 0.7
"""Below this `Partition.likelihood_to_cost` groups are partly fitted to noise, so the weight of an edge falls
with this power of it. Both were fitted on generated networks."""
_SURE = 1e-6
"""The doubt below which a node is not weighed a second time."""


def confidence(groups: Partition, nodes: Array, wanted: Array) -> Array:
    """For each of these nodes, the probability that it belongs to the group beside it.

    A node's first membership is its label. Further ones are as likely beforehand as they are common.
    """
    network = groups.network
    assortativity = np.clip(groups.assortativity, *ASSORTATIVITY)
    boost = np.log1p(assortativity / (1 - assortativity) * network.total / np.maximum(groups.volume, 1e-9))
    if len(groups.sizes) > 1:
        boost *= min(groups.likelihood_to_cost / _TRUSTED, 1) ** _DECLINE
    model = *network.arrays, groups.label, groups.sizes / network.size, boost
    further = wanted != groups.label[nodes]
    order = order_of(nodes, further) if further.any() else np.arange(len(nodes))
    everyone, certain = singletons(network.size), np.zeros(network.size)
    first = _doubts(*model, certain, everyone, groups.label)
    doubt = first[nodes]
    again = order[(doubt[order] > _SURE) | np.isin(nodes[order], nodes[further])]
    doubt[again] = _doubts(
        *model, first, nodes[again].astype(np.int32), wanted[again].astype(groups.label.dtype)
    )
    odds = np.where(further, further.sum() / max(len(nodes) - further.sum(), 1), 1) * (1 - doubt)
    return np.round(odds / (odds + doubt), 4)


def confidence_in(cover: Cover, ties: Graph) -> Array:
    """For communities that were not just fitted to these ties. A member with no tie has only the prior."""
    if not ties.edge_count or not cover.count:
        return np.full(len(cover.actor), np.nan)
    network, actors = Network.of(ties)
    actors = np.append(actors, np.flatnonzero(mask_of(cover.actor, ties.size) & (ties.degrees == 0)))
    order = np.argsort(-cover.role, kind="stable")
    label = looked_up(cover.actor[order], cover.community[order], actors)
    label = renumbered(np.where(label >= 0, label, cover.count + singletons(len(actors))))
    nodes = looked_up(actors, singletons(len(actors)), cover.actor)
    group = looked_up(cover.community[order], label[nodes[order]], cover.community)
    return confidence(Partition(network.counted().padded(len(actors)), label), nodes, group)


@kernel
def _doubts(
    indptr: Longs,
    indices: Ints,
    weights: Floats,
    label: Ints,
    prior: Floats,
    boost: Floats,
    known: Floats,
    nodes: Ints,
    wanted: Ints,
) -> Array:
    """One minus the posterior of each membership, given the doubts that are ``known`` of the neighbours.

    A node's memberships are side by side, and are no rivals of each other.
    """
    doubts, score = np.zeros(len(nodes), np.float64), np.zeros(len(prior), np.float64)
    held, seen = np.zeros(len(prior), np.int32), np.zeros(len(label) + 1, np.int32)
    for row in range(len(nodes)):
        u, at = nodes[row], row
        while at < len(nodes) and nodes[at] == u:
            held[wanted[at]] = u + 1
            at += 1
        count = 0
        for i in range(np.uint64(indptr[u]), np.uint64(indptr[u + 1])):
            group, doubt = np.uint32(label[np.uint32(indices[i])]), known[np.uint32(indices[i])]
            gain = weights[i] * boost[group]
            if doubt > 0:
                factor = np.exp(min(gain, LOG_LIMIT))
                odds = doubt * (factor if group == label[u] else 1) / max(1 - doubt, 1e-12)
                gain = np.log((factor + odds) / (1 + odds))
            seen[np.uint64(count)] = group
            count += score[group] == 0
            score[group] += gain
        own, rivals, untied = score[wanted[row]], 0.0, 1 - prior[wanted[row]]
        for i in range(count):
            group = np.uint32(seen[i])
            if score[group] > 0 and group != wanted[row]:
                untied -= prior[group]
                if held[group] != u + 1 and score[group] - own > -LOG_LIMIT:
                    rivals += prior[group] * np.exp(min(score[group] - own, LOG_LIMIT))
            score[group] = 0
        rivals += max(untied, 0.0) * np.exp(-own)
        doubts[row] = rivals / (rivals + prior[wanted[row]])
    return doubts
