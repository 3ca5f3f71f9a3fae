"""Regression plots of the coefficients, and along the path."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...names import TUNE_WORDS
from ...numerics.arrays import Array
from ..protocols import ShownRegression
from ..wording import number
from .style import (
    BLUE,
    COLOURS,
    GREY,
    INK,
    MOST_LABELS,
    PALE,
    VERMILION,
    NoPlot,
    describe,
    intervals,
    legend,
    literal,
    literals,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LINES = 60


def _standardised(tables: ShownRegression, table: pd.DataFrame) -> pd.DataFrame:
    """Put columns named by term on the scale of one standard deviation of each predictor."""
    sd = tables.scaling["sd"].to_numpy()
    return table.iloc[:, table.shape[1] - len(sd) :] * sd


def _effect_label(tables: ShownRegression) -> str:
    if tables.stats["n"] is None:
        return "Coefficient"
    scale = {"identity": "", "logit": " on the log odds"}.get(
        tables.stats["link"], f" on the {tables.stats['link']} scale"
    )
    return f"Effect of one standard deviation{scale}"


def coefficients(ax: "Axes", tables: ShownRegression) -> None:
    table = _standardised(tables, tables.terms[["estimate", "lower", "upper"]].T).T
    if not len(table):
        raise NoPlot("The model has no predictor to plot.")
    shown = table.loc[table["estimate"].abs().nlargest(MOST_LABELS).index].sort_values("estimate", ascending=False)
    ax.axvline(0, color=GREY, linewidth=0.8)
    intervals(ax, shown.index, shown["estimate"], shown["lower"], shown["upper"])
    which = f"The {len(shown)} largest of {len(table):,} coefficients" if len(shown) < len(table) else "Coefficients"
    describe(ax, f"{which}, with {100 * tables.stats['level']:g}% intervals", _effect_label(tables), "")


def penalties(ax: "Axes", tables: ShownRegression) -> None:
    if not tables.has("penalties") or not len(table := tables.penalties.dropna()):
        raise NoPlot("That plot needs the adaptive method, and a predictor.")
    shown = table.sort_values("kept", ascending=False, kind="stable").head(MOST_LABELS)
    bars = ax.barh(range(len(shown)), 100 * shown["kept"], 0.7, color=BLUE)
    ax.bar_label(bars, [f"k = {number(each, 2)}" for each in shown["penalty"]], padding=3, fontsize=8, color=INK)
    ax.set_yticks(range(len(shown)), literals(shown.index), fontsize=9)
    ax.set(ylim=(len(shown) - 0.4, -0.6), xlim=(0, 118), xticks=range(0, 101, 25))
    which = f" (the first {len(shown)} of {len(table):,})" * (len(shown) < len(table))
    describe(ax, f"Which terms the data trusts{which}", "Share of the term that the data decides, %", "")


def penalty_axis(ax: "Axes", tables: ShownRegression) -> tuple[Array, str]:
    """Set up the x axis for the path. Returns which rows of the path it can show, and its label."""
    stats, penalties = tables.stats, tables.path["penalty"].to_numpy()
    if len(penalties) < 2 or not len(tables.scaling):
        raise NoPlot(f"This {stats['method']} fit has no path of penalties to plot.")
    label = {"pcr": "Components kept", "stein": "Shrinkage factor c"}.get(stats["method"], "Penalty k")
    shown = np.ones(len(penalties), bool)
    if stats["method"] not in ("pcr", "stein"):
        shown = (penalties > 0) & np.isfinite(penalties)
        ax.set_xscale("log")
    mark = np.clip(stats["penalty"], penalties[shown].min(), penalties[shown].max())
    ax.axvline(mark, color=INK, linestyle="--", linewidth=1)
    return (
        shown,
        f"{label} (dashed: {'given' if stats['tune'] == 'fixed' else 'chosen'}, {number(stats['penalty'], 3)})",
    )


def lines(ax: "Axes", x: pd.Index | pd.Series, values: Array, names: Sequence[object], importance: Array) -> None:
    """Draw a line for each column: the most important in colour and named, the next in grey."""
    order = np.argsort(-np.nan_to_num(importance), kind="stable")
    if len(rest := order[len(COLOURS) : _MOST_LINES]):
        ax.plot(x, values[:, rest], color=PALE, linewidth=0.7, zorder=1)
    for turn, (place, colour) in enumerate(zip(order, COLOURS, strict=False)):
        style = ("-", "--", "-.")[turn // 3]
        ax.plot(x, values[:, place], style, color=colour, linewidth=1.6, label=f" {literals(names, 20)[place]}")
    legend(ax, 4 if max(len(str(names[place])) for place in order[: len(COLOURS)]) < 12 else 3)


def trace(ax: "Axes", tables: ShownRegression) -> None:
    shown, label = penalty_axis(ax, tables)
    path = _standardised(tables, tables.coefficient_path)[shown]
    chosen = _standardised(tables, tables.terms[["estimate"]].T).abs().to_numpy()[0]
    lines(ax, path.index, path.to_numpy(), path.columns, chosen if chosen.any() else path.abs().max().to_numpy())
    ax.axhline(0, color=GREY, linewidth=0.8, zorder=0)
    describe(ax, "Coefficients along the path", label, _effect_label(tables).replace(" on the", "\non the"))


def vif(ax: "Axes", tables: ShownRegression) -> None:
    shown, label = penalty_axis(ax, tables)
    path = tables.vif_path[shown]
    lines(ax, path.index, path.where(path > 0).to_numpy(), path.columns, path.max().to_numpy())
    ax.set_yscale("log")
    ax.set_ylim(bottom=max(ax.get_ylim()[0], min(0.01, tables.terms["vif"].median() / 10) or 0.01))
    if reaches_ten := ax.get_ylim()[1] > 10:
        ax.axhline(10, color=GREY, linestyle=":", linewidth=1)
    describe(ax, "Variance inflation along the path" + " (dotted: 10)" * bool(reaches_ten), label, "Ridge VIF")


def criterion(ax: "Axes", tables: ShownRegression) -> None:
    shown, label = penalty_axis(ax, tables)
    path, tune = tables.path[shown], tables.stats["tune"]
    name = next(
        (
            name
            for name in (tune, "cb", "gcv")
            if name in TUNE_WORDS and name != "df" and name in path and np.isfinite(path[name]).any()
        ),
        None,
    )
    if name is None:
        raise NoPlot("No criterion is finite along this path.")
    values = path[name].where(np.isfinite(path[name]))
    ax.plot(
        path["penalty"],
        values,
        color=BLUE,
        linewidth=1.8,
        marker="o" if tables.stats["method"] == "pcr" and len(path) < 60 else None,
    )
    # The far ends can be thousands of times higher than the basin, which is what matters.
    best = int(np.nanargmin(values))
    rise = values.iloc[max(0, best - len(path) // 8 - 1) : best + len(path) // 8 + 2].max() - values.min()
    if 0 < 3 * rise < values.max() - values.min():
        ax.set_ylim(values.min() - 0.15 * rise, values.min() + 3 * rise)
    words = TUNE_WORDS[name][0].upper() + TUNE_WORDS[name][1:]
    describe(ax, f"{words} along the path (lower is better)", label, words)


def ellipses(ax: "Axes", tables: ShownRegression) -> None:
    """Draw the thesis's Figure 3.1, in which the estimate is where an ellipse touches a circle."""
    if not tables.has("information") or tables.information.empty or tables.stats["method"] not in ("ridge", "one-step"):
        raise NoPlot("That plot needs a ridge fit with exactly two penalised coefficients.")
    information, names = tables.information.to_numpy(), list(tables.information.index)
    scale = tables.scaling["scale"][names].to_numpy()
    chosen, path = (
        tables.terms["estimate"][names].to_numpy() * scale,
        tables.coefficient_path[names].to_numpy() * scale,
    )
    if np.isnan(centre := path[0]).any():
        raise NoPlot("That plot needs the maximum-likelihood estimate, which does not exist here.")
    angles = np.linspace(0, 2 * np.pi, 241)
    circle = np.array([np.cos(angles), np.sin(angles)])
    shape = np.linalg.inv(np.linalg.cholesky(information)).T @ circle
    reach = np.sqrt((chosen - centre) @ information @ (chosen - centre))
    for share in (0.5, 1.5, 2.0):
        ax.plot(*(centre[:, None] + share * reach * shape), color=PALE, linewidth=0.8)
    ax.plot(*(centre[:, None] + reach * shape), color=BLUE, label="Equal displacement")
    ax.plot(*(np.linalg.norm(chosen) * circle), color=VERMILION, linestyle="--", label="Equal length")
    ax.plot(*path.T, color=INK, linewidth=1.2, label="Ridge path")
    ax.plot(*centre, "s", color=BLUE, label="Unshrunk")
    ax.plot(*chosen, "o", color=VERMILION, label="Estimate")
    ax.plot(0, 0, "+", color=INK)
    ax.set_aspect("equal", adjustable="datalim")
    legend(ax)
    describe(ax, "The ridge path between the unshrunk fit and 0", *(f"{literal(name)} (scaled)" for name in names))
