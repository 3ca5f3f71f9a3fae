"""Accounting for the columns that a reading leaves: one that could carry the study must not go unnoticed."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np
import pandas as pd

from ..errors import listing
from ..frames.columns import factorised, is_meant_as_numbers, is_temporal
from ..numerics.arrays import Array
from . import vocabulary
from .draft import Draft, Finding
from .evidence import Evidence
from .judging import describes, distinct_count, largest_block
from .layout import Reading
from .patterns import known_patterns, matched
from .wide_tables import guess_splits

_MOST_WORDS = 11  # of one scale
_MOST_FLAGS = 4  # values of a column that marks some rows
_MOST_OBJECTS = 100
_MOST_WORDED = 500  # columns
_CLEAR = 3.5  # standard errors


def _unknown_words(sample: Evidence, name: str) -> set[str]:
    """Return a column's words if they are few enough for a scale, yet on none that is known."""
    column = sample.frame[name]
    if not 0 < distinct_count(column) <= _MOST_WORDS or is_temporal(column) or is_meant_as_numbers(column):
        return set()
    if sample.coding.understood(sample.frame, name) == 1 or vocabulary.is_remark(name):
        return set()
    meanings = sample.coding.meanings(sample.frame, name, labels := factorised(column)[1])
    return {label for label in labels if not np.isnan(meanings.get(label, 0.0))}


def _sharing_words(sample: Evidence, names: Sequence[str]) -> tuple[list[str], list[str]]:
    """Return the largest set of columns whose unknown words make one scale, and those words."""
    scales: list[tuple[list[str], set[str]]] = []
    for name in names[:_MOST_WORDED]:
        if not (words := _unknown_words(sample, name)):
            continue
        for columns, known in scales:
            if 2 * len(known & words) >= min(len(known), len(words)) and len(known | words) <= _MOST_WORDS:
                columns.append(name)
                known |= words
                break
        else:
            scales.append(([name], words))
    columns, words = max(scales, key=lambda scale: len(scale[0]), default=([], set()))
    return (columns, sorted(words)) if len(words) > 1 else ([], [])


def in_own_words(sample: Evidence, names: Sequence[str], others: Sequence[Reading] = ()) -> Finding | None:
    """Find answers among ``names`` that are in a survey's own words: a grid of them, or a column named as one."""
    asked = set(names)
    names = [name for name in sample.candidates() if name in asked and not sample.evidence(name, "object")]
    in_grids = {name for *_, headers in known_patterns(names, sample.tool.name == "Qualtrics") for name in headers}
    if sample.roles.wide is not None and "{item}" in sample.roles.wide:
        in_grids = set(matched(sample.roles.wide, names))
    columns, words = _sharing_words(sample, [name for name in names if name in in_grids])
    if not columns:
        columns, words = _sharing_words(sample, list(filter(vocabulary.names_an_answer, names)))
    if not columns and not others:
        columns, words = _sharing_words(sample, names)
        columns = columns if len(columns) > 2 else []
    if not columns or vocabulary.look_like_sides(words):
        return None
    return _asking_their_order(sample, columns, words, others)


def _asking_their_order(
    sample: Evidence, columns: Sequence[str], words: Sequence[str], others: Sequence[Reading] = ()
) -> Finding:
    said = (
        f"The answers in {listing(columns, 2)} are words on no known scale: {listing(words, _MOST_WORDS)}. "
        "Number them from the worst to the best."
    )
    labels = {**sample.layout.labels, **{word: float(place) for place, word in enumerate(words, 1)}}
    return Finding("unknown-words", said, [{"labels": labels}, *others], if_given="nothing", columns=columns)


def items_in_unknown_words(draft: Draft) -> Iterator[Finding]:
    """Find items with a step that no known scale has. A rare word is a slip, which is reported with its row."""
    sample = draft.sample
    names = [name for item in draft.answers for name in draft.columns_of(item)][:_MOST_OBJECTS]
    shares = {name: sample.coding.understood(sample.frame, name) for name in names if _unknown_words(sample, name)}
    lost = sum((1 - share) * sample.frame[name].count() for name, share in shares.items())
    if lost > max(3, sum(sample.frame[name].count() for name in shares) / 50):
        columns, words = _sharing_words(sample, list(shares))
        if columns:
            yield _asking_their_order(sample, columns, words)


def _is_explained(draft: Draft, name: str) -> bool:
    """Say if a column only describes the evaluator or the object, or says in words what an item says."""
    codes = draft.codes([name])
    values = np.where(codes < 0, np.nan, codes)
    ids = [draft.objects] if draft.evaluators is None or draft.layout.columns else [draft.objects, draft.evaluators]
    return any(describes(values, each) for each in ids) or any(
        describes(each, codes) for each in draft.answers.values()
    )


