"""Methods, settings or finished runs side by side."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from dyncom._core.source import Source
from dyncom._errors import ParameterError
from dyncom._generate import Generated
from dyncom._history import History
from dyncom._judge.evaluation import Names, Scores, chosen_measures, listed
from dyncom._judge.truth import Truth
from dyncom._methods import registry
from dyncom._notes import note
from dyncom._run.plan import LENS, stored
from dyncom._run.request import Request
from dyncom._windows.view import Lens

MAX_RUNS = 1000
"""A larger sweep is refused, since it is most likely a mistake."""


def compare(
    data: Any,
    methods: Names = None,
    window: Any = None,
    *,
    truth: Any = None,
    roles: Names = None,
    measures: Names = None,
    stride: Any = None,
    origin: Any = None,
    cumulative: bool | None = None,
    seed: int | None = None,
    scheduler: str | None = None,
    **options: Any,
) -> pd.DataFrame:
    """The scores of `evaluate` for several runs, a row to each.

    ``data`` is a list or dict of Histories, or else what `track` takes or a `Generated`, which is its own
    truth. The data is then tracked by each of ``methods`` (all by default). The window and each parameter may
    be a list of alternatives, and every combination is run, on the Dask cluster at ``scheduler`` if given. A
    parameter or a role applies to the methods that have it.

    >>> import dyncom
    >>> network = dyncom.generate(nodes=1000, steps=2)
    >>> list(dyncom.compare(network, "greene", threshold=[0.2, 0.4])["parameters"])
    ['threshold=0.2', 'threshold=0.4']
    """
    from dyncom._read import open_input
    from dyncom._tracking import split_options
    from dyncom._windows.memory import load

    if histories := _histories(data):
        if options or any(
            o is not None for o in (methods, window, stride, origin, cumulative, seed, scheduler)
        ):
            raise ParameterError("These runs are finished: give only truth, roles and measures with them.")
        return compare_runs(histories, truth, roles, measures)
    if isinstance(data, Generated):
        data, truth, window = data.interactions, data if truth is None else truth, window or 1
    reading, values = split_options(options)
    sweep = Sweep.of(methods, values, window, stride, cumulative, seed, origin)
    return sweep.run(load(open_input(data, reading)), truth, roles, measures, scheduler)


def _histories(data: Any) -> dict[str, History]:
    if isinstance(data, Mapping) and all(isinstance(item, History) for item in data.values()):
        return dict(data)
    items = data if isinstance(data, list | tuple) else [data]
    if not all(isinstance(item, History) for item in items):
        return {}
    names = [history.name or history.method for history in items]
    return {f"{name} {i + 1}" if names.count(name) > 1 else name: items[i] for i, name in enumerate(names)}


def compare_runs(histories: Mapping[str, History], truth: Any, roles: Names, measures: Names) -> pd.DataFrame:
    _check_roles(listed(roles), [history.method for history in histories.values()])
    if len({(history._source.facts, len(history._source.ids)) for history in histories.values()}) > 1:
        note("These runs are not all on the same data.")
    rows = []
    for name, history in histories.items():
        known = None if truth is None else Truth.of(truth, history._source)
        wanted = chosen_measures(measures, known, history._source.facts.given)
        rows.append({"run": name, **_row(history, known, listed(roles), wanted)})
    return pd.DataFrame(rows)


@dataclass(frozen=True)
class Sweep:
    """Every combination of method, window and parameters, each checked before any data is read."""

    requests: list[Request]
    all_methods: bool

    @classmethod
    def of(
        cls,
        methods: Names,
        values: Mapping[str, Any],
        window: Any,
        stride: Any,
        cumulative: bool | None,
        seed: int | None,
        origin: Any = None,
    ) -> "Sweep":
        names = list(dict.fromkeys(listed(methods) or registry.METHODS))
        known = {name: [p.name for p in registry.method_class(name).parameters] for name in names}
        valid = dict.fromkeys(key for keys in known.values() for key in keys)
        lens = {key: value for key, value in values.items() if key in LENS}
        for key in values.keys() - valid.keys() - lens.keys():
            raise ParameterError(
                f"There is no parameter {key!r} in {' or '.join(names)}. Choose from: {', '.join(valid)}."
            )
        requests = []
        for name, length in product(names, _alternatives(window)):
            own = {key: value for key, value in values.items() if name in _takers(key, value, known)}
            for choice in _choices(name, own):
                requests.append(Request.of(name, choice | lens, length, stride, cumulative, seed, origin))
                if len(requests) > MAX_RUNS:
                    raise ParameterError(f"That is more than {MAX_RUNS:,} runs. Give fewer alternatives.")
        if not requests:
            raise ParameterError("A list of alternatives is empty. Give at least one value.")
        return cls(requests, not listed(methods))

    def run(
        self, source: Source, truth: Any, roles: Names, measures: Names, scheduler: str | None
    ) -> pd.DataFrame:
        from dyncom._run.cluster import spread

        requests = self.requests
        if self.all_methods and source.facts.given:
            requests = [r for r in requests if registry.method_class(str(r.method)).takes_communities]
        _check_roles(listed(roles), [str(request.method) for request in requests])
        known = None if truth is None else Truth.of(truth, Lens().on(source))
        wanted = chosen_measures(measures, known, source.facts.given)
        chosen, jobs = None, []
        for request in requests:
            if request.window is None:
                chosen = chosen or request.plan(source)
                request = replace(request, window=chosen.window, origin=chosen.origin)
            request.plan(source)
            jobs.append((request, known, listed(roles), wanted))
        return pd.DataFrame(spread(scheduler, _track_and_score, source, jobs))


def _alternatives(value: Any) -> list[Any]:
    if isinstance(value, str):
        return listed(value)
    if isinstance(value, list | tuple | range | np.ndarray):
        return [one for item in value for one in (listed(item) if isinstance(item, str) else [item])]
    return [value]


def _choices(method: str, values: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """A list that is itself a valid value, as for a hierarchy's levels, is not a sweep."""

    def options(key: str, value: Any) -> list[Any]:
        try:
            registry.checked(method, {key: value})
        except ParameterError:
            return _alternatives(value)
        return [value]

    for combination in product(*(options(key, value) for key, value in values.items())):
        yield dict(zip(values, combination, strict=True))


