"""How well a cover fits a graph. The graph is undirected, with positive weights: see `Graph.friendly`."""

import numpy as np

from dyncom._core.arrays import Array
from dyncom._core.cover import Cover
from dyncom._core.graph import Graph
from dyncom._judge.covers import first_memberships, incidence


def modularity(graph: Graph, cover: Cover) -> float:
    """Newman's modularity of the first memberships. An actor in no community counts as alone."""
    labels, total = first_memberships(cover, graph.size), graph.weights.sum()
    own = labels[graph.rows()]
    inside = graph.weights[own == labels[graph.indices]].sum()
    return float(inside / total - ((np.bincount(own, graph.weights) / total) ** 2).sum())


def overlapping_modularity(graph: Graph, cover: Cover) -> float:
    """EQ of Shen, Cheng, Cai and Hu (2009): an actor in k communities is in each by 1/k."""
    held, total = np.bincount(cover.actor, minlength=graph.size), graph.weights.sum()
    inside, volume = _inside_and_volume(graph, cover, 1 / held[cover.actor])
    volume = np.append(volume, _strengths(graph)[held == 0])
    return float(inside.sum() / total - ((volume / total) ** 2).sum())


def conductance(graph: Graph, cover: Cover) -> float:
    """The mean over communities of the weight that leaves, over the volume of the smaller side."""
    inside, volume = _inside_and_volume(graph, cover, np.ones(len(cover.actor)))
    total = graph.weights.sum()
    smaller = np.minimum(volume, total - volume)
    defined = smaller > total * 1e-12
    return float(((volume - inside)[defined] / smaller[defined]).mean()) if defined.any() else np.nan


def edge_coverage(graph: Graph, cover: Cover) -> float:
    """The share of the weight on edges whose ends have a community in common."""
    source, target, weight = graph.edges()
    member = incidence(cover, graph.size)
    return float(weight[np.diff(member[source].multiply(member[target]).indptr) > 0].sum() / weight.sum())


def _strengths(graph: Graph) -> Array:
    return np.bincount(graph.rows(), graph.weights, graph.size)


def _inside_and_volume(graph: Graph, cover: Cover, shares: Array) -> tuple[Array, Array]:
    """By community. An edge inside counts from both ends."""
    from scipy.sparse import csr_array

    adjacency = csr_array((graph.weights, graph.indices, graph.indptr), shape=(graph.size, graph.size))
    member = incidence(cover, graph.size, shares)
    return (adjacency @ member).multiply(member).sum(axis=0), _strengths(graph) @ member
