"""Maximum likelihood, and the separation that keeps it from existing.

Under separation, Newton's method wins ever less deviance by steps that do not shrink, and those steps
point along the separating direction. That needs only passes over the data, unlike a linear program.
See "Generalized linear models" in docs/mathematics.md.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from ...errors import RidgewiseError, listing
from ...formulas.blocks import Block
from ...notes import Note, Remedy
from ...numerics.arrays import Array, dense
from ..newton import converge
from .solver import Solver, State
from .working import Point, observed

_SMALL_MOVE = 0.02  # of any row's linear predictor; separation moves some row by about 1


class Separation(RidgewiseError):
    """Maximum likelihood does not exist. ``finding`` says why, in words that hold for a penalised fit too."""

    def __init__(self, finding: Note) -> None:
        super().__init__(
            f"{finding.said} Maximum likelihood has no finite solution, and so neither has the one-step estimator. "
            "Every column involved needs a penalty.",
            Remedy("Use the ridge method with a penalty above 0", {"method": "ridge", "penalty": ...}),
            code=finding.code,
            **finding.facts,
        )
        self.finding = finding

    def __reduce__(self) -> tuple[type["Separation"], tuple[Note]]:
        return Separation, (self.finding,)


def _largest_move(step: Point, block: Block) -> float:
    return float(np.max(np.abs(step.linear(block.usable())), initial=0.0))


def _ranges(binomial: bool, block: Block) -> Array:
    """Return each column's least and greatest value among rows above the lower limit, and below the upper."""
    block = block.usable()
    x, y = dense(block.x), observed(block)[0]
    sides = (x[y > 0], x[y < 1] if binomial else x)
    return np.array([[np.min(side, axis=0, initial=np.inf), -np.max(side, axis=0, initial=-np.inf)] for side in sides])


def _involved(solver: Solver, step: Point) -> Array:
    """Flag the columns that separate on their own, or else those that the diverging step moves."""
    lowest = np.min(list(solver.rows.map(partial(_ranges, solver.family.is_binomial))), axis=0)
    (up_low, up_high), (down_low, down_high) = lowest * np.array([1, -1])[:, None]
    varies = np.maximum(up_high, down_high) > np.minimum(up_low, down_low)
    if solver.family.is_binomial:
        alone = (down_high <= up_low) | (up_high <= down_low)
    else:
        alone = (up_low == up_high) & ((up_low == down_low) | (up_high == down_high))
    alone &= varies & (step.slopes != 0)
    moves = np.abs(step.slopes) * (np.maximum(up_high, down_high) - np.minimum(up_low, down_low))
    return alone if alone.any() and solver.layout.intercept else moves > 1e-3 * np.max(moves, initial=0.0)


def check_overlap(solver: Solver, state: State, names: list[str], penalty: float = 0.0) -> State:
    """Step towards the optimum until it plainly exists, or raise ``Separation``."""
    if not solver.family.can_separate:
        return state

    def overlaps(state: State) -> bool:
        decrement = solver.decrement(state, penalty) / solver.unit(state)
        if not decrement < 1:
            return False
        target = state.solution(penalty)
        step = replace(target, level=target.level - state.point.level, slopes=target.slopes - state.point.slopes)
        if max(solver.rows.map(partial(_largest_move, step))) < _SMALL_MOVE:
            return True
        if decrement < 1e-10:
            columns = [names[place] for place in np.flatnonzero(_involved(solver, step))]
            said = f"The data shows separation: some responses can be predicted perfectly from {listing(columns)}."
            raise Separation(Note(said, code="separation", columns=columns))
        return False

    return converge(solver, state, penalty, until=overlaps)


def fit_at(solver: Solver, state: State, penalty: float, names: list[str]) -> State:
    """Converge at a penalty, which at 0 may be impossible."""
    if penalty == 0:
        state = check_overlap(solver, state, names)
    return converge(solver, state, penalty)
