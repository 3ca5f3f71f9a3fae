"""Deciding the shape of a plain table: whether its columns or its headers say who rated what."""

from collections.abc import Collection
from dataclasses import replace
from string import digits

import numpy as np
import pandas as pd

from ..errors import RidgewiseError, listing, refuse_options
from ..files.options import as_tuple
from ..frames.columns import match_column
from ..frames.origin import Origin
from ..notes import Caveat, Doubt, Remedy
from . import vocabulary
from .evidence import Evidence, offer
from .grid_rows import grid_question, row_names
from .judging import MANY_COLUMNS, distinct_count, largest_block, scale_groups
from .layout import Layout, Reading, SeveralReadings
from .long_tables import evaluator_of, holds_aspects, long_layout
from .patterns import NUMBERED, Headers, known_patterns, labels_of, matched
from .serving_slots import guess_slots, matched_with_first, with_slots
from .wide_tables import guess_splits, wide_layout

_MOST_RIVALS = 50  # columns that are weighed as the object


def _given_pattern(sample: Evidence, pattern: str) -> Layout:
    refuse_options("with a wide pattern, where headers name them", item=sample.roles.item, score=sample.roles.score)
    if not (headers := matched_with_first(sample, pattern)):
        raise RidgewiseError(
            f"No column matches the wide pattern {pattern!r}. The columns are {listing(sample.free)}.", argument="wide"
        )
    fields = set(next(iter(headers.values()))) - {"item"}
    slots = with_slots(sample, headers, field) if len(fields) == 1 and (field := min(fields)) != "evaluator" else None
    return wide_layout(sample, pattern, slots or headers)


def _check_rows_are_no_objects(sample: Evidence, pattern: str) -> None:
    """Stop at a table with a row an object, whose headers may then say who rated."""
    named = [name for name in sample.best_for("object") if sample.evidence(name, "object") == 2][:1]
    if named and not sample.recurs(named) and not sample.tool.is_form and not evaluator_of(sample, named):
        if sample.layout.no_evaluator:
            offer(
                f"Both the headers and {named[0]!r} could say what was rated.", [{"object": named}, {"wide": pattern}]
            )
        readings = [{"object": named, "wide": pattern.replace("{object}", "{evaluator}")}]
        offer(f"Each {named[0]!r} has one row, so the headers may say who rated.", readings)


def _swapped(pattern: str) -> str:
    return pattern.format(item="{object}", object="{item}")


def _are_asked(stems: Collection[str]) -> bool:
    """Say if the questions above grids ask something, and so do not just name a thing."""
    start, end = vocabulary.common_frame(list(stems))
    cores = [stem.removeprefix(start).removesuffix(end) for stem in stems]
    return any(vocabulary.look_like_aspects([core]) or vocabulary.speaks_to_the_respondent(core) for core in cores)


def _is_turned(sample: Evidence, pattern: str, headers: Headers, rows: list[str]) -> bool:
    """Say if a grid's rows are what was asked, and its questions what it was asked of. Stops where either may be."""
    stems = {grid_question(sample, name) for name in headers} if rows else labels_of(headers, "item")
    if len(stems) < 2 or _are_asked(stems):
        return False
    if vocabulary.look_like_aspects(rows or labels_of(headers, "object")):
        return True
    is_hinted = 2 * sum(map(vocabulary.names_someone, stems)) >= len(stems) or vocabulary.look_like(stems, "object")
    if is_hinted or Origin.of(sample.frame).layout == "two rows":
        offer("Either part of each header could name the objects.", [{"wide": _swapped(pattern)}, {"wide": pattern}])
    return False


