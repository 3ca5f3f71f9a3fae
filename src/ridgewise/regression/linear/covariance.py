"""The four covariances, as spreads of the orthonormal coordinates.

See "Intervals for an estimated penalty" in docs/mathematics.md.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...errors import RidgewiseError
from ...formulas.blocks import Block, Rows
from ...numerics.arrays import Array, psd_root, ratio
from .basis import Basis
from .criteria import reml
from .decomposition import Decomposition, Scorer
from .predictor import Spread
from .spectrum import Spectrum
from .tuning import RIDGES, Choice

_NODES = 48


def _scores(scorer: Scorer, lost: Array, response: int, clustered: bool, block: Block) -> tuple[Array, Array | None]:
    """Return each row's ``u_i e_i``, and its cluster."""
    scored = scorer(block)
    errors = scored.residuals[:, response] + scored.principal @ (lost * scorer.effects[scored.free :, response])
    if not clustered:  # HC3
        errors = np.where(scored.pinned, 0.0, ratio(errors, scored.slack + scored.squares @ lost, 0.0))
    return scored.u * errors[:, None], scored.block.cluster


def robust_meat(scores: partial[tuple[Array, Array | None]], block: Block) -> Array:
    rows = scores(block)[0]
    return rows.T @ rows


def _cluster_sums(scores: partial[tuple[Array, Array | None]], block: Block) -> tuple[Array, Array]:
    rows, clusters = scores(block)
    codes, places = np.unique(np.asarray(clusters), return_inverse=True)
    sums = np.zeros((len(codes), rows.shape[1]))
    np.add.at(sums, places, rows)
    return codes, sums


def cluster_meat(rows: Rows, scores: partial[tuple[Array, Array | None]], width: int) -> tuple[Array, int]:
    """Return the products of each cluster's total score, and the number of clusters."""
    totals, seen = np.zeros((0, width)), set()
    for codes, sums in rows.map(partial(_cluster_sums, scores)):
        if len(codes) and codes[-1] >= len(totals):
            totals = np.pad(totals, ((0, 2 * codes[-1] + 1 - len(totals)), (0, 0)))
        totals[codes] += sums
        seen.update(codes.tolist())
    if len(seen) < 2:
        raise RidgewiseError("Clustered standard errors need at least two clusters.", argument="cluster")
    return totals.T @ totals, len(seen)


def spread_and_degrees(
    kind: str, model: Decomposition, choice: Choice, response: int, dispersion: float, residual_df: float
) -> tuple[Spread, float | None]:
    """Return the covariance at the chosen penalty, and the degrees of freedom if the kind sets them."""
    kept = model.basis.with_free(choice.kept)
    none = np.empty((len(kept), 0))
    if kind == "posterior":  # σ² (X'X + kI)⁻¹
        has_prior = choice.method in (*RIDGES, "adaptive") and choice.penalty > 0 and model.basis.nullity
        return Spread(
            np.sqrt(dispersion * kept), none, dispersion / choice.penalty if has_prior else 0.0, dispersion
        ), None
    if kind == "sandwich":  # σ² A⁻¹ X'X A⁻¹
        return Spread(np.sqrt(dispersion) * kept, none, 0.0, dispersion), None
    scores, degrees = partial(_scores, model.scorer, choice.lost, response, kind == "cluster"), None
    if kind == "robust":
        half = psd_root(model.rows.reduce(partial(robust_meat, scores)))
    else:  # CR1
        meat, clusters = cluster_meat(model.rows, scores, len(kept))
        degrees = clusters - 1.0
        half = psd_root(meat) * np.sqrt(clusters / degrees * ratio(model.n - 1, residual_df))
    return Spread(0 * kept, kept[:, None] * half, 0.0, dispersion), degrees


def _log_posterior(spectrum: Spectrum, log_penalties: Array) -> Array:
    """Return the log density of log k: the restricted likelihood times a vague prior.

    The prior is half-Cauchy on the coefficients' standard deviation, and flat until that is large
    enough to leave even the weakest direction nearly unshrunk.
    """
    beyond = log_penalties - np.log(spectrum.span(10, 1)[0])
    with np.errstate(all="ignore"):
        density = (beyond - reml(spectrum.at(np.exp(log_penalties)))) / 2 - np.logaddexp(0, beyond)
    return np.where(np.isnan(density), -np.inf, density)


def posterior_nodes(log_density: Callable[[Array], Array], low: float, high: float) -> tuple[Array, Array] | None:
    """Return penalties that span where a density of log k lies, with their weights; None if it is nowhere finite."""
    scan = np.arange(np.log(low), np.log(high), 0.25)
    density = log_density(scan)
    if not np.isfinite(density.max()):
        return None
    likely = scan[density > density.max() - 12]
    nodes = np.linspace(likely[0] - 0.25, likely[-1] + 0.25, _NODES)
    density = log_density(nodes)
    weights = np.exp(density - density.max())
    return np.exp(nodes), weights / weights.sum()


def averaged_spread(spectrum: Spectrum, basis: Basis, choice: Choice) -> Spread | None:
    """Return the mean squared distance from the estimate to the truth, over the posterior of the penalty.

    The covariance at one penalty is too small whenever that penalty is too large, and is 0 at
    infinity. Returns None where the data says nothing of the penalty.
    """
    found = posterior_nodes(partial(_log_posterior, spectrum), *spectrum.span(1e17, 1e10))
    if not spectrum.rank or found is None:
        return None
    penalties, weights = found
    sums = spectrum.at(penalties)
    variances = weights * (spectrum.dispersion or sums.penalised_rss / (spectrum.n - spectrum.free))
    moves = (choice.lost[:, None] - sums.lost) * spectrum.effects[:, None] * np.sqrt(weights)
    return Spread(
        np.sqrt(basis.with_free(1 - sums.lost) @ variances),
        np.vstack([np.zeros((basis.free, _NODES)), moves]),
        float(variances @ (1 / penalties)) if basis.nullity else 0.0,
        float(variances.sum()),
    )
