"""Files packed with gzip, bzip2 or xz, and their size once unpacked."""

import bz2
import gzip
import io
import lzma
import re
from pathlib import Path

from .. import limits
from ..errors import RidgewiseError


def open_bytes(path: Path) -> io.BufferedReader | gzip.GzipFile | bz2.BZ2File | lzma.LZMAFile:
    """Open a file, unpacking it on the way."""
    with path.open("rb") as file:
        head = file.read(10)
    if head.startswith(b"\x1f\x8b"):
        return gzip.open(path)
    if re.match(rb"BZh\d1AY&SY", head):
        return bz2.open(path)
    return lzma.open(path) if head.startswith(b"\xfd7zXZ") else path.open("rb")


def unpacked_size(path: Path, enough: float) -> int:
    """Return a file's size once unpacked, or any figure above ``enough`` if it is larger."""
    size = path.stat().st_size
    with open_bytes(path) as file:
        if isinstance(file, io.BufferedReader) or size > enough:
            return size
        # gzip ends with the size modulo 4 GB. In a file cut short that is noise, but deflate packs at most 1,032 to 1.
        if isinstance(file, gzip.GzipFile) and size > 4:
            with path.open("rb") as packed:
                packed.seek(-4, io.SEEK_END)
                if enough < (declared := int.from_bytes(packed.read(), "little")) <= 1032 * size:
                    return declared
        size = 0
        while size <= enough and (chunk := file.read(2**22)):
            size += len(chunk)
    return size


def check_unpacked(size: int, name: str, remedy: str) -> None:
    limits.check_limit(f"The unpacked size of {name} in bytes", size, limits.UNPACKED_BYTES, remedy)


def check_whole_file(path: Path, name: str, remedy: str) -> None:
    """Refuse a file that would be too large once unpacked, before it is read whole."""
    with open_bytes(path) as file:
        limit = limits.UNPACKED_SLOW_BYTES if isinstance(file, bz2.BZ2File | lzma.LZMAFile) else limits.UNPACKED_BYTES
    if unpacked_size(path, limit) > limit:
        raise RidgewiseError(f"The unpacked size of {name} is over the limit of {limit:,} bytes. {remedy}")
