"""JSON Lines, and JSON that holds records."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from .. import limits
from ..errors import RidgewiseError
from .column_types import Typer, text_columns
from .delimited import TextFile
from .header import Header
from .json_shapes import flattened, records_in
from .options import ReadOptions
from .packing import check_whole_file
from .workbook import text_rows


def _parse(text: str, name: str, first_line: int) -> object:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        line = first_line + getattr(error, "lineno", 1) - 1
        raise RidgewiseError(f"Line {line} of {name} is not valid JSON: {getattr(error, 'msg', error)}.") from error


def _records(lines: list[str], name: str, gather: bool) -> tuple[Sequence[object], list[str]]:
    filled = [line for line in map(str.strip, lines) if line]
    if filled and filled[0].startswith("[") and isinstance(document := _parse("".join(lines), name, 1), list):
        return document, []
    is_spread_out = len(filled) > 1 and not filled[0].endswith("}")
    if (is_spread_out or (gather and len(filled) == 1)) and isinstance(
        document := _parse("".join(lines), name, 1), dict
    ):
        return records_in(document)
    return [_parse(line.strip() or "{}", name, number) for number, line in enumerate(lines, 1)], []


def read_records(path: Path, name: str, options: ReadOptions) -> pd.DataFrame:
    check_whole_file(path, name, "Use CSV or Parquet.")
    file = TextFile.sniff(path, name, replace(options, sep=","), as_table=False)
    with file.opened() as source:
        lines = [line.strip("\ufeff\x1a") for line in source]
    (found, notes), records = _records(lines, name, options.gather), []
    for number, record in enumerate(found, 1):
        if not isinstance(record, dict):
            raise RidgewiseError(f"Record {number} of {name} is not a JSON object. Write one object a row.")
        records.append(flattened(record))
    names = list({key: None for record in records for key in record})
    if not names:
        raise RidgewiseError(f"{name} is empty.")
    limits.check_limit(f"The number of keys in {name}", len(names), limits.COLUMNS, "Use the same keys in each row.")
    limits.check_limit(f"The number of cells in {name}", len(names) * len(records), limits.SPANNED_CELLS, "Use CSV.")
    rows, options = text_rows([[record.get(key) for key in names] for record in records], options)
    typer = Typer(Header(names, names, 0, "", file.notes + notes), options, name)
    return typer.frame(text_columns(rows, len(names), 1, name), 1)
