"""The results of PCIbex and Ibex: a row an event, with comments that name the columns of the rows below them."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import takewhile
from urllib.parse import unquote

from ..errors import RidgewiseError

Event = dict[str, str]

_IN_GROUPS = "# The lines below this comment are in groups"
_OPENINGS = ("# Columns below this comment are as follows", _IN_GROUPS)
_NAME = re.compile(r"# (\d+)\. (.*?)\.?")
_OF_THE_EVENT = ("PennElementType", "PennElementName", "Parameter", "Value", "EventTime", "Comments")
_OF_THE_TRIAL = 7  # the first columns: the session, the controller, and the trial's numbers and labels


def is_ibex(text: str) -> bool:
    comments = takewhile(lambda line: line.startswith("#") or not line.strip(), text[:5000].splitlines())
    return any(line.startswith(_OPENINGS) for line in comments)


def _events(lines: Iterable[str], name: str) -> Iterator[Event]:
    """Yield an event for each line, and an empty one for a comment."""
    names: dict[int, str] = {}
    for number, line in enumerate(map(str.strip, lines), 1):
        if line.startswith(_IN_GROUPS):
            raise RidgewiseError(
                f"{name} holds results of Ibex in which a trial takes several lines, from line {number}. "
                "Save them as a table with a header and a row for each trial.",
                code="ibex",
            )
        if named := _NAME.fullmatch(line):
            names[int(named[1])] = named[2]
        if line.startswith("#") or not line:
            yield {}
            continue
        cells = line.split(",")  # a comma within a cell is written as %2C
        titles = [names.get(place, f"column_{place}") for place in range(1, len(cells) + 1)]
        yield dict(zip(titles, map(unquote, cells), strict=True))


def _rated_trials(events: list[Event], name: str) -> list[Event]:
    """Keep the choices on scales: a trial in the line of its first, with a column for each scale."""
    trials: dict[tuple[str, ...], Event] = {}
    rows: list[Event] = []
    for event in events:
        rows.append({})
        if event.get("PennElementType") == "Scale" and event.get("Parameter") == "Choice":
            trial = trials.setdefault(tuple(event.values())[:_OF_THE_TRIAL], rows[-1])
            trial.update({title: cell for title, cell in event.items() if title not in _OF_THE_EVENT})
            scale = event.get("PennElementName", "")
            trial[f"{scale} scale" if scale in event else scale] = event.get("Value", "")  # the last choice stands
    if not trials:
        raise RidgewiseError(
            f"{name} holds results of PCIbex or Ibex, but no choice on a Scale. "
            "Save the answers as a table with a header and a row for each trial.",
            code="ibex",
        )
    return rows


def as_csv(lines: Iterable[str], name: str, only_ratings: bool) -> io.StringIO:
    """Return the results under one header. Each row keeps its line's number."""
    rows = list(_events(lines, name))
    if only_ratings:
        rows = _rated_trials(rows, name)
    titles = list(dict.fromkeys(title for row in rows for title in row))
    table = io.StringIO(newline="")
    writer = csv.DictWriter(table, titles)
    writer.writeheader()  # in place of the first comment
    writer.writerows(rows[1:])
    table.seek(0)
    return table
