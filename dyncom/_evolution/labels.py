"""Names for lineages: what most of the first members have in common, and who is at their centre."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from dyncom._core.arrays import Array, count_pairs, mask_of, order_of, run_starts
from dyncom._core.cover import Cover
from dyncom._methods.engine import Found

Naming = Callable[[Cover], dict[int, str]]
"""Gives better names for some of the communities of these memberships."""

_DOMINANT = 0.6
"""The share of the members that must have a value, or one of two values."""
_SURPRISE = 5.0
"""The log-likelihood ratio against chance that a label needs: five girls in a group say nothing."""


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

    def labels(self, found: Found, communities: Array, naming: Naming | None = None) -> list[str]:
        if not len(communities):
            return []
        cover = found.cover
        rows = np.flatnonzero(mask_of(communities, cover.count)[cover.community])
        rows = rows[order_of(cover.community[rows], cover.actor[rows])]
        if found.centrality is not None or cover.role.any():
            centrality = np.zeros(len(rows)) if found.centrality is None else found.centrality[rows]
            rows = rows[np.lexsort((-centrality, cover.role[rows], cover.community[rows]))]
        starts = np.searchsorted(cover.community[rows], communities)
        pairs = cover.sizes[communities] > 1
        first, second = (self.names_of(cover.actor[rows[at]]) for at in (starts, starts + pairs))
        shared, named = self._dominant(found), naming(cover.rows(rows)) if naming else {}
        return [
            named.get(community)
            or (f"{shared[community]} ({one})" if community in shared else f"{one} & {two}" if pair else one)
            for community, one, two, pair in zip(
                communities.tolist(), first, second, pairs.tolist(), strict=True
            )
        ]

    def without_leavers(self, label: str, members: Array) -> str:
        """A label that names none but these members: the given one if it does not, and else two of them."""
        names = self.names_of(members)
        known = set(names)
        pairs = (label[len(one) + 3 :] for one in names if label.startswith(f"{one} & "))
        if label in known or not known.isdisjoint(pairs) or any(label.endswith(f" ({one})") for one in names):
            return label
        return " & ".join(names[:2]) or "forgotten"

    def names_of(self, actors: Array) -> list[str]:
        ids = list(map(str, self._ids[actors].tolist()))
        if self._names is None:
            return ids
        return [
            id_ if pd.isna(name) else _text(name) for id_, name in zip(ids, self._names[actors], strict=True)
        ]

    def _dominant(self, found: Found) -> dict[int, str]:
        """For each community that has any, the one or two values of an attribute that most set it apart."""
        cover, shared = found.cover, {}
        sizes, best = cover.sizes, np.full(cover.count, _SURPRISE)
        for column, (codes, values) in self._attributes.items():
            held = codes[cover.actor]
            usual = np.bincount(held[held >= 0], minlength=len(values)) / max(len(held), 1)
            community, value, members = count_pairs(cover.community[held >= 0], held[held >= 0])
            order = np.lexsort((-members, community))
            community, value, members = community[order], value[order], members[order]
            for first in np.flatnonzero(run_starts(community)).tolist():
                own = int(community[first])
                top = slice(first, first + 1 + (members[first] < _DOMINANT * sizes[own]))
                share, chance = members[top].sum() / sizes[own], usual[value[top]].sum()
                if (community[top] != own).any() or members[top].min() < 2 or share < max(_DOMINANT, chance):
                    continue
                if (surprise := sizes[own] * _divergence(share, chance)) > best[own]:
                    texts = sorted(values[value[top]])
                    text = " + ".join(texts)
                    telling = all(
                        len(t) > 1 and any(map(str.isalpha, t)) and t not in ("True", "False") for t in texts
                    )
                    shared[own], best[own] = text if telling else f"{column} {text}", surprise
        return shared


def _divergence(share: float, chance: float) -> float:
    return sum(p * math.log(p / q) for p, q in ((share, chance), (1 - share, 1 - chance)) if p > 0 and q > 0)


def _text(value: Any) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
