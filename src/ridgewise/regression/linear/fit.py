"""A linear fit at its chosen penalty, and everything that follows from it on request."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...errors import RidgewiseError, counted, listing
from ...formulas.blocks import Block
from ...formulas.frame_design import Problem
from ...notes import Doubt, Note
from ...numerics.arrays import Array, ratio
from ...numerics.column_shapes import Extremes
from ..remarks import POSITIVE_PENALTY, USE_RIDGE, design_notes
from .case_measures import CaseWork, OnResponseScale, identity_scale
from .collinearity import exactly_dependent
from .covariance import averaged_spread, spread_and_degrees
from .criteria import CRITERIA
from .decomposition import Decomposition
from .deletion import Reselection
from .folds import Folds
from .predictor import Predictor, Support
from .principal_directions import Layout
from .row_passes import decompose, least_squares_rows, summarise
from .rules import Target
from .spectrum import Spectrum, Sums
from .tuning import RIDGES, TUNES, Choice, Tuner, choice_of
from .validation import loo_errors

Stats = dict[str, Any]  # the figures of a fit by name: numbers, words and flags


@dataclass(frozen=True)
class Request:
    """What the user asked for, checked."""

    method: str
    tune: str | Target
    penalty: Any
    layout: Layout
    covariance: str
    level: float
    folds: Folds
    shared_penalty: bool = False

    def choose(self, tuner: Tuner) -> Choice:
        if self.penalty is None:
            return tuner.choose(self.method, self.tune)
        return choice_of(tuner.spectra[0], self.method, "fixed", self.penalty)


@dataclass(frozen=True)
class Fit:
    """A fit of one response. A GLM overrides what differs from its working linear model."""

    problem: Problem
    request: Request
    tuner: Tuner
    response: int
    choice: Choice
    support: Support

    @property
    def model(self) -> Decomposition:
        return self.tuner.model

    @property
    def spectrum(self) -> Spectrum:
        """That of the linear model, or of a GLM's working model."""
        return self.tuner.spectra[self.tuner.responses.index(self.response)]

    @cached_property
    def sums(self) -> Sums:
        """Those that the reported criteria are made of."""
        return Sums(self.spectrum, self.choice.lost[:, None])

    @property
    def residual_df(self) -> float:
        residual_df = float(self.sums.residual_df[0])
        return residual_df if residual_df > 1e-20 else 0.0

    @property
    def dispersion(self) -> float:
        rss = Sums(self.spectrum, self.choice.lost[:, None]).rss[0]
        return self.spectrum.dispersion or float(ratio(rss, self.residual_df))

    @cached_property
    def predictor(self) -> Predictor:
        model, choice, kind = self.model, self.choice, self.request.covariance
        spread, degrees = spread_and_degrees(kind, model, choice, self.response, self.dispersion, self.residual_df)
        is_estimated = kind == "posterior" and choice.method in RIDGES and choice.tune in TUNES
        averaged = averaged_spread(self.spectrum, model.basis, choice) if is_estimated else None
        level, slopes = model.level_and_slopes(choice.kept, self.response)
        return Predictor(
            model.basis,
            float(level),
            slopes,
            spread,
            averaged or spread,
            degrees=degrees or (self.residual_df if self.spectrum.dispersion is None else np.inf),
            mean_weight=self.prior_weight / model.n,
            support=self.support,
        )

    @property
    def prior_weight(self) -> float:
        return self.model.weight

    @property
    def on_response_scale(self) -> OnResponseScale:
        return partial(identity_scale, self.response)

    @property
    def stand_in(self) -> str | None:
        """The criterion behind ``penalty_without``, where it cannot be the one that was used."""
        if self.choice.tune not in ("loo", "cv"):
            return None
        return "gcv" if self.spectrum.dispersion is None else "cb"

    @cached_property
    def case_work(self) -> CaseWork:
        choice, spectrum, spectra, responses = (self.choice, self.spectrum, self.tuner.spectra, self.tuner.responses)
        with np.errstate(all="ignore"):
            if self.stand_in is None:
                reselection = Reselection(choice, spectra, responses, choice.tune, choice.penalty)
            else:
                reselection = Reselection.standing_in(self.stand_in, choice, spectra, responses)
            # Ahn's shares add up to C_B where σ̂² is the RSS over its degrees of freedom, as in a linear model.
            remainder = (self.sums.spectrum.least_squares_rss / spectrum.sigma2 - spectrum.spare) / spectrum.n
        return CaseWork(
            self.model.scorer,
            spectrum,
            choice,
            self.predictor,
            self.response,
            reselection,
            self.on_response_scale,
            remainder,
        )

    def criteria(self, sums: Sums) -> dict[str, Array]:
        with np.errstate(all="ignore"):
            values = {name: criterion(sums) for name, criterion in CRITERIA.items()}
        if self.choice.method not in RIDGES:
            values["reml"] = np.full(sums.lost.shape[1], np.nan)
        elif sums.spectrum.spare > 0:  # the limit at a zero penalty
            values["reml"] = np.where(np.all(sums.lost < 1e-25, axis=0) & bool(len(sums.lost)), np.inf, values["reml"])
        return {"df": sums.df, "rss": sums.rss, **values}

    def along(self, penalties: Array, lost: Array) -> tuple[dict[str, Array], Array, Array]:
        """Return the path's columns, and the level and slopes at each penalty."""
        sums, blank = Sums(self.spectrum, lost), np.full(len(penalties), np.nan)
        columns = {**self.criteria(sums), "loo": blank, "cv": blank}
        if self.model.rows.held is not None or self.choice.tune == "loo":
            columns["loo"] = loo_errors(self.model, lost, [self.response])
        if self.choice.tune == "cv":
            columns["cv"] = self.tuner.objective("cv")(penalties)
        columns |= {"displacement": sums.displacement, "norm": np.sqrt(self.spectrum.squared_norm(1 - lost))}
        return columns, *self.model.level_and_slopes(1 - lost, self.response)

    def would_choose(self, tune: str) -> tuple[float, float]:
        """Return the ridge penalty that ``tune`` chooses, and its degrees of freedom."""
        penalty = self.tuner.ridge_penalty(tune)
        return penalty, self.spectrum.free + float(self.spectrum.kept(penalty).sum())

    def stats(self) -> Stats:
        choice, spectrum = self.choice, self.spectrum
        return {
            "n": spectrum.n,
            "method": choice.method,
            "tune": choice.tune,
            "penalty": choice.penalty,
            **{name: float(values[0]) for name, values in self.criteria(self.sums).items()},
            "sigma2": self.dispersion,
            "sigma2_least_squares": spectrum.sigma2,
            "r_squared": self.explained(),
            "response": self.problem.responses[self.response],
            "success": self.problem.success,
            "family": "gaussian",
            "link": "identity",
            "n_terms": self.model.basis.width + bool(self.model.basis.level),
            "rank": spectrum.free + spectrum.rank,
            "scale": self.request.layout.scale,
            "covariance": self.request.covariance,
            "level": self.request.level,
            "route": self.model.route,
            **({"absorbed_df": self.model.absorbed} if self.model.absorbed else {}),
        }

    def explained(self) -> float:
        """Return the share of the variation about the mean, or about 0 without an intercept, that is fitted."""
        effects = self.model.scorer.effects[bool(self.model.basis.level) :, self.response]
        return 1 - float(ratio(self.sums.rss[0], self.spectrum.least_squares_rss + effects @ effects))

    def _named(self, flags: Array) -> list[str]:
        return [self.problem.encoding.names[place] for place in np.flatnonzero(flags)]

    def warnings(self) -> Iterator[Doubt]:
        """Yield the doubts that the fit itself raises. None may take a pass over the data."""
        if self._is_unidentified:
            names = self._named(exactly_dependent(self.model.basis))
            yield Doubt(
                f"The columns {listing(names)} are exactly collinear, and nothing is shrunk. Their coefficients are "
                "the smallest of many that fit alike, so their intervals mean nothing, and nor does a prediction for "
                "a combination that the data lacks. Drop a term, or shrink them.",
                POSITIVE_PENALTY if self.choice.method in RIDGES else USE_RIDGE,
                code="unidentified",
                columns=names,
            )

    @property
    def _is_unidentified(self) -> bool:
        is_plain = self.choice.tune in ("none", "fixed") and bool(np.all(self.choice.kept == 1))
        return is_plain and self.spectrum.spare > 0 and bool(self.model.basis.nullity) and self.spectrum.rank > 0

    def notes(self) -> Iterator[Note]:
        model, basis, choice = self.model, self.model.basis, self.choice
        yield from design_notes(model, self.problem.encoding.names)
        if self.spectrum.spare <= 0:
            ending = " and there is no C_B" if np.isnan(self.spectrum.sigma2) else ""
            yield Note(
                f"With {counted(basis.width, 'predictor')} and {counted(model.n, 'row')}, the data can be fitted "
                f"exactly, so the coefficients rest on the penalty{ending}.",
                code="saturated",
            )
        elif not self._is_unidentified and (dependent := self._named(exactly_dependent(basis) & (basis.lengths > 0))):
            yield Note(
                f"The columns {listing(dependent)} are exactly collinear. The data cannot "
                "tell their effects apart, so they share it in the way that gives the smallest coefficients.",
                code="collinear",
                columns=dependent,
            )
        if basis.free - bool(basis.level) < len(basis.free_columns):
            said = "Some unpenalized columns are exactly collinear, so their coefficients are one solution of many."
            yield Note(said, code="collinear")
        if self.spectrum.rank and not choice.kept.any():
            left = "unpenalized terms" if len(basis.free_columns) else "intercept" if basis.level else "constant zero"
            size = "infinite" if choice.method in (*RIDGES, "adaptive") else "total"
            found = "The predictors show no signal beyond noise. " if choice.tune != "fixed" else ""
            yield Note(
                f"{found}The penalty is {size}, so the fit is the {left} "
                "only. The shrunken coefficients and their standard errors are exactly 0.",
                code="infinite-penalty",
            )
        elif choice.method in RIDGES and choice.tune != "fixed" and choice.penalty == 0:
            yield Note(f"{choice.tune!r} finds no gain in shrinking: the penalty is 0.", code="zero-penalty")


