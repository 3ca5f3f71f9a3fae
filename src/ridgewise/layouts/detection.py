"""From a sample of a questionnaire, and what the user says of it, to a layout.

A reading is taken only if it is the one clear reading. Otherwise detection stops, and offers those that work.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import pandas as pd

from ..errors import RidgewiseError, listing
from ..files.options import as_tuple
from ..formulas.parsing import parse_covariates
from ..formulas.trees import columns_of
from ..frames.columns import columns_among, find_column
from ..notes import Note, Remedy
from .coding import coding_of
from .evidence import Evidence
from .judging import SAMPLE_ROWS, distinct_count
from .layout import Layout, Reading, Roles, SeveralReadings
from .lists import choose_unpacking
from .patterns import labels_of
from .preparing import filled_down, prepared, row_facet, with_one_hot, without_skipped, written_once
from .scales import checked_labels
from .serving_slots import POSITION
from .shapes import choose_shape
from .summaries import summary_rows
from .tools import tool_of

_MOST_READINGS = 8


def _reserved(frame: pd.DataFrame, roles: Roles) -> set[str]:
    """Return the columns that the user gave a role. A name that is not there yet may come from the headers."""
    names = roles.names("evaluator", "object", "facets", "by", "item", "score")
    if isinstance(roles.weights, str):
        names.append(roles.weights)
    for text in as_tuple(roles.covariates):
        with suppress(RidgewiseError, AttributeError):  # it is refused when the covariates are encoded
            terms = parse_covariates(text, list(dict.fromkeys([*frame.columns, POSITION])))[0]
            names += [name for term in terms for factor in term for name in columns_of(factor.tree)]
    return set(columns_among(frame.columns, names))


def _evidence(raw: pd.DataFrame, roles: Roles) -> Evidence:
    """Settle the steps that make a plain table, and take them on the sample."""
    tool = tool_of(raw)
    layout = Layout(
        tool=tool.name,
        no_evaluator=roles.evaluator is False,
        skip={name: list(values) for name, values in tool.skip.items() if name in raw},
        labels=checked_labels(roles.labels),
        missing=list(map(str, as_tuple(roles.missing))),
        notes=[Note(f"Read the file as an export of {tool.name}.", code="tool"), *tool.notes(raw)] if tool.name else [],
    )
    layout, from_lists = choose_unpacking(raw, layout, roles, tool)
    frame = prepared(raw, layout)[0]
    one_hot = tool.one_hot(frame)
    frame = filled_down(frame := with_one_hot(frame, one_hot), once := written_once(frame))
    objects = [*tool.object_in(frame), *roles.names("object")]
    facets = [name for name in tool.facets if name in frame and distinct_count(frame[name]) > 1 and name not in objects]
    layout = replace(layout, one_hot=one_hot, fill_down=once, facets=facets if roles.facets is None else [])
    may_answer = [name for name in frame.columns if tool.may_answer(name) and (not from_lists or name in from_lists)]
    reserved = _reserved(frame, roles) | {*tool.evaluator(frame), *facets}
    return Evidence(frame, roles, tool, coding_of(layout), layout, frozenset(reserved), may_answer)


def _finished(sample: Evidence, layout: Layout) -> Layout:
    """Add the user's facets, fill down only what became an id, and say what was chosen."""
    columns = [*sample.frame.columns, *layout.header_fields, *labels_of(layout.columns, "holds")]
    if layout.columns and layout.no_evaluator:
        columns.append(row_facet(columns))
    facets = [find_column(name, columns, "facets") for name in as_tuple(sample.roles.facets)]
    ids, notes = [*layout.evaluator, *layout.object, *facets, *layout.facets], list(layout.notes)
    if fill_down := [name for name in layout.fill_down if name in ids]:
        notes.append(f"{listing(fill_down)} is written once for each block of rows, and was filled down.")
    chosen = [
        f"{listing(names)} for the {role}"
        for role, names in (("evaluator", layout.evaluator), ("object", layout.object))
        if names and getattr(sample.roles, role) is None and role not in layout.header_fields
    ]
    if layout.facets:
        chosen.append(f"{listing(layout.facets)} as a facet")
    if chosen:
        notes.insert(1 if layout.tool else 0, Note(f"Took {' and '.join(chosen)}.", code="guessed-roles"))
    own = {
        name: f"added by {layout.tool}" for name in sample.frame.columns if sample.tool.owns(name) and name not in ids
    }
    left_out = {name: why for name, why in (own | layout.left_out).items() if name not in (*ids, *layout.items)}
    return replace(layout, fill_down=fill_down, facets=facets or layout.facets, left_out=left_out, notes=notes)


def _layout_of(raw: pd.DataFrame, roles: Roles) -> Layout:
    """Rows of statistics show only once the ids are known, and the columns are then judged again without them."""
    sample = _evidence(raw, roles)
    layout = _finished(sample, choose_shape(sample))
    if not (skip := summary_rows(raw, layout)) or not len(rest := without_skipped(raw, skip)[0]):
        return layout
    sample = _evidence(rest, roles)
    layout = _finished(sample, choose_shape(sample))
    notes = [f"Took {listing(labels)} in {name!r} for statistics of the other rows." for name, labels in skip.items()]
    return replace(layout, skip=layout.skip | skip, notes=layout.notes + notes)


def _working(raw: pd.DataFrame, roles: Roles, readings: list[Reading], depth: int) -> Iterator[Reading]:
    """Yield the readings that give a layout, following up each that raises a further question."""
    for reading in readings[:_MOST_READINGS]:
        arguments = vars(roles).copy()
        arguments.update(reading)
        try:
            choose_shape(_evidence(raw, settled := Roles(**arguments)))
        except SeveralReadings as further:
            if depth < 2:
                yield from ({**reading, **more} for more in _working(raw, settled, further.readings, depth + 1))
        except RidgewiseError:
            continue
        else:
            yield {name: value for name, value in reading.items() if value or value is False}


def detect(frame: pd.DataFrame, roles: Roles) -> Layout:
    raw = frame.iloc[: max(2000, min(SAMPLE_ROWS, 20 * SAMPLE_ROWS // frame.shape[1]))]
    try:
        return _layout_of(raw, roles)
    except SeveralReadings as question:
        if readings := list(_working(raw, roles, question.readings, 0))[:_MOST_READINGS]:
            raise SeveralReadings(question.problem, readings) from None
        open_roles = ["object", "items"] if roles.evaluator is False else ["evaluator", "object", "items"]
        raise RidgewiseError(
            f"{question.problem} The columns are {listing(raw.columns, 12)}.",
            Remedy("Give the columns their roles", dict.fromkeys(open_roles, ...)),
            Remedy("Say what the headers mean", {"wide": ...}),
            code="no-reading",
            argument="object",
        ) from None
