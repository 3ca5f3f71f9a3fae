"""Learning a prior variance for each term. See "Adaptive ridge" in docs/mathematics.md.

The constants were chosen on the LINEAR sets of benchmarks/real_data.py.
"""

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy.special import softmax

from ...numerics.arrays import EPS, Array, ratio
from ...progress import announce
from ..linear.covariance import posterior_nodes
from ..linear.criteria import reml
from ..linear.spectrum import Spectrum
from .coding import Coding
from .loadings import Loadings

_ROUNDS = 3
_MODEST = 5.0  # R² is Beta(1, 5), but with some chance Beta(1, b) for a small b, which allows a nearly perfect fit
_NOISELESS, _NOISELESS_IF_WIDE = (0.7, 0.1), (1e-4, 0.5)  # that chance and b; wide data can be fitted exactly anyway
_TIES, _USUAL_TIE = np.array([0.7, 1, 1.5, 2, 3, 5, 10, 30]), 5.0  # values of ν
_RATIOS, _SCALES = np.exp(np.arange(-7, 7, 0.35)), np.exp(np.arange(-4, 1.1, 0.5))


def _log_posterior(spectrum: Spectrum, log_penalties: Array) -> Array:
    """Return the log weight of log k. With m = n − free, the prior's R² is g / (1 + g), where g = Σθ / (mk).

    Where the noise can be measured, the posterior is also weighted by 1/σ², so that errors count relative to it.
    """
    odds = spectrum.eigenvalues.sum() / (spectrum.n - spectrum.free) / np.exp(log_penalties)
    unexplained, (chance, b) = 1 / (1 + odds), _NOISELESS if spectrum.spare > 0 else _NOISELESS_IF_WIDE
    prior = odds * unexplained * ((1 - chance) * _MODEST * unexplained**_MODEST + chance * b * unexplained**b)
    sums = spectrum.at(np.exp(log_penalties))
    return np.log(prior) - reml(sums) / 2 - np.log(sums.penalised_rss) * (spectrum.spare > 0)


@dataclass(frozen=True)
class Ridge:
    """The fit with prior variances in given proportions, averaged over the posterior of one common penalty k."""

    loadings: Loadings
    proportions: Array
    vectors: Array  # of the kernel
    spectrum: Spectrum
    lost: Array  # E k / (θ + k)
    kept: Array
    penalty: float  # exp E log k
    sigma2: float

    @classmethod
    def of(cls, loadings: Loadings, first: Spectrum, variances: Array) -> "Ridge":
        """Average the ridge fit over a common factor of the prior variances v (one for each of r columns).

        The q × q kernel of Z diag(v) Z′ has eigenvalues θ. A direction keeps E θ/(θ + k), over the posterior of k.
        """
        proportions = variances / variances.mean()
        values, vectors = np.linalg.eigh(loadings.kernel(proportions))  # SciPy's would fight NumPy's threads
        vectors, values = np.ascontiguousarray(vectors[:, ::-1]), np.maximum(values[::-1], EPS * values[-1])
        spectrum = Spectrum.of(values, vectors.T @ first.effects, first.least_squares_rss, first.n, first.free)
        middle = values.sum() / (first.n - first.free)
        found = posterior_nodes(partial(_log_posterior, spectrum), middle * np.exp(-30), middle * np.exp(10))
        assert found is not None
        penalties, weights = found
        sums, kept = spectrum.at(penalties), values[:, None] / (values[:, None] + penalties) @ weights
        sigma2 = float(sums.penalised_rss @ weights) / (first.n - first.free)
        return cls(
            loadings,
            proportions,
            vectors,
            spectrum,
            sums.lost @ weights,
            kept,
            float(np.exp(np.log(penalties) @ weights)),
            sigma2,
        )

    @property
    def variances(self) -> Array:
        """Each column's prior variance v, in units of σ²."""
        return self.proportions / self.penalty

    @cached_property
    def signal(self) -> Array:
        """Each column's b² / (v σ²), where b = diag(w) G′P (kept α / θ)."""
        spectrum = self.spectrum
        gradient = self.loadings.back(self.vectors @ (self.kept * spectrum.effects / spectrum.eigenvalues))
        return self.proportions * self.penalty * gradient**2 / self.sigma2

    @cached_property
    def degrees(self) -> Array:
        """Each column's effective degrees of freedom γ: the diagonal of diag(w) G′P diag(kept / θ) P′G."""
        return self.proportions * self.loadings.squares(self.vectors * np.sqrt(self.kept / self.spectrum.eigenvalues))


