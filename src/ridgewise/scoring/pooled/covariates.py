"""Standardising the covariates, and the values at which a score is taken. See "Terms" in docs/mathematics.md."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...errors import RidgewiseError, listing
from ...formulas.covariates import Column
from ...nouns import Noun
from ...numerics.arrays import Array, sum_by
from ..cells import Cells


@dataclass(frozen=True)
class CovariateMap:
    names: list[str]  # of all the columns; empty for the factors of interactions, which come last
    kept: Array  # which of them the model has
    of_objects: Array  # which belong to a term that is constant within each object
    centre: Array
    scale: Array
    at_scores: Array  # objects × columns

    def reduce(self, covariates: Array | None) -> Array | None:
        if covariates is None or not self.kept.any():
            return None
        return ((covariates - self.centre) / self.scale)[:, self.kept]

    def notes(self, thing: Noun) -> list[str]:
        names, notes = np.array(self.names, dtype=object), []
        if (lost := ~self.kept & (names != "")).any():
            notes.append(f"Left out {listing(names[lost])}, which is constant or follows from other covariates.")
        if (own := self.kept & self.of_objects).any():
            notes.append(f"Each {thing} has one value of {listing(names[own])}, so that counts in its score.")
        if (averaged := self.kept & ~self.of_objects).any():
            notes.append(f"The scores are at the average of {listing(names[averaged])}.")
        return notes


NO_COVARIATES = CovariateMap([], np.empty(0, bool), np.empty(0, bool), np.empty(0), np.empty(0), np.empty((0, 0)))


def _object_means(cells: Cells, covariates: Array) -> Array:
    return sum_by(cells.object, covariates, len(cells.objects)) / np.bincount(cells.object)[:, None]


def independent_columns(columns: Array) -> Array:
    """Flag each column that does not follow from a constant and the columns before it."""
    centred = columns - columns.mean(axis=0)
    products, kept = centred.T @ centred, np.zeros(columns.shape[1], bool)
    floors = 1e-10 * np.maximum(products.diagonal(), 1e-6)
    for column in range(len(kept)):
        kept[column] = products[column, column] > floors[column]
        if kept[column]:
            products -= np.outer(products[column], products[column]) / products[column, column]
    return kept


def _at_scores(cells: Cells, values: Array, columns: Sequence[Column], of_objects: Array) -> Array:
    """Return the covariates of each object's score: its own factors, times the average of the others' product."""
    weights = None if cells.weights is None else cells.weights[cells.evaluator]
    own, found = _object_means(cells, values), []
    for place, column in enumerate(columns):
        factors = np.array(column.factors or [place])
        averaged = np.average(values[:, factors[~of_objects[factors]]].prod(axis=1), weights=weights)
        found.append(own[:, factors[of_objects[factors]]].prod(axis=1) * averaged)
    return np.column_stack(found)


def covariate_map(cells: Cells, columns: Sequence[Column], items: Sequence[str]) -> CovariateMap:
    if cells.covariates is None:
        return NO_COVARIATES
    values, (names, terms) = cells.covariates, np.array([column[:2] for column in columns], dtype=object).T
    spread = np.ptp(values, axis=0)
    scale = np.where(spread > 1e-13 * np.abs(values).max(axis=0), spread, np.inf)
    centre = np.where(np.mean(values != 0, axis=0) > 0.5, values.mean(axis=0), 0.0)  # dummies stay sparse
    standard = (values - centre) / scale
    kept = independent_columns(standard) & (names != "")
    if kept.sum() + 2 > cells.rows:
        raise RidgewiseError(f"The covariates have {kept.sum():,} columns, too many for {cells.rows:,} ratings.")
    for item, answered in zip(items, cells.observed.T, strict=True):
        if not answered.all() and not (known := independent_columns(standard[answered[cells.pattern]][:, kept])).all():
            raise RidgewiseError(
                f"The answers to {item!r} cannot show the effect of {listing(names[kept][~known])}, which does not "
                "vary on its own among them. Leave out the item or the covariate."
            )
    varies = np.abs(standard - _object_means(cells, standard)[cells.object]).max(axis=0) > 1e-9
    of_objects = ~np.isin(terms, terms[varies])
    return CovariateMap(list(names), kept, of_objects, centre, scale, _at_scores(cells, values, columns, of_objects))
