"""Detecting the rest of a table whose columns say who rated what."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import RidgewiseError, listing
from ..files.options import as_tuple
from ..frames.columns import factorised, find_column, is_meant_as_numbers, is_numeric, sorted_labels
from ..notes import Remedy
from . import vocabulary
from .coding import Coding
from .evidence import Evidence, check_one_scale, note_on_items, offer
from .judging import BOOKKEEPING, distinct_count, is_planned, judge
from .layout import ROLE_REMEDIES, Layout, Reading
from .patterns import is_pattern, select_items

_MOST_ASPECTS = 40


def _no_object(sample: Evidence) -> RidgewiseError:
    columns = [name for name in sample.frame.columns if not (name.startswith("<") and name in sample.reserved)]
    return RidgewiseError(
        f"Found no column that says what was rated. The columns are {listing(columns)}.",
        Remedy("Say which holds the object", {"object": ...}),
        Remedy("If each row holds several objects, give a pattern such as '{object}_{item}'", {"wide": ...}),
        ROLE_REMEDIES[0],
        code="no-object",
        argument="object",
    )


def evaluator_of(sample: Evidence, without: Sequence[str] = ()) -> list[str]:
    """Return the evaluator's columns if the user, the tool or their names settle them."""
    if found := sample.named("evaluator") or sample.tool_evaluator:
        return found
    if len(found := sample.best_for("evaluator", without)) > 1:
        offer("Several columns could say who rated.", [{"evaluator": name} for name in found])
    return found


def _check_no_criterion(sample: Evidence, name: str, evaluator: Sequence[str]) -> None:
    """Stop where a column of points such as Team may be what was asked, of the things that another column names."""
    column = sample.frame[name]
    if not is_numeric(column) or column.abs().max() > 11 or (evaluator and not sample.recurs([*evaluator, name])):
        return
    rivals = [
        other
        for other in sample.label_columns([*evaluator, name])
        if not (is_numeric(sample.frame[other]) or sample.is_material(other) or holds_aspects(sample, other))
        and not (sample.is_fixed_for(other, evaluator) or sample.is_fixed_for(name, [other]))
    ]
    if rivals and not is_planned(sample.codes([name]) + 1, sample.codes(rivals[:1])):
        offer(f"{name!r} may be a score, or say what was rated.", [{"object": each} for each in (*rivals, name)])


def object_of(sample: Evidence, evaluator: Sequence[str], unique: bool = False) -> list[str]:
    """Return the object's columns. With ``unique``, an object may have just one row."""
    if found := sample.named("object") or sample.tool.object_in(sample.frame):
        return found
    found = sample.best_for("object", evaluator)
    if len(found) == 1 and sample.evidence(found[0], "object") == 2:
        _check_no_criterion(sample, found[0], evaluator)
        return found
    # A vague name such as "text" or "clip" may be the material, so it wins only if no other column could.
    is_panel = sample.recurs(evaluator)
    others = [
        name
        for name in sample.label_columns([*evaluator, *found], unique)
        if not (is_panel and sample.is_fixed_for(name, evaluator))
        and not (sample.is_material(name) or vocabulary.names_the_items(name) or holds_aspects(sample, name))
        and not (
            vocabulary.is_bookkeeping(name) and (found or not re.fullmatch(r"key \d|.+ id", vocabulary.words(name)))
        )
    ]
    if not evaluator and len(found) == 1 == len(others):  # then the other is the evaluator
        return found
    found = sample.unlike([*found, *others])
    if len(found) == 1 and (unique or is_panel or sample.evidence(found[0], "object")):
        return found
    found = found or sample.label_columns(evaluator, unique)
    if not found:
        raise _no_object(sample)
    if is_panel:  # each person may have met just one object
        fixed = [name for name in sample.label_columns([*evaluator, *found]) if sample.is_fixed_for(name, evaluator)]
        found += [name for name in fixed if not vocabulary.is_trait(name) and not vocabulary.is_bookkeeping(name)]
    readings: list[Reading] = [{"object": name} for name in sample.likeliest_objects(found)]
    return offer("The file does not say which column holds what was rated.", readings)


