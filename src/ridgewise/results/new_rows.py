"""New data in any form, as blocks of a model's design, and the doubts that it raises."""

import os
import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import RidgewiseError, counted, listing, raise_warnings
from ..files.as_before import as_before
from ..files.options import ReadOptions
from ..formulas.array_design import as_matrix, complete_rows
from ..formulas.blocks import Block
from ..formulas.encoding import Encoding
from ..formulas.expressions import evaluate_vector
from ..formulas.parsing import parse_expression
from ..formulas.trees import columns_of
from ..frames.columns import aligned, alignment_doubts, as_frame, check_finite, is_frame, numbers_in
from ..frames.origin import Origin
from ..notes import Doubt, Remedy, doubts_first
from ..numerics.arrays import Array, Design, is_sparse, slices
from ..regression.linear.predictor import Support
from ..regression.remarks import GIVE_OFFSET
from ..report.wording import number
from ..sources.paths import is_path
from ..sources.source import Source, open_source

Side = ArrayLike | None  # an offset or weights: a column, an expression, an array or a number
_OUTSIDE = "<outside>"  # a column that travels with predictions, even from a worker, until `reviewed` takes it


def text_columns(encoding: Encoding, options: ReadOptions) -> ReadOptions:
    """Keep as text the categories that were text in the fit, though new data may hold only their 1 and not their 01."""
    categories = [factor for factor in encoding.factors if factor.levels and factor.tree[0] == "column"]
    plain = re.compile(r"-?(0|[1-9]\d*)(\.\d+)?|True|False")
    text = [factor.tree[1] for factor in categories if not all(map(plain.fullmatch, factor.levels or ()))]
    return replace(options, labels=tuple(text))


def new_row_options(encoding: Encoding, origin: Origin, options: ReadOptions) -> ReadOptions:
    return as_before(text_columns(encoding, options), origin, encoding.columns)


def warn_of_reading(source: Source, data: object) -> None:
    """Raise the reader's doubts, at the line that asked for predictions. Whoever holds a frame has met them."""
    if is_path(data):
        raise_warnings(doubts_first(source.origin.notes)[0], stacklevel=5)


