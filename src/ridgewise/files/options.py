"""The guesses about a file that a user can override."""

import codecs
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..errors import RidgewiseError, check_count, chosen
from ..names import FileFormat, names_of
from ..notes import Remedy

FORMATS = names_of(FileFormat)
_PLAIN_ENDINGS = (".csv", ".tsv", ".parquet", ".pq", ".csv.gz", ".tsv.gz")
TABLE_ENDINGS = (*_PLAIN_ENDINGS, *(f".{ending}" for ending in (*FORMATS, "json", "ndjson", "eval")))
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "pipe": "|"}


def as_tuple(values: Any) -> tuple[Any, ...]:
    """Return one value, several or None as a tuple."""
    if values is None:
        return ()
    return (values,) if isinstance(values, str | int | float) else tuple(values)


def is_plain_table(name: str) -> bool:
    """Say if a file is CSV or Parquet by its name."""
    return name.lower().endswith(_PLAIN_ENDINGS)


def is_own_table(name: str) -> bool:
    """Say if a file is a table that comes before any logs beside it. AlpacaEval's leaderboard only sums those up."""
    return is_plain_table(name) and name.rpartition("/")[2] != "leaderboard.csv"


def is_lock_file(name: str) -> bool:
    """Excel keeps ``~$name.xlsx`` beside an open workbook. The app stores that as ``_$name.xlsx``."""
    return name.startswith(("~$", "_$", ".~lock."))


def is_hidden(parts: Sequence[str], marks: str) -> bool:
    """Say if a path has a part that begins with one of ``marks``, or is a program's own.

    lm-evaluation-harness names the folder of the model ``./best`` as ``.__best``, and of ``/m/best`` as ``__m__best``.
    """
    if is_lock_file(parts[-1]) or "__MACOSX" in parts:
        return True
    if parts[-1].startswith(("samples_", "results_")) and ".json" in parts[-1]:
        parts = [part for part in parts if "__" not in part]
    return any(part[0] in marks for part in parts)


def option_needed(said: str, option: str, label: str, value: object = ...) -> RidgewiseError:
    """Return an error that one of the options below would mend."""
    return RidgewiseError(said, Remedy(label, {option: value}), code=f"needs-{option}", argument=option)


@dataclass(frozen=True)
class ReadOptions:
    format: str | None = None
    encoding: str | None = None
    sep: str | None = None
    decimal: str | None = None
    header: int | None = None
    sheet: str | int | None = None
    missing: Any = ()
    text: Any = ()
    codes: bool = False
    labels: tuple[str, ...] = ()  # as ``text``, but only in a file whose columns have no types of their own
    gather: bool = False  # like sheets and files stack, and a JSON object is searched for its records

    def __post_init__(self) -> None:
        object.__setattr__(self, "missing", tuple(str(code).strip() for code in as_tuple(self.missing)))
        object.__setattr__(self, "text", tuple(map(str, as_tuple(self.text))))
        if self.format is not None:
            object.__setattr__(self, "format", chosen("format", self.format, FORMATS))
        if self.decimal not in (None, ".", ","):
            raise RidgewiseError(f"decimal must be '.' or ',', not {self.decimal!r}.", argument="decimal")
        if self.header is not None:
            check_count("header", self.header, 0)
        if self.sep is not None:
            object.__setattr__(self, "sep", _SEPARATOR_NAMES.get(str(self.sep), self.sep))
            if not isinstance(self.sep, str) or len(self.sep) != 1 or self.sep in '\r\n"':
                raise RidgewiseError(f"sep must be one character, 'tab' or 'space', not {self.sep!r}.", argument="sep")
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except (LookupError, TypeError):
                raise RidgewiseError(
                    f"Unknown encoding {self.encoding!r}. Try utf-8 or cp1252.", argument="encoding"
                ) from None
