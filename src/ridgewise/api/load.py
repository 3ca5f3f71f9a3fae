"""``load``."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..errors import RidgewiseError
from ..files.any_format import check_exists, reading
from ..files.options import as_tuple
from ..frames.origin import Origin
from ..results.base import Provenance
from ..results.class_tables import ClassTables
from ..results.ratings import RatingsResult
from ..results.ratings_tables import RatingsTables
from ..results.regression import RegressionResult
from ..results.regression_tables import RegressionTables
from ..results.result_set import ResultSet
from ..storage.archive import MALFORMED, damaged, read_model

_KINDS: dict[str, tuple[Any, Any]] = {
    "regression": (RegressionResult, RegressionTables),
    "classes": (RegressionResult, ClassTables),
    "ratings": (RatingsResult, RatingsTables),
}


def _rehearse(loaded: Any, members: dict[str, Any]) -> None:
    """Use a model that has no checksum once, so that damage shows when it is opened and not in the midst of work."""
    if not members or not all(isinstance(key, str) for key in (*members, loaded._showing().label or "")):
        raise ValueError("no members")
    loaded.summary()
    for member in members.values():
        tables = member._tables
        blank = dict.fromkeys(tables.encoding.columns if tables.encoding else (), np.nan)
        if tables.kind != "ratings":
            if tables.flags["named"] not in (True, False) or len(tables.encoding.names) != tables.predictor.basis.width:
                raise ValueError("the parts do not match")
            offset = 0 if tables.flags["offset_was_array"] else None
            prediction = member._prediction("confidence", linear=tables.kind == "regression", offset=offset)
            prediction.of(pd.DataFrame(blank, [0]), True, Origin())
        else:
            roles = (tables.roles.evaluator or "evaluator", tables.roles.object or "object", tables.roles.facets)
            ids = {name: "?" for names in roles for name in as_tuple(names)}
            with suppress(RidgewiseError):  # a method may have no answer for a new object
                member.predict(pd.DataFrame(blank | ids, [0]), interval="confidence")


def load(path: str | os.PathLike[str]) -> RegressionResult | RatingsResult | ResultSet[Any]:
    """Open a result that ``save`` wrote. The file holds only data: loading it runs no code."""
    path = Path(path).expanduser()
    with reading(path.name):
        check_exists(path)
        manifest = read_model(path)
    try:
        members = {}
        for member in manifest["members"]:
            result, tables = _KINDS[member["kind"]]
            members[member["key"]] = result(
                tables.restored(
                    member["content"], manifest["version"], Provenance(Origin(), member["settings"], (), path.resolve())
                )
            )
        if isinstance(manifest["label"], list | dict):
            raise TypeError("the label is not a name")
        loaded = members[""] if manifest["label"] is None else ResultSet(manifest["label"], members)
        if "checksum" not in manifest:
            _rehearse(loaded, members)
        return loaded
    except MALFORMED as error:
        raise damaged(path) from error
