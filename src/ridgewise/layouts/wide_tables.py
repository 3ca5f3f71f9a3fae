"""Detecting the rest of a table whose headers name the objects, the evaluators or the serving slots."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..errors import listing, refuse_options
from ..files.options import as_tuple
from ..frames.columns import match_column
from ..notes import Note, Remedy
from ..numerics.arrays import Array
from . import vocabulary
from .evidence import Evidence, check_one_scale, note_on_items, offer
from .grid_rows import matched_by_name
from .judging import MANY_COLUMNS, NO_SCALE, distinct_count, off_scale
from .layout import Layout
from .long_tables import evaluator_of, object_of
from .patterns import Headers, check_distinct, isolated, labels_of, matched, select_items
from .preparing import ROW, item_column, lengthened
from .summaries import summary_columns

_TWO_NUMBERS = re.compile(r"(?P<start>[^\W\d]{0,3})\d+(?P<mark>[._])\d+(?P<more> .*)?$")  # Q2.3
_A_ROW_EACH = "Each row counts as one evaluator, numbered from 1."
_SEPARATORS = (" | ", "_", " - ", ": ", ".", "-", " ")


def _role_of(labels: Sequence[str]) -> str | None:
    if vocabulary.look_like(labels, "evaluator"):
        return "evaluator"
    if vocabulary.look_like(labels, "object") or all(len(label) == 1 and label.isalpha() for label in labels):
        return "object"
    return "item" if vocabulary.look_like_aspects(labels) else None


def _framed(answers: Sequence[str]) -> str | None:
    """Return the pattern of one question that is asked of several things: How much do you like {object}?"""
    starts = Counter(" ".join(name.split()[:3]) for name in answers if len(name.split()) > 3)
    first, count = starts.most_common(1)[0] if starts else ("", 0)
    if count < max(2, 0.6 * len(answers)):
        return None
    start, end = vocabulary.common_frame(alike := [name for name in answers if name.startswith(first)])
    cores = [name.removeprefix(start).removesuffix(end) for name in alike]
    is_plain = not re.search(r"[{}*]", start + end) and all(0 < len(core.split()) < 5 for core in cores)
    are_things = not vocabulary.look_like_aspects(cores) and not "".join(cores).isdecimal()
    return f"{start}{{object}}{end}" if is_plain and are_things else None


def _judges_in_rounds(answers: Sequence[str]) -> str | None:
    """Return the pattern of headers that number an evaluator and something else, as round2_judge3_score does."""
    forms = Counter(tuple(re.split(r"\d+", name)) for name in answers if not re.search(r"[{}*]", name))
    parts, count = forms.most_common(1)[0] if forms else ((), 0)
    if len(parts) != 3 or count < max(4, 0.75 * len(answers)):
        return None
    fields = []
    for part in parts[:2]:
        word = vocabulary.words(part).rpartition(" ")[2]
        roles = [role for role in ("evaluator", "object") if vocabulary.role_evidence(word, role) == 2]
        fields.append(roles[0] if roles else word)
    is_clear = fields.count("evaluator") == 1 and all(
        re.fullmatch(f"evaluator|object|week|heat|{vocabulary.CONDITIONS}|round|day", field) for field in fields
    )
    return f"{parts[0]}{{{fields[0]}}}{parts[1]}{{{fields[1]}}}{parts[2]}" if is_clear else None


def guess_splits(answers: Sequence[str]) -> Iterator[str]:
    """Yield the patterns under which most of some headers form a grid: two, where either side may be the item."""
    if all(re.fullmatch(r"column_\d+", name) for name in answers):
        return
    if vocabulary.look_like(answers, "object") and not vocabulary.look_like_aspects(answers):
        return
    if judged := _judges_in_rounds(answers):
        yield judged
        return
    if len(numbered := list(filter(None, map(_TWO_NUMBERS.match, answers)))) >= max(4, 0.75 * len(answers)):
        start, mark = numbered[0]["start"], numbered[0]["mark"]
        end = " *" * bool(numbered[0]["more"])
        yield from (f"{start}{{object}}{mark}{{item}}{end}", f"{start}{{item}}{mark}{{object}}{end}")
        return
    for separator in _SEPARATORS:
        if separator == " " and (framed := _framed(answers)):
            yield framed
            return
        if separator == " " and vocabulary.look_like_questions(answers):
            break
        headers = matched(f"{{object}}{separator}{{item}}", answers)
        for name in isolated(headers):
            del headers[name]
        left, right = labels_of(headers, "object"), labels_of(headers, "item")
        if len(headers) < max(2, len(answers) / 2) or len(headers) < 0.75 * len(left) * len(right):
            continue
        if min(len(left), len(right)) == 1 and len(headers) < min(3, len(answers)):
            continue  # two headers that happen to share a word
        roles = [_role_of(side) if len(side) > 1 else "item" for side in (left, right)]
        if roles[0] == roles[1] is not None or (len(left) == 1 and roles[1] is None and separator == "."):
            continue  # only a common start, as in Answer.taste1
        if roles == [None, None]:
            yield from (f"{{object}}{separator}{{item}}", f"{{item}}{separator}{{object}}")
        else:
            first, second = (role or ("item" if other != "item" else "object") for role, other in (roles, roles[::-1]))
            yield f"{{{first}}}{separator}{{{second}}}"
        return
    headers = matched("{item}{object}", answers)
    is_numbered = all(said["object"].isdecimal() for said in headers.values()) and len(headers) >= max(
        2, len(answers) / 2
    )
    objects, items = labels_of(headers, "object"), labels_of(headers, "item")
    if (
        is_numbered
        and len(objects) > 1
        and len(headers) >= 0.7 * len(objects) * len(items)
        and not vocabulary.look_like(answers, "evaluator")
    ):
        yield "{item}{object}"


def _grids(headers: Headers, items: Sequence[str]) -> list[list[str]]:
    """Sort items by the objects that they were asked of. Numbered objects are the same only if there are as many."""
    grids: list[tuple[set[str], list[str]]] = []
    for item in items:
        objects = {said["object"] for said in headers.values() if said["item"] == item}
        are_codes = all(re.fullmatch(r"SQ\d+", name) for name in objects)  # which LimeSurvey gives every grid's rows
        for known, members in [] if are_codes else grids:
            if known == objects or (
                2 * len(known & objects) >= max(len(known), len(objects)) and not "".join(objects).isdecimal()
            ):
                members.append(item)
                break
        else:
            grids.append((objects, [item]))
    return [members for objects, members in grids if len(objects) > 1] or [list(items)]


def _one_grid(headers: Headers, values: dict[str, Array], pattern: str) -> list[str]:
    """Return the items of the one grid that a guessed pattern shows. Graded answers come before yes and no."""
    grids = _grids(headers, list(values))
    graded = [
        grid for grid in grids if not all(np.isin(values[item][~np.isnan(values[item])], (0, 1)).all() for item in grid)
    ]
    if len(grids := graded or grids) > 1:
        offer(
            f"The file has {len(grids)} sets of questions, about different things.",
            [{"wide": pattern, "items": grid} for grid in grids],
        )
    return grids[0]


def _side_questions(sample: Evidence, headers: Headers, is_guess: bool) -> dict[str, str]:
    """Return the few columns that stand among the objects, yet ask of something else."""
    texts = {name: sample.questions.get(name, name) for name in headers}
    checks = [name for name in headers if vocabulary.checks_attention(texts[name])]
    is_one_question = is_guess and len(labels_of(headers, "item")) == 1 and not any("[" in name for name in headers)
    aside = [name for name, said in headers.items() if vocabulary.is_side_question(said.get("object", ""))]
    others = aside if is_one_question and len(headers) < MANY_COLUMNS else []
    found = dict.fromkeys(others, "about something else") | dict.fromkeys(checks, "a check of attention")
    return found if 3 * len(found) <= len(headers) else {}


def _answer_columns(sample: Evidence, headers: Headers, is_guess: bool) -> tuple[dict[str, Array], dict[str, str]]:
    asked = {name: said for name, said in headers.items() if "item" in said}
    answers, reasons = sample.judged([name for name in asked if name in sample.may_answer])
    if not answers:
        raise sample.no_answers(reasons)
    is_whole_header = all(name in asked[name].values() for name in answers)
    # An unknown word among an item's answers must stop the reading, not drop one of its objects.
    items = {asked[name]["item"] for name in answers if not is_whole_header}
    for name in [name for name, why in reasons.items() if why == NO_SCALE and asked[name]["item"] in items]:
        if sample.coding.understood(sample.frame, name) > 0 or "object" not in asked[name]:
            answers[name] = sample.coding.numbers(sample.frame, name, strict=False)
            del reasons[name]
    if is_whole_header:
        reasons |= dict.fromkeys(summary_columns(answers), "a summary of other columns")
        if 3 * len(asking := list(filter(vocabulary.asks_of_the_respondent, answers))) <= len(answers):
            reasons |= dict.fromkeys(asking, "about the respondent")
        answers = {name: values for name, values in answers.items() if name not in reasons}
        if len(nameless := [name for name in answers if re.fullmatch(r"column_\d+", name)]) < len(answers) / 2:
            reasons |= dict.fromkeys(nameless, "no header")
        reasons |= dict.fromkeys(off_scale(sample.frame, list(answers), sample.coding), "a scale unlike the rest")
    reasons |= _side_questions(sample, {name: asked[name] for name in answers if name not in reasons}, is_guess)
    strays = isolated({name: asked[name] for name in answers if name not in reasons})
    reasons |= dict.fromkeys(strays, "an object and an item that no other column has")
    return {name: answers[name] for name in asked if name in answers and name not in reasons}, reasons


def _rows_are_prompts(sample: Evidence, used: Sequence[str]) -> bool:
    named = [name for name in sample.free if name not in used and vocabulary.is_named_as_facet(name, vocabulary.TASKS)]
    is_named = any(distinct_count(sample.frame[name]) == len(sample.frame) for name in named)
    return (is_named and not sample.tool.is_form) or sample.rows_are_a_facet


def _respondent(sample: Evidence, used: Sequence[str]) -> tuple[list[str] | None, list[str]]:
    """Return who rated, or None if the rows are no people. Rows are numbered unless someone has several."""
    if found := sample.named("evaluator"):
        return found, []
    likely = sample.tool_evaluator
    if likely and sample.tool.name != "Qualtrics":
        return likely, []
    likely = sample.best_for("evaluator", used)
    if len(likely) == 1 and sample.frame[likely[0]].notna().mean() > 0.9 and sample.mostly_recurs(likely):
        return likely, []
    if sample.layout.no_evaluator or (not likely and _rows_are_prompts(sample, used)):
        return None, []
    remedies = [Remedy(f"If {name!r} identifies people, say so", {"evaluator": name}) for name in likely[:3]]
    return [], [Note(_A_ROW_EACH, *remedies, code="numbered-evaluators")]


def _ids(sample: Evidence, layout: Layout) -> Layout:
    """Settle the evaluator and the object, of which the headers may name one, and sibling columns the other."""
    made, held = layout.header_fields, labels_of(layout.columns, "holds")
    for role in made & {"evaluator", "object"}:
        if getattr(sample.roles, role) is not None:
            refuse_options("with a wide pattern, where headers name them", **{role: True})
    if "object" in made:
        people, notes = (["evaluator"], []) if "evaluator" in made else _respondent(sample, list(layout.columns))
        return replace(
            layout, evaluator=people or [], object=["object"], notes=layout.notes + notes, no_evaluator=people is None
        )
    carried = [
        name for name in sample.frame.columns if name not in layout.columns and name not in made and name not in held
    ]
    carried = [name for name in carried if name not in layout.left_out or name not in sample.answers]
    long = lengthened(sample.frame.iloc[:5000], layout, sample.coding, carried, strict=False)
    reserved = sample.reserved | made | {ROW, *map(item_column, layout.items)}
    rest = replace(
        sample, frame=long, reserved=reserved, may_answer=[name for name in carried if name in sample.answers]
    )
    evaluator = ["evaluator"] if "evaluator" in made else evaluator_of(rest, rest.named("object"))
    served = [stem for stem in held if stem not in evaluator]
    if served and sample.roles.object is None and not any(rest.evidence(name, "object") == 2 for name in rest.namers):
        if len(served) > 1:
            offer("Several columns of each slot could say what was rated.", [{"object": stem} for stem in served])
        rest = replace(rest, roles=replace(rest.roles, object=served))
    object_ = object_of(rest, evaluator, unique=True)
    notes = [] if evaluator or layout.no_evaluator else [Note(_A_ROW_EACH, code="numbered-evaluators")]
    return replace(layout, evaluator=evaluator, object=object_, notes=layout.notes + notes)


def wide_layout(sample: Evidence, pattern: str, headers: Headers, how: str = "") -> Layout:
    """``how`` says why the pattern was guessed. One that the user gave is taken at its word."""
    answers, reasons = _answer_columns(sample, headers, bool(how))
    named, said_of_rows = matched_by_name(sample, {name: headers[name] for name in answers}, bool(how))
    headers = headers | named
    values: dict[str, list[Array]] = {}
    for name in answers:
        values.setdefault(headers[name]["item"], []).append(answers[name])
    wanted = sample.roles.items
    if (
        wanted is not None
        and all(match_column(name, headers) for name in as_tuple(wanted))
        and len(values) == 1 < len(as_tuple(wanted))
    ):
        # With one item, naming columns picks among the objects.
        answers, wanted = dict.fromkeys(select_items(list(headers), wanted), np.empty(0)), None
    items = select_items(list(values), wanted)
    if wanted is None:
        pooled = {item: np.concatenate(values[item]) for item in items}
        if how and labels_of(headers, "object"):
            items = _one_grid(headers, pooled, pattern)
        reasons |= {name: "about other things" for name in answers if headers[name]["item"] not in items}
        check_one_scale({item: pooled[item] for item in items})
    columns = {
        name: said for name, said in headers.items() if "holds" in said or (name in answers and said["item"] in items)
    }
    check_distinct(columns)
    notes = [f"Read the headers as {how}, with the wide pattern {pattern!r}."] if how else []
    notes += [*said_of_rows, note_on_items(items)]
    layout = _ids(sample, replace(sample.noting(notes, reasons), wide=pattern, columns=columns, items=items))
    used = {*headers, *layout.evaluator, *layout.object}
    unmatched = listing((name for name in sample.free if name not in used), 5)
    notes = [f"Did not use {unmatched}, which the pattern does not match."] if unmatched else []
    return replace(layout, notes=layout.notes + notes)
