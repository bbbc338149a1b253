"""The source that holds its interactions in memory."""

from collections.abc import Sequence

import pandas as pd

from dyncom._core.actors import id_array, id_order, inverse
from dyncom._core.arrays import Array, mask_of
from dyncom._core.clock import Clock, Time
from dyncom._core.interactions import Interactions, position
from dyncom._core.reading import Reading
from dyncom._core.source import Facts, Source

_ONE_IN = 20
"""The rows of under one in this many actors are found by a scan. That is far cheaper than building the whole
graph, but a method may ask several times."""


class MemorySource(Source):
    def __init__(
        self,
        rows: Interactions,
        ids: Array,
        clock: Clock,
        directed: bool = False,
        attributes: pd.DataFrame | None = None,
        given: bool = False,
        step_names: Sequence[str] = (),
        two_mode: bool = False,
        kinds: Sequence[str] = (),
    ) -> None:
        """The rows number their actors by position in ``ids``, and so does the index of ``attributes``."""
        order = id_order(ids)
        self.ids = ids[order]
        known = pd.DataFrame() if attributes is None else attributes
        self._attributes = known.reindex(index=order, columns=sorted(known.columns)).reset_index(drop=True)
        longest = 0 if rows.until is None else (rows.until - rows.time).max().item()
        first, last = rows.time.min().item(), rows.ends.max().item()
        self.facts = Facts(
            clock,
            directed,
            len(rows),
            first,
            last,
            longest,
            given,
            tuple(step_names),
            None,
            two_mode,
            tuple(kinds),
            rows.text is not None,
        )
        self._rows = (rows if given else rows.without_loops()).renumbered(inverse(order)).by_time()

    def attributes(self) -> pd.DataFrame:
        return self._attributes

    def between(self, start: Time, end: Time) -> Interactions:
        return self._rows.sorted_between(start, end)

    def next_time(self, start: Time) -> Time | None:
        at = position(self._rows.time, start)
        return self._rows.time[at].item() if at < len(self._rows) else None

    def touching(self, actors: Array, start: Time, end: Time) -> Interactions:
        rows, wanted = self.between(start, end), mask_of(actors, len(self.ids))
        return rows[wanted[rows.source] | wanted[rows.target]]

    def cheaper_to_pull(self, actors: Array, rows: int) -> bool:
        return len(actors) * _ONE_IN < len(self.ids)


def load(reading: Reading) -> MemorySource:
    rows = Interactions.join(list(reading.batches))
    ids = id_array(reading.ids)
    return MemorySource(
        rows,
        ids,
        reading.clock,
        bool(reading.directed),
        reading.attributes,
        reading.given,
        reading.step_names,
        reading.two_mode,
        reading.kinds,
    )
