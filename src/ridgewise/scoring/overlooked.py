"""Finding unused columns that group ratings which agree more than the model allows.

See "Overlooked facets" in docs/mathematics.md. Only a warning follows: no facet is ever added unasked.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..frames.columns import is_numeric
from ..layouts.context import UNUSED, with_prefix
from ..layouts.judging import is_planned
from ..layouts.questionnaire import Answers
from ..layouts.vocabulary import is_named_as_facet
from ..numerics.arrays import Array, ratio, root, sum_by
from .cells import locate
from .estimate import Estimate, Places
from .tally import conditions

# The chance of any false alarm: among columns that look like conditions of the study, and among the rest.
_CONDITION_ALARMS, _OTHER_ALARMS = 0.015, 0.002
_LEAST_INFLATION = 1.15  # of a variance, below which it does no harm
_SCALE_POINTS, _STOCK_PHRASES, _SEGMENTS = 11, 30, 5  # the most levels that each of these has


@dataclass(frozen=True)
class Overlooked:
    facets: list[str]  # the strongest first
    segments: list[str]  # a few kinds of evaluator, whose tastes differ
    switches: list[str]  # those of the facets that have two levels, too few to learn a variance from


@dataclass(frozen=True)
class _Column:
    values: pd.Series
    rows: Array  # of the sample, in which it has them
    level: Array
    is_condition: bool  # by its name, or by how evenly it was dealt


def agreement(groups: Array, residuals: Array) -> tuple[float, float]:
    """Return the factor by which agreement within groups inflates a mean's variance, and its p-value.

    The statistic is Σ_groups Σ_{i≠j} r_i′r_j, the score for a new variance. Its variance is that under random
    signs, and its tail that of a χ² with the same two moments.
    """
    from scipy.special import chdtrc

    groups, sizes = (codes := pd.factorize(groups)[0]), np.bincount(codes)
    squares = np.sum(residuals**2, axis=1)
    products = np.sum(sum_by(groups, residuals, len(sizes)) ** 2) - squares.sum()
    crossed = sum(np.sum(sum_by(groups, residuals * column[:, None], len(sizes)) ** 2) for column in residuals.T)
    variance, shared = 2 * (crossed - squares @ squares), squares[sizes[groups] > 1].sum()
    if products <= 0 or variance <= 1e-9 * squares @ squares:
        return 1.0, 1.0
    degrees = 2 * shared**2 / variance
    return 1 + products / squares.sum(), float(chdtrc(degrees, degrees * (1 + products / shared)))


def _is_constant_within(level: Array, ids: Array) -> bool:
    last = np.zeros(ids.max() + 1, level.dtype)
    last[ids] = level
    return np.array_equal(last[ids], level)


def _between(level: Array, values: Array) -> tuple[Array, float]:
    """Return the levels' deviations times the roots of their counts, and the sum of squares that chance gives them."""
    counts = np.bincount(level)
    return sum_by(level, values - values.mean(), len(counts)) / np.sqrt(counts), (len(counts) - 1) * values.var()


def _is_an_answer(column: pd.Series, level: Array, fitted: Array, residuals: Array) -> bool:
    """Say if a column looks like something that evaluators said, and not like a condition that they were given."""
    from scipy.special import chdtrc

    counts = np.bincount(level)
    (seen, chance), (foreseen, luck) = _between(level, residuals), _between(level, fitted)
    # What is said with high answers is also said more often of good objects, and by generous evaluators.
    foretold = foreseen @ foreseen > 3 * luck and foreseen @ seen > 0.7 * np.sqrt((foreseen @ foreseen) * (seen @ seen))
    if not is_numeric(column):
        return bool(foretold and len(counts) <= _STOCK_PHRASES)
    is_uneven = chdtrc(len(counts) - 1, len(counts) * counts.var() / counts.mean()) < 0.001
    values = sum_by(level, column.to_numpy(float), len(counts)) / counts
    powers = np.vander((values - values.mean()) / values.std(), 2 if len(counts) < 5 else 3) * np.sqrt(counts)[:, None]
    trend = np.sum((powers @ np.linalg.lstsq(powers, seen)[0]) ** 2)
    follows = trend > (0.8 if len(counts) <= _SCALE_POINTS else 0.4) * max(seen @ seen - chance, 8 * residuals.var())
    return bool(foretold or follows or (is_uneven and len(counts) <= _SCALE_POINTS))


