"""The command, as a user types it."""

import io
import json
import re
import subprocess
import sys

import pandas as pd
import pytest
from typer.main import get_command
from typer.testing import CliRunner

from dyncom._cli.app import app
from tests.helpers import STORED_ROWS, clique_rows, drifting_log, table_of

QUICK = ("--method", "hoctracker", "--window", "1d")


@pytest.fixture
def log(tmp_path, name):
    drifting_log(days=4).to_csv(tmp_path / f"{name}.csv", index=False)
    return tmp_path / f"{name}.csv"


def table(done):
    return pd.read_csv(io.StringIO(done.stdout))


def test_the_primary_school_has_nine_communities_on_both_days(cli, public_data, name, tmp_path):
    reading = ("--time", 1, "--source", 2, "--target", 3)
    tracking = (*QUICK, "--cumulative", "--set", "eta=0.65", "--name", name)
    file = public_data / "primaryschool.csv.gz"
    cli("run", file, *reading, *tracking, "--dataset", name, "--out", "out", cold=True)
    cypher = f"MATCH (c:Community {{run:'{name}'}}) RETURN c.step AS step, count(*) AS n ORDER BY step"
    assert cli("query", cypher, "--format", "csv", cold=True).stdout == "step,n\n0,9\n1,9\n"
    assert len(pd.read_csv(tmp_path / "out" / "communities.csv")) == 18


def test_run_export_and_no_db_write_the_same_tables(cli, log, name, tmp_path):
    done = cli("run", log, *QUICK, "--out", "stored")
    assert f"dyncom query longest-lived --run {name}-hoctracker-1d" in done.stdout
    assert "1,040 rows" in done.stderr
    cli("run", log, *QUICK, "--out", "memory", "--no-db", NEO4J_URI="not-a-uri")
    written = cli("export", f"{name}-hoctracker-1d", "--out", "exported").stdout.split()
    assert {"exported/members.csv", "exported/events.csv"} <= set(written)
    for path in (tmp_path / "exported").iterdir():
        assert path.read_text() == (tmp_path / "memory" / path.name).read_text()
        assert path.read_text() == (tmp_path / "stored" / path.name).read_text()
    assert (tmp_path / "stored" / "report.html").stat().st_size
    cli("export", f"{name}-hoctracker-1d", "--out", "exported", "--format", "parquet")
    assert len(pd.read_parquet(tmp_path / "exported" / "snapshots.parquet")) == 4


def test_run_continues_a_grown_file_and_keeps_another_of_that_name_apart(cli, db, log, name):
    cli("run", log, *QUICK)
    drifting_log(days=6)[::-1].to_csv(log, index=False)
    assert "with 2 new steps" in cli("run", log, *QUICK).stderr
    drifting_log(seed=1, days=7).to_csv(log, index=False)
    assert (
        f"--dataset {name}." in cli("run", log, *QUICK, "--name", f"{name}-hoctracker-1d", fails=True).stderr
    )
    cli("run", log, *QUICK)
    sizes = db.datasets().set_index("name").interactions
    assert (sizes[name], sizes[f"{name}-2"]) == (1560, 1820)


def test_import_track_list_and_drop(cli, log, name):
    assert "1,040 rows and 60 actors" in cli("import", "-", "--dataset", name, input=log.read_text()).stdout
    cli("track", name, *QUICK, "--name", name)
    listed = table(cli("list", "--format", "csv"))
    assert listed[listed.name == name][["kind", "steps"]].fillna(0).values.tolist() == [
        ["dataset", 0],
        ["run", 4],
    ]
    assert "--dataset or --run" in cli("drop", name, fails=True).stderr
    assert f"its 1 run ({name})" in cli("drop", name, "--dataset", input="n\n", fails=True).stderr
    cli("drop", name, "--dataset", input="y\n")
    assert name not in cli("list").stdout


def test_the_users_own_graph_is_imported_by_cypher(cli, db, name):
    db.query(
        "CREATE (:Post {n: $name, id: 1})-[:SENT {on: date('2024-05-01')}]->(:Post {n: $name, id: 2})",
        write=True,
        name=name,
    )
    cypher = f"MATCH (a:Post {{n: '{name}'}})-[m]->(b) RETURN a.id AS source, b.id AS target, m.on AS time"
    cli("import", "--cypher", cypher, "--dataset", name)
    stored = f"{STORED_ROWS} RETURN a.id AS a, b.id AS b, r.time AS t"
    answer = cli("query", stored, "--param", f"d={name}", "--format", "json").stdout
    assert json.loads(answer) == [{"a": 1, "b": 2, "t": "2024-05-01T00:00:00+00:00"}]


