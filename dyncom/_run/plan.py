"""What a run does: its method, parameters and windows."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from dyncom._core.source import Source
from dyncom._methods import registry
from dyncom._methods.base import Method
from dyncom._windows.grid import Grid
from dyncom._windows.view import Lens

LENS = tuple(vars(Lens()))


@dataclass(frozen=True)
class Plan:
    method: str
    values: Mapping[str, Any]
    window: str
    stride: str | None = None
    cumulative: bool = False
    seed: int = 0
    origin: str | None = None
    lens: Lens = field(default_factory=Lens)

    def new_method(self) -> Method:
        return registry.method_class(self.method)(self.values, self.seed)

    def grid(self, source: Source) -> Grid:
        return Grid(source.facts.clock, self.window, self.stride, self.origin)

    def settings(self) -> dict[str, Any]:
        """Everything but the method's name, as it is stored and shown."""
        windows = {"window": self.window, "stride": self.stride or self.window, "cumulative": self.cumulative}
        windows |= {} if self.origin is None else {"origin": self.origin}
        windows |= self.lens.settings()
        return windows | {"seed": self.seed} | {name: stored(value) for name, value in self.values.items()}


def stored(value: Any) -> Any:
    """A callable is known by its name; the user must pass it again to continue the run."""
    if not callable(value):
        return value
    named = value if hasattr(value, "__qualname__") else type(value)
    return f"callable:{named.__module__}.{named.__qualname__}"
