"""What finds the communities of one step."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from dyncom._core.arrays import Array, no_ints
from dyncom._core.graph import Graph
from dyncom._errors import ParameterError
from dyncom._methods.greene.louvain import levels


def _first_level(graph: Graph, seed: int) -> Array:
    return next(levels(graph, seed))


def _last_level(graph: Graph, seed: int) -> Array:
    return list(levels(graph, seed))[-1]


def _leiden(graph: Graph, seed: int) -> Array:
    from dyncom._methods.adaptive.leiden import leiden
    from dyncom._methods.adaptive.network import Network

    network, random = Network(graph.indptr, graph.indices, graph.weights), np.random.default_rng(seed)
    return leiden(network, 1.0, random, start=leiden(network, 1.0, random))


def _components(graph: Graph, seed: int) -> Array:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    return connected_components(csr_array((graph.weights, graph.indices, graph.indptr)), directed=False)[1]


DETECTORS = {
    "louvain": _first_level,
    "louvain-last": _last_level,
    "leiden": _leiden,
    "components": _components,
}


def step_communities(detector: Any, graph: Graph, ids: Array, seed: int) -> tuple[Array, Array]:
    """The label and the actor of each membership. Labels rise with a community's first actor."""
    if callable(detector):
        return _by_function(detector, graph, ids)
    graph = graph.friendly()
    present = graph.present()
    actors = np.flatnonzero(present)
    if not len(actors):
        return no_ints(), no_ints()
    # Without the absent actors, so that appending data cannot change what chance does in an earlier step.
    numbers = (np.cumsum(present) - 1).astype(np.int32)
    compact = Graph(
        np.append(graph.indptr[actors], graph.indptr[-1]), numbers[graph.indices], graph.weights, False
    )
    _, first, labels = np.unique(DETECTORS[detector](compact, seed), return_index=True, return_inverse=True)
    return first[labels], actors


def _by_function(function: Callable[[Any], Any], graph: Graph, ids: Array) -> tuple[Array, Array]:
    import networkx as nx

    actors = np.flatnonzero(graph.present())
    if not len(actors):
        return no_ints(), no_ints()
    number = dict(zip(ids[actors].tolist(), actors.tolist(), strict=True))
    source, target, weight = graph.edges()
    network = nx.DiGraph() if graph.directed else nx.Graph()
    network.add_nodes_from(number)
    network.add_weighted_edges_from(
        zip(ids[source].tolist(), ids[target].tolist(), weight.tolist(), strict=True)
    )
    groups = _groups(function(network))
    for stranger in (actor for group in groups for actor in group if actor not in number):
        raise ParameterError(
            f"The detector returned {stranger!r}, which is no node of the graph that it was given. "
            "Return communities of the graph's own nodes."
        )
    distinct = sorted({tuple(sorted({number[actor] for actor in group})) for group in groups})
    members = np.array([actor for group in distinct for actor in group], np.int64)
    return np.repeat(np.arange(len(distinct)), [len(group) for group in distinct]), members


def _groups(result: Any) -> list[list[Any]]:
    result = getattr(result, "communities", result)
    if isinstance(result, Mapping):
        by_label: dict[Any, list[Any]] = {}
        for actor, labels in result.items():
            for label in labels if isinstance(labels, list | set) else [labels]:
                by_label.setdefault(label, []).append(actor)
        return list(by_label.values())
    groups = list(result) if isinstance(result, Iterable) else [result]
    for group in groups:
        if isinstance(group, str) or not isinstance(group, Iterable):
            raise ParameterError(
                f"The detector returned {group!r} in place of a community. Return collections of nodes, "
                "a dict from node to label, or a CDlib clustering."
            )
    return [list(group) for group in groups]
