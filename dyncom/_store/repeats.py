"""Which rows of an import the dataset holds already."""

from collections.abc import Iterator

import numpy as np

from dyncom._core.arrays import run_starts
from dyncom._core.interactions import Interactions
from dyncom._store.datasets import Dataset
from dyncom._store.link import Link
from dyncom._store.source import Rows
from dyncom._store.spool import Spool


def unstored(link: Link, dataset: Dataset, spool: Spool) -> Iterator[Interactions]:
    """A row that the input has n times and the dataset m times is added n - m times, if that is any."""
    start, end = max(spool.first, dataset.first_tick), min(spool.last, dataset.last_tick) + 1
    if not dataset.interactions or start >= end:
        yield from spool
        return
    yield from spool.between(spool.first, start)
    stored = Rows(link, dataset)
    for low, high, count in stored.slices(start, end):
        held = stored.of_slice(low, high, count)
        yield _without(Interactions.join(list(spool.between(low, high))), held, dataset.directed)
    yield from spool.between(end, spool.last + 1)


def _without(rows: Interactions, held: Interactions, directed: bool) -> Interactions:
    if not len(rows) or not len(held):
        return rows
    both = Interactions.join([held, rows])
    ends = (both.source, both.target)
    if not directed:
        ends = (np.minimum(*ends), np.maximum(*ends))
    columns = (both.weight, both.ends, ends[0].astype(np.int64) << 32 | ends[1], both.time)
    # The sort is stable, so among equal rows the stored ones come first.
    order = np.lexsort(columns)
    starts = run_starts(*(column[order] for column in columns))
    group = np.cumsum(starts) - 1
    stored = np.bincount(group, order < len(held))
    position = np.arange(len(order)) - np.flatnonzero(starts)[group]
    return rows[np.sort(order[position >= 2 * stored[group]]) - len(held)]
