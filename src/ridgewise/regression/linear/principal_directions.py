"""Principal directions from a Gram matrix, which is fast, or from a root of it, which is always safe.

See "The route" in docs/mathematics.md.
"""

from dataclasses import dataclass

import numpy as np

from ...errors import RidgewiseError
from ...numerics.arrays import EPS, Array, ratio
from ...numerics.eigen import GRAM_LIMIT, descending_eigh, graded_svd, safe_rank
from ...numerics.moments import Moments


@dataclass(frozen=True)
class Layout:
    """Which columns are penalised, and on what scale."""

    intercept: bool
    unpenalized: Array  # a flag a column
    scale: str | Array  # a name of a Scale, or each column's inverse scale

    def columns(self, moments: Moments, place: slice) -> "Columns":
        """Describe the design's columns at ``place``, which are the first ones of ``moments``."""
        width = place.stop - place.start
        squares = (moments.cross if moments.cross.ndim == 1 else moments.cross.diagonal())[:width]
        with np.errstate(over="ignore"):
            level = moments.weight * moments.mean[:width] ** 2
        if not np.isfinite(squares + level).all():
            raise RidgewiseError("A predictor is too large to square, above about 1e150. Rescale it.")
        # A spread of a few units in the last place is rounding, not variation.
        squares = np.where(squares > (4 * EPS) ** 2 * level, squares, 0.0) if self.intercept else squares + level
        lengths = np.sqrt(squares)
        if isinstance(self.scale, str):
            inverse = ratio({"unit": 1.0, "sd": np.sqrt(moments.weight), "none": lengths}[self.scale], lengths, 0.0)
        else:
            inverse = np.where(lengths > 0, self.scale[place], 0.0)
        unpenalized = self.unpenalized[place]
        noise = 4 * EPS * ratio(np.sqrt(level), lengths, 0.0)
        return Columns(lengths, np.where(unpenalized, 0.0, inverse), unpenalized & (lengths > 0), noise)


@dataclass(frozen=True)
class Columns:
    lengths: Array
    inverse_scale: Array  # 0 for a column that is unpenalized or constant
    is_free: Array
    noise: Array  # the rounding in a column's own values, relative to its length

    @property
    def free(self) -> Array:
        return np.flatnonzero(self.is_free)

    @property
    def penalised(self) -> Array:
        return np.flatnonzero(self.inverse_scale)


@dataclass(frozen=True)
class Factors:
    directions: Array  # the free ones, then the principal ones
    eigenvalues: Array
    free_fit: Array
    effects: Array  # a column a response
    rss: Array
    left: Array | None = None  # the same directions in the rows of a root
    unseen: Array | None = None  # directions whose eigenvalues were lost in rounding
    rss_is_safe: bool = True


def _lifted(columns: Columns, free_directions: Array, free_fit: Array, scaled: Array) -> Array:
    """Write directions among the scaled, penalised columns as coefficients of the design."""
    free = free_directions.shape[1]
    directions = np.zeros((len(columns.lengths), free + scaled.shape[1]))
    scaled *= columns.inverse_scale[columns.penalised, None]
    directions[columns.penalised, free:] = scaled
    directions[columns.free] = np.hstack([free_directions, -free_fit @ directions[:, free:]])
    return directions


def orthonormalise(root: Array, lengths: Array, noise: Array) -> tuple[Array, Array]:
    """Return an orthonormal basis of some columns, and the coefficients that give it."""
    left, values, right = graded_svd(root / lengths)
    seen = _seen(values, right, noise)
    return left[:, seen], right[:, seen] / values[seen] / lengths[:, None]


def _seen(values: Array, right: Array, noise: Array) -> Array:
    """Flag the singular values of unit-length columns that exceed the rounding in the data."""
    return values > 1e-13 * np.max(values, initial=1.0) + np.linalg.norm(right * noise[:, None], axis=0)


