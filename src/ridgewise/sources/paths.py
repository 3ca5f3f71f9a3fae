"""The files that a path, a folder or a glob stands for, and the columns that their folders' names hold."""

import glob
import os
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path
from typing import TypeGuard

import pyarrow as pa

from ..errors import RidgewiseError
from ..files.any_format import check_exists
from ..files.options import TABLE_ENDINGS, is_hidden, is_lock_file, is_own_table, is_plain_table

Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]


def is_path(data: object) -> TypeGuard[Paths]:
    """Say if data is a path, a folder or a glob, or a list of those."""
    each = data if isinstance(data, list | tuple) and data else [data]
    return all(isinstance(path, str | os.PathLike) for path in each)


def root_of(pattern: str | os.PathLike[str]) -> Path:
    """Return the deepest folder of a pattern that exists, and so is meant as written, as in ``data [2024]/*``."""
    path = Path(pattern).expanduser()
    return next((folder for folder in (path, *path.parents) if os.path.isdir(folder)), Path())


def _shown(files: Sequence[Path], root: Path) -> list[Path]:
    """Leave out what programs put beside their data, such as _SUCCESS and lock files."""
    files = [file for file in files if file.is_file()]
    return [file for file in files if not is_hidden(file.relative_to(root).parts, "._~")]


def _tables(files: Sequence[Path]) -> list[Path]:
    """In a folder, CSV and Parquet files come before all others."""
    has_annotations = any(file.name == "annotations.json" for file in files)
    plain = [file for file in files if (is_own_table if has_annotations else is_plain_table)(file.name)]
    return plain or [file for file in files if file.name.lower().endswith(TABLE_ENDINGS)]


def _without_lock_files(paths: Sequence[Path]) -> list[Path]:
    if not (kept := [path for path in paths if not is_lock_file(path.name)]):
        said = f"{paths[0].name} is the lock file of an open workbook, and holds no data. Give the workbook itself."
        raise RidgewiseError(said, code="lock-file")
    return kept


def _paths_of(pattern: str | os.PathLike[str]) -> list[Path]:
    path, root = Path(pattern).expanduser(), root_of(pattern)
    if path.is_dir():
        paths = _tables(_shown(list(path.rglob("*")), root))
    elif not path.exists() and glob.has_magic(rest := str(path.relative_to(root))):
        found = [root / name for name in glob.glob(rest, root_dir=root, recursive=True)]
        paths = _shown(found, root) or [file for file in found if file.is_file()]
    else:
        check_exists(path)
        return [path]
    if not paths:
        raise RidgewiseError(f"Found no table at {str(pattern)!r}.")
    return sorted(paths)


def input_paths(pattern: Paths) -> list[Path]:
    patterns = [pattern] if isinstance(pattern, str | os.PathLike) else pattern
    return _without_lock_files(list(dict.fromkeys(path for each in patterns for path in _paths_of(each))))


def partition_values(path: Path, root: Path, above: bool) -> dict[str, str | None]:
    """Return what folders named ``key=value`` say of a file, as ``pyarrow.dataset`` decodes them.

    Those under ``root`` count, and with ``above`` also the run of them that ends in ``root``.
    """
    folders = [piece for piece in path.relative_to(root).parts[:-1] if "=" in piece[1:]]
    if above:
        folders[:0] = list(takewhile(lambda piece: "=" in piece[1:], root.absolute().parts[::-1]))[::-1]
    if not folders:
        return {}
    from urllib.parse import unquote

    from pyarrow import dataset

    keys = dict.fromkeys(unquote(piece.partition("=")[0]) for piece in folders)
    try:
        expression = dataset.HivePartitioning(pa.schema([(key, pa.string()) for key in keys])).parse(
            "/".join(folders) + "/"
        )
    except pa.ArrowException as error:
        raise RidgewiseError(f"Cannot read the folders' names in {path}: {error}.") from error
    return keys | dataset.get_partition_keys(expression)
