"""The robust fit: the pooled model's equations, on answers that are rescaled and weighted by their evaluator.

See "Robust" in docs/mathematics.md.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...mixed.equations import Equations, posterior_blocks
from ...mixed.posterior import Sums
from ...mixed.structure import Structure
from ...mixed.terms import FIXED
from ...numerics.arrays import Array, diagonals, ratio, slices, sum_by
from ..cells import Cells
from ..estimate import Places
from ..pooled.covariates import CovariateMap
from ..pooled.estimation import Parameters
from ..pooled.fit import Pooled
from ..pooled.terms import EVALUATOR, OBJECT, REPEATS
from .habits import Habits


class Unjudged(Pooled):
    """The pooled fit, where the robust one was asked for. It has that one's columns, with everyone alike."""

    def evaluator_columns(self) -> Mapping[str, Array]:
        return dict.fromkeys(("scale", "noise", "weight"), np.ones(len(self.cells.evaluators)))

    def stats(self) -> dict[str, object]:
        return super().stats() | {"n_careless": 0, "scale_sd": 0.0}


class Robust(Pooled):
    method = "robust"

    def __init__(
        self,
        cells: Cells,
        items: list[str],
        learnt: Parameters,
        covariates: CovariateMap,
        habits: Habits,
        distances: Array,
        ranges: Array,
        plain: Structure | None = None,
    ) -> None:
        """``distances`` are above 1 for outlying objects. ``ranges`` are each item's lowest and highest answer."""
        self.habits, self.distances, self.ranges = habits, distances, ranges
        super().__init__(cells, items, learnt, covariates, plain)

    def with_parameters(self, learnt: Parameters) -> "Robust":
        plain, unbounded = np.ones(len(self.distances)), np.array([-np.inf, np.inf]) * np.ones_like(self.ranges)
        return Robust(self.cells, self.item_names, learnt, self.covariates, self.habits, plain, unbounded, self.plain)

    def _weighted(self) -> Structure:
        habits, cells = self.habits, self.standard
        fixed = habits.coefficients[0] + (0 if cells.covariates is None else cells.covariates @ habits.coefficients[1:])
        measured = (fixed + habits.gain[cells.evaluator, None] * (cells.mean - fixed)) * cells.observed[cells.pattern]
        weights = habits.weight * (1.0 if self.weights is None else self.weights)
        strengths = self._strengths(weights) | {OBJECT: 1 / self.distances**2}
        strengths[EVALUATOR] *= habits.strength / habits.weight
        return self.plain.reweighted(weights[cells.evaluator], strengths, replace(cells, mean=measured))

    # The scores' errors

    @cached_property
    def _stretch(self) -> Array:
        """The scores' shared error from the average scale, which is known only from these evaluators."""
        habits, deviations = self.habits, self.scores - self._values(self._fixed_only(self._score_sums))
        share = habits.attentive * (1.0 if self.weights is None else self.weights) + 1e-12
        return deviations * np.sqrt(habits.spread * (share @ share)) / share.sum()

    @cached_property
    def blocks(self) -> Array:
        return super().blocks + self._stretch[:, :, None] * self._stretch[:, None, :]

    def covariance_times(self, contrasts: Array) -> Array:
        along = np.einsum("jk,jkm->m", self._stretch, contrasts)
        return super().covariance_times(contrasts) + self._stretch[:, :, None] * along

    # An evaluator's own effects, in their own answers' units

    @staticmethod
    def _fixed_only(sums: Sums) -> Sums:
        return Sums({}, sums.fixed)

    def _shared(self, sums: Sums) -> Array:
        """Return g, in standardised items."""
        shared = {name: level for name, level in sums.levels.items() if self.terms[name].role != EVALUATOR}
        return Sums(shared, 0 * sums.fixed).matrix(self.design) @ self.effects

    @cached_property
    def _own(self) -> dict[str, tuple[Array, Array]]:
        """Return the posterior means and covariances of the leniencies and any tastes, given the shared effects.

        For a level with data precision N (K × K) and weighted residuals s, they are (G⁻¹ + N)⁻¹s and (G⁻¹ + N)⁻¹. A
        taste, which is an object:evaluator effect, is eliminated first.
        """
        design, habits, roots = self.plain.design, self.habits, self.learnt.roots
        cells, equations = self.standard, Equations(design, roots)
        levels = {name: term.level for name, term in self.terms.items()}
        fixed = (
            np.ones((len(cells), 1))
            if cells.covariates is None
            else np.column_stack([np.ones(len(cells)), cells.covariates])
        )
        fitted = fixed @ self.effects[design.spans[FIXED]] + habits.scale[cells.evaluator, None] * self._shared(
            Sums(levels, fixed)
        )
        weighted = equations.weigh((cells.mean - fitted)[:, :, None]) / habits.noise[cells.evaluator, None, None]
        finest = self.terms.get(REPEATS, self.terms[EVALUATOR])
        owner, people = finest.parents(self.terms[EVALUATOR]), len(cells.evaluators)
        precisions = equations.own_precisions(finest.name) / habits.noise[owner, None, None]
        sums = sum_by(finest.level, weighted, finest.size)
        if finest.name == EVALUATOR:
            blocks = posterior_blocks(precisions, roots[EVALUATOR], np.ones(people))
            return {EVALUATOR: ((blocks @ sums)[:, :, 0], blocks)}
        tastes = posterior_blocks(precisions, roots[REPEATS], 1 / habits.noise[owner])
        left = np.eye(cells.n_items) - precisions @ tastes  # of a pair's evidence, once its taste is solved out
        blocks = posterior_blocks(sum_by(owner, left @ precisions, people), roots[EVALUATOR], np.ones(people))
        leniency = blocks @ sum_by(owner, left @ sums, people)
        return {
            EVALUATOR: (leniency[:, :, 0], blocks),
            REPEATS: ((tastes @ (sums - precisions @ leniency[owner]))[:, :, 0], tastes),
        }

    @cached_property
    def leniency(self) -> Array:
        return self._own[EVALUATOR][0] @ self.loadings.T

    def leniency_variances(self, weights: Array) -> Array:
        weights = weights @ self.loadings
        return (self._own[EVALUATOR][1] + self.posterior.fixed_covariance[0, :, 0]) @ weights @ weights

    def _of_evaluators(self, values: Array, places: Places, new: float) -> Array:
        return np.append(values, new)[places.roles[EVALUATOR], None]

    def expected(self, places: Places, with_tastes: bool = True) -> Array:
        sums, out = self._sums_at(places), np.empty((len(places), len(self.item_names)))
        scales = self._of_evaluators(self.habits.scale, places, 1.0)
        own = {
            name: np.vstack([means, 0 * means[:1]])
            for name, (means, _) in self._own.items()
            if with_tastes or name == EVALUATOR
        }
        for rows in slices(len(places), 2**18):
            part = sums.take(rows)
            personal = scales[rows] * self._shared(part) + sum(means[part.levels[name]] for name, means in own.items())
            out[rows] = self._values(self._fixed_only(part)) + personal @ self.loadings.T
        return np.clip(out, *self.ranges.T)

    def mean_variances(self, places: Places) -> tuple[Array, dict[str, Array]]:
        """Start from a new evaluator's, and replace what is known of this one. That errs a little high."""
        sums, nobody = self._sums_at(places), np.full(len(places), -1)
        variances, strata = super().mean_variances(replace(places, roles=places.roles | {EVALUATOR: nobody}))
        for name, (_, blocks) in self._own.items():
            known = sums.levels[name] >= 0
            variances[known] += (
                diagonals(self.in_items(blocks))[sums.levels[name][known]] - self.covariances[name].diagonal()
            )
        doubt = self._of_evaluators(self.habits.scale_variance, places, self.habits.spread)
        return variances + doubt * (self._shared(sums) @ self.loadings.T) ** 2, strata

    def noise_at(self, places: Places) -> Array:
        return self._of_evaluators(self.habits.noise, places, 1.0) * self.residual.diagonal()

    @property
    def evaluator_shares(self) -> Array:
        return super().evaluator_shares * self.habits.weight * self.habits.gain

    def evaluator_columns(self) -> Mapping[str, Array]:
        habits = self.habits
        relative = ratio(habits.weight * habits.attentive.sum(), habits.weight.sum(), 1.0)
        return {"scale": habits.scale, "noise": np.sqrt(habits.noise), "weight": relative}

    @property
    def careless(self) -> Array:
        return self.habits.attentive < 0.1

    def stats(self) -> dict[str, object]:
        return super().stats() | {
            "n_careless": int(self.careless.sum()),
            "scale_sd": float(np.sqrt(self.habits.spread)),
        }
