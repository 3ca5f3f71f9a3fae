"""What the library has to say, as data: a statement with a code, its facts and its remedies.

Each door words a remedy in its own way, so nothing ever reads a message. To users, a note is a string.
"""

import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Literal, Self

Door = Literal["python", "command", "page"]
_OF_READ_TABLE = {"format", "encoding", "sep", "decimal", "header", "sheet", "text", "codes"}
_LONGEST_ARGUMENTS = 300  # characters; a longer remedy is only ever a button


def joined_names(names: Iterable[str]) -> str:
    """Return names as one argument of a flag, with quotes round any that holds a comma."""
    return ",".join('"' + name.replace('"', '""') + '"' if "," in name or name[:1] == '"' else name for name in names)


def _as_number(number: object) -> str:
    if number is ...:
        return "?"
    return "" if number is None or number != number else f"{number:g}"


def _as_flag(name: str, value: object) -> str:
    name = name.replace("_", "-")
    if value is False:
        return f"--no-{name}"
    if value is True or value is ...:
        return f"--{name}"
    if isinstance(value, Mapping):
        value = [f"{label}={_as_number(number)}" for label, number in value.items()]
    text = joined_names(map(str, value)) if isinstance(value, list | tuple) else str(value)
    return f"--{name}{'=' if text.startswith('-') else ' '}{shlex.quote(text)}"


def as_flags(arguments: Mapping[str, object]) -> str:
    """Return arguments as they are typed in a shell, where None is to type nothing."""
    return " ".join(_as_flag(name, value) for name, value in arguments.items() if value is not None)


def _as_python(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key!r}: {_as_python(each)}" for key, each in value.items()) + "}"
    return "…" if value is ... else repr(value)


def _is_open(value: object) -> bool:
    return value is ... or (isinstance(value, Mapping) and any(each is ... for each in value.values()))


def as_keywords(arguments: Mapping[str, object]) -> str:
    """Return arguments as they are written in Python."""
    typed = ", ".join(f"{name}={_as_python(value)}" for name, value in arguments.items())
    return f"read_table(…, {typed})" if set(arguments) <= _OF_READ_TABLE else typed


@dataclass(frozen=True)
class Remedy:
    """A change to the arguments. Each replaces the whole argument: None drops it, and ``...`` is the user's to give."""

    label: str  # an order with no full stop, which names no flag and no keyword: "Use the robust method"
    arguments: Mapping[str, object]

    @property
    def is_complete(self) -> bool:
        """Say if it can be carried out as it stands, by a button or a printed command."""
        return not any(map(_is_open, self.arguments.values()))

    def worded(self, door: Door) -> str:
        """Return a sentence, or nothing where a button says it."""
        if door == "page":
            return "" if self.is_complete else f"{self.label}."
        typed = as_flags(self.arguments) if door == "command" else as_keywords(self.arguments)
        how = [f"with {typed}"] if typed else []
        if door == "command" and (dropped := {name: ... for name, value in self.arguments.items() if value is None}):
            how.append(f"without {as_flags(dropped)}")
        return f"{self.label}, {' and '.join(how)}." if len(typed) <= _LONGEST_ARGUMENTS else ""


class Note(str):
    """A statement and its remedies. As a string it is worded for Python.

    ``code`` names the kind of finding, as in ``overlooked-facet``, and ``facts`` are the plain data behind it.
    """

    said: str
    remedies: tuple[Remedy, ...]
    code: str
    facts: Mapping[str, object]

    def __new__(cls, said: str, *remedies: Remedy, code: str = "", **facts: object) -> Self:
        note = super().__new__(cls, _worded(said, remedies, "python"))
        note.said, note.remedies, note.code, note.facts = str(said), remedies, code, facts
        return note

    def reworded(self, said: str) -> Self:
        """Return the same finding in other words, as when the place where it arose is put in front."""
        return type(self)(said, *self.remedies, code=self.code, **self.facts)


class Doubt(Note):
    """A note which says that the result may be wrong. It ends up as a warning, and hides the winner's chances."""


class Caveat(Doubt):
    """A warning that has no bearing on the ranking or its error bars, and so hides nothing."""


def _worded(said: str, remedies: Iterable[Remedy], door: Door) -> str:
    first, *others = [*filter(None, (remedy.worded(door) for remedy in remedies))] or [""]
    return " ".join(filter(None, [said, first, *(f"Or {each[0].lower()}{each[1:]}" for each in others)]))


def as_note(note: str) -> Note:
    """A plain string is a note with no code and no remedy."""
    return note if isinstance(note, Note) else Note(note)


def worded(note: str, door: Door) -> str:
    note = as_note(note)
    return _worded(note.said, note.remedies, door)


def prefixed(place: str, note: str) -> Note:
    """Return a note of the same kind that begins with where it arose."""
    note = as_note(note)
    return note.reworded(place + note.said)


def doubts_first(notes: Iterable[str]) -> tuple[list[str], list[str]]:
    """Return the warnings among some notes, and all the notes with those in front."""
    notes = list(notes)
    doubts: list[str] = [note for note in notes if isinstance(note, Doubt)]
    return doubts, doubts + [note for note in notes if not isinstance(note, Doubt)]


def doubts_the_ranking(warnings: Iterable[str]) -> bool:
    return any(not isinstance(warning, Caveat) for warning in warnings)
