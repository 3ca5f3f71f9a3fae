"""Whatever a user gives as data, as a source of frames: held in memory, read in batches, or on Dask."""

import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd

from ..errors import RidgewiseError, check_count, counted, refuse_options
from ..files.any_format import on_disk, read_file, read_path
from ..files.as_before import remembering
from ..files.options import ReadOptions
from ..files.stacking import short_names, stacked, with_folders
from ..frames.columns import as_frame
from ..frames.joining import joined
from ..frames.origin import Origin
from ..logs.finding import read_logs
from ..logs.runs import LogFile
from ..logs.table import Log
from ..notes import Note, as_note
from .dask_feed import DaskFeed, FramePartitions, is_dask
from .feeds import Feed, Held, LocalFeed
from .file_parts import FilePart, file_parts
from .paths import Paths, input_paths, is_path, root_of

if TYPE_CHECKING:
    import dask.dataframe as dd

T = TypeVar("T")
IN_MEMORY_BYTES = 100_000_000
_SHAPING = ("header", "skipped", "sheet", "folder")  # the codes of the notes on what was taken for the table
_OF_PLAIN_FILES = ("format", "sep", "decimal", "header", "sheet")
_SAMPLE_ROWS = 20_000
_ENOUGH_VALUES = 100
_SAMPLE_CELLS = 10_000_000


@dataclass(frozen=True)
class _FirstValues:
    values: pd.Series

    @classmethod
    def of(cls, name: str, frame: pd.DataFrame) -> "_FirstValues | None":
        return cls(values) if len(values := frame[name].dropna().iloc[:_SAMPLE_ROWS]) else None

    def merge(self, other: "_FirstValues") -> "_FirstValues":
        return _FirstValues(joined([each.values.to_frame() for each in (self, other)]).iloc[:_SAMPLE_ROWS, 0])


@dataclass(frozen=True)
class Source:
    feed: Feed
    sample: pd.DataFrame  # the first rows, or all of them where ``in_memory``
    in_memory: bool
    paths: tuple[Path, ...] = ()
    text_ids: bool = False  # id columns were read as text on purpose, whatever they hold
    options: ReadOptions = field(default_factory=ReadOptions)
    reopen: Callable[[ReadOptions], "Source"] | None = None  # for files that can be read again in another way
    later_notes: Mapping[str, None] = field(default_factory=dict)  # filled as batches are read
    log: Log | None = None  # where the table was made of a tool's logs

    @classmethod
    def holding(cls, frame: pd.DataFrame, paths: Sequence[Path] = ()) -> "Source":
        return cls(LocalFeed([Held(frame)], quiet=True), frame, True, tuple(paths))

    def with_frame(self, frame: pd.DataFrame) -> "Source":
        return replace(self, feed=Source.holding(frame).feed, sample=frame, in_memory=True)

    @property
    def origin(self) -> Origin:
        """Row numbers in a file are known for the whole only where it is held."""
        origin = Origin.of(self.sample)
        return origin if self.in_memory else replace(origin, first_row=None, notes=(*origin.notes, *self.later_notes))

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Add to an error the reader's notes on what it took for the table, since a wrong guess may be the cause."""
        try:
            yield
        except RidgewiseError as error:
            own = error.note
            if type(error) is RidgewiseError and "explained" not in own.facts:
                shaping = [note for note in map(as_note, self.origin.notes) if note.code in _SHAPING][:3]
                said = " ".join(note.said for note in (own, *shaping))
                remedies = [remedy for note in (own, *shaping) for remedy in note.remedies]
                error.note = Note(said, *remedies, code=own.code, explained=True, **own.facts)
                error.args = (str(error.note),)
            raise

    def first_values(self, name: str) -> pd.Series:
        """Return enough of a column to tell its type by, reading on where the first rows leave it nearly empty."""
        column = self.sample[name]
        if self.in_memory or column.count() >= min(_ENOUGH_VALUES, len(column)):
            return column
        found = self.reduce(partial(_FirstValues.of, name), [name])
        return column if found is None else found.values

    def reduce(self, summarise: Callable[[pd.DataFrame], object], columns: Sequence[str]) -> Any:
        return self.feed.reduce(lambda frame, start: [partial(summarise, frame)], columns)

    def map(self, function: Callable[[pd.DataFrame], T], columns: Sequence[str] | None) -> Iterator[T]:
        return self.feed.map(lambda frame, start: [partial(function, placed(frame, start))], columns)


