"""Plots of a questionnaire's results."""

from itertools import cycle, islice
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ..protocols import ShownRatings
from ..shown import low_is_good, objects_in_scale, scores_in_scale
from ..wording import number, percent
from .labels import name_points
from .ranking import draw_ranking
from .style import (
    BLUE,
    COLOURS,
    GREY,
    INK,
    MOST_LABELS,
    PALE,
    VERMILION,
    NoPlot,
    Style,
    describe,
    dots,
    legend,
    literal,
    literals,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _check_is_ranked(tables: ShownRatings) -> None:
    if tables.profile:
        raise NoPlot("A profile has no overall score to plot. Try heatmap or map.")


def ranking(ax: "Axes", tables: ShownRatings) -> None:
    _check_is_ranked(tables)
    draw_ranking(ax, objects_in_scale(tables), tables.stats["level"], tables.lower_is_better)


def _grid(tables: ShownRatings) -> pd.DataFrame:
    """Return the scores with objects in rank order, or for a profile by name."""
    grid = scores_in_scale(tables).pivot(index="object", columns="item", values="estimate")
    return grid.loc[grid.index if tables.profile else tables.objects.index, tables.items.index]


def heatmap(ax: "Axes", tables: ShownRatings) -> None:
    grid = _grid(tables)
    means, hidden = grid.mean(), len(grid) - MOST_LABELS
    if hidden > 0:
        grid = (
            grid.iloc[:MOST_LABELS] if tables.profile else grid.iloc[np.r_[: MOST_LABELS // 2, -(MOST_LABELS // 2) : 0]]
        )
    if hidden > 0 and not tables.profile:
        ax.axhline(MOST_LABELS / 2 - 0.5, color="white", linewidth=5)
    is_turned = low_is_good(tables)
    gaps = (grid - means).to_numpy() * np.where(is_turned, -1, 1)
    label = "Better than the item's mean by" if is_turned.any() else "Score less the item's mean"
    reach = float(np.nanmax(np.abs(gaps))) or 1.0
    image = ax.imshow(gaps, cmap="RdBu", vmin=-reach, vmax=reach, aspect="auto", interpolation="nearest")
    ax.figure.colorbar(image, ax=ax, label=label, shrink=0.8, aspect=30)
    step = -(-grid.shape[1] // MOST_LABELS)
    names = literals(grid.columns[::step], 20)
    slanted: Style = (
        {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if len(names) * max(map(len, names)) > 45 else {}
    )
    ax.set_xticks(range(0, grid.shape[1], step), names, fontsize=9, **slanted)
    ax.set_yticks(range(len(grid)), literals(grid.index), fontsize=9)
    if grid.shape[1] <= 10:
        for (row, column), value in np.ndenumerate(grid.to_numpy()):
            colour = "white" if abs(gaps[row, column]) > 0.6 * reach else INK
            ax.text(
                column,
                row,
                f"{value:.2f}" if 0.1 < abs(value) < 100 else number(value, 2),
                ha="center",
                va="center",
                fontsize=8,
                color=colour,
            )
    noun = tables.nouns.object
    title = f"Scores by {noun} and item{'' if tables.profile else ', best first'}"
    which = f"The first {MOST_LABELS}" if tables.profile else f"The first and last {MOST_LABELS // 2}"
    describe(ax, f"{which} of {noun.counted(len(tables.objects))}, by item" if hidden > 0 else title, "", "")


def _in_own_words(tables: ShownRatings, sources: pd.Index) -> list[str]:
    """Return ``object:evaluator`` as ``model:rater``, unless two sources would then read alike."""
    words = {"object": tables.nouns.object.one, "evaluator": tables.nouns.evaluator.one}
    names = [":".join(words.get(role, role) for role in source.split(":")) for source in sources]
    return names if len(set(names)) == len(names) else list(sources)


def variances(ax: "Axes", tables: ShownRatings) -> None:
    """Draw a bar for each source, or with several items one bar an item, split by source."""
    shares = 100 * tables.variances.pivot(index="item", columns="source", values="share")
    shares = shares.loc[tables.items.index, list(tables.covariances)].dropna().head(MOST_LABELS)
    if not len(shares):
        raise NoPlot("Only the pooled and robust methods split the variance, and only with error bars.")
    shares.columns = _in_own_words(tables, shares.columns)
    colours = [*islice(cycle(COLOURS[:6]), shares.shape[1] - 1), PALE]
    if len(tables.items) == 1:
        bars = ax.barh(range(shares.shape[1]), shares.iloc[0], color=colours)
        ax.bar_label(bars, [percent(share / 100) for share in shares.iloc[0]], padding=3, fontsize=9)
        ax.margins(x=0.12)
    else:
        for place, (source, left) in enumerate((shares.cumsum(axis=1) - shares).items()):
            hatch = "///" if 6 <= place < shares.shape[1] - 1 else None  # the colours have run out
            style: Style = {"color": colours[place], "hatch": hatch, "edgecolor": "white", "label": literal(source)}
            bars = ax.barh(range(len(shares)), shares[source], left=left, **style)
            texts = [f"{share:.0f}" if share >= 4 else "" for share in shares[source]]
            ax.bar_label(
                bars,
                texts,
                label_type="center",
                fontsize=8,
                color="white" if place % 6 < 3 and colours[place] != PALE else INK,
            )
        ax.set_xlim(0, 100)
        legend(ax)
    names = shares.columns if len(tables.items) == 1 else shares.index
    ax.set_yticks(range(len(names)), literals(names), fontsize=9)
    ax.invert_yaxis()
    describe(ax, "Where the variance comes from", "Share of one rating's variance, %", "")


def adjustment(ax: "Axes", tables: ShownRatings) -> None:
    _check_is_ranked(tables)
    objects = objects_in_scale(tables).dropna(subset=["estimate", "raw_mean"])
    if not len(objects):
        raise NoPlot("No object has a raw mean on every item.")
    ax.axline((objects["raw_mean"].mean(),) * 2, slope=1, color=GREY, linewidth=0.8)
    dots(ax, objects["raw_mean"], objects["estimate"])
    moved = objects.iloc[
        np.argsort(-(objects["estimate"] - objects["raw_mean"]).abs().to_numpy())[: 15 if len(objects) <= 15 else 6]
    ]
    describe(ax, "Raw and adjusted overall scores (line: no change)", "Raw mean", "Adjusted score")
    name_points(ax, moved["raw_mean"], moved["estimate"], moved.index)


def evaluators(ax: "Axes", tables: ShownRatings) -> None:
    if not tables.has_evaluators:
        raise NoPlot("No column says who gave each rating, so there is nobody to plot.")
    table = tables.evaluators.dropna(subset="misfit")
    if not len(table):
        raise NoPlot("The design leaves no residual, so evaluators have no misfit to plot.")
    flagged = table["flag"] != ""
    ax.axhline(1, color=GREY, linewidth=0.8)
    ax.axvline(0, color=GREY, linewidth=0.8)
    for part, colour, marker, label in (
        (table[~flagged], BLUE, "o", "No flag"),
        (table[flagged], VERMILION, "^", "Flagged"),
    ):
        if len(part):
            shown = part.iloc[:: -(-len(part) // 20_000)]
            dots(ax, shown["leniency"], shown["misfit"], colour, marker=marker, label=f"{label} ({len(part):,})")
    oddness = (table["leniency"].abs() / (table["leniency"].std() or 1.0)) ** 2 + (
        (table["misfit"] - 1) / (table["misfit"].std() or 1.0)
    ) ** 2
    odd = table if len(table) <= 12 else table.loc[oddness[flagged].nlargest(10).index]
    legend(ax)
    left, right = ("generous", "harsh") if tables.lower_is_better else ("harsh", "generous")
    describe(
        ax,
        tables.nouns.evaluator.many.capitalize(),
        f"Leniency ({left} to the left, {right} to the right)",
        "Misfit (1 is as expected)",
    )
    name_points(ax, odd["leniency"], odd["misfit"], odd.index)


def cp(ax: "Axes", tables: ShownRatings) -> None:
    if not tables.has("surface"):
        raise NoPlot("The C_p surface belongs to the gmanova method.")
    from matplotlib.colors import BoundaryNorm

    surface, stats = tables.surface, tables.stats
    rise = np.maximum(surface.to_numpy() - min(surface.to_numpy().min(), stats["cp"]), 0.0)
    levels = [0, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000]
    norm = BoundaryNorm(levels, 256, extend="max")
    filled = ax.contourf(surface.index, surface.columns, rise.T, levels, cmap="viridis_r", norm=norm, extend="max")
    ax.figure.colorbar(filled, ax=ax, label="C_p above its least", format="%g", ticks=levels)
    chosen = [
        np.clip(stats[name], axis.min(), axis.max())
        for name, axis in (("lambda", surface.index), ("mu", surface.columns))
    ]
    ax.plot(*chosen, "X", color=VERMILION, markeredgecolor="white", markersize=10, clip_on=False, zorder=5)
    ax.set(xscale="log", yscale="log")
    describe(
        ax,
        f"C_p (cross: λ = {number(stats['lambda'], 3)}, μ = {number(stats['mu'], 3)})",
        f"λ, on {tables.nouns.object.many}",
        "μ, on items",
    )


def object_map(ax: "Axes", tables: ShownRatings) -> None:
    """Draw a biplot of the centred scores: an object lies towards the items on which it is high."""
    grid = _grid(tables).dropna()
    if len(grid) < 3 or grid.shape[1] < 2 or not np.ptp(grid.to_numpy(), axis=0).any():
        raise NoPlot("A map needs at least three objects that differ, and two items.")
    left, values, right = np.linalg.svd((grid - grid.mean()).to_numpy(), full_matrices=False)
    signs = np.sign(right[[0, 1], np.abs(right[:2]).argmax(axis=1)])
    points, arrows = left[:, :2] * values[:2] * signs, right[:2].T * signs
    arrows = arrows * np.abs(points).max(axis=0) / np.maximum(np.abs(arrows).max(axis=0), 1e-12) * 0.9
    longest = np.argsort(-np.linalg.norm(right[:2].T * values[:2], axis=1))[:15]
    for tip in arrows[longest]:
        ax.plot([0, tip[0]], [0, tip[1]], color=VERMILION, linewidth=1)
    dots(ax, *points.T)
    ax.margins(0.1)
    outer = np.argsort(-np.linalg.norm(points / np.maximum(np.abs(points).max(axis=0), 1e-300), axis=1))[
        : 25 if len(grid) <= 25 else 10
    ]
    marks = [(*points[place], grid.index[place], INK) for place in outer]
    tips = [(*arrows[place], grid.columns[place], VERMILION) for place in longest]
    shares = values**2 / np.sum(values**2)
    describe(
        ax,
        f"Map of {tables.nouns.object.many} (dots) and items (lines)",
        *(f"Direction {n + 1} ({shares[n]:.0%} of the differences)" for n in (0, 1)),
    )
    name_points(ax, *zip(*(marks + tips if len(grid) <= 25 else tips + marks), strict=True))
