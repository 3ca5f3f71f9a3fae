"""Deciding which variables are categories, and finding their levels in one scan of the data."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
import pandas as pd

from .. import limits
from ..errors import RidgewiseError, listing
from ..frames.columns import factorised, fold, holds_lists, is_meant_as_numbers, is_temporal, label_text, sorted_labels
from ..frames.dates import is_time_of_day
from ..notes import Remedy
from ..numerics.arrays import any_in_row
from ..sources.source import Source
from .batch_units import check_units_across_batches
from .encoding import Factor
from .expressions import States, evaluate
from .meanings import looks_like_ids
from .trees import Expression, columns_of, is_call, is_text

Outcome = Literal["number", "binary", "classes"]

_FAILURES = {"no", "n", "false", "f", "0", "failure", "negative", "absent", "nein", "non", "control"}
_SUCCESSES = {"yes", "y", "true", "t", "success", "positive", "present", "ja", "oui", "sí", "si", "case"}


def _is_category(expression: Expression, source: Source) -> bool:
    if expression.tree[0] != "column":
        return is_text(expression.tree)
    column = source.first_values(expression.tree[1])
    return not is_meant_as_numbers(column) and (not is_temporal(column) or is_time_of_day(column))


def check_no_lists(expressions: Iterable[Expression], sample: pd.DataFrame) -> None:
    for name in {name: None for expression in expressions for name in columns_of(expression.tree)}:
        if holds_lists(sample[name]):
            raise RidgewiseError(
                f"Column {name!r} holds lists or records. Make a column of each part, or leave it out."
            )


def draft_factor(expression: Expression, source: Source, states: States) -> Factor:
    """Return a factor whose ``levels``, if it is a category, hold at most the chosen reference."""
    label, tree = expression.label, expression.tree
    if is_call(tree, "C"):
        return Factor(label, tree[2][0], levels=[label_text(tree[3]["ref"])] if tree[3] else [])
    if _is_category(expression, source):
        return Factor(label, tree, levels=[])
    if tree[0] == "column":
        return Factor(label, tree)
    return Factor(label, tree, evaluate(tree, label, source.sample.iloc[:1], states).size)


def response_factor(expression: Expression, source: Source, states: States, kind: Outcome) -> Factor:
    """Return the response. It has levels if it is classes, two labels, or two binary numbers such as 1 and 2."""
    binary = kind == "binary"
    if is_call(expression.tree, "C"):
        if expression.tree[3]:
            raise RidgewiseError("A response takes no reference level. Say what counts as 1, as in I(y == 'yes').")
        return Factor(expression.label, expression.tree[2][0], levels=[])
    if kind == "classes":
        return Factor(expression.label, expression.tree, levels=[])
    sample, labelled = source.sample, _is_category(expression, source)
    if labelled and expression.tree[0] == "column":
        column = source.first_values(expression.tree[1]).dropna()
        if column.astype(str).str.fullmatch(r"\d+").all():
            labelled = binary and column.nunique() <= 2  # padded with zeros, yet numbers
    if not labelled:
        values = evaluate(expression.tree, expression.label, sample, states)
        if values.ndim > 1:
            raise RidgewiseError(f"The response {expression.label} has several columns. Use a single one.")
        if binary and expression.tree[0] == "column":
            seen = pd.unique(values[~np.isnan(values)])
            is_logical = sample[expression.tree[1]].dtype.kind == "b"
            labelled = is_logical or (len(seen) <= 2 and bool(np.any((seen < 0) | (seen > 1))))
    return Factor(expression.label, expression.tree, levels=[] if labelled else None)


def _count_levels(
    factors: list[Factor], numbers: list[Factor], sizes: list[Factor], states: States, frame: pd.DataFrame
) -> tuple[dict[str, int], ...] | None:
    """Count each factor's levels among the rows that the fit will use: the complete ones with a weight."""
    if not len(frame):
        return None
    coded = [factorised(factor.categories(frame, states)) for factor in factors]
    used = np.all([codes >= 0 for codes, _ in coded], axis=0)
    for number in numbers:
        used &= ~any_in_row(np.isnan(number.values(frame, states)))
    for size in sizes:
        used &= np.abs(size.values(frame, states)) > 0
    counts = (
        zip(labels, np.bincount(codes[used], minlength=len(labels)).tolist(), strict=True) for codes, labels in coded
    )
    return tuple({label: count for label, count in pairs if count} for pairs in counts)


