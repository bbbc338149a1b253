"""The compiled loops and the statistics, each against a plain twin."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy.stats import binom

from dyncom._methods.adaptive import mixture
from dyncom._methods.adaptive.chance import _triangles, rewired
from dyncom._methods.adaptive.leiden import leiden, settled
from dyncom._methods.adaptive.network import Network, damped, renumbered, singletons
from dyncom._methods.adaptive.planted import Partition
from dyncom._methods.linking.by_share import at_least


def dense(network, columns=None):
    matrix = np.zeros((network.size, columns or network.size))
    np.add.at(matrix, (network.rows, network.indices), network.weights)
    return matrix


@pytest.fixture(params=range(8))
def case(request):
    rng = np.random.default_rng(request.param)
    source, target = rng.integers(30, size=(2, 70))
    source, target = np.append(source, np.arange(29)), np.append(target, np.arange(1, 30))
    source, target = source[source != target], target[source != target]
    weight, matrix = rng.uniform(0.5, 3, len(source)), np.zeros((30, 30))
    np.add.at(matrix, (source, target), weight)
    network = Network.from_edges(source, target, weight, 30)
    return network, matrix + matrix.T, renumbered(rng.integers(5, size=30)), rng


def test_sums_over_labels_are_matrix_products(case):
    network, matrix, label, _ = case
    member = np.eye(label.max() + 1)[label]
    assert dense(network) == pytest.approx(matrix)
    assert dense(network.ties(label), member.shape[1]) == pytest.approx(matrix @ member)
    assert dense(network.contracted(label)) == pytest.approx(member.T @ matrix @ member)
    assert network.between(singletons(30).repeat(30), np.tile(singletons(30), 30)) == pytest.approx(
        matrix.ravel()
    )
    assert network.inside(label) == pytest.approx((matrix @ member)[np.arange(30), label])


def test_arranging_permutes_rows_and_columns_and_cuts_between_labels(case):
    network, matrix, label, rng = case
    order = rng.permutation(30)
    assert dense(network.arranged(order)) == pytest.approx(matrix[np.ix_(order, order)])
    cut = matrix[np.ix_(order, order)] * (label[:, None] == label)
    assert dense(network.arranged(order, label)) == pytest.approx(cut)


@pytest.mark.parametrize("resolution", [0.5, 1.0, 3.0])
def test_leiden_raises_modularity_and_gives_connected_groups(case, resolution):
    network, matrix, start, rng = case
    graph, label = nx.from_numpy_array(matrix), leiden(network, resolution, rng, start)
    groups = [set(np.flatnonzero(label == group).tolist()) for group in range(label.max() + 1)]
    modularity = nx.community.modularity(graph, groups, resolution=resolution)
    assert Partition(network, label).modularity(resolution) == pytest.approx(modularity)
    assert modularity > Partition(network, start).modularity(resolution)
    assert all(nx.is_connected(graph.subgraph(group)) for group in groups)


def test_once_moving_stops_no_single_move_gains(case):
    network, _, label, rng = case
    for _ in range(10):
        label = settled(network, 1.0, rng, label)
    reached = Partition(network, label).modularity()
    for node in range(30):
        for group in range(label.max() + 2):
            moved = np.where(singletons(30) == node, group, label).astype(np.int32)
            assert Partition(network, moved).modularity() <= reached + 1e-8


def test_membership_likelihoods_follow_the_model(case):
    network, matrix, label, _ = case
    groups, assortativities = Partition(network, label), np.array([0.3, 0.5, 0.8, 0.9])
    share, prior = groups.volume / network.total, groups.sizes / 30
    boost = np.log1p(assortativities / (1 - assortativities) / np.c_[1:5] / share[:, None, None])
    table, best = np.full((17, 30), -np.inf), np.full((30, 4), -1)
    mixture.likelihoods(*network.ties(label).arrays, boost, prior, np.log1p(-assortativities), table, best)
    table, best = table[1:].T.reshape(30, 4, 4), best[:, :2]

    def ratio(ties, chosen, assortativity):
        chosen_share = np.isin(np.arange(len(share)), chosen) / len(chosen)
        return np.prod(((assortativity * chosen_share + (1 - assortativity) * share) / share) ** ties)

    for node, ties in enumerate(matrix @ np.eye(len(share))[label]):
        ranked = np.argsort(-ties * np.log1p(4 / share))[:2]
        assert best[node].tolist() == [group if ties[group] else -1 for group in ranked]
        for level, assortativity in enumerate(assortativities):
            one = sum(prior[group] * ratio(ties, [group], assortativity) for group in range(len(share)))
            assert np.exp(table[node, 0, level]) == pytest.approx(one)
            a, b = ranked
            two = (
                2 * prior[a] * prior[b] / (1 - prior[a]) * ratio(ties, ranked, assortativity)
                if ties[b]
                else 0
            )
            assert np.exp(table[node, 1, level]) == pytest.approx(two)


def test_rewiring_keeps_degrees_and_repeats_no_edge(case):
    network, _, _, rng = case
    source, target, _ = network.edges()
    after = rewired(source, target, 30, rng, 6)
    pairs = {frozenset(pair) for pair in zip(*after, strict=True)}
    assert len(pairs) == len(source) and all(len(pair) == 2 for pair in pairs)
    assert np.array_equal(np.bincount(np.append(*after)), np.diff(network.indptr))
    assert len(pairs & {frozenset(pair) for pair in zip(source, target, strict=True)}) < len(source) / 2


def test_triangles_are_those_of_networkx(case):
    network, matrix, _, _ = case
    assert 3 * _triangles(network) == sum(nx.triangles(nx.from_numpy_array(matrix)).values()) > 0


def test_resolution_is_the_log_mean_of_the_two_rates():
    pairs = [*combinations(range(4), 2), *combinations(range(4, 8), 2), (0, 4), (1, 5), (2, 6), (3, 7)]
    network = Network.from_edges(*np.array(pairs).T, np.ones(16), 8)
    inside, between = 12 / 8, (4 + 1) / 8
    expected = (inside - between) / np.log(inside / between)
    assert Partition(network, singletons(8) // 4).resolution == pytest.approx(expected)


def test_binomial_tail_is_scipys():
    successes, trials, rate = (
        np.array([0, 3, 5, 400]),
        np.array([4, 3, 40, 1000]),
        np.array([0.2, 0.5, 0.01, 0.4]),
    )
    assert at_least(successes, trials, rate) == pytest.approx(binom.sf(successes - 1, trials, rate))


@pytest.mark.parametrize("scale", [1e-300, 0.01, 1e300])
def test_weights_are_damped_alike_in_any_unit(scale):
    assert damped(np.array([1.0, 3, 7]) * scale) == pytest.approx([1, 2, 3])
