"""What evidence is counted in. An observation is a pair that met in a step, or a thing that several touched.

A thing of n actors weighs n / 2 ties, which its pairs share as in Newman's networks of coauthors.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from dyncom._core.arrays import Array, Floats, Floats2D, Floats3D, Ints, Longs, no_ints, run_starts
from dyncom._core.clock import Time
from dyncom._core.compiling import helper, kernel
from dyncom._core.graph import Graph
from dyncom._core.hints import only_if, prefetch
from dyncom._core.interactions import Interactions
from dyncom._core.source import Source
from dyncom._windows.view import View

AMONG, ACROSS, MOVED = range(3)
"""The ties that a claim is about: all among its actors, those between its parts, or those of part 1."""
FIELDS = TIES, TOTAL, USUAL, SQUARES, PRODUCTS, TOTAL_SQUARES, INSIDE, ENDS, ACTIVE, LOG = range(10)
"""What is counted for a claim in a step.

TIES are those that it is about, out of a TOTAL. USUAL is how many of the total would run between the parts if
they were one group, given how active each is; for other claims it is half. The next three are sums over the
observations, of ties squared, ties times total and total squared. INSIDE are all ties among the actors, ENDS
the ends of their ties with anyone, ACTIVE the number who have any, and LOG the ties of the whole step.
"""
_COMPARABLE, _DOUBT = 5, 4
"""So many actors show how much their activity varies, though the true variance may be so many times it."""


@dataclass(frozen=True)
class Observations:
    """A row for each actor, in the order of time."""

    indptr: Array
    other: Array
    """The partner or the thing of each entry."""
    log: Array
    """The ties of each step."""
    value: Array = field(default_factory=lambda: np.empty(0))
    """A tie's weight or an actor's interest in a thing. If there are none, each is 1."""
    step: Array = field(default_factory=lambda: np.empty(0, np.int32))
    """If there are none, all entries are of one step."""
    interest: Array = field(default_factory=lambda: np.empty(0))
    """For each thing the sum of its actors' values. A log of pairs has none."""
    scale: Array = field(default_factory=lambda: np.empty(0))
    """For each thing what turns the product of two values into the weight of a tie."""

    @classmethod
    def of_graph(cls, graph: Graph, ties: int) -> "Observations":
        """Of one step, whose pairs count once each. The graph may hold only some of its ``ties``."""
        return cls(graph.indptr, graph.indices, np.array([ties], float))

    @classmethod
    def of_pairs(
        cls, one: Array, other: Array, weight: Array, step: Array, size: int, steps: int
    ) -> "Observations":
        """The pairs come in the order of their steps."""
        ends = np.column_stack((one, other))
        indptr, order = _rows(ends.ravel(), size)
        log = np.bincount(step, weight, steps)
        return cls(indptr, ends.ravel()[order ^ 1], log, weight[order >> 1], step[order >> 1])

    @classmethod
    def of_things(cls, steps: Sequence[Interactions], size: int) -> "Observations":
        """From the touches of each step. A thing is a new observation in each."""
        actor, thing, value, step, things = [no_ints()], [no_ints()], [np.empty(0)], [no_ints()], 0
        for number, touches in enumerate(steps):
            touches = touches[touches.weight > 0]
            keys = touches.target.astype(np.int64) << 32 | touches.source
            # Fractions are summed in ascending order, so that the order of the rows cannot change a bit.
            whole = (touches.weight % 1 == 0).all()
            order = np.argsort(keys) if whole else np.lexsort((touches.weight, keys))
            once = run_starts(keys[order])
            keys, first = keys[order][once], run_starts(keys[order][once] >> 32)
            actor.append(keys & 0xFFFFFFFF)
            thing.append(things + np.cumsum(first) - 1)
            value.append(np.log2(1 + np.bincount(np.cumsum(once) - 1, touches.weight[order])))
            step.append(np.full(len(keys), number))
            things += int(first.sum())
        actors, other, values, when = map(np.concatenate, (actor, thing, value, step))
        crowd, interest = np.bincount(other, minlength=1), np.bincount(other, values, 1).astype(float)
        scale = np.where(crowd > 1, 1 / np.maximum(interest - interest / np.maximum(crowd, 1), 1e-300), 0)
        log = np.bincount(when, values * (interest[other] - values) * scale[other] / 2, len(steps))
        indptr, order = _rows(actors.astype(np.int32), size)
        entries = (
            other[order].astype(np.int32),
            log.astype(float),
            values[order],
            when[order].astype(np.int32),
        )
        return cls(indptr, *entries, interest, scale)

    def counted(
        self, lengths: Array, actors: Array, part: Array, about: Array, first: int = 0, end: int = 1
    ) -> Array:
        """The `FIELDS` for some claims in the steps from ``first`` to before ``end``: claim, step, field.

        Each claim has so many rows of actors and parts, and is ``about`` one of the three kinds of ties.
        """
        starts = np.append(0, np.cumsum(lengths))
        rows = np.lexsort((part, np.repeat(np.arange(len(lengths)), lengths))) if len(self.scale) else ...
        claims = starts, actors[rows].astype(np.int64), part[rows].astype(np.int64), about.astype(np.int64)
        table = np.zeros((len(lengths), end - first, len(FIELDS)))
        degree = np.zeros((end - first, int(part.max(initial=0)) + 1))
        if len(self.scale):
            _count_things(*self._arrays, *claims, first, table, degree, np.zeros((len(self.scale), 6)))
        else:
            _count_pairs(*self._arrays[:4], *claims, first, table, degree)
        table[:, :, LOG] = self.log[first:end]
        whole, other = about == AMONG, about != ACROSS
        table[whole, :, TOTAL] = np.maximum(table[whole, :, LOG], table[whole, :, TIES])
        table[other, :, USUAL] = table[other, :, TOTAL] / 2
        return table

    def reach(self, actors: Array, first: int, end: int) -> Array:
        """For every actor, the weight of their ties with these actors in those steps."""
        return _reach(*self._arrays, *self._by_thing, actors.astype(np.int64), first, end)

    def degrees(self, actors: Array, first: int, end: int) -> Array:
        """For each of these actors, the weight of all their ties in those steps."""
        return _between(self.indptr, self.step, self._ends_so_far, actors.astype(np.int64), first, end)

    @cached_property
    def _by_thing(self) -> tuple[Array, Array, Array]:
        """A row for each thing: where it starts, its actors and their values."""
        indptr, order = _rows(self.other[: len(self.other) * bool(len(self.scale))], len(self.scale))
        return indptr, np.searchsorted(self.indptr, order, "right") - 1, self.value[order]

    @cached_property
    def _ends_so_far(self) -> Array:
        value, things = self.value, len(self.scale)
        ends = value * (self.interest[self.other] - value) * self.scale[self.other] if things else value
        return np.append(0, np.cumsum(ends))

    @property
    def _arrays(self) -> tuple[Array, Array, Array, Array, Array, Array]:
        return self.indptr, self.other, self.value, self.step, self.interest, self.scale


