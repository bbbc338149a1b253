"""The Omega index (Collins and Dent 1988): the adjusted Rand index, for communities that overlap."""

from typing import Any

import numpy as np

from dyncom._core.arrays import Array, spans
from dyncom._core.compiling import kernel
from dyncom._core.cover import Cover
from dyncom._judge.covers import actor_bound, cover_of, covered, incidence


def omega(a: Cover, b: Cover, n: int | None = None) -> float:
    """How many pairs of ``n`` actors are together equally often in both covers, beyond chance.

    By default the actors are those in either cover.
    """
    n = covered(a, b) if n is None else n
    pairs = n * (n - 1) / 2
    size = actor_bound(a, b)
    in_a, in_b = incidence(a, size), incidence(b, size)
    together_a, together_b = _count(in_a, in_a, in_a)[0], _count(in_b, in_b, in_b)[0]
    agreed, in_both = _count(_intersections(in_a, in_b), in_a, in_b)
    apart_a, apart_b = pairs - together_a.sum(), pairs - together_b.sum()
    observed = agreed.sum() + apart_a + apart_b - (pairs - in_both)
    if observed == pairs:
        return 1.0
    common = min(len(together_a), len(together_b))
    expected = (apart_a * apart_b + together_a[:common] @ together_b[:common]) / pairs
    return float((observed - expected) / (pairs - expected))


def _intersections(in_a: Any, in_b: Any) -> Any:
    """Actors by the non-empty intersections of a community of each cover."""
    actor = np.repeat(np.arange(in_a.shape[0]), np.diff(in_a.indptr))
    lengths = np.diff(in_b.indptr)[actor]
    theirs = in_b.indices[spans(in_b.indptr[actor], lengths)]
    cells = in_a.indices.astype(np.int64).repeat(lengths) * in_b.shape[1] + theirs
    return incidence(cover_of(cells, actor.repeat(lengths))[0], in_a.shape[0])


def _count(groups: Any, in_a: Any, in_b: Any) -> tuple[Array, float]:
    """Of the pairs that share a group: those together j times in both covers, by j, and all of them."""
    # Actors with the same groups are counted as one with a weight, so a giant community is not quadratic.
    marks = np.random.default_rng(0).integers(2**64, size=groups.shape[1], dtype=np.uint64)
    sums = np.concatenate((np.zeros(1, np.uint64), np.cumsum(marks[groups.indices])))
    _, typical, weights = np.unique(np.diff(sums[groups.indptr]), return_index=True, return_counts=True)
    groups = groups[typical]
    matrices = (groups, groups.tocsc(), in_a[typical], in_b[typical])
    rows = [(m.indptr.astype(np.int64), m.indices.astype(np.int64)) for m in matrices]
    agreed = np.zeros(np.diff(in_a.indptr).max(initial=0) + 1)
    marked = np.full((2, max(in_a.shape[1], in_b.shape[1])), -1)
    return agreed, _visit_pairs(rows[0], rows[1], rows[2], rows[3], weights, marked, agreed)


Rows = tuple[Array, Array]


@kernel
def _visit_pairs(
    groups: Rows, members: Rows, a: Rows, b: Rows, weights: Array, marked: Array, agreed: Array
) -> float:
    met = np.full(len(weights), -1)
    total = 0.0
    for u in range(len(weights)):
        for i in range(a[0][u], a[0][u + 1]):
            marked[0, a[1][i]] = u
        for i in range(b[0][u], b[0][u + 1]):
            marked[1, b[1][i]] = u
        for group in groups[1][groups[0][u] : groups[0][u + 1]]:
            for v in members[1][members[0][group] : members[0][group + 1]]:
                if v < u or met[v] == u:
                    continue
                met[v] = u
                in_a = in_b = 0
                for i in range(a[0][v], a[0][v + 1]):
                    in_a += marked[0, a[1][i]] == u
                for i in range(b[0][v], b[0][v + 1]):
                    in_b += marked[1, b[1][i]] == u
                pairs = weights[u] * (weights[v] if v > u else (weights[u] - 1) / 2)
                total += pairs
                if in_a == in_b:
                    agreed[in_a] += pairs
    return total
