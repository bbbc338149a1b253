"""The result of a run, as tables."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from dyncom._core.graph import Graph
from dyncom._core.source import Source
from dyncom._core.tables import LAYOUT, NONE, VERDICT, Columns, Tables, stacked
from dyncom._errors import ParameterError
from dyncom._evidence.verdicts import judged_events
from dyncom._evolution.things import distinctive
from dyncom._run.plan import Plan
from dyncom._windows.view import View

_TEXT = ("role", "events", "label")
_FRACTIONS = ("jaccard", "eta")
_ORDER = {
    "outsiders": ["step", "actor"],
    "links": ["step", "source", "target"],
    "hierarchy": ["community", "parent"],
    "hierarchy_members": ["community", "actor"],
}


class Results:
    """The tables of a `History`. Pictures and exports take this, and so need not import what offers them."""

    def __init__(
        self,
        source: Source,
        plan: Plan,
        parts: Callable[[], Sequence[Tables]],
        name: str | None = None,
        dataset: str | None = None,
    ) -> None:
        self._source, self._plan, self._parts = plan.lens.on(source), plan, parts
        self.name = name
        """The run's name in the database, if it is stored."""
        self.dataset = dataset
        self.method = plan.method
        self.parameters = plan.settings()
        """The window, stride, seed and the method's parameters, defaults included."""

    @cached_property
    def snapshots(self) -> pd.DataFrame:
        """``step, start, end, actors, edges``, whatever the method fitted, and ``partial``."""
        return self._table("snapshots")

    @cached_property
    def communities(self) -> pd.DataFrame:
        """``step, community, lineage, size``. A community's id is unique in the run."""
        return self._table("communities")

    @cached_property
    def members(self) -> pd.DataFrame:
        """``step, community, lineage, actor, role``, and a ``potential`` or ``strength`` if there is one."""
        return self._table("members")

    @cached_property
    def outsiders(self) -> pd.DataFrame:
        """``step, actor, role``: the hubs and outliers, who interact but are in no community."""
        return self._table("outsiders")

    @cached_property
    def events(self) -> pd.DataFrame:
        """``step, event, source, target, evidence, confirmed, returned``: a row to a link and kind.

        Births and deaths lack one end. ``evidence`` is -log10 of the chance of such a change in the ties if
        nothing had happened. ``confirmed`` is missing until it is known. ``returned`` marks the deaths that a
        resurgence has taken back.
        """
        return self._judged[["step", "event", "source", "target", "evidence", "confirmed", "returned"]]

    @cached_property
    def confirmed_events(self) -> pd.DataFrame:
        """The rows of `events` that the interactions confirm."""
        return self.events[self.events["confirmed"].fillna(False)].reset_index(drop=True)

    @cached_property
    def evidence(self) -> pd.DataFrame:
        """A row for each event that was tested, with the ties that were counted before and after it.

        ``step, event, community, evidence, confirmed, since_step, until_step, ties_before, total_before,
        ties_after, total_after``.
        """
        table = self._judged[["step", "event", "community", *VERDICT]].dropna(subset="since_step")
        return table.drop_duplicates(["event", "community"], ignore_index=True)

    @cached_property
    def _judged(self) -> pd.DataFrame:
        return judged_events(self._parts())

    @cached_property
    def links(self) -> pd.DataFrame:
        """``step, source, target, shared, jaccard, events``, and a ``confidence`` if there is one."""
        return self._table("links")

    @cached_property
    def lineages(self) -> pd.DataFrame:
        """``lineage, label, first_step, last_step``."""
        table = self._table("lineages")
        return table.assign(last_step=self.communities.groupby("lineage")["step"].max().to_numpy())

    @cached_property
    def hierarchy(self) -> pd.DataFrame:
        """``step, community, level, eta, size, parent``. Level 0 is the tracked one; higher is coarser."""
        return self._table("hierarchy", optional=("parent",))

    @cached_property
    def hierarchy_members(self) -> pd.DataFrame:
        """``step, community, actor, role`` for the levels other than 0."""
        return self._table("hierarchy_members")

    @cached_property
    def actors(self) -> pd.DataFrame:
        """``actor``, and the user's attributes."""
        attributes = self._source.attributes().rename(columns={"actor": "actor_attribute"})
        attributes = attributes.astype(object).where(attributes.notna(), None).convert_dtypes()
        return pd.concat([pd.DataFrame({"actor": self._source.ids}), attributes], axis=1)

    @cached_property
    def things(self) -> pd.DataFrame:
        """``step, community, lineage, thing, members, share, usual, score``, for a run on actors and things.

        These are the five things that most set each community apart. Of its actors, ``members`` touched the
        thing: their ``share``, beside the ``usual`` one among all actors of the step.
        """
        kinds = {"community": np.int64, "thing": str, "members": np.int64} | dict.fromkeys(
            ("share", "usual", "score"), float
        )
        table = pd.DataFrame(self._things(self.snapshots["step"].tolist()), columns=list(kinds)).astype(kinds)
        own = self.communities[["step", "community", "lineage"]]
        return own.merge(table, on="community")

    def _things(self, steps: Sequence[int]) -> Columns:
        if not (isinstance(view := self._source, View) and view.facts.two_mode):
            return {}
        windows, members = (
            stacked([part[name] for part in self._parts()]) for name in ("snapshots", "members")
        )
        found = []
        for step in steps:
            own = slice(*np.searchsorted(members["step"], [step, step + 1]))
            window, actors = (
                (windows["start"][step].item(), windows["end"][step].item()),
                int(windows["actors"][step]),
            )
            found.append(distinctive(view, window, actors, members["community"][own], members["actor"][own]))
        return stacked(found)

    def edges(self, step: int, community: int | None = None) -> pd.DataFrame:
        """``source, target, weight``: the graph of a step's window, or its part inside one community."""
        windows = stacked([part["snapshots"] for part in self._parts()])
        if step not in range(len(windows["step"])):
            raise ParameterError(f"There is no step {step}: steps run from 0 to {len(windows['step']) - 1}.")
        ids = self._source.ids
        rows = self._source.during(windows["start"][step].item(), windows["end"][step].item())
        source, target, weight = Graph.of(rows, len(ids), self._source.facts.directed).edges()
        table = pd.DataFrame({"source": ids[source], "target": ids[target], "weight": weight})
        if community is None:
            return table
        inside = self.members.loc[self.members["community"] == community, "actor"]
        if inside.empty:
            raise ParameterError(f"There is no community {community}. See the communities table for the ids.")
        return table[table["source"].isin(inside) & table["target"].isin(inside)].reset_index(drop=True)

    def interactions_behind(self, event: str, community: int) -> pd.DataFrame:
        """``source, target, time, weight, after``: the interactions behind a row of `evidence`."""
        from dyncom._evidence.behind import Behind

        found = self.evidence[(self.evidence["event"] == event) & (self.evidence["community"] == community)]
        if found.empty:
            raise ParameterError(
                f"No {event} of the community {community} was tested. See the evidence table."
            )
        source = self._source
        ((rows, after),) = Behind(source, self._parts(), self._plan.cumulative).rows(found)
        ends = {"source": source.ids[rows.source], "target": source.ids[rows.target]}
        table = pd.DataFrame(
            ends | {"time": source.facts.clock.shown(rows.time), "weight": rows.weight, "after": after}
        )
        return table.iloc[np.lexsort((rows.weight, rows.target, rows.source, rows.time))].reset_index(
            drop=True
        )

    def _table(self, name: str, optional: tuple[str, ...] = ()) -> pd.DataFrame:
        columns = stacked([part.get(name, {}) for part in self._parts()])
        names = [*LAYOUT[name], *sorted(set(columns) - set(LAYOUT[name]), key=lambda c: (c == "partial", c))]
        table = pd.DataFrame({column: columns.get(column, np.empty(0, np.int64)) for column in names})
        table = table.astype(
            {column: str if column in _TEXT else float for column in (*_TEXT, *_FRACTIONS) if column in names}
        )
        if name in _ORDER:
            table = table.sort_values(_ORDER[name], ignore_index=True)
        if "actor" in names:
            table["actor"] = self._source.ids[table["actor"].to_numpy()]
        for column in optional:
            table[column] = table[column].astype("Int64").mask(table[column] == NONE)
        if name == "snapshots":
            for column in ("start", "end"):
                table[column] = self._source.facts.clock.shown(table[column].to_numpy())
        return table
