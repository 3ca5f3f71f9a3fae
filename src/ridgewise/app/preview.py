"""The first rows of an upload, with each column's role under the user's choices."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from ..api.inspecting import inspection_of
from ..api.keywords import filled
from ..errors import RidgewiseError
from ..files.options import as_tuple
from ..formulas.meanings import looks_like_ids
from ..formulas.parsing import parse_formula
from ..formulas.trees import columns_of
from ..frames.columns import is_meant_as_numbers, is_numeric, is_temporal, label_text
from ..layouts.layout import Layout, Roles
from ..layouts.opening import read_options
from ..layouts.preparing import prepared
from ..layouts.scales import interpret
from ..notes import doubts_first
from ..options.record import Arguments
from ..report.layout_text import role_text
from ..report.wording import printable
from ..sources.source import Source, open_source
from .choices import Choices
from .problems import advice_of, problem_of

_ROWS, _COLUMNS, _JUDGED, _WORDS = 6, 300, 2000, 40
_ROLES = ("evaluator", "object", "facets", "item", "score", "by", "weights")

View = dict[str, object]  # what the page is sent


def roles_of(choices: Choices) -> Roles:
    return filled(Roles, choices.of_use("fit"))


def opened(paths: Sequence[Path], choices: Choices) -> Source:
    """Read the files as the command line would."""
    options = choices.read_options
    return open_source(
        list(paths), read_options(roles_of(choices), None, options) if choices.kind == "ratings" else options
    )


def _cells(column: pd.Series) -> list[str]:
    return [
        "" if pd.api.types.is_scalar(each) and pd.isna(each) else printable(label_text(each), 60)
        for each in column.iloc[:_ROWS]
    ]


def _columns(frame: pd.DataFrame, roles: dict[str, str], why: dict[str, str]) -> View:
    """A very wide table shows its first columns, and any later ones that hold an id."""
    names = [name for place, name in enumerate(frame.columns) if place < _COLUMNS or roles.get(name) in _ROLES]
    shown = [
        {"name": name, "role": roles.get(name, ""), "why": why.get(name, ""), "cells": _cells(frame[name])}
        for name in names
    ]
    return {"columns": shown, "hidden": frame.shape[1] - len(names)}


def _given_roles(arguments: Arguments) -> dict[str, str]:
    roles = {} if arguments.get("item") or arguments.get("wide") else dict.fromkeys(arguments.get("items", ()), "items")
    return roles | {name: role for role in _ROLES for name in as_tuple(arguments.get(role) or None)}


def _words(frame: pd.DataFrame, roles: dict[str, str], known: dict[str, float | None]) -> Mapping[str, float | None]:
    """Return the answers in words, each with its number if it has one yet."""
    names = [name for name, role in roles.items() if role in ("items", "score") and name in frame]
    texts = dict.fromkeys(
        each
        for name in names
        if not is_meant_as_numbers(frame[name])
        for each in frame[name].dropna().astype(str).unique()
    )
    if len(texts) > _WORDS:
        return known
    guessed = interpret(texts, {}, ())
    return {text: guessed.get(text) for text in texts} | known


def _notes(notes: Sequence[str], kind: str, folder: Path) -> View:
    doubts, everything = doubts_first(notes)
    advice = [advice_of(note, kind, folder) for note in everything]
    messages = [each["message"] for each in advice]
    return {
        "doubts": messages[: len(doubts)],
        "notes": messages[len(doubts) :],
        "remedies": {each["message"]: each["remedies"] for each in advice if each["remedies"]},
    }


def _summary(layout: Layout) -> list[list[str]]:
    lines = [
        ["Written by", layout.tool],
        ["Who rated", role_text(layout, "evaluator")],
        ["What was rated", role_text(layout, "object")],
    ]
    return [line for line in lines if line[1]]


def _ratings(source: Source, choices: Choices, folder: Path) -> View:
    sample, said = source.sample.iloc[:_JUDGED], choices.arguments
    try:
        found = inspection_of(source, roles_of(choices))
    except RidgewiseError as error:
        roles = _given_roles(said)
        words = _words(sample, roles, said.get("labels", {}))
        problem = problem_of(error, "ratings", folder, "columns")
        if problem["place"] == "labels" and not words:
            problem["place"] = "columns"
        return _columns(sample, roles, {}) | {"arguments": said, "words": words, "problem": problem}
    layout = found.layout
    arguments = layout.arguments() | {name: value for name, value in said.items() if name not in ("items", "wide")}
    roles = _given_roles(arguments) | {
        name: "header" for name, says in layout.columns.items() if "holds" in says or says.get("item") in layout.items
    }
    why = {name: " · ".join(f"{key}: {value}" for key, value in says.items()) for name, says in layout.columns.items()}
    words = {word: number for each in layout.words.values() for word, number in each.items()}
    return _columns(prepared(sample, layout)[0], roles, layout.left_out | why) | {
        "has_evaluators": layout.has_evaluators,
        "arguments": arguments,
        "summary": _summary(layout),
        "items": layout.items,
        "words": dict(sorted(words.items(), key=lambda pair: (pair[1] != pair[1], pair[1]))),
        "read": [{"name": str(name), "cells": _cells(column)} for name, column in found.rows.items()],
        **_notes(found.notes, "ratings", folder),
    }


def _reason_against(source: Source, name: str) -> str:
    """Return why a column is not offered as a predictor, or "" if it is."""
    if name in source.origin.aside:
        return "it holds no data of the rows"
    column = source.sample[name].dropna()
    head = column.iloc[:_JUDGED]
    distinct = head.astype(str).nunique()
    if distinct < 2:  # the first rows cannot speak for the rest
        is_constant = source.in_memory and (column if is_numeric(column) else column.astype(str)).nunique() < 2
        return "it never varies" if is_constant else ""
    is_id = not is_meant_as_numbers(head) and not is_temporal(head) and looks_like_ids(distinct, len(head))
    return "it looks like a name or an id" if is_id else ""


def _regression(source: Source, choices: Choices, folder: Path) -> View:
    sample, said, roles = source.sample.iloc[:_JUDGED], choices.arguments, dict[str, str]()
    view: View = {"arguments": said, **_notes(source.origin.notes, "regress", folder)}
    if "formula" in said:
        try:
            formula = parse_formula(
                said["formula"], list(sample.columns), as_tuple(said.get("weights")), source.origin.aside
            )
            for factor in (factor for term in formula.terms for factor in term):
                roles |= dict.fromkeys(
                    columns_of(factor.tree), "category" if factor.label.startswith("C(") else "predictor"
                )
            roles |= {name: "response" for each in formula.responses for name in columns_of(each.tree)}
        except RidgewiseError as error:
            view["problem"] = problem_of(error, "regress", folder, "formula") | {"place": "formula"}
    roles |= dict.fromkeys(as_tuple(said.get("weights")), "weights")
    why = {name: _reason_against(source, name) for name in sample.columns[:_COLUMNS]}
    return _columns(sample, roles, why) | view | {"offered": [name for name, reason in why.items() if not reason]}


def preview(paths: Sequence[Path], choices: Choices) -> View:
    folder = paths[0].parent
    try:
        source = opened(paths, choices)
    except (RidgewiseError, MemoryError) as error:
        return {"problem": problem_of(error, choices.kind, folder, "file") | {"place": "file"}}
    return (_ratings if choices.kind == "ratings" else _regression)(source, choices, folder)
