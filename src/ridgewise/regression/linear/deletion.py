"""Deleting each case without a refit, and the penalty that would then be chosen.

See "Deleting a case" in docs/mathematics.md.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...numerics.arrays import Array, ratio
from ...numerics.search import log_slope, minimise_each
from .criteria import CRITERIA
from .decomposition import Scored
from .rules import RULES, rule_penalty
from .spectrum import Spectrum, Sums
from .tuning import Choice, best_penalty, component_losses, search_span, stein_factor


class SumsWithout(Sums):
    """The sums of the fit without each case: a row a case, and a column for each column of ``lost``.

    With M = I - H, every one needs only e = My, (Me)_i, M_ii and (M²)_ii. Writing them in M rather
    than H keeps them accurate as the penalty nears 0 on data that can be fitted exactly.
    """

    def __init__(self, spectrum: Spectrum, lost: Array, scored: Scored, response: int) -> None:
        super().__init__(spectrum, lost)
        self.whole, self.scored = Sums(spectrum, lost), scored
        self.least_squares = scored.residuals[:, response, None]
        self.n = spectrum.n - 1

    def _plus(self, start: Array, left: Array, right: Array) -> Array:
        product = left @ right
        product += start
        return product

    @cached_property
    def residual(self) -> Array:
        return self._plus(self.least_squares, self.scored.principal, self.lost * self.spectrum.effects[:, None])

    @cached_property
    def slack(self) -> Array:
        """``1 - h``."""
        return self._plus(self.scored.slack[:, None], self.scored.squares, self.lost)

    @cached_property
    def residual_variance(self) -> Array:
        """``(M²)_ii``, the variance of a residual in units of σ²."""
        return self._plus(self.scored.slack[:, None], self.scored.squares, self.lost**2)

    @cached_property
    def loo_residual(self) -> Array:
        errors = self.residual / self.slack
        errors[self.scored.pinned] = np.nan
        return errors

    @cached_property
    def sigma2(self) -> Array | float:
        if self.dispersion is not None:
            return self.dispersion
        slack = self.scored.slack[:, None]
        rss = self.spectrum.least_squares_rss - ratio(self.least_squares**2, slack, 0.0)
        return ratio(np.maximum(rss, 1e-12 * self.spectrum.sigma2), self.spectrum.spare - (slack > 0))

    @cached_property
    def rss(self) -> Array:
        twice = self._plus(
            2 * self.least_squares, self.scored.principal, 2 * self.lost**2 * self.spectrum.effects[:, None]
        )
        change = self.loo_residual * self.residual_variance
        change -= twice
        change *= self.loo_residual
        change += self.whole.rss
        return change

    @cached_property
    def penalised_rss(self) -> Array:
        return self.whole.penalised_rss - self.residual * self.loo_residual

    @cached_property
    def residual_df(self) -> Array:
        return self.whole.residual_df - self.residual_variance / self.slack

    @cached_property
    def df(self) -> Array:
        return self.n - self.residual_df

    @cached_property
    def log_det(self) -> Array:
        return self.whole.log_det + np.log(self.slack)


@dataclass(frozen=True)
class Reselection:
    """How the penalty is chosen again without a case.

    Where the true criterion has no deletion formula, a stand-in takes its place. ``tilt`` times the
    degrees of freedom is added to it, so that on the whole data it picks the same penalty.
    """

    choice: Choice
    spectra: Sequence[Spectrum]
    responses: Sequence[int]
    criterion: str
    reference: float  # what this criterion chooses on the whole data
    tilt: float = 0.0

    @classmethod
    def standing_in(
        cls, criterion: str, choice: Choice, spectra: Sequence[Spectrum], responses: Sequence[int]
    ) -> "Reselection":
        spectrum, at = spectra[0], np.array([choice.penalty])

        def value(penalties: Array) -> Array:
            return np.sum([CRITERIA[criterion](each.at(penalties)) for each in spectra], axis=0)

        if 0 < choice.penalty < np.inf:
            tilt = float(-log_slope(value, at)[0] / log_slope(lambda k: spectrum.at(k).df, at)[0])
            tilted = best_penalty(lambda k: value(k) + tilt * spectrum.at(k).df, spectrum)
            if np.isclose(tilted, choice.penalty, rtol=1e-3, atol=0):
                return cls(choice, spectra, responses, criterion, choice.penalty, tilt)
        return cls(choice, spectra, responses, criterion, best_penalty(value, spectrum))

    def _values(self, lost: Array, scored: Scored) -> Array:
        total = None
        for spectrum, response in zip(self.spectra, self.responses, strict=True):
            sums = SumsWithout(spectrum, lost, scored, response)
            value = CRITERIA[self.criterion](sums)
            total = value if total is None else total + value
        assert total is not None
        return total + self.tilt * sums.df if self.tilt else total

    def penalties(self, scored: Scored) -> Array:
        """Return the penalty chosen without each case; NaN where no criterion or rule chose it."""
        spectrum, method = self.spectra[0], self.choice.method
        if not spectrum.rank or method == "generalized" or self.criterion not in (*CRITERIA, *RULES):
            return np.full(len(scored.u), np.nan)
        if method == "pcr":
            values = np.nan_to_num(self._values(component_losses(spectrum.rank), scored), nan=np.inf, posinf=np.inf)
            return np.where(values.min(axis=1) < np.inf, values.argmin(axis=1), np.nan)
        if method == "stein" or self.criterion in RULES:
            return self._closed_form(scored)

        def evaluate(penalties: Array, rows: Array | None) -> Array:
            return self._values(spectrum.lost(penalties), scored if rows is None else scored.take(rows))

        return minimise_each(evaluate, *search_span(spectrum, self.reference), self.reference)[0]

    def _closed_form(self, scored: Scored) -> Array:
        signals = []
        for spectrum, response in zip(self.spectra, self.responses, strict=True):
            ends = SumsWithout(spectrum, spectrum.lost(np.array([0.0, np.inf])), scored, response)
            sigma2 = np.ravel(ends.sigma2)
            if self.criterion in RULES:  # with the principal directions held fixed
                effects = spectrum.effects - scored.principal * ends.loo_residual[:, :1]
                return rule_penalty(self.criterion, spectrum.eigenvalues, effects, sigma2)
            signals.append((ends.rss[:, 1] - ends.rss[:, 0]) / sigma2)
        signal = np.mean(signals, axis=0)
        return np.where(np.isnan(signal), np.nan, stein_factor(spectrum.rank, 1.0, signal))
