"""Penalties that a formula or a constraint fixes, with no criterion to minimise.

See "Linear shrinkage" in docs/mathematics.md.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...errors import RidgewiseError, check_number
from ...numerics.arrays import Array
from ...numerics.search import solve_monotone
from .spectrum import Spectrum

# (squared least-squares coefficients along the last axis, eigenvalues) -> k / sigma²
RULES: dict[str, Callable[[Array, Array], Array]] = {
    "hk": lambda a2, _: 1 / a2.max(axis=-1),  # Hoerl and Kennard
    "hkb": lambda a2, _: 1 / a2.mean(axis=-1),  # Hoerl, Kennard and Baldwin
    "lw": lambda a2, eigenvalues: (
        eigenvalues.mean() / (a2 * eigenvalues).mean(axis=-1)
    ),  # Lawless and Wang, on any scale
    "kibria-am": lambda a2, _: (1 / a2).mean(axis=-1),
    "kibria-gm": lambda a2, _: np.exp(-np.log(a2).mean(axis=-1)),
    "kibria-median": lambda a2, _: np.median(1 / a2, axis=-1),
    "srw": lambda a2, _: 1 / a2.sum(axis=-1),  # Schaefer, Roi and Wolfe
}


def rule_penalty(name: str, eigenvalues: Array, effects: Array, sigma2: Array | float) -> Array:
    with np.errstate(all="ignore"):
        return sigma2 * RULES[name](effects**2 / eigenvalues, eigenvalues)


def _solve(spectrum: Spectrum, what: str, target: float, measure: Callable[[float], float], hint: str = "") -> float:
    at_zero, at_infinity = measure(0.0), measure(np.inf)
    low, high = sorted([at_zero, at_infinity])
    if not low * (1 - 1e-12) <= target <= high * (1 + 1e-12):
        raise RidgewiseError(
            f"No penalty gives {what} of {target:.6g}. The feasible range is {low:.6g} to {high:.6g}{hint}.",
            argument="tune",
        )
    return solve_monotone(measure, target, *spectrum.span(1e16, 1e16))


@dataclass(frozen=True)
class Displacement:
    """Shrink until ``(β̂ - β)' X'WX (β̂ - β)`` reaches ``value``, or the edge of the confidence region at ``level``."""

    value: float | None = None
    level: float | None = None

    def __post_init__(self) -> None:
        if (self.value is None) == (self.level is None):
            raise RidgewiseError("Give Displacement either a value or a level.")
        if self.value is not None:
            check_number("The displacement", self.value)
        else:
            check_number("The displacement's level", self.level, 0, 1, closed=False)

    def _penalty(self, spectrum: Spectrum) -> float:
        from scipy import special

        def measure(penalty: float) -> float:
            return float(spectrum.at(np.array([penalty])).displacement[0]) if penalty else 0.0

        if self.level is None:
            return _solve(spectrum, "a displacement", self.value or 0.0, measure)
        if np.isnan(spectrum.sigma2):
            raise RidgewiseError("A confidence level needs σ̂², and least squares leaves no residual. Give a value.")
        highest = special.chdtr(spectrum.rank, measure(np.inf) / spectrum.sigma2)
        target = spectrum.sigma2 * special.chdtri(spectrum.rank, 1 - self.level)
        return _solve(spectrum, "a displacement", target, measure, f", which is levels up to {highest:.4g}")


@dataclass(frozen=True)
class Radius:
    """Shrink until the penalised coefficients, on the scaled columns, have length ``value``."""

    value: float

    def __post_init__(self) -> None:
        check_number("The radius", self.value)

    def _penalty(self, spectrum: Spectrum) -> float:
        return _solve(spectrum, "a radius", self.value, lambda k: float(spectrum.squared_norm(spectrum.kept(k))) ** 0.5)


@dataclass(frozen=True)
class DegreesOfFreedom:
    """Shrink until the fit has ``value`` effective degrees of freedom, counting the intercept."""

    value: float

    def __post_init__(self) -> None:
        check_number("The degrees of freedom", self.value)

    def _penalty(self, spectrum: Spectrum) -> float:
        return _solve(spectrum, "a df", self.value, lambda k: spectrum.free + spectrum.kept(k).sum())


Target = Displacement | Radius | DegreesOfFreedom
TARGET_NAMES = {Displacement: "displacement", Radius: "radius", DegreesOfFreedom: "df"}
