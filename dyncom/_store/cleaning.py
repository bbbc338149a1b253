"""Deleting in bounded transactions: steps that must be redone, and whatever a killed writer left behind."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dyncom._notes import progress
from dyncom._store import verdicts
from dyncom._store.link import Link
from dyncom._store.writer import BATCH, Statement, Writer, writing

_ACTORS_TO_A_SWEEP = 5_000
_COMMUNITIES_TO_A_RETREAT = 5_000
"""Small steps are taken back together, up to so many communities."""
WITHDRAWN = 7_500
"""Communities, and events, to a transaction. A step that was published in one is taken back in one."""
LARGE_NODES = 4
"""How many nodes of some megabytes one transaction deletes."""


@contextmanager
def own_run(link: Link, name: str, lease: float | None = None) -> Iterator[Writer]:
    """Be the run's writer, with nothing left over from the last one."""
    with writing(link, "run", name, lease) as (writer, unfinished):
        if unfinished:
            _sweep_run(writer, name)
            writer.untidy = False
        yield writer


def drop_run(link: Link, name: str) -> None:
    """The node loses its public label first and goes last, so a killed drop is hidden and can be finished."""
    with own_run(link, name) as writer:
        writer.repeatable("MATCH (r:DyncomRun {name: $name}) REMOVE r:Run", name=name)
        _sweep_run(writer, name)
        writer.repeatable("MATCH (n:DyncomName) WHERE n.run = $name DELETE n", name=name)
        writer.repeatable("MATCH (r:DyncomRun {name: $name}) DETACH DELETE r", name=name)


def drop_states(writer: Writer, run: str, beyond: int = 0) -> None:
    match = "MATCH (x:DyncomState) WHERE x.run = $run AND x.steps > $beyond"
    writer.drain(deleting(match, run=run, beyond=beyond), limit=LARGE_NODES)


def retreat(writer: Writer, run: str, keep: int) -> None:
    """Take back the steps from ``keep`` on, the latest first, so that whole steps remain at every moment.

    A step too large for one transaction loses its Snapshot first, and marks the run until it is gone.
    """
    drop_states(writer, run, keep)
    writer.flush()
    steps = writer.link.read(
        f"""CALL () {{ {_STEPS} RETURN s UNION {_PENDING} RETURN s }}
        CALL (s) {{ MATCH (s)<-[:IN_SNAPSHOT]-(c) RETURN count(c) AS communities, min(c.id) AS first }}
        RETURN s.step AS step, communities, first ORDER BY step DESC""",
        run=run,
        step=keep,
    )
    taken, first = 0, None
    for row, earlier in zip(steps, [*steps[1:], None], strict=False):
        taken, first = taken + row["communities"] + 1, first if row["first"] is None else row["first"]
        if earlier is None or taken + earlier["communities"] >= _COMMUNITIES_TO_A_RETREAT:
            own = {"run": run, "step": row["step"], "first": first}
            writer.drain(*((statement, own) for statement in _WITHDRAW), limit=WITHDRAWN)
            taken = 0
    for label, key in (("DyncomPendingCommunity", "id"), ("DyncomPendingSnapshot", "step")):
        pending = f"MATCH (n:{label}) WHERE n.run = $run AND n.{key} >= 0"
        writer.drain(deleting(f"{pending} MATCH (n)<-[x]-()", detach=False, run=run), limit=BATCH)
        writer.drain(deleting(f"{pending} WITH n AS x", run=run), limit=_COMMUNITIES_TO_A_RETREAT)
    writer.flush()


