"""Excel and OpenDocument workbooks."""

import re
import zipfile
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING
from xml.parsers.expat import ExpatError

import pandas as pd
import pyarrow as pa

from ..errors import RidgewiseError, listing, suggestion
from ..frames.columns import fold, label_text, match_column
from ..frames.origin import Origin
from ..frames.written_numbers import decimal_votes
from ..notes import Doubt, Note, Remedy
from .grid import frame_from_rows
from .header import looks_numeric
from .options import ReadOptions, option_needed
from .sheet_xml import SheetFacts, surveyed
from .stacking import stacked

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

_OTHER_SHEET = Remedy("To read another sheet, name it", {"sheet": ...})
_ROWS_LOOKED_AT = 200
_SUMMARY = re.compile(r"(?i)totals?|summary|means?|averages?|results?|overview|all|combined|template|example")


def _choose_sheets(book: "CalamineWorkbook", name: str, options: ReadOptions) -> list["CalamineSheet"]:
    """Return the sheet that was asked for, or else the visible ones that are not empty, the largest first."""
    names, wanted = list(book.sheet_names), options.sheet
    if wanted is not None:
        title = match_column(wanted, names)
        if title is None and str(wanted).isdigit() and 1 <= int(wanted) <= len(names):
            title = names[int(wanted) - 1]
        if title is None:
            said = f"{name} has no sheet {wanted!r}.{suggestion(wanted, names)} Its sheets are {listing(names)}."
            raise RidgewiseError(said, argument="sheet")
        return [book.get_sheet_by_name(title)]
    shown = [meta.name for meta in book.sheets_metadata if str(meta.visible).endswith(".Visible")] or names
    sheets = sorted(map(book.get_sheet_by_name, shown), key=lambda sheet: -sheet.height * sheet.width)
    others = [sheet for sheet in sheets[1:] if sheet.height]
    first_row = sheets[0].to_python(nrows=1)
    if not options.gather and (
        twins := [sheet.name for sheet in others if sheet.height > 1 and sheet.to_python(nrows=1) == first_row]
    ):
        said = f"The sheets {listing([sheets[0].name, *twins])} of {name} have the same header."
        raise option_needed(said, "sheet", "Choose one")
    return [sheets[0], *others]


def _cells(sheet: "CalamineSheet", facts: SheetFacts) -> Sequence[Sequence[object]]:
    rows = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or facts.merged:
        if left == right and rows and left < len(rows[0]):  # an id merged down its rows belongs to each
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]
    return rows


def text_rows(rows: Sequence[Sequence[object]], options: ReadOptions) -> tuple[list[list[str]], ReadOptions]:
    """Write typed cells as text, true numbers with the decimal mark that the text cells use."""
    decimal = options.decimal
    if decimal is None:
        words = [cell for row in rows[:5000] for cell in row if isinstance(cell, str)]
        points, commas = decimal_votes(pa.array(words, pa.string()))
        if commas > points or any(isinstance(cell, float) and cell % 1 for row in rows[:5000] for cell in row):
            decimal = "," if commas > points else "."

    def text(cell: object) -> str:
        if isinstance(cell, float):
            return (label_text(cell) if abs(cell) < 1e15 else f"{cell:.17e}").replace(".", decimal or ".")
        return "" if cell is None else str(cell)

    return [[text(cell) for cell in row] for row in rows], replace(options, decimal=decimal)


def _sheet_frame(sheet: "CalamineSheet", name: str, options: ReadOptions, facts: dict[str, SheetFacts]) -> pd.DataFrame:
    own = facts.get(sheet.name, SheetFacts())
    rows, options = text_rows(_cells(sheet, own), options)
    return frame_from_rows(rows, name, options, own.notes)


def _are_alike(first: frozenset[str], second: frozenset[str]) -> bool:
    """Say if two headers are one table's: a few headings may be added, or under half of them reworded."""
    shared = len(first & second)
    return 4 * shared >= 3 * len(first | second) or len(first) == len(second) < 2 * shared


def _like_sheets(
    sheets: list["CalamineSheet"], name: str, options: ReadOptions, facts: dict[str, SheetFacts]
) -> dict[str, pd.DataFrame]:
    """Return the sheets of the header that has the most cells under it, but for those that sum the others up."""
    frames = {}
    for sheet in sheets:
        with suppress(RidgewiseError):
            if not _SUMMARY.fullmatch(sheet.name.strip()):
                frames[sheet.name] = _sheet_frame(sheet, f"{name}, sheet {sheet.name!r}", options, facts)
    headers = {title: frozenset(map(fold, frame.columns)) for title, frame in frames.items()}
    cells = Counter[frozenset[str]]()
    for title, header in headers.items():
        cells[header] += frames[title].size
    usual = max(cells, key=lambda header: cells[header], default=frozenset())
    return {title: frames[title] for title, header in headers.items() if _are_alike(usual, header)}


def _may_hold_data(sheet: "CalamineSheet", table: pd.DataFrame) -> bool:
    """Say if a sheet has rows with numbers, or the table's headings. One of instructions has neither."""
    if _SUMMARY.fullmatch(sheet.name.strip()) and sheet.height <= len(table) + 1:
        return False
    rows = [[fold(cell) for cell in row] for row in sheet.to_python(nrows=_ROWS_LOOKED_AT)]
    headings = set(map(fold, table.columns))
    is_headed = any(len(headings.intersection(row)) > 1 for row in rows[:-1])
    return is_headed or sum(any(map(looks_numeric, row)) for row in rows) > 1


def _note_on_unread(rest: list["CalamineSheet"], table: pd.DataFrame, only: str | None) -> Note:
    """``only`` names the sheet that was read, if there was just one."""
    titles = listing(sheet.name for sheet in rest)
    said = f"Read the largest sheet, {only!r}, and not {titles}." if only else f"Did not read the sheets {titles}."
    if not (lost := [sheet.name for sheet in rest if _may_hold_data(sheet, table)]):
        return Note(said, _OTHER_SHEET, code="sheet")
    said = f"{said} There may be data in {listing(lost)}."
    if only:
        return Doubt(said, _OTHER_SHEET, Remedy("Keep to this one", {"sheet": only}), code="sheet", sheets=lost)
    said = f"{said} Give a sheet the others' headings if it belongs with them, and hide it if not."
    return Doubt(said, _OTHER_SHEET, code="sheet", sheets=lost)


def read_workbook(path: Path, name: str, options: ReadOptions) -> pd.DataFrame:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        file, facts = surveyed(path, name)
        with file:
            book = CalamineWorkbook.from_filelike(file)
            sheets = _choose_sheets(book, name, options)
    except (CalamineError, zipfile.BadZipFile, ExpatError, SyntaxError, KeyError) as error:
        raise RidgewiseError(
            f"{name} cannot be read as a workbook ({error}). It may be damaged or have a password: save it again."
        ) from error
    alike = _like_sheets(sheets, name, options, facts) if options.gather and len(sheets) > 1 else {}
    if len(alike) > 1:
        frame = stacked({title: alike[title] for title in book.sheet_names if title in alike}, "sheet", name)
        rest, only = [sheet for sheet in sheets if sheet.name not in alike], None
    else:
        frame = _sheet_frame(sheets[0], name, options, facts)
        rest, only = sheets[1:], sheets[0].name
    if not rest:
        return frame
    origin = Origin.of(frame)
    return replace(origin, notes=(_note_on_unread(rest, frame, only), *origin.notes)).attach(frame)
