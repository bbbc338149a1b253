"""The source that holds its interactions in memory."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dyncom._core.actors import id_order, inverse
from dyncom._core.arrays import Array, mask_of
from dyncom._core.clock import Clock, Time
from dyncom._core.interactions import Interactions
from dyncom._core.source import Facts, Source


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
        )
        self._rows = (rows if given else rows.without_loops()).renumbered(inverse(order)).by_time()

    def attributes(self) -> pd.DataFrame:
        return self._attributes

    def between(self, start: Time, end: Time) -> Interactions:
        return self._rows[self._position(start) : self._position(end)]

    def next_time(self, start: Time) -> Time | None:
        at = self._position(start)
        return self._rows.time[at].item() if at < len(self._rows) else None

    def touching(self, actors: Array, start: Time, end: Time) -> Interactions:
        rows, wanted = self.between(start, end), mask_of(actors, len(self.ids))
        return rows[wanted[rows.source] | wanted[rows.target]]

    def cheaper_to_pull(self, actors: Array, rows: int) -> bool:
        # A scan is far cheaper than building the whole graph, but a method may ask for several frontiers.
        return len(actors) * 20 < len(self.ids)

    def _position(self, time: Time) -> int:
        times = self._rows.time
        # Searching integers for a float would convert the whole column.
        return int(np.searchsorted(times, time if times.dtype.kind == "f" else -int(-time // 1)))
