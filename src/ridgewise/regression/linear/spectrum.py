"""The data reduced to what tuning needs, and the sums that price a penalty from it.

See "Linear shrinkage" in docs/mathematics.md.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...numerics.arrays import EPS, Array


@dataclass(frozen=True)
class Spectrum:
    """The scaled design in its principal directions, after the unpenalized ones are projected out."""

    eigenvalues: Array  # of X'WX, descending, all positive
    effects: Array  # U'y
    least_squares_rss: float
    n: int
    free: int  # directions that are never shrunk, the intercept among them
    sigma2: float  # what C_B divides by; NaN where least squares leaves no residual
    dispersion: float | None = None  # where the family fixes it
    free_log_det: float = 0.0  # of the unpenalized columns' X'WX, which in a GLM moves with the penalty

    @classmethod
    def of(
        cls, eigenvalues: Array, effects: Array, rss: float, n: int, free: int, dispersion: float | None = None
    ) -> "Spectrum":
        spare = n - free - len(eigenvalues)
        floor = max(EPS**2 * float(effects @ effects), 1e-300)  # noiseless data must not divide by zero
        estimate = max(rss, floor) / spare if spare > 0 else np.nan
        return cls(eigenvalues, effects, rss, n, free, dispersion or estimate, dispersion)

    @property
    def rank(self) -> int:
        return len(self.eigenvalues)

    @property
    def spare(self) -> int:
        """The residual degrees of freedom of least squares."""
        return self.n - self.free - self.rank

    def span(self, below: float, above: float) -> tuple[float, float]:
        """Return the penalties that lie these factors beyond the extreme eigenvalues."""
        smallest, largest = (self.eigenvalues[-1], self.eigenvalues[0]) if self.rank else (1.0, 1.0)
        return float(smallest / below), float(largest * above)

    def kept(self, penalty: float) -> Array:
        """Return the share of each direction that ridge keeps."""
        return self.eigenvalues / (self.eigenvalues + penalty)

    def lost(self, penalties: Array) -> Array:
        """Return ``k / (θ + k)``, a column a penalty.

        Zero stands for a penalty too small to change any fit, which gives the limit of a criterion
        that is 0/0 there.
        """
        penalties = np.where(penalties == 0, self.span(1e30, 1)[0], penalties)
        return 1 / (1 + self.eigenvalues[:, None] / penalties)

    def at(self, penalties: Array) -> "Sums":
        return Sums(self, self.lost(penalties))

    def squared_norm(self, kept: Array) -> Array:
        """Return ``||β||²`` on the scaled columns, for each column of factors."""
        return (self.effects**2 / self.eigenvalues) @ kept**2


class Sums:
    """What the criteria are made of, for each column of lost shares ``1 - b``. Each costs O(p)."""

    def __init__(self, spectrum: Spectrum, lost: Array) -> None:
        self.spectrum, self.lost = spectrum, lost
        self.n, self.free, self.dispersion = spectrum.n, spectrum.free, spectrum.dispersion

    @cached_property
    def sigma2(self) -> Array | float:
        return self.spectrum.sigma2

    @cached_property
    def displacement(self) -> Array:
        """``||(I - B) U'y||²``, by which the RSS exceeds that of least squares."""
        return self.spectrum.effects**2 @ self.lost**2

    @cached_property
    def rss(self) -> Array:
        return self.spectrum.least_squares_rss + self.displacement

    @cached_property
    def penalised_rss(self) -> Array:
        return self.spectrum.least_squares_rss + self.spectrum.effects**2 @ self.lost

    @cached_property
    def residual_df(self) -> Array:
        return self.spectrum.spare + self.lost.sum(axis=0)

    @cached_property
    def df(self) -> Array:
        return self.free + (1 - self.lost).sum(axis=0)

    @cached_property
    def log_det(self) -> Array:
        """``log det(I + X'X / k)``."""
        return self.spectrum.free_log_det - np.log(self.lost).sum(axis=0)
