"""Held-out error without refits: exact leave-one-out, and k-fold by downdating.

See "Deleting a case" in docs/mathematics.md.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...errors import RidgewiseError
from ...formulas.blocks import Block
from ...numerics.arrays import Array, block_length, ratio, root
from .decomposition import Decomposition, Scorer
from .folds import Folds
from .principal_directions import Columns, from_root


def short_block(width: int) -> int:
    """Return a block length for work that holds several rows × penalties arrays in the cache."""
    return min(2048, block_length(width))


def _loo_squares(scorer: Scorer, lost: Array, responses: Sequence[int], block: Block) -> tuple[Array, int]:
    scored = scorer(block)
    if scored.pinned.any():
        scored = scored.take(~scored.pinned)
    slack = scored.squares @ lost
    slack += scored.slack[:, None]
    total = np.zeros(lost.shape[1])
    for response in responses:
        errors = scored.principal @ (lost * scorer.effects[scored.free :, response, None])
        errors += scored.residuals[:, response, None]
        with np.errstate(all="ignore"):
            errors /= slack
            total += np.einsum("ij,ij->j", errors, errors)
    return total, len(slack)


def loo_errors(model: Decomposition, lost: Array, responses: Sequence[int]) -> Array:
    """Return the mean of ``(e_i / (1 - h_i))²`` for each column of ``lost``, in one pass."""
    total, count = model.rows.reduce(
        partial(_loo_squares, model.scorer, lost, responses), short_block(model.rows.width)
    )
    return ratio(total, count)


_FoldSums = tuple[Array, Array, Array, int]  # U'U, U'e, e'e and the number of rows


def _fold_sums(
    scorer: Scorer, folds: Folds, responses: Sequence[int], block: Block
) -> dict[tuple[int, bool], _FoldSums]:
    """Sum each fold's test rows, and the rows that it neither tests nor trains on."""
    scored, sums = scorer(block), {}
    for fold in range(folds.count):
        test, train = (folds.mask(scored.block, fold, side) for side in (True, False))
        # The training sums are the whole, less the test rows, less what this sign leaves over.
        for is_test, sign in ((True, test * 1.0), (False, 1.0 - test - train)):
            if len(rows := np.flatnonzero(sign)):
                u, e, signs = scored.u[rows], scored.residuals[rows][:, responses], sign[rows, None]
                gram = u.T @ u if is_test else u.T @ (signs * u)
                sums[fold, is_test] = (gram, u.T @ (signs * e), np.sum(e**2, axis=0), len(rows))
    return sums


@dataclass(frozen=True)
class _Fold:
    directions: Array
    eigenvalues: Array
    effects: Array
    test: _FoldSums

    def squared_errors(self, penalties: Array, least_squares: Array) -> Array:
        gram, products, squares, _ = self.test
        kept = self.eigenvalues[:, None] / (self.eigenvalues[:, None] + penalties)
        kept = np.vstack([np.ones((len(self.effects) - len(kept), len(penalties))), kept])
        total = np.zeros(len(penalties))
        for response, square in enumerate(squares):
            move = self.directions @ (kept * self.effects[:, response, None]) - least_squares[:, response, None]
            total += square - 2 * products[:, response] @ move + np.sum(move * (gram @ move), axis=0)
        return total


def _mean_errors(folds: Sequence[_Fold], effects: Array, penalties: Array) -> Array:
    total = np.sum([fold.squared_errors(penalties, effects) for fold in folds], axis=0)
    return total / sum(fold.test[3] for fold in folds)


def cv_errors(model: Decomposition, folds: Folds, responses: Sequence[int]) -> Callable[[Array], Array]:
    """Return the mean squared held-out error as a function of the penalty.

    In the orthonormal coordinates the whole Gram matrix is I, so a fold trains on ``I - U_f'U_f``.
    The scaling of the columns stays that of the whole data.
    """
    basis, effects = model.basis, model.scorer.effects[:, responses]
    sums = model.rows.numbered().reduce(
        partial(_fold_sums, model.scorer, folds, responses), 4 * block_length(len(effects))
    )
    is_free = np.arange(len(effects)) < basis.free
    inverse_scale = np.concatenate([np.zeros(basis.free), np.sqrt(basis.eigenvalues)])
    columns = Columns(np.ones(len(effects)), inverse_scale, is_free, np.full(len(effects), 1e-7))
    fitted = []
    for fold in sorted({fold for fold, is_test in sums if is_test}):
        test, other = sums[fold, True], sums.get((fold, False), (0.0, 0.0))
        gram = np.eye(len(effects)) - test[0] - other[0]
        values, vectors = np.linalg.eigh(gram)
        seen = values > 1e-10
        if not seen.any() and len(seen):
            raise RidgewiseError(f"Fold {fold + 1} has no row to train on. Use other folds.", argument="folds")
        lengths, vectors = root(values[seen, None]), vectors[:, seen].T
        factors = from_root(lengths * vectors, vectors @ (gram @ effects - test[1] - other[1]) / lengths, columns)
        fitted.append(_Fold(factors.directions, factors.eigenvalues, factors.effects, test))
    if not fitted:
        raise RidgewiseError("No fold has a usable row to test on. Use other folds.", argument="folds")
    return partial(_mean_errors, fitted, effects)
