"""The two models of a class. See "Classes" in docs/mathematics.md.

Both have m = K − 1 linear predictors z for K classes. With u a row's d orthonormal coordinates, z = u B, where the
d × m matrix B is a linear function of the P parameters θ. The unpenalized parameters come first.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ...names import ClassFamily, names_of
from ...numerics.arrays import Array

FAMILIES = names_of(ClassFamily)
ORDINAL_LINKS = ("logit", "probit")


@dataclass(frozen=True)
class Likelihood(ABC):
    classes: int
    link: str

    @abstractmethod
    def of_parameters(self, values: Array) -> Array:
        """Return a figure for each parameter, given one for each coordinate."""

    @abstractmethod
    def coefficients(self, parameters: Array) -> Array:
        """Return B, d × m. Further axes of ``parameters`` follow."""

    @abstractmethod
    def gathered(self, by_coefficient: Array) -> Array:
        """The adjoint of ``coefficients``: turn derivatives by B (… × d × m) into derivatives by θ (… × P)."""

    @abstractmethod
    def null_predictors(self, shares: Array) -> Array:
        """Return the z that gives each class this share."""

    @abstractmethod
    def log_chances(self, z: Array) -> Array:
        """Return the log probabilities, n × K."""

    @abstractmethod
    def score(self, z: Array, y: Array, log_chances: Array) -> Array:
        """Return the derivative of log P(y) by z, n × m."""

    @abstractmethod
    def curvature(self, z: Array, y: Array, log_chances: Array) -> Array:
        """Return minus the second derivative, n × m × m."""

    @abstractmethod
    def information_sums(self, u: Array, z: Array, y: Array, log_chances: Array, weights: Array) -> Array:
        """Return what some rows add to the information matrix, in whatever form adds up most cheaply."""

    def information(self, sums: Array) -> Array:
        """Return the P × P information matrix."""
        return sums


@dataclass(frozen=True)
class Multinomial(Likelihood):
    """The softmax. A class's own predictor is z times its row of ``contrasts``, so those of all classes add up to 0."""

    @cached_property
    def contrasts(self) -> Array:
        """K × m, and orthonormal, so the penalty is the sum over classes. Two classes get the binomial's penalty."""
        from scipy.linalg import helmert

        return np.array([[-0.5], [0.5]]) if self.classes == 2 else helmert(self.classes).T

    def of_parameters(self, values: Array) -> Array:
        return np.repeat(values, self.classes - 1)

    def coefficients(self, parameters: Array) -> Array:
        m = self.classes - 1
        return parameters.reshape(len(parameters) // m, m, *parameters.shape[1:])

    def gathered(self, by_coefficient: Array) -> Array:
        *leading, d, m = by_coefficient.shape
        return by_coefficient.reshape(*leading, d * m)

    def null_predictors(self, shares: Array) -> Array:
        return np.linalg.pinv(self.contrasts) @ np.log(shares)

    def log_chances(self, z: Array) -> Array:
        own = self.contrasts @ z.T  # classes first, since NumPy reduces a short last axis slowly
        own -= own.max(axis=0)
        own -= np.log(np.exp(own).sum(axis=0))
        return own.T

    def score(self, z: Array, y: Array, log_chances: Array) -> Array:
        return self.contrasts[y] - np.exp(log_chances) @ self.contrasts

    def curvature(self, z: Array, y: Array, log_chances: Array) -> Array:
        chances = np.exp(log_chances)
        deviations = self.contrasts - (chances @ self.contrasts)[:, None]
        return (deviations * chances[:, :, None]).transpose(0, 2, 1) @ deviations

    def information_sums(self, u: Array, z: Array, y: Array, log_chances: Array, weights: Array) -> Array:
        """Return u′ diag(w p_j p_k) u for each pair of classes.

        diag(p) − pp′ = Σ_{j<k} p_j p_k (e_j − e_k)(e_j − e_k)′, so no weight is negative and nothing cancels.
        """
        roots, scaled = np.exp(np.maximum(log_chances.T / 2, -100.0)) * weights**0.25, np.empty_like(u)
        grams = np.empty((self.classes * (self.classes - 1) // 2, u.shape[1], u.shape[1]))
        for gram, first, second in zip(grams, *np.triu_indices(self.classes, 1), strict=True):
            np.multiply(u, (roots[first] * roots[second])[:, None], out=scaled)
            np.matmul(scaled.T, scaled, out=gram)
        return grams

    def information(self, sums: Array) -> Array:
        first, second = np.triu_indices(self.classes, 1)
        gaps, size = self.contrasts[first] - self.contrasts[second], sums.shape[1] * (self.classes - 1)
        blocks = np.tensordot(sums, gaps[:, :, None] * gaps[:, None], (0, 0))  # d × d × m × m
        return blocks.transpose(0, 2, 1, 3).reshape(size, size)


@dataclass(frozen=True)
class Ordinal(Likelihood):
    """P(y > j) = F(z_j). Each z_j has its own intercept, which is the first coordinate, and shares the rest."""

    def of_parameters(self, values: Array) -> Array:
        return np.concatenate([np.repeat(values[:1], self.classes - 1), values[1:]])

    def coefficients(self, parameters: Array) -> Array:
        m = self.classes - 1
        return np.concatenate([parameters[None, :m], np.repeat(parameters[m:, None], m, axis=1)])

    def gathered(self, by_coefficient: Array) -> Array:
        return np.concatenate([by_coefficient[..., 0, :], by_coefficient[..., 1:, :].sum(axis=-1)], axis=-1)

    def null_predictors(self, shares: Array) -> Array:
        return -(special.logit if self.link == "logit" else special.ndtri)(np.cumsum(shares)[:-1])

    def _log_cdf(self, z: Array) -> Array:
        return (special.log_expit if self.link == "logit" else special.log_ndtr)(z)

    def _log_density_and_slope(self, z: Array) -> tuple[Array, Array]:
        if self.link == "logit":
            return 2 * special.log_expit(z) - z, -np.tanh(z / 2)
        return -(z**2 + np.log(2 * np.pi)) / 2, -z

    def log_chances(self, z: Array) -> Array:
        """P(y = k) = F(z_{k−1}) − F(z_k), in the tail where it does not cancel. NaN if the two are out of order."""
        ends = np.pad(z, ((0, 0), (1, 1)), constant_values=((0, 0), (np.inf, -np.inf)))
        above, below = ends[:, :-1], ends[:, 1:]
        with np.errstate(all="ignore"):
            is_high = above + below > 0
            larger = self._log_cdf(np.where(is_high, -below, above))
            return larger + np.log(-np.expm1(self._log_cdf(np.where(is_high, -above, below)) - larger))

    def score(self, z: Array, y: Array, log_chances: Array) -> Array:
        cuts, own = np.arange(self.classes - 1), np.take_along_axis(log_chances, y[:, None], axis=1)
        signs = (cuts == y[:, None] - 1) * 1.0 - (cuts == y[:, None])
        return signs * np.exp(np.where(signs != 0, self._log_density_and_slope(z)[0] - own, 0.0))

    def curvature(self, z: Array, y: Array, log_chances: Array) -> Array:
        """With s the score and f the density: ss′ − diag(s f′/f)."""
        score, cuts = self.score(z, y, log_chances), np.arange(self.classes - 1)
        curvature = score[:, :, None] * score[:, None]
        curvature[:, cuts, cuts] -= score * self._log_density_and_slope(z)[1]
        return curvature

    def information_sums(self, u: Array, z: Array, y: Array, log_chances: Array, weights: Array) -> Array:
        score, level, rest = self.score(z, y, log_chances), u[0, 0], u[:, 1:]
        bend, weighted = score * self._log_density_and_slope(z)[1] * weights[:, None], score * weights[:, None]
        row_sums = weighted * score.sum(axis=1, keepdims=True) - bend  # of each row's curvature
        cross, scaled = level * row_sums.T @ rest, rest * np.sqrt(np.maximum(row_sums.sum(axis=1), 0.0))[:, None]
        cuts = level**2 * (weighted.T @ score - np.diag(bend.sum(axis=0)))
        return np.block([[cuts, cross], [cross.T, scaled.T @ scaled]])


def make_likelihood(family: str, classes: int, link: str) -> Likelihood:
    return (Multinomial if family == "multinomial" else Ordinal)(classes, link)
