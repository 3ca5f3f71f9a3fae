"""Finding the header among a sheet's first rows, and the rows below it that are not data."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, zip_longest

from .. import limits
from ..errors import RidgewiseError, counted, listing
from ..frames.written_numbers import MISSING_MARKS
from ..notes import Doubt, Note, Remedy
from .tool_headers import appraise_header, qualtrics_questions, qualtrics_rows

Row = list[str]

_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?")
_TIMESTAMP = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}[ T]\d\d?:\d\d")
_RESPONDENT = re.compile(r"respondent[ _]?id", re.IGNORECASE)
_WHOLE_QUESTION = ("Response", "Open-Ended Response")
_HEAD_ROWS, _HEAD_LENGTH = 200, 4_000_000
_FEW_ROWS = 3


@dataclass(frozen=True)
class Header:
    names: list[str]  # unique and never blank
    cells: Row  # as written
    body: int  # how many rows come before the data
    layout: str
    notes: list[str]
    questions: tuple[tuple[str, str], ...] = ()

    @cached_property
    def named(self) -> int:
        """How many cells a full row has, up to the last that has a header."""
        return max((place for place, title in enumerate(self.cells, 1) if title), default=1)


def looks_numeric(cell: str) -> bool:
    return _NUMBER.fullmatch(cell.strip()) is not None


def _filled(row: Row) -> list[str]:
    return [cell.strip() for cell in row if cell.strip()]


def head_of(rows: Iterable[Row], header: int | None) -> list[Row]:
    """Return the first rows, among which the header is sought. Blank ones do not count, and long ones count more."""
    head, filled, length = [], 0, 0
    for row in rows:
        head.append(row)
        if len(head) > (header or 0) and (text := "".join(row).strip()):
            filled, length = filled + 1, length + len(text) + len(row)
            if filled >= _HEAD_ROWS or (filled > 3 and length > _HEAD_LENGTH):
                break
    return head


def _is_data_under(above: Row, row: Row, below: Row) -> bool:
    """Say if a row that passed for the header has its numbers where the next has, under a row of a few words."""
    numbers = [cell.strip() for cell in row if looks_numeric(cell)]
    whole = [int(cell) for cell in numbers if cell.isdecimal() and len(cell) < 10]
    is_rising = len(whole) == len(numbers) > 0 and all(a < b for a, b in pairwise(whole))
    are_titles = is_rising and (len(whole) > 2 or whole[0] >= 1900)
    is_words = len(_filled(above)) > 1 and not any(looks_numeric(cell) or cell.strip().endswith(":") for cell in above)
    is_alike = list(map(looks_numeric, row)) == list(map(looks_numeric, below))
    return bool(numbers) and not are_titles and is_words and is_alike and len(above) == len(row)


def _header_index(rows: list[Row]) -> int:
    counts = [0 if row and re.match(r"#\s+\w+\W+\w", row[0]) else len(_filled(row)) for row in rows]
    if not any(counts):
        counts = [len(_filled(row)) for row in rows]
    widest = max(counts)
    wide = [index for index, count in enumerate(counts) if count > widest / 2]
    # A title of a few cells can pass for a header, until a fuller row of words turns up below it.
    while len(wide) > 2 and counts[wide[0]] < widest and rows[wide[0]][0].strip():
        fuller = next(index for index in wide if counts[index] > counts[wide[0]])
        later = [cell for index in wide if index > fuller for cell in rows[index]]
        if wide.index(fuller) > 4 or any(map(looks_numeric, rows[fuller])) or not any(map(looks_numeric, later)):
            break
        wide = wide[wide.index(fuller) :]
    # The upper of two header rows is mostly blank, and so passes for a title.
    upper = (index for index in range(wide[0], max(-1, wide[0] - 3), -1) if counts[index] > 1)
    first = wide[0]
    if 0 < first < len(rows) - 1 and _is_data_under(*rows[first - 1 : first + 2]):
        first -= 1  # a header with many blanks passes for a title too
    return next((index for index in upper if _is_second_row(rows[index], rows[index + 1 :])), first)


def _is_value(cell: str) -> bool:
    return looks_numeric(cell) or _TIMESTAMP.match(cell) is not None


def _is_like_the_rest(row: Row, below: list[Row]) -> bool:
    """Say if a row is one of the data: it has numbers or times wherever the rest have, and a label that recurs."""
    if not any(map(_is_value, row)):
        return False
    others = [other for other in below if len(other) == len(row) and _filled(other) != _filled(row)]
    has_value = recurs = False
    for cell, cells in zip(map(str.strip, row), zip(*others, strict=True), strict=False):
        column = set(map(str.strip, cells)).difference(MISSING_MARKS, [""])
        if not column or not cell or cell in MISSING_MARKS:
            continue
        if not all(map(_is_value, column)):
            recurs |= cell in column and len(column) > 1  # a ticked box repeats its heading, and says nothing else
        elif _is_value(cell):
            has_value = True
        else:
            return False
    return has_value and recurs


def _split_otherwise(above: Row, row: Row, below: list[Row]) -> Row:
    """Return the names in a line that has another separator than the data under it, or else nothing."""
    if len(line := _filled(above)) != 1 or len(row) < 2 or not below:
        return []
    is_plainly_data = all(map(looks_numeric, row)) or any(re.fullmatch(r"-?\d+\.\d+", cell) for cell in row)
    for mark in ("\t", ";", ",", "|", None):
        names = _filled(line[0].lstrip("#").split(mark))
        if len(names) == len(row):
            is_data = _is_like_the_rest(row, below) or (is_plainly_data and _is_data_under(names, row, below[0]))
            return names if is_data else []
    return []


def _check_is_header(rows: list[Row], index: int, name: str) -> None:
    filled = _filled(rows[index])
    counting = filled in ([str(number) for number in range(first, first + len(filled))] for first in (0, 1))
    if all(map(looks_numeric, filled)) and not counting:
        found, taken = "holds only numbers", "the numbers"
    elif _is_like_the_rest(rows[index], rows[index + 1 :]):
        found, taken = "is like the rows below it", "that row"
    else:
        return
    raise RidgewiseError(
        f"Row {index + 1} of {name} {found}, so the header seems to be missing. Add one.",
        Remedy("If there is none, name the columns column_1, column_2 and so on", {"header": 0}),
        Remedy(f"Use {taken} as the header", {"header": index + 1}),
        code="header",
        argument="header",
    )


def _note_on_titles(above: list[Row]) -> list[str]:
    """Say what is skipped above the header. More than a few rows with numbers may be data."""
    titles = [row for row in above if _filled(row) and not row[0].startswith("sep=")]
    number = len(above) + 1
    data = [row for row in titles if len(_filled(row)) > 1 and any(map(looks_numeric, row)) and row[0][:1] != "#"]
    if len(data) > _FEW_ROWS:
        said = f"Took row {number} for the header, and skipped {counted(len(titles), 'row')} above it that may be data."
        keep = Remedy("Keep this header", {"header": number})
        return [Doubt(said, Remedy("Give the header's row", {"header": ...}), keep, code="header")]
    said = f"Row {number} is the header; skipped {counted(len(titles), 'title row')} above it."
    return [Note(said, code="header")] if titles else []


def _guessed_header(rows: list[Row], name: str) -> tuple[int, Row, list[str]]:
    """Return the header's place, which is -1 if the file has none, its cells, and notes."""
    index = _header_index(rows)
    if names := appraise_header(rows[index]):
        said = f"The file has no header. Its rows are Appraise's, so the columns are {listing(names, 12)}."
        return index - 1, names, [Note(said, code="header"), *_note_on_titles(rows[:index])]
    if index and (names := _split_otherwise(rows[index - 1], rows[index], rows[index + 1 :])):
        note = Note(f"Row {index} is the header, though it has another separator than the rest.", code="header")
        return index - 1, names, [note, *_note_on_titles(rows[: index - 1])]
    _check_is_header(rows, index, name)
    return index, rows[index], _note_on_titles(rows[:index])


