"""Telling answers from the other columns of an export, by their values as well as their names."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..frames.columns import is_meant_as_numbers, is_numeric, is_temporal
from ..frames.origin import Origin
from ..numerics.arrays import Array
from . import vocabulary
from .coding import Coding

Verdicts = tuple[dict[str, Array], dict[str, str]]  # the numbers of the answers, and the reasons against the rest
SAMPLE_ROWS = 200_000
MANY_COLUMNS = 100  # more than a form asks of one thing
ROWS_SUMMED = 300  # to see if a column is worked out from others
ROUNDING = 0.051  # the most that rounding such a column to one decimal moves it
USUAL_CODES = (-9999, -999, -99, -98, -88, -77, -9, -8, -7, -1, 9, 77, 88, 97, 98, 99, 998, 999, 9999)  # for no answer
# Reasons for leaving columns out are phrases with no verb, which fit one column or several.
NO_SCALE = "text on no known scale"
BOOKKEEPING = "bookkeeping, it seems"
_NUMBERING = "the numbers of prompts, sessions or the like, it seems"
_COUNTER = "only a count of rows"
_MEASURE = "times, prices or counts, it seems"
_CONSTANT = "the same in every row"
_FIXED = {role: f"fixed for each {role}" for role in ("evaluator", "object", "task")}
_MOST_CHECKED, _MOST_IN_A_TOTAL = 30, 40  # columns


@dataclass(frozen=True)
class Scale:
    """What a column's values say of the scale that they are on."""

    reach: float  # the largest size of an answer
    is_stepped: bool  # whole or half points

    @classmethod
    def of(cls, values: Array) -> "Scale":
        values = values[~np.isnan(values)]
        plain = values[~np.isin(values, USUAL_CODES)]
        sizes = np.abs(plain if len(plain) else values)
        reach = float(np.quantile(sizes, 0.98, method="higher")) if len(sizes) else 0.0  # a slip of the pen is no scale
        return cls(reach, bool(np.sum(2 * values != np.rint(2 * values)) <= len(values) / 20))

    @property
    def is_points(self) -> bool:
        return self.is_stepped and self.reach <= 11

    def suits(self, other: "Scale") -> bool:
        """Say if one questionnaire could plausibly hold both, so that a mean of them is not ruled by one."""
        small, large = sorted((self, other), key=lambda scale: scale.reach)
        if self.is_points and other.is_points:
            return True
        if small.is_points or large.is_points:
            return large.reach <= (2 if self.is_stepped and other.is_stepped else 1.25) * small.reach
        return (
            large.reach <= 10 * small.reach if small.reach > 11 or large.reach <= 20 else large.reach <= 3 * small.reach
        )


