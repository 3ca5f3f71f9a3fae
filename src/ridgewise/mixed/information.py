"""REML's expected information and traces, from a few seeded probes. See "Estimating" in docs/mathematics.md.

With P the projection that REML's likelihood uses, let M_ab = z_a′Pz_b be the K × K block between two levels.
The deviance's gradient in a term's covariance is Σ_a M_aa − Σ_a (z_a′Py)(z_a′Py)′, and its expected curvature
between two terms is Σ_ab M_ab ⊗ M_ab. For random signs r on one term's levels, X_b = Σ_a M_ba r_a takes K
solves; then Σ r_a X_a estimates the first sum, and Σ X_b ⊗ X_b the last.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array, ratio, slices
from .design import Design
from .direct import DirectSolver
from .equations import apply_sparse, on_each_item
from .iterative import IterativeSolver
from .terms import FIXED, RESIDUAL

Solver = DirectSolver | IterativeSolver
_PROBED_NUMBERS = 8_000_000  # in the right sides of one solve


def kronecker_sum(blocks: Array, weights: Array | float = 1.0) -> Array:
    """Return ``Σ weight X ⊗ X``, a K² × K² matrix."""
    size, flat = blocks.shape[1], blocks.reshape(len(blocks), -1)
    weighted = flat if np.all(weights == 1) else flat * np.reshape(weights, (-1, 1))
    return (weighted.T @ flat).reshape([size] * 4).transpose(0, 2, 1, 3).reshape(size**2, -1)


@dataclass(frozen=True)
class Curvature:
    blocks: dict[tuple[str, str], Array]  # K² × K², for pairs of terms in one order; a missing one is 0

    @property
    def is_coupled(self) -> bool:
        return any(first != second for first, second in self.blocks)

    def between(self, first: str, second: str) -> Array:
        return self.blocks[first, second] if (first, second) in self.blocks else self.blocks[second, first].T

    def levels(self, name: str, trace: Array) -> float:
        """Return how many independent, equally precise levels would give a term this trace and its curvature."""
        inverse = np.linalg.pinv(trace, hermitian=True)
        return len(trace) ** 2 / max(float(np.sum(self.between(name, name) * np.kron(inverse, inverse))), 1e-12)


def independent_curvature(traces: Mapping[str, Array], levels: Mapping[str, float]) -> Curvature:
    return Curvature({(name, name): np.kron(trace, trace) / levels[name] for name, trace in traces.items()})


def probe_signs(design: Design, name: str, generator: np.random.Generator) -> tuple[Array, Array]:
    """Return random signs for a term's levels, and for its cells."""
    if name == RESIDUAL:  # a cell's mean has the covariance Σ / count
        signs = ratio(generator.choice([-1.0, 1.0], len(design.responses)), np.sqrt(design.count), 0.0)
        return signs, signs
    # P removes a constant. Signs that avoid one, with squares that add up to size − 1, are exact under balance.
    signs = generator.permutation(np.arange(design.size(name)) % 2).astype(float)
    signs -= signs.mean()
    signs *= np.sqrt((len(signs) - 1) / (signs @ signs))
    return signs, design.terms[name].z() @ signs


def _projections(solver: Solver, probes: Sequence[Array]) -> Iterator[tuple[Array, Array]]:
    """Yield P times each probe ⊗ I, by cell, and its sums by node. Several share a solve."""
    equations, size = solver.equations, solver.equations.size
    incidence = equations.design.incidence
    for chunk in slices(len(probes), max(1, _PROBED_NUMBERS // (incidence.shape[0] * size**2))):
        values = on_each_item(np.column_stack(probes[chunk]), size)
        values -= apply_sparse(incidence, solver.times(apply_sparse(incidence.T, equations.weigh(values))))
        by_cell = equations.weigh(values)
        pieces = (
            np.split(each, chunk.stop - chunk.start, axis=2) for each in (by_cell, apply_sparse(incidence.T, by_cell))
        )
        yield from zip(*pieces, strict=True)


def probe_information(solver: Solver, names: Sequence[str], probes: int) -> tuple[Curvature, dict[str, Array]]:
    """Return the curvature and the traces for the named terms, among which is the residual.

    A trace is Σ z_a′Pz_a (K × K), and a curvature Σ z_a′Pz_b ⊗ z_a′Pz_b (K² × K²). For random signs s, z_a′PZs
    estimates both without bias, as in Hutchinson's method.
    """
    equations, design, generator = solver.equations, solver.equations.design, np.random.default_rng(0)
    # A pair's curvature comes from a probe on the term with fewer levels, so that its noise averages out.
    order = [RESIDUAL, *(name for name in design.spans if name in names and name != FIXED)]
    cells, size = design.responses, equations.size
    curvature = {
        (finer, name): np.zeros((size**2, size**2)) for at, name in enumerate(order) for finer in order[: at + 1]
    }
    traces = {name: np.zeros((size, size)) for name in order}
    drawn, by_cells = zip(*(probe_signs(design, name, generator) for name in order * probes), strict=True)
    for name, signs, (by_cell, by_node) in zip(order * probes, drawn, _projections(solver, by_cells), strict=True):
        own = by_cell if name == RESIDUAL else by_node[design.spans[name]]
        traces[name] += np.tensordot(signs, own, 1) / probes
        for rows in slices(len(cells), 2**14):
            curvature[RESIDUAL, name] += kronecker_sum(by_cell[rows], ratio(1.0, design.count[rows], 0.0)) / probes
        for finer in order[1 : order.index(name) + 1]:
            curvature[finer, name] += kronecker_sum(by_node[design.spans[finer]]) / probes
    within = np.bincount(cells.pattern, cells.count - 1, len(cells.observed))  # the repeats inside cells
    curvature[RESIDUAL, RESIDUAL] += kronecker_sum(equations.precisions, within)
    traces[RESIDUAL] += np.tensordot(within, equations.precisions, 1)
    for name in order:
        curvature[name, name] = (curvature[name, name] + curvature[name, name].T) / 2
        traces[name] = (traces[name] + traces[name].T) / 2
    return Curvature(curvature), traces
