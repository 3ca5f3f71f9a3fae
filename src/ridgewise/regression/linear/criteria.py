"""The criteria that need only a spectrum. Lower is better. For a GLM, ``rss`` is the deviance.

See "Linear shrinkage" in docs/mathematics.md.
"""

from collections.abc import Callable

import numpy as np

from ...numerics.arrays import Array
from .spectrum import Sums


def cb(s: Sums) -> Array:
    """Ahn's C_B, which is Mallows's C_L for ridge and UBRE where the dispersion is known."""
    return s.rss / s.sigma2 - s.n + 2 * s.df


def gcv(s: Sums) -> Array:
    return s.n * s.rss / s.residual_df**2


def _misfit(s: Sums) -> Array:
    """Minus twice the log likelihood, up to a constant."""
    return s.n * np.log(s.rss / s.n) if s.dispersion is None else s.rss / s.dispersion


def aicc(s: Sums) -> Array:
    """Hurvich and Tsai's corrected AIC. An estimated variance counts as a parameter."""
    extra = s.dispersion is None
    denominator = s.residual_df - 1 - extra
    return np.where(denominator.real > 0, _misfit(s) + 2 * s.n * (s.df + extra) / denominator, np.inf)


def bic(s: Sums) -> Array:
    return _misfit(s) + np.log(s.n) * s.df


def reml(s: Sums) -> Array:
    """Minus twice the restricted log likelihood, with an unknown variance profiled out."""
    if s.dispersion is not None:
        return s.penalised_rss / s.dispersion + s.log_det
    return (s.n - s.free) * np.log(s.penalised_rss / (s.n - s.free)) + s.log_det


CRITERIA: dict[str, Callable[[Sums], Array]] = {"cb": cb, "gcv": gcv, "reml": reml, "aicc": aicc, "bic": bic}
# Where least squares fits every row, any other criterion would choose that fit, or has no σ̂² to go by.
SAFE_WHEN_SATURATED = ("gcv", "reml", "aicc")
