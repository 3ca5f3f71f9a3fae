"""The error and the warning that users can meet, and the phrases that messages share."""

import difflib
import math
import warnings
from collections.abc import Collection, Iterable
from numbers import Real
from typing import cast

from .notes import Note, Remedy


class RidgewiseError(ValueError):
    """Bad input or an impossible request. The message names the cause, the place and the remedy.

    It is made as a `Note` is, or from one. The fact ``argument`` names the argument that is at fault.
    """

    def __init__(self, *said: object, code: str = "", **facts: object) -> None:
        text, *remedies = said or [""]
        if not isinstance(text, str) or not all(isinstance(each, Remedy) for each in remedies):
            text, remedies = ValueError(*said), []  # a user's program may raise it as any other exception
        if not isinstance(text, Note):
            text = Note(str(text), *cast(list[Remedy], remedies), code=code, **facts)
        self.note = text
        super().__init__(str(text))


class RidgewiseWarning(UserWarning):
    """A result may be wrong. The message says why, and gives the remedy."""


def raise_warnings(doubts: Iterable[str], stacklevel: int = 3) -> None:
    """Raise each as a warning, by default at the line that called the caller. Its one argument is the note itself."""
    for doubt in doubts:
        warnings.warn(RidgewiseWarning(doubt), stacklevel=stacklevel)


def listing(names: Iterable[object], most: int = 8) -> str:
    """Return ``'a', 'b' and 'c'``, cut short after ``most`` names."""
    quoted = [repr(str(name)[:80]) for name in names]
    if len(quoted) > most:
        return f"{', '.join(quoted[:most])} and {len(quoted) - most:,} more"
    return " and ".join(filter(None, [", ".join(quoted[:-1]), *quoted[-1:]]))


def counted(count: int, noun: str) -> str:
    """Return ``1 row`` or ``2 rows``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def suggestion(name: object, known: Iterable[str]) -> str:
    """Return `` Did you mean 'x'?``, or nothing where no name is close."""
    folded = {option.casefold(): option for option in known}
    close = difflib.get_close_matches(str(name).casefold(), folded, n=1)
    return f" Did you mean {folded[close[0]]!r}?" if close else ""


def check_choice(option: str, value: object, choices: Iterable[str]) -> None:
    choices = list(choices)
    if not isinstance(value, str) or value not in choices:
        raise RidgewiseError(
            f"Unknown {option} {value!r}.{suggestion(value, choices)} Choose from {', '.join(choices)}.",
            code="unknown-choice",
            argument=option,
        )


def spelt(value: str, choices: Iterable[str]) -> str:
    """Return the choice that differs from ``value`` only in letter case, or else ``value``."""
    return next((choice for choice in choices if choice.casefold() == value.casefold()), value)


def chosen(option: str, value: object, choices: Collection[str]) -> str:
    """Return the choice that ``value`` names in any letter case, as the code spells it."""
    name = spelt(value, choices) if isinstance(value, str) else value
    check_choice(option, name, choices)
    return str(name)


def check_number(option: str, value: object, low: float = 0, high: float = math.inf, *, closed: bool = True) -> float:
    """Return ``value`` as a float within the range, whose ends count only if it is ``closed``."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if low < number < high or (closed and number in (low, high)):
            return number
    if high == math.inf:
        wanted = f"of at least {low:g}" if closed else f"above {low:g}"
    else:
        wanted = f"from {low:g} to {high:g}" if closed else f"strictly between {low:g} and {high:g}"
    raise RidgewiseError(f"{option} must be a number {wanted}, not {value!r}.", code="bad-number", argument=option)


def check_count(option: str, value: object, least: int = 1) -> int:
    number = check_number(option, value, least)
    if not number.is_integer():
        raise RidgewiseError(f"{option} must be a whole number, not {value!r}.", code="bad-number", argument=option)
    return int(number)


def refuse_options(reason: str, **options: object) -> None:
    """Raise if any of ``options`` was given: one that does not apply is never ignored."""
    given = [name for name, value in options.items() if value is not None and value is not False]
    if given:
        verb, pronoun = ("does", "it") if len(given) == 1 else ("do", "them")
        raise RidgewiseError(
            f"{listing(given)} {verb} not apply {reason}. Leave {pronoun} out.",
            code="does-not-apply",
            argument=given[0],
        )
