"""Coefficients with their covariance: all that prediction and the table of terms need."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...numerics.arrays import Array, Design, dense, is_sparse, root, slices, squared_rows
from ...numerics.threads import threaded_map
from .basis import Basis, Stored

# Linear functions of the coefficients: their coordinates, and their rows of the design less the mean.
Contrasts = tuple[Array, Design]


@dataclass(frozen=True)
class Spread:
    """The covariance of the coordinates, ``diag(diagonal²) + dense dense'``, and what lies outside them."""

    diagonal: Array
    dense: Array
    unseen_variance: float  # the prior's, in the scaled directions that the data does not see
    dispersion: float

    def roots(self, basis: Basis, contrasts: Contrasts) -> tuple[Array, Design | None, Array | None]:
        """Return A, B and C, where the contrasts' covariance is ``AA' + unseen_variance (BB' - CC')``."""
        coordinates, centred = contrasts
        estimated = np.hstack([coordinates * self.diagonal, coordinates @ self.dense])
        if not self.unseen_variance:
            return estimated, None, None
        return estimated, *whole_and_seen(basis, coordinates, centred)

    def errors(self, basis: Basis, contrasts: Contrasts) -> Array:
        estimated, whole, seen = self.roots(basis, contrasts)
        unseen = 0.0 if whole is None else self.unseen_variance * unseen_squares(whole, seen)
        return root(squared_rows(estimated) + unseen)


@dataclass(frozen=True)
class Support:
    """How far the fitted rows reach."""

    low: Array  # each column's least value
    high: Array
    largest: float = np.nan  # the largest linear predictor without its offset, under a log link

    def far_outside(self, x: Design) -> Array:
        """Return each row's first column that is beyond its range by more than that range's width, or -1."""
        width = np.where(self.high > self.low, self.high - self.low, np.inf)
        low, high, places = self.low - width, self.high + width, np.full(x.shape[0], -1)
        if is_sparse(x):
            stored = x.tocoo()
            rows, columns = (
                axis[(stored.data < low[stored.col]) | (stored.data > high[stored.col])]
                for axis in (stored.row, stored.col)
            )
        else:
            rows, columns = np.nonzero((x < low) | (x > high))
        rows, first = np.unique(rows, return_index=True)
        places[rows] = columns[first]
        return places


