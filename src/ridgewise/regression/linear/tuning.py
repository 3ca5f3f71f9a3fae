"""Choosing each estimator's penalty from the spectrum. See "Linear shrinkage" in docs/mathematics.md."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...errors import RidgewiseError, check_count, check_number
from ...names import Criterion, names_of
from ...notes import Remedy
from ...numerics.arrays import Array, ratio
from ...numerics.search import minimise, polish
from ..remarks import GIVE_PENALTY, USE_REML
from .criteria import CRITERIA, SAFE_WHEN_SATURATED
from .decomposition import Decomposition
from .folds import Folds
from .rules import RULES, TARGET_NAMES, Target, rule_penalty
from .spectrum import Spectrum, Sums
from .validation import cv_errors, loo_errors

ESTIMATORS = ("ols", "ridge", "generalized", "pcr", "stein")
RIDGES = ("ridge", "one-step")
TUNES = (*names_of(Criterion), *RULES)
TUNES_OF = {
    "pcr": tuple(name for name in CRITERIA if name != "reml"),
    "stein": ("cb",),
    "generalized": ("cb",),
    "ols": (),
}


@dataclass(frozen=True)
class Choice:
    method: str
    tune: str  # "fixed" where the user gave the penalty, "none" for least squares
    penalty: Any  # k, t, c, or the vector of k_j
    kept: Array  # the factors b
    lost: Array  # 1 - b, without cancellation


def choice_of(spectrum: Spectrum, method: str, tune: str, penalty: Any) -> Choice:
    """Return an estimator's factors at a penalty, which is checked here."""
    if method == "pcr":
        if (penalty := check_count("For pcr, penalty", penalty, 0)) > spectrum.rank:
            raise RidgewiseError(
                f"pcr can keep at most {spectrum.rank} components here, not {penalty}.", argument="penalty"
            )
        kept = (np.arange(spectrum.rank) < penalty).astype(float)
        return Choice(method, tune, penalty, kept, 1 - kept)
    if method == "stein":
        kept = np.full(spectrum.rank, penalty := check_number("For stein, penalty", penalty, 0, 1))
        return Choice(method, tune, penalty, kept, 1 - kept)
    if method == "generalized":
        penalty = tuple(check_number("Each penalty", k) for k in np.ravel(penalty).tolist())
        if len(penalty) != spectrum.rank:
            raise RidgewiseError(
                f"generalized needs a penalty for each of the {spectrum.rank} principal directions, largest "
                f"first, not {len(penalty)}.",
                argument="penalty",
            )
        sizes = np.array(penalty)
    else:
        sizes = np.full(spectrum.rank, penalty := check_number("penalty", penalty))
    lost = 1 / (1 + spectrum.eigenvalues / np.maximum(sizes, spectrum.span(1e30, 1)[0]))
    return Choice(method, tune, penalty, spectrum.eigenvalues / (spectrum.eigenvalues + sizes), lost)


def component_losses(rank: int) -> Array:
    """Return pcr's lost shares, a column for each number of components kept."""
    return (np.arange(rank)[:, None] >= np.arange(rank + 1)).astype(float)


def stein_factor(rank: int, sigma2: Array | float, explained: Array) -> Array:
    return np.maximum(0.0, 1 - ratio(rank * sigma2, explained, 1.0))


def search_span(spectrum: Spectrum, guess: float) -> tuple[float, float, float]:
    """Return the range and step of a search that works row by row. Large data gets a leaner one."""
    if spectrum.n * (spectrum.rank + 50) <= 200_000:
        low, high = spectrum.span(1e12, 1e8)
        return min(low, guess / 1e3 or low), high, 0.2
    low, high = spectrum.span(1e3, 1e5)
    return min(low, guess / 1e3 or low / 1e6), high, 0.7


def best_penalty(objective: Callable[[Array], Array], spectrum: Spectrum) -> float:
    """Return the global minimiser of a criterion that costs O(p) a penalty."""
    return polish(objective, minimise(objective, *spectrum.span(1e17, 1e10)))


def too_few_rows(n: int, tune: str) -> RidgewiseError:
    remedies = [GIVE_PENALTY] if tune == "reml" else [USE_REML, GIVE_PENALTY]
    return RidgewiseError(f"{n} rows are too few for {tune!r}.", *remedies, code="too-few-rows", argument="tune")


