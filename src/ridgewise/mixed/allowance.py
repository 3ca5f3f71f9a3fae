"""What estimating a term's covariance adds to its effects' variances. See "Intervals" in docs/mathematics.md."""

from collections.abc import Iterable

import numpy as np

from ..numerics.arrays import Array, diagonals, transposed
from .equations import Equations

_DEGREES_AN_ITEM = 1.5


def level_precisions(equations: Equations, term: str, names: Iterable[str]) -> Array:
    """Return each level's precision D from its ratings, given the error that the named terms bring.

    A term that is eliminated before this one leaves D_t = N − absorbed. The errors of several add up:
    D⁻¹ = N⁻¹ + Σ_t (D_t⁻¹ − N⁻¹), which is exact under balance. Terms with fewer levels count as known.
    """
    spans, own = equations.design.spans, equations.own_precisions(term)
    earlier = [name for name in names if spans[name].start < spans[term].start and equations.roots[name].any()]
    left = [own - equations.absorbed(name, equations.own_blocks(name), term) for name in earlier]
    if len(left) < 2:
        return left[0] if left else own
    unanswered = 1e-9 * np.eye(equations.size)  # an item that nobody answered at a level has no precision
    variances = sum(np.linalg.inv(each + unanswered) for each in left)
    return np.linalg.inv(variances - (len(left) - 1) * np.linalg.inv(own + unanswered))


def estimation_allowance(
    precisions: Array, blocks: Array, sums: Array, covariance: Array, noise_degrees: float, share_a_correlation: bool
) -> Array:
    """Return twice each effect's variance from the error in Ω, after Prasad and Rao. All stacks are J × K × K.

    ``precisions`` are the D_j, ``blocks`` the (Ω⁻¹ + D_j)⁻¹, and ``sums`` the s_j = z_j′Py. With the marginal
    precision M_j = (Ω + D_j⁻¹)⁻¹, an effect moves by (I − ΩM_j) dΩ s_j. dΩ varies as a Wishart matrix with scale
    T = (mean M_j)⁻¹ does, for which Cov(dΩ s) = (s′Ts T + Tss′T) / df. The error in the noise
    that Ω is measured against lowers df. Items that share a correlation inform each other, which raises it.
    """
    marginal = precisions - precisions @ blocks @ precisions
    scale = np.linalg.inv(marginal.mean(axis=0))
    information = np.einsum("jkl,kl->j", marginal, scale)
    degrees = 1 / (1 / max(1.0, information.sum() ** 2 / (information @ information) - 1) + 1 / noise_degrees)
    if share_a_correlation:
        degrees += _DEGREES_AN_ITEM * (len(scale) - 1)
    # Half observed and half expected, so that a sum of 0 does not claim that the effect is exact.
    squares = (sums[:, :, None] * sums[:, None, :] + marginal) / 2
    wishart = (np.einsum("jkl,kl->j", squares, scale)[:, None, None] * scale + scale @ squares @ scale) / degrees
    shrinkage = np.eye(len(scale)) - covariance @ marginal
    allowance = 2 * shrinkage @ wishart @ transposed(shrinkage)
    # It may give back no more variance than shrinking took away.
    given_back = np.einsum("jkl,jkl->j", precisions, allowance) / np.maximum(diagonals(shrinkage).sum(axis=1), 1e-300)
    return allowance / np.maximum(given_back, 1.0)[:, None, None]
