"""Runs as one table, and what is known of its columns."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from .. import limits
from ..errors import RidgewiseError, counted, listing
from ..frames.origin import Origin
from ..notes import Doubt, Note
from .runs import FAILED_CALL, LogTool, Run

SETTING = "setting"  # the column that tells apart the runs of one model, where they were not alike
_LOW_IS_GOOD = re.compile(
    r"(?<![a-z])(perplexity|ppl|errors?|loss|wer|cer|ter|mae|r?mse|nll|brier|bits_per_byte|bpb|latency|cost|distance"
    r"|toxicity|hallucinations?)(?![a-z])"
)
_FEW_LOST, _SMALL_SHARE = 5, 0.05


@dataclass(frozen=True)
class Log:
    tool: LogTool
    frame: pd.DataFrame
    metrics: list[str]  # the columns of scores
    main: dict[str, list[str]]  # for each task, the metrics that all its models have, the tool's main one first
    low: dict[str, bool]  # the metrics on which low is good, and whether the tool says so or only their names
    fields: Sequence[str]  # the keys of a record as it was written

    def column(self, role: str) -> str:
        """Return the name of the column for model, task, sample or judge."""
        return self.tool.columns.get(role, role)


def _differences(records: Sequence[Mapping[str, object]]) -> list[str]:
    """Return words for what sets each record apart from the others. Folders count only where nothing else does."""
    keys = dict.fromkeys(key for record in records for key in record)
    varying = [key for key in keys if len({str(record.get(key)) for record in records}) > 1]
    if varying == ["folder"]:
        paths = [Path(str(record.get("folder"))).parts for record in records]
        shared = set(paths[0]).intersection(*paths)
        own = ["/".join(part for part in parts if part not in shared) for parts in paths]
        return own if len(set(own)) == len(set(paths)) else ["/".join(parts) for parts in paths]
    return [", ".join(f"{key}={str(record.get(key))[:60]}" for key in varying) for record in records]


def _grouped(runs: Sequence[Run], *fields: str) -> list[list[int]]:
    groups: dict[tuple[str, ...], list[int]] = {}
    for place, run in enumerate(runs):
        groups.setdefault(tuple(getattr(run, name) for name in fields), []).append(place)
    return list(groups.values())


def _tell_tasks_apart(runs: Sequence[Run]) -> None:
    for places in _grouped(runs, "task"):
        known = [runs[place] for place in places if runs[place].conditions is not None]
        for run, words in zip(known, _differences([run.conditions or {} for run in known]), strict=True):
            run.task += f" ({words})" if words else ""


def _settings(runs: Sequence[Run]) -> list[str]:
    found = [""] * len(runs)
    for places in _grouped(runs, "model", "task"):
        settings = [dict(runs[place].settings) for place in places]
        without_folder = [{key: value for key, value in each.items() if key != "folder"} for each in settings]
        words = _differences(without_folder)
        for place, said in zip(places, words if any(words) else _differences(settings), strict=True):
            found[place] = said
    return found


def _note_on_losses(runs: Sequence[Run], sizes: Sequence[int]) -> list[str]:
    reasons, lost, kept = Counter[str](), Counter[str](), Counter[str]()
    for run, size in zip(runs, sizes, strict=True):
        reasons.update(run.lost)
        lost[run.model] += len(run.lost)
        kept[run.model] += size
    if not reasons:
        return []
    what = " and ".join(counted(count, reason) for reason, count in reasons.items())
    whose = [f"{count:,} of {count + kept[model]:,} for {model!r}" for model, count in (+lost).most_common(5)]
    said = f"Left out {what}: {', '.join(whose)}{', and others' if len(+lost) > 5 else ''}."
    if any(not kept[model] or count > max(_FEW_LOST, _SMALL_SHARE * kept[model]) for model, count in (+lost).items()):
        said += " If those were the harder samples, such a model looks too good."
        return [Doubt(said, code="unscored-samples", counts=dict(reasons))]
    return [Note(said, code="unscored-samples", counts=dict(reasons))]


def _note_on_reruns(runs: Sequence[Run], frames: Sequence[pd.DataFrame], settings: Sequence[str]) -> list[str]:
    seen = Counter(
        (run.model, run.task, setting, frame["judge"].iloc[0] if "judge" in frame else "")
        for run, frame, setting in zip(runs, frames, settings, strict=True)
    )
    if not (models := list(dict.fromkeys(key[0] for key, count in seen.items() if count > 1))):
        return []
    return [Note(f"Took several runs of one task as repeats, for {listing(models, 4)}.", code="reruns")]


def _main_metrics(runs: Sequence[Run], frames: Sequence[pd.DataFrame], metrics: Sequence[str]) -> dict[str, list[str]]:
    main = {}
    for places in _grouped(runs, "task"):
        first = runs[places[0]]
        shared = [name for name in first.metrics if all(name in frames[place] for place in places)]
        main[first.task] = [name for name in shared if name in metrics]
    return main


def _low(runs: Sequence[Run], metrics: Sequence[str]) -> dict[str, bool]:
    declared = {name: is_high for run in runs for name, is_high in run.is_high_good.items()}
    spaced = {name: re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower() for name in metrics}
    return {name: name in declared for name in metrics if not declared.get(name, not _LOW_IS_GOOD.search(spaced[name]))}


def _held(runs: Iterable[Run]) -> tuple[list[Run], list[pd.DataFrame]]:
    """Put each run's rows into columns as it comes, which takes a tenth of the memory."""
    held, frames, size, metrics = [], [], 0, set[str]()
    for run in runs:
        size += len(run.rows)
        limits.check_limit("The number of scored samples", size, limits.LOG_ROWS, "Give fewer tasks at once.")
        cells = size * len(metrics := metrics | run.metrics.keys())
        limits.check_limit("The number of samples times metrics", cells, limits.SPANNED_CELLS, "Give fewer tasks.")
        frames.append(pd.DataFrame(run.rows))
        held.append(replace(run, rows=[]))
    return held, frames


