from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

NOTEBOOKS = [
    pytest.param(
        path, marks=[pytest.mark.xdist_group("neo4j")] * ("dyncom.connect" in path.read_text("utf-8"))
    )
    for path in sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))
]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_runs_cleanly_and_shows_each_picture_once(path, request, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in cells), "store it without outputs"
    stored = any("dyncom.connect" in cell.source for cell in cells)
    kernel = {"env": request.getfixturevalue("neo4j_env")} if stored else {}
    NotebookClient(notebook, timeout=300).execute(cwd=tmp_path, **kernel)
    for cell in cells:
        last = cell.source.splitlines()[-1]
        shown = [output.get("data", {}) for output in cell.outputs]
        assert sum("image/png" in data for data in shown) == (".plot." in last), last
        assert not any("Empty DataFrame" in data.get("text/plain", "") for data in shown), cell.source
        assert not [output.text for output in cell.outputs if output.get("name") == "stderr"]
