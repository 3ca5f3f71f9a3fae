"""The parameters of a model of classes with their covariance: all that prediction and the table of terms need.

See "Classes" in docs/mathematics.md.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import expit

from ...numerics.arrays import Array, Design, critical_value, dense, root, squared_rows
from ..linear.basis import Basis
from ..linear.predictor import Predictor, Spread, Support, term_contrasts, unseen_squares, whole_and_seen
from ..linear.summaries import interval_columns, term_names
from .likelihoods import Likelihood, Multinomial


@dataclass(frozen=True)
class ClassPredictor:
    basis: Basis
    likelihood: Likelihood
    labels: list[str]
    parameters: Array
    spread: Spread  # of the parameters, wholly in its dense part
    interval_spread: Spread
    degrees: float
    support: Support

    @property
    def outputs(self) -> Array:
        """The combinations of z that are reported, a row each: a class's own predictor, or the z_j themselves."""
        likelihood = self.likelihood
        return likelihood.contrasts if isinstance(likelihood, Multinomial) else np.eye(likelihood.classes - 1)

    @property
    def output_names(self) -> list[str]:
        if isinstance(self.likelihood, Multinomial):
            return self.labels
        return [f"{low}|{high}" for low, high in zip(self.labels, self.labels[1:], strict=False)]

    def _unseen_scale(self, combinations: Array) -> Array:
        """Return the squared length of combinations of z in a direction that the data does not see."""
        is_shared = not isinstance(self.likelihood, Multinomial)
        return combinations.sum(axis=-1) ** 2 if is_shared else np.sum(combinations**2, axis=-1)

    def linear_predictor(self, combination: Array) -> Predictor:
        """Return one combination of z as a linear model."""
        basis, expand = self.basis, self.likelihood.coefficients
        coordinates, scale = expand(self.parameters) @ combination, float(self._unseen_scale(combination))
        first, second = (
            Spread(0 * coordinates, combination @ expand(each.dense), each.unseen_variance * scale, 1.0)
            for each in (self.spread, self.interval_spread)
        )
        slopes = basis.directions.times(coordinates)
        level = float(basis.level * coordinates[:1].sum() - basis.remainder @ slopes)
        return Predictor(basis, level, slopes, first, second, self.degrees, 1.0)

    @cached_property
    def _linear(self) -> list[Predictor]:
        return list(map(self.linear_predictor, np.eye(self.likelihood.classes - 1)))

    def predictors(self, x: Design, offset: Array) -> Array:
        """Return z, n × m."""
        return np.column_stack([each.linear(x) for each in self._linear]) + offset[:, None]

    def chance_intervals(self, x: Design, z: Array, level: float) -> tuple[Array, Array, Array]:
        """Return each probability's standard error and interval, n × K, by the delta method on its log odds."""
        likelihood, basis = self.likelihood, self.basis
        logs, u = likelihood.log_chances(z), basis.coordinates(x)
        rest = np.maximum(-np.expm1(logs), 1e-15)
        slopes = np.stack(
            [likelihood.score(z, np.full(len(z), own), logs) for own in range(likelihood.classes)], axis=1
        )
        unseen = unseen_squares(*whole_and_seen(basis, u, basis.centred(x))) if basis.nullity else np.zeros(len(z))
        error, widened = (
            root(
                np.sum((slopes @ np.tensordot(u, likelihood.coefficients(each.dense), 1)) ** 2, axis=2)
                + each.unseen_variance * unseen[:, None] * self._unseen_scale(slopes)
            )
            for each in (self.spread, self.interval_spread)
        )  # of the log probabilities
        odds, margin = logs - np.log(rest), critical_value(level, self.degrees) * widened / rest
        return np.exp(logs) * error, expit(odds - margin), expit(odds + margin)

    def _arranged(self, by_output: list[Array], threshold_sign: float) -> Array:
        """Stack the outputs' rows in the terms' order. A threshold is minus an intercept, and comes last."""
        if isinstance(self.likelihood, Multinomial):
            return np.concatenate(by_output)
        return np.concatenate([by_output[0][1:], *(threshold_sign * each[:1] for each in by_output)])

    def terms(self, names: list[str], level: float) -> pd.DataFrame:
        outputs = list(map(self.linear_predictor, self.outputs))
        estimate = self._arranged([each.coefficients for each in outputs], -1)
        error, widened = self._arranged([each.standard_errors().T for each in outputs], 1).T
        index = pd.Index([*names, *self.output_names], name="term")
        if isinstance(self.likelihood, Multinomial):
            index = pd.MultiIndex.from_product([self.labels, term_names(names, outputs[0])], names=["class", "term"])
        return pd.DataFrame(interval_columns(estimate, error, widened, level, self.degrees), index)

    def covariance(self) -> Array:
        """Return the covariance of all the coefficients, as they are listed.

        It is D(H + kS)⁻¹D′ for the directions D, plus the prior's variance in any direction that the rows never saw.
        """
        from scipy import sparse

        blocks, centred = zip(*term_contrasts(self.basis), strict=True)
        coordinates, outputs = np.vstack(blocks), list(map(self.linear_predictor, self.outputs))
        half = self._arranged([coordinates @ each.spread.dense for each in outputs], -1)
        if not self.spread.unseen_variance:
            return half @ half.T
        whole, seen = whole_and_seen(self.basis, coordinates, sparse.vstack(centred, format="csr"))
        is_unseen = unseen_squares(whole, seen) > 1e-12 * squared_rows(whole)
        unseen = (dense(whole @ whole.T) - seen @ seen.T) * np.outer(is_unseen, is_unseen)
        if isinstance(self.likelihood, Multinomial):
            unseen = np.kron(self.outputs @ self.outputs.T, unseen)
        else:
            pick = self._arranged([np.eye(len(unseen))] * len(outputs), -1)
            unseen = pick @ unseen @ pick.T
        return half @ half.T + self.spread.unseen_variance * unseen
