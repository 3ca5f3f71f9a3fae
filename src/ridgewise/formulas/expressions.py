"""Evaluating an expression's tree on a frame. Only the functions of two tables can run, whatever a tree holds."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ..errors import RidgewiseError
from ..frames.columns import (
    check_finite,
    codes_in,
    is_meant_as_numbers,
    is_numeric,
    is_temporal,
    label_text,
    numbers_in,
)
from ..frames.dates import day_of, days_in
from ..frames.origin import first_place
from ..numerics.arrays import Array, any_in_row
from .bases import STATEFUL, State, transformed
from .functions import FUNCTIONS, OF_COLUMNS, OPERATORS
from .trees import Tree, call, columns_of, is_call, is_text, key_of, walk

States = Mapping[str, State]


def _vector(tree: Tree, frame: pd.DataFrame, states: States) -> Array:
    if (values := _value(tree, frame, states)).ndim > 1 and values.shape[1] > 1:
        raise ValueError("a polynomial or spline has several columns, so join it to other terms with : or *")
    return values.reshape(len(frame))


def _is_among(tree: Tree, values: Sequence[object], frame: pd.DataFrame, states: States) -> Array:
    """Return 1 or 0, and NaN for a missing value. Text is matched with a column's labels."""
    if not any(isinstance(value, str) for value in values):
        numbers = _vector(tree, frame, states)
        return np.where(np.isnan(numbers), np.nan, np.isin(numbers, np.array(values, dtype=float)))
    column = frame[tree[1]] if tree[0] == "column" else pd.Series(labels_of(tree, frame, states))
    if tree[0] == "column" and is_temporal(column):
        if None in (days := list(map(day_of, values))):
            raise ValueError("write a date as '2024-03-31'")
        return _is_among(call("days", tree), days, frame, states)
    if pd.api.types.infer_dtype(column) == "boolean":
        values = [str(value).capitalize() for value in values]
    codes = codes_in(column, list(dict.fromkeys(map(label_text, values))))
    return np.where(codes == -1, np.nan, codes >= 0)


def labels_of(tree: Tree, frame: pd.DataFrame, states: States) -> Array:
    """Return an expression's values where they may be words, with None for a missing one."""
    if tree[0] == "value" and is_text(tree):
        return np.full(len(frame), tree[1], dtype=object)
    if tree[0] == "column":
        return frame[tree[1]].to_numpy(object)
    if not is_text(tree):
        return _vector(tree, frame, states)
    test, (yes, no) = _vector(tree[2][0], frame, states), (labels_of(each, frame, states) for each in tree[2][1:])
    return np.where(np.isnan(test), np.array(None), np.where(test != 0, yes, no))


def _of_a_column(name: str, arguments: list[Tree], frame: pd.DataFrame, states: States) -> Array:
    first = arguments[0]
    if name == "isin":
        if arguments[1][0] != "value":
            raise ValueError("what follows %in% must be a list, such as c(1, 2)")
        values = arguments[1][1] if isinstance(arguments[1][1], list) else [arguments[1][1]]
        return np.nan_to_num(_is_among(first, values, frame, states))  # a missing value is in no list, as in R
    if name == "days":
        if first[0] != "column":
            raise ValueError("days takes a column of dates")
        return days_in(frame, first[1])
    if first[0] == "column" and not is_meant_as_numbers(frame[first[1]]):
        return frame[first[1]].isna().to_numpy(float)
    return np.isnan(_vector(first, frame, states)).astype(float)


def _value(tree: Tree, frame: pd.DataFrame, states: States) -> Array:
    if tree[0] == "column":
        return numbers_in(frame, tree[1], ", or write C(…) round the name if it is a category")
    if tree[0] == "value":
        if isinstance(tree[1], list | None):
            raise ValueError(f"{tree[1]!r} is not a number")
        return np.full(len(frame), float(tree[1]) if (day := day_of(tree[1])) is None else day)
    _, name, arguments, _ = tree
    if name in ("==", "!=") and any(each[0] == "value" and is_text(each) for each in arguments):
        other, text = sorted(arguments, key=lambda each: each[0] == "value" and is_text(each))
        same = _is_among(other, [text[1]], frame, states)
        return same if name == "==" else 1 - same
    if name in OF_COLUMNS:
        return _of_a_column(name, arguments, frame, states)
    if name in STATEFUL:
        if key_of(tree) not in states:
            raise ValueError(f"{name} learns from the data, so it belongs in the formula")
        return transformed(tree, _vector(arguments[0], frame, states), states[key_of(tree)])
    if (function := OPERATORS.get(name) or FUNCTIONS.get(name)) is None:
        raise ValueError(f"a formula cannot call {name!r} here")
    return function(*((_value if len(arguments) == 1 else _vector)(each, frame, states) for each in arguments))


def reads_labels(tree: Tree) -> bool:
    """Say if an expression may take a column as it is written, and not as numbers."""
    return any(is_text(node) or is_call(node, *OF_COLUMNS) for node in walk(tree))


def _check_defined(tree: Tree, label: str, frame: pd.DataFrame, undefined: Array) -> None:
    """Refuse a NaN that no missing value explains."""
    are_labels = reads_labels(tree)
    for name in dict.fromkeys(columns_of(tree)):
        as_written = are_labels and not is_numeric(frame[name])
        undefined = undefined & (frame[name].notna().to_numpy() if as_written else ~np.isnan(numbers_in(frame, name)))
    if undefined.any():
        raise RidgewiseError(
            f"{label} is undefined in {first_place(frame, undefined)}. Change the transform or remove the row."
        )


def evaluate(tree: Tree, label: str, frame: pd.DataFrame, states: States, as_labels: bool = False) -> Array:
    """Return an expression's values: a vector, or a column for each function of a basis."""
    if tree[0] == "column":
        return _value(tree, frame, states)
    try:
        with np.errstate(all="ignore"):
            values = (labels_of if as_labels else _value)(tree, frame, states)
    except RidgewiseError:
        raise
    except (TypeError, ValueError, OverflowError) as error:
        raise RidgewiseError(f"Cannot evaluate {label[:200]}: {error}.") from error
    if values.dtype != object:
        check_finite(frame, label, values)
        if (undefined := any_in_row(np.isnan(values))).any():
            _check_defined(tree, label, frame, undefined)
    return values


def evaluate_vector(tree: Tree, label: str, frame: pd.DataFrame, states: States) -> Array:
    """Evaluate an expression that must give one number a row."""
    if (values := evaluate(tree, label, frame, states)).ndim > 1 and values.shape[1] > 1:
        raise RidgewiseError(f"{label[:200]} has a polynomial or spline of several columns where one is needed.")
    return values.reshape(len(frame))