def _doubt_of_criteria(sample: Evidence, pattern: str, headers: Headers, rows: list[str]) -> list[str]:
    """Weigh one grid whose rows sound like criteria: they are ranked themselves, or asked of what a column names.

    Stops if the table points to such a column. Returns a warning if it merely has one that would do.
    """
    rows, evaluator = rows or labels_of(headers, "object"), evaluator_of(sample)
    if len(labels_of(headers, "item")) > 1 or not vocabulary.look_like_aspects(rows) or _weighs_rows(sample, headers):
        return []
    free = _not_traits(sample, [name for name in sample.free if name not in headers])
    asked = [name for name in free if vocabulary.role_evidence(sample.questions.get(name, name), "object")]
    others = [name for name in sample.label_columns(evaluator) if name in free and not sample.is_material(name)]
    if is_panel := sample.mostly_recurs(evaluator):
        others = [name for name in others if not sample.is_fixed_for(name, evaluator)]
    problem = f"{listing(rows, 3)} seem to be what was asked, and the file does not say of what."
    if asked:
        offer(problem, [{"object": name} for name in asked])
    if not others:
        return []
    if is_panel:
        offer(problem, [*({"object": name} for name in others), {"wide": pattern}])
    remedies = [Remedy(f"Rank what {name!r} names", {"object": name}) for name in others[:3]]
    remedies.append(Remedy("Keep this reading", {"wide": pattern}))
    return [Doubt(f"{problem} They are ranked themselves.", *remedies, code="criteria-ranked")]


def _not_traits(sample: Evidence, names: list[str]) -> list[str]:
    return [name for name in names if not vocabulary.is_trait(sample.questions.get(name, name))]


def _weighs_rows(sample: Evidence, headers: Headers) -> bool:
    """Say if a grid asks how much each of its rows matters, which makes criteria the things to rank."""
    return all(
        vocabulary.asks_what_matters(sample.questions.get(name) or said["item"]) for name, said in headers.items()
    )


def _is_no_study(sample: Evidence, grid: Headers) -> bool:
    """Say if a grid holds only ticks, or was asked once of people who have a row for each object."""
    names = list(grid)[:_MOST_RIVALS]
    if len(sample.frame) > 20 and all(distinct_count(sample.frame[name]) == 1 for name in names):
        return len(pd.Series(sample.frame[names].to_numpy().ravel()).dropna().unique()) == 1
    people = sample.named("evaluator") or sample.best_for("evaluator")[:1]
    if not sample.mostly_recurs(people) or not sample.best_for("object", people):
        return False
    return 2 * sum(sample.is_fixed_for(name, people) for name in names) > len(names)


def _hundreds_of_objects(sample: Evidence, evaluator: list[str]) -> Layout | None:
    """So many columns on one scale are things, unless they are questions, or a column names the rows."""
    if len(sample.answers) < MANY_COLUMNS or sample.layout.no_evaluator:
        return None
    block = largest_block(sample.judged(sample.answers)[0])
    if len(block) < max(MANY_COLUMNS, 2 * len(sample.answers) / 3):
        return None
    pattern, *others = [*guess_splits(block)] or ["{object}"]
    headers = matched(pattern, block)
    if others or "{object}" not in pattern or len(labels_of(headers, "item")) > 1:
        return None
    block = labels_of(headers, "object")
    are_numbered = len({name.strip(digits) for name in block}) < len(block) / 2
    if are_numbered or 2 * sum(len(name.split()) > 6 or name[-1:] in "?." for name in block) > len(block):
        return None
    first = sample.frame.columns[0]
    names_the_rows = first not in sample.answers and not vocabulary.words(first).endswith("id")
    if sample.recurs(evaluator) or (not evaluator and names_the_rows and not sample.tool.is_form):
        return None
    return wide_layout(sample, pattern, headers, "the objects")


def _known_export(sample: Evidence) -> Layout | None:
    is_qualtrics = sample.tool.name == "Qualtrics"
    kinds = list(known_patterns(sample.candidates(), is_qualtrics))
    for kind, pattern, headers in kinds:
        answered = {name: said for name, said in headers.items() if name in sample.answers}
        objects = labels_of(answered, "object")
        # A header or two may repeat by accident, as when two evaluators are both called Chris.
        is_minor = 2 * len(answered) < len(sample.answers) and (len(objects) == 2 or any(guess_splits(sample.answers)))
        is_sparse = 4 * len(answered) < len(objects) * len(labels_of(answered, "item"))  # as titles with years are
        if len(objects) < 2 or (pattern == NUMBERED and (is_minor or is_sparse)) or _is_no_study(sample, answered):
            continue
        rows = list(dict.fromkeys(row_names(sample, answered).values()))
        are_criteria = vocabulary.look_like_aspects(objects) and not _weighs_rows(sample, answered)
        stems, named = labels_of(answered, "item"), _not_traits(sample, sample.best_for("object"))
        if not rows and are_criteria and named and (len(stems) == 1 or not _are_asked(stems)):
            if len(stems) > 1:
                _check_rows_are_no_objects(sample, _swapped(pattern))
            return None
        _check_rows_are_no_objects(sample, pattern)
        if _is_turned(sample, pattern, answered, rows):
            return wide_layout(
                sample, turned := _swapped(pattern), matched(turned, sample.free), "a grid for each object"
            )
        doubts = _doubt_of_criteria(sample, pattern, answered, rows)
        others = [each for _, each, more in kinds if len(set(more) & set(sample.answers) - set(headers)) > 2]
        try:
            layout = wide_layout(sample, pattern, headers, kind)
            if others and sample.roles.items is None and any(map(vocabulary.speaks_of_ranks, layout.items)):
                offer("The file has a ranking, and other questions.", [{"wide": pattern}])
        except SeveralReadings as question:  # then the file's other sets of questions belong in the choice too
            offer(question.problem, [*question.readings, *({"wide": each} for each in others)])
        if others and sample.roles.items is None:
            remedies = [Remedy("Read those instead", {"wide": each}) for each in others]
            doubts.append(Caveat("Another set of questions was left out.", *remedies, code="other-questions"))
        return replace(layout, notes=layout.notes + doubts)
    return None


