"""The default method, which fits its own parameters."""

from dyncom._methods.adaptive.method import Adaptive

__all__ = ["Adaptive"]
