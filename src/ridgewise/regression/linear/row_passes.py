"""From rows to a decomposition: one pass of Gram products, and a pass of QR only where that is unsafe.

See "The route" in docs/mathematics.md.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ... import limits
from ...errors import RidgewiseError
from ...formulas.blocks import Block, Rows
from ...numerics.arrays import Array, block_length, dense, is_sparse
from ...numerics.moments import Moments, Triangle, moments_of, shifted
from ...numerics.threads import NARROW
from .basis import Basis, Stored
from .decomposition import Decomposition, Prepare, Scorer, root_weights
from .principal_directions import Columns, Factors, GramPieces, Layout, from_gram, from_root
from .wide import decompose_wide

NO_ROWS = "No row is left to fit: each has a missing value or a zero weight. Leave out a column that is empty."
_LONG_BLOCK = 2**16
Describe = Callable[[Block], object]


@dataclass
class Summary:
    """One pass's result. ``decompose`` takes the moments out of it, to free their memory early."""

    moments: Moments | None
    whole: Block | None  # in place of moments, for more columns than rows
    input_rows: int
    loss: float
    described: Any = None  # what the caller asked to have summarised in the same pass


def least_squares_rows(block: Block) -> Block:
    block = block.usable()
    return block if block.offset is None else replace(block, y=block.y - block.offset[:, None])


def _loss(block: Block) -> float:
    return 0.0 if block.loss is None else float(block.loss.sum())


def _summarise_block(
    prepare: Prepare, describe: Describe | None, block: Block
) -> tuple[Moments | None, int, float, object]:
    ready = prepare(block)
    with np.errstate(over="ignore", invalid="ignore"):
        described = describe(ready) if describe and len(ready) else None
        return moments_of(ready.x, ready.y, ready.weights), len(block), _loss(ready), described


def summarise(rows: Rows, prepare: Prepare, describe: Describe | None = None) -> Summary:
    held = np.inf if rows.held is None else len(rows.held)
    limits.check_limit(
        "The smaller side of the design", min(held, rows.width), limits.DESIGN_SIDE, "Use fewer columns."
    )
    if rows.width > held:
        if not rows.sparse:
            remedy = "Pass a sparse matrix to regress_arrays."
            limits.check_limit("The number of cells in the design", held * rows.width, limits.DESIGN_CELLS, remedy)
        whole = prepare(rows.whole())
        described = describe(whole) if describe and len(whole) else None
        summary = Summary(None, whole if len(whole) else None, int(held), _loss(whole), described)
    else:
        # Merging costs p² a block, which long blocks spare a wide design.
        is_long = rows.sparse or (rows.views and rows.width > NARROW)
        found = rows.reduce(partial(_summarise_block, prepare, describe), _LONG_BLOCK if is_long else None)
        moments, count, loss, described = found or (None, 0, 0.0, None)
        summary = Summary(moments, None, count, loss, described)
    if summary.moments is None and summary.whole is None:
        raise RidgewiseError(NO_ROWS)
    return summary


def _combination_squares(prepare: Prepare, centre: Array, remainder: Array, weights: Array, block: Block) -> Array:
    """Return the squared length of each column of ``sqrt(W) ([X, y] - mean) @ weights``."""
    block = prepare(block)
    width = block.x.shape[1]
    if is_sparse(block.x):
        combined = block.x @ weights[:width] - centre[:width] @ weights[:width]
    else:
        combined = (block.x - centre[:width]) @ weights[:width]
    combined += (block.y - centre[width:]) @ weights[width:] - remainder @ weights
    return root_weights(block) ** 2 @ combined**2


def _confirmed(
    factors: Factors, columns: Columns, rows: Rows, prepare: Prepare, means: tuple[Array, Array]
) -> Factors | None:
    """Ask the data for what a Gram matrix cannot resolve: a tiny RSS, and whether a tiny eigenvalue is zero."""
    unseen = np.empty((rows.width, 0)) if factors.unseen is None else factors.unseen
    responses = len(factors.rss)
    weights = np.block(
        [[-factors.directions @ factors.effects, unseen], [np.eye(responses), np.zeros((responses, unseen.shape[1]))]]
    )
    squares = rows.reduce(partial(_combination_squares, prepare, *means, weights))
    if np.any(squares[responses:] > 1e-22 * (columns.lengths**2 @ unseen**2)):
        return None
    return replace(factors, rss=squares[:responses])


def _triangle(prepare: Prepare, centre: Array, block: Block) -> Triangle | None:
    block = prepare(block)
    return Triangle.of(shifted(dense(block.x), block.y, block.weights, centre)) if len(block) else None


def decompose(summary: Summary, rows: Rows, prepare: Prepare, layout: Layout, need_rss: bool = True) -> Decomposition:
    if summary.whole is not None:
        return decompose_wide(summary.whole, rows, prepare, layout)
    moments, summary.moments = summary.moments, None
    assert moments is not None
    width, count, weight = rows.width, moments.count, moments.weight
    columns = layout.columns(moments, slice(0, width))
    if not np.isfinite(moments.cross[width:]).all():
        raise RidgewiseError("The response is too large to square, above about 1e150. Rescale it.")
    centre, remainder = moments.centre * layout.intercept, moments.remainder * layout.intercept
    cross = moments.cross if layout.intercept else moments.cross + weight * np.outer(moments.mean, moments.mean)
    pieces = GramPieces.of(cross, columns)
    del moments, cross

    factors, route = from_gram(pieces, columns), "gram"
    if factors is not None and (factors.unseen is not None or (need_rss and not factors.rss_is_safe)):
        factors = _confirmed(factors, columns, rows, prepare, (centre, remainder))
    if factors is None:
        root = rows.reduce(partial(_triangle, prepare, centre), max(block_length(width), 3 * width)).r
        root = root[int(layout.intercept) :, 1:]  # below its first row, R is that of the centred columns
        factors, route = from_root(root[:, :width], root[:, width:], columns), "qr"

    directions, effects = factors.directions, factors.effects
    if layout.intercept:
        directions = np.hstack([np.zeros((width, 1)), directions])
        effects = np.vstack([np.sqrt(weight) * remainder[width:], effects])
    basis = Basis(
        Stored(directions),
        factors.eigenvalues,
        centre[:width],
        remainder[:width],
        level=layout.intercept / np.sqrt(weight),
        free=len(effects) - len(factors.eigenvalues),
        lengths=columns.lengths,
        inverse_scale=columns.inverse_scale,
        free_columns=columns.free,
        free_fit=factors.free_fit,
    )
    rss = np.maximum(factors.rss, 0.0) * (len(effects) < count)
    scorer = Scorer(prepare, basis, centre[width:], effects)
    return Decomposition(rows, scorer, rss, count, summary.input_rows, weight, route)
