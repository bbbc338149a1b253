"""What a user gets from a run: its tables, and the pictures and files that are made from them."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from dyncom._errors import ParameterError
from dyncom._results.names import Name
from dyncom._results.tables import Results
from dyncom._run.computed import Computed

if TYPE_CHECKING:
    import networkx as nx

    from dyncom._show.plots import Plots


class History(Results):
    """Communities and their evolution. `dyncom.track` and `Database.track` make it; do not call the class."""

    __module__ = "dyncom"

    @cached_property
    def names(self) -> pd.DataFrame:
        """``lineage, name, title, level, size, first_step, last_step``: what each lineage is called.

        The ``title`` is what sentences and pictures show, and ``size`` is at the last step. A name that has
        lost its group is a row with no lineage.
        """
        from dyncom._results.naming import table_of_names

        return table_of_names(self)

    def with_names(self, names: Mapping[Any, str | None] | pd.DataFrame) -> "History":
        """A copy in which lineages have these names."""
        from dyncom._results.naming import renamed

        return self._named(renamed(self, names))

    def features(self, of: Literal["actor", "community"] = "actor") -> pd.DataFrame:
        """A table for models."""
        from dyncom._results import features

        if of not in ("actor", "community"):
            raise ParameterError(f"There are no features of {of!r}. Choose from: actor, community.")
        return (features.actor_features if of == "actor" else features.community_features)(self)

    def _named(self, names: list[Name]) -> "History":
        return History(self._source, self._plan, self._parts, self.name, self.dataset, names)

    def summary(self, *, all_events: bool = False) -> str:
        """The run in a few plain lines. It tells the confirmed events, or ``all_events``."""
        from dyncom._show.story import summary

        return summary(self, all_events)

    def export(self, folder: str | Path, format: str = "csv", *, confirmed: bool = False) -> list[Path]:
        """Write the run as ``csv``, ``parquet``, ``gexf``, ``graphml`` or ``timeline``; gives the files.

        With ``confirmed``, the tables of events and of evidence hold the confirmed events alone.
        """
        from dyncom._export import export

        return export(self, Path(folder), format, confirmed)

    def report(self, path: str | Path) -> Path:
        """Write one self-contained HTML page."""
        from dyncom._show.report import write_report

        return write_report(self, Path(path))

    @property
    def plot(self) -> "Plots":
        """Pictures: ``history.plot.alluvial()`` and others."""
        from dyncom._show.plots import Plots

        return Plots(self)

    def long_lived(self, min_steps: int = 2, persistence: float = 0.0) -> pd.DataFrame:
        """``group, actor, steps``: the members of each timeline seen in at least ``min_steps`` steps.

        An actor counts if it was a member in at least the share ``persistence`` of them; 0 gives the union.
        """
        from dyncom._results.timelines import long_lived

        return long_lived(self, min_steps, persistence)

    def to_networkx(self, step: int | None = None) -> "nx.Graph":
        """A step's network with each actor's communities, or with no step the graph of communities."""
        from dyncom._export.graphs import to_networkx

        return to_networkx(self, step)

    def to_cdlib(self) -> Any:
        """A ``cdlib.TemporalClustering``, with the links as its matching. Needs CDlib."""
        from dyncom._export.graphs import to_cdlib

        return to_cdlib(self)

    def __repr__(self) -> str:
        return f"<History of {self.method}: {len(self.snapshots)} steps, {len(self.lineages)} lineages>"

    def _repr_html_(self) -> str:
        from dyncom._show.notebook import history_html

        return history_html(self)


def history_of(computed: Computed, name: str | None = None, dataset: str | None = None) -> History:
    steps = computed.steps
    return History(computed.source, computed.plan, lambda: steps, name, dataset)
