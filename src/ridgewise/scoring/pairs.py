"""Every pair of objects compared, with p-values that allow for their number, and the letters that sum those up."""

from dataclasses import dataclass
from string import ascii_letters

import numpy as np
import pandas as pd
from scipy import special

from .. import limits
from ..numerics.arrays import Array, critical_value, psd_root, ratio, root, two_sided_p
from .ranks import Scores

_DRAWS, _LEAST_DRAWS, _MOST_WORK = 10_000, 1000, 2e7


def normal_draws(covariance: Array, draws: int) -> Array:
    """Return seeded errors, a column a draw. A vector for ``covariance`` means that they are independent."""
    noise = np.random.default_rng(0).standard_normal((len(covariance), draws))
    return root(covariance)[:, None] * noise if covariance.ndim == 1 else psd_root(covariance) @ noise


def adjusted(p_values: Array, largest: Array, degrees: float) -> Array:
    """Return the chance that the largest of all the |t| is as extreme, given draws of the largest |z|.

    Beyond the reach of the draws, Šidák's bound is the sharper.
    """
    degrees = min(degrees, 1e9)
    largest = np.sort(largest / np.sqrt(np.random.default_rng(1).chisquare(degrees, len(largest)) / degrees))
    with np.errstate(divide="ignore"):
        bound = -np.expm1(len(p_values) * np.log1p(-p_values))
    beyond = len(largest) - np.searchsorted(largest, -special.stdtrit(degrees, np.maximum(p_values, 1e-100) / 2))
    return np.clip((beyond + 1) / (len(largest) + 1), p_values, np.maximum(bound, p_values))


def _largest_statistics(covariance: Array, errors: Array) -> Array:
    """Draw the largest |z| over all pairs. ``errors`` are the pairs' standard errors, row by row of a triangle."""
    size = len(covariance)
    draws = normal_draws(covariance, int(np.clip(_MOST_WORK / len(errors), _LEAST_DRAWS, _DRAWS))).astype(np.float32)
    largest, inverse, start = np.zeros(draws.shape[1], np.float32), ratio(1.0, errors, 0.0).astype(np.float32), 0
    for first in range(size - 1):
        gaps = np.abs(draws[first + 1 :] - draws[first])
        gaps *= inverse[start : (start := start + len(gaps)), None]
        np.maximum(largest, gaps.max(axis=0), out=largest)
    return largest


@dataclass(frozen=True)
class Pairs:
    order: Array  # the objects that have a score, best first
    table: pd.DataFrame  # row by row of the upper triangle, in that order


def compare_all(given: Scores) -> Pairs:
    """In each pair, a is the better, and the estimate is a − b."""
    scores, labels, order, covariance = given.values, given.labels, given.order, given.covariance
    limits.check_limit(
        "The number of objects for all pairs", len(order), limits.PAIRED_OBJECTS, "Use compare for some."
    )
    first, second = (order[each].astype(np.int32) for each in np.triu_indices(len(order), 1))
    own = covariance if covariance.ndim == 1 else covariance.diagonal()
    variances = own[first] + own[second] - (0.0 if covariance.ndim == 1 else 2 * covariance[first, second])
    variances = variances + 0 * given.variances[first]  # no errors where a score has none
    gap, errors = scores[first] - scores[second], root(variances)
    p_values = p_adjusted = margin = np.full(len(gap), np.nan)
    if len(gap) and not np.isnan(errors).any():
        degrees = np.full(len(gap), given.degrees)
        if given.pair_degrees is not None:
            degrees = given.pair_degrees(first, second, variances)
        are_equal = degrees.min() >= (1 - 1e-9) * degrees.max()
        margin = errors * critical_value(given.level, degrees[0] if are_equal else degrees)
        p_values = two_sided_p(ratio(gap, errors, 0.0), degrees)
        largest = _largest_statistics(given.covariance_of(order), errors)
        p_adjusted = adjusted(p_values, largest, float(np.median(degrees)))
    columns = {"a": labels[first], "b": labels[second], "estimate": gap, "std_error": errors}
    columns |= {"lower": gap - margin, "upper": gap + margin, "p_value": p_values, "p_adjusted": p_adjusted}
    return Pairs(order, pd.DataFrame(columns, copy=False))


def _groups(alike: Array) -> list[Array]:
    """Cover every alike pair with groups whose members are all alike. Each grows greedily, in order of rank."""
    uncovered, groups = alike.copy(), []
    for first in range(len(alike)):
        while uncovered[first].any():
            # Those not yet grouped with the first come first, so that few groups are needed.
            members, fitting, wanted = np.zeros(len(alike), bool), alike[first].copy(), uncovered[first]
            while fitting.any():
                joining = int(np.argmax(fitting & wanted if (fitting & wanted).any() else fitting))
                members[joining], fitting = True, fitting & alike[joining]
                fitting[joining] = False
            uncovered[np.ix_(members, members)] = False
            groups.append(members)
    return groups


def letters_of(pairs: Pairs, size: int, level: float) -> Array:
    """Return each object's letters. Two objects share one exactly when their adjusted p-value finds no difference."""
    count, letters = len(pairs.order), np.full(size, "", dtype=object)
    if pairs.table["p_adjusted"].isna().any():
        return letters
    alike = np.eye(count, dtype=bool)
    alike[np.triu_indices(count, 1)] = pairs.table["p_adjusted"].to_numpy() > 1 - level
    groups, width = np.array(_groups(alike | alike.T)), len(ascii_letters)
    names = np.array([f"{ascii_letters[n % width]}{n // width or ''}" for n in range(len(groups))], dtype=object)
    letters[pairs.order] = [(" " * (len(groups) > width)).join(names[own]) for own in groups.T]
    return letters
