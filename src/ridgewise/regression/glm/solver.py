"""A GLM as a `newton.Model`: its state at any point is a weighted linear model.

See "Generalized linear models" in docs/mathematics.md.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from ...errors import RidgewiseError
from ...formulas.blocks import Block, Rows
from ...frames.origin import Origin
from ...notes import Remedy
from ...numerics.arrays import Array
from ...numerics.column_shapes import Extremes
from ...numerics.moments import near_centred
from ..linear.decomposition import Decomposition
from ..linear.principal_directions import Layout
from ..linear.row_passes import NO_ROWS, decompose, summarise
from ..linear.spectrum import Spectrum
from ..newton import NotConverged
from .families import Family, default_link
from .sampling import Sample
from .working import Point, Working, deviances, observed

# Where a pass is dear, the last step is taken without one to confirm it. That leaves an error near this squared in the
# coefficients' decrement, and of about 1e-4 in the standard errors.
_UNCONFIRMED, _DEAR_ROWS = 1e-6, 2_000_000
_EDGE = 1e-12  # a linear predictor this close to the end of its range, for its usual size, is stuck there


@dataclass(frozen=True)
class State:
    """The working model at one point. It prices every penalty nearby, and gives each one's Newton step."""

    working: Working
    model: Decomposition
    deviance: float
    largest: float  # linear predictor, without its offset

    @property
    def point(self) -> Point:
        return self.working.point

    @cached_property
    def spectrum(self) -> Spectrum:
        return self.model.spectrum(0, self.working.family.dispersion)

    @cached_property
    def gradient(self) -> Array:
        """``U'`` times the working residual."""
        scorer = self.model.scorer
        gradient = scorer.effects[:, 1].copy()
        if scorer.basis.level:
            gradient[0] += scorer.response_centres[1] / scorer.basis.level
        return gradient

    @cached_property
    def priced(self) -> Spectrum:
        """The spectrum whose RSS is the deviance, to second order about this point."""
        least = self.deviance - float(self.gradient @ self.gradient)
        return replace(self.spectrum, least_squares_rss=least, free_log_det=self.model.basis.free_log_det())

    def solution(self, penalty: float) -> Point:
        level, slopes = self.model.level_and_slopes(self.spectrum.kept(penalty))
        return replace(self.point, level=level + (self.point.centre - self.model.basis.centre) @ slopes, slopes=slopes)


class Responses(NamedTuple):
    """Counts of the rows that bear on a warning."""

    fractional: int  # successes out of trials that are no whole number
    grouped: int  # shares of several trials


def _largest_predictor(working: Block) -> Extremes | None:
    return Extremes.of(working.y[:, 0] - working.y[:, 1])


def _describe(family: Family, origin: Origin, name: str, sampled: bool, block: Block) -> tuple[object, ...] | None:
    """Check the responses, and sum what the start and the scaling need."""
    block = block.usable()
    if not len(block):
        return None
    y, weights = observed(block)
    allowed, wanted = family.allowed(y)
    if not allowed.all():
        row = int(np.argmin(allowed))
        value = f"{block.y[row, 0]:g}" + ("" if block.trials is None else f" of {block.trials[row]:g} trials")
        raise RidgewiseError(
            f"For the {family.name} family, {name!r} must be {wanted}, but {origin.place(block.index[row])} has "
            f"{value}."
        )
    offset = np.zeros(len(y)) if block.offset is None else block.offset
    exposure = np.exp(np.minimum(offset, 300)) if family.link.name == "log" else offset
    shape = Responses(
        fractional=0 if block.trials is None else int(np.sum(np.abs(block.y[:, 0] - np.rint(block.y[:, 0])) > 1e-3)),
        grouped=int(np.sum((y > 0) & (y < 1) & (weights > 1))),
    )
    sums = weights @ np.column_stack([y, exposure])
    return (
        near_centred(block.x, weights)[2],
        sums,
        block.offset is not None,
        tuple(shape),
        Extremes.of(block.x),
        Sample.of(block) if sampled else None,
    )


