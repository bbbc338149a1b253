"""Which length of window suits a dataset: the shortest in which groups are clear, or last."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import cache, partial
from itertools import islice

import numpy as np
import pandas as pd

from dyncom._core.arrays import Array
from dyncom._core.clock import Duration, Time
from dyncom._core.graph import Graph
from dyncom._core.source import Source
from dyncom._errors import ParameterError
from dyncom._methods.adaptive.memory import carried_over
from dyncom._methods.adaptive.network import Network, renumbered
from dyncom._methods.adaptive.planted import Partition, fit
from dyncom._notes import counted
from dyncom._run.cluster import spread
from dyncom._windows.grid import MAX_STEPS, Grid, steps
from dyncom._windows.lengths import lengths

_FEWEST, _MOST, _SURVEYED = 4, 60, 400
"""Steps: to show change at all, to be taken in at a glance, and to be listed by `survey`."""
_STABLE, _CLEAR = 0.6, 2.0
_SAMPLE = 100_000
"""About how many rows are read to judge one length, if two of its windows hold no more."""


@dataclass(frozen=True)
class Length:
    window: str
    steps: int
    """Counted up to a limit; beyond it, the windows that the data spans."""


@dataclass(frozen=True)
class Measures:
    """Means over a sample of windows, in which each counts by its edges."""

    actors: float = 0.0
    degree: float = 0.0
    density: float = 0.0
    modularity: float = 0.0
    structure: float = 0.0
    """`Partition.clarity`: from 1 up, the groups shorten the description of a window."""
    stability: float = 0.0
    """The share of their modularity that a window's groups keep in the next."""


def choose_window(source: Source, seed: int) -> tuple[str, str]:
    """A length, and the reason for it."""
    return _choose(source, cache(partial(_measure, seed, source)))


def survey(source: Source, seed: int, scheduler: str | None = None) -> pd.DataFrame:
    """A row for each round length: its steps, its `Measures`, and whether `choose_window` would take it."""
    listed = _counted(source, lengths(source)[0], _SURVEYED)
    listed = listed[: 1 + sum(length.steps > 1 for length in listed)]
    measured = spread(scheduler, partial(_measure, seed), source, listed)
    rows = {length.window: (length, measures) for length, measures in zip(listed, measured, strict=True)}

    def measure(length: Length) -> Measures:
        if length.window not in rows:
            rows[length.window] = length, _measure(seed, source, length)
        return rows[length.window][1]

    chosen, _ = _choose(source, measure)
    if chosen not in rows:
        measure(_spanned(source, chosen))
    table = pd.DataFrame([asdict(length) | asdict(measures) for length, measures in rows.values()])
    table = table.sort_values(
        "window", key=lambda column: column.map(source.facts.clock.span), ignore_index=True
    )
    return table.assign(
        actors=table["actors"].round().astype(int),
        stability=table["stability"].where(table["steps"] > 1),
        recommended=table["window"] == chosen,
    )


def _choose(source: Source, measure: Callable[[Length], Measures]) -> tuple[str, str]:
    if source.facts.clock.kind == "step" or source.facts.given:
        return "1", "the data comes in steps."
    windows, own = lengths(source)
    options = _counted(source, windows, _MOST) or [_spanned(source, windows[-1])]
    shortest = options[0]
    if own and shortest.window == windows[0] and shortest.steps <= 1:
        return shortest.window, "all interactions are at one time."
    if own and _enough_at_each_time(source, windows[0], shortest, measure):
        return windows[0], "each time in the data has enough interactions to be a step of its own."

    affordable = max(3 * _SAMPLE, source.facts.rows / 8)
    options = [o for o in options if o.steps >= _FEWEST and 2 * source.facts.rows / o.steps <= affordable]
    if len(options) < 2:
        count = counted(shortest.steps, "step")
        return shortest.window, f"it gives {count}, and shorter round lengths give the same or over {_MOST}."
    for option in options:
        if measure(option).stability >= _STABLE or measure(option).structure >= _CLEAR:
            return _because(option, "is the shortest in which groups are clear", measure(option))
    best = max(measure(option).stability for option in options)
    if best < 0.1:
        option = max(options, key=lambda option: measure(option).structure)
        return _because(
            option, "shows the clearest groups, though at no length do they last", measure(option)
        )
    option = next(option for option in options if measure(option).stability >= 0.8 * best)
    return _because(
        option, "is the shortest in which groups last about as well as they ever do", measure(option)
    )


