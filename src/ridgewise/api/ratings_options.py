"""The arguments of ``ratings`` that say how to fit, and what can be checked of them without the data."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..errors import RidgewiseError, check_choice, check_count, check_number, refuse_options
from ..files.options import as_tuple
from ..layouts.layout import Roles
from ..names import Algorithm, GmanovaTune, RatingsMethod, names_of
from ..notes import Note
from ..results.ratings_prediction import id_label
from ..scoring.excluding import FLAGGED
from ..scoring.gmanova.correlation import checked_xi
from ..scoring.gmanova.fit import GmanovaOptions
from .keywords import Evaluators, ItemWeights


@dataclass(frozen=True)
class RatingsOptions:
    method: str
    exclude: Evaluators | None
    profile: bool
    item_weights: ItemWeights | None
    level: float
    algorithm: str | None
    covariances: Mapping[str, ArrayLike] | None
    rho: float | None
    xi: ArrayLike | None
    tune: str | None
    penalty: tuple[float, float] | None
    folds: int | None
    lower_is_better: bool

    @property
    def _of_gmanova(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in ("rho", "xi", "tune", "penalty", "folds")}

    def as_pooled(self) -> dict[str, object]:
        """Return the arguments that change to the pooled method, and take back those of gmanova."""
        return {"method": "pooled"} | {name: None for name, value in self._of_gmanova.items() if value is not None}

    def check(self, roles: Roles) -> None:
        check_choice("method", method := self.method, names_of(RatingsMethod))
        check_number("level", self.level, 0, 1, closed=False)
        if method != "gmanova":
            refuse_options(f"to the {method} method, only to gmanova", **self._of_gmanova)
        else:
            refuse_options("to gmanova, which weights all evaluators alike", weights=roles.weights)
        if method != "pooled":
            refuse_options(f"to the {method} method, only to pooled", covariances=self.covariances)
        if method not in ("pooled", "robust"):
            reason = f"to the {method} method, only to pooled and robust"
            refuse_options(
                reason, algorithm=self.algorithm, facets=as_tuple(roles.facets) or None, covariates=roles.covariates
            )
        check_choice("algorithm", self.algorithm or "auto", names_of(Algorithm))
        self.for_gmanova()

    def for_gmanova(self) -> GmanovaOptions:
        rho, xi, tune, penalty, folds = self.rho, self.xi, self.tune, self.penalty, self.folds
        if xi is not None:
            refuse_options("when xi is given", rho=rho)
        if tune != "cv":
            refuse_options("unless tune is 'cv'", folds=folds)
        if penalty is not None:
            refuse_options("when the penalty is given", tune=tune)
            if np.shape(penalty) != (2,):
                raise RidgewiseError(f"For gmanova, penalty is the pair (λ, μ), not {penalty!r}.", argument="penalty")
            penalty = check_number("λ", penalty[0]), check_number("μ", penalty[1])
        else:
            check_choice("tune", tune or "cp", names_of(GmanovaTune))
        folds = None if folds is None else check_count("folds", folds, 2)
        return GmanovaOptions(
            rho, None if xi is None else checked_xi(xi), "fixed" if penalty else tune or "cp", penalty, folds
        )

    def excluded(self) -> list[object] | None:
        """Return the evaluators to leave out, or None for the flagged. An id of several columns is a tuple."""
        if self.exclude is None:
            return []
        names = [self.exclude] if np.isscalar(self.exclude) else self.exclude
        if not isinstance(names, Iterable):
            raise RidgewiseError(
                f"exclude is a list of evaluators, or {FLAGGED!r}, not {self.exclude!r}.", argument="exclude"
            )
        return None if (labels := list(map(id_label, names))) == [FLAGGED] else labels

    def still_excluding(self, note: Note) -> Note:
        """Return a note whose remedies leave out those who are already left out too."""
        named = self.excluded()
        if named == []:
            return note
        remedies = []
        for remedy in note.remedies:
            if not isinstance(more := remedy.arguments.get("exclude"), list):
                remedies.append(remedy)
            elif named is not None:  # "flagged" cannot stand among names
                remedies.append(replace(remedy, arguments={**remedy.arguments, "exclude": [*named, *more]}))
        return type(note)(note.said, *remedies, code=note.code, **note.facts)
