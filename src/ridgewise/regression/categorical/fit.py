"""A multinomial or ordinal fit at its chosen penalty, and what follows from it on request."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from ... import limits
from ...errors import RidgewiseError, listing
from ...formulas.blocks import Block
from ...formulas.frame_design import Problem
from ...notes import Doubt, Note, Remedy
from ...numerics.arrays import Array, psd_root, ratio
from ...numerics.column_shapes import Extremes
from ..linear.covariance import averaged_spread, cluster_meat, robust_meat
from ..linear.decomposition import Decomposition
from ..linear.fit import Request, Stats, check_rows
from ..linear.predictor import Spread, Support
from ..linear.row_passes import decompose, summarise
from ..linear.tuning import Choice, choice_of
from ..newton import converge
from ..remarks import POSITIVE_PENALTY, design_notes, weight_doubts
from ..tuner import Tuned, tune_penalty
from .deletion import Deletion
from .likelihoods import Likelihood, make_likelihood
from .predictor import ClassPredictor
from .solver import Diagonalised, Rotation, Solver, State, predictors
from .tuning import ClassCriteria, criterion_at, deletion_at, floored

_RARE = 5  # rows of a class


def _row_scores(
    rotate: Rotation, likelihood: Likelihood, parameters: Array, block: Block
) -> tuple[Array, Array | None]:
    """Return each row's gradient, n × P, and its cluster."""
    z = predictors(likelihood, parameters, block := rotate(block))
    score = likelihood.score(z, block.y, likelihood.log_chances(z)) * np.asarray(block.weights)[:, None]
    return likelihood.gathered(block.x[:, :, None] * score[:, None]), block.cluster


