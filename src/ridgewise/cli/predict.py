"""``ridgewise predict``."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from ..errors import counted, refuse_options
from ..notes import Doubt, doubts_first
from ..report.staging import Staging
from . import options as shared
from .options import FileFlags, given, option
from .running import show, tell, working

if TYPE_CHECKING:
    from ..results.ratings_tables import RatingsTables


def _regression_blocks(
    model: Any, source: Any, settings: dict[str, Any], notes: dict[str, int], doubts: list[str]
) -> Iterator[Any]:
    from ..report.shown import numbered

    showing = model._showing()
    for key in showing.members:
        prediction = (model[key] if showing.label else model)._prediction(**settings)
        found = Counter[Any]()
        for table in source.map(prediction.of_frame, None):
            table = prediction.reviewed(table, found)
            notes["with a missing value, so no prediction"] += int(table.iloc[:, 0].isna().sum())
            yield showing.stacked({key: numbered(source.origin, prediction.shaped(table))})
        doubts += map(Doubt, prediction.doubts(found))


def _ratings_blocks(model: Any, source: Any, settings: dict[str, Any], notes: dict[str, int]) -> Iterator[Any]:
    import pandas as pd

    from ..frames.columns import match_column
    from ..report.shown import numbered
    from ..results.ratings_prediction import id_columns, locate_rows

    showing = model._showing()
    first = showing.first
    for frame in source.map(lambda frame: frame, None):
        table = model.predict(frame, **settings)
        if not showing.label:
            for role, new in locate_rows(first, frame)[1].items():
                what = f"an {role}" if role in ("evaluator", "object") else f"a level of {role!r}"
                notes[f"with {what} that the fit never saw, taken as average"] += int(new.sum())
        group = [match_column(first.roles.by, frame.columns)] if first.roles.by else []
        names = list(dict.fromkeys([*group, *(name for each in id_columns(first, frame).values() for name in each)]))
        yield numbered(source.origin, pd.concat([frame.loc[table.index, names], table], axis=1))


def predict(
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="A file written by --save.")],
    file: shared.File,
    interval: Annotated[
        str | None, option("confidence, for the mean, or prediction, for a new response.", "KIND")
    ] = None,
    level: shared.Level = None,
    unseen: Annotated[
        str | None, option("For a category or id that the fit never saw: error or average.", "NAME")
    ] = None,
    linear: Annotated[bool, option("Give a GLM's linear predictor in place of its mean.", None, "--linear")] = False,
    offset: Annotated[str | None, option("A column or an expression that replaces the model's offset.", "COL")] = None,
    weights: Annotated[str | None, option("A column of weights, for prediction intervals.", "COL")] = None,
    extrapolate: Annotated[
        str | None, option("limit continues a log link linearly past the largest fitted mean.", "NAME")
    ] = None,
    out: shared.OneTable = None,
    as_json: shared.Json = False,
    format: shared.Format = None,
    encoding: shared.Encoding = None,
    sep: shared.Sep = None,
    decimal: shared.Decimal = None,
    header: shared.Header = None,
    sheet: shared.Sheet = None,
    missing: shared.Missing = None,
    text: shared.Text = None,
    codes: shared.Codes = False,
    batch_rows: shared.BatchRows = None,
) -> None:
    """Predict for new rows from a saved model. Prints CSV."""
    flags = FileFlags(format, encoding, sep, decimal, header, sheet, missing, text, codes)
    import pandas as pd

    from ..api.load import load
    from ..report.as_json import strict_json
    from ..report.export import csv_text, write_table
    from ..results.new_rows import text_columns
    from ..results.ratings_prediction import new_data_options
    from ..sources.source import open_source

    with working():
        loaded, options, counts = load(model), flags.read_options(), Counter[str]()
        first, doubts = loaded._showing().first, list[str]()
        settings = given(interval=interval, level=level, unseen=unseen)
        if first.kind == "ratings":
            refuse_options(
                "to a model of ratings", linear=linear, offset=offset, weights=weights, extrapolate=extrapolate
            )
            source = open_source(file, new_data_options(cast("RatingsTables", first), options), batch_rows)
            blocks = _ratings_blocks(loaded, source, settings, counts)
        else:
            source = open_source(file, text_columns(first.encoding, options), batch_rows)
            blocks = _regression_blocks(
                loaded,
                source,
                settings | given(linear=linear, offset=offset, weights=weights, extrapolate=extrapolate),
                counts,
                doubts,
            )
        if as_json:
            blocks = iter([table := pd.concat(blocks)])
        if out is not None:
            with Staging([model, *source.paths], file == "-") as staging:
                write_table("predictions", blocks, out, staging)
        elif not as_json:
            for number, block in enumerate(blocks):
                show(csv_text(block, header=not number, terminal=True))
        found = [f"Found {counted(count, 'row')} {what}." for what, count in counts.items() if count]
        warnings, notes = doubts_first([*source.origin.notes, *found, *doubts])
    if as_json:
        show(strict_json({"warnings": warnings, "notes": notes, "predictions": table}) + "\n")
    tell(notes[len(warnings) :])
    tell(warnings, "Warning")
