"""Deleting: drops, steps that must be redone, and whatever a killed writer left behind."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dyncom._errors import BusyError, StoreError
from dyncom._notes import note, progress
from dyncom._store import verdicts
from dyncom._store.link import Link
from dyncom._store.writer import BATCH, Writer, writing

_ACTORS_TO_A_SWEEP = 5_000
_COMMUNITIES_TO_A_RETREAT = 5_000


@contextmanager
def own_dataset(link: Link, name: str, wait: bool = True) -> Iterator[Writer]:
    """Be the dataset's writer, with nothing left over from the last one."""
    with writing(link, "dataset", name, wait) as (writer, unfinished):
        if unfinished:
            _sweep_dataset(writer, name)
        yield writer


@contextmanager
def own_run(link: Link, name: str, wait: bool = True) -> Iterator[Writer]:
    with writing(link, "run", name, wait) as (writer, unfinished):
        if unfinished:
            _sweep_run(writer, name)
        yield writer


def recover(link: Link) -> None:
    """Clear away the unfinished work of writers that are gone, so that not even plain Cypher sees it."""
    for row in link.read("MATCH (w:DyncomWriter) RETURN w.name AS name ORDER BY name DESC"):
        kind, name = row["name"].split(" ", 1)
        try:
            with (own_run if kind == "run" else own_dataset)(link, name, wait=False):
                note(f"Cleared away an interrupted write to the {kind} {name}.")
        except BusyError:
            pass
        except StoreError as error:
            # A user who may only read can still use all that is whole.
            if ".Security." not in str(getattr(error.__cause__, "code", "")):
                raise


def drop_run(link: Link, name: str) -> None:
    """The node loses its public label first and goes last, so a killed drop is hidden and can be finished."""
    with own_run(link, name) as writer:
        writer.repeatable("MATCH (r:DyncomRun {name: $name}) REMOVE r:Run", name=name)
        _sweep_run(writer, name)
        writer.repeatable("MATCH (r:DyncomRun {name: $name}) DETACH DELETE r", name=name)


def drop_dataset(link: Link, name: str) -> None:
    def drop_its_runs() -> None:
        for row in link.read("MATCH (r:DyncomRun {dataset: $name}) RETURN r.name AS name", name=name):
            drop_run(link, row["name"])

    with own_dataset(link, name) as writer:
        drop_its_runs()
        writer.repeatable("MATCH (d:DyncomDataset {name: $name}) REMOVE d:Dataset", name=name)
        # No run can begin now, but one may have begun in between.
        drop_its_runs()
        _sweep_dataset(writer, name)
        writer.repeatable("MATCH (d:DyncomDataset {name: $name}) DETACH DELETE d", name=name)


def retreat(writer: Writer, run: str, keep: int) -> None:
    """Take back the steps from ``keep`` on, the latest first, so that whole steps remain at every moment."""
    _delete(writer, "MATCH (x:DyncomState) WHERE x.run = $run AND x.steps > $keep", 4, run=run, keep=keep)
    steps = writer.link.read(
        """MATCH (s:Snapshot) WHERE s.run = $run AND s.step >= $keep AND s.revision IS NOT NULL
        RETURN s.step AS step, COUNT { (s)<-[:IN_SNAPSHOT]-() } AS communities ORDER BY step DESC""",
        run=run,
        keep=keep,
    )
    taken = 0
    for row in steps:
        taken += row["communities"] + 1
        if taken >= _COMMUNITIES_TO_A_RETREAT or row is steps[-1]:
            writer.send(*((statement, {"run": run, "step": row["step"]}) for statement in _WITHDRAW))
            taken = 0
    for label, key in (("DyncomPendingCommunity", "id"), ("DyncomPendingSnapshot", "step")):
        pending = f"MATCH (n:{label}) WHERE n.run = $run AND n.{key} >= 0"
        _delete(writer, f"{pending} MATCH (n)<-[x]-()", BATCH, detach=False, run=run)
        _delete(writer, f"{pending} WITH n AS x", BATCH, run=run)


_STEPS = "MATCH (s:Snapshot) WHERE s.run = $run AND s.step >= $step AND s.revision IS NOT NULL"
_WITHDRAW = (
    "MATCH (e:Event) WHERE e.run = $run AND e.recorded >= $step DETACH DELETE e",
    f"MATCH (e:Event) WHERE e.run = $run AND e.settled >= $step {verdicts.REOPEN}",
    f"""{_STEPS} MATCH (s)<-[:IN_SNAPSHOT]-()-[:IN_LINEAGE]->(l) WHERE l.first_step >= $step
    WITH DISTINCT l DETACH DELETE l""",
    f"""{_STEPS} MATCH (s)<-[:IN_SNAPSHOT]-(c) REMOVE c:Community SET c:DyncomPendingCommunity
    WITH c MATCH (c)-[r:EVOLVED_INTO|IN_LINEAGE]-() WITH DISTINCT r DELETE r""",
    f"{_STEPS} REMOVE s:Snapshot SET s:DyncomPendingSnapshot WITH s MATCH (s)<-[r:NEXT]-() DELETE r",
    "MATCH (r:DyncomRun {name: $run}) SET r.steps = $step",
)


def _sweep_run(writer: Writer, name: str) -> None:
    found = writer.link.read("MATCH (r:DyncomRun:Run {name: $name}) RETURN r.steps AS steps", name=name)
    retreat(writer, name, found[0]["steps"] if found else 0)


def _sweep_dataset(writer: Writer, name: str) -> None:
    """Delete all that the Dataset node does not vouch for: everything, if there is none."""
    (kept,) = writer.link.read(
        """OPTIONAL MATCH (d:DyncomDataset:Dataset {name: $name})
        CALL () { MATCH (a:Actor) WHERE a.dataset = $name AND a.key >= 0 RETURN max(a.key) AS last }
        RETURN coalesce(d.imports, 0) AS imports, coalesce(d.actors, 0) AS actors,
            coalesce(last, -1) AS last""",
        name=name,
    )
    actors = "MATCH (a:Actor) WHERE a.dataset = $name AND a.key >= $low"
    rows = f"{actors} AND a.key < $high MATCH (a)-[x:INTERACTED|LISTED]->() WHERE x.import > $imports"
    with progress("Deleting", kept["last"] + 1) as advance:
        for low in range(0, kept["last"] + 1, _ACTORS_TO_A_SWEEP):
            high = low + _ACTORS_TO_A_SWEEP
            _delete(writer, rows, BATCH, detach=False, name=name, low=low, high=high, imports=kept["imports"])
            advance(_ACTORS_TO_A_SWEEP)
    _delete(writer, f"{actors} WITH a AS x", BATCH, name=name, low=kept["actors"])
    imports = "MATCH (x:DyncomImport) WHERE x.dataset = $name AND x.number > $imports"
    _delete(writer, imports, BATCH, name=name, imports=kept["imports"])


def _delete(writer: Writer, match: str, batch: int, detach: bool = True, **parameters: Any) -> None:
    """Delete each ``x`` of a match, a batch to a transaction."""
    statement = f"{match} WITH x LIMIT {batch} {'DETACH ' * detach}DELETE x RETURN count(*) AS deleted"
    while writer.repeatable(statement, **parameters)[0]["deleted"] == batch:
        pass
