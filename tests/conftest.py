import gc
import os
import subprocess
import sys
import uuid
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest
from hypothesis import HealthCheck, settings

import dyncom
from dyncom import _spelling
from tests import warm
from tests.public_data import Folder
from tests.server.fixtures import *  # noqa: F403

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
gc.set_threshold(100_000)  # As the command does.

# Long groups begin early, so that the workers end together. The methods' own tests compile them for the rest.
_FIRST = [
    "neo4j",
    "test_density",
    "test_adaptive",
    "test_tiles",
    "test_docet",
    "race",
    "test_notebooks",
    "test_report",
]


_NOT_QUICK = {
    "neo4j",
    "race",
    "server",
    "own_server",
    "commands",
    "browser",
    "public_data",
    "slow",
    "hypothesis",
}
"""The fixtures that start a server or a browser or need files from elsewhere, and the marks of long tests."""


def pytest_addoption(parser):
    parser.addoption(
        "--quick", action="store_true", help="only the short tests that need no server, browser or data"
    )


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """A server is slow to start and to warm up, so all its tests go to one worker, as do those of a file."""
    if config.getoption("quick"):
        slow = {
            item
            for item in items
            if _NOT_QUICK & {*item.fixturenames, *(m.name for m in item.iter_markers())}
        }
        config.hook.pytest_deselected(items=list(slow))
        items[:] = [item for item in items if item not in slow]
    for item in items:
        servers = [server for server in ("neo4j", "race") if server in item.fixturenames]
        if not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group(servers[0] if servers else item.path.stem))

    def turn(item):
        (group,) = item.get_closest_marker("xdist_group").args
        return [*_FIRST, group].index(group)

    items.sort(key=turn)


@pytest.fixture(autouse=True)
def _in_python(monkeypatch):
    """A test that starts the command in this process must not change how later ones are spoken to."""
    monkeypatch.setattr(_spelling, "_in_a_shell", False)


@pytest.fixture
def in_a_shell(_in_python):
    """Messages name flags, as the command's do."""
    _spelling.speak_to_a_shell()


@pytest.fixture(scope="session")
def public_data():
    folder = os.environ.get("DYNCOM_TEST_DATA")
    if not folder:
        pytest.skip("set DYNCOM_TEST_DATA to the folder of public data sets (see docs/data.md)")
    return Folder(Path(folder).resolve())


@pytest.fixture
def db(neo4j):
    with dyncom.connect(neo4j.uri, neo4j.username, neo4j.password, neo4j.database) as database:
        yield database


@pytest.fixture
def name():
    """For a dataset or run in the server that all tests share."""
    return f"t{uuid.uuid4().hex[:10]}"


@pytest.fixture(scope="session")
def commands():
    """A folder with a ``dyncom`` and a ``python``: on Linux those of `warm`, and elsewhere the real ones."""
    if sys.platform != "linux":
        yield Path(sys.executable).parent
        return
    with TemporaryDirectory() as folder:
        address = f"{folder}/socket"
        for name, arguments in {
            "dyncom": "'from dyncom._cli.app import main; main()', *sys.argv[1:]",
            "python": "*sys.argv[2:]",
        }.items():
            Path(folder, name).write_text(
                f"#!{sys.executable} -S\nimport sys\nsys.path.append({str(Path(warm.__file__).parent)!r})\n"
                f"import warm\nsys.exit(warm.ask({address!r}, {arguments}))\n"
            )
            Path(folder, name).chmod(0o700)
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen([sys.executable, "-P", warm.__file__, address], **pipes) as server:
            try:
                assert server.stdout.readline() == b"ready\n"
                yield Path(folder)
            finally:
                server.kill()


@pytest.fixture(scope="session")
def warm_env(commands, neo4j_env):
    """As `neo4j_env`, with those commands first on the path."""
    return neo4j_env | {"PATH": os.pathsep.join([str(commands), neo4j_env["PATH"]]), "MPLBACKEND": "agg"}


@pytest.fixture
def cli(commands, neo4j_env, tmp_path):
    """Runs the command in an empty folder, and checks that it ends as expected."""

    def run(*arguments, fails=False, input="", cold=False, **environment):
        folder = Path(sys.executable).parent if cold else commands
        done = subprocess.run(
            [folder / "dyncom", *map(str, arguments)],
            env=neo4j_env | environment,
            cwd=tmp_path,
            input=input,
            capture_output=True,
            encoding="utf-8",
        )
        assert "Traceback" not in done.stderr, done.stderr
        assert bool(done.returncode) == fails, done.stderr
        return done

    return run
