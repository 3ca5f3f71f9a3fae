"""lm-evaluation-harness: ``MODEL/samples_TASK_TIME.jsonl``, beside ``results_TIME.json``."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

from ..errors import RidgewiseError
from .json_stream import Record, as_list, as_record
from .runs import LogFile, LogTool, Run, fingerprint

_TIME = r"\d{4}-\d\d-\d\dT[\d-]+(?:\.\d+)?"
_OF_RESULTS = ("model_name", "config", "n-shot", "higher_is_better")
_NO_METRICS = {"doc_id", "doc", "target", "arguments", "resps", "filtered_resps", "filter", "input"}
_NO_SETTING = re.compile(r"key|token$|secret|password|url|concurrent|retries|timeout|batch|parallel|memory|trust")

Sitting = tuple[Path, str]  # the folder and the time, which the files of one call of the tool share


def _time(file: LogFile) -> str:
    found = re.search(_TIME, file.name)
    return found[0] if found else ""


def _sitting(file: LogFile) -> Sitting:
    return file.place.parent, _time(file)


def may_be_results(file: LogFile) -> bool:
    """A user may choose the start of the results file's name, but it always has the time."""
    return file.name.endswith(".json") and bool(_time(file))


def holds_only_totals(keys: Collection[str]) -> bool:
    return {"results", "configs", "versions", "n-shot"} <= set(keys)


def _unknown_model(log: LogFile, why: str) -> RidgewiseError:
    said = f"The model of {log.name} is unknown: {why}. Give a folder for each model, or a zip of those."
    return RidgewiseError(said, code="unknown-model")


def _summary(log: LogFile, results: Sequence[LogFile], sittings: Collection[Sitting]) -> Record:
    """Return what the results file of a log's time says. It need not have been named, nor lie beside the log."""
    if not (time := _time(log)):
        return {}
    alike = [file for file in results if _time(file) == time]
    found = [file for file in alike if _sitting(file) == _sitting(log)]
    if not found and log.path == log.place:
        found = [LogFile(path, path) for path in log.path.parent.glob(f"*_{time}.json")]
    if not found and sum(other == time for _, other in sittings) == 1:
        found = alike
    if len(found) > 1:
        raise _unknown_model(log, "several results files have its time")
    whole = next(found[0].records(), {}) if found else {}
    return {key: whole[key] for key in _OF_RESULTS if whole.get(key)}


def _model(log: LogFile, summaries: Mapping[Sitting, Record]) -> str:
    """Take a folder for the model only if it does not seem to hold several."""
    if named := summaries[_sitting(log)].get("model_name"):
        return str(named)
    folder = log.place.parent
    model = folder.name.replace("__", "/")
    neighbours = [summary for (place, _), summary in summaries.items() if place == folder]
    if known := {str(summary["model_name"]) for summary in neighbours if "model_name" in summary}:
        is_own = known == {model}
    else:
        is_own = "__" in folder.name or len(neighbours) < len(summaries) or len(summaries) == 1
    if not is_own or re.search(r" \(\d+\)\.", log.name):  # a copy, since another file had its name
        raise _unknown_model(log, f"results_{_time(log)}.json is not beside it")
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
    sittings, results = {_sitting(log): log for log in logs}, list(filter(may_be_results, others))
    summaries = {sitting: _summary(log, results, sittings) for sitting, log in sittings.items()}
    has_folders = len({log.place.parent for log in logs}) > 1
    for log in logs:
        summary, folder = summaries[_sitting(log)], log.place.parent
        if as_written := re.match(rf"samples_(.+)_{_TIME}", log.name):
            task = as_written[1]
            run = Run(_model(log, summaries), task, _settings(summary) | {"folder": folder})
            run.conditions = {"n-shot": as_record(summary.get("n-shot")).get(task)} if summary.get("n-shot") else None
        else:  # renamed, so only the documents themselves can show that two files are of one task
            stem = Path(re.sub(r"\.(gz|bz2|xz)$", "", log.name)).stem
            run = Run(folder.name, stem, {"folder": folder}) if has_folders else Run(stem)
        yield _read(log, run, summary, by_content=not as_written)


TOOL = LogTool(
    "lm-evaluation-harness",
    lambda keys, start: "doc_id" in keys and ("filtered_resps" in keys or {"filter", "metrics"} <= set(keys)),
    _runs,
    beside=rf".*(/results|_{_TIME})\.json",
)
