"""The degrees of freedom of the pooled model's intervals. See "Intervals" in docs/mathematics.md."""

from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ...mixed.strata import pooled_degrees
from ...numerics.arrays import Array, diagonals, ratio
from ..estimate import difference
from .terms import EVALUATOR, OBJECT

if TYPE_CHECKING:
    from .fit import Pooled


class Degrees:
    """With few levels, a term's variance is known far less well than the noise's. Each term is a stratum."""

    def __init__(self, fit: "Pooled") -> None:
        self.fit, self.evaluators = fit, max(1, len(fit.cells.evaluators) - 1)

    @property
    def of_noise(self) -> float:
        return self.fit.strata.noise_degrees

    @cached_property
    def score_strata(self) -> dict[str, Array]:
        return {name: blocks for name, blocks in self.fit.score_split.strata.items() if name != OBJECT}

    def contrast_strata(self, contrasts: Array) -> dict[str, Array]:
        return {name: part[0] for name, part in self.fit.contrast_split(contrasts).strata.items() if name != OBJECT}

    def prediction_strata(self, fresh: Mapping[str, Array], levels: Mapping[str, Array]) -> dict[str, Array]:
        """A level that the fit has seen is known. A new one brings its ``fresh`` variance, and the score's doubt."""
        return {
            name: fresh[name] + (levels[name] < 0)[:, None] * diagonals(stratum)[levels[OBJECT]]
            for name, stratum in self.score_strata.items()
        }

    def of(self, variance: Array, strata: Mapping[str, Array]) -> Array:
        fit = self.fit
        spare = max(self.evaluators, fit.cells.rows - fit.design.n_fixed - int(sum(fit.strata.degrees.values())))
        return pooled_degrees(variance, strata, fit.strata.degrees, spare)

    def of_lead(self, weights: Array) -> float:
        fit = self.fit
        leaders = np.argsort(-fit.scores @ weights, kind="stable")[:2]
        contrast = difference(fit.scores.shape, *leaders) @ weights[:, None]
        variance = np.sum(contrast * fit.covariance_times(contrast), axis=(0, 1))
        return np.asarray(fit.degrees(variance, self.contrast_strata(contrast))).item()


class PanelDegrees(Degrees):
    """With objects and evaluators alone, the one stratum is the panel's mean leniency, which cancels from any lead."""

    of_noise = np.inf

    @cached_property
    def score_strata(self) -> dict[str, Array]:
        fit = self.fit
        return (
            {EVALUATOR: fit.covariances[EVALUATOR][None] / len(fit.cells.evaluators)} if EVALUATOR in fit.terms else {}
        )

    def contrast_strata(self, contrasts: Array) -> dict[str, Array]:
        total = contrasts.sum(axis=0)
        return {name: total.T @ stratum[0] @ total for name, stratum in self.score_strata.items()}

    def prediction_strata(self, fresh: Mapping[str, Array], levels: Mapping[str, Array]) -> dict[str, Array]:
        return {name: fresh[name] for name in self.score_strata}

    def of(self, variance: Array, strata: Mapping[str, Array]) -> Array:
        """By Satterthwaite's rule."""
        cells = self.fit.cells
        spare = max(self.evaluators, cells.rows - self.evaluators - len(cells.objects))
        share = np.minimum(1.0, ratio(strata.get(EVALUATOR, 0.0), variance, 0.0))
        return 1 / (share**2 / self.evaluators + (1 - share) ** 2 / spare)

    def of_lead(self, weights: Array) -> float:
        return np.inf
