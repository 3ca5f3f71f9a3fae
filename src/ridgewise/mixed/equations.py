"""The mixed-model equations at given covariances. See "Solving" in docs/mathematics.md.

Each term's covariance is held as a root L, with G = LL′, and its effects as u = Lv. In v the equations are

    (L′NL + S) v = L′Z′R⁻¹y,    N = Z′R⁻¹Z,

where S holds the nodes' strengths. No G is inverted, so a variance may be 0. Arrays over nodes or cells
have the shape (nodes or cells, K, right sides).
"""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np
from scipy import sparse

from ..numerics.arrays import Array, slices, strips, sum_by, transposed
from ..numerics.stacks import inverse_root
from .design import Design
from .terms import FIXED, RESIDUAL

Roots = Mapping[str, Array]  # by term, with the residual


def apply_sparse(matrix: sparse.sparray, stack: Array) -> Array:
    return (matrix @ stack.reshape(len(stack), -1)).reshape(matrix.shape[0], *stack.shape[1:])


def each_times(matrix: Array, stack: Array) -> Array:
    """Return ``matrix @ stack`` for one K × K matrix, without a call to BLAS for each tiny product."""
    if len(matrix) == 1 == matrix.shape[1]:
        return matrix[0, 0] * stack
    if stack.shape[2] == 1:
        return (stack[:, :, 0] @ matrix.T)[:, :, None]
    return matrix @ stack


def on_each_item(weights: Array, size: int) -> Array:
    """Turn weights (rows × m) into right sides, one for each column and item: rows × K × mK."""
    return (weights[:, None, :, None] * np.eye(size)[:, None, :]).reshape(len(weights), size, -1)


def posterior_blocks(precisions: Array, root: Array, strength: Array) -> Array:
    """Return ``(D + s G⁻¹)⁻¹ = L (L′DL + sI)⁻¹ L′`` for each data precision D and strength s."""
    blocks, identity = np.empty_like(precisions), np.eye(len(root))
    for rows in slices(len(precisions), 2**12):
        half = inverse_root(root.T @ precisions[rows] @ root + strength[rows, None, None] * identity)[0] @ root.T
        blocks[rows] = transposed(half) @ half
    return blocks


def _has_one_link_a_pair(links: sparse.csr_array, node: Array) -> bool:
    links.sort_indices()
    repeats = np.flatnonzero(np.diff(node[links.indices]) == 0) + 1
    return bool(np.isin(repeats, links.indptr).all())


