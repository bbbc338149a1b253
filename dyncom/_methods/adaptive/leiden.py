"""The Leiden algorithm (Traag, Waltman and van Eck 2019), from any starting partition."""

import numpy as np

from dyncom._core.arrays import Array
from dyncom._methods.adaptive import kernels
from dyncom._methods.adaptive.network import Network, renumbered, singletons

_RUNS = 2048
"""A large graph is visited in about this many runs of neighbouring rows: enough for the order to be
random."""


def leiden(
    network: Network,
    resolution: float,
    rng: np.random.Generator,
    start: Array | None = None,
    propensity: Array | None = None,
) -> Array:
    """One pass: connected groups whose modularity at this resolution is no lower than that of ``start``.

    The null model puts a weight of ``propensity[u] * propensity[v]`` between two nodes. By default it is the
    configuration model.
    """
    propensity = network.degree / np.sqrt(network.total) if propensity is None else propensity
    label = singletons(network.size) if start is None else start.copy()
    node = singletons(network.size)
    while True:
        order = visiting_order(network.size, rng)
        kernels.move(*network.arrays, propensity, label, order, resolution)
        part = renumbered(kernels.refine(*network.arrays, propensity, label, order, resolution))
        count = int(part.max()) + 1
        if count == network.size:
            return node
        coarse = np.empty(count, np.int32)
        coarse[part] = label
        network, propensity = network.contracted(part), np.bincount(part, propensity)
        label, node = renumbered(coarse), part[node]


def settled(network: Network, resolution: float, rng: np.random.Generator, start: Array) -> Array:
    """The groups after single nodes have moved to where they fit best."""
    label, propensity = start.copy(), network.degree / np.sqrt(network.total)
    kernels.move(*network.arrays, propensity, label, visiting_order(network.size, rng), resolution)
    return renumbered(label)


def visiting_order(size: int, rng: np.random.Generator) -> Array:
    """A random order, in runs of neighbouring rows where the graph is too large for the processor's cache."""
    run = 1 + size // _RUNS
    order = (rng.permutation(-(-size // run))[:, None] * run + np.arange(run)).ravel()
    return order[order < size].astype(np.int32)
