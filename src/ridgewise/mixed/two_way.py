"""Closed forms for a design of two groupings and the mean alone, where probes are not needed.

They take the smaller side's effects to be independent once the larger side is eliminated and the mean is known.
That leaves out terms of relative size 1 / (partners of a level), which is small in the large designs that come here.
See "Estimating" in docs/mathematics.md.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..numerics.arrays import Array, slices, sum_by, transposed
from .balanced import Stratum, balanced_deviance, balanced_strata
from .design import Design
from .equations import Equations, Roots, apply_sparse, posterior_blocks
from .information import kronecker_sum
from .iterative import IterativeSolver
from .likelihood import Deviance
from .posterior import Posterior, Sums
from .structure import Structure
from .terms import RESIDUAL, connected_parts


def _exact_cost(design: Design) -> tuple[float, int]:
    """Return the rough seconds of one exact evaluation, and the unknowns of the largest part.

    A fit's numbers depend on the method that this chooses, so its constants must stay as they are.
    """
    first, second = (design.groupings[term.name] for term in design.order)
    items, (many_part, few_part) = design.responses.n_items, connected_parts(first, second)
    many, few = np.bincount(many_part), np.bincount(few_part)
    loads = (
        np.diff(design.links[first.name].indptr) - np.diff(design.by_pattern.indptr)[: first.size]
    )  # less the mean's
    loads = np.minimum(loads, few[many_part]).astype(float)
    dense = many * few * float(items) ** 2 * (1e-10 * few * items + 8e-9)
    scattered = np.bincount(many_part, loads**2) * items**2 * (1.5e-8 + 1e-9 * items)
    unknowns = few * float(items)
    stacks = (len(design.responses) + 3 * first.size) * (3e-7 + 5e-8 * items**2)
    seconds = np.sum(np.minimum(dense, scattered) + 3e-11 * unknowns**3 + 3e-8 * unknowns**2) + stacks
    return float(seconds), int(unknowns.max())


class _Sides:
    """Approximate covariances of the effects at a known mean. The ``many`` side is the one with more levels."""

    def __init__(self, solver: IterativeSolver) -> None:
        self.solver, equations, design = solver, solver.equations, solver.equations.design
        self.many, self.few = solver.first, solver.rest[0]
        self.few_precisions = solver.schur_diagonal[solver.within_rest(self.few)]
        self.few_blocks = posterior_blocks(
            self.few_precisions, equations.roots[self.few], equations.strength[design.spans[self.few]]
        )
        span = design.link_span(self.few)
        self.link_pattern, self.link_precisions = design.link_pattern[span], equations.link_precisions[span]
        self.link_blocks = self.few_blocks[design.link_node[span] - solver.start]
        self.squared_links = design.links[self.many][:, span]
        self.squared_links.data **= 2

    @cached_property
    def _link_products(self) -> Array:
        return self.link_precisions @ self.link_blocks @ self.link_precisions

    def passed_on(self, rows: slice = slice(None)) -> Array:
        """Return Σ_b N_ab C_bb N_ba for levels a of the many side: how the few side's errors enter their data."""
        return apply_sparse(self.squared_links[rows], self._link_products)

    def blocks(self, name: str) -> Array:
        if name == self.few:
            return self.few_blocks
        own = self.solver.first_blocks
        return own + own @ self.passed_on() @ own


def _residual_sums(equations: Equations, effects: Array) -> tuple[Array, Array]:
    """Return z′Py for each node (nodes × K), and the K × K sum of squares of Py over the cells."""
    design = equations.design
    sums, squares = np.zeros((design.n_nodes, equations.size)), 0 * equations.precisions[0]
    for rows, incidence in design.strips():
        weighed = equations.weigh(equations.residuals(effects, rows, incidence), rows)[:, :, 0]
        sums += incidence.T @ weighed
        squares += (weighed.T / design.count[rows]) @ weighed
    return sums, squares


