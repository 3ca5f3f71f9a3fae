"""Minimising REML's deviance, with a penalty that pulls each covariance's correlations towards 0.

See "Estimating" in docs/mathematics.md.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np
from scipy import linalg

from ..numerics.arrays import Array, transposed
from ..numerics.quasi_newton import Point, minimise_scaled
from ..progress import announce
from .equations import Roots
from .likelihood import Deviance, local_model
from .structure import Structure
from .terms import RESIDUAL

# The least residual variance of a standardised item. It keeps noiseless data from an infinite likelihood.
FLOOR = 1e-7
_LEAST_SCALE = 1e-6  # keeps a root invertible
_LOCAL_STEPS = 4
_MOST_COUPLED = 1200  # parameters, up to which the curvature between terms is used


@dataclass(frozen=True)
class Form:
    """A covariance's root as ``diag(d)`` times the unit-length rows of a unit lower triangle.

    The parameters are d, then the triangle; leading axes hold several sets of them. The penalty
    ``-strength · log det(correlation)`` is smooth in them, blind to the items' units, and 0 for one item.
    """

    size: int
    strength: float
    logarithmic: bool  # d is held as its logarithm; otherwise it can reach 0

    @cached_property
    def _below(self) -> tuple[Array, Array]:
        return np.tril_indices(self.size, -1)

    def parameters(self, covariance: Array) -> Array:
        factor, scale = np.linalg.cholesky(covariance), np.sqrt(covariance.diagonal())
        triangle = (factor.T / factor.diagonal()).T
        return np.concatenate([np.log(scale) if self.logarithmic else scale, triangle[self._below]])

    def _pieces(self, parameters: Array) -> tuple[Array, Array, Array]:
        """Return d as a column, the rows of unit length, and the lengths that they had."""
        triangle = np.zeros((*parameters.shape[:-1], 1, 1), parameters.dtype) + np.eye(self.size)
        triangle[..., *self._below] = parameters[..., self.size :]
        lengths = np.sqrt(np.sum(triangle**2, axis=-1, keepdims=True))
        scale = parameters[..., : self.size, None]
        if self.logarithmic:
            return np.exp(scale), triangle / lengths, lengths
        clear = np.where(np.abs(scale.real) < _LEAST_SCALE, np.copysign(_LEAST_SCALE, scale.real), scale)
        return clear, triangle / lengths, lengths

    def root(self, parameters: Array) -> Array:
        scale, rows, _ = self._pieces(parameters)
        return scale * rows

    def penalty(self, parameters: Array) -> float:
        return 2 * self.strength * float(np.log(self._pieces(parameters)[2]).sum())

    def gradient(self, parameters: Array, in_covariance: Array) -> Array:
        """Return the gradient in the parameters, the penalty's included, from the deviance's in the covariance."""
        scale, rows, lengths = self._pieces(parameters)
        in_root = 2 * in_covariance @ (scale * rows)
        along = np.sum(in_root * rows, axis=-1, keepdims=True)
        across = (scale * (in_root - along * rows) + 2 * self.strength * rows) / lengths
        # Where d is held clear of 0, the slope still falls to 0 with d.
        in_scale = along * (scale if self.logarithmic else parameters[..., : self.size, None] / scale)
        return np.concatenate([in_scale[..., 0], across[..., *self._below]], -1)

    def derivatives(self, parameters: Array, in_covariance: Array) -> tuple[Array, Array]:
        """Return the covariance's Jacobian (parameters × K²), and the curvature that this form adds by itself.

        Both come from complex steps, which lose no digits.
        """
        nudged = parameters + 1e-20j * np.eye(len(parameters))
        roots = self.root(nudged)
        jacobian = np.imag(roots @ transposed(roots)).reshape(len(parameters), -1) * 1e20
        return jacobian, np.imag(self.gradient(nudged, in_covariance)) * 1e20


def _inverse_root(curvature: Array, least: float) -> Array:
    """Return W with W′(curvature)W = I, after making each eigenvalue positive and at least ``least``."""
    scale = np.sqrt(np.abs(curvature.diagonal())) + 1e-8
    values, vectors = np.linalg.eigh(curvature / np.outer(scale, scale))
    return vectors / np.sqrt(np.maximum(np.abs(values), least)) / scale[:, None]


class _Objective:
    """The penalised deviance as a function of all the forms' parameters."""

    def __init__(self, deviance: Callable[[Roots], Deviance], forms: Mapping[str, Form]) -> None:
        self.deviance, self.forms = deviance, forms

    def _split(self, parameters: Array) -> dict[str, Array]:
        return dict(zip(self.forms, parameters.reshape(len(self.forms), -1), strict=True))

    def roots(self, parameters: Array) -> Roots:
        roots = {name: self.forms[name].root(own) for name, own in self._split(parameters).items()}
        residual = roots[RESIDUAL]
        return roots | {RESIDUAL: np.linalg.cholesky(residual @ residual.T + FLOOR * np.eye(len(residual)))}

    def __call__(self, parameters: Array) -> Point:
        found, own = self.deviance(self.roots(parameters)), self._split(parameters)
        value = found.value + sum(form.penalty(own[name]) for name, form in self.forms.items())
        gradient = [form.gradient(own[name], found.gradient(name)) for name, form in self.forms.items()]
        return Point(parameters, value, np.concatenate(gradient), lambda: self._scaling(found, own), found)

    def _scaling(self, found: Deviance, own: Mapping[str, Array]) -> Array:
        """Return W such that the objective is about a unit bowl in x, at parameters + Wx."""
        curvature, scales, scaled = found.curvature(), {}, {}
        for name, form in self.forms.items():
            trace, gradient = found.traces[name], found.gradient(name)
            jacobian, bending = form.derivatives(own[name], gradient)
            # The observed curvature less the expected, as it would be for independent levels.
            excess = -2 * np.kron(gradient, trace) / curvature.levels(name, trace)
            block = jacobian @ (curvature.between(name, name) + excess) @ jacobian.T + bending
            scales[name] = _inverse_root((block + block.T) / 2, 1e-4)
            scaled[name] = scales[name].T @ jacobian
        within = linalg.block_diag(*scales.values())
        if not curvature.is_coupled or len(within) > _MOST_COUPLED:
            return within
        coupling = [
            [np.eye(len(own[a])) if a == b else scaled[a] @ curvature.between(a, b) @ scaled[b].T for b in own]
            for a in own
        ]
        return within @ _inverse_root(np.block(coupling), 0.01)


