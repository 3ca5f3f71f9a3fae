"""A model's terms. Each has a sparse matrix Z, whose columns are its levels, and an effect on each item for each."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..numerics.arrays import Array

RESIDUAL = "residual"
FIXED = ""  # the name under which the mean and the covariates stand among the terms; no column can have it


def one_in_each_row(columns: Array, values: Array, width: int) -> sparse.csr_array:
    return sparse.csr_array((values, columns, np.arange(len(columns) + 1, dtype=np.int32)), (len(columns), width))


@dataclass(frozen=True, kw_only=True)
class Term(ABC):
    name: str
    size: int
    is_low_rank: bool = False  # its effects on the items follow a few directions, so its correlations are left freer

    @abstractmethod
    def z(self, rows: slice = slice(None)) -> sparse.csr_array:
        """Return some rows of Z."""


@dataclass(frozen=True, kw_only=True)
class MatrixTerm(Term):
    """A general Z, such as the +1 and −1 of two rivals that meet."""

    matrix: sparse.csr_array

    def z(self, rows: slice = slice(None)) -> sparse.csr_array:
        return self.matrix if rows == slice(None) else self.matrix[rows]


@dataclass(frozen=True, kw_only=True)
class Grouping(Term):
    """Each cell has one level, so Z holds indicators."""

    level: Array
    is_interaction: bool = False  # of the groupings that it lies within

    def z(self, rows: slice = slice(None)) -> sparse.csr_array:
        level = self.level[rows]
        return one_in_each_row(level, np.ones(len(level)), self.size)

    def parents(self, other: "Grouping") -> Array:
        """Return, for each level, a level of ``other`` that it occurs with."""
        parents = np.empty(self.size, other.level.dtype)
        parents[self.level] = other.level
        return parents

    def lies_within(self, other: "Grouping") -> bool:
        """Say if each level occurs with one level of ``other`` only."""
        if self is other:
            return True
        return self.size >= other.size and np.array_equal(self.parents(other)[self.level], other.level)


def fixed_term(cells: int, covariates: Array | None = None) -> Term:
    """Return the term of the mean and any covariates."""
    if covariates is None:
        return Grouping(name=FIXED, size=1, level=np.zeros(cells, np.int32))
    matrix = sparse.csr_array(np.column_stack([np.ones(cells), covariates]))
    return MatrixTerm(name=FIXED, size=matrix.shape[1], matrix=matrix)


def pair_numbers(first: Grouping, second: Grouping) -> Array:
    """Number each cell's pair of levels. Cells that are sorted by the two need no hashing."""
    for outer, inner in ((first, second), (second, first)):
        keys = outer.level.astype(np.int64) * inner.size + inner.level
        steps = np.diff(keys, prepend=keys[0])
        if steps.min() >= 0:
            return np.cumsum(steps > 0)
    return pd.factorize(keys)[0]


def connected_parts(first: Grouping, second: Grouping) -> tuple[Array, Array]:
    """Return the connected part of each level of two groupings, through the cells that join them."""
    size = first.size + second.size
    joins = sparse.csr_array((np.ones(len(first.level), bool), (first.level, first.size + second.level)), (size, size))
    parts = connected_components(joins, directed=False)[1]
    return parts[: first.size], parts[first.size :]
