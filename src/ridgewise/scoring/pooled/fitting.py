"""From cells to a fitted pooled model: choose the terms, standardise, estimate the covariances, and solve."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ...errors import RidgewiseError, listing
from ...formulas.covariates import Column
from ...mixed.equations import Roots
from ...mixed.terms import RESIDUAL
from ...numerics.arrays import psd_root
from ..cells import Cells
from .covariates import covariate_map
from .effects import standardised
from .estimation import Parameters, estimate_parameters, structure_of
from .fit import Pooled
from .items import ItemMap, item_map
from .notes import pooled_notes, pooled_warnings
from .terms import EVALUATOR, REPEATS, choose_terms


def _given_roots(covariances: Mapping[str, ArrayLike], terms: Sequence[str], names: list[str], items: ItemMap) -> Roots:
    needed = [*(name for name in terms if name != REPEATS), RESIDUAL]
    if not isinstance(covariances, Mapping) or not set(needed) <= set(covariances) <= {*terms, EVALUATOR, RESIDUAL}:
        optional = f" It may also have {REPEATS!r}." * (REPEATS in terms)
        raise RidgewiseError(f"covariances must map {listing(needed, 20)} each to a matrix.{optional}")
    roots, scale = {}, np.outer(items.loadings.diagonal(), items.loadings.diagonal())
    for part, given in covariances.items():
        try:
            if isinstance(given, pd.DataFrame) and set(names) <= set(given.columns):
                given = given.loc[names, names]
            matrix = np.array(given, dtype=float).reshape(scale.shape) / scale
            least = np.linalg.eigvalsh(matrix)[0]
            if not np.allclose(matrix, matrix.T) or least < -1e-10 or (part == RESIDUAL and least <= 1e-13):
                raise ValueError
        except (TypeError, ValueError, KeyError):
            kind = "definite" if part == RESIDUAL else "semi-definite"
            raise RidgewiseError(
                f"The {part} covariance must be a symmetric, positive {kind} {len(names)} × {len(names)} matrix."
            ) from None
        roots[part] = psd_root(matrix)
    if EVALUATOR in roots and EVALUATOR not in terms:  # no two ratings share one, so that variance is noise
        own, noise = roots.pop(EVALUATOR), roots[RESIDUAL]
        roots[RESIDUAL] = psd_root(own @ own.T + noise @ noise.T)
    return roots


def fit_pooled(
    cells: Cells,
    names: list[str],
    algorithm: str = "auto",
    covariances: Mapping[str, ArrayLike] | None = None,
    covariate_columns: Sequence[Column] = (),
) -> Pooled:
    """Estimate the covariances from all evaluators alike, then the scores with any survey weights."""
    items = item_map(cells, find_dependence=covariances is None)
    covariates = covariate_map(cells, covariate_columns, names)
    standard = standardised(cells, items, covariates)
    terms = choose_terms(standard)
    if covariances is None:
        structure = structure_of(standard, terms.used)
        learnt = estimate_parameters(structure, terms.estimated, items, algorithm)
    else:
        roots = _given_roots(covariances, [term.name for term in terms.used], names, items)
        structure = structure_of(standard, [term for term in terms.used if term.name in roots])
        learnt = Parameters(
            items=items,
            roots=roots,
            algorithm="given",
            solver="iterative" if algorithm == "moments" else structure.solver,
        )
    fit = Pooled(cells, names, learnt, covariates, structure)
    fit.remarks, fit.doubts = pooled_notes(fit, terms), pooled_warnings(fit, terms, covariate_columns)
    return fit
