"""The plot of a ranking, from any model's table of scores."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .style import BLUE, SKY, VERMILION, describe, intervals, legend, literals

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_RANKED = 64
_INSETS = {"left": 0.02, "right": 0.98, "bottom": 0.02, "top": 0.98}


def draw_ranking(ax: "Axes", objects: pd.DataFrame, level: float, lower_is_better: bool = False) -> None:
    """``objects`` has a row each, best first, with estimate, lower, upper, rank and perhaps raw_mean."""
    objects, title = objects.dropna(subset="estimate"), f"Overall scores, with {100 * level:g}% intervals"
    label = "Overall score (lower is better)" if lower_is_better else "Overall score"
    if len(objects) <= MOST_RANKED:
        intervals(ax, objects.index, objects["estimate"], objects["lower"], objects["upper"], "Score")
        if "raw_mean" in objects:
            ax.plot(objects["raw_mean"], np.arange(len(objects)), "x", color=VERMILION, markersize=5, label="Raw mean")
            legend(ax)
        describe(ax, title, label, "")
        return
    places = np.unique(np.linspace(0, len(objects) - 1, 2000).round().astype(int))
    shown = objects.iloc[places]
    ax.hlines(
        places + 1,
        shown["lower"],
        shown["upper"],
        color=SKY,
        linewidth=float(np.clip(150 / len(shown), 0.3, 1.5)),
        rasterized=len(shown) > 300,
    )
    ax.plot(shown["estimate"], places + 1, color=BLUE, linewidth=1.6)
    ax.invert_yaxis()
    top, bottom = ("right", "left") if lower_is_better else ("left", "right")  # the corners that the curve leaves free
    for heading, part, side, end in (
        ("Top", objects.head(8), top, "top"),
        ("Bottom", objects.tail(8), bottom, "bottom"),
    ):
        names = [f"{rank:,.0f}. {name}" for name, rank in zip(literals(part.index, 18), part["rank"], strict=True)]
        ax.text(
            _INSETS[side],
            _INSETS[end],
            "\n".join([heading, *names]),
            transform=ax.transAxes,
            ha=side,
            va=end,
            ma="left",
            fontsize=8,
        )
    describe(ax, title, label, f"Rank among {len(objects):,}")
