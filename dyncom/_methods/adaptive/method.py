"""One step of the method: recall, partition, check against the present, and assign."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from dyncom._core.arrays import Array, State, no_ints
from dyncom._core.cover import Cover
from dyncom._errors import ParameterError
from dyncom._methods.adaptive import regroup
from dyncom._methods.adaptive.chance import beats_chance
from dyncom._methods.adaptive.leiden import leiden
from dyncom._methods.adaptive.links import links
from dyncom._methods.adaptive.membership import belonging
from dyncom._methods.adaptive.memory import Past, Recalled, persistence, staying
from dyncom._methods.adaptive.network import Network, alone, dominant, renumbered
from dyncom._methods.adaptive.planted import Partition, fit
from dyncom._methods.base import Found, Fronts, Links, Method
from dyncom._methods.parameters import Parameter, choice, flag, integer, number
from dyncom._notes import note
from dyncom._windows.snapshot import Snapshot

_AUTO = choice("auto")
_UNFITTED = {"churn": 0.0, "memory": 0.0, "noise": 1.0, "overlap": 0.0, "resolution": 1.0, "structure": False}
_CHEAP = 50_000
"""The number of entries up to which a second search, from nothing, costs too little to leave out."""


class Adaptive(Method):
    parameters = (
        Parameter("resolution", "auto", _AUTO | number(0, above=True), "Higher gives smaller communities."),
        Parameter("memory", "auto", _AUTO | number(0, 0.99), "The weight that edges keep from step to step."),
        Parameter("churn", "auto", _AUTO | number(0, 1), "The share of actors expected to move in a step."),
        Parameter("overlap", "auto", _AUTO | number(0, 0.99), "The share expected in several communities."),
        Parameter("noise", "auto", _AUTO | number(0, 0.99), "The share expected in no community."),
        Parameter("structure", "auto", _AUTO | flag(), "True reports groups even if chance could give them."),
        Parameter("min_size", 3, integer(2), "The fewest members of a community."),
        Parameter("min_share", 0.4, number(0, 1, above=True), "The part of the smaller that a link needs."),
        Parameter("patience", 3, integer(0), "How many steps a community may miss and still return."),
        Parameter("tolerance", 0.1, number(0), "The change in size that is growth or contraction."),
    )
    roles = ("member", "overlap")

    def __init__(self, values: Mapping[str, Any], seed: int = 0) -> None:
        super().__init__(values, seed)
        self.patience, self.tolerance = values["patience"], values["tolerance"]
        self._given = {name: values[name] for name in _UNFITTED if values[name] != "auto"}
        if self._given.get("noise", 0) + self._given.get("overlap", 0) >= 1:
            raise ParameterError("noise and overlap are shares of the actors: together they must be below 1.")
        self._past, self._noted = Past(), False

    def detect(self, snapshot: Snapshot, fronts: Fronts) -> Found:
        if snapshot.overlapping and self._given.get("memory"):
            raise ParameterError(
                "Sliding and cumulative windows hold the past already, so memory would count it twice. "
                "Leave out memory, or give a longer --window."
            )
        network, actors = Network.of(snapshot.graph.friendly())
        fitted, found = dict(_UNFITTED), _nothing()
        if len(actors):
            rng = np.random.default_rng([self.seed, snapshot.step])
            found = self._step(network, actors, snapshot.overlapping, rng, fitted)
        if not fitted["structure"] and not self._noted and "structure" not in self._given:
            self._noted = True
            note(
                f"Found no structure at step {snapshot.step}: its groups are no clearer than a random graph's. "
                "Such steps have no communities. Try a longer --window, or --set structure=true to see them."
            )
        outside = snapshot.graph.present()
        outside[found.cover.actor] = False
        return replace(found, fitted=fitted | self._given, outliers=np.flatnonzero(outside))

    def link(self, found: Found, fronts: Fronts) -> Links:
        return links(found.cover, fronts, self.values["min_share"])

    def state(self) -> State:
        return self._past.state()

    def restore(self, state: State, size: int) -> None:
        self._past = Past(**state)

    def _step(
        self, network: Network, actors: Array, overlapping: bool, rng: np.random.Generator, fitted: dict
    ) -> Found:
        """Find the communities, move the past on, and fill in ``fitted``."""
        present, past, given = network.counted(), self._past, self._given
        earlier = past.labels(actors)
        kept, old = persistence(present, earlier, past.fit[1])
        stays = np.ones(len(actors))
        if old is not None:
            stays, fitted["churn"] = staying(old, given.get("churn"))
        fitted["memory"] = 0.0 if overlapping else given.get("memory", kept)
        recalled = Recalled.of(past, actors, fitted["memory"], stays)
        blend = recalled.added_to(network)

        partition, resolution = self._search(blend.counted(), earlier if kept else None, rng)
        real = self._real(partition, resolution, rng)
        label, fitted["resolution"] = partition.label, resolution
        if "resolution" in given:
            label = leiden(blend, given["resolution"], rng, leiden(blend, given["resolution"], rng))
        elif real:
            known = (earlier >= 0) & (kept > 0)
            merged = regroup.merge(present, label, dominant(label[known], earlier[known], label.max() + 1))
            label = regroup.split(present, merged, rng)
            blend = _refuted(blend, network, merged, label)
        now = Partition(present, label)
        fit_now = np.array([resolution, now.modularity()])
        remembered = network.only(np.zeros(len(network.indices), bool)) if overlapping else blend
        self._past = recalled.followed_by(actors, remembered, label, fit_now)

        partition = Partition(blend.counted(), label)
        sound = _sound(partition, now, real, given.get("structure"))
        fitted["structure"] = bool(sound.any())
        return self._assigned(partition, now, sound, actors, fitted) if sound.any() else _nothing()

    def _search(
        self, blend: Network, earlier: Array | None, rng: np.random.Generator
    ) -> tuple[Partition, float]:
        """The best groups, from the earlier ones if they still say something."""
        if earlier is None:
            return fit(blend, rng)
        start = renumbered(np.where(earlier >= 0, earlier, blend.size + alone(blend.size)))
        warm = fit(blend, rng, float(self._past.fit[0]), start)
        if warm[0].evidence > 0 and len(blend.indices) > _CHEAP:
            return warm
        return max(warm, fit(blend, rng), key=lambda pair: (len(pair[0].sizes) > 1, pair[0].evidence))

    def _real(self, partition: Partition, resolution: float, rng: np.random.Generator) -> bool:
        if "structure" in self._given:
            return bool(self._given["structure"])
        return partition.evidence > 0 or beats_chance(partition.network, resolution, rng)

    def _assigned(self, blend: Partition, now: Partition, sound: Array, actors: Array, fitted: dict) -> Found:
        """The memberships. Memory may keep an actor in its group, but only the present adds further ones."""
        label, given = blend.label, self._given
        kinds = belonging(now, given.get("noise"), given.get("overlap"))
        fitted["overlap"] = kinds.overlap
        if blend.network is not now.network and (kinds.count == 0).any():
            known = belonging(blend, given.get("noise"), given.get("overlap"))
            placed, fitted["noise"] = (kinds.count > 0) | (known.count > 0), known.noise
        else:
            placed, fitted["noise"] = kinds.count > 0, kinds.noise
        placed = (placed | now.cliques[label]) & sound[label]
        sound = sound & (np.bincount(label, placed) >= self.values["min_size"])
        members = np.flatnonzero(placed & sound[label])

        other = kinds.best != label[:, None]
        further = other & (kinds.best >= 0) & (np.cumsum(other, axis=1) < kinds.count[:, None])
        further &= sound[kinds.best] & (placed & sound[label])[:, None]
        node = np.append(members, np.nonzero(further)[0])
        group = np.append(label[members], kinds.best[further])
        tie = blend.network.weight_to(label, node, group)
        role = (np.arange(len(node)) >= len(members)).astype(np.int64)
        cover = Cover(int(sound.sum()), (np.cumsum(sound) - 1)[group], actors[node], role)
        return Found(cover, {"strength": np.minimum(tie / blend.network.mass[node], 1.0)}, centrality=tie)


def _refuted(blend: Network, network: Network, whole: Array, parts: Array) -> Network:
    """The blend without the remembered edges between the parts of a group that has split."""

    def across(of: Network) -> Array:
        return (whole[of.rows] == whole[of.indices]) & (parts[of.rows] != parts[of.indices])

    if blend is network or parts.max() == whole.max():
        return blend
    return blend.only(~across(blend)).plus(*network.only(across(network)).edges())


def _sound(blend: Partition, now: Partition, real: bool, given: bool | None) -> Array:
    """Mask of the groups that are communities."""
    if given is not None:
        return np.full(len(blend.sizes), given)
    proven = blend.proven | now.cliques
    if not real or not proven.any():
        return proven | real
    # Actors who interact at random still fall into groups, but far leakier ones than the proven.
    typical = blend.held[proven].sum() / blend.mass[proven].sum()
    return proven | (blend.held > typical / 2 * blend.mass)


def _nothing() -> Found:
    return Found(Cover(), {"strength": np.empty(0)}, centrality=np.empty(0), outliers=no_ints())
