"""The two steps together: look at a sample to get a layout, unless one is given, and then apply it."""

import os
from dataclasses import replace

import pandas as pd

from ..errors import RidgewiseError, listing, refuse_options
from ..files.header import looks_numeric
from ..files.options import ReadOptions, as_tuple, option_needed
from ..frames.columns import aligned, alignment_doubts, columns_among, is_numeric
from ..sources.paths import is_path
from ..sources.source import Source, open_source
from .applying import apply_layout
from .detection import detect, notes_on_given
from .layout import Layout, Roles
from .layout_file import read_layout
from .of_logs import with_log_layout
from .patterns import matched
from .questionnaire import Questionnaire

_WEIGHTS = "<weights>"
_IN_A_LAYOUT = ("evaluator", "object", "items", "item", "score", "wide", "labels", "missing")


def given_layout(layout: object, roles: Roles) -> Layout | None:
    """Return a layout, or the one in a file, with any further facets that the user names."""
    if layout is None:
        return None
    given = {name: True for name in _IN_A_LAYOUT if getattr(roles, name) is not None}
    refuse_options("with a layout, which says that itself", **given)
    layout = read_layout(layout) if isinstance(layout, str | os.PathLike) else getattr(layout, "layout", layout)
    if not isinstance(layout, Layout):
        said = f"layout must be what inspect returns, or the path of a saved one, not {type(layout).__name__}."
        raise RidgewiseError(said, argument="layout")
    return replace(layout, facets=list(dict.fromkeys([*layout.facets, *as_tuple(roles.facets)])))


def read_options(roles: Roles, layout: Layout | None, options: ReadOptions | None = None) -> ReadOptions:
    """Return how to read a questionnaire's file. The user's ``options`` come before the layout's."""
    options = replace(options or ReadOptions(), gather=True)
    if layout is not None:
        saved = {name: value for name, value in layout.read.items() if getattr(options, name) in (None, (), False)}
        options = replace(options, **saved)
        roles = Roles(layout.evaluator, layout.object, facets=layout.facets)
    return roles.read_options(options)


def _lacks_a_header(sample: pd.DataFrame) -> bool:
    """Say if the first row was an object's scores: numbers, but for a name, that do not just count the columns."""
    titles = [name.partition(" (")[0] for name in sample.columns[1:]]
    if (
        len(titles) < 2
        or not all(map(looks_numeric, titles))
        or not all(is_numeric(sample[name]) for name in sample.columns[1:])
    ):
        return False
    numbers = pd.to_numeric(pd.Series(titles), errors="coerce")
    cells = sample.iloc[:, 1:]
    return not (numbers.diff()[1:] == 1).all() and bool(
        numbers.between(cells.min().min() - 2, cells.max().max() + 2).all()
    )


def _as_read(source: Source) -> dict[str, object]:
    given = {name: value for name, value in vars(source.options).items() if name not in ("text", "gather", "labels")}
    return {name: value for name, value in given.items() if value not in (None, ()) and value is not False}


def _detected(source: Source, roles: Roles) -> tuple[Source, Layout]:
    notes = []
    if source.options.header is None and source.origin.first_row == 2 and _lacks_a_header(source.sample):
        if source.reopen is None:
            said = "The first row holds scores, so the header seems to be missing."
            raise option_needed(said, "header", "Read it with no header", 0)
        source = source.reopen(replace(source.options, header=0))
        notes.append("The first row holds scores, so the file has no header.")
    layout = detect(source.sample, roles)
    ids = columns_among(source.sample.columns, [*layout.evaluator, *layout.object, *layout.facets])
    # As numbers, the ids 1.1 and 1.10 would be one, and so would a 007 that comes late in a long file.
    numbers = [source.sample[name] for name in ids if is_numeric(source.sample[name])]
    at_risk = any(not source.in_memory or column.dtype.kind == "f" for column in numbers)
    if at_risk and source.reopen is not None:
        source = source.reopen(replace(source.options, text=(*source.options.text, *ids)))
    return source, replace(layout, read=_as_read(source), notes=notes + layout.notes)


def _unknown_headers(sample: pd.DataFrame, layout: Layout) -> list[str]:
    """A later export may have more objects than the one that a layout was made for."""
    known = {*layout.columns, *layout.left_out, *layout.evaluator, *layout.object, *layout.facets, *layout.skip}
    fitting = matched(layout.wide, [name for name in sample.columns if name not in known]) if layout.wide else {}
    new = [name for name, said in fitting.items() if said["item"] in layout.items]
    return [f"Did not use {listing(new)}: they fit the layout's pattern, but are not among its columns."] if new else []


def open_questionnaire(
    data: object, roles: Roles, layout: object = None, batch_rows: int | None = None, scheduler: str | None = None
) -> tuple[Questionnaire, Layout]:
    given = given_layout(layout, roles)
    source = open_source(data, read_options(roles, given) if is_path(data) else None, batch_rows, scheduler)
    is_a_log = source.log is not None
    source, given = with_log_layout(source, roles, given)
    doubts = alignment_doubts({"weights": roles.weights}, source.sample.index)
    if roles.weights is not None and not isinstance(roles.weights, str):
        if not source.in_memory:
            raise RidgewiseError(
                "With data in batches or on Dask, give weights as the name of a column.", argument="weights"
            )
        weights = aligned(roles.weights, source.sample.index, "weights")
        source = replace(source.with_frame(source.sample.assign(**{_WEIGHTS: weights})), reopen=None)
        roles = replace(roles, weights=_WEIGHTS)
    if not len(source.sample):
        raise RidgewiseError("The data has no rows.")
    with source.explaining():
        if given is None:
            source, found = _detected(source, roles)
        else:
            notes = notes_on_given(source.sample, roles, given, is_a_log)
            found = replace(given, notes=notes + _unknown_headers(source.sample, given))
        return apply_layout(source, replace(found, notes=found.notes + doubts), roles), found