def _ordered(factor: Factor, counts: Mapping[str, int], sample: pd.DataFrame) -> list[str]:
    if factor.tree[0] == "column" and isinstance(dtype := sample[factor.tree[1]].dtype, pd.CategoricalDtype):
        declared = [label for label in map(label_text, dtype.categories) if label in counts]
        if len(declared) == len(counts):
            return declared
    return sorted_labels(counts)


def has_declared_order(factor: Factor, sample: pd.DataFrame) -> bool:
    if factor.tree[0] != "column" or not isinstance(dtype := sample[factor.tree[1]].dtype, pd.CategoricalDtype):
        return False
    return bool(dtype.ordered) and set(factor.levels or ()) <= set(map(label_text, dtype.categories))


def _predictor_levels(factor: Factor, counts: Mapping[str, int], sample: pd.DataFrame) -> Factor:
    total = sum(counts.values())
    is_plain_text = factor.tree == ["column", factor.label] and sample[factor.label].dtype != "category"
    if is_plain_text and looks_like_ids(len(counts), total):
        raise RidgewiseError(
            f"Column {factor.label!r} is text with {len(counts):,} different values in {total:,} rows, so it "
            f"looks like a name, an id or a date. Leave it out, as in 'y ~ . - `{factor.label}`', or write "
            f"C(`{factor.label}`) to use it as a category."
        )
    limits.check_limit(f"The number of levels of {factor.label!r}", len(counts), limits.LEVELS, "Merge rare ones.")
    levels = _ordered(factor, counts, sample)
    for reference in factor.levels or ():
        if reference not in levels:
            raise RidgewiseError(f"{factor.label} has no level {reference!r}. Its levels are {listing(levels)}.")
        levels = [reference, *(level for level in levels if level != reference)]
    return replace(factor, levels=levels, shares=[counts[level] / total for level in levels])


def failure_and_success(name: str, levels: list[str]) -> list[str]:
    """Order two labels. A word such as "yes" is the success; failing that, the second label is."""
    if len(levels) == 1:
        raise RidgewiseError(
            f"{name!r} is {levels[0]!r} in every usable row (one class only), so there is nothing to model."
        )
    if len(levels) != 2:
        raise RidgewiseError(
            f"The response {name!r} must be numbers or two labels, but it has {len(levels):,}: {listing(levels)}.",
            *(Remedy(f"Use the {family} family", {"family": family}) for family in ("multinomial", "ordinal")),
            code="response-of-classes",
        )
    return levels[::-1] if fold(levels[0]) in _SUCCESSES or fold(levels[1]) in _FAILURES else levels


def check_not_empty(source: Source, columns: Iterable[str]) -> None:
    if empty := [name for name in columns if not source.first_values(name).count()]:
        raise RidgewiseError(f"No row is left to fit, because there is no value in {listing(empty)}. Leave it out.")


def learn_levels(
    source: Source,
    states: States,
    factors: list[Factor],
    responses: list[Factor],
    sides: dict[str, Factor],
    offsets: Sequence[Factor] = (),
    any_classes: bool = False,
) -> tuple[list[Factor], list[Factor], dict[str, Factor]]:
    """Fill in the levels of every category. Data with no category and no number stored as text is not scanned."""
    everything = [*factors, *responses, *sides.values()]
    check_units_across_batches(source, [*everything, *offsets])
    categories = [factor for factor in everything if factor.levels is not None]
    if not categories:
        return factors, responses, sides
    sizes = [factor for factor in sides.values() if factor.levels is None]
    numeric = [factor for factor in (*responses, *factors, *offsets) if factor.levels is None]
    columns = list({name: None for factor in (*categories, *numeric, *sizes) for name in columns_of(factor.tree)})
    counted = iter(source.reduce(partial(_count_levels, categories, numeric, sizes, states), columns))

    def learnt(factor: Factor, role: str) -> Factor:
        if factor.levels is None:
            return factor
        if not (counts := next(counted)):
            check_not_empty(source, columns)
            raise RidgewiseError(f"No row has {listing(columns)} together. Leave out a column that is mostly empty.")
        if role == "predictor":
            return _predictor_levels(factor, counts, source.sample)
        levels = _ordered(factor, counts, source.sample)
        if role == "response" and any_classes and len(levels) > 1:
            remedy = "Merge some, or if it is a measurement use another family."
            limits.check_limit(f"The number of classes of {factor.label!r}", len(levels), limits.CLASSES, remedy)
            return replace(factor, levels=levels)
        return replace(factor, levels=failure_and_success(factor.label, levels) if role == "response" else levels)

    return (
        [learnt(factor, "predictor") for factor in factors],
        [learnt(factor, "response") for factor in responses],
        {role: learnt(factor, role) for role, factor in sides.items()},
    )