@dataclass(frozen=True)
class NewRows(ABC):
    """A request for predictions. A subclass says what to compute from a block of the design."""

    encoding: Encoding
    support: Support | None
    mean_weight: float
    interval: str | None
    level: float
    unseen: str
    linear: bool
    offset: Side
    weights: Side

    @abstractmethod
    def _block(self, x: Design, offset: Array, weights: Array) -> dict[str, Array]:
        """Return the columns of the predictions."""

    def shaped(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return reviewed predictions as the user gets them."""
        return table

    def reviewed(self, table: pd.DataFrame, found: Counter[Hashable]) -> pd.DataFrame:
        """Count in ``found`` the rows that deserve a warning, and return the predictions alone."""
        if _OUTSIDE not in table:
            return table
        places = table.pop(_OUTSIDE).to_numpy()
        found.update(
            dict(zip(*map(np.ndarray.tolist, np.unique(places[places >= 0], return_counts=True)), strict=True))
        )
        return table

    def _described(self, place: int, support: Support) -> str:
        """Name a column of the design by the user's own, with its range if it is one of them."""
        encoding, name = self.encoding, self.encoding.names[place]
        if encoding.is_plain or any(factor.tree == ["column", name] for factor in encoding.factors):
            return f"{name!r} (fitted on {number(support.low[place])} to {number(support.high[place])})"
        label = encoding.term_labels[place]
        term = next(
            term for term in encoding.terms if ":".join(encoding.factors[each].label for each, _ in term) == label
        )
        own = list(dict.fromkeys(column for each, _ in term for column in columns_of(encoding.factors[each].tree)))
        return listing(own) + f" (in {label})" * (own != [label])

    def doubts(self, found: Counter[Hashable]) -> list[Doubt]:
        places = [place for place, _ in found.most_common() if isinstance(place, int)]
        if not places or self.support is None:
            return []
        columns = list(dict.fromkeys(self._described(place, self.support) for place in places[:50]))
        rows, others = sum(found[place] for place in places), " and others" if len(columns) > 4 else ""
        said = (
            f"In {counted(rows, 'row')}, a value lies far outside the range of the data: {', '.join(columns[:4])}"
            f"{others}. Check its units. A prediction there assumes that the trend goes on."
        )
        return [Doubt(said, *self._remedies(), code="extrapolation", rows=rows)]

    def _remedies(self) -> list[Remedy]:
        """Return what can be done about rows far outside the data."""
        return []

    def alignment_doubts(self, table: pd.DataFrame) -> list[str]:
        return alignment_doubts({"offset": self.offset, "weights": self.weights}, table.index)

    def of_block(self, block: Block) -> pd.DataFrame:
        """Predict rows of the fit itself."""
        offset = np.zeros(len(block)) if block.offset is None else block.offset
        weights = np.full(len(block), self.mean_weight) if block.weights is None else block.weights
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            return pd.DataFrame(self._block(block.x, offset, weights), block.index)

    def _side(self, role: str, frame: pd.DataFrame, default: Array | float) -> Array:
        given = getattr(self, role)
        if isinstance(given, str):
            expression = parse_expression(given, list(frame.columns))
            values = evaluate_vector(expression.tree, given, frame, {})
        else:
            given = default if given is None else given
            column = aligned(np.broadcast_to(given, len(frame)) if np.ndim(given) == 0 else given, frame.index, role)
            values = numbers_in(column.to_frame(role), role)
        check_finite(frame, role, values)
        if role == "weights" and np.any(values <= 0):
            raise RidgewiseError("The weights of new rows must be above 0.", argument="weights")
        return values

    def _table(self, frame: pd.DataFrame, design: Callable[[slice], Design]) -> pd.DataFrame:
        own = self.encoding.offset(frame) if self.offset is None else None
        offset = self._side("offset", frame, 0.0 if own is None else own)
        weights = self._side("weights", frame, self.mean_weight)
        width, pieces = len(self.encoding.names), []
        for rows in list(slices(len(frame), self._block_length())) or [slice(0, 0)]:
            x = design(rows) if len(frame) else np.empty((0, width))
            with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
                pieces.append(self._block(x, offset[rows], weights[rows]))
            if self.support is not None:
                pieces[-1][_OUTSIDE] = self.support.far_outside(x)
        return pd.DataFrame(
            {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}, frame.index
        )

    def _block_length(self) -> int:
        return max(64, 2**21 // max(256, len(self.encoding.names)))

    def of_frame(self, frame: pd.DataFrame) -> pd.DataFrame:
        encoding = self.encoding if self.offset is None else replace(self.encoding, offsets=[])
        frame = encoding.matched(as_frame(frame))
        values = encoding.new_values(frame, self.unseen) if len(frame) else []
        return self._table(frame, lambda rows: encoding.matrix(values, rows))

    def of_matrix(self, new: Design) -> pd.DataFrame:
        width, x = len(self.encoding.names), as_matrix(new, "The new data")
        if not self.encoding.is_plain:
            raise RidgewiseError("This model's formula needs columns by name. Pass a table, not an array.")
        if not is_sparse(x) and np.ndim(new) == 1 and width > 1:
            x = x.T  # one row
        if x.shape[1] != width:
            raise RidgewiseError(f"The new data has {x.shape[1]} columns, but the model has {width}.")
        if self.encoding.offsets and self.offset is None:
            raise RidgewiseError("This model has an offset.", GIVE_OFFSET, argument="offset")
        complete_rows(x)
        index = new.index if isinstance(new, pd.DataFrame) else pd.RangeIndex(x.shape[0])
        return self._table(pd.DataFrame(index=index), lambda rows: x[rows])

    def of(self, new: object, named: bool, origin: Origin) -> pd.DataFrame:
        if isinstance(new, pd.Series) and named and new.index.inferred_type == "string":
            new = new.to_frame() if self.encoding.columns == [new.name] else new.to_dict()
        is_table = isinstance(new, str | os.PathLike | dict) or is_frame(new)
        if not is_table:
            return self.of_matrix(new)
        if isinstance(new, dict) and not any(np.ndim(value) for value in new.values()):
            new = {name: [value] for name, value in new.items()}  # one row
        source = open_source(new, new_row_options(self.encoding, origin, ReadOptions()))
        warn_of_reading(source, new)
        if not named and source.in_memory and not set(self.encoding.columns) <= set(source.sample.columns):
            return self.of_matrix(source.sample)
        return pd.concat(source.map(self.of_frame, None))
