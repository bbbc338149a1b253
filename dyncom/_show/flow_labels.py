"""The names of lineages in an alluvial plot. page/labels.js follows the same rules for the report."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

from dyncom._core.arrays import Array
from dyncom._show import alluvial
from dyncom._show.figure import TEXT, text_width

LINE = 11.0
"""The height of a line of text, in points."""
_TRIES = 20
"""Places along a lineage at which room for its name is sought."""


class Scale(NamedTuple):
    per_step: float
    per_member: float
    """Both in points."""
    half: float
    """Half the width of a bar, in steps."""


def name_lineages(
    axes: Axes, blocks: pd.DataFrame, ribbons: pd.DataFrame, marks: pd.DataFrame, steps: range, scale: Scale
) -> None:
    """In the margins. A weighty lineage that reaches neither is named at an end, above or below.

    A name is left out sooner than cover a bar, a ribbon, a mark or another name.
    """
    per_step, per_member, half = scale
    taken, marked = (
        _obstacles(blocks, ribbons, marks, scale),
        set(zip(marks["community"], marks["side"], strict=True)),
    )
    low, high = np.array(axes.get_xlim()) * per_step

    def name(block: Any, side: int, down: int = 0) -> bool:
        """``side`` is -1 for left and 1 for right. With 0, ``down`` is -1 for above and 1 for below."""
        nonlocal taken
        text = block.label if side else block.label.replace("\n", " ")
        width, height = text_width(text), LINE * (1 + text.count("\n"))
        right = (
            side * (half * per_step + (11 if (block.community, side) in marked else 4))
            if side
            else -half * per_step
        )
        lower = down * ((block.size * per_member + height) / 2 + 1)
        left = block.step * per_step + right - width * (side < 0)
        top = block.middle * per_member + lower - height / 2
        box = np.array([left, left + width, top, top + height])
        beyond = left < low or box[1] > high or (down and (top < 0 or box[3] > taken[:, 3].max()))
        if beyond or ((taken[:, [0, 2]] < box[[1, 3]]) & (box[[0, 2]] < taken[:, [1, 3]])).all(axis=1).any():
            return False
        taken = np.vstack((taken, box + np.array([-3, 3, 0, 0])))
        # Between two lineages, only its colour says whose name it is.
        look: dict[str, Any] = TEXT | (
            {} if side else {"color": tuple(0.65 * part for part in to_rgb(block.colour))}
        )
        look |= {"ha": "right" if side < 0 else "left", "va": "center", "in_layout": False}
        axes.annotate(text, (block.step, block.middle), (right, -lower), textcoords="offset points", **look)
        return True

    ends = {steps[0]: -1, steps[-1]: 1}
    outer = blocks[blocks["step"].isin(ends)].sort_values("size", ascending=False, kind="stable")
    for block in outer.itertuples():
        name(block, ends[block.step])
    weights = (
        blocks.groupby("lineage")["size"]
        .sum()
        .drop(outer["lineage"].unique())
        .nlargest(alluvial.INNER_LABELS)
    )
    for lineage in weights.index[weights >= alluvial.INNER_WEIGHT * blocks["size"].sum()]:
        own = list(blocks[blocks["lineage"] == lineage].itertuples())
        beside = ((block, 0, down) for block in own[:: 1 + len(own) // _TRIES] for down in (-1, 1))
        any(name(*place) for place in ((own[0], -1, 0), (own[-1], 1, 0), *beside))


def _obstacles(blocks: pd.DataFrame, ribbons: pd.DataFrame, marks: pd.DataFrame, scale: Scale) -> Array:
    """Left, right, top and bottom in points: of the bars, of each half of each ribbon, and of the marks."""
    per_step, per_member, half = scale
    step, top, size = blocks[["step", "top", "size"]].to_numpy(float).T
    boxes = [(step - half, step + half, top, top + size)]
    step, *ends = ribbons[["step", "top", "width", "end_top", "end_width"]].to_numpy(float).T
    upper, lower = (ends[0] + ends[2]) / 2, np.sum(ends, axis=0) / 2
    for start, top, width in ((step, *ends[:2]), (step + 0.5, *ends[2:])):
        boxes.append((start, start + 0.5, np.minimum(top, upper), np.maximum(top + width, lower)))
    x, y = marks[["x", "y"]].to_numpy(float).T
    boxes.append((x - 4 / per_step, x + 4 / per_step, y - 4 / per_member, y + 4 / per_member))
    return np.vstack([np.column_stack(box) for box in boxes]) * [per_step, per_step, per_member, per_member]
