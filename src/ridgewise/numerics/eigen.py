"""Eigenvalues of a Gram matrix where that is safe, and an accurate SVD where it is not."""

import numpy as np

from .arrays import Array

# Forming X'X costs a relative error of eps * (largest / smallest eigenvalue): ten digits remain.
GRAM_LIMIT = 1e-6
# Below this an eigenvalue is rounding noise, and only the data can say if it is truly zero.
GRAM_NOISE = 1e-13


def descending_eigh(gram: Array) -> tuple[Array, Array]:
    """Return eigenvalues, largest first, and eigenvectors. May overwrite ``gram``."""
    if len(gram) < 500:
        values, vectors = np.linalg.eigh(gram)
    else:
        from scipy.linalg import eigh  # works in place, where NumPy takes two more copies

        in_place = gram if gram.flags.f_contiguous else gram.T
        values, vectors = eigh(in_place, overwrite_a=True, check_finite=False, driver="evd")
    return values[::-1], vectors[:, ::-1]


def safe_rank(values: Array, size: float) -> int | None:
    """Return how many eigenvalues are accurate, or None if some are neither that nor plain noise."""
    accurate = int(np.sum(values > GRAM_LIMIT * size))
    return accurate if np.all(values[accurate:] <= GRAM_NOISE * size) else None


def graded_svd(matrix: Array) -> tuple[Array, Array, Array]:
    """Return the thin SVD ``(U, s, V)``, accurate even if columns differ vastly in length."""
    rows, columns = matrix.shape
    lengths = np.linalg.norm(matrix, axis=0)
    if min(rows, columns) < 2 or lengths.max() <= 1e4 * lengths.min() or columns > 2000:
        left, values, right = np.linalg.svd(matrix, full_matrices=False)
        return left, values, right.T
    from scipy.linalg.lapack import dgejsv

    square = np.vstack([matrix, np.zeros((max(0, columns - rows), columns))])
    values, left, right, work, _, info = dgejsv(square, joba=0, jobr=0, jobp=0)
    if info:
        raise np.linalg.LinAlgError("the Jacobi SVD did not converge")
    keep = min(rows, columns)
    return left[:rows, :keep], (values * work[0] / work[1])[:keep], right[:, :keep]
