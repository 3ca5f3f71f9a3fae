"""A model of classes as a `newton.Model`, in the principal directions of its design.

See "Classes" in docs/mathematics.md.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from ...errors import RidgewiseError, listing
from ...formulas.blocks import Block, Rows, Stacked
from ...notes import Remedy
from ...numerics.arrays import Array
from ...numerics.eigen import descending_eigh
from ..linear.basis import Basis
from ..linear.frequencies import is_frequency_table
from ..linear.spectrum import Spectrum
from ..newton import ROUNDING, NotConverged
from ..remarks import POSITIVE_PENALTY
from .likelihoods import Likelihood

T = TypeVar("T")
_BLOCK_CELLS, _KEPT_CELLS = 2**17, 2**26


@dataclass(frozen=True)
class Rotation:
    """Turns a block into its usable rows in orthonormal coordinates, with each row's class as its place in order."""

    basis: Basis
    places: Array  # of each code of the response

    def __call__(self, block: Block) -> Block:
        block = block.usable()
        weights = np.ones(len(block)) if block.weights is None else block.weights
        y = self.places[block.y[:, 0].astype(int)]
        return replace(block, x=self.basis.coordinates(block.x), y=y, weights=weights, complete=None)


def predictors(likelihood: Likelihood, parameters: Array, block: Block) -> Array:
    z = block.x @ likelihood.coefficients(parameters)
    return z if block.offset is None else z + block.offset[:, None]


def of_own_class(by_class: Array, y: Array) -> Array:
    return by_class[np.arange(len(y)), y]


def _derivatives(likelihood: Likelihood, parameters: Array, block: Block) -> tuple[float, Array, Array]:
    z, weights = predictors(likelihood, parameters, block), np.asarray(block.weights)
    with np.errstate(all="ignore"):
        logs = likelihood.log_chances(z)
        gradient = likelihood.gathered(block.x.T @ (likelihood.score(z, block.y, logs) * weights[:, None]))
        sums = likelihood.information_sums(block.x, z, block.y, logs, weights)
        return -2 * float(weights @ of_own_class(logs, block.y)), gradient, sums


def _on_rotated(rotate: Rotation, summarise: Callable[[Block], T], block: Block) -> T | None:
    return summarise(block) if len(block := rotate(block)) else None


@dataclass
class State:
    """The log likelihood's value, gradient and information at one point."""

    parameters: Array
    deviance: float
    gradient: Array
    information: Array
    steps: dict[float, tuple[Array, float]] = field(
        default_factory=dict
    )  # by penalty, since each takes a factorisation
    quadratic: Spectrum | None = None  # once it has been asked for


@dataclass(frozen=True)
class Diagonalised:
    """A state's quadratic model as a linear ridge problem: θ = T c, where T′HT = I and the penalty is diagonal in c."""

    spectrum: Spectrum
    directions: Array  # T, with the unpenalized directions first