def _is_second_row(cells: Row, below: list[Row]) -> bool:
    """Say if the next row names the columns that a header spans, as under SurveyMonkey's grids or merged cells."""
    if len(below) < 2 or any(looks_numeric(cell) or cell.strip().endswith(":") for cell in cells):
        return False
    second = [cell.strip() for cell in below[0]] + [""] * len(cells)
    if ids := [place for place, cell in enumerate(cells) if _RESPONDENT.fullmatch(cell.strip())]:
        is_spanned = any(second[place] for place, cell in enumerate(cells) if not cell.strip())
        return not second[ids[0]] and (is_spanned or any(cell in _WHOLE_QUESTION for cell in second))
    spanned = [place for place, cell in enumerate(cells) if place and not cell.strip() and second[place]]
    cells_below = [row[place] for row in below[1:] for place in spanned if len(row) > place and row[place].strip()]
    is_words = bool(cells[0].strip()) and not second[0] and not any(map(looks_numeric, second))
    return is_words and 2 * sum(map(looks_numeric, cells_below)) > len(cells_below)


def _joined(cells: Row, second: Row) -> Row:
    """Return ``question [row]`` for each column of a grid. A question spans the blank cells to its right."""
    joined, question = [], ""
    for top, part in zip_longest(cells, map(str.strip, second), fillvalue=""):
        question = top or question
        joined.append(top if not part else question if part in _WHOLE_QUESTION else f"{question} [{part}]")
    return joined


