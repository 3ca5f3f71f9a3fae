"""The arguments that ``regress`` and ``regress_arrays`` share, and what can be checked of them without the data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd
from numpy.typing import ArrayLike

from ..errors import RidgewiseError, check_choice, check_number, refuse_options
from ..formulas.levels import Outcome
from ..names import Covariance, RegressionMethod, Scale, names_of
from ..notes import Remedy
from ..regression.categorical import likelihoods
from ..regression.categorical.tuning import TUNES as CLASS_TUNES
from ..regression.glm.families import FAMILIES, Family, known_name, make_family
from ..regression.glm.tuning import GLM_TUNES
from ..regression.linear.rules import DegreesOfFreedom, Target
from ..regression.linear.tuning import TUNES, TUNES_OF
from .keywords import ByRow, Folding, Terms

_SIDES = ("weights", "offset", "trials", "cluster", "groups")
_RIDGE_OR_PLAIN = (
    Remedy("Use the ridge method", {"method": "ridge"}),
    Remedy("Fit by maximum likelihood", {"method": "ridge", "penalty": 0}),
)


@dataclass
class RegressionOptions:
    method: str
    tune: str | Target
    penalty: ArrayLike | None
    scale: str
    intercept: bool
    family: str
    link: str | None
    power: float | None
    shape: float | None
    classes: Sequence[object] | None
    weights: ByRow | None
    offset: ByRow | None
    trials: ByRow | None
    unpenalized: Terms | None
    covariance: str | None
    cluster: ByRow | None
    level: float
    folds: Folding | None
    groups: ByRow | None
    shared_penalty: bool

    @property
    def sides(self) -> dict[str, ByRow | None]:
        return {role: getattr(self, role) for role in _SIDES}

    @property
    def outcome(self) -> Outcome:
        if self.family in likelihoods.FAMILIES:
            return "classes"
        return "binary" if self.made_family.is_binomial else "number"

    @property
    def made_family(self) -> Family:
        return make_family(self.family, self.link, self.power, self.shape)

    def checked(self) -> "RegressionOptions":
        """Return the options with the family under its usual name."""
        options = replace(self, family=known_name(self.family, likelihoods.FAMILIES))
        options._check()
        return options

    def _check(self) -> None:
        check_choice("method", self.method, names_of(RegressionMethod))
        check_choice("scale", self.scale, names_of(Scale))
        check_choice("family", self.family, (*FAMILIES, *likelihoods.FAMILIES))
        check_number("level", self.level, 0, 1, closed=False)
        if isinstance(self.penalty, pd.Series | dict) and any(isinstance(key, str) for key in dict(self.penalty)):
            raise RidgewiseError(
                "A penalty belongs to no single term. For generalized, list one for each direction.", argument="penalty"
            )
        if isinstance(self.folds, str):
            raise RidgewiseError(
                "folds takes no column's name, but it takes each row's fold as an array.",
                Remedy("Keep a column's equal values in one fold", {"groups": self.folds, "folds": None}),
                argument="folds",
            )
        if self.outcome != "binary":
            refuse_options("to a family other than binomial", trials=self.trials)
        if self.outcome == "classes":
            self._check_classes()
        else:
            self._check_numbers(self.made_family)
        if self.penalty is not None:
            refuse_options("when the penalty is given", tune=self._tune, shared_penalty=self.shared_penalty)
        if self.tune != "cv":
            refuse_options("unless tune is 'cv'", folds=self.folds, groups=self.groups)
        if self.covariance is not None:
            check_choice("covariance", self.covariance, names_of(Covariance))
            if (self.covariance == "cluster") != (self.cluster is not None):
                raise RidgewiseError(
                    "A cluster column and the 'cluster' covariance go together. Give both or neither.",
                    argument="cluster",
                )

    @property
    def _tune(self) -> str | Target | None:
        return None if self.tune == "auto" else self.tune

    def _check_classes(self) -> None:
        if self.method != "ridge":
            raise RidgewiseError(
                f"The {self.family} family has only the ridge method.", *_RIDGE_OR_PLAIN, argument="method"
            )
        refuse_options(f"to the {self.family} family", power=self.power, shape=self.shape)
        if self.family == "multinomial":
            refuse_options("to the multinomial family, since it would move every class alike", offset=self.offset)
        check_choice("link", self.link or "logit", likelihoods.ORDINAL_LINKS if self.family == "ordinal" else ["logit"])
        check_choice("tune", self.tune, CLASS_TUNES)
        if self.penalty is not None:
            self.penalty = check_number("penalty", self.penalty)
        if isinstance(self.classes, str) or (not hasattr(self.classes, "__len__") and self.classes is not None):
            raise RidgewiseError(
                f"classes is a list of the response's values in order, not {self.classes!r}.", argument="classes"
            )

    def _check_numbers(self, family: Family) -> None:
        tune = self._tune
        refuse_options("to a family other than multinomial or ordinal", classes=self.classes)
        if not family.is_linear and self.method not in ("ridge", "one-step"):
            raise RidgewiseError(
                f"The {self.method} method is for linear models. A family or a link needs ridge or one-step.",
                *_RIDGE_OR_PLAIN,
                argument="method",
            )
        if self.method in ("ols", "adaptive"):
            reason = "to least squares" if self.method == "ols" else "to adaptive, which learns each term's penalty"
            scale = None if self.method == "ols" or self.scale == "unit" else self.scale
            refuse_options(reason, tune=tune, penalty=self.penalty, shared_penalty=self.shared_penalty, scale=scale)
        if not isinstance(tune, Target | None):
            check_choice("tune", tune, ("auto", *TUNES))
        elif isinstance(tune, Target) and not isinstance(tune, DegreesOfFreedom):
            refuse_options("to a constraint on one response", shared_penalty=self.shared_penalty)
        is_likelihood = self.method == "ridge" and not family.is_linear
        allowed = GLM_TUNES if is_likelihood else TUNES_OF.get(self.method)
        if (
            tune is not None
            and allowed is not None
            and tune not in allowed
            and not (is_likelihood and isinstance(tune, DegreesOfFreedom))
        ):
            other = "one-step" if is_likelihood else "ridge"
            raise RidgewiseError(
                f"Here {self.method} cannot be tuned by {tune!r}. Choose from {', '.join(allowed)}.",
                Remedy(f"To keep it, use the {other} method", {"method": other}),
                argument="tune",
            )