def _joined(runs: Sequence[Run], frames: Sequence[pd.DataFrame], settings: Sequence[str]) -> pd.DataFrame:
    has_tasks = len({run.task for run in runs}) > 1
    names_tasks, has_settings = any(run.task for run in runs), any(settings)
    for run, frame, setting in zip(runs, frames, settings, strict=True):
        if has_tasks:
            frame["sample"] = f"{run.task}/" + frame["sample"]  # an id is unique only within its task
        frame.insert(0, "model", run.model)
        if names_tasks:
            frame.insert(1, "task", run.task)
        if has_settings:
            frame[SETTING] = setting or "usual"
    return pd.concat(frames, ignore_index=True)


def log_of(tool: LogTool, read: Iterable[Run], fields: Sequence[str], notes: Sequence[str]) -> Log:
    runs, frames = _held(read)
    notes = [*notes, *dict.fromkeys(note for run in runs for note in run.notes)]
    notes += _note_on_losses(runs, list(map(len, frames)))
    unusable = sorted({name for run in runs for name in run.unusable})
    failed = sum(run.lost.count(FAILED_CALL) for run in runs)
    runs, frames = [run for run, frame in zip(runs, frames, strict=True) if len(frame)], list(filter(len, frames))
    scored = (name for run, frame in zip(runs, frames, strict=True) for name in run.metrics if name in frame)
    if not (metrics := [name for name in dict.fromkeys(scored) if name not in unusable]):
        said = f"The logs of {tool.name} hold no scores."
        if failed:
            said += f" They have {counted(failed, FAILED_CALL)}."
        if unusable:
            said += f" For {listing(unusable)}, a sample has a list or a word, and not one number."
        raise RidgewiseError(said, code="no-scores")
    if unusable:
        said = f"Left out {listing(unusable)}, for which a sample has a list or a word, and not one number."
        notes.append(Note(said, code="unusable-metrics", metrics=unusable))
    _tell_tasks_apart(runs)
    settings = _settings(runs)
    notes += _note_on_reruns(runs, frames, settings)
    main = _main_metrics(runs, frames, metrics)
    frame = _joined(runs, frames, settings).drop(columns=unusable, errors="ignore").rename(columns=tool.columns)
    frame = Origin(f"the logs of {tool.name}", notes=tuple(notes)).attach(frame.dropna(axis=1, how="all"))
    return Log(tool, frame, metrics, main, _low(runs, metrics), fields)
