"""CSV, TSV and other delimited text. Whole or in batches, it goes through the same steps."""

import io
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import IO

import pandas as pd
import pyarrow as pa

from .. import limits
from ..errors import RidgewiseError
from ..notes import Note, as_note
from . import ibex
from .column_types import Kind, Typer
from .dialect import WINDOWS_MARKS, guess_encoding, guess_separator
from .footer import FOOTER_REACH, without_footer
from .header import Header, find_header, head_of
from .options import ReadOptions, option_needed
from .packing import check_whole_file, open_bytes
from .text_blocks import RowReader

_HEAD_BYTES = 4_000_000

Block = tuple[list[pa.Array], int]  # columns of text, and the number of their first row


def _joined(blocks: Sequence[Block]) -> Block:
    if len(blocks) == 1:
        return blocks[0]
    return [pa.concat_arrays(pieces) for pieces in zip(*(columns for columns, _ in blocks), strict=True)], blocks[0][1]


def _of_length(blocks: Iterable[Block], length: int) -> Iterator[Block]:
    """Cut and join blocks to so many rows each."""
    held: list[Block] = []
    for block in blocks:
        held.append(block)
        if (rows := sum(len(columns[0]) for columns, _ in held)) >= length:
            (columns, first_row), whole = _joined(held), rows - rows % length
            for start in range(0, whole, length):
                yield [column[start : start + length] for column in columns], first_row + start
            held = [([column[whole:] for column in columns], first_row + whole)] if whole < rows else []
    if held:
        yield _joined(held)


@lru_cache(maxsize=1024)
def _later_encoding(path: Path, name: str, modified: int, as_table: bool) -> tuple[str, list[str]]:
    """Judge a file that begins in plain ASCII by the first stretch that is not. Each pass would ask again."""
    with open_bytes(path) as file:
        lines = unbroken = 0
        while (chunk := file.read(_HEAD_BYTES)).isascii():
            unbroken = 0 if b"\n" in chunk or b"\r" in chunk else unbroken + len(chunk)
            if not chunk or (as_table and unbroken > limits.LINE_LENGTH):  # the reader will refuse such a line
                return "utf-8", []
            lines += chunk.count(b"\n")
        return guess_encoding(chunk + file.read(2**16), name, lines)


@dataclass(frozen=True)
class TextFile:
    path: Path
    name: str
    options: ReadOptions
    encoding: str
    sep: str
    notes: list[str]
    is_ibex: bool = False

    @classmethod
    def sniff(cls, path: Path, name: str, options: ReadOptions, as_table: bool = True) -> "TextFile":
        with open_bytes(path) as file:
            head = file.read(_HEAD_BYTES)
        encoding, notes = (options.encoding, []) if options.encoding else guess_encoding(head, name)
        if not options.encoding and len(head) == _HEAD_BYTES and head.isascii() and encoding == "utf-8":
            encoding, notes = _later_encoding(path, name, path.stat().st_mtime_ns, as_table)
        text = head[:1_000_000].decode(encoding, errors="replace").lstrip("\ufeff")
        if re.match(r"\s*<(!doctype|html|\?xml|table)", text, re.IGNORECASE):
            raise RidgewiseError(f"{name} is a web page or XML, not a table. Save it as CSV or xlsx.")
        if options.header is None and ibex.is_ibex(text):
            check_whole_file(path, name, "Split it.")
            kept = "; kept the choices on its scales" if options.gather else ""
            note = Note(f"These are results of PCIbex or Ibex, whose comments name the columns{kept}.", code="header")
            return cls(path, name, options, encoding, ",", [*notes, note], is_ibex=True)
        return cls(path, name, options, encoding, options.sep or guess_separator(text), notes)

    @contextmanager
    def opened(self) -> Iterator[IO[str]]:
        errors = WINDOWS_MARKS if any(as_note(note).code == WINDOWS_MARKS for note in self.notes) else "strict"
        with io.TextIOWrapper(open_bytes(self.path), self.encoding, errors, newline="") as file:
            try:
                yield ibex.as_csv(file, self.name, self.options.gather) if self.is_ibex else file
            except UnicodeError as error:
                said = f"{self.name} is not valid {self.encoding} throughout."
                raise option_needed(said, "encoding", "Give its encoding, which may be cp1252") from error

    def header(self) -> Header:
        with self.opened() as file:
            head = head_of(RowReader(file, self.name, self.sep).rows(), self.options.header)
        header = find_header(head, self.name, self.options.header)
        return replace(header, notes=self.notes + header.notes)

    def _body(self, header: Header, tell: Callable[[list[str]], None]) -> Iterator[Block]:
        """Yield the rows between the header and any footer, and at the end ``tell`` what was found."""
        with self.opened() as file:
            reader, held = RowReader(file, self.name, self.sep), deque[Block]()
            deque(islice(reader.rows(), header.body), maxlen=0)
            for block in reader.blocks(header):
                held.append(block)
                while len(held) > 1 and reader.done - held[1][1] > 2 * FOOTER_REACH:
                    yield held.popleft()
        if held:
            columns, first_row = _joined(held)
            columns, notes = without_footer(columns, header, first_row)
            notes += reader.note_on_long_rows(header.names[-1])
            tell(notes + reader.note_on_short_rows(first_row + len(columns[0]) - 1))
            yield columns, first_row

    def whole(self) -> pd.DataFrame:
        header, notes = self.header(), list[str]()
        if not (blocks := list(self._body(header, notes.extend))):
            raise RidgewiseError(f"{self.name} has a header but no rows of data.")
        typer = Typer(replace(header, notes=header.notes + notes), self.options, self.name, self.sep)
        return typer.frame(*_joined(blocks))

    def frames(
        self,
        kinds: dict[str, Kind],
        wanted: Sequence[str] | None,
        batch_rows: int | None,
        tell: Callable[[list[str]], None],
    ) -> Iterator[pd.DataFrame]:
        """Yield batches. An empty ``kinds`` is filled from the first, and then guides the rest."""
        header = self.header()
        typer = Typer(header, self.options, self.name, self.sep, kinds)
        if absent := [name for name in wanted or kinds if name not in header.names]:
            said = f"{self.name} lacks the column {absent[0]!r}, which the first file has."
            raise RidgewiseError(said, code="lacks-column", column=absent[0])
        blocks = self._body(header, tell)
        for columns, first_row in _of_length(blocks, batch_rows) if batch_rows else blocks:
            yield typer.frame(columns, first_row, wanted)
