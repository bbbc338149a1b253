"""A program for the first release, 3e48ef3, that uses each of its functions, arguments and flags.

It runs in an empty folder with a new DYNCOM_HOME. It passes on that release too, and must never be changed to
suit a later one.
"""

import json
import pickle
import subprocess
from importlib.util import find_spec
from io import StringIO
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest
from distributed import LocalCluster

import dyncom

PARAMETERS = {
    "adaptive": {
        "resolution": 1, "memory": 0, "churn": 0.1, "overlap": 0, "noise": 0, "structure": True,
        "min_size": 3, "min_share": 0.5, "patience": 1, "tolerance": 0.2,
    },
    "hoctracker": {"eta": 0.5, "post_merge": False, "levels": [0.3, 0.8]},
    "octracker": {"eta": "paper", "post_merge": True},
    "tiles": {"ttl": 1, "removals": False},
    "docet": {"sigma": 0.5, "min_shared": 2},
    "greene": {"threshold": 0.2, "death": 2, "detector": "leiden", "min_size": 4},
}  # fmt: skip
COLUMNS = {
    "snapshots": "step start end actors edges",
    "communities": "step community lineage size",
    "members": "step community lineage actor role",
    "outsiders": "step actor role",
    "events": "step event source target",
    "links": "step source target shared jaccard events",
    "lineages": "lineage label first_step last_step",
    "hierarchy": "step community level eta size parent",
    "hierarchy_members": "step community actor role",
    "actors": "actor",
}
QUERIES = {
    "ancestors": {"community": 9}, "brokers": {"step": 0, "limit": 3}, "communities-at": {"time": 1},
    "descendants": {"community": 0}, "dispersal": {"lineage": 0}, "drill-down": {"community": 0},
    "events-per-step": {}, "fastest-growing": {"limit": 3}, "interactions": {"community": 0},
    "joined-left": {"lineage": 0}, "journey": {"actor": 7}, "least-stable": {"limit": 3},
    "life-story": {"lineage": 0}, "lineages": {}, "longest-lived": {"limit": 3},
    "loyal-core": {"lineage": 0, "percent": 50}, "make-up": {"attribute": "team", "step": 0},
    "members": {"community": 0}, "merges-and-splits": {"since": 0, "until": 3}, "promotions": {"limit": 3},
    "roll-up": {"community": 0}, "shared-history": {"actor": 7, "other": 8},
}  # fmt: skip
READING = {
    "source": "who", "target": "whom", "time": "from", "end": "until", "weight": "much", "directed": True,
    "time_format": "%d.%m.%Y", "timezone": "Europe/Paris", "actors": "people.csv", "skip_bad_rows": True,
    "bad_rows": "bad.txt", "separator": ";", "encoding": "cp1252", "header": True, "decimal": ",",
    "max_group": 9, "communities": False,
}  # fmt: skip
READING_FLAGS = """--source who --target whom --time from --end until --weight much --directed --time-format
%d.%m.%Y --timezone Europe/Paris --actors people.csv --skip-bad-rows --bad-rows bad.txt --separator ;
--encoding cp1252 --header --decimal , --max-group 9 --no-communities"""
TRACKING_FLAGS = "--method greene --window 2d --stride 1d --no-cumulative --set threshold=0.2 --seed 1"
GENERATING = {
    "kind": "merge-split", "nodes": 200, "steps": 3, "degree": 12, "max_degree": 20, "mixing": 0.1,
    "min_size": 15, "max_size": 30, "switch": 0.05, "events": 1, "overlap": 0.0, "memberships": 2, "seed": 3,
}  # fmt: skip


def command(words, *more):
    done = subprocess.run(["dyncom", *words.split(), *more], capture_output=True, encoding="utf-8")
    assert done.returncode == 0, (words, done.stderr)
    return done.stdout


def table(words):
    return pd.read_csv(StringIO(command(f"{words} --format csv")))


def write_inputs():
    pairs = [(a, b) for team in ("abcé", "wxyz") for a in team for b in team if a != b]
    rows = [f"{a};{b};0{day}.03.2024;0{day + 1}.03.2024;1,5" for day in (1, 2, 3) for a, b in pairs]
    Path("log.csv").write_text(
        "\n".join(["who;whom;from;until;much", *rows, "a;b;never;never;1\n"]), "cp1252"
    )
    Path("people.csv").write_text("id,team\na,left\nw,right\n")
    Path("steps.txt").write_text("1 2 3\n4 5 6\n")
    pd.DataFrame({"authors": ["a; b; c"], "time": 1}).to_excel("book.xlsx", sheet_name="Papers", index=False)


