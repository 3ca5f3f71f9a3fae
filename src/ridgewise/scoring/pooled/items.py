"""Standardising the items, and setting aside those that are constant or follow exactly from others."""

from dataclasses import dataclass, replace

import numpy as np

from ...errors import listing
from ...nouns import Noun
from ...numerics.arrays import Array, transposed
from ..cells import Cells


@dataclass(frozen=True)
class ItemMap:
    """Each item is ``origin + loadings @ z``, for independent standardised items z."""

    origin: Array
    loadings: Array

    def covariance(self, matrices: Array) -> Array:
        return self.loadings @ matrices @ self.loadings.T

    def reduce(self, cells: Cells) -> Cells:
        """Return the ratings in z. Where a row's answers determine a z that it lacks, that is filled in."""
        centred = cells.residuals(self.origin)
        if self.loadings.shape[0] == self.loadings.shape[1] and self.loadings.any():
            scale = self.loadings.diagonal()
            centred /= scale
            return replace(cells, mean=centred, scatter=cells.scatter / np.outer(scale, scale))
        size = np.abs(self.loadings).max(axis=1, keepdims=True)
        size[size == 0] = 1.0
        seen = cells.observed[:, :, None] * (self.loadings / size)
        solve = np.linalg.pinv(seen, 1e-9)
        observed = np.einsum("pzk,pkz->pz", solve, seen) > 1 - 1e-6
        solve *= observed[:, :, None] / size.T
        mean = np.column_stack([np.einsum("ck,ck->c", row[cells.pattern], centred) for row in solve.transpose(1, 0, 2)])
        scatter = solve[cells.scatter_pattern] @ cells.scatter @ transposed(solve[cells.scatter_pattern])
        return replace(cells, observed=observed, mean=mean, scatter=scatter)

    def notes(self, items: list[str], thing: Noun) -> list[str]:
        names, uses = np.array(items, dtype=object), self.loadings != 0
        constant, tied = ~uses.any(axis=1), uses[:, uses.sum(axis=0) > 1].any(axis=1)
        notes = []
        if constant.any():
            notes.append(f"The answers to {listing(names[constant])} never vary, so every {thing} gets that score.")
        if tied.any():
            notes.append(
                f"The answers to {listing(names[tied])} follow exactly from each other, so they share one fit."
            )
        return notes


def _mean_and_products(cells: Cells) -> tuple[Array, Array, Array]:
    counts = np.bincount(cells.pattern, cells.count, len(cells.observed)) @ cells.observed
    mean = cells.count @ cells.mean / counts
    return mean, cells.products(lambda rows: (cells.mean[rows] - mean) * cells.observed[cells.pattern[rows]]), counts


def _dependence(cells: Cells, varying: Array, scale: Array) -> Array:
    """Return loadings, in standard units, that express each varying item in the earliest independent ones."""
    loadings = np.eye(len(varying))
    part = cells.on_items(varying) if len(varying) < cells.n_items else cells
    if part.is_full[part.pattern].sum() < len(varying) + 3:
        return loadings
    products = _mean_and_products(part.complete())[1] / np.outer(scale, scale)
    basis: list[int] = []
    for item in range(len(varying)):
        weights = np.linalg.lstsq(products[np.ix_(basis, basis)], products[basis, item])[0]
        if (
            products[item, item] > 0
            and products[item, item] - products[item, basis] @ weights <= 1e-12 * products[item, item]
        ):
            loadings[item] = 0.0
            loadings[item, basis] = np.where(np.abs(weights) > 1e-7, weights, 0.0)
        else:
            basis.append(item)
    return loadings[:, basis]


def item_map(cells: Cells, find_dependence: bool = True) -> ItemMap:
    mean, products, counts = _mean_and_products(cells)
    scale = np.sqrt(products.diagonal() / counts)
    varying = np.flatnonzero(scale > 1e-13 * np.abs(mean))
    if not find_dependence:
        return ItemMap(mean, np.diag(np.where(np.isin(np.arange(len(mean)), varying), scale, 1.0)))
    if not len(varying):
        return ItemMap(mean, np.zeros((len(mean), 1)))
    plain = ItemMap(mean, np.diag(scale)[:, varying])
    standard = _dependence(cells, varying, scale[varying])
    if standard.shape[1] == len(varying):
        return plain
    # With gaps, the items' own means need not obey the relation; those of the complete rows do.
    origin = mean.copy()
    origin[varying] = _mean_and_products(cells.on_items(varying).complete())[0]
    tied = ItemMap(origin, plain.loadings @ standard)
    reduced = tied.reduce(cells)
    rebuilt = ~((~reduced.observed) @ (tied.loadings != 0).T)
    error = cells.residuals(origin + reduced.mean @ tied.loadings.T) * rebuilt[cells.pattern]
    return tied if np.all(np.abs(error[:, varying]) <= 1e-6 * scale[varying]) else plain
