"""A store that format 1 wrote, which every later release must open. Never regenerate its script."""

import re
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd

import dyncom
from tests.helpers import assert_same, clique_rows, table_of

DAYS = [["abcd", "efg"], ["abcdefg"], ["abcdefg", "xyz"], ["abc", "xyz"]]
LOG = table_of(
    [
        row
        for day, groups in enumerate(DAYS)
        for group in groups
        for row in clique_rows(group, datetime(2024, 1, 1 + day, tzinfo=UTC))
    ]
)
STORED = LOG[LOG.time < "2024-01-04"]
TEAMS = pd.DataFrame({"actor": list("abcd"), "team": "red"})
SETTINGS = {"method": "hoctracker", "window": "1d", "eta": 0.5, "levels": [0.9]}


def test_a_format_1_store_opens_whole_and_continues(db, neo4j):
    script = re.sub(r"(?m)^//.*", "", Path(__file__).with_name("format-1.cypher").read_text("utf-8"))
    for statement in filter(str.strip, script.split(";\n")):
        db.query(statement, write=True)
    with dyncom.connect(neo4j.uri, neo4j.username, neo4j.password) as opened:
        try:
            history = opened.history("format-1-run")
            assert list(history.communities["size"]) == [4, 3, 7, 7, 3]
            assert list(history.events.event) == ["birth", "birth", "merge", "merge", "birth", "continuation"]
            assert_same(history, dyncom.track(STORED, actors=TEAMS, **SETTINGS))
            assert list(opened.query("journey", run="format-1-run", actor="e").lineage) == [1, 0, 0]
            assert opened.import_interactions(LOG, "format-1").added == len(LOG) - len(STORED)
            assert_same(opened.track("format-1"), dyncom.track(LOG, actors=TEAMS, **SETTINGS))
        finally:
            opened.drop("format-1")
