"""The few likelihoods that both finding groups and testing events need. All are in nats."""

import numpy as np

from dyncom._core.arrays import Array


def xlogy(x: Array | float, y: Array | float) -> Array:
    """``x * log(y)``, and 0 where x is."""
    return x * np.log(np.maximum(y, 1e-300))


def log_factorials(most: int) -> Array:
    return np.append(0, np.cumsum(np.log(np.arange(1, most + 1))))


def surprise(weight: Array | float, inside: Array | float, chance: Array | float) -> Array:
    """The log-likelihood ratio of finding the share ``inside`` of a weight where ``chance`` is expected."""
    within = xlogy(inside, inside / np.maximum(chance, 1e-12))
    without = xlogy(1 - inside, (1 - inside) / np.maximum(1 - chance, 1e-12))
    return weight * np.where(inside > chance, within + without, 0)
