"""The options of ``app``, ``predict`` and ``design``."""

from ..names import Extrapolate, Interval, Unseen, names_of
from .record import POSITIONAL, Option, Record
from .shared import BATCH_ROWS, JSON, LEVEL, MISSING, ONE_TABLE, READING

APP = Record(
    "app",
    "Open the app in a browser: drop a file, check how it was read, and get the report.",
    {
        POSITIONAL: [Option("file", "texts", "[FILE]...", "Start with these files.")],
        "Common": [
            Option("port", "count", "N", "Listen on this port; a free one by default."),
            Option("no_browser", "off", "", "Only print the address.", sets="browser"),
        ],
    },
    ("", "tasting.csv --port 8000 --no-browser"),
)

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
OF_REGRESSION = [
    Option("extrapolate", "text", "NAME", _LIMIT, choices=names_of(Extrapolate)),
    Option("linear", "switch", "", "Give a GLM's linear predictor in place of its mean."),
    Option("offset", "text", "COL", "A column or an expression that replaces the model's offset."),
    Option("weights", "text", "COL", "A column of weights, for prediction intervals."),
]
PREDICT = Record(
    "predict",
    "Predict for new rows from a saved model. Prints CSV.",
    {
        POSITIONAL: _INPUTS,
        "Common": [*_COMMON, ONE_TABLE, JSON],
        "For a regression": OF_REGRESSION,
        "Reading the file": [*READING, MISSING],
        "Large data": [BATCH_ROWS],
    },
    ("fit.rw new.csv", "fit.rw new.csv --interval confidence --out predictions.xlsx"),
)

_STUDY = [
    Option("evaluators", "text", "N|A,B", "How many evaluators, or their names.", required=True),
    Option("objects", "text", "J|A,B", "How many objects, or their names.", required=True),
    Option("per_evaluator", "count", "M", "How many ratings each evaluator gives.", required=True),
    Option("facets", "texts", "NAME=N|A,B", "A facet and its number of levels, or their names. Repeat it for more."),
    Option("seed", "count", "N", "Another seed draws another design."),
]
DESIGN = Record(
    "design",
    "Draw a balanced, connected assignment of objects to evaluators.",
    {"The study": _STUDY, "Outputs": [ONE_TABLE, JSON]},
    (
        "--evaluators 30 --objects 12 --per-evaluator 5",
        "--evaluators 24 --objects A,B,C --per-evaluator 30 --facets prompt=40",
    ),
)
