"""Columns that come from Arrow, by way of Parquet, Polars or pandas, in the types that the package knows."""

from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

EXACT_IN_A_FLOAT = 2**53
_NULLABLE = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}


def _is_long(column: pa.Array) -> bool:
    return any(abs(end or 0) >= EXACT_IN_A_FLOAT for end in pc.min_max(column).as_py().values())


def needs_care(column: pa.Array) -> bool:
    """Say if pandas' own conversion would round a column's integers, or make Python objects of its numbers."""
    is_gappy_integer = column.type in _NULLABLE and column.null_count > 0
    return bool(pa.types.is_decimal(column.type) or (is_gappy_integer and _is_long(column)))


def from_arrow(column: pa.Array) -> pd.api.extensions.ExtensionArray:
    """Return an Arrow column's values for pandas."""
    if pa.types.is_decimal(column.type):
        text = pc.cast(column, pa.string())  # by way of text, 0.1 becomes the float nearest to it
        column = text if column.type.scale == 0 and _is_long(column) else pc.cast(text, pa.float64())
    elif pa.types.is_dictionary(column.type):
        column = pc.cast(column, pa.dictionary(pa.int32(), column.type.value_type, column.type.ordered))
    return column.to_pandas(types_mapper=_NULLABLE.get if needs_care(column) else None).array


def _holds_decimals(column: pd.Series) -> bool:
    present = column.notna().to_numpy()
    return isinstance(column.iloc[int(present.argmax())], Decimal) and pd.api.types.infer_dtype(column) == "decimal"


def with_plain_types(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a frame with no column of ``ArrowDtype`` or of decimals."""
    changed = {}
    for name, dtype in frame.dtypes.items():
        if isinstance(dtype, pd.ArrowDtype):
            changed[name] = from_arrow(pa.array(frame[name]))
        elif dtype == "object" and len(frame) and _holds_decimals(column := frame[name]):
            numbers = column.astype(float)
            changed[name] = column if numbers.abs().max() >= EXACT_IN_A_FLOAT else numbers
    if changed:
        frame = frame.copy(deep=False)
        for name, values in changed.items():
            frame[name] = values
    return frame
