"""Predictions from a fit of ratings."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import RidgewiseError
from ..files.options import ReadOptions, as_tuple
from ..formulas.covariates import covariate_matrix
from ..frames.columns import find_column, match_column
from ..frames.origin import first_place
from ..layouts.context import facet_name, joined_ids, joined_label
from ..notes import Remedy
from ..numerics.arrays import Array
from ..scoring.cells import locate
from ..scoring.estimate import Places
from ..sources.source import open_source
from .new_ratings import laid_out, new_data_options, whole_table
from .new_rows import warn_of_reading
from .ratings_tables import RatingsTables


def id_label(label: object) -> object:
    """Return an id as the tables hold it. One of several columns comes as a tuple."""
    return joined_label(label) if isinstance(label, tuple | list) else label


def pairs_frame(pairs: object, tables: RatingsTables) -> pd.DataFrame:
    """Return a table, a path or a list of (evaluator, object) as a frame."""
    if isinstance(pairs, list | tuple | np.ndarray):
        if not tables.has_evaluators:
            pairs = [(None, pair) if np.isscalar(pair) else pair for pair in pairs]
        if any(np.isscalar(pair) or len(pair) != 2 for pair in pairs):
            raise RidgewiseError("Give the pairs as a table, or as a list of (evaluator, object).")
        return pd.DataFrame(
            [tuple(map(id_label, pair)) for pair in pairs], columns=["evaluator", "object"], dtype=object
        )
    source = open_source(pairs, new_data_options(tables, ReadOptions()))
    warn_of_reading(source, pairs)
    given = whole_table(source)
    frame = laid_out(given, tables)
    if frame.index.equals(given.index):
        return frame
    # A row has become several, so the index must also say whose each is.
    ids = id_columns(tables, frame)
    names = [name for columns in ids.values() for name in columns if name not in given or name in ids["object"]]
    return frame.set_index(list(dict.fromkeys(names)), append=True, drop=False)


def id_columns(tables: RatingsTables, frame: pd.DataFrame) -> dict[str, list[str]]:
    """Return the columns of new data that hold each role. Only the object is needed."""
    found, facets = {}, as_tuple(tables.roles.facets)
    for role in ("evaluator", "object") if tables.has_evaluators else ("object",):
        headers = as_tuple(getattr(tables.roles, role)) or (role,)
        matches, whole = [match_column(header, frame.columns) for header in headers], match_column(role, frame.columns)
        is_partial = any(match and header not in facets for match, header in zip(matches, headers, strict=True))
        if whole and not all(matches):
            found[role] = [whole]
        elif role == "object" or is_partial or all(matches):
            found[role] = [find_column(header, frame.columns, role) for header in headers]
    return found | {facet_name(name): [match] for name in facets if (match := match_column(name, frame.columns))}


def locate_rows(tables: RatingsTables, frame: pd.DataFrame) -> tuple[dict[str, Array], dict[str, Array]]:
    """Return each row's place among each role's ids (-1 if new or not given), and which rows name a new one."""
    columns, places, unseen = id_columns(tables, frame), {}, {}
    for role, (known, _) in tables.view.estimate.cells.roles.items():
        ids = joined_ids(frame, columns[role]) if role in columns else pd.Series(None, frame.index, dtype=object)
        places[role] = locate(known, ids) if role in columns else np.full(len(frame), -1)
        unseen[role] = (places[role] < 0) & ids.notna().to_numpy()
    return places, unseen


def prediction_table(
    tables: RatingsTables, frame: pd.DataFrame, interval: str | None, level: float, unseen: str
) -> pd.DataFrame:
    view, encoding, (roles, newcomers) = replace(tables.view, level=level), tables.encoding, locate_rows(tables, frame)
    for role, new in newcomers.items():
        if unseen == "error" and new.any():
            raise RidgewiseError(
                f"The fit never saw the {role} in {first_place(frame, new)}.",
                Remedy("Take it as an average one", {"unseen": "average"}),
                code="unseen-id",
                argument="unseen",
            )
    covariates, blank = None, (roles["object"] < 0) & ~newcomers["object"]
    if encoding is not None and any(match_column(name, frame.columns) for name in encoding.columns):
        covariates = covariate_matrix(encoding, encoding.matched(frame), unseen)
        blank |= np.isnan(covariates).any(axis=1)
        covariates = np.nan_to_num(covariates)
    places = Places(roles, covariates)
    expected = view.estimate.expected(places)
    expected[blank] = np.nan
    if interval is None:
        return pd.DataFrame(expected, frame.index, view.items)
    variances, strata = view.estimate.mean_variances(places)
    variances = variances + 0 * expected + (view.estimate.noise_at(places) if interval == "prediction" else 0.0)
    columns = {
        "item": np.tile(np.array(view.items, dtype=object), len(frame)),
        **view.interval(expected, variances, strata),
    }
    return pd.DataFrame(columns, frame.index.repeat(len(view.items)))