def _takers(key: str, value: Any, known: Mapping[str, list[str]]) -> list[str]:
    """The methods that have a parameter. Where its name has two meanings, those that the value suits."""

    def suits(method: str) -> bool:
        try:
            return all(registry.checked(method, choice) for choice in _choices(method, {key: value}))
        except ParameterError:
            return False

    having = [method for method, keys in known.items() if key in keys]
    return [method for method in having if key != "levels" or suits(method)] or having


def _check_roles(roles: list[str], methods: Sequence[str]) -> None:
    valid = dict.fromkeys(role for name in methods for role in registry.method_class(name).roles)
    for role in set(roles) - valid.keys():
        raise ParameterError(f"None of these methods has the role {role!r}. Choose from: {', '.join(valid)}.")


def _track_and_score(
    source: Source, job: tuple[Request, Truth | None, list[str], list[str]]
) -> dict[str, Any]:
    from dyncom._tracking import track_source

    return _row(track_source(source, job[0]), *job[1:], shown=list(job[0].values))


def _row(
    history: History, truth: Truth | None, roles: list[str], measures: list[str], shown: Sequence[str] = ()
) -> dict[str, Any]:
    """The parameters in the row are those ``shown`` and those that differ from their defaults."""
    method, settings = registry.method_class(history.method), history.parameters
    usual = {"stride": settings["window"], "origin": None, "cumulative": False, "seed": 0}
    usual |= {parameter.name: stored(parameter.default) for parameter in method.parameters}
    differing = [key for key in usual if key in shown or settings.get(key, usual[key]) != usual[key]]
    scores = Scores(history, truth, [role for role in roles if role in method.roles], measures)
    return {
        "method": history.method,
        "window": settings["window"],
        "parameters": " ".join(f"{key}={settings[key]}" for key in differing),
        **scores.of_run(),
    }
