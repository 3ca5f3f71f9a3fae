"""Telling a tool's logs by their content, among files and inside archives."""

import io
import re
import shutil
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from .. import limits
from ..errors import RidgewiseError, counted, listing
from ..files.any_format import reading
from ..files.archives import is_archive, member_names, members
from ..files.options import is_own_table, is_plain_table
from ..files.packing import open_bytes, unpacked_size
from ..notes import Caveat, Note
from . import alpaca_eval, inspect_ai, lm_eval, mt_bench, promptfoo
from .json_stream import JsonStream
from .runs import LogFile, LogTool
from .table import Log, log_of

TOOLS = [module.TOOL for module in (lm_eval, inspect_ai, promptfoo, alpaca_eval, mt_bench)]
_START_BYTES = 2**21
_JSON = re.compile(rb"(\xef\xbb\xbf)?\s*(\[\s*)?(?=\{)")


@dataclass(frozen=True)
class _Seen:
    file: LogFile
    tool: LogTool | None = None
    keys: tuple[str, ...] = ()  # of its first object


def _by_start(file: LogFile, start: bytes) -> _Seen:
    if not (opening := _JSON.match(start)):
        return _Seen(file)
    text, keys = start[opening.end() :].decode(errors="replace"), []
    stream = JsonStream(io.StringIO(text), file.name)
    with suppress(RidgewiseError):  # the start may end within the object
        for key in stream.fields():
            keys.append(key)
            stream.value()
    return _Seen(file, next((tool for tool in TOOLS if tool.wrote(keys, text)), None), tuple(keys))


def _is_eval(path: Path) -> bool:
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return inspect_ai.is_eval(archive.namelist())
    return False


def _may_hold_logs(path: Path, name: str) -> bool:
    has_json = False
    for member in member_names(path, name):
        if is_own_table(member):
            return False
        has_json |= member.lower().endswith((".json", ".jsonl", ".eval"))
    return has_json


def _in_archive(path: Path, name: str, scratch: Path) -> Iterator[_Seen]:
    """Only logs and their small companions are unpacked, and never under a name that the archive gives."""
    folder = Path(tempfile.mkdtemp(dir=scratch))
    for number, (member, stream) in enumerate(members(path, name, None)):
        file = LogFile(folder / str(number), Path(name.partition(".")[0], member))
        seen = _by_start(file, start := stream.read(_START_BYTES))
        if seen.tool or lm_eval.may_be_results(file) or file.name.endswith(".eval"):
            with file.path.open("wb") as copy:
                copy.write(start)
                shutil.copyfileobj(stream, copy)
            seen = _Seen(file, inspect_ai.TOOL) if _is_eval(file.path) else seen
        yield seen


def _look_at(file: LogFile, scratch: Path) -> list[_Seen]:
    if is_plain_table(file.name):
        return [_Seen(file)]
    with reading(file.name):
        with open_bytes(file.path) as stream:
            start = stream.read(512)
            if _JSON.match(start):
                return [_by_start(file, start + stream.read(_START_BYTES))]
        if start.startswith(b"PK") and _is_eval(file.path):
            return [_Seen(file, inspect_ai.TOOL)]
        if file.name.endswith(".eval") and start.startswith(b"PK"):
            raise RidgewiseError(f"{file.name} is damaged or cut short: it has no header of an Inspect log.")
        if is_archive(file.path, start) and _may_hold_logs(file.path, file.name):
            return list(_in_archive(file.path, file.name, scratch))
    return [_Seen(file)]


def _check_size(logs: Sequence[LogFile]) -> None:
    """Of a zip, only the members that are read count."""
    size = 0
    for file in logs:
        with reading(file.name):
            size += 0 if zipfile.is_zipfile(file.path) else unpacked_size(file.path, limits.LOG_BYTES - size)
        if size > limits.LOG_BYTES:
            said = f"The logs are over the limit of {limits.LOG_BYTES:,} bytes. Give fewer tasks at once."
            raise RidgewiseError(said, code="large-logs")


def _notes_on_the_rest(tool: LogTool, rest: Sequence[_Seen]) -> list[str]:
    pairs = [each.file.name for each in rest if mt_bench.holds_pairs(each.keys)]
    strangers = [each.file for each in rest if not re.fullmatch(tool.beside, f"/{each.file.place.as_posix()}")]
    notes: list[str] = []
    if pairs:
        notes.append(Note(f"Did not read the choices between pairs in {listing(pairs, 3)}.", code="unread-pairs"))
    if names := [file.name for file in strangers if file.name not in pairs]:
        said = f"Did not read {counted(len(names), 'file')} that {tool.name} did not log: {listing(names, 3)}."
        notes.append(Caveat(said, code="unread-files", files=names))
    return notes


def _refuse_what_is_no_ratings(seen: Sequence[_Seen]) -> None:
    for each in seen:
        if mt_bench.holds_pairs(each.keys):
            raise RidgewiseError(
                f"{each.file.name} is a file of choices: each record says which of two models won, and scores neither. "
                "Choices between pairs cannot be read as ratings.",
                code="choices",
            )
        if lm_eval.holds_only_totals(each.keys):
            raise RidgewiseError(
                f"{each.file.name} holds only each task's totals. Give the samples files beside it, which "
                "lm-evaluation-harness writes when it is told to log samples.",
                code="only-totals",
            )


def read_logs(files: Sequence[LogFile], has_roles: bool) -> Log | None:
    """Return None unless some of the files are logs. Pairs and totals are refused, unless the user ``has_roles``."""
    with tempfile.TemporaryDirectory() as scratch:
        seen = [each for file in files for each in _look_at(file, Path(scratch))]
        tools = {each.tool.name: each.tool for each in seen if each.tool}
        if not tools:
            if not has_roles:
                _refuse_what_is_no_ratings(seen)
            return None
        if len(tools) > 1:
            said = f"The files are logs of {listing(tools)}, whose scores do not compare. Give those of one tool."
            raise RidgewiseError(said, code="several-tools")
        (tool,) = tools.values()
        logs, rest = [each for each in seen if each.tool], [each for each in seen if not each.tool]
        _check_size([each.file for each in logs])
        runs = tool.runs([each.file for each in logs], [each.file for each in rest])
        said = f"Read {counted(len(logs), 'log')} of {tool.name}."
        return log_of(tool, runs, logs[0].keys, [Note(said, code="log"), *_notes_on_the_rest(tool, rest)])
