"""One step of the method: recall, notice sudden changes, regroup, and assign."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from dyncom._core.arrays import Array, State
from dyncom._core.cover import Cover
from dyncom._core.graph import Graph
from dyncom._core.threads import started, threads_for
from dyncom._errors import ParameterError
from dyncom._methods.adaptive import membership
from dyncom._methods.adaptive.confidence import confidence
from dyncom._methods.adaptive.edits import Edits, is_an_edit, with_cover, with_the_untouched
from dyncom._methods.adaptive.grouping import Grouping, grouped
from dyncom._methods.adaptive.levels import Covers, Levels
from dyncom._methods.adaptive.memory import Past, Recall
from dyncom._methods.adaptive.network import Network, looked_up, renumbered, singletons
from dyncom._methods.adaptive.planted import Partition
from dyncom._methods.engine import Engine, Found, Level
from dyncom._methods.linking import by_share, by_things
from dyncom._methods.linking.links import Fronts, Links
from dyncom._notes import note
from dyncom._spelling import setting
from dyncom._windows.snapshot import Snapshot

_UNFITTED = {"churn": 0.0, "memory": 0.0, "noise": 1.0, "overlap": 0.0, "resolution": 1.0, "structure": False}
_SIDES = {"auto": 0, "coarse": 1, "fine": -1}
_ENTRIES_TO_A_THREAD = 25_000
"""With fewer entries in a graph, a step is mostly Python, and two threads would only take turns."""


@dataclass(frozen=True)
class _Step:
    snapshot: Snapshot
    network: Network
    actors: Array
    edits: Edits | None
    search: Callable[[], Grouping]
    """Gives its groups. In a large step, another thread has started on them."""


class AdaptiveEngine(Engine):
    roles = ("member", "overlap")

    def __init__(self, values: Mapping[str, Any], seed: int = 0) -> None:
        super().__init__(values, seed)
        self.linking = by_share.linking(values["patience"], values["tolerance"])
        self._given = {name: values[name] for name in _UNFITTED if values[name] != "auto"}
        self._past, self._away, self._noted = Past(), Cover(), False
        self._thin_steps = 0
        self._snapshot: Snapshot | None = None
        self._ahead: _Step | None = None
        """The next step, with its search under way."""
        self.follows_levels = values["levels"] == "auto"
        self._levels = Levels() if self.follows_levels or values["level"] != "auto" else None

    def detect(self, snapshot: Snapshot, fronts: Fronts) -> Found:
        if snapshot.overlapping and self._given.get("memory"):
            raise ParameterError(
                "Sliding and cumulative windows hold the past already, so memory would count it twice. "
                "Leave out memory, or give a longer --window."
            )
        step, self._ahead = self._ahead, None
        if not step or step.snapshot is not snapshot:
            step = self._begun(snapshot, *Network.of(snapshot.ties), self._snapshot)
        remembers = not snapshot.overlapping and self._given.get("memory") != 0 and fronts.latest.count
        thin = remembers and len(step.actors) and self._past.dwarfs(step.network.counted(), step.actors)
        self._thin_steps = self._thin_steps + 1 if thin else 0
        if 0 < self._thin_steps <= self.linking.patience:
            found = self._passed_over(fronts.latest, snapshot.size)
        else:
            found = self._searched(step, fronts)
        self._snapshot = snapshot
        fitted = _UNFITTED | dict(found.fitted) | self._given
        if not (fitted["structure"] or self._noted or "structure" in self._given):
            self._noted = True
            note(
                f"Found no structure at step {snapshot.step}: a random graph has groups as clear. "
                "Such steps have no communities. "
                f"Try a longer --window, or {setting('structure', True)} to see them."
            )
        outside = snapshot.graph.present()
        outside[found.cover.actor] = False
        return replace(found, fitted=fitted, outliers=np.flatnonzero(outside))

    def link(self, found: Found, fronts: Fronts) -> Links:
        links = by_share.links(found.cover, fronts, self.values["min_share"], self._away)
        assert self._snapshot
        return by_things.added(links, found.cover, fronts, self._snapshot)

    def state(self) -> State:
        levels = self._levels.state() if self._levels else {}
        return self._past.state() | levels | {"thin_steps": np.array([self._thin_steps])}

    def restore(self, state: State, size: int) -> None:
        self._past = Past(**{name: state[name] for name in self._past.state()})
        self._levels, self._thin_steps = self._levels and Levels(state), state["thin_steps"].item()
        self._snapshot = self._ahead = None

    def adopt(self, snapshot: Snapshot, cover: Cover) -> None:
        network, actors = Network.of(snapshot.ties)
        if not len(actors):
            return
        first, present = cover.rows(cover.role == 0), network.counted()
        stored = looked_up(first.actor, first.community, actors)
        label = renumbered(np.where(stored >= 0, stored, cover.count + singletons(len(actors))))
        recall, rng = Recall(Past(), actors, present, 0.0, None), np.random.default_rng(self.seed)
        real = np.bincount(label, stored >= 0) > 0
        self._past = recall.followed_by(recall.pool(), Partition(present, label), real, rng)

    def _begun(self, snapshot: Snapshot, network: Network, actors: Array, last: Snapshot | None) -> _Step:
        edits, rng = None, np.random.default_rng([self.seed, snapshot.step])
        if not snapshot.overlapping and is_an_edit(self._past, snapshot.ties):
            before = last.ties if last else snapshot.earlier_ties()
            edits = Edits.between(before, snapshot.ties) if before else None
        work = partial(grouped, self._past, network, actors, self._given, snapshot.overlapping, edits, rng)
        return _Step(snapshot, network, actors, edits, started(work) if _repays_a_thread(snapshot) else work)

    def _searched(self, step: _Step, fronts: Fronts) -> Found:
        """Searches follow each other with no pause, and all else is done beside them."""
        snapshot, edits, found = step.snapshot, step.edits, membership.nobody()
        if len(step.actors):
            following = snapshot.following if _repays_a_thread(snapshot) else None
            graph = following and Network.of(following.ties)
            groups = step.search()
            self._past = groups.past
            if following and graph:
                self._ahead = self._begun(following, *graph, snapshot)
            found = self._assigned(groups, snapshot.derived)
        # The fronts are of the tracked level, and the other levels are built on the method's own.
        own_level, min_size = self.values["level"] == "auto", self.values["min_size"]
        if edits and own_level:
            found = with_the_untouched(found, fronts.latest, edits, min_size)
        self._away = self._silent_members(found.cover)
        if self._levels and found.cover.count:
            found = self._with_levels(found, self._levels, snapshot)
        if edits and not own_level:
            found, self._away = with_the_untouched(found, fronts.latest, edits, min_size), Cover()
        return found

    def _passed_over(self, last: Cover, size: int) -> Found:
        """A thin step says nothing of the communities, so they and the memory stay as they were."""
        past, self._away = self._past, Cover()
        pool = Graph.from_edges(past.actors[past.source], past.actors[past.target], past.weight, size, False)
        fitted = {"memory": 1.0, "resolution": past.figures[0].item(), "structure": True}
        found = replace(with_cover(membership.nobody(), last, pool), fitted=fitted)
        if self._levels:
            found = replace(found, levels=self._others(self._levels.covers(last, self.values["min_size"])))
        return found

    def _silent_members(self, cover: Cover) -> Cover:
        """A community is a group of the pool, which also has members who are silent in this step."""
        past, first = self._past, cover.rows(cover.role == 0)
        community = looked_up(looked_up(past.actors, past.label, first.actor), first.community, past.label)
        away = (community >= 0) & (looked_up(first.actor, first.community, past.actors) < 0)
        return Cover(first.count, community, past.actors, np.zeros_like(community)).rows(away)

    def _with_levels(self, found: Found, levels: Levels, snapshot: Snapshot) -> Found:
        """The communities of the level that is tracked, with the other levels if they are wanted."""
        first = found.cover.rows(found.cover.role == 0)
        away = self._away.rows(snapshot.ties.degrees[self._away.actor] == 0)
        actors, group = np.append(first.actor, away.actor), np.append(first.community, away.community)
        # A stream of its own, so that asking for levels changes nothing else.
        rng = np.random.default_rng([self.seed, snapshot.step, 1])
        _, network = levels.advance(snapshot.ties, actors, group, not snapshot.overlapping, rng)
        covers = levels.covers(found.cover, self.values["min_size"])
        if tracked := self._tracked(covers):
            cover, community = covers[tracked]
            nodes = looked_up(actors, singletons(len(actors)), cover.actor)
            tie = network.weight_to(community, nodes, cover.community)
            strength = np.minimum(tie / np.maximum(network.degree[nodes], 1e-12), 1.0)
            groups = renumbered(np.where(community >= 0, community, cover.count + singletons(len(actors))))
            sure = confidence(
                Partition(network.counted(), groups),
                nodes,
                looked_up(community[community >= 0], groups[community >= 0], cover.community),
            )
            values = {"confidence": sure, "strength": strength}
            found = replace(found, cover=cover, member_values=values, centrality=tie)
            silent = Cover(cover.count, community, actors, np.zeros_like(community))
            self._away = silent.rows((community >= 0) & (np.arange(len(actors)) >= len(first.actor)))
        return replace(found, levels=self._others(covers))

    def _tracked(self, covers: Covers) -> int:
        return side if (side := _SIDES[self.values["level"]]) in covers else 0

    def _others(self, covers: Covers) -> tuple[Level, ...]:
        tracked = self._tracked(covers)
        others = (Level(level - tracked, cover) for level, (cover, _) in covers.items() if level != tracked)
        return tuple(others) if self.follows_levels else ()

    def _assigned(self, groups: Grouping, derived: bool) -> Found:
        parts = groups.known, groups.now, groups.accepted, groups.past.actors
        priors = self._given.get("noise"), self._given.get("overlap")
        found = membership.assigned(*parts, self.values["min_size"], *priors, derived)
        structure = bool(groups.accepted.any())
        return replace(found, fitted={**found.fitted, **groups.fitted, "structure": structure})


def _repays_a_thread(snapshot: Snapshot) -> bool:
    return threads_for(len(snapshot.ties.indices), _ENTRIES_TO_A_THREAD) > 1
