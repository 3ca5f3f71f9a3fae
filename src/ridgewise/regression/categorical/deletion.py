"""Each row's predictors at one Newton step from the fit towards the fit without it.

See "Classes" in docs/mathematics.md.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...formulas.blocks import Block
from ...numerics.arrays import Array, root, transposed
from .likelihoods import Likelihood
from .solver import Rotation, of_own_class, predictors

_LEAST_LOG = -30.0  # the only row of a class has no chance at all without itself


@dataclass(frozen=True)
class Deletion:
    """Computes the measures of single rows, a block at a time. Holds no data."""

    likelihood: Likelihood
    parameters: Array
    half: Array  # P × r, with half half′ = (H + kS)⁻¹
    is_table: bool  # a row is a count of cases, of which only one is left out

    @property
    def width(self) -> int:
        return (self.likelihood.classes - 1) * (self.half.shape[1] + self.likelihood.classes)

    def measures(self, block: Block) -> tuple[Array, Array, Array, Array]:
        """Return the log chances with and without each row, its leverage, and the squared length of the step.

        With G = Var(z), and a row's weighted score s and curvature W, z moves by −G (I − WG)⁻¹ s. All are m × m.
        """
        likelihood, weights = self.likelihood, np.asarray(block.weights)[:, None]
        cases = np.maximum(weights, 1.0) if self.is_table else np.ones_like(weights)
        weights = weights / cases
        logs = likelihood.log_chances(z := predictors(likelihood, self.parameters, block))
        roots = np.tensordot(block.x, likelihood.coefficients(self.half), 1)
        variance = roots @ transposed(roots)
        hat = (likelihood.curvature(z, block.y, logs) * weights[:, :, None]) @ variance
        score = likelihood.score(z, block.y, logs) * weights
        inflated = np.linalg.solve((1 + 1e-9) * np.eye(z.shape[1]) - hat, score[:, :, None])
        move = (variance @ inflated)[:, :, 0]
        without = np.fmax(likelihood.log_chances(z - move), _LEAST_LOG)
        return logs, without, np.einsum("nkk->n", hat) * cases[:, 0], np.einsum("nk,nk->n", move, inflated[:, :, 0])

    def held_out(self, block: Block) -> tuple[float, Array]:
        """Return the left-out deviance, and the weight of each true class (a row) by the class predicted."""
        without, classes = self.measures(block)[1], self.likelihood.classes
        confusion = np.bincount(block.y * classes + without.argmax(axis=1), block.weights, classes**2)
        return -2 * float(np.asarray(block.weights) @ of_own_class(without, block.y)), confusion.reshape(classes, -1)

    def table(self, rotate: Rotation, labels: list[str], df: float, block: Block) -> pd.DataFrame:
        rotated, names = rotate(block), np.array(labels, dtype=object)
        logs, without, leverage, length = self.measures(rotated)
        own = of_own_class(logs, rotated.y)
        columns = {
            "observed": names[rotated.y],
            "predicted": names[logs.argmax(axis=1)],
            "fitted": np.exp(own),
            "loo_fitted": np.exp(of_own_class(without, rotated.y)),
            "leverage": leverage,
            "cooks_distance": length / (df or 1.0),
            "deviance_residual": root(-2 * own * rotated.weights),
        }
        return pd.DataFrame(columns, np.flatnonzero(block.used)).reindex(range(len(block))).set_axis(block.index)
