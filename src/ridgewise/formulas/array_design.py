"""Arrays, sparse matrices and Dask arrays to the rows of a regression."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..errors import RidgewiseError
from ..frames.columns import aligned, alignment_doubts, as_frame, is_frame
from ..frames.origin import Origin
from ..numerics.arrays import Array, Design, is_sparse
from ..numerics.threads import single_blas_thread
from ..sources.dask_feed import DaskFeed, is_dask
from ..sources.feeds import Held
from ..sources.source import Source
from .blocks import Block, Rows
from .encoding import Encoding
from .frame_design import Problem, Recipe, constant_sides, encode_problem
from .levels import Outcome
from .parsing import Formula
from .trees import Expression

if TYPE_CHECKING:
    from dask.array import Array as DaskArray


def as_matrix(x: Design, name: str = "X") -> Design:
    """Return a two-dimensional array of real numbers, without copying one that already is."""
    if is_sparse(x):
        from scipy import sparse

        return sparse.csr_array(x, dtype=float)
    try:
        array = np.ma.filled(x.astype(float), np.nan) if np.ma.isMaskedArray(x) else np.asarray(x)
        if array.dtype.kind == "c":
            raise TypeError("complex values")
        if array.dtype.kind not in "biuf":
            array = np.where(pd.isna(array), np.nan, array).astype(float)
    except (TypeError, ValueError) as error:
        raise RidgewiseError(f"{name} must hold real numbers ({error}). For categories, use a formula.") from error
    if array.ndim not in (1, 2):
        raise RidgewiseError(f"{name} must have one or two dimensions, not {array.ndim}.")
    return array[:, None] if array.ndim == 1 else array


def complete_rows(x: Design, start: int = 0) -> Array:
    """Return which rows have no NaN, and refuse infinities. Takes no copy of ``x``."""
    if not is_sparse(x) and x.dtype.kind != "f":
        return np.ones(len(x), bool)
    with np.errstate(all="ignore"), single_blas_thread():
        complete = np.isfinite(x @ np.full(x.shape[1], 1 / max(1, x.shape[1]), x.dtype))
    for row in np.flatnonzero(~complete):
        if np.isinf(x[[row]].data if is_sparse(x) else x[row]).any():
            raise RidgewiseError(f"X is infinite in the row with index {start + row}. Correct or remove that row.")
    return complete


def _fingerprint(x: Design) -> int:
    values = x.data[:: max(1, x.nnz // 4096)] if is_sparse(x) else x[:: max(1, len(x) // 32)]
    return zlib.crc32(values.tobytes())


@dataclass(frozen=True)
class _ArrayBatch:
    """The user's own X, uncopied. Tables are computed late, so a sample of it is watched for changes."""

    rows: Block
    fingerprint: int

    def __len__(self) -> int:
        return len(self.rows)

    def block(self, rows: slice, start: int) -> Block:
        if not rows.start and _fingerprint(self.rows.x) != self.fingerprint:
            raise RidgewiseError("X was changed in place after the fit. Fit again, or pass a copy of X.")
        block = self.rows.take(rows)
        x = block.x if is_sparse(block.x) else np.asarray(block.x, dtype=float)
        return replace(block, x=x, positions=block.positions + start)


@dataclass(frozen=True)
class _Beside:
    """A partition of a Dask array, with the frame of what belongs to its rows."""

    x: Design
    frame: pd.DataFrame

    def __len__(self) -> int:
        return len(self.frame)


@dataclass(frozen=True)
class _ArrayRecipe:
    rest: Recipe  # for the response, weights and so on

    def __call__(self, item: _Beside, start: int) -> _ArrayBatch:
        x = as_matrix(item.x)
        frame = item.frame.set_axis(pd.RangeIndex(start, start + len(item))) if start else item.frame
        rest = self.rest(frame, 0).rest
        complete = complete_rows(x, start) & rest.complete
        return _ArrayBatch(replace(rest, x=x, complete=complete), _fingerprint(x))


def _response_columns(y: Any) -> dict[str, object]:
    if is_dask(y) and hasattr(y, "columns"):
        return {str(name): y[name] for name in y.columns}
    if not is_dask(y) and is_frame(y):
        return dict(as_frame(y).items())
    if not hasattr(y, "ndim") or is_sparse(y):
        y = y.toarray() if is_sparse(y) else np.asarray(y)
    if y.ndim == 1:
        named = not is_dask(y) and isinstance(getattr(y, "name", None), str) and y.name
        return {y.name if named else "y": y}
    if y.ndim != 2 or not y.shape[1]:
        raise RidgewiseError(f"y must be a vector, or have a column for each response. Its shape is {y.shape}.")
    return {"y" if y.shape[1] == 1 else f"y{place + 1}": y[:, place] for place in range(y.shape[1])}


