"""The mergeable summary of ratings: a cell for each evaluator, object, level of the facets and pattern of gaps."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..frames.columns import label_text
from ..mixed.responses import Responses
from ..nouns import Nouns
from ..numerics.arrays import Array, diagonals, ratio, sum_by


@dataclass(frozen=True, kw_only=True)
class Cells(Responses):
    """The answers with their roles. Their scatter is kept by evaluator and pattern."""

    evaluators: pd.Index
    objects: pd.Index
    evaluator: Array
    object: Array
    scatter_evaluator: Array
    weights: Array | None = None  # for each evaluator
    facets: dict[str, tuple[pd.Index, Array]] = field(default_factory=dict)  # the labels, and each cell's level
    covariates: Array | None = None  # cells × columns; with these, each rating has a cell of its own
    has_evaluators: bool = True  # without them, ``evaluators`` just number the ratings
    nouns: Nouns = field(default_factory=Nouns)  # for the notes

    @property
    def roles(self) -> dict[str, tuple[pd.Index, Array]]:
        """The labels of the evaluators, the objects and each facet, with each cell's place among them."""
        return {"evaluator": (self.evaluators, self.evaluator), "object": (self.objects, self.object), **self.facets}

    @property
    def cell_weights(self) -> Array | None:
        return None if self.weights is None else self.weights[self.evaluator]

    def raw_means(self, weighted: bool = False) -> tuple[Array, Array]:
        """Return each object's mean on each item, and the number of answers behind it."""
        sums, counts = self.totals_by(self.object, len(self.objects), self.cell_weights if weighted else None)
        return ratio(sums, counts), counts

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
        return replace(
            self,
            evaluators=self.evaluators[people],
            objects=self.objects[things],
            observed=self.observed[patterns],
            evaluator=evaluator,
            object=object_,
            pattern=pattern,
            count=self.count[keep],
            mean=self.mean[keep],
            scatter_evaluator=np.searchsorted(people, self.scatter_evaluator[scatters]),
            scatter_pattern=np.searchsorted(patterns, self.scatter_pattern[scatters]),
            scatter=self.scatter[scatters],
            weights=None if self.weights is None else self.weights[people],
            facets={name: (self.facets[name][0][used], level) for name, (used, level) in levels.items()},
            covariates=None if self.covariates is None else self.covariates[keep],
        )

    @property
    def is_full(self) -> Array:
        """Which patterns have every item."""
        return np.asarray(self.observed.all(axis=1))

    def complete(self) -> "Cells":
        full = self.is_full
        return self if full.all() else self.subset(full[self.pattern], full[self.scatter_pattern])


def natural_labels(labels: ArrayLike) -> pd.Index:
    """Return ids as integers where they are whole numbers, as other numbers, or else as text."""
    index = pd.Index(np.asarray(labels))
    if index.dtype == object and index.inferred_type in ("integer", "floating", "mixed-integer-float"):
        index = pd.Index(index.tolist())
    if index.dtype.kind == "f" and np.all((index % 1 == 0) & (np.abs(index) < 2**53)):
        return index.astype(np.int64)
    return index if index.dtype.kind in "iuf" or index.inferred_type == "string" else as_text(index)


def as_text(index: pd.Index) -> pd.Index:
    return pd.Index([label_text(label) for label in index])


def locate(known: pd.Index, labels: ArrayLike) -> Array:
    """Return each label's place among ``known``, or -1. The number 7 matches the text "7"."""
    codes, distinct = pd.factorize(pd.Series(labels))
    distinct = natural_labels(distinct)
    if (known.dtype.kind in "iuf") != (distinct.dtype.kind in "iuf"):
        known, distinct = as_text(known), as_text(distinct)
    return np.append(known.get_indexer(distinct), -1)[codes]
