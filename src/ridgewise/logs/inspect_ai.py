"""Inspect: a ``.eval`` zip or a ``.json`` file for each task and model."""

import struct
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import IO

import pyarrow as pa

from .. import limits
from ..errors import RidgewiseError
from ..files.any_format import reading
from ..notes import Caveat, Note
from .json_stream import JsonStream, Record, as_list, as_record, text_of
from .runs import FAILED_CALL, LogFile, LogTool, Run

_HEADERS = ("header.json", "_journal/start.json")  # a run that has not ended has only the second
_GRADES = {"C": 1.0, "P": 0.5, "I": 0.0, "N": 0.0}
_WORDS = {"yes": 1.0, "true": 1.0, "no": 0.0, "false": 0.0}
_OF_TRANSPORT = ("max_connections", "max_retries", "timeout", "attempt_timeout", "cache", "batch")
_ZSTD = 93
_LOCAL_HEADER = struct.Struct("<26xHH")  # it ends with the lengths of a name and an extra field, which follow it

Scores = dict[str, object]
Samples = dict[tuple[str, str], Scores | None]  # by id and epoch; None for a failed call


def is_eval(names: Sequence[str]) -> bool:
    """Say if a zip with these members is one of Inspect's logs."""
    has_samples = any(name == "summaries.json" or name.startswith(("_journal/", "samples/")) for name in names)
    return has_samples and any(header in names for header in _HEADERS)


def _number(value: object) -> object:
    if not isinstance(value, str):
        return value
    with suppress(ValueError):
        return float(value)
    return _GRADES.get(value, _WORDS.get(value.lower(), value))


def _scores(sample: Record) -> Scores | None:
    scores: Scores = {}
    for scorer, score in as_record(sample.get("scores") or {"score": sample.get("score")}).items():
        value = as_record(score).get("value")
        if isinstance(value, dict):
            scores |= {f"{scorer}.{key}": _number(each) for key, each in value.items()}
        elif value is not None:
            scores[scorer] = _number(value)
    return None if sample.get("error") and not scores else scores


def _kept(records: Iterator[Record]) -> Samples:
    """A sample that was tried again is logged again, and the last counts."""
    return {(str(each.get("id")), str(each.get("epoch", 1))): _scores(each) for each in records}


@contextmanager
def _member(file: LogFile, archive: zipfile.ZipFile, name: str) -> Iterator[JsonStream]:
    entry = archive.getinfo(name)
    if entry.compress_type == _ZSTD:  # which zipfile reads only from Python 3.14
        with file.path.open("rb") as raw:
            raw.seek(entry.header_offset)
            raw.seek(sum(_LOCAL_HEADER.unpack(raw.read(_LOCAL_HEADER.size))), 1)
            stream: IO[bytes] = pa.CompressedInputStream(pa.BufferReader(raw.read(entry.compress_size)), "zstd")
    else:
        stream = archive.open(entry)
    with stream:
        yield JsonStream(text_of(stream), f"{name} in {file.name}")


def _members(file: LogFile, archive: zipfile.ZipFile, names: Sequence[str]) -> Iterator[Record]:
    size = sum(archive.getinfo(name).file_size for name in names)
    limits.check_limit(f"The unpacked size of {file.name} in bytes", size, limits.LOG_BYTES, "Split the run.")
    try:
        for name in names:
            with _member(file, archive, name) as stream:
                yield from stream.records()
    except (RuntimeError, struct.error, pa.ArrowException) as error:
        said = f"Cannot unpack {file.name}: it is damaged, or has a password or an unusual compression."
        raise RidgewiseError(said) from error


def _from_zip(file: LogFile) -> tuple[Record, Samples]:
    with reading(file.name), zipfile.ZipFile(file.path) as archive:
        names = archive.namelist()
        headers = list(_members(file, archive, [name for name in _HEADERS if name in names][:1]))
        samples = [name for name in names if name.startswith("samples/") and name.endswith(".json")]
        wanted = ["summaries.json"] if "summaries.json" in names else samples
        return headers[0] if headers else {}, _kept(_members(file, archive, wanted))


def _from_json(file: LogFile) -> tuple[Record, Samples]:
    header: dict[str, object] = {}
    samples: Samples = {}
    with file.opened() as stream:
        for key in stream.fields():
            if key == "samples":
                samples = _kept(stream.elements())
            elif key in ("status", "eval"):
                header[key] = stream.value()
            else:
                stream.skip()
    return header, samples


def _run(file: LogFile, header: Record, samples: Samples) -> Run:
    spec = as_record(header.get("eval"))
    if not spec.get("model"):
        raise RidgewiseError(f"{file.name} does not name its model.", code="unknown-model")
    generation = as_record(spec.get("model_generate_config"))
    settings = {key: value for key, value in generation.items() if key not in _OF_TRANSPORT}
    settings |= {"solver": spec.get("solver"), **as_record(spec.get("solver_args"))}
    run = Run(str(spec["model"]), str(spec.get("task", "")), settings, as_record(spec.get("task_args")))
    for (sample, epoch), scores in samples.items():
        if scores is None:
            run.lost.append(FAILED_CALL)
        else:
            run.add(sample, scores, epoch=epoch)
    if not run.rows and FAILED_CALL not in run.lost:
        run.lost.clear()
        run.notes.append(Caveat(f"Left out {file.name}, which has no scores.", code="unscored-log"))
    elif (status := header.get("status", "started")) != "success":
        said = f"The run in {file.name} has the status {status!r}, so it may lack samples."
        run.notes.append(Caveat(said, code="unfinished-log"))
    if as_list(as_record(spec.get("config")).get("epochs_reducer")) not in ([], ["mean"]):
        said = "Epochs count as repeats, and so are averaged, though the log asks for another reducer."
        run.notes.append(Note(said, code="epochs-averaged"))
    return run


def _runs(logs: Sequence[LogFile], others: Sequence[LogFile]) -> Iterator[Run]:
    """A retry has the task id of the log that it replaces, and a copy of that log's finished samples."""
    attempts: dict[object, list[tuple[str, int, Run]]] = {}
    for file in logs:
        header, samples = _from_zip(file) if zipfile.is_zipfile(file.path) else _from_json(file)
        spec, run = as_record(header.get("eval")), _run(file, header, samples)
        if "task_id" not in spec:
            yield run
        else:
            key = str(spec["task_id"]), run.model, run.task
            attempts.setdefault(key, []).append((str(spec.get("created")), len(run.rows), run))
    for tries in attempts.values():
        run = max(tries, key=lambda each: (each[1] > 0, *each[:2]))[2]
        if len(tries) > 1:
            said = f"Of {len(tries)} logs of one run of {run.model!r} on {run.task!r}, took the last."
            run.notes.append(Note(said, code="retried-log"))
        yield run


TOOL = LogTool(
    "Inspect",
    lambda keys, start: {"version", "eval"} <= set(keys) and '"task"' in start,
    _runs,
    beside=r".*/(logs|listing|eval-set)\.json",
)
