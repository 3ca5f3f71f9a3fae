"""A fitted GLM: penalised likelihood, or the one-step estimator from maximum likelihood.

See "Generalized linear models" in docs/mathematics.md.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ...errors import RidgewiseError
from ...formulas.blocks import Block
from ...formulas.frame_design import Problem
from ...notes import Doubt, Note, Remedy
from ...numerics.arrays import Array, ratio
from ..linear.case_measures import OnResponseScale
from ..linear.fit import Fit, Request, Stats, check_rows
from ..linear.predictor import Support
from ..linear.rules import DegreesOfFreedom
from ..linear.spectrum import Sums
from ..linear.tuning import Tuner, check_tunable, choice_of
from ..newton import NotConverged, converge
from ..remarks import GIVE_PENALTY, USE_LOO, USE_REML
from ..tuner import Fits, Tuned, tune_penalty
from .doubts import glm_doubts
from .families import Family
from .separation import Separation, check_overlap, fit_at
from .shape import LARGEST_SHAPE, best_shape
from .solver import Solver, State
from .tuning import GLM_TUNES, CrossValidation, GlmCriteria, approximate_loo, penalty_for_df, start_from_sample
from .working import Point, response_scale

_REFIT_WORK = 2e9  # rows × columns × the smaller of them, up to which the path is made of real fits


@dataclass(frozen=True)
class GlmFit(Fit):
    solver: Solver
    state: State
    at_lowest: bool  # the criterion kept falling as the penalty did
    held_back: bool  # smaller penalties would put a mean at the end of its range

    @property
    def is_penalised(self) -> bool:
        return self.choice.method == "ridge"

    @cached_property
    def sums(self) -> Sums:
        return Sums(self.state.priced if self.is_penalised else self.spectrum, self.choice.lost[:, None])

    @property
    def dispersion(self) -> float:
        return super().dispersion if self.is_penalised else self.spectrum.sigma2

    @property
    def prior_weight(self) -> float:
        return self.solver.weight

    @property
    def on_response_scale(self) -> OnResponseScale:
        return partial(response_scale, self.solver.family)

    @property
    def stand_in(self) -> str | None:
        return super().stand_in or (self.choice.tune if self.is_penalised and self.choice.tune in GLM_TUNES else None)

    @property
    def _can_refit(self) -> bool:
        n, width = self.model.n, self.model.rows.width
        return self.model.rows.held is not None and n * width * min(n, width) <= _REFIT_WORK

    def along(self, penalties: Array, lost: Array) -> tuple[dict[str, Array], Array, Array]:
        if not self.is_penalised:
            return super().along(penalties, lost)
        columns = self.criteria(Sums(self.state.priced, lost))
        columns |= {"loo": np.full(len(penalties), np.nan), "cv": np.full(len(penalties), np.nan)}
        columns["displacement"] = Sums(self.spectrum, lost).displacement
        columns["norm"] = np.sqrt(self.spectrum.squared_norm(1 - lost))
        levels, slopes = self.model.level_and_slopes(1 - lost)
        if self._can_refit:
            self._refit_path(penalties, columns, levels, slopes)
        return columns, levels, slopes

    def _refit_path(self, penalties: Array, columns: dict[str, Array], levels: Array, slopes: Array) -> None:
        """Replace the working model's figures with those of real fits, from the largest penalty down."""
        solver = self.solver
        fits = Fits(solver, self.state)
        validation = CrossValidation(solver, self.state, self.request.folds) if self.choice.tune == "cv" else None
        for place, penalty in reversed(list(enumerate(penalties))):
            found = dict.fromkeys(set(columns) - {"displacement"}, np.nan)
            levels[place] = slopes[:, place] = np.nan
            with suppress(NotConverged):
                if penalty or not self._separation:
                    state = fits.at(penalty)
                    spectrum = replace(solver.expected(state).priced, sigma2=self.spectrum.sigma2)
                    found |= {name: value[0] for name, value in self.criteria(spectrum.at(np.array([penalty]))).items()}
                    point = state.solution(penalty)
                    found |= {"loo": approximate_loo(state, penalty), "norm": np.sqrt(solver.size(point, 1.0))}
                    slopes[:, place] = point.slopes
                    levels[place] = point.level + (self.model.basis.centre - point.centre) @ point.slopes
                    if validation is not None and penalty:
                        found["cv"] = validation(penalty)
            for name, value in found.items():
                columns[name][place] = value

    def would_choose(self, tune: str) -> tuple[float, float]:
        if not self.is_penalised:
            return super().would_choose(tune)
        if tune not in GLM_TUNES or not self._can_refit:
            raise RidgewiseError(f"{tune!r} is not compared for this fit.")
        tuned = _solve(self.solver, self.state, replace(self.request, tune=tune, penalty=None), self.problem)
        return tuned.penalty, float(tuned.state.spectrum.at(np.array([tuned.penalty])).df[0])

    @cached_property
    def _deviance(self) -> float:
        if self.is_penalised:
            return float(self.sums.rss[0]) if self.solver.enough else self.state.deviance
        return self.solver.deviance(self.state.solution(self.choice.penalty))[0]

    def explained(self) -> float:
        solver, width = self.solver, self.model.rows.width
        point = solver.null
        if solver.has_offset:
            bare = replace(solver.layout, unpenalized=np.zeros(width, bool), scale=np.zeros(width))
            with suppress(RidgewiseError):
                solver = replace(solver, layout=bare)
                point = converge(solver, solver.start(), np.inf).point
        return 1 - float(ratio(self._deviance, solver.deviance(point)[0]))

    def stats(self) -> Stats:
        family = self.solver.family
        extra = {"shape": family.shape} if family.shape else {"power": family.power} if family.name == "tweedie" else {}
        return super().stats() | {"family": family.name, "link": family.link.name, "deviance": self._deviance, **extra}

    @cached_property
    def _separation(self) -> Note | None:
        if not self.is_penalised or self.choice.penalty == 0 or not self.solver.family.can_separate:
            return None
        if self.spectrum.spare <= 0:
            return Note("With no fewer columns than rows, separation is to be expected.", code="separation-expected")
        try:
            check_overlap(self.solver, self.state, self.problem.encoding.names)
        except Separation as separation:
            return separation.finding
        except NotConverged:
            pass
        return None

    def warnings(self) -> Iterator[Doubt]:
        yield from super().warnings()
        yield from glm_doubts(self.solver, self.spectrum, self.request.covariance, self.held_back)

    def notes(self) -> Iterator[Note]:
        # Under complete separation the weights underflow, which passes for collinearity.
        is_complete = self._separation and self.state.deviance <= 1e-3 * self.solver.weight
        yield from (note for note in super().notes() if not (is_complete and note.code == "collinear"))
        if self._separation:
            yield self._separation.reworded(
                f"{self._separation.said} Only the penalty keeps those coefficients finite, so it sets their size."
            )
        if self.at_lowest:
            tune, penalty = self.choice.tune, self.choice.penalty
            remedies = [GIVE_PENALTY] if tune in ("reml", "loo", "cv") else [USE_REML, USE_LOO]
            said = f"{tune!r} keeps falling as the penalty does, so the fit stops at {penalty:.3g}."
            yield Note(said, *remedies, code="lowest-penalty", tune=tune)
        if self.solver.family.shape == LARGEST_SHAPE:
            said = "The counts vary no more than Poisson counts would, so the shape is in effect infinite."
            yield Note(said, code="infinite-shape")


