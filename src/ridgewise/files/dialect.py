"""Guessing a text file's encoding and separator."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from ..errors import RidgewiseError
from ..notes import Caveat, Note, Remedy
from .code_pages import accented_lines, decodes, latin_page
from .header import Row, looks_numeric
from .options import option_needed

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1255",
    "cp1256",
    "cp932",
    "gb18030",
    "cp949",
    "cp950",
]
WINDOWS_MARKS = "pasted-windows-marks"  # the code of a note, and the codecs' error handler that it calls for
_PASTED = b"\x85\x91\x92\x93\x94\x95\x96\x97\xa0"
_PLAINLY_UTF8 = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\xbf]{2}")
_WORD = re.compile(r'"((?:[^"]|"")*)"|(\S+)')


def _pasted_mark(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError) or error.object[error.start] not in _PASTED:
        raise error
    return error.object[error.start : error.start + 1].decode("cp1252"), error.start + 1


codecs.register_error(WINDOWS_MARKS, _pasted_mark)


def _code_page(head: bytes) -> tuple[str, bool]:
    """Return the likeliest encoding of text that is not Unicode, and whether it is clearly so."""
    if decodes(head, "cp932") and re.search("[ぁ-んァ-ン]{2}", head[:200_000].decode("cp932", "ignore")):
        return "cp932", True  # kana settle it, where the detector takes short Japanese for Korean
    # Lone accents are too little for a detector, which then picks rare code pages. Runs are a script.
    runs = re.findall(rb"[\x80-\xff]+", accented_lines(head))
    if sum(map(len, runs)) <= 1.7 * len(runs) and (found := latin_page(head)):
        return found
    from charset_normalizer import from_bytes

    best = from_bytes(accented_lines(head), cp_isolation=_CODE_PAGES).best()
    return (best.encoding, best.coherence > 0) if best else ("latin-1", False)


def nul_error(name: str, line: int) -> RidgewiseError:
    return RidgewiseError(f"Line {line} of {name} holds a NUL character, so the file may be damaged. Remove it.")


def guess_encoding(head: bytes, name: str, lines_before: int = 0) -> tuple[str, list[str]]:
    """Return the encoding, and a note if it is only a guess."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding, []
    if b"\0" in head:
        even, odd = head[:4000:2].count(0), head[1:4000:2].count(0)
        if max(even, odd) > len(head[:4000]) / 8 and min(even, odd) < max(even, odd) / 8:
            return "utf-16-be" if even > odd else "utf-16-le", []
        if decodes(head, "utf-8") and head.count(0) < len(head) / 50:
            raise nul_error(name, lines_before + len(head[: head.index(0) + 1].splitlines()))
        raise RidgewiseError(
            f"{name} is not a text file or a known kind of table: it holds NUL bytes. Save it as CSV or xlsx."
        )
    if decodes(head, "utf-8"):
        return "utf-8", []
    if _PLAINLY_UTF8.search(head) and decodes(head, "utf-8", WINDOWS_MARKS):
        said = "The file is UTF-8, but for some quotes and dashes that were read as cp1252."
        return "utf-8", [Note(said, code=WINDOWS_MARKS)]
    lenient = head.decode("utf-8", "replace")
    broken = lenient.count("\ufffd")
    if sum(map(len, re.findall(r"[^\x00-\x7f\ufffd]+", lenient))) > 4 * broken:
        line = lines_before + len(lenient[: lenient.index("\ufffd") + 1].splitlines())
        said = f"{name} is UTF-8 but for a stray byte in line {line}. Correct it."
        raise option_needed(said, "encoding", "If it is not UTF-8, give its encoding")
    encoding, is_clear = _code_page(head)
    remedy = Remedy("If names look wrong, give its encoding", {"encoding": ...})
    if is_clear:
        return encoding, [Note(f"The file is not UTF-8; read it as {encoding}.", remedy, code="encoding")]
    said = f"The file is not UTF-8, and its text does not settle the encoding; read it as {encoding}."
    return encoding, [Caveat(said, remedy, code="encoding")]


def split_rows(lines: Iterable[str], sep: str) -> Iterator[Row]:
    """Split lines into cells. A space as separator stands for any run of white space."""
    if sep == " ":
        return ([bare or quoted.replace('""', '"') for quoted, bare in _WORD.findall(line)] for line in lines)
    csv.field_size_limit(max(csv.field_size_limit(), 2**24))
    return csv.reader(lines, delimiter=sep, skipinitialspace=sep != "\t")


def _fitness(text: str, sep: str) -> tuple[bool, int]:
    """Rate a separator: does it give a header of words, and how many rows does it split alike?"""
    try:
        rows = [row for row in islice(split_rows(io.StringIO(text, newline=""), sep), 200) if "".join(row).strip()]
    except csv.Error:
        return False, 0
    split = [row for row in rows if len(row) > 1]
    if not split or 2 * len(split) < min(len(rows), 4):
        return False, 0
    width, agreeing = Counter(map(len, split)).most_common(1)[0]
    first = next(row for row in split if len(row) >= width - 1)
    if sep == " " and any(mark in cell for cell in first for mark in ",;|"):
        return False, 0
    headed = 2 * len(split) > len(rows) and sum(map(looks_numeric, first)) < len(first) / 2
    return headed, len(split) + agreeing


def guess_separator(text: str) -> str:
    if declared := re.match(r'"?sep=(.)"?[\r\n]', text):
        return declared[1]
    fitness = {sep: _fitness(text, sep) for sep in "\t;|,"}
    best = max(fitness, key=lambda sep: fitness[sep])  # a tie goes to the mark least likely inside a cell
    if not fitness[best][0] and _fitness(text, " ") > fitness[best]:
        return " "
    return best if fitness[best][1] else ","
