"""Recognising a table in which each row sets two things against each other."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd

from ..errors import listing
from ..frames.columns import factorised, is_meant_as_numbers, is_numeric, is_temporal
from ..numerics.arrays import Array
from . import vocabulary
from .draft import Draft, Finding
from .evidence import Evidence
from .judging import distinct_count
from .kinds import CHOICES
from .patterns import labels_of

_ROWS, _MOST_COLUMNS, _MOST_VERDICTS = 1000, 40, 7


@dataclass(frozen=True)
class Contest:
    sides: Sequence[str]  # the columns that name the two things, if any do
    verdicts: Sequence[str]  # those that say which won
    is_decided: bool  # by a verdict, or by the sides' own names, as with winner and loser

    def finding(self) -> Finding:
        where = f"{listing([*self.sides, *self.verdicts[:1]])} {'hold' if self.sides else 'holds'}"
        return replace(CHOICES.found(where, [*self.sides, *self.verdicts]), if_given="refusal")


@dataclass(frozen=True)
class _Column:
    name: str
    cells: Array  # as text, and empty where blank
    labels: set[str]
    are_numbers: bool

    @classmethod
    def of(cls, rows: pd.DataFrame, name: str) -> "_Column":
        codes, labels = factorised(rows[name])
        return cls(name, np.array([*labels, ""], dtype=object)[codes], set(labels), is_meant_as_numbers(rows[name]))


def _are_opposed(first: _Column, second: _Column) -> bool:
    """Say if two columns draw on one set of things, and a row hardly ever has one thing twice."""
    are_twins = vocabulary.are_two_sides(first.name, second.name)
    if not are_twins:
        own, other = first.labels, second.labels
        is_shared = len(own | other) > 2 and 2 * len(own & other) >= max(len(own), len(other))
        # Rivals meet several others, unlike the times at which rows start and end.
        do_recur = len(own | other) <= len(set(zip(first.cells, second.cells, strict=True)))
        if not (is_shared and do_recur) or first.are_numbers or second.are_numbers:
            return False
    both = (first.cells != "") & (second.cells != "")
    return bool(both.mean() >= 0.5 and np.mean((first.cells == second.cells)[both]) < (0.15 if are_twins else 0.02))


def _is_a_verdict(column: _Column, sides: Sequence[_Column], headers: Sequence[str] = ()) -> bool:
    """Say if a column says which side won: by the winner's name, by a word for its side, or by its own header."""
    is_named, labels = vocabulary.names_a_choice(column.name), column.labels
    if not sides:
        is_sided = is_named and (vocabulary.look_like_sides(labels) or len(labels & set(headers)) > 1)
        return is_sided or vocabulary.says_which_is_better(column.name, labels)
    things = sides[0].labels | sides[1].labels
    named = np.array([cell in things for cell in column.cells])
    first, second = (column.cells[named] == side.cells[named] for side in sides)
    if 2 * named.sum() > np.sum(column.cells != "") and np.mean(first | second) > 0.95:
        return is_named or not (first.all() or second.all())
    if is_named:
        return len(labels) <= _MOST_VERDICTS
    return len(labels) > 1 and (labels <= {sides[0].name, sides[1].name, "tie"} or vocabulary.look_like_sides(labels))


def _may_be_a_side(sample: Evidence, name: str) -> bool:
    is_asked = name.endswith("]") or vocabulary.names_a_verdict(name) or name in sample.answers
    is_a_score = is_numeric(sample.frame[name]) and {"rating", "score"} & set(vocabulary.words(name).split())
    return not (is_asked or is_a_score) and vocabulary.role_evidence(name, "evaluator") < 2


