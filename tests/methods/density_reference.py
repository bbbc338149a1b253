"""HOCTracker straight from its definitions, in exact arithmetic."""

import statistics
from collections import defaultdict
from fractions import Fraction
from functools import cache
from itertools import combinations

import networkx as nx


def detect(rows, eta, directed, post_merge=True):
    """Each community as a set of (actor, role), the hubs, and the outliers."""
    w = defaultdict(Fraction)
    for u, v, _, weight in rows:
        if u != v:
            w[u, v] += Fraction(weight)
            if not directed:
                w[v, u] += Fraction(weight)
    w = {pair: weight for pair, weight in w.items() if weight}
    out = {p: {q for source, q in w if source == p} for pair in w for p in pair}
    eta = Fraction(str(eta))

    @cache
    def r(p, q):
        return max(0, min(w.get((p, q), 0), w.get((q, p), 0)))

    @cache
    def mean(p):
        return Fraction(sum(r(p, s) for s in out[p]), len(out[p]))

    @cache
    def delta(p, q):
        common = out[p] & out[q]
        return Fraction(sum(r(p, s) for s in common) + r(p, q), len(common) + 1)

    def near(p, q):
        return (
            r(p, q) > 0
            and len(out[p] & out[q]) >= eta * min(len(out[p]), len(out[q])) - 1
            and max(delta(p, q), delta(q, p)) >= mean(p)
        )

    n = {p: {q for q in out[p] if near(p, q)} for p in out}
    cores = {p for p in out if n[p] and len(n[p]) >= eta * len(out[p])}
    mutual = nx.Graph((p, q) for p in cores for q in n[p] & cores if p in n[q])
    mutual.add_nodes_from(cores)

    def members(backbone):
        return backbone.union(*(n[p] for p in backbone))

    backbones = list(nx.connected_components(mutual))
    if post_merge and backbones:
        overlaps = [len(out[p] & out[q]) / min(len(out[p]), len(out[q])) for p, q in w if r(p, q) > 0]
        eta_max = statistics.fmean(overlaps) + statistics.pstdev(overlaps)
        for a, b in combinations(backbones, 2):
            shared = len(members(a) & members(b))
            if shared and shared / min(len(members(a)), len(members(b))) >= eta_max - 1e-9:
                mutual.add_edge(min(a), min(b))
        backbones = list(nx.connected_components(mutual))

    communities = {
        frozenset((p, "core" if p in b else "secondary" if p in cores else "boundary") for p in members(b))
        for b in backbones
    }
    outside = set(out).difference(*map(members, backbones))
    hubs = {p for p in outside if sum(bool(out[p] & b) for b in backbones) > 1}
    return communities, hubs, outside - hubs
