"""What a mixed model explains: rows of answers to K items, with gaps and pooled repeats."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ..numerics.arrays import Array, add_by, strips


@dataclass(frozen=True, kw_only=True)
class Responses:
    """Ratings that no term tells apart share a *cell*, which keeps their count and mean."""

    observed: Array  # patterns × items: which items a pattern has
    pattern: Array  # of each cell
    count: Array
    mean: Array  # cells × items, 0 where an item is missing
    scatter_pattern: Array
    scatter: Array  # K × K sums of products about the cells' means, each from cells of one pattern

    def __len__(self) -> int:
        return len(self.count)

    @property
    def n_items(self) -> int:
        return self.observed.shape[1]

    @cached_property
    def rows(self) -> int:
        return int(self.count.sum())

    def answers(self, rows: slice = slice(None)) -> Array:
        """Return how many answers each cell holds for each item."""
        return self.observed[self.pattern[rows]] * self.count[rows, None]

    def totals_by(self, groups: Array, size: int, weights: Array | None = None) -> tuple[Array, Array]:
        """Return each group's sum of answers to each item, and their number. ``weights`` are the cells'."""
        sums, counts = np.zeros((size, self.n_items)), np.zeros((size, self.n_items))
        for rows in strips(len(self)):
            answers = self.answers(rows) * (1.0 if weights is None else weights[rows, None])
            add_by(counts, groups[rows], answers)
            add_by(sums, groups[rows], answers * self.mean[rows])
        return sums, counts

    def residuals(self, fitted: Array) -> Array:
        residuals = self.mean - fitted
        if not self.observed.all():
            residuals *= self.observed[self.pattern]
        return residuals

    def products(self, values: Array | Callable[[slice], Array]) -> Array:
        """Return the sum over all rows of ``v v'``, given each cell's mean of v, whole or strip by strip."""
        total = self.scatter.sum(axis=0)
        for rows in strips(len(self)):
            strip = values(rows) if callable(values) else values[rows]
            total += (strip.T * self.count[rows]) @ strip
        return total

    def on_items(self, items: Array) -> Self:
        scatter = self.scatter[:, items][:, :, items]
        return replace(self, observed=self.observed[:, items], mean=self.mean[:, items], scatter=scatter)
