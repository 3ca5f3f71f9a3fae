"""Qualtrics: a row a response, under a header of two or three rows."""

import pandas as pd

from ...errors import counted
from ...frames.origin import Origin
from .tool import Tool

_TRIAL_RUNS = ["1", "2", "9", "17", "Survey Preview", "Survey Test", "Survey Preview Spam", "Offline Survey Preview"]


def _unfinished(sample: pd.DataFrame) -> list[str]:
    finished = sample["Finished"].astype(str) if "Finished" in sample else pd.Series([], dtype=str)
    count = int(finished.str.casefold().isin(("0", "0.0", "false")).sum())
    return [f"Kept what was answered in {counted(count, 'unfinished response')}."] if count else []


TOOL = Tool(
    "Qualtrics",
    lambda sample: Origin.of(sample).layout == "qualtrics" or {"ResponseId", "Status"} <= set(sample.columns),
    own_columns=r"(Start|End|Recorded)Date|Status|IPAddress|Progress|Duration \(in seconds\)|Finished|ResponseId"
    r"|Recipient\w+|External\w*Reference|Location\w+|DistributionChannel|UserLanguage|SC\d+"
    r"|.*_(First[ _]Click|Last[ _]Click|Page[ _]Submit|Click[ _]Count|TEXT|DO(_.*)?|NPS_GROUP)( \(\d+\))?"
    r"|DO-.*|Q_(Recaptcha|TotalDuration|URL|Language|RelevantID|BallotBox|DataPolicy|Terminate)\w*"
    r"|Q\d+_(Browser|Version|Operating System|Resolution)",
    skip={"Status": _TRIAL_RUNS, "DistributionChannel": ["preview", "test"]},
    skipped="preview or test response",
    is_form=True,
    notes=_unfinished,
)
