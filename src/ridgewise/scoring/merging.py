"""Merging cells from several batches, and pooling their repeats."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import RidgewiseError
from ..numerics.arrays import Array, sum_by
from .cells import Cells, as_text, natural_labels


def _union(indexes: Sequence[pd.Index]) -> tuple[pd.Index, list[Array]]:
    """Return the sorted union of some ids, and where each one's members fall in it."""
    indexes = [natural_labels(index) for index in indexes]
    if len({index.dtype.kind in "iuf" for index in indexes if len(index)}) > 1:
        indexes = [as_text(index) for index in indexes]
    codes, union = pd.factorize(indexes[0].append(indexes[1:]), sort=True)
    return pd.Index(union), np.split(codes.astype(np.int32), np.cumsum([len(index) for index in indexes])[:-1])


def _joined(arrays: Sequence[Array]) -> Array:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def _weights(pieces: Sequence[Cells], places: Sequence[Array], evaluators: pd.Index) -> Array | None:
    if pieces[0].weights is None:
        return None
    return evaluator_weights(
        _joined(places), np.concatenate([np.asarray(piece.weights) for piece in pieces]), evaluators
    )


def evaluator_weights(evaluator: Array, values: Array, evaluators: pd.Index) -> Array:
    weights = np.zeros(len(evaluators))
    weights[evaluator] = values
    if (differs := ~np.isclose(weights[evaluator], values, rtol=1e-9, atol=0)).any():
        raise RidgewiseError(
            f"Evaluator {str(evaluators[evaluator[np.argmax(differs)]])!r} has more than one weight. "
            "A survey weight belongs to the evaluator, so give all their rows the same."
        )
    return weights


def _recoded(codes: Sequence[Array], places: Sequence[Array]) -> Array:
    return _joined([place[own] for own, place in zip(codes, places, strict=True)])


def _stacked(pieces: Sequence[Cells]) -> Cells:
    """Return all the pieces' cells, one after another, under one sorted set of ids."""
    places, roles = {}, {}
    for role in pieces[0].roles:
        labels, codes = zip(*(piece.roles[role] for piece in pieces), strict=True)
        union, places[role] = _union(labels)
        roles[role] = union, _recoded(codes, places[role])
    observed, inverse = np.unique(np.vstack([piece.observed for piece in pieces]), axis=0, return_inverse=True)
    patterns = np.split(inverse.ravel().astype(np.int32), np.cumsum([len(piece.observed) for piece in pieces])[:-1])

    def each(name: str) -> list[Array]:
        return [getattr(piece, name) for piece in pieces]

    (evaluators, evaluator), (objects, object_) = roles.pop("evaluator"), roles.pop("object")
    return replace(
        pieces[0],
        evaluators=evaluators,
        objects=objects,
        observed=observed,
        evaluator=evaluator,
        object=object_,
        pattern=_recoded(each("pattern"), patterns),
        count=_joined(each("count")),
        mean=_joined(each("mean")),
        scatter_evaluator=_recoded(each("scatter_evaluator"), places["evaluator"]),
        scatter_pattern=_recoded(each("scatter_pattern"), patterns),
        scatter=_joined(each("scatter")),
        weights=_weights(pieces, places["evaluator"], evaluators),
        facets=roles,
        covariates=None if pieces[0].covariates is None else _joined(each("covariates")),
    )


def _sort_keys(cells: Cells) -> Array:
    """Number the cells by evaluator, object, facets and pattern, so that those of equal number are repeats."""
    keys, bound = cells.evaluator.astype(np.int64), len(cells.evaluators)
    for labels, codes in [(cells.objects, cells.object), *cells.facets.values(), (cells.observed, cells.pattern)]:
        if bound * len(labels) >= 2**63:
            keys, bound = np.unique(keys, return_inverse=True)[1], len(keys)
        keys, bound = keys * len(labels) + codes, bound * len(labels)
    return keys


def _taken(cells: Cells, rows: Array) -> Cells:
    names = ("evaluator", "object", "pattern", "count", "mean")
    return replace(
        cells,
        **{name: getattr(cells, name).take(rows, axis=0) for name in names},
        facets={name: (labels, level[rows]) for name, (labels, level) in cells.facets.items()},
        covariates=None if cells.covariates is None else cells.covariates[rows],
    )


def _with_scatter(cells: Cells, evaluator: Array, pattern: Array, away: Array) -> Cells:
    """Add the products of rows ``away`` to the scatter, and keep one matrix for each evaluator and pattern."""
    patterns = max(1, len(cells.observed))
    keys = np.append(cells.scatter_evaluator, evaluator).astype(np.int64) * patterns
    owners, group = np.unique(keys + np.append(cells.scatter_pattern, pattern), return_inverse=True)
    old, new = np.split(group, [len(cells.scatter)])
    scatter = np.stack([sum_by(new, away * column[:, None], len(owners)) for column in away.T], axis=1)
    scatter += sum_by(old, cells.scatter, len(owners))
    return replace(cells, scatter_evaluator=owners // patterns, scatter_pattern=owners % patterns, scatter=scatter)


def combine(pieces: Sequence[Cells], pool_repeats: bool = True) -> Cells:
    """Merge summaries into one whose ids and cells are sorted, whatever order the rows came in."""
    cells = _stacked(pieces)
    pool_repeats, keys = pool_repeats and cells.covariates is None, _sort_keys(cells)
    order = np.argsort(keys, kind="quicksort" if pool_repeats else "stable")
    cells, first = _taken(cells, order), np.diff(keys[order], prepend=-1) != 0
    if not pool_repeats or first.all():
        return _with_scatter(cells, cells.evaluator[:0], cells.pattern[:0], cells.mean[:0])
    cell, pooled = np.cumsum(first) - 1, _taken(cells, np.flatnonzero(first))
    total = np.bincount(cell, cells.count)
    shift = cells.mean - pooled.mean[cell]  # exact zeros where repeats agree
    centre = sum_by(cell, cells.count[:, None] * shift, len(total)) / total[:, None]
    repeated = np.flatnonzero(total[cell] > cells.count)
    away = (shift[repeated] - centre[cell[repeated]]) * np.sqrt(cells.count[repeated, None])
    pooled = replace(pooled, count=total, mean=pooled.mean + centre)
    return _with_scatter(pooled, cells.evaluator[repeated], cells.pattern[repeated], away)