@dataclass(frozen=True)
class Solver:
    rows: Rows
    rotation: Rotation
    likelihood: Likelihood
    names: list[str]
    n: int
    weight: float
    enough = 0.0
    has_edge = False

    @cached_property
    def precisions(self) -> Array:
        """The penalty is k Σ precision × θ². A principal coordinate's precision is 1 over its eigenvalue."""
        basis = self.rotation.basis
        return self.likelihood.of_parameters(np.concatenate([np.zeros(basis.free), 1 / basis.eigenvalues]))

    @cached_property
    def is_table(self) -> bool:
        return self.weight > self.n and is_frequency_table(self.rows, self.n)

    @property
    def free(self) -> int:
        return int(np.sum(self.precisions == 0))

    @cached_property
    def _kept(self) -> Rows | None:
        """The rotated rows, where they are few enough to keep."""
        width = self.rotation.basis.free + len(self.rotation.basis.eigenvalues)
        if self.rows.held is None or self.n * width > _KEPT_CELLS:
            return None
        return Rows.holding(Stacked.of(list(self.rows.map(self.rotation))), width)

    def reduce(self, summarise: Callable[[Block], T], width: int = 0) -> T:
        """Merge ``summarise`` of the rotated blocks. ``width`` is how many numbers it holds for each row."""
        length = max(64, 8 * _BLOCK_CELLS // width) if width else max(1024, _BLOCK_CELLS // max(1, self.rows.width))
        if self._kept is not None:
            return self._kept.reduce(summarise, length)
        return self.rows.reduce(partial(_on_rotated, self.rotation, summarise), length)

    def at(self, point: Array, acceptable: float) -> State | None:
        state = self._state(point)
        return state if state.deviance < acceptable else None

    def _state(self, parameters: Array) -> State:
        deviance, gradient, sums = self.reduce(partial(_derivatives, self.likelihood, parameters))
        return State(parameters, deviance, gradient, self.likelihood.information(sums))

    def start(self, shares: Array) -> State:
        parameters, level = np.zeros(len(self.precisions)), self.rotation.basis.level
        if level:
            parameters[: len(shares) - 1] = self.likelihood.null_predictors(shares) / level
        return self._state(parameters)

    def shrunk(self, state: State) -> State:
        return self._state(state.parameters * (self.precisions == 0))

    def unit(self, state: State) -> float:
        return self.weight / self.n

    def size(self, point: Array, penalty: float) -> float:
        norm = float(self.precisions @ point**2)
        return penalty * norm if norm else 0.0

    def objective(self, state: State, penalty: float) -> float:
        return state.deviance + self.size(state.parameters, penalty)

    def _factor(self, state: State, penalty: float) -> tuple[Array, Array]:
        """Return the Cholesky factor of H + k diag(precisions), and the gradient, for the parameters that can move."""
        moving = slice(self.free if penalty == np.inf else None)
        ridge = self.precisions[moving] * (0.0 if penalty == np.inf else penalty)
        matrix = state.information[moving, moving] + np.diag(ridge + 1e-14)
        return np.linalg.cholesky(matrix), state.gradient[moving] - ridge * state.parameters[moving]

    def _step(self, state: State, penalty: float) -> tuple[Array, float]:
        """Return Newton's step and its decrement."""
        from scipy.linalg import cho_solve

        if penalty not in state.steps:
            factor, gradient = self._factor(state, penalty)
            step = cho_solve((factor, True), gradient) if len(gradient) else gradient
            state.steps[penalty] = np.pad(step, (0, len(state.parameters) - len(step))), float(step @ gradient)
        return state.steps[penalty]

    def decrement(self, state: State, penalty: float) -> float:
        step, decrement = self._step(state, penalty)
        if decrement <= ROUNDING * self.weight:
            self._check_overlap(step * ((self.precisions == 0) | (penalty == 0)))
        return decrement

    def line(self, state: State, penalty: float) -> tuple[Callable[[float], Array], int]:
        step = self._step(state, penalty)[0]
        return lambda share: state.parameters + share * step, 0

    def failure(self, penalty: float) -> NotConverged:
        return NotConverged(
            f"The fit did not converge at penalty {penalty:.3g}. Merging rare classes may help.",
            Remedy("Use a larger penalty", {"penalty": ...}),
            code="not-converged",
        )

    def log_det(self, state: State, penalty: float) -> float:
        """Return log det(H + kS) − log det₊(kS), which is REML's charge for the parameters."""
        diagonal = self._factor(state, penalty)[0].diagonal()
        with np.errstate(divide="ignore"):
            return float(
                2 * np.log(diagonal).sum() - np.log(penalty * self.precisions[self.free : len(diagonal)]).sum()
            )

    def _check_overlap(self, step: Array) -> None:
        """Under separation, steps stay long while they win next to nothing. A length of 1 moves one row's z by 1."""
        if step @ step < 0.01 * self.weight / self.n:
            return
        basis = self.rotation.basis
        moves = np.abs(basis.directions.times(self.likelihood.coefficients(step))).max(axis=1) * basis.lengths
        columns = [self.names[place] for place in np.flatnonzero(moves > 0.05 * moves.max(initial=0.0))]
        raise RidgewiseError(
            f"The data shows separation: some classes can be told apart perfectly by {listing(columns)}. Maximum "
            "likelihood has no finite solution. Every column involved needs a penalty.",
            POSITIVE_PENALTY,
            code="separation",
            columns=columns,
        )

    def diagonalised(self, state: State) -> Diagonalised:
        """Eliminate the unpenalized parameters, and decompose the Schur complement on the penalty's scale.

        With f the free parameters, S^−½ (H_pp − H_pf H_ff⁻¹ H_fp) S^−½ = VΘV′. The directions D have D′HD = I.
        """
        from scipy.linalg import solve_triangular

        free, information, scales = self.free, state.information, self.precisions[self.free :] ** -0.5
        factor = self._factor(state, np.inf)[0]
        free_directions = solve_triangular(factor, np.eye(free), lower=True).T if free else factor
        explained = free_directions.T @ information[:free, free:]
        values, vectors = descending_eigh(
            (information[free:, free:] - explained.T @ explained) * np.outer(scales, scales)
        )
        values = np.maximum(values, 1e-15 * values.max(initial=1e-280))
        principal = vectors * scales[:, None] / np.sqrt(values)
        directions = np.block(
            [[free_directions, -free_directions @ (explained @ principal)], [np.zeros((len(values), free)), principal]]
        )
        gradient = directions.T @ state.gradient
        effects = np.sqrt(values) * (vectors.T @ (state.parameters[free:] / scales)) + gradient[free:]
        spectrum = Spectrum(values, effects, state.deviance - gradient @ gradient, self.n, free, 1.0, 1.0)
        return Diagonalised(spectrum, directions)
