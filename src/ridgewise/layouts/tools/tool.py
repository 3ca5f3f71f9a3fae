"""What is known of one program's exports."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from ..nesting import Tidy

SESSION = "session number"  # a column that is made where only the order of the rows says who rated


@dataclass(frozen=True)
class Tool:
    name: str
    wrote: Callable[[pd.DataFrame], bool]
    own_columns: str = r"(?!)"  # matches the headers that it adds itself, which are never answers or objects
    answers: str = r".*"  # matches the headers that may be answers
    evaluator: Callable[[pd.DataFrame], Sequence[str]] = lambda sample: ()
    object: Sequence[str] = ()  # the first of these that varies
    facets: Sequence[str] = ()
    task: str = ""  # the column for which the material to be rated is the same
    skip: Mapping[str, Sequence[str]] = field(default_factory=dict)
    skipped: str = "row"  # what such a row is
    unpack: Sequence[str] = ()
    tidy: Tidy | None = None
    one_hot: Callable[[pd.DataFrame], dict[str, dict[str, str]]] = lambda sample: {}
    has_input: bool = False  # what was shown is in columns of its own, which ``answers`` does not match
    is_form: bool = False  # a row is a respondent, and a column a question
    notes: Callable[[pd.DataFrame], list[str]] = lambda sample: []
    sessions: Callable[[pd.DataFrame], pd.Series] | None = None  # numbers the blocks of rows that were written at once
    needs_sessions: Callable[[pd.DataFrame], bool] = lambda sample: False

    def with_sessions(self, frame: pd.DataFrame) -> pd.DataFrame:
        if self.sessions is None or SESSION in frame:
            return frame
        return frame.assign(**{SESSION: self.sessions(frame)})

    def object_in(self, sample: pd.DataFrame) -> list[str]:
        return [name for name in self.object if name in sample and sample[name].nunique() > 1][:1]

    def owns(self, name: str) -> bool:
        return re.fullmatch(self.own_columns, name, re.DOTALL) is not None

    def may_answer(self, name: str) -> bool:
        return not self.owns(name) and re.fullmatch(self.answers, name, re.DOTALL) is not None


def first_of(*names: str) -> Callable[[pd.DataFrame], list[str]]:
    """Return what finds the first of some columns that a table has filled."""
    return lambda sample: [name for name in names if name in sample and sample[name].notna().all()][:1]
