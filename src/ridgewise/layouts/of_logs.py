"""The layout of a tool's logs. Their roles are known, so what is left is to make sure that like meets like."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import RidgewiseError, counted, listing
from ..frames.columns import columns_among, find_column, fold, match_column
from ..logs.table import SETTING, Log
from ..notes import Caveat, Doubt, Note, Remedy
from ..sources.source import Source
from .layout import Layout, Roles
from .patterns import select_items
from .scales import checked_labels

_JOINT = "main score"  # each task's own main metric
_OFFERS = 3
_UNLINKED = "Some models share no sample with the others, so their scores do not compare."


def _doubt(is_given: bool, said: str, *remedies: Remedy, code: str) -> list[str]:
    """Stop, unless the user asked for this reading."""
    if not is_given:
        raise RidgewiseError(said, *remedies, code=code)
    return [Doubt(said, *remedies, code=code)]


def _as_records(source: Source, log: Log, names: Sequence[str]) -> Source | None:
    """Return the files as plain records, if the user names a field that the log's table does not keep."""
    fields = {*map(fold, log.fields), "file"}
    is_wrapped = "results" in fields  # then the fields of a record are not known
    absent = [name for name in names if match_column(name, [*log.frame.columns, _JOINT]) is None]
    raw = [name for name in absent if "*" not in name and (is_wrapped or fold(name).partition(".")[0] in fields)]
    if not raw or source.reopen is None:
        return None
    with suppress(RidgewiseError):
        plain = source.reopen(replace(source.options, format="jsonl"))
        if columns_among(plain.sample.columns, raw):
            said = (
                f"To reach {listing(raw)}, read the logs of {log.tool.name} as plain records. The tool's codes for "
                "draws, failed calls and missing verdicts then count as numbers."
            )
            origin = replace(plain.origin, notes=(*plain.origin.notes, Caveat(said, code="plain-records")))
            return plain.with_frame(origin.attach(plain.sample))
    return None


def _scoring(log: Log, metric: str, **others: object) -> Remedy:
    direction = {"lower_is_better": True} if metric in log.low else {}
    return Remedy(f"Score {metric!r}", {"items": [metric], **direction, **others})


def _main_metrics(log: Log) -> dict[str, str]:
    """Return each task's metric: one that all tasks share, if there is one, and by preference one to be high on."""
    ranked = {task: sorted(names, key=log.low.__contains__) for task, names in log.main.items()}
    if not all(ranked.values()):
        return {}
    shared = [name for name in next(iter(ranked.values())) if all(name in names for names in ranked.values())]
    return {task: shared[0] if shared else names[0] for task, names in ranked.items()}


def _with_joint_score(log: Log, main: dict[str, str]) -> pd.DataFrame:
    """Tasks that differ in their metric are joined only if each is a share, on which high is good."""
    frame, names = log.frame, list(dict.fromkeys(main.values()))
    if len(names) < 2 or any(name in log.low for name in names):
        return frame
    places = frame[log.column("task")].map({task: names.index(name) for task, name in main.items()}).to_numpy(int)
    scores = frame[names].to_numpy(float)[np.arange(len(frame)), places]
    return frame.assign(**{_JOINT: scores}) if np.nanmin(scores) >= 0 and np.nanmax(scores) <= 1 else frame


def _default_item(log: Log, frame: pd.DataFrame, main: dict[str, str]) -> tuple[str, list[str]]:
    names = list(dict.fromkeys(main.values()))
    if len(names) != 1 and _JOINT not in frame:
        raise RidgewiseError(
            f"The runs share no metric, and their own cannot be taken for one: {listing(log.metrics)}.",
            *(_scoring(log, name) for name in (names or log.metrics)[:_OFFERS]),
            code="several-metrics",
            argument="items",
        )
    if len(names) > 1:
        item, said = _JOINT, f"{_JOINT!r} is each task's first metric, from 0 to 1: {listing(names)}."
    else:
        item, said = names[0], f"Took {names[0]!r}, the first of {counted(len(log.metrics), 'metric')}."
    offers = [_scoring(log, name) for name in log.metrics if name not in names][:_OFFERS]
    return item, [Note(said, *offers, code="main-metric")] if len(log.metrics) > 1 else []


