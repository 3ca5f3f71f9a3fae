"""The tables about objects and items: scores, ranks, differences and interactions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from ..numerics.arrays import Array, critical_value, diagonals, present_mean, ratio, root, slices, two_sided_p
from .estimate import Estimate, difference
from .ranks import Scores, rank_summary

OVERALL = "overall"
_OWN_DEGREES = 200  # pairs, up to which each gets degrees of freedom of its own


@dataclass(frozen=True)
class View:
    """An estimate, with what the user asked to see of it."""

    estimate: Estimate
    items: list[str]
    weights: Array  # the overall score is ``scores @ weights + constant``
    constant: float
    level: float
    lower_is_better: bool = False  # of the overall score, and so of each item that is not reversed

    @property
    def sign(self) -> int:
        """What turns the overall score so that high is good."""
        return -1 if self.lower_is_better else 1

    @property
    def low_is_good(self) -> Array:
        """On which items. A reversed item's weight has a minus sign, even if it is zero."""
        return np.signbit(self.weights) != self.lower_is_better

    def interval(self, estimate: Array, variance: Array, strata: Mapping[str, Array] | None = None) -> dict[str, Array]:
        """Return the four columns of an estimate."""
        error = root(variance)
        margin = critical_value(self.level, self.estimate.degrees(variance, strata or {})) * error
        columns = {"estimate": estimate, "std_error": error, "lower": estimate - margin, "upper": estimate + margin}
        return {name: np.ravel(values) for name, values in columns.items()}

    @property
    def evaluator_covariance(self) -> Array:
        return self.estimate.covariances.get("evaluator", np.zeros((len(self.items), len(self.items))))

    def overall(self, scores: Array) -> Array:
        used = self.weights != 0
        return scores[..., used] @ self.weights[used]

    def overall_variance(self, blocks: Array) -> Array:
        return self.overall(self.overall(blocks))

    def grid(self) -> dict[str, Array]:
        return by_item("object", self.estimate.cells.objects, self.items)


def by_item(name: str, labels: pd.Index, items: list[str]) -> dict[str, Array]:
    """Return the first two columns of a table with a row for each label and item."""
    return {name: labels.repeat(len(items)), "item": np.tile(np.array(items, dtype=object), len(labels))}


def _each(function: Callable[[Array], Array], strata: Mapping[str, Array]) -> dict[str, Array]:
    return {name: function(part) for name, part in strata.items()}


def scores_table(view: View) -> pd.DataFrame:
    estimate = view.estimate
    raw, counts = estimate.cells.raw_means()
    interval = view.interval(estimate.scores, diagonals(estimate.blocks), _each(diagonals, estimate.score_strata))
    return pd.DataFrame({**view.grid(), **interval, "raw_mean": raw.ravel(), "n": counts.ravel().round().astype(int)})


def deviation_variances(view: View) -> Array:
    """Return the variance of each overall score less their mean."""
    estimate, size = view.estimate, len(view.estimate.scores)
    with_mean = estimate.covariance_times(np.tile(view.weights[:, None] / size, (size, 1, 1)))[:, :, 0] @ view.weights
    return np.maximum(view.overall_variance(estimate.blocks) - 2 * with_mean + with_mean.mean(), 0.0)


