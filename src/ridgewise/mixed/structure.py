"""A design that is analysed once, and then factorised at any weights and covariances.

See "Solving" and "Estimating" in docs/mathematics.md.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Literal, Self

import numpy as np

from ..numerics.arrays import Array
from .design import Design
from .direct import DirectSolver
from .equations import Equations, Roots
from .fisher_steps import scoring_steps
from .fronts import Plan
from .information import Solver
from .iterative import IterativeSolver
from .likelihood import Deviance, deviance
from .posterior import ExactPosterior, Posterior, ProbedPosterior
from .responses import Responses
from .slots import Entries, Slots

SolverName = Literal["direct", "iterative"]
_DEAR_SECONDS, _DIRECT_UNKNOWNS = 0.02, 4000
_MOST_PARAMETERS = 3 * 40**2  # entries of all the covariances


class Structure:
    """What an exact solution costs, and needs. Estimation and the final solve share it."""

    # Bounds on the rough seconds of one exact evaluation. A fit's numbers depend on the methods that they choose.
    reml_seconds, direct_seconds = 1.5, 2.5
    joint_seconds = 0.05  # beyond this, one REML an item is several times faster, and as good
    well_scored = np.inf  # levels of every term, from which scoring lands so near REML that it is the cheaper start
    probed: type[Posterior] = ProbedPosterior

    def __init__(self, design: Design) -> None:
        self.design = design
        self._source: Structure | None = None  # of the same cells, with other weights or answers

    def reweighted(
        self, weights: Array, strengths: Mapping[str, Array] | None = None, responses: Responses | None = None
    ) -> Self:
        """Return the structure under other weights, and perhaps with other answers. It shares the plan."""
        design = self.design
        other = type(self)(
            Design(responses or design.responses, [*design.terms.values()], design.fixed, weights, strengths)
        )
        other._source = self
        return other

    def _with_item(self, item: int) -> Self:
        return type(self)(self.design.with_responses(self.design.responses.on_items(np.array([item]))))

    @cached_property
    def one_item(self) -> Self:
        return self._with_item(0)

    def on_item(self, item: int) -> Self:
        """Cells that lack the item stay, with no precision, so that all items share one plan."""
        other = self._with_item(item)
        other._source = self.one_item
        return other

    def exact_factor(self, roots: Roots) -> DirectSolver:
        """Return the equations at these covariances, with their solutions, determinant and chosen entries' inverse."""
        return DirectSolver(Equations(self.design, roots), self.slots)

    def factor(self, roots: Roots, solver: SolverName) -> Solver:
        return self.exact_factor(roots) if solver == "direct" else IterativeSolver(Equations(self.design, roots))

    def deviance(self, roots: Roots, names: Sequence[str]) -> Deviance:
        return deviance(self.exact_factor(roots), names)

    @property
    def is_dear(self) -> bool:
        """Say if it pays to spend work on sparing evaluations of the deviance."""
        return self.cost[0] > _DEAR_SECONDS

    def posterior(self, solver: Solver) -> Posterior:
        return ExactPosterior(solver) if isinstance(solver, DirectSolver) else self.probed(solver.at_accuracy(1e-7))

    def scoring_steps(self, roots: Roots, names: Sequence[str]) -> tuple[dict[str, Array], bool]:
        return scoring_steps(self.design, roots, names)

    @cached_property
    def plan(self) -> Plan:
        return Plan(self.design)

    @cached_property
    def slots(self) -> Slots:
        if self._source is None:
            return Slots(self.plan)
        slots = self._source.slots.for_design(self.design)
        if self.design.count is not self._source.design.count:
            slots.entries = Entries(slots)
        return slots

    @cached_property
    def cost(self) -> tuple[float, int]:
        """The rough seconds of one exact evaluation, and the most unknowns in one dense block."""
        return self.plan.seconds, self.plan.largest

    @property
    def solver(self) -> SolverName:
        """The iterative solver begins by eliminating a grouping, so it cannot do without one."""
        seconds, unknowns = self.cost
        is_affordable = seconds <= self.direct_seconds and unknowns <= _DIRECT_UNKNOWNS
        return "direct" if is_affordable or not self.design.groupings else "iterative"

    @property
    def has_few_parameters(self) -> bool:
        return (len(self.design.terms) + 1) * self.design.responses.n_items**2 <= _MOST_PARAMETERS

    @property
    def affords_reml(self) -> bool:
        return self.solver == "direct" and self.cost[0] <= self.reml_seconds and self.has_few_parameters
