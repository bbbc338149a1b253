"""Communities at a fitted resolution, linked by their shared members."""

import numpy as np

from dyncom._core.cover import Cover
from dyncom._methods.base import Found, Fronts, Links, Method
from dyncom._windows.snapshot import Snapshot


class Adaptive(Method):
    roles = ("member", "overlap")
    tolerance = 0.1
    patience = 3

    def detect(self, snapshot: Snapshot, fronts: Fronts) -> Found:
        from graspologic_native import leiden

        graph = snapshot.graph.friendly()
        u, v, w = graph.edges()
        w = np.log1p(w)
        edges = list(zip(map(str, u.tolist()), map(str, v.tolist()), w.tolist(), strict=True))
        degree = np.bincount(u, w, graph.size) + np.bincount(v, w, graph.size)
        label, resolution = np.arange(graph.size) + graph.size, 1.0
        for _ in range(5 if edges else 0):
            for actor, group in leiden(edges, resolution=resolution, seed=self.seed + 1)[1].items():
                label[int(actor)] = group
            inside = w[label[u] == label[v]].sum() / w.sum()
            chance = ((np.bincount(label, degree) / degree.sum()) ** 2).sum()
            if not chance < inside < 1 - 1e-9:
                break
            high, low = inside / chance, (1 - inside) / (1 - chance)
            resolution = float((high - low) / np.log(high / low))
        actors = np.flatnonzero(np.bincount(label)[label] >= 3)
        names, community = np.unique(label[actors], return_inverse=True)
        strength = np.bincount(
            graph.rows(), np.log1p(graph.weights) * (label[graph.rows()] == label[graph.indices]), graph.size
        )
        return Found(
            Cover(len(names), community, actors, np.zeros(len(actors), np.int64)),
            member_values={"strength": strength[actors] / degree[actors]},
            fitted={"resolution": resolution},
            centrality=strength[actors],
            outliers=np.setdiff1d(np.flatnonzero(snapshot.graph.present()), actors),
        )

    def link(self, found: Found, fronts: Fronts) -> Links:
        front, community, shared = fronts.cover.overlaps(found.cover)
        share = shared / np.minimum(fronts.cover.sizes[front], found.cover.sizes[community])
        kept = (shared >= 3) & (share >= 0.4)
        return Links(front[kept], community[kept], {"confidence": share[kept]})
