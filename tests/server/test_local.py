"""The local server's life. A start takes seconds, so the tests share one home and few of them start it."""

import os
import re
import shutil
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

import psutil
import pytest
from typer.testing import CliRunner

from dyncom import ServerError
from dyncom._cli.db import app
from dyncom._server import releases
from dyncom._server.choice import resolve
from dyncom._server.connection import open_driver
from dyncom._server.java import Program
from dyncom._server.local import LocalServer
from tests.server.fixtures import command, wait_for


def db(server, *arguments):
    environment = {"DYNCOM_HOME": str(server.home)}
    return CliRunner().invoke(app, arguments, env=environment, catch_exceptions=False).stdout


def ask(server, cypher):
    with open_driver(server.start()) as driver:
        return [value for record in driver.execute_query(cypher).records for value in record]


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def addresses(server):
    sockets = psutil.Process(server.pid).net_connections()
    assert {s.type for s in sockets} == {socket.SOCK_STREAM}
    assert {s.laddr.ip for s in sockets} == {"127.0.0.1"}
    return {s.laddr.port for s in sockets if s.status == psutil.CONN_LISTEN}


def test_commands_started_at_once_get_one_server_even_if_its_starter_is_killed(race):
    _, launched, answers = race
    assert len(answers) == 2
    assert answers[0] == answers[1]
    assert int(answers[0][1]) == launched


def test_a_running_server_is_found_without_heavy_imports(server, monkeypatch):
    assert command(server).communicate()[0].split() == [server.start().uri, str(server.pid)]
    monkeypatch.setenv("DYNCOM_HOME", str(server.home))
    monkeypatch.setenv("NEO4J_PASSWORD", "meant-for-another-server")
    assert resolve() == server.start()
    assert resolve().local


def test_it_listens_on_one_loopback_port_and_reports_to_nobody(server):
    assert addresses(server) == {int(server.start().uri.rpartition(":")[2])}
    assert set(
        ask(
            server,
            "SHOW SETTINGS YIELD name, value "
            "WHERE name =~ '.*(usage_report.enabled|allow_telemetry|fleet.*enabled)' RETURN value",
        )
    ) == {"false"}


def test_the_password_is_in_one_private_file_and_nowhere_else(server):
    password = server.start().password
    process = psutil.Process(server.pid)
    assert password not in f"{process.cmdline()} {process.environ()} {db(server, 'start')}"
    files = [file for file in server.home.rglob("*") if file.is_file() and "lock" not in file.name]
    assert [file for file in files if password.encode() in file.read_bytes()] == [server.password_file]
    if os.name == "posix":
        assert server.password_file.stat().st_mode & 0o777 == 0o600
        assert server.folder.stat().st_mode & 0o777 == 0o700


def test_status_tells_how_to_connect(server):
    facts = dict(re.findall(r"^  (\w+) +(.*)$", db(server, "status"), re.MULTILINE))
    password = Path(facts["Password"].removeprefix("in ")).read_text().strip()
    open_driver(resolve(facts["URI"], facts["Username"], password, facts["Database"])).close()
    assert facts["Process"] == str(server.pid)


def test_a_server_whose_process_id_was_never_written_is_still_found(server):
    pid = server.pid
    (server.folder / "server.pid").write_text("")
    assert server.pid == pid
    (server.folder / "server.pid").write_text(str(pid))


@pytest.mark.skipif(os.name != "posix", reason="the check uses POSIX locks")
def test_a_home_in_use_from_another_machine_is_left_alone(server, monkeypatch):
    before = server.status()
    with monkeypatch.context() as elsewhere:
        elsewhere.setattr(Program, "_runs_as", lambda self, pid: False)
        with pytest.raises(ServerError, match="in use by a Neo4j on another machine"):
            server.start()
    assert server.status() == before


@pytest.fixture(scope="module")
def backup(race, tmp_path_factory):
    """A copy of the home, made while its server was kept down, and what other commands did in that time."""
    server, copy = race[0], LocalServer(tmp_path_factory.mktemp("backup"))
    ask(server, "CREATE (:Saved {n: 9})")
    with ThreadPoolExecutor() as pool:
        with server.stopped():
            process, thread = command(server), pool.submit(LocalServer(server.home).start)
            shutil.copytree(server.home, copy.home, dirs_exist_ok=True)
            with pytest.raises(ServerError, match=r"(?s)neo4j-admin failed.*no-such-command"):
                server.build("no-such-command")
            meanwhile = server.pid, process.poll(), thread.done()
        assert server.status().state == "running"
        answers = [*process.communicate()[0].split()[:2], thread.result().uri]
    yield copy, meanwhile, answers
    copy.stop()