def _scoring_steps(design: Design, roots: Roots) -> dict[str, Array]:
    """Return the change that one step of Fisher scoring makes to each covariance, each taken on its own.

    With M_a = z_a′Pz_a and s_a = z_a′Py for level a, the K × K step Δ solves Σ M_a Δ M_a = Σ (s_a s_a′ − M_a).
    """
    # The mean is held at 0, which spares K right sides. Centring the sums z′Py then stands in for estimating it.
    equations, cells = Equations(design, roots, hold_fixed=True), design.responses
    solver, precisions = IterativeSolver(equations, accuracy=1e-6), equations.precisions
    model, effects = _Sides(solver), solver.times(equations.data_sums())
    many, few = design.spans[model.many], design.spans[model.few]

    sums, squares = _residual_sums(equations, effects)
    many_sums, few_sums = (sums[span] - sums[span].mean(axis=0) for span in (many, few))

    # The term with few levels.
    marginal = model.few_precisions - model.few_precisions @ model.few_blocks @ model.few_precisions
    few_step = kronecker_sum(marginal), few_sums.T @ few_sums - (1 - 1 / len(marginal)) * marginal.sum(axis=0)

    # The term with many, and on the way E(ee′ | y) for the residuals, by pattern of gaps.
    curvature, rise = np.zeros_like(few_step[0]), many_sums.T @ many_sums
    expected = sum_by(cells.scatter_pattern, cells.scatter, len(precisions))
    expected += apply_sparse(design.by_pattern[few].T, model.few_blocks)
    for rows in slices(many.stop, 2**12):
        patterns, blocks, passed = design.by_pattern[rows], solver.first_blocks[rows], model.passed_on(rows)
        data = apply_sparse(patterns, precisions)
        left = np.eye(equations.size) - data @ blocks
        marginal = left @ (data - passed @ transposed(left))
        curvature, rise = curvature + kronecker_sum(marginal), rise - marginal.sum(axis=0)
        expected += apply_sparse(patterns.T, blocks + blocks @ passed @ blocks)

    # The residual: the two effects of a rating are correlated given the data.
    crossed = apply_sparse(model.squared_links.T, solver.first_blocks) @ model.link_precisions @ model.link_blocks
    crossed = sum_by(model.link_pattern, crossed, len(precisions))
    expected -= crossed + transposed(crossed)
    ratings = np.bincount(cells.pattern, cells.count, len(precisions))
    surplus = squares + np.sum(precisions @ expected @ precisions - ratings[:, None, None] * precisions, axis=0)
    unspent = max(0.2, 1 - few.stop / cells.rows / 2)  # the share of the ratings that the effects do not use up

    steps = {
        model.many: (curvature, rise),
        model.few: few_step,
        RESIDUAL: (kronecker_sum(precisions, ratings * unspent), surplus),
    }
    return {
        name: np.linalg.lstsq(matrix, right.ravel(), 1e-13)[0].reshape(right.shape)
        for name, (matrix, right) in steps.items()
    }


class _Posterior(Posterior):
    """The covariance at a known mean is approximate, and what the mean's own error adds is exact."""

    solver: IterativeSolver

    @cached_property
    def _at_known_mean(self) -> dict[str, Array]:
        model = _Sides(self.solver)
        return {name: model.blocks(name) for name in self.design.terms}

    def _from_mean(self, with_mean: Array) -> Array:
        return with_mean @ np.linalg.inv(self.fixed_covariance[0, :, 0]) @ transposed(with_mean)

    def variances(self, sums: Sums) -> Array:
        total = self._from_mean(apply_sparse(sums.matrix(self.design), self._with_fixed[:, :, 0]))
        for name, level in sums.levels.items():
            total[level >= 0] += self._at_known_mean[name][level[level >= 0]]
        return total

    def score_variances(self, sums: Sums) -> Array:
        """The approximation misses the error that all the objects share, which one solve gives."""
        (name,), average = sums.levels, sums.matrix(self.design).mean(axis=0)
        of_average = np.tensordot(average, self._covariances_with(average[:, None])[:, :, 0], 1)
        shared = of_average - self._from_mean(np.tensordot(average, self._with_fixed[:, :, 0], 1))
        return self.variances(sums) + (shared - self._at_known_mean[name].mean(axis=0) / len(sums))


class TwoWay(Structure):
    """The structure for such a design. Its exact solution is that of any other."""

    reml_seconds, direct_seconds, joint_seconds = 0.8, 5.0, np.inf
    well_scored = 300
    probed = _Posterior

    @cached_property
    def cost(self) -> tuple[float, int]:
        return _exact_cost(self.design)

    @cached_property
    def _strata(self) -> list[Stratum] | None:
        return balanced_strata(self.design)

    def deviance(self, roots: Roots, names: Sequence[str]) -> Deviance:
        return balanced_deviance(self._strata, roots, names) if self._strata else super().deviance(roots, names)

    @property
    def is_dear(self) -> bool:
        return not self._strata and super().is_dear

    def scoring_steps(self, roots: Roots, names: Sequence[str]) -> tuple[dict[str, Array], bool]:
        return _scoring_steps(self.design, roots), False
