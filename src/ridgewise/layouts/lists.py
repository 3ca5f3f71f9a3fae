"""Detecting which cells of lists or records hold the ratings."""

from dataclasses import dataclass, field, replace

import pandas as pd

from ..errors import listing
from ..files.options import as_tuple
from ..frames.columns import columns_among, fold, match_column
from . import vocabulary
from .coding import coding_of
from .evidence import offer
from .judging import judge
from .layout import Layout, Roles
from .nesting import Nested, nested_columns
from .preparing import with_unpacked
from .tools.tool import Tool

_DEEPEST = 3


@dataclass(frozen=True)
class Unpacker:
    """A sample, which is parsed and unpacked just once however many readings are tried."""

    raw: pd.DataFrame
    _tables: dict[tuple[str, ...], pd.DataFrame] = field(default_factory=dict)
    _nested: dict[tuple[str, ...], dict[str, list[Nested]]] = field(default_factory=dict)

    def table(self, layout: Layout) -> pd.DataFrame:
        if (key := tuple(layout.unpack)) not in self._tables:
            self._tables[key] = with_unpacked(self.raw, layout)
        return self._tables[key]

    def nested(self, layout: Layout) -> dict[str, list[Nested]]:
        if (key := tuple(layout.unpack)) not in self._nested:
            self._nested[key] = nested_columns(self.table(layout))
        return self._nested[key]


def _holds_answers(value: object) -> bool:
    if isinstance(value, dict | list):
        return any(map(_holds_answers, value.values() if isinstance(value, dict) else value))
    return isinstance(value, int | float) or (isinstance(value, str) and value.replace(".", "", 1).isdecimal())


def _keys(cells: list[Nested]) -> set[str]:
    entries = (entry for cell in cells for entry in (cell if isinstance(cell, list) else [cell]))
    return {str(key) for entry in entries if isinstance(entry, dict) for key in entry}


def _parallel_groups(nested: dict[str, list[Nested]]) -> list[list[str]]:
    """Group the lists that have one length in each row. Two lists of records are two sets of ratings."""
    groups: dict[object, list[str]] = {}
    for name, cells in nested.items():
        lengths = tuple(len(cell) if isinstance(cell, list) else 1 for cell in cells)
        alike = groups.get(lengths, [])
        is_apart = max(lengths) > 1 and _keys(cells) and any(_keys(nested[other]) for other in alike)
        groups.setdefault(name if is_apart else lengths if max(lengths) > 1 else (), []).append(name)
    return [group for group in groups.values() if any(_holds_answers(nested[name]) for name in group)]


def _is_plain(frame: pd.DataFrame, nested: dict[str, list[Nested]], layout: Layout, roles: Roles) -> bool:
    """Say if the other columns are a table of ratings by themselves, so that the lists are beside the point."""
    plain = [name for name in frame.columns if name not in nested]
    if roles.items is not None or roles.score is not None:
        return all(match_column(name, plain) for name in as_tuple(roles.score or roles.items))
    ids = [name for name in plain if any(vocabulary.role_evidence(name, role) for role in ("evaluator", "object"))]
    ids += columns_among(plain, roles.names("evaluator", "object"))
    is_said = roles.evaluator is not None or roles.wide is not None
    has_evaluator = is_said or any(vocabulary.role_evidence(name, "evaluator") for name in ids)
    return has_evaluator and bool(judge(frame, [name for name in plain if name not in ids], coding_of(layout), {})[0])


def _group_to_unpack(sample: Unpacker, layout: Layout, roles: Roles) -> list[str]:
    frame, nested = sample.table(layout), sample.nested(layout)
    groups = _parallel_groups(nested)
    asked = map(fold, roles.names("items", "score", "evaluator", "object"))
    said = [
        name for name in asked if not match_column(name, [column for column in frame.columns if column not in nested])
    ]

    def is_named(column: str) -> bool:
        own = [fold(column), *map(fold, _keys(nested[column]))]
        return any(name == each or name.startswith(f"{each}.") for name in said for each in own)

    if named := [group for group in groups if any(map(is_named, group))]:
        groups = named
    elif not groups or (layout.unpack and roles.items is not None) or _is_plain(frame, nested, layout, roles):
        return []
    if len(groups) > 1:
        groups.sort(key=len, reverse=True)
        patterns = [
            [f"{name}.*" if _keys(nested[name]) else name for name in group if _holds_answers(nested[name])]
            for group in groups
        ]
        problem = f"Ratings may be in {listing(group[0] for group in groups)}, which do not match up."
        offer(problem, [{"items": each} for each in patterns])
    return groups[0] if groups else []


def choose_unpacking(sample: Unpacker, layout: Layout, roles: Roles, tool: Tool) -> tuple[Layout, list[str]]:
    """Return the layout with its ``unpack`` step, and the columns that came out of lists, if any rows did."""
    if tool.tidy is not None:
        names = [name for name in sample.nested(layout) if name in tool.unpack or tool.may_answer(name)]
        return replace(layout, unpack=names), []
    frame, spread = sample.raw, list[str]()
    for _ in range(_DEEPEST):
        if not (group := _group_to_unpack(sample, layout, roles)):
            break
        layout = replace(layout, unpack=[*layout.unpack, *group])
        longer = sample.table(layout)
        if len(longer) > len(frame) or spread:
            spread = [name for name in longer.columns if name in group or name not in frame]
        frame = longer
    notes = [f"Unpacked the lists or records in {listing(layout.unpack)}."] if layout.unpack else []
    return replace(layout, notes=layout.notes + notes), spread
