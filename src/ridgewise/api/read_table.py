"""``read_table``."""

import os
from collections.abc import Sequence
from typing import IO

import pandas as pd

from ..errors import RidgewiseError
from ..files.any_format import read_file
from ..files.options import ReadOptions
from ..frames.columns import find_column
from ..names import FileFormat
from ..sources.paths import is_path
from ..sources.source import read_files


def read_table(
    source: str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | IO[str] | IO[bytes],
    *,
    format: FileFormat | None = None,
    encoding: str | None = None,
    sep: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    sheet: str | int | None = None,
    missing: Sequence[str | float] | str | float | None = None,
    text: Sequence[str] | str | None = None,
    codes: bool = False,
) -> pd.DataFrame:
    """Read a table as it was saved: text, a workbook, Parquet, SPSS, Stata, SAS or JSON Lines.

    ``source`` is a path, a list of paths, a folder or glob of CSV or Parquet files, an open file, or
    ``"-"`` for standard input. Each argument overrides a guess. The guesses that matter are listed in
    ``frame.attrs["ridgewise"]["notes"]``, and in the notes of any fit of the frame.

    Args:
        header: The header's row number, counting from 1, or 0 if there is no header.
        sheet: A workbook's sheet, by name or by number from 1.
        missing: More cell values that mean "missing", in every column.
        text: Columns to keep as text.
        codes: Keep the numeric codes of an SPSS, Stata or SAS file instead of their labels.
    """
    options = ReadOptions(format, encoding, sep, decimal, header, sheet, missing, text, codes)
    if is_path(source):
        frame = read_files(source, options)
    elif not isinstance(source, Sequence) and hasattr(source, "read"):
        frame = read_file(source, options)
    else:
        raise RidgewiseError(f"read_table takes a path or an open file, not {type(source).__name__}.")
    for name in options.text:
        find_column(name, frame.columns, "text")
    return frame
