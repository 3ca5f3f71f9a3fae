"""Regression plots with a mark for each row. Large data is drawn as an even sample plus its extreme rows."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...errors import RidgewiseError, check_count
from ..protocols import ShownRegression
from ..shown import is_yes_or_no, left_out_predictions, with_rows
from ..wording import number
from .labels import name_points
from .paths import lines, penalty_axis
from .style import BLUE, COLOURS, GREY, INK, VERMILION, NoPlot, describe, dots, legend, literal

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ESTIMATORS = ("ols", "ridge", "generalized", "pcr", "stein")
_NAMED = 4


def _sampled(tables: ShownRegression, sample: pd.DataFrame, what: str = "extremes and a sample") -> str:
    return f" ({what} of {tables.stats['n']:,})" if len(sample) < tables.stats["n"] else ""


def _row_axis(ax: "Axes") -> None:
    ax.locator_params("x", integer=True, nbins=6)
    ax.xaxis.set_major_formatter("{x:,.0f}")


def _sample(tables: ShownRegression) -> tuple[pd.DataFrame, pd.Series, str]:
    """Return the rows to draw, their places on an index axis, and that axis's label."""
    if not tables.has("case_sample"):
        raise NoPlot("That plot needs the rows of the data, which this model does not hold.")
    sample = with_rows(tables, tables.case_sample.dropna(subset="leverage"))
    in_file = sample.columns[0] == "row"
    label = "Row in the file" if in_file else "Position in the data"
    return sample, sample["row" if in_file else "position"], label + _sampled(tables, sample)


def _name_largest(ax: "Axes", sample: pd.DataFrame, x: pd.Series, y: pd.Series, size: pd.Series) -> None:
    top = pd.Series(size, sample.index).dropna().nlargest(_NAMED).index
    name_points(ax, x[top], y[top], sample.iloc[:, 0][top])


def _index_plot(ax: "Axes", tables: ShownRegression, measure: str, title: str, words: str) -> None:
    sample, x, label = _sample(tables)
    series = {name: sample[f"{name}_{measure}"] for name in _ESTIMATORS if f"{name}_{measure}" in sample}
    series = series or {tables.stats["method"]: sample[measure]}
    if not any(values.notna().any() for values in series.values()):
        raise NoPlot("There is no C_B here, because least squares leaves no residual.")
    for (name, values), colour, marker in zip(series.items(), COLOURS, "os^Dv", strict=False):
        if len(sample) <= 60:
            style = {"markersize": 8, "fillstyle": "none"} if name == "ols" else {"markersize": 4}  # pcr may equal it
            ax.plot(x, values, color=colour, marker=marker, linewidth=0.8, label=name, **style)
        else:
            dots(ax, x, values, colour, marker=marker, label=name)
    highest = pd.concat(series, axis=1).max(axis=1)
    _row_axis(ax)
    legend(ax, 5)
    describe(ax, title + ", each estimator tuned by C_B" * (len(series) > 1), label, words)
    _name_largest(ax, sample, x, highest, highest)


def leverage(ax: "Axes", tables: ShownRegression) -> None:
    _index_plot(ax, tables, "leverage", "Leverage", "Leverage")


def shares(ax: "Axes", tables: ShownRegression) -> None:
    _index_plot(ax, tables, "cb_share", "Each row's share of C_B", "Share of C_B")


def share_path(ax: "Axes", tables: ShownRegression) -> None:
    sample = _sample(tables)[0]
    if sample["cb_share"].isna().all():
        raise NoPlot("There is no C_B here, because least squares leaves no residual.")
    shown, label = penalty_axis(ax, tables)
    if tables.stats["method"] in ("ridge", "one-step") and 0 < tables.stats["penalty"] < np.inf:
        shown &= tables.path["penalty"].to_numpy() <= 100 * tables.stats["penalty"]
    values = sample[[f"share_{place}" for place in np.flatnonzero(shown)]].to_numpy().T
    names = [f"{sample.columns[0]} {name}" for name in sample.iloc[:, 0]]
    lines(ax, tables.path["penalty"][shown], values, names, sample["cb_share"].to_numpy())
    low, high = min(0.0, np.nanmin(values)), 2.5 * sample["cb_share"].abs().max()
    if 0 < high < np.nanmax(values):  # bias at a heavy penalty would dwarf the rest
        ax.set_ylim(low - 0.04 * high, high)
    describe(ax, "Shares of C_B along the path", label, "Share of C_B")