_STEPS = "MATCH (s:Snapshot) WHERE s.run = $run AND s.step >= $step AND s.revision IS NOT NULL"
_PENDING = "MATCH (s:DyncomPendingSnapshot) WHERE s.run = $run AND s.step >= $step"
_RECORDED = "MATCH (e:Event) WHERE e.run = $run AND e.recorded >= $step"
_SETTLED = "MATCH (e:Event) WHERE e.run = $run AND e.settled >= $step"
_PUBLIC = """MATCH (c:Community) WHERE c.run = $run AND c.id >= $first
AND EXISTS { (c)-[:IN_SNAPSHOT]->(:DyncomPendingSnapshot) }"""
_WITHDRAW = (
    # The lineage of a name is sought again once the steps of its members have been redone.
    """MATCH (n:DyncomName) WHERE n.run = $run AND n.step >= $step
    CALL (n) { MATCH (l:Lineage {run: $run, id: n.lineage}) REMOVE l.name }
    SET n.unsettled = true REMOVE n.lineage""",
    f"{_STEPS} REMOVE s:Snapshot SET s:DyncomPendingSnapshot WITH s MATCH (s)<-[r:NEXT]-() DELETE r",
    f"{_RECORDED} WITH e LIMIT $limit DETACH DELETE e RETURN count(*)",
    f"{_SETTLED} WITH e LIMIT $limit {verdicts.REOPEN} RETURN count(*)",
    f"""{_PUBLIC} WITH c LIMIT $limit REMOVE c:Community SET c:DyncomPendingCommunity
    WITH c CALL (c) {{ MATCH (c)-[:IN_LINEAGE]->(l) WHERE l.first_step >= $step DETACH DELETE l }}
    CALL (c) {{ MATCH (c)-[r:EVOLVED_INTO|IN_LINEAGE]-() DELETE r }} RETURN count(*)""",
    f"""MATCH (r:DyncomRun {{name: $run}})
    SET r.steps = CASE WHEN r.steps < $step THEN r.steps ELSE $step END,
        r.changing = CASE WHEN EXISTS {{ {_RECORDED} }} OR EXISTS {{ {_SETTLED} }} OR EXISTS {{ {_PUBLIC} }}
        THEN true END""",
)


def _sweep_run(writer: Writer, name: str) -> None:
    found = writer.link.read("MATCH (r:DyncomRun:Run {name: $name}) RETURN r.steps AS steps", name=name)
    retreat(writer, name, found[0]["steps"] if found else 0)


def sweep_dataset(writer: Writer, name: str) -> None:
    """Delete all that the Dataset node does not vouch for: everything, if there is none."""
    (kept,) = writer.link.read(
        """OPTIONAL MATCH (d:DyncomDataset:Dataset {name: $name})
        CALL () { MATCH (a:Actor) WHERE a.dataset = $name AND a.key >= 0 RETURN max(a.key) AS last }
        RETURN coalesce(d.imports, 0) AS imports, coalesce(last, -1) AS last,
            coalesce(d.actors, 0) + coalesce(d.things, 0) + coalesce(d.forgotten, 0) AS keys""",
        name=name,
    )
    actors = "MATCH (a:Actor) WHERE a.dataset = $name AND a.key >= $low"
    rows = f"{actors} AND a.key < $high MATCH (a)-[x:INTERACTED|LISTED|TOUCHED]->()"
    spare = f"{rows} WHERE x.doomed WITH x LIMIT $limit REMOVE x.doomed RETURN count(*)"
    with progress("Deleting", kept["last"] + 1) as advance:
        for low in range(0, kept["last"] + 1, _ACTORS_TO_A_SWEEP):
            own = {"name": name, "low": low, "high": low + _ACTORS_TO_A_SWEEP, "imports": kept["imports"]}
            writer.drain(deleting(f"{rows} WHERE x.import > $imports", False, **own), limit=BATCH)
            if kept["imports"]:
                writer.drain((spare, own), limit=BATCH)
            advance(_ACTORS_TO_A_SWEEP)
    for label in ("Actor", "Thing"):
        nodes = f"MATCH (x:{label}) WHERE x.dataset = $name AND x.key >= $low"
        writer.drain(deleting(nodes, name=name, low=kept["keys"]), limit=_ACTORS_TO_A_SWEEP)
    imports = "MATCH (x:DyncomImport) WHERE x.dataset = $name AND x.number > $imports"
    writer.drain(deleting(imports, name=name, imports=kept["imports"]), limit=BATCH)
    writer.drain(deleting("MATCH (x:DyncomChange {dataset: $name})", name=name), limit=LARGE_NODES)
    writer.flush()


def deleting(match: str, detach: bool = True, **parameters: Any) -> Statement:
    """For `Writer.drain`: delete each ``x`` of a match."""
    return f"{match} WITH x LIMIT $limit {'DETACH ' * detach}DELETE x RETURN count(*)", parameters