def _bands_an_item(draft: Draft, name: str) -> bool:
    codes = draft.codes([name])
    return any(describes(np.where(codes < 0, np.nan, codes), pd.factorize(each)[0]) for each in draft.answers.values())


def verdicts_in_words(draft: Draft) -> Iterator[Finding]:
    if draft.sample.roles.items is not None and draft.layout.columns:
        return  # one grid was picked
    spare = [name for name in draft.spare if _unknown_words(draft.sample, name)]
    spare = [name for name in spare if not _is_explained(draft, name) and not _bands_an_item(draft, name)]
    if draft.layout.columns:  # what else a respondent was asked is no rating of the objects
        spare = [name for name in spare if not vocabulary.names_an_answer(name) or name.endswith("]")]
    if found := in_own_words(draft.sample, spare, [draft.as_it_is]):
        yield found


def unused_block(draft: Draft) -> Iterator[Finding]:
    """Find columns on one scale that a guessed pattern leaves out, and that are about as many as those it takes."""
    sample, layout = draft.sample, draft.layout
    if not layout.columns or sample.roles.wide is not None:
        return
    used, least = {*layout.columns, *layout.evaluator, *layout.object}, max(5, 0.8 * len(layout.columns))
    if len(rest := [name for name in sample.candidates() if name not in used]) < least:
        return
    own: Reading = {"wide": layout.wide, **draft.as_it_is}
    worded, words = _sharing_words(sample, rest)
    answers = set(sample.answers)
    numbers = {name: sample.coding.numbers(sample.frame, name, strict=False) for name in rest if name in answers}
    block = largest_block({name: values for name, values in numbers.items() if np.nanmax(values, initial=0) > 1})
    if len(worded) >= max(least, len(block)):
        yield _asking_their_order(sample, worded, words, [own])
    elif len(block) >= least:
        said = f"Beside the {len(layout.columns)} columns read, {len(block)} seem to hold answers: {listing(block, 3)}."
        others: list[Reading] = [{"wide": each} for each in guess_splits(block) if each != layout.wide]
        others = others or [{"wide": "{object}", "items": block}]
        yield Finding("unused-block", said, [own, *others], if_given="nothing", columns=block, is_mild=True)


def _controls(name: str, labels: Collection[str]) -> list[str]:
    """Return the values of a column that mark rows which test the evaluator, by the words of either."""
    if vocabulary.names_a_control(name):
        return list(labels) if len(labels) == 2 else []
    marked = list(filter(vocabulary.marks_a_control, labels))
    return marked if len(marked) < len(labels) and not vocabulary.names_an_answer(name) else []


def _overturns(objects: Array, scores: Array, usual: Array) -> bool:
    """Say if two objects that the ``usual`` rows put clearly in one order are in the other over all the rows."""
    table = pd.DataFrame({"object": objects, "all": scores, "usual": np.where(usual, scores, np.nan)})
    groups = table[objects >= 0].groupby("object")
    means, errors = groups.mean(), (groups["usual"].var().mean() / groups["usual"].count().clip(lower=1)).to_numpy()
    overall, own = (np.subtract.outer(*[means[name].to_numpy()] * 2) for name in ("all", "usual"))
    return bool(np.any((overall < 0) & (own > _CLEAR * np.sqrt(np.add.outer(errors, errors)))))


def flagged_rows(draft: Draft) -> Iterator[Finding]:
    """Find a column that sets some rows apart: it says that they are controls, or the ranking turns on them."""
    if draft.sample.roles.by is not None:
        return
    scores = pd.DataFrame(draft.answers).mean(axis=1).to_numpy()
    for name in draft.spare:
        if distinct_count(draft.ratings[name]) > 2 * _MOST_FLAGS or _is_explained(draft, name):
            continue
        codes, labels = factorised(draft.ratings[name])
        counts = np.bincount(codes[codes >= 0])
        is_flag = (
            len(labels) <= _MOST_FLAGS and counts.max() > 0.65 * len(codes) and draft.objects.max() < _MOST_OBJECTS
        )
        if controls := _controls(name, labels):
            marks = "" if len(controls) == len(labels) else f", as {listing(controls)}"
            said = f"{name!r} seems to mark rows for control or practice{marks}, which would be scored with the rest."
        elif is_flag and _overturns(draft.objects, scores, codes == counts.argmax()):
            said = f"The rows in which {name!r} is not {labels[counts.argmax()]!r} change the ranking."
        else:
            continue
        yield Finding("flagged-rows", said, [{"by": name}], columns=[name])
