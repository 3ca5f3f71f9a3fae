"""``ridgewise predict``."""

from collections import Counter
from collections.abc import Hashable, Iterator

import pandas as pd

from ..api.load import load
from ..errors import counted, refuse_options
from ..frames.columns import match_column
from ..frames.origin import Origin
from ..notes import Doubt, doubts_first, worded
from ..options.others import OF_REGRESSION
from ..options.record import Arguments
from ..report.as_json import strict_json
from ..report.export import csv_text, write_table
from ..report.shown import numbered
from ..report.staging import Staging
from ..results.base import Outputs
from ..results.new_ratings import laid_out, needs_whole_table, new_data_options, whole_table
from ..results.new_rows import new_row_options
from ..results.ratings import RatingsResult
from ..results.ratings_prediction import id_columns, locate_rows
from ..results.ratings_tables import RatingsTables
from ..results.regression import RegressionResult
from ..results.result_set import ResultSet
from ..sources.source import Source, open_source
from .flags import Typed
from .running import file_options, show, tell, working


def _regression_blocks(
    model: Outputs, source: Source, settings: Arguments, notes: dict[str, int], doubts: list[str]
) -> Iterator[pd.DataFrame]:
    showing = model._showing()
    for key, tables in showing.members.items():
        prediction = RegressionResult(tables)._prediction(**settings)
        found = Counter[Hashable]()
        for table in source.map(prediction.of_frame, None):
            table = prediction.reviewed(table, found)
            notes["with a missing value, so no prediction"] += int(table.iloc[:, 0].isna().sum())
            yield showing.stacked({key: numbered(source.origin, prediction.shaped(table))})
        doubts += [each if isinstance(each, Doubt) else Doubt(each) for each in prediction.doubts(found)]


def _ratings_blocks(
    model: RatingsResult | ResultSet[RatingsResult],
    first: RatingsTables,
    source: Source,
    settings: Arguments,
    notes: dict[str, int],
) -> Iterator[pd.DataFrame]:
    for batch in [whole_table(source)] if needs_whole_table(first) else source.map(lambda frame: frame, None):
        frame = laid_out(batch, first)
        rows = frame.index
        if not rows.is_unique:
            frame = Origin().attach(frame.reset_index(drop=True))
        table: pd.DataFrame = model.predict(frame, **settings)
        if not first.roles.by:
            for role, new in locate_rows(first, frame)[1].items():
                what = f"an {role}" if role in ("evaluator", "object") else f"a level of {role!r}"
                notes[f"with {what} that the fit never saw, taken as average"] += int(new.sum())
        group = [match_column(first.roles.by, frame.columns)] if first.roles.by else []
        names = list(dict.fromkeys([*group, *(name for each in id_columns(first, frame).values() for name in each)]))
        table = pd.concat([frame.loc[table.index, names], table], axis=1)
        yield numbered(source.origin, table if rows.is_unique else table.set_axis(rows[table.index]))


def run(typed: Typed) -> None:
    settings, door = typed.arguments("fit"), typed.arguments("door")
    counts, doubts = Counter[str](), list[str]()
    with working(typed.command()):
        model, options = load(door["model"]), file_options(typed)
        first = model._showing().first
        if isinstance(first, RatingsTables) and not isinstance(model, RegressionResult):
            refuse_options("to a model of ratings", **{each.name: settings.get(each.name) for each in OF_REGRESSION})
            source = open_source(door["file"], new_data_options(first, options), door.get("batch_rows"))
            blocks = _ratings_blocks(model, first, source, settings, counts)
        elif first.kind != "ratings":
            options = new_row_options(first.encoding, first.provenance.origin, options)
            source = open_source(door["file"], options, door.get("batch_rows"))
            blocks = _regression_blocks(model, source, settings, counts, doubts)
        if "json" in door:
            blocks = iter([table := pd.concat(blocks)])
        if "out" in door:
            with Staging([door["model"], *source.paths], door["file"] == "-") as staging:
                write_table("predictions", blocks, door["out"], staging)
        elif "json" not in door:
            for number, block in enumerate(blocks):
                show(csv_text(block, header=not number, terminal=True))
        found = [f"Found {counted(count, 'row')} {what}." for what, count in counts.items() if count]
        warnings, notes = doubts_first([*source.origin.notes, *found, *doubts])
    if "json" in door:
        said = [worded(note, "command") for note in notes]
        show(strict_json({"warnings": said[: len(warnings)], "notes": said, "predictions": table}) + "\n")
    tell(notes[len(warnings) :])
    tell(warnings, "Warning")
