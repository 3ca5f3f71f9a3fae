"""What the one-step estimator needs from a statsmodels fit. statsmodels itself is never imported."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...errors import RidgewiseError
from ...numerics.arrays import Array
from .families import Family, make_family
from .links import PROBABILITY_LINKS

# By the name of the link's class, or of the model's where it has no family.
_LINKS = {
    **{name: name for name in ("identity", "log", "logit", "probit", "cloglog", "loglog", "sqrt")},
    **{"cauchy": "cauchit", "inversepower": "inverse", "inversesquared": "inverse-square"},
    **dict.fromkeys(("ols", "wls", "gls", "glsar", "rlm", "quantreg"), "identity"),
    "poisson": "log",
}
_POWERS = {1: "identity", 0.5: "sqrt", -1: "inverse", -2: "inverse-square"}
_COUNT_MODELS = ("negativebinomial", "negativebinomialp", "generalizedpoisson")  # their last parameter is no slope


@dataclass(frozen=True)
class OtherFit:
    coefficients: pd.Series
    dispersion: float
    covariance: Array  # by the model, which sets the shrinkage
    reported: Array | None  # the fit's own, where that is another, such as a robust one
    family: Family | None  # None where the link is unknown
    degrees: float
    has_offset: bool
    is_normal: bool  # so that a new response has a known distribution
    converged: bool
    ones: list[str]  # the columns that are 1 throughout


def _family(model: object, kind: str) -> Family | None:
    """Only the link matters for a mean."""
    link = getattr(getattr(model, "family", None), "link", None)
    name = kind if link is None else type(link).__name__.lower().replace("_", "")
    found = _POWERS.get(getattr(link, "power", 0)) if name == "power" else _LINKS.get(name)
    if link is None and kind in _COUNT_MODELS:
        found = "log"
    return make_family("quasi-binomial" if found in PROBABILITY_LINKS else "gaussian", found) if found else None


def read_statsmodels(fit: Any) -> OtherFit:
    model, kind = fit.model, type(fit.model).__name__.lower()
    values, width = np.asarray(fit.params, dtype=float), np.shape(getattr(model, "exog", ()))[1:]
    if values.ndim != 1 or not width or len(values) != width[0] + (kind in _COUNT_MODELS and len(values) > width[0]):
        raise RidgewiseError(
            f"A statsmodels {type(model).__name__} fit has other parameters than one coefficient a column. Pass the "
            "coefficients that you want to shrink, with their covariance."
        )
    slopes = slice(0, width[0])
    try:
        reported = np.asarray(fit.cov_params(), dtype=float)[slopes, slopes]
    except (ValueError, NotImplementedError) as error:
        raise RidgewiseError(f"The statsmodels fit has no covariance: {error}") from error
    normalized, dispersion = getattr(fit, "normalized_cov_params", None), float(getattr(fit, "scale", 1.0))
    if kind == "rlm":  # its scale is a standard deviation, which a correction then widens
        dispersion = float(np.mean(reported.diagonal() / np.asarray(normalized).diagonal()))
    covariance = reported if normalized is None else dispersion * np.asarray(normalized, dtype=float)[slopes, slopes]
    sizes = np.sqrt(np.outer(reported.diagonal(), reported.diagonal()))
    family_name = type(getattr(model, "family", None)).__name__
    return OtherFit(
        pd.Series(values[slopes], model.exog_names[slopes]),
        dispersion,
        covariance,
        None if np.all(np.abs(reported - covariance) <= 1e-10 * sizes) else reported,
        _family(model, kind),
        float(getattr(fit, "df_resid_inference", fit.df_resid)) if getattr(fit, "use_t", False) else np.inf,
        any(np.any(getattr(model, name, None)) for name in ("offset", "exposure")),
        kind == "ols" or (kind == "glm" and family_name == "Gaussian"),
        bool((getattr(fit, "mle_retvals", None) or {}).get("converged", getattr(fit, "converged", True))),
        [name for name, column in zip(model.exog_names, np.transpose(model.exog), strict=False) if np.all(column == 1)],
    )
