import sys

import networkx as nx
import pandas as pd
import pytest

import dyncom
from tests.helpers import groups
from tests.show.runs import AWKWARD, cliques, given, structureless

READ = {"gexf": nx.read_gexf, "graphml": nx.read_graphml}


def test_a_step_has_its_edges_and_each_actors_community_and_attributes(demo):
    graph, members = demo.to_networkx(6), demo.members[demo.members.step == 6]
    assert graph.size("weight") == demo.edges(6).weight.sum()
    assert dict(graph.nodes(data="lineage")) == dict(zip(members.actor, members.lineage, strict=True))
    assert graph.nodes["u001"]["team"] == "Platform"
    assert graph.nodes["u001"]["lineage_label"].startswith("Platform")


def test_an_overlapping_member_lists_all_its_communities():
    graph = given([range(5), range(4, 8)]).to_networkx(0)
    assert (graph.nodes[4]["communities"], graph.nodes[7]["communities"]) == ([0, 1], [1])


def test_direction_is_kept():
    frame = pd.DataFrame({"source": ["a", "b", "a"], "target": ["b", "a", "b"], "time": 0})
    graph = dyncom.track(frame, window=1, directed=True).to_networkx(0)
    assert sorted(graph.edges(data="weight")) == [("a", "b", 2), ("b", "a", 1)]


def test_with_no_step_it_is_the_graph_of_communities():
    graph = given([range(6), range(6, 10)], [range(10)]).to_networkx()
    assert sorted(graph.edges(data="shared")) == [(0, 2, 6), (1, 2, 4)]
    assert graph.edges[1, 2]["events"] == "merge"
    assert graph.nodes[2].items() >= {"step": 1, "size": 10, "lineage": 0, "label": "0 & 1"}.items()


def test_cdlib_gets_the_communities_and_links_under_its_own_names():
    pytest.importorskip("cdlib")
    history = cliques([range(4), range(10, 17)], [range(8), range(10, 15)])
    temporal = history.to_cdlib()
    for step in (0, 1):
        assert set(map(frozenset, temporal.get_clustering_at(step).communities)) == groups(history, step)
    matched = {
        (len(temporal.get_community(source)), len(temporal.get_community(target)), jaccard)
        for source, target, jaccard in temporal.get_explicit_community_match()
    }
    assert matched == {(4, 8, 4 / 8), (7, 5, 5 / 7), (8, 4, 4 / 8), (5, 7, 5 / 7)}
    assert structureless().to_cdlib().get_clustering_at(1).communities == []


def test_cdlib_sees_what_flows_in_and_out():
    life = pytest.importorskip("cdlib").LifeCycle(cliques([range(4), range(4, 10)], [range(10)]).to_cdlib())
    life.compute_events_from_explicit_matching()
    assert life.get_event("1_0").get_in_flow() == {"0_0": set(range(4, 10)), "0_1": set(range(4))}
    assert life.get_event("1_0").get_from_event() == {"Merge": 1}
    assert life.get_event("0_1").get_out_flow() == {"1_0": set(range(4))}


def test_graphml_avoids_the_names_that_gephi_takes_for_looks(tmp_path):
    given([range(3)], attributes={0: {"size": "XL", "X": 1.5, "color": "red", "r": 7}}).export(
        tmp_path, "graphml"
    )
    node = nx.read_graphml(tmp_path / "step-0.graphml").nodes["0"]
    assert (
        node.items()
        >= {"actor_size": "XL", "actor_X": 1.5, "actor_color": "red", "actor_r": 7, "r": 0x3B}.items()
    )
    assert not {"size", "X", "color"} & node.keys()
    community = nx.read_graphml(tmp_path / "communities.graphml").nodes["0"]
    assert community["members"] == 3 and "size" not in community


def test_without_cdlib_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "cdlib", None)
    with pytest.raises(dyncom.DyncomError, match="pip install cdlib"):
        given([range(4)]).to_cdlib()


@pytest.mark.parametrize("format", READ)
def test_files_read_back_with_names_and_weights(format, tmp_path):
    history = cliques([AWKWARD, AWKWARD[:2]], [AWKWARD])
    names = [path.stem for path in history.export(tmp_path, format)]
    assert names == ["communities", "step-0", "step-1", *["dynamic"] * (format == "gexf")]
    graph = READ[format](tmp_path / f"step-0.{format}")
    assert set(graph) == {name.replace("\x1b", "\\x1b") for name in AWKWARD}
    assert graph.edges[AWKWARD[0], AWKWARD[1]]["weight"] == 2
    assert graph.nodes[AWKWARD[0]].items() >= {"label": AWKWARD[0], "community": 0, "role": "core"}.items()
    assert list(READ[format](tmp_path / f"communities.{format}").edges(data="shared")) == [("0", "1", 5)]


@pytest.mark.parametrize("format", READ)
def test_attributes_of_any_name_and_mixed_types_are_kept(format, tmp_path):
    attributes = {0: {"role": "chair", "start": 5, "code": 7, "name": "zero"}, 1: {"code": "x"}}
    given([range(3)], attributes=attributes).export(tmp_path, format)
    node = READ[format](tmp_path / f"step-0.{format}").nodes["0"]
    expected = {"role": "member", "actor_role": "chair", "actor_start": 5, "code": "7", "label": "zero"}
    assert node.items() >= expected.items()


def test_the_dynamic_file_has_spells_and_changing_lineages(tmp_path):
    cliques([range(5), range(5, 10)], [range(5), range(6, 10)], [range(6), range(6, 10)]).export(
        tmp_path, "gexf"
    )
    graph = nx.read_gexf(tmp_path / "dynamic.gexf")
    assert graph.nodes["0"]["spells"] == [(0, 2.999)]
    assert graph.nodes["5"]["spells"] == [(0, 0.999), (2, 2.999)]
    assert graph.nodes["5"]["lineage"] == [(1, 0, 0.999), (0, 2, 2.999)]
    assert graph.edges["0", "5"]["spells"] == [(2, 2.999)]
    assert graph.edges["0", "1"]["weight"] == 3
