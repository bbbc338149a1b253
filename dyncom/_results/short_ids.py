"""Short forms of long ids, such as mail addresses, URLs and hashes. No two actors get the same one."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from dyncom._core.arrays import Array

_LONG = 20
"""Ids with more characters than this are shortened. An id with spaces is a name, and is never cut."""
_ADDRESS = re.compile(r"(?:.*<)?([^\s<>@]+)@([^\s<>@]+\.[^\s<>@]+)>?")


def short_ids(ids: Sequence[str]) -> Array:
    """Each takes the shortest of its forms that no other has, and at worst stays whole."""
    result = np.array(ids, object)
    forms = {
        at: _forms(id_) for at, id_ in enumerate(ids) if "@" in id_ or (len(id_) > _LONG and " " not in id_)
    }
    open_ones = list(forms)
    while open_ones:
        for at in open_ones:
            result[at] = forms[at].pop(0)
        used = Counter(result.tolist())
        open_ones = [at for at, left in forms.items() if left and used[result[at]] > 1]
    return result


def _forms(id_: str) -> list[str]:
    if address := _ADDRESS.fullmatch(id_):
        return [address[1], f"{address[1]}@{address[2].partition('.')[0]}", id_]
    if " " in id_ or len(id_) <= _LONG:
        return [id_]
    last = re.split(r"[/#:\\]", id_.rstrip("/"))[-1] or id_
    cuts = (
        [last]
        if len(last) <= _LONG
        else [f"{last[:8]}…", f"{last[:8]}…{last[-4:]}", f"{last[:8]}…{last[-10:]}", last]
    )
    return [*cuts, *[f"…{id_[-_LONG:]}"] * (last != id_), id_]
