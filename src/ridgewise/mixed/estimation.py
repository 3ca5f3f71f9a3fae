"""Estimating the covariances of a Gaussian model, by the best method that the design can afford.

See "Estimating" in docs/mathematics.md.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from .. import limits
from ..numerics.arrays import Array
from ..numerics.threads import single_blas_thread
from ..progress import announce
from .design import Design
from .equations import Roots
from .itemwise import covariances_between_items
from .moments import moment_covariances
from .reml import reml_roots
from .repair import correlation_strength, is_crowded, levels_of, repaired, shrinkage, valid_roots
from .structure import SolverName, Structure
from .terms import RESIDUAL

_SCORING_STEPS = 3


@dataclass(frozen=True, kw_only=True)
class Covariances:
    """The model has the terms that ``roots`` names."""

    roots: Roots
    algorithm: str  # "reml", "itemwise", "moments" or "given"
    solver: SolverName
    converged: bool = True
    share_a_correlation: bool = False  # the items were many, so their correlations were pulled towards a common one


def _by_scoring(structure: Structure, matrices: Mapping[str, Array]) -> Roots:
    design, least = structure.design, np.clip(matrices[RESIDUAL].diagonal() / 4, 1e-4, None)
    roots = valid_roots(design, matrices, least)
    for step in range(_SCORING_STEPS if structure.has_few_parameters else 0):
        announce(f"Estimating the covariances: step {step + 1} of {_SCORING_STEPS}")
        changes, is_settled = structure.scoring_steps(roots, list(matrices))
        roots = valid_roots(design, {name: roots[name] @ roots[name].T + changes[name] for name in matrices}, least)
        if is_settled:
            break
    return roots


def _least(design: Design, name: str) -> float:
    """Return the least variance to start from. Zero is a saddle point, but many levels place a variance closely."""
    levels = levels_of(design, name)
    return min(0.05, 0.2 * levels / design.responses.rows) * min(1.0, 10 / levels**0.5)


def _without_tiny(design: Design, roots: Roots) -> Roots:
    """Zero the variances that the search was taking to 0."""
    noise, kept = np.sum(roots[RESIDUAL] ** 2, axis=1), {}
    for name, root in roots.items():
        least = np.maximum(1e-11, 1e-7 * noise * levels_of(design, name) / design.responses.rows)
        kept[name] = root * (np.sum(root**2, axis=1) > least)[:, None]
    return kept


def _by_reml(structure: Structure, moments: Mapping[str, Array]) -> tuple[Roots, bool]:
    design, items = structure.design, structure.design.responses.n_items
    is_dear = structure.is_dear
    blur = 0.03  # keeps the start's correlations clear of ±1
    if min(map(design.size, design.terms)) >= structure.well_scored:
        scored = _by_scoring(structure, moments)
        moments, blur = {name: scored[name] @ scored[name].T for name in moments}, 1e-3
    elif items > 1 and is_dear and structure.joint_seconds < np.inf:
        moments, blur = _by_items(structure, moments, 0.3)[0], 1e-3
    start = {
        name: repaired(matrix, _least(design, name), max(blur, shrinkage(design, name)))
        for name, matrix in moments.items()
    }
    # In standard errors, which many levels make a small share of each variance. The search takes one more step
    # unchecked, so it ends about ten times nearer still.
    fewest = min(levels_of(design, name) for name in start)
    tolerance = float(np.clip(7e-4 * fewest**0.5, 2e-3 if items == 1 else 2e-2, 2e-2)) if is_dear else 1e-5
    strengths = {name: correlation_strength(design, name) for name in start}
    roots, converged = reml_roots(structure, start, strengths, tolerance, is_dear and items > 1)
    return _without_tiny(design, roots), converged


def _by_items(structure: Structure, moments: Mapping[str, Array], tolerance: float) -> tuple[dict[str, Array], bool]:
    """Estimate each item's variances by its own exact REML, and the covariances between items from those fits."""
    design, solvers, converged = structure.design, [], True
    for item in range(design.responses.n_items):
        own = structure.on_item(item)
        start = {
            name: np.maximum(matrix[item, item, None, None], _least(design, name)) for name, matrix in moments.items()
        }
        roots, settled = reml_roots(own, start, dict.fromkeys(start, 0.0), tolerance, is_dear=False)
        solvers.append(own.exact_factor(_without_tiny(design, roots)))
        converged &= settled
    return covariances_between_items(design, solvers, list(moments)), converged


def _best_algorithm(structure: Structure, crowded: bool) -> str:
    if structure.design.responses.n_items == 1 or (structure.joint_seconds == np.inf and not crowded):
        return "reml" if structure.affords_reml else "moments"
    if not crowded and structure.affords_reml and structure.cost[0] <= structure.joint_seconds:
        return "reml"
    return "itemwise" if structure.one_item.affords_reml else "moments"


def _starts(design: Design, names: Sequence[str]) -> dict[str, Array]:
    """Moments need groupings. Each other term starts with the least variance that the search allows."""
    groupings = [design.groupings[name] for name in names if name in design.groupings]
    moments = moment_covariances(design.responses, groupings, design.fixed)
    return {name: moments.get(name, 0 * moments[RESIDUAL]) for name in (*names, RESIDUAL)}


def estimate_covariances(structure: Structure, names: Sequence[str], algorithm: str = "auto") -> Covariances:
    """Estimate the residual's covariance and the named terms'. The other terms get none.

    The answers must be standardised: each item has a mean of 0 and a variance of 1.
    """
    design = structure.design
    moments, crowded = _starts(design, names), is_crowded(design, [*names, RESIDUAL])
    chosen = _best_algorithm(structure, crowded) if algorithm == "auto" else algorithm
    if chosen == "moments":
        solver: SolverName = "iterative" if algorithm == "moments" else structure.solver
        roots = _by_scoring(structure, moments)
        return Covariances(roots=roots, algorithm=chosen, solver=solver, share_a_correlation=crowded)

    seconds, unknowns = (structure if chosen == "reml" else structure.one_item).cost
    remedy = "Leave the algorithm at 'auto'."
    limits.check_limit("The number of unknowns for exact REML", unknowns, limits.DESIGN_SIDE, remedy)
    limits.check_limit("The rough time of one step of exact REML, in seconds,", seconds, 60, remedy)
    with single_blas_thread():  # the matrices are small, and NumPy's and SciPy's threads would contend
        if chosen == "reml":
            roots, converged = _by_reml(structure, moments)
            return Covariances(roots=roots, algorithm=chosen, solver="direct", converged=converged)
        matrices, converged = _by_items(structure, moments, 5e-2 if structure.one_item.is_dear else 1e-3)
    return Covariances(
        roots=valid_roots(design, matrices),
        algorithm=chosen,
        solver=structure.solver,
        converged=converged,
        share_a_correlation=crowded,
    )
