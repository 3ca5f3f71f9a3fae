"""Google Forms: a time, then a column a question, with ``question [row]`` for each row of a grid."""

import re
from dataclasses import replace

import pandas as pd

from ...frames.columns import is_numeric
from ...notes import Doubt
from .tool import Tool

_TIME = (
    "Timestamp",
    "Zeitstempel",
    "Horodateur",
    "Marca temporal",
    "Carimbo de data/hora",
    "Tijdstempel",
    "タイムスタンプ",
)
_POINTS = "Score|Punktzahl|Ergebnis|Puntuación|Pontuação|スコア"


def _points(sample: pd.DataFrame) -> pd.Series | None:
    """Return a quiz's points, which follow the time and any address: "3 / 5" in text, and a bare 3 in a workbook."""
    names = [name for name in sample.columns[1:3] if not re.search("(?i)mail|correo|メール", name)]
    if not names or not re.fullmatch(_POINTS, names[0]):
        return None
    column = sample[names[0]]
    if is_numeric(column):
        others = sum(is_numeric(sample[name]) for name in sample.columns) - 1
        return column if others > 1 else None  # or else it is what the form asked
    return column if column.dropna().astype(str).str.fullmatch(r"[\d.,]+ / \d+").all() else None


def _doubt_of_points(sample: pd.DataFrame) -> list[str]:
    if (points := _points(sample)) is None or not is_numeric(points):
        return []
    said = f"Took {points.name!r} for a quiz's points, and not for an answer. If it is one, give it another heading."
    return [Doubt(said, code="quiz-points", column=points.name)]


TOOL = Tool(
    "Google Forms",
    lambda sample: sample.columns[0] in _TIME,
    own_columns="|".join([*_TIME, r"Total score|.* \[(Score|Feedback)\]"]),
    is_form=True,
)

QUIZ = replace(
    TOOL,
    wrote=lambda sample: TOOL.wrote(sample) and _points(sample) is not None,
    own_columns=f"{_POINTS}|{TOOL.own_columns}",
    notes=_doubt_of_points,
)
