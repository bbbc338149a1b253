"""How to read the input, where it does not decide for itself."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from dyncom._errors import ParameterError


@dataclass(frozen=True)
class ReadOptions:
    source: str | int | None = None
    target: str | int | None = None
    time: str | int | None = None
    weight: str | int | None = None
    directed: bool | None = None
    time_format: str | None = None
    timezone: str | None = None
    actors: Any = None

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "ReadOptions":
        for name in options.keys() - cls.__dataclass_fields__.keys():
            raise ParameterError(
                f"There is no option {name!r}. Choose from: {', '.join(cls.__dataclass_fields__)}."
            )
        return cls(**options)
