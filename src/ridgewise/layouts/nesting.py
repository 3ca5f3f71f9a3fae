"""Cells that hold lists or records, as rows and columns."""

import ast
import json
import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import RidgewiseError, listing
from ..files.json_shapes import Record, flattened
from ..frames.origin import Origin

_NUMBERS = re.compile(r"-?\d+(\.\d+)?((; ?|\||, )-?\d+(\.\d+)?)+")
_PARTING = re.compile(r"; ?|\||, ")
_LOOKED_AT = 200  # cells of a column

Nested = list[object] | Record | None  # a cell, parsed
Tidy = Callable[[str, Nested], object]  # a tool's rewriting of one column's cell, into plain records


def _structure(cell: object) -> Nested:
    """Return a cell's list or record, from JSON or as Python prints one. Another cell gives None."""
    if isinstance(cell, list | tuple | np.ndarray | dict):
        return cell if isinstance(cell, dict) else list(cell)
    return _from_text(cell) if isinstance(cell, str) and cell[:1] + cell[-1:] in ("[]", "{}") else None


def _from_text(cell: str) -> Nested:
    plain = cell if '"' in cell or "\\" in cell else cell.replace("'", '"')  # JSON is parsed ten times as fast
    for parse, text in ((json.loads, plain), (ast.literal_eval, cell)):
        try:
            return found if isinstance(found := parse(text), list | dict) else None
        except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
            continue
    return None


def nested_columns(sample: pd.DataFrame) -> dict[str, list[Nested]]:
    """Return the first cells, parsed, of each column that holds lists or records."""
    head, found, lengths = sample.iloc[:_LOOKED_AT], {}, []
    texts = {name: column.dropna().tolist() for name, column in head.items() if column.dtype.kind == "O"}
    for name, cells in texts.items():
        if cells and _structure(cells[0]) is not None and None not in (parsed := list(map(_structure, cells))):
            found[name] = parsed
        elif cells and 2 * sum(bool(_NUMBERS.fullmatch(str(cell))) for cell in cells) > len(cells):
            found[name] = list(map(_parsed, cells))
            lengths.append([len(cell or ()) for cell in found[name]])
    for name, cells in texts.items():  # names beside a list of numbers, parted in the same way
        if lengths and name not in found and [len(_PARTING.split(str(cell))) for cell in cells] in lengths:
            found[name] = list(map(_parsed, cells))
    return found


def _parsed(cell: object) -> Nested:
    if (found := _structure(cell)) is not None or pd.isna(cell):
        return found
    parts = _PARTING.split(str(cell))
    return [float(part) if re.fullmatch(r"-?(0|[1-9]\d{0,14})(\.\d+)?", part) else part for part in parts]


def _fields(name: str, value: object) -> Record:
    """Return one entry's columns. A list of one thing stands for the thing."""
    while isinstance(value, list) and len(value) < 2:
        value = value[0] if value else None
    if not isinstance(value, dict):
        return {name: json.dumps(value, default=str) if isinstance(value, list) else value}
    inner = flattened(value, f"{name}." if name else "")
    return {key: each for outer, part in inner.items() for key, each in _fields(outer, part).items()}


def _bare_names(made: Sequence[str], source: str, taken: Sequence[str]) -> dict[str, str]:
    """Drop the column's own name from its records' keys, where that leaves no doubt. A lone key takes that name."""
    if len(made) == 1:
        return {made[0]: source}
    return {name: bare for name in made if (bare := name.removeprefix(f"{source}.")) not in taken}


def unpacked(frame: pd.DataFrame, names: Sequence[str], tidy: Tidy | None, keep_names: bool) -> pd.DataFrame:
    """Return a row for each entry of the lists, which run in parallel. Records become columns."""
    cells = {name: [(tidy or (lambda _, cell: cell))(name, _parsed(cell)) for cell in frame[name]] for name in names}
    sizes = np.array(
        [[len(cell) if isinstance(cell, list) else cell is not None for cell in each] for each in cells.values()]
    )
    lengths = np.maximum(sizes.max(axis=0), 1)
    is_list = sizes.max(axis=1, initial=0) > 1
    if (uneven := ((sizes[is_list] > 0) & (sizes[is_list] < lengths)).any(axis=0)).any():
        where = Origin.of(frame).place(frame.index[uneven.argmax()])
        raise RidgewiseError(
            f"The lists in {listing(np.array(names)[is_list])} differ in length in {where}, so they cannot be matched."
        )
    parts = [frame.drop(columns=list(names)).take(np.repeat(np.arange(len(frame)), lengths))]
    for (name, own), spreads in zip(cells.items(), is_list, strict=True):
        entries = (
            _fields(name, cell[place] if spreads and isinstance(cell, list) and cell else cell)
            for cell, length in zip(own, lengths, strict=True)
            for place in range(length)
        )
        part = pd.DataFrame(entries, parts[0].index)
        if part.shape[1] > 1 and name in part and part[name].isna().all():  # from empty cells
            del part[name]
        taken = [column for each in parts for column in each.columns] + [other for other in names if other != name]
        if not keep_names or part.shape[1] <= 1:
            part = part.rename(columns=_bare_names(list(part.columns), name, taken))
        parts.append(part)
    whole = pd.concat([part.reset_index(drop=True) for part in parts], axis=1).set_axis(parts[0].index)
    return replace(Origin.of(frame)).attach(whole.loc[:, ~whole.columns.duplicated(keep="last")])
