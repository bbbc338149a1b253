"""Writes steps as a graph. They are built under private labels, and published in one transaction."""

import json
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from dyncom._core.arrays import run_starts
from dyncom._core.tables import LAYOUT, NONE, Columns, Tables, rows_of, stacked, texts
from dyncom._methods.base import Method
from dyncom._store import verdicts
from dyncom._store.digests import step_digest
from dyncom._store.source import Neo4jSource
from dyncom._store.writer import BATCH, Statement, Writer

_SECONDS_UNSAVED = 2
_QUEUED = 16
"""Transactions that may wait, so that the next step is computed while this one is written."""


class StepWriter:
    def __init__(self, writer: Writer, run: str, source: Neo4jSource, method: type[Method]) -> None:
        self._writer, self._run, self._source, self._method = writer, run, source, method
        self._waiting: list[Tables] = []
        self._rows, self._since = 0, time.monotonic()

    def add(self, tables: Tables) -> None:
        """Small steps share their transactions, which cost more than their rows."""
        step, own = tables["snapshots"]["step"][0], dict(tables)
        for name in ("events", "verdicts"):
            own[name] = tables[name] | {"recorded": np.full(len(tables[name]["step"]), step)}
        own["digests"] = {"digest": texts([step_digest(tables, self._source.keys, self._method.roles)])}
        self._waiting.append(own)
        self._rows += sum(
            len(tables[name]["step"]) for name in ("members", "outsiders", "events", "verdicts")
        )
        if self._rows >= BATCH or time.monotonic() - self._since > _SECONDS_UNSAVED:
            self.send()

    def send(self) -> None:
        if not self._waiting:
            return
        tables = {
            name: stacked([step.get(name, {}) for step in self._waiting])
            for name in (*LAYOUT, "verdicts", "digests")
        }
        transaction: list[Statement] = []
        if self._rows < 2 * BATCH:
            transaction.extend(self._build(tables))
        else:
            for statement in self._build(tables):
                self._writer.send(statement, ahead=_QUEUED)
        self._writer.send(*transaction, *self._publish(tables), ahead=_QUEUED)
        self._waiting, self._rows, self._since = [], 0, time.monotonic()

    def _build(self, tables: Tables) -> Iterator[Statement]:
        time_of = self._source.dataset.time_of
        hierarchy = tables["hierarchy"]
        snapshots = (
            tables["snapshots"]
            | tables["digests"]
            | {"hierarchy": np.isin(tables["snapshots"]["step"], hierarchy.get("step", []))}
        )
        fitted = _properties(snapshots, skip=("start", "end"))
        yield self._each(
            snapshots,
            f"""CREATE (:DyncomPendingSnapshot {{run: $run, revision: $revision, version: $version, {fitted},
            start: {time_of("$start[i]")}, end: {time_of("$end[i]")}}})""",
            revision=self._writer.token,
            version=self._method.version,
        )
        communities = tables["communities"] | {
            "level": np.zeros(len(tables["communities"]["step"]), np.int64)
        }
        other_levels = {}
        if hierarchy:
            other_levels = rows_of(hierarchy, np.unique(hierarchy["community"], return_index=True)[1])
            other_levels = rows_of(other_levels, other_levels["level"] != 0)
            del other_levels["parent"]
        for table in filter(None, (communities, other_levels)):
            for part in _batches(table):
                yield self._each(
                    part,
                    f"""{_seek("s:DyncomPendingSnapshot", step="$step[i]")}
                    CREATE (:DyncomPendingCommunity {{run: $run, id: $community[i],
                        {_properties(part, skip=("community",))}}})-[:IN_SNAPSHOT]->(s)""",
                )
        community = _seek("n:DyncomPendingCommunity", id="$groups[g]")
        for name in ("members", "hierarchy_members"):
            yield from self._attach(tables[name], "community", community, "MEMBER_OF")
        snapshot = _seek("n:DyncomPendingSnapshot", step="$groups[g]")
        yield from self._attach(tables["outsiders"], "step", snapshot, "OUTSIDE_IN")

    def _attach(self, table: Columns, by: str, seek: str, kind: str) -> Iterator[Statement]:
        """Relationships from actors to nodes, each of which is looked up once for its run of rows."""
        for part in _batches(table):
            starts = np.flatnonzero(run_starts(part[by]))
            own = {name: part[name] for name in part if name not in ("step", "community", "lineage", "actor")}
            yield (
                f"""UNWIND range(0, size($groups) - 1) AS g {seek}
                UNWIND range($starts[g], $starts[g + 1] - 1) AS i MATCH (a) WHERE elementId(a) = $actors[i]
                CREATE (a)-[:{kind} {{{_properties(own)}}}]->(n)""",
                {name: column.tolist() for name, column in own.items()}
                | {
                    "run": self._run,
                    "groups": part[by][starts].tolist(),
                    "starts": [*starts.tolist(), len(part[by])],
                    "actors": self._source.elements[part["actor"]].tolist(),
                },
            )

    def _publish(self, tables: Tables) -> Iterator[Statement]:
        steps = {"step": tables["snapshots"]["step"]}
        yield self._each(
            tables["lineages"],
            "CREATE (:Lineage {run: $run, id: $lineage[i], label: $label[i], first_step: $first_step[i]})",
        )
        yield self._each(
            steps,
            f"""{_seek("s:DyncomPendingSnapshot", step="$step[i]")}
            REMOVE s:DyncomPendingSnapshot SET s:Snapshot
            WITH s MATCH (s)<-[:IN_SNAPSHOT]-(c) REMOVE c:DyncomPendingCommunity SET c:Community
            WITH c {_seek("l:Lineage", id="c.lineage")} CREATE (c)-[:IN_LINEAGE]->(l)""",
        )
        yield self._each(
            steps,
            f"""{_seek("a:Snapshot", step="$step[i] - 1")} {_seek("b:Snapshot", step="$step[i]")}
            CREATE (a)-[:NEXT]->(b)""",
        )
        values = _properties(tables["links"], skip=("step", "source", "target", "events"))
        yield self._each(
            tables["links"],
            f"""{_pair("source", "target")}
            CREATE (a)-[:EVOLVED_INTO {{{values}, events: split($events[i], ',')}}]->(b)""",
        )
        if hierarchy := tables["hierarchy"]:
            parts = rows_of(hierarchy, hierarchy["parent"] != NONE)
            yield self._each(parts, f"{_pair('community', 'parent')} CREATE (a)-[:PART_OF]->(b)")
        yield (
            f"""UNWIND $events AS event
            CREATE (e:Event {{run: $run, kind: event[0], step: event[1], recorded: event[2]}})
            SET e += event[5] WITH e, event
            CALL (e, event) {{ UNWIND event[3] AS id {_seek("c:Community", id="id")}
                CREATE (e)-[:FROM]->(c) }}
            CALL (e, event) {{ UNWIND event[4] AS id {_seek("c:Community", id="id")}
                CREATE (e)-[:TO]->(c) }}""",
            {"run": self._run, "events": _event_nodes(tables["events"])},
        )
        if len(tables["verdicts"]["step"]):
            yield (
                f"""UNWIND $verdicts AS verdict {_seek("c:Community", id="verdict[0]")}
                MATCH (c)<-[end:FROM|TO]-(e) WHERE e.kind = verdict[1] AND type(end) = verdict[2]
                {verdicts.SET_ASIDE} SET e += verdict[3]""",
                {"run": self._run, "verdicts": verdicts.later(tables["verdicts"])},
            )
        extras = {
            name: {
                column: values.dtype.kind for column, values in table.items() if column not in LAYOUT[name]
            }
            for name, table in tables.items()
            if name in LAYOUT and name != "events"
        }
        yield (
            "MATCH (r:DyncomRun {name: $run}) SET r.steps = $steps, r.columns = $columns",
            {"run": self._run, "steps": int(steps["step"][-1]) + 1, "columns": json.dumps(extras)},
        )

    def _each(self, table: Columns, body: str, **parameters: Any) -> Statement:
        """Run the body for each row ``i``, with the table's columns as parameters."""
        columns = {name: column.tolist() for name, column in table.items()}
        own = {"run": self._run, "rows": len(next(iter(table.values())))}
        return f"UNWIND range(0, $rows - 1) AS i {body}", columns | own | parameters