def _are_linked(objects: pd.Series, samples: pd.Series) -> bool:
    """Say if a chain of shared samples leads from each model to every other."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    rows, columns = pd.factorize(objects)[0], pd.factorize(samples)[0]
    columns += rows.max() + 1
    size = columns.max() + 1
    return connected_components(coo_array((np.ones(len(rows)), (rows, columns)), (size, size)))[0] == 1


def _on_settings(log: Log, layout: Layout, by: Collection[str], is_given: bool) -> list[str]:
    frame, model = log.frame, log.column("model")
    if SETTING not in frame or SETTING in (*layout.object, *layout.facets, *by):
        return []
    counts = frame.groupby(model)[SETTING].nunique()
    name = counts.idxmax()
    settings = frame.loc[frame[model] == name, SETTING].unique()
    return _doubt(
        is_given,
        f"{name!r} ran one task in different ways: {listing(settings, 3)}.",
        Remedy("Score each way apart", {"object": [model, SETTING]}),
        *([] if is_given else [Remedy("Take the runs as repeats", {"object": model})]),
        code="unlike-runs",
    )


def _on_tasks(log: Log, frame: pd.DataFrame, layout: Layout, by: Collection[str], is_given: bool) -> list[str]:
    """``frame`` has the rows that are scored."""
    model, task, sample = map(log.column, ("model", "task", "sample"))
    if task in layout.object or model not in layout.object or not len(frame):
        return []
    tasks = frame[task].unique() if task in frame else []
    if len(tasks) > 1 and not all(_are_linked(rows[model], rows[sample]) for _, rows in frame.groupby(task)):
        return _doubt(is_given, f"{_UNLINKED} Check that the files are of the same tasks.", code="unlinked-models")
    if task in by:
        return []
    apart = [Remedy(f"Score each {task} apart", {"by": task})] if len(tasks) > 1 else []
    if apart and log.tool.never_pooled:
        said = f"{log.tool.never_pooled}, and these logs have {listing(tasks, 4)}."
        return _doubt(is_given, said, *apart, code="several-baselines")
    if not _are_linked(frame[model], frame[sample]):
        said = f"{_UNLINKED} The tasks are {listing(tasks, 4)}." if apart else _UNLINKED
        return _doubt(is_given, said, *apart, code="unlinked-models")
    notes: list[str] = []
    if apart:
        ran = frame.groupby([model, task]).size().unstack().notna()
        if not ran.all(axis=None) and task not in layout.facets:
            name = ran.sum(axis=1).idxmin()
            said = f"The models ran different tasks: {name!r} lacks {listing(ran.columns[~ran.loc[name]], 3)}."
            together = Remedy("Score them together, allowing for the task", {"facets": [task, sample]})
            return _doubt(is_given, said, *apart, together, code="unlike-tasks")
        if task not in layout.facets:
            notes.append(Note(f"Each sample of the {len(tasks)} tasks counts alike.", *apart, code="tasks-pooled"))
    counts = frame.groupby(model)[sample].nunique()
    if 2 * counts.min() <= counts.max():
        said = f"The models have from {counts.min():,} to {counts.max():,} samples. The scores allow for which."
        notes.append(Note(said, code="unlike-samples"))
    return notes


def _on_judges(log: Log, frame: pd.DataFrame, by: Sequence[str], is_given: bool) -> list[str]:
    model, judge = log.column("model"), log.column("judge")
    if judge not in frame or judge in by:
        return []
    groups = [rows for _, rows in frame.groupby(list(by))] if by else [frame]
    if all(_are_linked(rows[model], rows[judge]) for rows in groups):
        return []
    said = (
        f"Some models share no judge with the others, so their scores do not compare: {listing(frame[judge].unique())}."
    )
    return _doubt(is_given, said, Remedy("Score each judge's apart", {"by": judge}), code="unlinked-judges")


def _on_partial_items(log: Log, frame: pd.DataFrame, items: Sequence[str]) -> list[str]:
    if not (unscored := int(frame[list(items)].isna().all(axis=1).sum())):
        return []
    model = frame[log.column("model")]
    gone = sorted(set(model) - set(model[frame[list(items)].notna().any(axis=1)]))
    said = f"{counted(unscored, 'sample')} of the logs had no score on {listing(items, 4)}."
    return [Doubt(f"{said} That leaves out {listing(gone, 4)}.", code="unscored-models")] if gone else [said]


def _layout(log: Log, frame: pd.DataFrame, roles: Roles, items: list[str]) -> Layout:
    named = {
        role: [find_column(name, frame.columns, role) for name in roles.names(role)]
        for role in ("evaluator", "object", "facets", "by")
    }
    taken = {name for names in named.values() for name in names}
    judge, sample = log.column("judge"), log.column("sample")
    evaluator = named["evaluator"]
    if roles.evaluator is None and judge in frame and judge not in taken and frame[judge].nunique() > 1:
        evaluator = [judge]
    return Layout(
        evaluator=evaluator,
        no_evaluator=not evaluator,
        object=named["object"] or [log.column("model")],
        facets=named["facets"] if roles.facets is not None or sample in taken else [sample],
        items=items,
        labels=checked_labels(roles.labels),
        missing=list(map(str, roles.names("missing"))),
    )


def with_log_layout(source: Source, roles: Roles, given: Layout | None) -> tuple[Source, Layout | None]:
    """Return the layout of a source that holds logs, and otherwise the one that was ``given``, if any."""
    if (log := source.log) is None:
        return source, given
    names = roles.names("evaluator", "object", "facets", "items", "item", "score", "by")
    if given is not None:
        names += [*given.evaluator, *given.object, *given.facets, *given.items]
    if (plain := _as_records(source, log, names)) is not None:
        return plain, given
    if roles.names("wide", "item", "score"):
        return replace(source, log=None), given
    main = _main_metrics(log)
    frame, notes = _with_joint_score(log, main), list[str]()
    if (wanted := given.items if given else roles.items) is None:
        item, notes = _default_item(log, frame, main)
        items = [item]
    else:
        others = columns_among(frame.columns, roles.names("items"))
        items = select_items(
            list(dict.fromkeys([*log.metrics, *frame.columns.intersection([_JOINT]), *others])), wanted
        )
    layout, by = given or _layout(log, frame, roles, items), columns_among(frame.columns, roles.names("by"))
    notes += _on_settings(log, layout, by, bool(given or roles.object))
    notes += _on_partial_items(log, frame, items)
    frame = frame[frame[items].notna().any(axis=1)]
    notes += _on_tasks(log, frame, layout, by, bool(given) or roles.facets is not None)
    notes += _on_judges(log, frame, by, bool(given) or roles.evaluator is not None)
    if low := [name for name in items if name in log.low]:
        notes.append(Note(f"Low is good on {listing(low)}.", code="low-is-good"))
    used = columns_among(frame.columns, [*layout.evaluator, *layout.object, *layout.facets, *layout.skip, *by, *items])
    needs_all = roles.names("covariates") or roles.weights is not None
    kept = frame if needs_all else frame[list(dict.fromkeys(used))]
    return source.with_frame(source.origin.attach(kept)), replace(layout, notes=[*layout.notes, *notes])


def direction_doubts(
    log: Log, items: Sequence[str], reverse: Sequence[str], lower_is_better: bool, are_named: bool
) -> list[str]:
    """Stop if a metric on which low is good would count as if high were. A mere name yields to the user's choice."""
    turned = columns_among(items, reverse)
    low = [name for name in items if name in log.low]
    if not (wrong := [name for name in low if (name in turned) == lower_is_better]):
        return []
    if len(low) == len(items):
        remedy = Remedy("Rank the lowest first", {"lower_is_better": True} | ({"reverse": None} if turned else {}))
    else:
        names = [name for name in items if name not in low] if lower_is_better else low
        remedy = Remedy("Count each metric its own way", {"reverse": names})
    if is_sure := any(log.low[name] for name in wrong):
        said = f"The logs say that low is good on {listing(wrong)}."
    else:
        said = f"Low seems to be good on {listing(wrong)}, which would count as if high were."
    return _doubt(are_named and not is_sure, said, remedy, code="low-is-good")
