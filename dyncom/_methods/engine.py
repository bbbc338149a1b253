"""What the engine of every method takes and gives. An engine does the work that a `Method` describes."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, ClassVar

from dyncom._core.arrays import Array, State, no_ints
from dyncom._core.cover import Cover
from dyncom._windows.snapshot import Snapshot


@dataclass(frozen=True)
class Fronts:
    """The earlier communities that a new one may continue.

    First come all those of the previous step, under the numbers the method gave them. Then come older ones
    that nothing has continued yet, for as long as the method's `patience` lasts.
    """

    cover: Cover = field(default_factory=Cover)
    missed: Array = field(default_factory=no_ints)
    """For each front, the steps that have passed without it: 0 for those of the previous step."""


@dataclass(frozen=True)
class Links:
    """Which front became which new community. Each pair stands once, in any order."""

    front: Array = field(default_factory=no_ints)
    community: Array = field(default_factory=no_ints)
    values: Mapping[str, Array] = field(default_factory=dict)
    """Stored on EVOLVED_INTO, such as ``confidence``."""
    claim: Array | None = None
    """Lineages follow the links of the highest claim first, and among equals those of the highest Jaccard."""


@dataclass(frozen=True)
class Level:
    """A further level of a hierarchy."""

    number: int
    """The tracked level is 0. Coarser ones count up from there, and finer ones down."""
    cover: Cover
    eta: float = math.nan


@dataclass(frozen=True)
class Found:
    """The communities of one step. Their numbering may depend on the order of actors, but on nothing else.

    The mappings have the same keys at every step, also when nothing was found.
    """

    cover: Cover
    member_values: Mapping[str, Array] = field(default_factory=dict)
    """By row of the cover; stored on MEMBER_OF, such as ``potential`` or ``strength``."""
    community_values: Mapping[str, Array] = field(default_factory=dict)
    """By community; stored on the Community."""
    fitted: Mapping[str, float | int | bool | str] = field(default_factory=dict)
    """Stored on the Snapshot, such as the ``eta`` that was chosen."""
    centrality: Array | None = None
    """By row of the cover. The most central members of a newborn community name its lineage."""
    hubs: Array = field(default_factory=no_ints)
    outliers: Array = field(default_factory=no_ints)
    """Hubs and outliers are the actors of the snapshot that are in no community."""
    levels: tuple[Level, ...] = ()
    """A community is part of those of the next coarser level with which it shares members of role 0."""
    counts: tuple[int, int] | None = None
    """Actors and edges, from a method whose graph is not the window's."""


class Engine(ABC):
    """An engine is shown the snapshots in order: `detect`, then `link`, for each."""

    roles: ClassVar[tuple[str, ...]] = ("member",)
    cumulative: ClassVar[bool] = False
    """Whether windows are cumulative unless the user says otherwise."""
    independent: ClassVar[bool] = False
    """Whether a new instance with no fronts detects the same, so that steps can be detected in parallel."""
    takes_communities: ClassVar[bool] = False
    """Whether it can track the user's own step communities (`Snapshot.given`)."""

    tolerance: float = 0.0
    """The share by which a size must change to be growth or contraction."""
    symmetric: bool = False
    """Whether that is a share of the smaller size, so that a growth undone is a contraction."""
    remembers_parts: bool = False
    """Whether a community that merges into another stays a front, and so can get its lineage back."""
    follows_levels: bool = False
    """Whether the communities of further levels get lineages, and ids apart from the tracked ones."""
    patience: float = 0
    """How many steps a community may miss and still return."""
    awaits_return: bool = False
    """Whether a death is recorded only when patience runs out, and not as soon as the community is missed."""

    def __init__(self, values: Mapping[str, Any], seed: int = 0) -> None:
        """``values`` has a checked value for each of the method's parameters."""
        self.values, self.seed = values, seed

    @property
    def delay(self) -> int:
        """How many steps after a death it is recorded."""
        return int(self.patience) if self.awaits_return and math.isfinite(self.patience) else 0

    @abstractmethod
    def detect(self, snapshot: Snapshot, fronts: Fronts) -> Found: ...

    @abstractmethod
    def link(self, found: Found, fronts: Fronts) -> Links: ...

    def state(self) -> State:
        """All that the method keeps between steps, the fronts aside, in arrays that it will not change.

        When it holds other things, raise the `Method.version`.
        """
        return {}

    def restore(self, state: State, size: int) -> None:  # noqa: B027
        """Continue from `state` in a dataset that now has ``size`` actors."""

    def adopt(self, snapshot: Snapshot, cover: Cover) -> None:  # noqa: B027
        """With no state, continue from a step whose communities were found by something else."""


_ENGINES = {
    "adaptive": "adaptive.AdaptiveEngine",
    "hoctracker": "density.HOCTrackerEngine",
    "octracker": "density.OCTrackerEngine",
    "tiles": "tiles.TilesEngine",
    "docet": "docet.DocetEngine",
    "greene": "greene.GreeneEngine",
}


def engine_class(method: str) -> type[Engine]:
    """Only the engine that is used is imported. Any other name is a user's method, installed or not."""
    module, attribute = _ENGINES.get(method, "custom.CustomEngine").split(".")
    return getattr(import_module(f"dyncom._methods.{module}"), attribute)
