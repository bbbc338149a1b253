"""The result of a run, as tables."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, wraps
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from dyncom._core.arrays import Array
from dyncom._core.clock import Time
from dyncom._core.graph import Graph
from dyncom._core.source import Source
from dyncom._core.tables import LAYOUT, NONE, VERDICT, Columns, Tables, rows_of, stacked
from dyncom._errors import ParameterError
from dyncom._evidence.verdicts import judged_events
from dyncom._evolution.things import distinctive
from dyncom._methods.registry import method_class
from dyncom._results.names import Groups, Name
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
        names: Sequence[Name] = (),
    ) -> None:
        self._names, self._remembered = list(names), dict[Any, Any]()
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
        """``lineage, label, first_step, last_step, name``. The name is missing unless one was given."""
        table, last = self._table("lineages"), self.communities.groupby("lineage")["step"].max()
        return table.assign(
            last_step=last.to_numpy(), name=table["lineage"].map(self._given_names).astype("string")
        )

    @cached_property
    def hierarchy(self) -> pd.DataFrame:
        """``step, community, level, eta, size, parent``. Level 0 is the tracked one; higher is coarser.

        The default method has no ``eta``, and gives each community of every level a ``lineage``.
        """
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
        return self._by_community(self._things(range(len(self.snapshots))), thing=str, members=np.int64)

    @cached_property
    def words(self) -> pd.DataFrame:
        """``step, community, lineage, word, messages, share, usual, score``, for a log with text.

        These are the ten words that most set each community apart. Of the messages among its members,
        ``messages`` hold the word: their ``share``, beside the ``usual`` one in the step's other messages.
        """
        return self._by_community(self._words(range(len(self.snapshots))), word=str, messages=np.int64)

    def _by_community(self, columns: Columns, **kinds: type) -> pd.DataFrame:
        kinds = {"community": np.int64, **kinds, "share": float, "usual": float, "score": float}
        table = pd.DataFrame(columns, columns=list(kinds)).astype(kinds)
        return self.communities[["step", "community", "lineage"]].merge(table, on="community")

    def _things(self, steps: Iterable[int]) -> Columns:
        if not (isinstance(view := self._source, View) and view.facts.two_mode):
            return {}
        actors, found = self._columns("snapshots")["actors"], []
        for step in steps:
            own = self._rows_of_step("members", step)
            found.append(
                distinctive(view, self._window(step), int(actors[step]), own["community"], own["actor"])
            )
        return stacked(found)

    def _words(self, steps: Iterable[int]) -> Columns:
        source, found = self._source, []
        if not source.facts.has_text:
            return {}
        from dyncom._results.words import distinctive_words

        size = len(source.whole.ids if isinstance(source, View) else source.ids)
        for step in steps:
            if ("words", step) not in self._remembered:
                own, outside = (self._rows_of_step(name, step) for name in ("members", "outsiders"))
                rows, present = (
                    source.with_text(*self._window(step)),
                    np.append(own["actor"], outside["actor"]),
                )
                self._remembered["words", step] = distinctive_words(
                    rows, own["community"], own["actor"], present, size, source.facts.two_mode
                )
            found.append(self._remembered["words", step])
        return stacked(found)

    def edges(self, step: int, community: int | None = None) -> pd.DataFrame:
        """``source, target, weight``: the graph of a step's window, or its part inside one community."""
        if step not in range(len(self.snapshots)):
            raise ParameterError(f"There is no step {step}: steps run from 0 to {len(self.snapshots) - 1}.")
        ids, rows = self._source.ids, self._source.during(*self._window(step))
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

    @property
    def _roles(self) -> tuple[str, ...]:
        return method_class(self.method).roles

    @property
    def _given_names(self) -> dict[int, str]:
        return {name.lineage: name.text for name in self._names if name.text and name.lineage is not None}

    @cached_property
    def _groups(self) -> Groups:
        return Groups(self._columns, len(self._source.ids))

    def _columns(self, name: str) -> Columns:
        """A table as the run made it, with numbers for actors and times."""
        if name not in self._remembered:
            self._remembered[name] = stacked([part.get(name, {}) for part in self._parts()])
        return self._remembered[name]

    def _rows_of_step(self, name: str, step: int) -> Columns:
        """Of ``members`` or ``outsiders``."""
        table = self._columns(name)
        return rows_of(table, slice(*np.searchsorted(table["step"], [step, step + 1])))

    def _window(self, step: int) -> tuple[Time, Time]:
        windows = self._columns("snapshots")
        return windows["start"][step].item(), windows["end"][step].item()

    @cached_property
    def _rows_by_step(self) -> Array:
        """An estimate of the rows in each window: the log's rows, shared out by the windows' edges."""
        windows, rows = self._columns("snapshots"), self._source.facts.rows
        lengths = (windows["end"] - windows["start"]).astype(float)
        added = np.minimum(lengths, np.diff(windows["end"], prepend=windows["start"][0])) / lengths
        return windows["edges"] * max(rows / max((windows["edges"] * added).sum(), 1), 1)

    def _sample_of_steps(self, rows: int) -> list[int]:
        """Steps that are spread evenly, end with the last, and have at most about so many rows in all."""
        costs = self._rows_by_step if len(self.snapshots) else np.empty(0)
        for every in range(max(int(costs.sum() // rows), 1), len(costs) + 1):
            if costs[::-every].sum() <= rows:
                return list(range(len(costs)))[::-every][::-1]
        return []

    def _table(self, name: str, optional: tuple[str, ...] = ()) -> pd.DataFrame:
        columns = self._columns(name)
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


Value = TypeVar("Value")


def remembered(function: Callable[[Results], Value]) -> Callable[[Results], Value]:
    """Work it out once for each run. A report asks for the same things on every page."""

    @wraps(function)
    def once(results: Results) -> Value:
        if function not in results._remembered:
            results._remembered[function] = function(results)
        return results._remembered[function]

    return once