def holds_aspects(sample: Evidence, name: str) -> bool:
    if is_meant_as_numbers(sample.frame[name]) or not 1 < distinct_count(sample.frame[name]) <= _MOST_ASPECTS:
        return False
    return vocabulary.names_the_items(name) or vocabulary.look_like_aspects(sample.labels(name))


def _behaves_like_people(sample: Evidence, name: str, object_: Sequence[str]) -> bool:
    """Say if a column is an id by its name, or meets each object about once."""
    if sample.layout.unpack and not set(object_) <= set(sample.may_answer):
        return False  # the record is the object's, and its list holds the evaluators
    return vocabulary.words(name) in ("id", "name") or not sample.mostly_recurs([name, *object_])


def _may_be_a_panel(sample: Evidence, name: str, object_: Sequence[str]) -> bool:
    """A column of two or three values is more often a condition, and one that follows the object describes it."""
    count, objects = distinct_count(sample.frame[name]), pd.Series(sample.codes(object_))
    meets_several = objects.groupby(sample.codes([name])).nunique().median() > 1
    are_names = np.median([len(label.split()) for label in sample.labels(name)]) <= 3
    if not are_names or (vocabulary.is_bookkeeping(name) and not vocabulary.words(name).endswith("id")):
        return False
    is_crowd = count > 3 and (meets_several or count > 3 * objects.nunique())
    return vocabulary.hints_at(name, "evaluator") or bool(is_crowd)


def _check_no_evaluator(sample: Evidence, object_: Sequence[str]) -> None:
    """Stop if a column might say who rated, though its name does not."""
    described = [object_, *([name] for name in sample.facets)]  # a prompt's topic, say, is nobody
    labels = [
        name for name in sample.label_columns(object_) if not any(sample.is_fixed_for(name, ids) for ids in described)
    ]
    likely = [name for name in labels if not (sample.is_material(name) or holds_aspects(sample, name))]
    likely = [name for name in likely if not sample.evidence(name, "object")]
    if sample.tool.is_form or sample.layout.unpack:  # these hold traits too, so ask only of what behaves like people
        likely = [
            name for name in likely if sample.mostly_recurs([name]) and _behaves_like_people(sample, name, object_)
        ]
    if likely:
        panels = [name for name in likely if _may_be_a_panel(sample, name, object_)]
        panels.sort(key=lambda name: not vocabulary.hints_at(name, "evaluator"))
        readings: list[Reading] = [{"evaluator": name} for name in dict.fromkeys([*panels, *likely])]
        # A file's name may say who rated, but a benchmark's other columns mostly describe its prompts.
        is_benchmark = vocabulary.look_like_models(sample.labels(object_[0]))
        people = [name for name in panels if not is_benchmark or vocabulary.hints_at(name, "evaluator")]
        readings.insert(min(len(people), 2), {"evaluator": False})
        offer("The file does not say which column holds who rated.", readings)


def _row_an_answer(sample: Evidence, layout: Layout) -> Layout:
    roles, columns = sample.roles, sample.frame.columns
    if roles.item is None or roles.score is None:
        absent = "item" if roles.item is None else "score"
        said = "With one row for each answer, give both the item column and the score column."
        raise RidgewiseError(said, Remedy(f"Name the {absent} column", {absent: ...}), argument=absent)
    item, score = find_column(roles.item, columns, "item"), find_column(roles.score, columns, "score")
    return replace(layout, item=item, score=score, items=list(map(str, as_tuple(roles.items))))


def _items(sample: Evidence, ids: dict[str, list[str]]) -> tuple[list[str], dict[str, str]]:
    """Return the items, and why other columns are not. Items named one by one are not judged."""
    wanted, taken = sample.roles.items, [name for names in ids.values() for name in names]
    others = [name for name in sample.frame.columns if name not in taken and name not in sample.reserved]
    exact = [find_column(name, others, "items") for name in as_tuple(wanted) if not is_pattern(name, others)]
    candidates = sample.candidates(taken) if wanted is None else select_items(others, wanted)
    if wanted is not None and len(exact) == len(candidates):
        return candidates, {}
    codes = {role: sample.codes(names) for role, names in ids.items() if names}
    if sample.tool.task in sample.frame:
        codes["task"] = sample.codes([sample.tool.task])
    guessed = [name for name in candidates if name not in exact]
    people = [name for name in guessed if sample.layout.no_evaluator and sample.evidence(name, "evaluator")]
    answers, reasons = judge(sample.frame, [name for name in guessed if name not in people], sample.coding, codes)
    reasons |= dict.fromkeys(people, BOOKKEEPING)
    if not answers and not exact:
        raise sample.no_answers(reasons)
    if wanted is None:
        check_one_scale(answers)
    items = select_items([name for name in candidates if name in answers or name in exact], None)
    return items, reasons


