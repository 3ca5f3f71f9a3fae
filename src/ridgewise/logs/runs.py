"""What each tool's reader gives: runs, each of one model on one task."""

import json
import sys
import zlib
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, cast

from ..files.any_format import reading
from ..files.packing import open_bytes
from .json_stream import JsonStream, Record, text_of

FAILED_CALL, NO_VERDICT = "failed call", "missing verdict"
_LABELS = ("model", "task", "sample", "judge", "epoch", "setting")  # columns whose names no metric may take


@dataclass(frozen=True)
class LogFile:
    path: Path  # where its bytes are
    place: Path  # where the user has it, which may be inside an archive

    @property
    def name(self) -> str:
        return self.place.name

    @contextmanager
    def opened(self) -> Iterator[JsonStream]:
        with reading(self.name), open_bytes(self.path) as file:
            yield JsonStream(text_of(cast(IO[bytes], file)), self.name)

    def records(self) -> Iterator[Record]:
        with self.opened() as stream:
            yield from stream.records()


@dataclass
class Run:
    model: str
    task: str = ""
    settings: Mapping[str, object] = field(default_factory=dict)  # that would make it another model
    conditions: Mapping[str, object] | None = None  # that would make it another task, if they are known
    rows: list[dict[str, object]] = field(default_factory=list)  # the sample, any other labels, and the scores
    metrics: dict[str, None] = field(default_factory=dict)  # the tool's main one first
    unusable: set[str] = field(default_factory=set)  # metrics with a value that is no number
    is_high_good: dict[str, bool] = field(default_factory=dict)  # where the tool says
    lost: list[str] = field(default_factory=list)  # why, for each sample that has no score
    notes: list[str] = field(default_factory=list)

    def add(self, sample: object, scores: Mapping[str, object], **labels: object) -> None:
        """A score of None or NaN is no verdict."""
        numbers = {}
        for name, value in scores.items():
            metric = f"{name} score" if name.lower() in _LABELS else name
            self.metrics[metric] = None
            if not isinstance(value, int | float | None):
                self.unusable.add(metric)
            elif value is not None and abs(value) <= sys.float_info.max:
                numbers[metric] = float(value)
        if numbers:
            self.rows.append({"sample": str(sample), **labels, **numbers})
        else:
            self.lost.append(NO_VERDICT)


@dataclass(frozen=True)
class LogTool:
    name: str
    wrote: Callable[[Collection[str], str], bool]  # given the keys of a file's first object, and the file's start
    runs: Callable[[Sequence[LogFile], Sequence[LogFile]], Iterator[Run]]  # of its logs, and the files beside them
    beside: str = r"(?!)"  # matches the paths of the other files that it writes
    columns: Mapping[str, str] = field(default_factory=dict)  # its own names for model, task, sample and judge
    never_pooled: str = ""  # why its tasks cannot be scored together


def fingerprint(value: object) -> str:
    return f"{zlib.crc32(json.dumps(value, sort_keys=True).encode()):08x}"
