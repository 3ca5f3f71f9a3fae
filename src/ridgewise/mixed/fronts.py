"""The plan of a sparse block Cholesky factorisation. See "Solving" in docs/mathematics.md.

Terms are eliminated in turn, until what is left is cheaper as one dense step. In each step, nodes that
earlier steps have joined form a *front*: a dense block of its *own* nodes, with a *border* of the later
nodes that they touch. Fronts of about one size are padded and stacked, so that NumPy handles them at once.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..numerics.arrays import Array, slices
from .design import Design
from .terms import FIXED

# Rough seconds for a multiply-add, a number in a front, and a number sent to a later front and fetched back.
# They only choose among plans and methods, so a fit is the same on every machine.
_FLOP, _HELD, _MOVED = 6e-11, 1e-8, 1.2e-8
_BATCH_SECONDS = 2e-4
_BATCH_NUMBERS = 2**18


@dataclass(frozen=True)
class Batch:
    """Fronts of one padded size. The padding is the node after the last."""

    own: Array  # fronts × q
    border: Array  # fronts × r, or one row if all the fronts share it


def _front_seconds(own: float, border: float, shared: bool = False) -> float:
    """For a front with that many unknowns. Fronts that share a border send their sum, at next to no cost."""
    flops = own**3 / 2 + 3 * own**2 * border + 1.5 * own * border**2
    return _FLOP * flops + _HELD * own * (own + border) + (0 if shared else _MOVED * border**2)


def _padded(matrix: sparse.csr_array, padding: int) -> Array:
    """Return the columns at which each row of a sparse matrix has an entry."""
    lengths = np.diff(matrix.indptr)
    out = np.full((len(lengths), lengths.max()), padding)
    out[np.arange(out.shape[1]) < lengths[:, None]] = matrix.indices
    return out


def _alike(own: Array, border: Array) -> Iterator[Array]:
    """Group fronts, given their unknowns, while padding them costs less than one more batch would."""
    steps = np.ceil(np.log([own, border + 1]) / np.log(1.15)).astype(np.int64)
    order = np.argsort(keys := steps[0] * 1000 + steps[1], kind="stable")
    group, *runs = np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)

    def seconds(fronts: Array) -> float:
        return len(fronts) * _front_seconds(own[fronts].max(), border[fronts].max())

    for run in runs:
        joined = np.concatenate([group, run])
        if seconds(joined) > seconds(group) + seconds(run) + _BATCH_SECONDS:
            yield group
            joined = run
        group = joined
    yield group


class _Step:
    """The elimination of one run of nodes. Each row of ``cliques`` marks nodes that are already joined."""

    def __init__(self, cliques: sparse.csr_array, span: slice, items: int) -> None:
        self.items, (rows, nodes), size = items, cliques.shape, span.stop - span.start
        own = cliques[:, span]
        touched = np.diff(own.indptr) > 0  # a clique with no level of this term waits for a later step
        first, self.waiting = own.indices[own.indptr[:-1][touched]], None if touched.all() else cliques[~touched]
        joins = np.ones(own.nnz, bool), (np.repeat(first, np.diff(own.indptr)[touched]), own.indices)
        count, front = connected_components(sparse.csr_array(joins, (size, size)), directed=False)
        self.own = sparse.csr_array((np.ones(size, bool), (front, np.arange(span.start, span.stop))), (count, nodes))
        joined = sparse.csr_array((np.ones(len(first), bool), (front[first], np.flatnonzero(touched))), (count, rows))
        later = joined @ cliques[:, span.stop :]
        later.sort_indices()  # so that what a front sends lands in order, which suits the cache
        self.border = sparse.csr_array((later.data, later.indices + span.stop, later.indptr), (count, nodes))
        self.groups: list[tuple[Array, Array | None]] = []  # fronts, and any border that they share
        self.seconds = 0.0
        unknowns = [items * np.diff(side.indptr).astype(float) for side in (self.own, self.border)]
        for fronts in _alike(*unknowns):
            self._add(fronts, *(side[fronts].max() for side in unknowns))

    def _add(self, fronts: Array, own: float, border: float) -> None:
        union = np.flatnonzero(np.bincount(self.border[fronts].indices))
        width, apart = float(len(union) * self.items), len(fronts) * _front_seconds(own, border)
        together = len(fronts) * _front_seconds(own, width, shared=True) + _front_seconds(width, 0)
        self.groups.append((fronts, union if together < apart else None))
        self.seconds += min(apart, together) + _BATCH_SECONDS

    def cliques(self) -> sparse.csr_array:
        """Return what is joined after this step."""
        nodes = self.own.shape[1]
        rows = [
            self.border[fronts]
            if union is None
            else sparse.csr_array((np.ones(len(union), bool), union, [0, len(union)]), (1, nodes))
            for fronts, union in self.groups
        ]
        return sparse.vstack(rows if self.waiting is None else [*rows, self.waiting], format="csr")

    def batches(self) -> Iterator[Batch]:
        padding = self.own.shape[1]
        for fronts, union in self.groups:
            own = _padded(self.own[fronts], padding)
            border = _padded(self.border[fronts], padding) if union is None else union[None]
            q, r = own.shape[1] * self.items, border.shape[1] * self.items
            numbers = q * (q + r) + (r * r if union is None else 0)
            for rows in slices(len(own), max(1, max(_BATCH_NUMBERS, 0 if union is None else 4 * r * r) // numbers)):
                yield Batch(own[rows], border[rows] if union is None else border)


class Plan:
    """The cheapest point at which to stop eliminating term by term, and the rough seconds of an evaluation."""

    def __init__(self, design: Design) -> None:
        self.design, items, fixed = design, design.responses.n_items, design.spans[FIXED]
        cliques, steps, spent = design.incidence.astype(bool), list[_Step](), 0.0
        self.seconds, self._steps = np.inf, steps
        for term in design.order:
            span = design.spans[term.name]
            if steps or len(design.order) == 1:  # the first term always goes on its own
                rest = _Step(cliques, slice(span.start, fixed.start), items)
                if spent + rest.seconds < self.seconds:
                    self.seconds, self._steps = spent + rest.seconds, [*steps, rest]
            if term is design.order[-1] or self.seconds < spent + 5 * _BATCH_SECONDS:
                break
            steps.append(_Step(cliques, span, items))
            cliques, spent = steps[-1].cliques(), spent + steps[-1].seconds
        self.seconds += _front_seconds(float(design.n_fixed * items), 0)
        self.seconds += len(design.responses) * items * 1.5e-8 * len(design.spans)
        self.largest = items * max(int(np.diff(step.own.indptr).max()) for step in self._steps)

    def batches(self) -> list[Batch]:
        fixed = self.design.spans[FIXED]
        last = Batch(np.arange(fixed.start, fixed.stop)[None], np.empty((1, 0), int))
        return [*(batch for step in self._steps for batch in step.batches()), last]
