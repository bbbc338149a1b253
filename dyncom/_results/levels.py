"""The other levels of a hierarchy, each as a run of its own for pictures and titles. They have no events."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dyncom._core.arrays import Array
from dyncom._core.cover import Cover
from dyncom._core.tables import LAYOUT, Columns, Tables, texts
from dyncom._evolution.hierarchy import OtherLevels
from dyncom._evolution.labels import Labeller
from dyncom._methods.engine import Found, Level
from dyncom._results.tables import Results, remembered

_LINKED = 0.4
"""The share of the smaller of two communities that a ribbon between different lineages must carry."""


class LevelView(Results):
    """Its lineages count from 0, as pictures need. `lineage_ids` has the ids that the run knows them by."""

    def __init__(self, whole: Results, members: pd.DataFrame) -> None:
        """``members`` are the level's: ``step, community, actor, role, lineage``."""
        local, ids = pd.factorize(members["lineage"])
        self.lineage_ids: Array = ids.to_numpy()
        members = members.assign(lineage=local)
        communities = members.groupby(["step", "community", "lineage"]).size().reset_index(name="size")
        tables: Tables = {name: {column: np.empty(0, np.int64) for column in LAYOUT[name]} for name in LAYOUT}
        tables |= {
            "snapshots": whole._columns("snapshots"),
            "outsiders": whole._columns("outsiders"),
            "communities": _columns(communities),
            "members": _columns(members),
            "links": _links(members, communities),
            "lineages": _lineages(whole, members, communities),
        }
        number = dict(zip(self.lineage_ids.tolist(), range(len(ids)), strict=True))
        names = [
            replace(name, lineage=number[name.lineage]) for name in whole._names if name.lineage in number
        ]
        super().__init__(whole._source, whole._plan, lambda: [tables], whole.name, whole.dataset, names)


@remembered
def level_views(results: Results) -> dict[int, LevelView]:
    """By level, the coarsest first."""
    levels = results.hierarchy.drop_duplicates("community").query("level != 0")
    if levels.empty:
        return {}
    members = pd.DataFrame(results._columns("hierarchy_members")).sort_values(["community", "actor"])
    if "lineage" not in levels:
        levels = levels.assign(lineage=_followed(levels, members))
    members = members.merge(levels[["community", "level", "lineage"]])
    return {
        level: LevelView(results, own.drop(columns="level"))
        for level, own in reversed(list(members.groupby("level")))
    }


def _followed(levels: pd.DataFrame, members: pd.DataFrame) -> Array:
    """Lineages for a method that gives its other levels none."""
    follower, lineages = OtherLevels(patience=0), []
    by_level = members.merge(levels[["community", "level"]]).groupby(["step", "level"])
    for step, here in levels.groupby("step"):
        found = [
            Level(level, _cover(by_level.get_group((step, level)))[0]) for level in here["level"].unique()
        ]
        lineages.append(follower.advance(found))
    return np.concatenate(lineages)


def _cover(members: pd.DataFrame) -> tuple[Cover, Array]:
    ids, local = np.unique(members["community"], return_inverse=True)
    return Cover(len(ids), local, members["actor"].to_numpy(), np.zeros_like(local)), ids


def _columns(table: pd.DataFrame) -> Columns:
    return {name: column.to_numpy() for name, column in table.items()}


def _links(members: pd.DataFrame, communities: pd.DataFrame) -> Columns:
    """From each community to the next of its lineage, and to those of the next step that have much of it."""
    about = communities.set_index("community")
    following = (
        about.assign(target=about.index).groupby("lineage")["target"].shift(-1).dropna().astype(np.int64)
    )
    later = members[["step", "community", "actor"]].rename(columns={"community": "target"})
    sources = members[["step", "community", "actor"]].rename(columns={"community": "source"})
    own = sources.assign(target=sources["source"].map(following)).merge(later.drop(columns="step"))
    pairs = pd.concat([sources.assign(step=sources["step"] + 1).merge(later), own])
    links = (
        pairs.drop_duplicates(["source", "target", "actor"])
        .groupby(["source", "target"])
        .size()
        .reset_index(name="shared")
    )
    source, target = (about.loc[links[end].astype(np.int64)].reset_index() for end in ("source", "target"))
    kept = (source["lineage"] == target["lineage"]) | (
        links["shared"] >= _LINKED * np.minimum(source["size"], target["size"])
    )
    jaccard = links["shared"] / (source["size"] + target["size"] - links["shared"])
    return _columns(
        links.assign(step=target["step"], target=target["community"], jaccard=jaccard, events="")[kept]
    )


def _lineages(whole: Results, members: pd.DataFrame, communities: pd.DataFrame) -> Columns:
    founders, labeller = (
        communities.drop_duplicates("lineage"),
        Labeller(whole._source.ids, whole._source.attributes()),
    )
    by_step, labels = members.groupby("step"), []
    for step, born in founders.groupby("step"):
        cover, ids = _cover(by_step.get_group(step))
        labels += labeller.labels(Found(cover), np.searchsorted(ids, born["community"]))
    return {
        "lineage": founders["lineage"].to_numpy(),
        "label": texts(labels),
        "first_step": founders["step"].to_numpy(),
    }
