"""Where each number of a factorisation lies in one flat array, and the way into it from the design.

A front holds the rows of its own nodes: a qK × (q + r)K matrix. A block between two fronts is kept only in
the earlier one. It receives both itself and its transpose, so it holds twice its value until it is read.
See "Solving" in docs/mathematics.md.
"""

from copy import copy
from functools import cached_property

import numpy as np
from scipy import sparse

from ..numerics.arrays import Array, slices
from .design import Design
from .fronts import Plan

_MOST_KEPT = 40_000_000  # positions; beyond that they are worked out anew in each evaluation


class Slots:
    def __init__(self, plan: Plan) -> None:
        self.design, self.batches = plan.design, plan.batches()
        self.items, self.padding = items, padding = self.design.responses.n_items, self.design.n_nodes
        # For each node: its front, its column in that, where its first row starts, and the length of a row.
        self.front, self.column, self.start, self.stride = np.zeros((4, padding + 1), np.int64)
        self.extents, keys, columns, fronts, filled = [], [], [], 0, 0
        for batch in self.batches:
            (count, q), r = batch.own.shape, batch.border.shape[1]
            stride, numbers = (q + r) * items, fronts + np.arange(count)[:, None]
            self.front[batch.own], self.column[batch.own], self.stride[batch.own] = numbers, np.arange(q), stride
            self.start[batch.own] = filled + np.arange(count * q).reshape(count, q) * items * stride
            order = np.argsort(batch.border, axis=1)
            keys.append((numbers * (padding + 1) + np.take_along_axis(batch.border, order, axis=1)).ravel())
            columns.append(np.broadcast_to(q + order, (count, r)).ravel())
            self.extents.append(slice(filled, filled := filled + count * q * items * stride))
            fronts += count
        self._keys, self._columns = np.concatenate(keys), np.concatenate(columns)
        self.front[padding], self.length = fronts, filled + 1  # the last number stands in for all padding
        self._kept: dict[int, Array] = {}
        self._room = _MOST_KEPT
        nodes = np.arange(padding)
        self.diagonal = self.positions(nodes, nodes)[0]  # where each node's own block lies: nodes × K × K
        self.entries = Entries(self)

    def for_design(self, design: Design) -> "Slots":
        """Return these slots for a design that differs only in its answers."""
        other = copy(self)
        other.design = design
        return other

    def _corners(self, first: Array, second: Array) -> tuple[Array, Array, Array]:
        """Return where the blocks between nodes start, and the steps down and across them: 0 for one not held."""
        shape = np.broadcast_shapes(first.shape, second.shape)
        held = (first != self.padding) & (second != self.padding)
        corner = np.where(held, self.start[first] + self.column[second] * self.items, self.length - 1)
        down, across = held * self.stride[first], held.astype(np.int64)
        apart = held & (self.front[first] != self.front[second])
        nodes = (np.broadcast_to(each, shape)[apart] for each in (first, second))
        corner[apart], down[apart], across[apart] = self._corners_apart(*nodes)
        return corner, down, across

    def _corners_apart(self, first: Array, second: Array) -> tuple[Array, Array, Array]:
        """The same for nodes of different fronts, whose block lies in the border of the earlier."""
        flipped = self.front[first] > self.front[second]
        row, column = np.where(flipped, second, first), np.where(flipped, first, second)
        wanted = self.front[row] * (self.padding + 1) + column
        found = np.searchsorted(self._keys, wanted).clip(max=len(self._keys) - 1)
        held, stride = self._keys[found] == wanted, self.stride[row]
        corner = np.where(held, self.start[row] + self._columns[found] * self.items, self.length - 1)
        return corner, held * np.where(flipped, 1, stride), held * np.where(flipped, stride, 1)

    def positions(self, first: Array, second: Array) -> tuple[Array, Array]:
        """Return where the K × K blocks between two vectors of nodes lie, and which of them are held at all."""
        (corner, down, across), item = self._corners(first, second), np.arange(self.items)
        rows = corner[:, None] + down[:, None] * item
        return rows[:, :, None] + (across[:, None] * item)[:, None, :], down > 0

    def border_positions(self, place: int) -> Array:
        """Return where a batch's borders × borders lie: fronts × rK × rK."""
        if place in self._kept:
            return self._kept[place]
        border = self.batches[place].border
        size = border.shape[1] * self.items
        corner, down, across = self._corners(border[:, :, None], border[:, None, :])
        if self.items == 1:
            positions = corner
        else:
            first_rows = (corner[..., None] + across[..., None] * np.arange(self.items)).reshape(*border.shape, 1, size)
            steps = down.repeat(self.items, axis=2)[:, :, None, :] * np.arange(self.items)[:, None]
            positions = np.add(steps, first_rows, out=steps).reshape(len(border), size, size)
        if positions.size <= self._room:
            self._kept[place], self._room = positions, self._room - positions.size
        return positions

    @cached_property
    def border_sums(self) -> list[tuple[Array, sparse.csc_array]]:
        """For each batch, the distinct nodes of its borders, and the matrix that adds up what goes to each."""
        sums = []
        for batch in self.batches:
            nodes, place = np.unique(batch.border.ravel(), return_inverse=True)
            entries = np.ones(len(place)), place, np.arange(len(place) + 1)
            sums.append((nodes, sparse.csc_array(entries, (len(nodes), len(place)))))
        return sums


class Entries:
    """N's blocks on and above the diagonal, each a weighted sum of a few *kinds*.

    A kind is two terms and a pattern, so its block in L′NL is one K × K matrix, L_s′ P L_t.
    """

    def __init__(self, slots: Slots) -> None:
        design = slots.design
        own, links = design.by_pattern.tocoo(), sparse.vstack(list(design.links.values()), format="csr").tocoo()
        first = np.concatenate([own.row, links.row]).astype(np.int64)
        second = np.concatenate([own.row, design.link_node[links.col]])
        pattern = np.concatenate([own.col, design.link_pattern[links.col]])
        pairs, pair = np.unique(first * design.n_nodes + second, return_inverse=True)
        term = np.repeat(np.arange(len(design.spans)), list(map(design.size, design.spans)))
        shape = len(design.spans), len(design.spans), len(design.responses.observed)
        keys = np.ravel_multi_index((term[first], term[second], pattern), shape)
        occurs = np.bincount(keys) > 0
        self.first_term, self.second_term, self.pattern = np.unravel_index(np.flatnonzero(occurs), shape)
        weights = np.concatenate([own.data, 2 * links.data]), (pair, (np.cumsum(occurs) - 1)[keys])
        matrix = sparse.csr_array(weights, (len(pairs), len(self.pattern)))
        # In strips, so that each evaluation's temporaries stay in the cache.
        self.strips = [
            (matrix[rows], slots.positions(*np.divmod(pairs[rows], design.n_nodes))[0].reshape(-1, slots.items**2))
            for rows in slices(len(pairs), max(len(self.pattern), 2**18 // slots.items**2))
        ]
