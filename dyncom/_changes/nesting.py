"""The groups of each block, from the finest that the ties bear out to the coarsest."""

from dataclasses import dataclass

import numpy as np

from dyncom._changes.pooling import Blocks
from dyncom._core.arrays import Array, run_starts
from dyncom._core.likelihood import surprise
from dyncom._methods.adaptive.leiden import leiden
from dyncom._methods.adaptive.network import Network, renumbered, singletons

SLIGHT = 0.1
"""Parts whose mixing is within this of 1 are one group, and a smaller change of mixing is none."""
TOGETHER = 0.4
"""Parts count as one group where they have this share of the ties that they would have if fully mixed."""
_ROUNDS = 12
"""Groups are divided, and then joined in pairs, at most so many times."""


@dataclass(frozen=True)
class Nesting:
    """A forest of groups. The finest come first, and a parent after its two children."""

    leaf: Array
    """Each node's finest group."""
    parent: Array
    """Each group's, or -1."""
    mixing: Array
    """Each group's with its sibling, or 0."""

    def above(self, groups: Array) -> tuple[Array, Array]:
        """For these groups, pairs of a position and a group that is it or holds it."""
        rows, holders = [np.arange(len(groups))], [groups]
        while len(held := np.flatnonzero(self.parent[holders[-1]] >= 0)):
            rows.append(rows[-1][held])
            holders.append(self.parent[holders[-1][held]])
        return np.concatenate(rows), np.concatenate(holders)


def nested(blocks: Blocks, rng: np.random.Generator) -> Nesting:
    leaf = _finest(blocks.network, renumbered(blocks.block), rng)
    network = blocks.network.contracted(leaf)
    group, parent, mixing = np.arange(network.size), np.full(network.size, -1), np.zeros(network.size)
    for _ in range(_ROUNDS):
        one, other, mixed = _closest_pairs(network)
        if not len(one):
            break
        new = len(parent) + np.arange(len(one))
        parent, mixing = np.append(parent, np.full(len(new), -1)), np.append(mixing, np.zeros(len(new)))
        parent[group[one]] = parent[group[other]] = new
        mixing[group[one]] = mixing[group[other]] = mixed
        label = np.arange(network.size)
        label[other], group[one] = one, new
        network, group = network.contracted(renumbered(label)), np.delete(group, other)
    return Nesting(leaf, parent, mixing)


def _finest(network: Network, label: Array, rng: np.random.Generator) -> Array:
    """Divide each group as if it were the whole network, while that says more than it costs to describe."""
    for depth in range(_ROUNDS):
        count, degree = int(label.max()) + 1, network.degree
        total = np.maximum(np.bincount(label, degree, count), 1e-300)
        finer = leiden(network, 1.0, rng, propensity=degree / np.sqrt(total[label]))
        home = np.zeros(int(finer.max()) + 1, np.int64)
        home[finer] = label
        inside = np.bincount(label, network.inside(finer), count) / total
        chance = np.bincount(home, (np.bincount(finer, degree) / total[home]) ** 2, count)
        sizes = np.bincount(finer)
        cost = np.bincount(home, sizes * np.log(np.bincount(label)[home] / sizes), count)
        real = (surprise(total / 2, np.minimum(inside, 1), chance) > cost) | (depth == 0)
        real &= (inside - chance > SLIGHT * (1 - chance)) & (cost > 0)
        if not real.any():
            break
        # Each actor of a group that stays whole gets a label of its own, and so loses all edges.
        nodes = singletons(network.size)
        network = network.arranged(nodes, np.where(real[label], finer, -1 - nodes))
        label = renumbered(np.where(real[label], count + finer, label))
    return label


def _closest_pairs(network: Network) -> tuple[Array, Array, Array]:
    """The pairs of groups that mix most with each other, if they come near to being one, and their mixing."""
    one, other, loop = network.rows, network.indices, network.rows == network.indices
    inside, degree = np.bincount(one[loop], network.weights[loop] / 2, network.size), network.degree
    usual = 2 * degree[one] * degree[other] / (degree[one] + degree[other]) ** 2
    mixing = network.weights / (usual * (inside[one] + inside[other] + network.weights))
    near = np.flatnonzero(~loop & (mixing >= TOGETHER - SLIGHT))
    near = near[np.lexsort((other[near], -mixing[near], one[near]))]
    near = near[run_starts(one[near])]
    best = np.full(network.size, -1)
    best[one[near]] = other[near]
    near = near[(best[other[near]] == one[near]) & (one[near] < other[near])]
    return one[near], other[near], mixing[near]
