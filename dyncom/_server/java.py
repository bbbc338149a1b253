"""Start, recognise and end the Java processes of one home."""

import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from dyncom._errors import ServerError
from dyncom._server.files import write_private
from dyncom._server.runtime import ARGUMENT_ENCODING, locale_settings, spelled

_OPTIONS = [
    "-XX:+ExitOnOutOfMemoryError",
    # Neo4j's classes alone would set off several full collections during a start.
    "-XX:MetaspaceSize=256m",
    "-Djava.awt.headless=true",
    "-Djava.net.preferIPv4Stack=true",
    "--enable-native-access=ALL-UNNAMED",
    *(
        f"--add-opens=java.base/{package}=ALL-UNNAMED"
        for package in ("java.nio", "java.io", "sun.nio.ch", "java.util.concurrent")
    ),
]

# Windows has no SIGTERM. Java shuts down in order on Ctrl-C, which only its own console can send.
_PRESS_CTRL_C = (
    "import ctypes, sys; k = ctypes.windll.kernel32; k.FreeConsole(); "
    "k.AttachConsole(int(sys.argv[1])) or sys.exit(1); "
    "k.SetConsoleCtrlHandler(None, True); k.GenerateConsoleCtrlEvent(0, 0)"
)


class Code(NamedTuple):
    java: Path
    jars: list[Path]


class Program:
    """One Java program of a home. It outlives its starter, and any later command can find it."""

    def __init__(self, folder: Path, name: str) -> None:
        self._folder = folder
        self._options = folder / "conf" / f"{name}.options"
        self._pid_file = folder / f"{name}.pid"
        self.log = folder / "logs" / f"{name}.out"

    def launch(self, code: Code, options: list[str], arguments: list[str]) -> "subprocess.Popen[bytes]":
        # The class path is too long for a command line on Windows.
        words = [*_OPTIONS, *options, "-cp", os.pathsep.join(map(spelled, code.jars))]
        quoted = ('"' + word.replace("\\", "\\\\").replace('"', '\\"') + '"\n' for word in words)
        write_private(self._options, "".join(quoted), ARGUMENT_ENCODING)
        environment = {name: value for name, value in os.environ.items() if not name.startswith("NEO4J_")}
        environment |= {"NEO4J_HOME": spelled(self._folder), "NEO4J_CONF": spelled(self._folder / "conf")}
        environment |= locale_settings()
        detached: dict[str, Any] = {"start_new_session": True}
        if sys.platform == "win32":
            detached = {"creationflags": subprocess.CREATE_NO_WINDOW}
        write_private(self._pid_file, "")
        with self.log.open("wb") as log:
            try:
                child = subprocess.Popen(
                    [spelled(code.java), f"@{spelled(self._options)}", *arguments],
                    cwd=self._folder,
                    env=environment,
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=subprocess.STDOUT,
                    **detached,
                )
            except OSError as error:
                raise ServerError(
                    f"Cannot run Java ({error}). Set DYNCOM_JAVA to another, or name a server in NEO4J_URI."
                ) from None
        write_private(self._pid_file, str(child.pid))
        while child.poll() is None and not self._runs_as(child.pid):
            time.sleep(0.01)  # A new process shows its command line a moment late.
        threading.Thread(target=child.wait, daemon=True).start()  # Leaves no zombie in a long session.
        return child

    @property
    def recorded(self) -> bool:
        """Whether it was launched and has not been seen to end."""
        return self._pid_file.exists()

    def forget(self) -> None:
        self._pid_file.unlink(missing_ok=True)

    def find(self) -> int | None:
        """Its process id, if it is running."""
        try:
            text = self._pid_file.read_text(encoding="ascii", errors="replace").strip()
        except FileNotFoundError:
            return None
        if not text.isdecimal():  # The starter was killed just as it launched the program.
            return self._search()
        return int(text) if self._runs_as(int(text)) else None

    def _search(self) -> int | None:
        return next(filter(self._runs_as, psutil.pids()), None)

    def _runs_as(self, pid: int) -> bool:
        """Process ids are reused, so the command line has to name this home too."""
        try:
            options = "".join(psutil.Process(pid).cmdline()[1:2])
            return options.startswith("@") and (
                options[1:] == str(self._options) or self._options.samefile(options[1:])
            )
        except (psutil.Error, OSError, OverflowError):
            return False

    def end(self, patience: float) -> None:
        """Ask it to shut down, and kill it after ``patience`` seconds."""
        if pid := self.find():
            with suppress(psutil.NoSuchProcess):
                process = psutil.Process(pid)
                if os.name != "nt" or subprocess.call([sys.executable, "-c", _PRESS_CTRL_C, str(pid)]):
                    process.terminate()
                if not _ends(process, patience):
                    process.kill()
                    _ends(process, 30)
        self.forget()

    def kill_stray(self) -> bool:
        """Kill a copy that outlived the deletion of its home, before it writes into the next one."""
        pid = None if self.find() else self._search()
        if pid:
            with suppress(psutil.NoSuchProcess):
                process = psutil.Process(pid)
                process.kill()
                _ends(process, 30)
        return pid is not None

    def output(self) -> str:
        return self.log.read_text(encoding="utf-8", errors="replace") if self.log.exists() else ""


def _ends(process: psutil.Process, seconds: float) -> bool:
    # Process.wait would never return for a zombie that its parent does not collect, as in a container.
    deadline = time.monotonic() + seconds
    while process.is_running() and (process.status() != psutil.STATUS_ZOMBIE or process.num_threads() > 1):
        if time.monotonic() > deadline:
            return False
        time.sleep(0.05)
    return True
