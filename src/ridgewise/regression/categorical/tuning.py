"""The criteria of a model of classes for the `tuner`, and the floor under its penalty.

See "Classes" in docs/mathematics.md.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from ...numerics.arrays import Array
from ..linear.spectrum import Spectrum
from ..tuner import Fits, Search, Tuned
from .deletion import Deletion
from .solver import Diagonalised, Solver, State

TUNES = ("auto", "reml", "loo", "aicc", "bic")
_WIDEST_PRIOR = 10.0  # the standard deviation of a standardised coefficient, under separation


def deletion_at(solver: Solver, state: State, model: Diagonalised, penalty: float) -> Deletion:
    half = model.directions * np.sqrt(np.concatenate([np.ones(model.spectrum.free), model.spectrum.kept(penalty)]))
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


@dataclass(frozen=True)
class ClassCriteria:
    model: Solver
    # Its Hessian is K − 1 times as wide as a GLM's, and so is dear to keep and to decompose.
    search: ClassVar = Search(("reml",), steps=15, fits=1, approaches_again=False)

    @property
    def is_table(self) -> bool:
        return self.model.is_table

    def rank(self, state: State) -> int:
        return len(self.model.rotation.basis.eigenvalues)

    def span(self, state: State) -> tuple[float, float]:
        largest = self.quadratic(state).eigenvalues[0]
        return largest / (1e8 * self.model.n), largest * 1e6

    def quadratic(self, state: State) -> Spectrum:
        if state.quadratic is None:
            state.quadratic = self.model.diagonalised(state).spectrum
        return state.quadratic

    def exact(self, tune: str, fits: Fits[Array, State], near: State) -> Callable[[float], float]:
        return lambda penalty: criterion_at(self.model, fits.at(penalty), tune, penalty)


def floored(solver: Solver, tuned: Tuned[State]) -> Tuned[State]:
    """Where the classes are told apart perfectly, every criterion favours an ever smaller penalty."""
    if tuned.penalty == np.inf or tuned.state.deviance >= 2 * solver.unit(tuned.state):
        return tuned
    basis = solver.rotation.basis
    floor = basis.eigenvalues.sum() / np.count_nonzero(basis.inverse_scale) / (solver.weight * _WIDEST_PRIOR**2)
    return Tuned(tuned.start or tuned.state, "floor", float(floor)) if tuned.penalty < floor else tuned
