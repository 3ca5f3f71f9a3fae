"""Frames of any library as pandas, and their columns as numbers or labels."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..errors import RidgewiseError, listing, suggestion
from ..notes import Doubt
from ..numerics.arrays import Array, any_in_row
from .arrow_columns import from_arrow, needs_care, with_plain_types
from .origin import first_place
from .units import check_one_unit
from .written_numbers import parse_numbers

if TYPE_CHECKING:
    import narwhals
    import pyarrow as pa


def own_copy(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a frame that later writes to ``frame`` cannot reach. From pandas 3, that takes no memory."""
    return frame.copy(deep=int(pd.__version__.split(".")[0]) < 3)


def is_frame(data: object) -> bool:
    return any(hasattr(type(data), name) for name in ("columns", "schema"))


def _from_narwhals(wrapped: "narwhals.DataFrame[pa.Table]") -> pd.DataFrame:
    import narwhals

    frame = wrapped.to_pandas()
    for name, dtype in wrapped.schema.items():
        if name not in frame:  # an Arrow table's stored index
            continue
        if dtype in (narwhals.Int64, narwhals.UInt64) and needs_care(column := wrapped[name].to_arrow()):
            frame[name] = from_arrow(column)
    return frame


def as_frame(data: Any) -> pd.DataFrame:
    """Return a pandas, Polars or Arrow frame, or a dict of columns, as pandas with text headers."""
    if isinstance(data, Mapping):
        try:
            data = pd.DataFrame(data)
        except ValueError as error:
            raise RidgewiseError(f"The dict of columns does not make a table: {error}.") from error
    elif not isinstance(data, pd.DataFrame):
        import narwhals

        wrapped = narwhals.from_native(data, pass_through=True)
        if isinstance(wrapped, narwhals.LazyFrame):
            wrapped = wrapped.collect()
        if not isinstance(wrapped, narwhals.DataFrame):
            raise RidgewiseError(
                f"Expected a table (a pandas, Polars or Arrow frame, or a path), not {type(data).__name__}."
            )
        data = _from_narwhals(wrapped)
    frame = own_copy(data)
    frame.columns = [str(name) for name in data.columns]
    if not frame.columns.is_unique:
        repeated = [name for name, count in Counter(frame.columns).items() if count > 1]
        raise RidgewiseError(f"More than one column is named {listing(repeated)}. Rename them.", columns=repeated)
    return with_plain_types(frame)


def fold(text: object) -> str:
    """Return ``text`` without the differences of case and spacing that people do not notice."""
    return " ".join(str(text).split()).casefold()


def match_column(name: object, columns: Iterable[str]) -> str | None:
    if str(name) in columns:
        return str(name)
    alike = [column for column in columns if fold(column) == fold(name)]
    return alike[0] if len(alike) == 1 else None


def columns_among(columns: Iterable[str], names: Iterable[object]) -> list[str]:
    """Return the columns that some names stand for, passing over any name that is not there."""
    return list(filter(None, (match_column(name, columns) for name in names)))


def find_column(name: object, columns: Iterable[str], role: str = "") -> str:
    if (found := match_column(name, columns)) is None:
        said = f"There is no column {str(name)!r}{role and ' for ' + role}.{suggestion(name, columns)}"
        raise RidgewiseError(f"{said} The columns are {listing(columns, 12)}.", code="no-such-column", argument=role)
    return found


def label_text(value: object) -> str:
    """Return the text by which a category or an id is matched: 7, 7.0 and "7" agree, "007" differs."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value)


def factorised(column: pd.Series) -> tuple[Array, list[str]]:
    """Return a code for each row (-1 where missing) and the distinct labels as text."""
    codes, values = pd.factorize(column)
    if values.inferred_type == "string":
        return codes, values.tolist()
    labels = [label_text(value) for value in values.tolist()]
    if len(set(labels)) < len(labels):  # 7 beside "7"
        merged, distinct = pd.factorize(np.array(labels, dtype=object))
        return np.append(merged, -1)[codes], list(distinct)
    return codes, labels


def _plainest(label: str) -> str:
    """Drop a date's midnight, and a decimal's last zeros."""
    return label.rstrip("0").rstrip(".") if re.fullmatch(r"-?\d+\.\d+", label) else label.removesuffix(" 00:00:00")


def codes_in(column: pd.Series, levels: Sequence[str]) -> Array:
    """Return each row's place among ``levels``: -1 where missing, -2 where not among them."""
    codes, labels = factorised(column)
    places = pd.Index(levels, dtype=object).get_indexer(pd.Index(labels, dtype=object))
    if (places < 0).any() and (is_numeric(column) or is_temporal(column)):  # typed values have several spellings
        spelt = {_plainest(level): place for place, level in enumerate(levels)}
        if len(spelt) == len(levels):
            places = np.where(places < 0, [spelt.get(_plainest(label), -1) for label in labels], places)
    return np.append(np.where(places < 0, -2, places), -1)[codes]


def sorted_labels(labels: Iterable[str]) -> list[str]:
    """Sort by value if all labels are numbers, and as text otherwise."""
    labels = sorted(labels)
    if all(re.fullmatch(r"-?\d+(\.\d+)?(e[-+]?\d+)?", label) for label in labels):
        labels.sort(key=float)
    return labels


