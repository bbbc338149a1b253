"""Layered drawing of weighted flows: an order with few crossings, then heights that keep ribbons level.

The phases are those of Sugiyama, Tagawa and Toda (1981). Plain lists beat arrays here: a column is short.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

_SWEEPS = 4
_SLACK = 1.12
"""The height of the drawing relative to its fullest column: room for ribbons to run level."""


class Flow(NamedTuple):
    """From a node to one in the next column."""

    source: int
    target: int
    width: float


class Placed(NamedTuple):
    """Heights count downwards from 0."""

    tops: list[float]
    leaving: list[tuple[float, float]]
    arriving: list[tuple[float, float]]
    """By flow, its top and width at the source and at the target."""
    height: float


Neighbours = list[list[tuple[int, float]]]


def place(
    column: Sequence[int], size: Sequence[float], track: Sequence[int], flows: Sequence[Flow]
) -> Placed:
    """Nodes of one ``track`` are the same thing at different times."""
    columns = order(column, track, flows)
    rank = _ranks(columns, len(column))
    outgoing, incoming = _ports(size, rank, flows, 0), _ports(size, rank, flows, 1)
    fullest = max(sum(size[node] for node in nodes) for nodes in columns)
    gap = fullest * min(0.04, 0.45 / max(map(len, columns)))
    height = _SLACK * max(sum(size[node] + gap for node in nodes) - gap for nodes in columns)

    # For each node and side: a neighbour, the offset from its top at which the ribbon is level, and the pull.
    pulls: list[list[list[tuple[int, float, float]]]] = [[[] for _ in column] for _ in range(2)]
    for (source, target, width), out, into in zip(flows, outgoing, incoming, strict=True):
        offset = out[0] + out[1] / 2 - into[0] - into[1] / 2
        pull = (width + 0.5) * (8 if track[source] == track[target] else 1)
        pulls[0][target].append((source, offset, pull))
        pulls[1][source].append((target, -offset, pull))

    tops = [0.0] * len(column)
    for nodes in columns:
        spare, top = (height - sum(size[node] for node in nodes)) / (len(nodes) + 1), 0.0
        for node in nodes:
            tops[node], top = top + spare, top + spare + size[node]
    for sweep, sides in enumerate([(0,), (1,)] * _SWEEPS + [(0, 1)] * 2):
        for nodes in columns[:: -1 if sweep % 2 else 1]:
            _settle(
                nodes,
                [[pull for side in sides for pull in pulls[side][node]] for node in nodes],
                tops,
                size,
                gap,
                height,
            )

    least = min(tops)
    tops = [top - least for top in tops]
    return Placed(
        tops,
        [(tops[flow.source] + top, width) for flow, (top, width) in zip(flows, outgoing, strict=True)],
        [(tops[flow.target] + top, width) for flow, (top, width) in zip(flows, incoming, strict=True)],
        max(top + extent for top, extent in zip(tops, size, strict=True)),
    )


def order(column: Sequence[int], track: Sequence[int], flows: Sequence[Flow]) -> list[list[int]]:
    """The nodes of each column that has any, from the top: the best order met in barycentre sweeps."""
    left: Neighbours = [[] for _ in column]
    right: Neighbours = [[] for _ in column]
    for source, target, width in flows:
        left[target].append((source, width + 0.5))
        right[source].append((target, width + 0.5))
    line = _line_up(track, flows)
    by_column = defaultdict(list)
    for node in sorted(range(len(column)), key=lambda node: line[track[node]]):
        by_column[column[node]].append(node)
    columns = [by_column[number] for number in sorted(by_column)]
    rank = _ranks(columns, len(column))
    best, fewest = [nodes[:] for nodes in columns], _crossings(columns, right, rank)
    for sweep in range(_SWEEPS):
        if not fewest:
            break
        for nodes in columns[:: -1 if sweep % 2 else 1]:
            _by_barycentre(nodes, right if sweep % 2 else left, rank)
        for nodes in columns:
            _transpose(nodes, (left, right), rank)
        if (crossings := _crossings(columns, right, rank)) < fewest:
            best, fewest = [nodes[:] for nodes in columns], crossings
    return best


def _line_up(track: Sequence[int], flows: Sequence[Flow]) -> dict[int, int]:
    """One order of all tracks, in which those that exchange the most stand together."""
    exchanged: dict[tuple[int, int], float] = defaultdict(float)
    for source, target, width in flows:
        exchanged[min(track[source], track[target]), max(track[source], track[target])] += width
    chain = {number: [number] for number in track}
    for a, b in sorted(exchanged, key=lambda pair: -exchanged[pair]):
        upper, lower = chain[a], chain[b]
        if upper is not lower:
            if 2 * upper.index(a) < len(upper) - 1:
                upper.reverse()
            if 2 * lower.index(b) > len(lower) - 1:
                lower.reverse()
            upper += lower
            chain.update(dict.fromkeys(lower, upper))
    chains = {members[0]: members for members in chain.values()}
    return {
        number: at for at, number in enumerate(number for members in chains.values() for number in members)
    }


def _ranks(columns: list[list[int]], count: int) -> list[int]:
    rank = [0] * count
    for nodes in columns:
        for at, node in enumerate(nodes):
            rank[node] = at
    return rank


def _by_barycentre(nodes: list[int], side: Neighbours, rank: list[int]) -> None:
    """Nodes with no neighbour on this side keep their places."""

    def barycentre(node: int) -> float:
        return sum(rank[other] * weight for other, weight in side[node]) / sum(w for _, w in side[node])

    places = [at for at, node in enumerate(nodes) if side[node]]
    for at, node in zip(places, sorted((nodes[at] for at in places), key=barycentre), strict=True):
        nodes[at], rank[node] = node, at


def _transpose(nodes: list[int], sides: Sequence[Neighbours], rank: list[int]) -> None:
    """Lift each node to the place above it where it crosses least."""
    for at in range(1, len(nodes)):
        node, gain, most, best = nodes[at], 0.0, 1e-9, at
        for above in range(at - 1, -1, -1):
            for side in sides:
                for a, weight in side[nodes[above]]:
                    for b, other in side[node]:
                        gain += weight * other * ((rank[a] > rank[b]) - (rank[a] < rank[b]))
            if gain > most:
                most, best = gain, above
            elif at - above > 5:
                break
        nodes.insert(best, nodes.pop(at))
    for at, node in enumerate(nodes):
        rank[node] = at


def _crossings(columns: list[list[int]], right: Neighbours, rank: list[int]) -> float:
    """Each crossing counts as the product of the two widths."""
    total = 0.0
    for nodes, following in pairwise(columns):
        arrived = [0.0] * len(following)
        for node in nodes:
            for target, weight in right[node]:
                total += weight * sum(arrived[rank[target] + 1 :])
            for target, weight in right[node]:
                arrived[rank[target]] += weight
    return total


def _ports(
    size: Sequence[float], rank: list[int], flows: Sequence[Flow], end: int
) -> list[tuple[float, float]]:
    """Each flow's offset and width at one end. Overlapping communities can share more than they hold."""
    by_node = defaultdict(list)
    for number in sorted(range(len(flows)), key=lambda n: rank[flows[n].source if end else flows[n].target]):
        by_node[flows[number].target if end else flows[number].source].append(number)
    ports = [(0.0, 0.0)] * len(flows)
    for node, numbers in by_node.items():
        total = sum(flows[number].width for number in numbers)
        scale = size[node] / max(total, size[node], 1)
        top = (size[node] - total * scale) / 2
        for number in numbers:
            ports[number] = top, flows[number].width * scale
            top += flows[number].width * scale
    return ports


def _settle(
    nodes: list[int],
    pulls: list[list[tuple[int, float, float]]],
    tops: list[float],
    size: Sequence[float],
    gap: float,
    height: float,
) -> None:
    """Move a column as near as its order allows to where it is pulled, by pooling adjacent violators."""
    pools: list[tuple[float, float, int]] = []
    packed = [0.0]
    for node, pulled in zip(nodes, pulls, strict=True):
        weight = 1e-3 + sum(pull for _, _, pull in pulled)
        wanted = (1e-3 * tops[node] + sum((tops[other] + by) * pull for other, by, pull in pulled)) / weight
        shift, count = wanted - packed[-1], 1
        while pools and pools[-1][0] > shift:
            earlier, held, members = pools.pop()
            shift, weight, count = (
                (earlier * held + shift * weight) / (held + weight),
                held + weight,
                count + members,
            )
        pools.append((shift, weight, count))
        packed.append(packed[-1] + size[node] + gap)
    shifts = (shift for shift, _, count in pools for _ in range(count))
    for node, start, shift in zip(nodes, packed, shifts, strict=False):
        tops[node] = start + min(max(shift, 0), height + gap - packed[-1])
