"""A run in a few plain lines."""

from typing import TYPE_CHECKING

import numpy as np

from dyncom._core.arrays import Array
from dyncom._notes import counted
from dyncom._show.changes import changes, main_changes
from dyncom._show.names import lineage_labels, listed, step_names

if TYPE_CHECKING:
    from dyncom._history import History

_SENTENCES = 8


def summary(history: "History") -> str:
    lines = overview(history)
    notable = main_changes(history, _SENTENCES)
    if notable:
        names = step_names(history)
        width = max(len(names[change.step]) for change in notable)
        lines += ["", "Main changes:"]
        lines += [f"  {names[change.step]:<{width}}  {change.text}" for change in notable]
    return "\n".join(lines)


def overview(history: "History") -> list[str]:
    """Sentences on the steps, the communities and the number of events."""
    steps = len(history.snapshots)
    if not steps:
        return ["The run has no steps yet."]
    if history.communities.empty:
        return [
            _steps(history),
            f"No structure was found: {history.method} sees no community at any step. "
            "A longer window or another method may find some.",
        ]
    return [_steps(history), *_communities(history), *([_events(history)] if steps > 1 else [])]


def community_counts(history: "History") -> Array:
    return np.bincount(history.communities["step"], minlength=len(history.snapshots))


def coverage(history: "History") -> Array:
    """For each step, the share of its actors that are in a community."""
    inside = np.zeros(len(history.snapshots))
    for part in history._parts():
        members = part.get("members")
        if members and len(members["step"]):
            width = len(history._source.ids)
            keys = np.sort(members["step"].astype(np.int64) * width + members["actor"])
            inside += np.bincount(keys[np.diff(keys, prepend=-1) > 0] // width, minlength=len(inside))
    # A method with a memory can keep members who are silent in the window.
    outside = np.bincount(history.outsiders["step"], minlength=len(inside))
    return inside / np.maximum(np.maximum(history.snapshots["actors"].to_numpy(), inside + outside), 1)


def _steps(history: "History") -> str:
    snapshots, facts, settings = history.snapshots, history._source.facts, history.parameters
    text = counted(len(snapshots), "cumulative step" if settings["cumulative"] else "step")
    if facts.clock.kind != "step":
        text += f" of {settings['window']}"
        if settings["stride"] != settings["window"]:
            text += f", one every {settings['stride']}"
        start, end = snapshots["start"].iloc[0], snapshots["end"].iloc[-1]
        if facts.clock.calendar:
            start, end = (
                facts.clock.text(time.to_datetime64().astype("M8[us]").astype(np.int64))
                for time in (start, end)
            )
        text += f", from {start} until {end}"
    rows = counted(facts.rows, "membership" if facts.given else "interaction")
    return f"{text}: {counted(len(history._source.ids), 'actor')}, {rows}."


def _communities(history: "History") -> list[str]:
    communities, counts = history.communities, community_counts(history)
    low, high, several = int(counts.min()), int(counts.max()), len(counts) > 1
    found = f"{low:,} to " * (low < high) + counted(high, "community", "communities")
    if several:
        found += f" a step, in {counted(len(history.lineages), 'lineage')}"
    lines = [
        f"{history.method} found {found}; the median size is {round(communities['size'].median()):,}, "
        f"and {coverage(history).mean():.0%} of the active actors are in one."
    ]
    if not low:
        lines.append(f"No structure was found in {int((counts == 0).sum()):,} of the steps.")
    latest = communities[communities["step"] == communities["step"].max()].nlargest(3, "size")
    labels = lineage_labels(history)
    largest = [
        f'"{labels[lineage]}" with {size:,}' for lineage, size in latest[["lineage", "size"]].to_numpy()
    ]
    when = f" at {step_names(history)[latest['step'].iloc[0]]}" if several else ""
    return [*lines, f"Largest{when}: {listed(largest)}."]


def _events(history: "History") -> str:
    counts = changes(history)["kind"].value_counts()
    kinds = ("birth", "death", "merge", "split", "pause", "resurgence", "growth", "contraction")
    parts = [counted(int(counts[kind]), kind) for kind in kinds if kind in counts]
    return f"After the first step: {listed(parts) or 'every community continues as it was'}."
