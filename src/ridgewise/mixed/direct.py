"""Exact solutions by block Cholesky, and the inverse on the factor's pattern by Takahashi's recurrence.

See "Solving" in docs/mathematics.md.
"""

import numpy as np

from ..numerics.arrays import Array, slices, sum_by, transposed
from ..numerics.stacks import inverse_root, triangle_gram
from .equations import Equations, apply_sparse
from .slots import Slots


def _times_border(left: Array, right: Array) -> Array:
    """Multiply each front's matrix by its border's. A border that all share takes one product."""
    if len(right) > 1:
        return left @ right
    return (left.reshape(len(left) * left.shape[1], -1) @ right[0]).reshape(*left.shape[:2], -1)


def _onto_border(left: Array, right: Array, borders: int) -> Array:
    """Return ``left′ right`` for each front, or their sum where the fronts share one border."""
    if borders == 1:
        rows = len(left) * left.shape[1]
        return (left.reshape(rows, -1).T @ right.reshape(rows, -1))[None]
    return transposed(left) * right if left.shape[1] == 1 else transposed(left) @ right


class DirectSolver:
    """Factorises H = L′NL + S. For a front with own block A and border B, it keeps T and V = TB, where T′T = A⁻¹."""

    def __init__(self, equations: Equations, slots: Slots) -> None:
        self.equations, self.slots, entries = equations, slots, slots.entries
        roots = np.array([equations.roots[name] for name in slots.design.spans])
        self._roots = roots[entries.first_term], roots[entries.second_term]
        self._numbers = self._assembled()
        self.factors, self.log_det = list[tuple[Array, Array]](), 0.0
        for place in range(len(slots.batches)):
            self._eliminate(place)
        self._uninverted = len(slots.batches)

    def _assembled(self) -> Array:
        slots, equations, (left, right) = self.slots, self.equations, self._roots
        kinds = (transposed(left) @ equations.precisions[slots.entries.pattern] @ right).reshape(len(left), -1)
        numbers = np.zeros(slots.length)
        for weights, positions in slots.entries.strips:
            numbers[positions] = weights @ kinds
        numbers[np.einsum("nkk->nk", slots.diagonal)] += equations.strength[:, None]
        return numbers

    def _eliminate(self, place: int) -> None:
        batch, (own, border) = self.slots.batches[place], self._front(place)
        own = own + transposed(own)
        own /= 2
        front, row = np.nonzero(np.repeat(batch.own == self.slots.padding, self.slots.items, axis=1))
        own[front, row, row] = 1.0
        triangle, log_dets = inverse_root(own)
        whitened = (triangle / 2) * border if own.shape[1] == 1 else triangle @ (border / 2)
        self.factors.append((triangle, whitened))
        self.log_det += float(log_dets.sum())
        schur_share = _onto_border(whitened, whitened, len(batch.border))  # B′A⁻¹B
        np.subtract.at(self._numbers, self.slots.border_positions(place).ravel(), schur_share.ravel())

    def _front(self, place: int) -> tuple[Array, Array]:
        """Return views of a batch's own blocks and borders."""
        count, q = self.slots.batches[place].own.shape
        size = q * self.slots.items
        rows = self._numbers[self.slots.extents[place]].reshape(count, size, -1)
        return rows[:, :, :size], rows[:, :, size:]

    def solve(self, right: Array) -> Array:
        """Return H⁻¹ times a stack over the nodes."""
        slots, shape = self.slots, right.shape[1:]
        out = np.concatenate([right, np.zeros((1, *shape))])
        steps, halfway = list(zip(slots.batches, self.factors, strict=True)), []
        for (batch, (triangle, whitened)), (nodes, adding) in zip(steps, slots.border_sums, strict=True):
            halfway.append(triangle @ out[batch.own].reshape(*triangle.shape[:2], -1))
            if len(nodes):
                sent = _onto_border(whitened, halfway[-1], len(batch.border))
                out[nodes] -= apply_sparse(adding, sent.reshape(-1, *shape))
        for batch, (triangle, whitened) in reversed(steps):
            own = halfway.pop()
            if batch.border.size:
                own -= _times_border(whitened, out[batch.border].reshape(len(batch.border), -1, shape[1]))
            out[batch.own] = (transposed(triangle) @ own).reshape(*batch.own.shape, *shape)
        return out[:-1]

    def _invert(self, place: int) -> None:
        """With W = A⁻¹B, a front's rows of the inverse are C_ob = −W C_bb and C_oo = A⁻¹ − C_ob W′."""
        (triangle, whitened), (own, border) = self.factors[place], self._front(place)
        own[:] = triangle_gram(triangle)
        if border.size:
            weights = (
                -triangle * whitened if own.shape[1] == 1 else np.negative(transposed(triangle), order="C") @ whitened
            )
            border[:] = crossed = _times_border(weights, self._numbers.take(self.slots.border_positions(place)))
            own += crossed @ transposed(weights)

    def inverse_at(self, positions: Array) -> Array:
        """Return C = H⁻¹ at some slots. It is worked out from the last front back, as far as they need."""
        self._numbers[-1] = 0.0
        earliest = positions.min(initial=self.slots.length) if self._uninverted else 0
        while self._uninverted and earliest < self.slots.extents[self._uninverted - 1].stop:
            self._uninverted -= 1
            self._invert(self._uninverted)
        return self._numbers.take(positions)

    def fitted_covariances(self) -> Array:
        """Return, for each pattern, the sum over its ratings of the fitted value's covariance, z′LCL′z."""
        entries, (left, right) = self.slots.entries, self._roots
        kinds = sum(weights.T @ self.inverse_at(positions) for weights, positions in entries.strips)
        coloured = left @ np.reshape(kinds, left.shape) @ transposed(right)
        sums = sum_by(entries.pattern, coloured, len(self.equations.precisions))
        return (sums + transposed(sums)) / 2

    def between(self, first: Array, second: Array) -> Array:
        """Return C's blocks between pairs of nodes. Those with no slot take a solve for each distinct node."""
        positions, held = self.slots.positions(first, second)
        blocks, missing = self.inverse_at(positions), np.flatnonzero(~held)
        first, second, items = first[missing], second[missing], self.slots.items
        if flipped := len(np.unique(first)) < len(np.unique(second)):
            first, second = second, first
        nodes, column = np.unique(second, return_inverse=True)
        for chunk in slices(len(nodes), max(1, 2**22 // (self.slots.padding * items**2))):
            right = np.zeros((self.slots.padding, items, chunk.stop - chunk.start, items))
            right[nodes[chunk], :, np.arange(right.shape[2])] = np.eye(items)
            solved = self.solve(right.reshape(len(right), items, -1)).reshape(right.shape)
            rows = np.flatnonzero((column >= chunk.start) & (column < chunk.stop))
            found = solved[first[rows], :, column[rows] - chunk.start]
            blocks[missing[rows]] = transposed(found) if flipped else found
        return blocks

    def times(self, right: Array) -> Array:
        """Multiply a stack over the nodes by the effects' covariance, LH⁻¹L′."""
        return self.equations.times_roots(self.solve(self.equations.times_roots(right, transpose=True)))
