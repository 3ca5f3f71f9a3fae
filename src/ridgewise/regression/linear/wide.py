"""The decomposition of a design with more columns than rows, through the n × n kernel XX'.

See "The route" in docs/mathematics.md.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...formulas.blocks import Block, Rows
from ...numerics.arrays import EPS, Array, Design, dense, is_sparse, slices
from ...numerics.eigen import descending_eigh, safe_rank
from ...numerics.moments import Moments, Triangle, near_centred
from ...numerics.reduction import merge_all
from ...numerics.threads import single_blas_thread, threaded_map
from .basis import Basis, Directions, Stored
from .decomposition import Decomposition, Prepare, Scorer, root_weights
from .principal_directions import Columns, Layout, from_root, orthonormalise

_SPARSE_BLOCK = 100_000


@dataclass(frozen=True)
class Dual:
    """``D = diag(s⁻²) (X - centre)' C``, but for the rows of the unpenalized columns."""

    x: Design
    centre: Array
    columns: Columns
    dual: Array  # C
    free_rows: Array

    def _product(self, place: slice, dual: Array, free_rows: Array) -> Array:
        # C's columns add up to 0, so X need be centred only for precision, where a mean dwarfs its spread.
        if is_sparse(self.x):
            rows = self.x[:, place].T @ dual - np.outer(self.centre[place], dual.sum(axis=0))
        elif np.all(self.columns.noise[place] < 400 * EPS):
            rows = self.x[:, place].T @ dual
        else:
            rows = (self.x[:, place] - self.centre[place]).T @ dual
        rows *= self.columns.inverse_scale[place, None] ** 2
        free = self.columns.free
        here = (free >= place.start) & (free < place.stop)
        rows[free[here] - place.start] = free_rows[here]
        return rows

    def _whole_product(self, dual: Array, free_rows: Array) -> Array:
        out = np.empty((len(self.centre), dual.shape[1]))
        for place in slices(len(out), _SPARSE_BLOCK if is_sparse(self.x) else 2048):
            out[place] = self._product(place, dual, free_rows)
        return out

    @cached_property
    def _matrix(self) -> Array:
        return self._whole_product(self.dual, self.free_rows)

    def take(self, columns: slice) -> Array:
        # D is as large as a dense X, so it is kept only where X is dense.
        return self._product(columns, self.dual, self.free_rows) if is_sparse(self.x) else self._matrix[columns]

    def once(self, columns: slice) -> Array:
        return self._matrix[columns] if "_matrix" in vars(self) else self._product(columns, self.dual, self.free_rows)

    def of_row(self, row: Array) -> Array:
        if not is_sparse(self.x) and np.any(self.columns.noise >= 400 * EPS):
            return row @ self._matrix
        scaled = row * self.columns.inverse_scale**2
        return (self.x @ scaled - self.centre @ scaled) @ self.dual + row[self.columns.free] @ self.free_rows

    def times(self, coordinates: Array) -> Array:
        flat = coordinates.reshape(len(coordinates), -1) if coordinates.ndim > 1 else coordinates[:, None]
        with single_blas_thread(coordinates.ndim == 1):
            product = self._whole_product(self.dual @ flat, self.free_rows @ flat)
        return product.reshape(len(product), *coordinates.shape[1:])


def _scaled(x: Design, weights: Array, layout: Layout, place: slice) -> tuple[Design, Moments, Columns]:
    """Return some columns scaled, and centred roughly: the projection that follows does the rest."""
    moved, _, moments = near_centred(x[:, place], weights)
    columns = layout.columns(moments, place)
    if not layout.intercept:
        moved = x[:, place].copy()
    if is_sparse(moved):
        return moved.multiply(columns.inverse_scale).tocsr(), moments, columns
    moved *= columns.inverse_scale
    return moved, moments, columns


def _kernel(x: Design, weights: Array, layout: Layout) -> tuple[Array, Array, Array, Columns]:
    """Return the weighted kernel, the columns' centres and remainders, and their description."""

    def piece(place: slice) -> tuple[Array, ...]:
        scaled, moments, columns = _scaled(x, weights, layout, place)
        return dense(scaled @ scaled.T), moments.centre, moments.remainder, *vars(columns).values()

    kernel, described = np.zeros((len(weights), len(weights))), []
    places = list(slices(x.shape[1], _SPARSE_BLOCK if is_sparse(x) else 2048))
    for product, *description in (threaded_map if len(places) > 2 and len(weights) <= 3000 else map)(piece, places):
        kernel += product
        described.append(description)
    kernel *= np.outer(np.sqrt(weights), np.sqrt(weights))
    centre, remainder, *rest = map(np.concatenate, zip(*described, strict=True))
    return kernel, centre * layout.intercept, remainder * layout.intercept, Columns(*rest)


