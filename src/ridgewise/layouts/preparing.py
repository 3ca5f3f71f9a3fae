"""The steps of a layout that come before any answer is read: each makes a plainer table from the last."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import RidgewiseError, counted, listing
from ..frames.columns import columns_among, factorised, find_column, fold, lookalikes, match_column
from ..frames.origin import Origin, first_place
from ..numerics.arrays import Array
from .coding import Coding
from .judging import distinct_count
from .layout import Layout
from .nesting import nested_columns, unpacked
from .tools import tool_named
from .tools.tool import SESSION

ROW = "<row>"  # the number of the row that a rating came from


def row_facet(columns: Collection[str]) -> str:
    """Return the name of the facet that the rows of a wide table make, where they are no evaluators."""
    return "row" if match_column("row", columns) is None else "row of the table"


def marked(column: pd.Series, values: Sequence[str]) -> Array:
    codes, labels = factorised(column)
    return np.append(np.isin(list(map(fold, labels)), list(map(fold, values))), False)[codes]


def without_skipped(frame: pd.DataFrame, skip: Mapping[str, Sequence[str]]) -> tuple[pd.DataFrame, int]:
    skipped = np.zeros(len(frame), bool)
    for name, values in skip.items():
        skipped |= marked(frame[find_column(name, frame.columns, "skip")], values)
    return (frame[~skipped] if skipped.any() else frame), int(skipped.sum())


def with_unpacked(frame: pd.DataFrame, layout: Layout) -> pd.DataFrame:
    tool, waiting = tool_named(layout.tool), list(layout.unpack)
    while waiting:  # one list may hold another
        names = [name for name in waiting if name in frame] or [find_column(waiting[0], frame.columns, "unpack")]
        # Records keep their column's name where another column of records might be confused with them.
        nested = nested_columns(frame).values()
        records = sum(any(isinstance(each, dict) for cell in cells for each in cell or ()) for cells in nested)
        frame = unpacked(frame, names, tool.tidy, keep_names=tool.tidy is None and records > 1)
        waiting = [name for name in waiting if match_column(name, names) is None]
    return frame


def with_one_hot(frame: pd.DataFrame, groups: Mapping[str, Mapping[str, str]]) -> pd.DataFrame:
    made = {}
    for name, options in groups.items():
        ticked = np.column_stack([marked(frame[find_column(each, frame.columns)], ["true", "on"]) for each in options])
        if (twice := ticked.sum(axis=1) > 1).any():
            raise RidgewiseError(f"{name!r} has more than one answer ticked in {first_place(frame, twice)}.")
        made[name] = np.where(
            ticked.any(axis=1), np.array(list(options.values()), dtype=object)[ticked.argmax(axis=1)], None
        )
    if not made:
        return frame
    rest = frame.drop(columns=[each for options in groups.values() for each in options])
    return Origin.of(frame).attach(pd.concat([rest, pd.DataFrame(made, frame.index)], axis=1))


def filled_down(frame: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    return frame.assign(**{name: frame[find_column(name, frame.columns, "fill_down")].ffill() for name in names})


def with_one_spelling(frame: pd.DataFrame, names: Sequence[str]) -> tuple[pd.DataFrame, list[str]]:
    """Give ids that look alike their commonest spelling, and say so."""
    notes = []
    for name in columns_among(frame.columns, names):
        codes, labels = factorised(frame[name])
        groups = lookalikes(labels[place] for place in np.argsort(-np.bincount(codes[codes >= 0]), kind="stable"))
        if usual := {label: group[0] for group in groups for label in group}:
            spelt = np.array([*(usual.get(label, label) for label in labels), None], dtype=object)
            frame = frame.assign(**{name: spelt[codes]})
            notes.append(f"In {name!r}, joined the spellings of {listing(group[0] for group in groups)}.")
    return frame, notes


def written_once(sample: pd.DataFrame) -> list[str]:
    """Return the columns whose values each head a block of blank rows, in which some other column never repeats."""
    head, found = sample.iloc[:2000], list[str]()
    if not head.isna().any(axis=None):
        return found
    whole = [name for name, column in head.items() if column.notna().all() and 1 < distinct_count(column) < len(head)]
    for name, column in head.items():
        given = column.notna().to_numpy()
        if len(given) < 4 or not given[0] or given.mean() > 0.6 or distinct_count(column) < 2:
            continue
        block, labels = np.cumsum(given), column[given].to_numpy()
        heads_blocks = np.mean(np.bincount(block)[1:] > 1) >= 0.75 and np.mean(labels[1:] == labels[:-1]) < 0.1
        if heads_blocks and any(pd.MultiIndex.from_arrays([block, head[other]]).is_unique for other in whole[:10]):
            found.append(name)
    return found


def prepared(frame: pd.DataFrame, layout: Layout) -> tuple[pd.DataFrame, list[str]]:
    """Return the table after its rows are skipped, unpacked and filled, and a note on those left out."""
    if SESSION in layout.evaluator:
        frame = tool_named(layout.tool).with_sessions(frame)
    frame, skipped = without_skipped(frame, layout.skip)
    if not len(frame):
        raise RidgewiseError(f"No row is left: all are marked to be left out in {listing(layout.skip)}.")
    frame = filled_down(with_one_hot(with_unpacked(frame, layout), layout.one_hot), layout.fill_down)
    return frame, [f"Left out {counted(skipped, tool_named(layout.tool).skipped)}."] if skipped else []


def item_column(item: str) -> str:
    """Return the name under which a long table holds an item, which no column of the user's has."""
    return f"<{item}>"


