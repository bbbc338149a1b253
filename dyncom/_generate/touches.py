"""A step of a two-mode network: members touch their community's things, and everyone the popular ones."""

import numpy as np

from dyncom._core.arrays import Array
from dyncom._core.cover import Cover
from dyncom._generate.settings import Settings

_POPULAR = 50
"""Things that belong to no community. The k-th is touched in proportion to 1 / k."""
_ACTORS_TO_A_THING = 5
_ASTRAY = 0.25
"""The share of the touches outside a community that go to another community's things."""


def draw_touches(
    cover: Cover, labels: Array, settings: Settings, random: np.random.Generator
) -> tuple[Array, Array]:
    """Actors and things. A community keeps its things while it keeps its label."""
    counts = 1 + random.poisson(settings.degree / 2 - 1, len(cover.actor))
    actor, community = np.repeat(cover.actor, counts), np.repeat(cover.community, counts)
    chance = random.random(len(actor))
    community = np.where(chance < _ASTRAY * settings.mixing, random.choice(community, len(actor)), community)
    each = settings.degree / 2 / _ACTORS_TO_A_THING
    own = random.integers(np.ceil(each * cover.sizes).astype(np.int64)[community])
    weights = 1 / np.arange(1, _POPULAR + 1)
    popular = random.choice(_POPULAR, len(actor), p=weights / weights.sum())
    things = (1 + labels[community].astype(np.int64)) * 1_000_000 + own
    return actor, np.where(
        (chance >= _ASTRAY * settings.mixing) & (chance < settings.mixing), popular, things
    )
