"""What the other evaluators say of each rating, by a mean-field approximation. See "Robust" in docs/mathematics.md.

Items are standardised and treated apart. Arrays over cells, evaluators or levels have a column an item.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from ...mixed.terms import FIXED, RESIDUAL
from ...numerics.arrays import Array, ratio
from ..cells import Cells
from ..pooled.effects import PooledEffects
from ..pooled.terms import EVALUATOR, REPEATS


class Groups:
    """Sums over the rows of each group."""

    def __init__(self, level: Array, size: int) -> None:
        self.level = level
        self._matrix = sparse.csc_array((np.ones(len(level)), level, np.arange(len(level) + 1)), (size, len(level)))

    def sums(self, values: Array) -> Array:
        return self._matrix @ values

    def spread(self, values: Array) -> Array:
        return values.take(self.level, axis=0)


@dataclass
class SharedTerm:
    """A term that evaluators have in common, such as the object or the prompt."""

    levels: Groups
    own: Groups | None  # by level and evaluator; None where each cell is alone in that
    effects: Array
    variance: Array
    first_variance: Array

    def own_sums(self, values: Array) -> Array:
        """Return, for each cell, the sum over its evaluator's cells at its level."""
        return values if self.own is None else self.own.spread(self.own.sums(values))


def fixed_part(fit: PooledEffects, coefficients: Array) -> Array:
    """Return the mean and the covariates' effect for each cell, or one row for all."""
    covariates = fit.standard.covariates
    return coefficients[:1] if covariates is None else coefficients[0] + covariates @ coefficients[1:]


class Consensus:
    """The shared effects g, started from a pooled fit and moved towards the evaluators who deserve weight."""

    def __init__(self, fit: PooledEffects, cells: Cells) -> None:
        design = fit.design
        variances = {name: np.sum(root**2, axis=1) for name, root in fit.learnt.roots.items()}
        self.people, self.answers = Groups(cells.evaluator, len(cells.evaluators)), cells.answers()
        self.coefficients = fit.effects[design.spans[FIXED]].copy()
        self.centred = cells.mean - fixed_part(fit, self.coefficients)
        self.taste = variances.get(REPEATS, 0 * variances[RESIDUAL])
        self.noise, self.leniency_variance = variances[RESIDUAL] + self.taste, variances[EVALUATOR]
        self.terms = []
        for name, term in fit.terms.items():
            if term.role != EVALUATOR and variances[name].any():
                pair, distinct = pd.factorize(term.level.astype(np.int64) * len(cells.evaluators) + cells.evaluator)
                own = Groups(pair, len(distinct)) if len(distinct) < len(cells) else None
                variance = np.maximum(variances[name], 1e-9)
                effects = fit.effects[design.spans[name]].copy()
                self.terms.append(SharedTerm(Groups(term.level, term.size), own, effects, variance, variance))
        self.signal = sum((term.levels.spread(term.effects) for term in self.terms), np.zeros(self.centred.shape))

    def of_others(self, weights: Array, gains: Array, leniency: Array, doubt: Array) -> tuple[Array, Array]:
        """Take one sweep over the terms. Returns each cell's g without its own evaluator, and that figure's variance.

        An evaluator's answers measure g as z = gain × (y − fixed − leniency), with precision weight / noise.
        ``doubt`` is the variance of the leniency in z. Leaving out an evaluator moves a level's effect by their
        weighted residuals there over the precision that remains.
        """
        people = self.people
        precision = self.answers * people.spread(weights[:, None] / self.noise)
        residuals = people.spread(gains)[:, None] * (self.centred - people.spread(leniency)) - self.signal
        for term in self.terms:
            gradient = term.levels.sums(precision * residuals) - term.effects / term.variance
            step = gradient / (term.levels.sums(precision) + 1 / term.variance)
            term.effects += step
            self.signal += (moved := term.levels.spread(step))
            residuals -= moved
        mean, variance, doubt = self.signal.copy(), np.zeros(self.signal.shape), people.spread(doubt)
        residuals *= precision
        for term in self.terms:
            kept = precision * np.maximum(0.0, 1 - term.own_sums(precision) * doubt)  # the leniency takes the rest
            total = term.levels.sums(kept) + 1 / term.variance
            left = 1 / np.maximum(term.levels.spread(total) - term.own_sums(kept), 1 / term.variance)
            mean -= left * term.own_sums(residuals)
            variance += left
            # MacKay's update, held near the first fit's estimate, which careless answers can only dilute so far.
            learnt = ratio(np.sum(term.effects**2, axis=0), np.sum(1 - 1 / (total * term.variance), axis=0), 0.0)
            term.variance = np.clip(learnt, term.first_variance / 2, term.first_variance * 4)
        return mean, variance

    def recentre(self, shift: Array, stretch: float) -> None:
        """Move the mean, and stretch g, so that the average attentive evaluator has leniency 0 and scale 1."""
        self.coefficients[0] += shift
        self.centred -= shift
        self.signal *= stretch
        for term in self.terms:
            term.effects *= stretch