def test_parameters_are_values_and_never_cypher(cli):
    values = {"a": "5", "b": "007", "c": "1e5", "d": "0.5", "e": "') DELETE n //", "f": "[1, 2]", "g": '"5"'}
    flags = [part for key, value in values.items() for part in ("--param", f"{key}={value}")]
    answer = cli("query", "RETURN [$a, $b, $c, $d, $e, $f, $g] AS v", *flags, "--format", "json").stdout
    assert json.loads(answer) == [{"v": [5, "007", "1e5", 0.5, "') DELETE n //", [1, 2], "5"]}]


def test_the_demo_can_be_run_twice_and_asked(cli):
    assert cli("demo", cold=True).stdout == cli("demo").stdout
    events = table(cli("query", "events-per-step", "--run", "demo", "--format", "csv"))
    assert (events[["birth", "death", "merge", "split", "resurgence"]].sum() > 0).all()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("run", "missing.csv"), "no file missing.csv"),
        (("run", "log.csv", "--method", "louvain"), "Choose from: adaptive, hoctracker"),
        (("run", "log.csv", "--method", "hoctracker", "--set", "eta=2"), "above 0 and at most 1"),
        (("run", "log.csv", "--set", "eta"), "NAME=VALUE"),
        (("run", "log.csv", "--out", "o", "--format", "xls"), "Choose from: csv"),
        (("track", "nothing"), "no dataset 'nothing'"),
        (("query", "CREATE (:Scratch)"), "--write"),
    ],
)
def test_a_mistake_is_one_message(cli, arguments, cause):
    done = cli(*arguments, fails=True)
    assert cause in done.stderr
    assert (done.stdout, len(done.stderr.splitlines())) == ("", 1)


def test_ctrl_c_inside_a_compiled_kernel_ends_the_command_quietly():
    code = """
import numba, numpy, signal
from dyncom._cli import app
@numba.njit
def kernel(turns):
    sums = numpy.ones(2)
    for _ in range(turns):
        sums[0] = numpy.sin(sums[0])
    return sums, sums
def command():
    kernel(1)
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.02)
    while True:
        kernel(10_000_000)
app.app = command
app.main()"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "")


@pytest.mark.parametrize(("error", "status"), [("KeyboardInterrupt", 130), ("ValueError", 0)])
def test_ctrl_c_inside_a_finaliser_is_not_lost_and_other_errors_are_still_shown(error, status):
    code = f"""
import signal, time
from dyncom._cli import app
class Doomed:
    def __del__(self):
        raise {error}
def command():
    signal.signal(signal.SIGINT, signal.default_int_handler)
    Doomed()
    for _ in range({status} * 20):
        time.sleep(0.01)
app.app = command
app.main()"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, error in done.stderr) == (status, not status)


def test_help_lists_every_command_under_its_heading():
    text = CliRunner().invoke(app, ["--help"]).stdout
    assert re.search(r"(?s)Find communities.* run +Import a log.*Keep house.* db +\w.*--version", text)
    assert all(f" {name}  " in text for name in get_command(app).commands)


def test_help_imports_nothing_heavy():
    code = "import sys, dyncom._cli.app; print({'numpy', 'pandas', 'neo4j', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_follow_tells_each_step_as_it_closes_and_doubles_nothing(cli, db, neo4j_env, name, tmp_path):
    def lines(rows):
        return table_of(rows).to_csv(index=False, header=False)

    def told(process):
        event = json.loads(process.stdout.readline())
        return event["step"], event["event"], event["final"], event["revised"]

    file = tmp_path / "live.csv"
    file.write_text("source,target,time\n" + lines(clique_rows("abc", 0) + clique_rows("abc", 1)))
    arguments = ["follow", file, "--dataset", name, "--name", name, "--method", "hoctracker", "--window", "1"]
    command = [sys.executable, "-m", "dyncom", *arguments, "--poll", "0.05", "--idle", "60"]
    with subprocess.Popen(command, env=neo4j_env, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert told(process) == (0, "birth", True, False)
            with file.open("a") as growing:
                # The first of these repeats a row of the earlier reading, and must count.
                growing.write(lines([("a", "b", 1), *clique_rows("abcd", 2)]))
            assert told(process) == (1, "continuation", True, False)
            with file.open("a") as growing:
                growing.write(lines([("b", "c", 1)]))
            assert told(process) == (1, "continuation", True, True)
        finally:
            process.kill()
    (last,) = cli(*arguments, "--idle", "0").stdout.splitlines()
    assert (json.loads(last)["step"], json.loads(last)["final"]) == (2, False)
    assert db.datasets().set_index("name").interactions[name] == 14


def test_the_help_of_run_opens_with_what_most_runs_need():
    first = CliRunner().invoke(app, ["run", "--help"]).stdout.split("╭─")[2]
    assert first.startswith(" What most runs need")
    assert {"--out", "--window", "--source", "--no-db"} <= set(first.split()) and "--stride" not in first
