"""Delimited text as blocks of columns. Arrow splits a block only where it must agree with the csv module."""

import csv
import io
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .. import limits
from ..errors import RidgewiseError
from ..notes import Doubt, Note
from .column_types import text_columns
from .dialect import nul_error, split_rows
from .header import Header, Row, looks_numeric

BLOCK_LENGTH, WORTH_ARROW = 2**22, 2**16  # characters
_MARKS = "\ufeff\x1a"  # joined files carry a byte-order mark in the middle, and DOS files end in Ctrl-Z
_END = "\0end"
_QUOTE = ord('"')


def has_plain_quotes(content: bytes, sep: str) -> bool:
    """Say if every quote opens a cell, closes one, or is doubled inside one."""
    if b'"' not in content:
        return True
    codes = np.frombuffer(b"\n" + content + b"\n", np.uint8)
    quotes = np.flatnonzero(codes == _QUOTE)
    is_boundary = np.isin(np.arange(256), [_QUOTE, *f"{sep}\r\n".encode()])
    outside = np.concatenate([quotes[::2] - 1, quotes[1::2] + 1])
    return len(quotes) % 2 == 0 and bool(is_boundary[codes[outside]].all())


def _overflowing(rows: list[Row], width: int) -> list[int]:
    """Return the places of a few long rows, if they end in free text and have their numbers where the others do."""
    long = [place for place, row in enumerate(rows) if len(row) > width and "".join(row[width:]).strip()]
    if not long or 10 * len(long) > len(rows):
        return []
    full = [row for row in rows if len(row) == width]
    columns = [[cell.strip() for cell in column if cell.strip()] for column in zip(*full, strict=True)]
    if not columns or 2 * sum(" " in cell for cell in columns[-1]) <= len(columns[-1]):
        return []
    kinds = [set(map(looks_numeric, column)) for column in columns]
    for row in (rows[place] for place in long):
        if any(cell.strip() and looks_numeric(cell) not in kind for cell, kind in zip(row, kinds, strict=False)):
            return []
    return long


