"""The Neo4j Community server that dyncom runs for a user who has none."""

import hashlib
import json
import os
import re
import shutil
import socket
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dyncom._errors import ServerError
from dyncom._notes import note, progress
from dyncom._server import releases, settings
from dyncom._server.connection import Connection
from dyncom._server.files import held_by_java, locked, write_private
from dyncom._server.java import Code, Program
from dyncom._server.runtime import java, spelled
from dyncom._server.settings import LOOPBACK

_NAME = "neo4j"  # Of the user and of the database.
_STAGED = "staged"
_UNVERIFIED = (
    "-XX:+IgnoreUnrecognizedVMOptions",
    "-XX:+UnlockDiagnosticVMOptions",
    "-XX:-BytecodeVerificationRemote",
)
"""Every jar has just been checked against its pin, so Java need not verify each class again."""
_QUICK_START = (*_UNVERIFIED, "-XX:+UseTransparentHugePages")
_BRIEF = (*_UNVERIFIED, "-XX:TieredStopAtLevel=1")
"""Java's optimising compiler does not pay in a program that runs for seconds."""


class AdminError(ServerError):
    """neo4j-admin has run, and failed."""


@dataclass(frozen=True)
class Status:
    """``state`` is "starting", "running", "stopping", "stopped", or "crashed" if it ended unasked."""

    state: str
    version: str | None
    pid: int | None
    uri: str | None
    browser_url: str | None