def _aspects_asked(sample: Evidence, ids: dict[str, list[str]], item: str, score: str) -> dict[str, str]:
    """Judge the items of a table with a row an answer, as if each had a column. Return why some are none."""
    ids = {role: names for role, names in ids.items() if names}
    keys = pd.DataFrame({role: sample.codes(names) for role, names in ids.items()})
    codes, labels = factorised(sample.frame[item])
    scores = replace(sample.coding, one_item=False).numbers(sample.frame, score, strict=False)
    keys = keys.assign(item=codes, score=scores)[codes >= 0]
    keys["turn"] = keys.groupby([*ids, "item"]).cumcount()
    table = keys.pivot(index=[*ids, "turn"], columns="item", values="score").rename(columns=dict(enumerate(labels)))
    levels = {role: table.index.get_level_values(role).to_numpy() for role in ids}
    answers, reasons = judge(table, list(table.columns), Coding({}, (), {}), levels)
    check_one_scale(answers, item=item, score=score)
    return reasons if answers else {}


def _is_asked_in_turn(sample: Evidence, aspect: str, evaluator: list[str], object_: list[str]) -> bool:
    """Say if a rating takes several rows, one for each aspect. A form may instead ask which aspect stood out."""
    if evaluator:
        return sample.recurs([*evaluator, *object_])
    counts = pd.crosstab(sample.codes(object_), sample.codes([aspect])).drop(columns=-1, errors="ignore")
    is_even = (counts.min(axis=1) >= 0.9 * counts.max(axis=1)).mean() > 0.5
    return not sample.tool.is_form and (is_even or vocabulary.names_the_items(aspect))


def long_layout(sample: Evidence) -> Layout:
    roles = sample.roles
    evaluator = evaluator_of(sample, sample.named("object"))
    object_ = object_of(sample, evaluator)
    is_guess = roles.evaluator is None and roles.object is None and len(evaluator) == 1 == len(object_)
    if is_guess and vocabulary.may_mark_or_be_marked(evaluator[0], object_[0]):
        readings = [{"evaluator": evaluator, "object": object_}, {"evaluator": object_, "object": evaluator}]
        offer(f"Either of {listing([*evaluator, *object_])} may have rated the other.", readings)
    if not evaluator and not sample.layout.no_evaluator:
        _check_no_evaluator(sample, object_)
    ids = {"evaluator": evaluator, "object": object_}
    if roles.item is not None or roles.score is not None:
        return _row_an_answer(sample, replace(sample.layout, evaluator=evaluator, object=object_))
    items, reasons = _items(sample, ids)
    aspects = [
        name for name in sample.free if name not in (*evaluator, *object_, *items) and holds_aspects(sample, name)
    ]
    aspects = [name for name in aspects if not any(sample.is_fixed_for(name, each) for each in ids.values())]
    aspects = [name for name in aspects if not sample.is_fixed_for(object_[0], [name])]  # each is asked of several
    if len(items) == 1 == len(aspects) and _is_asked_in_turn(sample, aspects[0], evaluator, object_):
        note = f"Each row is one answer: {aspects[0]!r} names the item, and {items[0]!r} holds the score."
        reasons.pop(aspects[0], None)
        others = _aspects_asked(sample, ids, aspects[0], items[0])
        kept = [
            label for label in sorted_labels(factorised(sample.frame[aspects[0]])[1]) if others and label not in others
        ]
        layout = replace(sample.noting([note], reasons | others), item=aspects[0], score=items[0], items=kept)
    else:
        is_plain = roles.items is not None and items == roles.names("items")
        layout = replace(sample.noting([] if is_plain else [note_on_items(items)], reasons), items=items)
    return replace(layout, evaluator=evaluator, object=object_)
