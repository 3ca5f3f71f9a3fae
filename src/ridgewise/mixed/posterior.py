"""The variances of sums of effects: exact from the direct solver, and nearly so from the iterative one.

See "Solving" in docs/mathematics.md.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy import sparse

from ..numerics.arrays import Array, slices, transposed
from .design import Design
from .direct import DirectSolver
from .equations import apply_sparse, on_each_item
from .information import Solver
from .iterative import IterativeSolver
from .terms import FIXED

MOST_EXACT = 32  # levels, up to which probing gives each a solve of its own


@dataclass(frozen=True)
class Sums:
    """Each row is one level's effect from each of some terms, plus a multiple of each fixed effect."""

    levels: dict[str, Array]  # -1 takes nothing from that term
    fixed: Array  # rows × fixed columns

    def __len__(self) -> int:
        return len(self.fixed)

    def take(self, rows: slice) -> "Sums":
        return Sums({name: level[rows] for name, level in self.levels.items()}, self.fixed[rows])

    def matrix(self, design: Design) -> sparse.csr_array:
        """Return the weights on the nodes: rows × nodes."""
        row, column = np.nonzero(self.fixed)
        entries = [(self.fixed[row, column], row, column + design.spans[FIXED].start)]
        for name, level in self.levels.items():
            row = np.flatnonzero(level >= 0)
            entries.append((np.ones(len(row)), row, level[row] + design.spans[name].start))
        weights, row, column = map(np.concatenate, zip(*entries, strict=True))
        return sparse.csr_array((weights, (row, column)), (len(self), design.n_nodes))


def _with_transpose(blocks: Array) -> Array:
    return blocks + transposed(blocks)


class Posterior(ABC):
    """The joint covariance of all effects, in standardised items."""

    def __init__(self, solver: Solver) -> None:
        self.solver, self.design, self.size = solver, solver.equations.design, solver.equations.size

    @abstractmethod
    def variances(self, sums: Sums) -> Array:
        """Return each row's K × K covariance."""

    def score_variances(self, sums: Sums) -> Array:
        """The same, where the rows are all the objects' scores."""
        return self.variances(sums)

    def _covariances_with(self, weights: Array) -> Array:
        """Return each node's covariance with a few sums, given as nodes × m. The shape is nodes × K × m × K."""
        return self.solver.times(on_each_item(weights, self.size)).reshape(len(weights), self.size, -1, self.size)

    @cached_property
    def _with_fixed(self) -> Array:
        design = self.design
        return self._covariances_with(np.eye(design.n_nodes, design.n_fixed, -design.spans[FIXED].start))

    @property
    def fixed_covariance(self) -> Array:
        """Fixed columns × K × fixed columns × K."""
        return self._with_fixed[self.design.spans[FIXED]]


class ExactPosterior(Posterior):
    solver: DirectSolver

    def variances(self, sums: Sums) -> Array:
        """Var(u + f′β) = Var(u) + the symmetric part of Cov(2u + f′β, f′β), where u is the sum of the effects."""
        design, roots, total = self.design, self.solver.equations.roots, np.zeros((len(sums), self.size, self.size))
        for first, second in [*((name, name) for name in sums.levels), *combinations(sums.levels, 2)]:
            rows = np.flatnonzero((sums.levels[first] >= 0) & (sums.levels[second] >= 0))
            nodes = (design.spans[name].start + sums.levels[name][rows] for name in (first, second))
            blocks = roots[first] @ self.solver.between(*nodes) @ roots[second].T
            total[rows] += blocks if first == second else _with_transpose(blocks)
        for chunk in slices(len(sums) if sums.fixed.any() else 0, max(1, 2**22 // (design.n_fixed * self.size**2))):
            part = sums.take(chunk)
            with_fixed = apply_sparse(Sums(part.levels, part.fixed / 2).matrix(design), self._with_fixed)
            total[chunk] += _with_transpose(np.einsum("rkcl,rc->rkl", with_fixed, part.fixed))
        return total


class ProbedPosterior(Posterior):
    """Each term's average effect, and the fixed effects, are exact. The deviations from them are probed.

    Levels are dealt into a few groups. One solve with random signs on a group gives each member's variance,
    plus its small covariances with the others, which tend to cancel.
    """

    def __init__(self, solver: IterativeSolver) -> None:
        super().__init__(solver)
        self._prober, self._deviations = solver.at_accuracy(1e-4), dict[str, Array]()

    def _probed(self, matrix: sparse.csr_array, order: Array) -> Array:
        """Return the variance of each row's deviation from the rows' mean. Neighbours in ``order`` are kept apart."""
        count, size = matrix.shape[0], self.size
        groups = count if count <= MOST_EXACT else max(8, MOST_EXACT // size)
        group, signs = np.argsort(order) % groups, np.random.default_rng(0).choice([-1.0, 1.0], count)
        blocks = np.empty((count, size, size))
        for chunk in slices(groups, max(1, 2**22 // (self.design.n_nodes * size**2))):
            probes = signs[:, None] * (group[:, None] == np.arange(groups)[chunk])
            right = on_each_item(matrix.T @ (probes - probes.mean(axis=0)), size)
            solved = apply_sparse(matrix, self._prober.times(right))
            rows = np.flatnonzero(probes.any(axis=1))
            solved = (solved - solved.mean(axis=0)).reshape(count, size, -1, size)
            blocks[rows] = signs[rows, None, None] * solved[rows, :, group[rows] - chunk.start]
        return _with_transpose(blocks) / 2

    def _level_deviations(self, name: str) -> Array:
        if name not in self._deviations:
            levels = np.arange(self.design.size(name))
            alone = Sums({name: levels}, np.zeros((len(levels), self.design.n_fixed)))
            self._deviations[name] = self._probed(alone.matrix(self.design), levels)
        return self._deviations[name]

    def _about(self, anchors: Array, weights: Array, matrix: sparse.csr_array) -> Array:
        """Return Var(x) − Var(x − a) = 2 Cov(x, a) − Var(a), for rows x of ``matrix`` and a = anchors @ weights."""
        crossed = self._covariances_with(anchors)
        among = np.einsum("rm,mkcl->rkcl", weights, np.tensordot(anchors.T, crossed, 1))
        return _with_transpose(np.einsum("rkcl,rc->rkl", apply_sparse(matrix, crossed) - among / 2, weights))

    def _averages(self, names: Sequence[str]) -> Array:
        averages = np.zeros((self.design.n_nodes, len(names)))
        for column, name in enumerate(names):
            averages[self.design.spans[name], column] = 1 / self.design.size(name)
        return averages

    def variances(self, sums: Sums) -> Array:
        """Deviations in different terms count as independent. Their covariances are mostly negative."""
        design, levels = self.design, {name: level for name, level in sums.levels.items() if level.max(initial=-1) >= 0}
        fixed = np.eye(design.n_nodes, design.n_fixed, -design.spans[FIXED].start)
        anchors = np.column_stack([self._averages(list(levels)), fixed])
        weights = np.column_stack([*(level >= 0 for level in levels.values()), sums.fixed])
        total = self._about(anchors, weights, sums.matrix(design))
        for name, level in levels.items():
            total[level >= 0] += self._level_deviations(name)[level[level >= 0]]
        return total

    def score_variances(self, sums: Sums) -> Array:
        matrix = sums.matrix(self.design)
        shared = sorted(sums.levels.values(), key=np.max)[:-1]  # objects that share a level have related errors
        order = np.lexsort([np.arange(len(sums)), *shared])
        return self._probed(matrix, order) + self._about(matrix.mean(axis=0)[:, None], np.ones((len(sums), 1)), matrix)