def _unique(names: list[str], notes: list[str]) -> list[str]:
    totals, seen, taken = Counter(names), Counter[str](), set(names)
    result = []
    for name in names:
        unique = name
        while totals[name] > 1 and unique in taken:
            seen[name] += 1
            unique = f"{name} ({seen[name]})"
        taken.add(unique)
        result.append(unique)
    if seen:
        notes.append(
            Note(f"Columns that share the header {listing(seen, 3)} are numbered (1), (2) and so on.", code="header")
        )
    return result


def find_header(rows: list[Row], name: str, header: int | None) -> Header:
    """Locate the header. ``header`` is its row number from 1, 0 if there is none, or None to guess."""
    if not any(map(_filled, rows)):
        raise RidgewiseError(f"{name} is empty.")
    if header is not None and header > len(rows):
        raise RidgewiseError(
            f"header is row {header}, but {name} has only {counted(len(rows), 'row')}.", argument="header"
        )
    if header is None:
        index, cells, notes = _guessed_header(rows, name)
    else:
        index, notes = header - 1, []
        cells = rows[index] if header else [""] * max(map(len, rows))
        if 0 < header < len(rows):
            cells = _split_otherwise(cells, rows[header], rows[header + 1 :]) or cells
    cells = [cell.strip() for cell in cells]
    if not cells:
        raise RidgewiseError(f"header is row {header}, but that row of {name} is blank.", argument="header")
    limits.check_limit(f"The number of columns in {name}", len(cells), limits.COLUMNS, "Check the separator.")
    below = rows[index + 1 :]
    lengths = {len(row) for row in below if _filled(row)}
    if lengths == {len(cells) + 1} and all(row[-1].strip() for row in below if _filled(row)):
        first = [row[0] for row in below if _filled(row)]
        if len(set(first)) == len(first) and cells[-1]:  # R leaves its row names without a header
            cells = ["", *cells]
            notes.append(
                Note("The header is one cell short, so the first column is taken for row names.", code="header")
            )
    layout = ""
    if extra := qualtrics_rows(cells, below):
        layout = "qualtrics"
        notes.append(
            Note(f"This is a Qualtrics export; skipped {counted(extra, 'row')} of descriptions.", code="header")
        )
    elif header != 0 and _is_second_row(cells, below):
        layout, extra = "surveymonkey" if any(map(_RESPONDENT.fullmatch, cells)) else "two rows", 1
        cells = _joined(cells, below[0])
        said = f"The header has two rows, {index + 1} and {index + 2}, which are joined as 'upper [lower]'."
        notes.append(Note(said, code="header"))
    names = [" ".join(cell.split()) or f"column_{number}" for number, cell in enumerate(cells, 1)]
    names = _unique(names, notes)
    questions = qualtrics_questions(names, below[0]) if layout == "qualtrics" else ()
    return Header(names, cells, index + 1 + extra, layout, notes, questions)
