"""Predictions on the response's scale, with confidence and prediction intervals."""

from typing import TYPE_CHECKING

import numpy as np

from ...errors import RidgewiseError
from ...numerics.arrays import Array, critical_value
from ..linear.predictor import Predictor
from ..remarks import ASK_CONFIDENCE
from .families import Family

if TYPE_CHECKING:
    from scipy.stats.distributions import rv_frozen

_NODES = 64


def limited(log_mean: Array, limit: float | None) -> Array:
    """Return the log of a mean that follows exp up to ``limit``, and its tangent from there on."""
    return log_mean if limit is None else np.minimum(log_mean, limit) + np.log1p(np.maximum(log_mean - limit, 0.0))


def mean_interval(family: Family, eta: Array, error: Array, margin: Array) -> tuple[Array, Array, Array]:
    """Return the mean's standard error, and the interval for η carried through the link."""
    link = family.link
    low, high = eta - margin, eta + margin
    if link.positive or link.name == "inverse":  # the interval stops where the link does
        low, high = (np.where(eta > 0, np.maximum(low, 0.0), low), np.where(eta < 0, np.minimum(high, -0.0), high))
    ends = link.mean(low), link.mean(high)
    return np.abs(link.slope(eta)) * error, np.minimum(*ends), np.maximum(*ends)


def _distribution(family: Family, mu: Array, dispersion: Array) -> "rv_frozen":
    from scipy import stats

    match family.name:
        case "gaussian":
            return stats.norm(mu, np.sqrt(dispersion))
        case "poisson":
            return stats.poisson(mu)
        case "negative-binomial":
            return stats.nbinom(family.shape, (family.shape or 0) / ((family.shape or 0) + mu))
        case "gamma":
            return stats.gamma(1 / dispersion, scale=mu * dispersion)
        case "inverse-gaussian":
            return stats.invgauss(mu * dispersion, scale=1 / dispersion)
    raise RidgewiseError(f"The {family.name} family has no prediction interval.", ASK_CONFIDENCE, argument="interval")


def response_interval(
    family: Family, predictor: Predictor, eta: Array, error: Array, weights: Array, level: float
) -> tuple[Array, Array, Array]:
    """Return the standard error and the interval of a new response, given the uncertainty in η."""
    dispersion = predictor.interval_spread.dispersion / weights
    if family.is_linear:
        total = np.sqrt(error**2 + dispersion)
        margin = critical_value(level, predictor.degrees) * total
        return total, eta - margin, eta + margin
    from scipy import special

    # Mix the family's distribution over equally likely values of η, and bisect for the quantiles.
    nodes = special.ndtri((np.arange(_NODES) + 0.5) / _NODES)
    mu = family.link.mean(eta[:, None] + error[:, None] * (nodes / nodes.std()))
    mu = mu if family.power == 0 else np.maximum(mu, 1e-300)
    mixed = _distribution(family, mu, dispersion[:, None])
    total = np.sqrt(mixed.var().mean(axis=1) + mu.var(axis=1))
    ends = []
    for tail in ((1 - level) / 2, (1 + level) / 2):
        reach = total * np.sqrt(2 / (1 - level))  # by Chebyshev's inequality
        low, high = mu.mean(axis=1) - reach, mu.mean(axis=1) + reach
        for _ in range(50):
            middle = (low + high) / 2
            above = mixed.cdf(middle[:, None]).mean(axis=1) >= tail
            low, high = np.where(above, low, middle), np.where(above, middle, high)
        ends.append(np.round(high) + 0.0 if family.dispersion else high)
    return total, ends[0], ends[1]
