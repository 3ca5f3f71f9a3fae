"""Choosing a likelihood's penalty: move it with the coefficients, then settle it on the exact criterion.

See "Generalized linear models" in docs/mathematics.md.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import ClassVar, Generic, Protocol

import numpy as np

from ..numerics.search import descend, minimise
from ..progress import announce
from .linear.criteria import CRITERIA
from .linear.spectrum import Spectrum
from .linear.tuning import too_few_rows
from .newton import ROUGH, Model, NotConverged, P, S, advance, converge

_AMPLE_ROWS = 250  # for each column, beyond which the choice of criterion hardly moves the fit


@dataclass(frozen=True)
class Tuned(Generic[S]):
    state: S  # at or near the penalty's fit
    tune: str
    penalty: float
    at_lowest: bool = False  # the criterion kept falling as the penalty did
    held_back: bool = False  # smaller penalties would put a mean at the end of its range
    start: S | None = None  # where the exact search began


@dataclass
class Fits(Generic[P, S]):
    """Converged fits by penalty, each started from the nearest one so far."""

    model: Model[P, S]
    first: S
    most: int = 4  # to remember, since each holds a p × p matrix
    known: dict[float, S] = field(default_factory=dict)
    edge: float = -np.inf  # the largest penalty whose fit would put a mean at the end of its range

    def nearest(self, penalty: float) -> S:
        inner = [each for each in self.known if 0 < each < np.inf]
        if not inner:
            return self.first
        target = np.log(np.clip(penalty, min(inner), max(inner)))
        return self.known[min(inner, key=lambda each: abs(np.log(each) - target))]

    def at(self, penalty: float) -> S:
        if penalty <= self.edge:
            raise self.model.failure(penalty)
        try:
            state = converge(self.model, self.nearest(penalty), penalty, ROUGH)
        except NotConverged:
            if self.model.has_edge:
                self.edge = penalty
            raise
        self.known = dict([*self.known.items(), (penalty, state)][-self.most :])
        return state


@dataclass(frozen=True)
class Search:
    """What a kind of model can afford in a search."""

    guides: tuple[str, ...]  # the criteria that its quadratic can price; REML stands in for the rest
    steps: int  # of an approach
    fits: int  # that are kept to start from
    approaches_again: bool  # for a second criterion, which otherwise starts at the first one's penalty


class Criteria(Protocol[P, S]):
    """How one kind of model prices a penalty."""

    search: ClassVar[Search]

    @property
    def model(self) -> Model[P, S]: ...

    @property
    def is_table(self) -> bool:
        """Whether a row is a count of cases, so that leaving it out would drop a whole cell."""

    def rank(self, state: S) -> int:
        """Return the number of the design's penalised directions."""

    def span(self, state: S) -> tuple[float, float]:
        """Return the range of penalties worth searching."""

    def quadratic(self, state: S) -> Spectrum:
        """Return the linear ridge problem whose RSS is the deviance, to second order about this state."""

    def exact(self, tune: str, fits: Fits[P, S], near: S) -> Callable[[float], float]:
        """Return a criterion as a function of the penalty, by real fits."""


def approach(criteria: Criteria[P, S], state: S, tune: str, span: tuple[float, float]) -> Tuned[S]:
    """Alternate one Newton step with the quadratic's best penalty. Near the optimum they agree."""
    model, (low, high), penalty = criteria.model, span, np.nan
    guide = tune if tune in criteria.search.guides else "reml"
    for _ in range(criteria.search.steps):
        spectrum = criteria.quadratic(state)
        best = minimise(lambda k: CRITERIA[guide](spectrum.at(k)), low, high)  # noqa: B023
        if np.isnan(best):
            raise too_few_rows(spectrum.n, guide)
        floor = spectrum.span(1e3, 1)[0] if best == 0 else low
        bounds = (max(low, floor), high) if np.isnan(penalty) else (max(low, penalty / 20), min(high, penalty * 20))
        previous, penalty = penalty, float(np.clip(best, *bounds))
        is_steady = abs(np.log(penalty / previous)) < 0.05
        if is_steady and model.decrement(state, penalty) < max(0.1, model.enough * model.n) * model.unit(state):
            break
        try:
            state = advance(model, state, penalty)
        except NotConverged:
            if not model.has_edge:
                raise
            return Tuned(model.shrunk(state), tune, penalty)
    return Tuned(state, tune, penalty)


def _clear_of_the_edge(fits: Fits[P, S], penalty: float, high: float) -> float:
    """Raise a penalty until its fit keeps every mean inside its range."""
    while penalty < high:
        try:
            fits.at(penalty)
            break
        except NotConverged:
            fits.first, penalty = fits.model.shrunk(fits.first), penalty * 2
    return penalty


def _settle(criteria: Criteria[P, S], near: Tuned[S], tune: str, span: tuple[float, float]) -> Tuned[S]:
    """Minimise the exact criterion. The quadratic's ignores that the weights move with the penalty."""
    state, penalty, (low, high) = near.state, near.penalty, span
    fits = Fits(criteria.model, state, criteria.search.fits)
    if criteria.model.has_edge:
        penalty = _clear_of_the_edge(fits, penalty, high)
    if held_back := fits.edge > 0:  # closer to the edge, fits are slow and their standard errors mean little
        state, low = fits.nearest(penalty), min(penalty, high / 2)
    exact = criteria.exact(tune, fits, state)

    def cost(log_penalty: float) -> float:
        penalty = float(np.exp(log_penalty))
        announce(f"Tuning by {tune}: penalty {penalty:.3g}")
        try:
            return exact(penalty)
        except NotConverged:
            return np.inf

    best = descend(cost, np.log(penalty), np.log(low), np.log(high))
    penalty = np.inf if best == np.log(high) else float(np.exp(best))
    at_lowest = bool(best == np.log(low)) and not held_back
    return Tuned(fits.nearest(penalty), tune, penalty, at_lowest, held_back and penalty < np.inf)


def tune_penalty(criteria: Criteria[P, S], state: S, tune: str) -> Tuned[S]:
    """Choose the penalty. ``auto`` is REML's, or on modest data leave-one-out's where that is larger.

    REML trusts the family, and so shrinks too little near separation and on overdispersed counts.
    """
    first, rank = "reml" if tune == "auto" else tune, criteria.rank(state)
    if not rank:
        return Tuned(state, first, np.inf)
    span = criteria.span(state)
    start = approach(criteria, state, first, span)
    tuned = _settle(criteria, start, first, span)
    if tune == "auto" and tuned.penalty < np.inf and criteria.model.n < _AMPLE_ROWS * rank and not criteria.is_table:
        near = tuned
        if criteria.search.approaches_again:
            span = criteria.span(tuned.state)
            near = approach(criteria, tuned.state, "loo", span)
        tuned = max(tuned, _settle(criteria, near, "loo", span), key=lambda each: each.penalty)
    return replace(tuned, start=start.state)
