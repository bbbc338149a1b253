"""The communities of a density at one eta."""

from dataclasses import dataclass

import numpy as np

from dyncom._core.arrays import Array, count_pairs, mask_of, spans
from dyncom._core.components import components
from dyncom._core.cover import Cover
from dyncom._methods.density import kernels
from dyncom._methods.density.density import Density

PRIMARY, SECONDARY, BOUNDARY = range(3)


@dataclass(frozen=True)
class Backbones:
    """The maximal connected sets of mutual cores."""

    eta: float
    root: Array
    """For each actor the first core of its backbone, or -1 if it is no core."""

    @classmethod
    def of(cls, density: Density, eta: float) -> "Backbones":
        nothing = cls(eta, np.full(density.graph.size, -1, np.int64))
        return nothing.adapted(density, np.flatnonzero(density.graph.degrees))[0]

    def adapted(self, density: Density, candidates: Array) -> tuple["Backbones", Array]:
        """Test the candidates again, and crawl only the backbones they touch. Also gives their cores."""
        graph, core = density.graph, self.root >= 0
        touched = mask_of(self.root[candidates], graph.size + 1)[self.root] & core
        touched[candidates] = True
        near = density.near(self.eta)
        kernels.mark_cores(candidates, graph.indptr, near, self.eta, core)
        root = np.where(touched, -1, self.root)
        crawled = kernels.crawl(np.flatnonzero(touched), graph.indptr, graph.indices, near, core, root)
        return Backbones(self.eta, root), crawled

    def communities(self, density: Density, post_merge: bool) -> Cover:
        """Each backbone with the neighbourhoods of its cores."""
        cover = self._cover(density, self.root)
        if not post_merge:
            return cover
        # Communities that share at least eta_max of the smaller one become one, transitively.
        shared_rows = cover.rows(np.bincount(cover.actor, minlength=1)[cover.actor] > 1)
        left, right, shared = shared_rows.overlaps(shared_rows)
        smaller = np.minimum(cover.sizes[left], cover.sizes[right])
        merging = (left < right) & (shared >= (sum(density.overlap) - kernels.SLACK) * smaller)
        if not merging.any():
            return cover
        cores, merged = cover.rows(cover.role == PRIMARY), np.full(len(self.root), -1, np.int64)
        merged[cores.actor] = components(left[merging], right[merging], cover.count)[cores.community]
        return self._cover(density, merged)

    def _cover(self, density: Density, group: Array) -> Cover:
        graph, cores = density.graph, np.flatnonzero(group >= 0)
        used = mask_of(group[cores], len(group))
        home = np.where(group >= 0, (np.cumsum(used) - 1)[group], -1).astype(np.int32)
        indptr, reached = kernels.fringe(graph.indptr, graph.indices, density.near(self.eta), home)
        community, actor, _ = count_pairs(np.repeat(home, np.diff(indptr)), reached)
        return Cover(
            int(used.sum()),
            np.concatenate((home[cores], community)),
            np.concatenate((cores, actor)),
            np.concatenate((np.full(len(cores), PRIMARY), np.where(home[actor] >= 0, SECONDARY, BOUNDARY))),
        )


def hubs_and_outliers(density: Density, cover: Cover) -> tuple[Array, Array]:
    """An actor in no community is a hub if it has edges to the primary cores of several, else an outlier."""
    graph, cores = density.graph, cover.rows(cover.role == PRIMARY)
    outside = np.flatnonzero(graph.present() & ~mask_of(cover.actor, graph.size))
    home = np.full(graph.size, -1)
    home[cores.actor] = cores.community
    degrees = graph.degrees[outside]
    reached = home[graph.indices[spans(graph.indptr[outside], degrees)]]
    actor, _, _ = count_pairs(np.repeat(outside, degrees)[reached >= 0], reached[reached >= 0])
    hub = np.bincount(actor, minlength=graph.size)[outside] > 1
    return outside[hub], outside[~hub]


def modularity(density: Density, cover: Cover) -> float:
    """On the reciprocated weights. A member of k communities counts 1/k in each; an outsider stands alone."""
    graph, strengths = density.graph, density.strengths
    total = strengths[strengths > 0].sum()
    if not total:
        return 0.0
    held = np.bincount(cover.actor, minlength=graph.size)
    share, only = 1 / np.maximum(held, 1), np.full(graph.size, -1, np.int32)
    only[cover.actor] = np.where(held[cover.actor] == 1, cover.community, -2)
    starts, by_actor = np.concatenate(([0], np.cumsum(held))), count_pairs(cover.actor, cover.community)[1]
    lists = starts.astype(np.int32), by_actor.astype(np.int32)
    inside = kernels.weight_inside(*lists, only, graph.indptr, graph.indices, graph.weights)
    volumes = np.bincount(cover.community, (strengths * share)[cover.actor])
    alone = strengths[(held == 0) & (strengths > 0)]
    return float(inside / total - (np.square(volumes / total).sum() + np.square(alone / total).sum()))
