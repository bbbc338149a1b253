"""The planted communities, and what happens to them from step to step."""

from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from dyncom._core.arrays import Array, mask_of, no_ints, run_starts
from dyncom._core.cover import Cover
from dyncom._errors import ParameterError
from dyncom._generate.settings import SIBLINGS, Settings

_EVENTS_PER_NODE = 40 / 15_000
_HIDDEN = 0.1
"""The share of the communities that hide at each step, as in Greene's intermittent benchmark."""
_RESIZE = 0.25
"""The share by which a community expands or contracts, as in Greene's benchmark."""
_SMALLEST = 3
"""The fewest members that a community may be left with."""
_REPAIRS = 50
"""The most rounds of moving a membership on, where an actor has landed twice in one community."""


@dataclass(frozen=True)
class Change:
    """The labels that died in a step, and which gave rise to which new ones. All others go on."""

    dead: Array = field(default_factory=no_ints)
    parents: Array = field(default_factory=no_ints)
    children: Array = field(default_factory=no_ints)


class Planted:
    """A row to a membership. A community keeps its label until it merges, splits or dies."""

    def __init__(self, settings: Settings, random: Generator) -> None:
        self._settings, self._random = settings, random
        several = random.permutation(settings.nodes)[: round(settings.overlap * settings.nodes)]
        self._actor = np.concatenate((np.arange(settings.nodes), several.repeat(settings.memberships - 1)))
        sizes = self._partition(len(self._actor))
        self._label = random.permutation(np.repeat(np.arange(len(sizes)), sizes))
        self._labels = len(sizes)
        self._hidden = no_ints()
        usual = _HIDDEN * len(sizes) if settings.kind == "intermittent" else _EVENTS_PER_NODE * settings.nodes
        self._events = max(1, round(usual)) if settings.events is None else settings.events
        self._separate()

    def observed(self) -> tuple[Cover, Array]:
        """The communities that are not hidden, and the label of each."""
        shown = self._shown()
        keys = np.sort(self._label[shown] * self._settings.nodes + self._actor[shown])
        label, actor = np.divmod(keys[run_starts(keys)], self._settings.nodes)
        starts = run_starts(label)
        return Cover(int(starts.sum()), np.cumsum(starts) - 1, actor, np.zeros_like(actor)), label[starts]

    def groups(self, labels: Array) -> Array | None:
        """The upper level's group of each community."""
        return labels % max(2, self._labels // SIBLINGS) if self._settings.kind == "two-level" else None

    def change(self) -> Change:
        kind = self._settings.kind
        if kind == "intermittent":
            self._hidden = self._choose(self._events, spare=2)
        shown = self._shown()
        moving = self._random.choice(shown, round(self._settings.switch * len(shown)), replace=False)
        self._label[moving] = self._random.permutation(self._label[moving])
        plant = {
            "expand-contract": self._expand_contract,
            "birth-death": self._birth_death,
            "merge-split": self._merge_split,
        }
        change = plant[kind]() if kind in plant else Change()
        self._separate()
        return change

    def _expand_contract(self) -> Change:
        chosen = self._choose(2 * self._events, spare=1)
        sizes = self._sizes()
        amounts = np.where(mask_of(chosen, self._labels), np.rint(_RESIZE * sizes), 0).astype(np.int64)
        # A community that is too small to contract expands instead.
        pairs = chosen.reshape(2, -1)
        growing, shrinking = np.where(sizes[pairs[1]] <= _SMALLEST, pairs[::-1], pairs)
        kept = np.maximum(np.where(mask_of(shrinking, self._labels), sizes - amounts, sizes), _SMALLEST)
        leaving = np.flatnonzero(self._ranks() >= kept[self._label])
        self._exchange(leaving, np.repeat(growing, amounts[growing]), chosen)
        return Change()

    def _birth_death(self) -> Change:
        dead = self._choose(self._events, spare=self._events + 1)
        leaving = np.flatnonzero(np.isin(self._label, dead))
        self._exchange(leaving, np.repeat(self._new_labels(len(dead)), self._draw_sizes(len(dead))), dead)
        return Change(dead)

    def _merge_split(self) -> Change:
        sizes = self._sizes()
        # Repeated halving would leave scraps that no longer hold their members' edges.
        order = self._choose(int((sizes > 0).sum()))
        self._need(3 * self._events, len(order))
        large = np.minimum(sizes[order], max(self._settings.min_size, 2 * _SMALLEST))
        splitting = order[np.argsort(-large, kind="stable")[: self._events]]
        merging = order[~np.isin(order, splitting)][: 2 * self._events]
        merged, halves = self._new_labels(self._events).repeat(2), self._new_labels(2 * self._events)
        renamed = np.arange(self._labels)
        renamed[merging], renamed[splitting] = merged, halves[::2]
        second = np.isin(self._label, splitting) * (self._ranks() % 2)
        self._label = renamed[self._label] + second
        return Change(no_ints(), np.append(merging, splitting.repeat(2)), np.append(merged, halves))

    def _exchange(self, leaving: Array, wanted: Array, involved: Array) -> None:
        """Fill the ``wanted`` places from uninvolved communities, and send the ``leaving`` rows to those."""
        bystanders = ~np.isin(self._label, involved)
        free = np.flatnonzero(bystanders & (self._ranks() >= _SMALLEST))
        self._need(len(wanted), len(free), "members of other communities")
        taken = self._random.choice(free, len(wanted), replace=False)
        places = np.append(self._label[taken], self._random.choice(self._label[bystanders], len(leaving)))
        self._label[self._random.permutation(leaving)] = places[: len(leaving)]
        self._label[taken] = wanted

    def _separate(self) -> None:
        """An actor that is in one community twice trades the second place with someone else."""
        shown = self._shown()
        for _ in range(_REPAIRS if self._settings.overlap else 0):
            rows = shown[np.argsort(self._label[shown] * self._settings.nodes + self._actor[shown])]
            first = run_starts(self._label[rows], self._actor[rows])
            twice = rows[~first][: first.sum()]
            if not len(twice):
                return
            others = self._random.choice(rows[first], len(twice), replace=False)
            self._label[twice], self._label[others] = self._label[others], self._label[twice]

    def _shown(self) -> Array:
        return np.flatnonzero(~mask_of(self._hidden, self._labels)[self._label])

    def _sizes(self) -> Array:
        return np.bincount(self._label, minlength=self._labels)

    def _ranks(self) -> Array:
        """Each row's place in a random order of its community."""
        order = self._random.permutation(len(self._label))
        order = order[np.argsort(self._label[order], kind="stable")]
        sizes, ranks = self._sizes(), np.empty_like(order)
        ranks[order] = np.arange(len(order)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
        return ranks

    def _choose(self, count: int, spare: int = 0) -> Array:
        alive = np.flatnonzero(self._sizes())
        self._need(count + spare, len(alive))
        return self._random.choice(alive, count, replace=False)

    def _need(self, needed: int, available: int, what: str = "communities") -> None:
        if needed > available:
            raise ParameterError(
                f"events={self._events} takes {needed} {what} at a step, but there are {available}. "
                "Ask for fewer events or more nodes."
            )

    def _new_labels(self, count: int) -> Array:
        self._labels += count
        return np.arange(self._labels - count, self._labels)

    def _draw_sizes(self, count: int) -> Array:
        """P(s) ~ 1/s."""
        sizes = np.arange(self._settings.min_size, self._settings.max_size + 1)
        return self._random.choice(sizes, count, p=1 / sizes / (1 / sizes).sum())

    def _partition(self, total: int) -> Array:
        """Sizes that sum to the total, within the limits wherever such sizes exist."""
        low, high = self._settings.min_size, self._settings.max_size
        sizes = self._draw_sizes(total // low + 1)
        count = int(np.abs(np.cumsum(sizes) - total).argmin()) + 1
        sizes = sizes[: min(max(count, -(-total // high), 2), total // low)]
        while missing := total - int(sizes.sum()):
            able = np.flatnonzero(sizes < high if missing > 0 else sizes > low)
            able = able if len(able) else np.arange(len(sizes))
            sizes[self._random.permutation(able)[: abs(missing)]] += np.sign(missing)
        return sizes
