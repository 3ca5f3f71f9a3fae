"""Notes and errors as the page shows them: each remedy a button or a sentence, and an error beside its cause."""

from pathlib import Path
from typing import TypedDict

from ..errors import RidgewiseError
from ..files.options import as_tuple
from ..layouts.layout import SeveralReadings
from ..notes import Note, Remedy, as_note, worded
from ..options.record import Place
from .form import page_value, settable

_NO_MEMORY = Note("There is not enough memory for this. Use fewer columns or rows.")


class Button(TypedDict):
    label: str
    adds: dict[str, object]  # entries for a list, which keeps those that it has
    sets: dict[str, object]
    reading: dict[str, object]


class Advice(TypedDict):
    message: str
    remedies: list[Button]


class Problem(Advice):
    place: str
    columns: list[str]  # those to mark as its cause
    readings: list[dict[str, object]]


def button_of(remedy: Remedy, kind: str) -> Button | None:
    """Return None where the page has no control for some of it. What is the user's to give is left out."""
    button = Button(label=remedy.label, adds={}, sets={}, reading={})
    for keyword, value in remedy.arguments.items():
        controls = {option: control for option, control in settable(kind).items() if option.keyword == keyword}
        if controls and value is ...:
            continue
        held = {option: page_value(option, control, value) for option, control in controls.items()}
        if (option := next((each for each in held if held[each] is not None), None)) is None:
            return None
        if option.use == "read":
            button["reading"][keyword] = held[option]
        elif keyword == "exclude" and value:
            button["adds"][keyword] = held[option]
        else:
            button["sets"][keyword] = held[option]
    return button


def advice_of(note: str, kind: str, folder: Path) -> Advice:
    """``folder`` holds the uploads, and is never shown."""
    note = as_note(note)
    buttons, here, elsewhere = [], [], []
    for remedy in note.remedies:
        if (button := button_of(remedy, kind)) is None:
            elsewhere.append(remedy)
            continue
        here.append(remedy)
        if remedy.is_complete:
            buttons.append(button)
    message = worded(Note(note.said, *here), "page")
    if elsewhere:
        message = worded(Note(f"{message} On the command line:", *elsewhere), "command")
    return Advice(message=message.replace(f"{folder}/", "").replace(str(folder), "the upload"), remedies=buttons)


def _place(note: Note, kind: str) -> Place | None:
    """Return the place of the argument that is at fault, or else of one that a remedy would change."""
    places = {option.keyword: control.place for option, control in settable(kind).items()}
    suspects = [note.facts.get("argument"), *(name for remedy in note.remedies for name in remedy.arguments)]
    return next((places[name] for name in suspects if name in places), None)


def problem_of(error: RidgewiseError | MemoryError, kind: str, folder: Path, usual: Place) -> Problem:
    """``usual`` is its place if it names no argument."""
    note = error.note if isinstance(error, RidgewiseError) else _NO_MEMORY
    columns = [str(name) for fact in ("column", "columns") for name in as_tuple(note.facts.get(fact))]
    problem = Problem(**advice_of(note, kind, folder), place=_place(note, kind) or usual, columns=columns, readings=[])
    if isinstance(error, SeveralReadings):
        problem["place"] = "columns"
        problem["readings"] = [{"label": each.label, "arguments": dict(each.arguments)} for each in note.remedies]
    return problem
