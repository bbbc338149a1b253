"""Methods as objects."""

import dataclasses
import inspect
import pickle
from datetime import timedelta
from pathlib import Path
from typing import Literal

import networkx as nx
import pytest

import dyncom
from dyncom._methods.registry import METHODS, method_class
from dyncom.methods import Adaptive, Docet, Greene, HOCTracker, Method, OCTracker, Tiles, parameter
from tests.helpers import assert_same, drifting_log, groups

LOG = drifting_log(days=4)


@pytest.mark.parametrize(
    ("method", "keywords"),
    [
        (Adaptive(memory=0, levels="auto"), {"memory": 0, "levels": "auto"}),
        (HOCTracker(eta=0.6, levels=[0.8, 0.3]), {"eta": 0.6, "levels": "0.3,0.8"}),
        (OCTracker(post_merge=False), {"post_merge": "no"}),
        (Tiles(ttl=timedelta(days=1)), {"ttl": timedelta(days=1)}),
        (Docet(min_shared=2), {"min_shared": 2}),
        (Greene(threshold=0.5), {"threshold": "0.5"}),
    ],
    ids=repr,
)
def test_an_object_is_the_same_as_its_shorthand(method, keywords):
    by_object, by_name = dyncom.track(LOG, method, "1d"), dyncom.track(LOG, method.name, "1d", **keywords)
    assert_same(by_object, by_name)
    assert by_object.parameters == by_name.parameters != dyncom.track(LOG, method.name, "1d").parameters
    assert {pickle.loads(pickle.dumps(method)), eval(repr(method))} == {method}


def test_objects_are_checked_when_made_and_never_change():
    with pytest.raises(
        dyncom.ParameterError, match="eta is a number above 0 and at most 1, or auto or paper"
    ):
        HOCTracker(eta=2)
    with pytest.raises(dyncom.ParameterError, match="together they are at most 1"):
        Adaptive(noise=0.6, overlap=0.6)
    with pytest.raises(dataclasses.FrozenInstanceError):
        HOCTracker().eta = 0.5
    assert dataclasses.replace(Greene(death=1), threshold="0.5") == Greene(death=1, threshold=0.5)


def test_a_keyword_overrules_the_object():
    parameters = dyncom.track(LOG, Greene(death=1, threshold=0.2), "1d", threshold=0.5).parameters
    assert (parameters["death"], parameters["threshold"]) == (1, 0.5)


def test_a_subclass_with_other_defaults_is_the_same_method():
    class Strict(Greene):
        threshold = 0.6

    history = dyncom.track(LOG, Strict(), "1d")
    assert (history.method, history.parameters["threshold"], Greene().threshold) == ("greene", 0.6, 0.3)
    with pytest.raises(dyncom.ParameterError, match="at most 1"):
        Strict(threshold=2)


@pytest.mark.parametrize("name", METHODS)
def test_a_built_in_method_detects_on_one_graph(name):
    graph = nx.ring_of_cliques(5, 6)
    assert set(method_class(name)().detect(graph)) == groups(dyncom.track(graph, name)) != set()
    assert method_class(name)().detect(nx.Graph()) == []


@pytest.mark.parametrize("name", METHODS)
def test_the_declarations_feed_the_constructor_the_docstring_and_the_manual(name):
    method = method_class(name)
    declared = method._parameters.values()
    assert list(inspect.signature(method).parameters) == [each.name for each in declared]
    assert all(each.help in " ".join(method.__doc__.split()) for each in declared)
    table = "".join(
        f"| `{each.name}` | `{each.shown_default}` | {each.help} | {each.kind.description} |\n"
        for each in declared
    )
    page = Path(__file__).parents[2] / f"docs/methods/{'hoctracker' if name == 'octracker' else name}.md"
    assert table in page.read_text("utf-8"), f"Put this into {page.name}:\n{table}"


def test_types_say_how_text_is_read():
    class Typed(Method):
        count: int | None = parameter(None, above=0)
        share: float = parameter(0.5, at_most=1)
        mode: Literal["fast", "exact"] = "fast"
        tidy: bool = False
        note: str | int = "x"

    assert vars(Typed(count="3", share="-2", mode="EXACT", tidy="yes", note="7")) == {
        "count": 3, "share": -2.0, "mode": "exact", "tidy": True, "note": 7
    }  # fmt: skip
    assert Typed(count="none").count is None
    with pytest.raises(dyncom.ParameterError, match="count is a whole number above 0, or none"):
        Typed(count=0)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ({"__annotations__": {"seed": int}, "seed": 1}, 'graph.graph\\["seed"\\]'),
        ({"__annotations__": {"steps": int}, "steps": 1}, "no parameter can have that name"),
        ({"__annotations__": {"k": int}}, "needs a default"),
        ({"__annotations__": {"k": dict}, "k": {}}, "cannot be stored"),
        ({"__init__": lambda self: None}, "needs no __init__"),
        ({"name": "My method"}, "lower-case letters"),
    ],
)
def test_a_wrong_declaration_is_refused_with_the_class(body, cause):
    with pytest.raises(TypeError, match=cause):
        type("Mine", (Method,), body)


@pytest.mark.parametrize(
    ("method", "cause"),
    [
        (HOCTracker, r"Call it: HOCTracker\(\)"),
        (dyncom.Tiles(), "an object from dyncom.methods"),
        (type("Empty", (Method,), {})(), "must define detect"),
        (type("Tiles", (Method,), {"detect": lambda self, graph: []})(), "has a method 'tiles' already"),
    ],
)
def test_what_is_no_method_is_refused_before_the_file_is_looked_for(method, cause):
    with pytest.raises(dyncom.ParameterError, match=cause):
        dyncom.track("missing.csv", method)