def _matrix(sample: Evidence) -> Layout | None:
    """A row for each object, and a column for each evaluator."""
    answers = sample.answers
    if len(answers) < 2 or sample.layout.no_evaluator:
        return None
    if people := evaluator_of(sample, sample.named("object")):
        are_people = all(vocabulary.role_evidence(name.rstrip(digits + " _"), "evaluator") == 2 for name in answers)
        if are_people and sample.roles.evaluator is None and not sample.recurs(people):
            offer(f"Both the headers and {people[0]!r} name people.", [{"object": people, "wide": "{evaluator}"}])
        return None
    pattern = next((each for each in guess_splits(answers) if "{evaluator}" in each), "{evaluator}")
    is_headless = sample.layout.read.get("header") == 0 or all(name.startswith("column_") for name in answers)
    if pattern != "{evaluator}" or vocabulary.look_like(answers, "evaluator"):
        if "{object}" in pattern and sample.roles.object is not None:
            return None
    elif not is_headless or not (sample.roles.object or sample.best_for("object")):
        return None
    ids = [*sample.best_for("object"), *sample.label_columns(unique=True)]
    return wide_layout(
        sample, pattern, matched(pattern, [name for name in sample.free if name not in ids]), "the evaluators"
    )


def _columns_as_objects(sample: Evidence, evaluator: list[str]) -> Layout:
    """No column is named like an object: either the headers are the objects, or some column is after all."""
    answers, tool = sample.answers, sample.tool
    splits = [pattern for pattern in guess_splits(answers) if "{evaluator}" not in pattern]
    labels = [name for name in sample.label_columns(evaluator) if not sample.is_material(name)]
    labels = [name for name in labels if not (sample.recurs(evaluator) and sample.is_fixed_for(name, evaluator))]
    is_panel = (sample.mostly_recurs if tool.is_form else sample.recurs)(evaluator) and bool(labels)
    rows = [name for name in sample.label_columns(unique=True) if not sample.recurs([name])]
    is_prompt_a_row = sample.rows_are_a_facet or (sample.layout.no_evaluator and all(map(sample.is_material, rows)))
    holds_all_objects = not is_panel if tool.is_form or evaluator else is_prompt_a_row and not labels
    are_files = vocabulary.look_like(answers, "object")
    are_questions = vocabulary.look_like_questions(answers) and not is_prompt_a_row  # a model's name may be as long
    are_things = are_files or not (vocabulary.look_like_aspects(answers) or are_questions)
    if len(answers) < 2 or (
        not splits and not are_things and labels and not (tool.is_form and not sample.recurs(evaluator))
    ):
        return long_layout(sample)
    # Numbers may be serving slots or questions, so only the user can say that they are objects.
    grids = {pattern: matched(pattern, answers) for pattern in splits}
    is_numbered = any("".join(labels_of(grid, "object")).isdecimal() for grid in grids.values())
    if len(splits) == 1 and not is_numbered and (holds_all_objects or not labels):
        return wide_layout(sample, splits[0], matched(splits[0], sample.free), "an object and an item each")
    is_one_scale = len(scale_groups(sample.judged(answers)[0])) == 1
    if not splits and is_one_scale and ((holds_all_objects and are_things) or are_files):
        headers = matched("{object}", [name for name in sample.free if name not in evaluator])
        return wide_layout(sample, "{object}", headers, "the objects")
    # A pattern that makes one item of some headers would lose the objects in the rest.
    splits = [each for each in splits if len(grids[each]) == len(answers) or len(labels_of(grids[each], "item")) > 1]
    readings: list[Reading] = [{"wide": pattern} for pattern in splits]
    if not any(len(labels_of(grid, "item")) > 1 for grid in grids.values()):
        labels = labels[:_MOST_RIVALS]
        aspects = [name for name in labels if holds_aspects(sample, name)]
        numbered = [name for name in answers if vocabulary.hints_at(name, "object") and sample.mostly_recurs([name])]
        things = sample.likeliest_objects([*numbered, *(name for name in labels if name not in aspects)])
        if len(aspects) == 1 and are_things and is_one_scale and not splits:  # a row for each criterion
            people = {"evaluator": things[0]} if things and not evaluator else {}
            readings.append({"wide": "{object}", **people, "facets": [*sample.facets, *aspects]})
        readings += [{"object": name} for name in things]
    tops = [np.nanmax(sample.coding.numbers(sample.frame, name, strict=False), initial=0) for name in answers]
    if not splits and is_one_scale and (not labels or max(tops) <= 2 * min(tops)):
        readings.append({"wide": "{object}"})
        if rows and not evaluator:
            readings.append(
                {"object": rows[0]} if sample.layout.no_evaluator else {"object": rows[0], "wide": "{evaluator}"}
            )
    return offer(f"The file does not say what was rated: the answers are in {listing(answers, 4)}.", readings)


