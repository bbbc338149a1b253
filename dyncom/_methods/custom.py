"""The engine of every method that a user writes: their detector, with the default method's links."""

from numbers import Integral
from typing import Self

import numpy as np

from dyncom._core.arrays import Array, count_pairs, mask_of, no_ints, run_starts
from dyncom._core.cover import Cover
from dyncom._core.graph import Graph
from dyncom._errors import ParameterError
from dyncom._methods.adaptive.links import links
from dyncom._methods.adaptive.planted import SMALLEST
from dyncom._methods.builtin import Adaptive
from dyncom._methods.engine import Engine, Found, Fronts, Links
from dyncom._methods.method import Method
from dyncom._methods.through_networkx import as_sets, detected_by
from dyncom._windows.snapshot import Snapshot

_USUAL = Adaptive()


class CustomEngine(Engine):
    roles = ("member", "overlap")
    symmetric, tolerance = True, _USUAL.tolerance
    _method: Method
    _ids = no_ints()

    @classmethod
    def of(cls, method: Method, seed: int) -> Self:
        engine = cls(method._values(), seed)
        engine._method = method
        # A user's own links are from one step to the next, so no older community waits for them.
        if type(method).link is Method.link:
            engine.patience, engine.remembers_parts = _USUAL.patience, True
        return engine

    def detect(self, snapshot: Snapshot, fronts: Fronts) -> Found:
        graph, self._ids = snapshot.graph, snapshot.ids
        previous = as_sets(fronts.cover.only(fronts.missed == 0), self._ids)
        about = {"step": snapshot.step, "seed": self.seed, "previous": previous}
        label, actor = detected_by(self._method.detect, graph, self._ids, **about)
        sizes = np.bincount(label)
        cover = Cover(len(sizes), label, actor, np.zeros_like(actor)).only(sizes > 1)
        cover, tie = _with_roles(cover, snapshot.ties)
        outliers = np.flatnonzero(graph.present() & ~mask_of(cover.actor, graph.size))
        return Found(cover, centrality=tie, outliers=outliers)

    def link(self, found: Found, fronts: Fronts) -> Links:
        if type(self._method).link is Method.link:
            return links(found.cover, fronts, _USUAL.min_share, Cover())
        before, after = as_sets(fronts.cover, self._ids), as_sets(found.cover, self._ids)
        pairs = list(self._method.link(before, after) or ())
        for pair in pairs:
            if not _is_pair(pair, (len(before), len(after))):
                raise ParameterError(
                    f"{self._method.name} linked {pair!r}. A link is a position among the {len(before)} "
                    f"communities before and one among the {len(after)} after."
                )
        return Links(*count_pairs(*np.array(pairs, np.int64).reshape(-1, 2).T)[:2])


def _with_roles(cover: Cover, ties: Graph) -> tuple[Cover, Array]:
    """An actor is a member where it has the most weight, and overlaps elsewhere. Gives each row's weight too.

    Links and evidence count members alone. So a community that would be left with too few keeps all its
    actors.
    """
    _, tie = ties.inside(cover.community, cover.actor)
    order = np.lexsort((cover.community, -tie, cover.actor))
    first = mask_of(order[run_starts(cover.actor[order])], len(order))
    first |= (np.bincount(cover.community, first, cover.count) < SMALLEST)[cover.community]
    return Cover(cover.count, cover.community, cover.actor, (~first).astype(np.int64)), tie


def _is_pair(pair: object, counts: tuple[int, int]) -> bool:
    return (
        isinstance(pair, tuple | list | np.ndarray)
        and len(pair) == len(counts)
        and all(
            isinstance(at, Integral) and at in range(count) for at, count in zip(pair, counts, strict=True)
        )
    )
