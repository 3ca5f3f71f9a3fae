"""Parquet files, whole or in batches."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd
import pyarrow as pa

from .. import limits
from ..errors import RidgewiseError
from ..frames.arrow_columns import from_arrow, needs_care
from ..frames.joining import joined
from ..frames.origin import Origin
from .column_types import with_options
from .options import ReadOptions

if TYPE_CHECKING:
    from pyarrow.parquet import ParquetFile

_BATCH_CELLS = 6_500_000  # smaller batches spend their time in Python


def open_parquet(path: Path, name: str) -> "ParquetFile":
    from pyarrow import parquet

    try:
        # Buffered, so that memory follows the batch size and not the size of a row group.
        file = parquet.ParquetFile(path, buffer_size=2**16, pre_buffer=False)
    except (pa.ArrowException, OSError) as error:
        raise RidgewiseError(f"{name} cannot be read as Parquet ({error}). It may be cut short.") from error
    limits.check_limit(f"The number of columns in {name}", len(file.schema_arrow), limits.COLUMNS, "Drop some.")
    return file


def _names(schema: pa.Schema) -> list[str]:
    return [column for column in schema.names if not column.startswith("__index_level_")]


def common_schema(schemas: dict[str, pa.Schema]) -> pa.Schema:
    """Return the columns of several files together. One that a file lacks, or has only nulls in, is missing there."""
    (first_name, first), fields = next(iter(schemas.items())), dict[str, pa.Field]()
    for name, schema in schemas.items():
        if 2 * len(set(first.names) & set(schema.names)) <= max(len(first), len(schema)):
            raise RidgewiseError(f"{first_name} and {name} have different columns, so they are not one table.")
        for each in schema:
            if each.name not in fields or pa.types.is_null(fields[each.name].type):
                fields[each.name] = each
    return pa.schema(fields.values(), first.metadata)


def _frame(batch: pa.RecordBatch, schema: pa.Schema, columns: Sequence[str], categories: set[str]) -> pd.DataFrame:
    stored = zip(batch.schema.names, batch.columns, strict=True)
    present = {name: array for name, array in stored if not pa.types.is_null(array.type)}
    arrays = {
        name: present[name] if name in present else pa.nulls(len(batch), schema.field(name).type) for name in columns
    }
    careful = {name: each for name, each in arrays.items() if needs_care(each) or pa.types.is_dictionary(each.type)}
    plain = [pa.nulls(len(batch), pa.bool_()) if name in careful else arrays[name] for name in columns]
    frame = pa.RecordBatch.from_arrays(plain, list(columns)).to_pandas(split_blocks=True)
    for name, array in careful.items():
        frame[name] = from_arrow(array)
    for name in categories.intersection(columns):  # Parquet itself keeps only categories of text
        frame[name] = frame[name].astype("category")
    return frame


def parquet_frames(
    path: Path,
    name: str,
    options: ReadOptions,
    wanted: Sequence[str] | None = None,
    batch_rows: int | None = None,
    groups: Sequence[int] | None = None,
    schema: pa.Schema | None = None,
) -> Iterator[pd.DataFrame]:
    """Yield batches of a file, or of a run of its row groups. ``schema`` is that of all the files beside it."""
    file = open_parquet(path, name)
    schema, own = file.schema_arrow if schema is None else schema, set(file.schema_arrow.names)
    columns, by_pandas = list(wanted or _names(schema)), schema.pandas_metadata or {}
    if absent := set(columns) - set(schema.names):
        said = f"{name} lacks the column {min(absent)!r}, which the first file has."
        raise RidgewiseError(said, code="lacks-column", column=min(absent))
    index = tuple(column for column in by_pandas.get("index_columns", ()) if column in _names(schema))
    categories = {
        each.get("field_name") for each in by_pandas.get("columns", ()) if each.get("pandas_type") == "categorical"
    }
    first_row = 1 + sum(file.metadata.row_group(index).num_rows for index in range(groups[0] if groups else 0))
    stored = [column for column in columns if column in own] or file.schema_arrow.names[:1]
    try:
        for batch in file.iter_batches(batch_rows or max(1024, _BATCH_CELLS // len(stored)), groups, stored):
            frame = with_options(_frame(batch, schema, columns, categories), options)
            yield Origin(name, first_row, aside=index).attach(frame)
            first_row += len(frame)
    except (pa.ArrowException, OSError) as error:
        raise RidgewiseError(f"{name} is damaged after row {first_row - 1:,}: {error}.") from error


def read_parquet(path: Path, name: str, options: ReadOptions) -> pd.DataFrame:
    if not (frames := list(parquet_frames(path, name, options, batch_rows=2**31 - 1))):
        raise RidgewiseError(f"{name} has no rows of data.")
    return Origin.of(frames[0]).attach(joined(frames))