def touches_of(source: Source, start: Time, end: Time) -> Interactions | None:
    """The touches of a window, if things are the observations: not where only close touches make a tie."""
    return source.touches(start, end) if isinstance(source, View) and source.shares_things else None


@kernel
def _rows(actors: Ints, size: int) -> tuple[Array, Array]:
    """Where each actor's entries start, and the order that gathers them. It is a stable counting sort."""
    indptr, order = np.zeros(size + 1, np.int64), np.empty(len(actors), dtype=np.int64)
    for entry in range(len(actors)):
        indptr[actors[entry] + 1] += 1
    for actor in range(size):
        indptr[actor + 1] += indptr[actor]
    free = indptr.copy()
    for entry in range(len(actors)):
        order[free[actors[entry]]] = entry
        free[actors[entry]] += 1
    return indptr, order


@helper
def _since(indptr: Array, step: Array, actor: int, first: int) -> int:
    """The actor's first entry from that step on."""
    low, high = indptr[actor], indptr[actor + 1]
    if not len(step):
        return high if first else low
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if step[middle] < first else (low, middle)
    return low


@kernel
def _between(indptr: Longs, step: Ints, sums: Floats, actors: Longs, first: int, end: int) -> Array:
    result = np.zeros(len(actors), np.float64)
    for row in range(len(actors)):
        u = actors[row]
        result[row] = sums[_since(indptr, step, u, end)] - sums[_since(indptr, step, u, first)]
    return result


