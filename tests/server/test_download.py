"""Fetching jars, from a repository on loopback that serves real ones and can misbehave."""

import logging
import os
import shutil
import socket
import subprocess
import sys
import threading
from collections import Counter
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from dyncom import ServerError, _notes
from dyncom._server import download, releases

ALL = releases.RELEASES[releases.DEFAULT].jars
FEW = [*ALL[:4], next(jar for jar in ALL if jar.parts[3])]  # The last has a classifier.
VICTIM = FEW[2]

pytestmark = pytest.mark.slow


class Repository(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path.removeprefix("/maven/")
        if name not in self.server.files:
            return self.send_error(404)
        self.server.asked[name] += 1
        body = self.server.files[name].read_bytes()
        faults = self.server.faults if name == VICTIM.path.as_posix() else []
        fault = faults.pop(0) if faults else None
        if fault == "absent":
            return self.send_error(404)
        self.send_response(200)
        if fault != "cut, of unknown length":
            self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        if fault == "altered":
            body = body[:-1] + bytes([body[-1] ^ 1])
        self.wfile.write(body if fault in (None, "altered") else body[: len(body) // 2])
        if fault == "stalled":
            self.server.stalled.set()
            self.rfile.read()

    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="module")
def real_jars():
    return {jar.path.as_posix(): file for jar, file in zip(ALL, download.provide(ALL, "Neo4j"), strict=True)}


@pytest.fixture
def repository(real_jars, tmp_path, monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Repository) as server:
        server.files, server.faults, server.asked = real_jars, [], Counter()
        server.stalled, server.store = threading.Event(), tmp_path / "cache" / "jars"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        monkeypatch.setenv("DYNCOM_MAVEN_REPO", f"http://127.0.0.1:{server.server_port}/maven/")
        monkeypatch.setenv("DYNCOM_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield server
        server.shutdown()


def fetches_whole_jars(repository, jars=FEW):
    files = download.provide(jars, "Neo4j")
    originals = [repository.files[jar.path.as_posix()] for jar in jars]
    assert all(file.is_relative_to(repository.store) for file in files)
    return all(a.read_bytes() == b.read_bytes() for a, b in zip(files, originals, strict=True))


def test_the_whole_server_is_fetched_once_with_progress(repository, monkeypatch):
    steps, totals = [], []

    @contextmanager
    def bar(label, total):
        totals.append(total)
        yield steps.append

    monkeypatch.setattr(_notes, "_display", bar)
    assert fetches_whole_jars(repository, ALL)
    download.provide(ALL, "Neo4j")
    assert repository.asked == dict.fromkeys(repository.files, 1)
    assert totals == [sum(steps)] == [sum(file.stat().st_size for file in repository.files.values())]


@pytest.mark.parametrize("fault", ["cut", "cut, of unknown length", "altered"])
def test_a_passing_fault_heals_within_the_command(repository, fault):
    repository.faults = [fault]
    assert fetches_whole_jars(repository)
    assert repository.asked[VICTIM.path.as_posix()] == 2


@pytest.mark.parametrize(
    ("fault", "message"), [("cut", "cut short"), ("altered", "pinned SHA-256"), ("absent", "lacks the file")]
)
def test_a_lasting_fault_is_named_and_leaves_nothing_bad(repository, fault, message):
    repository.faults = [fault] * 10
    with pytest.raises(ServerError, match=f"{VICTIM.path.name}.*{message}"):
        download.provide(FEW, "Neo4j")
    assert not list(repository.store.parent.rglob(VICTIM.path.name))
    repository.faults = []
    assert fetches_whole_jars(repository)
    assert repository.asked[FEW[0].path.as_posix()] == 1


def test_a_download_that_was_killed_heals(repository):
    repository.faults = ["stalled"]
    code = (
        "from dyncom._server import download, releases; "
        "download.provide(releases.RELEASES[releases.DEFAULT].jars[:4], 'Neo4j')"
    )
    with subprocess.Popen([sys.executable, "-c", code]) as command:
        stalled = repository.stalled.wait(60)
        command.kill()
    assert stalled
    assert not (repository.store / VICTIM.path).exists()
    assert fetches_whole_jars(repository)


def test_a_jar_damaged_on_disk_is_fetched_again_and_no_other(repository):
    download.provide(FEW, "Neo4j")
    (repository.store / VICTIM.path).write_bytes(bytes(VICTIM.size))
    repository.asked.clear()
    assert fetches_whole_jars(repository)
    assert repository.asked == {VICTIM.path.as_posix(): 1}


@pytest.mark.usefixtures("in_a_shell")
def test_no_network_is_one_message_without_the_mirrors_password(repository, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("DYNCOM_MAVEN_REPO", f"http://me:s3cret@127.0.0.1:{closed.getsockname()[1]}/maven")
        with pytest.raises(ServerError, match=r"cannot be reached.*NEO4J_URI.*--no-db") as raised:
            download.provide(FEW, "Neo4j")
    assert "s3cret" not in str(raised.value) + caplog.text


def test_a_cache_that_cannot_be_written_names_the_variable(repository, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("DYNCOM_CACHE", str(tmp_path / "file" / "cache"))
    with pytest.raises(ServerError, match="Set DYNCOM_CACHE"):
        download.provide(FEW, "Neo4j")


@pytest.mark.skipif(not shutil.which("mvn"), reason="Maven is not installed")
@pytest.mark.usefixtures("in_a_shell")
def test_maven_is_used_with_the_users_mirror_and_its_failure_is_quoted(repository, tmp_path, monkeypatch):
    mirror = os.environ["DYNCOM_MAVEN_REPO"]
    settings = tmp_path / "settings.xml"
    settings.write_text(
        f"<settings><localRepository>{tmp_path / 'm2'}</localRepository><mirrors><mirror><id>ours</id>"
        f"<mirrorOf>*</mirrorOf><url>{mirror}</url></mirror></mirrors></settings>"
    )
    command = [*download.maven_command(), "--settings", str(settings), "--global-settings", str(settings)]
    monkeypatch.setattr(download, "maven_command", lambda: command)
    monkeypatch.setattr(download, "_with_jgo", None)
    monkeypatch.delenv("DYNCOM_MAVEN_REPO")
    with pytest.raises(ServerError, match=r"(?s)Maven \(mvn\) could not fetch.*ERROR.*ours.*--no-db"):
        download.provide(FEW, "Neo4j")  # The mirror has no Maven plugins.


@pytest.mark.parametrize("version", releases.RELEASES)
def test_each_release_pins_its_own_server_and_one_version_of_each_library(version):
    jars = releases.RELEASES[version].jars
    assert f"org.neo4j:neo4j:{version}" in {jar.coordinates for jar in jars}
    assert len({(group, name, kind) for group, name, _, kind in (jar.parts for jar in jars)}) == len(jars)
