"""What the pooled model learns beside the effects, and the mixed model that it learns it from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...mixed.design import Design
from ...mixed.estimation import Covariances, estimate_covariances
from ...mixed.reml import FLOOR
from ...mixed.structure import Structure
from ...mixed.terms import RESIDUAL, fixed_term
from ...mixed.two_way import TwoWay
from ..cells import Cells
from .items import ItemMap
from .terms import EVALUATOR, OBJECT, RoleTerm


@dataclass(frozen=True, kw_only=True)
class Parameters(Covariances):
    items: ItemMap


def structure_of(standard: Cells, terms: Sequence[RoleTerm]) -> Structure:
    """Of two terms with equally many levels, the evaluators come first. Saved effects are in that order."""
    ordered = sorted(terms, key=lambda term: term.name != EVALUATOR)
    design = Design(standard, ordered, fixed_term(len(standard), standard.covariates))
    return (TwoWay if set(design.terms) == {EVALUATOR, OBJECT} and design.n_fixed == 1 else Structure)(design)


def estimate_parameters(structure: Structure, estimated: Sequence[str], items: ItemMap, algorithm: str) -> Parameters:
    """Estimate the residual's covariance and those of the ``estimated`` terms. The other terms get none."""
    design, ratings = structure.design, structure.design.responses.rows
    if not items.loadings.any() or ratings == 1:
        roots = dict.fromkeys(design.terms, np.zeros((1, 1))) | {RESIDUAL: np.ones((1, 1))}
        return Parameters(items=items, roots=roots, algorithm="reml", solver=structure.solver)
    learnt = Parameters(items=items, **vars(estimate_covariances(structure, estimated, algorithm)))
    if design.size(OBJECT) < ratings:
        return learnt
    # One rating each: noise cannot be told from merit, so none is removed.
    moved = {OBJECT: learnt.roots[RESIDUAL], RESIDUAL: np.sqrt(FLOOR) * np.eye(design.responses.n_items)}
    return replace(learnt, roots={**learnt.roots, **moved})
