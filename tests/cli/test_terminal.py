import sys

import pandas as pd
import pytest

from dyncom._cli.terminal import show

WIDE = pd.DataFrame({f"column_{i}": [f"first{i}", f"second{i}"] for i in range(12)})


@pytest.mark.parametrize(("columns", "lines"), [(80, 25), (200, 4)])
def test_a_table_too_wide_for_the_terminal_keeps_its_words_whole(columns, lines, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(columns))
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    show(WIDE)
    shown = capsys.readouterr().out
    assert len(shown.splitlines()) == lines
    assert all(word in shown for word in [*WIDE.columns, *WIDE.to_numpy().ravel()])