@dataclass(frozen=True)
class Solver:
    rows: Rows
    family: Family
    layout: Layout  # with the scale fixed by the prior weights, so that k means the same at every step
    null: Point  # no slopes
    mean: float
    weight: float
    n: int
    has_offset: bool
    responses: Responses
    extremes: Extremes
    sample: Rows | None  # of data that is not held
    keep: Callable[[Block], Array] | None = None

    @classmethod
    def of(cls, rows: Rows, family: Family, layout: Layout, origin: Origin, name: str) -> "Solver":
        if (found := rows.reduce(partial(_describe, family, origin, name, rows.held is None))) is None:
            raise RidgewiseError(NO_ROWS)
        moments, sums, has_offset, counts, extremes, sample = found
        mean, exposure = sums / moments.weight
        if family.power != 0 and (mean <= 0 or (family.is_binomial and mean >= 1 - 1e-15)):
            raise RidgewiseError(
                f"{name!r} is {mean:g} in every usable row (one class only), so there is nothing to model."
            )
        columns = layout.columns(moments, slice(0, rows.width))
        with np.errstate(all="ignore"):
            forward = family.link.forward
            level = forward(mean / exposure) if family.link.name == "log" else forward(mean) - exposure
        centre = moments.centre * layout.intercept
        far = bool(np.any(np.abs(centre) * np.sqrt(moments.weight) > 100 * columns.lengths))
        null = Point(centre, float(level) if layout.intercept else 0.0, np.zeros(rows.width), far)
        layout = replace(layout, scale=columns.inverse_scale)
        return cls(
            rows,
            family,
            layout,
            null,
            float(mean),
            moments.weight,
            moments.count,
            bool(has_offset),
            Responses(*counts),
            extremes,
            sample and sample.rows(rows.width),
        )

    def _state(self, working: Working, acceptable: float = np.inf, need_rss: bool = False) -> State | None:
        summary = summarise(self.rows, working, _largest_predictor)
        if not summary.loss < acceptable:
            return None
        return State(
            working,
            decompose(summary, self.rows, working, self.layout, need_rss),
            summary.loss,
            float(summary.described.high),
        )

    def at(self, point: Point, acceptable: float = np.inf) -> State | None:
        return self._state(Working(self.family, point, self.family.is_canonical, self.keep), acceptable)

    def start(self, near: Point | None = None) -> State:
        if (state := self.at(near or self.null)) is not None:
            return state
        guess = Working(self.family, replace(self.null, level=self.mean), True, self.keep, from_data=True)
        if (first := self._state(guess)) is not None:
            for penalty in (np.inf, *first.spectrum.span(1, 1)[::-1], 0.0):
                if (state := self.at(first.solution(penalty))) is not None:
                    return state
        raise RidgewiseError(
            f"Found no coefficients that give valid {self.family.name} means with the {self.family.link.name} link. "
            "Check any offset.",
            *self._other_link,
            code="no-valid-start",
        )

    def expected(self, state: State) -> State:
        """Return the same point's working model with Fisher's weights."""
        return state if state.working.fisher else self._state(replace(state.working, fisher=True)) or state

    @property
    def enough(self) -> float:
        return _UNCONFIRMED if self.rows.held is None and self.n >= _DEAR_ROWS else 0.0

    @property
    def has_edge(self) -> bool:
        return self.family.has_edge

    def unit(self, state: State) -> float:
        if self.family.dispersion is not None:
            return self.weight / self.n
        effects = state.model.scorer.effects[:, 0]
        size = effects @ effects + state.model.weight * state.model.scorer.response_centres[0] ** 2
        if self.family.link.limits is not None:  # η has no unit there, and may be all 0
            size += state.model.weight
        return max(state.deviance, 1e-9 * size) / self.n

    def size(self, point: Point, penalty: float) -> float:
        penalised = np.flatnonzero(self.layout.scale)
        norm = float(np.sum((point.slopes[penalised] / np.asarray(self.layout.scale)[penalised]) ** 2))
        return penalty * norm if norm else 0.0

    def objective(self, state: State, penalty: float) -> float:
        return state.deviance + self.size(state.point, penalty)

    def decrement(self, state: State, penalty: float) -> float:
        spectrum, gradient = state.spectrum, state.gradient
        free, principal = gradient[: spectrum.free], gradient[spectrum.free :]
        if penalty == np.inf:
            return float(free @ free)
        imbalance = principal - spectrum.effects * (penalty / (spectrum.eigenvalues + penalty))
        return float(free @ free + imbalance**2 @ (1 / spectrum.kept(penalty)))

    def _halvings_to_stay_valid(self, start: Point, target: Point, penalty: float) -> int:
        """Return how often a step must be halved before every mean is valid. Fails if it is blocked at the outset."""
        if not self.family.has_edge or self.family.link.name.startswith("inverse"):
            return 0
        share, distance = min(self.rows.map(partial(_first_exit, Working(self.family, start, True, self.keep), target)))
        if share < 1 and distance < _EDGE * abs(self.family.link.forward(np.array(self.mean))):
            raise self.failure(penalty)
        return max(0, int(-np.log2(share)))

    def line(self, state: State, penalty: float) -> tuple[Callable[[float], Point], int]:
        target = state.solution(penalty)
        return partial(state.point.towards, target), self._halvings_to_stay_valid(state.point, target, penalty)

    def shrunk(self, state: State) -> State:
        return self.start()

    def failure(self, penalty: float) -> NotConverged:
        return NotConverged(
            f"The {self.family.name} fit with the {self.family.link.name} link did not converge at penalty "
            f"{penalty:.3g}. The best fit may lie where a mean leaves its valid range.",
            *self._other_link,
            Remedy("Use a larger penalty", {"penalty": ...}),
            code="not-converged",
        )

    @property
    def _other_link(self) -> list[Remedy]:
        link = default_link(self.family.name)
        return [] if link == self.family.link.name else [Remedy("Use the family's default link", {"link": link})]

    def deviance(self, point: Point, keep: Callable[[Block], Array] | None = None) -> tuple[float, int]:
        """Return the deviance of some rows at a point, and their number."""
        return self.rows.reduce(partial(_deviance, Working(self.family, point, True, keep)))


def _first_exit(working: Working, target: Point, block: Block) -> tuple[float, float]:
    """Return the share of a step at which the first row leaves the valid range, and that row's distance from it."""
    block, family = working.usable(block), working.family
    now, then = working.point.predictor(block), target.predictor(block)
    edges = [0.0] if family.link.name == "log" or not family.is_binomial else [0.0, 1.0]
    distances = np.concatenate([np.abs(now - edge) for edge in edges])
    crossing = np.concatenate([(now - edge) * (then - edge) < 0 for edge in edges])
    shares = distances[crossing] / np.tile(np.abs(then - now), len(edges))[crossing]
    return min(zip(shares, distances[crossing], strict=True), default=(1.0, np.inf))


def _deviance(working: Working, block: Block) -> tuple[float, int]:
    block = working.usable(block)
    return float(deviances(working.family, block, working.point.predictor(block)).sum()), len(block)