def placed(frame: pd.DataFrame, start: int) -> pd.DataFrame:
    """Index a batch of a file by its rows' positions in the whole. Other frames keep their index."""
    origin = Origin.of(frame)
    if not start or origin.first_row is None:
        return frame
    return replace(origin, start=start).attach(frame.set_axis(pd.RangeIndex(start, start + len(frame))))


def read_files(pattern: Paths, options: ReadOptions) -> pd.DataFrame:
    """Read a file, a folder or a glob whole, however large."""
    return remembering(_file_source(pattern, options, None, None, most_bytes=math.inf).sample, options)


def _is_large(parts: Sequence[FilePart], most_bytes: float) -> bool:
    sizes = accumulate(part.size(most_bytes) for part in parts)
    return most_bytes < math.inf and any(size > most_bytes for size in sizes)


def _first_rows(parts: Sequence[FilePart], name: str) -> pd.DataFrame:
    """Return the sample. It ignores batch_rows and where files end, so that column types depend on neither."""
    frames: list[pd.DataFrame] = []
    for part in parts:
        wanted = list(frames[0].columns) if frames else None
        for frame in replace(part, batch_rows=_SAMPLE_ROWS if part.kind == "parquet" else None)(wanted):
            frames.append(frame)
            if (rows := sum(map(len, frames))) >= _SAMPLE_ROWS or 2 * rows * frame.shape[1] > _SAMPLE_CELLS:
                return Origin.of(frames[0]).attach(joined(frames).iloc[:_SAMPLE_ROWS])
    if not frames:
        raise RidgewiseError(f"{name} has no rows of data.")
    return Origin.of(frames[0]).attach(joined(frames))


def _with_folders_aside(origin: Origin, parts: Sequence[FilePart], root: Path) -> Origin:
    """The folders above the files that were asked for give columns too, which never vary."""
    named = {piece.partition("=")[0] for piece in root.absolute().parts}
    return replace(origin, aside=(*origin.aside, *(key for key in parts[0].constants if key in named)))


def _log_source(files: Sequence[LogFile], options: ReadOptions, paths: Sequence[Path]) -> Source | None:
    """Only ratings are read from logs, and not if the user says how the files are to be read."""
    if not options.gather or any(getattr(options, name) is not None for name in _OF_PLAIN_FILES):
        return None
    if (log := read_logs(files, bool(options.text))) is None:
        return None
    return replace(Source.holding(log.frame, paths), log=log)


