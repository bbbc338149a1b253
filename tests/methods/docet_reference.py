"""DOCET straight from its definitions, on NetworkX graphs, with no thought for speed."""

import math
from collections import Counter

import networkx as nx


def scope_of(sigma):
    return math.floor(3 * sigma / math.sqrt(2))


def potentials(graph, sigma):
    field = {}
    for node in graph:
        shells = Counter(nx.single_source_shortest_path_length(graph, node, scope_of(sigma)).values())
        field[node] = sum(shells[hop] * math.exp(-((hop / sigma) ** 2)) for hop in sorted(shells) if hop)
    return field


def entropy(graph, sigma):
    field = potentials(graph, sigma).values()
    total = sum(field)
    return -sum(value / total * math.log(value / total) for value in field)


def detect(graph, sigma, min_shared=0, old_cores=()):
    """For each core, its community's members and their roles."""
    height = potentials(graph, sigma)
    shared = {(x, y): len(set(graph[x]) & set(graph[y])) for x in graph for y in graph[x]}
    slopes = nx.Graph([edge for edge in graph.edges if shared[edge] >= min_shared])
    higher = {x: [y for y in slopes[x] if height[y] > height[x]] for x in slopes}
    level = {x: [y for y in slopes[x] if height[y] == height[x]] for x in slopes}

    peaks = []
    for plateau in nx.connected_components(nx.Graph(level)):
        held = [x for x in plateau if x in old_cores and not higher[x]]
        if held or not any(higher[x] for x in plateau):
            peaks.append(min(held or plateau))

    close = nx.empty_graph(peaks)
    for x in peaks:
        near = nx.single_source_shortest_path_length(slopes, x, scope_of(sigma) - 1)
        close.add_edges_from((x, y) for y in near if y in close)
    core_of = {}
    for group in nx.connected_components(close):
        core_of |= dict.fromkeys(group, min(group, key=lambda x: (-height[x], x not in old_cores, x)))

    def ways_up(x):
        if min_shared and higher[x]:
            return [y for y in higher[x] if shared[x, y] == max(shared[x, z] for z in higher[x])]
        return higher[x] + level[x]

    while len(core_of) < len(slopes):
        reached = {x: [y for y in ways_up(x) if y in core_of] for x in slopes if x not in core_of}
        assert any(reached.values())
        core_of |= {x: core_of[min(up, key=lambda y: (-height[y], y))] for x, up in reached.items() if up}

    found = {core: {} for core in core_of.values()}
    for x in slopes:
        around = {core_of[y] for y in higher[x]}
        if len(higher[x]) == len(slopes[x]) and len(around) > 1:
            for core in around:
                found[core][x] = "overlap"
        else:
            found[core_of[x]][x] = "core" if x in found else "internal"
    return found


def links(before, after):
    """Pairs of an old core and a new one."""
    return {(old, new) for old in before for new in after if old in after[new] or new in before[old]}
