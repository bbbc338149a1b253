from itertools import combinations, pairwise

import pytest
from hypothesis import given as for_all
from hypothesis import strategies as st

from dyncom._results.colours import lineage_colours
from dyncom._show import alluvial
from dyncom._show.layers import Flow, order, place
from tests.show.runs import given, long, wide


def crossings(columns, flows):
    at = {node: (c, rank) for c, nodes in enumerate(columns) for rank, node in enumerate(nodes)}
    return sum(
        at[a.source][0] == at[b.source][0]
        and (at[a.source][1] - at[b.source][1]) * (at[a.target][1] - at[b.target][1]) < 0
        for a, b in combinations(flows, 2)
    )


@st.composite
def layered(draw):
    column = sorted(draw(st.lists(st.integers(0, 4), min_size=1, max_size=20)))
    size = [draw(st.integers(1, 50)) for _ in column]
    pairs = [(a, b) for a, b in combinations(range(len(column)), 2) if column[b] == column[a] + 1]
    flows = [Flow(a, b, draw(st.integers(0, min(size[a], size[b])))) for a, b in pairs if draw(st.booleans())]
    return column, size, flows


@for_all(layered())
def test_blocks_never_overlap_and_ribbons_stay_within_them(drawing):
    column, size, flows = drawing
    placed = place(column, size, range(len(column)), flows)
    for a, b in pairwise(sorted(range(len(column)), key=lambda node: (column[node], placed.tops[node]))):
        assert column[a] != column[b] or placed.tops[a] + size[a] < placed.tops[b]
    for flow, leaving, arriving in zip(flows, placed.leaving, placed.arriving, strict=True):
        for node, (top, width) in ((flow.source, leaving), (flow.target, arriving)):
            assert placed.tops[node] - 1e-6 <= top <= top + width <= placed.tops[node] + size[node] + 1e-6


@for_all(st.permutations(range(15)))
def test_a_shuffled_tree_of_splits_is_drawn_with_no_crossing(name):
    column = [(name.index(node) + 1).bit_length() for node in range(15)]
    flows = [Flow(name[(child - 1) // 2], name[child], 5) for child in range(1, 15)]
    assert crossings(order(column, range(15), flows), flows) == 0


def test_the_demo_has_no_crossing_though_its_lineages_in_order_of_id_would(demo):
    blocks = alluvial.diagram(demo, range(12), range(9)).blocks
    step = blocks.set_index("community").step
    links = demo.links[demo.links.step == demo.links.source.map(step) + 1]
    flows = [Flow(*link) for link in links[["source", "target", "shared"]].to_numpy()]
    drawn, by_id = (blocks.sort_values(by).groupby("step").community.agg(list) for by in ("top", "lineage"))
    assert crossings(drawn, flows) == 0 < crossings(by_id, flows)


def test_a_pause_keeps_a_lane_open():
    history = given([range(5), range(10, 19)], [range(10, 19), range(20, 26)], [range(5), range(10, 19)])
    diagram = alluvial.diagram(history, range(3), range(3))
    (lane,) = diagram.ribbons[diagram.ribbons.absent & (diagram.ribbons.step == 1)].itertuples()
    others = diagram.blocks[diagram.blocks.step == 1]
    assert lane.width == pytest.approx(5)
    assert ((others.top > lane.top + 5) | (others.top + others["size"] < lane.top)).all()


def test_pages_hold_each_lineage_once_and_the_largest_first():
    history = wide()
    pages = alluvial.pages(history, range(3), 20)
    assert sorted(lineage for page in pages for lineage in page) == list(range(400))
    assert max(map(len, pages)) == alluvial.MAX_ROWS
    assert set(history.communities[history.communities.lineage.isin(pages[0])]["size"]) == {7}


def test_the_parties_to_a_merge_share_a_page():
    others = [range(100, 110), range(200, 210)]
    history = given([range(9), range(9, 14), *others], [range(14), *others])
    page = next(page for page in alluvial.pages(history, range(2), 3, rows=2) if 0 in page)
    assert sorted(page) == [0, 1]


def test_a_diagram_says_which_steps_it_leaves_out(monkeypatch):
    monkeypatch.setattr(alluvial, "MAX_STEPS", 5)
    history = long(8)
    steps = alluvial.latest_steps(history)
    blocks = alluvial.diagram(history, steps, [0, 1]).blocks
    assert set(blocks.step) == {3, 4, 5, 6, 7}
    assert alluvial.left_out(history, steps, blocks) == "Steps 3 to 7 of 8 are drawn."


def test_appending_steps_repaints_nothing(demo):
    steps = [[range(5), range(10, 19)], [range(5), range(20, 24)], [range(50, 90), range(20, 24)]]
    earlier, later = lineage_colours(given(*steps[:2])), lineage_colours(given(*steps))
    assert later[:3].tolist() == earlier.tolist()
    assert len(set(later)) == 4
    assert len(set(lineage_colours(demo))) == 9