def overall_covariance(view: View) -> Array:
    """Return the joint covariance of the overall scores, or where that is dear, the variances of their deviations."""
    estimate = view.estimate
    size, items = estimate.scores.shape
    if not estimate.joint_is_affordable:
        return deviation_variances(view)
    covariance = np.empty((size, size))
    for chunk in slices(size, max(1, 2**22 // (items * estimate.contrast_rows))):
        contrasts = np.zeros((size, items, chunk.stop - chunk.start))
        contrasts[np.arange(size)[chunk], :, np.arange(contrasts.shape[2])] = view.weights
        covariance[:, chunk] = view.weights @ estimate.covariance_times(contrasts)
    return covariance


def _pair_degrees(view: View, of_lead: float, first: Array, second: Array, variances: Array) -> Array:
    estimate = view.estimate
    if not of_lead < np.inf:
        return np.broadcast_to(estimate.degrees(variances, {}), len(first))
    if len(first) > _OWN_DEGREES:
        return np.full(len(first), of_lead)
    found = []
    for chunk in slices(len(first), max(1, 2**21 // (estimate.contrast_rows * len(view.items)))):
        contrasts = np.zeros((*estimate.scores.shape, len(variances[chunk])))
        for ends, sign in ((first, 1), (second, -1)):
            contrasts[ends[chunk], :, np.arange(contrasts.shape[2])] = sign * view.weights
        strata = {name: part.diagonal() for name, part in estimate.contrast_strata(contrasts).items()}
        found.append(np.broadcast_to(estimate.degrees(variances[chunk], strata), contrasts.shape[2]))
    return np.concatenate(found)


def overall_scores(view: View) -> Scores:
    estimate = view.estimate
    of_lead = estimate.rank_degrees(view.sign * view.weights)
    return Scores(
        estimate.cells.objects,
        view.overall(estimate.scores) + view.constant,
        view.overall_variance(estimate.blocks),
        overall_covariance(view),
        view.level,
        of_lead,
        view.lower_is_better,
        partial(_pair_degrees, view, of_lead),
    )


def objects_table(view: View, scores: Scores, letters: Array) -> pd.DataFrame:
    estimate, cells = view.estimate, view.estimate.cells
    columns = {
        **view.interval(scores.values, scores.variances, _each(view.overall_variance, estimate.score_strata)),
        **rank_summary(scores),
        "raw_mean": view.overall(cells.raw_means()[0]) + view.constant,
        "n": np.bincount(cells.object, cells.count).astype(int),
        "letters": letters,
    }
    return pd.DataFrame(columns, cells.objects.rename("object")).sort_values("rank", kind="stable")


def _average_object(estimate: Estimate) -> Array:
    size, items = estimate.scores.shape
    return np.tile(np.eye(items) / size, (size, 1, 1))


def items_table(view: View) -> pd.DataFrame:
    estimate, blank = view.estimate, np.full(len(view.items), np.nan)
    crossed, counts = estimate.covariance_times(_average_object(estimate)), estimate.cells.raw_means()[1]
    spreads = {
        part: estimate.covariances[part].diagonal() if part in estimate.covariances else blank
        for part in ("object", "evaluator", "residual")
    }
    if not estimate.cells.has_evaluators and "object" in estimate.covariances:
        spreads["evaluator"] = np.zeros(len(view.items))
    error = present_mean(diagonals(estimate.blocks - 2 * crossed + crossed.mean(axis=0)))
    means, strata = np.nanmean(estimate.scores, axis=0), estimate.contrast_strata(_average_object(estimate))
    merit = spreads["object"] + sum(estimate.covariances[name].diagonal() for name in estimate.object_facets)
    seen = np.nanmean((estimate.scores - means) ** 2, axis=0)
    # Shrunken scores vary less than the truth, by their error; unshrunken ones vary more.
    reliability = (
        ratio(seen, seen + error) if "object" in estimate.covariances else np.maximum(0.0, 1 - ratio(error, seen))
    )
    interval = view.interval(means, crossed.mean(axis=0).diagonal(), _each(diagonals, strata))
    columns = {
        "mean": interval.pop("estimate"),
        **interval,
        "reliability": reliability,
        "single_rating_reliability": ratio(merit, sum(map(diagonals, estimate.covariances.values()))),
        **{f"{part}_sd": root(variances) for part, variances in spreads.items()},
        "weight": view.weights,
        "n": counts.sum(axis=0).round().astype(int),
    }
    return pd.DataFrame(columns, pd.Index(view.items, name="item"))


def _departures(estimate: Estimate) -> tuple[Array, Array, dict[str, Array]]:
    """Return each object's scores less the average object's (J × K), their covariances (J × K × K), and the strata."""
    crossed = estimate.covariance_times(_average_object(estimate))
    blocks = estimate.blocks - crossed - crossed.transpose(0, 2, 1) + crossed.mean(axis=0)
    strata = {name: part for name, part in estimate.score_strata.items() if name.startswith("object:")}
    return estimate.scores - estimate.scores.mean(axis=0), blocks, strata


def effects_table(view: View) -> pd.DataFrame:
    """Return μ, α, β and γ, which sum to zero over objects and over items."""
    estimate, items, objects = view.estimate, np.array(view.items, dtype=object), view.estimate.cells.objects
    of_mean = estimate.covariance_times(_average_object(estimate)).mean(axis=0)
    rest, of_rest, rest_strata = _departures(estimate)
    mean, centring = estimate.scores.mean(axis=0), np.eye(len(items)) - 1 / len(items)
    grid, none = view.grid(), np.array([None])
    # Evaluators' leniency is common to all objects and nearly so to all items, and hardly enters these contrasts.
    mean_strata = {
        n: part for n, part in estimate.contrast_strata(_average_object(estimate)).items() if n != "evaluator"
    }

    def across(blocks: Array) -> Array:
        return blocks.mean(axis=(-2, -1))

    def within(blocks: Array) -> Array:
        return diagonals(centring @ blocks @ centring)

    parts = {
        "mu": (none, none, mean.mean(), across, of_mean, mean_strata),
        "alpha": (objects, none.repeat(len(objects)), rest.mean(axis=1), across, of_rest, rest_strata),
        "beta": (none.repeat(len(items)), items, mean @ centring, within, of_mean, mean_strata),
        "gamma": (grid["object"], grid["item"], rest @ centring, within, of_rest, rest_strata),
    }
    tables = [
        pd.DataFrame(
            {
                "effect": name,
                "object": pd.Series(object_, dtype=object),
                "item": pd.Series(item, dtype=object),
                **view.interval(value, variance(blocks), _each(variance, strata)),
            }
        )
        for name, (object_, item, value, variance, blocks, strata) in parts.items()
    ]
    return pd.concat(tables, ignore_index=True)


def _strengths(view: View) -> dict[str, Array]:
    """Return the γ of the scores with each item turned so that high is good."""
    size, (rest, blocks, strata) = len(view.items), _departures(view.estimate)
    contrasts = np.where(view.low_is_good, -1, 1)[:, None] * (np.eye(size) - 1 / size)

    def variances(blocks: Array) -> Array:
        return diagonals(contrasts.T @ blocks @ contrasts)

    return view.interval(rest @ contrasts, variances(blocks), _each(variances, strata))


def interactions_table(view: View, effects: pd.DataFrame) -> pd.DataFrame:
    """Return γ, and the strength, with a verdict where its interval leaves out 0. They differ where low is good."""
    table = effects[effects["effect"] == "gamma"].drop(columns="effect").reset_index(drop=True).assign(**view.grid())
    strength = _strengths(view) if view.low_is_good.any() else table
    margin = 1e-9 * np.nanmax(np.abs(view.estimate.scores))
    sign = np.where(strength["lower"] > margin, 1, np.where(strength["upper"] < -margin, -1, 0))
    return table.assign(
        verdict=np.array(["", "strong", "weak"])[sign],
        strength=strength["estimate"],
        strength_lower=strength["lower"],
        strength_upper=strength["upper"],
    )


def difference_table(view: View, first: int, second: int) -> pd.DataFrame:
    """Return the first object less the second, on each item and overall, from their joint covariance."""
    from scipy import special

    estimate = view.estimate
    contrasts = difference(estimate.scores.shape, first, second)
    product = estimate.covariance_times(contrasts)
    covariance = product[first] - product[second] + 0 * (estimate.blocks[first] + estimate.blocks[second])
    gap = estimate.scores[first] - estimate.scores[second]

    def variances(matrix: Array) -> Array:
        return np.append(matrix.diagonal(), view.overall_variance(matrix))

    strata = _each(variances, estimate.contrast_strata(contrasts))
    columns = view.interval(np.append(gap, view.overall(gap)), variances(covariance), strata)
    statistic, degrees = (
        ratio(columns["estimate"], columns["std_error"]),
        estimate.degrees(variances(covariance), strata),
    )
    columns |= {
        "p_value": two_sided_p(statistic, degrees),
        "p_higher": special.stdtr(np.minimum(degrees, 1e15), statistic),
    }
    items = [f"{item} (item)" if item == OVERALL else item for item in view.items]
    return pd.DataFrame(columns, pd.Index([*items, OVERALL], name="item"))
