"""The degree-corrected planted-partition model, and the resolution that it implies (Newman 2016)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dyncom._core.arrays import Array
from dyncom._core.cover import SMALLEST
from dyncom._core.likelihood import log_factorials, surprise, xlogy
from dyncom._methods.adaptive.leiden import leiden
from dyncom._methods.adaptive.network import Network

SIGNIFICANT = 3.0
"""The least log-likelihood ratio that counts: odds of twenty to one."""
DEVIATIONS = 3
"""The least number of standard deviations that counts."""
LOG_LIMIT = 50.0
"""Log-odds are cut off here, where they are certain anyway, so that their exponentials stay finite."""
ASSORTATIVITY = (0.01, 0.95)
"""Bounds on the assortativity in the model. At 1, a single tie would prove where an actor belongs."""
EM_ROUNDS = 20
"""Rounds of expectation-maximisation. Only the rough size of a fitted share matters."""
STANDING = 0.8
"""Hysteresis: an existing boundary needs only this share of its cost, so that data near the line does not
flip it."""
_PASSES = 8
"""The most rounds of searching and estimating the resolution."""
_COARSE = (0.85, 0.65, 0.45)
"""The lower resolutions at which a faint network is searched again, for a few large groups."""
_SETTLED = 0.03
"""The relative change of resolution below which the partition no longer changes much."""
_COARSE_PASSES = 3
"""Leiden passes at each of those resolutions. One pass often leaves large, sparse groups in pieces."""
_FINE = 4
"""The multiple of the fitted resolution at which a faint network is searched again, for small cliques."""
_CLEAR = 1.5
"""The `Partition.likelihood_to_cost` from which groups are clear enough to spare those further searches."""
_FAR_OFF = 0.5
"""The change in the resolution's logarithm from which the groups found so far are dropped as a start."""
_NEARLY_ALL = 0.9
"""The share of pairs that makes a clique, and the share of weight inside groups that makes them separate. It
is below 1 because real logs miss a few ties and have a few stray ones."""
_MOSTLY = 2 / 3
"""The share of its weight that a clique must keep inside. Any dense group holds cliques that keep less."""


