"""Ranks with intervals, and the chance of being best, from draws of the overall scores.

See "Intervals" in docs/mathematics.md.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..numerics.arrays import Array, psd_root, root, slices

_DRAWS, _LEAST_DRAWS, _MOST_NUMBERS = 20_000, 200, 5_000_000


@dataclass(frozen=True)
class Scores:
    """One score for each of J objects, with their errors. Ranks, pairs and letters need nothing else of a model."""

    labels: pd.Index
    values: Array  # NaN for an object that has none
    variances: Array
    covariance: Array  # J × J; or, to treat the errors as independent, the variances of the scores less their mean
    level: float
    degrees: float = np.inf  # of the multivariate t that the errors follow
    lower_is_better: bool = False
    # Given the places of some pairs and their differences' variances, degrees for each that replace ``degrees``.
    pair_degrees: Callable[[Array, Array, Array], Array] | None = None

    @property
    def merits(self) -> Array:
        """The scores, turned so that high is good."""
        return -self.values if self.lower_is_better else self.values

    @property
    def order(self) -> Array:
        """The places of the objects that have a score, best first."""
        return np.argsort(-self.merits, kind="stable")[: np.sum(~np.isnan(self.values))]

    def covariance_of(self, places: Array) -> Array:
        return self.covariance[places] if self.covariance.ndim == 1 else self.covariance[np.ix_(places, places)]


def _drawn_ranks(scores: Array, covariance: Array, degrees: float, grain: float) -> Array:
    """Return the ranks (draws × J) of scores + C^½ z / √(χ²/ν). Noise of size ``grain`` breaks exact ties."""
    spread, size = root(covariance) if covariance.ndim == 1 else psd_root(covariance), len(scores)
    draws = int(np.clip(_MOST_NUMBERS // size, _LEAST_DRAWS, _DRAWS))
    generator, ranks = np.random.default_rng(0), np.empty((draws, size), np.int32)
    for chunk in slices(draws, max(1, 2**20 // size)):
        noise = generator.standard_normal((chunk.stop - chunk.start, size))
        if np.isfinite(degrees):
            noise /= np.sqrt(generator.chisquare(degrees, (len(noise), 1)) / degrees)
        values = scores - scores[0] + (noise * spread if spread.ndim == 1 else noise @ spread) + grain * noise
        np.put_along_axis(ranks[chunk], np.argsort(-values, axis=1), np.arange(1, size + 1)[None], axis=1)
    return ranks


def rank_summary(given: Scores) -> dict[str, Array]:
    """Summarise the ranks; 1 is the best score.

    Objects take their random numbers in order of score, and ties share their results, so that
    nothing depends on names or row order.
    """
    scores, variances, order, level = given.merits, given.variances, given.order, given.level
    columns = {name: np.full(len(scores), np.nan) for name in ("rank", "rank_lower", "rank_upper", "p_best")}
    if not len(order):
        return columns
    grain = 1e-9 * max(np.ptp(scores[order]), 1e-4 * np.abs(scores[order]).max(), 1e-300)
    tie = np.cumsum(np.append(False, -np.diff(scores[order]) > grain))
    columns["rank"][order] = 1 + np.searchsorted(tie, tie)
    if np.isnan(variances[order]).any():
        return columns
    by_spread = np.lexsort((variances[order], tie))
    order = order[by_spread]
    twin = np.cumsum(
        np.append(
            False, (np.diff(tie) > 0) | ~np.isclose(variances[order][1:], variances[order][:-1], rtol=1e-7, atol=0)
        )
    )

    ranks = _drawn_ranks(scores[order], given.covariance_of(order), given.degrees, grain)
    lower, upper = np.quantile(ranks, [(1 - level) / 2, (1 + level) / 2], axis=0, method="inverted_cdf")
    starts = np.flatnonzero(np.diff(twin, prepend=-1))
    columns["rank_lower"][order] = np.minimum.reduceat(lower, starts)[twin]
    columns["rank_upper"][order] = np.maximum.reduceat(upper, starts)[twin]
    columns["p_best"][order] = (np.bincount(twin, np.mean(ranks == 1, axis=0)) / np.bincount(twin))[twin]
    return columns
