"""Finding two cells of a column that are in different units, whose bare numbers cannot be compared."""

import re
from collections.abc import Iterable

import numpy as np

from ..errors import RidgewiseError
from ..numerics.arrays import Array

_SAME_SIGN = {"USD": "$", "US$": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "￥": "¥", "kr.": "kr"}
_MULTIPLES = "hundred|thousand/k|million/mn/mio|billion/bn"
_MEASURES = (
    "millisecond/ms/msec|second/sec/s|minute/min|hour/hr/h|day|week/wk|month|year/yr|milligram/mg|gram/g"
    "|kilogram/kilo/kg|tonne/ton|ounce/oz|pound/lb|millimetre/millimeter/mm|centimetre/centimeter/cm|metre/meter/m"
    "|kilometre/kilometer/km|inch/inches|foot/feet/ft|mile|ml|cl|litre/liter/l|kb|mb|gb|tb|hz|khz|°c|°f"
    "|cent|dollar|euro"
)
_UNIT_OF = {
    word + plural: unit.partition("/")[0]
    for unit in f"{_MULTIPLES}|{_MEASURES}".split("|")
    for word in unit.split("/")
    for plural in ("", "s" * (len(word) > 1))
}
_QUANTITY = re.compile(r"[-+]?\d[\d.,]*\s*(\D*?)\.?")


def unit_word(text: str) -> str | None:
    """Return the unit of a text such as "73 kg", "" for a bare number, and None for anything else."""
    match = _QUANTITY.fullmatch(text.strip().casefold())
    return None if match is None else match[1] and _UNIT_OF.get(match[1])


def clash_of_words(texts: Iterable[str]) -> tuple[str, str] | None:
    """Return two texts such as "2 min" and "30 sec". A bare number suits any unit but a multiple, such as million."""
    units = {text: unit for text in sorted(texts) if (unit := unit_word(text)) is not None}
    examples, worded = {unit: text for text, unit in units.items()}, [text for text in units if units[text]]
    if len(worded) == len(set(examples) - {""}) and all(re.fullmatch(r"\d\s*[A-Z]", text) for text in worded):
        return None  # codes such as "1 L", "2 M" and "3 H"
    if not any(unit and unit in re.split("[|/]", _MULTIPLES) for unit in examples):
        examples.pop("", None)
    found = list(examples.values())
    return (found[0], found[1]) if len(found) > 1 else None


def clash_of_signs(signs: list[str | None], values: Array) -> tuple[int, int] | None:
    """Return the places of two numbers such as $5 and €5, or 20% and 0.2. Other bare numbers suit any sign."""
    places = {_SAME_SIGN.get(sign, sign): place for place, sign in enumerate(signs) if sign}
    if len(found := list(places.values())) > 1:
        return found[0], found[1]
    if "%" in places:
        is_bare, sizes = np.array([not sign for sign in signs]), np.abs(values)
        percents, fractions = ~is_bare & (sizes > 1), is_bare & (sizes > 0) & (sizes < 1)
        if percents.any() and fractions.any() and fractions.sum() >= np.sum(is_bare & (sizes > 1)):
            are_small = np.median(sizes[~is_bare & (sizes > 0)]) < 1  # among 0.5% and 0.8%, 0.2 lacks only its sign
            return None if are_small else (int(np.argmax(percents)), int(np.argmax(fractions)))
    return None


def mixed_units(name: str, clash: tuple[str, str], where: str = "", remedy: str = "") -> str:
    return (
        f"Column {name!r} mixes units{where}, as in {clash[0][:60]!r} and {clash[1][:60]!r}. "
        f"Write it in one unit or leave it out{remedy}."
    )


def check_one_unit(name: str, clash: tuple[str, str] | None, where: str = "", remedy: str = "") -> None:
    if clash:
        raise RidgewiseError(mixed_units(name, clash, where, remedy), code="mixed-units", column=name)