def from_root(root: Array, responses: Array, columns: Columns) -> Factors:
    """Factorise any ``[root, responses]`` that has the data's cross-products.

    With the unpenalized columns projected out, the scaled rest is UΘ^½V′. The directions are VΘ^−½ (p × rank), and
    the effects U′y.
    """
    free, penalised = columns.free, columns.penalised
    free_left, free_directions = orthonormalise(root[:, free], columns.lengths[free], columns.noise[free])
    explained = free_left.T @ root
    rest = (root - free_left @ explained)[:, penalised]
    # Rank is judged on columns of one length, whatever scale the penalty uses.
    left, values, right = graded_svd(rest / columns.lengths[penalised])
    seen = _seen(values, right, columns.noise[penalised])
    stretch = (columns.lengths * columns.inverse_scale)[penalised]
    if len(stretch) and np.ptp(stretch) > 1e-12 * stretch.max():
        left, values, right = graded_svd(rest * columns.inverse_scale[penalised])
        seen = np.arange(len(values)) < seen.sum()
    elif len(stretch):
        values = values * stretch[0]
    left, values, free_fit = np.hstack([free_left, left[:, seen]]), values[seen], free_directions @ explained
    effects = left.T @ responses
    rss = np.sum((responses - left @ effects) ** 2, axis=0)
    directions = _lifted(columns, free_directions, free_fit, right[:, seen] / values)
    return Factors(directions, values**2, free_fit, effects, rss, left)


@dataclass
class GramPieces:
    """A Gram matrix cut into what ``from_gram`` needs, so that the whole can be freed first."""

    penalised: Array | None
    free_rows: Array
    response_rows: Array

    @classmethod
    def of(cls, cross: Array, columns: Columns) -> "GramPieces":
        width = len(columns.lengths)
        return cls(cross[np.ix_(columns.penalised, columns.penalised)], cross[columns.free], cross[width:].copy())


def from_gram(pieces: GramPieces, columns: Columns) -> Factors | None:
    """Factorise by eigenvalues, overwriting ``pieces``. Returns None where that would lose too many digits.

    With F the unpenalized columns, the Schur complement X′X − X′F(F′F)⁻¹F′X is scaled and written as VΘV′. The
    effects are Θ^−½V′X′y (rank × responses), and RSS is y′y less their squares.
    """
    free, penalised, width = columns.free, columns.penalised, len(columns.lengths)
    lengths, inverse = columns.lengths[free], columns.inverse_scale[penalised]
    values, vectors = descending_eigh(pieces.free_rows[:, free] / np.outer(lengths, lengths))
    if len(free) and values[-1] <= GRAM_LIMIT * values[0]:
        return None
    free_directions = vectors / np.sqrt(values) / lengths[:, None]
    explained = free_directions.T @ pieces.free_rows
    free_effects, free_fit = explained[:, width:], free_directions @ explained[:, :width]

    gram, pieces.penalised = pieces.penalised, None
    assert gram is not None
    size = np.max(gram.diagonal() * inverse**2, initial=0.0) * (values[0] / values[-1] if len(free) else 1.0)
    if len(free):
        gram -= explained[:, penalised].T @ explained[:, penalised]
    gram *= inverse
    gram *= inverse[:, None]
    values, vectors = descending_eigh(gram)
    del gram
    size = np.max(values, initial=size)
    if (rank := safe_rank(values, size)) is None:
        return None
    unseen = None
    if rank < len(values):
        unseen = _lifted(columns, free_directions[:, :0], free_fit, vectors[:, rank:].copy())
    values, vectors = values[:rank], vectors[:, :rank]
    vectors /= np.sqrt(values)
    products = pieces.response_rows[:, penalised].T - explained[:, penalised].T @ free_effects
    effects = np.vstack([free_effects, vectors.T @ (products * inverse[:, None])])
    total = pieces.response_rows[:, width:].diagonal()
    rss = total - np.sum(effects**2, axis=0)
    safe = bool(np.all(rss >= GRAM_LIMIT * (total + size * (1 / values) @ effects[len(free) :] ** 2)))
    directions = _lifted(columns, free_directions, free_fit, vectors)
    return Factors(directions, values, free_fit, effects, rss, None, unseen, safe)
