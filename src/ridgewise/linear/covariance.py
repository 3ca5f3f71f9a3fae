"""The four covariances, as spreads of the orthonormal coordinates."""

from functools import partial

import numpy as np

from ..errors import RidgewiseError
from ..numerics.arrays import Array, psd_root, ratio
from ..tables.blocks import Block
from .decomposition import Decomposition, Scorer
from .tuning import Choice

COVARIANCES = ("posterior", "sandwich", "robust", "cluster")


def _scores(scorer: Scorer, lost: Array, response: int, clustered: bool, block: Block) -> tuple[Array, Array | None]:
    """Return each row's ``u_i e_i``, and its cluster."""
    scored = scorer(block)
    errors = scored.residuals[:, response] + scored.principal @ (lost * scorer.effects[scored.free :, response])
    if not clustered:  # HC3
        errors = np.where(scored.pinned, 0.0, ratio(errors, scored.slack + scored.squares @ lost, 0.0))
    return scored.u * errors[:, None], scored.block.cluster


def _robust_meat(scores: partial[tuple[Array, Array | None]], block: Block) -> Array:
    rows = scores(block)[0]
    return rows.T @ rows


def _cluster_sums(scores: partial[tuple[Array, Array | None]], block: Block) -> tuple[Array, Array]:
    rows, clusters = scores(block)
    codes, places = np.unique(np.asarray(clusters), return_inverse=True)
    sums = np.zeros((len(codes), rows.shape[1]))
    np.add.at(sums, places, rows)
    return codes, sums


def spread_and_degrees(
    kind: str, model: Decomposition, choice: Choice, response: int, dispersion: float, residual_df: float
) -> tuple[Array, float | None]:
    """Return a root of the coordinates' covariance, and the degrees of freedom if the kind sets them."""
    kept = model.basis.with_free(choice.kept)
    if kind == "posterior":  # σ² (X'X + kI)⁻¹
        return np.sqrt(dispersion * kept), None
    if kind == "sandwich":  # σ² A⁻¹ X'X A⁻¹
        return np.sqrt(dispersion) * kept, None
    scores = partial(_scores, model.scorer, choice.lost, response, kind == "cluster")
    if kind == "robust":
        return kept[:, None] * psd_root(model.rows.reduce(partial(_robust_meat, scores))), None
    totals, seen = np.zeros((0, len(kept))), set()
    for codes, sums in model.rows.map(partial(_cluster_sums, scores)):
        if len(codes) and codes[-1] >= len(totals):
            totals = np.pad(totals, ((0, 2 * codes[-1] + 1 - len(totals)), (0, 0)))
        totals[codes] += sums
        seen.update(codes.tolist())
    if len(seen) < 2:
        raise RidgewiseError("Clustered standard errors need at least two clusters.")
    correction = len(seen) / (len(seen) - 1) * ratio(model.n - 1, residual_df)  # CR1
    return kept[:, None] * psd_root(totals.T @ totals) * np.sqrt(correction), len(seen) - 1.0