def test_other_commands_wait_while_it_is_kept_down(server, backup):
    _, meanwhile, answers = backup
    assert meanwhile == (None, None, False)
    assert answers == [server.start().uri, str(server.pid), server.start().uri]


def test_a_backup_opens_without_its_password_serves_the_browser_and_stops(server, backup):
    own_server = backup[0]
    own_server.password_file.unlink()
    with pytest.raises(ServerError, match="A lost password"):
        own_server.start()
    for kind in ("databases", "transactions"):  # The steps in docs/operations.md.
        shutil.rmtree(own_server.folder / "data" / kind / "system")
    url = re.search(r"http://127.0.0.1:(\d+)/browser/", db(own_server, "browser", "--no-open"))
    assert ask(own_server, "MATCH (s:Saved) RETURN s.n") == [9]
    assert own_server.start().password != server.start().password

    web = build_opener(ProxyHandler({}))
    assert b"<title>Neo4j Browser</title>" in web.open(url[0]).read()
    with pytest.raises(HTTPError, match="401"):
        web.open(url[0].replace("browser/", "db/neo4j/tx/commit"), b"{}")
    assert addresses(own_server) == {int(own_server.start().uri.rpartition(":")[2]), int(url[1])}

    pid = own_server.pid
    assert db(own_server, "stop") == "The local Neo4j has stopped.\n"
    assert "Stopped." in own_server.log.read_text()
    assert has_ended(pid)
    assert own_server.status().state == "stopped"


def test_status_and_stop_create_nothing(tmp_path):
    server = LocalServer(tmp_path / "none")
    assert "is stopped" in db(server, "status")
    assert "was not running" in db(server, "stop")
    assert not server.home.exists()


def test_a_stale_process_id_never_ends_the_process_that_has_it_now(own_server):
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as bystander:
        own_server.folder.mkdir()
        (own_server.folder / "server.pid").write_text(str(bystander.pid))
        assert own_server.status().state == "crashed"
        assert not own_server.stop()
        bystander.communicate(b"\n")
    assert bystander.returncode == 0
    assert own_server.status().state == "stopped"


@pytest.mark.skipif(os.name != "posix", reason="open files cannot be deleted")
def test_a_server_whose_home_was_deleted_can_still_be_stopped(own_server):
    own_server.folder.mkdir()
    own_server.password_file.write_text("set-up is not the subject")
    with command(own_server) as starter:
        wait_for(lambda: own_server.log.exists() and "Starting..." in own_server.log.read_text())
        starter.kill()
    pid = own_server.pid
    shutil.rmtree(own_server.home, ignore_errors=True)
    assert own_server.stop()
    assert has_ended(pid)


def test_a_demanded_port_that_is_taken_is_named(own_server, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as other:
        monkeypatch.setenv("DYNCOM_PORT", str(other.getsockname()[1]))
        with pytest.raises(ServerError, match=f"Port {other.getsockname()[1]} is taken.*DYNCOM_PORT"):
            own_server.start()


def test_a_failed_start_gives_the_servers_reason(own_server, monkeypatch):
    own_server.folder.mkdir()
    own_server.password_file.write_text("set-up is not the subject")
    release = releases.requested() or releases.RELEASES[releases.DEFAULT]
    monkeypatch.setitem(release.settings, "no.such.setting", "1")
    with pytest.raises(ServerError, match=r"(?s)did not start.*no\.such\.setting.*logs are in"):
        own_server.start()
    assert own_server.status().state == "stopped"


@pytest.mark.parametrize(
    ("made_by", "asked", "message"),
    [
        ("5.26.30", "2026.08.1", "belongs to Neo4j 5.26.30, but DYNCOM_NEO4J_VERSION"),
        ("2026.08.1", "5.26.30", "belongs to Neo4j 2026.08.1, but DYNCOM_NEO4J_VERSION"),
        ("2031.01.0", "", "which this dyncom cannot run"),
        ("5.26.30", "4.4", "Choose from: 5.26.30, 2026.08.1"),
    ],
)
def test_a_home_is_opened_only_by_the_release_that_made_it(own_server, monkeypatch, made_by, asked, message):
    own_server.folder.mkdir()
    (own_server.folder / "version").write_text(made_by)
    monkeypatch.setenv("DYNCOM_NEO4J_VERSION", asked)
    with pytest.raises(ServerError, match=message):
        own_server.start()


def test_a_home_that_cannot_be_written_names_the_variable(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(ServerError, match="Set DYNCOM_HOME"):
        LocalServer(tmp_path / "file" / "home").start()
