"""Whether a column's values fit the role that its name or place suggests. Only guesses are weighed."""

import re
from contextlib import suppress
from itertools import combinations, islice

import numpy as np
import pyarrow as pa

from dyncom._core.arrays import Array
from dyncom._core.clock import MICROS
from dyncom._errors import InputError
from dyncom._read.cells import dates, vocabulary
from dyncom._read.cells.times import TimeReader
from dyncom._read.columns import suggestions
from dyncom._read.columns.sample import Sample
from dyncom._read.options import ReadOptions
from dyncom._spelling import either

_ENOUGH = 12
"""The rows from which two columns with no value in common are no coincidence."""
_QUARTER_HOUR, _FARTHEST_ZONE = 900 * MICROS, 14 * 3600 * MICROS
_LIST_MARK = re.compile(r"\s*[;,|]\s*")


def mostly_empty(sample: Sample, column: int) -> bool:
    cells = sample.cells(column)
    return 2 * cells.count("") > len(cells)


def no_actor(sample: Sample, column: int) -> str | None:
    """Why a column cannot hold actors."""
    title = sample.table.title(column)
    if mostly_empty(sample, column):
        return f"{title} is mostly empty"
    if sample.kinds[column] == "number" and len(values := sample.values(column)):
        if np.mean(values % 1 != 0) > 0.5:
            return f"{title} holds fractions, such as coordinates, which are no actors"
        if len(values) >= _ENOUGH and vocabulary.called(sample.header[column], vocabulary.ROW_IDS):
            return f"{title} numbers the rows" if np.all(np.diff(values) == 1) else None
    return None


def check_lists(sample: Sample, source: int, target: int) -> None:
    """``Lee, A.`` is one actor, but not if ``Lee`` is an actor too."""
    known = {*sample.cells(source), *sample.cells(target)} - {""}
    for column in (target, source):
        listed = [_LIST_MARK.split(cell) for cell in filter(_LIST_MARK.search, set(sample.cells(column)))]
        if listed and 2 * sum(not known.isdisjoint(parts) for parts in listed) > len(listed):
            raise sample.open_choice(
                f"{sample.table.title(column)} seems to hold lists of actors",
                f"{sample.flag('group', column)} if it does, or {_as_pair(sample, source, target)}",
                {"source": source + target - column, "group": column},
            )


def check_pair(sample: Sample, source: int, target: int, others: list[int]) -> None:
    """For two columns that no known names vouch for: actors occur at both ends, and things do not."""
    for column in (source, target):
        if fault := no_actor(sample, column):
            raise no_pair(sample, fault)
    things = [
        i
        for i in (target, source)
        if vocabulary.called(sample.header[i], vocabulary.THINGS, vocabulary.NAMING)
    ]
    apart = not sample.overlap(source, target)
    if apart and len(things) != 1:
        # Numbers of any meaning share some values.
        alike = [i for i in sorted({source, target, *others}) if sample.kinds[i] == "text"]
        for one, other in combinations(alike[:30], 2):
            if sample.overlap(one, other) > 0.25:
                raise sample.open_choice(
                    f"{sample.table.title(source)} and {sample.table.title(target)} share no value, but "
                    f"{sample.table.title(one)} and {sample.table.title(other)} do",
                    f"{_as_pair(sample, one, other)}, or whichever columns are the actors",
                    {"source": one, "target": other},
                )
    if len(things) == 1 or (apart and len(sample.chunk) >= _ENOUGH):
        thing = (things or [target])[0]
        actor = source + target - thing
        raise sample.open_choice(
            f"{sample.table.title(thing)} seems to hold things, not actors",
            f"{_as_pair(sample, actor, thing, 'via')} to tie the actors who share one, "
            f"or {_as_pair(sample, source, target)}",
            {"source": actor, "via": thing},
        )


def no_pair(sample: Sample, because: str | None = None, flags: str = "--source and --target") -> InputError:
    return sample.open_choice(
        "the header does not say who interacted with whom" + (f" ({because})" if because else ""),
        f"{flags} a column, or --group a column of lists, or --via a column of things that actors share",
        *islice(suggestions.readings(sample), 4),
    )


def are_years(values: Array) -> bool:
    return values.dtype.kind == "i" and bool(len(values) and values.min() >= 1400 and values.max() <= 2100)


def tells_time(sample: Sample, column: int) -> bool:
    """A mostly empty column does not, and nor does one with the same date in every row."""
    return not mostly_empty(sample, column) and len(set(sample.cells(column)) - {""}) > 1


def dates_each_row(sample: Sample, column: int) -> bool:
    """Not the day on which a record was filed, and not a column with gaps or with spans in words."""
    cells = sample.cells(column)[:1000]
    if vocabulary.FILING & set(vocabulary.words(sample.header[column])):
        return False
    unread = [
        dates.written_dates(pa.array(cells), order).bad.mean() for order in (lambda _: True, lambda _: False)
    ]
    return sample.kinds[column] != "date" or min(unread) < 0.05


def same_moments(sample: Sample, one: int, other: int, options: ReadOptions) -> bool:
    """Whether two columns differ by no more than a time zone and the part of a second."""
    with suppress(InputError):
        readers = [TimeReader(ReadOptions(decimal=options.decimal)) for _ in range(2)]
        (first, bad), (second, worse) = (
            reader.read(sample.chunk.columns[column][:1000], sample.table.name, sample.header[column])
            for reader, column in zip(readers, (one, other), strict=True)
        )
        if all(reader.clock.calendar for reader in readers) and not (bad | worse).any():
            gaps = first - second
            zones = np.rint(gaps / _QUARTER_HOUR).astype(np.int64) * _QUARTER_HOUR
            # A fixed gap between two dates is a duration, unless one of them is in Unix time.
            written = sample.kinds[one] == sample.kinds[other]
            near = np.all(np.abs(gaps - zones) < MICROS) and np.abs(zones).max() <= _FARTHEST_ZONE * (
                not written
            )
            return bool(near and np.ptp(zones) <= 4 * _QUARTER_HOUR)
    return False


def _as_pair(sample: Sample, source: int, target: int, role: str = "target") -> str:
    return either(" ", ", ").join((sample.flag("source", source), sample.flag(role, target)))
