import pandas as pd
import pytest

import dyncom
from dyncom._judge.comparison import Sweep
from dyncom._methods.registry import METHODS


@pytest.fixture(scope="module")
def network():
    return dyncom.generate("merge-split", nodes=400, steps=4)


def test_each_row_is_the_evaluation_of_one_combination(network):
    table = dyncom.compare(network, "greene", window=[1, 2], threshold=[0.1, 0.3])
    assert list(table.window) == ["1", "1", "2", "2"]
    assert list(table.parameters) == ["threshold=0.1", "threshold=0.3"] * 2
    for row, (window, threshold) in enumerate([(1, 0.1), (1, 0.3), (2, 0.1), (2, 0.3)]):
        history = dyncom.track(network.interactions, "greene", window, threshold=threshold)
        expected = dyncom.evaluate(history, network, by="run").iloc[0]
        assert dict(table.loc[row, expected.index]) == pytest.approx(dict(expected), nan_ok=True)


def test_finished_runs_score_as_fresh_ones(network):
    histories = [dyncom.track(network.interactions, "greene", 1, death=death) for death in (1, 2)]
    table = dyncom.compare(histories, truth=network)
    assert list(table.pop("run")) == ["greene 1", "greene 2"]
    pd.testing.assert_frame_equal(table, dyncom.compare(network, "greene", death="1,2"))
    assert list(dyncom.compare({"mine": histories[0]}).run) == ["mine"]


def test_a_parameter_or_role_goes_to_the_methods_that_have_it(network):
    table = dyncom.compare(network, ["tiles", "greene"], roles="core", measures="onmi", death=[1, 2])
    assert list(table.method) == ["tiles", "greene", "greene"]
    tiles = dyncom.track(network.interactions, "tiles", 1)
    assert table.onmi[0] == dyncom.evaluate(tiles, network, roles="core").onmi.mean()
    assert table.onmi[1] > 0.9


def test_all_methods_run_by_default_and_a_list_of_levels_is_no_sweep():
    requests = Sweep.of(None, {"levels": "0.3,0.6"}, 1, None, None, None).requests
    assert [request.method for request in requests] == list(METHODS)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"methods": "green"}, "Choose from: adaptive"),
        ({"eta": 0.3}, "Choose from: threshold"),
        ({"threshold": [0.3, 7]}, "at most 1"),
        ({"threshold": []}, "is empty"),
        ({"death": range(40), "min_size": range(1, 40)}, "1,000 runs"),
    ],
)
def test_mistakes_are_refused_before_the_data_is_read(options, message):
    with pytest.raises(dyncom.ParameterError, match=message):
        dyncom.compare("no such file.csv", **{"methods": "greene"} | options)
