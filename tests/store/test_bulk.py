import pandas as pd
import pytest

import dyncom
from tests.helpers import assert_same, drifting_log

GRAPH = {
    "MATCH (n:Actor {dataset: $d}) RETURN properties(n) ORDER BY n.key",
    "MATCH (n:Dataset {name: $d}) RETURN properties(n), size(labels(n))",
    "MATCH (n:DyncomImport {dataset: $d}) RETURN n.number, n.earliest",
    """MATCH (a)-[r:INTERACTED {dataset: $d}]->(b)
    RETURN a.id, b.id, toString(r.time), toString(r.weight), properties(r) ORDER BY r.time, a.id, b.id""",
}


def test_bulk_is_refused_on_another_server(db, name):
    with pytest.raises(dyncom.StoreError, match="only on dyncom's own local server"):
        db.import_interactions(drifting_log(days=1), dataset=name, bulk=True)


def test_bulk_gives_the_graph_of_an_ordinary_import_and_only_into_an_empty_store(name, server, monkeypatch):
    name = f'{name}, "ü"'
    log = drifting_log(days=3).replace({"a1": 'say "hi", ü', "a2": "two\nlines\\", "a3": "007"})
    log["weight"] = 1 + log.index / 7
    log.loc[0, "time"] = pd.Timestamp("1500-01-01 00:00:00.000001", tz="UTC")
    actors = pd.DataFrame(
        {"actor": ["a4", "a5"], "team name": ["x", None], "age": [3, 4], "ok": [True, False]}
    )
    monkeypatch.setenv("DYNCOM_HOME", str(server.home))
    with dyncom.connect() as local:
        local._prepare()  # As in a store that has been used.
        local.query("MATCH (n) DETACH DELETE n", write=True)
        local.query("CREATE (:Mine)", write=True)
        with pytest.raises(dyncom.StoreError, match="not empty"):
            local.import_interactions(log, dataset=name, bulk=True)
        assert local.query("MATCH (n) DELETE n RETURN count(*)", write=True).values.tolist() == [[1]]

        assert local.import_interactions(log, dataset=name, actors=actors, bulk=True).added == len(log)
        bulk = {cypher: local.query(cypher, d=name) for cypher in GRAPH}
        assert_same(
            local.track(name, "hoctracker", "1d"), dyncom.track(log, "hoctracker", "1d", actors=actors)
        )
        assert local.import_interactions(log, dataset=name, bulk=True).added == 0
        assert not list(server.folder.rglob("staged"))

        local.query("MATCH (n) DETACH DELETE n", write=True)
        local.import_interactions(log, dataset=name, actors=actors)
        for cypher, table in bulk.items():
            pd.testing.assert_frame_equal(table, local.query(cypher, d=name), check_exact=True)
