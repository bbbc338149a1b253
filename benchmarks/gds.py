"""`track` beside OpenGDS in the same server: project each window, run Leiden, and write the memberships.

OpenGDS is under the GPL-3.0, and is fetched with Maven for this benchmark alone.
"""

import shutil
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

import dyncom
from benchmarks import bare
from benchmarks.harness import report, seconds
from dyncom._server import download, releases
from dyncom._server.local import LocalServer

VERSION = "2.13.9"
MODULES = ("proc", "opengds-extension", "open-write-services", "open-model-catalog")
PROJECT = """MATCH (a)-[r:INTERACTED]->(b)
WHERE r.dataset = $dataset AND r.time >= $step AND r.time < $step + 1
RETURN gds.graph.project('window', a, b, {}, {undirectedRelationshipTypes: ['*'], readConcurrency: 2})"""
DETECT = """CREATE (s:Snapshot {run: $run, step: $step}) WITH s
CALL gds.leiden.stream('window', {gamma: $gamma, concurrency: 2}) YIELD nodeId, communityId
WITH s, communityId, collect(nodeId) AS members
CALL (s, communityId, members) {
    CREATE (c:Community {run: $run, id: $step * 10000000 + communityId, step: $step, size: size(members)})
    CREATE (c)-[:IN_SNAPSHOT]->(s)
    WITH c UNWIND members AS member MATCH (a) WHERE id(a) = member
    CREATE (a)-[:MEMBER_OF {role: 'member', strength: 1.0}]->(c)
}"""


@contextmanager
def server_with_gds() -> Iterator[dyncom.Database]:
    with TemporaryDirectory() as folder:
        wanted = "".join(
            f"<dependency><groupId>org.neo4j.gds</groupId><artifactId>{module}</artifactId>"
            f"<version>{VERSION}</version></dependency>"
            for module in MODULES
        )
        Path(folder, "pom.xml").write_text(download.pom(f"<dependencies>{wanted}</dependencies>"), "utf-8")
        copy = ["dependency:copy-dependencies", "-DoutputDirectory=jars", "-DincludeScope=runtime"]
        subprocess.run([*download.maven_command(), "--quiet", *copy], cwd=folder, check=True)
        jars, provide = sorted(Path(folder, "jars").iterdir()), download.provide

        def with_plugin(*arguments):
            (plugins := LocalServer().folder / "plugins").mkdir(exist_ok=True)
            for jar in jars:
                if VERSION in jar.name and not (plugins / jar.name).exists():
                    shutil.copy(jar, plugins)
            return provide(*arguments) + jars

        settings = releases.RELEASES[releases.DEFAULT].settings
        with (
            patch.object(download, "provide", with_plugin),
            patch.dict(settings, {"dbms.security.procedures.unrestricted": "gds.*"}),
            bare.fresh_server() as db,
        ):
            yield db


def leiden_on_each_step(db: dyncom.Database, run: str, steps: int, gamma: float) -> float:
    started = time.perf_counter()
    for step in range(steps):
        for statement in (PROJECT, DETECT, "CALL gds.graph.drop('window') YIELD graphName RETURN graphName"):
            db.driver.execute_query(statement, dataset="five", run=run, step=step, gamma=gamma)
    return time.perf_counter() - started


def onmi(db: dyncom.Database, run: str, truth: dyncom.Generated) -> float:
    members = db.query(
        """MATCH (a)-[:MEMBER_OF]->(c:Community {run: $name})
        RETURN c.step AS step, c.id AS community, a.id AS actor""",
        name=run,
    )
    found = dyncom.track(members, communities=True)
    return dyncom.evaluate(found, truth, by="run", measures=["onmi"])["onmi"].item()


def main(nodes: int = 100_000) -> None:
    truth = dyncom.generate(nodes=nodes, steps=5)
    with server_with_gds() as db:
        db.import_interactions(bare.log_of(nodes, 5), "five", bulk=True)
        # Both sides run twice in turns, since the server compiles its hot code as it goes.
        ours, theirs = [], []
        for turn in range(2):
            ours.append(seconds(lambda turn=turn: db.track("five", window=1, name=f"ours {turn}"), 1))
            # At its default resolution Leiden joins small groups, so it also gets the one that ours fitted.
            gamma = float(db.history("ours 0").snapshots["resolution"].mean())
            theirs.append([leiden_on_each_step(db, f"{turn} {each}", 5, each) for each in (1.0, gamma)])
        for which, each in enumerate((1.0, gamma)):
            peer = f"OpenGDS {VERSION}, Leiden at gamma {each:.0f}"
            best = min(turn[which] for turn in theirs)
            report(f"track of {nodes:,} actors x 5 steps", min(ours), peer, best, at_most=1)
            print(f"       ONMI {onmi(db, 'ours 0', truth):.2f} beside {onmi(db, f'0 {each}', truth):.2f}")


if __name__ == "__main__":
    main()
