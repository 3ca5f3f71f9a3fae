"""A sample of a questionnaire, with what is settled so far, and the questions that detection asks of it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NoReturn

import numpy as np
import pandas as pd

from ..errors import RidgewiseError, listing
from ..frames.columns import (
    columns_among,
    factorised,
    find_column,
    is_meant_as_numbers,
    is_numeric,
    is_temporal,
    match_column,
)
from ..frames.origin import Origin
from ..notes import Note, Remedy
from ..numerics.arrays import Array
from . import vocabulary
from .coding import Coding
from .context import joined_ids
from .judging import NO_SCALE, Scale, Verdicts, distinct_count, is_dealt, is_named_as_material, judge, scale_groups
from .layout import ROLE_REMEDIES, Layout, Reading, Roles, SeveralReadings
from .tools.tool import Tool

_DATE = re.compile(r"\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{2,4}\b|\d\d?:\d\d\b|\w{3} \w{3} \d\d? ")
_MOST_POINTS = 25  # for one criterion of a rubric
_LOOKED_AT = 50  # labels of a column


def offer(problem: str, readings: Sequence[Reading]) -> NoReturn:
    """Stop and ask. ``detect`` keeps only the readings that work."""
    raise SeveralReadings(problem, readings)


def check_one_scale(items: Mapping[str, Array], **settled: str) -> None:
    """Refuse to average guessed items that one questionnaire would not hold."""
    is_rubric = all(
        vocabulary.look_like_aspects([name]) and Scale.of(values).reach <= _MOST_POINTS
        for name, values in items.items()
    )
    if not is_rubric and len(groups := scale_groups(items)) > 1:
        spans = [
            f"{listing(group, 3)} up to {max(np.nanmax(items[name], initial=0) for name in group):.4g}"
            for group in groups
        ]
        shares = {group[0]: np.mean(list(map(vocabulary.names_a_score, group))) for group in groups}
        groups.sort(key=lambda group: (-shares[group[0]], -len(group)))
        if shares[groups[0][0]]:  # beside what is named as a score, only qualities are worth an offer
            groups = [group for group in groups if shares[group[0]] or vocabulary.look_like_aspects(group)]
        problem = f"These cannot all be answers on one scale: {'; '.join(spans)}. Items that you name are all kept."
        main = list(filter(vocabulary.names_a_score, groups[0]))
        if 0 < 3 * len(main) < len(groups[0]):  # the rest are then questions on the side
            groups.insert(0, main)
        offer(problem, [{**settled, "items": group} for group in groups])


def note_on_items(items: Sequence[str]) -> Note:
    return Note(f"The {'item is' if len(items) == 1 else 'items are'} {listing(items, 30)}.", code="items")


@dataclass(frozen=True)
class Evidence:
    frame: pd.DataFrame
    roles: Roles
    tool: Tool
    coding: Coding
    layout: Layout  # so far
    reserved: frozenset[str]  # the columns that the user or the tool gave a role
    may_answer: Sequence[str]
    _claims: dict[tuple[str, str], int] = field(
        default_factory=dict, init=False
    )  # kept, as each takes a pass over a column
    _labels: dict[str, list[str]] = field(default_factory=dict, init=False)
    _verdicts: dict[tuple[str, ...], Verdicts] = field(default_factory=dict, init=False)

    def learn_from(self, other: "Evidence") -> None:
        """Take over what was found of the columns under other roles, if they are read in the same way."""
        if other.layout.unpack != self.layout.unpack:
            return
        self._labels.update(other._labels)
        if other.layout.labels.keys() == self.layout.labels.keys():
            self._claims.update(other._claims)
            self._verdicts.update(other._verdicts)

    def named(self, role: str) -> list[str]:
        """Return the columns that the user gave a role."""
        return [find_column(name, self.frame.columns, role) for name in self.roles.names(role)]

    @cached_property
    def tool_evaluator(self) -> list[str]:
        """The columns in which the tool says who rated, unless the user says otherwise."""
        found = list(self.tool.evaluator(self.frame))
        return [] if self.layout.no_evaluator or set(found) & set(self.facets) else found

    @cached_property
    def facets(self) -> list[str]:
        """The user's facets, but for those that the headers will make."""
        return columns_among(self.frame.columns, self.roles.names("facets"))

    @cached_property
    def rows_are_a_facet(self) -> bool:
        """Say if one of the user's facets has another value in each row, as the prompt has in a table of models."""
        return any(not self.recurs([name]) for name in self.facets)

    @cached_property
    def free(self) -> list[str]:
        return [name for name in self.frame.columns if name not in self.reserved and not self.tool.owns(name)]

    @cached_property
    def namers(self) -> list[str]:
        """The columns that may hold ids. Where a tool keeps its input apart from the answers, that is the input."""
        return [name for name in self.free if self.tool.has_input and not self.tool.may_answer(name)] or self.free

    def candidates(self, without: Sequence[str] = ()) -> list[str]:
        return [name for name in self.may_answer if name not in self.reserved and name not in without]

    def judged(self, names: Sequence[str]) -> Verdicts:
        """Judge columns as answers, before the ids or the items are known."""
        if (key := tuple(names)) not in self._verdicts:
            self._verdicts[key] = judge(self.frame, names, self.coding, {}, are_items=False)
        answers, reasons = self._verdicts[key]
        return dict(answers), dict(reasons)

    @cached_property
    def answers(self) -> list[str]:
        """The columns that look like answers, before the ids are known."""
        ids = [name for name in self.namers if self.evidence(name, "evaluator") or self.evidence(name, "object")]
        found = self.judged([name for name in self.candidates(ids) if self.frame[name].count()])[0]
        people = [match_column(name, self.frame.columns) or "" for name in self.roles.names("evaluator")]
        people = people or [name for name in ids if self.evidence(name, "evaluator")][:1]
        if not all(people) or not self.recurs(people):
            return list(found)
        who = self.codes(people)  # what every evaluator meets equally often was served, not answered
        return [name for name, values in found.items() if not is_dealt(pd.factorize(values)[0], who)] or list(found)

    @cached_property
    def questions(self) -> dict[str, str]:
        """The text that an export gives under each header."""
        return dict(Origin.of(self.frame).questions)

    def labels(self, name: str) -> list[str]:
        if name not in self._labels:
            self._labels[name] = factorised(self.frame[name].iloc[:2000])[1][:_LOOKED_AT]
        return self._labels[name]

    def evidence(self, name: str, role: str) -> int:
        """Return 2 if a column surely holds a role's ids, 1 if it may well, and else 0."""
        if (name, role) not in self._claims:
            self._claims[name, role] = self._claim(name, role)
        return self._claims[name, role]

    def _claim(self, name: str, role: str) -> int:
        column, strength = self.frame[name], vocabulary.role_evidence(name, role)
        if not strength and (is_numeric(column) or not self._are_named_as(name, role)):
            return 0
        if distinct_count(column) < (1 if strength == 2 else 2) or is_temporal(column) or self._is_free_text(name):
            return 0
        words = vocabulary.words(re.sub(r"^(Input|data)\.", "", name)).split()
        if is_meant_as_numbers(column):  # "Audio" may well be an item, and "user score" surely is
            is_whole = not is_numeric(column) or bool((column.dropna() % 1 == 0).all())
            is_id = words[-1:] in (["id"], ["ids"], ["no"], ["code"], ["number"], ["nr"]) or (
                len(words) == 1 and (strength == 2 or self._is_no_scale(name))
            )
            return strength * (is_whole and is_id)
        if len(words) > 2 and self._shares_its_words(name):
            return 0
        if len(words) > 2 and self.coding.understood(self.frame, name) >= 0.5:
            return 0
        return max(strength, vocabulary.look_like(self.labels(name), role))

    def _shares_its_words(self, name: str) -> bool:
        """Say if a column is one of a long run with the same few words, and so of answers."""
        place, own = list(self.frame.columns).index(name), set(self.labels(name))
        near = self.frame.columns[max(0, place - 10) : place + 11]
        return (
            len(own) < 8
            and sum(distinct_count(self.frame[each]) > 0 and set(self.labels(each)) == own for each in near) > 10
        )

    def _are_named_as(self, name: str, role: str) -> bool:
        return bool(distinct_count(self.frame[name])) and vocabulary.look_like(self.labels(name), role)

    def _is_no_scale(self, name: str) -> bool:
        """Say if a column of whole numbers goes past any scale of points, or uses every value equally often."""
        counts = self.frame[name].value_counts()
        return len(counts) > 11 or (
            counts.nunique() == 1 and (name in self.frame.columns[:2] or len(counts) * counts.iloc[0] > 30)
        )

    def best_for(self, role: str, without: Sequence[str] = ()) -> list[str]:
        """Return the columns with the best claim to a role. Of those that group the rows alike, one is kept."""
        if role == "evaluator" and self.layout.no_evaluator:
            return []
        other = "object" if role == "evaluator" else "evaluator"
        claims = {name: self.evidence(name, role) for name in self.namers if name not in without}
        claims = {name: claim for name, claim in claims.items() if claim and claim >= self.evidence(name, other)}
        best = [name for name, claim in claims.items() if claim == max(claims.values())]
        return self.unlike(sorted(best, key=lambda name: is_numeric(self.frame[name]) and role == "object"))

    def unlike(self, names: Sequence[str]) -> list[str]:
        if len(names) < 2:
            return list(names)
        groupings = {pd.factorize(self.frame[name])[0].tobytes(): name for name in reversed(names)}
        return [name for name in names if name in groupings.values()]

    def label_columns(self, without: Sequence[str] = (), unique: bool = False) -> list[str]:
        """Return the columns that could be ids by their values alone. Unless ``unique``, their values must recur."""
        found = []
        for name in self.namers:
            column, count = self.frame[name], distinct_count(self.frame[name])
            if name in without or name in self.answers or count < 2 or self._says_something_else(name):
                continue
            if is_numeric(column):  # numbers are ids only if whole, and each stands for several rows or heads its row
                is_whole = bool((column.dropna() % 1 == 0).all()) and not vocabulary.is_measure(name)
                recur = 2 * count <= len(column) and not name.startswith("column_")
                is_placed = recur or name == self.frame.columns[0]
                if not is_whole or not is_placed or name in Origin.of(self.frame).money:
                    continue
            if 2 * column.count() > len(column) and (unique or count < column.count()):
                found.append(name)
        return self.unlike(sorted(found, key=self.is_material))

    def likeliest_objects(self, names: Sequence[str]) -> list[str]:
        """Sort columns by their names, and then by how much of the answers they account for."""
        if len(names) < 2:
            return list(names)
        rows = self.frame.iloc[:: max(1, len(self.frame) // 5000) | 1]
        graded = [name for name in self.answers if not vocabulary.names_a_setting(name)]
        main = ([name for name in graded if vocabulary.names_a_score(name)] or graded)[-_MOST_POINTS:]
        scores = pd.DataFrame({name: self.coding.numbers(rows, name, strict=False) for name in main}, rows.index)

        def unlikeliness(name: str) -> tuple[bool, int, bool, float]:
            is_id = vocabulary.words(name).endswith(" id")
            is_other = self.is_material(name) or (vocabulary.is_bookkeeping(name) and not is_id)
            is_other = is_other or bool(np.median([len(label.split()) for label in self.labels(name)]) > 10)
            left = scores.groupby(pd.factorize(rows[name])[0]).var().mean() / scores.var()
            is_person = vocabulary.hints_at(name, "evaluator") > vocabulary.hints_at(name, "object")
            claim = self.evidence(name, "object") + (vocabulary.hints_at(name, "object") and name != "file")
            claim += vocabulary.look_like_models(self.labels(name))
            return is_other, -claim, is_person, np.nan_to_num(left.mean(), nan=1.0)

        return sorted(names[:_LOOKED_AT], key=unlikeliness)

    def _says_something_else(self, name: str) -> bool:
        is_dated = is_temporal(self.frame[name]) or all(_DATE.match(label) for label in self.labels(name))
        are_lists = all(label[:1] + label[-1:] == "[]" for label in self.labels(name)[:5])
        return is_dated or are_lists or self._is_free_text(name) or vocabulary.is_total(name)

    def _is_free_text(self, name: str) -> bool:
        """Say if a column holds remarks: by its name, or as a question that most people answer differently."""
        column = self.frame[name]
        is_open = "?" in name and not is_numeric(column) and distinct_count(column) > max(4, 0.6 * column.count())
        return is_open or vocabulary.is_remark(name)

    def is_material(self, name: str) -> bool:
        """Say if a column's name, or its labels, speak of prompts, sessions or the like."""
        return is_named_as_material(name) or vocabulary.look_like_material(self.labels(name))

    def is_fixed_for(self, name: str, ids: Sequence[str]) -> bool:
        """Say if a column has one value for each id."""
        return bool(ids) and bool(self.frame[name].groupby(self.codes(ids)).nunique().max() <= 1)

    def codes(self, ids: Sequence[str]) -> Array:
        return pd.factorize(joined_ids(self.frame, ids))[0]

    def recurs(self, ids: Sequence[str]) -> bool:
        return bool(ids) and (codes := self.codes(ids)).max() + 1 < np.sum(codes >= 0)

    def mostly_recurs(self, ids: Sequence[str]) -> bool:
        """Say if most rows share their id with another. A few may by accident, as when two people are called Chris."""
        return bool(ids) and bool(pd.Series(codes := self.codes(ids))[codes >= 0].duplicated(keep=False).mean() > 0.5)

    def no_answers(self, reasons: Mapping[str, str]) -> RidgewiseError:
        words = [name for name, reason in reasons.items() if reason == NO_SCALE and distinct_count(self.frame[name])]
        found = f" {words[0]!r} has answers such as {listing(self.labels(words[0]), 5)}." if words else ""
        return RidgewiseError(
            f"Found no column of scores.{found} The columns are {listing(self.frame.columns, 12)}.",
            Remedy("Name the items", {"items": ...}),
            Remedy("Give text answers numbers", {"labels": ...}),
            *ROLE_REMEDIES,
            code="no-answers",
            argument="labels" if words else "items",
        )

    def noting(self, notes: Sequence[str], left_out: Mapping[str, str]) -> Layout:
        """Return the layout with more notes, and more columns left out."""
        return replace(self.layout, notes=[*self.layout.notes, *notes], left_out={**self.layout.left_out, **left_out})
