"""Steps of Fisher scoring towards REML, in time linear in the ratings.

Moments alone are biased where the design depends on the effects. These steps use REML's equations, with
approximate traces.
See "Estimating" in docs/mathematics.md.
"""

from collections.abc import Sequence

import numpy as np

from ..numerics.arrays import Array
from .design import Design
from .equations import Equations, Roots
from .information import probe_information
from .iterative import IterativeSolver
from .likelihood import residual_squares
from .terms import RESIDUAL

_PROBED_ANSWERS, _MOST_PROBES = 200_000, 16  # a smaller design gets more probes


def scoring_steps(design: Design, roots: Roots, names: Sequence[str]) -> tuple[dict[str, Array], bool]:
    """Return the change that one step makes to each named covariance, and whether another would add little.

    For level a, let s_a = z_a′Py. The step is I⁻¹ Σ (s_a s_a′ − z_a′Pz_a), where the information I has K(K + 1)/2
    rows a term.
    """
    equations = Equations(design, roots)
    solver, size = IterativeSolver(equations, accuracy=1e-6), equations.size
    probes = int(np.clip(_PROBED_ANSWERS // (len(design.responses) * size), 1, _MOST_PROBES))
    information, traces = probe_information(solver, names, probes)
    residuals = equations.residuals(solver.times(equations.data_sums()), slice(None), design.incidence)
    weighed = equations.weigh(residuals)[:, :, 0]
    sums = design.incidence.T @ weighed
    squares = {name: sums[span].T @ sums[span] for name, span in design.spans.items()}
    squares[RESIDUAL] = residual_squares(equations, weighed)

    row, column = np.tril_indices(size)
    symmetric = np.zeros((len(row), size, size))  # a basis of the symmetric matrices
    symmetric[np.arange(len(row)), row, column] = symmetric[np.arange(len(row)), column, row] = 1.0
    basis = symmetric.reshape(len(row), -1)
    rise = np.concatenate([basis @ (squares[name] - traces[name]).ravel() for name in names])
    curvature = np.block([[basis @ information.between(a, b) @ basis.T for b in names] for a in names])
    scale = np.sqrt(np.abs(curvature.diagonal())) + 1e-12
    values, vectors = np.linalg.eigh(curvature / np.outer(scale, scale))
    # The probes' noise would rule the directions in which the likelihood is nearly flat.
    step = vectors @ (vectors.T @ (rise / scale) / np.maximum(np.abs(values), 0.02)) / scale
    changes = dict(zip(names, np.tensordot(step.reshape(len(names), -1), symmetric, 1), strict=True))
    return changes, bool(step @ rise / 2 < len(step))  # the step is within a standard error a parameter
