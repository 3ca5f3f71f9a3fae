"""promptfoo: JSON with its records under ``results.results``, or those records as JSON Lines."""

import re
from collections.abc import Collection, Iterator, Sequence

from .json_stream import JsonStream, Record, as_record
from .runs import FAILED_CALL, LogFile, LogTool, Run, fingerprint

_ERROR = 2  # as a failureReason; 1 is an answer that failed its check


def _wrote(keys: Collection[str], start: str) -> bool:
    if {"provider", "promptIdx", "testIdx"} <= set(keys):
        return True
    return "results" in keys and re.search(r'"(evalId|promptIdx|testPassCount|gradingResult)"\s*:', start) is not None


def _under_results(stream: JsonStream) -> Iterator[Record]:
    for key in stream.fields():
        if key != "results":
            stream.skip()
        else:
            yield from _under_results(stream) if stream.peek() == "{" else stream.elements()


def _records(file: LogFile) -> Iterator[Record]:
    with file.opened() as stream:
        is_wrapped = False
        for key in stream.fields() if stream.peek() == "{" else ():
            if is_wrapped := key == "results":
                break
            stream.skip()
    with file.opened() as stream:
        yield from _under_results(stream) if is_wrapped else stream.records()


def _test(record: Record) -> str:
    """Name a test by its content, since its number differs between files and between repeats."""
    case = as_record(record.get("testCase"))
    given = as_record(record.get("vars") or case.get("vars"))
    variables = {name: value for name, value in given.items() if not name.startswith("_") and name != "sessionId"}
    if not variables:
        return str(record.get("testIdx"))
    title = str(case.get("description") or next(iter(variables.values())))
    return f"{title[:40]} {fingerprint([variables, case.get('assert')])}"


def _has_failed(record: Record) -> bool:
    response = as_record(record.get("response"))
    if record.get("failureReason") == _ERROR:
        return True
    return not record.get("gradingResult") and (not response or bool(response.get("error")))


def _file_runs(file: LogFile) -> Iterator[Run]:
    columns, tests = dict[tuple[str, str], Run](), dict[str, str]()
    for record in _records(file):
        provider = as_record(record.get("provider"))
        model = str(provider.get("label") or provider.get("id") or record.get("provider"))
        prompt = fingerprint(as_record(record.get("prompt")).get("label"))
        if (key := (model, str(record.get("promptIdx", prompt)))) not in columns:
            columns[key] = Run(model, settings={"prompt": prompt})
        test = tests.setdefault(str(record["testIdx"]), _test(record)) if "testIdx" in record else _test(record)
        if _has_failed(record):
            columns[key].lost.append(FAILED_CALL)
        else:
            named = {f"namedScores.{name}": value for name, value in as_record(record.get("namedScores")).items()}
            columns[key].add(test, {"score": record.get("score"), **named})
    for model in dict.fromkeys(model for model, _ in columns):
        places = sorted((place for name, place in columns if name == model), key=lambda place: (len(place), place))
        for number, place in enumerate(places, 1):
            run = columns[model, place]
            if len(places) > 1:
                run.model = f"{model}, prompt {number}"
            yield run


def _runs(logs: Sequence[LogFile], others: Sequence[LogFile]) -> Iterator[Run]:
    for file in logs:
        yield from _file_runs(file)


TOOL = LogTool("promptfoo", _wrote, _runs, beside=r".*/package(-lock)?\.json")
