"""Choosing the penalty of a model of classes, as for a GLM: with the coefficients, then on the exact criterion.

See "Classes" in docs/mathematics.md.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...errors import RidgewiseError
from ...numerics.arrays import Array
from ...numerics.search import descend, minimise
from ...progress import announce
from ..linear.criteria import CRITERIA
from ..linear.spectrum import Spectrum
from .deletion import Deletion
from .solver import ROUGH, Diagonalised, Solver, State

TUNES = ("auto", "reml", "loo", "aicc", "bic")
_WIDEST_PRIOR = 10.0  # the standard deviation of a standardised coefficient, under separation
_AMPLE_ROWS = 250  # for each column, beyond which the choice of criterion hardly moves the fit


@dataclass(frozen=True)
class Tuned:
    state: State
    tune: str
    penalty: float


def with_free(spectrum: Spectrum, kept: Array) -> Array:
    return np.concatenate([np.ones(spectrum.free), kept])


def deletion_at(solver: Solver, state: State, model: Diagonalised, penalty: float) -> Deletion:
    half = model.directions * np.sqrt(with_free(model.spectrum, model.spectrum.kept(penalty)))
    return Deletion(solver.likelihood, state.parameters, half, solver.is_table)


def criterion_at(solver: Solver, state: State, tune: str, penalty: float) -> float:
    """Return a criterion's exact value, given the fit at that penalty.

    REML is deviance + k‖β‖² + log det(H + kS) − log det₊(kS). With N = n(K − 1), AICc is deviance + 2N df / (N − df
    − 1).
    """
    if tune == "reml":
        return solver.objective(state, penalty) + solver.log_det(state, penalty)
    model = solver.diagonalised(state)
    if tune == "loo":
        deletion = deletion_at(solver, state, model, penalty)
        return solver.reduce(partial(deletion.held_out), deletion.width)[0] / solver.n
    df = model.spectrum.free + float(model.spectrum.kept(penalty).sum())
    if tune == "bic":
        return state.deviance + np.log(solver.n) * df
    size = solver.n * (solver.likelihood.classes - 1)  # a row has that many responses
    return state.deviance + 2 * size * df / (size - df - 1) if size > df + 1 else np.inf


def _approach(solver: Solver, state: State) -> tuple[State, float, tuple[float, float]]:
    """Alternate one Newton step with the quadratic model's REML penalty. Also returns the range worth searching."""
    spectrum, penalty = solver.diagonalised(state).spectrum, np.nan
    low, high = spectrum.eigenvalues[0] / (1e8 * solver.n), spectrum.eigenvalues[0] * 1e6
    for _ in range(15):
        best = minimise(lambda k: CRITERIA["reml"](spectrum.at(k)), low, high)  # noqa: B023
        bounds = (low, high) if np.isnan(penalty) else (max(low, penalty / 20), min(high, penalty * 20))
        previous, penalty = penalty, float(np.clip(best, *bounds))
        step, decrement = solver.newton_step(state, penalty)
        if abs(np.log(penalty / previous)) < 0.05 and decrement < 0.1 * solver.weight / solver.n:
            break
        state = solver.advance(state, step, penalty)
        spectrum = solver.diagonalised(state).spectrum
    return state, penalty, (low, high)


def _settle(solver: Solver, near: Tuned, tune: str, span: tuple[float, float]) -> Tuned:
    latest, (low, high) = [near.state], np.log(span)

    def exact(log_penalty: float) -> float:
        announce(f"Tuning by {tune}: penalty {(penalty := float(np.exp(log_penalty))):.3g}")
        latest[0] = solver.converge(latest[0], penalty, ROUGH / 100)
        return criterion_at(solver, latest[0], tune, penalty)

    best = descend(exact, float(np.log(near.penalty)), low, high)
    return Tuned(latest[0], tune, np.inf if best == high else float(np.exp(best)))


def tune_penalty(solver: Solver, state: State, tune: str) -> Tuned:
    """``auto`` is REML's penalty, or on modest data leave-one-out's where that is larger."""
    first = "reml" if tune == "auto" else tune
    if solver.free == len(state.parameters):
        return Tuned(state, first, np.inf)
    state, penalty, span = _approach(solver, state)
    if np.isnan(penalty):
        raise RidgewiseError(f"{solver.n} rows are too few to choose a penalty. Give one.")
    tuned = _settle(solver, Tuned(state, first, penalty), first, span)
    if tune != "auto" or tuned.penalty == np.inf:
        return tuned
    basis = solver.rotation.basis
    if solver.n < _AMPLE_ROWS * len(basis.eigenvalues) and not solver.is_table:
        tuned = max(tuned, _settle(solver, tuned, "loo", span), key=lambda each: each.penalty)
    floor = basis.eigenvalues.sum() / np.count_nonzero(basis.inverse_scale) / (solver.weight * _WIDEST_PRIOR**2)
    is_separated = tuned.state.deviance < 2 * solver.weight / solver.n
    return Tuned(state, "floor", float(floor)) if is_separated and tuned.penalty < floor else tuned
