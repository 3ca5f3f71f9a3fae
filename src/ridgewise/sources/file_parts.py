"""A file, or some row groups of one, as a part that any process can read in batches."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd
import pyarrow as pa

from ..errors import RidgewiseError
from ..files.any_format import format_of, reading
from ..files.as_before import text_file
from ..files.column_types import Kind, with_options
from ..files.options import ReadOptions
from ..files.packing import unpacked_size
from ..files.parquet import common_schema, open_parquet, parquet_frames
from ..files.stacking import short_names
from ..frames.origin import Origin
from ..notes import prefixed
from .paths import partition_values

_PARTITION_CELLS = 25_000_000


def _stamp(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


@dataclass
class Shared:
    """What the parts of one source have in common."""

    options: ReadOptions
    kinds: dict[str, Kind] = field(default_factory=dict)  # of text columns, so that all parts read them alike
    schema: pa.Schema | None = None  # of the Parquet files together
    notes: dict[str, None] = field(default_factory=dict)  # what only the end of a file shows
    opening: tuple[str, ...] | None = None  # the notes on the first file, which the sample carries


@dataclass(frozen=True)
class FilePart:
    path: Path
    name: str
    kind: str
    shared: Shared
    batch_rows: int | None
    constants: pd.DataFrame  # one row, of the columns that the file's folders or its name give
    stamp: tuple[int, int] | None
    groups: tuple[int, ...] | None = None

    def _tell(self, notes: list[str]) -> None:
        self.shared.notes.update(dict.fromkeys(prefixed(f"In {self.name}: ", note) for note in notes))

    def with_constants(self, frame: pd.DataFrame) -> pd.DataFrame:
        added = {key: column.array.repeat(len(frame)) for key, column in self.constants.items() if key not in frame}
        return frame.assign(**added) if added else frame

    def __call__(self, columns: Sequence[str] | None) -> Iterator[pd.DataFrame]:
        shared = self.shared
        stored = shared.kinds if self.kind == "csv" else shared.schema.names if shared.schema else ()
        wanted = [name for name in columns or () if name in stored or name not in self.constants] or None
        with reading(self.name):
            if self.stamp not in (None, _stamp(self.path)):
                raise RidgewiseError(f"{self.name} has changed since the fit began. Fit again.")
            if self.kind == "parquet":
                frames = parquet_frames(
                    self.path, self.name, shared.options, wanted, self.batch_rows, self.groups, shared.schema
                )
            elif self.kind == "csv":
                frames = text_file(self.path, self.name, shared.options).frames(
                    shared.kinds, wanted, self.batch_rows, self._tell
                )
            else:
                raise RidgewiseError(f"{self.name} is a {self.kind} file. Only CSV and Parquet are read in batches.")
            for place, frame in enumerate(frames):
                if shared.opening is None:
                    shared.opening = Origin.of(frame).notes
                elif not place:
                    self._tell([note for note in Origin.of(frame).notes if note not in shared.opening])
                yield self.with_constants(frame)

    def size(self, enough: float) -> int:
        """Estimate the bytes that the file takes in memory. Any figure above ``enough`` will do."""
        with reading(self.name):
            if self.kind != "parquet":
                return unpacked_size(self.path, enough) if self.kind == "csv" else 0
            metadata = open_parquet(self.path, self.name).metadata
        return 8 * metadata.num_rows * metadata.num_columns

    def partitions(self) -> list["FilePart"]:
        """Split for a cluster, whose workers may see other modification times."""
        part = replace(self, stamp=None)
        if self.kind != "parquet":
            return [part]
        metadata = open_parquet(self.path, self.name).metadata
        total = metadata.num_row_groups
        run = max(1, _PARTITION_CELLS * total // max(1, metadata.num_rows * metadata.num_columns))
        return [replace(part, groups=tuple(range(total)[first : first + run])) for first in range(0, total, run)]


def _typed_key(texts: list[str | None]) -> pd.Series:
    """Numbers and truth values are typed as such, unless that would change an id or make two folders one."""
    column, present = pd.Series(texts), {text for text in texts if text is not None}
    if present and all(text.lower() in ("true", "false") for text in present):
        return column.str.lower().map({"true": True, "false": False}).astype("boolean")
    is_plain = all(re.fullmatch(r"-?(0|[1-9]\d{0,14})(\.\d+)?", text) for text in present)
    return pd.to_numeric(column) if is_plain and len(set(map(float, present))) == len(present) else column


def _typed(values: list[dict[str, str | None]], options: ReadOptions) -> pd.DataFrame:
    """Return a row for each file, of what its folders say."""
    keys = {key: None for each in values for key in each}
    columns = {key: _typed_key([each.get(key) for each in values]) for key in keys}
    return with_options(pd.DataFrame(columns, range(len(values))), options)


def file_parts(
    root: Path, paths: list[Path], options: ReadOptions, batch_rows: int | None, is_folder: bool
) -> list[FilePart]:
    """``root`` holds all the paths. Unless it was itself asked for, its own name may be a partition's."""
    shared, names, kinds = Shared(options), [str(path.relative_to(root)) for path in paths], []
    for path, name in zip(paths, names, strict=True):
        with reading(name):
            kinds.append(format_of(path, name, options))
    values = [
        partition_values(path, root, kind == "parquet" and not is_folder)
        for path, kind in zip(paths, kinds, strict=True)
    ]
    constants = _typed(values, options)
    if options.gather and set(kinds) == {"csv"} and len(paths) > 1 and not any(values):
        constants["file"] = short_names(list(map(str, paths)))
    if len(paths) > 1 and "parquet" in kinds:
        files = ((path, name) for path, name, kind in zip(paths, names, kinds, strict=True) if kind == "parquet")
        shared.schema = common_schema({name: open_parquet(path, name).schema_arrow for path, name in files})
    return [
        FilePart(path.resolve(), name, kind, shared, batch_rows, constants.iloc[[place]], _stamp(path))
        for place, (path, name, kind) in enumerate(zip(paths, names, kinds, strict=True))
    ]
