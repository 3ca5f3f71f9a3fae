"""Minimising deviance + k ||β||² by Newton's method with step halving, for any likelihood. Each trial is one pass.

See "Generalized linear models" in docs/mathematics.md.
"""

from collections.abc import Callable
from typing import Protocol, TypeVar

import numpy as np

from ..errors import RidgewiseError

# Limits on Newton's decrement for each row, in a model's unit. Below the last, it may be all rounding.
ROUGH, FINAL, ROUNDING = 1e-12, 1e-18, 1e-13
_MOST_STEPS, _MOST_HALVINGS = 200, 40

P = TypeVar("P")  # a point: the coefficients, in whatever form suits the model
S = TypeVar("S")  # a state: the deviance, its gradient and its Hessian at one point


class NotConverged(RidgewiseError):
    pass


class Model(Protocol[P, S]):
    """A penalised likelihood. It says where Newton's step leads, and the loop decides how far to go."""

    @property
    def n(self) -> int: ...

    @property
    def enough(self) -> float:
        """A decrement for each row that is always small enough."""

    @property
    def has_edge(self) -> bool:
        """Whether finite coefficients can put a mean at the end of its range, where no step can follow."""

    def at(self, point: P, acceptable: float) -> S | None:
        """Return the state at a point, unless its deviance is not below ``acceptable``."""

    def size(self, point: P, penalty: float) -> float:
        """Return the penalty term."""

    def objective(self, state: S, penalty: float) -> float:
        """Return the deviance plus the penalty term."""

    def unit(self, state: S) -> float:
        """Return the deviance that one row typically has, below which changes cannot matter."""

    def decrement(self, state: S, penalty: float) -> float:
        """Return the fall in the objective that a full step promises."""

    def line(self, state: S, penalty: float) -> tuple[Callable[[float], P], int]:
        """Return the point at each share of the step, and how often the step must be halved to be allowed at all."""

    def shrunk(self, state: S) -> S:
        """Return a state whose penalised coefficients are all 0."""

    def failure(self, penalty: float) -> NotConverged: ...


def advance(model: Model[P, S], state: S, penalty: float) -> S:
    """Take Newton's step, halved until the objective does not rise."""
    ceiling = (model.objective(state, penalty) + 1e-12 * model.n * model.unit(state)) * (1 + 1e-12)
    point_at, needed = model.line(state, penalty)
    for halvings in range(needed, _MOST_HALVINGS):
        point = point_at(0.5**halvings)
        if (moved := model.at(point, ceiling - model.size(point, penalty))) is not None:
            return moved
    raise model.failure(penalty)


def converge(
    model: Model[P, S], state: S, penalty: float, tolerance: float = FINAL, until: Callable[[S], bool] | None = None
) -> S:
    """Step to the optimum. With ``until``, step until that holds instead."""
    if model.objective(state, penalty) == np.inf:
        state = model.shrunk(state)
    previous = np.inf
    for _ in range(_MOST_STEPS):
        decrement = model.decrement(state, penalty) / (model.n * model.unit(state))
        is_close = decrement <= max(tolerance, model.enough) or previous <= decrement <= ROUNDING
        if until(state) if until else is_close:
            return state
        state, previous = advance(model, state, penalty), decrement
    raise model.failure(penalty)
