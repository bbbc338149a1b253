"""One step of the method: recall, partition, check against the present, and assign."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from dyncom._core.arrays import Array, State
from dyncom._errors import ParameterError
from dyncom._methods.adaptive import membership, regroup
from dyncom._methods.adaptive.chance import communities, is_real
from dyncom._methods.adaptive.leiden import leiden, settled
from dyncom._methods.adaptive.links import links
from dyncom._methods.adaptive.memory import Past, Recall, without_refuted
from dyncom._methods.adaptive.network import Network, alone, renumbered
from dyncom._methods.adaptive.planted import Fit, Partition, fit
from dyncom._methods.base import Found, Fronts, Links, Method
from dyncom._methods.parameters import Parameter, choice, flag, integer, number
from dyncom._notes import note
from dyncom._windows.snapshot import Snapshot

_AUTO = choice("auto")
_UNFITTED = {"churn": 0.0, "memory": 0.0, "noise": 1.0, "overlap": 0.0, "resolution": 1.0, "structure": False}
_LARGE = 50_000
"""The number of actors from which it pays to put rough groups side by side before the first search."""
_CHEAP = 50_000
"""The number of entries up to which a second search, from nothing, costs too little to leave out."""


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
        network, actors = Network.of(snapshot.graph.friendly())
        rng = np.random.default_rng([self.seed, snapshot.step])
        found = self._step(network, actors, snapshot.overlapping, rng) if len(actors) else membership.nobody()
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
        return links(found.cover, fronts, self.values["min_share"])

    def state(self) -> State:
        return self._past.state()

    def restore(self, state: State, size: int) -> None:
        self._past = Past(**state)

    def _step(self, network: Network, actors: Array, overlapping: bool, rng: np.random.Generator) -> Found:
        order = self._past.by_group(actors)
        if not len(self._past.actors) and network.size > _LARGE:
            order = np.argsort(settled(network, 1.0, rng, alone(network.size)), kind="stable")
        network, actors = network.arranged(order), actors[order]
        given, present = self._given, network.counted()
        memory = 0.0 if overlapping else given.get("memory")
        recall = Recall(self._past, actors, present, memory, given.get("churn"))
        blend = recall.added_to(network)
        best = _search(blend.counted(), recall, rng)
        real = given.get("structure")
        if real is None:
            real = (recall.confirms and not overlapping) or is_real(best, rng)

        label = best.partition.label
        if "resolution" in given:
            label = leiden(blend, given["resolution"], rng, leiden(blend, given["resolution"], rng))
        elif real:
            merged = regroup.merge(present, label, recall.earlier)
            label = regroup.split(present, merged, rng)
            if label.max() > merged.max():
                blend = without_refuted(blend, network, merged, label)
                label = settled(blend, Partition(blend, label).resolution, rng, label)
        now = Partition(present, label)
        known = now if blend is network else Partition(blend.counted(), label)
        self._past = recall.followed_by(None if overlapping else blend, now, real, rng)

        sound = np.full(len(now.sizes), real) if "structure" in given else communities(known, now, real, rng)
        priors = given.get("noise"), given.get("overlap")
        found = membership.assigned(known, now, sound, actors, self.values["min_size"], *priors)
        fitted = {"churn": recall.churn, "memory": recall.memory, "resolution": best.resolution}
        return replace(found, fitted={**found.fitted, **fitted, "structure": bool(sound.any())})


def _search(blend: Network, recall: Recall, rng: np.random.Generator) -> Fit:
    """The best groups, from the earlier ones if they still say something."""
    earlier = recall.earlier
    if (earlier < 0).all():
        return fit(blend, rng)
    start = renumbered(np.where(earlier >= 0, earlier, blend.size + alone(blend.size)))
    warm = fit(blend, rng, recall.resolution, start)
    if warm.partition.evidence > 0 and len(blend.indices) > _CHEAP:
        return warm
    return max(warm, fit(blend, rng), key=lambda each: each.partition.merit)
