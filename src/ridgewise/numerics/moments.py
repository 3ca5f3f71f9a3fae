"""Mergeable summaries of a block of rows: centred cross-products, and a QR factor."""

import threading
from dataclasses import dataclass

import numpy as np

from .arrays import Array, Design, dense, is_sparse, slices
from .threads import NARROW

_KEPT_SCRATCH = 2**20
_thread = threading.local()


@dataclass(frozen=True)
class Moments:
    """The weighted means and centred cross-products of some columns.

    The mean is ``centre + remainder``. One float would lose the digits that matter for a column
    near 1e9 with spread 1.
    """

    count: int
    weight: float
    centre: Array
    remainder: Array
    cross: Array  # a matrix, or only its diagonal

    @property
    def mean(self) -> Array:
        return self.centre + self.remainder

    def merge(self, other: "Moments") -> "Moments":
        weight = self.weight + other.weight
        gap = (other.centre - self.centre) + (other.remainder - self.remainder)
        cross = self.cross + other.cross
        _add_outer(cross, gap, self.weight * (other.weight / weight))
        remainder = self.remainder + gap * (other.weight / weight)
        return _recentred(self.count + other.count, weight, self.centre, remainder, cross)


def _recentred(count: int, weight: float, centre: Array, remainder: Array, cross: Array) -> Moments:
    nearest = centre + remainder
    return Moments(count, weight, nearest, (centre - nearest) + remainder, cross)


def _add_outer(matrix: Array, vector: Array, factor: float) -> None:
    if matrix.ndim == 1:
        matrix += factor * vector**2
        return
    for rows in slices(len(vector), 128):  # in strips, to spare a second full matrix
        matrix[rows] += np.outer(factor * vector[rows], vector)


def pivot(x: Array, weights: Array | None) -> Array:
    """Return a point near the mean that equals a constant column exactly."""
    heaviest = 0 if weights is None else int(np.argmax(weights))
    sample = np.append(np.arange(0, len(x), max(1, len(x) // 16)), heaviest)
    share = np.ones(len(sample)) if weights is None else weights[sample]
    origin = x[heaviest].astype(float)
    return origin + (share / share.sum()) @ (x[sample] - origin)


def shift_sparse(x: Design) -> tuple[Design, Array]:
    """Return ``x - pivot`` and the pivot, which is zero but for the columns that are dense anyway."""
    from scipy import sparse

    origin = np.zeros(x.shape[1])
    full = np.flatnonzero(np.bincount(x.tocsr().indices, minlength=x.shape[1]) > x.shape[0] / 2)
    if not len(full):
        return x, origin
    origin[full] = pivot(dense(x[:, full]), None)
    return x - sparse.csr_array(np.ones((x.shape[0], 1))) @ sparse.csr_array(origin[None]), origin


def _scratch(size: int) -> Array:
    """Return memory that this thread keeps, if it is little. Fresh memory costs as much as the copy into it."""
    if size > _KEPT_SCRATCH:
        return np.empty(size)
    if len(getattr(_thread, "scratch", ())) <= size:
        _thread.scratch = np.empty(size + 1)
    return _thread.scratch[:size]


def shifted(x: Array, y: Array, weights: Array | None, origin: Array) -> Array:
    """Return ``sqrt(W) [1, x - origin, y - origin]``. The thread's next call overwrites it."""
    p, shape = x.shape[1], (len(y), 1 + len(origin))
    out = _scratch(shape[0] * shape[1]).reshape(shape, order="F" if x.strides[0] < x.strides[1] else "C")
    out[:, 0] = 1.0
    np.subtract(x, origin[:p], out=out[:, 1 : 1 + p])
    np.subtract(y, origin[p:], out=out[:, 1 + p :])
    if weights is not None:
        out *= np.sqrt(weights)[:, None]
    return out


def _gram(x: Array, y: Array, weights: Array | None, origin: Array) -> Array:
    if x.shape[1] <= NARROW:
        block = shifted(x, y, weights, origin)
        return block.T @ block
    from scipy.linalg.blas import dsyrk  # adds in place, a few rows at a time

    gram = np.zeros((len(origin) + 1,) * 2, order="F")
    for rows in slices(len(y), 512):
        block = shifted(x[rows], y[rows], None if weights is None else weights[rows], origin)
        by_columns = block.flags.f_contiguous
        gram = dsyrk(1.0, block if by_columns else block.T, 1.0, gram, trans=by_columns, lower=1, overwrite_c=1)
    for strip in slices(len(gram), 128):
        gram[: strip.stop, strip] += np.triu(gram[strip, : strip.stop].T, 1 - strip.start)
    return gram.T


def moments_of(x: Design, y: Array, weights: Array | None = None) -> Moments | None:
    """Summarise the columns of ``[x, y]`` with one symmetric product. Weights must be positive."""
    if not len(y):
        return None
    if is_sparse(x):
        from scipy import sparse

        x, x_origin = shift_sparse(x)
        y_origin = pivot(y, weights)
        origin = np.concatenate([x_origin, y_origin])
        block = sparse.hstack([np.ones((len(y), 1)), x, y - y_origin], format="csr")
        if weights is not None:
            block = sparse.diags_array(np.sqrt(weights)) @ block
        gram = dense(block.T @ block)
    else:
        origin = np.concatenate([pivot(x, weights), pivot(y, weights)])
        gram = _gram(x, y, weights, origin)
    weight = float(gram[0, 0])
    remainder, cross = gram[0, 1:] / weight, gram[1:, 1:]
    _add_outer(cross, remainder, -weight)
    return _recentred(len(y), weight, origin, remainder, cross)


def near_centred(x: Design, weights: Array) -> tuple[Design, Array, Moments]:
    """Return ``x`` less a pivot, that pivot, and each column's mean and sum of squares."""
    if is_sparse(x):
        moved, origin = shift_sparse(x)
        squares = weights @ moved.multiply(moved)
    else:
        origin = pivot(x, weights)
        moved = x - origin
        even = np.ptp(weights) == 0
        squares = weights[0] * np.einsum("ij,ij->j", moved, moved) if even else weights @ moved**2
    weight = float(weights.sum())
    remainder = weights @ moved / weight
    return moved, origin, _recentred(len(weights), weight, origin, remainder, squares - weight * remainder**2)


@dataclass(frozen=True)
class Triangle:
    """The R of a QR factorisation. It holds what a Gram matrix does, without squaring the condition."""

    r: Array

    @classmethod
    def of(cls, block: Array) -> "Triangle":
        return cls(np.asarray(np.linalg.qr(block, mode="r")))

    def merge(self, other: "Triangle") -> "Triangle":
        return Triangle.of(np.vstack([self.r, other.r]))
