"""The weighted linear model that approximates a GLM at given coefficients.

See "Generalized linear models" in docs/mathematics.md.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...formulas.blocks import Block
from ...numerics.arrays import Array, is_sparse, root
from .families import Family


def observed(block: Block) -> tuple[Array, Array]:
    """Return the response and the prior weights, with successes made a share of their trials."""
    y, weights = block.y[:, 0], np.ones(len(block)) if block.weights is None else block.weights
    if block.trials is None:
        return y, weights
    with np.errstate(all="ignore"):
        return y / block.trials, weights * block.trials


@dataclass(frozen=True)
class Point:
    """Coefficients, as the slopes and the linear predictor at a fixed centre."""

    centre: Array
    level: float
    slopes: Array
    far: bool  # some column's mean dwarfs its spread, so X must be centred before it is multiplied

    def linear(self, block: Block) -> Array:
        """Return the linear predictor, without the offset."""
        if self.far and not is_sparse(block.x):
            return (block.x - self.centre) @ self.slopes + self.level
        return block.x @ self.slopes + (self.level - self.centre @ self.slopes)

    def predictor(self, block: Block) -> Array:
        return self.linear(block) + (0.0 if block.offset is None else block.offset)

    def towards(self, other: "Point", share: float) -> "Point":
        level = self.level + share * (other.level - self.level)
        return (
            other
            if share == 1
            else replace(self, level=level, slopes=self.slopes + share * (other.slopes - self.slopes))
        )


def deviances(family: Family, block: Block, eta: Array) -> Array:
    """Return each row's weighted deviance, NaN where ``eta`` gives no valid mean."""
    y, weights = observed(block)
    with np.errstate(all="ignore"):
        return weights * family.deviance(y, *family.means(eta))


@dataclass(frozen=True)
class Working:
    """Prepares blocks whose two responses are the working response and the working residual."""

    family: Family
    point: Point
    fisher: bool  # expected information, as inference needs; otherwise observed, as Newton's method does
    rows: Callable[[Block], Array] | None = None  # flags the rows to keep, in cross-validation
    from_data: bool = False  # linearise near each response, where no valid coefficients are known yet

    def usable(self, block: Block) -> Block:
        block = block.usable()
        return block if self.rows is None else block.take(np.flatnonzero(self.rows(block)))

    def __call__(self, block: Block) -> Block:
        """Return the block with the working response z = η + u/w, the step u/w, the weights and the deviance.

        The score is u = (y − μ) μ′/V. Fisher's weight is w = μ′²/V, and Newton's is less by u (μ″/μ′ − μ′V′/V).
        """
        block, family, link = self.usable(block), self.family, self.family.link
        (y, prior), offset = observed(block), 0.0 if block.offset is None else block.offset
        with np.errstate(all="ignore"):
            eta = link.forward((y + self.point.level) / 2) if self.from_data else self.point.linear(block) + offset
            mu, rest = family.means(eta)
            slope, variance = link.slope(link.held(eta)), family.variance(mu, rest)
            residual = family.residual(y, mu, rest)
            score, weights = residual * (slope / variance), slope * (slope / variance)
            if not (self.fisher or family.is_canonical):
                turn = link.bend(link.held(eta)) - slope * family.variance_slope(mu) / variance
                weights = np.maximum(weights - score * turn, 0.01 * weights)  # stay positive definite
            if link.limits is not None:  # a hopeless row must not get a working residual beyond all precision
                weights = np.maximum(weights, 1e-8 * np.abs(score))
            loss, step = prior * family.deviance(y, mu, rest), score / weights
            weights = prior * weights
            if not (np.isfinite(loss + step + weights).all() and np.all(weights > 0)):
                loss, step, eta, weights = np.full(len(y), np.inf), 0 * y, 0 * y, prior
        return replace(block, y=np.column_stack([eta - offset + step, step]), weights=weights, loss=loss, trials=None)


def response_scale(family: Family, block: Block, eta: Array, without: Array) -> dict[str, Array]:
    """Return the columns of ``cases`` that are in the response's units."""
    y, prior = observed(block)
    mu, rest = family.means(eta)
    residual = y - mu
    return {
        "fitted": family.link.mean(eta),
        "residual": residual,
        "loo_residual": y - family.link.mean(without),
        "pearson_residual": residual * np.sqrt(prior / family.variance(mu, rest)),
        "deviance_residual": np.sign(residual) * root(deviances(family, block, eta)),
    }
