"""HOCTracker and OCTracker (Bhat and Abulaish): one density engine with two heuristics for eta."""

from dyncom._methods.density.trackers import HOCTrackerEngine, OCTrackerEngine

__all__ = ["HOCTrackerEngine", "OCTrackerEngine"]
