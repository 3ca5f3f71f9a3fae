"""Label Studio: CSV and JSON-MIN have a row an annotation, and JSON has a record a task with a list of them."""

import pandas as pd

from ...files.json_shapes import Record
from ..nesting import Nested
from .tool import Tool, first_of

_VALUES = ("rating", "number", "choices")


def _answer(value: Record) -> object:
    return next((value[key] for key in _VALUES if key in value), None)


def _annotation(annotation: Record) -> Record:
    who = annotation.get("completed_by")
    results = found if isinstance(found := annotation.get("result"), list) else []
    answers = {
        str(each.get("from_name")): _answer(each["value"])
        for each in results
        if isinstance(each, dict) and isinstance(each.get("value"), dict)
    }
    return {"annotator": who.get("email", who.get("id")) if isinstance(who, dict) else who, **answers}


def _tidy(column: str, cell: Nested) -> object:
    if not isinstance(cell, list) or len(records := [each for each in cell if isinstance(each, dict)]) < len(cell):
        return cell
    if column == "annotations":
        return [_annotation(each) for each in records if not each.get("was_cancelled")]
    return _answer(records[0]) if len(records) == 1 else None  # several are ratings of regions, and not of the task


def _wrote(sample: pd.DataFrame) -> bool:
    if "annotations" in sample:
        return any(name.startswith("data.") for name in sample.columns) and "completed_by" in str(
            sample["annotations"].head(50).tolist()
        )
    return "annotator" in sample and ("annotation_id" in sample or "lead_time" in sample)


TOOL = Tool(
    "Label Studio",
    _wrote,
    own_columns=r"id|inner_id|annotation_id|lead_time|(created|updated)_(at|by)|agreement|was_cancelled|project|file_upload|drafts"
    r"|predictions|meta\..*|(total|cancelled)_(annotations|predictions)|(unresolved_|last_)?comment_\w+",
    answers=r"(?!data\.).*",
    evaluator=first_of("annotator"),
    has_input=True,
    task="id",
    skip={"was_cancelled": ["true"]},
    skipped="cancelled annotation",
    unpack=["annotations"],
    tidy=_tidy,
)
