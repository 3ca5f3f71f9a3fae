"""The saved-model file: a zip of JSON, NumPy arrays and Parquet tables. docs/files.md describes it."""

import hashlib
import io
import json
import math
import zipfile
import zlib
from pathlib import Path
from types import EllipsisType

import numpy as np
import pandas as pd
import pyarrow as pa

from .. import limits
from ..errors import RidgewiseError
from ..notes import Caveat, Doubt, Note, Remedy
from ..numerics.arrays import Array
from ..report.shown import Showing
from ..report.staging import Staging
from ..version import __version__
from .schema import Stored

FORMAT, FORMAT_VERSION = "ridgewise-model", 3
_MANIFEST = "manifest.json"
MALFORMED = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RuntimeError)  # from wrong content
_TAG = "$"  # marks a JSON object that stands for something else
_NOTES = {"caveat": Caveat, "doubt": Doubt, "note": Note}  # the narrowest first


class _Packer:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self.archive = archive

    def _member(self, suffix: str) -> str:
        return f"data/{len(self.archive.namelist())}{suffix}"

    def _array(self, array: Array) -> Stored:
        name = self._member(".npy")
        with self.archive.open(name, "w", force_zip64=True) as file:
            np.save(file, array, allow_pickle=False)
        return {_TAG: "array", "member": name}

    def _index(self, index: pd.Index) -> Stored:
        frame = pd.DataFrame(index=index.set_names([f"level {level}" for level in range(index.nlevels)]))
        try:
            content = frame.assign(filler=False).to_parquet()
        except (pa.ArrowException, TypeError):  # labels of mixed types
            levels = frame.index.to_frame(index=False).map(str)
            content = levels.assign(filler=False).set_index(list(levels.columns)).to_parquet()
        self.archive.writestr(name := self._member(".parquet"), content)
        return {_TAG: "index", "member": name, "names": [None if name is None else str(name) for name in index.names]}

    def _table(self, table: pd.DataFrame) -> Stored:
        axes = {_TAG: "table", "index": self._index(table.index), "columns": self._index(table.columns)}
        if all(dtype == np.float64 for dtype in table.dtypes):
            return axes | {"matrix": self._array(table.to_numpy(float))}
        columns = [
            self._array(column.to_numpy())
            if column.dtype.kind in "biuf"
            else {"text": column.dtype != object, "values": self(column.tolist())}
            for _, column in table.items()
        ]
        return axes | {"values": columns}

    def _note(self, note: Note) -> Stored:
        return {
            _TAG: "note",
            "kind": next(name for name, kind in _NOTES.items() if isinstance(note, kind)),
            "said": note.said,
            "code": note.code,
            "facts": self(dict(note.facts)),
            "remedies": [{"label": each.label, "arguments": self(dict(each.arguments))} for each in note.remedies],
        }

    def __call__(self, value: object) -> object:
        match value:
            case Note():
                return self._note(value)
            case EllipsisType():
                return {_TAG: "open"}
            case np.generic():
                return self(value.item())
            case float() if not math.isfinite(value):
                return {_TAG: "number", "text": repr(value)}
            case np.ndarray():
                return self._array(value)
            case pd.Index():
                return self._index(value)
            case pd.DataFrame():
                return self._table(value)
            case dict() if _TAG in value:  # a user's label
                return {_TAG: "pairs", "pairs": self(list(value.items()))}
            case dict():
                return {key: self(item) for key, item in value.items()}
            case list() | tuple():
                return [self(item) for item in value]
        return value


def _array(content: bytes) -> Array:
    """NumPy takes the memory that a header asks for before it reads, so the header is checked first."""
    file, npy = io.BytesIO(content), np.lib.format
    shape, _, dtype = (npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0)(file)
    if math.prod(shape) * dtype.itemsize != len(content) - file.tell() or not dtype.itemsize:
        raise ValueError("an array is not the size that it says")
    return np.load(io.BytesIO(content), allow_pickle=False)


def _unpacked(archive: zipfile.ZipFile, entry: Stored) -> object:
    match entry.get(_TAG):
        case None:
            return entry
        case "number":
            return float(entry["text"])
        case "note":
            remedies = [Remedy(each["label"], each["arguments"]) for each in entry["remedies"]]
            return _NOTES[entry["kind"]](entry["said"], *remedies, code=entry["code"], **entry["facts"])
        case "open":
            return ...
        case "pairs":
            return dict(entry["pairs"])
        case "array":
            return _array(archive.read(entry["member"]))
        case "index":
            return pd.read_parquet(io.BytesIO(archive.read(entry["member"]))).index.set_names(entry["names"])
        case "table" if "matrix" in entry:
            return pd.DataFrame(entry["matrix"], entry["index"], entry["columns"])
        case "table":
            columns = [
                pd.Series(column["values"], dtype=None if column["text"] else object)
                if isinstance(column, dict)
                else column
                for column in entry["values"]
            ]
            return pd.DataFrame(dict(enumerate(columns))).set_axis(entry["index"]).set_axis(entry["columns"], axis=1)
    raise ValueError(f"unknown entry {entry[_TAG]!r}")


def _checksum(manifest: Stored) -> str:
    """The zip's own checks miss a manifest that was edited and packed again."""
    return hashlib.sha256(json.dumps([manifest["label"], manifest["members"]]).encode()).hexdigest()


def write_model(showing: Showing, path: Path, staging: Staging) -> None:
    members = [
        {"key": key, "kind": tables.kind, "settings": tables.provenance.settings, "content": tables.stored()}
        for key, tables in showing.members.items()
    ]
    with zipfile.ZipFile(staging.file(path), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        manifest: Stored = {
            "format": FORMAT,
            "version": FORMAT_VERSION,
            "written_by": __version__,
            "label": showing.label,
        }
        manifest["members"] = _Packer(archive)(members)
        archive.writestr(_MANIFEST, json.dumps(manifest | {"checksum": _checksum(manifest)}, allow_nan=False))


def read_model(path: Path) -> Stored:
    try:
        with zipfile.ZipFile(path) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
            limits.check_limit(
                f"The unpacked size of {path.name} in bytes", unpacked, limits.MODEL_BYTES, "Check its source."
            )
            text = archive.read(_MANIFEST)
            plain = json.loads(text)
            if plain["format"] != FORMAT:
                raise ValueError("another format")
            if plain["version"] > FORMAT_VERSION:
                raise RidgewiseError(
                    f"{path.name} has format version {plain['version']}, and this ridgewise reads up to "
                    f"{FORMAT_VERSION}. Upgrade to a newer ridgewise."
                )
            if "checksum" in plain and plain["checksum"] != _checksum(plain):
                raise ValueError("another checksum")
            return json.loads(text, object_hook=lambda entry: _unpacked(archive, entry))
    except RidgewiseError:
        raise
    except (*MALFORMED, zipfile.BadZipFile, zlib.error, EOFError, pa.ArrowException) as error:
        raise damaged(path) from error


def damaged(path: Path) -> RidgewiseError:
    return RidgewiseError(f"{path.name} is not a ridgewise model, or it is truncated or damaged. Save the model again.")