@kernel
def _count_pairs(
    indptr: Longs,
    other: Ints,
    value: Floats,
    step: Ints,
    starts: Longs,
    actors: Longs,
    part: Longs,
    about: Longs,
    first: int,
    table: Floats3D,
    degree: Floats2D,
) -> None:
    """Fill the table. ``degree`` is room for each step and part."""
    part_of, by_actor = np.zeros(len(indptr) - 1, np.int32), np.zeros(len(degree), np.float64)
    for claim in range(len(about)):
        counts, kind = table[claim], about[claim]
        for row in range(starts[claim], starts[claim + 1]):
            part_of[actors[row]] = part[row] + 1
        for row in range(starts[claim], starts[claim + 1]):
            u, own = actors[row], part[row] + 1
            prefetch(indptr, actors[min(row + 8, len(actors) - 1)])
            prefetch(other, indptr[actors[min(row + 4, len(actors) - 1)]])
            prefetch(other, indptr[actors[min(row + 4, len(actors) - 1)]] + 16)
            i, end = _since(indptr, step, u, first), _since(indptr, step, u, first + len(degree))
            while i < end:
                at = step[i] if len(step) else first
                ends = inside = counted = squares = counted_squares = 0.0
                while i < end and (not len(step) or step[np.uint64(i)] == at):
                    weight = value[np.uint64(i)] if len(value) else 1.0
                    theirs = part_of[np.uint32(other[np.uint64(i)])]
                    # Each pair is met from both ends.
                    half = only_if(theirs > 0, weight / 2)
                    tie = only_if(theirs != own if kind == ACROSS else theirs == 1, half)
                    ends, inside, squares = ends + weight, inside + half, squares + half * weight
                    counted, counted_squares, i = counted + tie, counted_squares + tie * weight, i + 1
                t = at - first
                ties = (
                    counted if kind == ACROSS else inside if kind == AMONG else (inside + counted) * (own > 1)
                )
                counts[t, ACTIVE] += 1
                counts[t, TIES] += ties
                counts[t, INSIDE] += inside
                if kind == AMONG:
                    counts[t, SQUARES] += squares
                elif kind == ACROSS:
                    counts[t, SQUARES] += counted_squares
                    counts[t, PRODUCTS] += counted_squares
                    counts[t, TOTAL_SQUARES] += squares
                degree[t, own - 1] += ends
                by_actor[t] += ties * ties
        _close(counts, kind, part[starts[claim] : starts[claim + 1]], degree, by_actor)
        for row in range(starts[claim], starts[claim + 1]):
            part_of[actors[row]] = 0


