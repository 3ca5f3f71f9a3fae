"""``inspect``."""

import os
import shlex
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from ..layouts.context import FACET, with_prefix
from ..layouts.kinds import LOW_IS_GOOD
from ..layouts.layout import Labels, Layout, Missing, Roles
from ..layouts.opening import open_questionnaire
from ..layouts.questionnaire import Questionnaire
from ..notes import as_flags, as_note
from ..results.inspection import Inspection
from ..scoring.cells import natural_labels
from ..sources.paths import is_path

_ROWS = 8


def _first_ratings(questionnaire: Questionnaire) -> pd.DataFrame:
    answers = questionnaire.answers_of(questionnaire.source.sample.iloc[:2000])
    rows = np.flatnonzero(~np.isnan(answers.scores).all(axis=1))[:_ROWS]
    ids = answers.ids.iloc[rows]
    labels = {"evaluator": ids["evaluator"], "object": ids["object"], **with_prefix(ids, FACET)}
    if not questionnaire.has_evaluators:
        del labels["evaluator"]
    known = pd.DataFrame(
        {name: column.to_numpy() if column.isna().any() else natural_labels(column) for name, column in labels.items()}
    )
    return pd.concat([known, pd.DataFrame(answers.scores[rows], columns=questionnaire.items)], axis=1)


def inspect(
    data: object,
    *,
    evaluator: str | Sequence[str] | Literal[False] | None = None,
    object: str | Sequence[str] | None = None,
    facets: str | Sequence[str] | None = None,
    items: Sequence[str] | str | None = None,
    item: str | None = None,
    score: str | None = None,
    wide: str | None = None,
    labels: Labels | None = None,
    missing: Missing | None = None,
    layout: Layout | Inspection | str | os.PathLike[str] | None = None,
) -> Inspection:
    """Show how `ratings` would read a questionnaire, without fitting it.

    The arguments are those of `ratings`. The result has the ``layout``, the first ``rows`` as they will
    be read, the ``notes``, and the ``command`` that asks for this reading.
    """
    return inspection_of(
        data, Roles(evaluator, object, items, item, score, wide, labels, missing, facets=facets), layout
    )


def inspection_of(data: object, roles: Roles, layout: object = None) -> Inspection:
    questionnaire, found = open_questionnaire(data, roles, layout)
    found, source = replace(found, items=questionnaire.items, words=questionnaire.words), questionnaire.source
    paths = (data if isinstance(data, list | tuple) else [data]) if is_path(data) else source.paths
    files = shlex.join(map(str, paths)) or "FILE"
    flags: dict[str, object] = (
        found.read | found.arguments()
        if layout is None
        else {"layout": layout if is_path(layout) else "LAYOUT", "facets": roles.facets}
    )
    for note in map(as_note, questionnaire.notes):
        if note.code == LOW_IS_GOOD.code and note.remedies:  # the command is a promise, and inspect takes no direction
            flags = {**flags, **note.remedies[0].arguments}
    typed = as_flags({name: value for name, value in flags.items() if value is not None})
    notes = [*questionnaire.notes[:1], *source.origin.notes, *questionnaire.notes[1:]]  # the reading comes first
    return Inspection(found, _first_ratings(questionnaire), notes, files, typed, source.paths)
