"""From interactions to snapshots."""