class Equations:
    def __init__(self, design: Design, roots: Roots, hold_fixed: bool = False) -> None:
        """``hold_fixed`` keeps the fixed effects at 0, which gives the covariances that knowing them would."""
        self.design, observed = design, design.responses.observed
        self.size = observed.shape[1]
        self.roots = {**roots, FIXED: np.eye(self.size) * (not hold_fixed)}
        self.strength = np.where(design.strength > 0, design.strength, float(hold_fixed))
        both = observed[:, :, None] & observed[:, None, :]
        half, self.pattern_log_dets = inverse_root(np.where(both, self.covariance(RESIDUAL), np.eye(self.size)))
        self.precisions = (transposed(half) @ half) * both  # of one rating, by pattern; 0 where an item is missing

    def covariance(self, name: str) -> Array:
        return self.roots[name] @ self.roots[name].T

    def times_roots(self, stack: Array, transpose: bool = False, start: int = 0) -> Array:
        """Multiply by L or L′ a stack over the nodes from ``start`` on."""
        out = np.empty_like(stack)
        for name, span in self.design.spans.items():
            if span.start >= start:
                rows, root = slice(span.start - start, span.stop - start), self.roots[name]
                out[rows] = each_times(root.T if transpose else root, stack[rows])
        return out

    def weigh(self, values: Array, rows: slice = slice(None)) -> Array:
        """Multiply some cells' values by R⁻¹."""
        pattern = self.design.responses.pattern[rows]
        usual = np.bincount(pattern).argmax() if len(self.precisions) > 1 else 0
        out = each_times(self.precisions[usual], values)
        others = np.flatnonzero(pattern != usual) if len(self.precisions) > 1 else pattern[:0]
        for chunk in strips(len(others)):
            own = others[chunk]
            out[own] = self.precisions[pattern[own]] @ values[own]
        out *= self.design.count[rows, None, None]
        return out

    def node_sums(self, values: Callable[[slice, sparse.csr_array], Array]) -> Array:
        """Return Z′R⁻¹ times the values that a function gives for each strip of cells and its rows of Z."""
        sums = (apply_sparse(z.T, self.weigh(values(rows, z), rows)) for rows, z in self.design.strips())
        total = next(sums)
        for more in sums:
            total += more
        return total

    def data_sums(self) -> Array:
        return self.node_sums(lambda rows, _: self.design.responses.mean[rows, :, None])

    def residuals(self, effects: Array, rows: slice, incidence: sparse.csr_array) -> Array:
        return self.design.responses.mean[rows, :, None] - apply_sparse(incidence, effects)

    def own_precisions(self, name: str) -> Array:
        """Return N's diagonal blocks for one term."""
        return apply_sparse(self.design.by_pattern[self.design.spans[name]], self.precisions)

    @cached_property
    def link_precisions(self) -> Array:
        return self.precisions[self.design.link_pattern]

    def to_links(self, later: Array, start: int) -> Array:
        """Spread a stack over the nodes from ``start`` on to their links, times each link's precision."""
        return self._by_link(later[self.design.link_node - start])

    def from_links(self, linked: Array, start: int) -> Array:
        """The transpose of ``to_links``."""
        return sum_by(self.design.link_node - start, self._by_link(linked), self.design.n_nodes - start)

    def _by_link(self, stack: Array) -> Array:
        return each_times(self.precisions[0], stack) if len(self.precisions) == 1 else self.link_precisions @ stack

    def data_times(self, effects: Array) -> Array:
        """Multiply by N."""
        design, linked = self.design, self.to_links(effects, 0)
        above = sum(apply_sparse(design.links[name].T, effects[span]) for name, span in design.spans.items())
        out = self.from_links(np.asarray(above), 0)
        for name, span in design.spans.items():
            out[span] += self.own_precisions(name) @ effects[span] + apply_sparse(design.links[name], linked)
        return out

    def own_blocks(self, name: str) -> Array:
        """Return the covariance of each level's effect, if all other effects were known."""
        return posterior_blocks(self.own_precisions(name), self.roots[name], self.strength[self.design.spans[name]])

    def absorbed(self, earlier: str, blocks: Array, later: str) -> Array:
        """Return ``Σ_a N_ba B_a N_ab`` for each level b of ``later``: the precision that ``earlier`` takes from it.

        ``blocks`` are the B_a, the earlier term's ``own_blocks``.
        """
        design, span = self.design, self.design.link_span(later)
        node, size = design.link_node[span] - design.spans[later].start, design.size(later)
        links = design.links[earlier][:, span]
        if len(self.precisions) == 1 or _has_one_link_a_pair(links, node):  # then no pair needs a matrix
            precisions = self.link_precisions[span]
            return sum_by(node, precisions @ apply_sparse(links.power(2).T, blocks) @ precisions, size)
        total = np.zeros((size, self.size, self.size))
        for rows in slices(links.shape[0], max(1, 2**17 * links.shape[0] // links.nnz)):
            entries = links[rows].tocoo()
            pairs, pair = np.unique(entries.row.astype(np.int64) * size + node[entries.col], return_inverse=True)
            shape = len(pairs), len(self.precisions)
            counts = sparse.csr_array((entries.data, (pair, design.link_pattern[span][entries.col])), shape)
            joint = apply_sparse(counts, self.precisions)
            total += sum_by(pairs % size, joint @ blocks[rows][pairs // size] @ joint, size)
        return total
