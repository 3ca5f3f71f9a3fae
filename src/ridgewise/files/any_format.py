"""Reading a whole file, whatever its format."""

import gzip
import io
import lzma
import os
import re
import sys
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO

import pandas as pd

from ..errors import RidgewiseError, listing, refuse_options, suggestion
from ..frames.columns import fold
from ..frames.origin import Origin
from .archives import is_archive, members
from .as_before import AsBefore, remembering, sheet_as_before, text_file
from .options import FORMATS, ReadOptions, option_needed
from .packing import check_whole_file, open_bytes
from .parquet import read_parquet
from .records import read_records
from .stacking import short_names, stacked, with_folders
from .statistical import read_statistical
from .workbook import read_workbook

_SIGNATURES = {
    b"PK\x03\x04": "xlsx",
    b"\xd0\xcf\x11\xe0": "xls",
    b"PAR1\x15": "parquet",
    b"$FL2": "sav",
    b"$FL3": "sav",
    b"<stata_dta>": "dta",
    b"HEADER RECORD*": "xpt",
    bytes(12) + b"\xc2\xea\x81\x60": "sas7bdat",
}
_WORKBOOKS = ("xlsx", "xls", "ods")


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Turn the system's complaints about a file into a user's error."""
    try:
        yield
    except (EOFError, gzip.BadGzipFile, zlib.error, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile) as error:
        raise RidgewiseError(f"{name} is damaged or cut short: {error}.") from error
    except OSError as error:
        raise RidgewiseError(f"Cannot read {name}: {error.strerror or error}.") from error


def check_exists(path: Path) -> None:
    if not path.exists():
        nearby = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
        raise RidgewiseError(f"There is no file {str(path)!r}.{suggestion(path.name, nearby)}")


def format_of(path: Path, name: str, options: ReadOptions) -> str:
    """Tell the format by content, since exports are often misnamed, and check the options against it."""
    with open_bytes(path) as file:
        head = file.read(512)
    if is_archive(path, head):
        return "archive"  # the options are for what is inside
    suffix = Path(re.sub(r"\.(gz|bz2|xz)$", "", name.lower())).suffix[1:]
    kind = options.format or next((kind for mark, kind in _SIGNATURES.items() if head.startswith(mark)), None)
    if kind is None and b"SPSS PORT FILE" in head[:80] and b"SPSSPORT" in re.sub(rb"[\r\n]", b"", head):
        kind = "por"
    if kind is None:
        is_json = suffix in ("jsonl", "ndjson", "json") or re.match(rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"', head)
        binary = suffix in FORMATS and suffix not in _WORKBOOKS
        kind = "jsonl" if is_json else suffix if binary else "csv"
    reason = f"to {name}, which is a {kind} file"
    if kind != "csv":
        refuse_options(reason, sep=options.sep)
    if kind not in _WORKBOOKS:
        refuse_options(reason, sheet=options.sheet)
    if kind not in ("csv", *_WORKBOOKS):
        refuse_options(reason, header=options.header, decimal=options.decimal)
    if kind in ("parquet", *_WORKBOOKS):
        refuse_options(reason, encoding=options.encoding)
    if kind in ("csv", "jsonl", "parquet", *_WORKBOOKS):
        refuse_options(reason, codes=options.codes)
    return kind


@contextmanager
def _spooled(stream: IO[str] | IO[bytes] | io.BufferedIOBase) -> Iterator[Path]:
    """Copy a stream to a temporary file, since readers look at their input more than once."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table")
        with path.open("wb") as file:
            while chunk := stream.read(2**20):
                file.write(chunk.encode() if isinstance(chunk, str) else chunk)
        yield path


def _read_archive(path: Path, name: str, options: ReadOptions) -> pd.DataFrame:
    """Read the tables in an archive as one. ``sheet`` picks one of them."""
    frames = {}
    for member, stream in members(path, name, options.sheet):
        with _spooled(stream) as unpacked:
            if format_of(unpacked, member, ReadOptions()) == "archive":
                raise RidgewiseError(f"{name} holds another archive, {member}. Unpack it first.")
            frames[member] = read_path(unpacked, member, replace(options, sheet=None))
    if len(frames) == 1:
        return frames.popitem()[1]
    if len({frozenset(map(fold, frame.columns)) for frame in frames.values()}) > 1:
        raise option_needed(f"The files of {name} have different columns: {listing(frames)}.", "sheet", "Choose one")
    whole = stacked(dict(zip(short_names(list(frames)), frames.values(), strict=True)), "file", name)
    return with_folders(whole, list(frames), list(map(len, frames.values())), options.text) if options.gather else whole


def read_path(path: Path, name: str, options: ReadOptions) -> pd.DataFrame:
    kind = format_of(path, name, options)
    if kind == "archive":
        return _read_archive(path, name, options)
    if kind == "csv":
        return text_file(path, name, options).whole()
    if kind == "jsonl":
        return read_records(path, name, options)
    with open_bytes(path) as file:
        if not isinstance(file, io.BufferedReader):
            check_whole_file(path, name, "Unpack it first.")
            with _spooled(file) as unpacked:
                return read_path(unpacked, name, options)
    if kind in _WORKBOOKS:
        return sheet_as_before(partial(read_workbook, path, name), options)
    if kind != "parquet" and isinstance(options, AsBefore):
        options = options.earlier("codes", "encoding")
    return read_parquet(path, name, options) if kind == "parquet" else read_statistical(path, name, options, kind)


@contextmanager
def on_disk(source: str | os.PathLike[str] | IO[str] | IO[bytes]) -> Iterator[tuple[Path, str]]:
    """Give a file's path and its name for messages. An open file, a pipe or standard input (``"-"``) is copied."""
    if not isinstance(source, str | os.PathLike):
        with reading("the input"), _spooled(source) as copy:
            yield copy, "the input"
    elif str(source) == "-":
        with reading("standard input"), _spooled(sys.stdin.buffer) as copy:
            yield copy, "standard input"
    else:
        path = Path(source).expanduser()
        with reading(path.name):
            check_exists(path)
            if path.is_file():
                yield path, path.name
            else:
                with path.open("rb") as pipe, _spooled(pipe) as copy:
                    yield copy, path.name


def read_file(source: str | os.PathLike[str] | IO[str] | IO[bytes], options: ReadOptions) -> pd.DataFrame:
    with on_disk(source) as (path, name):
        frame = remembering(read_path(path, name, options), options)
    is_copy = not path.exists()
    return frame if is_copy else replace(Origin.of(frame), path=str(path.resolve())).attach(frame)
