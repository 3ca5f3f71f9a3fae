"""How far evaluators agree: Krippendorff's alphas, and Shrout and Fleiss's intraclass correlations.

A *unit* is what several evaluators rate: an object, at one level of each facet that they share.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from ..numerics.arrays import Array, critical_value, ratio
from .cells import Cells
from .merging import combine
from .objects import View
from .pooled.fit import Pooled
from .pooled.fitting import fit_pooled

ALPHAS = ("alpha_interval", "alpha_ordinal", "alpha_nominal")
ICCS = ("icc1", "icc2", "icc3", "icc1k", "icc2k", "icc3k")
Triple = tuple[float, float, float]  # an estimate and its interval
_NONE: Triple = (np.nan, np.nan, np.nan)


def _raters_of(unit: Array, evaluator: Array) -> Array:
    return np.bincount(np.unique(unit.astype(np.int64) * (evaluator.max() + 1) + evaluator) // (evaluator.max() + 1))


def units_of(cells: Cells) -> tuple[Array, list[str]]:
    """Return each cell's unit, and the facets that go into it. One that parts the evaluators cannot."""
    unit, used = cells.object.astype(np.int64), list[str]()
    for name, (labels, level) in cells.facets.items():
        finer = np.unique(unit * len(labels) + level, return_inverse=True)[1]
        is_of_evaluators = cells.has_evaluators and _raters_of(cells.evaluator, level).max() == 1
        if (
            finer.max() > unit.max()
            and not is_of_evaluators
            and np.mean(_raters_of(finer, cells.evaluator)[finer] > 1) > 0.5
        ):
            unit, used = finer, [*used, name]
    return unit, used


def _one_answer_each(cells: Cells, unit: Array) -> tuple[Cells, bool]:
    """Return a cell for each evaluator and unit, with the mean of any repeats. Also says if there were some."""
    keys, pair = np.unique(cells.evaluator.astype(np.int64) * (unit.max() + 1) + unit, return_inverse=True)
    sums, counts = cells.totals_by(pair, len(keys))
    observed, pattern = (
        np.unique(counts > 0, axis=0, return_inverse=True) if not counts.all() else (counts[:1] > 0, 0 * keys)
    )
    evaluator, unit = np.divmod(keys, unit.max() + 1)
    none = cells.subset(np.arange(len(cells)) < 1)  # for its empty scatter
    single = replace(
        none,
        evaluators=cells.evaluators,
        objects=pd.RangeIndex(unit.max() + 1),
        observed=observed,
        evaluator=evaluator,
        object=unit,
        pattern=pattern.ravel(),
        count=np.ones(len(keys)),
        mean=ratio(sums, counts, 0.0),
        weights=None,
        facets={},
        covariates=None,
    )
    return combine([single]), bool(counts.max() > 1)


def _alpha(within: Array, sizes: Array, among: float, without: Array, level: float) -> Triple:
    """Return α = 1 − (n − 1) Σ within / (m − 1) / among, with a jackknife interval over the units.

    ``within`` and ``among`` sum the distances over ordered pairs, in each unit of m values and in all n of them.
    ``without`` is ``among`` without each unit. The interval is made on the scale log(1 + (m − 1) α) − log(1 − α).
    """
    shares, total, others = within / (sizes - 1), sizes.sum(), sizes.mean() - 1
    alpha = 1 - float(ratio((total - 1) * shares.sum(), among))
    left_out = 1 - ratio((total - sizes - 1) * (shares.sum() - shares), without)
    with np.errstate(all="ignore"):
        centre, each = (np.log1p(others * value) - np.log1p(-value) for value in (alpha, left_out))
    if len(sizes) < 4 or not np.isfinite([centre, *each]).all():
        return alpha, np.nan, np.nan
    margin = critical_value(level, len(sizes) - 1) * np.sqrt((len(sizes) - 1) * each.var())
    ends = np.exp(np.clip(centre + np.array([-margin, margin]), -50, 50))
    low, high = (ends - 1) / (ends + others)
    return alpha, low, high


def _interval_alpha(values: Array, unit: Array, sizes: Array, level: float) -> Triple:
    """Use squared differences: over the ordered pairs of m values, Σ (a − b)² = 2(m Σa² − (Σa)²)."""
    values = values - values.mean()
    sums, squares = np.bincount(unit, values), np.bincount(unit, values**2)
    without = 2 * ((len(values) - sizes) * (squares.sum() - squares) - sums**2)
    return _alpha(2 * (sizes * squares - sums**2), sizes, 2 * len(values) * squares.sum(), without, level)


def alphas(values: Array, unit: Array, level: float, are_means: bool) -> list[Triple]:
    """The ordinal distance is the interval one between mid-ranks. Means of repeats have no nominal alpha.

    Each is 1 − observed / expected disagreement. Of m values with counts c, m² − Σc² ordered pairs differ.
    """
    pairable = np.bincount(unit)[unit] > 1
    if not pairable.any():
        return [_NONE] * 3
    values, unit = values[pairable], np.unique(unit[pairable], return_inverse=True)[1]
    sizes, (_, code, totals) = np.bincount(unit), np.unique(values, return_inverse=True, return_counts=True)
    keys, counts = np.unique(unit * len(totals) + code, return_counts=True)
    owner, answer = np.divmod(keys, len(totals))
    same, shared = np.bincount(owner, counts**2.0), np.bincount(owner, counts * totals[answer].astype(float))
    all_same = float(np.sum(totals**2.0))
    without = (len(values) - sizes) ** 2.0 - (all_same - 2 * shared + same)
    return [
        _interval_alpha(values, unit, sizes, level),
        _interval_alpha((np.cumsum(totals) - totals / 2)[code], unit, sizes, level),
        _NONE if are_means else _alpha(sizes**2 - same, sizes, len(values) ** 2 - all_same, without, level),
    ]


