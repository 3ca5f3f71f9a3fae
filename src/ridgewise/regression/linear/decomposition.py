"""One decomposition of the data, from which every estimator and diagnostic follows.

See "The route" in docs/mathematics.md.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...formulas.blocks import Block, Rows
from ...numerics.arrays import Array, squared_rows
from .basis import Basis
from .spectrum import Spectrum

# Turns a block of input rows into the rows of a weighted least-squares problem.
Prepare = Callable[[Block], Block]


def root_weights(block: Block) -> Array:
    return np.ones(len(block)) if block.weights is None else np.sqrt(block.weights)


@dataclass(frozen=True)
class Scored:
    """A block's usable rows in the orthonormal coordinates."""

    block: Block
    u: Array
    free: int
    residuals: Array  # of least squares, weighted; a column a response
    slack: Array  # one minus the least-squares leverage

    @property
    def principal(self) -> Array:
        return self.u[:, self.free :]

    @cached_property
    def squares(self) -> Array:
        return self.principal**2

    @cached_property
    def pinned(self) -> Array:
        """Rows that an unpenalized term fits exactly, so that the others say nothing of them."""
        return (self.slack == 0) & (self.squares.sum(axis=1) < 1e-18) if not self.slack.all() else self.slack < 0

    def take(self, rows: Array) -> "Scored":
        return Scored(self.block, self.u[rows], self.free, self.residuals[rows], self.slack[rows])


@dataclass(frozen=True)
class Scorer:
    """The part of a decomposition that can be sent to a worker."""

    prepare: Prepare
    basis: Basis
    response_centres: Array
    effects: Array  # U'y, for the free directions too; a column a response
    known: tuple[Array, Array] | None = None  # positions and rows of U, where the wide route found them

    def __call__(self, block: Block) -> Scored:
        block = self.prepare(block)
        y = block.y - self.response_centres
        if self.known is not None:
            u = self.known[1][np.searchsorted(self.known[0], block.positions)]
        else:
            u = self.basis.coordinates(block.x)
        if block.weights is not None:
            weights = np.sqrt(block.weights)[:, None]
            y *= weights
            if self.known is None:
                u *= weights
        slack, residuals = 1 - squared_rows(u), y - u @ self.effects
        exact = slack < 1e-9  # both are then pure rounding, which a small penalty would magnify
        slack[exact], residuals[exact] = 0.0, 0.0
        return Scored(block, u, self.basis.free, residuals, slack)


@dataclass(frozen=True)
class Decomposition:
    rows: Rows
    scorer: Scorer
    rss: Array  # of least squares, for each response
    n: int
    input_rows: int
    weight: float
    route: str  # "gram", "qr", "kernel" or "svd"
    absorbed: int = 0  # unpenalized levels that were taken out of the data beforehand

    @property
    def basis(self) -> Basis:
        return self.scorer.basis

    def spectrum(self, response: int = 0, dispersion: float | None = None) -> Spectrum:
        basis = self.basis
        effects = self.scorer.effects[basis.free :, response]
        return Spectrum.of(
            basis.eigenvalues, effects, float(self.rss[response]), self.n, basis.free + self.absorbed, dispersion
        )

    def level_and_slopes(self, kept: Array, response: int = 0) -> tuple[Array, Array]:
        """Return the fitted value at the centre, and the slopes, for a vector or for columns of factors."""
        basis = self.basis
        coordinates = (basis.with_free(kept).T * self.scorer.effects[:, response]).T
        slopes = basis.directions.times(coordinates)
        at_mean = basis.level * coordinates[0] if basis.level else 0.0
        return self.scorer.response_centres[response] + (at_mean - basis.remainder @ slopes), slopes
