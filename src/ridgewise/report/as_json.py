"""A result as one strict JSON object."""

import json
import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from .shown import Showing, facet_effects, flat


def _plain(value: object) -> object:
    """JSON has no NaN or infinity, so those become null and the texts "inf" and "-inf"."""
    match value:
        case np.generic():
            return _plain(value.item())
        case float() if not math.isfinite(value):
            return None if math.isnan(value) else repr(value)
        case pd.DataFrame():
            return _plain(value.to_dict("records"))
        case dict():
            return {str(key): _plain(item) for key, item in value.items()}
        case list() | tuple():
            return [_plain(item) for item in value]
    return None if value is pd.NA else value


def strict_json(content: Mapping[str, object]) -> str:
    return json.dumps(_plain(content), allow_nan=False, indent=1, default=str)


def result_content(showing: Showing) -> dict[str, object]:
    stats = {key: tables.stats for key, tables in showing.members.items()}
    content: dict[str, object] = {
        "stats": stats[""] if showing.label is None else stats,
        "warnings": showing.worded(showing.warnings),
        "notes": showing.worded(showing.notes),
    }
    first = showing.first
    names = ["scores", "objects", "items", "variances", "covariates"] if first.kind == "ratings" else ["terms"]
    if first.kind == "classes":
        names.append("classes")
    if first.stats["method"] == "adaptive":
        names.append("penalties")
    for name in names:
        content[name] = showing.stacked({key: flat(getattr(tables, name)) for key, tables in showing.members.items()})
    if facets := {key: facet_effects(tables) for key, tables in showing.members.items() if tables.kind == "ratings"}:
        content["facets"] = showing.stacked(facets)
    return content | {name: answer.table for name, answer in showing.answers.items()}
