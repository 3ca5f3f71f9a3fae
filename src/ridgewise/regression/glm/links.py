"""Link functions, each written from the linear predictor to the mean."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from ...numerics.arrays import Array

Function = Callable[[Array], Array]


@dataclass(frozen=True)
class Link:
    name: str
    forward: Function
    mean: Function
    slope: Function  # dμ/dη
    bend: Function  # (d²μ/dη²) / (dμ/dη)
    complement: Function | None = None  # 1 - μ without cancellation
    # Where the mean flattens out, η is held within these, so that no weight underflows.
    limits: tuple[float, float] | None = None
    positive: bool = False  # η must be

    def held(self, eta: Array) -> Array:
        return eta if self.limits is None else np.clip(eta, *self.limits)

    def __reduce__(self) -> tuple[Callable[[str], "Link"], tuple[str]]:
        return _named, (self.name,)


def _named(name: str) -> Link:
    return LINKS[name]


PROBABILITY_LINKS = ("logit", "probit", "cloglog", "loglog", "cauchit")
LINKS = {
    link.name: link
    for link in (
        Link("identity", lambda mu: mu, lambda eta: eta, np.ones_like, np.zeros_like),
        Link("log", np.log, np.exp, np.exp, np.ones_like, lambda eta: -np.expm1(eta), (-200, 200)),
        Link(
            "logit",
            special.logit,
            special.expit,
            lambda eta: special.expit(eta) * special.expit(-eta),
            lambda eta: -np.tanh(eta / 2),
            lambda eta: special.expit(-eta),
            (-200, 200),
        ),
        Link(
            "probit",
            special.ndtri,
            special.ndtr,
            lambda eta: np.exp(-(eta**2) / 2) / np.sqrt(2 * np.pi),
            np.negative,
            lambda eta: special.ndtr(-eta),
            (-20, 20),
        ),
        Link(
            "cloglog",
            lambda mu: np.log(-np.log1p(-mu)),
            lambda eta: -np.expm1(-np.exp(eta)),
            lambda eta: np.exp(eta - np.exp(eta)),
            lambda eta: 1 - np.exp(eta),
            lambda eta: np.exp(-np.exp(eta)),
            (-200, 5.3),
        ),
        Link(
            "loglog",
            lambda mu: -np.log(-np.log(mu)),
            lambda eta: np.exp(-np.exp(-eta)),
            lambda eta: np.exp(-eta - np.exp(-eta)),
            lambda eta: np.expm1(-eta),
            lambda eta: -np.expm1(-np.exp(-eta)),
            (-5.3, 200),
        ),
        Link(
            "cauchit",
            lambda mu: np.tan(np.pi * (mu - 0.5)),
            lambda eta: np.arctan2(1, -eta) / np.pi,
            lambda eta: 1 / (np.pi * (1 + eta**2)),
            lambda eta: -2 * eta / (1 + eta**2),
            lambda eta: np.arctan2(1, eta) / np.pi,
            (-1e50, 1e50),
        ),
        Link(
            "inverse-square",
            lambda mu: mu**-2.0,
            lambda eta: eta**-0.5,
            lambda eta: -(eta**-1.5) / 2,
            lambda eta: -1.5 / eta,
            positive=True,
        ),
        Link("inverse", np.reciprocal, np.reciprocal, lambda eta: -1 / eta**2, lambda eta: -2 / eta),
        Link("sqrt", np.sqrt, np.square, lambda eta: 2 * eta, np.reciprocal, positive=True),
    )
}
