"""A layout as a small TOML file that a person can edit."""

import json
import os
import tomllib
from dataclasses import fields
from pathlib import Path
from typing import Any, get_args, get_origin, get_type_hints

from ..errors import RidgewiseError, suggestion
from ..files.any_format import check_exists, reading
from ..files.options import ReadOptions
from .layout import Layout

_VERSION = 1
_COMMENTS = {
    "read": "How the file is read",
    "skip": "Rows with one of these values are left out",
    "unpack": "Columns whose cells hold lists or records",
    "one_hot": "True-or-false columns that make one answer",
    "fill_down": "Ids that are written once a block",
    "columns": "What each header says of its cells",
    "evaluator": "Who rated; with no column, each row of a wide table is one person's",
    "no_evaluator": "Nobody rated, as in a benchmark",
    "object": "What was rated",
    "facets": "What else ratings share, such as the prompt",
    "items": "The answers",
    "words": "The number for each answer in words; nan is no answer",
    "left_out": "For your information: to use one of these, name it above",
}


def _value(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_value(key)} = {_value(each)}" for key, each in value.items()) + " }"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else repr(value)
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def layout_text(layout: Layout) -> str:
    lines, tables = ["# How ridgewise reads a questionnaire. Give it back with --layout.", f"version = {_VERSION}"], []
    for field in fields(Layout):
        name, value = field.name, getattr(layout, field.name)
        comment = [f"# {_COMMENTS[name]}"] if name in _COMMENTS else []
        if isinstance(value, dict) and value:
            tables += ["", *comment, f"[{name}]", *(f"{_value(key)} = {_value(each)}" for key, each in value.items())]
        elif name != "notes" and (value or name == "facets" or (name == "evaluator" and layout.has_evaluators)):
            lines += [*comment, f"{name} = {_value(value)}"]
    return "\n".join([*lines, *tables, ""])


def _checked(value: object, kind: type) -> Any:
    """Return a value as the field's type, or raise TypeError."""
    if get_origin(kind) is list:
        return [_checked(each, str) for each in (value if isinstance(value, list) else [value])]
    if get_origin(kind) is dict and isinstance(value, dict):
        return {key: _checked(each, get_args(kind)[1]) for key, each in value.items()}
    if kind is Any or (kind is bool and isinstance(value, bool)):
        return value
    if kind in (str, float) and isinstance(value, int | float | kind) and not isinstance(value, bool):
        return kind(value)
    raise TypeError


def read_layout(path: str | os.PathLike[str]) -> Layout:
    path, kinds, values = Path(path).expanduser(), get_type_hints(Layout), {}
    with reading(path.name):
        check_exists(path)
        try:
            stored = tomllib.loads(path.read_text("utf-8-sig"))
        except (ValueError, RecursionError) as error:
            raise RidgewiseError(f"{path.name} is not a layout, which is TOML in UTF-8: {error}.") from error
    if stored.pop("version", _VERSION) != _VERSION:
        raise RidgewiseError(f"{path.name} is a layout of a later version. Upgrade to a newer ridgewise.")
    options = [field.name for field in fields(ReadOptions) if field.name != "gather"]
    for name, value in stored.items():
        if name not in kinds:
            raise RidgewiseError(f"{path.name} has an unknown entry {name!r}.{suggestion(name, kinds)}")
        try:
            values[name] = _checked(value, kinds[name])
        except TypeError:
            raise RidgewiseError(
                f"In {path.name}, {name} has the wrong form. ridgewise inspect --save writes an example."
            ) from None
    if unknown := set(values.get("read", ())) - set(options):
        raise RidgewiseError(
            f"In {path.name}, read has no option {min(unknown)!r}. The options are {', '.join(options)}."
        )
    return Layout(**values)