@dataclass(frozen=True)
class Predictor:
    basis: Basis
    level: float  # the fitted value at the basis's centre
    slopes: Array
    spread: Spread  # at the penalty: it gives the covariance and the standard errors
    interval_spread: Spread  # wider, where it allows for the penalty having been estimated
    degrees: float  # of the t distribution behind intervals
    mean_weight: float
    support: Support | None = None  # unknown for given coefficients, and in format 1
    interval_fit: "Predictor | None" = None  # intervals reach as far as its posterior does from these coefficients

    @property
    def coefficients(self) -> Array:
        intercept = [self.level - self.basis.centre @ self.slopes] if self.basis.level else []
        return np.concatenate([intercept, self.slopes])

    def linear(self, x: Design) -> Array:
        if is_sparse(x):
            return x @ self.slopes + (self.level - self.basis.centre @ self.slopes)
        return np.ascontiguousarray(x - self.basis.centre) @ self.slopes + self.level

    def _errors(self, contrasts: Contrasts) -> Array:
        return np.array([spread.errors(self.basis, contrasts) for spread in (self.spread, self.interval_spread)])

    def prediction_errors(self, x: Design) -> Array:
        """Return two rows: the linear predictor's standard errors, and those that its intervals use."""
        needs_rows = self.spread.unseen_variance or self.interval_spread.unseen_variance
        errors = self._errors((self.basis.coordinates(x), self.basis.centred(x) if needs_rows else None))
        if (other := self.interval_fit) is not None:
            errors[1] = np.hypot(other.prediction_errors(x)[1], other.linear(x) - self.linear(x))
        return errors

    def _slope_variances(self, weights: Array, columns: slice) -> Array:
        """Return some slopes' variances under both spreads, and ``D² @ weights``, from one product for D."""
        basis, spreads = self.basis, (self.spread, self.interval_spread)
        directions, seen = basis.directions.once(columns), np.concatenate([np.zeros(basis.free), basis.eigenvalues])
        sums = directions**2 @ np.column_stack([*(each.diagonal**2 for each in spreads), weights, seen])
        for place, spread in enumerate(spreads):
            sums[:, place] += squared_rows(directions @ spread.dense)
            if spread.unseen_variance:
                sums[:, place] += spread.unseen_variance * _beyond(basis.prior_squares[columns], sums[:, -1])
        return sums[:, :-1]

    def errors_and_inflation(self, kept: Array) -> tuple[Array, Array]:
        """Return the coefficients' two rows of errors, and the slopes' ridge VIFs at the factors ``kept``."""
        basis = self.basis
        work, blocks = partial(self._slope_variances, basis.with_free(kept) ** 2), list(slices(basis.width, 1024))
        sums = np.vstack([np.empty((0, 3)), *(threaded_map if len(blocks) > 4 else map)(work, blocks)])
        errors = root(sums[:, :2].T)
        if basis.level:
            errors = np.hstack([self._origin_errors(), errors])
        if (other := self.interval_fit) is not None:
            errors[1] = np.hypot(other.standard_errors()[1], other.coefficients - self.coefficients)
        return errors, np.where(basis.lengths > 0, sums[:, 2] * basis.lengths**2, np.nan)

    def _origin_errors(self) -> Array:
        basis = self.basis
        coordinates = basis.directions.of_row(-basis.centre - basis.remainder)
        coordinates[0] += basis.level
        return self._errors((coordinates[None], basis.centred(np.zeros((1, basis.width)))))

    def standard_errors(self) -> Array:
        """Return the same two rows for the coefficients."""
        return self.errors_and_inflation(np.ones(len(self.basis.eigenvalues)))[0]

    def without_rows(self) -> "Predictor":
        """Return a copy that refers to no data, as a wide fit's directions do."""
        basis = replace(self.basis, directions=Stored(self.basis.matrix()))
        return replace(self, basis=basis, interval_fit=self.interval_fit and self.interval_fit.without_rows())

    def covariance(self) -> Array:
        from scipy import sparse

        coordinates, centred = zip(*term_contrasts(self.basis), strict=True)
        contrasts = np.vstack(coordinates), sparse.vstack(centred, format="csr")
        estimated, whole, seen = self.spread.roots(self.basis, contrasts)
        covariance = estimated @ estimated.T
        if whole is None or seen is None:
            return covariance
        unseen = unseen_squares(whole, seen) > 0
        outside = (dense(whole @ whole.T) - seen @ seen.T) * np.outer(unseen, unseen)
        return covariance + self.spread.unseen_variance * outside


def term_contrasts(basis: Basis) -> Iterator[Contrasts]:
    """Yield the contrasts that are the coefficients, in blocks, the intercept first."""
    from scipy import sparse

    if basis.level:
        origin = np.zeros((1, basis.width))
        yield basis.coordinates(origin), sparse.csr_array(basis.centred(origin))
    identity = sparse.eye_array(basis.width, format="csr")
    for columns in basis.column_blocks():
        yield basis.directions.take(columns), identity[columns]


def whole_and_seen(basis: Basis, coordinates: Array, centred: Design) -> tuple[Design, Array]:
    """Return contrasts among the scaled, penalised columns, and their parts along the directions seen."""
    return basis.penalised_part(centred), coordinates[:, basis.free :] * np.sqrt(basis.eigenvalues)


def unseen_squares(whole: Design, seen: Design) -> Array:
    """Return each contrast's squared length outside the directions seen, with rounding set to zero."""
    return _beyond(squared_rows(whole), squared_rows(seen))


def _beyond(total: Array, seen: Array) -> Array:
    return np.where(total - seen <= 1e-9 * total, 0.0, total - seen)
