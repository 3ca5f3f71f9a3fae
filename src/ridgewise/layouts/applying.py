"""Applying a layout to all of a table. Nothing is guessed here."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .. import limits
from ..errors import RidgewiseError, counted, listing
from ..formulas.covariates import covariate_encoding
from ..frames.arrow_columns import EXACT_IN_A_FLOAT
from ..frames.columns import columns_among, factorised, find_column, sorted_labels
from ..frames.joining import joined
from ..notes import Doubt, Note
from ..sources.source import Source
from .coding import Coding, answers_by_item, coding_of, learn_coding
from .context import FACET, UNUSED, Context, facet_name
from .judging import SAMPLE_ROWS, possible_facets
from .layout import Layout, Roles, by_reason
from .patterns import check_distinct, labels_of, select_items
from .preparing import ROW, item_column, lengthened, prepared, row_facet, with_one_spelling
from .questionnaire import Answers, Questionnaire, answers_in
from .tools.tool import SESSION

_PLAIN_NUMBERS = Coding({}, (), {})


def _mentioned(layout: Layout, roles: Roles, columns: Sequence[str]) -> list[str]:
    """Return the columns of a table that a layout or the user's other arguments may need."""
    names = [*layout.skip, *layout.unpack, *layout.fill_down, *layout.columns, *layout.evaluator, *layout.object]
    names += [*layout.facets, *layout.items, layout.item, layout.score, roles.by or "", str(roles.weights)]
    names += [name for options in layout.one_hot.values() for name in options]
    found = set(columns_among(columns, filter(None, names)))
    terms = [str(each).casefold() for each in roles.names("covariates")]
    return [name for name in columns if name in found or any(name.casefold() in term for term in terms)]


def _held(source: Source, layout: Layout, roles: Roles) -> tuple[Source, list[str]]:
    """Take the steps that need the table as a whole. Of one in batches, only the columns that matter are kept."""
    frame = source.sample
    if not source.in_memory:
        columns = _mentioned(layout, roles, list(frame.columns))
        if SESSION in layout.evaluator:  # the tool tells them apart by its other columns
            columns = list(frame.columns)
        if not layout.has_evaluators:  # the prompt may be among the rest
            columns += possible_facets(frame, [name for name in frame if name not in columns], coding_of(layout))[:8]
        frame = source.origin.attach(joined(list(source.map(lambda batch: batch[columns], columns)), keep_index=True))
    frame, notes = prepared(frame, layout)
    return source.with_frame(frame), notes


def _rounded_ids(source: Source, ids: Mapping[str, list[str]]) -> list[str]:
    columns = {name: source.sample[name] for role in ("evaluator", "object") for name in ids[role]}
    return [
        Doubt(
            f"The ids in {name!r} are too long for the floating-point numbers that hold them, so different ones may "
            "have become equal. Read them as text.",
            code="rounded-ids",
            column=name,
        )
        for name, column in columns.items()
        if column.dtype.kind == "f" and column.abs().max() >= EXACT_IN_A_FLOAT
    ]


def _context(source: Source, layout: Layout, roles: Roles) -> Context:
    named = {"evaluator": layout.evaluator or [ROW], "object": layout.object, "facets": layout.facets}
    named |= {role: roles.names(role) for role in ("weights", "by")}
    found = {}
    for role, given in named.items():
        if names := [find_column(name, source.sample.columns, role) for name in given]:
            found[role] = names
        if len(set(names)) < len(names) or (len(names) > 1 and role in ("weights", "by")):
            raise RidgewiseError(f"{role} names {listing(names)}: too many columns, or one twice.", argument=role)
    facets = found.pop("facets", [])
    limits.check_limit("The number of facets", len(facets), limits.FACETS, "Name those that matter most.")
    if "object" not in found:
        raise RidgewiseError("The layout names no object.", argument="object")
    if len({frozenset(names) for names in found.values()}) < len(found):
        named_roles = [role for role, names in found.items() if names != [ROW]]
        raise RidgewiseError(f"{listing(named_roles)} must be different columns.", argument="object")
    for role, names in found.items():
        if len(names) == 1 and names[0] in facets:
            raise RidgewiseError(f"{names[0]!r} is given as {role}, so it cannot be a facet too.", argument="facets")
    covariates, notes = (None, []) if roles.covariates is None else covariate_encoding(roles.covariates, source)
    ids = found | {f"{FACET}{facet_name(name)}": [name] for name in facets}
    return Context(ids, covariates, notes=notes + _rounded_ids(source, found))


@dataclass(frozen=True)
class _Scales:
    """The coding of the columns that hold answers, and the item that each belongs to."""

    coding: Coding
    items: Mapping[str, str]

    @classmethod
    def learnt(cls, source: Source, layout: Layout, items: Mapping[str, str], one_item: bool = True) -> "_Scales":
        """The layout's own numbers for words come before those that the answers suggest."""
        items = {find_column(name, source.sample.columns, "items"): item for name, item in items.items()}
        given = [name for name, item in items.items() if layout.words.get(item)]
        coding = learn_coding(source, list(items), replace(coding_of(layout), one_item=one_item), given)
        words = {name: found | layout.words.get(items[name], {}) for name, found in coding.words.items()}
        return cls(replace(coding, words=words), items)

    def words(self) -> dict[str, dict[str, float]]:
        found: dict[str, dict[str, float]] = {}
        for name, words in self.coding.words.items():
            found.setdefault(self.items[name], {}).update(words)
        return {
            item: dict(sorted(words.items(), key=lambda pair: np.nan_to_num(pair[1], nan=np.inf)))
            for item, words in found.items()
        }


