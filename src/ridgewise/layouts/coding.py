"""Turning the columns that hold answers into numbers, the same way in every batch."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd

from ..errors import RidgewiseError, listing
from ..frames.columns import check_finite, factorised, is_numeric, is_temporal, numbers_in
from ..frames.origin import Origin, first_place
from ..frames.units import check_one_unit, clash_of_words
from ..frames.written_numbers import parse_numbers
from ..notes import Note, Remedy
from ..numerics.arrays import Array
from ..sources.source import Source
from .layout import Layout
from .scales import checked_labels, interpret, is_labelled, scale_ends, truth_among_points

_MOST_WORDS, _FEW_WORDS = 1000, 20


def _unscored(said: str) -> RidgewiseError:
    remedies = Remedy("Give each answer a number", {"labels": ...}), Remedy("Declare it missing", {"missing": ...})
    return RidgewiseError(said, *remedies, code="unknown-answer", argument="labels")


@dataclass(frozen=True)
class Coding:
    labels: dict[str, float]
    missing: tuple[str, ...]
    words: dict[str, dict[str, float]]  # for each text column, the number of each answer
    one_item: bool = True  # a column holds the answers to one item, and so has one scale
    _known: dict[frozenset[str], dict[str, float]] = field(default_factory=dict, init=False, compare=False)

    def _interpreted(self, answers: Sequence[str]) -> dict[str, float]:
        """The many columns of a survey have few scales between them, so each is worked out once."""
        if len(answers) > _FEW_WORDS:
            return interpret(answers, self.labels, self.missing, self.one_item)
        if (key := frozenset(answers)) not in self._known:
            self._known[key] = interpret(answers, self.labels, self.missing, self.one_item)
        return self._known[key]

    def meanings(self, frame: pd.DataFrame, name: str, answers: Sequence[str]) -> dict[str, float]:
        """Interpret one column's answers. A file's own value labels count, after the user's."""
        stored = dict(dict(Origin.of(frame).value_labels).get(name, ()))
        found = self._interpreted(answers)
        overruled = {a: n for a, n in found.items() if self.labels or np.isnan(n)}
        return found | stored | overruled

    def understood(self, frame: pd.DataFrame, name: str) -> float:
        """Return the share of a column's answers that are numbers or can be made so."""
        if is_numeric(column := frame[name]) or not len(column := column.dropna()):
            return 1.0
        codes, answers = factorised(column)
        if is_temporal(column) or (len(answers) > _MOST_WORDS and parse_numbers(answers).stray.mean() > 0.5):
            return 0.0
        meanings = self.meanings(frame, name, answers)
        scored = np.array([not np.isnan(meanings.get(answer, np.nan)) for answer in answers])[codes].sum()
        unknown = np.array([answer not in meanings for answer in answers])[codes].sum()
        return float(scored / max(1, scored + unknown))

    def numbers(self, frame: pd.DataFrame, name: str, strict: bool = True) -> Array:
        column = frame[name]
        if is_numeric(column) or is_temporal(column):
            values = numbers_in(frame, name)
            if self.labels:  # labels may recode numbers too
                values = np.select(
                    [values == code for code in parse_numbers(self.labels).values], list(self.labels.values()), values
                )
        else:
            codes, answers = factorised(column)
            meanings = self.words.get(name, {})
            if fresh := [answer for answer in answers if answer not in meanings]:
                meanings = self.meanings(frame, name, [*meanings, *fresh]) | meanings
            unmatched = np.array([*(answer not in meanings for answer in answers), False])
            if strict and unmatched.any():
                words = listing(np.array(answers, dtype=object)[unmatched[:-1]])
                raise _unscored(
                    f"Cannot score {words} in column {name!r}, first in {first_place(frame, unmatched[codes])}."
                )
            values = np.array([*(meanings.get(answer, np.nan) for answer in answers), np.nan])[codes]
        check_finite(frame, name, values)
        return np.where(np.isin(values, parse_numbers(self.missing).values), np.nan, values) if self.missing else values

    def check_scale(self, frame: pd.DataFrame, name: str, answers: Iterable[str], item: str = "") -> None:
        """Refuse one item's answers if they are on different scales. Labels, the user's or the file's, settle that."""
        if name in dict(Origin.of(frame).value_labels):
            return
        known = self.words.get(name, {})
        own = [each for each in answers if not is_labelled(each, self.labels) and not np.isnan(known.get(each, 0.0))]
        numbers, where = parse_numbers(own), f" for the item {item!r}" if item else ""
        check_one_unit(name, numbers.clash or clash_of_words(own), where)
        if slip := truth_among_points(own, numbers.values):
            raise _unscored(f"Cannot score {slip!r} in column {name!r}{where}, where the other answers are points.")

    def ends(self, words: Mapping[str, float]) -> tuple[float, float]:
        """Return the lowest and highest number of the scale that an item's words are on, used or not."""
        return scale_ends(words, self.labels)

    def notes(self) -> list[str]:
        """Say how words were scored."""
        mapped = {(answer.strip(), n) for words in self.words.values() for answer, n in words.items()}
        pairs = sorted(mapped, key=lambda pair: (np.nan_to_num(pair[1]), pair[0]))
        words = [pair for pair, stray in zip(pairs, parse_numbers(a for a, _ in pairs).stray, strict=True) if stray]
        scored, lost = [f"{a!r} = {n:g}" for a, n in words if n == n], [a for a, n in words if n != n]
        said = f"Scored text answers as {', '.join(scored[:24])}{', …' if len(scored) > 24 else ''}."
        notes: list[str] = [Note(said, code="scored-words")] if scored else []
        return notes + ([f"Counted {listing(lost)} as no answer."] if lost else [])


def coding_of(layout: Layout) -> Coding:
    return Coding(checked_labels(layout.labels), tuple(layout.missing), {})


def _distinct(names: Sequence[str], frame: pd.DataFrame) -> dict[str, dict[str, int]]:
    return {name: dict.fromkeys(factorised(frame[name])[1][:_MOST_WORDS], 1) for name in names}


def learn_coding(source: Source, names: Sequence[str], coding: Coding, given: Collection[str] = ()) -> Coding:
    """Fix the meaning of each word from all the answers, since one column may not show the whole scale.

    Answers on different scales are refused, but for the columns in ``given``, whose numbers the user gave.
    """
    sample = source.sample
    text = [name for name in names if not is_numeric(sample[name]) and not is_temporal(sample[name])]
    if not text:
        return coding
    seen: Mapping[str, Collection[str]] = source.reduce(partial(_distinct, text), text)
    everything = sorted({answer for answers in seen.values() for answer in answers})
    words = {}
    for name in text:
        together = coding.meanings(sample, name, everything)
        fits = all(answer in together for answer in seen[name])
        meanings = together if fits else coding.meanings(sample, name, sorted(seen[name]))
        words[name] = {answer: meanings[answer] for answer in seen[name] if answer in meanings}
    coding = replace(coding, words=words)
    for name in text:
        if coding.one_item and name not in given:
            coding.check_scale(sample, name, seen[name])
    return coding


def answers_by_item(item: str, score: str, frame: pd.DataFrame) -> dict[str, list[str]]:
    """Return each item's distinct answers in a table with a row an answer, if they are text."""
    found: dict[str, list[str]] = {}
    if not is_numeric(frame[score]):
        (asked, items), (said, answers) = factorised(frame[item]), factorised(frame[score])
        for pair in pd.unique((asked.astype(np.int64) * len(answers) + said)[(asked >= 0) & (said >= 0)]).tolist():
            found.setdefault(items[pair // len(answers)], []).append(answers[pair % len(answers)])
    return found