def _seek(node: str, **key: str) -> str:
    """Match one node of the run by the index of its whole key.

    A store's statistics say nothing of nodes that are only now being written. Without the hint, Neo4j may
    go through all of the run's nodes for each row.
    """
    ((name, value),) = key.items()
    return f"MATCH ({node} {{run: $run, {name}: {value}}}) USING INDEX SEEK {node}(run, {name})"


def _pair(a: str, b: str) -> str:
    """Match the communities ``a`` and ``b``, whose ids are in these columns."""
    return f"{_seek('a:Community', id=f'${a}[i]')} {_seek('b:Community', id=f'${b}[i]')}"


def _properties(table: Columns, skip: tuple[str, ...] = ()) -> str:
    """Column names come from the methods' code, never from the user."""
    return ", ".join(f"`{name}`: $`{name}`[i]" for name in table if name not in skip)


def _batches(table: Columns) -> Iterator[Columns]:
    for at in range(0, len(table["step"]) if table else 0, BATCH):
        yield rows_of(table, slice(at, at + BATCH))


def _event_nodes(events: Columns) -> list[list[Any]]:
    """Kind, step, recorded, sources, targets and verdict. A merge or a split is one event."""
    nodes: dict[tuple[str, int, int], list[Any]] = {}
    columns = (events[name].tolist() for name in ("event", "step", "recorded", "source", "target"))
    for kind, step, recorded, source, target, verdict in zip(*columns, verdicts.first(events), strict=True):
        key = kind, NONE if kind == "merge" else source, NONE if kind == "split" else target
        node = nodes.setdefault(key, [kind, step, recorded, {}, {}, verdict])
        node[3][source] = node[4][target] = None
    return [
        [*node[:3], *([id_ for id_ in ends if id_ != NONE] for ends in node[3:5]), node[5]]
        for node in nodes.values()
    ]
