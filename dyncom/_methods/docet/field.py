"""The topology potential field, and the impact factor that minimises its entropy."""

import math

import numpy as np

from dyncom._core.arrays import Array
from dyncom._core.graph import Graph
from dyncom._core.threads import in_parts, threads_for
from dyncom._methods.docet import kernels

_ACTORS_TO_A_THREAD = 2000
"""The least work that repays starting a thread."""
HOP = math.sqrt(2) / 3
"""The scope grows by a hop with each multiple of this in sigma."""
ONE_HOP = 0.4721
"""The paper's sigma. All with a one-hop scope have the same entropy and give the same communities."""

_WIDEST = 6
"""The widest influence scope that is tried, in hops. In a social network, that reaches nearly everyone."""
_HUBS, _OTHERS = 500, 1500
"""The entropy of a larger graph is estimated from this many actors."""
_VISITS, _VISITS_PER_EDGE = 30_000_000, 100
"""The search leaves out a scope whose field would look at more edges than both of these allow."""


def influence_scope(sigma: float) -> int:
    """Definition 3: floor(3 sigma / sqrt 2) hops."""
    return math.floor(sigma / HOP + 1e-9)


def topology_potential(graph: Graph, actors: Array, sigma: float) -> Array:
    """Definition 2: the sum of exp(-(hops / sigma)^2) over the other actors within the scope."""
    mass = _mass(np.array([sigma]), influence_scope(sigma))
    if len(mass) == 1:
        return (graph.indptr[actors + 1] - graph.indptr[actors]) * mass[0, 0]
    return _shells(graph, actors, mass)[0][:, 0]


def potential_entropy(potential: Array, stands_for: Array) -> Array:
    """The entropy of each column's potentials as shares of their sum. A row stands for some actors."""
    share = potential / (stands_for @ potential)
    return -(stands_for @ (share * np.log(share)))


def optimal_sigma(graph: Graph) -> float:
    """The sigma of least entropy, in hundredths, among the scopes that the graph can afford."""
    degrees = graph.degrees
    actors, stands_for = _sample(degrees)
    if not len(actors):
        return ONE_HOP
    best, least = ONE_HOP, math.inf
    for scope in range(1, _WIDEST + 1):
        sigmas = np.arange(math.ceil(100 * HOP * scope), math.ceil(100 * HOP * (scope + 1))) / 100
        potential, cost = _shells(graph, actors, _mass(sigmas, scope))
        # Rounded, so that the last bits of a sum decide nothing where the entropy is flat.
        entropy = potential_entropy(potential, stands_for).round(9)
        if entropy.min() < least:
            best, least = ONE_HOP if scope == 1 else float(sigmas[entropy.argmin()]), entropy.min()
        if stands_for @ cost > max(_VISITS, _VISITS_PER_EDGE * graph.edge_count):
            break
    return best


def _mass(sigmas: Array, scope: int) -> Array:
    return np.exp(-((np.arange(1, scope + 1)[:, None] / sigmas) ** 2))


def _sample(degrees: Array) -> tuple[Array, Array]:
    """The hubs, which hold much of the potential, and others evenly spaced by degree."""
    actors = np.flatnonzero(degrees)
    if len(actors) <= _HUBS + _OTHERS:
        return actors, np.ones(len(actors))
    actors = actors[np.argsort(-degrees[actors], kind="stable")]
    spacing = (len(actors) - _HUBS) / _OTHERS
    others = _HUBS + ((np.arange(_OTHERS) + 0.5) * spacing).astype(np.int64)
    return np.concatenate((actors[:_HUBS], actors[others])), np.repeat([1, spacing], [_HUBS, _OTHERS])


def _shells(graph: Graph, actors: Array, mass: Array) -> tuple[Array, Array]:
    threads = threads_for(len(actors), _ACTORS_TO_A_THREAD)
    parts = in_parts(lambda some: kernels.shells(graph.indptr, graph.indices, some, mass), actors, threads)
    return np.concatenate([sums for sums, _ in parts]), np.concatenate([cost for _, cost in parts])