def is_planned(level: Array, object_: Array) -> bool:
    """Say if every object meets a column's levels more alike than chance would deal them, as only a plan can."""
    from scipy.special import chdtr

    object_ = pd.factorize(object_)[0]
    degrees = int(level.max(initial=0)) * int(object_.max(initial=0))
    pairs, counts = np.unique(level.astype(np.int64) * (len(level) + 1) + object_, return_counts=True)
    margins = np.bincount(level)[pairs // (len(level) + 1)] * np.bincount(object_)[pairs % (len(level) + 1)]
    chi_squared = len(level) * (np.sum(counts**2 / margins) - 1)
    # A little is added since counts are whole, and so can be exactly even by luck.
    return degrees > 0 and bool(chdtr(degrees, chi_squared + degrees * len(pairs) / len(level) / 6) < 1e-4)


def distinct_count(column: pd.Series) -> int:
    """Return the number of different values, or 0 where the cells hold lists."""
    try:
        return int(column.nunique())
    except TypeError:
        return 0


def possible_facets(sample: pd.DataFrame, names: Sequence[str], coding: Coding) -> list[str]:
    """Return the columns whose values recur, but for remarks, traits of people, and answers in words."""
    found = []
    for name in names:
        column = sample[name]
        if not 1 < distinct_count(column) <= 0.75 * column.count() or vocabulary.is_remark(name):
            continue
        if is_numeric(column) and not np.isfinite(column.dropna().to_numpy(float)).all():
            continue
        if is_meant_as_numbers(column) or coding.understood(sample, name) < 0.5 or vocabulary.is_named_as_facet(name):
            found.append(name)
    return sorted(found, key=lambda name: not is_named_as_material(name))[:_MOST_CHECKED]


def is_named_as_material(name: str) -> bool:
    return vocabulary.is_named_as_facet(name, f"{vocabulary.CONDITIONS}|{vocabulary.MATERIALS}")


def describes(values: Array, ids: Array) -> bool:
    """Say if a column varies, yet is fixed for each id, on enough repeats to rule out chance."""
    known = ~np.isnan(values) & (ids >= 0)
    values, ids = values[known], ids[known]
    last = np.full(ids.max(initial=0) + 1, np.nan)
    last[ids] = values
    return len(ids) - np.sum(~np.isnan(last)) >= 8 and np.ptp(values) > 0 and bool(np.all(last[ids] == values))


def is_dealt(level: Array, object_: Array) -> bool:
    """Say if a column's values are used about equally often, and by plan."""
    known = (level >= 0) & (object_ >= 0)
    counts = np.bincount(level[known])
    is_even = 1 < len(counts) < len(level) / 2 and counts.max() <= 1.25 * counts.min()
    return is_even and is_planned(level[known], object_[known])


def counts_within(values: Array, evaluator: Array) -> bool:
    """Say if each evaluator's values run 1, 2, 3 … in some order, on enough of them to rule out chance."""
    known = ~np.isnan(values) & (evaluator >= 0)
    head = pd.DataFrame({"who": evaluator[known][:2000], "value": values[known][:2000]})
    if head.duplicated().any() or pd.Index(evaluator[known]).is_unique:  # settles most columns without a sort
        return False
    order = np.lexsort((values[known], evaluator[known]))
    values, within = values[known][order], np.diff(evaluator[known][order]) == 0
    return within.sum() >= 6 and bool(
        np.all(np.diff(values)[within] == 1) and np.ptp(values[np.append(True, ~within)]) == 0
    )


def _reason_against(sample: pd.DataFrame, name: str, coding: Coding, ids: Mapping[str, Array]) -> str | Array:
    """Return why a column is not taken for answers, or else its numbers."""
    column = sample[name]
    if is_temporal(column) or vocabulary.is_bookkeeping(name):
        return BOOKKEEPING
    if name in Origin.of(sample).money:
        return "sums of money"
    holds_lists = not is_numeric(column) and column.notna().any() and not distinct_count(column)
    if holds_lists or coding.understood(sample, name) < 0.5:
        return NO_SCALE
    values = coding.numbers(sample, name, strict=False)
    (level, distinct), steps = pd.factorize(values), np.diff(values)
    if (len(values) > 20 and np.all(steps > 0)) or (len(values) > 5 and np.all(steps == 1)):
        return BOOKKEEPING
    if len(distinct) == len(values) > 7 and np.all(np.diff(np.sort(values)) == 1):
        return _COUNTER
    if vocabulary.is_measure(name) and not Scale.of(values).is_points and not vocabulary.look_like_aspects([name]):
        return _MEASURE
    is_named = is_named_as_material(name) or max(
        vocabulary.role_evidence(name, role) for role in ("evaluator", "object")
    )
    if vocabulary.words(name) == "prompt" or (len(distinct) > 11 and is_named and ids and _is_numbering(distinct)):
        return _NUMBERING
    if "object" in ids and is_dealt(level, ids["object"]):
        return _NUMBERING
    groups = [ids["evaluator"]] if "evaluator" in ids else []
    if groups and "object" in ids:
        groups.append(np.where(ids["object"] < 0, -1, ids["evaluator"] * len(values) + ids["object"]))
    if any(counts_within(values, each) for each in groups):
        return _COUNTER
    return next((_FIXED[role] for role, codes in ids.items() if describes(values, codes)), values)


def _is_like_the_sliders(values: Array, others: Array) -> bool:
    """Say if a "price" or a "time" is a rating of one: spread as the other answers are, with no long upper tail."""
    scale, own, (low, high) = Scale.of(others), pd.Series(values), pd.Series(others).quantile([0.1, 0.9])
    is_alike = scale.is_stepped == Scale.of(values).is_stepped and low <= own.median() <= high
    return bool(is_alike and not scale.is_points and own.max() <= min(100, 1.25 * scale.reach) and own.skew() < 0.7)


def _is_numbering(distinct: Array) -> bool:
    """Ids are whole, and either run on without a gap or go past any scale."""
    return bool(np.all(distinct % 1 == 0) and (np.ptp(distinct) < len(distinct) or distinct.max() > 100))


def _adds_up(total: Array, parts: Array, least_rows: int) -> bool:
    """Say if a column is the sum or the mean of the answered ``parts``, but for rounding to a decimal."""
    counts = np.sum(~np.isnan(parts), axis=1)
    rows = ~np.isnan(total) & (counts > 0)
    if (
        rows.sum() < least_rows
        or np.ptp(total[rows]) == 0
        or np.all((total[rows] == parts[rows].T) | np.isnan(parts[rows].T))
    ):
        return False
    sums = np.nansum(parts[rows], axis=1)
    return any(np.abs(total[rows] - each).max() < ROUNDING for each in (sums, sums / counts[rows]))


def _is_weighted_total(total: Array, others: Array) -> bool:
    from scipy.optimize import nnls

    rows = ~np.isnan(total) & ~np.isnan(others).any(axis=1)
    if rows.sum() < others.shape[1] + 8 or np.ptp(total[rows]) == 0:
        return False
    weights = nnls(others[rows], total[rows], maxiter=100 * others.shape[1])[0]
    return np.sum(weights > 1e-3) > 1 and np.abs(others[rows] @ weights - total[rows]).max() < min(
        ROUNDING, total[rows].std() / 20
    )


def _totals(columns: Mapping[str, Array]) -> list[str]:
    """Return the columns that add up others: a run of their neighbours, or in a narrow table any of them."""
    names, found = list(columns), list[str]()
    matrix = np.column_stack([values[:ROWS_SUMMED] for values in columns.values()])
    for place, name in enumerate(names):
        if len(names) > _MOST_IN_A_TOTAL and 3 <= place < len(names) - 3 and not vocabulary.is_total(name):
            continue  # among many columns, a total is named so or stands at one end
        total, least = matrix[:, place], 3 if vocabulary.is_total(name) else 8
        before = [other for other in range(place) if names[other] not in found]
        after = list(range(place + 1, len(names)))
        reach = _MOST_IN_A_TOTAL if len(names) <= _MOST_IN_A_TOTAL or vocabulary.is_total(name) else 0
        runs = [side[:size] for side in (before[::-1], after) for size in range(2, min(len(side), reach) + 1)]
        others = matrix[:, before + after]
        if any(_adds_up(total, matrix[:, run], least) for run in [*runs, before + after] if len(run) > 1) or (
            1 < others.shape[1] < _MOST_IN_A_TOTAL and _is_weighted_total(total, others)
        ):
            found.append(name)
    return found


def judge(
    sample: pd.DataFrame, candidates: Sequence[str], coding: Coding, ids: Mapping[str, Array], are_items: bool = True
) -> Verdicts:
    """Return the numbers of the columns that hold answers, and the reason against each of the rest.

    ``ids`` numbers the rows by evaluator and by object, where columns give those. Unless each column is an item
    (``are_items``), a constant one is an object on which all agree.
    """
    verdicts = {name: _reason_against(sample, name, coding, ids) for name in candidates}
    if all(isinstance(verdict, str) for verdict in verdicts.values()):
        # Unanimous evaluators make true items look like attributes, and ranks look like counters.
        for name, reason in verdicts.items():
            if reason in _FIXED.values() or (reason in (_COUNTER, _NUMBERING) and not is_named_as_material(name)):
                verdicts[name] = coding.numbers(sample, name, strict=False)
    others = [verdict for verdict in verdicts.values() if not isinstance(verdict, str)]
    for name in [name for name, verdict in verdicts.items() if verdict is _MEASURE]:
        values = coding.numbers(sample, name, strict=False)
        if others and not vocabulary.names_a_unit(name) and _is_like_the_sliders(values, np.concatenate(others)):
            verdicts[name] = values
    answers = {name: verdict for name, verdict in verdicts.items() if not isinstance(verdict, str)}
    reasons = {name: verdict for name, verdict in verdicts.items() if isinstance(verdict, str)}
    scales = {name: Scale.of(values) for name, values in answers.items()}
    distinct = {name: len(pd.unique(values[~np.isnan(values)])) for name, values in answers.items()}
    if are_items and len(sample) > 3 and max(distinct.values(), default=0) > 1:
        reasons |= {name: _CONSTANT for name, count in distinct.items() if count == 1}
    if any(scale.reach <= 100 and distinct[name] > 1 for name, scale in scales.items()):
        widest = max(scale.reach for scale in scales.values() if scale.reach <= 100)
        beyond = (name for name, scale in scales.items() if scale.reach > max(100, 3 * widest))
        reasons |= dict.fromkeys(beyond, "values far beyond the scale of the others")
    if len(rest := {name: values for name, values in answers.items() if name not in reasons}) > 2:
        reasons |= dict.fromkeys(_totals(rest), "a total of other columns")
    return {name: values for name, values in answers.items() if name not in reasons}, reasons


def scale_groups(items: Mapping[str, Array]) -> list[list[str]]:
    """Sort items into groups whose scales could stand in one overall score."""
    scales, groups = {name: Scale.of(values) for name, values in items.items()}, list[list[str]]()
    for name in sorted(scales, key=lambda name: scales[name].reach):
        own = scales[name]
        for group in groups:
            last = scales[group[-1]]
            if not own.reach or not last.reach or last.suits(own):
                group.append(name)
                break
        else:
            groups.append([name])
    return [[name for name in items if name in group] for group in groups]


def largest_block(columns: Mapping[str, Array]) -> list[str]:
    """Return the columns that keep to the commonest scale of points, and use it as the others do."""
    given = {name: values[~np.isnan(values)] for name, values in columns.items()}
    steps = {name: frozenset(pd.unique(values)) for name, values in given.items()}
    scales = Counter(each for each in steps.values() if 1 < len(each) <= 21)
    common = max(scales, key=scales.__getitem__, default=frozenset())
    is_narrow = {name: len(given[name]) > 200 and 2 * len(steps[name] & common) < len(common) for name in given}
    fits = {name: np.isin(values, list(common)).sum() > 0.98 * len(values) for name, values in given.items()}
    return [name for name in columns if fits[name] and not is_narrow[name]]


def off_scale(sample: pd.DataFrame, names: Sequence[str], coding: Coding) -> list[str]:
    """Return the columns whose answers do not belong with the rest, where all should share one scale."""
    columns = {name: coding.numbers(sample, name, strict=False) for name in names}
    ranges = {
        name: (np.nanmin(v), np.nanmedian(v), np.nanmax(v)) for name, v in columns.items() if not np.isnan(v).all()
    }
    if len(ranges) < 3:
        return []
    lows, _, highs = zip(*ranges.values(), strict=True)
    low, high = np.quantile(lows, 0.25, method="higher"), np.quantile(highs, 0.75, method="lower")
    words = {name: set(sample[name].dropna()) for name in ranges if not is_numeric(sample[name])}
    strange = []
    for name, (_, middle, _) in ranges.items():
        values = columns[name][~np.isnan(columns[name])]
        beyond = values[(values > high + (high - low) / 2) | (values < low - (high - low) / 2)]
        # One odd value is a missing-value code. Several, in bulk, are another kind of question.
        unlike = len(np.unique(beyond)) > 2 and (len(beyond) > len(values) / 5 or not low <= middle <= high)
        alone = (
            name in words and len(words) > 2 and not any(words[name] & words[other] for other in words if other != name)
        )
        if unlike or alone:
            strange.append(name)
    return strange