def _solve(solver: Solver, state: State, request: Request, problem: Problem) -> Tuned[State]:
    """Return the converged fit, with Fisher's weights. For the one-step estimator that is maximum likelihood."""
    if request.method != "ridge":
        tuned = Tuned(state, "fixed", 0.0)
    elif request.penalty is not None:
        tuned = Tuned(state, "fixed", choice_of(state.spectrum, "ridge", "fixed", request.penalty).penalty)
    elif isinstance(request.tune, DegreesOfFreedom):
        tuned = penalty_for_df(solver, state, request.tune)
    else:
        check_tunable(state.spectrum, str(request.tune))
        tuned = tune_penalty(GlmCriteria(solver, request.folds), state, str(request.tune))

    def converged(tuned: Tuned[State]) -> Tuned[State]:
        return replace(tuned, state=solver.expected(fit_at(solver, tuned.state, tuned.penalty, problem.encoding.names)))

    if tuned.at_lowest and tuned.state.spectrum.spare > 0:
        with suppress(Separation, NotConverged):
            return converged(replace(tuned, penalty=0.0, at_lowest=False))
    return converged(tuned)


def _solve_with_shape(solver: Solver, state: State, request: Request, problem: Problem) -> tuple[Solver, Tuned[State]]:
    """Alternate between the fit and the shape. They are nearly orthogonal, so a few rounds suffice."""
    tuned, settled = _solve(solver, state, request, problem), False
    for rounds in range(100):
        shape = best_shape(solver, tuned.state.point)
        change = abs(np.log(shape / (solver.family.shape or 1.0)))
        if change < 1e-8 * max(1.0, shape):
            return solver, tuned
        # Further tuning would only add its own tolerance, or swing between two basins.
        settled = settled or change < 1e-3 or rounds >= 10
        solver = replace(solver, family=replace(solver.family, shape=shape))
        again = _solve(
            solver,
            solver.start(tuned.state.point),
            replace(request, penalty=tuned.penalty) if settled else request,
            problem,
        )
        tuned = replace(tuned, state=again.state) if settled else again
    raise RidgewiseError(
        "The estimate of the negative binomial's shape does not settle.",
        Remedy("Give a shape", {"shape": ...}),
        argument="shape",
    )


def _largest_predictor(point: Point, block: Block) -> float:
    return float(np.max(point.linear(block.usable()), initial=-np.inf))


def fit_glm(problem: Problem, request: Request, family: Family) -> GlmFit:
    """Minimise ``deviance + k ||scaled β||²``, or shrink the maximum-likelihood estimate in one step."""
    find_shape = family.name == "negative-binomial" and family.shape is None
    family = replace(family, shape=1.0) if find_shape else family
    solver = Solver.of(problem.rows, family, request.layout, problem.origin, problem.responses[0])
    state = start_from_sample(solver, request.folds)
    check_rows(state.model)
    if request.layout.unpenalized.any():  # no penalty can hold these back
        state = check_overlap(solver, state, problem.encoding.names, np.inf)
    solver, tuned = (
        _solve_with_shape(solver, state, request, problem)
        if find_shape
        else (solver, _solve(solver, state, request, problem))
    )
    spectrum = tuned.state.spectrum
    tuner = Tuner(tuned.state.model, [0], [spectrum], request.folds)
    choice = (
        choice_of(spectrum, "ridge", tuned.tune, tuned.penalty) if request.method == "ridge" else request.choose(tuner)
    )
    largest = tuned.state.largest
    if request.method != "ridge" and family.link.name == "log":  # the state is then that of maximum likelihood
        largest = max(solver.rows.map(partial(_largest_predictor, tuned.state.solution(choice.penalty))))
    support = Support(solver.extremes.low, solver.extremes.high, largest)
    return GlmFit(problem, request, tuner, 0, choice, support, solver, tuned.state, tuned.at_lowest, tuned.held_back)
