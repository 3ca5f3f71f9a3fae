"""lm-evaluation-harness: ``MODEL/samples_TASK_TIME.jsonl``, beside ``results_TIME.json``."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..errors import RidgewiseError
from .json_stream import Record, as_list, as_record
from .runs import LogFile, LogTool, Run, fingerprint

_TIME = r"\d{4}-\d\d-\d\dT[\d-]+(?:\.\d+)?"
_OF_RESULTS = ("model_name", "config", "n-shot", "higher_is_better")
_NO_METRICS = {"doc_id", "doc", "target", "arguments", "resps", "filtered_resps", "filter", "input"}
_NO_SETTING = re.compile(r"key|token$|secret|password|url|concurrent|retries|timeout|batch|parallel|memory|trust")


def _time(file: LogFile) -> str:
    found = re.search(_TIME, file.name)
    return found[0] if found else ""


def _summary(file: LogFile) -> Record:
    whole = next(file.records(), {})
    return {key: whole.get(key) for key in _OF_RESULTS}


def _summaries(logs: Sequence[LogFile], others: Sequence[LogFile]) -> dict[LogFile, Record]:
    """Return what the results file of the same time says of each log. It need not have been named."""
    given = [file for file in others if file.name.startswith("results_") and _time(file)]
    found, read = {}, dict[LogFile, Record]()
    for log in logs:
        time = _time(log)
        alike = [file for file in given if _time(file) == time]
        own = [file for file in alike if file.place.parent == log.place.parent]
        if log.path == log.place and (beside := log.path.with_name(f"results_{time}.json")).is_file():
            own = own or [LogFile(beside, beside)]
        is_shared = any(_time(each) == time and each.place.parent != log.place.parent for each in logs if not own)
        if len(files := own or alike) == 1 and (own or not is_shared):
            if files[0] not in read:
                read[files[0]] = _summary(files[0])
            found[log] = read[files[0]]
        elif len(own) > 1:
            raise RidgewiseError(
                f"Several results files have the time of {log.name}, so its model is unknown. Give a folder for each "
                "model, or a zip of those.",
                code="unknown-model",
            )
    return found


def _model_of_folder(log: LogFile, logs: Sequence[LogFile], named: dict[LogFile, str]) -> str:
    """Take a folder for the model only if it does not seem to hold several."""
    folder = log.place.parent
    model = folder.name.replace("__", "/")
    neighbours = [file for file in logs if file.place.parent == folder]
    if known := {named[file] for file in neighbours if file in named}:
        is_own = known == {model}
    else:
        is_own = "__" in folder.name or len(neighbours) < len(logs) or len(set(map(_time, logs))) == 1
    if not is_own or any(re.search(r" \(\d+\)\.", file.name) for file in neighbours):
        raise RidgewiseError(
            f"Nothing says which model {log.name} is of. Add results_{_time(log)}.json, or give a folder for each "
            "model.",
            code="unknown-model",
        )
    return model


def _settings(summary: Record) -> dict[str, object]:
    config = as_record(summary.get("config"))
    arguments = config.get("model_args")
    if isinstance(arguments, str):
        arguments = dict(part.strip().split("=", 1) for part in arguments.split(",") if "=" in part)
    kept = {key: value for key, value in as_record(arguments).items() if not _NO_SETTING.search(key.lower())}
    return kept | {"gen_kwargs": config.get("gen_kwargs") or None}


def _scores(record: Record) -> dict[str, object]:
    """Older versions do not list the metrics."""
    names = list(map(str, as_list(record.get("metrics"))))
    if "metrics" not in record:
        names = [key for key in record if key not in _NO_METRICS and not key.endswith("_hash")]
    scores = {name: record.get(name) for name in names if name != "bypass"}
    if isinstance(logged := scores.get("perplexity"), int | float) and logged <= 0:
        scores["log_likelihood"] = scores.pop("perplexity")  # which is what a sample has under that name
    return scores


def _read(log: LogFile, run: Run, summary: Record, by_content: bool) -> Run:
    """A document has a line for each filter, and its row has them side by side."""
    documents, lines = dict[str, dict[str, object]](), Counter[str]()
    directions = as_record(as_record(summary.get("higher_is_better")).get(run.task))
    for record in log.records():
        sample = str(record.get("doc_id"))
        if by_content:
            sample += f" {fingerprint(record.get('doc'))}"
        lines[sample] += 1
        kind = record.get("filter", "none" if lines[sample] == 1 else f"filter {lines[sample]}")
        scores = documents.setdefault(sample, {})
        for metric, value in _scores(record).items():
            name = metric if kind == "none" else f"{metric} ({kind})"
            if name in scores:
                said = f"{log.name} has the document {sample} twice. Give each task of each model a file of its own."
                raise RidgewiseError(said, code="repeated-sample")
            scores[name] = value
            if isinstance(direction := directions.get(metric), bool):
                run.is_high_good[name] = direction
    for sample, scores in documents.items():
        run.add(sample, scores)
    return run


def _runs(logs: Sequence[LogFile], others: Sequence[LogFile]) -> Iterator[Run]:
    summaries = _summaries(logs, others)
    named = {log: str(summary["model_name"]) for log, summary in summaries.items() if summary["model_name"]}
    has_folders = len({log.place.parent for log in logs}) > 1
    for log in logs:
        summary, folder = summaries.get(log, {}), log.place.parent
        if as_written := re.match(rf"samples_(.+)_{_TIME}", log.name):
            task = as_written[1]
            run = Run(named.get(log) or _model_of_folder(log, logs, named), task, _settings(summary))
            run.settings = {**run.settings, "folder": folder}
            run.conditions = {"n-shot": as_record(summary.get("n-shot")).get(task)} if summary.get("n-shot") else None
        else:  # renamed, so only the documents themselves can show that two files are of one task
            stem = Path(re.sub(r"\.(gz|bz2|xz)$", "", log.name)).stem
            run = Run(folder.name, stem, {"folder": folder}) if has_folders else Run(stem)
        yield _read(log, run, summary, by_content=not as_written)


TOOL = LogTool(
    "lm-evaluation-harness",
    lambda keys, start: "doc_id" in keys and ("filtered_resps" in keys or {"filter", "metrics"} <= set(keys)),
    _runs,
    beside=r".*/results(_[^/]*)?\.json",
)
