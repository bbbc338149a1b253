import logging

import numpy as np
import pandas as pd
import pytest

import dyncom
from benchmarks.quality import contacts
from dyncom._core.clock import Clock
from dyncom._core.interactions import Interactions
from dyncom._run.window_choice import choose_window
from dyncom._windows.memory import MemorySource
from tests.adaptive.networks import blocks, cliques, log, planted

DAY = pd.Timestamp("2021-01-06")


@pytest.fixture(scope="module")
def rows():
    return dyncom.generate(nodes=400, steps=8, degree=8).interactions


def recommended(data):
    (window,) = dyncom.windows(data).query("recommended").window
    assert dyncom.track(data).parameters["window"] == window
    return window


@pytest.mark.parametrize(
    ("times", "window"),
    [
        (lambda step: step, "1"),
        (lambda step: step - 4, "1"),
        (lambda step: step + 1990, "1"),
        (lambda step: step * 5 + 1990, "5"),
        (lambda step: step * 3, "3"),
        (lambda step: step / 4, "0.25"),
        (lambda step: DAY + pd.to_timedelta(step, "D"), "1d"),
        (lambda step: DAY + pd.to_timedelta(step * 7, "D"), "1w"),
        (lambda step: pd.to_datetime({"year": 2021, "month": step + 1, "day": 1}), "1mo"),
        (lambda step: pd.to_datetime({"year": step + 1990, "month": 1, "day": 1}), "1y"),
    ],
)
def test_times_that_are_steps_get_a_window_each(rows, times, window):
    assert recommended(rows.assign(time=times(rows.time))) == window


def test_many_steps_stay_steps_when_each_has_enough_data():
    assert recommended(log(*[cliques(*blocks(5, 5))] * 90)) == "1"


def test_steps_with_too_little_data_are_pooled():
    rng = np.random.default_rng(0)
    edges = rng.permutation([edge for _ in range(6) for edge in planted(blocks(*[25] * 8), 10, 0.1, rng)])
    history = dyncom.track(log(*(part.tolist() for part in np.array_split(edges, 120))))
    assert int(history.parameters["window"]) >= 5
    assert (history.communities.groupby("step").size()[1:] == 8).all()


def test_a_running_clock_gets_the_round_length_at_which_groups_change(rows):
    moments = pd.to_timedelta(rows.time + np.random.default_rng(0).random(len(rows)), "D")
    assert recommended(rows.assign(time=DAY + moments)) == "1d"


@pytest.mark.parametrize(("time", "window"), [(7, "1"), (0.5, "1"), (DAY, "1d")])
def test_a_single_time_is_one_step(rows, time, window):
    assert recommended(rows.assign(time=time)) == window


def test_two_lone_interactions_get_a_window():
    assert recommended(log([(0, 1)], [(1, 2)])) == "1"


def test_the_choice_is_told_with_its_reason(rows, caplog):
    with caplog.at_level(logging.INFO, "dyncom"):
        dyncom.track(rows)
    assert "Chose a window of 1: each time in the data has enough" in caplog.text


def test_the_survey_measures_each_length():
    table = dyncom.windows(log(*[cliques(*blocks(5, 5))] * 4)).set_index("window")
    assert table.steps.to_dict() == {"1": 4, "2": 2, "5": 1}
    measures = table.loc["1", ["actors", "degree", "density", "modularity", "structure", "stability"]]
    assert measures.tolist() == pytest.approx([10, 4, 4 / 9, 0.5, 2, 1])
    assert np.isnan(table.stability["5"])


@pytest.mark.parametrize("ticks", [5, 10**6])
def test_a_large_log_is_not_read_whole(ticks):
    class Counting(MemorySource):
        read = 0

        def between(self, start, end):
            rows = super().between(start, end)
            self.read += len(rows)
            return rows

    rng, count = np.random.default_rng(0), 2_000_000
    source = rng.integers(20_000, size=count, dtype=np.int32)
    target = source // 20 * 20 + rng.integers(20, size=count, dtype=np.int32)
    columns = Interactions(source, target, np.arange(count) * ticks // count, np.ones(count))
    stored = Counting(columns, np.arange(20_000), Clock("number"))
    assert choose_window(stored, 0)[0] == ("1" if ticks == 5 else "6h")
    assert stored.read <= count / 4


@pytest.mark.parametrize(
    ("name", "window"), [("primaryschool", "1h"), ("highschool_2012", "1d"), ("workplace_InVS", "1d")]
)
def test_contact_logs_get_hours_or_days(public_data, name, window):
    assert recommended(contacts(public_data, name)[0]) == window
