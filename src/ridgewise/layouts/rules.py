"""The one step that every layout passes through, in which the reader doubts itself. docs/files.md has the rules."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..errors import RidgewiseError, listing
from ..notes import Caveat, Doubt, Note, Remedy, as_note
from ..nouns import Nouns
from . import kinds, vocabulary
from .choices import Contest, opponents
from .direction import direction
from .draft import Draft, Finding
from .earning import constant_answers, unearned_headers, unearned_items, unearned_object
from .layout import ROLE_REMEDIES, Reading, SeveralReadings, as_remedy
from .measuring import failed_rows, measurements
from .patterns import SINGLE_ITEM
from .unexplained import flagged_rows, items_in_unknown_words, unused_block, verdicts_in_words

Rule = Callable[[Draft], Iterator[Finding]]
FOR_LOGS: Sequence[Rule] = [kinds.marks]  # their format explains every column, and gives the direction


def _tasks_as_evaluators(draft: Draft) -> Iterator[Finding]:
    names = draft.layout.evaluator
    if len(names) == 1 and vocabulary.is_named_as_facet(names[0], vocabulary.TASKS):
        said = f"{names[0]!r} is what the objects were set, and nobody who rated, so it is a facet."
        reading: Reading = {"evaluator": False, "facets": [*draft.layout.facets, *names]}
        yield Finding("task-as-evaluator", said, [reading], (), "caveat", names)


def _lost_rows(draft: Draft) -> Iterator[Finding]:
    answered = ~np.isnan(np.column_stack(list(draft.answers.values()))).all(axis=1)
    ids = [(draft.layout.object, draft.objects), (draft.layout.evaluator, draft.evaluators)]
    for names, codes in ids:
        if codes is not None and (lost := np.sum(answered & (codes < 0))) > max(3, answered.sum() / 20):
            said = f"{listing(names)} is blank in about {lost / answered.sum():.0%} of the ratings, which are lost."
            yield Finding("lost-rows", said, (), (), "caveat", names)


def all_rules(contests: Sequence[Contest]) -> list[Rule]:
    """Return the rules in the order in which they stop a run: what the file is comes before what its answers are."""
    return [
        partial(opponents, contests),
        constant_answers,
        verdicts_in_words,
        unused_block,
        unearned_object,
        unearned_headers,
        items_in_unknown_words,
        kinds.choices_in_rows,
        kinds.just_right,
        unearned_items,
        kinds.marks,
        measurements,
        direction,
        kinds.descriptions,
        flagged_rows,
        failed_rows,
        _tasks_as_evaluators,
        _lost_rows,
    ]


def stop(finding: Finding) -> RidgewiseError:
    if finding.readings:
        return SeveralReadings(finding.said, finding.readings, finding.code)
    remedies = () if finding.code in kinds.KINDS_REFUSED else ROLE_REMEDIES
    return RidgewiseError(finding.said, *remedies, code=finding.code, columns=list(finding.columns), rule=True)


def _reading(draft: Draft) -> Note:
    """Say what a row is, in the file's own words."""
    layout, roles = draft.layout, draft.sample.roles
    nouns = Nouns.of(layout.object, layout.evaluator)
    whose = f"one {nouns.evaluator}'s " if layout.has_evaluators else "the "
    items = "score" if layout.items == [SINGLE_ITEM] else listing(layout.items, 3)
    if "object" in layout.header_fields:
        said = f"Each row is {whose}{items} for each of {listing(draft.object_names, 3)}."
        if "evaluator" in layout.header_fields:
            said = f"Each column is {whose}{items} for one of {listing(draft.object_names, 3)}."
    else:
        thing = nouns.object.one if nouns.object != Nouns().object else listing(layout.object)
        thing = "object" if layout.object == ["object"] else thing
        if "evaluator" in layout.header_fields:
            said = f"Each row is one {thing}, and each column {whose}{items} for it."
        elif layout.columns:
            said = f"Each row is {whose}{items} for one {thing} after another."
        elif layout.item:
            said = f"Each row is {whose}{layout.score!r} on one {layout.item!r} for one {thing}."
        else:
            said = f"Each row is {whose}{items} for one {thing}."
    if not roles.profile:
        but = f", but for {listing(roles.names('reverse'), 3)}" if roles.reverse else ""
        is_all = len(roles.names("reverse")) == len(layout.items)
        said += f" {'Lower' if roles.lower_is_better != is_all else 'Higher'} is better{'' if is_all else but}."
    return Note(said, code="reading", rule=True)


def reviewed(
    draft: Draft, rules: Sequence[Rule], guessed: Collection[str] = (), answered: Collection[str] | None = None
) -> list[str]:
    """Return a layout's notes, with its reading and any warnings, or stop at a doubt of a ``guessed`` role.

    A reading that is tried for an offer has ``answered`` some findings, by their codes, and may leave no warning.
    """
    warnings: list[str] = []
    settled = answered if answered and draft.sample.roles.items is not None else ()
    # A column that is called "object" is as good as given.
    has_object = "object" not in guessed or (draft.layout.object == ["object"] and not draft.layout.columns)
    for finding in (finding for rule in rules if len(draft.ratings) for finding in rule(draft)):
        is_answered = finding.if_given == "nothing" and finding.code in settled
        is_open = any(role in guessed for role in finding.roles) and not is_answered
        if is_open and finding.is_mild and has_object:
            is_open, finding = False, replace(finding, if_given="warning")
        spoils_an_offer = answered is not None and finding.if_given == "warning" and bool(finding.roles)
        if is_open or finding.if_given == "refusal" or spoils_an_offer:
            raise stop(finding)
        if finding.if_given != "nothing":
            remedies: list[Remedy] = [as_remedy(reading) for reading in finding.readings]
            kind = Caveat if finding.if_given == "caveat" else Doubt
            warnings.append(kind(finding.said, *remedies, code=finding.code, columns=list(finding.columns), rule=True))
    earlier = [note for note in draft.layout.notes if "rule" not in as_note(note).facts]
    return [_reading(draft), *earlier, *warnings]
