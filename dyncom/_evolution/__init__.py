"""From links between communities to events and lineages."""
