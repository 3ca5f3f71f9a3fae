"""The mergeable summary of ratings: a cell for each evaluator, object, level of the facets and pattern of gaps."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..frames.columns import label_text
from ..numerics.arrays import Array, add_by, diagonals, ratio, strips, sum_by


@dataclass(frozen=True)
class Cells:
    """Repeats share a cell, which keeps their count and mean. Their scatter is kept by evaluator and pattern."""

    evaluators: pd.Index
    objects: pd.Index
    observed: Array  # patterns × items
    evaluator: Array
    object: Array
    pattern: Array
    count: Array
    mean: Array  # 0 where an item is missing
    scatter_evaluator: Array
    scatter_pattern: Array
    scatter: Array
    weights: Array | None = None  # for each evaluator
    facets: dict[str, tuple[pd.Index, Array]] = field(default_factory=dict)  # the labels, and each cell's level
    covariates: Array | None = None  # cells × columns; with these, each rating has a cell of its own
    has_evaluators: bool = True  # without them, ``evaluators`` just number the ratings

    def __len__(self) -> int:
        return len(self.count)

    @property
    def n_items(self) -> int:
        return self.observed.shape[1]

    @property
    def roles(self) -> dict[str, tuple[pd.Index, Array]]:
        """The labels of the evaluators, the objects and each facet, with each cell's place among them."""
        return {"evaluator": (self.evaluators, self.evaluator), "object": (self.objects, self.object), **self.facets}

    @cached_property
    def rows(self) -> int:
        return int(self.count.sum())

    def answers(self, rows: slice = slice(None)) -> Array:
        """Return how many answers each cell holds for each item."""
        return self.observed[self.pattern[rows]] * self.count[rows, None]

    def totals_by(self, groups: Array, size: int, weights: Array | None = None) -> tuple[Array, Array]:
        """Return each group's sum of answers to each item, and their number. ``weights`` are the evaluators'."""
        sums, counts = np.zeros((size, self.n_items)), np.zeros((size, self.n_items))
        for rows in strips(len(self)):
            answers = self.answers(rows) * (1.0 if weights is None else weights[self.evaluator[rows], None])
            add_by(counts, groups[rows], answers)
            add_by(sums, groups[rows], answers * self.mean[rows])
        return sums, counts

    def raw_means(self, weighted: bool = False) -> tuple[Array, Array]:
        """Return each object's mean on each item, and the number of answers behind it."""
        sums, counts = self.totals_by(self.object, len(self.objects), self.weights if weighted else None)
        return ratio(sums, counts), counts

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

    def squares_by_evaluator(self, values: Array) -> Array:
        size = len(self.evaluators)
        within = sum_by(self.scatter_evaluator, diagonals(self.scatter), size)
        return sum_by(self.evaluator, self.count[:, None] * values**2, size) + within

    @cached_property
    def pair(self) -> Array:
        """For each cell, the number of its (evaluator, object) pair. Cells are sorted, so pairs are runs."""
        return np.cumsum(np.append(False, (np.diff(self.evaluator) != 0) | (np.diff(self.object) != 0)))[: len(self)]

    def subset(self, keep: Array, scatters: Array | None = None) -> "Cells":
        """Return some cells and the scatters that go with them, without the ids that are then unused."""
        scatters = np.zeros(len(self.scatter), bool) if scatters is None else scatters
        (people, evaluator), (things, object_) = (
            np.unique(ids[keep], return_inverse=True) for ids in (self.evaluator, self.object)
        )
        patterns, pattern = np.unique(self.pattern[keep], return_inverse=True)
        levels = {name: np.unique(level[keep], return_inverse=True) for name, (_, level) in self.facets.items()}
        return Cells(
            self.evaluators[people],
            self.objects[things],
            self.observed[patterns],
            evaluator,
            object_,
            pattern,
            self.count[keep],
            self.mean[keep],
            np.searchsorted(people, self.scatter_evaluator[scatters]),
            np.searchsorted(patterns, self.scatter_pattern[scatters]),
            self.scatter[scatters],
            None if self.weights is None else self.weights[people],
            {name: (self.facets[name][0][used], level) for name, (used, level) in levels.items()},
            None if self.covariates is None else self.covariates[keep],
            self.has_evaluators,
        )

    @property
    def is_full(self) -> Array:
        """Which patterns have every item."""
        return np.asarray(self.observed.all(axis=1))

    def complete(self) -> "Cells":
        full = self.is_full
        return self if full.all() else self.subset(full[self.pattern], full[self.scatter_pattern])

    def on_items(self, items: Array) -> "Cells":
        scatter = self.scatter[:, items][:, :, items]
        return replace(self, observed=self.observed[:, items], mean=self.mean[:, items], scatter=scatter)


def natural_labels(labels: Any) -> pd.Index:
    """Return ids as integers where they are whole numbers, as other numbers, or else as text."""
    index = pd.Index(np.asarray(labels))
    if index.dtype == object and index.inferred_type in ("integer", "floating", "mixed-integer-float"):
        index = pd.Index(index.tolist())
    if index.dtype.kind == "f" and np.all((index % 1 == 0) & (np.abs(index) < 2**53)):
        return index.astype(np.int64)
    return index if index.dtype.kind in "iuf" or index.inferred_type == "string" else as_text(index)


def as_text(index: pd.Index) -> pd.Index:
    return pd.Index([label_text(label) for label in index])


def locate(known: pd.Index, labels: Any) -> Array:
    """Return each label's place among ``known``, or -1. The number 7 matches the text "7"."""
    codes, distinct = pd.factorize(pd.Series(labels))
    distinct = natural_labels(distinct)
    if (known.dtype.kind in "iuf") != (distinct.dtype.kind in "iuf"):
        known, distinct = as_text(known), as_text(distinct)
    return np.append(known.get_indexer(distinct), -1)[codes]
