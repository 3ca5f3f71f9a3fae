"""Ξ, the correlation among one evaluator's rows, as an operator on cells.

See "The GMANOVA ridge" in docs/mathematics.md.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from ...errors import RidgewiseError, check_number
from ...numerics.arrays import Array, dense, squared_rows, sum_by
from ..cells import Cells

_DENSE_OBJECTS = 500
_MOST_PRODUCTS = 5e7


@dataclass(frozen=True)
class Operator:
    """The symmetric matrix ``main + low' diag(sizes) low``."""

    main: sparse.sparray
    low: sparse.sparray
    sizes: Array

    def times(self, values: Array) -> Array:
        flat = values.reshape(len(values), -1)
        product = self.main @ flat
        if len(self.sizes):
            product = product + self.low.T @ (self.sizes[:, None] * (self.low @ flat))
        return product.reshape(values.shape)

    def diagonal(self) -> Array:
        return self.main.diagonal() + (self.sizes @ self.low.multiply(self.low) if len(self.sizes) else 0.0)

    def by_object(self, cells: Cells) -> "Operator":
        """Return ``Σ X_i' (this) X_i``. With few objects it is dense, and its cost forgets the evaluators."""
        pick = sparse.csr_array(
            (np.ones(len(cells)), (np.arange(len(cells)), cells.object)), (len(cells), len(cells.objects))
        )
        main, low = pick.T @ self.main @ pick, self.low @ pick
        if len(cells.objects) > _DENSE_OBJECTS:
            return Operator(main, low, self.sizes)
        return Operator(dense(main) + dense(low.T @ (sparse.diags_array(self.sizes) @ low)), None, np.empty(0))


@dataclass(frozen=True)
class Correlation:
    forward: Operator
    inverse: Operator
    trace: float  # the sum of tr Ξ_i
    within: float  # what Ξ⁻¹ does to the differences among repeats

    def quadratics(self, cells: Cells, residuals: Array, precision: Array) -> Array:
        """Return each evaluator's ``tr(R' Ξ⁻¹ R Σ⁻¹)``."""
        between = np.sum(self.inverse.times(residuals) * (residuals @ precision), axis=1)
        within = self.within * np.einsum("skl,kl->s", cells.scatter, precision)
        size = len(cells.evaluators)
        return sum_by(cells.evaluator, between, size) + sum_by(cells.scatter_evaluator, within, size)


def _membership(cells: Cells) -> sparse.csr_array:
    return sparse.csr_array(
        (cells.count, (cells.evaluator, np.arange(len(cells)))), (len(cells.evaluators), len(cells))
    )


def intraclass(cells: Cells, rho: float) -> Correlation:
    """Return Ξ = (1 − ρ)I + ρ11′. For M rows, its inverse is (I − ρ11′/(1 − ρ + Mρ)) / (1 − ρ)."""
    loads, members = sum_by(cells.evaluator, cells.count, len(cells.evaluators)), _membership(cells)
    rho = check_number("rho", rho, -1 / max(1, loads.max() - 1), 1, closed=False)
    counts = sparse.diags_array(cells.count)
    forward = Operator((1 - rho) * counts, members, np.full(len(loads), rho))
    inverse = Operator(counts / (1 - rho), members, -rho / (1 - rho) / (1 - rho + loads * rho))
    return Correlation(forward, inverse, cells.rows, 1 / (1 - rho))


def checked_xi(xi: ArrayLike) -> Array:
    try:
        matrix = np.array(xi, dtype=float)
        if (
            matrix.ndim != 2
            or not np.allclose(matrix, matrix.T)
            or np.linalg.eigvalsh(matrix)[0] <= 1e-12 * matrix.max()
        ):
            raise ValueError
    except (TypeError, ValueError):
        raise RidgewiseError("xi must be a square, symmetric, positive definite matrix of numbers.") from None
    return matrix


def supplied(cells: Cells, xi: Array) -> Correlation:
    """Apply ``xi`` to each evaluator's rows in object order. One with fewer rows gets its leading block."""
    loads = np.bincount(cells.evaluator)
    if loads.max() > len(xi):
        raise RidgewiseError(
            f"xi is {len(xi)} × {len(xi)}, but evaluator {str(cells.evaluators[loads.argmax()])!r} has {loads.max()} "
            "rows. Give a matrix as large as the greatest load."
        )
    starts, rows, columns, forward, inverse = np.cumsum(loads) - loads, [], [], [], []
    for load in np.unique(loads):
        places = starts[loads == load, None] + np.arange(load)
        rows.append(np.repeat(places, load))
        columns.append(np.tile(places, load).ravel())
        forward.append(np.tile(xi[:load, :load].ravel(), len(places)))
        inverse.append(np.tile(np.linalg.inv(xi[:load, :load]).ravel(), len(places)))

    def operator(values: list[Array]) -> Operator:
        main = sparse.csr_array((np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))))
        return Operator(main, sparse.csr_array((0, len(cells))), np.empty(0))

    return Correlation(operator(forward), operator(inverse), float(np.cumsum(xi.diagonal())[loads - 1].sum()), 0.0)


def estimate_rho(cells: Cells, residuals: Array) -> float:
    """Match the residuals' sum of squares, and that of each evaluator's total, to their expectations.

    With Q = I − H, Z marking the evaluators, and variances a of a row and c of an evaluator, E e′e = a tr Q + c tr
    Z′QZ and E ‖Z′e‖² = a tr Z′QZ + c ‖Z′QZ‖². Then ρ = c / (a + c).
    """
    shape = len(cells.evaluators), len(cells.objects)
    counts = sparse.csr_array((cells.count, (cells.evaluator, cells.object)), shape)
    loads, scaled = counts.sum(axis=1), counts @ sparse.diags_array(counts.sum(axis=0) ** -0.5)
    own = squared_rows(scaled)
    # ||Z'HZ||² needs a product of the sparse design with itself. Where that is dear, its diagonal is nearly all.
    work = [np.sum(np.bincount(side).astype(float) ** 2) for side in (cells.evaluator, cells.object)]
    if min(work) <= _MOST_PRODUCTS:
        shared = squared_rows(scaled.T @ scaled if work[0] <= work[1] else scaled @ scaled.T).sum()
    else:
        shared = max(own @ own, np.sum(squared_rows(scaled.T) ** 2))
    spare, mixed, between = (cells.rows - shape[1], cells.rows - own.sum(), loads @ loads - 2 * loads @ own + shared)
    products = cells.products(residuals)
    precision = precision_of(products)
    totals = _membership(cells) @ residuals
    if spare * between - mixed**2 <= 1e-9 * spare * between or not precision.any():
        return 0.0
    sums = np.sum(products * precision), np.sum((totals.T @ totals) * precision)
    independent, common = np.linalg.solve([[spare, mixed], [mixed, between]], sums)
    return float(np.clip(common / (independent + common), 0.0, 0.99))


def precision_of(covariance: Array) -> Array:
    """Return the inverse, or a pseudo-inverse where items are constant or copies of each other."""
    scale = np.sqrt(np.where(covariance.diagonal() > 0, covariance.diagonal(), 1.0))
    return np.linalg.pinv(covariance / np.outer(scale, scale), 1e-11, hermitian=True) / np.outer(scale, scale)
