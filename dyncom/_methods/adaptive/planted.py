"""The degree-corrected planted-partition model, and the resolution that it implies (Newman 2016)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dyncom._core.arrays import Array
from dyncom._methods.adaptive.leiden import leiden
from dyncom._methods.adaptive.network import Network

_PASSES = 8
_SETTLED = 0.03
"""The relative change of resolution below which the partition no longer changes much."""


def xlogy(x: Array | float, y: Array | float) -> Array:
    """``x * log(y)``, and 0 where x is."""
    return x * np.log(np.maximum(y, 1e-300))


def surprise(weight: Array | float, inside: Array | float, chance: Array | float) -> Array:
    """The log-likelihood ratio of finding the share ``inside`` of a weight where ``chance`` is expected."""
    within = xlogy(inside, inside / np.maximum(chance, 1e-12))
    without = xlogy(1 - inside, (1 - inside) / np.maximum(1 - chance, 1e-12))
    return weight * np.where(inside > chance, within + without, 0)


@dataclass(frozen=True)
class Partition:
    """A label for each node of a network, numbered without gaps. Likelihoods are in nats."""

    network: Network
    label: Array

    @cached_property
    def sizes(self) -> Array:
        return np.bincount(self.label)

    @cached_property
    def mass(self) -> Array:
        return np.bincount(self.label, self.network.mass)

    @cached_property
    def held(self) -> Array:
        """The weight inside each group, counted from both ends."""
        return np.bincount(self.label, self.network.inside(self.label))

    @property
    def inside(self) -> float:
        return min(float(self.held.sum()) / self.network.total, 1.0)

    @property
    def chance(self) -> float:
        """What `inside` would be if edges fell by degree alone."""
        return float(np.square(self.mass / self.network.total).sum())

    def modularity(self, resolution: float = 1.0) -> float:
        return self.inside - resolution * self.chance

    @property
    def likelihood(self) -> float:
        return float(surprise(self.network.total / 2, self.inside, self.chance))

    @property
    def naming(self) -> Array:
        """The cost of saying who is in each group."""
        return xlogy(self.sizes, self.network.size / self.sizes)

    @property
    def evidence(self) -> float:
        """How much shorter the network's description is with the groups than without."""
        return self.likelihood - float(self.naming.sum())

    @property
    def omega_out(self) -> float:
        """The rate of edges between groups relative to chance. One edge is added, as none may be seen."""
        return min((1 - self.inside + 2 / self.network.total) / max(1 - self.chance, 1e-12), 1.0)

    @property
    def resolution(self) -> float:
        """Where maximising modularity is maximising this model's likelihood: the log-mean of its two rates."""
        omega_in, omega_out = self.inside / self.chance, self.omega_out
        if omega_in < omega_out + 1e-6:
            return 1.0
        return float((omega_in - omega_out) / np.log(omega_in / omega_out))

    @property
    def proven(self) -> Array:
        """Mask of the groups that would shorten the description even if there were no other."""
        total = self.network.total
        gain = surprise(self.mass / 2, self.held / np.maximum(self.mass, 1e-12), self.mass / total)
        return gain > self.naming + self.sizes

    @cached_property
    def cliques(self) -> Array:
        """Mask of the groups that need no statistics: nearly all pairs meet, and mostly with each other."""
        network, pairs = self.network, self.sizes * (self.sizes - 1)
        possible = np.bincount(self.label, np.diff(network.indptr)) >= 0.9 * pairs
        closed = possible & (self.sizes >= 3) & (self.held > 2 / 3 * self.mass + 1e-9)
        if not closed.any():
            return closed
        plain = Network(network.indptr, network.indices, np.ones(len(network.indices)))
        return closed & (np.bincount(self.label, plain.inside(self.label)) >= 0.9 * pairs)


def fit(
    network: Network, rng: np.random.Generator, resolution: float = 1.0, start: Array | None = None
) -> tuple[Partition, float]:
    """Find groups and estimate the resolution in turn. Gives the best-evidenced groups and their resolution."""
    tried: list[tuple[Partition, float]] = []
    for _ in range(_PASSES):
        partition = Partition(network, leiden(network, resolution, rng, start))
        tried.append((partition, resolution))
        change, resolution = abs(np.log(partition.resolution / resolution)), partition.resolution
        if change < _SETTLED and start is not None:
            break
        # Groups found at a far-off resolution are a worse start than none.
        start = partition.label if change < 0.5 else None
    return max(reversed(tried), key=lambda pair: (len(pair[0].sizes) > 1, pair[0].evidence))
