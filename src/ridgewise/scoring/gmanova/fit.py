"""The fitted GMANOVA ridge. See "The GMANOVA ridge" in docs/mathematics.md."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...errors import RidgewiseError, counted, listing
from ...notes import Remedy
from ...numerics.arrays import Array, sum_by
from ..cells import Cells
from ..estimate import Estimate, Places
from ..means import Means
from .correlation import Correlation, estimate_rho, intraclass, supplied
from .criteria import Cp, CrossValidation, LeastSquares
from .ridge import ObjectSide, item_losses, item_side


@dataclass(frozen=True)
class GmanovaOptions:
    rho: float | None = None
    xi: Array | None = None
    tune: str = "cp"  # "fixed" where the user gave the penalty
    penalty: tuple[float, float] | None = None
    folds: int | None = None


def _complete(cells: Cells) -> Cells:
    if not cells.is_full.any():
        raise RidgewiseError(
            "gmanova uses only rows with every item answered, and there is none.",
            Remedy("Use the pooled method", {"method": "pooled"}),
            code="no-complete-row",
            argument="method",
        )
    return cells.complete()


class Gmanova(Estimate):
    """Standard errors are those of the estimator at its penalties, and leave out its bias."""

    method = "gmanova"

    def __init__(self, given: Cells, options: GmanovaOptions) -> None:
        self.given, self.options = given, options
        cells = self.cells = _complete(given)
        residuals = LeastSquares.residuals_of(cells)
        self.rho = estimate_rho(cells, residuals) if options.rho is None and options.xi is None else options.rho
        self.fit = LeastSquares.of(cells, self._correlation(cells), residuals)
        self.residual = self.fit.sigma
        self.penalty = options.penalty or (self.cv if options.tune == "cv" else self.cp).best()
        self.objects, self.items = (
            ObjectSide.of(self.fit.counts, self.penalty[0]),
            item_side(cells.n_items, self.penalty[1]),
        )
        self.scores = self.objects.times(self.fit.sums) @ self.items

    def _correlation(self, cells: Cells) -> Correlation:
        return intraclass(cells, self.rho or 0.0) if self.options.xi is None else supplied(cells, self.options.xi)

    @cached_property
    def cp(self) -> Cp:
        return Cp(self.fit)

    @cached_property
    def cv(self) -> CrossValidation:
        return CrossValidation(self.fit, self.options.folds)

    @cached_property
    def _noise(self) -> Array:
        return self.items @ self.residual @ self.items

    @cached_property
    def blocks(self) -> Array:
        side, spread = self.objects, self.fit.spread
        pulled, coupled = spread.times(side.shared), side.coupling * side.shared
        variances = (
            side.diagonal**2 * spread.diagonal()
            + 2 * side.diagonal * coupled * pulled
            + coupled**2 * (side.shared @ pulled)
        )
        return variances[:, None, None] * self._noise

    def covariance_times(self, contrasts: Array) -> Array:
        return self._noise @ self.objects.times(self.fit.spread.times(self.objects.times(contrasts)))

    @property
    def _leverages(self) -> Array:
        return self.objects.diagonal + self.objects.coupling * self.objects.shared**2

    @property
    def gains(self) -> Array:
        return self._leverages[:, None, None] * self.items

    def cp_shares(self) -> Array:
        """Return each evaluator's own terms of (15), which add up to it."""
        cells, traces, size = self.cells, self.fit.item_traces, len(self.cells.evaluators)
        kept = traces @ (1 - item_losses(cells.n_items, np.array(self.penalty[1:]))[:, 0])
        misfit = self.fit.correlation.quadratics(cells, cells.residuals(self.scores[cells.object]), self.fit.precision)
        return misfit + sum_by(
            cells.evaluator, cells.count * (2 * kept * self._leverages[cells.object] - traces.sum()), size
        )

    def prediction_error(self, held_out: Cells) -> float:
        """Return (16), averaged over the evaluators of ``held_out``."""
        cells = _complete(held_out)
        residuals = cells.residuals(self.expected(Places.of(cells, self.cells)))
        return float(self._correlation(cells).quadratics(cells, residuals, self.fit.precision).mean())

    def unshrunk(self) -> Estimate:
        return Means(self.cells)

    def stats(self) -> dict[str, object]:
        point = np.array(self.penalty[:1]), np.array(self.penalty[1:])
        return {
            "tune": self.options.tune,
            "lambda": self.penalty[0],
            "mu": self.penalty[1],
            "rho": np.nan if self.rho is None else float(self.rho),
            "df": self.objects.trace * float(np.trace(self.items)),
            "cp": float(self.cp.surface(*point)[0, 0]),
            **({"cv": float(self.cv.surface(*point)[0, 0])} if self.options.tune == "cv" else {}),
        }

    def notes(self) -> list[str]:
        notes = []
        if dropped := self.given.rows - self.cells.rows:
            notes.append(f"Left out {counted(dropped, 'row')} with a missing item, which the pooled method would use.")
        if len(lost := self.given.objects.difference(self.cells.objects)):
            notes.append(f"No complete row is left for {listing(lost)}, so there is no score.")
        if round(self.fit.item_traces.sum()) < self.cells.n_items:
            notes.append("Some items are constant or follow from others. C_p counts only the directions that vary.")
        return notes
