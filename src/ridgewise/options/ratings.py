"""The options of ``ratings`` and ``inspect``."""

from dataclasses import replace

from ..names import Algorithm, GmanovaTune, RatingsMethod, names_of
from .record import POSITIONAL, Control, Option, Record, choice
from .shared import BATCH_ROWS, FILES, JSON, LEVEL, OUT, READING, REPORT, SAVE, SCHEDULER

_ROLE = Control("columns")
_WORDS = Control("labels")
_NO_EVALUATOR = Control("columns", "There is no evaluator, as in a benchmark")
_LOWER = Control("columns", "Low scores are good, as with errors or seconds")
_METHODS = {
    "": "Pooled: the fairest for most studies",
    "robust": "Robust: allows for careless evaluators",
    "means": "Plain means",
    "gmanova": "The GMANOVA ridge",
}
_DRIVERS = Control("method", "Find what drives", menu={"": "No item"})
_PROFILE = Control("method", "The items describe the objects, as sweetness does, so name no best")
_WIDE = Control("more", "What the headers say", "{object}_{item}")
_NO_ANSWER = Control("more", "Answers that mean “no answer”", "99, -9")
_EXCLUDE = Control("more", "Evaluators to leave out")
_JOIN = Control("more", "Join names that differ only in case or spacing")
_COVARIATES = Control("more", "Covariates to allow for", "position + C(lab)")

_ROLES = [
    Option("evaluator", "id", "COL[,COL]", "The column that says who rated, or several.", _ROLE),
    Option("no_evaluator", "off", "", "There is no evaluator, as in a benchmark.", _NO_EVALUATOR, sets="evaluator"),
    Option("object", "id", "COL[,COL]", "The column that says what was rated, or several.", _ROLE),
    Option("items", "columns", "A,B", 'The columns of scores, or a pattern such as "Answer.*".', _ROLE),
    Option("facets", "columns", "A,B", "Columns that ratings share, such as the prompt or the session.", _ROLE),
]
_LAYOUTS = [
    Option("item", "text", "COL", "With one row an answer: the column that names the item.", _ROLE),
    Option("score", "text", "COL", "With one row an answer: the column of answers.", _ROLE),
    Option("wide", "text", "PATTERN", 'What the headers say, as in "{object}_{item}" or "judge{evaluator}".', _WIDE),
    Option("labels", "labels", "A,B", 'Text answers from low to high, or as "Bad=1,Good=2,Unsure=".', _WORDS),
    # It applies to the answers only, since 99 may well be someone's id.
    Option("missing", "list", "A,B", "Answers that mean no answer, such as 99,-9.", _NO_ANSWER),
    Option("layout", "path", "FILE.toml", "A layout that ridgewise inspect --save wrote."),
]
_MODEL = [
    choice("method", names_of(RatingsMethod), control=Control("method", "Method", menu=_METHODS)),
    Option("exclude", "list", "A,B|flagged", "Evaluators to leave out, or flagged.", _EXCLUDE),
    Option("covariates", "text", "TERMS", 'Effects to allow for, as in "position + C(lab)".', _COVARIATES),
    Option("by", "text", "COL", "Fit each group of this column separately.", _ROLE),
    Option("weights", "text", "COL", "A column of survey weights for evaluators.", _ROLE),
    Option("join_names", "switch", "", "Join names that differ only in case or spacing.", _JOIN),
    Option("lower_is_better", "switch", "", "Low scores are good: rank the lowest first.", _LOWER),
    Option("reverse", "columns", "A,B", "Items on which low is good; with --lower-is-better, high.", _ROLE),
    Option("item_weights", "weights", "A=2,B=1", "The items' weights in the overall score."),
    Option("profile", "switch", "", "The items describe the objects: name no best.", _PROFILE),
    LEVEL,
    choice("algorithm", names_of(Algorithm), "For pooled and robust:"),
]
_QUESTIONS = [
    Option("compare", "text", "A,B", "Also compare two objects, or with --by two groups."),
    Option("pairs", "switch", "", "Also test every pair of objects."),
    Option("agreement", "switch", "", "Also give Krippendorff's alpha and the ICCs."),
    Option("shares", "switch", "", "Also give each answer's share, and the top-box shares."),
    Option("drivers", "text", "ITEM", "Also explain this item by the others.", _DRIVERS),
    Option("correlate", "path", "FILE", "Also correlate with the objects' metrics in this table."),
    Option("margin", "number", "X", "Also count the ratings needed for intervals of ± this."),
    Option("compare_methods", "switch", "", "Also compare the methods on held-out rows."),
]
_GMANOVA = [
    Option("rho", "number", "X", "The correlation within an evaluator."),
    Option("xi", "path", "FILE", "A file that holds the matrix Ξ, with no header."),
    choice("tune", names_of(GmanovaTune)),
    Option("folds", "count", "N", "For cv; one evaluator at a time by default."),
    Option("penalty", "numbers", "LAMBDA,MU", "Fixed penalties."),
]

RATINGS = Record(
    "ratings",
    "Score and rank the objects of a questionnaire, with error bars.",
    {
        POSITIONAL: [FILES],
        "Common": [*_ROLES, REPORT, OUT],
        "Other layouts": _LAYOUTS,
        "The model": _MODEL,
        "Further questions": [replace(option, use="door") for option in _QUESTIONS],
        "Other outputs": [SAVE, JSON],
        "The gmanova method": _GMANOVA,
        "Reading the file": READING,
        "Large data": [BATCH_ROWS, SCHEDULER],
    },
    ("tasting.csv --report tasting.html", "answers.csv --evaluator rater --object model --facets prompt"),
)

_SAVE_LAYOUT = replace(SAVE, metavar="FILE.toml", help="Write the layout, to edit and give back with --layout.")
INSPECT = Record(
    "inspect",
    "Show how a questionnaire would be read: who, what, which items, and what is left out.",
    {
        POSITIONAL: [FILES],
        "Common": [*_ROLES, _SAVE_LAYOUT, JSON],
        "Other layouts": _LAYOUTS,
        "Reading the file": READING,
    },
    ("export.xlsx", "export.xlsx --save layout.toml"),
)
