"""The restricted likelihood and its gradient, exactly. See "Estimating" in docs/mathematics.md."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from ..numerics.arrays import Array, sum_by
from .direct import DirectSolver
from .equations import Equations, Roots
from .information import Curvature, independent_curvature, probe_information
from .terms import FIXED, RESIDUAL


@dataclass(frozen=True)
class Deviance:
    """Minus twice the log likelihood, up to a constant. Its gradient in a covariance is ``traces − squares``."""

    value: float
    traces: dict[str, Array]  # Σ_a z_a′Pz_a
    squares: dict[str, Array]  # Σ_a (z_a′Py)(z_a′Py)′
    curvature: Callable[[], Curvature]

    def gradient(self, name: str) -> Array:
        return self.traces[name] - self.squares[name]


def residual_squares(equations: Equations, weighed: Array) -> Array:
    """Return the sum over ratings of (Σ⁻¹e)(Σ⁻¹e)′, given each cell's residual times R⁻¹."""
    cells, precisions = equations.design.responses, equations.precisions
    scatter = sum_by(cells.scatter_pattern, cells.scatter, len(precisions))
    return (weighed.T / equations.design.count) @ weighed + np.sum(precisions @ scatter @ precisions, axis=0)


def deviance(solver: DirectSolver, names: Sequence[str]) -> Deviance:
    """Return log det R + log det H + e′R⁻¹e + v′v, and its gradient in the named covariances.

    For a term, L′(trace)L = Σ_a (I − C_aa) and L′(squares)L = Σ_a v_a v_a′, so its root must be invertible. For the
    residual, the trace is the sum over ratings of Σ⁻¹ − Σ⁻¹ Cov(fitted) Σ⁻¹.
    """
    equations = solver.equations
    design, precisions = equations.design, equations.precisions
    cells, identity = design.responses, np.eye(equations.size)
    standard = solver.solve(equations.times_roots(equations.data_sums(), transpose=True))
    residuals = equations.residuals(equations.times_roots(standard), slice(None), design.incidence)
    weighed, standard = equations.weigh(residuals)[:, :, 0], standard[:, :, 0]
    ratings = np.bincount(cells.pattern, cells.count, len(precisions))
    value = ratings @ equations.pattern_log_dets + solver.log_det + np.sum(residuals[:, :, 0] * weighed)
    value += np.sum(precisions[cells.scatter_pattern] * cells.scatter) + np.sum(
        standard[: design.spans[FIXED].start] ** 2
    )

    fitted = solver.fitted_covariances()
    traces = {RESIDUAL: np.sum(ratings[:, None, None] * precisions - precisions @ fitted @ precisions, axis=0)}
    squares = {RESIDUAL: residual_squares(equations, weighed)}
    for name in set(names) - {RESIDUAL}:
        span, unroot = design.spans[name], np.linalg.inv(equations.roots[name])
        trace = unroot.T @ np.sum(identity - solver.inverse_at(solver.slots.diagonal[span]), axis=0) @ unroot
        traces[name], sums = (trace + trace.T) / 2, standard[span] @ unroot
        squares[name] = sums.T @ sums

    @cache
    def curvature() -> Curvature:
        levels = {name: design.size(name) - 1.0 for name in names if name != RESIDUAL}
        # With two terms and many ratings a level, the estimates hardly depend on each other.
        if len(levels) <= 2 and cells.rows > 3 * sum(levels.values()):
            return independent_curvature(traces, levels | {RESIDUAL: cells.rows - sum(levels.values())})
        return probe_information(solver, names, probes=1)[0]

    return Deviance(float(value), traces, squares, curvature)


def local_model(found: Deviance, roots: Roots) -> Callable[[Roots], Deviance]:
    """Return a cheap stand-in for the deviance, with its gradient at ``roots``, that also holds far from there.

    Each term is taken as n independent levels seen through noise D, for which the deviance is
    n log det(G + D) + tr((G + D)⁻¹S). Its n, D and S match the term's curvature, trace and squares.
    """
    curvature, parts = found.curvature(), {}
    for name, trace in found.traces.items():
        covariance = roots[name] @ roots[name].T
        least = 1.0001 * np.linalg.eigvalsh(roots[name].T @ trace @ roots[name])[-1]  # keeps D positive
        levels = max(curvature.levels(name, trace), least)
        total = levels * np.linalg.inv(trace)
        parts[name] = levels, total - covariance, total @ found.squares[name] @ total
    counts: Mapping[str, float] = {name: part[0] for name, part in parts.items()}

    def stand_in(roots: Roots) -> Deviance:
        value, traces, squares = 0.0, {}, {}
        for name, (levels, noise, seen) in parts.items():
            precision = np.linalg.inv(roots[name] @ roots[name].T + noise)
            value += np.sum(precision * seen) - levels * np.linalg.slogdet(precision)[1]
            traces[name], squares[name] = levels * precision, precision @ seen @ precision
        return Deviance(value, traces, squares, lambda: independent_curvature(traces, counts))

    return stand_in
