"""Columns that a formula might mean in more than one way: dates, truth values and numbers written as text."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from ..errors import listing
from ..frames.columns import factorised, is_numeric, is_temporal
from ..frames.dates import is_text_of_dates, is_time_of_day
from ..frames.units import unit_word
from ..notes import Doubt
from ..sources.source import Source
from .encoding import Factor
from .expressions import evaluate
from .functions import COMPARISONS
from .trees import Expression, Tree, call, is_call, is_text, walk

SAMPLE_VALUES = 20_000
_FEW_VALUES = 30
_MOST_DOSES = 10  # up to this many amounts, such as "20 mg", may well be meant as a category


def looks_like_ids(distinct: int, rows: int) -> bool:
    """Say if text has too many different values to be meant as a category."""
    return distinct > 3 and distinct > rows * (0.5 if rows > 40 else 0.8)


def _is_date(column: pd.Series, is_bare: bool) -> bool:
    """Dates written as text stay a category where they recur, unless they are inside arithmetic."""
    if is_numeric(column) or isinstance(column.dtype, pd.CategoricalDtype):
        return False
    if is_temporal(column):
        return not is_time_of_day(column)
    head = column.iloc[:SAMPLE_VALUES].dropna()
    return is_text_of_dates(head) and (not is_bare or looks_like_ids(head.nunique(), len(head)))


def _in_days(tree: Tree, sample: pd.DataFrame, is_bare: bool) -> Tree:
    if tree[0] == "column":
        return call("days", tree) if _is_date(sample[tree[1]], is_bare) else tree
    if (
        tree[0] == "value"
        or is_call(tree, "days", "isna", "isin")
        or (is_call(tree, "C") and tree[2][0][0] == "column")
    ):
        return tree
    if is_call(tree, "==", "!=") and any(map(is_text, tree[2])):
        return tree
    return ["call", tree[1], [_in_days(argument, sample, False) for argument in tree[2]], tree[3]]


def with_days(terms: list[list[Expression]], sample: pd.DataFrame) -> tuple[list[list[Expression]], list[str]]:
    """Return the terms with each date counted in days, and a note that says so."""
    written = {id(each): each for term in terms for each in term}
    counted = {key: Expression(each.label, _in_days(each.tree, sample, True)) for key, each in written.items()}
    dates = {
        node[2][0][1]: None
        for key, each in counted.items()
        if each != written[key]
        for node in walk(each.tree)
        if is_call(node, "days") and node[2][0][0] == "column"
    }
    notes: list[str] = []
    if dates:
        notes.append(f"Counted {listing(dates)} in days, so a slope is for one day. Day 0 is 1970-01-01.")
    bare = [each.label for each in counted.values() if each.tree[0] == "column" and not is_numeric(sample[each.label])]
    if texts := [name for name in bare if is_text_of_dates(sample[name].iloc[:SAMPLE_VALUES].dropna())]:
        notes.append(f"The dates in {listing(texts)} recur, and are a category. For a trend, write days({texts[0]}).")
    return [[counted[id(each)] for each in term] for term in terms], notes


def _is_truth(tree: Tree, sample: pd.DataFrame) -> bool:
    if tree[0] == "column":
        column = sample[tree[1]]
        return column.dtype.kind == "b" or (column.dtype == object and pd.api.types.infer_dtype(column) == "boolean")
    if is_call(tree, "I"):
        return _is_truth(tree[2][0], sample)
    return is_call(tree, *COMPARISONS, "and", "or", "not", "isin", "isna")


def _truth_doubts(
    factors: Sequence[Factor], terms: list[list[tuple[int, bool]]], intercept: bool, sample: pd.DataFrame
) -> Iterable[str]:
    """R and patsy make a truth value a category. That differs from 1 and 0 if the rest of its term is absent."""
    truths = {place for place, factor in enumerate(factors) if factor.levels is None and _is_truth(factor.tree, sample)}
    present = {frozenset(place for place, _ in term) for term in terms} if truths else set()
    if intercept or any(len(term) == 1 and factors[term[0][0]].levels for term in terms):
        present.add(frozenset())
    for term in present:
        for place in term & truths:
            if term - {place} not in present:
                label, rest = factors[place].label, ":".join(factors[other].label for other in sorted(term - {place}))
                lacking = f"slope of {rest}" if rest else "intercept"
                yield Doubt(
                    f"{label} counts as 1 or 0, so where it is false the model has no {lacking}. "
                    f"To fit both cases, as R does, write C({label}). To keep this, write I(1 * {label}).",
                    code="truth-as-number",
                    term=label,
                )


def _text_doubts(factors: Sequence[Factor], sample: pd.DataFrame) -> Iterable[str]:
    for factor in factors:
        if factor.levels is None and factor.tree[0] == "column" and not is_numeric(column := sample[factor.tree[1]]):
            labels = factorised(head := column.iloc[:SAMPLE_VALUES].dropna())[1]
            is_few = 2 < len(labels) <= min(_FEW_VALUES, len(head) / 2) and all(map(str.isdecimal, labels))
            if is_few and pd.api.types.infer_dtype(head) == "string":
                yield Doubt(
                    f"{factor.label!r} is text such as {listing(labels[:2])}, and was fitted as one slope. For a "
                    f"category, write C({factor.label}). To keep the slope, write I({factor.label}).",
                    code="text-as-number",
                    term=factor.label,
                )


def _unit_doubts(factors: Sequence[Factor]) -> Iterable[str]:
    for factor in factors:
        levels = list(factor.levels or ())
        if factor.tree == ["column", factor.label] and len(levels) > _MOST_DOSES:
            units = {unit_word(str(level)) for level in levels}
            if None not in units and any(units):
                yield Doubt(
                    f"{factor.label!r} holds amounts such as {levels[0]!r}, and was fitted as a category of "
                    f"{len(levels):,} levels. For a slope, take the unit out of the cells. To keep this, write "
                    f"C({factor.label}).",
                    code="amounts-as-category",
                    term=factor.label,
                )


def _absent_doubts(factors: Sequence[Factor], frame: pd.DataFrame) -> Iterable[str]:
    """A word that a column never holds is more often a slip than meant."""
    for node in (node for factor in factors for node in walk(factor.tree) if is_call(node, "==", "!=", "isin")):
        column, value = sorted(node[2], key=lambda each: each[0] != "column")
        if column[0] == "column" and value[0] == "value":
            for word in value[1] if isinstance(value[1], list) else [value[1]]:
                test = call("==", column, ["value", word])
                if isinstance(word, str) and not np.nansum(evaluate(test, f"{column[1]} == {word!r}", frame, {})):
                    found = listing(factorised(frame[column[1]])[1], 6)
                    said = f"No row of {column[1]!r} is {word!r}. Check the spelling: it holds {found}."
                    yield Doubt(said, code="absent-value", column=column[1], value=word)


def doubts_of_meaning(
    factors: Sequence[Factor], terms: list[list[tuple[int, bool]]], intercept: bool, source: Source
) -> list[str]:
    sample = source.sample
    absent = _absent_doubts(factors, sample) if source.in_memory else ()
    of_text = (*_text_doubts(factors, sample), *_unit_doubts(factors))
    return sorted({*_truth_doubts(factors, terms, intercept, sample), *of_text, *absent})
