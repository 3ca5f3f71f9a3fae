"""What a workbook's own XML shows and its reader does not: far corners, formulas with no value, merged cells."""

import io
import re
import zipfile
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from pathlib import Path
from posixpath import join, normpath
from typing import IO
from xml.etree import ElementTree
from xml.parsers import expat

from .. import limits
from ..errors import counted
from ..notes import Doubt, Note
from .packing import check_unpacked

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?r="([A-Z]{1,3})(\d+)"[^>/]*>')
_NO_VALUE = re.compile(rb"<c (?![^>]*t=\"str\")[^>]*><f(?:[^<]*</f>|[^>]*/>)(?:<v ?/>|<v></v>)?</c>")
_FORMULA_VALUE = re.compile(rb"</f><v>([^<]*)</v>")
_ADDRESSES = re.compile(rb'(<(?:\w+:)?(?:c|row|mergeCell|dimension) (?:[^>]*? )?(?:r|ref)=")([^"]*)')
_REMEDY = "Delete stray cells and unused sheets, or save the data as CSV."
_SPARSE_SPAN, _LONG_GAP = 500_000, 100

Span = tuple[tuple[int, int], tuple[int, int]]  # the first and last (row, column), from 0


@dataclass
class SheetFacts:
    notes: list[str] = field(default_factory=list)
    merged: list[Span] = field(default_factory=list)


def _uncalculated(said: str) -> Doubt:
    return Doubt(f"{said} Open it in a spreadsheet program and save it again.", code="uncalculated")


def _check_span(cells: int, name: str) -> None:
    limits.check_limit(f"The number of cells that a sheet of {name} spans", cells, limits.SPANNED_CELLS, _REMEDY)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1]))


def _column_letters(number: int) -> bytes:
    return b"" if not number else _column_letters((number - 1) // 26) + bytes([65 + (number - 1) % 26])


def _closing_gaps(used: set[int]) -> Callable[[int], int]:
    """Return a renumbering that leaves one empty row or column of each long run of them."""
    old = [0, *sorted(used)]
    new = list(accumulate((b - a if b - a <= _LONG_GAP else 2 for a, b in pairwise(old)), initial=0))

    def renumbered(number: int) -> int:
        after = min(bisect_left(old, number), len(old) - 1)
        if number >= old[after]:
            return new[after] + min(1, number - old[after])
        return min(new[after - 1] + number - old[after - 1], new[after] - 1)

    return renumbered


def _squeezed(xml: bytes, row: Callable[[int], int], column: Callable[[int], int]) -> bytes:
    def address(match: re.Match[bytes]) -> bytes:
        return _column_letters(column(_column_number(match[1]))) + b"%d" % row(int(match[2]))

    return _ADDRESSES.sub(lambda match: match[1] + re.sub(rb"([A-Z]*)(\d+)", address, match[2]), xml)


def _xlsx_sheet(archive: zipfile.ZipFile, member: str, name: str) -> tuple[SheetFacts, bytes | None]:
    """Also returns the sheet without its long gaps, where a stray cell would make its grid huge."""
    rows, letters, values, filled, errors, unsaved = set[bytes](), set[bytes](), set[bytes](), 0, 0, 0
    with archive.open(member) as sheet:
        rest = b""
        while chunk := rest + (more := sheet.read(2**22)):
            end = chunk.rfind(b"c>") + 2 if more and b"c>" in chunk else len(chunk)
            chunk, rest = chunk[:end], chunk[end:]
            addresses = _FILLED_CELL.findall(chunk)
            letters.update(letter for letter, _ in addresses)
            rows.update(number for _, number in addresses)
            filled, errors = filled + len(addresses), errors + chunk.count(b' t="e"')
            if b"<f" in chunk:
                unsaved += len(_NO_VALUE.findall(chunk))
                values.update(_FORMULA_VALUE.findall(chunk)[:99])
    notes: list[str] = []
    if errors:
        said = f"The sheet has {counted(errors, 'cell')} with an error such as #DIV/0!, read as missing."
        notes.append(Note(said, code="sheet"))
    if unsaved:
        notes.append(_uncalculated(f"{name} stores no value for {counted(unsaved, 'formula')}, read as missing."))
    elif values == {b"0"} and b"fullCalcOnLoad" in archive.read("xl/workbook.xml"):
        notes.append(_uncalculated(f"Every formula in {name} has the value 0, so it may never have been calculated."))
    numbers = {int(number) for number in rows} or {0}, set(map(_column_number, letters)) or {0}
    if (span := max(numbers[0]) * max(numbers[1])) <= max(_SPARSE_SPAN, 10 * filled):
        _check_span(span, name)
        return SheetFacts(notes), None
    row, column = map(_closing_gaps, numbers)
    _check_span(squeezed := row(max(numbers[0])) * column(max(numbers[1])), name)
    if squeezed == span:
        return SheetFacts(notes), None
    corner = f"{_column_letters(max(numbers[1])).decode()}{max(numbers[0])}"
    said = f"The sheet's cells reach as far as {corner}. Long empty stretches are not counted in row numbers."
    notes.append(Note(said, code="sheet"))
    return SheetFacts(notes), _squeezed(archive.read(member), row, column)


def _sheet_members(archive: zipfile.ZipFile) -> dict[str, str]:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): normpath(join("/xl", link.get("Target", "")))[1:] for link in links}
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
    found = {
        sheet.get("name", ""): targets.get(value, "")
        for sheet in sheets
        for key, value in sheet.items()
        if key.endswith("}id")
    }
    return {title: member for title, member in found.items() if member in archive.namelist()}


