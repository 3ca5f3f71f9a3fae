"""Numbers as people and spreadsheets write them: decimal commas, separators, percent and currency signs."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..numerics.arrays import Array
from .units import clash_of_signs

MISSING_MARKS = (
    *("", "NA", "N/A", "n/a", "N/a", "n.a.", "N.A.", "NaN", "nan", "NULL", "null", "<NA>"),
    *(".", "-", "--", "–", "—", "#N/A", "#NV", "#NULL!"),
)
# In a text column these may be real answers, so they count as missing among numbers only.
_MISSING_AMONG_NUMBERS = pa.array([*MISSING_MARKS, "na", "Na", "None", "none", "Null", "NAN", "?"])

_UNIT = r"(?:%|(?:US|R|A|C|NZ|HK)?\p{Sc}|USD|EUR|GBP|CHF|JPY|kr\.?|zł)"
_START = rf"^(?:{_UNIT}|(?i:inf))"  # the letters with which a number may begin
_GAP = r"[ '’\x{00a0}\x{202f}\x{2009}]"
_EXPONENT = r"(?:[eE][-+]?\d+)?"
_GRADES = np.arange(1, 11)  # among these alone, "5-" is a little under 5, and no accountant's −5


def _pattern(decimal: str) -> str:
    point, group = (r"\.", ",") if decimal == "." else (",", r"\.")
    grouped = rf"[1-9]\d{{0,2}}(?:(?:{group}\d{{3}})+|(?:{_GAP}\d{{3}})+|(?:{group}\d{{2}})+{group}\d{{3}})"
    return rf"^[-+]?(?:(?:(?:\d+|{grouped})(?:{point}\d*)?|{point}\d+){_EXPONENT}|(?i:inf|infinity))$"


@dataclass(frozen=True)
class Numbers:
    values: Array  # NaN where a cell is missing or stray
    stray: Array  # cells that are neither a number nor missing
    decimal: str
    units: tuple[str, ...] = ()  # the percent and currency signs that were dropped
    ambiguous: str | None = None  # a cell such as "1,234", where nothing said which mark is the decimal
    clash: tuple[str, str] | None = None  # two cells whose signs show different units


def _mask(array: pa.Array) -> Array:
    return np.asarray(pc.fill_null(array, False).to_numpy(zero_copy_only=False))


def _bare(cells: pa.Array) -> pa.Array:
    """Drop units, and write signs the plain way."""
    cells = pc.replace_substring(cells, "−", "-")
    wide = pc.match_substring_regex(cells, "[０-９]")
    if pc.any(wide).as_py():  # full-width digits
        cells = pc.if_else(wide, pc.utf8_normalize(cells, "NFKC"), cells)
    cells = pc.replace_substring_regex(cells, r"^\((.*\d.*)\)$", r"-\1")
    cells = pc.replace_substring_regex(cells, rf"^([-+]?){_UNIT}{_GAP}*", r"\1")
    cells = pc.replace_substring_regex(cells, rf"{_GAP}*{_UNIT}$", "")
    return pc.replace_substring_regex(cells, r"^([\d.,]+)-$", r"-\1")


def decimal_votes(cells: pa.Array) -> tuple[int, int]:
    """Count the cells that are a number only with a decimal point, and only with a decimal comma."""
    distinct, counts = pc.value_counts(cells).flatten()
    is_marked = pc.match_substring_regex(distinct, "[.,．，]")
    return _votes(_bare(distinct.filter(is_marked)), counts.filter(is_marked).to_numpy())


def _votes(bare: pa.Array, counts: Array | int = 1) -> tuple[int, int]:
    point, comma = (_mask(pc.match_substring_regex(bare, _pattern(mark))) for mark in ".,")
    return int(np.sum(counts * (point & ~comma))), int(np.sum(counts * (comma & ~point)))


def parse_numbers(cells: Iterable[str] | pa.Array, decimal: str | None = None, fallback: str = ".") -> Numbers:
    """Read text cells as numbers. Without ``decimal`` the cells decide, or failing that ``fallback``."""
    if not isinstance(cells, pa.Array):
        cells = pa.array(list(cells), pa.string())
    mark = decimal or fallback
    if mark == "." or not pc.any(pc.match_substring(cells, ".")).as_py():
        with suppress(pa.ArrowInvalid):  # plain numbers, as nearly all are
            for part in (cells[:50], cells):  # a cast that fails is slow, so a few cells try first
                plain = pc.cast(part if mark == "." else pc.replace_substring(part, ",", "."), pa.float64())
            doubtful = ambiguous_cell(cells[:50]) if decimal is None and mark == "," else None
            return Numbers(plain.to_numpy(zero_copy_only=False), np.zeros(len(cells), bool), mark, (), doubtful)
    coded = cells.dictionary_encode()
    numbers = _parse_distinct(coded.dictionary, decimal, fallback)
    places = pc.fill_null(coded.indices, -1).to_numpy()
    return replace(
        numbers, values=np.append(numbers.values, np.nan)[places], stray=np.append(numbers.stray, False)[places]
    )


def ambiguous_cell(cells: pa.Array) -> str | None:
    """Return a cell such as "1,234", if no other cell shows which mark is the decimal."""
    return _ambiguous(cells, _bare(cells))


def _ambiguous(cells: pa.Array, bare: pa.Array) -> str | None:
    either = _mask(pc.match_substring_regex(bare, r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"))
    return cells[int(np.argmax(either))].as_py() if either.any() and len(set(_votes(bare))) == 1 else None


def _parse_distinct(cells: pa.Array, decimal: str | None, fallback: str) -> Numbers:
    cells = pc.utf8_trim_whitespace(cells)
    is_present = _mask(pc.is_valid(cells)) & ~_mask(pc.is_in(cells, _MISSING_AMONG_NUMBERS))
    # Times and ids are often all distinct and never numbers, so they are spared the patterns below.
    is_word = _mask(pc.match_substring_regex(cells, "^[A-Za-z]")) & ~_mask(pc.match_substring_regex(cells, _START))
    may_count = is_present & ~is_word & ~_mask(pc.match_substring(cells, ":"))
    cells = pc.if_else(may_count, cells, pa.scalar(None, cells.type))
    if not pc.any(pc.match_substring_regex(cells, "[0-9０-９]|(?i:inf)")).as_py():  # so are columns of words
        return Numbers(np.full(len(cells), np.nan), is_present, decimal or fallback)
    bare, ambiguous = _bare(cells), None
    if decimal is None:
        points, commas = _votes(bare)
        decimal = fallback if points == commas else "." if points > commas else ","
        ambiguous = _ambiguous(cells, bare) if points == commas else None
    valid = _mask(pc.match_substring_regex(bare, _pattern(decimal)))
    digits = pc.replace_substring_regex(bare, _GAP + ("|," if decimal == "." else r"|\."), "")
    digits = pc.if_else(valid, pc.replace_substring(digits, ",", "."), pa.scalar(None, digits.type))
    values = pc.cast(digits, pa.float64()).to_numpy(zero_copy_only=False)
    if np.isin(np.abs(values[valid]), _GRADES).all() and np.any(values[valid] > 0):
        valid = valid & ~_mask(pc.ends_with(cells, "-"))
        values = np.where(valid, values, np.nan)
    units, clash = _signs(pc.filter(cells, valid), values[valid])
    return Numbers(values, is_present & ~valid, decimal, units, ambiguous, clash)


def _signs(cells: pa.Array, values: Array) -> tuple[tuple[str, ...], tuple[str, str] | None]:
    """Return the percent and currency signs among numbers, and two cells that they put in different units."""
    signs = pc.struct_field(pc.extract_regex(cells, f"(?P<unit>{_UNIT})"), "unit")
    units = tuple(sorted(pc.unique(pc.drop_null(signs)).to_pylist()))
    may_clash = len(units) > 1 or (units == ("%",) and signs.null_count > 0)
    places = clash_of_signs(signs.to_pylist(), values) if may_clash else None
    return units, places and (cells[places[0]].as_py(), cells[places[1]].as_py())
