"""Qualtrics: a row a response, under a header of two or three rows."""

from dataclasses import replace
from functools import partial

import pandas as pd

from ...errors import counted
from ...frames.origin import Origin
from .tool import Tool

# A response's status, as its code and in words.
_NO_RESPONSES = {
    "1": "Survey Preview",
    "2": "Survey Test",
    "8": "Spam",
    "9": "Survey Preview Spam",
    "12": "Imported Spam",
    "17": "Offline Survey Preview",
    "40": "EX Spam",
}
_STATUSES = [*_NO_RESPONSES, *_NO_RESPONSES.values()]


def _unfinished(column: str, sample: pd.DataFrame) -> list[str]:
    finished = sample[column].astype(str) if column in sample else pd.Series([], dtype=str)
    count = int(finished.str.casefold().isin(("0", "0.0", "false")).sum())
    return [f"Kept what was answered in {counted(count, 'unfinished response')}."] if count else []


TOOL = Tool(
    "Qualtrics",
    lambda sample: Origin.of(sample).layout == "qualtrics" or {"ResponseId", "Status"} <= set(sample.columns),
    own_columns=r"(Start|End|Recorded)Date|Status|IPAddress|Progress|Duration \(in seconds\)|Finished"
    r"|Response(Id|ID|Set)"
    r"|Recipient\w+|External\w*Reference|Location\w+|DistributionChannel|UserLanguage|SC\d+"
    r"|.*_(First[ _]Click|Last[ _]Click|Page[ _]Submit|Click[ _]Count|TEXT|DO(_.*)?|NPS_GROUP)( \(\d+\))?"
    r"|DO-.*|Q_(Recaptcha|TotalDuration|URL|Language|RelevantID|BallotBox|DataPolicy|Terminate)\w*"
    r"|.*_Operating System|(Q\d+|(?i:browser|meta\w*))_(Browser|Version|Resolution)",
    skip={"Status": _STATUSES, "DistributionChannel": ["preview", "test"]},
    skipped="preview, test or spam response",
    is_form=True,
    notes=partial(_unfinished, "Finished"),
)

# The oldest exports head their own columns V1 to V10, and name them in the second row.
OLD_TOOL = replace(
    TOOL,
    wrote=lambda sample: dict(Origin.of(sample).questions).get("V7") == "Status",
    own_columns=f"V([1-9]|10)|{TOOL.own_columns}",
    skip={"V7": _STATUSES},
    notes=partial(_unfinished, "V10"),
)
