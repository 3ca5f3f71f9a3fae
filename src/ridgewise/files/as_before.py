"""Reading new rows as a model's own file was read, unless the user or the new file says otherwise."""

from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TypeVar

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ..errors import RidgewiseError
from ..frames.columns import columns_among
from ..frames.origin import Origin
from ..frames.written_numbers import ambiguous_cell, decimal_votes
from ..notes import Doubt, Note, Remedy, as_note
from .delimited import TextFile
from .options import ReadOptions

T = TypeVar("T")
_REMEMBERED = ("format", "encoding", "sep", "decimal", "header", "sheet", "missing", "codes")
_MARKS = {".": "point", ",": "comma"}
_SAMPLE_ROWS = 2000


@dataclass(frozen=True)
class AsBefore(ReadOptions):
    """The options for new rows, with the origin of the fit's data and the columns that the model reads."""

    before: Origin = field(default_factory=Origin)
    columns: tuple[str, ...] = ()

    def earlier(self, *names: str) -> "AsBefore":
        """Return the options with some of the fit's, where the user gave none."""
        given = {name: value for name, value in self.before.options if name in names}
        return replace(self, **{name: value for name, value in given.items() if not _is_given(getattr(self, name))})  # type: ignore[arg-type]


def _is_given(value: object) -> bool:
    return value not in (None, ()) and value is not False


def remembering(frame: pd.DataFrame, options: ReadOptions) -> pd.DataFrame:
    given = tuple((name, value) for name in _REMEMBERED if _is_given(value := getattr(options, name)))
    return replace(Origin.of(frame), options=given).attach(frame) if given else frame


def as_before(options: ReadOptions, before: Origin, columns: Iterable[str]) -> AsBefore:
    return AsBefore(**vars(options), before=before, columns=tuple(columns)).earlier("missing")


def _first_that_fits(
    tries: Sequence[AsBefore], read: Callable[[AsBefore], T], names_of: Callable[[T], Collection[str]]
) -> T:
    """Return the reading with the most of the model's columns, the earlier one in a tie."""
    first, *others = [options for place, options in enumerate(tries) if options not in tries[:place]]
    if not others:
        return read(first)
    found: list[tuple[int, T]] = []
    for options in (first, *others):
        with suppress(RidgewiseError):
            table = read(options)
            if (count := len(columns_among(names_of(table), options.columns))) == len(options.columns):
                return table
            found.append((count, table))
    return max(found, key=lambda pair: pair[0])[1] if found else read(first)


def sheet_as_before(read: Callable[[ReadOptions], pd.DataFrame], options: ReadOptions) -> pd.DataFrame:
    """Take the fit's sheet if the new workbook has it, and its header's row if no other has the model's columns."""
    if not isinstance(options, AsBefore):
        return read(options)
    tries = [options.earlier("sheet"), options.earlier("sheet", "header"), options, options.earlier("header")]
    return _first_that_fits(tries, read, lambda frame: list(frame.columns))


def _cells(frame: pd.DataFrame, names: Iterable[str]) -> pa.Array:
    return pa.array([cell for name in names for cell in frame[name].dropna().unique()], pa.string())


def _with_decimal_mark(file: TextFile, options: AsBefore) -> TextFile:
    """Only a cell such as ``3.125`` depends on the mark. It is read as in the fit, if the file agrees with that."""
    mark = dict(options.before.options).get("decimal", options.before.decimal)
    if options.decimal is not None or mark not in (".", ","):
        return file
    names = file.header().names
    as_text = replace(file, options=replace(file.options, text=names))
    if (first := next(as_text.frames({}, None, _SAMPLE_ROWS, lambda notes: None), None)) is None:
        return file
    cells = _cells(first, columns_among(first.columns, options.columns))
    either = cells.filter(pc.match_substring_regex(cells, r"^\D*[1-9]\d{0,2}[.,]\d{3}\D*$"))
    cell, other = ambiguous_cell(either), "." if mark == "," else ","
    votes = dict(zip(".,", decimal_votes(cells), strict=True))
    if not any(votes.values()):
        votes = dict(zip(".,", decimal_votes(_cells(first.iloc[:200], first.columns[:1000])), strict=True))
    if any(votes.values()):
        disagrees = votes[other] > 0
    elif mark == ",":
        disagrees = file.sep == "," != options.before.sep and len(names) > 1
    else:
        disagrees = file.sep == ";" != options.before.sep and "," in (cell or "")
    notes: list[str] = []
    if cell and disagrees:
        said = (
            f"The fit's file had a decimal {_MARKS[str(mark)]}, but {file.name} seems to have a {_MARKS[other]}, and "
            f"was read so. That changes {cell!r} a thousandfold."
        )
        notes.append(Doubt(said, Remedy("Read it as the fit's file", {"decimal": mark}), code="other-decimal-mark"))
    elif cell:
        said = f"Read {cell!r} with a decimal {_MARKS[str(mark)]}, as in the fit's file."
        notes.append(Note(said, Remedy("If that is wrong, give the mark", {"decimal": other}), code="decimal-mark"))
    chosen = file.options if disagrees else replace(file.options, decimal=str(mark))
    return replace(file, options=chosen, notes=[*file.notes, *notes])


def text_file(path: Path, name: str, options: ReadOptions) -> TextFile:
    if not isinstance(options, AsBefore):
        return TextFile.sniff(path, name, options)

    def sniffed(each: AsBefore) -> TextFile:
        file = TextFile.sniff(path, name, each)
        is_guessed = any(as_note(note).code == "encoding" for note in file.notes)
        return TextFile.sniff(path, name, each.earlier("encoding")) if is_guessed else file

    tries = [options, options.earlier("header"), options.earlier("sep", "header", "encoding")]
    return _with_decimal_mark(_first_that_fits(tries, sniffed, lambda file: file.header().names), options)