def _qualtrics_questions(sample: Evidence, named: list[str]) -> Layout:
    if sure := [name for name in named if sample.evidence(name, "object") == 2]:
        offer("Each question may be an object, or a column may name it.", [{"object": sure[0]}, {"wide": "{object}"}])
    return wide_layout(sample, "{object}", matched("{object}", sample.free), "one object a question")


def _check_no_rival(sample: Evidence, evaluator: list[str], named: list[str]) -> None:
    """Stop if the headers have as good a claim to a role as the column that is named like an object."""
    answers = sample.answers
    splits = [each for each in guess_splits(answers) if "{object}" in each and "{item}" in each]
    is_grid = any(len(labels_of(matched(each, answers), "item")) > 1 for each in splits)
    if is_grid and sample.roles.object is None:
        _check_rows_are_no_objects(sample, splits[0])
    may_be_people = not evaluator and not sample.layout.no_evaluator
    if may_be_people and not sample.recurs(named) and len(answers) > 1 and not vocabulary.look_like_aspects(answers):
        offer("Each object has one row, and no column says who rated.", [{"object": named[:1], "wide": "{evaluator}"}])
    if splits and sample.roles.object is None and (is_grid or sample.evidence(named[0], "object") < 2):
        readings = [*({"wide": each} for each in splits), {"object": named[0]}]
        offer(f"Both the headers and {named[0]!r} could say what was rated.", readings)


def choose_shape(sample: Evidence) -> Layout:
    """Try the shapes from the most telling to the least."""
    roles, columns = sample.roles, sample.frame.columns
    if roles.wide is not None:
        return _given_pattern(sample, roles.wide)
    is_given = roles.object is not None and all(match_column(name, columns) for name in as_tuple(roles.object))
    if roles.item is not None or roles.score is not None or (is_given and roles.evaluator is not None):
        return long_layout(sample)
    has_object = is_given or bool(sample.tool.object_in(sample.frame))
    if not has_object and (slots := guess_slots(sample)):
        return wide_layout(sample, *slots, "serving slots")
    if roles.object is None and not has_object and (layout := _known_export(sample)):
        return layout
    if layout := _matrix(sample):
        return layout
    evaluator = evaluator_of(sample, sample.named("object"))
    named = sample.named("object") or sample.best_for("object", evaluator)
    if not has_object and sample.tool.name == "Qualtrics":
        return _qualtrics_questions(sample, named)
    if named:
        _check_no_rival(sample, evaluator, named)
    if named or has_object:
        return long_layout(sample)
    return _hundreds_of_objects(sample, evaluator) or _columns_as_objects(sample, evaluator)
