"""The options of ``regress``."""

from ..names import Covariance, FamilyName, LinkName, RegressionMethod, Scale, Tune, names_of
from .record import POSITIONAL, Control, Option, Record, choice
from .shared import BATCH_ROWS, FILES, JSON, LEVEL, MISSING, OUT, READING, REPORT, SAVE, SCHEDULER

_FAMILIES = {
    "": "A measurement (gaussian)",
    "binomial": "Yes or no (binomial)",
    "poisson": "A count (poisson)",
    "quasi-poisson": "A widely varying count (quasi-poisson)",
    "negative-binomial": "A widely varying count (negative binomial)",
    "gamma": "A positive, skewed amount (gamma)",
    "quasi-binomial": "A proportion (quasi-binomial)",
    "ordinal": "An answer on a scale (ordinal)",
    "multinomial": "One of several classes (multinomial)",
}
_METHODS = {
    "": "Ridge: one penalty for all terms",
    "adaptive": "Adaptive: a penalty for each term",
    "ols": "Least squares: no penalty",
}
_CLASSES = Control("method", "The classes, from low to high", "low, medium, high")
_LINKS = names_of(LinkName)

_FORMULA = Option(
    "formula", "text", "FORMULA", 'Such as "y ~ ." or "y ~ log(a) + b * site".', Control("formula"), required=True
)
_COMMON = [
    choice("family", names_of(FamilyName), control=Control("method", "The response is", menu=_FAMILIES)),
    choice("method", names_of(RegressionMethod), control=Control("method", "Method", menu=_METHODS)),
]
_MODEL = [
    Option("link", "text", "NAME", f"One of {', '.join(_LINKS)}.", choices=_LINKS),
    Option("classes", "list", "A,B", "The response's classes in order; for ordinal, from low to high.", _CLASSES),
    Option("power", "number", "X", "The tweedie family's power."),
    Option("shape", "number", "X", "The negative binomial's shape; estimated by default."),
    Option("trials", "text", "COL", "The column of trials, where the response counts successes."),
    Option("weights", "text", "COL", "A column of precision weights.", Control("columns")),
    Option("offset", "text", "COL", "A column or an expression, such as log(exposure)."),
    Option("no_intercept", "off", "", "Fit no intercept.", sets="intercept"),
]
_PENALTY = [
    choice("tune", names_of(Tune)),
    Option("penalty", "numbers", "K", "A fixed penalty; for generalized, one for each direction."),
    Option("unpenalized", "columns", "A,B", "Terms that are not shrunk."),
    choice("scale", names_of(Scale), "The scale of the penalty:"),
    Option("df", "number", "X", "Shrink to this many degrees of freedom.", sets="tune"),
    Option("displacement", "number", "X", "Shrink to this displacement.", sets="tune"),
    Option("displacement_level", "number", "P", "Shrink to the edge of this confidence region.", sets="tune"),
    Option("radius", "number", "X", "Shrink the scaled coefficients to this length.", sets="tune"),
    Option("folds", "count", "N", "The number of folds for cv; 10 by default."),
    Option("groups", "text", "COL", "A column whose equal values stay in one fold."),
    Option("shared_penalty", "switch", "", "Choose one penalty for several responses."),
]
_INTERVALS = [
    choice("covariance", names_of(Covariance)),
    Option("cluster", "text", "COL", "The column of clusters, for clustered standard errors."),
    LEVEL,
]

REGRESS = Record(
    "regress",
    "Fit a linear or generalized linear model, with a penalty chosen for you.",
    {
        POSITIONAL: [FILES, _FORMULA],
        "Common": [*_COMMON, REPORT, OUT],
        "The model": _MODEL,
        "The penalty": _PENALTY,
        "Intervals": _INTERVALS,
        "Other outputs": [SAVE, JSON],
        "Reading the file": [*READING, MISSING],
        "Large data": [BATCH_ROWS, SCHEDULER],
    },
    ('houses.csv "price ~ ." --report fit.html', 'visits.csv "cured ~ dose * site" --family binomial --save fit.rw'),
)
