"""The prior's r columns in the q principal coordinates of one decomposition: G = U′√W Z, which is q × r.

Every fit with other prior variances is a rotation of that decomposition, so none needs the rows again.
See "Adaptive ridge" in docs/mathematics.md.
"""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np
from scipy import sparse

from ...numerics.arrays import Array, dense, is_sparse, ratio, slices, squared_rows
from ...numerics.eigen import GRAM_LIMIT
from ...numerics.moments import shift_sparse
from ...numerics.reduction import merge_all
from ..linear.basis import Directions, Stored
from ..linear.decomposition import Decomposition
from ..linear.wide import Dual

_BLOCK = 2048


class Loadings(ABC):
    """The slopes are ``root @ b``, where the prior makes the r entries of b independent."""

    def __init__(self, model: Decomposition, root: sparse.csc_array) -> None:
        self.model, self.root = model, root

    @abstractmethod
    def kernel(self, variances: Array) -> Array:
        """Return G diag(variances) G′."""

    @abstractmethod
    def back(self, vector: Array) -> Array:
        """Return G′ vector."""

    @abstractmethod
    def squares(self, matrix: Array) -> Array:
        """Return the diagonal of G′ matrix matrix′ G."""

    def lengths(self) -> Array:
        """Return the squared lengths of G's columns."""
        return self.squares(np.eye(len(self.model.basis.eigenvalues)))

    @abstractmethod
    def _directions(self, variances: Array, vectors: Array, values: Array) -> Directions: ...

    def rotated(self, variances: Array, vectors: Array, values: Array) -> Decomposition:
        """Return the decomposition for these prior variances, given the eigenvectors and values of their kernel."""
        scorer, basis, free = self.model.scorer, self.model.basis, self.model.basis.free
        root = (self.root @ sparse.diags_array(np.sqrt(variances))).tocsr()
        scales = np.sqrt(squared_rows(root))
        basis = replace(
            basis,
            directions=self._directions(variances, vectors, values),
            eigenvalues=values,
            inverse_scale=scales,
            prior_root=root,
        )
        effects, known = np.vstack([scorer.effects[:free], vectors.T @ scorer.effects[free:]]), scorer.known
        if known is not None:
            known = known[0], np.hstack([known[1][:, :free], known[1][:, free:] @ vectors])
        return replace(self.model, scorer=replace(scorer, basis=basis, effects=effects, known=known))


def design_loadings(model: Decomposition) -> Array:
    """Return (U′√W X)′, p × q, from the directions D: with s the inverse scales and Θ the eigenvalues, DΘ/s²."""
    basis = model.basis
    scales = ratio(1.0, basis.inverse_scale, 0.0)[:, None]
    loadings = basis.matrix()[:, basis.free :] * scales**2
    loadings *= basis.eigenvalues
    return loadings


class DenseLoadings(Loadings):
    def __init__(self, model: Decomposition, root: sparse.csc_array, of_design: Array) -> None:
        super().__init__(model, root)
        self._of_design, self._transposed = of_design, dense(root.T @ of_design)

    def kernel(self, variances: Array) -> Array:
        blocks = (self._transposed[rows] * np.sqrt(variances[rows, None]) for rows in slices(len(variances), _BLOCK))
        return merge_all(block.T @ block for block in blocks)

    def lengths(self) -> Array:
        return squared_rows(self._transposed)

    def back(self, vector: Array) -> Array:
        return self._transposed @ vector

    def squares(self, matrix: Array) -> Array:
        return np.concatenate(
            [squared_rows(self._transposed[rows] @ matrix) for rows in slices(len(self._transposed), _BLOCK)]
        )

    def _directions(self, variances: Array, vectors: Array, values: Array) -> Directions:
        """With P the vectors, D P where the design has full rank, and else the prior's smallest: R V G′P / θ."""
        basis = self.model.basis
        free, principal = np.hsplit(basis.matrix(), [basis.free])
        if not basis.nullity and basis.lengths.all():
            return Stored(np.hstack([free, principal @ vectors]))
        directions = (self.root @ sparse.diags_array(variances)) @ (
            self._transposed @ np.hstack([np.zeros((len(values), basis.free)), vectors / values])
        )
        directions[basis.free_columns] = -basis.free_fit @ directions
        if values[-1] < GRAM_LIMIT * values[0]:  # small eigenvalues are inexact, so restore U′U = I
            directions[:, basis.free :] += principal @ (vectors - self._of_design.T @ directions[:, basis.free :])
        directions[:, : basis.free] = free
        return Stored(directions)


class SparseLoadings(Loadings):
    """For a sparse design with more columns than rows, whose G would not fit in memory. No columns are mixed."""

    def __init__(self, model: Decomposition, root: sparse.csc_array) -> None:
        super().__init__(model, root)
        self._dual = dual = model.basis.directions
        assert isinstance(dual, Dual)
        self._columns = (shift_sparse(dual.x)[0] @ root).T.tocsr()
        self._left = dual.dual[:, model.basis.free :] * model.basis.eigenvalues  # √W U

    def kernel(self, variances: Array) -> Array:
        return self._left.T @ dense(self._columns.T @ (sparse.diags_array(variances) @ self._columns)) @ self._left

    def back(self, vector: Array) -> Array:
        return self._columns @ (self._left @ vector)

    def squares(self, matrix: Array) -> Array:
        turned = self._left @ matrix
        return np.concatenate(
            [squared_rows(self._columns[rows] @ turned) for rows in slices(self._columns.shape[0], _BLOCK)]
        )

    def _directions(self, variances: Array, vectors: Array, values: Array) -> Directions:
        basis, old = self.model.basis, self._dual
        assert isinstance(old, Dual)
        dual = self._left @ (vectors / values)
        leaning = (self._columns.T @ (basis.free_fit @ self.root * variances).T).T @ dual
        return replace(
            old,
            columns=replace(old.columns, inverse_scale=self.root @ np.sqrt(variances)),
            dual=np.hstack([old.dual[:, : basis.free], dual]),
            free_rows=np.hstack([old.free_rows[:, : basis.free], -leaning]),
        )


def is_sparse_and_wide(model: Decomposition) -> bool:
    return isinstance(directions := model.basis.directions, Dual) and is_sparse(directions.x)
