"""A flag's text as the value that a function takes."""

import csv
from collections.abc import Collection, Sequence

from ..errors import RidgewiseError
from ..options.record import Option


def listed(values: Sequence[str] | str, known: Collection[str] = ()) -> list[str]:
    """Split at commas, but for those inside quotes or inside one of the ``known`` names."""
    pieces = (
        [value] if value in known else next(csv.reader([value], skipinitialspace=True), [])
        for value in ([values] if isinstance(values, str) else values)
    )
    return [entry.strip() for piece in pieces for entry in piece if entry.strip()]


def _number(text: str, flag: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise RidgewiseError(f"{flag} needs a number, not {text!r}.") from None


def _assignments(entries: list[str], flag: str) -> dict[str, float | None]:
    """Parse ``a=1,b=2``, where an empty value is None."""
    pairs: dict[str, float | None] = {}
    name = ""
    for entry in entries:  # an entry without "=" is the start of a name that holds a comma
        name += entry
        if "=" not in entry:
            name += ", "
            continue
        key, _, value = name.rpartition("=")
        pairs[key.strip()] = None if value.strip() in ("", "NA") else _number(value, flag)
        name = ""
    if name:
        raise RidgewiseError(f"In {flag}, {name[:-2]!r} has no value. Write each entry as name=number.")
    return pairs


def parsed(option: Option, typed: object, headers: Collection[str]) -> object:
    if option.kind == "off":
        return False
    if option.kind in ("text", "texts") or not isinstance(typed, str | list):
        return typed
    entries = listed(typed, headers if option.kind == "columns" else ())
    if option.kind == "id":
        from ..frames.columns import match_column

        return entries if "," in typed and not match_column(str(typed), headers) else typed
    if option.kind == "numbers":
        numbers = [_number(entry, option.flag) for entry in entries or [""]]
        return numbers[0] if len(numbers) == 1 else numbers
    if option.kind in ("labels", "weights") and any("=" in entry for entry in entries):
        return _assignments(entries, option.flag)
    if option.kind == "weights":
        return [_number(entry, option.flag) for entry in entries]
    return entries
