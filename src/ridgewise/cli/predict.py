"""``ridgewise predict``."""

from collections import Counter
from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING

from ..errors import counted, refuse_options
from ..names import Extrapolate, Interval, Unseen, names_of
from ..notes import Doubt, doubts_first, worded
from ..options.record import POSITIONAL, Arguments, Option, Record
from ..options.shared import BATCH_ROWS, JSON, LEVEL, MISSING, ONE_TABLE, READING
from ..report.staging import Staging
from .flags import Typed
from .running import file_options, show, tell, working

if TYPE_CHECKING:
    import pandas as pd

    from ..results.base import Outputs
    from ..results.ratings import RatingsResult
    from ..results.ratings_tables import RatingsTables
    from ..results.result_set import ResultSet
    from ..sources.source import Source

_INPUTS = [
    Option("model", "path", "MODEL", "A file written by --save.", use="door", required=True),
    Option("file", "text", "FILE", "A table, a folder, a glob, or - for standard input.", use="door", required=True),
]
_COMMON = [
    Option("interval", "text", "KIND", "confidence (of the mean) or prediction.", choices=names_of(Interval)),
    LEVEL,
    Option("unseen", "text", "NAME", "For a category or id that is new: error or average.", choices=names_of(Unseen)),
]
_LIMIT = "limit continues a log link linearly past the largest fitted mean."
_OF_REGRESSION = [
    Option("extrapolate", "text", "NAME", _LIMIT, choices=names_of(Extrapolate)),
    Option("linear", "switch", "", "Give a GLM's linear predictor in place of its mean."),
    Option("offset", "text", "COL", "A column or an expression that replaces the model's offset."),
    Option("weights", "text", "COL", "A column of weights, for prediction intervals."),
]
PREDICT = Record(
    "predict",
    {
        POSITIONAL: _INPUTS,
        "Common": [*_COMMON, ONE_TABLE, JSON],
        "For a regression": _OF_REGRESSION,
        "Reading the file": [*READING, MISSING],
        "Large data": [BATCH_ROWS],
    },
    ("fit.rw new.csv", "fit.rw new.csv --interval confidence --out predictions.xlsx"),
)


def _regression_blocks(
    model: "Outputs", source: "Source", settings: Arguments, notes: dict[str, int], doubts: list[str]
) -> Iterator["pd.DataFrame"]:
    from ..report.shown import numbered
    from ..results.regression import RegressionResult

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
    model: "RatingsResult | ResultSet[RatingsResult]",
    first: "RatingsTables",
    source: "Source",
    settings: Arguments,
    notes: dict[str, int],
) -> Iterator["pd.DataFrame"]:
    import pandas as pd

    from ..frames.columns import match_column
    from ..report.shown import numbered
    from ..results.ratings_prediction import id_columns, locate_rows

    for frame in source.map(lambda frame: frame, None):
        table: pd.DataFrame = model.predict(frame, **settings)
        if not first.roles.by:
            for role, new in locate_rows(first, frame)[1].items():
                what = f"an {role}" if role in ("evaluator", "object") else f"a level of {role!r}"
                notes[f"with {what} that the fit never saw, taken as average"] += int(new.sum())
        group = [match_column(first.roles.by, frame.columns)] if first.roles.by else []
        names = list(dict.fromkeys([*group, *(name for each in id_columns(first, frame).values() for name in each)]))
        yield numbered(source.origin, pd.concat([frame.loc[table.index, names], table], axis=1))


def predict(typed: Typed) -> None:
    """Predict for new rows from a saved model. Prints CSV."""
    import pandas as pd

    from ..api.load import load
    from ..report.as_json import strict_json
    from ..report.export import csv_text, write_table
    from ..results.new_rows import text_columns
    from ..results.ratings_prediction import new_data_options
    from ..results.ratings_tables import RatingsTables
    from ..results.regression import RegressionResult
    from ..sources.source import open_source

    settings, door = typed.arguments("fit"), typed.arguments("door")
    counts, doubts = Counter[str](), list[str]()
    with working():
        model, options = load(door["model"]), file_options(typed)
        first = model._showing().first
        if isinstance(first, RatingsTables) and not isinstance(model, RegressionResult):
            refuse_options("to a model of ratings", **{each.name: settings.get(each.name) for each in _OF_REGRESSION})
            source = open_source(door["file"], new_data_options(first, options), door.get("batch_rows"))
            blocks = _ratings_blocks(model, first, source, settings, counts)
        else:
            source = open_source(door["file"], text_columns(first.encoding, options), door.get("batch_rows"))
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