def in_memory(network, scheduler):
    log = network.interactions
    rows = dyncom.read(data="log.csv", **READING)
    assert list(rows) == ["source", "target", "time", "weight", "end"] and set(rows.weight) == {1.5}
    assert len(dyncom.read("book.xlsx", sheet="Papers", group="authors")) == 3
    assert list(dyncom.read("steps.txt", communities=True)) == ["step", "actor", "community"]
    assert dyncom.windows(data="log.csv", seed=1, **READING).recommended.sum() == 1
    assert dyncom.track("log.csv", "greene", "1d", **READING).communities["size"].tolist() == [4] * 6

    runs = {name: dyncom.track(log, name, 1, **values) for name, values in PARAMETERS.items()}
    for name, history in runs.items():
        assert isinstance(history, dyncom.History) and len(history.communities)
        assert (history.method, history.name, history.dataset) == (name, None, None)
        assert set(PARAMETERS[name]) | {"window", "stride", "cumulative", "seed"} <= set(history.parameters)
        for attribute, columns in COLUMNS.items():
            assert list(getattr(history, attribute))[: len(columns.split())] == columns.split()
    history = dyncom.track(
        data=log, method="greene", window=2, stride=1, cumulative=False, seed=1, scheduler=scheduler
    )
    assert len(history.snapshots) > 1
    assert len(dyncom.track(nx.karate_club_graph(), "greene", detector=nx.connected_components).members) == 34

    history = runs["adaptive"]
    assert "adaptive found" in history.summary() and history.report(path="page.html").exists()
    assert 0 < len(history.edges(step=0, community=0)) < len(history.edges(0))
    for format in ("csv", "parquet", "gexf", "graphml", "timeline"):
        assert all(path.exists() for path in history.export(folder="files", format=format))
    assert list(history.long_lived(min_steps=2, persistence=0.5)) == ["group", "actor", "steps"]
    assert (len(history.to_networkx(step=0)), len(history.to_networkx())) == (200, len(history.communities))
    if find_spec("cdlib"):
        assert len(history.to_cdlib().get_observation_ids()) == 3
    plot = history.plot
    for figure in (
        plot.alluvial(steps=(0, 2), lineages=[0, history.lineages.label[1]]), plot.events(),
        plot.sizes(lineages=[0]), plot.snapshot(step=0), plot.journey(actor=7),
        runs["hoctracker"].plot.hierarchy(step=0), runs["docet"].plot.potential(step=0),
    ):  # fmt: skip
        assert figure.axes

    scores = dyncom.evaluate(history=history, truth=network, by="run", roles="member", measures=["onmi"])
    assert scores.onmi.item() > 0.8
    scores = dyncom.compare(
        data=log, methods=["greene"], window=[1, 2], truth=network, roles=["member"], measures="coverage",
        stride=1, cumulative=False, seed=1, scheduler=scheduler, threshold=[0.2, 0.4], source="source",
    )  # fmt: skip
    assert (len(scores), len(dyncom.compare(runs))) == (4, 6)


def online():
    tiles = dyncom.Tiles(ttl=10)
    tiles.update(interactions=[("a", "b", 1), ("b", "c", 2), ("c", "a", 3)])
    tiles.add(source="c", target="d", time=4)
    (found,) = pickle.loads(pickle.dumps(tiles)).communities(actor="a")
    assert (found.id, found.core, found.periphery) == (0, set("abc"), {"d"})
    assert list(tiles.members()) == ["community", "actor", "role"]
    tiles.remove(source="c", target="d", time=5)
    tiles.advance(time=11)
    assert (tiles.actor_count, tiles.edge_count) == (3, 2)


