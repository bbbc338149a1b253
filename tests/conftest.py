import os
import subprocess
import sys
import uuid
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import dyncom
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


@pytest.fixture(scope="session")
def public_data():
    folder = os.environ.get("DYNCOM_TEST_DATA")
    if not folder:
        pytest.skip("set DYNCOM_TEST_DATA to the folder of public data sets (see docs/development.md)")
    return Path(folder).resolve()


@pytest.fixture
def db(neo4j):
    with dyncom.connect(neo4j.uri, neo4j.username, neo4j.password, neo4j.database) as database:
        yield database


@pytest.fixture
def name():
    """For a dataset or run in the server that all tests share."""
    return f"t{uuid.uuid4().hex[:10]}"


@pytest.fixture
def cli(neo4j_env, tmp_path):
    """Runs the real command in an empty folder, and checks that it ends as expected."""

    def run(*arguments, fails=False, input="", **environment):
        done = subprocess.run(
            [sys.executable, "-m", "dyncom", *map(str, arguments)],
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
