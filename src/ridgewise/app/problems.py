"""An error as the page shows it: in words that fit a mouse, and with the place of its cause."""

import re
from pathlib import Path
from typing import Any

from ..layouts.layout import SeveralReadings

# The first pattern that a message holds says which control it belongs beside.
_PLACES = {
    "ratings": {"labels": r"\blabels?\b", "method": r"\bmethod\b|\bgmanova\b|\bexclude|\b[Dd]rivers\b", "columns": ""},
    "regress": {"method": r"\bfamily\b|\bmethod\b|\bclasses\b", "formula": ""},
}
_ROLES = {
    "evaluator": "who rated",
    "object": "what was rated",
    "items": "answers",
    "item": "the question's name",
    "score": "the answer",
    "wide": "headers such as",
    "reverse": "low is good",
}


def plain(message: str, folder: Path) -> str:
    """Leave out what only a command line or a program can use, and where the uploads are kept."""
    message = re.sub(
        r" \(in Python, .*?\)(?=[.;,])", "", message.replace(f"{folder}/", "").replace(str(folder), "the upload")
    )
    message = re.sub(r" ?Fit again with .*?\.(?= [A-Z]|$)", "", message)
    message = re.sub(r"Name the columns with --evaluator.*?pattern\.", "Give the columns their roles below.", message)
    message = re.sub(r"(?<![\w'])--([a-z]+)\b", r"“\1”", message)
    return message.replace("Write to a folder.", "For CSV files, run the command with --out and a folder's name.")


def of_one_column(reason: str) -> str:
    """Put in the singular a reason for leaving columns out."""
    for plural, singular in (
        (r"^they are sums", "it is a sum"),
        (r"^they are\b", "it is"),
        (r"^they have\b", "it has"),
        (r"^they never vary", "it never varies"),
        (r"^they ((?:only )?\w+)", r"it \1s"),
        (r"\btheir\b", "its"),
        (r"\bthem$", "it"),
        (r" \(labels can give one\)", ""),
    ):
        reason = re.sub(plural, singular, reason)
    return reason


def _described(reading: dict[str, Any]) -> str:
    def text(value: Any) -> str:
        return value if isinstance(value, str) else ", ".join(map(str, value))

    said = "; ".join(f"{_ROLES.get(name, name)}: {text(value)}" for name, value in reading.items())
    return re.sub(r"\{(\w+)\}", lambda slot: f"‹{_ROLES.get(slot[1], slot[1])}›", said)


def problem_of(error: Exception, folder: Path, kind: str | None) -> dict[str, Any]:
    """``kind`` is None where the file itself could not be read."""
    message = error.problem if isinstance(error, SeveralReadings) else str(error)
    if isinstance(error, MemoryError):
        message = "There is not enough memory for this. Use fewer columns or rows."
    places = _PLACES[kind] if kind else {"file": ""}
    place = next(name for name, pattern in places.items() if re.search(pattern, message))
    readings = [dict(each) for each in error.readings] if isinstance(error, SeveralReadings) else []
    return {
        "message": plain(message, folder),
        "place": "columns" if readings else place,
        "readings": [{"label": _described(each), "arguments": each} for each in readings],
    }