def _follows_the_answers(column: pd.Series, scores: Array) -> bool:
    """Say if the answers account for most of a numeric column, as they do for their total."""
    whole = ~np.isnan(scores).any(axis=1)
    if not is_numeric(column) or column.nunique() < 3 or whole.sum() < 10 * scores.shape[1]:
        return False
    values, answers = column.to_numpy(float)[whole], scores[whole] - scores[whole].mean(axis=0)
    explained = answers @ np.linalg.lstsq(answers, values - values.mean())[0]
    return bool(explained.var() > values.var() / 2)


def _tests(column: _Column, object_: Array, residuals: Array) -> list[tuple[float, float]]:
    """Test the ratings that share the object and the level, and then those that share the level."""
    level = column.level
    outputs = level * (object_.max() + 1) + object_
    if column.is_condition or level.max() >= _SCALE_POINTS:
        return [agreement(outputs, residuals), agreement(level, residuals)]
    # An answer on a few points moves the residuals by level and by object. Only an interaction tells a facet from it.
    for groups in [level, object_] * 10:
        residuals = (
            residuals - ratio(sum_by(groups, residuals, groups.max() + 1), np.bincount(groups)[:, None], 0.0)[groups]
        )
    return [agreement(outputs, residuals)]


def find_overlooked(fit: Estimate, sample: Answers) -> Overlooked:
    """``sample`` holds some or all of the fit's ratings, with the unused columns and in the fit's items."""
    ids, covariates = conditions(sample.ids)
    roles = {role: locate(known, ids[role]) for role, (known, _) in fit.cells.roles.items()}
    expected, spread = fit.expected(Places(roles, covariates)), root(fit.disagreement.diagonal())
    answered = ~np.isnan(sample.scores - expected)
    used = answered.any(axis=1) & np.all([codes >= 0 for codes in roles.values()], axis=0)
    residuals = np.where(answered, ratio(sample.scores - expected, spread, 0.0), 0.0)
    if not residuals[used].any():
        return Overlooked([], [], [])
    # An answer would follow the items' common direction, whichever way each is keyed.
    direction = np.linalg.eigh(residuals[used].T @ residuals[used])[1][:, -1]
    common, fitted = residuals @ direction, ratio(expected, spread, 0.0) @ direction

    columns = {}
    for name, column in with_prefix(sample.ids, UNUSED).items():
        rows = np.flatnonzero(used & column.notna().to_numpy())
        level, object_ = pd.factorize(column.iloc[rows])[0], roles["object"][rows]
        if len(rows) < used.sum() / 2 or _is_constant_within(level, object_):
            continue
        is_an_amount = is_numeric(column) and (column.iloc[rows] % 1 != 0).any() and level.max() >= _STOCK_PHRASES
        if is_named_as_facet(name) or not (
            is_an_amount or _follows_the_answers(column.iloc[rows], sample.scores[rows])
        ):
            columns[name] = _Column(
                column.iloc[rows], rows, level, is_named_as_facet(name) or is_planned(level, object_)
            )
    facets, segments, conditions_count = {}, [], sum(column.is_condition for column in columns.values())
    for name, column in columns.items():
        object_, evaluator = (roles[role][column.rows] for role in ("object", "evaluator"))
        alarms = _CONDITION_ALARMS / conditions_count if column.is_condition else _OTHER_ALARMS / len(columns)
        whole = fit.cells.rows / used.sum()  # groups are that much larger in all the data
        tests = _tests(column, object_, residuals[column.rows])
        found = [
            chance
            for inflation, chance in tests
            if chance < alarms / len(tests) and 1 + (inflation - 1) * whole > _LEAST_INFLATION
        ]
        if not found or (
            not column.is_condition
            and _is_an_answer(column.values, column.level, fitted[column.rows], common[column.rows])
        ):
            continue
        if (
            not is_named_as_facet(name)
            and column.level.max() < _SEGMENTS
            and _is_constant_within(column.level, evaluator)
        ):
            segments.append(name)
        else:
            facets[name] = min(found), -tests[0][0]
    switches = [name for name in facets if columns[name].level.max() == 1]
    return Overlooked(sorted(facets, key=lambda name: (name in switches, facets[name])), segments, switches)
