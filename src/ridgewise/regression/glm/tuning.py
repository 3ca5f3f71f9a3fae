"""Choosing a GLM's penalty: move it with the coefficients, then settle it on the exact criterion.

See "Generalized linear models" in docs/mathematics.md.
"""

from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ...errors import RidgewiseError
from ...formulas.blocks import Block
from ...names import Criterion, names_of
from ...numerics.arrays import Array, ratio
from ...numerics.search import descend, minimise
from ...progress import announce
from ..linear.criteria import CRITERIA
from ..linear.decomposition import Scorer
from ..linear.folds import Folds
from ..linear.frequencies import is_frequency_table
from ..linear.rules import DegreesOfFreedom
from ..linear.tuning import check_tunable
from ..linear.validation import short_block
from .solver import ROUGH, NotConverged, Solver, State
from .working import Working, deviances

GLM_TUNES = names_of(Criterion)
_SAMPLE_ROWS = 20  # for each column, for a sample to be worth a fit
_AMPLE_ROWS = 250  # for each column, beyond which the choice of criterion hardly moves the fit


@dataclass(frozen=True)
class Tuned:
    state: State  # at or near the penalty's fit
    tune: str
    penalty: float
    at_lowest: bool = False  # the criterion kept falling as the penalty did
    held_back: bool = False  # smaller penalties would put a mean at the end of its range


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


@dataclass
class Fits:
    """Converged fits by penalty, each started from the nearest one so far."""

    solver: Solver
    first: State
    known: dict[float, State] = field(default_factory=dict)
    edge: float = -np.inf  # the largest penalty whose fit would put a mean at the end of its range

    def nearest(self, penalty: float) -> State:
        inner = [each for each in self.known if 0 < each < np.inf]
        if not inner:
            return self.first
        target = np.log(np.clip(penalty, min(inner), max(inner)))
        return self.known[min(inner, key=lambda each: abs(np.log(each) - target))]

    def at(self, penalty: float) -> State:
        if penalty <= self.edge:
            raise self.solver.failure(penalty)
        try:
            state = self.solver.converge(self.nearest(penalty), penalty, ROUGH)
        except NotConverged:
            self.edge = penalty if self.solver.family.has_edge else self.edge
            raise
        self.known = dict([*self.known.items(), (penalty, state)][-4:])  # each holds a p × p matrix
        return state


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


def penalty_range(state: State) -> tuple[float, float]:
    return state.spectrum.span(1e6 * state.spectrum.n, 1e6)


def _approach(solver: Solver, state: State, criterion: str, low: float, high: float) -> tuple[State, float]:
    """Alternate one Newton step with the working model's best penalty. Near the optimum they agree."""
    penalty = np.nan
    for _ in range(12):
        spectrum = state.priced
        if spectrum.dispersion is None:  # far from the fit, the quadratic can promise a negative deviance
            spectrum = replace(spectrum, least_squares_rss=max(spectrum.least_squares_rss, 0.0))
        best = minimise(lambda k: CRITERIA[criterion](spectrum.at(k)), low, high)  # noqa: B023
        if np.isnan(best):
            raise RidgewiseError(f"{spectrum.n} rows are too few for {criterion!r}. Use 'reml', or give a penalty.")
        floor = spectrum.span(1e3, 1)[0] if best == 0 else low
        bounds = (max(low, floor), high) if np.isnan(penalty) else (max(low, penalty / 20), min(high, penalty * 20))
        previous, penalty = penalty, float(np.clip(best, *bounds))
        if abs(np.log(penalty / previous)) < 0.05 and state.decrement(penalty) < max(
            0.1, solver.enough * solver.n
        ) * solver.unit(state):
            break
        try:
            state = solver.step(state, penalty)
        except NotConverged:
            if not solver.family.has_edge:
                raise
            return solver.start(), penalty
    return state, penalty