def _with_unused(
    source: Source, context: Context, answers: Sequence[str], read: Callable[..., Answers], coding: Coding
) -> Callable[[], Answers] | None:
    """Return what reads the first rows again with the columns that might be facets, if there are any."""
    sample, used = source.sample.iloc[:SAMPLE_ROWS], {*context.columns, *answers, ROW}
    names = possible_facets(sample, [name for name in sample.columns if name not in used], coding)
    return partial(read, replace(context, unused=names), frame=sample) if names else None


def _side_by_side(answers: Answers, items: list[str], has_evaluators: bool) -> tuple[Answers, bool]:
    """Put the answers that share their ids into one row. Also says if any item was answered again."""
    codes, found = factorised(answers.ids["item"])
    places = np.append(pd.Index(items).get_indexer(pd.Index(found)), -1)[codes]
    table, scores = answers.ids[places >= 0].drop(columns="item"), answers.scores[places >= 0, 0]
    places, keys = places[places >= 0], [name for name in table.columns if not name.startswith(UNUSED)]
    if not has_evaluators:  # a rating then keeps the number of its first row
        keys.remove("evaluator")
    pair = table.groupby(keys, sort=False, dropna=False, observed=True).ngroup().to_numpy()
    turn = pd.Series(pair).groupby([pair, places], sort=False).cumcount().to_numpy()
    _, first, row = np.unique(pair * (turn.max(initial=0) + 1) + turn, return_index=True, return_inverse=True)
    matrix = np.full((len(first), len(items)), np.nan)
    matrix[row, places] = scores
    return Answers(table.iloc[first], matrix), bool(turn.any())


def _answers_and_texts(
    read: Callable[[pd.DataFrame], Answers], item: str, score: str, frame: pd.DataFrame
) -> tuple[Answers, dict[str, list[str]]]:
    return read(frame), answers_by_item(item, score, frame)


def _row_an_answer(source: Source, layout: Layout, context: Context) -> Questionnaire:
    item, score = (find_column(getattr(layout, role), source.sample.columns, role) for role in ("item", "score"))
    if clash := {item, score} & set(context.columns):
        raise RidgewiseError(
            f"{listing(sorted(clash))} holds the items or the answers, and can have no other role.", argument="item"
        )
    context = replace(context, ids=context.ids | {"item": [item]})
    scales = _Scales.learnt(source, layout, {score: score}, one_item=False)
    read_long = partial(answers_in, [score], scales.coding)
    read_batch = partial(_answers_and_texts, partial(read_long, context), item, score)
    pieces, texts = zip(*source.map(read_batch, [*context.columns, score]), strict=True)
    long = Answers(
        joined([piece.ids for piece in pieces], keep_index=True), np.vstack([piece.scores for piece in pieces])
    )
    codes, found = factorised(long.ids["item"])
    items, notes = select_items(sorted_labels(found), layout.items or None), scales.coding.notes()
    for name in () if layout.words.get(score) else items:
        if said := [answer for batch in texts for answer in batch.get(name, ())]:
            scales.coding.check_scale(source.sample, score, dict.fromkeys(said), name)
    if unlisted := [name for name in found if name not in items and name not in layout.left_out]:
        notes.append(f"Did not use the answers on {listing(unlisted)}, which are not among the items.")
    if nameless := int(np.sum((codes < 0) & ~np.isnan(long.scores[:, 0]))):
        notes.append(f"Left out {counted(nameless, 'answer')} with no item.")
    answers, has_repeats = _side_by_side(long, items, layout.has_evaluators)
    if has_repeats:
        again = "an evaluator rated an object" if layout.has_evaluators else "an object was scored"
        notes.append(f"Where {again} again, answers are matched across items in file order.")

    def read(context: Context, frame: pd.DataFrame) -> Answers:
        return _side_by_side(read_long(context, frame), items, layout.has_evaluators)[0]

    held, words = source.with_frame(source.origin.attach(answers.ids)), scales.words()
    ends = np.tile(scales.coding.ends(words.get(score, {})), (len(items), 1))
    unused = _with_unused(source, context, [score], read, scales.coding)
    return Questionnaire(held, items, lambda _: answers, [], notes, words, ends, unused)


def _row_a_rating(
    source: Source, context: Context, items: Mapping[str, str], coding: Coding, scales: _Scales
) -> Questionnaire:
    """``items`` names the item of each column, and ``coding`` reads those."""
    read, words = partial(answers_in, list(items), coding), scales.words()
    ends = np.array([scales.coding.ends(words.get(item, {})) for item in items.values()])
    unused = _with_unused(source, context, list(items), read, scales.coding)
    columns = [*context.columns, *items]
    return Questionnaire(
        source, list(items.values()), partial(read, context), columns, scales.coding.notes(), words, ends, unused
    )


