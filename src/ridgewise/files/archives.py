"""The tables inside a zip or tar archive."""

import tarfile
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import IO

from ..errors import RidgewiseError, listing
from .options import TABLE_ENDINGS, is_hidden
from .packing import check_unpacked

_WORKBOOK_MEMBERS = {"[Content_Types].xml", "content.xml", "mimetype"}


def is_archive(path: Path, head: bytes) -> bool:
    """``head`` is the start of the file, unpacked. A workbook is a zip too, but no archive."""
    if head[257:262] == b"ustar":
        return True
    try:
        with zipfile.ZipFile(path) as archive:
            return head.startswith(b"PK") and not _WORKBOOK_MEMBERS & set(archive.namelist())
    except zipfile.BadZipFile:
        return False


def _chosen(sizes: dict[str, int], name: str, wanted: object) -> list[str]:
    paths = {member: PurePosixPath(member) for member in sorted(sizes)}
    shown = [member for member, path in paths.items() if path.parts and not is_hidden(path.parts, ".")]
    tables = [member for member in shown if member.lower().endswith(TABLE_ENDINGS)] or shown * (len(shown) == 1)
    if wanted is not None:
        tables = [member for member in shown if str(wanted) in (member, paths[member].name, paths[member].stem)]
    if not tables:
        what = "table" if wanted is None else f"file {wanted!r}"
        raise RidgewiseError(
            f"The archive {name} holds no {what}. Its files are {listing(shown) or 'none'}.", argument="sheet"
        )
    check_unpacked(sum(sizes[member] for member in tables), name, "Unpack it first.")
    return tables


def _tar_sizes(archive: tarfile.TarFile, name: str) -> dict[str, int]:
    """A tar file has no index, so listing it unpacks all of it. That stops at the limit."""
    sizes, total = {}, 0
    for member in archive:
        check_unpacked(total := total + member.size, name, "Unpack it first.")
        if member.isfile():
            sizes[member.name] = member.size
    return sizes


def member_names(path: Path, name: str) -> Iterator[str]:
    """Yield the names as they are met, so that a caller who has seen enough spares the rest of a tar file."""
    if not tarfile.is_tarfile(path):
        with zipfile.ZipFile(path) as archive:
            yield from archive.namelist()
        return
    with tarfile.open(path) as tar:
        for member in tar:
            yield member.name
            check_unpacked(member.offset_data + member.size, name, "Unpack it first.")


def members(path: Path, name: str, wanted: object) -> Iterator[tuple[str, IO[bytes]]]:
    """Yield each table's name and an open stream of it. Nothing is unpacked under a name that the archive gives."""
    try:
        if tarfile.is_tarfile(path):
            with tarfile.open(path) as tar:
                for member in _chosen(_tar_sizes(tar, name), name, wanted):
                    if (file := tar.extractfile(member)) is not None:
                        yield member, file
            return
        with zipfile.ZipFile(path) as archive:
            sizes = {each.filename: each.file_size for each in archive.infolist() if not each.is_dir()}
            for member in _chosen(sizes, name, wanted):
                with archive.open(member) as stream:
                    yield member, stream
    except RuntimeError as error:  # a password, or an unknown kind of compression
        raise RidgewiseError(
            f"Cannot unpack {name}: it has a password or an unusual compression. Unpack it first."
        ) from error
