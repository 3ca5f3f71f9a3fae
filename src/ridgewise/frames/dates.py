"""Dates and lengths of time as numbers of days."""

import re

import numpy as np
import pandas as pd

from ..errors import RidgewiseError
from ..numerics.arrays import Array
from .origin import first_place

# Only year-month-day is read from text, since 03/04/2024 has two readings.
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([ T]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[-+]\d\d:?\d\d)?)?")
_DAY, _EPOCH = pd.Timedelta(days=1), pd.Timestamp(0, unit="s", tz="UTC")


def is_text_of_dates(values: pd.Series) -> bool:
    return len(values) > 0 and all(isinstance(value, str) and _ISO_DATE.fullmatch(value) for value in values)


def is_time_of_day(column: pd.Series) -> bool:
    return column.dtype == object and pd.api.types.infer_dtype(column) == "time"


def day_of(text: object) -> float | None:
    """Return a date that is written out as its number of days, and None for anything else."""
    if not isinstance(text, str) or not _ISO_DATE.fullmatch(text):
        return None
    return float((pd.to_datetime(text, utc=True) - _EPOCH) / _DAY)


def days_in(frame: pd.DataFrame, name: str) -> Array:
    """Return a date as the days since 1970-01-01 in UTC, and a length of time in days. NaN where missing."""
    column = frame[name]
    if column.dtype.kind == "m" or pd.api.types.infer_dtype(column) == "timedelta":
        return (pd.to_timedelta(column) / _DAY).to_numpy(float, na_value=np.nan)
    if column.dtype.kind != "M":
        text = column.astype(object).map(str, na_action="ignore")
        is_date = text.map(lambda value: isinstance(value, str) and bool(_ISO_DATE.fullmatch(value))).astype(bool)
        column = pd.to_datetime(text.where(is_date), format="ISO8601", errors="coerce", utc=True)
        if (stray := (column.isna() & text.notna()).to_numpy()).any():
            raise RidgewiseError(
                f"Column {name!r} should hold dates such as 2024-03-31, but {first_place(frame, stray)} has "
                f"{text.iloc[int(np.argmax(stray))][:60]!r}. Correct it or leave the column out.",
                code="not-dates",
                column=name,
            )
    moments = pd.to_datetime(column, utc=True)
    return ((moments - _EPOCH) / _DAY).to_numpy(float, na_value=np.nan)
