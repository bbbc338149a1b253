"""Each measure against its plain definition, or against scikit-learn or NetworkX."""

from collections import Counter
from itertools import combinations
from math import log2
from statistics import mean

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.metrics import adjusted_mutual_info_score, adjusted_rand_score

from dyncom._core.graph import Graph
from dyncom._judge import fit
from dyncom._judge.covers import cover_of
from dyncom._judge.measures import ami, best_match_f1, onmi, overlapping_nmi
from dyncom._judge.omega import omega

covers = st.lists(st.sets(st.integers(0, 29), min_size=1, max_size=25), min_size=1, max_size=6)
labellings = st.lists(st.tuples(st.integers(0, 5), st.integers(0, 9)), min_size=12, max_size=60)


def cover(groups):
    rows = np.array([(i, actor) for i, group in enumerate(groups) for actor in group], int).reshape(-1, 2)
    return cover_of(*rows.T)[0]


def partition(labels):
    return cover_of(np.array(labels), np.arange(len(labels)))[0]


def plain_onmi(a, b):
    n = len(set().union(*a, *b))

    def h(count):
        return -count / n * log2(count / n) if count else 0

    def entropy(x):
        return h(len(x)) + h(n - len(x))

    def given_one(x, y):
        agree, differ = h(len(x & y)) + h(n - len(x | y)), h(len(x - y)) + h(len(y - x))
        return agree + differ - entropy(y) if agree > differ else entropy(x)

    def given_all(x, others):
        return min(given_one(x, y) for y in others)

    def unexplained(xs, ys):
        return mean(given_all(x, ys) / entropy(x) if entropy(x) else x not in ys for x in xs)

    information = sum(entropy(x) - given_all(x, ys) for xs, ys in ((a, b), (b, a)) for x in xs) / 2
    larger = max(sum(map(entropy, a)), sum(map(entropy, b)))
    return 1 - (unexplained(a, b) + unexplained(b, a)) / 2, information / larger if larger else 1


def plain_omega(a, b, n):
    counts = [[sum(u in x and v in x for x in xs) for u, v in combinations(range(n), 2)] for xs in (a, b)]
    observed = mean(i == j for i, j in zip(*counts, strict=True))
    in_a, in_b = map(Counter, counts)
    expected = sum(in_a[j] * in_b[j] for j in in_a) / len(counts[0]) ** 2
    return 1 if observed == 1 else (observed - expected) / (1 - expected)


@given(covers, covers)
def test_overlapping_nmi_is_that_of_all_pairs(a, b):
    assert overlapping_nmi(cover(a), cover(b)) == pytest.approx(plain_onmi(a, b), abs=1e-9)
    assert overlapping_nmi(cover(a), cover(a[::-1])) == pytest.approx((1, 1))


def test_a_giant_community_says_something_of_a_small_one_outside_it():
    a, b = [set(range(70))], [{99}, set(range(0, 99, 2)), set(range(1, 99, 2))]
    assert overlapping_nmi(cover(a), cover(b)) == pytest.approx(plain_onmi(a, b))
    assert onmi(cover(a), cover(b)) > 0.03


def test_finding_nothing_scores_nothing():
    nothing, some = cover([]), cover([{0, 1}, {2, 3}])
    assert overlapping_nmi(nothing, some) == best_match_f1(some, nothing) == (0, 0)
    assert omega(nothing, some) == omega(some, nothing) == pytest.approx(0)


@given(covers, covers)
def test_omega_is_that_of_all_pairs_of_actors(a, b):
    assert omega(cover(a), cover(b), 32) == pytest.approx(plain_omega(a, b, 32), abs=1e-9)


@given(labellings)
def test_partitions_score_as_in_scikit_learn(labels):
    a, b = np.array(labels).T
    assert omega(partition(a), partition(b)) == pytest.approx(adjusted_rand_score(a, b), abs=1e-9)
    assert ami(a, b) == pytest.approx(adjusted_mutual_info_score(a, b), abs=1e-9)


def test_a_giant_community_among_100_000_actors_is_scored_without_listing_its_pairs():
    a, b = np.arange(100_000) // 40, np.minimum(np.arange(100_000) // 50, 400)
    assert omega(partition(a), partition(b)) == pytest.approx(adjusted_rand_score(a, b))


@given(covers, covers)
def test_f1_is_the_mean_of_the_best_matches(a, b):
    def plain(xs, ys):
        return mean(max(2 * len(x & y) / (len(x) + len(y)) for y in ys) for x in xs)

    assert best_match_f1(cover(a), cover(b)) == pytest.approx((plain(a, b), plain(b, a)))


KARATE = nx.karate_club_graph()


@pytest.fixture(scope="module")
def karate():
    return Graph.from_edges(*np.array(list(KARATE.edges(data="weight"))).T, 34, False)


@given(st.lists(st.integers(0, 4), min_size=34, max_size=34))
def test_both_modularities_of_a_partition_are_networkx_s_with_the_unassigned_alone(karate, labels):
    groups = [group for c in range(1, 5) if (group := {u for u in KARATE if labels[u] == c})]
    expected = nx.community.modularity(KARATE, groups + [{u} for u in KARATE if not labels[u]])
    assert fit.modularity(karate, cover(groups)) == pytest.approx(expected)
    assert fit.overlapping_modularity(karate, cover(groups)) == pytest.approx(expected)


@given(covers)
def test_the_fit_of_overlapping_communities_follows_the_definitions(karate, groups):
    weights = nx.to_numpy_array(KARATE)
    total, held = weights.sum(), Counter(u for group in groups for u in group)
    surplus = weights - np.outer(weights.sum(0), weights.sum(0)) / total
    eq = sum(surplus[u, v] / held[u] / held[v] for group in groups for u in group for v in group)
    eq += sum(surplus[u, u] for u in KARATE if u not in held)
    assert fit.overlapping_modularity(karate, cover(groups)) == pytest.approx(eq / total)
    inside = sum(w for u, v, w in KARATE.edges(data="weight") if any({u, v} <= group for group in groups))
    assert fit.edge_coverage(karate, cover(groups)) == pytest.approx(2 * inside / total)
    expected = mean(nx.conductance(KARATE, group, weight="weight") for group in groups)
    assert fit.conductance(karate, cover(groups)) == pytest.approx(expected)
