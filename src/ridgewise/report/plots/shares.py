"""The diverging bars of an item's answers."""

from typing import TYPE_CHECKING

import numpy as np

from ..protocols import ShownRatings
from .style import INK, MOST_LABELS, PALE, NoPlot, describe, legend, literals

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def shares(ax: "Axes", tables: ShownRatings, item: str | None = None) -> None:
    """Draw a bar for each object: its better answers to the right of 0, and its worse ones to the left."""
    from matplotlib import colormaps

    table = tables.possible("shares")
    if table is None or not len(table := table[table["item"] == (item := item or table["item"].iloc[0])]):
        raise NoPlot("Shares need the single answers, on a scale of points.")
    answers = table["answer"].unique()[::-1]  # the worst first
    grid = 100 * table.pivot(index="object", columns="answer", values="share")[answers].dropna()
    # Sides follow the answers' values, so that one which nobody gave does not shift the middle.
    ends = tables.ranges[tables.items.index.get_loc(item)] if tables.ranges is not None else np.full(2, np.inf)
    low, high = ends if np.isfinite(ends).all() else (answers.min(), answers.max())
    side = (2 * answers - low - high) / ((high - low) or 1.0) * (-1 if answers[0] > answers[-1] else 1)
    grid = grid.loc[tables.objects.index.intersection(grid.index, sort=False)]  # ties keep the ranking's order
    grid = grid.loc[(grid @ side).sort_values(ascending=False, kind="stable").index]
    hidden = len(grid) - MOST_LABELS
    if hidden > 0:
        grid = grid.iloc[np.r_[: MOST_LABELS // 2, -(MOST_LABELS // 2) : 0]]
    left = -(grid @ ((side < 0) + (side == 0) / 2))
    for answer, place in zip(answers, side, strict=True):
        colour = colormaps["RdBu"](0.5 + np.sign(place) * 0.08 + 0.34 * place) if place else PALE
        bars = ax.barh(
            range(len(grid)),
            grid[answer],
            0.8,
            left,
            color=colour,
            edgecolor="white",
            linewidth=0.5,
            label=f"{answer:g}",
        )
        texts = [f"{share:.0f}" if share >= 8 else "" for share in grid[answer]]
        ax.bar_label(bars, texts, label_type="center", fontsize=8, color="white" if abs(place) > 0.7 else INK)
        left = left + grid[answer]
    ax.use_sticky_edges = False
    ax.autoscale_view()
    ax.axvline(0, color=INK, linewidth=0.6, zorder=0)
    ax.set_yticks(range(len(grid)), literals(grid.index), fontsize=9)
    ax.set_ylim(len(grid) - 0.4, -0.6)
    ax.xaxis.set_major_formatter(lambda value, _: f"{abs(value):.0f}")
    legend(ax, min(len(answers), 7))
    ends_only = f" (the first and last {MOST_LABELS // 2})" if hidden > 0 else ""
    name = literals(tables.items.index, 30)[tables.items.index.get_loc(item)]
    describe(ax, f"Answers on {name}{ends_only}", "Share of the answers, %", "")
