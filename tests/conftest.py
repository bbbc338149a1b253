import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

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
