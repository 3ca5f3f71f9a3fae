"""Solutions in time linear in the ratings: the largest term is eliminated, and conjugate gradients do the rest.

See "Solving" in docs/mathematics.md.
"""

from collections.abc import Callable
from copy import copy
from functools import cached_property, partial
from operator import call

import numpy as np
from scipy import sparse

from ..errors import RidgewiseError
from ..notes import Remedy
from ..numerics.arrays import Array, ratio, slices, transposed
from ..numerics.reduction import merge_all
from ..numerics.stacks import inverse_root
from ..numerics.threads import threaded_map
from ..progress import announce
from .equations import Equations, apply_sparse, each_times
from .terms import FIXED

_MOST_STEPS = 5000
_THREADED_CELLS = 50_000


def _blockwise(blocks: Array, stack: Array) -> Array:
    return blocks * stack if blocks.shape[1] == 1 else blocks @ stack


class _Nesting:
    """Raising one level's effect by w, and lowering by w all the levels within it, changes no fitted value.

    Only the priors resist such a move, so a diagonal preconditioner all but misses it. This solves along each.
    """

    def __init__(self, inner: slice, outer: slice, parent: Array, roots: tuple[Array, Array], strength: Array) -> None:
        self.inner, self.outer, self.parent = inner, slice(outer.start, outer.start + parent.max() + 1), parent
        self.members = sparse.csr_array((np.ones(len(parent)), (parent, np.arange(len(parent)))))
        identity = np.eye(len(roots[0]))
        inner_prior, outer_prior = (np.linalg.inv(root @ root.T + 1e-9 * identity) for root in roots)
        self.inner_move, self.outer_move = roots[0].T @ inner_prior, roots[1].T @ outer_prior  # w in v's terms
        stiffness = apply_sparse(self.members, strength[inner]) * inner_prior + strength[self.outer] * outer_prior
        self.compliance = np.linalg.inv(stiffness)

    def add_correction(self, out: Array, residual: Array) -> None:
        force = each_times(self.outer_move.T, residual[self.outer])
        force -= each_times(self.inner_move.T, apply_sparse(self.members, residual[self.inner]))
        move = _blockwise(self.compliance, force)
        out[self.outer] += each_times(self.outer_move, move)
        out[self.inner] -= each_times(self.inner_move, move)[self.parent]


class IterativeSolver:
    """With f the first term, r the rest and B = (N_ff + S G⁻¹)⁻¹, it solves (L′(N_rr − N_rf B N_fr)L + S) v = b."""

    def __init__(self, equations: Equations, accuracy: float = 1e-10) -> None:
        self.equations, self.accuracy, design = equations, accuracy, equations.design
        self.first, *self.rest = design.spans
        self.start, self.first_blocks = design.size(self.first), equations.own_blocks(self.first)
        self.rest_precisions = np.concatenate(list(map(equations.own_precisions, self.rest)))
        absorbed = [equations.absorbed(self.first, self.first_blocks, name) for name in self.rest]
        self.schur_diagonal = self.rest_precisions - np.concatenate(absorbed)
        self.strength = equations.strength[self.start :, None, None]
        blocks = self._times_roots(transposed(self._times_roots(self.schur_diagonal, True)), True)
        half = inverse_root(blocks + self.strength * np.eye(equations.size))[0]
        self.preconditioner = transposed(half) @ half

    def at_accuracy(self, accuracy: float) -> "IterativeSolver":
        """Return a solver that stops sooner. A variance's error is of the second order in the solution's."""
        other = copy(self)
        other.accuracy = accuracy
        return other

    def _times_roots(self, stack: Array, transpose: bool = False) -> Array:
        return self.equations.times_roots(stack, transpose, self.start)

    def within_rest(self, name: str) -> slice:
        span = self.equations.design.spans[name]
        return slice(span.start - self.start, span.stop - self.start)

    @cached_property
    def _strips(self) -> list[tuple[slice, sparse.csr_array]]:
        """The first term's links in strips of rows, whose products stay in the cache and take no fresh memory."""
        links = self.equations.design.links[self.first]
        return [(rows, links[rows]) for rows in slices(self.start, max(2**14, 2 * links.shape[1]))]

    def _schur_times(self, effects: Array) -> Array:
        equations, links = self.equations, self.equations.design.links
        linked = equations.to_links(effects, self.start)

        def through_first(strip: tuple[slice, sparse.csr_array]) -> Array:
            rows, own = strip
            return -apply_sparse(own.T, _blockwise(self.first_blocks[rows], apply_sparse(own, linked)))

        def among_rest() -> Array:
            for name in self.rest:
                out[self.within_rest(name)] += apply_sparse(links[name], linked)
            return merge_all(apply_sparse(links[name].T, effects[self.within_rest(name)]) for name in self.rest)

        out = _blockwise(self.rest_precisions, effects)
        jobs: list[Callable[[], Array]] = [among_rest, *(partial(through_first, strip) for strip in self._strips)]
        back = merge_all((threaded_map if len(equations.design.responses) > _THREADED_CELLS else map)(call, jobs))
        return out + equations.from_links(back, self.start)

    @cached_property
    def _nestings(self) -> list[_Nesting]:
        design, equations, nestings = self.equations.design, self.equations, []
        groupings = {name: design.groupings[name] for name in self.rest if name in design.groupings}
        for name, term in groupings.items():
            parents = {
                outer.name: term.parents(outer)
                for outer in groupings.values()
                if outer is not term and term.lies_within(outer)
            }
            for other, parent in (parents | {FIXED: np.zeros(term.size, int)}).items():
                spans = self.within_rest(name), self.within_rest(other)
                nestings.append(
                    _Nesting(*spans, parent, (equations.roots[name], equations.roots[other]), self.strength)
                )
        return nestings

    def _precondition(self, residual: Array) -> Array:
        eased = _blockwise(self.preconditioner, residual)
        for nesting in self._nestings:
            nesting.add_correction(eased, residual)
        return eased

    def _conjugate_gradients(self, residual: Array) -> Array:
        solution, direction = np.zeros_like(residual), self._precondition(residual)
        first = size = np.einsum("ukm,ukm->m", residual, direction)
        for step in range(_MOST_STEPS):
            if np.all(size <= self.accuracy**2 * first):
                return solution
            announce(f"Solving for the scores: step {step + 1}")
            image = self.strength * direction + self._times_roots(self._schur_times(self._times_roots(direction)), True)
            stride = ratio(size, np.einsum("ukm,ukm->m", direction, image), 0.0)
            solution += stride * direction
            residual -= stride * image
            eased = self._precondition(residual)
            previous, size = size, np.einsum("ukm,ukm->m", residual, eased)
            direction = eased + ratio(size, previous, 0.0) * direction
        raise RidgewiseError(
            "The scores did not converge: the answers have next to no noise.",
            Remedy("Use the raw means", {"method": "means"}),
            code="no-noise",
        )

    def times(self, right: Array) -> Array:
        """Multiply a stack over the nodes by the effects' covariance, LH⁻¹L′."""
        equations, out = self.equations, np.empty_like(right)
        out[: self.start] = _blockwise(self.first_blocks, right[: self.start])
        taken = equations.from_links(apply_sparse(equations.design.links[self.first].T, out[: self.start]), self.start)
        rest = self._conjugate_gradients(self._times_roots(right[self.start :] - taken, True))
        out[self.start :] = self._times_roots(rest)
        linked = equations.to_links(out[self.start :], self.start)
        for rows, links in self._strips:
            out[rows] -= _blockwise(self.first_blocks[rows], apply_sparse(links, linked))
        return out