class LocalServer:
    """The server whose data is in ``home``: by default DYNCOM_HOME, or else ~/.dyncom.

    The object holds no state of its own, so any number of them, in any processes, agree.
    """

    def __init__(self, home: Path | None = None) -> None:
        self.home = Path(home or os.environ.get("DYNCOM_HOME") or "~/.dyncom").expanduser().resolve()
        self.folder = self.home / "neo4j"
        self.password_file = self.folder / "password"
        self.store_folder = self.folder / "data" / "databases" / _NAME
        self.transaction_folder = self.folder / "data" / "transactions" / _NAME
        self._database_folders = self.store_folder, self.transaction_folder
        self._server = Program(self.folder, "server")
        self._admin = Program(self.folder, "admin")
        self._first_password = Program(self.folder, "first-password")
        self.log = self._server.log

    @property
    def pid(self) -> int | None:
        return self._server.find()

    def status(self) -> Status:
        pid, state = self.pid, self._state()
        if not pid:
            return Status(
                "crashed" if self._server.recorded else "stopped", self._version(), None, None, None
            )
        phase = state.get("phase", "stopping")
        return Status(
            "running" if phase == "starting" and self._has_started() else phase,
            self._version(),
            pid,
            f"bolt://{LOOPBACK}:{state.get('port')}",
            f"http://{LOOPBACK}:{state['browser_port']}/browser/" if state.get("browser") else None,
        )

    def ran_out_of_memory(self) -> bool:
        """Whether that ended the server since it was last started."""
        return "java.lang.OutOfMemoryError" in self._server.output()

    def start(self, browser: bool = False) -> Connection:
        """Fetch, set up and start the server, as far as needed, and wait until it answers.

        With ``browser`` it also serves Neo4j Browser, for which a running server may have to restart.
        """
        self._release()
        if not self._serves(browser):
            with self._exclusive():
                if not self._serves(browser):
                    self._bring_up(browser)
        return Connection(f"bolt://{LOOPBACK}:{self._state()['port']}", _NAME, self._password(), _NAME, True)

    def stop(self) -> bool:
        """Stop the server, and tell whether it was running."""
        if not self.folder.exists():
            return self._server.kill_stray()
        with self._exclusive():
            running = self._server.kill_stray() or self.pid is not None
            # A server that was killed a moment ago may still hold the lock.
            if not self.pid and held_by_java(self.store_folder.parent / "store_lock", patience=3):
                raise ServerError(
                    f"The data in {self.home} is in use by a Neo4j on another machine or in a container. "
                    "Stop it there, or set DYNCOM_HOME to another folder."
                )
            self._remember(phase="stopping")
            with progress("Stopping Neo4j") if running else nullcontext():
                self._server.end(patience=120)
            return running

    @contextmanager
    def stopped(self) -> Iterator[None]:
        """Keep the server down for the block, while other commands wait, and start it afterwards."""
        with self._exclusive():
            browser = self.status().browser_url is not None
            self.stop()
            try:
                yield
            except Exception:  # Not on Ctrl-C: the user wants the prompt back.
                self.start(browser)
                raise
            self.start(browser)

    @property
    def is_new(self) -> bool:
        """Whether the home has no store yet."""
        return not (self.store_folder.exists() or self.pid or self._state().get("adopting"))

    def last_commit(self) -> tuple[str, bytes] | None:
        """It changes with every transaction that is committed, as each is appended to the latest log."""
        logs = self.transaction_folder.glob("neostore.transaction.db.*")
        if (latest := max(logs, key=lambda log: int(log.suffix[1:]), default=None)) is None:
            return None
        with latest.open("rb") as file:
            return latest.name, hashlib.file_digest(file, "sha256").digest()

    @contextmanager
    def staging(self) -> Iterator[tuple[str, Path]]:
        """The name of a database to `build` offline for `adopt`, and a folder for its input."""
        self._make_folders()
        with locked(self.folder / "staging.lock", "Waiting for another bulk import."):
            folder = self.folder / "staging"

            def clear() -> None:
                with self._exclusive():
                    if not self._state().get("adopting"):
                        for path in (folder, *(own.with_name(_STAGED) for own in self._database_folders)):
                            shutil.rmtree(path, ignore_errors=True)

            clear()
            folder.mkdir()
            try:
                yield _STAGED, folder
            finally:
                clear()

    def build(self, *arguments: str) -> None:
        """Run neo4j-admin on this home. Paths start from `folder`.

        A new home gets its password meanwhile, which takes a Java process of its own.
        """
        with self._exclusive(), ThreadPoolExecutor(1) as thread:
            code = self._prepare()
            password = thread.submit(self._set_first_password, code)
            _run(self._admin, code, arguments)
            password.result()

    def adopt(self, empty: Callable[[], bool], untouched: Callable[[], bool]) -> bool:
        """Start with the staged database in place of the present one, and tell whether that was done.

        It is if the present one is ``empty`` while it runs, and still ``untouched`` once it has stopped.
        """
        with self._exclusive():
            if not empty():
                return False
            with self.stopped():
                self._remember(adopting=(adopting := untouched()))
            return adopting

    def _finish_adopting(self) -> None:
        """Part of every start, so that a command killed between the two moves leaves no half of a store."""
        if self._state().get("adopting"):
            for own in self._database_folders:
                if own.with_name(_STAGED).exists():
                    shutil.rmtree(own, ignore_errors=True)
                    own.with_name(_STAGED).rename(own)
            self._remember(adopting=False)

    def _make_folders(self) -> None:
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            for name in ("conf", "logs"):
                (self.folder / name).mkdir(exist_ok=True)
            (self.folder / "dyncom.lock").touch()
        except OSError as error:
            raise ServerError(
                f"Cannot write to {self.home}: {error.strerror}. Set DYNCOM_HOME to a folder of your own."
            ) from None

    @contextmanager
    def _exclusive(self) -> Iterator[None]:
        self._make_folders()
        with locked(
            self.folder / "dyncom.lock", "Waiting for another dyncom command to ready the local Neo4j."
        ):
            # Only the lock's holder runs neo4j-admin, so one that runs now belongs to a killed command.
            self._admin.end(patience=5)
            self._first_password.end(patience=5)
            yield

    def _serves(self, browser: bool) -> bool:
        state = self._state()
        if not (state.get("phase") == "running" and (state.get("browser") or not browser) and self.pid):
            return False
        try:
            socket.create_connection((LOOPBACK, state["port"]), timeout=10).close()
        except OSError:
            return False
        return True

    def _bring_up(self, browser: bool) -> None:
        if self.pid and self._state().get("phase") == "starting":  # Its starter was interrupted.
            self._await_start()
            if self._serves(browser):
                return
        # Before a running server is stopped, so that a failed download leaves it running.
        code = self._prepare(browser)
        before = self.status().state
        self.stop()
        if before == "crashed":
            note("The local Neo4j ended without being stopped. Starting it again on the same data.")
        elif before == "running":
            note("Restarting the local Neo4j" + (" to serve Neo4j Browser." if browser else "."))
        else:
            note(f"Starting the local Neo4j in {self.home}. It stays up until `dyncom db stop`.")
        last, release = self._state(), self._release()
        port = settings.choose_port("DYNCOM_PORT", last.get("port"))
        browser_port = (
            settings.choose_port("DYNCOM_BROWSER_PORT", last.get("browser_port")) if browser else None
        )
        self._set_first_password(code)
        self._finish_adopting()
        write_private(
            self.folder / "conf" / "neo4j.conf", settings.configuration(release, port, browser_port)
        )
        kept = browser_port or last.get("browser_port")
        self._remember(phase="starting", port=port, browser=browser, browser_port=kept)
        self._server.launch(
            code,
            [f"-Xmx{settings.heap_mib()}m", "-XX:+UseParallelGC", *_QUICK_START],
            [
                release.main_class,
                f"--home-dir={spelled(self.folder)}",
                f"--config-dir={spelled(self.folder / 'conf')}",
                "--console-mode",
            ],
        )
        self._await_start()

    def _prepare(self, browser: bool = False) -> Code:
        """Java and the class path, and a home that is marked as this release's."""
        from dyncom._server.download import provide

        release = self._release()
        program = java(release.javas)
        configuration = settings.configuration(release, self._state().get("port", 0))
        jars = provide(release.jars, f"Neo4j {release.version}")
        if browser:
            jars += provide(releases.pinned("browser"), "Neo4j Browser")
        write_private(self.folder / "version", release.version + "\n")
        if not self.pid:
            write_private(self.folder / "conf" / "neo4j.conf", configuration)
        return Code(program, jars)

    def _await_start(self) -> None:
        # No time limit: recovering a large store takes as long as it takes.
        patient_until = time.monotonic() + 60
        with progress("Starting Neo4j"):
            while not self._has_started():
                if not self.pid:
                    self._server.forget()
                    raise ServerError(self._why_not_started())
                if time.monotonic() > patient_until:
                    note(f"Neo4j is still starting. Its logs are in {self.log.parent}.")
                    patient_until = float("inf")
                time.sleep(0.05)
        self._remember(phase="running")

    def _has_started(self) -> bool:
        return re.search(r"INFO +Started\.", self._server.output()) is not None

    def _why_not_started(self) -> str:
        output = self._server.output()
        if self.ran_out_of_memory():
            return "The local Neo4j ran out of memory while starting. Set DYNCOM_HEAP higher, such as 1g."
        if "already in use" in output:
            return "Another program took the local Neo4j's port while it was starting. Try again."
        return f"The local Neo4j did not start: {_gist(output)}\nIts logs are in {self.log.parent}."

    def _set_first_password(self, code: Code) -> None:
        import secrets

        if self.password_file.exists() or (self.store_folder.parent / "system").exists():
            self._password()
            return
        # The file gets its name last, so that an interrupted set-up begins again.
        draft = self.folder / "password.new"
        write_private(draft, secrets.token_hex(16) + "\n")
        _run(self._first_password, code, ["dbms", "set-initial-password", f"@{spelled(draft)}"], _BRIEF)
        draft.replace(self.password_file)

    def _password(self) -> str:
        try:
            return self.password_file.read_text(encoding="utf-8-sig").strip("\r\n")
        except OSError as error:
            raise ServerError(
                f"Cannot read the local Neo4j's password from {self.password_file}: {error.strerror}. "
                'Put the file back, or see "A lost password" in docs/operations.md.'
            ) from None

    def _version(self) -> str | None:
        file = self.folder / "version"
        return file.read_text(encoding="utf-8").strip() if file.exists() else None

    def _release(self) -> releases.Release:
        made_by, wanted = self._version(), releases.requested()
        if made_by and made_by not in releases.RELEASES:
            raise ServerError(
                f"The data in {self.home} belongs to Neo4j {made_by}, which this dyncom cannot run. "
                "Use the dyncom that made it, or set DYNCOM_HOME to another folder."
            )
        if made_by and wanted and wanted.version != made_by:
            raise ServerError(
                f"The data in {self.home} belongs to Neo4j {made_by}, but DYNCOM_NEO4J_VERSION asks for "
                f"{wanted.version}. Unset it, or set DYNCOM_HOME to another folder."
            )
        return wanted or releases.RELEASES[made_by or releases.DEFAULT]

    def _state(self) -> dict[str, Any]:
        try:
            return json.loads((self.folder / "state.json").read_bytes())
        except (OSError, ValueError):
            return {}

    def _remember(self, **changes: Any) -> None:
        write_private(self.folder / "state.json", json.dumps(self._state() | changes))


def _run(program: Program, code: Code, arguments: Sequence[str | Path], options: Sequence[str] = ()) -> str:
    """Run neo4j-admin, and give what it printed."""
    options = [f"-Xmx{settings.heap_mib()}m", "-XX:+UseParallelGC", *options]
    try:
        failed = program.launch(code, options, ["org.neo4j.cli.AdminTool", *map(str, arguments)]).wait()
    finally:
        program.end(patience=5)
    output = program.output()
    if failed:
        cure = " Set DYNCOM_HEAP higher." * ("OutOfMemoryError" in output)
        raise AdminError(f"neo4j-admin failed: {_gist(output)}{cure}\nIts whole output is in {program.log}.")
    return output


def _gist(output: str) -> str:
    """The root cause in a Java program's output, or else its last lines."""
    output = re.split(r"(?i)\nusage\b", output)[0]
    causes = re.findall(r"^Caused by: (?:[\w.$]+: )?(.+)", output, re.MULTILINE)
    lines = [line.strip() for line in output.splitlines() if line.strip() and not line.startswith("\t")]
    return (causes[-1] if causes else "\n".join(lines[-4:]))[:1000] or "it gave no reason."
