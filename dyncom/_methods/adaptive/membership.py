"""How many groups each actor is in: none, one or several. The share of each kind is fitted by EM."""

from dataclasses import dataclass

import numpy as np

from dyncom._core.arrays import Array
from dyncom._core.cover import SMALLEST, Cover
from dyncom._core.likelihood import surprise
from dyncom._methods.adaptive import kernels
from dyncom._methods.adaptive.confidence import confidence
from dyncom._methods.adaptive.network import singletons
from dyncom._methods.adaptive.planted import LOG_LIMIT, Partition
from dyncom._methods.engine import Found

_MOST = 4
"""The most communities that one actor can be in. Each further one costs time, and few ties could show it."""
_UNLIKE = 2.0
"""For a further membership, an actor must be tied to that group more than its peers are, by this
log-likelihood ratio: about two standard deviations."""
_GUEST = 0.15
"""An actor with at most this share of a typical member's degree is a guest, unless it has `SMALLEST`
partners in the group."""
_OWN = 0.75
"""Those partners must also have this share of its weight."""
_OF_THINGS = 1 / _MOST
"""The share of an actor's weight that a further membership needs where one thing gives many ties at once."""
_DILUTED = 0.25
"""The share of a group's weight that may turn out to be outsiders' before its members are judged again."""
_SAMPLE = 4000
"""The mixture is fitted on about this many actors, which gives its shares to within a hundredth."""
_GUEST_NOW = 1 / 3
"""With memory, a guest must also have at most this share of a typical member's degree in the present step."""
_TYPICAL = (0.1, 0.95)
"""Bounds on the median assortativity. At 0 membership would say nothing, and at 1 one stray tie would rule it
out."""
_LOWER = (0.6, 0.8)
"""The mixture's two lower levels of assortativity, as multiples of the median."""
_RARE = 0.25
"""The prior's pseudocount for being in no group or in two, where being in one has 1."""
_EM_ROUNDS = 15
"""Rounds of expectation-maximisation. The fitted shares are stored, so another number would change them."""


@dataclass(frozen=True)
class Belonging:
    count: Array
    """The likeliest number of groups of each node."""
    best: Array
    """A row of groups for each node, best first."""
    noise: float
    overlap: float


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


def belonging(partition: Partition, accepted: Array, noise: float | None, overlap: float | None) -> Belonging:
    """``noise`` and ``overlap`` are the prior shares of nodes in no group and in several, fitted if None."""
    network = partition.network
    share, prior = (
        np.maximum(partition.volume, 1e-9) / network.total,
        partition.sizes * accepted / partition.sizes[accepted].sum(),
    )
    ties = network.ties(partition.label)
    # Real members differ widely in their assortativity, so the mixture has four levels around the median.
    own = share[partition.label]
    each_own = (partition.own / np.maximum(network.degree, 1e-12) - own) / np.maximum(1 - own, 1e-9)
    typical = float(np.clip(np.median(each_own[accepted[partition.label] & (network.degree > 0)]), *_TYPICAL))
    assortativities = np.append(np.multiply(_LOWER, typical), [typical, (1 + typical) / 2])
    # A member of s groups sends the part assortativity / s of its weight to each, and the rest to all.
    odds = assortativities / (1 - assortativities) / np.arange(1, _MOST + 1)[:, None]
    boost, loss = np.log1p(odds / share[:, None, None]), np.log1p(-assortativities)
    table, best = np.empty((network.size, *odds.shape)), np.empty((network.size, _MOST), np.int64)
    kernels.likelihoods(*ties.arrays, boost, prior, loss, table, best)
    likelihood = np.column_stack((np.zeros(network.size), table.reshape(network.size, -1)))
    likelihood -= likelihood.max(axis=1, keepdims=True)
    np.exp(np.maximum(likelihood, -LOG_LIMIT, out=likelihood), out=likelihood)
    groups = np.append(0, np.repeat(np.arange(1, _MOST + 1), len(assortativities)))

    sample = likelihood[np.flatnonzero(network.degree > 0)[:: 1 + network.size // _SAMPLE]]
    weights = np.ones(len(groups))
    # A Dirichlet prior that favours one group keeps a small graph from proving its own exceptions.
    pseudocounts = np.where(groups == 1, 1.0, _RARE / np.maximum(groups - 1, 1))
    for _ in range(_EM_ROUNDS):
        each = 1 / np.einsum("ik,k->i", sample, weights)
        weights = _normalised(
            weights * np.einsum("ik,i->k", sample, each) + pseudocounts, groups, noise, overlap
        )
    likelihood *= weights
    posterior = np.add.reduceat(likelihood, np.searchsorted(groups, np.arange(_MOST + 1)), axis=1)
    kind = np.column_stack((posterior[:, :2], posterior[:, 2:].sum(axis=1))).argmax(axis=1)
    count = np.where(kind < 2, kind, 2 + posterior[:, 2:].argmax(axis=1))
    noise = float(weights[0]) if noise is None else noise
    return Belonging(count, best, noise, float(weights[groups > 1].sum()) if overlap is None else overlap)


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


def _normalised(weights: Array, groups: Array, noise: float | None, overlap: float | None) -> Array:
    """Weights that sum to 1, with the shares that the user has set."""
    free, left = np.ones(len(weights), bool), 1.0
    for kinds, share in ((groups == 0, noise), (groups > 1, overlap)):
        if share is not None:
            weights[kinds] *= share / weights[kinds].sum()
            free, left = free & ~kinds, left - share
    weights[free] *= max(left, 1e-9) / weights[free].sum()
    return weights
