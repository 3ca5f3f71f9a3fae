"""PCIbex. The reader has made its events into a row for each trial, with a column for each scale."""

import pandas as pd

from .tool import Tool

_ADDRESS = "MD5 hash of participant's IP address"
_TIMES = ("Results reception time", "Time results were received")
_PRACTICE = ["practice", "practise", "training", "warmup", "example"]


def _session(sample: pd.DataFrame) -> list[str]:
    """Those who share a computer have one address, so the time tells them apart."""
    return [_ADDRESS, *(name for name in _TIMES if name in sample)]


TOOL = Tool(
    "PCIbex",
    lambda sample: _ADDRESS in sample,
    own_columns="Controller name|Order number of item|Item number|(Inner e|E)lement number|Latin Square Group",
    evaluator=_session,
    skip={"Label": _PRACTICE, "Type": _PRACTICE},
    skipped="practice trial",
)
