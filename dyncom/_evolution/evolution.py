"""Gives each step's communities their ids, lineages and events, and keeps the fronts."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from dyncom._core.arrays import Array, State, mask_of, no_ints, order_of
from dyncom._core.cover import Cover
from dyncom._core.tables import NONE, Columns, Tables, stacked, texts
from dyncom._evidence.claims import LOOSE, Members
from dyncom._evolution.events import heirs, link_events
from dyncom._evolution.hierarchy import FIRST_ID, OtherLevels, hierarchy_tables
from dyncom._evolution.labels import Labeller, Naming
from dyncom._methods.engine import Engine, Found
from dyncom._methods.linking.links import Fronts, Links


class Evolution:
    def __init__(self, method: Engine, labeller: Labeller) -> None:
        self._roles, self._linking, self._labeller = method.roles, method.linking, labeller
        self.fronts = Fronts()
        self._front_ids, self._front_lineages = no_ints(), no_ints()
        self._next_id = self._next_lineage = 0
        self._others = OtherLevels(self._linking.patience) if method.follows_levels else None

    def advance(
        self, step: int, found: Found, links: Links, naming: Naming | None = None
    ) -> tuple[Tables, Members]:
        """The step's tables, and the members of the communities that its events name."""
        cover, roles = found.cover, texts(self._roles)
        ids = self._next_id + np.arange(cover.count)
        shared = self.fronts.cover.shared(cover, links.front, links.community)
        before, after = self.fronts.cover.sizes[links.front], cover.sizes[links.community]
        jaccard = shared / (before + after - shared)
        missed = self.fronts.missed[links.front]
        kinds = link_events(
            links.front,
            links.community,
            before,
            after,
            missed,
            self._linking.tolerance,
            self._linking.symmetric,
        )
        source, target = self._front_ids[links.front], ids[links.community]

        heir_of = self._heirs(cover, links, shared, parts=links.community[kinds["split"]])
        founders = np.flatnonzero(heir_of < 0)
        lineages = np.append(self._front_lineages, NONE)[heir_of]
        lineages[founders] = self._next_lineage + np.arange(len(founders))

        lost = ~mask_of(links.front, self.fronts.cover.count)
        born = ids[~mask_of(links.community, cover.count)]
        events = [_events(step, "birth", NONE, born), self._deaths(step, lost)]
        events += [_events(step, kind, source[mask], target[mask]) for kind, mask in kinds.items()]
        names = np.full(len(shared), "", object)
        for kind, mask in kinds.items():
            names[mask] += np.where(names[mask] == "", kind, f",{kind}").astype(object)

        rows = order_of(cover.community, cover.actor)
        outsiders = np.concatenate((found.hubs, found.outliers)).astype(np.int64)
        tables = {
            "communities": {"community": ids, "lineage": lineages, "size": cover.sizes}
            | dict(found.community_values),
            "members": {
                "community": ids[cover.community[rows]],
                "lineage": lineages[cover.community[rows]],
                "actor": cover.actor[rows],
                "role": roles[cover.role[rows]],
                **{name: values[rows] for name, values in found.member_values.items()},
            },
            "outsiders": {
                "actor": outsiders,
                "role": np.repeat(texts(["hub", "outlier"]), [len(found.hubs), len(found.outliers)]),
            },
            "links": {
                "source": source,
                "target": target,
                "shared": shared,
                "jaccard": jaccard,
                "events": names,
            }
            | dict(links.values),
        }
        tables |= self._hierarchy(found, lineages, roles)
        for columns in tables.values():
            columns["step"] = np.full(len(next(iter(columns.values()))), step)
        tables["events"] = stacked(events)
        tables["lineages"] = {
            "lineage": lineages[founders],
            "label": texts(self._labeller.labels(found, founders, naming)),
            "first_step": np.full(len(founders), step),
        }

        firm = ~np.isin(roles, LOOSE)
        old, new = (each.rows(firm[each.role]) for each in (self.fronts.cover, cover))
        members = Members(
            np.append(self._front_ids[old.community], ids[new.community]), np.append(old.actor, new.actor)
        )
        waiting = lost | (self._linking.remembers_parts & (self.fronts.missed == 0))
        waiting &= ~mask_of(heir_of[heir_of >= 0], len(lost)) & (self.fronts.missed < self._linking.patience)
        self._renew_fronts(cover, ids, lineages, waiting)
        self._next_id += cover.count + (
            0 if self._others else sum(level.cover.count for level in found.levels)
        )
        self._next_lineage += len(founders)
        return tables, members

    def state(self) -> State:
        cover = self.fronts.cover
        return {
            "community": cover.community,
            "actor": cover.actor,
            "role": cover.role,
            "missed": self.fronts.missed,
            "ids": self._front_ids,
            "lineages": self._front_lineages,
            "next": np.array([self._next_id, self._next_lineage]),
        } | (self._others.state() if self._others else {})

    def restore(self, state: State) -> None:
        cover = Cover(len(state["ids"]), state["community"], state["actor"], state["role"])
        self.fronts = Fronts(cover, state["missed"])
        self._front_ids, self._front_lineages = state["ids"], state["lineages"]
        self._next_id, self._next_lineage = state["next"].tolist()
        if self._others:
            self._others.restore(state)

    def adopt(self, tables: Mapping[str, Columns]) -> None:
        """Continue after the steps of these tables, with their ids and lineages."""
        communities, members = tables["communities"], tables["members"]
        ids, lineages = communities["community"], communities["lineage"]
        missed = len(tables["snapshots"]["step"]) - 1 - communities["step"]
        latest = np.zeros(lineages.max(initial=-1) + 1, np.int64)
        np.maximum.at(latest, lineages, ids)
        unlinked = ~np.isin(ids, tables["links"]["source"]) | self._linking.remembers_parts
        fronts = np.flatnonzero((latest[lineages] == ids) & unlinked & (missed <= self._linking.patience))
        # A community is empty if all of its members have been forgotten.
        fronts = fronts[communities["size"][fronts] > 0]
        fronts = fronts[np.argsort(missed[fronts], kind="stable")]
        community = pd.Index(ids[fronts]).get_indexer(members["community"])
        role = pd.Index(self._roles).get_indexer(members["role"])
        self.fronts = Fronts(
            Cover(len(fronts), community, members["actor"], role).rows(community >= 0), missed[fronts]
        )
        self._front_ids, self._front_lineages = ids[fronts], lineages[fronts]
        taken = np.append(ids, tables["hierarchy"]["community"])
        self._next_id, self._next_lineage = int(taken[taken < FIRST_ID].max(initial=-1)) + 1, len(latest)
        if self._others:
            self._others.adopt(tables, self._roles[0])

    def _hierarchy(self, found: Found, lineages: Array, roles: Array) -> Tables:
        first, count = self._next_id, found.cover.count
        if self._others is None:
            return hierarchy_tables(found, first, first + count, roles) if found.levels else {}
        others_first = self._others.next_id
        tables = hierarchy_tables(found, first, others_first, roles)
        ids = tables["hierarchy"]["community"]
        position = np.where(ids >= others_first, count + ids - others_first, ids - first)
        tables["hierarchy"]["lineage"] = np.append(lineages, self._others.advance(found.levels))[position]
        return tables

    def _heirs(self, cover: Cover, links: Links, shared: Array, parts: Array) -> Array:
        """For each community the front whose lineage it continues, or -1. ``parts`` come of a split."""
        claim = np.zeros(len(shared)) if links.claim is None else links.claim.astype(float)
        front, community, fronts = links.front, links.community, self.fronts
        if self._linking.remembers_parts:
            # Only a front that has missed a step can come back.
            old, new, both = fronts.cover.rows(fronts.missed[fronts.cover.community] > 0).overlaps(cover)
            # Most of the front is there, though it may have dwindled before it merged.
            alike = 3 * both >= 2 * fronts.cover.sizes[old]
            again = alike & mask_of(parts, cover.count)[new]
            front, community = np.append(front, old[again]), np.append(community, new[again])
            shared, claim = np.append(shared, both[again]), np.append(claim, np.zeros(again.sum()))
        jaccard = shared / (fronts.cover.sizes[front] + cover.sizes[community] - shared)
        ranking = np.lexsort((community, self._front_lineages[front], -shared, -jaccard, -claim))
        return heirs(front, community, ranking, cover.count)

    def _deaths(self, step: int, lost: Array) -> Columns:
        missed = self.fronts.missed
        dead = lost & (missed >= self._linking.patience if self._linking.awaits_return else missed == 0)
        return _events(step - missed[dead], "death", self._front_ids[dead], NONE)

    def _renew_fronts(self, cover: Cover, ids: Array, lineages: Array, waiting: Array) -> None:
        renewed = Cover.joined([cover, self.fronts.cover.only(waiting)])
        missed = np.concatenate((np.zeros(cover.count, np.int64), self.fronts.missed[waiting] + 1))
        self.fronts = Fronts(renewed, missed)
        self._front_ids = np.concatenate((ids, self._front_ids[waiting]))
        self._front_lineages = np.concatenate((lineages, self._front_lineages[waiting]))


def _events(step: Array | int, kind: str, source: Array | int, target: Array | int) -> Columns:
    steps, sources, targets = np.broadcast_arrays(step, source, target)
    return {"step": steps, "event": np.full(len(steps), kind, object), "source": sources, "target": targets}