@dataclass
class RowReader:
    """Reads an open text file from where it stands, and counts its rows."""

    file: IO[str]
    name: str
    sep: str
    done: int = 0
    short: int = 0  # how many rows had fewer cells than the header
    short_rows: deque[int] = field(default_factory=lambda: deque(maxlen=20))  # the last of them
    first_short: int = 0
    long_rows: list[int] = field(default_factory=list)  # whose surplus cells joined the last column

    def _line(self) -> str:
        if len(line := self.file.readline(limits.LINE_LENGTH + 1)) > limits.LINE_LENGTH:
            raise RidgewiseError(
                f"A line of {self.name} is over the limit of {limits.LINE_LENGTH:,} characters. Is it a table?"
            )
        return line

    def _without_nul(self, text: str) -> str:
        if "\0" in text:
            raise nul_error(self.name, self.done + len(text[: text.index("\0") + 1].splitlines()))
        return text

    def _rows_of(self, lines: Iterable[str]) -> Iterator[Row]:
        try:
            for row in split_rows(chain((line.strip(_MARKS) for line in lines), [_END]), self.sep):
                if row == [_END]:
                    return
                if row and row[-1].endswith(_END):  # an open quote swallowed the rest of the file
                    raise csv.Error
                if len(row) > limits.COLUMNS:
                    limits.check_limit(
                        f"The number of columns in {self.name}", len(row), limits.COLUMNS, "Check the separator."
                    )
                self.done += 1
                yield row
        except csv.Error as error:
            raise RidgewiseError(
                f"A quote that opens in row {self.done + 1} of {self.name} is never closed. Close or remove it."
            ) from error

    def rows(self) -> Iterator[Row]:
        return self._rows_of(iter(self._line, ""))

    def _block(self) -> str:
        """Read whole lines, and a few more if that closes a quote."""
        pieces = [self.file.read(BLOCK_LENGTH), self._line()]
        quotes, extra = sum(piece.count('"') for piece in pieces if '"' in piece), 0
        while quotes % 2 and extra < BLOCK_LENGTH // 16 and (line := self._line()):
            pieces.append(line)
            quotes, extra = quotes + line.count('"'), extra + len(line)
        return "".join(pieces)

    def _by_arrow(self, text: str, width: int) -> list[pa.Array] | None:
        if len(text) < WORTH_ARROW or self.sep == " " or not self.sep.isascii() or any(mark in text for mark in _MARKS):
            return None
        if not has_plain_quotes(content := text.encode(), self.sep):
            return None
        from pyarrow import csv as arrow_csv

        names = list(map(str, range(width)))
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(content),
                arrow_csv.ReadOptions(column_names=names, block_size=max(2**20, 200 * width)),
                arrow_csv.ParseOptions(delimiter=self.sep, newlines_in_values=True, ignore_empty_lines=False),
                arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
            )
        except pa.ArrowInvalid:  # ragged
            return None
        self.done += len(table)
        return [column.chunk(0) if column.num_chunks == 1 else column.combine_chunks() for column in table.columns]

    def _by_csv(self, text: str, header: Header) -> list[pa.Array]:
        """The last row may run on past the block, so further lines are taken as it needs them."""
        block, rows, first_row = io.StringIO(text, newline=""), [], self.done + 1
        for row in self._rows_of(chain(block, map(self._without_nul, iter(self._line, "")))):
            rows.append(row)
            if len(row) < header.named and "".join(row).strip():
                self.short, self.first_short = self.short + 1, self.first_short or self.done
                self.short_rows.append(self.done)
            if block.tell() == len(text):
                break
        last = len(header.names) - 1
        for place in _overflowing(rows, last + 1):
            rows[place][last:] = [self.sep.join(rows[place][last:])]
            self.long_rows.append(first_row + place)
        return text_columns(rows, len(header.names), first_row, self.name)

    def _check_no_swallowed_rows(self, columns: list[pa.Array], first_row: int) -> None:
        """Two stray quotes make one cell of all the rows between them."""
        marks, least = len(columns) - 1, 3 if len(columns) > 2 else 10
        for column in columns if marks else ():
            for place in np.flatnonzero(pc.count_substring(column, "\n").to_numpy() > least):
                inner = [line for line in column[int(place)].as_py().splitlines()[1:-1] if line.strip()]
                if len(inner) >= least and 10 * sum(line.count(self.sep) == marks for line in inner) >= 9 * len(inner):
                    raise RidgewiseError(
                        f"A quote that opens in row {first_row + place} of {self.name} closes only {len(inner) + 1:,} "
                        "lines later, and the lines between look like rows. Close or remove it."
                    )

    def blocks(self, header: Header) -> Iterator[tuple[list[pa.Array], int]]:
        """Yield columns of text, with the number of their first row."""
        width = len(header.names)
        while text := self._without_nul(self._block()):
            first_row, lines = self.done + 1, text.count("\n") or text.count("\r")
            if lines * width > 10 * len(text):  # short rows are padded to the header's width
                limits.check_limit(
                    f"The number of cells in {self.name}", lines * width, limits.SPANNED_CELLS, "Check its header."
                )
            columns = self._by_arrow(text, width) or self._by_csv(text, header)
            if len(columns[0]) < lines or not text.endswith("\n"):
                self._check_no_swallowed_rows(columns, first_row)
            yield columns, first_row

    def note_on_long_rows(self, column: str) -> list[str]:
        rows = ", ".join(map(str, self.long_rows[:10])) + (" and others" if len(self.long_rows) > 10 else "")
        said = f"Rows of {self.name} with more cells than the header ({rows}) are taken to end in text of {column!r}."
        return [Doubt(f"{said} Check that their cells are not shifted.", code="long-row")] if self.long_rows else []

    def note_on_short_rows(self, last_row: int) -> list[str]:
        count = self.short - sum(number > last_row for number in self.short_rows)
        said = f"Rows with fewer cells than the header ({count:,}, the first is row {self.first_short})"
        return [Note(f"{said} are taken to end in missing values.", code="header")] if count else []
