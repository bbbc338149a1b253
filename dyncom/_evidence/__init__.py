"""Whether the interactions themselves changed as each event says. docs/events.md has the tests in words."""
