"""What was written for the first release keeps working."""

import os
import subprocess
import sys
from pathlib import Path


def test_a_program_of_the_first_release_runs(commands, own_server, tmp_path):
    path = os.pathsep.join([str(commands), os.environ["PATH"]])
    done = subprocess.run(
        [sys.executable, Path(__file__).with_name("first_release.py")],
        cwd=tmp_path,
        env=os.environ | {"PATH": path, "DYNCOM_HOME": str(own_server.home), "COLUMNS": "200"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
