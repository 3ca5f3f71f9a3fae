"""``regress`` and ``regress_arrays``."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, TypedDict, Unpack, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import RidgewiseError, check_number, raise_warnings, refuse_options
from ..files.options import as_tuple
from ..formulas.array_design import array_problem
from ..formulas.frame_design import Problem, formula_problem
from ..formulas.parsing import parse_covariates
from ..frames.columns import aligned, alignment_doubts, find_column
from ..names import Covariance, FamilyName, LinkName, RegressionMethod, Scale, Tune
from ..numerics.arrays import Array
from ..numerics.threads import NARROW, single_blas_thread
from ..options.record import Arguments
from ..options.regression import REGRESS
from ..regression.adaptive.fit import fit_adaptive
from ..regression.categorical.fit import ClassFit, fit_classes
from ..regression.glm.fit import fit_glm
from ..regression.linear.fit import Fit, Request, fit_linear
from ..regression.linear.folds import make_folds
from ..regression.linear.principal_directions import Layout
from ..regression.linear.rules import Target
from ..results.base import given_settings
from ..results.class_tables import ClassTables
from ..results.regression import RegressionResult
from ..results.regression_tables import RegressionTables
from ..results.result_set import ResultSet
from ..sources.dask_feed import is_dask
from ..sources.source import Source, open_source
from .class_order import class_order
from .keywords import ByRow, Folding, Terms, filled
from .regression_options import RegressionOptions


def _unpenalized(wanted: Terms | None, problem: Problem) -> Array:
    """Flag the columns named by term, by column or by position."""
    encoding = problem.encoding
    flags = np.zeros(len(encoding.names), bool)
    for entry in as_tuple(wanted.tolist() if isinstance(wanted, np.ndarray) else wanted):
        if isinstance(entry, int | np.integer) and not isinstance(entry, bool):
            flags[int(check_number("A position in unpenalized", entry, 0, len(flags) - 1))] = True
        elif not (entry == "Intercept" and problem.intercept):
            known = dict.fromkeys([*encoding.term_labels, *encoding.names])
            if entry not in known and "(" in str(entry):  # so that np.log(x) finds log(x)
                entry = ":".join(each.label for each in parse_covariates(entry, encoding.columns)[0][-1])
            name = find_column(entry, known, "unpenalized")
            flags |= (np.array(encoding.term_labels) == name) | (np.array(encoding.names) == name)
    return flags


def _request(problem: Problem, options: RegressionOptions, folds: Folding | None) -> Request:
    return Request(
        options.method,
        options.tune,
        options.penalty,
        Layout(problem.intercept, _unpenalized(options.unpenalized, problem), options.scale),
        options.covariance or ("posterior" if options.cluster is None else "cluster"),
        options.level,
        make_folds(folds, problem.rows, problem.groups),
        options.shared_penalty,
    )


def _fits(problem: Problem, options: RegressionOptions, request: Request) -> Sequence[Fit | ClassFit]:
    if len(problem.responses) == 1:
        refuse_options("to one response", shared_penalty=options.shared_penalty)
    elif options.outcome == "classes" or not options.made_family.is_linear:
        raise RidgewiseError(
            "Several responses at once need a linear model. Fit each one of a GLM on its own.", argument="formula"
        )
    if options.outcome == "classes":
        if options.family == "ordinal" and not problem.intercept:
            raise RidgewiseError(
                "An ordinal model's thresholds are its intercepts, so it cannot do without one.", argument="intercept"
            )
        if options.family == "multinomial" and problem.encoding.offsets:
            raise RidgewiseError(
                "A multinomial model takes no offset, since it would move every class alike.", argument="formula"
            )
        labels, notes = class_order(problem, options.family, options.classes)
        problem = replace(problem, notes=problem.notes + notes)
        return [fit_classes(problem, request, options.family, options.link or "logit", labels)]
    if not (family := options.made_family).is_linear:
        return [fit_glm(problem, request, family)]
    return (fit_adaptive if options.method == "adaptive" else fit_linear)(problem, request)


def _result(
    fit: Fit | ClassFit, options: RegressionOptions, settings: Arguments, source: Source | None
) -> RegressionResult:
    if source is not None and not source.in_memory:  # the last batches may have added to the reader's notes
        fit = replace(fit, problem=replace(fit.problem, origin=source.origin))
    inputs = source.paths if source else ()
    if isinstance(fit, ClassFit):
        return RegressionResult(ClassTables.of(fit, settings, inputs))
    return RegressionResult(RegressionTables.of(fit, options.made_family, settings, inputs))


def _fit(
    problem: Problem, options: RegressionOptions, settings: Arguments, source: Source | None
) -> RegressionResult | ResultSet[RegressionResult]:
    folds = options.folds
    if isinstance(folds, pd.Series) and problem.index is not None:
        doubts = alignment_doubts({"folds": folds}, problem.index)
        folds, problem = aligned(folds, problem.index, "folds"), replace(problem, notes=problem.notes + doubts)
    if not problem.intercept and not problem.rows.width:
        raise RidgewiseError("The model has no term at all. Add a predictor or an intercept.", argument="formula")
    request = _request(problem, options, folds)
    with single_blas_thread(problem.rows.width <= NARROW):
        results = [_result(fit, options, settings, source) for fit in _fits(problem, options, request)]
    members = dict(zip(problem.responses, results, strict=True))
    result = results[0] if len(results) == 1 else ResultSet("response", members)
    raise_warnings(result._showing().warnings, stacklevel=4)
    return result


class ArrayKeywords(TypedDict, total=False):
    """The signatures below, as the overloads need them."""

    method: RegressionMethod
    tune: Tune | Target
    penalty: ArrayLike | None
    scale: Scale
    intercept: bool
    family: FamilyName
    link: LinkName | None
    power: float | None
    shape: float | None
    classes: Sequence[object] | None
    weights: ByRow | None
    offset: ByRow | None
    trials: ByRow | None
    unpenalized: Terms | None
    covariance: Covariance | None
    cluster: ByRow | None
    level: float
    folds: Folding | None
    groups: ByRow | None
    scheduler: str | None


class FormulaKeywords(ArrayKeywords, total=False):
    batch_rows: int | None


@overload
def regress(
    formula: str, data: object, *, shared_penalty: Literal[True], **keywords: Unpack[FormulaKeywords]
) -> ResultSet[RegressionResult]: ...
@overload
def regress(
    formula: str, data: object, *, shared_penalty: Literal[False] = False, **keywords: Unpack[FormulaKeywords]
) -> RegressionResult: ...
@overload
def regress(
    formula: str, data: object, *, shared_penalty: bool, **keywords: Unpack[FormulaKeywords]
) -> RegressionResult | ResultSet[RegressionResult]: ...
def regress(
    formula: str,
    data: object,
    *,
    method: RegressionMethod = "ridge",
    tune: Tune | Target = "auto",
    penalty: ArrayLike | None = None,
    scale: Scale = "unit",
    intercept: bool = True,
    family: FamilyName = "gaussian",
    link: LinkName | None = None,
    power: float | None = None,
    shape: float | None = None,
    classes: Sequence[object] | None = None,
    weights: ByRow | None = None,
    offset: ByRow | None = None,
    trials: ByRow | None = None,
    unpenalized: Terms | None = None,
    covariance: Covariance | None = None,
    cluster: ByRow | None = None,
    level: float = 0.95,
    folds: Folding | None = None,
    groups: ByRow | None = None,
    shared_penalty: bool = False,
    batch_rows: int | None = None,
    scheduler: str | None = None,
) -> RegressionResult | ResultSet[RegressionResult]:
    """Fit a shrinkage regression. Ridge minimises ``deviance + k ||β||²`` over the scaled, penalised columns.

    Returns a `RegressionResult`, or for several responses (``"a + b ~ ."``) a `ResultSet` of them. A type checker
    cannot see that in a formula, so unless they share a penalty, cast the result to ``ResultSet[RegressionResult]``.

    Args:
        formula: Such as ``"y ~ ."`` or ``"y ~ log(a) + b * site"``.
        data: A pandas, Polars, Arrow or Dask frame, or a path, folder or glob.
        method: ridge, adaptive (a penalty for each term), ols, generalized, pcr, stein or one-step.
        tune: auto, cb, gcv, loo, reml, aicc, bic, cv, a classical rule (hk, hkb, lw, kibria-am,
            kibria-gm, kibria-median, srw), `DegreesOfFreedom`, `Displacement` or `Radius`.
        penalty: A fixed value in place of tuning: k, or t for pcr, c for stein, the k_j for generalized.
        scale: Penalise columns of length 1 (unit), of standard deviation 1 (sd), or as they are (none).
        family: gaussian, binomial, poisson, gamma, inverse-gaussian, negative-binomial (with
            ``shape``, or it is estimated), tweedie (with ``power``), quasi-binomial, quasi-poisson,
            multinomial or ordinal.
        link: identity, log, logit, probit, cloglog, loglog, cauchit, inverse, inverse-square or sqrt.
        classes: For multinomial and ordinal: the response's values in order, from low to high.
        weights: Precision weights. Like ``offset`` and ``trials``: a column, an expression, an array or a number.
        unpenalized: Terms that are not shrunk.
        covariance: posterior (the default), sandwich, robust, or cluster with a ``cluster`` column.
        level: Of all intervals.
        folds: For cv: a number (10 by default), each row's fold, a scikit-learn splitter, or (train, test) positions.
        groups: For cv: a column whose equal values stay in one fold.
        shared_penalty: Choose one penalty for all responses.
        batch_rows: Read a path in batches of this many rows, even if it is small.
        scheduler: The address of a Dask scheduler to run on.
    """
    given = REGRESS.spelt(locals())
    options = filled(RegressionOptions, given).checked()
    source = open_source(data, None, batch_rows, scheduler)
    with source.explaining():
        problem = formula_problem(formula, source, options.sides, intercept, options.outcome)
    return _fit(problem, options, given_settings(regress, given), source)


@overload
def regress_arrays(
    X: object, y: object, *, shared_penalty: Literal[True], **keywords: Unpack[ArrayKeywords]
) -> ResultSet[RegressionResult]: ...
@overload
def regress_arrays(
    X: object, y: object, *, shared_penalty: Literal[False] = False, **keywords: Unpack[ArrayKeywords]
) -> RegressionResult: ...
@overload
def regress_arrays(
    X: object, y: object, *, shared_penalty: bool, **keywords: Unpack[ArrayKeywords]
) -> RegressionResult | ResultSet[RegressionResult]: ...
def regress_arrays(
    X: object,
    y: object,
    *,
    method: RegressionMethod = "ridge",
    tune: Tune | Target = "auto",
    penalty: ArrayLike | None = None,
    scale: Scale = "unit",
    intercept: bool = True,
    family: FamilyName = "gaussian",
    link: LinkName | None = None,
    power: float | None = None,
    shape: float | None = None,
    classes: Sequence[object] | None = None,
    weights: ByRow | None = None,
    offset: ByRow | None = None,
    trials: ByRow | None = None,
    unpenalized: Terms | None = None,
    covariance: Covariance | None = None,
    cluster: ByRow | None = None,
    level: float = 0.95,
    folds: Folding | None = None,
    groups: ByRow | None = None,
    shared_penalty: bool = False,
    scheduler: str | None = None,
) -> RegressionResult | ResultSet[RegressionResult]:
    """Fit `regress` to a matrix: a NumPy, SciPy sparse or Dask array, or a frame of numbers.

    ``y`` is a vector, or has a column for each response. Columns without names are x1, x2 and so on,
    and ``unpenalized`` also takes positions from 0. X is not copied, so leave it unchanged until you
    have the tables you need.
    """
    given = REGRESS.spelt(locals())
    options = filled(RegressionOptions, given).checked()
    if not is_dask(X):
        refuse_options("to data in memory; pass a Dask array", scheduler=scheduler)
    problem = array_problem(X, y, options.sides, intercept, options.outcome, scheduler)
    return _fit(problem, options, given_settings(regress_arrays, given), None)