@dataclass(frozen=True)
class ClassFit:
    problem: Problem
    request: Request
    family: str
    labels: list[str]
    counts: Array  # two rows: each class's number of rows, and its weight
    design: Decomposition
    support: Support
    solver: Solver
    tuned: Tuned[State]
    null: State  # with no predictor

    @cached_property
    def model(self) -> Diagonalised:
        return self.solver.diagonalised(self.tuned.state)

    @cached_property
    def choice(self) -> Choice:
        return choice_of(self.model.spectrum, "ridge", self.tuned.tune, self.tuned.penalty)

    @property
    def df(self) -> float:
        return self.model.spectrum.free + float(self.choice.kept.sum())

    @cached_property
    def deletion(self) -> Deletion:
        return deletion_at(self.solver, self.tuned.state, self.model, self.tuned.penalty)

    def _spread(self) -> tuple[Spread, float]:
        """Return the parameters' covariance at the penalty, and the degrees of freedom of its intervals."""
        kind, penalty, half, rows = self.request.covariance, self.tuned.penalty, self.deletion.half, self.problem.rows
        none, degrees = np.zeros(len(half)), np.inf
        if kind == "posterior":  # (H + kS)⁻¹
            return Spread(none, half, 1 / penalty if penalty and self.design.basis.nullity else 0.0, 1.0), degrees
        scores = partial(_row_scores, self.solver.rotation, self.solver.likelihood, self.tuned.state.parameters)
        if kind == "sandwich":
            meat = self.tuned.state.information
        elif kind == "robust":
            meat = rows.reduce(partial(robust_meat, scores)) * self.solver.n / max(1.0, self.solver.n - self.df)
        else:
            meat, clusters = cluster_meat(rows, scores, len(half))
            meat, degrees = meat * clusters / (clusters - 1), clusters - 1.0
        return Spread(none, half @ (half.T @ psd_root(meat)), 0.0, 1.0), degrees

    @cached_property
    def predictor(self) -> ClassPredictor:
        (spread, degrees), model, basis = self._spread(), self.model, self.design.basis
        widened = spread
        if self.request.covariance == "posterior" and self.tuned.tune != "fixed":
            averaged = averaged_spread(model.spectrum, replace(basis, free=model.spectrum.free), self.choice)
            if averaged is not None:
                half = np.hstack([model.directions * averaged.diagonal, model.directions @ averaged.dense])
                widened = Spread(spread.diagonal, half, averaged.unseen_variance, 1.0)
        parameters, likelihood = self.tuned.state.parameters, self.solver.likelihood
        return ClassPredictor(basis, likelihood, self.labels, parameters, spread, widened, degrees, self.support)

    def stats(self) -> Stats:
        state, penalty = self.tuned.state, self.tuned.penalty
        terms = self.design.basis.width + bool(self.design.basis.level)
        return {
            "n": self.solver.n,
            "method": "ridge",
            "tune": self.tuned.tune,
            "penalty": penalty,
            "df": self.df,
            "deviance": state.deviance,
            **{name: float(criterion_at(self.solver, state, name, penalty)) for name in ("reml", "aicc", "bic")},
            "r_squared": max(0.0, 1 - float(ratio(state.deviance, self.null.deviance))),
            "response": self.problem.responses[0],
            "classes": tuple(self.labels),
            "family": self.family,
            "link": self.solver.likelihood.link,
            "n_terms": terms,
            "n_parameters": len(self.solver.likelihood.of_parameters(np.ones(terms))),
            "scale": self.request.layout.scale,
            "covariance": self.request.covariance,
            "level": self.request.level,
        }

    def confusion(self) -> pd.DataFrame:
        table = self.solver.reduce(partial(self.deletion.held_out), self.deletion.width)[1]
        return pd.DataFrame(table, pd.Index(self.labels, name="observed"), pd.Index(self.labels, name="predicted"))

    def classes(self) -> pd.DataFrame:
        columns = {"n": self.counts[0].astype(int), "share": self.counts[1] / self.counts[1].sum()}
        return pd.DataFrame(columns, pd.Index(self.labels, name="class"))

    def case_blocks(self) -> Iterator[pd.DataFrame]:
        table = partial(self.deletion.table, self.solver.rotation, self.labels, self.df)
        return self.problem.rows.map(table, max(64, 2**20 // self.deletion.width))

    def warnings(self) -> Iterator[Doubt]:
        if self.tuned.penalty == 0 and self.design.basis.nullity:
            yield Doubt(
                "Some columns are exactly collinear, and nothing is shrunk. Their coefficients are the smallest of "
                "many that fit alike, so their intervals mean nothing. Drop a term, or shrink them.",
                POSITIVE_PENALTY,
                code="unidentified",
            )
        yield from weight_doubts(self.family, self.solver.n, self.solver.weight)
        if self.family == "multinomial" and len(self.labels) > 10 and np.median(self.counts[0]) < 3:
            is_numeric = pd.notna(pd.to_numeric(self.labels, errors="coerce")).all()
            families = ["gaussian", "ordinal"] if is_numeric else ["ordinal"]
            yield Doubt(
                f"{self.problem.responses[0]!r} has {len(self.labels)} classes, most with one or two rows, so it may "
                "be a measurement.",
                *(Remedy(f"Use the {name} family", {"family": name}) for name in families),
                code="many-classes",
                classes=len(self.labels),
            )

    def notes(self) -> Iterator[Note]:
        yield from design_notes(self.design, self.problem.encoding.names)
        if rare := [self.labels[place] for place in np.flatnonzero(self.counts[0] < _RARE)]:
            said = f"There are under {_RARE} rows of {listing(rare)}, so little can be learnt of that class."
            yield Note(said, code="rare-classes", classes=rare)
        if self.tuned.penalty == np.inf and self.tuned.tune != "fixed" and self.model.spectrum.rank:
            said = (
                "The predictors show no signal beyond noise, so the penalty is infinite and their coefficients are 0."
            )
            yield Note(said, code="infinite-penalty")


def _describe(places: Array, block: Block) -> tuple[Extremes | None, Array]:
    y = places[block.y[:, 0].astype(int)]
    return Extremes.of(block.x), np.array([np.bincount(y, each, len(places)) for each in (None, block.weights)], float)


def fit_classes(problem: Problem, request: Request, family: str, link: str, labels: list[str]) -> ClassFit:
    """Minimise ``deviance + k ||scaled β||²``. ``labels`` are the response's classes, in the order wanted."""
    places, rows = np.array(list(map(labels.index, problem.classes))), problem.rows
    summary = summarise(rows, Block.usable, partial(_describe, places))
    extremes, counts = summary.described
    if len(absent := np.array(labels, dtype=object)[counts[0] == 0]):
        raise RidgewiseError(f"Every row of the class {listing(absent)} lacks a predictor. Leave out those rows.")
    check_rows(design := decompose(summary, rows, Block.usable, request.layout, need_rss=False))
    likelihood = make_likelihood(family, len(labels), link)
    solver = Solver(rows, Rotation(design.basis, places), likelihood, problem.encoding.names, design.n, design.weight)
    limits.check_limit(
        "The number of parameters", len(solver.precisions), limits.CLASS_PARAMETERS, "Use fewer columns or classes."
    )
    null = solver.start(counts[1] / counts[1].sum())
    state = converge(solver, null, np.inf)
    null = null if len(design.basis.free_columns) else state  # the two differ only under an offset
    if request.penalty is None:
        tuned = tune_penalty(ClassCriteria(solver), state, str(request.tune))
        if request.tune == "auto":
            tuned = floored(solver, tuned)
    else:
        tuned = Tuned(state, "fixed", request.penalty)
    tuned = Tuned(converge(solver, tuned.state, tuned.penalty), tuned.tune, tuned.penalty)
    return ClassFit(
        problem, request, family, labels, counts, design, Support(extremes.low, extremes.high), solver, tuned, null
    )