class _OdsScan:
    """Follows the rows and cells of an OpenDocument workbook, each of which may be repeated."""

    def __init__(self, name: str) -> None:
        self.name, self.sheets, self.facts = name, dict[str, SheetFacts](), SheetFacts()
        self.row = self.next_row = self.column = self.width = 0

    def __call__(self, tag: str, attributes: dict[str, str]) -> None:
        def count(what: str) -> int:
            return int(attributes.get(f"table:number-{what}", 1))

        if tag == "table:table":
            self.facts, self.next_row, self.width = SheetFacts(), 0, 0
            self.sheets[attributes.get("table:name", "")] = self.facts
        elif tag == "table:table-row":
            self.row, self.next_row, self.column = self.next_row, self.next_row + count("rows-repeated"), 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            start, self.column = self.column, self.column + count("columns-repeated")
            if "office:value-type" in attributes:
                self.width = max(self.width, self.column)
                _check_span(self.next_row * self.width, self.name)
                if (down := count("rows-spanned")) > 1:
                    self.facts.merged.append(
                        ((self.row, start), (self.row + down - 1, start + count("columns-spanned") - 1))
                    )
            elif "table:formula" in attributes and not self.facts.notes:
                said = f"{self.name} has formulas with no stored value, read as missing."
                self.facts.notes.append(_uncalculated(said))


def surveyed(path: Path, name: str) -> tuple[IO[bytes], dict[str, SheetFacts]]:
    """Check a workbook's size. Returns what to read, open, and the facts on each sheet by its name."""
    if not zipfile.is_zipfile(path):
        return path.open("rb"), {}
    with zipfile.ZipFile(path) as archive:
        check_unpacked(sum(member.file_size for member in archive.infolist()), name, _REMEDY)
        if "content.xml" in archive.namelist():
            parser = expat.ParserCreate()
            parser.StartElementHandler = scan = _OdsScan(name)
            with archive.open("content.xml") as content:
                parser.ParseFile(content)
            return path.open("rb"), scan.sheets
        members = _sheet_members(archive) if "xl/workbook.xml" in archive.namelist() else {}
        found = {title: _xlsx_sheet(archive, member, name) for title, member in members.items()}
        facts = {title: each for title, (each, _) in found.items()}
        if not (changed := {members[title]: xml for title, (_, xml) in found.items() if xml is not None}):
            return path.open("rb"), facts
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as rewritten:
            for member in archive.namelist():
                rewritten.writestr(member, changed.get(member) or archive.read(member))
    copy.seek(0)
    return copy, facts
