"""The methods by name."""

from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, Any

from dyncom._errors import ParameterError

if TYPE_CHECKING:
    from dyncom._methods.base import Method

DEFAULT = "adaptive"

METHODS = {
    "adaptive": "adaptive.Adaptive",
    "hoctracker": "density.HOCTracker",
    "octracker": "density.OCTracker",
    "tiles": "tiles.TilesMethod",
    "docet": "docet.Docet",
    "greene": "greene.Greene",
}


def default_for(given_communities: bool) -> str:
    return "greene" if given_communities else DEFAULT


def method_class(name: str) -> type["Method"]:
    if name not in METHODS:
        raise ParameterError(f"There is no method {name!r}. Choose from: {', '.join(METHODS)}.")
    module, attribute = METHODS[name].split(".")
    return getattr(import_module(f"dyncom._methods.{module}"), attribute)


def checked(name: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """The given parameters of a method, each converted and within its range."""
    known = {parameter.name: parameter for parameter in method_class(name).parameters}
    values = {}
    for key, value in given.items():
        if key not in known:
            raise ParameterError(f"{name} has no parameter {key!r}. Choose from: {', '.join(known)}.")
        try:
            values[key] = known[key].kind.convert(value)
        except (ValueError, TypeError):
            raise ParameterError(
                f"{key}={value} is not valid for {name}: {key} is {known[key].kind.description}."
            ) from None
    return values


def with_defaults(name: str, given: Mapping[str, Any]) -> dict[str, Any]:
    defaults = {parameter.name: parameter.default for parameter in method_class(name).parameters}
    return defaults | checked(name, given)
