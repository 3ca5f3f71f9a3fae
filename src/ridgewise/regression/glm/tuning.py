"""A GLM's criteria for the `tuner`, and the start that a sample gives.

See "Generalized linear models" in docs/mathematics.md.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar

import numpy as np

from ...errors import RidgewiseError
from ...formulas.blocks import Block
from ...names import Criterion, names_of
from ...numerics.arrays import Array, ratio
from ..linear.criteria import CRITERIA
from ..linear.decomposition import Scorer
from ..linear.folds import Folds
from ..linear.frequencies import is_frequency_table
from ..linear.rules import DegreesOfFreedom
from ..linear.spectrum import Spectrum
from ..linear.validation import short_block
from ..newton import converge
from ..tuner import Fits, Search, Tuned, approach
from .solver import Solver, State
from .working import Point, Working, deviances

GLM_TUNES = names_of(Criterion)
_SAMPLE_ROWS = 20  # for each column, for a sample to be worth a fit


def _loo_deviance(working: Working, scorer: Scorer, lost: Array, block: Block) -> tuple[float, int]:
    """Sum each row's deviance at one Newton step from the fit towards the fit without it."""
    scored, block = scorer(block), block.usable()
    slack = scored.slack + scored.squares @ lost
    eta = working.point.predictor(block) - ratio(1 - slack, slack, 0.0) * scored.block.y[:, 1]
    return float(deviances(working.family, block, eta)[~scored.pinned].sum()), int(np.sum(~scored.pinned))


def approximate_loo(state: State, penalty: float) -> float:
    lost, rows = state.spectrum.lost(np.array([penalty]))[:, 0], state.model.rows
    total, count = rows.reduce(partial(_loo_deviance, state.working, state.model.scorer, lost), short_block(rows.width))
    return float(ratio(total, count))


class CrossValidation:
    """The mean held-out deviance, with every fold's fit warm-started."""

    def __init__(self, solver: Solver, state: State, folds: Folds) -> None:
        solver = replace(solver, rows=solver.rows.numbered())
        self.solver, self.folds, self.fits = solver, folds, []
        for fold in range(folds.count):
            trainer = replace(solver, keep=partial(folds.mask, fold=fold, test=False))
            self.fits.append(Fits(trainer, trainer.start(state.point)))

    def __call__(self, penalty: float) -> float:
        total = count = 0.0
        for fold, fits in enumerate(self.fits):
            point = fits.at(penalty).solution(penalty)
            deviance, rows = self.solver.deviance(point, partial(self.folds.mask, fold=fold, test=True))
            total, count = total + deviance, count + rows
        return float(ratio(total, count))


@dataclass(frozen=True)
class GlmCriteria:
    model: Solver
    folds: Folds
    search: ClassVar = Search(tuple(CRITERIA), steps=12, fits=4, approaches_again=True)

    @property
    def is_table(self) -> bool:
        model = self.model
        return model.family.is_binomial and model.weight > model.n and is_frequency_table(model.rows, model.n)

    def rank(self, state: State) -> int:
        return state.spectrum.rank

    def span(self, state: State) -> tuple[float, float]:
        return state.spectrum.span(1e6 * state.spectrum.n, 1e6)

    def quadratic(self, state: State) -> Spectrum:
        spectrum = state.priced
        if spectrum.dispersion is None:  # far from the fit, the quadratic can promise a negative deviance
            return replace(spectrum, least_squares_rss=max(spectrum.least_squares_rss, 0.0))
        return spectrum

    def exact(self, tune: str, fits: Fits[Point, State], near: State) -> Callable[[float], float]:
        if tune == "cv":
            return CrossValidation(self.model, near, self.folds)
        if tune == "loo":
            return lambda penalty: approximate_loo(fits.at(penalty), penalty)
        sigma2 = self.model.expected(near).spectrum.sigma2 if tune == "cb" else np.nan

        def criterion(penalty: float) -> float:
            spectrum = replace(self.model.expected(fits.at(penalty)).priced, sigma2=sigma2)
            with np.errstate(all="ignore"):
                return float(CRITERIA[tune](spectrum.at(np.array([penalty])))[0])

        return criterion


def start_from_sample(solver: Solver, folds: Folds) -> State:
    """Start where a sample's own fit lies. From there, each pass over all the rows squares a small error."""
    sample = solver.sample
    if sample is None or sample.held is None or len(sample.held) < _SAMPLE_ROWS * max(50, sample.width):
        return solver.start()
    count = len(sample.held)
    small = replace(solver, rows=sample, n=count, weight=solver.weight * count / solver.n)
    try:
        state, criteria = small.start(), GlmCriteria(small, folds)
        near = approach(criteria, state, "reml", criteria.span(state))
        return solver.start(converge(small, near.state, near.penalty, 1e-9).point)
    except RidgewiseError:
        return solver.start()


def penalty_for_df(solver: Solver, state: State, target: DegreesOfFreedom) -> Tuned[State]:
    """Iterate to the penalty whose own weights give the wanted degrees of freedom."""
    penalty = np.nan
    for _ in range(200):
        previous, penalty = penalty, target._penalty(solver.expected(state).spectrum)
        if penalty in (0, np.inf) or abs(np.log(penalty / previous)) < 1e-9:
            return Tuned(state, "df", penalty)
        state = converge(solver, state, penalty)
    raise solver.failure(penalty)
