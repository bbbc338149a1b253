"""One colour for each lineage, the same in every picture."""

import numpy as np

from dyncom._core.arrays import Array
from dyncom._results.tables import Results, remembered

PALETTE = (
    *("#3b75af", "#ef8636", "#3f9b6b", "#d1495b", "#8d69b8", "#e0b422", "#3fb6c6", "#8c5e48"),
    *("#dd7fb8", "#8fae38", "#27407a", "#a8480f", "#1c6b66", "#8e2a62", "#8aa9e6", "#f2a08b"),
    *("#86cfa2", "#5b3f96", "#b89c6a", "#5d6b1f"),
)
EVENT_COLOURS = {
    "birth": "#3f9b6b",
    "resurgence": "#86cfa2",
    "growth": "#b9c6d3",
    "merge": "#3b75af",
    "split": "#ef8636",
    "contraction": "#dccbb4",
    "pause": "#f2a08b",
    "death": "#d1495b",
}
INK, MUTED, FAINT = "#1f2933", "#66727f", "#e4e8ec"

_MEMORY = 0.7
"""How much of a colour's use is remembered a step later, so that a newborn does not look like an heir."""


@remembered
def lineage_colours(history: Results) -> Array:
    """Positions in `PALETTE`, by lineage id.

    A step's new lineages, largest first, take the colours that have lately covered the fewest members. That
    depends only on the past, so appending data repaints nothing. Colours from another run come first.
    """
    communities = history.communities
    lineage, size = communities["lineage"].to_numpy(), communities["size"].to_numpy()
    colours, use = np.full(len(history.lineages), -1), np.zeros(len(PALETTE))
    for name in history._names:
        if name.colour is not None and name.lineage is not None and name.lineage < len(colours):
            colours[name.lineage] = name.colour
    for rows in communities.groupby("step").indices.values():
        old, new = rows[colours[lineage[rows]] >= 0], rows[colours[lineage[rows]] < 0]
        use = _MEMORY * use + np.bincount(colours[lineage[old]], size[old], len(PALETTE))
        new = new[np.argsort(-size[new], kind="stable")]
        colours[lineage[new]] = np.resize(np.argsort(use, kind="stable"), len(new))
        use += np.bincount(colours[lineage[new]], size[new], len(PALETTE))
    return colours
