"""HOCTracker and OCTracker (Bhat and Abulaish): one density engine with two heuristics for eta."""

from dyncom._methods.density.trackers import HOCTracker, OCTracker

__all__ = ["HOCTracker", "OCTracker"]
