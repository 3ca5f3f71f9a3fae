"""An adaptive fit: one pass and one decomposition, then a rotation of it for each set of prior variances.

See "Adaptive ridge" in docs/mathematics.md.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from ...formulas.blocks import Block
from ...formulas.frame_design import Problem
from ...numerics.arrays import Array, dense, ratio, squared_rows
from ...numerics.column_shapes import Extremes, PowerSums
from ..linear.covariance import averaged_spread
from ..linear.decomposition import Decomposition
from ..linear.fit import Fit, Request, check_rows, varies
from ..linear.predictor import Predictor, Support
from ..linear.row_passes import decompose, least_squares_rows, summarise
from ..linear.tuning import Choice, Tuner
from .coding import Coding, prior_coding
from .loadings import DenseLoadings, Loadings, SparseLoadings, design_loadings, is_sparse_and_wide
from .variances import Ridge, learn_variances

_PLAIN_KURTOSIS = 2.0  # a column with heavier tails than this starts with a smaller prior variance


@dataclass(frozen=True)
class Prior:
    """The columns that have a prior, each scaled so that they start with the same variance."""

    coding: Coding
    loadings: Loadings
    lengths: Array  # of the scaled columns


@dataclass(frozen=True)
class AdaptiveFit(Fit):
    coding: Coding
    lengths: Array  # of the prior's columns
    variances: Array  # their prior variances, in units of σ²
    degrees: Array  # their effective degrees of freedom
    interval_fit: Predictor | None

    @property
    def dispersion(self) -> float:
        return super().dispersion if self.interval_fit is None else self.interval_fit.interval_spread.dispersion

    @cached_property
    def predictor(self) -> Predictor:
        return replace(
            super().predictor, interval_fit=self.interval_fit if self.request.covariance == "posterior" else None
        )

    def penalties(self) -> pd.DataFrame:
        """Return each term's ridge penalty, as on columns of length 1, and the degrees of freedom that it keeps."""
        coding, basis, size = self.coding, self.model.basis, len(self.coding.share)
        columns, counts = (np.bincount(each, minlength=size) for each in (coding.design_term, coding.term))
        variance = ratio(np.bincount(coding.term, self.variances * self.lengths**2, size), counts, 0.0)
        free = np.bincount(coding.design_term[basis.free_columns], minlength=size)
        df = np.bincount(coding.term, self.degrees, size) + free
        labels = pd.Series(self.problem.encoding.term_labels).groupby(coding.design_term).first()
        table = {
            "penalty": np.where(free == columns, 0.0, ratio(1.0, variance, np.inf)),
            "df": df,
            "columns": columns,
            "kept": ratio(df, columns),
        }
        return pd.DataFrame(table).iloc[labels.index].set_axis(pd.Index(labels, name="term"))


def _squared_lengths(model: Decomposition, mixing: sparse.csr_array, of_design: Array) -> Array:
    """Return those of the centred columns XM: their parts along the principal directions and the unpenalized ones."""
    basis = model.basis
    free_directions = basis.matrix()[basis.free_columns, bool(basis.level) : basis.free]
    along_free = np.linalg.lstsq(
        free_directions * basis.lengths[basis.free_columns, None],
        basis.free_fit * basis.lengths[basis.free_columns, None],
    )[0]
    squares = squared_rows(dense(mixing.T @ of_design)) + squared_rows(dense(mixing.T @ along_free.T))
    return np.where(squares > 1e-22 * (abs(mixing).T @ basis.lengths) ** 2, squares, 0.0)


def _prior(problem: Problem, request: Request, model: Decomposition, kurtosis: Array) -> Prior:
    """Give each column the variance 1 / (its sum of squares × its excess of kurtosis), and a category's levels one."""
    basis = model.basis
    coding = prior_coding(problem.encoding, basis.centre, kurtosis, problem.intercept)
    of_design = None if is_sparse_and_wide(model) else design_loadings(model)
    squares = (
        basis.lengths**2
        if of_design is None or problem.encoding.is_plain
        else _squared_lengths(model, coding.mixing, of_design)
    )
    widths, size = squares * np.maximum(1.0, coding.kurtosis / _PLAIN_KURTOSIS), len(coding.share)
    pooled = ratio(
        np.bincount(coding.term, widths, size), np.bincount(coding.term, squares > 0, size) * coding.share, 0.0
    )
    scales = ratio(1.0, np.sqrt(np.where(coding.share[coding.term] < 1, pooled[coding.term], widths)), 0.0)
    penalised = ~request.layout.unpenalized
    used = (scales > 0) & (np.bincount(coding.design_term, penalised, size) > 0)[coding.term]
    root = (sparse.diags_array(penalised * 1.0) @ coding.mixing @ sparse.diags_array(scales)).tocsc()[:, used]
    loadings = SparseLoadings(model, root) if of_design is None else DenseLoadings(model, root, of_design)
    return Prior(
        replace(coding, term=coding.term[used], kurtosis=coding.kurtosis[used]),
        loadings,
        (scales * np.sqrt(squares))[used],
    )


def _rotated(ridge: Ridge) -> tuple[Decomposition, Choice]:
    model = ridge.loadings.rotated(ridge.proportions, ridge.vectors, ridge.spectrum.eigenvalues)
    return model, Choice("adaptive", "posterior", ridge.penalty, ridge.kept, ridge.lost)


def _interval_fit(ridge: Ridge, response: int) -> Predictor | None:
    """Return a fit's posterior under the vague prior on the penalty that ridge's intervals use."""
    model, choice = _rotated(ridge)
    if (spread := averaged_spread(ridge.spectrum, model.basis, choice)) is None:
        return None
    level, slopes = model.level_and_slopes(choice.kept, response)
    return Predictor(model.basis, float(level), slopes, spread, spread, np.inf, 1.0)


def _column_shapes(block: Block) -> tuple[Extremes, PowerSums]:
    extremes = Extremes.of(block.x)
    assert extremes is not None
    return extremes, PowerSums.of(block.x, block.weights, extremes)


def fit_adaptive(problem: Problem, request: Request) -> list[Fit]:
    summary = summarise(problem.rows, least_squares_rows, _column_shapes)
    extremes, powers = summary.described
    check_rows(first := decompose(summary, problem.rows, least_squares_rows, request.layout))
    prior = _prior(problem, request, first, powers.kurtosis)
    support, fits = Support(extremes.low, extremes.high), list[Fit]()
    for response in range(len(problem.responses)):
        spectrum, interval_fit = first.spectrum(response), None
        if spectrum.rank and varies(first, response):
            ridge, before = learn_variances(prior.loadings, prior.coding, spectrum)
            (model, choice), variances, degrees = _rotated(ridge), ridge.variances, ridge.degrees
            interval_fit = _interval_fit(before, response)
        else:
            model, variances, degrees = first, 0 * prior.lengths, 0 * prior.lengths
            choice = Choice("adaptive", "posterior", np.inf, np.zeros(spectrum.rank), np.ones(spectrum.rank))
        tuner = Tuner(model, [response], [model.spectrum(response)], request.folds)
        fits.append(
            AdaptiveFit(
                problem,
                request,
                tuner,
                response,
                choice,
                support,
                prior.coding,
                prior.lengths,
                variances,
                degrees,
                interval_fit,
            )
        )
    return fits