def _file_source(
    pattern: Paths, options: ReadOptions, batch_rows: int | None, scheduler: str | None, most_bytes: float
) -> Source:
    paths = [] if str(pattern) == "-" else input_paths(pattern)
    if not paths or not paths[0].is_file():
        refuse_options("to a pipe, which can be read only once", batch_rows=batch_rows, scheduler=scheduler)
        with on_disk(paths[0] if paths else "-") as (copy, name):
            piped = _log_source([LogFile(copy, Path(name))], options, ())
            return piped or Source.holding(read_path(copy, name, options))
    whole_paths = (Path(os.path.abspath(path)) for path in paths)
    if options.gather and (logs := _log_source([LogFile(path, path) for path in whole_paths], options, paths)):
        refuse_options("to logs, of which only the scores are held", batch_rows=batch_rows, scheduler=scheduler)
        return logs
    if not isinstance(pattern, str | os.PathLike):
        paths = [Path(os.path.abspath(path)) for path in paths]
        pattern = Path(os.path.commonpath([path.parent for path in paths]), "*")
    root, name = root_of(pattern), Path(pattern).name
    parts = file_parts(root, paths, options, batch_rows, Path(pattern).expanduser().is_dir())
    batched = batch_rows is not None or scheduler is not None or _is_large(parts, most_bytes)
    if len(parts) == 1 and not batched:
        frame = parts[0].with_constants(read_file(paths[0], options))
        return Source.holding(_with_folders_aside(Origin.of(frame), parts, root).attach(frame), paths)
    # A person's own file may type a column, or order them, unlike the first.
    if not batched and any(part.kind not in ("csv", "parquet") or "file" in part.constants for part in parts):
        frames = dict(
            zip(short_names(list(map(str, paths))), (read_file(path, options) for path in paths), strict=True)
        )
        whole = stacked(frames, "file", name)
        if options.gather:
            whole = with_folders(whole, list(map(str, paths)), list(map(len, frames.values())), options.text)
        return Source.holding(whole, paths)
    sample, later_notes = _first_rows(parts, str(pattern)), parts[0].shared.notes
    origin = _with_folders_aside(Origin.of(sample), parts, root)
    if len(parts) > 1:
        origin = replace(origin, notes=(f"Read {counted(len(parts), 'file')} as one table.", *origin.notes))
    if not batched:
        whole = joined([frame for part in parts for frame in part(list(sample.columns))])
        origin = replace(origin, name=name, first_row=None, notes=(*origin.notes, *later_notes))
        return Source.holding(origin.attach(whole), paths)
    feed: Feed = LocalFeed(parts)
    if scheduler is not None:
        feed = DaskFeed([piece for part in parts for piece in part.partitions()], scheduler)
    return Source(feed, origin.attach(sample), False, tuple(paths), later_notes=later_notes)


def _dask_source(data: "dd.DataFrame", scheduler: str | None) -> Source:
    if not hasattr(data, "columns"):
        raise RidgewiseError("A Dask array has no column names. Use regress_arrays, or make it a Dask DataFrame.")
    data = data.rename(columns=str) if any(not isinstance(name, str) for name in data.columns) else data
    heads: list[pd.DataFrame] = []
    for partition in data.to_delayed():
        if len(head := DaskFeed([], scheduler).compute([partition.head(_SAMPLE_ROWS)])[0]):
            heads.append(as_frame(head))
        if sum(map(len, heads)) >= _SAMPLE_ROWS // 10:  # each partition is a task of its own, so a few must do
            break
    if not heads:
        raise RidgewiseError("The Dask DataFrame has no rows.")
    return Source(DaskFeed(FramePartitions(data), scheduler), joined(heads, keep_index=True), False)


def open_source(
    data: Any, options: ReadOptions | None = None, batch_rows: int | None = None, scheduler: str | None = None
) -> Source:
    if isinstance(data, Source):
        return data
    if batch_rows is not None:
        batch_rows = check_count("batch_rows", batch_rows)
    if is_path(data):
        data, options = data[0] if isinstance(data, list | tuple) and len(data) == 1 else data, options or ReadOptions()
        source = _file_source(data, options, batch_rows, scheduler, IN_MEMORY_BYTES)
        remembering(source.sample, options)
        reopen = partial(open_source, data, batch_rows=batch_rows, scheduler=scheduler) if source.paths else None
        return replace(source, text_ids=bool(options.text), options=options, reopen=reopen)
    refuse_options("to data that is not a path", batch_rows=batch_rows)
    if is_dask(data):
        return _dask_source(data, scheduler)
    refuse_options("to data in memory; pass a path or a Dask collection", scheduler=scheduler)
    frame = as_frame(data)
    return Source.holding(frame, [Path(path)] if (path := Origin.of(frame).path) else [])
