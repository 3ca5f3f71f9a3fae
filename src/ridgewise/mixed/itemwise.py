"""Covariances between items from one fit an item, by Rao's MINQUE. See "Estimating" in docs/mathematics.md.

Let P_k be REML's projection for item k alone, and s_k = Z_t′P_k y_k its sums over a term's levels. Then
E[s_k′s_l] = Σ_u G_u[k, l] tr(P_k Z_t Z_t′ P_l Z_u Z_u′): one linear equation a term, for each pair of items.
"""

from collections.abc import Sequence

import numpy as np

from ..numerics.arrays import Array, sum_by
from .design import Design
from .direct import DirectSolver
from .equations import apply_sparse
from .information import probe_signs
from .terms import RESIDUAL

_PROBED_ANSWERS, _MOST_PROBES = 500_000, 16  # a smaller design gets more probes


def _projected(solver: DirectSolver, values: Array) -> Array:
    """Return P times some columns over the cells."""
    equations, values = solver.equations, values[:, None, :]
    incidence = equations.design.incidence
    effects = solver.times(apply_sparse(incidence.T, equations.weigh(values)))
    return equations.weigh(values - apply_sparse(incidence, effects))[:, 0]


def covariances_between_items(
    design: Design, solvers: Sequence[DirectSolver], names: Sequence[str]
) -> dict[str, Array]:
    """Return the named terms' covariances, with each item's own variances on their diagonals.

    For items k and l with projections P_k and P_l, the terms' covariances g solve Σ_u tr(Z_t′P_k Z_u Z_u′P_l Z_t)
    g_u = (Z_t′P_k y_k)′(Z_t′P_l y_l), one equation for each term t.
    """
    cells, generator, size = design.responses, np.random.default_rng(0), len(solvers)
    order = [RESIDUAL, *(name for name in design.spans if name in names)]

    def products(columns: Sequence[Array], terms: int) -> Array:
        """Return the K × K sums of products over the levels of the first ``terms``."""
        by_cell = np.stack([_projected(solver, own) for solver, own in zip(solvers, columns, strict=True)], axis=2)
        by_node = apply_sparse(design.incidence.T, by_cell)
        sums = [
            by_cell / np.sqrt(design.count)[:, None, None],
            *(by_node[design.spans[name]] for name in order[1:terms]),
        ]
        return np.array([each.reshape(-1, size).T @ each.reshape(-1, size) for each in sums])

    traces = np.zeros((len(order), len(order), size, size))
    count = int(np.clip(_PROBED_ANSWERS // (len(cells) * size), 2, _MOST_PROBES))
    for place, name in enumerate(order):
        probes = np.column_stack([probe_signs(design, name, generator)[1] for _ in range(count)])
        traces[place, : place + 1] = traces[: place + 1, place] = products([probes] * size, place + 1) / count
    observed = products(list(cells.mean.T[:, :, None]), len(order))

    variances = np.array([[solver.equations.covariance(name)[0, 0] for solver in solvers] for name in order])
    precisions = cells.observed / variances[0]  # by pattern; the repeats inside cells inform the residual alone
    both = precisions[:, :, None] * precisions[:, None, :]
    traces[0, 0] += np.tensordot(np.bincount(cells.pattern, cells.count - 1, len(both)), both, 1)
    observed[0] += np.sum(sum_by(cells.scatter_pattern, cells.scatter, len(both)) * both, axis=0)

    scale = np.sqrt(np.abs(np.einsum("ttkl->klt", traces))) + 1e-150
    system = traces.transpose(2, 3, 0, 1) / scale[..., None] / scale[..., None, :]
    solved = np.einsum("klut,klt->klu", np.linalg.pinv(system, 1e-3), observed.transpose(1, 2, 0) / scale) / scale
    solved[np.diag_indices(size)] = variances.T
    return {name: solved[:, :, order.index(name)] for name in names}
