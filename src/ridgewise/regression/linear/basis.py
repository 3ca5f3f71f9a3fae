"""The map from a row of the design to orthonormal coordinates, in which every estimator is diagonal.

See "Linear shrinkage" in docs/mathematics.md.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from ...numerics.arrays import Array, Design, dense, is_sparse, slices, squared_rows

_COLUMN_BLOCK = 4096


class Directions(Protocol):
    """The p × q matrix D, which a wide fit does not form until it must."""

    def take(self, columns: slice) -> Array:
        """Return the rows of D that belong to some columns of X."""

    def once(self, columns: slice) -> Array:
        """As ``take``, for a caller that will not come back, so nothing need be kept."""

    def of_row(self, row: Array) -> Array:
        """Return ``row @ D``."""

    def times(self, coordinates: Array) -> Array: ...


@dataclass(frozen=True)
class Stored:
    matrix: Array

    def take(self, columns: slice) -> Array:
        return self.matrix[columns]

    once = take

    def of_row(self, row: Array) -> Array:
        return row @ self.matrix

    def times(self, coordinates: Array) -> Array:
        return self.matrix @ coordinates


@dataclass(frozen=True)
class Basis:
    """``U = sqrt(W) ((X - centre) D + shift)`` has orthonormal columns.

    The first ``free`` of them, the intercept's first, are never shrunk. The rest are the principal
    directions of the scaled, penalised columns.
    """

    directions: Directions
    eigenvalues: Array
    centre: Array  # zero without an intercept
    remainder: Array  # the mean's digits that ``centre`` cannot hold
    level: float  # the intercept's coordinate, 1 / sqrt(total weight); 0 without one
    free: int
    lengths: Array  # of the weighted, centred columns; 0 for a constant one
    inverse_scale: Array  # 0 for a column that is unpenalized or constant
    free_columns: Array
    free_fit: Array  # regression coefficients of every column on the unpenalized ones
    prior_root: Design | None = None  # sparse R, where the slopes' prior covariance is RR' and not diag(inverse_scale²)

    @property
    def width(self) -> int:
        return len(self.centre)

    @property
    def nullity(self) -> int:
        """How many penalised directions the data does not see."""
        return int(np.count_nonzero(self.inverse_scale)) - len(self.eigenvalues)

    def column_blocks(self) -> Iterator[slice]:
        return slices(self.width, _COLUMN_BLOCK)

    def matrix(self) -> Array:
        return self.directions.take(slice(0, self.width))

    def project(self, rows: Design) -> Array:
        """Return ``rows @ D``."""
        total = None
        for columns in self.column_blocks():
            piece = rows if self.width <= _COLUMN_BLOCK else rows[:, columns]
            if not is_sparse(piece) or piece.nnz:
                product = piece @ self.directions.take(columns)
                total = product if total is None else total + product
        return np.zeros((rows.shape[0], self.free + len(self.eigenvalues))) if total is None else total

    @cached_property
    def shift(self) -> Array:
        shift = -self.project(self.remainder[None])[0]
        shift[:1] += self.level
        return shift

    @cached_property
    def _centre_coordinates(self) -> Array:
        return self.project(self.centre[None])[0]

    def coordinates(self, x: Design) -> Array:
        """Return the rows of U for ``x``, before weighting."""
        if is_sparse(x):
            return self.project(x) + (self.shift - self._centre_coordinates)
        coordinates = self.project(x - self.centre)
        coordinates += self.shift
        return coordinates

    @cached_property
    def _lift(self) -> Design:
        from scipy import sparse

        pick = sparse.eye_array(self.width, format="csr")[:, self.free_columns]
        root = sparse.diags_array(self.inverse_scale) if self.prior_root is None else self.prior_root
        lift = root - pick @ (sparse.csr_array(self.free_fit) @ root)
        return lift.tocsr()

    def penalised_part(self, centred: Design) -> Design:
        """Return centred rows on the scaled, penalised columns, less what the unpenalized ones explain."""
        return centred @ self._lift

    @cached_property
    def prior_squares(self) -> Array:
        """Each slope's squared length among the scaled, penalised columns."""
        return squared_rows(self._lift)

    def free_log_det(self) -> float:
        """Return ``log det`` of X'WX for the intercept and the unpenalized columns."""
        log_det = -2 * float(np.log(self.level)) if self.level else 0.0
        if not len(self.free_columns):
            return log_det
        free = self.directions.times(np.eye(self.free + len(self.eigenvalues))[:, bool(self.level) : self.free])
        return log_det - 2 * float(np.log(np.abs(np.linalg.qr(free[self.free_columns])[1].diagonal())).sum())

    def centred(self, x: Design) -> Array:
        return (dense(x) - self.centre) - self.remainder

    def with_free(self, kept: Array) -> Array:
        """Put the factor 1 of each free direction above the factors of the penalised ones."""
        return np.concatenate([np.ones((self.free, *kept.shape[1:])), kept])