def _because(length: Length, reason: str, measures: Measures) -> tuple[str, str]:
    figures = f"mean degree {measures.degree:.1f}, {measures.stability:.0%} of the structure lasts a step"
    return length.window, f"it {reason} ({counted(length.steps, 'step')}, {figures})."


def _enough_at_each_time(
    source: Source, finest: str, shortest: Length, measure: Callable[[Length], Measures]
) -> bool:
    """Whether the times are steps, such as years, and not the ticks of a clock."""
    few = shortest.window == finest
    length, duration = shortest if few else _spanned(source, finest), Duration.parse(finest)
    if not few and (length.steps > MAX_STEPS or (duration.unit and duration.seconds < 86_400)):
        return False
    if source.facts.rows / length.steps >= 2 * len(source.ids):
        return True
    measures = measure(length)
    if few:
        return measures.degree >= 2
    return measures.degree >= 3 and measures.actors >= min(100, len(source.ids) / 10)


def _counted(source: Source, windows: list[str], most: int) -> list[Length]:
    """The lengths that give at most so many steps, shortest first."""
    found: list[Length] = []
    for window in reversed(windows):
        # A long window may reach outside the calendar.
        with suppress(ParameterError):
            count = sum(1 for _ in islice(steps(source, Grid(source.facts.clock, window), False), most + 1))
            if count > most:
                break
            found.insert(0, Length(window, count))
    return found


def _spanned(source: Source, window: str) -> Length:
    facts, grid = source.facts, Grid(source.facts.clock, window)
    return Length(window, grid.last_starting_by(facts.last) - grid.last_starting_by(facts.first) + 1)


def _measure(seed: int, source: Source, length: Length) -> Measures:
    rng, rows, edges = np.random.default_rng(seed), [], []
    for pair in _sample(source, length):
        graphs = (Graph.of(source.during(*window), len(source.ids), source.facts.directed) for window in pair)
        (network, actors), *following = (Network.of(graph.friendly()) for graph in graphs)
        if not len(actors):
            continue
        groups, degree = fit(network.counted(), rng).partition, len(network.indices) / len(actors)
        label = np.full(len(source.ids), -1, np.int32)
        label[actors] = groups.label
        stability = sum(_stability(groups, later, label[present]) for later, present in following)
        rows.append(
            (len(actors), degree, degree / (len(actors) - 1), groups.modularity(), groups.clarity, stability)
        )
        edges.append(len(network.indices))
    return Measures(*np.average(rows, axis=0, weights=edges).tolist()) if rows else Measures()


def _sample(source: Source, length: Length) -> list[list[tuple[Time, Time]]]:
    """Pairs of successive steps, spread evenly. They depend on the times alone."""
    facts, grid = source.facts, Grid(source.facts.clock, length.window)
    pairs = int(np.clip(_SAMPLE * length.steps // (2 * facts.rows), 1, 6))
    places = [(2 * i + 1) / (2 * pairs) for i in range(pairs)]
    windows = list(islice(steps(source, grid, False), _MOST + 1))
    if len(windows) <= _MOST:
        return [
            windows[at : at + 2] for at in sorted({int(p * (len(windows) - 1)) for p in places}) if windows
        ]
    starts = (
        grid.window(grid.last_starting_by(facts.first + p * (facts.last - facts.first)))[0] for p in places
    )
    return [pair for start in starts if (pair := list(islice(steps(source, grid, False, start), 2)))]


def _stability(groups: Partition, later: Network, earlier: Array) -> float:
    """The edges of newcomers count against the groups, which say nothing about them."""
    earlier[earlier >= 0] = renumbered(earlier[earlier >= 0])
    old = carried_over(later, earlier)
    if old is None or groups.modularity() <= 0:
        return 0.0
    return float(np.clip(old.modularity() / groups.modularity(), 0, 1) * old.network.total / later.total)