def picks_from_headers(sample: Evidence) -> list[str]:
    """Return the columns whose answers are names from their own headers, if they are the bulk of the answers."""
    if sample.roles.names("items", "score", "wide") or sample.layout.labels:
        return []
    found: dict[str, set[str]] = {}
    for name in sample.candidates()[: 5 * _MOST_COLUMNS]:
        if is_numeric(sample.frame[name]) or not 0 < distinct_count(sample.frame[name]) <= 4:
            continue
        labels = set(map(vocabulary.words, sample.labels(name)))
        named = {label for label in labels if f" {label} " in f" {vocabulary.words(name)} "} - {vocabulary.words(name)}
        if 2 * len(named) > len(labels) and sample.coding.understood(sample.frame, name) < 0.5:
            found[name] = named
    things = set().union(*found.values())
    # A box to tick repeats its own header, and a scale that the headers spell out is the same in all of them.
    offered = [sum(f" {thing} " in f" {vocabulary.words(name)} " for thing in things) for name in found]
    pairs = [name for name, count in zip(found, offered, strict=True) if count == 2]
    is_a_field = len(things) > 2 or all(" vs " in vocabulary.words(name) for name in pairs)
    return pairs if is_a_field and len(pairs) > max(2, len(found) / 2) and len(pairs) > len(sample.answers) else []


def contests(sample: Evidence) -> list[Contest]:
    """Return each pair of opposed columns, with its verdicts; or else any verdicts that stand alone."""
    rows = sample.frame.iloc[:: max(1, len(sample.frame) // _ROWS) | 1]
    names = [name for name in rows.columns if not sample.tool.owns(name) and not vocabulary.is_remark(name)]
    names = [name for name in names[:_MOST_COLUMNS] if distinct_count(rows[name]) and not is_temporal(rows[name])]
    columns = {name: _Column.of(rows, name) for name in names}
    found = []
    for sides in combinations(columns.values(), 2):
        pair = [side.name for side in sides]
        if vocabulary.are_winner_and_loser(*pair):
            found.append(Contest(pair, [], True))
        elif _are_opposed(*sides) and all(_may_be_a_side(sample, name) for name in pair):
            verdicts = [name for name in names if name not in pair and _is_a_verdict(columns[name], sides)]
            found.append(Contest(pair, verdicts, bool(verdicts)))
    if not found and (verdicts := [name for name in names if _is_a_verdict(columns[name], [], names)]):
        return [Contest([], verdicts, True)]
    # The things' names come before any long texts that stand beside them.
    return sorted(found, key=lambda each: (not each.is_decided, len(columns[each.sides[0]].labels)))


def _has_lists_of_two(draft: Draft) -> bool:
    """Say if the answers came in pairs from lists, and the objects' names did not."""
    sample = draft.sample
    is_named_within = set(draft.layout.object) <= set(sample.may_answer)
    return bool(draft.layout.unpack) and not is_named_within and sample.frame.index.value_counts().max() == 2


def opponents(found: Sequence[Contest], draft: Draft) -> Iterator[Finding]:
    """Doubt a reading that passes over one of two things in a row."""
    layout = draft.layout
    roles = {*layout.evaluator, *layout.object, *layout.facets, *draft.sample.roles.names("by", "covariates")}
    if labels_of(layout.columns, "holds") and set(layout.object) <= set(labels_of(layout.columns, "holds")):
        return  # each side has answers of its own
    for contest in found:
        ranked = set(layout.object) & {*contest.sides, *contest.verdicts}
        if not contest.sides:
            scores = [item for item in layout.items if item not in contest.verdicts]
            is_read = layout.columns and not set(contest.verdicts) & set(layout.columns)
            is_scored = is_read or any(vocabulary.look_like_aspects([item]) for item in scores)
            if not is_scored and (not ranked or vocabulary.names_a_verdict(contest.verdicts[0])):
                yield replace(contest.finding(), if_given="nothing")
            continue
        if set(contest.sides) <= set(layout.object):
            continue
        if contest.is_decided and ranked:  # only a user who names a quality as the answer can overrule this
            is_rated = all(vocabulary.look_like_aspects([item]) for item in layout.items)
            yield replace(contest.finding(), if_given="warning") if is_rated else contest.finding()
        elif contest.is_decided:
            yield replace(contest.finding(), roles=("object", "items"), if_given="warning")
        elif _has_lists_of_two(draft) and vocabulary.are_two_sides(*contest.sides):
            said = f"Each row names two things, in {listing(contest.sides)}, so a list may hold a score for each."
            yield Finding("second-object", f"{said} Give each thing a row of its own.", roles=("object", "items"))
        elif ranked and not set(contest.sides) <= roles:
            said = f"Each row names two things, in {listing(contest.sides)}, and only one would get its answers."
            yield Finding("second-object", said, [{"object": list(contest.sides)}], ("object",), columns=contest.sides)
