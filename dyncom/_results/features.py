"""A table for models: what was known of each actor, or each community, at each step."""

import numpy as np
import pandas as pd

from dyncom._core.tables import Columns, stacked
from dyncom._notes import progress
from dyncom._results.tables import Results, remembered


def community_features(results: Results) -> pd.DataFrame:
    members, table = _memberships(results), results.communities[["step", "community", "lineage", "size"]]
    sums = members.groupby("community")[["inner", "inner_weight", "weight", "stayed"]].sum()
    sums = sums.reindex(table["community"], fill_value=0).reset_index(drop=True)
    total = table["step"].map(members.groupby("step")["total"].first())
    size, by_lineage = table["size"], table.groupby("lineage")
    before, smaller = by_lineage["size"].shift(), np.minimum(sums["weight"], total - sums["weight"])
    untied = results._source.facts.given
    return table.assign(
        age=table["step"] - by_lineage["step"].transform("first"),
        growth=size / before.where(before > 0) - 1,
        turnover=1 - sums["stayed"] / (size + before - sums["stayed"]),
        density=np.nan if untied else sums["inner"] / (size * (size - 1)).where(size > 1),
        conductance=(sums["weight"] - sums["inner_weight"]) / smaller.where(smaller > 1e-12 * total),
        outside=1
        - sums["inner"]
        / table["community"].map(members.groupby("community")["degree"].sum()).replace(0, np.nan),
        tenure=table["community"].map(members.groupby("community")["tenure"].mean()),
    )


def actor_features(results: Results) -> pd.DataFrame:
    members = _memberships(results)
    rank = members["role"].map({role: rank for rank, role in enumerate(results._roles)})
    first = members.assign(rank=rank).sort_values(
        ["step", "actor", "rank", "inner"], ascending=[True, True, True, False]
    )
    first = first.assign(memberships=first.groupby(["step", "actor"])["rank"].transform("size"))
    first = first.drop_duplicates(["step", "actor"])
    earlier = first.groupby("actor")["lineage"].shift()
    first["moves"] = (earlier.notna() & (earlier != first["lineage"])).groupby(first["actor"]).cumsum()

    outsiders = _with_partners(results)[1].assign(inner=0, tenure=0, memberships=0)
    table = pd.concat([first.astype({"community": "Int64", "lineage": "Int64"}), outsiders])
    table = table.sort_values(["step", "actor"], ignore_index=True)
    table["moves"] = table.groupby("actor")["moves"].ffill().fillna(0)
    table["outside"] = 1 - table["inner"] / table["degree"].replace(0, np.nan)
    table["actor"] = results._source.ids[table["actor"].to_numpy(np.int64)]
    whole = dict.fromkeys(("step", "memberships", "tenure", "moves", "degree"), np.int64)
    table = table[
        [
            "step",
            "actor",
            "community",
            "lineage",
            "role",
            "memberships",
            "tenure",
            "moves",
            "degree",
            "outside",
        ]
    ]
    groups = community_features(results)[["community", "size", "age", "growth"]]
    groups = groups.astype(dict.fromkeys(("community", "size", "age"), "Int64"))
    return table.astype(whole | {"role": str}).merge(groups, "left", "community")


@remembered
def _memberships(results: Results) -> pd.DataFrame:
    """With its ties, the actor's steps in the lineage so far, and whether the last was one of them."""
    table = _with_partners(results)[0]
    communities = results.communities.set_index("community")
    visit = table["community"].map(communities.groupby("lineage").cumcount())
    own = visit.groupby([table["lineage"], table["actor"]])
    return table.assign(tenure=own.cumcount() + 1, stayed=own.diff() == 1)


@remembered
def _with_partners(results: Results) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The members and the outsiders, each with its partners in the step's own window."""
    members, outsiders = list[Columns](), list[Columns]()
    with progress("Counting ties", len(results.snapshots)) as advance:
        for step in range(len(results.snapshots)):
            graph = results._ties(step)
            own, outside = (results._rows_of_step(name, step) for name in ("members", "outsiders"))
            inner, inner_weight = graph.inside(own["community"], own["actor"])
            members.append(
                {name: own[name] for name in ("step", "community", "lineage", "actor", "role")}
                | {"degree": graph.degrees[own["actor"]], "inner": inner, "inner_weight": inner_weight}
                | {"weight": graph.strengths()[own["actor"]]}
                | {"total": np.full(len(inner), graph.weights.sum())}
            )
            outsiders.append(outside | {"degree": graph.degrees[outside["actor"]]})
            advance(1)
    return pd.DataFrame(stacked(members)), pd.DataFrame(stacked(outsiders))