def lengthened(
    frame: pd.DataFrame, layout: Layout, coding: Coding, carried: Sequence[str], strict: bool = True
) -> pd.DataFrame:
    """Return a row for each row and each thing that the headers name, with the answers as numbers.

    It has a column for each field of the headers, for each label that a sibling column holds, and for each item.
    """
    fields = sorted(layout.header_fields)
    keys = {name: tuple(said.get(field, "") for field in fields) for name, said in layout.columns.items()}
    slots = {key: place for place, key in enumerate(dict.fromkeys(keys.values()))}
    items = {item: place for place, item in enumerate(layout.items)}
    answers, is_answered = [], np.zeros((len(frame), len(slots)), bool)
    for name, said in layout.columns.items():
        if said.get("item") in items:
            numbers = coding.numbers(frame, find_column(name, frame.columns), strict)
            rows = np.flatnonzero(~np.isnan(numbers))
            is_answered[rows, slots[keys[name]]] = True
            answers.append((rows * len(slots) + slots[keys[name]], items[said["item"]], numbers[rows]))
    row, slot = np.nonzero(is_answered)
    scores, rating = np.full((len(row), len(items)), np.nan, order="F"), np.cumsum(is_answered) - 1
    for cells, item, numbers in answers:
        scores[rating[cells], item] = numbers

    long = {name: frame[name].array.take(row) for name in carried} | {ROW: row + 1}
    for field, labels in zip(fields, zip(*slots, strict=True), strict=True):
        named = pd.Series(labels, dtype=object)
        are_numbers = named.str.fullmatch(r"[1-9]\d{0,14}").all()
        long[field] = pd.Series(named.astype(np.int64) if are_numbers else labels).array.take(slot)
    for name, said in layout.columns.items():
        if "holds" in said:
            own = slot == slots[keys[name]]
            held = long.setdefault(said["holds"], np.full(len(row), None))
            held[own] = frame[find_column(name, frame.columns)].to_numpy(object)[row[own]]
    long |= {item_column(item): scores[:, place] for item, place in items.items()}
    return replace(Origin.of(frame), money=()).attach(pd.DataFrame(long, frame.index[row], copy=False))
