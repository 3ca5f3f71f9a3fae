"""webMUSHRA's result files: the test, the participant's own fields, then a row for each trial and stimulus."""

import re

import pandas as pd

from ...errors import listing
from ...notes import Doubt, Note
from .. import vocabulary
from .tool import SESSION, Tool

_PAGE = ("trial_id", "rating_stimulus", "stimuli")
_PERSONAL = re.compile(r"\b(name|nom|nombre|e ?mail|id|uuid|code|initials|pseudonym|nickname)\b")


def _fields(sample: pd.DataFrame) -> list[str]:
    """Return what the closing questionnaire asked."""
    names = list(sample.columns)
    return names[1 : names.index("trial_id")]


def _participant(sample: pd.DataFrame) -> list[str]:
    if "session_uuid" in sample and sample["session_uuid"].notna().any():
        return ["session_uuid"]
    if SESSION in sample:
        return [SESSION]
    return [name for name in _fields(sample) if sample[name].notna().all()]


def _sessions(frame: pd.DataFrame) -> pd.Series:
    """A session's rows are written together. The next begins where the fields change, or the pages come again."""
    fields = frame[_fields(frame)].astype(str).fillna("")
    run = fields.ne(fields.shift()).any(axis=1).cumsum()
    turn = frame.groupby([run, *(frame[name] for name in _PAGE if name in frame)], dropna=False).cumcount()
    repeats = turn.groupby(run).max().min() + 1 if run.nunique() > 1 else 1  # a test may show every page twice
    return frame.groupby([run, turn // repeats], sort=False).ngroup() + 1


def _has_no_ids(sample: pd.DataFrame) -> bool:
    """Say if listeners are known only by traits such as age, and some share them."""
    names = _participant(sample)
    if any(_PERSONAL.search(vocabulary.words(name)) or vocabulary.role_evidence(name, "evaluator") for name in names):
        return False
    return _sessions(sample).max() > (len(sample[names].drop_duplicates()) if names else 1)


def _needs_sessions(sample: pd.DataFrame) -> bool:
    """Sorting the rows breaks the sessions into scraps, which are of no use."""
    pages = sample[[name for name in _PAGE if name in sample]].drop_duplicates()
    return _has_no_ids(sample) and 2 * _sessions(sample).value_counts().median() > len(pages)


def _notes(sample: pd.DataFrame) -> list[str]:
    if _needs_sessions(sample):
        said = f"No column names the listener, so each block of rows that was written at once has a {SESSION!r}."
        return [Note(said, code="sessions")]
    if (names := _participant(sample)) and _has_no_ids(sample):
        said = (
            f"No column names the listener, and the rows are not in their sessions' order, so {listing(names)} "
            "cannot tell all listeners apart. Use the file as webMUSHRA wrote it."
        )
        return [Doubt(said, code="merged-evaluators", columns=names)]
    return []


TOOL = Tool(
    "webMUSHRA",
    lambda sample: {"session_test_id", "trial_id"} <= set(sample.columns),
    own_columns=r"session_test_id|rating_time|rating_comment",
    answers=r"rating_score|stimuli_rating\d*",
    evaluator=_participant,
    object=["rating_stimulus", "stimuli", "trial_id"],  # a single-stimulus test has one name for all stimuli
    facets=["trial_id"],
    notes=_notes,
    sessions=_sessions,
    needs_sessions=_needs_sessions,
)
