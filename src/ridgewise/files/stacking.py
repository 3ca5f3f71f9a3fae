"""Several sheets or files as one table, with their names in a column."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import accumulate, zip_longest
from pathlib import PurePath

import pandas as pd

from ..errors import RidgewiseError, counted, listing
from ..frames.columns import match_column
from ..frames.joining import joined
from ..frames.origin import Origin
from ..notes import Doubt, Note
from .options import option_needed

_MOST_WARNINGS = 5


def short_names(paths: list[str]) -> list[str]:
    """Return files' names without their folders and endings, as far as that keeps them apart."""
    for names in ([PurePath(path).name.partition(".")[0] for path in paths], [PurePath(path).name for path in paths]):
        if len(set(names)) == len(names):
            return names
    return paths


def spelt_as(first: pd.DataFrame, frame: pd.DataFrame) -> pd.DataFrame:
    """Return a table with the first one's spelling of the headers that differ only in case or spacing."""
    names = [match_column(name, first.columns) or name for name in frame.columns]
    return frame.set_axis(names, axis=1) if len(set(names)) == len(names) else frame


def _other_headings(frames: Mapping[str, pd.DataFrame], usual: pd.Index, kind: str) -> list[str]:
    """Warn of each table that lacks a usual heading and has another, since the two may mean the same."""
    doubts: list[str] = []
    for part, frame in frames.items():
        own, lacking = frame.columns.difference(usual, sort=False), usual.difference(frame.columns, sort=False)
        if len(own) and len(lacking):
            said = (
                f"The {kind} {part!r} has {listing(own, 3)} in place of {listing(lacking, 3)}, and these count as "
                "different columns. If they mean the same, give them one heading."
            )
            doubts.append(Doubt(said, code="other-heading", columns=list(own)))
    return doubts[:_MOST_WARNINGS]


def _unusable(frames: Mapping[str, pd.DataFrame], typical: str, kind: str) -> list[str]:
    """Warn of each table that holds no scores, or lacks what may be an id: text that the usual one never omits."""
    usual = frames[typical]
    numbers = list(usual.select_dtypes("number").dropna(axis=1, how="all").columns)
    doubts: list[str] = []
    for part, frame in frames.items():
        blank = [name for name in usual.columns if name not in frame or not frame[name].count()]
        ids = [name for name in blank if name not in numbers and usual[name].notna().all()]
        if lost := numbers if numbers and set(numbers) <= set(blank) else ids:
            said = f"The {kind} {part!r} has nothing in {listing(lost, 3)}, unlike {typical!r}, so it may not count."
            doubts.append(Doubt(said, code="empty-part", columns=lost))
    return doubts


def with_folders(frame: pd.DataFrame, paths: Sequence[str], sizes: Sequence[int], named: Sequence[str]) -> pd.DataFrame:
    """Add the files' subfolders as a column. It comes only when ``named``, so that it is never guessed at."""
    folders = [PurePath(path).parent.parts for path in paths]
    if len(set(folders)) < 2 or match_column("folder", frame.columns):
        return frame
    if not match_column("folder", named):
        origin = Origin.of(frame)
        note = Note("The files' subfolders can be named as the column 'folder'.", code="folder")
        return replace(origin, notes=(*origin.notes, note)).attach(frame)
    varying = [level for level in zip_longest(*folders, fillvalue="") if len(set(level)) > 1]
    frame["folder"] = pd.Index(["/".join(filter(None, own)) or "." for own in zip(*varying, strict=True)]).repeat(sizes)
    return frame


def stacked(frames: Mapping[str, pd.DataFrame], kind: str, name: str) -> pd.DataFrame:
    """``kind`` is "file" or "sheet", and names the new column. Tables may lack a few of each other's columns."""
    first, origins = next(iter(frames.values())), list(map(Origin.of, frames.values()))
    frames = {part: spelt_as(first, frame) for part, frame in frames.items()}
    headers = Counter(frozenset(frame.columns) for frame in frames.values())
    typical = max(frames, key=lambda part: headers[frozenset(frames[part].columns)])
    usual = frames[typical].columns
    for part, frame in frames.items():
        if 2 * len(usual.intersection(frame.columns)) <= max(len(usual), frame.shape[1]):
            said = (
                f"The {kind}s {listing([typical, part])} of {name} have different columns, so they are not one table."
            )
            if kind == "sheet":
                raise option_needed(said, "sheet", "Choose one")
            raise RidgewiseError(f"{said} Name only those that belong together.")
    whole = joined(list(frames.values()))
    column = kind if kind not in whole else f"{kind} name"
    whole[column] = pd.Index(list(frames)).repeat(list(map(len, frames.values())))
    said = f"Read {counted(len(frames), kind)} as one table, with their names in the column {column!r}."
    notes = dict.fromkeys([Note(said, code=kind), *(note for origin in origins for note in origin.notes)])
    notes |= dict.fromkeys(_other_headings(frames, usual, kind) + _unusable(frames, typical, kind))
    starts = accumulate(map(len, frames.values()), initial=0)
    parts = tuple((start, each.name, each.first_row, each.gaps) for start, each in zip(starts, origins, strict=False))
    money = tuple({each for origin in origins for each in origin.money})
    return replace(
        origins[0], name=name, first_row=None, gaps=(), notes=tuple(notes), money=money, parts=parts, path=""
    ).attach(whole)