def _frame_of(names: list[str], *columns: Array) -> pd.DataFrame:
    return pd.DataFrame(dict(zip(names, columns, strict=True)))


def _dask_partitions(x: "DaskArray", columns: Mapping[str, object], scheduler: str | None) -> tuple[Source, DaskFeed]:
    """Cut everything at X's row boundaries. Returns the source of the side columns, and the full feed."""
    import dask.array
    from dask import delayed

    def sized(values: object) -> "DaskArray":
        if hasattr(values, "to_dask_array"):
            return values.to_dask_array(lengths=True)
        array = dask.array.asarray(values)
        return array.compute_chunk_sizes() if np.isnan(array.shape[0]) else array

    x = sized(x)
    if x.ndim != 2:
        raise RidgewiseError(f"A Dask X must have two dimensions, not {x.ndim}.")
    pieces = []
    for name, values in columns.items():
        if (array := sized(values)).shape != x.shape[:1]:
            raise RidgewiseError(f"{name} has shape {array.shape}, but X has {x.shape[0]:,} rows.")
        pieces.append(array.rechunk((x.chunks[0],)).to_delayed())
    frames = [delayed(_frame_of)(list(columns), *group) for group in zip(*pieces, strict=True)]
    blocks = x.rechunk({1: -1}).to_delayed().ravel()
    starts = np.cumsum([0, *x.chunks[0][:-1]]).tolist()
    feed = DaskFeed([delayed(Held)(frame) for frame in frames], scheduler, starts)
    sample = feed.compute([frames[int(np.argmax(np.array(x.chunks[0]) > 0))].head(20_000)])[0]
    both = [delayed(Held)(delayed(_Beside)(block, frame)) for block, frame in zip(blocks, frames, strict=True)]
    return Source(feed, sample, False), DaskFeed(both, scheduler, starts)


def array_problem(
    x: Any, y: object, sides: Mapping[str, object], intercept: bool, outcome: Outcome, scheduler: str | None
) -> Problem:
    """Return the rows of ``y ~ X``. Everything beside X goes through the code that formulas use."""
    responses = _response_columns(y)
    constants, is_indexed, notes = constant_sides(sides), isinstance(x, pd.DataFrame), list[str]()
    roles = {role: f"<{role}>" for role, value in sides.items() if value is not None and role not in constants}
    if named := [role for role in roles if isinstance(sides[role], str)]:
        raise RidgewiseError(
            f"regress_arrays takes {named[0]} as an array. Column names go with regress.", argument=named[0]
        )
    columns = responses | {name: sides[role] for role, name in roles.items()}
    names = [str(name) for name in x.columns] if is_dask(x) and hasattr(x, "columns") else None
    frame = as_frame(x) if is_frame(x) and not is_dask(x) else None
    if frame is not None:
        names = list(frame.columns)
    elif not is_dask(x):
        x = as_matrix(x)
    width = len(names) if names is not None else x.shape[-1]
    encoding = Encoding.of_columns(names or [f"x{place + 1}" for place in range(width)])

    if is_dask(x):
        source, feed = _dask_partitions(x, columns, scheduler)
    else:
        index = pd.RangeIndex(x.shape[0]) if frame is None else frame.index
        beside = {name: aligned(values, index, name.strip("<>"), is_indexed) for name, values in columns.items()}
        series = {name.strip("<>"): values for name, values in columns.items() if isinstance(values, pd.Series)}
        leading = index if is_indexed else next((values.index for values in series.values()), index)
        notes = alignment_doubts(series, leading, is_indexed)
        origin = Origin() if frame is None else Origin.of(frame)
        source = Source.holding(origin.attach(pd.DataFrame(beside, copy=True)))
    extras = {role: Expression.column(name) for role, name in roles.items()} | constants
    outcomes = [Expression.column(name) for name in responses]
    problem, recipe = encode_problem(source, Formula(outcomes, [], intercept, [], False, notes), extras, outcome)
    if is_dask(x):
        rows = Rows(feed, width, _ArrayRecipe(recipe))
    elif frame is not None:
        rows = Rows.holding(recipe(source.sample, 0).with_design(encoding, frame), width)
    else:
        batch = _ArrayRecipe(recipe)(_Beside(x, source.sample), 0)
        rows = Rows.holding(batch, width, is_sparse(x), views=x.dtype == float and bool(batch.rows.used.all()))
    return replace(
        problem, rows=rows, encoding=encoding, named=names is not None, index=problem.index if is_indexed else None
    )
