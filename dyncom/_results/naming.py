"""Changes to a run's names: those that the user gives, and those that come from another run."""

from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any

import pandas as pd

from dyncom._errors import InputError, ParameterError
from dyncom._notes import counted, note
from dyncom._read.table import plain
from dyncom._results.colours import lineage_colours
from dyncom._results.names import Name
from dyncom._results.tables import Results, remembered
from dyncom._results.titles import all_titles

_LONGEST = 200
"""The most characters that a name may have."""
_COLOURED = 500
"""How many lineages without a name take their colours to another run: more than a report draws."""


def renamed(results: Results, given: Mapping[Any, Any] | pd.DataFrame) -> list[Name]:
    """The run's names after these. Empty text or None takes a name away, also one that has no lineage now."""
    wanted: dict[int, str | None] = {}
    lost = {name.text for name in results._names if name.lineage is None}
    # A name that had no lineage is replaced when it is given again.
    dropped: set[str | None] = set()
    for key, value in _pairs(given):
        text = _checked(value)
        if text is None and key in lost:
            dropped.add(key)
        elif wanted.setdefault(lineage := lineage_id(results, key), text) != text:
            raise ParameterError(f"The lineage {lineage} is given two names. Keep one.")
    dropped |= set(wanted.values()) - {None}
    colours = {name.lineage: name.colour for name in results._names}
    kept = [
        name
        for name in results._names
        if name.lineage not in wanted and not (name.lineage is None and name.text in dropped)
    ]
    new = {lineage: (text, colours.get(lineage)) for lineage, text in wanted.items()}
    new = {lineage: pair for lineage, pair in new.items() if pair != (None, None)}
    anchored = results._groups.anchored(new)
    for lineage in new.keys() - {name.lineage for name in anchored}:
        raise ParameterError(
            f"All members of the lineage {lineage} have been forgotten, so it cannot be named."
        )
    return kept + anchored


def lineage_id(results: Results, key: Any) -> int:
    """Of a lineage at any level, from its id, its name, its title or its stored label."""
    number = key if isinstance(key, Integral) else int(key) if str(key).isdecimal() else None
    if (
        number is not None
        and number in _lineages(results)
        and (isinstance(key, Integral) or str(key) == str(number))
    ):
        return int(number)
    for texts in (all_titles(results), results.lineages["label"]):
        if len(found := texts.index[texts == key]) > 1:
            raise ParameterError(f"{len(found)} lineages are called {key!r}. Give an id, such as {found[0]}.")
        if len(found):
            return int(found[0])
    raise ParameterError(f"There is no lineage {key!r}. Give an id or a title from the table of names.")


@remembered
def _lineages(results: Results) -> set[int]:
    return {*range(len(results._table("lineages"))), *results.hierarchy.get("lineage", ())}


def carried(other: Results, to: Results) -> list[Name]:
    """The names and colours of another run, on the lineages of this one that have their members.

    Names that this run has already stay.
    """
    if other._source.facts.clock.kind != to._source.facts.clock.kind:
        raise ParameterError("These runs count time in different ways, so their groups cannot be matched.")
    colours = lineage_colours(other).tolist()
    largest = other.communities.groupby("lineage")["size"].sum().nlargest(_COLOURED).index
    texts = dict.fromkeys(largest.tolist()) | other._given_names
    names = other._groups.anchored(
        {
            lineage: (text, colours[lineage] if lineage < len(colours) else None)
            for lineage, text in texts.items()
        }
    )
    names += [name for name in other._names if name.lineage is None and name.text]
    numbers = pd.Index(list(map(str, to._source.ids.tolist()))).get_indexer(
        list(map(str, other._source.ids.tolist()))
    )
    own = [name for name in to._names if name.text]
    names = [name.renumbered(numbers) for name in names if name.text not in {each.text for each in own}]
    names = to._groups.placed(names, list(to._given_names))
    report_lost(names)
    return own + [name for name in names if name.text or name.lineage is not None]


def table_of_names(results: Results) -> pd.DataFrame:
    levels = results.hierarchy if "lineage" in results.hierarchy else results.communities.assign(level=0)
    lives = levels.sort_values("step", kind="stable").groupby("lineage")
    table = lives.agg(
        level=("level", "last"),
        size=("size", "last"),
        first_step=("step", "first"),
        last_step=("step", "last"),
    )
    table.insert(0, "title", all_titles(results))
    table.insert(0, "name", pd.Series(results._given_names, dtype=object))
    table = table.reset_index().astype(object)
    lost = [name.text for name in results._names if name.text and name.lineage is None]
    table = pd.concat([table, pd.DataFrame({"name": lost}, dtype=object)], ignore_index=True)
    return table.astype(
        {column: "string" if column in ("name", "title") else "Int64" for column in table.columns}
    )


def report_lost(names: Sequence[Name]) -> None:
    if text := lost_names(names):
        note(text)


def lost_names(names: Sequence[Name]) -> str:
    """A sentence on the names that no lineage has, or empty text."""
    lost = [f'"{name.text}"' for name in names if name.text and name.lineage is None]
    if not lost:
        return ""
    shown = ", ".join(lost[:5]) + f" and {len(lost) - 5:,} more" * (len(lost) > 5)
    return (
        f"No group has the members of {counted(len(lost), 'name')}: {shown}. "
        "Such a name is kept, and returns if its group does."
    )


def _pairs(given: Mapping[Any, Any] | pd.DataFrame) -> list[tuple[Any, Any]]:
    """Rows of a table that have no lineage or no name say nothing, so that a table of names can be edited."""
    if isinstance(given, Mapping):
        return list(given.items())
    table = given.rename(columns=lambda column: str(column).strip().lower())
    if not {"lineage", "name"} <= set(table.columns):
        raise InputError(
            f"A table of names needs the columns lineage and name. This one has: {', '.join(table.columns)}."
        )
    rows = table[["lineage", "name"]].astype(object).dropna().to_numpy().tolist()
    return [(plain(key), plain(text)) for key, text in rows if str(key).strip() and str(text).strip()]


def _checked(value: Any) -> str | None:
    text = "" if value is None else str(value).strip()
    if len(text) > _LONGEST or any(character < " " for character in text):
        raise ParameterError(f"A name is one line of at most {_LONGEST} characters, not {text!r:.60}.")
    return text or None
