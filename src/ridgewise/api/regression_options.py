"""The arguments that ``regress`` and ``regress_arrays`` share, and what can be checked of them without the data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from ..errors import RidgewiseError, check_choice, check_number, refuse_options
from ..formulas.levels import Outcome
from ..names import Covariance, RegressionMethod, Scale, names_of
from ..regression.categorical import likelihoods
from ..regression.categorical.tuning import TUNES as CLASS_TUNES
from ..regression.glm.families import FAMILIES, Family, known_name, make_family
from ..regression.glm.tuning import GLM_TUNES
from ..regression.linear.rules import DegreesOfFreedom, Target
from ..regression.linear.tuning import TUNES, TUNES_OF

_SIDES = ("weights", "offset", "trials", "cluster", "groups")
_CHOICES = ("method", "tune", "scale", "link", "covariance")  # in any letter case, as in "GCV"


@dataclass
class RegressionOptions:
    method: str
    tune: Any
    penalty: Any
    scale: str
    intercept: bool
    family: str
    link: str | None
    power: float | None
    shape: float | None
    classes: Sequence[Any] | None
    weights: Any
    offset: Any
    trials: Any
    unpenalized: Any
    covariance: str | None
    cluster: Any
    level: float
    folds: Any
    groups: Any
    shared_penalty: bool

    @property
    def sides(self) -> dict[str, Any]:
        return {role: getattr(self, role) for role in _SIDES}

    @property
    def outcome(self) -> Outcome:
        return (
            "classes" if self.family in likelihoods.FAMILIES else "binary" if self.made_family.is_binomial else "number"
        )

    @property
    def made_family(self) -> Family:
        return make_family(self.family, self.link, self.power, self.shape)

    def checked(self) -> "RegressionOptions":
        """Return the options with their names as the code spells them."""
        names: dict[str, Any] = {
            name: value.lower() for name in _CHOICES if isinstance(value := getattr(self, name), str)
        }
        options = replace(self, **names, family=known_name(self.family, likelihoods.FAMILIES))
        options._check()
        return options

    def _check(self) -> None:
        check_choice("method", self.method, names_of(RegressionMethod))
        check_choice("scale", self.scale, names_of(Scale))
        check_choice("family", self.family, (*FAMILIES, *likelihoods.FAMILIES))
        check_number("level", self.level, 0, 1, closed=False)
        if isinstance(self.penalty, pd.Series | dict) and any(isinstance(key, str) for key in dict(self.penalty)):
            raise RidgewiseError("A penalty belongs to no single term. For generalized, list one for each direction.")
        if isinstance(self.folds, str):
            raise RidgewiseError("folds takes no column's name. Pass each row's fold as an array, or name groups.")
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
                raise RidgewiseError("A cluster column and the 'cluster' covariance go together. Give both or neither.")

    @property
    def _tune(self) -> Any:
        return None if self.tune == "auto" else self.tune

    def _check_classes(self) -> None:
        if self.method != "ridge":
            raise RidgewiseError(
                f"The {self.family} family has only the ridge method. A penalty of 0 gives maximum likelihood."
            )
        refuse_options(f"to the {self.family} family", power=self.power, shape=self.shape)
        if self.family == "multinomial":
            refuse_options("to the multinomial family, since it would move every class alike", offset=self.offset)
        check_choice("link", self.link or "logit", likelihoods.ORDINAL_LINKS if self.family == "ordinal" else ["logit"])
        check_choice("tune", self.tune, CLASS_TUNES)
        if self.penalty is not None:
            self.penalty = check_number("penalty", self.penalty)
        if isinstance(self.classes, str) or (not hasattr(self.classes, "__len__") and self.classes is not None):
            raise RidgewiseError(f"classes is a list of the response's values in order, not {self.classes!r}.")

    def _check_numbers(self, family: Family) -> None:
        tune = self._tune
        refuse_options("to a family other than multinomial or ordinal", classes=self.classes)
        if not family.is_linear and self.method not in ("ridge", "one-step"):
            raise RidgewiseError(
                f"The {self.method} method is for linear models. With a family or link, use ridge or one-step; "
                "a penalty of 0 gives maximum likelihood."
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
            other = "use the one-step method" if is_likelihood else "use the ridge method"
            raise RidgewiseError(
                f"Here {self.method} cannot be tuned by {tune!r}. Choose from {', '.join(allowed)}, or {other}."
            )