@dataclass(frozen=True)
class Partition:
    """A label for each node of a network, numbered without gaps. Likelihoods are in nats."""

    network: Network
    label: Array

    @cached_property
    def sizes(self) -> Array:
        return np.bincount(self.label)

    @cached_property
    def volume(self) -> Array:
        """The summed degrees of each group."""
        return np.bincount(self.label, self.network.degree)

    @cached_property
    def own(self) -> Array:
        """Each node's weight to its own group."""
        return self.network.inside(self.label)

    @cached_property
    def internal(self) -> Array:
        """The weight inside each group, counted from both ends."""
        return np.bincount(self.label, self.own)

    @property
    def inside(self) -> float:
        """The share of all weight that lies inside groups, also known as coverage."""
        return min(float(self.internal.sum()) / self.network.total, 1.0)

    @property
    def chance(self) -> float:
        """What `inside` would be if edges fell by degree alone."""
        return float(np.square(self.volume / self.network.total).sum())

    def modularity(self, resolution: float = 1.0) -> float:
        return self.inside - resolution * self.chance

    @property
    def likelihood(self) -> float:
        """The log-likelihood ratio of the planted partition against the configuration model."""
        return float(surprise(self.network.total / 2, self.inside, self.chance))

    @property
    def description_length(self) -> Array:
        """The nats that it takes to say who is in each group."""
        return xlogy(self.sizes, self.network.size / self.sizes)

    @property
    def compression(self) -> float:
        """How much shorter the network's description is with the groups than without."""
        return self.likelihood - float(self.description_length.sum())

    @property
    def likelihood_to_cost(self) -> float:
        """The likelihood over the description length. Above 1, the groups compress the network."""
        return (
            self.likelihood / max(float(self.description_length.sum()), 1e-9) if len(self.sizes) > 1 else 0.0
        )

    @cached_property
    def penalised_likelihood(self) -> tuple[bool, float]:
        """For choosing between partitions. One group comes last, as it says nothing.

        It is `compression` made fair to small groups: each has a rate of its own, and the ways to form groups
        of these sizes are counted exactly. A rate costs a nat, unless the group is full and so has no choice.
        """
        count, total, log_factorial = len(self.sizes), self.network.total, log_factorials(self.network.size)
        ways = log_factorial[-1] - log_factorial[self.sizes].sum() - log_factorial[count]
        within = xlogy(self.internal / 2, self.internal * total / np.square(self.volume)).sum()
        between = xlogy(total / 2 * (1 - self.inside), (1 - self.inside) / max(1 - self.chance, 1e-12))
        return count > 1, float(within + between - ways - np.count_nonzero(~self.cliques))

    @property
    def assortativity(self) -> float:
        """Modularity over its maximum: the share of weight that goes to the own group if the rest is
        random."""
        return self.modularity() / max(1 - self.chance, 1e-9)

    @property
    def omega_out(self) -> float:
        """The rate of edges between groups relative to chance. One edge is added, as none may be seen."""
        return min((1 - self.inside + 2 / self.network.total) / max(1 - self.chance, 1e-12), 1.0)

    @property
    def log_rate_ratio(self) -> float:
        """The logarithm of the ratio of the two rates: the nats that an edge brings by lying in a group."""
        return float(np.log(max(self.inside / self.chance / self.omega_out, 1.0)))

    @property
    def resolution(self) -> float:
        """Where modularity and this model's likelihood rise together: the log-mean of its two rates."""
        omega_in, omega_out = self.inside / self.chance, self.omega_out
        if omega_in < omega_out + 1e-6:
            return 1.0
        return float((omega_in - omega_out) / np.log(omega_in / omega_out))

    @property
    def significant(self) -> Array:
        """Mask of the groups that would shorten the description even if there were no other."""
        total = self.network.total
        gain = surprise(self.volume / 2, self.internal / np.maximum(self.volume, 1e-12), self.volume / total)
        return gain > self.description_length + self.sizes

    @property
    def separate(self) -> bool:
        """Whether the network plainly falls apart into these groups, which a small one cannot prove."""
        return bool(len(self.sizes) > 1 and self.sizes.min() >= SMALLEST and self.inside >= _NEARLY_ALL)

    @cached_property
    def cliques(self) -> Array:
        """Mask of the groups that need no statistics: nearly all pairs meet, and mostly with each other."""
        network, pairs = self.network, self.sizes * (self.sizes - 1)
        possible = np.bincount(self.label, np.diff(network.indptr)) >= _NEARLY_ALL * pairs
        closed = possible & (self.sizes >= SMALLEST) & (self.internal > _MOSTLY * self.volume + 1e-9)
        if not closed.any():
            return closed
        nodes = np.flatnonzero(closed[self.label])
        entries, row = network.entries(nodes)
        group = self.label[nodes][row]
        met = np.bincount(group, self.label[network.indices[entries]] == group, len(pairs))
        return closed & (met >= _NEARLY_ALL * pairs)


@dataclass(frozen=True)
class Fit:
    partition: Partition
    resolution: float
    """At which it was found."""


def fit(
    network: Network, rng: np.random.Generator, resolution: float = 1.0, start: Array | None = None
) -> Fit:
    """The best-evidenced groups that are met when finding groups and estimating the resolution in turn."""
    best = _alternate(network, rng, resolution, start)
    if best.partition.likelihood_to_cost > _CLEAR:
        return best
    # Small cliques in a sparse frame hide inside larger groups, whose resolution is lower.
    high = _FINE * best.resolution
    fine = Partition(network, leiden(network, high, rng))
    if fine.cliques.all() and fine.penalised_likelihood > best.partition.penalised_likelihood:
        return Fit(fine, high)
    # A few large, sparse groups hide behind small ones that fit the noise, and whose resolution is higher.
    for low in _COARSE:
        label = best.partition.label
        for _ in range(_COARSE_PASSES):
            label = leiden(network, low, rng, label)
        coarse = Partition(network, label)
        if coarse.compression > 0 and coarse.penalised_likelihood > best.partition.penalised_likelihood:
            best = _alternate(network, rng, low, label)
    return best


def _alternate(network: Network, rng: np.random.Generator, resolution: float, start: Array | None) -> Fit:
    tried = []
    for _ in range(_PASSES):
        partition = Partition(network, leiden(network, resolution, rng, start))
        tried.append(Fit(partition, resolution))
        change, resolution = abs(np.log(partition.resolution / resolution)), partition.resolution
        if change < _SETTLED and start is not None:
            break
        # Groups found at a far-off resolution are a worse start than none.
        start = partition.label if change < _FAR_OFF else None
    return max(reversed(tried), key=lambda each: each.partition.penalised_likelihood)
