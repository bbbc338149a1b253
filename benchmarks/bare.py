"""The database's own limit: loops that send and fetch ready arrays, with no checks, locks or parsing."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import dyncom
from dyncom._server.local import LocalServer

BATCH = 25_000

_CREATE = "CREATE (a)-[:INTERACTED {dataset: $d, time: $t[i], weight: 1.0}]->(b)"
STATEMENTS = {
    "element ids by row": f"""UNWIND range(0, size($t) - 1) AS i
        MATCH (a) WHERE elementId(a) = $e[$a[i]] MATCH (b) WHERE elementId(b) = $e[$b[i]] {_CREATE}""",
    "actors looked up once a batch": f"""UNWIND $e AS e MATCH (n) WHERE elementId(n) = e WITH collect(n) AS n
        UNWIND range(0, size($t) - 1) AS i WITH i, n[$a[i]] AS a, n[$b[i]] AS b {_CREATE}""",
}


@contextmanager
def fresh_server() -> Iterator[dyncom.Database]:
    """An empty local server that the commands of this process and its children use."""
    with TemporaryDirectory() as home:
        for name in [name for name in os.environ if name.startswith("NEO4J_")]:
            del os.environ[name]
        os.environ["DYNCOM_HOME"] = home
        try:
            with dyncom.connect() as db:
                yield db
        finally:
            LocalServer().stop()


def log_of(nodes: int, steps: int, seed: int = 0) -> pd.DataFrame:
    """Ten interactions to an actor and step, in no order within a step."""
    log = dyncom.generate(nodes=nodes, steps=steps, seed=seed).interactions
    return log.sample(frac=1, random_state=0).sort_values("time", kind="stable", ignore_index=True)


def send(db: dyncom.Database, log: pd.DataFrame, dataset: str, statement: str) -> float:
    """Seconds to create the actors and relationships, under dyncom's indexes."""
    ids, ends = np.unique(log[["source", "target"]].to_numpy(), return_inverse=True)
    ids, times, batches = ids.astype(str).tolist(), log["time"].to_numpy(), []
    for at in range(0, len(log), BATCH):
        order = at + np.argsort(ends[at : at + BATCH, 0], kind="stable")
        actors, local = np.unique(ends[order], return_inverse=True)
        batches.append((actors, local[:, 0].tolist(), local[:, 1].tolist(), times[order].tolist()))
    started, elements = time.perf_counter(), []
    for at in range(0, len(ids), BATCH):
        elements += db.driver.execute_query(
            """UNWIND range(0, size($ids) - 1) AS i CREATE (a:Actor {dataset: $d, id: $ids[i], key: $at + i})
            RETURN collect(elementId(a))""",
            {"d": dataset, "ids": ids[at : at + BATCH], "at": at},
        ).records[0][0]
    found = np.array(elements, object)
    for actors, a, b, t in batches:
        db.driver.execute_query(
            statement, {"d": dataset, "e": found[actors].tolist(), "a": a, "b": b, "t": t}
        )
    return time.perf_counter() - started


def read_and_write(db: dyncom.Database, dataset: str, history: dyncom.History, run: str) -> float:
    """Seconds to read each window as columns, and to write a history's nodes and relationships."""

    def each(table: pd.DataFrame, body: str) -> None:
        for at in range(0, len(table), BATCH):
            columns = {name: table[name][at : at + BATCH].tolist() for name in table.columns}
            count = min(BATCH, len(table) - at)
            db.driver.execute_query(
                f"UNWIND range(0, $n - 1) AS i {body}", columns | {"n": count, "run": run}
            )

    members, communities, links = history.members, history.communities, history.links
    events, lineages = history.events.fillna(-1), history.lineages
    started = time.perf_counter()
    ids, elements = db.driver.execute_query(
        "MATCH (a:Actor) WHERE a.dataset = $d AND a.key >= 0 RETURN collect(a.id), collect(elementId(a))",
        d=dataset,
    ).records[0]
    for window in history.snapshots.itertuples():
        db.driver.execute_query(
            """MATCH (a)-[r:INTERACTED]->(b) WHERE r.dataset = $d AND r.time >= $start AND r.time < $end
            RETURN collect(a.key), collect(b.key), collect(r.time), collect(r.weight)""",
            {"d": dataset, "start": window.start, "end": window.end},
        )
    each(history.snapshots[["step"]], "CREATE (:Snapshot {run: $run, step: $step[i]})")
    each(lineages, "CREATE (:Lineage {run: $run, id: $lineage[i], label: $label[i]})")
    each(
        communities,
        """MATCH (s:Snapshot {run: $run, step: $step[i]}) USING INDEX s:Snapshot(run, step)
        MATCH (l:Lineage {run: $run, id: $lineage[i]}) USING INDEX l:Lineage(run, id)
        CREATE (l)<-[:IN_LINEAGE]-(:Community {run: $run, id: $community[i], step: $step[i], size: $size[i]})
            -[:IN_SNAPSHOT]->(s)""",
    )
    homes = db.driver.execute_query(
        "MATCH (c:Community {run: $run}) WITH c ORDER BY c.id RETURN collect(elementId(c))", run=run
    ).records[0][0]
    own = members.drop(columns=["step", "community", "lineage", "actor"])
    each(
        own.assign(
            a=pd.Series(elements, ids)[members["actor"]].to_numpy(), c=np.array(homes)[members["community"]]
        ),
        f"""MATCH (a) WHERE elementId(a) = $a[i] MATCH (c) WHERE elementId(c) = $c[i]
        CREATE (a)-[:MEMBER_OF {{{", ".join(f"{name}: ${name}[i]" for name in own.columns)}}}]->(c)""",
    )
    ends = """OPTIONAL MATCH (a:Community {run: $run, id: $source[i]}) USING INDEX a:Community(run, id)
        OPTIONAL MATCH (b:Community {run: $run, id: $target[i]}) USING INDEX b:Community(run, id)"""
    each(
        links,
        f"""{ends}
        CREATE (a)-[:EVOLVED_INTO {{shared: $shared[i], jaccard: $jaccard[i], events: [$events[i]]}}]->(b)""",
    )
    each(
        events,
        f"""{ends} CREATE (e:Event {{run: $run, step: $step[i], kind: $event[i]}})
        FOREACH (c IN [x IN [a] WHERE x IS NOT NULL] | CREATE (e)-[:FROM]->(c))
        FOREACH (c IN [x IN [b] WHERE x IS NOT NULL] | CREATE (e)-[:TO]->(c))""",
    )
    return time.perf_counter() - started
