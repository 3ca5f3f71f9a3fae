"""``load``."""

import os
from pathlib import Path
from typing import Any

from ..errors import RidgewiseError
from ..tables.files.read import check_exists, reading
from ..tables.origin import Origin
from .archive import damaged, read_model
from .ratings_result import RatingsResult
from .ratings_tables import RatingsTables
from .regression_result import RegressionResult
from .regression_tables import RegressionTables
from .result import Provenance
from .result_set import ResultSet

_KINDS: dict[str, tuple[Any, Any]] = {
    "regression": (RegressionResult, RegressionTables),
    "ratings": (RatingsResult, RatingsTables),
}


def load(path: str | os.PathLike[str]) -> Any:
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
                tables.restored(member["content"], Provenance(Origin(), member["settings"], (), path.resolve()))
            )
        return members[""] if manifest["label"] is None else ResultSet(manifest["label"], members)
    except RidgewiseError:
        raise
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise damaged(path) from error
