"""Direct assessment of translations, as Appraise and WMT's crowd tasks write it.

Control rows hold a spoilt translation or the reference, under the name of the system that they check.
"""

import pandas as pd

from ...notes import Note, Remedy
from .tool import Tool, first_of

_CONTROLS = ["BAD", "BAD_REF", "REF"]


def _languages(sample: pd.DataFrame) -> list[str]:
    for name in ("trgLang", "srcLang", "Input.trg", "Input.src"):
        if name in sample and sample[name].nunique() > 1:
            remedy = Remedy("To rank within each, group by it", {"by": name})
            return [Note(f"The file has several languages in {name!r}.", remedy, code="languages", column=name)]
    return []


APPRAISE = Tool(
    "Appraise",
    lambda sample: {"username", "system", "itemId", "itemType", "score"} <= set(sample.columns),
    own_columns="itemType|(src|trg)Lang|isDocScore|errorSpans|time(Start|End)",
    answers="score",
    evaluator=first_of("username"),
    object=["system"],
    facets=["docId", "itemId"],
    skip={"itemType": _CONTROLS, "isDocScore": ["true"]},
    skipped="control or whole-document score",
    notes=_languages,
)

WMT = Tool(
    "WMT direct assessment",
    lambda sample: {"WorkerId", "sys_id", "type", "sid", "score"} <= set(sample.columns),
    own_columns=r"HITId|Input\.(src|trg|item)|hit|rid|type|time",
    answers="score",
    evaluator=first_of("WorkerId"),
    object=["sys_id"],
    facets=["sid"],
    skip={"type": _CONTROLS},
    skipped="control score",
    notes=_languages,
)