def _sparse_svd(x: Design, weights: Array, layout: Layout, free_left: Array) -> tuple[Array, Array]:
    """Return the kernel's eigenvalues and vectors by QR, making one block of columns dense at a time."""
    blocks = (dense(_scaled(x, weights, layout, place)[0]).T * np.sqrt(weights) for place in slices(x.shape[1], 2048))
    root = merge_all(Triangle.of(block - (block @ free_left) @ free_left.T) for block in blocks).r
    _, values, right = np.linalg.svd(root, full_matrices=False)
    seen = values > 1e-12 * values[0]
    return values[seen] ** 2, right[seen].T


def _project_out(kernel: Array, fixed: Array) -> tuple[Array, Array]:
    """Overwrite K (n × n) with (I − FF′) K (I − FF′), for orthonormal F (n × f). Return F′K and F′KF as they were.

    That is K − FB − B′F′, with B = F′K − F′KFF′ / 2.
    """
    with single_blas_thread():  # so that NumPy's threads are not left spinning while SciPy's work
        through = fixed.T @ kernel
        corner = through @ fixed
        half = through - corner @ fixed.T / 2
        kernel -= np.hstack([fixed, half.T]) @ np.vstack([half, fixed.T])
    return through, corner


def decompose_wide(block: Block, rows: Rows, prepare: Prepare, layout: Layout) -> Decomposition:
    """Decompose the kernel as UΘU′, once the intercept and the unpenalized columns are projected out.

    The directions D, with XD = U, are X′UΘ⁻¹ (p × rank), and are formed only on demand. Where the kernel would lose
    too many digits, an SVD takes its place.
    """
    x = block.x.tocsc() if rows.sparse else block.x
    roots = root_weights(block)[:, None]
    weights = roots[:, 0] ** 2
    kernel, centre, remainder, columns = _kernel(x, weights, layout)
    free, intercept = columns.free, int(layout.intercept)
    ones = (roots / np.sqrt(weights.sum()))[:, :intercept]
    free_x = roots * (dense(x[:, free]) - centre[free] - remainder[free])
    free_left, free_directions = orthonormalise(free_x, columns.lengths[free], columns.noise[free])
    fixed = np.hstack([ones, free_left])

    through, corner = _project_out(kernel, fixed)
    values, vectors = descending_eigh(kernel)
    rank = safe_rank(values, max(values[0], np.trace(corner)))

    directions: Directions
    if not rows.sparse and rank != len(block) - fixed.shape[1]:
        factors = from_root(roots * (x - centre - remainder), roots[:, :0], columns)
        assert factors.left is not None
        values, left, free_fit, route = (factors.eigenvalues, np.hstack([ones, factors.left]), factors.free_fit, "svd")
        directions = Stored(np.hstack([np.zeros((rows.width, intercept)), factors.directions]))
    else:
        route = "svd" if rank is None else "kernel"
        values, vectors = _sparse_svd(x, weights, layout, fixed) if rank is None else (values[:rank], vectors[:, :rank])
        vectors = vectors - fixed @ (fixed.T @ vectors)
        left = np.hstack([fixed, vectors])
        projector = (roots * free_left).T
        free_fit = free_directions @ (projector @ x - np.outer(projector.sum(axis=1), centre))
        free_share = free_directions @ (through[intercept:] @ vectors) / values
        free_rows = np.hstack([np.zeros((len(free), intercept)), free_directions, -free_share])
        directions = Dual(x, centre, columns, np.hstack([0 * fixed, roots * vectors / values]), free_rows)

    response_centres = near_centred(block.y, weights)[2].centre * intercept
    y = roots * (block.y - response_centres)
    effects = left.T @ y
    rss = np.sum((y - left @ effects) ** 2, axis=0) * (len(effects) < len(block))
    level = intercept / np.sqrt(weights.sum())
    free_count = len(effects) - len(values)
    basis = Basis(
        directions, values, centre, remainder, level, free_count, columns.lengths, columns.inverse_scale, free, free_fit
    )
    scorer = Scorer(prepare, basis, response_centres, effects, (block.positions, left))
    return Decomposition(rows, scorer, rss, len(block), len(rows.held or ()), float(weights.sum()), route)