def _approach(objective: _Objective, here: Point) -> Point:
    """Move to the minimum of the local model, while that gains much. Newton's steps are slow from afar."""
    for _ in range(_LOCAL_STEPS):
        try:
            model = _Objective(local_model(here.details, objective.roots(here.at)), objective.forms)
            start = model(here.at)
            target = minimise_scaled(model, start, 0.02)[0]
            promised = start.value - model(target).value
            if not promised > 0.5:
                break
            there = objective(target)
        except np.linalg.LinAlgError:
            break
        if not (gain := here.value - there.value) > 0:
            break
        here = there
        if gain < 5:
            break
    return here


def reml_roots(
    structure: Structure, start: Mapping[str, Array], strengths: Mapping[str, float], tolerance: float, is_dear: bool
) -> tuple[Roots, bool]:
    """Minimise over the covariances that ``start`` holds; the others are 0. Also says if that converged.

    ``tolerance`` is about the distance from the minimum at which to stop, in standard errors.
    """
    items, calls = structure.design.responses.n_items, count(1)
    none = dict.fromkeys(structure.design.terms, np.zeros((items, items)))

    def exact(roots: Roots) -> Deviance:
        announce(f"Estimating the covariances: evaluation {next(calls)}")
        return structure.deviance({**none, **roots}, list(start))

    forms = {name: Form(items, strengths[name], name == RESIDUAL) for name in start}
    objective = _Objective(exact, forms)
    here = objective(np.concatenate([forms[name].parameters(start[name]) for name in start]))
    parameters, converged = minimise_scaled(objective, _approach(objective, here) if is_dear else here, tolerance)
    return {**none, **objective.roots(parameters)}, converged
