"""SPSS, Stata and SAS files."""

from pathlib import Path

import pandas as pd

from ..errors import RidgewiseError, listing
from ..frames.columns import is_numeric
from ..frames.origin import Origin
from .column_types import with_options
from .options import ReadOptions

ValueLabels = dict[str, dict[float | str, str]]  # column: code: label


def _read(path: Path, name: str, options: ReadOptions, kind: str) -> tuple[pd.DataFrame, ValueLabels, list[str]]:
    import pyreadstat

    reader, notes = getattr(pyreadstat, f"read_{'xport' if kind == 'xpt' else kind}"), []
    settings = {"encoding": options.encoding} if options.encoding and kind != "por" else {}
    try:
        try:
            frame, meta = reader(str(path), **settings)
        except (OverflowError, ValueError):
            frame, meta = reader(str(path), disable_datetime_conversion=True, **settings)
            notes.append("One of the file's dates lies outside any calendar, so all its dates are left as numbers.")
        declared = reader(str(path), metadataonly=True, user_missing=True, **settings)[1] if kind == "sav" else meta
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError, ValueError) as error:
        raise RidgewiseError(f"{name} cannot be read as a .{kind} file: {error}.") from error
    if declared.missing_ranges:
        notes.append(f"Applied the file's missing codes in {listing(declared.missing_ranges, 4)}.")
    return frame, meta.variable_value_labels, notes


def read_statistical(path: Path, name: str, options: ReadOptions, kind: str) -> pd.DataFrame:
    """A column whose every value has a label becomes a category."""
    frame, value_labels, notes = _read(path, name, options, kind)
    for column, values in frame.items():
        if values.dtype == object and pd.api.types.infer_dtype(values) in (
            "integer",
            "integer-na",
            "mixed-integer-float",
        ):
            frame[column] = values.astype(float)  # Stata's integers, where one is blank
        elif not is_numeric(values):
            frame[column] = values.mask(values == "")  # these formats have no other missing text
    frame, labelled, numbered = with_options(frame, options), [], []
    for column, labels in ({} if options.codes else value_labels).items():
        is_numbered = is_numeric(frame[column])
        codes = sorted(code for code in labels if isinstance(code, str) != is_numbered)
        names = [labels[code] for code in codes]
        if codes and len(set(names)) == len(names) and frame[column].dropna().isin(codes).all():
            frame[column] = pd.Categorical(frame[column].map(labels), names)
            labelled.append(column)
            numbered += [(column, tuple(zip(names, map(float, codes), strict=True)))] if is_numbered else []
    if labelled:
        notes.insert(0, f"Used the value labels of {listing(labelled, 4)}.")
    return Origin(name, 1, notes=tuple(notes), value_labels=tuple(numbered)).attach(frame)
