"""Connected components of a list of pairs."""

import numpy as np

from dyncom._core.arrays import Array
from dyncom._core.compiling import kernel


@kernel
def components(left: Array, right: Array, size: int) -> Array:
    """For each item, the first of those connected to it by these pairs."""
    root = np.arange(size)
    for i in range(len(left)):
        x, y = left[i], right[i]
        while root[x] != x:
            root[x] = root[root[x]]
            x = root[x]
        while root[y] != y:
            root[y] = root[root[y]]
            y = root[y]
        root[max(x, y)] = min(x, y)
    for x in range(size):
        root[x] = root[root[x]]
    return root