def on_neo4j(network, scheduler):
    teams = network.members.query("step == 0")[["actor", "community"]].rename(columns={"community": "team"})
    with dyncom.connect(uri=None, username=None, password=None, database=None) as db:
        assert isinstance(db, dyncom.Database) and db.driver.get_server_info()
        done = db.import_interactions(data=network.interactions, dataset="net", bulk=False, actors=teams)
        assert isinstance(done, dyncom.Imported) and done.added == done.interactions
        assert (done.dataset, done.already_stored, done.self_loops, done.skipped) == ("net", 0, 0, 0)
        assert done.new_actors == done.actors == 200
        one = "RETURN 1 AS source, 2 AS target, 3 AS time"
        assert db.import_interactions(dataset="one", cypher=one, all_rows=True).added == 1
        history = db.track(
            dataset="net", method="hoctracker", window=1, name="run", stride=1, cumulative=False, seed=0,
            scheduler=scheduler, eta=0.5, levels=[0.3],
        )  # fmt: skip
        assert db.history(run="run").members.equals(history.members)
        assert set(QUERIES) <= set(db.queries().name)
        answers = {name: db.query(name, run="run", **values) for name, values in QUERIES.items()}
        assert len(answers["members"]) == history.communities["size"][0]
        model = """MATCH (:Dataset)<-[:ON]-(r:Run {name: $name}),
            (:Snapshot {run: r.name, step: 0})-[:NEXT]->(s:Snapshot)<-[:IN_SNAPSHOT]-(c:Community {level: 0})
            WHERE (c)-[:IN_LINEAGE]->(:Lineage) AND (c)<-[:MEMBER_OF]-(:Actor)-[:INTERACTED]-(:Actor)
            AND (c)<-[:TO]-(:Event) RETURN count(c) AS found"""
        assert db.query(model, params={"name": "run"}, write=False).found.item() == sum(
            history.communities.step == 1
        )
        assert db.windows(dataset="net", seed=1, scheduler=scheduler).recommended.any()
        assert "net" in set(db.datasets().name) and db.runs().current.all()
        db.drop(name="one", kind="dataset")
        with pytest.raises(dyncom.StoreError):
            db.history("none")
        db.close()
    assert issubclass(dyncom.InputError, ValueError) and issubclass(dyncom.ParameterError, ValueError)
    assert issubclass(dyncom.BusyError, dyncom.StoreError) and issubclass(
        dyncom.ServerError, dyncom.DyncomError
    )


def on_the_command_line(scheduler):
    cluster, reading = f"--scheduler {scheduler}", READING_FLAGS
    assert dyncom.__version__ in command("--version")
    assert {"--install-completion", "--show-completion"} <= set(command("--help").split())
    flags = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in GENERATING.items())
    command(f"generate --out made {flags}")
    assert Path("made/members.csv").read_text() == Path("network/members.csv").read_text()
    assert set(table("methods").method) >= set(PARAMETERS)
    assert "found" in command("demo --no-db --out shown")

    stored = f"--dataset log --name first --out out --format parquet {cluster}"
    assert "greene found 2 communities" in command(f"run log.csv {reading} {TRACKING_FLAGS} {stored}")
    assert "found" in command(
        "run book.xlsx --sheet Papers --group authors --undirected --cumulative --no-db"
    )
    assert "found 2" in command("run steps.txt --communities --no-header --no-db")
    assert "found 2" in command(f"track log {TRACKING_FLAGS} --name second --out again {cluster}")
    command("import --dataset own --all-rows --cypher", "RETURN 1 AS source, 2 AS target, 3 AS time")
    lines = command(
        f"follow log.csv {reading} {TRACKING_FLAGS} --dataset live --name third --poll 0.1 --idle 0"
    )
    assert json.loads(lines.splitlines()[0])["event"] == "birth"
    assert set(table("list").name) >= {"log", "first", "second", "third", "own", "bulky"}

    assert len(table("query members --run first --param community=0")) == 4
    assert "journey" in command("query --list") and "MATCH" in command("query journey --show")
    assert json.loads(command("query --write --format json", "CREATE (n:Own) RETURN 1 AS n")) == [{"n": 1}]
    command("report first --out first.html")
    assert "members.csv" in command("export first --out tables --format csv") and Path("first.html").exists()
    assert table(f"windows log.csv {reading} --seed 1 {cluster}").recommended.any()
    judging = "--truth made --role core --measure onmi"
    assert table(f"evaluate run --by run {judging}").onmi.item() > 0.5
    assert len(table(f"compare --run run {judging}")) == 1
    assert len(table(f"compare log.csv {reading} {TRACKING_FLAGS} --window 1d {cluster}")) == 2
    command("drop second --run --yes")
    command("drop live --dataset -y")


def main():
    write_inputs()
    network = dyncom.generate(**GENERATING)
    assert isinstance(network, dyncom.Generated) and network.coarse is None and len(network.events)
    assert len(network.write(folder="network")) == 3
    online()
    with LocalCluster(
        n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ) as own:
        in_memory(network, own.scheduler_address)
        try:
            command(f"import log.csv {READING_FLAGS} --dataset bulky --bulk")
            command("db start")
            assert "bolt://" in command("db status")
            on_neo4j(network, own.scheduler_address)
            on_the_command_line(own.scheduler_address)
            assert "http://" in command("db browser --no-open")
        finally:
            command("db stop")


if __name__ == "__main__":
    main()
