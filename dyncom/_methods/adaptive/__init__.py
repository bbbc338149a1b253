"""The default method, which fits its own parameters."""

from dyncom._methods.adaptive.method import AdaptiveEngine

__all__ = ["AdaptiveEngine"]
