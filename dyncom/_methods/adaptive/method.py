"""One step of the method: recall, notice sudden changes, regroup, and assign."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from dyncom._core.arrays import Array, State
from dyncom._core.cover import Cover
from dyncom._errors import ParameterError
from dyncom._methods.adaptive import membership, search
from dyncom._methods.adaptive.chance import communities, is_real
from dyncom._methods.adaptive.leiden import leiden, settled
from dyncom._methods.adaptive.links import links
from dyncom._methods.adaptive.memory import Past, Recall
from dyncom._methods.adaptive.network import Network, alone, looked_up, renumbered
from dyncom._methods.adaptive.planted import Partition, fit
from dyncom._methods.base import Found, Fronts, Links, Method
from dyncom._methods.parameters import Parameter, choice, flag, integer, number
from dyncom._notes import note
from dyncom._windows.snapshot import Snapshot

_AUTO = choice("auto")
_UNFITTED = {"churn": 0.0, "memory": 0.0, "noise": 1.0, "overlap": 0.0, "resolution": 1.0, "structure": False}
_LARGE = 50_000
"""The number of actors from which it pays to put rough groups side by side before the first search."""


class Adaptive(Method):
    parameters = (
        Parameter("resolution", "auto", _AUTO | number(0, above=True), "Higher gives smaller communities."),
        Parameter("memory", "auto", _AUTO | number(0, 1), "The weight that edges keep from step to step."),
        Parameter("churn", "auto", _AUTO | number(0, 1), "The share of actors expected to move in a step."),
        Parameter("overlap", "auto", _AUTO | number(0, 1), "The share expected in several communities."),
        Parameter("noise", "auto", _AUTO | number(0, 1), "The share expected in no community."),
        Parameter("structure", "auto", _AUTO | flag(), "True reports groups even if chance could give them."),
        Parameter("min_size", 3, integer(2), "The fewest members of a community."),
        Parameter("min_share", 0.4, number(0, 0.9, above=True), "The part of the smaller that a link needs."),
        Parameter("patience", 3, integer(0), "How many steps a community may miss and still return."),
        Parameter("tolerance", 0.1, number(0), "The change in size that is growth or contraction."),
    )
    roles = ("member", "overlap")
    version = 2
    symmetric = remembers_parts = True

    def __init__(self, values: Mapping[str, Any], seed: int = 0) -> None:
        super().__init__(values, seed)
        self.patience, self.tolerance = values["patience"], values["tolerance"]
        self._given = {name: values[name] for name in _UNFITTED if values[name] != "auto"}
        if self._given.get("noise", 0) + self._given.get("overlap", 0) > 1:
            raise ParameterError("noise and overlap are shares of the actors: together they are at most 1.")
        self._past, self._noted = Past(), False

    def detect(self, snapshot: Snapshot, fronts: Fronts) -> Found:
        if snapshot.overlapping and self._given.get("memory"):
            raise ParameterError(
                "Sliding and cumulative windows hold the past already, so memory would count it twice. "
                "Leave out memory, or give a longer --window."
            )
        network, actors = Network.of(snapshot.ties)
        rng = np.random.default_rng([self.seed, snapshot.step])
        found = self._step(network, actors, snapshot, rng) if len(actors) else membership.nobody()
        fitted = _UNFITTED | dict(found.fitted) | self._given
        if not (fitted["structure"] or self._noted or "structure" in self._given):
            self._noted = True
            note(
                f"Found no structure at step {snapshot.step}: a random graph has groups as clear. "
                "Such steps have no communities. Try a longer --window, or --set structure=true to see them."
            )
        outside = snapshot.graph.present()
        outside[found.cover.actor] = False
        return replace(found, fitted=fitted, outliers=np.flatnonzero(outside))

    def link(self, found: Found, fronts: Fronts) -> Links:
        past, first = self._past, found.cover.rows(found.cover.role == 0)
        # A community is a group of the pool, which also has the members who are away.
        community = looked_up(looked_up(past.actors, past.label, first.actor), first.community, past.label)
        away = (community >= 0) & (looked_up(first.actor, first.community, past.actors) < 0)
        silent = Cover(first.count, community, past.actors, np.zeros_like(community)).rows(away)
        return links(found.cover, fronts, self.values["min_share"], silent)

    def state(self) -> State:
        return self._past.state()

    def restore(self, state: State, size: int) -> None:
        self._past = Past(**state)

    def adopt(self, snapshot: Snapshot, cover: Cover) -> None:
        network, actors = Network.of(snapshot.ties)
        if not len(actors):
            return
        first, present = cover.rows(cover.role == 0), network.counted()
        stored = looked_up(first.actor, first.community, actors)
        label = renumbered(np.where(stored >= 0, stored, cover.count + alone(len(actors))))
        recall, rng = Recall(Past(), actors, present, 0.0, None), np.random.default_rng(self.seed)
        real = np.bincount(label, stored >= 0) > 0
        self._past = recall.followed_by(recall.pool(), Partition(present, label), real, rng)

    def _step(self, network: Network, actors: Array, snapshot: Snapshot, rng: np.random.Generator) -> Found:
        order, overlapping = self._past.by_group(actors), snapshot.overlapping
        if not len(self._past.actors) and network.size > _LARGE:
            order = np.argsort(settled(network, 1.0, rng, alone(network.size)), kind="stable")
        given, present, actors = self._given, network.arranged(order).counted(), actors[order]
        memory = 0.0 if overlapping else given.get("memory")
        recall = Recall(self._past, actors, present, memory, given.get("churn"))
        pool = recall.pool()
        if recall.holds and "resolution" not in given:
            pool, label = search.continued(recall, pool, present, rng)
            groups = Partition(pool.network.counted(), label)
        else:
            groups = fit(pool.network.counted(), rng).partition

        # Windows that overlap share their edges, so the earlier groups cannot vouch for these.
        mass, vouching = groups.network.mass, not overlapping
        vouched = mass * (recall.in_communities(pool.actors) & recall.holds & vouching)
        real = given.get("structure")
        if real is None:
            real = vouched.sum() > mass.sum() / 2 or (vouching and recall.predicts())
            real = bool(real or is_real(groups, present, rng))
        if resolution := given.get("resolution"):
            label = leiden(pool.network, resolution, rng, leiden(pool.network, resolution, rng))
            groups = Partition(groups.network, label)
        elif real and not recall.holds:
            groups = Partition(groups.network, search.regrouped(pool, groups.label, rng))

        label = groups.label
        known = groups if pool.network is groups.network else Partition(pool.network, label)
        now = known if pool.network is present else Partition(present.padded(len(label)), label)
        sound = np.full(len(groups.sizes), real)
        if "structure" not in given:
            sound = communities(
                groups, now.cliques | (np.bincount(label, vouched) > groups.mass / 2), real, rng
            )
        self._past = recall.followed_by(pool, groups, sound, rng)
        priors = given.get("noise"), given.get("overlap")
        found = membership.assigned(
            known, now, sound, pool.actors, self.values["min_size"], *priors, snapshot.derived
        )
        fitted = {"churn": recall.churn, "memory": recall.memory, "resolution": groups.resolution}
        return replace(found, fitted={**found.fitted, **fitted, "structure": bool(sound.any())})
