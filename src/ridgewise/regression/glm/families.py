"""Families: a variance function, a deviance and the values that a response may take.

See "Generalized linear models" in docs/mathematics.md.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import xlog1py, xlogy

from ...errors import RidgewiseError, check_choice, check_number, refuse_options
from ...names import GlmFamily, names_of
from ...notes import Remedy
from ...numerics.arrays import Array
from .links import LINKS, PROBABILITY_LINKS, Link

# The variance is μ to this power, for all but the binomial and negative binomial.
_POWERS = {"gaussian": 0.0, "poisson": 1.0, "quasi-poisson": 1.0, "gamma": 2.0, "inverse-gaussian": 3.0}
FAMILIES = names_of(GlmFamily)
_ALIASES = {"normal": "gaussian", "logistic": "binomial"} | {name.replace("-", ""): name for name in FAMILIES}
_CANONICAL = {0.0: "identity", 1.0: "log", 2.0: "inverse", 3.0: "inverse-square"}


@dataclass(frozen=True)
class Family:
    name: str
    link: Link
    power: float | None = None
    shape: float | None = None  # the negative binomial's θ in μ + μ²/θ; None while it is to be estimated

    @property
    def is_binomial(self) -> bool:
        return self.name in ("binomial", "quasi-binomial")

    @property
    def is_linear(self) -> bool:
        return self.name == "gaussian" and self.link.name == "identity"

    @property
    def is_canonical(self) -> bool:
        return self.link.name == ("logit" if self.is_binomial else _CANONICAL.get(self.power))  # type: ignore[arg-type]

    @property
    def dispersion(self) -> float | None:
        return 1.0 if self.name in ("binomial", "poisson", "negative-binomial") else None

    @property
    def can_separate(self) -> bool:
        """Say if a response can lie at a limit that the mean reaches only for infinite coefficients."""
        return self.link.limits is not None and (self.power is None or 1 <= self.power < 2)

    @property
    def has_edge(self) -> bool:
        """Say if finite coefficients can give a mean at the end of its range, as a log link does a probability of 1."""
        is_open = self.link.name in PROBABILITY_LINKS or (self.link.name == "log" and not self.is_binomial)
        return self.power != 0 and not is_open

    def allowed(self, y: Array) -> tuple[Array, str]:
        """Flag the responses that the family allows, and say which those are."""
        if self.is_binomial:
            return (y >= 0) & (y <= 1), "0 or 1, two labels, a proportion, or successes with trials"
        if self.power == 0:
            return np.ones(len(y), bool), "any number"
        return (y > 0, "above 0") if (self.power or 0) >= 2 else (y >= 0, "0 or more")

    def means(self, eta: Array) -> tuple[Array, Array]:
        """Return μ and 1 - μ, NaN where the linear predictor gives no valid mean."""
        held = self.link.held(eta)
        mu = self.link.mean(held)
        rest = self.link.complement(held) if self.is_binomial and self.link.complement else 1 - mu
        invalid = (eta <= 0) if self.link.positive else np.zeros(len(eta), bool)
        if self.power != 0:
            invalid |= (mu <= 0) | (rest <= 0 if self.is_binomial else False)
        return (np.where(invalid, np.nan, mu), rest) if invalid.any() else (mu, rest)

    def variance(self, mu: Array, rest: Array) -> Array:
        if self.power is not None:
            return mu**self.power
        return mu * rest if self.shape is None else mu + mu**2 / self.shape

    def variance_slope(self, mu: Array) -> Array:
        if self.power is not None:
            return self.power * mu ** (self.power - 1) if self.power else np.zeros(len(mu))
        return 1 - 2 * mu if self.shape is None else 1 + 2 * mu / self.shape

    def residual(self, y: Array, mu: Array, rest: Array) -> Array:
        return y * rest - (1 - y) * mu if self.is_binomial else y - mu

    def deviance(self, y: Array, mu: Array, rest: Array) -> Array:
        """Return each row's deviance at unit weight.

        That is 2 ∫ (y − t) / V(t) dt from μ to y. ``rest`` is 1 − μ, kept apart for its precision.
        """
        if self.is_binomial:
            return 2 * (xlogy(y, y / mu) + xlogy(1 - y, (1 - y) / rest))
        if self.shape is not None:
            return 2 * (xlogy(y, y / mu) - xlog1py(y + self.shape, (y - mu) / (mu + self.shape)))
        match self.power:
            case 0:
                return (y - mu) ** 2
            case 1:
                return 2 * (xlogy(y, y / mu) - (y - mu))
            case 2:
                return 2 * ((y - mu) / mu - np.log(y / mu))
            case 3:
                return (y - mu) ** 2 / (y * mu**2)
        a, b = 1 - (self.power or 0), 2 - (self.power or 0)
        return 2 * (y**b / (a * b) - y * mu**a / a + mu**b / b)


def known_name(name: str, others: tuple[str, ...] = ()) -> str:
    """Return a family's name as it is spelt here, whatever its case and punctuation."""
    letters = "".join(filter(str.isalpha, name.lower())) if isinstance(name, str) else ""
    return letters if letters in others else _ALIASES.get(letters, name)


def default_link(family: str) -> str:
    if family in ("binomial", "quasi-binomial"):
        return "logit"
    return "identity" if family == "gaussian" else "log"


def make_family(name: str, link: str | None = None, power: float | None = None, shape: float | None = None) -> Family:
    check_choice("family", name := known_name(name), FAMILIES)
    if name != "tweedie":
        refuse_options("to a family other than tweedie", power=power)
    elif power is None:
        raise RidgewiseError("The tweedie family needs a power.", Remedy("Try 1.5", {"power": 1.5}), argument="power")
    elif 0 < check_number("power", power, 0, 10) < 1:
        raise RidgewiseError(
            "No Tweedie distribution has a power between 0 and 1. Use 0, or 1 and above.", argument="power"
        )
    if name != "negative-binomial":
        refuse_options("to a family other than negative-binomial", shape=shape)
    elif shape is not None:
        shape = check_number("shape", shape, closed=False)
    check_choice("link", link := link or default_link(name), LINKS)
    family = Family(name, LINKS[link], _POWERS.get(name, None if power is None else float(power)), shape)
    if link in PROBABILITY_LINKS and not family.is_binomial:
        raise RidgewiseError(
            f"The {link} link is for probabilities.",
            Remedy("Use the binomial family", {"family": "binomial"}),
            Remedy("Use another link", {"link": ...}),
            argument="link",
        )
    return family
