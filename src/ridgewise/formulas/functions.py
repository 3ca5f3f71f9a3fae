"""The operators and functions that work row by row. Evaluation only looks names up here, so it can run nothing else.

Truth is 1 and 0, and NaN where it is unknown.
"""

import operator
from collections.abc import Callable
from functools import reduce

import numpy as np

from ..numerics.arrays import Array


def _comparing(compare: Callable[[Array, Array], Array]) -> Callable[[Array, Array], Array]:
    return lambda a, b: np.where(np.isnan(a) | np.isnan(b), np.nan, compare(a, b))


def _of_one(function: Callable[[Array], Array]) -> Callable[[Array], Array]:
    """Keep a ufunc from taking a second argument for its output."""
    return lambda x: function(x)


def _not(x: Array) -> Array:
    return np.where(np.isnan(x), np.nan, x == 0)


def _and(a: Array, b: Array) -> Array:
    """False and unknown is false, as in R."""
    return np.where((a == 0) | (b == 0), 0.0, np.where(np.isnan(a) | np.isnan(b), np.nan, 1.0))


def _round(x: Array, digits: Array | int = 0) -> Array:
    return np.rint(x * 10.0**digits) / 10.0**digits


COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}
OPERATORS: dict[str, Callable[..., Array]] = {
    "+": lambda *addends: reduce(operator.add, addends),
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "//": operator.floordiv,
    "**": operator.pow,
    "%": operator.mod,
    "negative": operator.neg,
    "not": _not,
    "and": _and,
    "or": lambda a, b: _not(_and(_not(a), _not(b))),
    **{sign: _comparing(compare) for sign, compare in COMPARISONS.items()},
}
_UFUNCS = "abs log2 log10 log1p exp expm1 sqrt square sin cos tan tanh arcsin arctan arcsinh floor ceil sign"
# A function's own parameters are those that a formula may name.
FUNCTIONS: dict[str, Callable[..., Array]] = {
    "I": lambda x: x,
    "log": lambda x, base=None: np.log(x) if base is None else np.log(x) / np.log(base),
    **{name: _of_one(getattr(np, name)) for name in _UFUNCS.split()},
    "logit": lambda x: np.log(x) - np.log1p(-x),
    "power": lambda x, y: x**y,
    "round": _round,
    "minimum": lambda a, b: np.minimum(a, b),
    "maximum": lambda a, b: np.maximum(a, b),
    "clip": lambda x, low, high: np.minimum(np.maximum(x, low), high),
    "where": lambda test, yes, no: np.where(np.isnan(test), np.nan, np.where(test != 0, yes, no)),
}
# These read a column as it is, and not as numbers.
OF_COLUMNS: dict[str, tuple[str, ...]] = {"isin": ("x", "values"), "isna": ("x",), "days": ("x",)}
ALIASES = {
    **{"ifelse": "where", "pmin": "minimum", "pmax": "maximum", "ceiling": "ceil", "qlogis": "logit"},
    **{"asin": "arcsin", "atan": "arctan", "asinh": "arcsinh", "absolute": "abs", "is.na": "isna", "isnan": "isna"},
    **{"factor": "C", "as.factor": "C"},
}
