"""Columns of text cells to typed columns. A file's first batch settles what the rest could read two ways."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas.api.extensions import ExtensionArray

from ..errors import RidgewiseError, counted, listing
from ..frames.arrow_columns import EXACT_IN_A_FLOAT
from ..frames.columns import columns_among, factorised, find_column, holds_lists, is_numeric, match_column
from ..frames.origin import Origin
from ..frames.units import mixed_units
from ..frames.written_numbers import MISSING_MARKS, Numbers, ambiguous_cell, decimal_votes, parse_numbers
from ..notes import Note, Remedy
from ..numerics.arrays import Array
from .header import Header, Row
from .options import ReadOptions

_NULL = pa.scalar(None, pa.string())
_INVISIBLE = str.maketrans("\u00a0\u202f", "  ", "\u200b\ufeff")


def text_columns(rows: Sequence[Row], width: int, first_row: int, name: str) -> list[pa.Array]:
    """Turn rows into ``width`` Arrow columns, padding the short rows."""
    for offset, row in enumerate(rows):
        if len(row) > width and any(cell.strip() for cell in row[width:]):
            raise RidgewiseError(
                f"Row {first_row + offset} of {name} has {len(row)} cells, but the header has {width}. "
                "Put quotes round a cell that contains the separator.",
                Remedy("If the separator is another, give it", {"sep": ...}),
                Remedy("Give the header's row", {"header": ...}),
                code="long-row",
                argument="sep",
            )
    padded = [row if len(row) == width else (row + [""] * width)[:width] for row in rows]
    columns = zip(*padded, strict=True) if padded else [()] * width
    return [pa.array(column, pa.string()) for column in columns]


def _thinned(cells: pa.Array) -> pa.Array:
    """Drop repeats where there are many, since a pattern costs far more a cell than finding them does."""
    return pc.unique(cells) if len(cells) > 1000 and len(pc.unique(cells[:1000])) < 500 else cells


def _all_match(cells: pa.Array, pattern: str) -> bool:
    present = pc.drop_null(cells)
    if not len(present) or not pc.match_substring_regex(present[:1], pattern)[0].as_py():
        return False
    return bool(pc.all(pc.match_substring_regex(present, pattern)).as_py())


def _as_seen(cells: pa.Array) -> pa.Array:
    """Make text that looks the same be the same: no-break and zero-width spaces, and accents in two pieces."""
    if pc.all(pc.string_is_ascii(cells)).as_py() is not False:
        return cells
    coded = cells.dictionary_encode()
    seen = [unicodedata.normalize("NFC", text.translate(_INVISIBLE)).strip() for text in coded.dictionary.to_pylist()]
    return pa.array(seen, pa.string()).take(coded.indices)


def declared_numbers(options: ReadOptions) -> Array:
    return parse_numbers(options.missing).values if options.missing else np.empty(0)


def with_options(frame: pd.DataFrame, options: ReadOptions) -> pd.DataFrame:
    """Apply ``missing`` and ``text`` to a frame whose columns have types of their own."""
    for name, column in frame.items() if options.missing else ():
        if is_numeric(column) and column.dtype.kind != "b":
            is_code = np.isin(column.to_numpy(float, na_value=np.nan), declared_numbers(options))
        elif holds_lists(column):
            continue
        else:
            codes, labels = factorised(column)
            is_code = np.append([label in options.missing for label in labels], False).astype(bool)[codes]
        if is_code.any():
            is_long = column.dtype.kind in "iu" and column.abs().max() >= EXACT_IN_A_FLOAT
            frame[name] = (column.convert_dtypes() if is_long else column).mask(is_code)
    for name in columns_among(frame.columns, options.text):
        if not holds_lists(frame[name]):
            codes, labels = factorised(frame[name])
            frame[name] = pd.Series(np.array([*labels, np.nan], dtype=object)[codes], frame.index, dtype=object)
    return frame


def _is_code(cells: pa.Array) -> bool:
    """Say if whole numbers are ids, which have leading zeros or more digits than a float holds."""
    if not _all_match(cells[:100], r"^-?\d+$") and cells[:100].null_count < len(cells[:100]):
        return False
    return bool(pc.any(pc.match_substring_regex(cells, r"^0\d|^-?\d{16}")).as_py()) and _all_match(cells, r"^-?\d+$")


class Kind(NamedTuple):
    name: str  # text, boolean, number, or mixed for numbers with a few words among them
    decimal: str
    is_settled: bool = False  # some cell showed the decimal mark
    units: tuple[str, ...] = ()
    opening: tuple[str, ...] = ()  # the first cells, for later batches to compare their units with


def _kind_of(cells: pa.Array, numbers: Numbers) -> Kind:
    if numbers.clash or _is_code(cells := _thinned(cells)):
        return Kind("text", numbers.decimal)
    if _all_match(cells, "^(?i:true|false)$"):
        return Kind("boolean", numbers.decimal)
    if 2 * numbers.stray.sum() > np.sum(~np.isnan(numbers.values)):
        return Kind("text", numbers.decimal)
    is_settled = any(pc.any(pc.match_substring_regex(part, "[.,]")).as_py() for part in (cells[:100], cells))
    return Kind("mixed" if numbers.stray.any() else "number", numbers.decimal, is_settled)


def _check_later_units(name: str, first: Kind, cells: pa.Array, numbers: Numbers) -> None:
    if numbers.clash or numbers.units != first.units:
        together = pa.concat_arrays([pa.array(first.opening, cells.type), cells])
        if clash := numbers.clash or parse_numbers(together, numbers.decimal).clash:
            label = "If it is a category, or each item has a unit of its own, keep it as text"
            remedy = Remedy(label, {"text": ...})
            raise RidgewiseError(mixed_units(name, clash), remedy, code="needs-text", argument="text", column=name)


@dataclass
class Typer:
    """Converts batches of a file's text."""

    header: Header
    options: ReadOptions
    name: str
    sep: str = ","
    kinds: dict[str, Kind] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    money: list[str] = field(default_factory=list)

    def frame(self, columns: list[pa.Array], first_row: int, wanted: Sequence[str] | None = None) -> pd.DataFrame:
        """Convert one batch, whose first row has the number ``first_row`` in the file."""
        cells, passed = self._data_rows([pc.utf8_trim_whitespace(column) for column in columns])
        gaps = tuple((passed - np.arange(len(passed))).tolist())
        origin = Origin(self.name, first_row, gaps, layout=self.header.layout, questions=self.header.questions)
        frame = self.typed(cells, wanted, origin)
        marks = {kind.decimal for kind in self.kinds.values() if kind.is_settled}
        origin = replace(origin, sep=self.sep, decimal=marks.pop() if len(marks) == 1 else "")
        return replace(origin, notes=(*self.header.notes, *self.notes), money=tuple(self.money)).attach(frame)

    def typed(
        self, cells: dict[str, pa.Array], wanted: Sequence[str] | None = None, origin: Origin | None = None
    ) -> pd.DataFrame:
        if is_first := not self.kinds:
            self._decide(cells)
        names = wanted or self.kinds
        return pd.DataFrame(
            {name: self._convert(name, cells[name], is_first, origin or Origin()) for name in names}, copy=False
        )

    def _data_rows(self, columns: list[pa.Array]) -> tuple[dict[str, pa.Array], Array]:
        """Drop blank rows and repeats of the header. Returns the rest, and where the dropped ones were."""
        blank, again = np.ones(len(columns[0]), bool), np.ones(len(columns[0]), bool)
        for column, title in zip(columns, self.header.cells, strict=True):
            if not (blank.any() or again.any()):
                break
            blank &= pc.equal(column, "").to_numpy(zero_copy_only=False)
            again &= pc.equal(column, title).to_numpy(zero_copy_only=False)
        again &= ~blank & any(title[:1].isalpha() for title in self.header.cells)
        if again.any() and not self.kinds:
            self.notes.append(
                Note(f"Skipped {counted(int(again.sum()), 'row')} with the header again.", code="skipped")
            )
        if (dropped := blank | again).any():
            columns = [pc.filter(column, ~dropped) for column in columns]
        return dict(zip(self.header.names, columns, strict=True)), np.flatnonzero(dropped)

    def _present(self, cells: pa.Array, marks: Sequence[str] = MISSING_MARKS) -> pa.Array:
        return pc.if_else(pc.is_in(cells, pa.array([*marks, *self.options.missing])), _NULL, cells)

    def _decide(self, cells: dict[str, pa.Array]) -> None:
        if not len(next(iter(cells.values()))):
            raise RidgewiseError(f"{self.name} has a header but no rows of data.")
        as_text = {match_column(name, cells) for name in (*self.options.text, *self.options.labels)}
        sample = pa.concat_arrays([column[: max(20, 200_000 // len(cells))] for column in cells.values()])
        points, commas = decimal_votes(sample)
        lone_commas = self.sep != "," and pc.any(pc.match_substring_regex(sample, r"^-?\d+,\d+$")).as_py()
        fallback = "," if commas > points or (not points and lone_commas) else "."
        units: dict[str, list[str]] = {}
        for (name, column), title in zip(cells.items(), self.header.cells, strict=True):
            present = self._present(column)
            if not title and any(self.header.cells) and self._is_filler(name, present):
                continue
            numbers = parse_numbers(present, self.options.decimal, fallback)
            kind = self.kinds[name] = Kind("text", fallback) if name in as_text else _kind_of(present, numbers)
            if kind.name == "number":
                units.update({unit: [*units.get(unit, []), name] for unit in numbers.units})
                opening = tuple(pc.drop_null(present[:1000])[:20].to_pylist())
                self.kinds[name] = kind._replace(units=numbers.units, opening=opening)
                if bool(points) == bool(commas):
                    self._note_ambiguity(name, present, numbers)
            elif numbers.clash and name not in as_text:
                self.notes.append(f"Kept {name!r} as text, since it mixes units, as in {listing(numbers.clash)}.")
                if numbers.units != ("%",):
                    self.money.append(name)
            is_text = kind.name in ("text", "mixed")
            if is_text and (marked := present.null_count - self._present(column, [""]).null_count):
                self.notes.append(f"In {name!r}, read {counted(marked, 'cell')} such as 'NA' or '-' as missing.")
        if self.options.decimal is None and commas and any(kind[:2] == ("number", ",") for kind in self.kinds.values()):
            self.notes.append("Read the comma as the decimal mark.")
        self.money += [name for unit, names in units.items() if unit != "%" for name in names]
        self.notes += [f"Dropped the sign {unit!r} in {listing(names)}." for unit, names in units.items()]

    def _note_ambiguity(self, name: str, cells: pa.Array, numbers: Numbers) -> None:
        may_group = self.sep == ";" and self.options.decimal is None  # where points often mark the thousands
        if cell := numbers.ambiguous or (may_group and ambiguous_cell(cells[:50])):
            value = parse_numbers([cell], numbers.decimal).values[0]
            remedy = Remedy(
                "If that is wrong, give the decimal mark", {"decimal": "," if numbers.decimal == "." else "."}
            )
            self.notes.append(Note(f"In {name!r}, read {cell!r} as {value:g}.", remedy, code="decimal-mark"))

    def _is_filler(self, name: str, cells: pa.Array) -> bool:
        """Say if a column without a header is blank, or merely numbers the rows."""
        if cells.null_count == len(cells):
            return True
        numbers = parse_numbers(cells).values
        if len(cells) > 2 and numbers[0] in (0, 1) and np.all(np.diff(numbers) == 1):
            self.notes.append(Note(f"Left out {name}, which has no header and only numbers the rows.", code="skipped"))
            return True
        return False

    def _later_kind(self, name: str, cells: pa.Array, first: Kind, origin: Origin) -> Kind:
        """Type a batch that does not fit the first one's kind. Labels and numbers are matched alike further on."""
        kind = _kind_of(cells, parse_numbers(cells, self.options.decimal, first.decimal))
        if first.is_settled and kind.is_settled and kind.decimal != first.decimal:
            position = int(np.argmax(parse_numbers(cells, first.decimal).stray))
            said = (
                f"Column {name!r} began with {first.decimal!r} as its decimal mark, but {origin.place(position)} has "
                f"{cells[position].as_py()[:60]!r}. Correct the cell."
            )
            remedy = Remedy("If the cell is right, give the decimal mark", {"decimal": kind.decimal})
            raise RidgewiseError(said, remedy, code="needs-decimal", argument="decimal", column=name)
        return kind

    def _convert(
        self, name: str, cells: pa.Array, is_first: bool, origin: Origin
    ) -> Array | pd.Series | ExtensionArray:
        kind, cells = self.kinds[find_column(name, self.kinds)], self._present(cells)
        numbers = parse_numbers(cells, kind.decimal) if kind.name == "number" else None
        if numbers is not None and not is_first:
            _check_later_units(name, kind, cells, numbers)
        may_differ = not is_first and kind.name in ("number", "boolean") and cells.null_count < len(cells)
        if may_differ and (numbers is None or numbers.stray.any() or _is_code(_thinned(cells))):
            kind, numbers = self._later_kind(name, cells, kind, origin), None
        if kind.name == "boolean":
            return pd.array(pc.equal(pc.utf8_lower(cells), "true").to_pylist(), dtype="boolean")
        if kind[:2] == ("mixed", ","):  # settle the numbers' decimal mark while it is known
            values = parse_numbers(cells, ",").values
            cells = pc.if_else(np.isnan(values), cells, pc.cast(pa.array(values), pa.string()))
        if kind.name != "number":
            return _as_seen(cells).to_pandas()
        values = (numbers or parse_numbers(cells, kind.decimal)).values
        if self.options.missing:
            values = np.where(np.isin(values, declared_numbers(self.options)), np.nan, values)
        is_whole = np.all(np.abs(values) < EXACT_IN_A_FLOAT) and _all_match(_thinned(cells), r"^-?\d+$")
        return values.astype(np.int64) if is_whole else values
