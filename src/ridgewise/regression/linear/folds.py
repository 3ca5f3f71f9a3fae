"""Which rows each fold of a cross-validation trains and tests on."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...errors import RidgewiseError, check_count, refuse_options
from ...formulas.blocks import Block, Rows
from ...numerics.arrays import Array, fold_numbers


@dataclass(frozen=True)
class Folds:
    count: int
    splits: tuple[tuple[Array, Array], ...] | None = None  # each fold's training and test positions

    def mask(self, block: Block, fold: int, test: bool) -> Array:
        """Flag a block's test rows in one fold, or its training rows."""
        if self.splits is not None:
            return np.isin(block.positions, self.splits[fold][test])
        return (fold_numbers(block.positions if block.groups is None else block.groups, self.count) == fold) == test


def _is_vector(folds: Any) -> bool:
    is_sized = hasattr(folds, "__len__") and not hasattr(folds, "split") and len(folds) > 0
    return is_sized and pd.api.types.is_scalar(next(iter(np.asarray(folds) if hasattr(folds, "to_numpy") else folds)))


def _by_label(labels: object, size: int) -> Folds:
    codes, distinct = pd.factorize(np.asarray(labels, dtype=object))
    if len(codes) != size or (codes < 0).any() or len(distinct) < 2:
        raise RidgewiseError(
            f"As a vector, folds must name a fold for each of the {size:,} rows, and two or more in all.",
            argument="folds",
        )
    splits = tuple((np.flatnonzero(codes != fold), np.flatnonzero(codes == fold)) for fold in range(len(distinct)))
    return Folds(len(splits), splits)


def make_folds(folds: Any, rows: Rows, groups: int) -> Folds:
    """Accept a number of folds, each row's fold, a scikit-learn splitter, or pairs of training and test positions."""
    if folds is None or isinstance(folds, int | float | str | np.number):
        units = groups or (np.inf if rows.held is None else len(rows.held))
        count = int(min(10, units)) if folds is None else check_count("folds", folds, 2)
        if count > units or groups == 1:
            raise RidgewiseError(
                f"Cannot make {max(count, 2)} folds from {units} {'groups' if groups else 'rows'}.", argument="folds"
            )
        return Folds(count)
    if rows.held is None:
        raise RidgewiseError("With data in batches or on Dask, folds must be a number.", argument="folds")
    size = len(rows.held)
    if _is_vector(folds):
        refuse_options("when folds gives each row's fold", groups=groups or None)
        return _by_label(folds, size)
    try:
        if hasattr(folds, "split"):
            parts = list(rows.map(lambda block: (block.y[:, 0], block.groups)))
            y, codes = np.concatenate([y for y, _ in parts]), [codes for _, codes in parts if codes is not None]
            folds = folds.split(np.zeros((size, 1)), np.nan_to_num(y), np.concatenate(codes) if groups else None)
        splits = tuple((np.arange(size)[train], np.arange(size)[test]) for train, test in folds)
    except (TypeError, ValueError, IndexError) as error:
        raise RidgewiseError(f"Cannot make folds from what was given: {error}", argument="folds") from error
    if not splits:
        raise RidgewiseError("The splitter gave no folds.", argument="folds")
    return Folds(len(splits), splits)