def _lengthen(source: Source, layout: Layout, roles: Roles) -> tuple[Source, _Scales]:
    frame, items = source.sample, select_items(labels_of(layout.columns, "item"), layout.items)
    check_distinct(layout.columns)
    answers = {name: said["item"] for name, said in layout.columns.items() if said.get("item") in items}
    scales = _Scales.learnt(source, layout, answers)
    rest = [name for name in frame.columns if name not in layout.columns and name not in layout.header_fields]
    carried = _mentioned(replace(layout, items=[]), roles, rest)
    carried += possible_facets(frame.iloc[:SAMPLE_ROWS], rest, scales.coding)[:8]
    long = lengthened(frame, replace(layout, items=items), scales.coding, [name for name in rest if name in carried])
    return source.with_frame(long), scales


def _with_rows_paired(
    long: pd.DataFrame, wide: pd.DataFrame, layout: Layout, roles: Roles
) -> tuple[pd.DataFrame, Layout]:
    """With no evaluator, the answers in one row of a wide table still share something. Make sure a facet says so."""
    name = row_facet([*wide.columns, *layout.header_fields])
    columns = [each for each in wide.columns if each not in layout.header_fields]
    fixed = columns_among(columns, [*layout.object, *roles.names("by")])
    keys = [fixed, *([*fixed, facet] for facet in columns_among(columns, layout.facets))]
    if name not in layout.facets and any(key and not wide[key].dropna().duplicated().any() for key in keys):
        return long, layout
    note = f"The answers in one row of the table are paired, by a facet named {name!r}."
    paired = replace(layout, facets=list(dict.fromkeys([*layout.facets, name])), notes=[*layout.notes, note])
    return long.assign(**{name: long[ROW]}), paired


def _numbered(source: Source) -> Source:
    return source.with_frame(source.sample.assign(**{ROW: np.arange(1, len(source.sample) + 1)}))


def _joined(source: Source, layout: Layout, roles: Roles, notes: list[str]) -> Source:
    """If the user asks, give each object and evaluator one spelling, and add to ``notes``."""
    if not roles.join_names:
        return source
    frame, said = with_one_spelling(source.sample, [*layout.object, *layout.evaluator])
    notes += said
    return source.with_frame(frame)


def apply_layout(source: Source, layout: Layout, roles: Roles) -> Questionnaire:
    """``roles`` adds what is no part of a layout: the weights, the groups and the covariates."""
    if layout.no_evaluator and layout.evaluator:
        raise RidgewiseError("The layout names an evaluator, and also says that there is none.", argument="layout")
    notes: list[str] = []
    has_steps = layout.skip or layout.unpack or layout.one_hot or layout.fill_down or layout.columns
    if has_steps or roles.join_names or not layout.evaluator or SESSION in layout.evaluator:
        source, notes = _held(source, layout, roles)
    if layout.columns:
        wide, (source, scales) = source.sample, _lengthen(source, layout, roles)
        source = _joined(source, layout, roles, notes)
        if empty := [name for name in scales.items if not wide[name].count()]:
            notes.append(f"Nothing is answered in {listing(empty)}.")
        if layout.no_evaluator:
            long, layout = _with_rows_paired(source.sample, wide, layout, roles)
            source = _numbered(source.with_frame(long))
        items = {item_column(item): item for item in select_items(labels_of(layout.columns, "item"), layout.items)}
        context = _context(source, layout, roles)
        found = _row_a_rating(source, context, items, _PLAIN_NUMBERS, scales)
    else:
        source = _joined(source, layout, roles, notes)
        if not layout.evaluator:
            source = _numbered(source)
        context = _context(source, layout, roles)
        if layout.item or layout.score:
            found = _row_an_answer(source, layout, context)
        else:
            names = select_items([name for name in source.sample.columns if name not in context.columns], layout.items)
            scales = _Scales.learnt(source, layout, items := dict(zip(names, names, strict=True)))
            found = _row_a_rating(source, context, items, scales.coding, scales)
    unsaid = {name: why for name, why in layout.left_out.items() if name not in (*context.columns, *found.items)}
    reasons = [
        Note(f"Did not take {listing(names)} for answers: {why}.", code="left-out-columns")
        for why, names in by_reason(unsaid).items()
    ]
    said: dict[str, Any] = {
        name: getattr(layout, name) or None for name in ("wide", "item", "score", "labels", "missing")
    }
    for role in ("evaluator", "object", "by"):
        names = [name for name in context.ids.get(role, []) if name != ROW and name not in layout.header_fields]
        said[role] = names[0] if len(names) == 1 else names or None
    facets = [names[0] for role, names in context.ids.items() if role.startswith(FACET)]
    return replace(
        found,
        notes=[*layout.notes, *reasons, *notes, *context.notes, *found.notes],
        roles=replace(roles, **said, facets=facets, weights=None),
        covariates=context.covariates,
        has_evaluators=layout.has_evaluators,
    )
