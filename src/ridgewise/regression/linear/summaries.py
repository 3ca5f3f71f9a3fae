"""The tables of a regression that have a row for each term, penalty or estimator."""

from contextlib import suppress

import numpy as np
import pandas as pd

from ...errors import RidgewiseError
from ...names import Criterion, names_of
from ...numerics.arrays import Array, critical_value, ratio, two_sided_p
from .collinearity import variance_inflation
from .criteria import cb
from .fit import Fit
from .predictor import Predictor
from .spectrum import Spectrum, Sums
from .tuning import ESTIMATORS, RIDGES, TUNES, Choice, choice_of, component_losses

_PATH_LENGTH = 50
PATH_COLUMNS = ("penalty", "df", "rss", *names_of(Criterion), "displacement", "norm")


def term_names(names: list[str], predictor: Predictor) -> pd.Index:
    return pd.Index((["Intercept"] if predictor.basis.level else []) + names, name="term")


def interval_columns(estimate: Array, error: Array, widened: Array, level: float, degrees: float) -> dict[str, Array]:
    """``widened`` are the standard errors that also allow for the penalty having been estimated."""
    margin = critical_value(level, degrees) * widened
    p_values = two_sided_p(ratio(estimate, widened), degrees)
    return {
        "estimate": estimate,
        "std_error": error,
        "lower": estimate - margin,
        "upper": estimate + margin,
        "p_value": p_values,
    }


def terms_table(predictor: Predictor, names: list[str], kept: Array, level: float) -> pd.DataFrame:
    (error, widened), inflation = predictor.errors_and_inflation(kept)
    columns = interval_columns(predictor.coefficients, error, widened, level, predictor.degrees)
    columns["vif"] = np.concatenate([np.full(len(error) - len(inflation), np.nan), inflation])
    return pd.DataFrame(columns, term_names(names, predictor))


def path_points(spectrum: Spectrum, choice: Choice, penalties: Array | None = None) -> tuple[Array, Array]:
    """Return penalties that span the estimator's range and include the chosen one, with their lost shares."""
    if choice.method in ("ols", "generalized", "adaptive"):
        if penalties is not None:
            raise RidgewiseError(
                f"{choice.method} has no path of single penalties. Use ridge, pcr or stein.", argument="method"
            )
        return np.array([0.0 if choice.method == "ols" else np.nan]), choice.lost[:, None]
    if penalties is None:
        if choice.method == "pcr":
            return np.arange(spectrum.rank + 1.0), component_losses(spectrum.rank)
        penalties = np.linspace(0, 1, _PATH_LENGTH + 1)
        if choice.method in RIDGES:
            low, high = spectrum.span(100, 100)
            if 0 < choice.penalty < np.inf:
                low, high = min(low, choice.penalty / 30), max(high, choice.penalty * 30)
            penalties = np.concatenate([[0.0], np.geomspace(low, high, _PATH_LENGTH), [np.inf]])
        penalties = np.union1d(penalties, [choice.penalty])
    return penalties, np.column_stack([choice_of(spectrum, choice.method, "fixed", k).lost for k in penalties])


def path_tables(fit: Fit) -> dict[str, pd.DataFrame]:
    """Return the criteria, the coefficients and the VIFs along the path."""
    penalties, lost = path_points(fit.spectrum, fit.choice)
    columns, levels, slopes = fit.along(penalties, lost)
    basis, names, index = fit.model.basis, fit.problem.encoding.names, pd.Index(penalties, name="penalty")
    coefficients = np.vstack([levels - basis.centre @ slopes, slopes]) if basis.level else slopes
    return {
        "path": pd.DataFrame({"penalty": penalties, **columns}, columns=PATH_COLUMNS),
        "coefficient_path": pd.DataFrame(coefficients.T, index, term_names(names, fit.predictor)),
        "vif_path": pd.DataFrame(variance_inflation(basis, 1 - lost).T, index, pd.Index(names, name="term")),
    }


def estimator_choices(fit: Fit) -> list[Choice]:
    """Return the five estimators, each tuned by C_B, or none where there is no σ̂²."""
    if np.isnan(fit.spectrum.sigma2) or fit.choice.method == "adaptive":
        return []
    return [fit.tuner.choose(method, "cb") for method in ESTIMATORS]


def estimators_table(fit: Fit) -> pd.DataFrame:
    rows = {}
    for choice in estimator_choices(fit):
        sums = Sums(fit.sums.spectrum, choice.lost[:, None])
        penalty = np.nan if choice.method == "generalized" else choice.penalty
        rows[choice.method] = (penalty, sums.df[0], sums.rss[0], cb(sums)[0])
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["penalty", "df", "rss", "cb"], dtype=float)
    return table.reindex(ESTIMATORS).rename_axis("method")


def criteria_table(fit: Fit) -> pd.DataFrame:
    """Return the ridge penalty that each criterion and rule would choose; NaN where one does not apply."""
    table = pd.DataFrame(np.nan, pd.Index(TUNES, name="tune"), ["penalty", "df"])
    for tune in () if fit.choice.method == "adaptive" else TUNES:
        if tune == fit.choice.tune and fit.choice.method in RIDGES:
            table.loc[tune] = fit.choice.penalty, fit.sums.df[0]
        elif tune not in ("loo", "cv") or fit.model.rows.held is not None:  # each would read the data again
            with suppress(RidgewiseError):
                table.loc[tune] = fit.would_choose(tune)
    return table


def scaling_table(fit: Fit) -> pd.DataFrame:
    """Return what plots need to put coefficients on common scales."""
    basis = fit.model.basis
    columns = {"sd": basis.lengths / np.sqrt(fit.model.weight), "scale": ratio(1.0, basis.inverse_scale)}
    return pd.DataFrame(columns, pd.Index(fit.problem.encoding.names, name="term"))


def information_table(fit: Fit) -> pd.DataFrame:
    """Return X'WX of the scaled columns where there are two, for the picture of ellipses and circle."""
    basis = fit.model.basis
    pair = np.flatnonzero(basis.inverse_scale)
    if len(pair) != 2 or basis.nullity:
        return pd.DataFrame()
    scaled = basis.matrix()[pair, basis.free :] / basis.inverse_scale[pair, None]
    names = [fit.problem.encoding.names[place] for place in pair]
    return pd.DataFrame(np.linalg.inv(scaled @ scaled.T), names, names)