def check_tunable(spectrum: Spectrum, tune: str) -> None:
    if (
        spectrum.spare > 0
        or spectrum.dispersion is not None
        or tune not in (*CRITERIA, *RULES)
        or tune in SAFE_WHEN_SATURATED
    ):
        return
    lack = "has no σ̂²" if tune in ("cb", *RULES) else "has no minimum"
    raise RidgewiseError(
        f"{tune!r} {lack} here, because least squares fits all {spectrum.n:,} rows exactly.",
        Remedy("Use ridge with its default tuning", {"method": "ridge", "tune": "auto"}),
        GIVE_PENALTY,
        code="saturated",
        argument="tune",
    )


@dataclass(frozen=True)
class Tuner:
    """Chooses one penalty for one or more responses, by the sum of their criteria."""

    model: Decomposition
    responses: Sequence[int]
    spectra: Sequence[Spectrum]
    folds: Folds

    def objective(self, criterion: str) -> Callable[[Array], Array]:
        if criterion == "loo":
            return lambda penalties: loo_errors(self.model, self.spectra[0].lost(penalties), self.responses)
        if criterion == "cv":
            return self._cv
        return lambda penalties: self._total(criterion, self.spectra[0].lost(penalties))

    @cached_property
    def _cv(self) -> Callable[[Array], Array]:
        return cv_errors(self.model, self.folds, self.responses)

    def _total(self, criterion: str, lost: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.sum([CRITERIA[criterion](Sums(spectrum, lost)) for spectrum in self.spectra], axis=0)

    def ridge_penalty(self, tune: str) -> float:
        spectrum = self.spectra[0]
        check_tunable(spectrum, tune)
        if not any(each.effects.any() for each in self.spectra):
            return np.inf
        if tune in RULES:
            if len(self.spectra) > 1:
                raise RidgewiseError(f"{tune!r} gives each response its own penalty.", USE_REML, argument="tune")
            return float(rule_penalty(tune, spectrum.eigenvalues, spectrum.effects, spectrum.sigma2))
        if tune == "loo":  # GCV's answer is close, and so spares a second pass
            guess = self.ridge_penalty("gcv")
            penalty = minimise(self.objective(tune), *search_span(spectrum, guess), guess)
        elif tune == "cv":
            penalty = minimise(self.objective(tune), *spectrum.span(1e12, 1e8))
        else:
            penalty = best_penalty(self.objective(tune), spectrum)
        if np.isnan(penalty):
            raise too_few_rows(spectrum.n, tune)
        return penalty

    def auto(self) -> str:
        """Return REML, or AICc where the data can be fitted exactly. docs/benchmarks.md gives the evidence."""
        spectrum = self.spectra[0]
        return "aicc" if spectrum.spare <= 0 and spectrum.rank > 2 else "reml"

    def choose(self, method: str, tune: str | Target) -> Choice:
        spectrum = self.spectra[0]
        if method == "ols":
            return choice_of(spectrum, method, "none", 0.0)
        if not isinstance(tune, str):
            return choice_of(spectrum, method, TARGET_NAMES[type(tune)], tune._penalty(spectrum))
        if method == "ridge":
            tune = self.auto() if tune == "auto" else tune
            return choice_of(spectrum, method, tune, self.ridge_penalty(tune))
        if tune == "auto":
            tune = "aicc" if method == "pcr" and np.isnan(spectrum.sigma2) else "cb"
        check_tunable(spectrum, tune)
        penalty: Array | float
        if method == "one-step":
            penalty = self.ridge_penalty(tune)
        elif method == "pcr":
            penalty = int(np.argmin(np.nan_to_num(self._total(tune, component_losses(spectrum.rank)), nan=np.inf)))
        else:  # C_B's minimisers in closed form
            signal = np.mean([each.effects**2 / each.sigma2 for each in self.spectra], axis=0)
            if method == "stein":
                penalty = float(stein_factor(spectrum.rank, 1.0, signal.sum()))
            else:
                penalty = ratio(spectrum.eigenvalues, signal - 1, np.inf)
        return choice_of(spectrum, method, tune, penalty)