@kernel
def _count_things(
    indptr: Longs,
    other: Ints,
    value: Floats,
    step: Ints,
    interest: Floats,
    scale: Floats,
    starts: Longs,
    actors: Longs,
    part: Longs,
    about: Longs,
    first: int,
    table: Floats3D,
    degree: Floats2D,
    held: Floats2D,
) -> None:
    """The same, where the rows of a claim are in the order of their parts.

    ``held`` is room for each thing: the values seen so far, those of the latest part, that part, its ties,
    total and step.
    """
    seen, by_actor = np.zeros(len(scale), np.int32), np.zeros(len(degree), np.float64)
    for claim in range(len(about)):
        counts, kind, things = table[claim], about[claim], 0
        for row in range(starts[claim], starts[claim + 1]):
            u, own, latest, mine = actors[row], part[row] + 1, -1, 0.0
            for i in range(_since(indptr, step, u, first), _since(indptr, step, u, first + len(degree))):
                t, weight, v = step[i] - first, value[i], other[i]
                if t != latest:
                    counts[t, ACTIVE] += 1
                    latest, mine = t, 0.0
                if held[v, 2] == 0:
                    seen[things], things = v, things + 1
                if held[v, 2] != own:
                    held[v, 1], held[v, 2], held[v, 5] = 0, own, t
                inside = weight * held[v, 0] * scale[v]
                ties = inside - weight * held[v, 1] * scale[v] if kind == ACROSS else inside
                ties *= kind != MOVED or own > 1
                held[v, 0] += weight
                held[v, 1] += weight
                held[v, 3] += ties
                held[v, 4] += inside
                degree[t, own - 1] += weight * ((interest[v] - weight) * scale[v])
                counts[t, TIES] += ties
                counts[t, INSIDE] += inside
                by_actor[t] += ties * (2 * mine + ties)
                mine += ties
        for i in range(things):
            v = seen[i]
            t, ties, total = int(held[v, 5]), held[v, 3], held[v, 4] * (kind == ACROSS)
            counts[t, SQUARES] += ties * ties
            counts[t, PRODUCTS] += ties * total
            counts[t, TOTAL_SQUARES] += total * total
            for column in range(6):
                held[v, column] = 0
        _close(counts, kind, part[starts[claim] : starts[claim + 1]], degree, by_actor)


@helper
def _close(counts: Array, kind: int, part: Array, degree: Array, by_actor: Array) -> None:
    """Complete a claim's counts from its parts' degrees and its actors' squared ties, and clear those."""
    parts = moved = 0
    for row in range(len(part)):
        parts, moved = max(parts, part[row] + 1), moved + (part[row] > 0)
    for t in range(len(counts)):
        ends = squares = 0.0
        for own in range(parts):
            ends, squares = ends + degree[t, own], squares + degree[t, own] * degree[t, own]
            degree[t, own] = 0
        counts[t, ENDS], counts[t, TOTAL] = ends, counts[t, INSIDE]
        counts[t, USUAL] = counts[t, INSIDE] * (1 - squares / (ends * ends)) if ends else 0
        if kind == MOVED:
            # Someone who is busy in a step brings all their ties at once, so they are one observation,
            # unless the likeness of those who moved shows that activity hardly varies.
            if moved >= _COMPARABLE:
                varies = (by_actor[t] * moved - counts[t, TIES] * counts[t, TIES]) / (moved - 1)
                by_actor[t] = min(by_actor[t], _DOUBT * varies)
            counts[t, SQUARES] = max(counts[t, SQUARES], by_actor[t])
        by_actor[t] = 0


@kernel
def _reach(
    indptr: Longs,
    other: Ints,
    value: Floats,
    step: Ints,
    interest: Floats,
    scale: Floats,
    starts: Longs,
    crowd: Longs,
    values: Floats,
    actors: Longs,
    first: int,
    end: int,
) -> Array:
    result, weights = np.zeros(len(indptr) - 1, np.float64), np.zeros(len(scale), np.float64)
    for u in actors:
        for i in range(_since(indptr, step, u, first), _since(indptr, step, u, end)):
            if len(scale):
                weights[other[i]] += value[i] * scale[other[i]]
                result[u] -= value[i] * value[i] * scale[other[i]]
            else:
                result[other[i]] += value[i]
    for u in actors[: len(actors) if len(scale) else 0]:
        for i in range(_since(indptr, step, u, first), _since(indptr, step, u, end)):
            if weights[other[i]]:
                for j in range(starts[other[i]], starts[other[i] + 1]):
                    result[crowd[j]] += values[j] * weights[other[i]]
                weights[other[i]] = 0
    return result
