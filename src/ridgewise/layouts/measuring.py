"""Measurements, such as times and sizes. No scale says which way is good, and a failed run leaves false ones."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..errors import listing
from ..frames.columns import factorised, is_numeric
from ..numerics.arrays import Array
from . import vocabulary
from .draft import Draft, Finding
from .evidence import Evidence
from .judging import Scale, distinct_count
from .layout import Layout, Reading

_NO_FAILURE = {"", "0", "false", "no", "none", "null", "ok", "200"}
_MOST_CODES = 30


def _is_measured(name: str, values: Array) -> bool:
    """Say if a column has a unit, or else neither the name nor the values of a rating."""
    values = values[~np.isnan(values)]
    if not len(values) or (scale := Scale.of(values)).is_points:
        return False
    if vocabulary.ends_in_a_unit(name) or vocabulary.names_a_rate(name) or vocabulary.names_a_unit(name):
        return True
    if vocabulary.names_a_score(name) or vocabulary.look_like_aspects([name]):
        return False
    has_a_tail = not scale.is_stepped and scale.reach > 1 and pd.Series(values).skew() > 2
    return bool(scale.reach > 100 or has_a_tail)


def _ways_to_read(name: str) -> list[Reading]:
    high: Reading = {"items": [name]}
    low: Reading = {**high, "lower_is_better": True}
    if vocabulary.names_a_rate(name):
        return [high]
    return [low] if vocabulary.ends_in_a_time(name) or vocabulary.counts_faults(name) else [high, low]


def measurements(draft: Draft) -> Iterator[Finding]:
    """Ask which measurement is meant, and which way is good, where the items are nothing else."""
    layout, sample = draft.layout, draft.sample
    if layout.columns or layout.item or sample.roles.profile or sample.roles.items is not None:
        return
    if not all(_is_measured(item, values) for item, values in draft.answers.items()):
        return
    numbers = [name for name in draft.spare if is_numeric(draft.ratings[name])]
    has_unit = [name for name in numbers if vocabulary.ends_in_a_unit(name) or vocabulary.names_a_unit(name)]
    names = [*layout.items, *has_unit]
    is_directed = sample.roles.lower_is_better or sample.roles.reverse is not None
    is_plain = sample.roles.object is not None and not vocabulary.ends_in_a_unit(names[0])  # nothing speaks against it
    if len(names) == 1 and (is_directed or is_plain):
        return
    said = f"There are measurements on no rating scale, in {listing(names, 6)}. Name one, and say if low is good."
    readings = [reading for name in names for reading in _ways_to_read(name)]
    yield Finding("measurements", said, readings, if_given="nothing", columns=names, is_mild=True)


def _failures(frame: pd.DataFrame, layout: Layout) -> dict[str, list[str]]:
    """Return a column that reports errors in some of the rows, with the values by which it does."""
    for name in filter(vocabulary.names_a_failure, frame.columns):
        if name in (*layout.items, *layout.object, *layout.facets) or not distinct_count(frame[name]):
            continue
        codes, labels = factorised(frame[name])
        failed = [place for place, label in enumerate(labels) if label.strip().casefold() not in _NO_FAILURE]
        if 0 < np.isin(codes, failed).mean() < 0.5:
            return {name: [labels[place] for place in failed]}
    return {}


def failures_to_skip(sample: Evidence, layout: Layout, raw: pd.DataFrame) -> dict[str, list[str]]:
    """A failed run has no time. It may well have earned its low score, though, so rows of scores are kept."""
    if not layout.no_evaluator or layout.columns or layout.item or not (found := _failures(raw, layout)):
        return {}
    are_measured = all(_is_measured(name, sample.coding.numbers(sample.frame, name, False)) for name in layout.items)
    return found if are_measured and all(len(codes) <= _MOST_CODES for codes in found.values()) else {}


def failed_rows(draft: Draft) -> Iterator[Finding]:
    answered = ~np.isnan(np.column_stack(list(draft.answers.values()))).all(axis=1)
    names = [name for name in draft.sample.free if vocabulary.names_a_failure(name) and name in draft.ratings]
    for name in _failures(draft.ratings.loc[answered, names], draft.layout):
        said = f"{name!r} reports an error in some rows, which are scored with the rest. Remove any that are void."
        yield Finding("failed-rows", said, roles=(), columns=[name])
