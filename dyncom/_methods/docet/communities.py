"""From the relief to communities of core, internal and overlapping nodes."""

import numpy as np

from dyncom._core.arrays import Array, count_pairs, mask_of, run_starts
from dyncom._core.components import components
from dyncom._core.cover import Cover
from dyncom._methods.docet import kernels
from dyncom._methods.docet.field import influence_scope
from dyncom._methods.docet.relief import Relief
from dyncom._methods.docet.terrain import Terrain

ROLES = ("core", "internal", "overlap")
CORE, INTERNAL, OVERLAP = range(3)


def communities(relief: Relief, terrain: Terrain, old_cores: Array) -> Cover:
    """Definitions 4 to 6. Communities are numbered in the order of their cores."""
    peak_of = relief.parent
    while not np.array_equal(further := peak_of[peak_of], peak_of):
        peak_of = further
    core_of = _cores_of_peaks(relief, terrain, old_cores)[peak_of]
    inside = relief.ascent >= 0
    is_core = inside & (core_of == np.arange(terrain.size))
    community_of = (np.cumsum(is_core) - 1)[core_of]

    low, high = relief.valley
    low, beside, _ = count_pairs(low, community_of[high])
    overlaps = np.bincount(low, minlength=terrain.size) > 1
    single, several = np.flatnonzero(inside & ~overlaps), overlaps[low]
    return Cover(
        int(is_core.sum()),
        np.concatenate((community_of[single], beside[several])),
        np.concatenate((single, low[several])),
        np.concatenate((np.where(is_core[single], CORE, INTERNAL), np.full(several.sum(), OVERLAP))),
    )


def _cores_of_peaks(relief: Relief, terrain: Terrain, old_cores: Array) -> Array:
    """Peaks closer than the scope share a core: the highest, then an old core, then the first."""
    core_of, scope = np.arange(terrain.size), influence_scope(relief.sigma)
    if scope <= 2:  # Two peaks are never neighbours.
        return core_of
    peaks, slopes = np.flatnonzero(relief.distance == 0), terrain.slopes()
    # Every step of a short path between two peaks joins nearest peaks that are at least as close.
    hops, source = kernels.nearest(slopes.indptr, slopes.indices, peaks)
    x, y = slopes.rows(), slopes.indices
    close = hops[x] + 1 + hops[y] < scope
    group = components(source[x[close]], source[y[close]], terrain.size)
    is_new = ~mask_of(old_cores, terrain.size)
    peaks = peaks[np.lexsort((peaks, is_new[peaks], -relief.potential[peaks], group[peaks]))]
    first = run_starts(group[peaks])
    core_of[peaks] = peaks[first][np.cumsum(first) - 1]
    return core_of
