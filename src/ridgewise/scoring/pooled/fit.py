"""The fitted pooled model: its effects, with their joint uncertainty and degrees of freedom.

See "Intervals" in docs/mathematics.md.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...mixed.allowance import estimation_allowance, level_precisions
from ...mixed.equations import apply_sparse, on_each_item, posterior_blocks
from ...mixed.iterative import IterativeSolver
from ...mixed.posterior import MOST_EXACT, Posterior, Sums
from ...mixed.strata import Split, Strata
from ...mixed.terms import FIXED, RESIDUAL, connected_parts
from ...numerics.arrays import Array, diagonals, ratio
from ..estimate import Estimate, Places
from .degrees import Degrees, PanelDegrees
from .effects import PooledEffects
from .estimation import Parameters
from .terms import EVALUATOR, OBJECT, REPEATS

_SPLIT_NUMBERS = 3_000_000  # in the right sides that split the scores' variances; beyond it, like objects stand in


class Pooled(PooledEffects):
    def with_parameters(self, learnt: Parameters) -> "Pooled":
        return Pooled(self.cells, self.item_names, learnt, self.covariates, self.plain)

    def unshrunk(self) -> Estimate:
        """Under a prior a hundred times as wide as the answers vary, the objects are in effect fixed."""
        wide = 10 * np.eye(self.loadings.shape[1])
        return self.with_parameters(replace(self.learnt, roots={**self.learnt.roots, OBJECT: wide}))

    # Covariances

    @cached_property
    def posterior(self) -> Posterior:
        return self.structure.posterior(self._solver)

    def in_items(self, blocks: Array) -> Array:
        return self.learnt.items.covariance(blocks) * (1.0 if self.has_errors else np.nan)

    @cached_property
    def object_blocks(self) -> tuple[Array, Array]:
        """Each object's precision from the data, and its posterior covariance, with the other objects held fixed."""
        precisions = level_precisions(self._equations, OBJECT, self.terms)
        return precisions, posterior_blocks(precisions, self.learnt.roots[OBJECT], np.ones(len(precisions)))

    @cached_property
    def _allowance(self) -> Array:
        (precisions, blocks), equations = self.object_blocks, self._equations
        if self.learnt.algorithm == "given" or len(blocks) < 2:
            return np.zeros_like(blocks)
        sums = equations.node_sums(lambda rows, z: equations.residuals(self.effects[:, :, None], rows, z))
        own, covariance = sums[self.design.spans[OBJECT], :, 0], equations.covariance(OBJECT)
        return estimation_allowance(
            precisions, blocks, own, covariance, self._degrees.of_noise, self.learnt.share_a_correlation
        )

    @cached_property
    def blocks(self) -> Array:
        return self.in_items(self.posterior.score_variances(self._score_sums) + self._allowance)

    def covariance_times(self, contrasts: Array) -> Array:
        right = self.loadings.T @ contrasts
        product = apply_sparse(self._score_matrix, self._solver.times(apply_sparse(self._score_matrix.T, right)))
        return self.loadings @ (product + self._allowance @ right) * (1.0 if self.has_errors else np.nan)

    @property
    def joint_is_affordable(self) -> bool:
        few = not self.is_panel and len(self.cells.objects) <= MOST_EXACT
        return super().joint_is_affordable and (self.learnt.solver == "direct" or few)

    @property
    def contrast_rows(self) -> int:
        return self.design.n_nodes

    def _variances(self, sums: Sums) -> Array:
        """A survey weight says how much an evaluator counts, not how well we know them, so it is taken out again."""
        blocks = self.posterior.variances(sums)
        for name, level in sums.levels.items():
            if self.weights is not None and self.terms[name].role == EVALUATOR:
                known, weights = level >= 0, self.design.strength[self.design.spans[name], None, None]
                blocks[known] += ((weights - 1) * self._equations.own_blocks(name))[level[known]]
        return blocks

    def term_blocks(self, name: str) -> Array:
        """Return the covariance of each of a term's effects, in standardised items."""
        size = self.terms[name].size
        return self._variances(Sums({name: np.arange(size)}, np.zeros((size, self.design.n_fixed))))

    def leniency_variances(self, weights: Array) -> Array:
        if EVALUATOR not in self.terms:
            return super().leniency_variances(weights)
        weights = weights @ self.loadings
        return self.term_blocks(EVALUATOR) @ weights @ weights

    def mean_variances(self, places: Places) -> tuple[Array, dict[str, Array]]:
        sums, object_ = self._sums_at(places), places.roles[OBJECT]
        blocks = self._variances(sums)
        blocks[object_ >= 0] += self._allowance[object_[object_ >= 0]]
        fresh = {name: np.outer(level < 0, self.covariances[name].diagonal()) for name, level in sums.levels.items()}
        variances = diagonals(self.in_items(blocks)) + sum(fresh.values())
        return variances, self._degrees.prediction_strata(fresh, sums.levels)

    @property
    def gains(self) -> Array:
        equations = self._equations
        gains = self.object_blocks[1]
        if others := [name for name in self.terms if name not in (OBJECT, EVALUATOR)]:  # they take up part of a change
            own = equations.own_precisions(OBJECT)
            gains = gains @ level_precisions(equations, OBJECT, others) @ np.linalg.pinv(own, hermitian=True)
        return self.loadings @ gains @ np.linalg.inv(equations.covariance(RESIDUAL)) @ np.linalg.pinv(self.loadings)

    @property
    def disagreement(self) -> Array:
        return self.residual + self.covariances.get(REPEATS, 0.0)

    def facet_leverages(self) -> Array:
        kept, noise = np.ones((1, 1)), self.disagreement.diagonal()
        for name, term in self.terms.items():
            if term.role in self.cells.facets and name not in self.object_facets:
                variances, answers = self.covariances[name].diagonal(), self.cells.totals_by(term.level, term.size)[1]
                kept = kept * (1 - ratio(variances, noise + answers * variances, 0.0))[term.level]
        return 1 - kept

    # Degrees of freedom

    @cached_property
    def strata(self) -> Strata:
        solver = self._solver.at_accuracy(1e-6) if isinstance(self._solver, IterativeSolver) else self._solver
        return Strata(solver, OBJECT)

    @property
    def is_panel(self) -> bool:
        """Say if there is nothing but objects, any evaluators, and the mean."""
        return set(self.terms) <= {OBJECT, EVALUATOR} and self.design.n_fixed == 1

    @cached_property
    def _degrees(self) -> Degrees:
        return (PanelDegrees if self.is_panel else Degrees)(self)

    @cached_property
    def score_split(self) -> Split:
        """The parts of each score's variance. Among many objects, one of about the same variance stands in."""
        count, size = self.blocks.shape[0], self.loadings.shape[1]
        solved = min(count, max(4, _SPLIT_NUMBERS // (self.design.n_nodes * size**2)))
        order = np.argsort(diagonals(self.blocks).sum(axis=1), kind="stable")
        chosen = order[(2 * np.arange(solved) + 1) * count // (2 * solved)]
        right = on_each_item(self._score_matrix[chosen].T.toarray(), size)
        split, like = (
            self.strata.split(right.reshape(len(right), size, solved, size)),
            np.argsort(order) * solved // count,
        )
        return Split(
            *({name: self.in_items(parts[name][like]) for name in parts} for parts in (split.own, split.strata))
        )

    @property
    def score_strata(self) -> dict[str, Array]:
        return self._degrees.score_strata

    def contrast_strata(self, contrasts: Array) -> dict[str, Array]:
        return self._degrees.contrast_strata(contrasts)

    def contrast_split(self, contrasts: Array) -> Split:
        return self.strata.split(apply_sparse(self._score_matrix.T, self.loadings.T @ contrasts)[:, :, None])

    def degrees(self, variance: Array, strata: Mapping[str, Array]) -> Array | float:
        return np.inf if self.learnt.algorithm == "given" else self._degrees.of(variance, strata)

    def rank_degrees(self, weights: Array) -> float:
        return self._degrees.of_lead(weights) if len(self.scores) > 1 and self.has_errors else np.inf

    def covariate_effects(self) -> tuple[Array, Array, dict[str, Array]]:
        """Return the effect of one unit of each kept column on each item, its variance, and its strata."""
        design, size = self.design, self.loadings.shape[1]
        scale, columns = self.covariates.scale[self.covariates.kept, None], np.arange(1, design.n_fixed)
        right = on_each_item(np.eye(design.n_nodes, len(columns), -design.spans[FIXED].start - 1), size)
        strata = self.strata.split(right.reshape(len(right), size, -1, size)).strata

        def variances(blocks: Array) -> Array:
            return diagonals(self.in_items(blocks)) / scale**2

        own = variances(self.posterior.fixed_covariance[columns, :, columns])
        return self.term_effects(FIXED)[1:] / scale, own, {name: variances(part) for name, part in strata.items()}

    @cached_property
    def n_parts(self) -> int:
        if EVALUATOR not in self.terms:
            return 1
        return int(connected_parts(self.terms[EVALUATOR], self.terms[OBJECT])[1].max()) + 1

    def stats(self) -> dict[str, object]:
        return {"algorithm": self.learnt.algorithm, "solver": self.learnt.solver, "n_parts": self.n_parts}

    def notes(self) -> list[str]:
        return self.remarks

    def warnings(self) -> list[str]:
        return self.doubts