def _likeliest_tie(signal: Array, degrees: Array, sizes: Array) -> float:
    """Return ν: small where a few terms stand out from the rest, and large where all are alike.

    With the other terms held, a term's Σb²/(vσ²γ̄) is (1 − γ̄ + γ̄r) χ² if its variance is r times what it was. r has a
    scaled inverse χ² law with ν degrees of freedom. The result is exp E log ν, under a log-normal prior.
    """
    some = slice(None, None, 1 + len(sizes) // 5000)
    kept = np.clip(degrees / sizes, 1e-9, 1 - 1e-9)[some, None]
    spread = 1 - kept + kept * _RATIOS
    likelihoods = softmax(-(signal[some, None] / kept / spread + sizes[some, None] * np.log(spread)) / 2, axis=1)
    scaled = _SCALES[:, None] / _RATIOS
    laws = softmax(_TIES[:, None, None] / 2 * (np.log(scaled) - scaled), axis=2)
    evidence = np.log(laws @ likelihoods.T + 1e-300).sum(axis=2).max(axis=1)
    return float(np.exp(softmax(evidence - (np.log(_TIES / _USUAL_TIE) / 1.2) ** 2 / 2) @ np.log(_TIES)))


def _retied(fit: Ridge, first: Spectrum, groups: Array, tie: float) -> Ridge:
    """Give each group of columns its own factor r = (Σ b²/(vσ²) + νh) / (Σ γ + ν), h being their harmonic mean."""
    base, groups = fit.variances, np.unique(groups, return_inverse=True)[1]
    for turn in range(_ROUNDS * bool(groups.any())):
        announce(f"Tuning each term's penalty: round {turn + 1}")
        factors = np.bincount(groups, fit.variances / base) / np.bincount(groups)
        typical = 1 / np.mean(1 / factors)
        factors = (np.bincount(groups, fit.signal) * factors + tie * typical) / (np.bincount(groups, fit.degrees) + tie)
        fit = Ridge.of(fit.loadings, first, base * factors[groups])
    return fit


def _by_term(coding: Coding, values: Array) -> Array:
    return np.bincount(coding.term, values, len(coding.share))


def _mean_by_term(coding: Coding, values: Array) -> Array:
    return ratio(_by_term(coding, values), _by_term(coding, np.ones(len(values))))


def _heredity(fit: Ridge, coding: Coding) -> Array:
    """Return a factor for each term: for an interaction, the product of its main effects' relative E b²/(vσ²)."""
    strength = _mean_by_term(coding, fit.signal + 1 - fit.degrees)
    is_main = ~np.isin(np.arange(len(strength)), list(coding.parents))
    strength, factors = np.nan_to_num(strength / np.nanmean(strength[is_main]), nan=1.0), np.ones(len(strength))
    for number, parents in coding.parents.items():
        factors[number] = np.prod(strength[parents])
    return factors


def _marginal_boost(fit: Ridge, coding: Coding, is_interaction: Array) -> Array:
    """Return (1 + c + mean c)² for each column, c being n times its term's squared correlation with the response.

    In real data, a term that goes with the response on its own tends to matter beside the others too. The power
    fades as the fit explains over 90%, where the data needs no such hint.
    """
    spectrum, loadings = fit.spectrum, fit.loadings
    total, lengths = spectrum.least_squares_rss + spectrum.effects @ spectrum.effects, loadings.lengths()
    squares = ratio(loadings.back(fit.vectors @ spectrum.effects) ** 2, lengths * (lengths > 1e-12), 0.0) / total
    chi_squares, is_main = spectrum.n * _mean_by_term(coding, squares), np.unique(coding.term[~is_interaction])
    boost = (1 + chi_squares + chi_squares[is_main].mean()) ** (2 * min(1.0, 10 * spectrum.n * fit.sigma2 / total))
    return np.where(is_interaction, np.exp(np.log(boost[is_main]).mean()), boost[coding.term])


def learn_variances(loadings: Loadings, coding: Coding, first: Spectrum) -> tuple[Ridge, Ridge]:
    """Return the fit that gives the estimates, and the one before it, whose posterior gives the intervals."""
    fit = Ridge.of(loadings, first, np.ones(len(coding.term)))
    is_interaction = np.isin(coding.term, list(coding.parents))
    is_interaction &= ~is_interaction.all()
    if is_interaction.any():
        fit = _retied(fit, first, is_interaction, 1.0)
        fit = Ridge.of(loadings, first, fit.variances * _heredity(fit, coding)[coding.term])
    present, sizes = np.unique(coding.term), np.bincount(coding.design_term, minlength=len(coding.share))
    tie = _likeliest_tie(
        *(each[present] for each in (_by_term(coding, fit.signal), _by_term(coding, fit.degrees), sizes))
    )
    fit = _retied(fit, first, coding.term, tie)
    return Ridge.of(loadings, first, fit.variances * _marginal_boost(fit, coding, is_interaction)), fit
