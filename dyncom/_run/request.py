"""What the user asked of a run, and how the choices that were left open are made."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from dyncom._core.clock import Duration
from dyncom._core.source import Source
from dyncom._errors import ParameterError
from dyncom._methods import registry
from dyncom._methods.parameters import integer
from dyncom._notes import note
from dyncom._run.plan import LENS, Plan
from dyncom._windows.grid import check_step_count
from dyncom._windows.origin import checked as checked_origin
from dyncom._windows.view import Lens


@dataclass(frozen=True)
class Request:
    """What the user asked for, checked as far as it can be without the data. None leaves a choice open."""

    method: str | None = None
    values: Mapping[str, Any] = field(default_factory=dict)
    window: str | None = None
    stride: str | None = None
    cumulative: bool | None = None
    seed: int | None = None
    origin: str | None = None
    lens: Lens = field(default_factory=Lens)

    @classmethod
    def of(
        cls,
        method: str | None,
        values: Mapping[str, Any],
        window: object = None,
        stride: object = None,
        cumulative: bool | None = None,
        seed: int | None = None,
        origin: object = None,
    ) -> "Request":
        """``values`` holds the method's parameters, and may hold the choices of a `Lens`."""
        lens = Lens.of(**{name: value for name, value in values.items() if name in LENS})
        values = {name: value for name, value in values.items() if name not in LENS}
        if method is not None:
            values = registry.checked(method, values)
            registry.method_class(method)(registry.with_defaults(method, values))
        try:
            seed = None if seed is None else integer(0, 2**32 - 1).convert(seed)
        except (ValueError, TypeError):
            raise ParameterError(f"The seed {seed!r} is not a whole number from 0 to {2**32 - 1}.") from None
        length = None if window in (None, "auto") else str(Duration.parse(window, "window"))
        shift = None if stride is None else str(Duration.parse(stride, "stride"))
        return cls(
            method,
            values,
            length,
            shift,
            cumulative,
            seed,
            None if origin is None else checked_origin(origin),
            lens,
        )

    def plan(self, source: Source) -> Plan:
        """Make the open choices."""
        source = self.lens.on(source)
        self.lens.check(source)
        facts = source.facts
        name = self.method or registry.default_for(facts.given)
        method, values = registry.method_class(name), registry.with_defaults(name, self.values)
        cumulative = method.cumulative if self.cumulative is None else self.cumulative
        if facts.given:
            if not method.takes_communities:
                raise ParameterError(
                    f"The input holds communities, not interactions, so {name} has nothing to detect. "
                    "Track them with --method greene."
                )
            if cumulative or self.stride or self.origin or self.window not in (None, "1"):
                raise ParameterError(
                    "Communities come in steps: leave out --window, --stride, --origin and --cumulative."
                )
            return Plan(name, values, "1", seed=self.seed or 0, lens=self.lens)
        window, origin = self.window or self.stride, self.origin
        if window is None:
            window, origin = _chosen_window(source, self.seed or 0, origin)
        plan = Plan(name, values, window, self.stride, cumulative, self.seed or 0, origin, self.lens)
        check_step_count(source, plan.grid(source), cumulative)
        return plan


def _chosen_window(source: Source, seed: int, origin: str | None) -> tuple[str, str | None]:
    if source.facts.clock.kind == "step":
        return "1", origin
    from dyncom._run.window_choice import choose_window

    window, reason, start = choose_window(source, seed, origin)
    note(f"Chose a window of {window}: {reason}")
    if start != origin:
        note(f"Windows start when the log is quietest (--origin {start}), so as not to cut a busy time.")
    return window, start
