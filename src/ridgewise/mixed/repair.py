"""From unbiased estimates of the covariances, which need not be valid, to ones that a model can use.

See "Estimating" and "Many items" in docs/mathematics.md.
"""

from collections.abc import Iterable, Mapping

import numpy as np

from ..numerics.arrays import Array, psd_root, ratio
from .design import Design
from .equations import Roots
from .reml import FLOOR
from .terms import RESIDUAL

_FEW_ITEMS, _LEVELS_FOR_FEW, _LEVELS_AN_ITEM = 4, 12, 8
_MOST_CORRELATION = 0.95  # in the residual's target, since that covariance is inverted


def levels_of(design: Design, name: str) -> int:
    return design.responses.rows if name == RESIDUAL else design.size(name)


def _is_low_rank(design: Design, name: str) -> bool:
    return name != RESIDUAL and design.terms[name].is_low_rank


def is_crowded(design: Design, names: Iterable[str]) -> bool:
    """Say if the items are too many for some term's levels to show how all of them go together."""
    items = design.responses.n_items
    usual = _LEVELS_FOR_FEW if items <= _FEW_ITEMS else _LEVELS_AN_ITEM * items
    return items > 1 and any(
        levels_of(design, name) < (items + 1 if _is_low_rank(design, name) else usual) for name in names
    )


def correlation_strength(design: Design, name: str) -> float:
    """Return the weight of a covariance's correlation penalty, in uncorrelated pseudo-observations."""
    return 1.0 if _is_low_rank(design, name) else float(design.responses.n_items)


def shrinkage(design: Design, name: str) -> float:
    """Return the share by which the penalty would shrink the correlations of directly observed levels."""
    strength = correlation_strength(design, name)
    return strength / (strength + levels_of(design, name))


def repaired(matrix: Array, least_variance: Array | float, share: float) -> Array:
    """Return the nearest valid covariance, with its correlations pulled towards 0 by the share ``share``."""
    variances = np.maximum(matrix.diagonal(), least_variance)
    scale = np.sqrt(np.outer(variances, variances))
    correlation = np.clip(ratio(matrix, scale, 0.0), -1, 1)
    np.fill_diagonal(correlation, 1.0)
    values, vectors = np.linalg.eigh(correlation)
    correlation = (vectors * np.maximum(values, 0.0)) @ vectors.T
    correlation /= np.sqrt(np.outer(correlation.diagonal(), correlation.diagonal()))
    return scale * ((1 - share) * correlation + share * np.eye(len(matrix)))


def _towards_one_correlation(
    matrix: Array, axis: Array, share: float, least: Array | float, noise: Array, most: float
) -> Array:
    """Pull the correlations by ``share`` towards ±ρ, with ρ such that a′Ma stays as it is along the ``axis`` a.

    The signs are the axis's. No variance is left below the items' common covariance, as far as ``noise`` can hide that.
    """
    signs = np.sign(axis)

    def along(covariance: Array) -> float:
        return float(axis @ covariance @ axis)

    def between(spreads: Array) -> Array:
        return np.outer(signs * spreads, signs * spreads) - np.diag(spreads**2)

    common = ratio(along(matrix - np.diag(matrix.diagonal())), along(between(np.ones(len(axis)))), 0.0)
    plain = repaired(matrix, np.maximum(least, np.minimum(common, noise)), share)
    linked = share * between(np.sqrt(plain.diagonal()))
    correlation = np.clip(ratio(along(matrix) - along(plain), along(linked), 0.0), 0.0, most)
    return plain + correlation * linked


def _pooled(design: Design, matrices: Mapping[str, Array], least_residual: Array | float) -> dict[str, Array]:
    """Correlations that are pulled towards 0 would understate the error of the items' mean, many times over."""
    responses = design.responses
    axis = np.linalg.eigh(responses.products(responses.mean))[1][:, -1]
    pooled = {}
    for name, matrix in matrices.items():
        levels = levels_of(design, name)
        strength = responses.n_items / (1 if _is_low_rank(design, name) else 4)
        if name == RESIDUAL:
            bounds = least_residual, np.zeros(len(axis)), _MOST_CORRELATION
        else:
            bounds = 0.0, matrices[RESIDUAL].diagonal() * levels / responses.rows, 1.0
        pooled[name] = _towards_one_correlation(matrix, axis, strength / (strength + levels), *bounds)
    return pooled


def valid_roots(design: Design, matrices: Mapping[str, Array], least_residual: Array | float = FLOOR) -> Roots:
    """Return a root for the residual and for every term. One that has no matrix gets no variance."""
    if is_crowded(design, matrices):
        valid = _pooled(design, matrices, least_residual)
    else:
        valid = {
            name: repaired(matrix, least_residual if name == RESIDUAL else 0.0, shrinkage(design, name))
            for name, matrix in matrices.items()
        }
    return dict.fromkeys(design.terms, 0 * valid[RESIDUAL]) | {name: psd_root(each) for name, each in valid.items()}
