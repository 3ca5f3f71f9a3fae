"""Outside measures of the objects, matched to a fit's ids."""

import numpy as np
import pandas as pd

from ..errors import RidgewiseError, listing
from ..files.options import ReadOptions, as_tuple
from ..frames.columns import as_frame, check_finite, is_meant_as_numbers, match_column, numbers_in
from ..layouts.context import joined_ids
from ..notes import Caveat
from ..scoring.cells import locate
from ..sources.paths import is_path
from ..sources.source import read_files
from .base import Metrics
from .ratings_prediction import id_label
from .ratings_tables import RatingsTables


def _unusable(said: str) -> RidgewiseError:
    return RidgewiseError(said, code="bad-metrics", argument="correlate")


def _as_table(metrics: Metrics, tables: RatingsTables) -> pd.DataFrame:
    if is_path(metrics):
        return read_files(metrics, tables.roles.read_options(ReadOptions(text="object")))
    if isinstance(metrics, dict) and all(map(np.isscalar, metrics.values())):
        metrics = pd.Series(metrics)
    return as_frame(
        metrics.rename_axis("object").to_frame(metrics.name or "metric") if isinstance(metrics, pd.Series) else metrics
    )


def _ids(frame: pd.DataFrame, tables: RatingsTables) -> tuple[pd.Series, list[str]]:
    """Return each row's object: from the fit's own columns, a column "object", the index, or else the first column."""
    for names in (as_tuple(tables.roles.object), ["object"]):
        if names and all(found := [match_column(name, frame.columns) or "" for name in names]):
            return joined_ids(frame, found), found
    first, labels = frame.columns[0], pd.Series(list(map(id_label, frame.index)), frame.index, dtype=object)
    if isinstance(frame.index, pd.RangeIndex) and not is_meant_as_numbers(frame[first]):
        return frame[first], [first]
    if isinstance(frame.index, pd.RangeIndex) and frame.index.start == 0 and frame.index.name is None:
        raise _unusable("The metrics need a column 'object', or the objects as their index.")
    return labels, []


def matched_metrics(metrics: Metrics, tables: RatingsTables) -> tuple[pd.DataFrame, list[str]]:
    """Return a row for each of the fit's objects and a column for each metric, and any doubts about the match."""
    frame, objects = _as_table(metrics, tables), tables.view.estimate.cells.objects
    ids, id_columns = _ids(frame, tables)
    places = locate(objects, ids)
    if not (known := places >= 0).any():
        raise _unusable(f"The metrics are for {listing(ids, 4)}, but the objects are {listing(objects, 4)}.")
    if (again := pd.Series(places[known]).duplicated().to_numpy()).any():
        raise _unusable(
            f"The metrics have several rows for {listing(ids[known][again].unique(), 4)}. Give one for each object."
        )
    names = [name for name in frame.columns if name not in id_columns and is_meant_as_numbers(frame[name])]
    if not names:
        raise _unusable("The metrics have no column of numbers.")
    values = np.full((len(objects), len(names)), np.nan)
    for column, name in enumerate(names):
        check_finite(frame, name, numbers := numbers_in(frame, name))
        values[places[known], column] = numbers[known]
    doubts: list[str] = []
    if len(absent := objects.delete(places[known])) and not known.all():
        said = f"The metrics have no row for {listing(absent, 4)}, yet have {listing(ids[~known], 4)}."
        doubts.append(Caveat(f"{said} Check the spelling.", code="unmatched-metrics", objects=list(map(str, absent))))
    return pd.DataFrame(values, objects, names), doubts