def start_from_sample(solver: Solver) -> State:
    """Start where a sample's own fit lies. From there, each pass over all the rows squares a small error."""
    sample = solver.sample
    if sample is None or sample.held is None or len(sample.held) < _SAMPLE_ROWS * max(50, sample.width):
        return solver.start()
    count = len(sample.held)
    small = replace(solver, rows=sample, n=count, weight=solver.weight * count / solver.n)
    try:
        state = small.start()
        state, penalty = _approach(small, state, "reml", *penalty_range(state))
        return solver.start(small.converge(state, penalty, 1e-9).point)
    except RidgewiseError:
        return solver.start()


def _clear_of_the_edge(fits: Fits, penalty: float, high: float) -> float:
    """Raise a penalty until its fit keeps every mean inside its range."""
    while penalty < high:
        try:
            fits.at(penalty)
            break
        except NotConverged:
            fits.first, penalty = fits.solver.start(), penalty * 2
    return penalty


def _tune_by(solver: Solver, state: State, tune: str, folds: Folds) -> Tuned:
    """Minimise one criterion.

    The working model's criterion ignores that the weights move with the penalty, so its minimum is
    only a start for the exact one's.
    """
    check_tunable(state.spectrum, tune)
    if not state.spectrum.rank:
        return Tuned(state, tune, np.inf)
    low, high = penalty_range(state)
    state, penalty = _approach(solver, state, tune if tune in CRITERIA else "reml", low, high)
    fits = Fits(solver, state)
    if solver.family.has_edge:
        penalty = _clear_of_the_edge(fits, penalty, high)
    if held_back := fits.edge > 0:  # closer to the edge, fits are slow and their standard errors mean little
        state, low = fits.nearest(penalty), min(penalty, high / 2)
    sigma2 = solver.expected(state).spectrum.sigma2 if tune == "cb" else np.nan
    validation = CrossValidation(solver, state, folds) if tune == "cv" else None

    def exact(log_penalty: float) -> float:
        penalty = float(np.exp(log_penalty))
        announce(f"Tuning by {tune}: penalty {penalty:.3g}")
        try:
            if validation is not None:
                return validation(penalty)
            if tune == "loo":
                return approximate_loo(fits.at(penalty), penalty)
            spectrum = replace(solver.expected(fits.at(penalty)).priced, sigma2=sigma2)
        except NotConverged:
            return np.inf
        with np.errstate(all="ignore"):
            return float(CRITERIA[tune](spectrum.at(np.array([penalty])))[0])

    best = descend(exact, np.log(penalty), np.log(low), np.log(high))
    penalty = np.inf if best == np.log(high) else float(np.exp(best))
    at_lowest = bool(best == np.log(low)) and not held_back
    return Tuned(fits.nearest(penalty), tune, penalty, at_lowest, held_back and penalty < np.inf)


def tune_penalty(solver: Solver, state: State, tune: str, folds: Folds) -> Tuned:
    """Choose the penalty. ``auto`` is REML's, or on modest data leave-one-out's where that is larger.

    REML trusts the family, and so shrinks too little near separation and on overdispersed counts.
    """
    tuned = _tune_by(solver, state, "reml" if tune == "auto" else tune, folds)
    if tune != "auto" or tuned.penalty == np.inf or state.spectrum.n >= _AMPLE_ROWS * state.spectrum.rank:
        return tuned
    if solver.family.is_binomial and solver.weight > solver.n and is_frequency_table(solver.rows, solver.n):
        return tuned  # leaving a row out would drop a whole cell
    return max(tuned, _tune_by(solver, tuned.state, "loo", folds), key=lambda each: each.penalty)


def penalty_for_df(solver: Solver, state: State, target: DegreesOfFreedom) -> Tuned:
    """Iterate to the penalty whose own weights give the wanted degrees of freedom."""
    penalty = np.nan
    for _ in range(200):
        previous, penalty = penalty, target._penalty(solver.expected(state).spectrum)
        if penalty in (0, np.inf) or abs(np.log(penalty / previous)) < 1e-9:
            return Tuned(state, "df", penalty)
        state = solver.converge(state, penalty)
    raise solver.failure(penalty)
