"""Mechanical Turk's batch results: fixed columns, then ``Input.*`` for the task and ``Answer.*`` for its form."""

import re

import pandas as pd

from ...frames.columns import factorised
from ..nesting import Nested
from .tool import Tool, first_of

_FORM = "Answer.taskAnswers"
_OPTION = re.compile(r"(?P<question>Answer\..+)\.(?P<option>[^.]+)")
_NUMBERED = re.compile(r"(?P<question>Answer\..+?)[-_. ]?(?P<option>\d+)(\.on)?")


def _tidy(column: str, cell: Nested) -> object:
    """Crowd HTML elements send the whole form as a list of one record. Its fields get the usual names."""
    return {"Answer": cell[0]} if column == _FORM and isinstance(cell, list) and cell else cell


def _radio_groups(sample: pd.DataFrame) -> dict[str, dict[str, str]]:
    """A group of radio buttons has a true-or-false column for each button: ``Answer.q.3``, or ``Answer.q_3.on``."""
    groups: dict[str, dict[str, str]] = {}
    for name in sample.columns:
        forms = (_NUMBERED, _OPTION) if name.endswith(".on") else (_OPTION, _NUMBERED)
        match = forms[0].fullmatch(name) or forms[1].fullmatch(name)
        if match and {label.casefold() for label in factorised(sample[name])[1]} <= {"true", "false", "on"}:
            groups.setdefault(match["question"], {})[name] = match["option"]
    for options in groups.values():
        # Buttons named score_1 … score_5 differ in their number alone.
        numbered = [re.fullmatch(r"(.*?)(\d+)", option) for option in options.values()]
        if all(numbered) and len({match[1] for match in numbered if match}) == 1:
            options.update(zip(options, (match[2] for match in numbered if match), strict=True))

    def is_exclusive(names: dict[str, str]) -> bool:
        ticked = sample[list(names)].astype(str).map(lambda cell: str(cell).casefold() in ("true", "on"))
        return ticked.sum(axis=1).max() <= 1

    return {name: options for name, options in groups.items() if len(options) > 1 and is_exclusive(options)}


TOOL = Tool(
    "Mechanical Turk",
    lambda sample: "WorkerId" in sample and any(name.startswith("Answer.") for name in sample.columns),
    own_columns=r"HIT(Type)?Id|Title|Description|Keywords|Reward|MaxAssignments|Requester\w+|NumberOfSimilarHITs"
    r"|Expiration|Assignment\w+|\w+(Time|InSeconds|ApprovalRate)|Approve|Reject",
    answers=r"Answer\..*",
    evaluator=first_of("WorkerId"),
    has_input=True,
    task="HITId",
    skip={"AssignmentStatus": ["Rejected"]},
    skipped="rejected assignment",
    unpack=[_FORM],
    tidy=_tidy,
    one_hot=_radio_groups,
)
