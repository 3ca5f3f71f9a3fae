"""Array types, and the small operations that every model uses."""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Design: TypeAlias = Any  # a dense array or a SciPy sparse one

EPS = float(np.finfo(float).eps)


def slices(length: int, size: int) -> Iterator[slice]:
    for start in range(0, length, size):
        yield slice(start, min(start + size, length))


def block_length(width: int) -> int:
    """Return a row count that keeps a block near the cache, yet tall enough for BLAS-3."""
    return max(1024, min(16_384, 2**19 // max(width, 1)))


def is_sparse(x: Design) -> bool:
    return hasattr(x, "nnz")


def dense(x: Design) -> Array:
    return x.toarray() if is_sparse(x) else x


def squared_rows(x: Design) -> Array:
    """Return each row's sum of squares."""
    if is_sparse(x):
        return np.asarray(x.multiply(x).sum(axis=1)).ravel()
    return np.einsum("ij,ij->i", x, x)


def ratio(top: Any, bottom: Any, otherwise: float = np.nan) -> Array:
    """Return ``top / bottom`` where the bottom is positive."""
    with np.errstate(all="ignore"):
        return np.where(np.asarray(bottom) > 0, np.divide(top, bottom), otherwise)


def root(x: Any) -> Array:
    """Return the square root of a quantity that only rounding can make negative."""
    return np.sqrt(np.maximum(x, 0.0))


def transposed(stack: Array) -> Array:
    """Return each matrix of a stack transposed."""
    return np.swapaxes(stack, -1, -2)


def psd_root(matrix: Array) -> Array:
    """Return the symmetric square root of a positive semi-definite matrix."""
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * root(values)) @ vectors.T


def critical_value(level: float, degrees: Any = np.inf) -> Any:
    """Return the two-sided t quantile, or the normal one for infinite degrees of freedom."""
    from scipy import special

    return special.stdtrit(np.minimum(degrees, 1e15), 0.5 + level / 2)


def two_sided_p(statistic: Array, degrees: Any = np.inf) -> Array:
    from scipy import special

    return 2 * special.stdtr(np.minimum(degrees, 1e15), -np.abs(statistic))


def fold_numbers(units: Array, count: int) -> Array:
    """Deal numbered units into folds of equal size.

    Each run of ``count`` units is rotated by a hash of its place, which breaks any period in the
    data and needs no state, so that every batch and worker deals alike.
    """
    mixed = (units // count).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ (mixed >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
    return (units + (mixed >> np.uint64(33)).astype(np.int64)) % count


def strips(length: int) -> Iterator[slice]:
    """Cut a long run of small rows into pieces whose temporaries stay in the cache."""
    return slices(length, 2**15)


def add_by(totals: Array, groups: Array, values: Array) -> None:
    """Add each of ``values`` to the entry of ``totals`` that its group names. ``totals`` must be contiguous."""
    from scipy import sparse

    count, first, last = len(groups), groups.min(), groups.max()
    flat, values = totals.reshape(len(totals), -1), values.reshape(count, -1)
    if last - first > 2 * count:  # too scattered to sum over the whole range
        for column in range(flat.shape[1]):
            np.add.at(flat[:, column], groups, values[:, column])
    else:
        shape = last - first + 1, count
        flat[first : last + 1] += (
            sparse.csc_array((np.ones(count), groups - first, np.arange(count + 1)), shape) @ values
        )


def sum_by(groups: Array, values: Array, size: int) -> Array:
    """Return the sum of ``values`` along its first axis within each of ``size`` groups."""
    if values.ndim == 1:
        return np.bincount(groups, values, size)
    totals = np.zeros((size, *values.shape[1:]))
    for rows in strips(len(groups)):
        add_by(totals, groups[rows], values[rows])
    return totals


def diagonals(stack: Array) -> Array:
    """Return the diagonal of each matrix of a stack."""
    return np.einsum("...kk->...k", stack)


def any_in_row(flags: Array) -> Array:
    """Return a flag for each row, of a vector or of a matrix."""
    return flags if flags.ndim == 1 else np.asarray(flags.any(axis=1))


def present_mean(values: Array) -> Array:
    """Return the mean along the first axis of what is not NaN; NaN, and no warning, where all is."""
    return ratio(np.nansum(values, axis=0), np.sum(~np.isnan(values), axis=0))
