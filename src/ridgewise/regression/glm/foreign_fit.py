"""The one-step estimator from another program's coefficients and information matrix."""

from dataclasses import dataclass

import numpy as np

from ...errors import RidgewiseError
from ...numerics.arrays import Array, ratio
from ..linear.basis import Basis, Stored
from ..linear.principal_directions import Columns, from_root
from ..linear.spectrum import Spectrum


def checked_matrix(given: object, size: int, name: str) -> tuple[Array, Array, Array]:
    """Return a positive definite matrix as its diagonal's root, and the eigenpairs of its correlations."""
    try:
        matrix = np.asarray(given, dtype=float)
    except (TypeError, ValueError) as error:
        raise RidgewiseError(f"{name} must hold numbers: {error}.", argument=name) from error
    if matrix.shape != (size, size) or not np.isfinite(matrix).all():
        raise RidgewiseError(
            f"{name} must be a finite {size} × {size} matrix, to match the coefficients.", argument=name
        )
    if np.all(matrix.diagonal() > 0):
        scale = np.sqrt(matrix.diagonal())
        scaled = matrix / np.outer(scale, scale)
        values, vectors = np.linalg.eigh((scaled + scaled.T) / 2)
        if values[0] > 1e-15 * values[-1] and np.allclose(scaled, scaled.T, atol=1e-6):
            return scale, values, vectors
    raise RidgewiseError(
        f"{name} must be symmetric and positive definite. Drop any column that is aliased.", argument=name
    )


@dataclass(frozen=True)
class External:
    basis: Basis
    effects: Array
    spectrum: Spectrum


def decompose_information(root: Array, coefficients: Array, free: Array, scale: Array, dispersion: float) -> External:
    """Treat ``root``, with ``root'root = X'WX``, as a design that the coefficients fit exactly."""
    lengths = np.linalg.norm(root, axis=0)
    inverse = np.where(free, 0.0, ratio(1.0, scale, 0.0))
    columns = Columns(lengths, inverse, free, np.zeros(len(free)))
    factors = from_root(root, (root @ coefficients)[:, None], columns)
    zeros, count = np.zeros(len(free)), len(factors.effects) - len(factors.eigenvalues)
    directions, values = Stored(factors.directions), factors.eigenvalues
    basis = Basis(directions, values, zeros, zeros, 0.0, count, lengths, inverse, columns.free, factors.free_fit)
    effects = factors.effects[:, 0]
    # With n equal to the rank, C_B comes out as Ahn's: displacement / σ² + 2 df - rank.
    return External(
        basis, effects, Spectrum.of(factors.eigenvalues, effects[count:], 0.0, len(effects), count, dispersion)
    )
