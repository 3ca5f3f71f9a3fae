"""The baseline: each object's raw mean on each item."""

from functools import cached_property

import numpy as np

from ..numerics.arrays import Array, ratio, sum_by
from .cells import Cells
from .estimate import Estimate


class Means(Estimate):
    """Standard errors pool the variance over objects, and treat all ratings as independent."""

    method = "means"

    def __init__(self, cells: Cells) -> None:
        self.cells = cells
        self.scores, self.totals = cells.raw_means(weighted=True)

    @cached_property
    def residual(self) -> Array:  # type: ignore[override]
        cells = self.cells
        means, counts = cells.raw_means()
        products = cells.products(cells.residuals(np.nan_to_num(means)[cells.object]))
        spare = counts.sum(axis=0) - np.count_nonzero(counts, axis=0)
        return ratio(products, np.sqrt(np.outer(spare, spare)))

    @cached_property
    def blocks(self) -> Array:
        cells = self.cells
        squares = cells.count * (1.0 if cells.weights is None else cells.weights[cells.evaluator] ** 2)
        observed = cells.observed[cells.pattern]
        both = [
            sum_by(cells.object, observed * (squares * column)[:, None], len(cells.objects)) for column in observed.T
        ]
        return self.residual * ratio(np.stack(both, axis=1), self.totals[:, :, None] * self.totals[:, None, :])

    def covariance_times(self, contrasts: Array) -> Array:
        return np.nan_to_num(self.blocks) @ contrasts

    @property
    def gains(self) -> Array:
        scale = 1.0 if self.cells.weights is None else self.cells.weights.mean()
        return ratio(scale, self.totals, 0.0)[:, :, None] * np.eye(self.cells.n_items)

    def stats(self) -> dict[str, object]:
        return {}

    def notes(self) -> list[str]:
        thing, notes = self.cells.nouns.object, []
        if unrated := int(np.isnan(self.scores).sum()):
            notes.append(
                f"For {unrated:,} pairs of {thing} and item there is no answer, and so no mean or overall score."
            )
        if np.isnan(self.residual.diagonal()).any():
            notes.append(f"No {thing} was rated twice on some item, so its scores have no standard errors.")
        return notes
