"""Which columns are collinear, and how much that inflates their variances."""

import numpy as np
import pandas as pd

from ...numerics.arrays import Array, ratio, squared_rows
from .basis import Basis
from .predictor import term_contrasts, unseen_squares, whole_and_seen


def variance_inflation(basis: Basis, kept: Array) -> Array:
    """Return Marquardt's ridge VIFs, the diagonal of ``A⁻¹ X'X A⁻¹`` on unit-length columns.

    There is a row for each column of the design, and a column for each of ``kept``.
    """
    squares = basis.with_free(kept) ** 2
    pieces = [basis.directions.take(columns) ** 2 @ squares for columns in basis.column_blocks()]
    inflation = np.vstack([np.empty((0, kept.shape[1])), *pieces]) * basis.lengths[:, None] ** 2
    return np.where(basis.lengths[:, None] > 0, inflation, np.nan)


def exactly_dependent(basis: Basis) -> Array:
    """Flag the columns that take part in an exact linear dependence."""
    if not basis.nullity:
        return np.zeros(basis.width, bool)
    flags = [unseen_squares(*whole_and_seen(basis, *contrasts)) > 0 for contrasts in term_contrasts(basis)]
    return np.concatenate(flags)[bool(basis.level) :]


def variance_proportions(basis: Basis, names: list[str]) -> pd.DataFrame:
    """Return Belsley's table: the share of each least-squares variance that each direction causes.

    The columns are centred, if there is an intercept, and have length 1. Rows are indexed by the
    condition index.
    """
    scaled = (basis.matrix() * basis.lengths[:, None])[:, bool(basis.level) :]
    left, values, _ = np.linalg.svd(scaled, full_matrices=False)  # the values are 1 / sqrt(eigenvalue)
    parts = (left * values)[:, ::-1]
    index = pd.Index(values[::-1] / np.min(values, initial=np.inf), name="condition_index")
    return pd.DataFrame(ratio(parts**2, squared_rows(parts)[:, None]).T, index, names)


def collinearity_table(basis: Basis, names: list[str]) -> pd.DataFrame:
    """Return each condition index, with the columns that owe over half their variance to it."""
    proportions = variance_proportions(basis, names)
    indices, involved = list(proportions.index), list(proportions.to_numpy() > 0.5)
    if basis.nullity:
        indices, involved = [*indices, np.inf], [*involved, exactly_dependent(basis)]
    labels = np.array(names, dtype=object)
    columns = [", ".join(labels[flags]) if flags.sum() > 1 else "" for flags in involved]
    index = pd.RangeIndex(1, len(indices) + 1, name="direction")
    return pd.DataFrame({"condition_index": np.array(indices, float), "involved": columns}, index)
