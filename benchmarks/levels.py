"""The default method's levels against known ones, beside hierarchical Infomap on each step."""

import numpy as np
import pandas as pd

import dyncom
from benchmarks.harness import data_folder, print_table, report, seconds
from benchmarks.trials import league, ties_of
from dyncom._core.cover import Cover
from dyncom._judge.measures import onmi

REGIONAL = {
    "AFF Championship": "South-East Asia",
    "SAFF Cup": "South Asia",
    "Gulf Cup": "West Asia",
    "WAFF Championship": "West Asia",
    "EAFF Championship": "East Asia",
    "CECAFA Cup": "East Africa",
    "COSAFA Cup": "Southern Africa",
    "Amílcar Cabral Cup": "West Africa",
    "CFU Caribbean Cup": "Caribbean",
    "UNCAF Cup": "Central America",
}
"""Model-labelled. A team's region is that of the cup in which it has played most."""


def ours(log: pd.DataFrame) -> pd.DataFrame:
    """``step, level, community, actor``."""
    history = dyncom.track(log, window=1, levels="auto")
    members = pd.concat([history.members, history.hierarchy_members]).query("role == 'member'")
    return members.merge(history.hierarchy[["community", "level"]].drop_duplicates())


def infomap(log: pd.DataFrame) -> pd.DataFrame:
    """With any number of levels, at the best of five trials. Its levels count down from the top."""
    from infomap import Infomap

    rows = []
    for step, ties in ties_of(log).groupby("time"):
        ids, ends = np.unique(ties[["source", "target"]].to_numpy(), return_inverse=True)
        search = Infomap(silent=True, num_trials=5, seed=1)
        search.add_links(
            (*pair, count) for pair, count in zip(ends.reshape(-1, 2).tolist(), ties["count"], strict=True)
        )
        search.run()
        rows += [
            (step, -depth, module, ids[node])
            for node, path in search.get_multilevel_modules().items()
            for depth, module in enumerate(path)
        ]
    return pd.DataFrame(rows, columns=["step", "level", "community", "actor"])


def score(found: pd.DataFrame, truth: pd.DataFrame) -> float:
    """The mean over steps of the overlapping NMI of the best level, among the labelled actors that it has."""

    def of_level(level: pd.DataFrame) -> float:
        both = level.merge(truth, on=["step", "actor"], suffixes=("", "_true"))
        codes = [pd.factorize(both[name])[0] for name in ("community", "community_true")]
        actor = np.arange(len(both))
        return onmi(*(Cover(each.max() + 1, each, actor, 0 * actor) for each in codes)) if len(both) else 0.0

    return float(
        np.mean(
            [max(of_level(level) for _, level in own.groupby("level")) for _, own in found.groupby("step")]
        )
    )


def at_every_step(labels: pd.Series, log: pd.DataFrame) -> pd.DataFrame:
    table = pd.DataFrame({"actor": labels.index, "community": labels.to_numpy()})
    return table.merge(pd.DataFrame({"step": log.time.unique()}), "cross")


def cases(folder):
    network = dyncom.generate("two-level")
    yield "`generate two-level`", network.interactions, network.members, network.coarse

    log = dyncom.read(folder / "primaryschool.csv.gz")
    log = log.assign(time=log.time // 86_400)
    classes = pd.read_csv(
        folder / "primaryschool_metadata.txt", sep="\t", header=None, dtype=str, index_col=0
    )[1]
    classes = classes[classes != "Teachers"]
    yield (
        "Primary school by day: classes, grades",
        log,
        *(at_every_step(each, log) for each in (classes, classes.str[0])),
    )

    games, labels = league(folder, "nations")
    results = pd.read_csv(folder / "international_results.csv").assign(
        region=lambda rows: rows.tournament.map(REGIONAL)
    )
    played = results.melt("region", ["home_team", "away_team"]).dropna()
    regions = played.groupby("value").region.agg(lambda own: own.mode()[0])
    rows = [(step, *pair) for step, known in enumerate(labels) for pair in known.items()]
    yield (
        "National teams by year: regions, confederations",
        games[["source", "target", "time"]],
        at_every_step(regions, games),
        pd.DataFrame(rows, columns=["step", "actor", "community"]),
    )


def main() -> None:
    rows = (
        [
            name,
            *(
                " / ".join(f"{score(found, truth):.2f}" for truth in truths)
                for found in (ours(log), infomap(log))
            ),
        ]
        for name, log, *truths in cases(data_folder())
    )
    print_table(("Data", "`adaptive` (goal 0.95)", "Hierarchical Infomap"), rows)
    for name, log, *_ in cases(data_folder()):
        one, every = (
            seconds(lambda log=log, v=v: dyncom.track(log, window=1, levels=v)) for v in ("none", "auto")
        )
        report(f"{name}, every level", every, "one level", one, at_most=2)


if __name__ == "__main__":
    main()
