"""``one_step``: the thesis's estimator, applied to another program's fit."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import RidgewiseError, check_number, chosen, raise_warnings, refuse_options
from ..files.options import as_tuple
from ..formulas.array_design import as_matrix
from ..formulas.encoding import Encoding, Factor
from ..frames.columns import find_column
from ..frames.origin import Origin
from ..names import Rule
from ..notes import Doubt
from ..numerics.arrays import psd_root
from ..regression.glm.families import make_family
from ..regression.glm.foreign_fit import External, checked_matrix, decompose_information
from ..regression.glm.statsmodels_fit import OtherFit, read_statsmodels
from ..regression.linear.collinearity import variance_inflation
from ..regression.linear.criteria import cb
from ..regression.linear.predictor import Predictor, Spread
from ..regression.linear.rules import RULES, TARGET_NAMES, Target, rule_penalty
from ..regression.linear.spectrum import Spectrum, Sums
from ..regression.linear.summaries import PATH_COLUMNS, path_points, terms_table
from ..regression.linear.tuning import Choice, best_penalty, choice_of
from ..results.base import Provenance
from ..results.regression import RegressionResult
from ..results.regression_tables import RegressionTables

_UNCONVERGED = Doubt(
    "The statsmodels fit did not converge, so these are not shrunken maximum-likelihood estimates.", code="unconverged"
)
_INTERCEPTS = ("Intercept", "const", "(Intercept)", "intercept")


def _choose(spectrum: Spectrum, tune: str | Target, penalty: float | None) -> Choice:
    if not isinstance(tune, Target):
        tune = chosen("tune", tune, ("cb", *RULES))
    if penalty is not None:
        refuse_options("when the penalty is given", tune=None if tune == "cb" else tune)
        return choice_of(spectrum, "one-step", "fixed", penalty)
    if isinstance(tune, Target):
        return choice_of(spectrum, "one-step", TARGET_NAMES[type(tune)], tune._penalty(spectrum))
    if tune == "cb" or not spectrum.rank:
        return choice_of(spectrum, "one-step", tune, best_penalty(lambda k: cb(spectrum.at(k)), spectrum))
    return choice_of(
        spectrum, "one-step", tune, rule_penalty(tune, spectrum.eigenvalues, spectrum.effects, spectrum.sigma2)
    )


def _tables(
    found: External, choice: Choice, names: list[str], level: float, other: OtherFit | None
) -> dict[str, object]:
    basis = found.basis
    spectrum, kept = found.spectrum, basis.with_free(choice.kept)
    # The thesis's covariance, A⁻¹ X'WX A⁻¹.
    spread = Spread(np.sqrt(spectrum.sigma2) * kept, np.empty((len(kept), 0)), 0.0, spectrum.sigma2)
    if other is not None and other.reported is not None:  # the estimate is linear in β̂, whose covariance this is
        errors = np.sqrt(other.reported.diagonal())
        half = errors[:, None] * psd_root(other.reported / np.outer(errors, errors))
        spread = Spread(0 * kept, kept[:, None] * np.linalg.solve(basis.matrix(), half), 0.0, spectrum.sigma2)
    doubts = [_UNCONVERGED] if other is not None and not other.converged else []
    degrees = other.degrees if other else np.inf
    predictor = Predictor(basis, 0.0, basis.directions.times(kept * found.effects), spread, spread, degrees, 1.0)
    penalties, lost = path_points(spectrum, choice)
    sums, index = Sums(spectrum, lost), pd.Index(penalties, name="penalty")
    norm = np.sqrt(spectrum.squared_norm(1 - lost))
    path = pd.DataFrame(
        {"penalty": penalties, "df": sums.df, "cb": cb(sums), "displacement": sums.displacement, "norm": norm}
    )
    chosen = path[path["penalty"] == choice.penalty].iloc[0].to_dict()
    slopes = basis.directions.times(basis.with_free(1 - lost) * found.effects[:, None])
    terms = terms_table(predictor, names, choice.kept, level)
    return {
        "predictor": predictor,
        "terms": terms,
        "path": path.reindex(columns=PATH_COLUMNS),
        "coefficient_path": pd.DataFrame(slopes.T, index, terms.index),
        "vif_path": pd.DataFrame(variance_inflation(basis, 1 - lost).T, index, terms.index),
        "scaling": pd.DataFrame(
            {"sd": 1.0, "scale": 1 / np.where(basis.inverse_scale > 0, basis.inverse_scale, np.nan)}, terms.index
        ),
        "stats": {
            "n": None,
            "method": "one-step",
            "tune": choice.tune,
            **chosen,
            "sigma2": spectrum.sigma2,
            "covariance": "sandwich",
            "level": level,
        },
        "notes": doubts,
        "warnings": doubts,
    }


def one_step(
    coefficients: Any,
    *,
    covariance: ArrayLike | None = None,
    information: ArrayLike | None = None,
    dispersion: float | None = None,
    tune: Literal["cb"] | Rule | Target = "cb",
    penalty: float | None = None,
    unpenalized: Sequence[str | int] | str | None = None,
    scale: Sequence[float] | None = None,
    level: float = 0.95,
) -> RegressionResult:
    """Shrink maximum-likelihood coefficients from any program: ``(X'WX + kI)⁻¹ X'WX β̂``.

    The result has ``terms``, ``covariance``, ``path`` and ``coefficient_path``, but no tables of rows.

    Args:
        coefficients: A vector or Series, or a statsmodels fit, which supplies the next three and the link.
        covariance: The coefficients' covariance, ``dispersion × (X'WX)⁻¹``.
        information: Its inverse. Give one of the two.
        dispersion: 1 by default. It is taken out of W, so that k means the same in every family.
        tune: cb, a classical rule, `Displacement`, `Radius` or `DegreesOfFreedom`.
        unpenalized: Names or positions. The default is a coefficient named Intercept or const.
        scale: Each column's scale, by which its coefficient is multiplied in the penalty. The default is 1.
    """
    other, criterion = None, tune.lower() if isinstance(tune, str) else tune
    if hasattr(coefficients, "cov_params"):
        refuse_options(
            "to a statsmodels fit, which has its own",
            covariance=covariance,
            information=information,
            dispersion=dispersion,
        )
        other = read_statsmodels(coefficients)
        coefficients, covariance, dispersion = other.coefficients, other.covariance, other.dispersion
    if (covariance is None) == (information is None):
        raise RidgewiseError(
            "Give either the coefficients' covariance or their information matrix.", argument="covariance"
        )
    values = as_matrix(coefficients, "coefficients").astype(float).ravel()
    if not len(values) or not np.isfinite(values).all():
        raise RidgewiseError("The coefficients must be finite numbers.", argument="coefficients")
    labelled = isinstance(coefficients, pd.Series)
    names = list(map(str, coefficients.index)) if labelled else [f"x{place + 1}" for place in range(len(values))]
    dispersion = check_number("dispersion", 1.0 if dispersion is None else dispersion, closed=False)
    matrix, what = (information, "information") if covariance is None else (covariance, "covariance")
    if labelled and isinstance(matrix, pd.DataFrame) and set(matrix.index) == set(coefficients.index):
        matrix = matrix.loc[coefficients.index, coefficients.index]
    lengths, eigenvalues, vectors = checked_matrix(matrix, len(values), what)
    power = 1 if covariance is None else -1
    root = np.sqrt(dispersion) * (vectors * eigenvalues ** (power / 2)).T * lengths**power

    free = np.isin(names, _INTERCEPTS) & (unpenalized is None)
    for entry in as_tuple(unpenalized):
        is_place = isinstance(entry, int | np.integer)
        place = (
            check_number("A position", entry, 0, len(free) - 1) if is_place else names.index(find_column(entry, names))
        )
        free[int(place)] = True
    if isinstance(scale, pd.Series) and set(map(str, scale.index)) == set(names):
        scale = scale.rename(str)[names]
    scales = np.ones(len(values)) if scale is None else as_matrix(scale, "scale").ravel()
    if scales.shape != values.shape or not np.all(scales[~free] > 0):
        raise RidgewiseError(
            f"scale must hold {len(values)} positive numbers, one for each coefficient.", argument="scale"
        )
    found = decompose_information(root, values, free, scales, dispersion)

    ones = [name for name in _INTERCEPTS if other is None or name in other.ones]
    factors = [Factor(name, ["call", "I", [["value", 1]], {}] if name in ones else ["column", name]) for name in names]
    encoding = replace(Encoding.of_columns(names), factors=factors)
    arguments = {"tune": repr(criterion)} if penalty is None else {"penalty": repr(penalty)}
    provenance = Provenance(Origin(), {"function": "one_step", "arguments": arguments})
    flags, family = {"named": labelled, "offset_was_array": False}, make_family("gaussian")
    if other is not None:
        flags |= {
            "offset_was_array": other.has_offset,
            "knows_link": bool(other.family),
            "knows_family": other.is_normal,
        }
        family = other.family or family
    tables = RegressionTables(None, encoding, provenance, flags)
    choice, level = _choose(found.spectrum, criterion, penalty), check_number("level", level, 0, 1, closed=False)
    vars(tables).update(_tables(found, choice, names, level, other), family=family)
    raise_warnings(tables.warnings)
    return RegressionResult(tables)
