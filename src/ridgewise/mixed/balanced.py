"""REML's deviance in closed form, where every level of one grouping meets every level of another equally often.

See "Estimating" in docs/mathematics.md.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from ..numerics.arrays import Array
from .design import Design
from .equations import Roots
from .information import Curvature
from .likelihood import Deviance
from .terms import RESIDUAL, pair_numbers


@dataclass(frozen=True)
class Stratum:
    """A K × K sum of squares, which is Wishart with the scale T = Σ multiple × covariance."""

    squares: Array
    degrees: int
    multiples: dict[str, float]


def balanced_strata(design: Design) -> list[Stratum] | None:
    """Return those of a design of two groupings and the mean, if it is balanced and has no gaps."""
    responses, (first, second) = design.responses, design.groupings.values()
    is_even = design.weights is None and responses.observed.all() and not np.ptp(responses.count)
    if not is_even or not len(responses) == first.size * second.size == pair_numbers(first, second).max() + 1:
        return None
    centre, strata = responses.mean.mean(axis=0), []
    residuals = responses.mean - centre
    for term in (first, second):
        means = np.divide(*responses.totals_by(term.level, term.size)) - centre
        residuals -= means[term.level]
        load = responses.rows / term.size
        strata.append(Stratum(load * means.T @ means, term.size - 1, {term.name: load, RESIDUAL: 1.0}))
    return [
        *strata,
        Stratum(responses.products(residuals), responses.rows - first.size - second.size + 1, {RESIDUAL: 1.0}),
    ]


def balanced_deviance(strata: Sequence[Stratum], roots: Roots, names: Sequence[str]) -> Deviance:
    """Return Σ degrees × log det T + tr(T⁻¹ squares) over the strata."""
    scales = [sum(times * roots[name] @ roots[name].T for name, times in each.multiples.items()) for each in strata]
    precisions, squares = np.linalg.inv(np.array(scales)), np.array([each.squares for each in strata])
    degrees = np.array([each.degrees for each in strata])
    multiples = {name: np.array([each.multiples.get(name, 0.0) for each in strata]) for name in names}

    def curvature() -> Curvature:
        products = np.array([np.kron(precision, precision) for precision in precisions])
        pairs = combinations_with_replacement(names, 2)
        return Curvature({(a, b): np.tensordot(degrees * multiples[a] * multiples[b], products, 1) for a, b in pairs})

    return Deviance(
        float(np.sum(precisions * squares) - degrees @ np.linalg.slogdet(precisions)[1]),
        {name: np.tensordot(degrees * times, precisions, 1) for name, times in multiples.items()},
        {name: np.tensordot(times, precisions @ squares @ precisions, 1) for name, times in multiples.items()},
        curvature,
    )
