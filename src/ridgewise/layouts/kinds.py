"""The kinds of answer that are no plain score: what each is called, what is wrong with a mean of it, and its signs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ..errors import listing
from ..numerics.arrays import Array
from . import vocabulary
from .draft import Draft, Finding
from .judging import counts_within, describes
from .layout import Reading

_CLEAR = 3.0  # standard errors
_MOST_KEYS = 8  # columns that are tried as the trial
_ORDERED = 2000  # rows that are looked at for ranks
_MOST_STEPS = 7  # of a just-about-right scale


@dataclass(frozen=True)
class Kind:
    code: str
    name: str
    trouble: str
    asked_by: Reading = field(default_factory=dict)  # the arguments of its own model, where it has one

    def found(self, where: str, columns: Sequence[str], others: Sequence[Reading] = ()) -> Finding:
        """``where`` is a subject with its verb, and ``others`` are right readings that do without these columns."""
        readings = [self.asked_by, *others] if self.asked_by else others
        return Finding(self.code, f"{where} {self.name}. {self.trouble}", readings, columns=columns)


_NO_MODEL = "and ridgewise has no model of them yet."
CHOICES = Kind(
    "choices", "choices between things", f"A win depends on the opponent, so they are no scores, {_NO_MODEL}"
)
TRIAL_RANKS = Kind(
    "trial-ranks",
    "ranks within trials, each among only some of the objects",
    f"A rank depends on the opponents, so these are choices and no scores, {_NO_MODEL}",
)
BEST_WORST = Kind("best-worst", "best-worst choices", f"Each depends on what else was shown, {_NO_MODEL}")
PASS_FAIL = Kind(
    "pass-fail",
    "pass or fail marks",
    "They are fitted as scores, so a single score's interval may be too narrow near a half, and too wide near 0 or 1.",
)
JUST_RIGHT = Kind(
    "just-right",
    "answers on a just-about-right scale",
    "Its middle is best, so it does not belong in an overall score, and no straight line shows its effect.",
)
TICKS = Kind("ticks", "ticks or switches", "They are not on the scale of the other answers.")
LOW_IS_GOOD = Kind(
    "low-is-good", "answers on which low is good", "The highest would rank first.", {"lower_is_better": True}
)
KINDS_REFUSED = [kind.code for kind in (CHOICES, TRIAL_RANKS, BEST_WORST) if not kind.asked_by]


def held_in(items: Sequence[str]) -> str:
    return f"{listing(items, 3)} {'seems' if len(items) == 1 else 'seem'} to hold"


def is_binary(values: Array) -> bool:
    return set(pd.unique(values)) == {0, 1}


def _trials(draft: Draft) -> Iterator[Array]:
    """Yield the ways in which rows may form trials: by the evaluator, by another column, or by both."""
    who = draft.evaluators
    if who is not None:
        yield who
    for name in [*draft.layout.facets, *draft.spare][:_MOST_KEYS]:
        if name in draft.ratings:
            key = draft.codes([name])
            yield key if who is None else np.where((who < 0) | (key < 0), -1, who * len(key) + key)


def _is_an_order(values: Array, trial: Array) -> bool:
    """The last trial is passed over, since the rows may end within it."""
    return counts_within(values, trial if len(trial) < _ORDERED else np.where(trial == trial[-1], -1, trial))


def are_ranks(draft: Draft, item: str) -> bool:
    """Say if an item is named as a rank, or gives each object of a trial another place, beyond chance."""
    values, given = draft.answers[item], draft.given(item)
    if not len(given) or given.min() not in (0, 1):
        return bool(len(given)) and vocabulary.speaks_of_ranks(item)
    fits_the_field = given.max() <= max(len(draft.object_names), 2)
    if vocabulary.speaks_of_ranks(item) or (
        fits_the_field and any(map(vocabulary.speaks_of_ranks, draft.wording(item)))
    ):
        return True
    if not fits_the_field or len(given) <= 24 or np.ptp(given) < 2:
        return False
    if vocabulary.look_like_aspects([item]) and describes(values, draft.objects):
        return False  # the evaluators are only unanimous
    return any(_is_an_order(values[:_ORDERED], trial[:_ORDERED]) for trial in _trials(draft))


def _meets_only_some(draft: Draft, item: str) -> bool:
    """Say if trials are smaller than the field, and the objects are not dealt to them evenly."""
    counts = np.bincount(draft.objects[(draft.objects >= 0) & ~np.isnan(draft.answers[item])])
    counts = counts[counts > 0]
    return bool(len(counts) and np.ptp(draft.given(item)) + 1 < len(counts) and counts.min() < 0.9 * counts.max())


def choices_in_rows(draft: Draft) -> Iterator[Finding]:
    """Find choices that have a row, or a cell, for each thing that was on offer."""
    for item in draft.answers:
        given, others = draft.given(item), draft.without([item])
        if are_ranks(draft, item) and _meets_only_some(draft, item):
            found = TRIAL_RANKS.found(held_in([item]), [item], others)
            yield found if others else replace(found, if_given="refusal")
        elif vocabulary.names_a_choice(item) and set(pd.unique(given)) == {-1, 0, 1} and abs(given.mean()) < 0.01:
            yield BEST_WORST.found(held_in([item]), [item], others)
        elif vocabulary.names_a_verdict(item) and is_binary(given):
            yield CHOICES.found(held_in([item]), [item], others)


def _peaks_in_the_middle(attribute: Array, liking: Array) -> bool:
    both = ~np.isnan(attribute) & ~np.isnan(liking)
    steps = np.unique(attribute[both])
    if not 3 <= len(steps) <= _MOST_STEPS or both.sum() < 20:
        return False
    side = np.sign(attribute[both] - (steps[0] + steps[-1]) / 2).astype(int) + 1
    counts = np.bincount(side, minlength=3)
    if counts.min() < 3:
        return False
    means = np.bincount(side, liking[both]) / counts
    errors = np.std(liking[both] - means[side]) * np.sqrt(1 / counts[1] + 1 / counts[[0, 2]])
    return bool(np.all(means[1] - means[[0, 2]] > _CLEAR * errors))


def just_right(draft: Draft) -> Iterator[Finding]:
    """Find such scales by their names, by the curve of liking, or as steps round 0 beside a scale of liking."""
    items = [item for item in draft.answers if len(draft.given(item))]
    found = [item for item in items if any(map(vocabulary.speaks_of_just_right, draft.wording(item)))]
    for liking in [item for item in items if vocabulary.speaks_of_liking(item) and item not in found][:1]:
        for item in items:
            given = draft.given(item)
            is_centred = -3 <= given.min() < 0 <= draft.given(liking).min() and given.max() <= 3
            if item != liking and (is_centred or _peaks_in_the_middle(draft.answers[item], draft.answers[liking])):
                found.append(item)
        ranges = {item: (draft.given(item).min(), draft.given(item).max()) for item in items}
        own = {ranges[item] for item in found} - {ranges[liking]}
        alike = [item for item in items if ranges[item] in own and not vocabulary.speaks_of_liking(item)]
        if 2 * len(set(found)) > len(alike):  # the rest of one block of questions, whose curves are less clear
            found += alike
    if found := list(dict.fromkeys(found)):
        yield JUST_RIGHT.found(held_in(found), found, draft.without(found))


def descriptions(draft: Draft) -> Iterator[Finding]:
    """Find items that say what a thing is like, beside those that say how good it is."""
    items = [item for item in draft.answers if len(draft.given(item)) > 1]
    liked = [item for item in items if vocabulary.asks_how_good(item)]
    if not liked or draft.sample.roles.profile or draft.sample.roles.reverse is not None:
        return
    table = pd.DataFrame({item: draft.answers[item] for item in items})
    liking, found = table[liked].mean(axis=1), []
    for item in [item for item in items if item not in liked]:
        with np.errstate(all="ignore"):
            agreement = table[item].corr(liking, min_periods=10)
        is_apart = agreement + 2 / np.sqrt(table[item].count()) < 0.2 and not vocabulary.look_like_aspects([item])
        if is_apart or (vocabulary.names_an_intensity(item) and agreement < 0.5):
            found.append(item)
    if found:
        said = f"{listing(found, 3)} may describe the objects, while {listing(liked, 3)} would say how good they are."
        readings = [draft.with_items(liked), draft.as_it_is]
        yield Finding("descriptions", said, readings, if_given="nothing", columns=found, is_mild=True)


def marks(draft: Draft) -> Iterator[Finding]:
    """Find answers of 0 and 1: alone they are pass or fail, and beside graded answers they are something else."""
    binary = [item for item in draft.answers if is_binary(draft.given(item))]
    tops = [draft.given(item).max(initial=0) for item in draft.answers if item not in binary]
    if binary and not tops:
        yield replace(PASS_FAIL.found(held_in(binary), binary), roles=(), if_given="caveat")
    elif binary and max(tops) > 3:
        readings = draft.without(binary)
        if outcomes := [item for item in binary if vocabulary.names_an_outcome(item)]:
            is_main = not any(vocabulary.look_like_aspects([item]) for item in draft.answers if item not in binary)
            readings.insert(0 if is_main else 1, draft.with_items(outcomes))
        yield replace(TICKS.found(held_in(binary), binary, readings), if_given="nothing", is_mild=True)
