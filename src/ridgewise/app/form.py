"""The options that a browser may set, none of which is a path, and the form that the page draws for them."""

from collections.abc import Mapping
from dataclasses import asdict

from ..options.ratings import RATINGS
from ..options.record import Control, Option
from ..options.regression import REGRESS

RECORDS = {record.name: record for record in (RATINGS, REGRESS)}
_LISTS = ("list", "columns", "id")
_SCALARS: dict[str, tuple[type, ...]] = {"switch": (bool,), "count": (int,), "number": (int, float)}


def settable(kind: str) -> dict[Option, Control]:
    return {option: option.control for option in RECORDS[kind] if option.control}


def is_well_formed(option: Option, value: object) -> bool:
    if option.kind in _LISTS:
        return isinstance(value, list) and all(isinstance(each, str) for each in value)
    if option.kind == "labels":
        return isinstance(value, dict) and all(isinstance(each, int | float | None) for each in value.values())
    if option.kind == "off":
        return value is False
    return type(value) in _SCALARS.get(option.kind, (str,))


def page_value(option: Option, control: Control, value: object) -> object:
    """Return an argument as the page holds it, where "" is the default. None says that its control cannot hold it."""
    if value is None or (option.choices and value == option.choices[0]):
        return ""
    if option.kind in _LISTS and value is not False:
        entries = value if isinstance(value, list | tuple) else [value]
        return [str(each) for each in entries]
    if option.kind == "labels" and isinstance(value, list | tuple):
        return {str(answer): step for step, answer in enumerate(value, 1)}
    if option.kind == "labels" and isinstance(value, Mapping):
        return {str(answer): None if number != number else number for answer, number in value.items()}
    if option.choices and value not in control.menu:
        return None
    return value if is_well_formed(option, value) else None


def form() -> dict[str, list[dict[str, object]]]:
    """Return each command's simple controls."""
    return {
        kind: [
            {"name": option.keyword, "kind": option.kind, "isList": option.kind in _LISTS, **asdict(control)}
            for option, control in settable(kind).items()
            if control.label
        ]
        for kind in RECORDS
    }
