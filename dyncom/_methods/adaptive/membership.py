"""Who is a member of which community: guests and strays of none, and some actors of several."""

import numpy as np

from dyncom._core.arrays import Array
from dyncom._core.cover import SMALLEST, Cover
from dyncom._core.likelihood import surprise
from dyncom._methods.adaptive.confidence import confidence
from dyncom._methods.adaptive.mixture import MOST, Belonging, belonging
from dyncom._methods.adaptive.network import singletons
from dyncom._methods.adaptive.planted import Partition
from dyncom._methods.engine import Found

_UNLIKE = 2.0
"""For a further membership, an actor must be tied to that group more than its peers are, by this
log-likelihood ratio: about two standard deviations."""
_GUEST = 0.15
"""An actor with at most this share of a typical member's degree is a guest, unless it has `SMALLEST`
partners in the group."""
_OWN = 0.75
"""Those partners must also have this share of its weight."""
_OF_THINGS = 1 / MOST
"""The share of an actor's weight that a further membership needs where one thing gives many ties at once."""
_DILUTED = 0.25
"""The share of a group's weight that may turn out to be outsiders' before its members are judged again."""
_GUEST_NOW = 1 / 3
"""With memory, a guest must also have at most this share of a typical member's degree in the present step."""


def nobody() -> Found:
    return Found(Cover(), {"confidence": np.empty(0), "strength": np.empty(0)}, centrality=np.empty(0))


def assigned(
    known: Partition,
    now: Partition,
    accepted: Array,
    actors: Array,
    min_size: int,
    noise: float | None,
    overlap: float | None,
    derived: bool = False,
) -> Found:
    """The memberships. Memory may keep an actor in its group, but only the present adds further ones."""
    if not accepted[now.label[now.network.degree > 0]].any():
        return nobody()
    label, (placed, kinds, fitted) = now.label, _placed(known, now, accepted, noise, overlap)
    strays = ~placed & (now.network.degree > 0) & accepted[label]
    strays &= (np.bincount(label, now.network.degree * strays) > _DILUTED * now.volume)[label]
    if strays.any() and placed[accepted[label]].any():
        # A tie to an actor who is no member is no tie to the group.
        apart = np.where(strays, len(accepted), label)
        inner = Partition(now.network, apart)
        outer = inner if known is now else Partition(known.network, apart)
        kept = np.append(accepted & (inner.sizes[:-1] > 0), False)
        placed &= _placed(outer, inner, kept, noise, overlap)[0] | ~np.isin(label, label[strays])
    accepted = accepted & (np.bincount(label, placed) >= min_size)
    placed &= accepted[label]

    other = kinds.best != label[:, None]
    further = other & (kinds.best >= 0) & (np.cumsum(other, axis=1) < kinds.count[:, None])
    further &= accepted[kinds.best] & placed[:, None]
    nodes, groups = np.nonzero(further)[0], kinds.best[further]
    unlike = unlike_peers(now, nodes, groups)
    if derived:
        unlike &= now.network.weight_to(label, nodes, groups) >= _OF_THINGS * now.network.degree[nodes]
    nodes, groups, members = nodes[unlike], groups[unlike], np.flatnonzero(placed)

    tie = np.append(known.own[members], known.network.weight_to(label, nodes, groups))
    role = np.repeat([0, 1], [len(members), len(nodes)])
    nodes, groups = np.append(members, nodes), np.append(label[members], groups)
    cover = Cover(int(accepted.sum()), (np.cumsum(accepted) - 1)[groups], actors[nodes], role)
    strength = np.minimum(tie / known.network.degree[nodes], 1.0)
    counted = known if known is now else Partition(known.network.counted(), label)
    values = {"confidence": confidence(counted, nodes, groups), "strength": strength}
    return Found(cover, values, fitted=fitted, centrality=tie)


def _placed(
    known: Partition, now: Partition, accepted: Array, noise: float | None, overlap: float | None
) -> tuple[Array, Belonging, dict[str, float]]:
    """Mask of the nodes that are in any group, their kinds by the present edges, and the fitted shares."""
    kinds = belonging(now, accepted, noise, overlap)
    placed, fitted = kinds.count > 0, {"noise": kinds.noise, "overlap": kinds.overlap}
    if known is not now and not placed.all():
        remembered = belonging(known, accepted, noise, overlap)
        placed, fitted["noise"] = placed | (remembered.count > 0), remembered.noise
    placed |= now.cliques[now.label]
    return placed & (now.network.degree > 0) & ~guests(known, now), kinds, fitted


def guests(known: Partition, now: Partition) -> Array:
    """Mask of the actors who have far fewer edges than their group's members, and are not plainly of it."""
    network, label = known.network, known.label
    few = _relative_weight(known) <= _GUEST
    if few.any() and now is not known:
        # A newcomer has little remembered weight, however active.
        few &= _relative_weight(now) <= _GUEST_NOW
    nodes = np.flatnonzero(few)
    entries, row = network.entries(nodes)
    partners = np.bincount(row, label[network.indices[entries]] == label[nodes][row], len(nodes))
    few[nodes] = (partners < SMALLEST) | (known.own[nodes] < _OWN * network.degree[nodes])
    return few


def _relative_weight(groups: Partition) -> Array:
    """Each node's weight over that of a typical member of its group: the one behind its median edge."""
    degree = groups.network.degree
    order = np.argsort(groups.label + degree / (2 * degree.max()))
    middle = np.searchsorted(
        np.cumsum(degree[order]), (np.cumsum(groups.volume) - groups.volume / 2) * (1 - 1e-12)
    )
    return degree / np.maximum(degree[order[middle]], 1e-12)[groups.label]


def unlike_peers(partition: Partition, nodes: Array, groups: Array) -> Array:
    """Mask of the nodes that are tied to the group beside them much more than the rest of their own group is.

    Two classes that share a playground are close, but that does not put each child in both.
    """
    if not len(nodes):
        return np.zeros(0, bool)
    network, label, count = partition.network, partition.label, len(partition.sizes)
    tie, degree = network.weight_to(label, nodes, groups), network.degree[nodes]
    between = network.contracted(label).weight_to(singletons(count), label[nodes], groups)
    peers = (between - tie) / np.maximum(partition.volume[label[nodes]] - degree, 1e-9)
    return surprise(degree, np.minimum(tie / degree, 1), peers) > _UNLIKE
