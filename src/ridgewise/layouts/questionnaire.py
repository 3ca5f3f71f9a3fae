"""A questionnaire once its layout is applied: blocks of answers, each row with its ids."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..formulas.encoding import Encoding
from ..numerics.arrays import Array
from ..sources.source import Source
from .coding import Coding
from .context import Context
from .layout import Roles


@dataclass(frozen=True)
class Answers:
    """Rows of one evaluator's scores for one object, NaN where an item is missing."""

    ids: pd.DataFrame  # the columns of a Context
    scores: Array


@dataclass(frozen=True)
class Questionnaire:
    source: Source
    items: list[str]
    answers_of: Callable[[pd.DataFrame], Answers]
    columns: list[str]
    notes: list[str]
    words: dict[str, dict[str, float]]  # for each item with answers in words, their numbers
    ends: Array  # items × 2: the lowest and highest answer that a scale of words allows, or NaN
    with_unused: Callable[[], Answers] | None = None  # the first rows, with the columns that might be facets
    roles: Roles = field(default_factory=Roles)  # with the headers as the data spells them
    covariates: Encoding | None = None
    has_evaluators: bool = True  # without them, the ids' "evaluator" is a number that no two ratings share

    def reduce(self, summarise: Callable[[Answers], object]) -> Any:
        return self.source.reduce(partial(_summarised, summarise, self.answers_of), self.columns)


def _summarised(
    summarise: Callable[[Answers], object], answers_of: Callable[..., Answers], frame: pd.DataFrame
) -> object:
    answers = answers_of(frame)
    return summarise(answers) if len(answers.scores) else None


def answers_in(columns: Sequence[str], coding: Coding, context: Context, frame: pd.DataFrame) -> Answers:
    scores = np.empty((len(frame), len(columns)))
    for place, name in enumerate(columns):
        scores[:, place] = coding.numbers(frame, name)
    return Answers(context.table(frame), scores)
