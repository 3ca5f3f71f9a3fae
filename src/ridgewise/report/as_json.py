"""A result as one strict JSON object."""

import json
import math
from typing import Any

import numpy as np
import pandas as pd

from .shown import Showing, facet_effects, flat


def _plain(value: Any) -> Any:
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


def strict_json(content: dict[str, Any]) -> str:
    return json.dumps(_plain(content), allow_nan=False, indent=1, default=str)


def result_content(showing: Showing) -> dict[str, Any]:
    stats = {key: tables.stats for key, tables in showing.members.items()}
    content = {
        "stats": stats[""] if showing.label is None else stats,
        "warnings": showing.worded(showing.warnings),
        "notes": showing.worded(showing.notes),
    }
    first = showing.first
    names = ["scores", "objects", "items", "variances", "covariates"] if first.kind == "ratings" else ["terms"]
    for name in names + ["classes"] * (first.kind == "classes") + ["penalties"] * (first.stats["method"] == "adaptive"):
        content[name] = showing.stacked({key: flat(getattr(tables, name)) for key, tables in showing.members.items()})
    if showing.first.kind == "ratings":
        content["facets"] = showing.stacked({key: facet_effects(tables) for key, tables in showing.members.items()})
    return content | {name: answer.table for name, answer in showing.answers.items()}