def check_rows(model: Decomposition) -> None:
    if model.n < 2:
        raise RidgewiseError("Only 1 sample (one row) is usable, and a regression needs at least two.")


def varies(model: Decomposition, response: int) -> bool:
    """Say if a response has anything left to explain once the unpenalized terms are fitted."""
    effects, centre = model.scorer.effects[:, response], model.scorer.response_centres[response]
    left = model.rss[response] + np.sum(effects[model.basis.free :] ** 2)
    return bool(left > 1e-28 * (model.weight * centre**2 + effects @ effects))


def _tuner(model: Decomposition, responses: list[int], request: Request) -> Tuner:
    return Tuner(model, responses, [model.spectrum(response) for response in responses], request.folds)


def _extremes(block: Block) -> Extremes | None:
    return Extremes.of(block.x)


def fit_linear(problem: Problem, request: Request) -> list[Fit]:
    """Minimise ``Σ w (y - offset - xβ)² + k ||scaled β||²``, or its kin, for each response."""
    summary = summarise(problem.rows, least_squares_rows, _extremes)
    support = Support(summary.described.low, summary.described.high)
    model = decompose(summary, problem.rows, least_squares_rows, request.layout)
    model = replace(model, absorbed=problem.absorbed)
    check_rows(model)
    responses = list(range(len(problem.responses)))
    fits = []
    for together in [responses] if request.shared_penalty else [[response] for response in responses]:
        # A constant response fits perfectly at every penalty, so it has no say in a shared one.
        voting = [response for response in together if varies(model, response)] or together
        choice = request.choose(tuner := _tuner(model, voting, request))
        for response in together:
            own = tuner if response in voting else _tuner(model, [response], request)
            fits.append(Fit(problem, request, own, response, choice, support))
    return fits