@dataclass(frozen=True)
class _MeanSquares:
    """Those of units, evaluators and residuals. In an incomplete design they are made up from the variances."""

    units: float
    evaluators: float
    residual: float
    n_units: int
    n_evaluators: int
    per_unit: float
    per_evaluator: float
    residual_degrees: float


def _from_f(ratio_of_squares: float, top: float, bottom: float, count: float, level: float) -> Array:
    """Return (F − 1) / (F + k − 1) at the estimate and at the ends of F's interval."""
    tail = (1 + level) / 2
    values = ratio_of_squares * np.array([1, 1 / special.fdtri(top, bottom, tail), special.fdtri(bottom, top, tail)])
    return 1 - count / (values + count - 1)


def _absolute_agreement(squares: _MeanSquares, level: float) -> Array:
    """Return ICC(2,1), with the interval from Satterthwaite's degrees that McGraw and Wong (1996) give.

    With mean squares R for n units, C for k evaluators and E for the rest, it is n(R − E) / (nR + kC + (kn − k −
    n)E).
    """
    n, k, tail = squares.per_evaluator, squares.per_unit, (1 + level) / 2
    rest = k * squares.evaluators + (k * n - k - n) * squares.residual

    def icc(units: Array) -> Array:
        return n * (units - squares.residual) / (n * units + rest)

    estimate = icc(np.array(squares.units))
    parts = k * estimate * squares.evaluators, (n * (1 - estimate) + k * estimate * (n - 1)) * squares.residual
    degrees = sum(parts) ** 2 / (parts[0] ** 2 / (squares.n_evaluators - 1) + parts[1] ** 2 / squares.residual_degrees)
    top = squares.n_units - 1
    return icc(squares.units * np.array([1, 1 / special.fdtri(top, degrees, tail), special.fdtri(degrees, top, tail)]))


def iccs(values: Array, unit: Array, evaluator: Array, variances: Mapping[str, float], level: float) -> list[Triple]:
    """``variances`` are needed unless every evaluator rated every unit.

    ICC(1) and ICC(3) are (F − 1) / (F + k − 1), where F is the units' mean square over the one within units, or over
    the residual one. With gaps, k is (N − Σm²/N) / (units − 1) for units of m ratings, and the two-way mean squares
    are their expectations under the variances.
    """
    unit, evaluator = (np.unique(ids, return_inverse=True)[1] for ids in (unit, evaluator))
    sizes, loads, total, values = np.bincount(unit), np.bincount(evaluator), len(values), values - values.mean()
    if min(len(sizes), len(loads)) < 2 or total == len(sizes) or not values.any():
        return [_NONE] * 6
    between, among = (
        np.sum(np.bincount(ids, values) ** 2 / counts) for ids, counts in ((unit, sizes), (evaluator, loads))
    )
    within, spare = max(0.0, values @ values - between), max(1, total - len(sizes) - len(loads) + 1)
    k, n = (total - sizes @ sizes / total) / (len(sizes) - 1), (total - loads @ loads / total) / (len(loads) - 1)
    if not variances or total == len(sizes) * len(loads):
        three = between / (len(sizes) - 1), among / (len(loads) - 1), max(0.0, within - among) / spare
    else:
        noise = variances["residual"]
        three = noise + k * variances["object"], noise + n * variances.get("evaluator", 0.0), noise
    squares, top = _MeanSquares(*three, len(sizes), len(loads), k, n, spare), len(sizes) - 1
    with np.errstate(all="ignore"):
        single = [
            _from_f(np.divide(between / top, within / (total - len(sizes))), top, total - len(sizes), k, level),
            _absolute_agreement(squares, level),
            _from_f(np.divide(squares.units, squares.residual), top, spare, k, level),
        ]
        usual = 1 / np.mean(1 / sizes)  # Spearman and Brown's formula, for the harmonic mean of the ratings a unit
        averaged = [
            np.where((usual - 1) * each > -1, usual * each / (1 + (usual - 1) * each), -np.inf + 0 * each)
            for each in single
        ]
    return [(float(each[0]), float(each[1]), float(each[2])) for each in (*single, *averaged)]


def agreement_table(view: View) -> pd.DataFrame:
    estimate = view.estimate
    cells = getattr(estimate, "given", estimate.cells)  # gmanova itself uses only the complete rows
    unit, facets = units_of(cells)
    single, are_means = _one_answer_each(cells, unit)
    covariances = None
    if isinstance(estimate, Pooled) and estimate.method == "pooled" and estimate.is_panel and not (are_means or facets):
        covariances = estimate.covariances
    elif single.answers().sum() < single.n_items * len(single.objects) * len(single.evaluators):
        covariances = fit_pooled(single, view.items).covariances
    rows = []
    for item in range(len(view.items)):
        kept = single.observed[single.pattern, item]
        values, unit, evaluator = single.mean[kept, item], single.object[kept], single.evaluator[kept]
        variances = {name: float(matrix[item, item]) for name, matrix in (covariances or {}).items()}
        found = [*alphas(values, unit, view.level, are_means), *iccs(values, unit, evaluator, variances, view.level)]
        units = len(np.unique(unit))
        rows.append(
            [*(each[0] for each in found), *(end for each in found for end in each[1:]), units, len(values) / units]
        )
    names = [*ALPHAS, *ICCS]
    ends = [f"{name}_{end}" for name in names for end in ("lower", "upper")]
    return pd.DataFrame(rows, pd.Index(view.items, name="item"), [*names, *ends, "n_units", "evaluators_per_unit"])
