"""Plots of a multinomial or an ordinal fit."""

from typing import TYPE_CHECKING

import numpy as np

from ..protocols import ShownRegression
from ..shown import with_rows
from ..wording import short_names
from .labels import name_points
from .style import BLUE, GREY, INK, MOST_LABELS, NoPlot, describe, dots, intervals, literals

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_CLASSES = 25


def coefficients(ax: "Axes", tables: ShownRegression) -> None:
    slopes, sd = tables.slopes[["estimate", "lower", "upper"]], tables.scaling["sd"].to_numpy()
    if not len(slopes):
        raise NoPlot("The model has no predictor to plot.")
    table = slopes.mul(np.resize(sd, len(slopes)), axis=0)
    shown = table.iloc[np.sort(np.argsort(-table["estimate"].abs().to_numpy(), kind="stable")[:MOST_LABELS])]
    if is_ordinal := tables.stats["family"] == "ordinal":
        shown = shown.sort_values("estimate", ascending=False)
        names = list(shown.index)
    else:
        labels = short_names(shown.index.get_level_values(0), 20)
        names = [f"{label}: {term}" for label, term in zip(labels, shown.index.get_level_values(1), strict=True)]
    ax.axvline(0, color=GREY, linewidth=0.8)
    intervals(ax, names, shown["estimate"], shown["lower"], shown["upper"], most=26 if is_ordinal else 40)
    which = f"The {len(shown)} largest of {len(table):,} coefficients" if len(shown) < len(table) else "Coefficients"
    towards = "towards a higher class" if is_ordinal else "on a class, against the average class"
    describe(
        ax,
        f"{which}, with {100 * tables.stats['level']:g}% intervals",
        f"Effect of one standard deviation\n{towards}",
        "",
    )


def confusion(ax: "Axes", tables: ShownRegression) -> None:
    from matplotlib.colors import LinearSegmentedColormap

    table = tables.confusion
    shares = table.div(table.sum(axis=1), axis=0).to_numpy()
    ax.imshow(shares, cmap=LinearSegmentedColormap.from_list("", ["white", BLUE]), vmin=0, vmax=1, aspect="auto")
    step = -(-len(table) // _MOST_CLASSES)
    places, names = range(0, len(table), step), literals(table.index[::step], 16)
    is_crowded = sum(map(len, names)) > 50
    ax.set_xticks(places, names, fontsize=9, rotation=40 if is_crowded else 0, ha="right" if is_crowded else "center")
    ax.set_yticks(places, names, fontsize=9)
    for (row, column), share in np.ndenumerate(shares if len(table) <= 12 else np.empty((0, 0))):
        ax.text(
            column, row, f"{share:.0%}", ha="center", va="center", fontsize=9, color="white" if share > 0.7 else INK
        )
    describe(ax, "How each class is predicted, with the row itself left out", "Predicted", "Observed")


def influence(ax: "Axes", tables: ShownRegression) -> None:
    if not tables.has("cases"):
        raise NoPlot("That plot needs the rows of the data, which this model does not hold.")
    cases = with_rows(tables, tables.cases.dropna(subset="leverage"))
    top = cases.nlargest(100, "cooks_distance")
    shown = cases.loc[top.index.union(cases.index[:: -(-len(cases) // 2000)])]
    dots(ax, shown["loo_fitted"], shown["cooks_distance"])
    describe(
        ax,
        "Surprise and influence, with the most influential rows named",
        "Chance of the row's own class, with the row left out",
        "Cook's distance",
    )
    name_points(ax, top["loo_fitted"][:4], top["cooks_distance"][:4], top.iloc[:4, 0])
