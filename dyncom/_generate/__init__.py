"""Dynamic networks with planted communities and events.

Each step is an LFR graph (Lancichinetti and Fortunato 2009). The changes between steps are those of section
IV-A of Greene, Doyle and Cunningham (2010).
"""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from dyncom._generate.communities import Planted
from dyncom._generate.degrees import draw_degrees, trade_degrees
from dyncom._generate.edges import draw_edges
from dyncom._generate.settings import Kind, Settings
from dyncom._generate.touches import draw_touches
from dyncom._generate.truth import Truth
from dyncom._notes import progress


@dataclass(frozen=True, eq=False, repr=False)
class Generated:
    """A network and the truth about it. `dyncom.generate` makes it.

    Examples
    --------
    >>> import dyncom
    >>> network = dyncom.generate(nodes=500, steps=2)
    >>> network.interactions.head(2)
       source  target  time
    0       0       3     0
    1       0      43     0
    """

    __module__ = "dyncom"

    interactions: pd.DataFrame
    """``source, target, time``: each edge of a step once, with the step as its time.

    A two-mode network has a ``thing`` in place of the target.
    """
    members: pd.DataFrame
    """``step, community, actor``. A community's id is unique over all steps."""
    events: pd.DataFrame
    """``step, event, source, target``, as in a `History`."""
    coarse: pd.DataFrame | None = None
    """``step, community, actor`` for the upper level of a two-level network."""

    def write(self, folder: str | Path) -> list[Path]:
        """Write each table as ``NAME.csv``.

        Parameters
        ----------
        folder
            Where to write. It is made if need be.

        Returns
        -------
        list[Path]
            The files.

        Examples
        --------
        >>> [file.name for file in network.write("network")]
        ['interactions.csv', 'members.csv', 'events.csv']
        """
        import pyarrow as pa
        from pyarrow import csv

        Path(folder).mkdir(parents=True, exist_ok=True)
        options = csv.WriteOptions(include_header=False, quoting_style="none")
        written = []
        for name, table in vars(self).items():
            if table is not None:
                written.append(Path(folder, f"{name}.csv"))
                with written[-1].open("wb") as file:
                    file.write(f"{','.join(table.columns)}\n".encode())
                    csv.write_csv(pa.Table.from_pandas(table, preserve_index=False), file, options)
        return written

    def __repr__(self) -> str:
        steps, communities = self.members["step"].nunique(), self.members["community"].nunique()
        return f"<Generated: {steps} steps, {len(self.interactions):,} edges, {communities:,} communities>"


def generate(
    kind: Kind = "switch",
    *,
    nodes: int = 15_000,
    steps: int = 5,
    degree: float = 20,
    max_degree: int | None = None,
    mixing: float = 0.2,
    min_size: int = 20,
    max_size: int = 60,
    switch: float = 0.2,
    events: int | None = None,
    overlap: float = 0.0,
    memberships: int = 3,
    seed: int = 0,
) -> Generated:
    """Make a dynamic network whose communities and events are known.

    Each step is an LFR graph, whose edges are all drawn anew. The defaults are those of Greene's benchmark.

    Parameters
    ----------
    kind
        What happens from step to step, beside the switching of members. In ``two-mode``, actors touch things,
        and their groups merge and split.
    nodes, steps
        The numbers of actors and of steps.
    degree, max_degree
        The mean and the highest degree, which follow a power law. The highest is twice the mean by default.
    mixing
        The share of an actor's edges that leave its communities.
    min_size, max_size
        The range of the communities' sizes, at the first step and at birth.
    switch
        The share of the memberships that are permuted at each step.
    events
        How many of each of the kind's events happen at each step. The default is 40 for 15,000 nodes; in
        ``intermittent``, a tenth of the communities hide.
    overlap, memberships
        The share of the actors that are in several communities, and in how many. For ``overlapping``, the
        share is a tenth by default.
    seed
        The same seed gives the same network.

    Returns
    -------
    Generated
        The interactions, the true members and the true events.

    Examples
    --------
    >>> import dyncom
    >>> network = dyncom.generate("merge-split", nodes=500, steps=2)
    >>> network.events.query("event == 'split'")
        step  event  source  target
    25     1  split      11      24
    26     1  split      11      25
    """
    settings = Settings.of(**locals())
    random = np.random.default_rng(settings.seed)
    two_mode = settings.kind == "two-mode"
    planted, truth = Planted(replace(settings, kind="merge-split") if two_mode else settings, random), Truth()
    degrees = draw_degrees(settings, random)
    edges = []
    with progress("Generating", settings.steps) as advance:
        for step in range(settings.steps):
            change = planted.change() if step else None
            cover, labels = planted.observed()
            groups = planted.groups(labels)
            truth.record(cover, labels, groups, change)
            if two_mode:
                edges.append(draw_touches(cover, labels, settings, random))
            else:
                trade_degrees(degrees, cover, settings.mixing, random)
                edges.append(
                    np.divmod(draw_edges(cover, groups, degrees, settings.mixing, random), settings.nodes)
                )
            advance(1)
    source, target = (np.concatenate(ends, dtype=np.int64) for ends in zip(*edges, strict=True))
    time = np.repeat(np.arange(settings.steps), [len(ends[0]) for ends in edges])
    interactions = pd.DataFrame(
        {"source": source, "thing" if two_mode else "target": target, "time": time}, copy=False
    )
    return Generated(interactions, *truth.tables())
