"""The rows and columns of statistics that people add to a sheet of ratings."""

import re
from collections.abc import Mapping

import pandas as pd

from ..frames.columns import factorised, is_numeric, label_text
from ..numerics.arrays import Array
from . import vocabulary
from .judging import ROUNDING, ROWS_SUMMED
from .layout import Layout

_MOST_JUDGES = 50
_PLACE = re.compile(r"((overall|final) )?(rank|ranking|rang|place|platz)")
_STATISTIC = re.compile(r"mean|average|avg|median|sd|st ?dev|std( dev)?|standard deviation|var|variance|min|max")
_SUMMARY_ROW = re.compile(
    r"(sub ?|grand )?totals?|mean|average|avg|median|st ?dev|std( dev)?|standard deviation"
    r"|(judge|rater|column|overall|panel)(s|'s|s')? (totals?|mean|average|avg)"
    r"|(mean|average|total) (score|points|per \w+)"
)


def _statistics(table: pd.DataFrame) -> list[pd.Series]:
    spreads = [spread(axis=1, ddof=ddof) for spread in (table.std, table.var) for ddof in (0, 1)]
    return [table.mean(axis=1), table.median(axis=1), table.min(axis=1), table.max(axis=1), *spreads]


def _is_one_of(column: pd.Series, statistics: list[pd.Series]) -> bool:
    return any((each - column).abs().max() < ROUNDING for each in statistics)


def summary_columns(columns: Mapping[str, Array]) -> list[str]:
    """Return the columns that sum up the others in each row. Max may be a judge, so the values must bear it out."""
    places = [name for name in columns if _PLACE.fullmatch(vocabulary.words(name))]
    named = [name for name in columns if _STATISTIC.fullmatch(vocabulary.words(name))]
    table = pd.DataFrame({name: values[:ROWS_SUMMED] for name, values in columns.items() if name not in places})
    if table.shape[1] - len(named) < 2:
        return []
    no_people = [name for name in named if name.casefold() not in ("min", "max")]
    without_named, with_people = (_statistics(table.drop(columns=left)) for left in (named, no_people))
    return places + [
        name for name in named if _is_one_of(table[name], without_named + with_people * (name in no_people))
    ]


def _summing_evaluators(raw: pd.DataFrame, layout: Layout) -> list[str]:
    """Return a sheet or a judge, under any name, whose answers are the sum or the mean of all the others'."""
    items = [name for name in layout.items if name in raw and is_numeric(raw[name])]
    ids = [*layout.evaluator, *layout.object]
    if not items or not set(ids) <= set(raw.columns) or not 3 <= raw[ids[0]].nunique() <= _MOST_JUDGES:
        return []
    if len(raw) > _MOST_JUDGES * ROWS_SUMMED or raw.duplicated(ids).any():
        return []
    table = raw.dropna(subset=ids).pivot(index=layout.object, columns=ids[0], values=items).stack(0, future_stack=True)
    found = []
    for judge in table:
        own = table[judge].dropna().astype(float)
        others = table.drop(columns=judge).loc[own.index].astype(float)
        is_telling = (
            len(own) > 3 and own.nunique() > 2 and others.std(axis=1).max() > 0 and others.count(axis=1).min() > 1
        )
        if is_telling and (
            _is_one_of(own, [others.sum(axis=1)]) or (len(own) > 7 and _is_one_of(own, [others.mean(axis=1)]))
        ):
            found.append(label_text(judge))
    return found


def summary_rows(raw: pd.DataFrame, layout: Layout) -> dict[str, list[str]]:
    """Return labels such as "Average" that stand where an evaluator should. As an object, that may be a baseline."""
    if "evaluator" in layout.header_fields:
        names = layout.object
    else:
        names = layout.evaluator or [raw.columns[0]] * (
            raw.columns[0] not in (*layout.object, *layout.items, layout.item)
        )
    found = {}
    for name in names:
        if name not in raw or name in layout.unpack or name in layout.columns or is_numeric(raw[name]):
            continue
        labels = factorised(raw[name])[1]
        if "evaluator" in layout.header_fields:  # a matrix has its statistics below the objects
            last = max((place for place, label in enumerate(labels) if not _is_summary(label)), default=len(labels))
            labels = labels[last + 1 :]
        summing = _summing_evaluators(raw, layout) if layout.evaluator == [name] and not layout.columns else []
        if not summing and not _SUMMARY_ROW.search(_plain("\n".join(labels))):  # one search settles most columns
            continue
        if summaries := [label for label in labels if _is_summary(label) or label in summing]:
            found[name] = summaries
    return found


def _plain(text: str) -> str:
    return text.casefold().replace(".", "").strip(": ")


def _is_summary(label: str) -> bool:
    return _SUMMARY_ROW.fullmatch(_plain(label)) is not None
