"""Running a method over the snapshots of a source."""