def lookalikes(labels: Iterable[str]) -> list[list[str]]:
    """Group labels that differ only in case, spacing or a final mark, which is more often a slip than meant."""
    alike: dict[str, list[str]] = {}
    for label in labels:
        alike.setdefault(fold(unicodedata.normalize("NFKC", label)).rstrip(".,;: "), []).append(label)
    return [group for group in alike.values() if len(group) > 1]


def lookalike_notes(name: str, labels: Iterable[str]) -> list[str]:
    return [
        f"In {name!r}, {listing(group)} differ only in case or spacing or punctuation, and count as "
        f"{'two' if len(group) == 2 else len(group)}."
        for group in lookalikes(labels)[:3]
    ]


def is_numeric(column: pd.Series) -> bool:
    dtype = column.dtype
    return pd.api.types.is_numeric_dtype(dtype) and not pd.api.types.is_complex_dtype(dtype)


def is_temporal(column: pd.Series) -> bool:
    if column.dtype == object:
        return pd.api.types.infer_dtype(column) in ("date", "datetime", "time", "timedelta")
    return column.dtype.kind in "mM"


def text_as_numbers(column: pd.Series) -> tuple[Array, Array, tuple[str, str] | None]:
    """Return a text column's numbers (NaN where there is none), where it holds something else, and any unit clash."""
    codes, labels = factorised(column)
    parsed = parse_numbers([{"True": "1", "False": "0"}.get(label, label) for label in labels])
    return np.append(parsed.values, np.nan)[codes], np.append(parsed.stray, False)[codes], parsed.clash


def is_meant_as_numbers(column: pd.Series) -> bool:
    """Say if a column is numeric, or is text that is numbers but for a few stray words."""
    if is_numeric(column):
        return True
    if isinstance(column.dtype, pd.CategoricalDtype) or is_temporal(column):
        return False
    sample = column.dropna().iloc[:20_000]
    values, stray, _ = text_as_numbers(sample)
    numbers = int(np.sum(~np.isnan(values)))
    if not stray.any():
        return not any(re.fullmatch(r"0\d+", label) for label in factorised(sample)[1])  # "007" is a code
    return numbers >= 2 * stray.sum() or (numbers >= 2 and stray.sum() == 1)


def numbers_in(frame: pd.DataFrame, name: str, remedy: str = "") -> Array:
    """Return a column as float64, NaN where missing, without copying one that already is."""
    column = frame[name]
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "fiu":
        return column.to_numpy(float)
    if is_numeric(column):
        return column.to_numpy(dtype=float, na_value=np.nan)
    if is_temporal(column):
        raise RidgewiseError(
            f"Column {name!r} holds dates or times. Convert it to numbers or leave it out.",
            code="not-numbers",
            column=name,
        )
    values, stray, clash = text_as_numbers(column)
    check_one_unit(name, clash, remedy=remedy)
    if stray.any():
        raise RidgewiseError(
            f"Column {name!r} should hold numbers, but {first_place(frame, stray)} has "
            f"{str(column.iloc[int(np.argmax(stray))])[:60]!r}. Correct it or declare it missing{remedy}.",
            code="not-numbers",
            column=name,
        )
    return values


def check_finite(frame: pd.DataFrame, name: str, values: Array) -> None:
    if np.isinf(values).any():
        where = any_in_row(np.isinf(values))
        raise RidgewiseError(
            f"{name!r} is infinite in {first_place(frame, where)}. Correct or remove that row.",
            code="infinite",
            column=name,
        )


def check_weights(frame: pd.DataFrame, name: str, values: Array) -> None:
    check_finite(frame, name, values)
    if (values < 0).any():
        raise RidgewiseError(
            f"{name!r} is negative in {first_place(frame, values < 0)}. It must be 0 or more.",
            code="negative-weight",
            column=name,
        )


def holds_lists(column: pd.Series) -> bool:
    """Say if a column's cells are lists or records, by its first."""
    if column.dtype != object or not (present := column.notna().to_numpy()).any():
        return False
    return isinstance(column.iloc[int(np.argmax(present))], list | dict | set | np.ndarray)


def _has_same_labels(values: pd.Series, index: pd.Index) -> bool:
    return values.index.is_unique and len(values) == len(index) and bool(index.isin(values.index).all())


def aligned(values: object, index: pd.Index, role: str, by_label: bool = True) -> pd.Series:
    """Return an array given beside a table as a column of it. A Series with the table's labels is matched by them."""
    if (
        by_label
        and isinstance(values, pd.Series)
        and not values.index.equals(index)
        and _has_same_labels(values, index)
    ):
        values = values.reindex(index)
    array = values.array if isinstance(values, pd.Series) else np.asarray(values)
    if array.shape != (len(index),):
        said = f"{role} has shape {array.shape}, but the data has {len(index):,} rows. Give one value a row."
        raise RidgewiseError(said, argument=role)
    return pd.Series(array, index=index)


def alignment_doubts(beside: Mapping[str, object], index: pd.Index, by_label: bool = True) -> list[str]:
    """Warn of each Series whose index is not the data's, since its rows could then be matched in two ways."""
    return [
        Doubt(
            f"The index of {role} differs from that of the other data, and its rows were matched by "
            f"{'label' if by_label and _has_same_labels(values, index) else 'position'}. Give them one index, or pass "
            f"{role} as an array to match by position.",
            code="unaligned-index",
            argument=role,
        )
        for role, values in beside.items()
        if isinstance(values, pd.Series) and not values.index.equals(index)
    ]
