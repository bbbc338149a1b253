"""The Leiden algorithm (Traag, Waltman and van Eck 2019), from any starting partition."""

import numpy as np

from dyncom._core.arrays import Array
from dyncom._methods.adaptive import kernels
from dyncom._methods.adaptive.network import Network, alone, renumbered


def leiden(
    network: Network,
    resolution: float,
    rng: np.random.Generator,
    start: Array | None = None,
    mass: Array | None = None,
) -> Array:
    """One pass: connected groups whose modularity at this resolution is no lower than that of ``start``.

    Chance puts a weight of ``mass[u] * mass[v]`` between two nodes; by default, that of their degrees.
    """
    mass = network.mass / np.sqrt(network.total) if mass is None else mass
    label = alone(network.size) if start is None else start.copy()
    node = alone(network.size)
    while True:
        order = visiting_order(network.size, rng)
        kernels.move(*network.arrays, mass, label, order, resolution)
        part = renumbered(kernels.refine(*network.arrays, mass, label, order, resolution))
        count = int(part.max()) + 1
        if count == network.size:
            return node
        coarse = np.empty(count, np.int32)
        coarse[part] = label
        network, mass = network.contracted(part), np.bincount(part, mass)
        label, node = renumbered(coarse), part[node]


def settled(network: Network, resolution: float, rng: np.random.Generator, start: Array) -> Array:
    """The groups after single nodes have moved to where they fit best."""
    label, mass = start.copy(), network.mass / np.sqrt(network.total)
    kernels.move(*network.arrays, mass, label, visiting_order(network.size, rng), resolution)
    return renumbered(label)


def visiting_order(size: int, rng: np.random.Generator) -> Array:
    """A random order, in runs of neighbouring rows where the graph is too large for the processor's cache."""
    run = 1 + size // 2048
    order = (rng.permutation(-(-size // run))[:, None] * run + np.arange(run)).ravel()
    return order[order < size].astype(np.int32)