def components(ax: "Axes", tables: ShownRegression, pair: tuple[int, int] | None = None) -> None:
    sample = _sample(tables)[0]
    held = sorted(int(name[1:]) for name in sample if name[0] == "u" and name[1:].isdigit())
    if len(held) < 2:
        raise NoPlot("That plot needs at least two principal directions.")
    pair = pair or (held[0], held[-1])
    if len(pair) != 2 or max(check_count("A component", each) for each in pair) > held[-1]:
        raise RidgewiseError(f"components must be two numbers from 1 to {held[-1]}.", argument="components")
    if not set(pair) <= set(held):
        sample = with_rows(tables, tables.components.iloc[sample["position"]])
    x, y = (sample[f"u{each}"] for each in pair)
    dots(ax, x, y)
    ends = {1: " (largest eigenvalue)", held[-1]: " (smallest eigenvalue)"}
    describe(ax, "Rows in two columns of U", *(f"U{each}{ends.get(each, '')}" for each in pair))
    _name_largest(ax, sample, x, y, x**2 + y**2)


def penalty_without(ax: "Axes", tables: ShownRegression) -> None:
    sample, x, label = _sample(tables)
    values, chosen = sample["penalty_without"], tables.stats["penalty"]
    if values.isna().all():
        raise NoPlot("No criterion chose one penalty here, so none can be chosen without a row.")
    extreme = pd.Series(False, sample.index)
    if tables.stats["method"] in ("ridge", "one-step"):
        inner = np.append(values, chosen)
        inner = inner[(inner > 0) & np.isfinite(inner)]
        low, high = (inner.min(), inner.max()) if len(inner) else (1.0, 1.0)
        extreme = (values == 0) | np.isinf(values)
        values, chosen = values.clip(low / 3, high * 3), np.clip(chosen, low / 3, high * 3)
        if values.max() > 20 * values.min():
            ax.set_yscale("log")
        if not len(inner):
            ax.set_yticks([1 / 3, 3], ["0", "∞"])
    ax.axhline(
        chosen, color=INK, linestyle="--", linewidth=1, label=f"With all rows: {number(tables.stats['penalty'], 3)}"
    )
    dots(ax, x[~extreme], values[~extreme])
    if extreme.any():
        dots(ax, x[extreme], values[extreme], VERMILION, marker="D", label="0 or ∞, drawn at the edge")
    move = np.abs(np.log(values / chosen) if ax.get_yscale() == "log" else values - chosen)
    _row_axis(ax)
    legend(ax)
    describe(ax, "The penalty that would be chosen without each row", label, "Penalty")
    _name_largest(ax, sample, x, values, move.where(move > 0))


def residuals(ax: "Axes", tables: ShownRegression) -> None:
    sample = _sample(tables)[0]
    x, y = sample["fitted"], sample["deviance_residual"]
    ax.axhline(0, color=GREY, linewidth=0.8)
    dots(ax, x, y, BLUE)
    words = "Deviance residual" if "deviance" in tables.stats else "Residual"
    describe(ax, "Residuals, with the most influential rows named", f"Fitted value{_sampled(tables, sample)}", words)
    _name_largest(ax, sample, x, y, sample["cooks_distance"])


def prediction(ax: "Axes", tables: ShownRegression) -> None:
    """Draw the response against its prediction without that row. Yes-or-no responses are averaged in ten groups."""
    if (rows := left_out_predictions(tables)) is None:
        raise NoPlot("That plot needs the rows of the data, which this model does not hold.")
    name, title = literal(tables.stats["response"]), "Each row, predicted without itself"
    ax.axline((rows["observed"].mean(),) * 2, slope=1, color=GREY, linewidth=0.8)
    if is_yes_or_no(tables, rows["observed"]):
        groups = pd.qcut(rows["left_out"].rank(method="first"), int(np.clip(len(rows) // 10, 2, 10)), labels=False)
        means = rows.groupby(groups.to_numpy()).mean()
        dots(ax, means["left_out"], means["observed"])
        describe(ax, "Groups of rows, each row predicted without itself", "Predicted chance", "Share observed")
        return
    shown = rows.iloc[:: -(-len(rows) // 3000)]
    dots(ax, shown["left_out"], shown["observed"])
    describe(ax, title + _sampled(tables, shown, "a sample"), f"Predicted {name}", f"Observed {name}")
