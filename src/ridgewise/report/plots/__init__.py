"""The plots by name. Each draws on the axes that it is given."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Literal

from ...errors import chosen
from ..protocols import Shown
from ..shown import low_is_good
from . import cases, classes, paths, ratings, shares
from .ranking import MOST_RANKED
from .style import MOST_LABELS, finish

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RegressionPlot = Literal[
    "coefficients",
    "penalties",
    "prediction",
    "trace",
    "criterion",
    "penalty_without",
    "residuals",
    "leverage",
    "shares",
    "share_path",
    "components",
    "vif",
    "ellipses",
    "confusion",
    "influence",
]
RatingsPlot = Literal["ranking", "heatmap", "shares", "variances", "adjustment", "evaluators", "map", "cp"]

# kind of result -> kind of plot -> (what draws it, how the report explains it)
PLOTS: dict[str, dict[str, tuple[Callable[..., None], str]]] = {
    "regression": {
        "coefficients": (paths.coefficients, "An interval that crosses 0 leaves the direction of that effect open."),
        "penalties": (paths.penalties, "A short bar is a term that is mostly shrunk away. k is its own penalty."),
        "prediction": (cases.prediction, "The closer the points lie to the line, the better it predicts new rows."),
        "trace": (
            paths.trace,
            "Coefficients that swing widely under light shrinkage are poorly determined by the data.",
        ),
        "criterion": (paths.criterion, "A flat floor means that a range of penalties does about equally well."),
        "penalty_without": (cases.penalty_without, "A point far from the line is a row that decides the penalty."),
        "residuals": (cases.residuals, "A curve or a funnel suggests a missing term or uneven noise."),
        "leverage": (
            cases.leverage,
            "A row with high leverage has unusual predictors, and pulls the fit towards itself.",
        ),
        "shares": (cases.shares, "The shares add up to C_B, the estimate of the fit's total error."),
        "share_path": (cases.share_path, "A row whose share climbs early holds the penalty down."),
        "components": (cases.components, "A row far from the rest can create a collinearity, or hide one."),
        "vif": (paths.vif, "Above 10, a coefficient's variance is much inflated by collinearity."),
        "ellipses": (paths.ellipses, "The estimate is the shortest of all the coefficients that fit equally well."),
    },
    "classes": {
        "coefficients": (classes.coefficients, "An interval that crosses 0 leaves the direction of that effect open."),
        "confusion": (classes.confusion, "Each row adds up to 100%. A good model is dark along the diagonal."),
        "influence": (classes.influence, "A row at the top left is both unexpected and influential: check its class."),
    },
    "ratings": {
        "ranking": (
            ratings.ranking,
            "A line shows where the true score plausibly lies. Two can differ even where lines overlap.",
        ),
        "heatmap": (ratings.heatmap, "Blue is {better} than the item's mean, and red is {worse}."),
        "shares": (
            shares.shares,
            "From the middle of the scale, {better} answers lie to the right, and {worse} ones to the left.",
        ),
        "variances": (
            ratings.variances,
            "What belongs to the {objects} is the signal. Each other part is noise, which more of that source "
            "averages out.",
        ),
        "adjustment": (ratings.adjustment, "Those with few ratings, or rated under unusual conditions, move most."),
        "evaluators": (ratings.evaluators, "High misfit means answers that follow the others' less than expected."),
        "map": (ratings.object_map, "Two {objects} that lie close together have similar profiles across the items."),
        "cp": (ratings.cp, "C_p estimates the error of the scores at each pair of penalties."),
    },
}


def caption(tables: Shown, kind: str) -> str:
    text = PLOTS[tables.kind][kind][1]
    if tables.kind != "ratings":
        return text
    better, worse = ("better", "worse") if low_is_good(tables).any() else ("higher", "lower")
    return text.format(objects=tables.nouns.object.many, better=better, worse=worse)


def figure_size(tables: Shown, kind: str) -> tuple[float, float]:
    """Make room for a line of text for each name."""
    if kind == "variances" and tables.kind == "ratings":
        items, sources = min(len(tables.items), MOST_LABELS), len(tables.covariances)
        return 6.4, 1.4 + 0.4 * sources if items == 1 else 2.0 + 0.3 * items + 0.08 * sources
    if kind == "shares" and tables.kind == "ratings":
        return 6.4, max(3.0, 1.9 + 0.24 * min(len(tables.objects), MOST_LABELS))
    if kind not in ("coefficients", "penalties", "ranking", "heatmap"):
        return 6.4, 4.4
    rows = len(tables.objects if tables.kind == "ratings" else tables.terms)
    if kind == "ranking":
        return 6.4, 5.0 if rows > MOST_RANKED else max(3.0, 1.6 + min(0.2 * rows, 3 + 0.12 * rows))
    return 6.4, max(3.0, 1.6 + 0.2 * min(rows, MOST_LABELS))


def draw(tables: Shown, kind: str, ax: "Axes | None" = None, **options: object) -> "Axes":
    kind = chosen("plot", kind, PLOTS[tables.kind])
    if ax is None:
        from matplotlib import pyplot

        figure, ax = pyplot.subplots(figsize=figure_size(tables, kind), layout="constrained")
        try:
            return draw(tables, kind, ax, **options)
        except BaseException:
            pyplot.close(figure)
            raise
    PLOTS[tables.kind][kind][0](ax, tables, **options)
    finish(ax)
    return ax
