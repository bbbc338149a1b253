from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient


def connects(path):
    return "dyncom.connect" in path.read_text("utf-8")


NOTEBOOKS = [
    pytest.param(path, marks=[pytest.mark.xdist_group("neo4j")] if connects(path) else [])
    for path in sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))
]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
@pytest.mark.slow
def test_a_notebook_runs_cleanly_and_shows_each_picture_once(path, request, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in cells), "store it without outputs"
    kernel = {"env": request.getfixturevalue("neo4j_env")} if connects(path) else {}
    NotebookClient(notebook, timeout=300).execute(cwd=tmp_path, **kernel)
    for cell in cells:
        last = cell.source.splitlines()[-1]
        shown = [output.get("data", {}) for output in cell.outputs]
        assert sum("image/png" in data for data in shown) == (".plot." in last), last
        assert not any("Empty DataFrame" in data.get("text/plain", "") for data in shown), cell.source
        assert not [output.text for output in cell.outputs if output.get("name") == "stderr"]
