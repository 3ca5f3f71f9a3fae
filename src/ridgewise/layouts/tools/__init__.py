"""The programs whose exports are known by their headers. To add one, write its module and list it here."""

import pandas as pd

from ...errors import check_choice
from . import (
    direct_assessment,
    google_forms,
    label_studio,
    mechanical_turk,
    microsoft_forms,
    pcibex,
    qualtrics,
    surveymonkey,
    webmushra,
)
from .tool import Tool

# The first that fits is taken, so a special form of an export comes before the usual one.
TOOLS = [
    mechanical_turk.TOOL,
    label_studio.TOOL,
    webmushra.TOOL,
    direct_assessment.APPRAISE,
    direct_assessment.WMT,
    pcibex.TOOL,
    qualtrics.OLD_TOOL,
    qualtrics.TOOL,
    surveymonkey.TOOL,
    microsoft_forms.TOOL,
    google_forms.QUIZ,
    google_forms.TOOL,
]
NO_TOOL = Tool("", lambda sample: True)


def tool_of(sample: pd.DataFrame) -> Tool:
    return next((tool for tool in TOOLS if tool.wrote(sample)), NO_TOOL)


def tool_named(name: str) -> Tool:
    """Return the usual form of a tool's exports."""
    if name:
        check_choice("tool", name, dict.fromkeys(tool.name for tool in TOOLS))
    return next((tool for tool in reversed(TOOLS) if tool.name == name), NO_TOOL)
