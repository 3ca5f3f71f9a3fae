"""Telling a table of frequencies from rows with weights."""

import numpy as np

from ...formulas.blocks import Block, Rows
from ...numerics.arrays import Array

_MOST_CELLS = 200_000


def _keys(block: Block) -> Array:
    """Return a number that tells each row's predictors apart, and its response."""
    block = block.usable()
    is_counted = block.weights is not None and block.trials is None and not np.any(block.y % 1)
    mixed = (
        block.x @ np.random.default_rng(0).uniform(1, 2, block.x.shape[1])
        if is_counted
        else np.full(len(block), np.nan)
    )
    return np.column_stack([mixed, block.y[:, 0]])


def is_frequency_table(rows: Rows, count: int) -> bool:
    """Say if weighted rows share their predictors, and differ in the response wherever they do."""
    if count > _MOST_CELLS or np.isnan(keys := np.vstack(list(rows.map(_keys)))).any():
        return False
    keys[:, 0] = np.round(keys[:, 0] / (np.abs(keys[:, 0]).max() or 1.0), 12)
    return len(np.unique(keys, axis=0)) == len(keys) and len(np.unique(keys[:, 0])) <= 0.75 * len(keys)
