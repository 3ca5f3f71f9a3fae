"""The pooled model's best guesses: scores, other effects and predictions, in the items' own units."""

from dataclasses import replace
from functools import cached_property
from typing import cast

import numpy as np
from scipy import sparse

from ...mixed.equations import Equations
from ...mixed.information import Solver
from ...mixed.posterior import Sums
from ...mixed.structure import Structure
from ...mixed.terms import RESIDUAL
from ...numerics.arrays import Array, slices
from ..cells import Cells
from ..estimate import Estimate, Places
from .covariates import NO_COVARIATES, CovariateMap
from .estimation import Parameters, structure_of
from .items import ItemMap
from .terms import EVALUATOR, OBJECT, REPEATS, RoleTerm, make_term, term_names


def effective_weights(weights: Array) -> Array:
    """Scale survey weights to add up to Kish's effective number of evaluators."""
    weights = weights / weights.max()
    return weights * weights.sum() / (weights @ weights)


def standardised(cells: Cells, items: ItemMap, covariates: CovariateMap) -> Cells:
    if not items.loadings.any():  # nothing varies
        cells, items = cells.on_items(np.zeros(1, int)), ItemMap(items.origin[:1], np.ones((1, 1)))
    return replace(items.reduce(cells), covariates=covariates.reduce(cells.covariates))


class PooledEffects(Estimate):
    """Nothing is solved until it is asked for, so a loaded model with its ``effects`` predicts at once."""

    method = "pooled"

    def __init__(
        self,
        cells: Cells,
        items: list[str],
        learnt: Parameters,
        covariates: CovariateMap = NO_COVARIATES,
        plain: Structure | None = None,
    ) -> None:
        self.cells, self.item_names, self.learnt, self.covariates = cells, items, learnt, covariates
        self.weights = None if cells.weights is None else effective_weights(cells.weights)
        names = [name for name in term_names(cells) if name in learnt.roots]
        if plain is None:
            plain = structure_of(
                standardised(cells, learnt.items, covariates), [make_term(cells, name) for name in names]
            )
        self.plain, self.standard = plain, cast(Cells, plain.design.responses)  # with no weights, in standardised items
        self.terms = {name: cast(RoleTerm, plain.design.terms[name]) for name in names}
        self.structure = self._weighted()
        self.design = self.structure.design
        self.loadings, self.remarks, self.doubts = learnt.items.loadings, list[str](), list[str]()
        self.has_errors = learnt.algorithm == "given" or len(cells.objects) < cells.rows
        self.residual = self.covariances[RESIDUAL]

    def _strengths(self, weights: Array) -> dict[str, Array]:
        """An evaluator's weight covers their own effects too."""
        own = [term for term in self.terms.values() if term.role == EVALUATOR]
        return {term.name: weights[term.parents(self.terms[EVALUATOR])] for term in own}

    def _weighted(self) -> Structure:
        if self.weights is None:
            return self.plain
        return self.plain.reweighted(self.weights[self.cells.evaluator], self._strengths(self.weights))

    @cached_property
    def _solver(self) -> Solver:
        return self.structure.factor(self.learnt.roots, self.learnt.solver)

    @property
    def _equations(self) -> Equations:
        return self._solver.equations

    @cached_property
    def effects(self) -> Array:
        """Nodes × standardised items."""
        return np.ascontiguousarray(self._solver.times(self._equations.data_sums())[:, :, 0])

    def term_effects(self, name: str) -> Array:
        return self.effects[self.design.spans[name]] @ self.loadings.T

    @cached_property
    def object_facets(self) -> list[str]:
        """The facets that are constant within each object, and so count in its score."""
        facets = (self.terms[name] for name in self.cells.facets if name in self.terms)
        return [facet.name for facet in facets if self.terms[OBJECT].lies_within(facet)]

    @property
    def scores_are_effects(self) -> bool:
        """Say if the scores differ by the objects' own effects alone."""
        return not self.object_facets and not (self.covariates.kept & self.covariates.of_objects).any()

    @cached_property
    def _score_sums(self) -> Sums:
        objects = self.terms[OBJECT]
        levels = {name: objects.parents(self.terms[name]) for name in (OBJECT, *self.object_facets)}
        return Sums(
            levels, self._fixed_rows(self.covariates.at_scores.reshape(objects.size, len(self.covariates.names)))
        )

    @cached_property
    def _score_matrix(self) -> sparse.csr_array:
        return self._score_sums.matrix(self.design)

    def _fixed_rows(self, covariates: Array) -> Array:
        reduced, ones = self.covariates.reduce(covariates), np.ones((len(covariates), 1))
        return ones if reduced is None else np.hstack([ones, reduced])

    def _sums_at(self, places: Places) -> Sums:
        """A facet or a covariate that is not given is as in the object's score."""
        object_, scores, roles = places.roles[OBJECT], self._score_sums, dict(places.roles)
        for name in self.cells.facets:
            own = np.append(scores.levels[name], -1)[object_] if name in scores.levels else -1
            given = roles.get(name, np.full(len(object_), -1))
            roles[name] = np.where(given >= 0, given, own)
        levels = {name: term.locate(roles, len(self.cells.objects)) for name, term in self.terms.items()}
        if places.covariates is not None:
            return Sums(levels, self._fixed_rows(places.covariates))
        return Sums(levels, np.vstack([scores.fixed, scores.fixed.mean(axis=0)])[object_])

    def _values(self, sums: Sums) -> Array:
        return self.learnt.items.origin + sums.matrix(self.design) @ self.effects @ self.loadings.T

    @cached_property
    def scores(self) -> Array:  # type: ignore[override]
        return self._values(self._score_sums)

    @cached_property
    def leniency(self) -> Array | None:
        return self.term_effects(EVALUATOR) if EVALUATOR in self.terms else None

    def expected(self, places: Places, with_tastes: bool = True) -> Array:
        sums, out = self._sums_at(places), np.empty((len(places), len(self.item_names)))
        if not with_tastes:
            sums.levels.pop(REPEATS, None)
        for rows in slices(len(places), 2**18):
            out[rows] = self._values(sums.take(rows))
        return out

    @cached_property
    def covariances(self) -> dict[str, Array]:
        roots = self.learnt.roots
        found = {name: self.learnt.items.covariance(roots[name] @ roots[name].T) for name in (*self.terms, RESIDUAL)}
        return found if self.has_errors else found | {RESIDUAL: found[RESIDUAL] * np.nan}
