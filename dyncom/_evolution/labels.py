"""Names for lineages: what most of the first members have in common, and who is at their centre."""

from typing import Any

import numpy as np
import pandas as pd

from dyncom._core.arrays import Array, count_pairs, mask_of, run_starts
from dyncom._methods.base import Found

_DOMINANT = 0.6
"""The share of the members that must have a value."""
_LIFT = 0.25
"""By how much that must exceed the value's share in the whole step: half of all classes are mostly girls."""


class Labeller:
    def __init__(self, ids: Array, attributes: pd.DataFrame) -> None:
        self._ids = ids
        naming = [column for column in attributes.columns if str(column).lower() in ("name", "label")]
        self._names = attributes[naming[-1]].to_numpy(object) if naming else None
        self._attributes = {
            column: pd.factorize(attributes[column].map(_text, na_action="ignore"), sort=True)
            for column in attributes.columns
            if column not in naming
        }

    def labels(self, found: Found, communities: Array) -> list[str]:
        if not len(communities):
            return []
        cover = found.cover
        rows = np.flatnonzero(mask_of(communities, cover.count)[cover.community])
        centrality = np.zeros(len(rows)) if found.centrality is None else found.centrality[rows]
        rows = rows[np.lexsort((cover.actor[rows], -centrality, cover.role[rows], cover.community[rows]))]
        starts = np.searchsorted(cover.community[rows], communities)
        actors, sizes, shared = cover.actor[rows], cover.sizes, self._dominant(found)
        labels = []
        for community, start in zip(communities.tolist(), starts.tolist(), strict=True):
            names = [self._name(actor) for actor in actors[start : start + min(2, sizes[community])]]
            labels.append(f"{shared[community]} ({names[0]})" if community in shared else " & ".join(names))
        return labels

    def _name(self, actor: int) -> str:
        if self._names is not None and not pd.isna(self._names[actor]):
            return _text(self._names[actor])
        return str(self._ids[actor])

    def _dominant(self, found: Found) -> dict[int, str]:
        cover, best = found.cover, np.zeros(found.cover.count)
        shared = {}
        for column, (codes, values) in self._attributes.items():
            held = codes[cover.actor]
            community, value, members = count_pairs(cover.community[held >= 0], held[held >= 0])
            share = members / cover.sizes[community]
            lift = share - np.bincount(held[held >= 0], minlength=len(values))[value] / len(held)
            top = np.flatnonzero((share >= _DOMINANT) & (lift >= _LIFT) & (lift > best[community]))
            for i in top[run_starts(community[top])]:
                text = values[value[i]]
                telling = any(c.isalpha() for c in text) and len(text) > 1 and text not in ("True", "False")
                shared[int(community[i])] = text if telling else f"{column} {text}"
                best[community[i]] = lift[i]
        return shared


def _text(value: Any) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
