"""``ratings``."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypedDict, Unpack, overload

from numpy.typing import ArrayLike

from ..errors import raise_warnings
from ..files.options import as_tuple
from ..layouts.layout import Roles
from ..layouts.of_logs import direction_doubts
from ..layouts.opening import open_questionnaire
from ..names import Algorithm, GmanovaTune, RatingsMethod
from ..options.ratings import RATINGS
from ..results.base import given_settings
from ..results.ratings import RatingsResult
from ..results.result_set import ResultSet
from .keywords import ByRow, Codes, Columns, Evaluator, Evaluators, ItemWeights, Labels, LayoutSource, filled
from .ratings_fitting import fit_groups
from .ratings_options import RatingsOptions


class RatingsKeywords(TypedDict, total=False):
    """The signature below, as the overloads need it."""

    evaluator: Evaluator | None
    object: Columns | None
    facets: Columns | None
    covariates: Columns | None
    items: Columns | None
    item: str | None
    score: str | None
    wide: str | None
    labels: Labels | None
    missing: Codes | None
    layout: LayoutSource | None
    weights: ByRow | None
    method: RatingsMethod
    exclude: Evaluators | None
    profile: bool
    item_weights: ItemWeights | None
    reverse: Columns | None
    lower_is_better: bool
    join_names: bool
    level: float
    algorithm: Algorithm | None
    covariances: Mapping[str, ArrayLike] | None
    rho: float | None
    xi: ArrayLike | None
    tune: GmanovaTune | None
    penalty: tuple[float, float] | None
    folds: int | None
    batch_rows: int | None
    scheduler: str | None


@overload
def ratings(data: object, *, by: None = None, **keywords: Unpack[RatingsKeywords]) -> RatingsResult: ...
@overload
def ratings(data: object, *, by: str, **keywords: Unpack[RatingsKeywords]) -> ResultSet[RatingsResult]: ...
def ratings(
    data: object,
    *,
    evaluator: Evaluator | None = None,
    object: Columns | None = None,
    facets: Columns | None = None,
    covariates: Columns | None = None,
    items: Columns | None = None,
    item: str | None = None,
    score: str | None = None,
    wide: str | None = None,
    labels: Labels | None = None,
    missing: Codes | None = None,
    layout: LayoutSource | None = None,
    weights: ByRow | None = None,
    by: str | None = None,
    method: RatingsMethod = "pooled",
    exclude: Evaluators | None = None,
    profile: bool = False,
    item_weights: ItemWeights | None = None,
    reverse: Columns | None = None,
    lower_is_better: bool = False,
    join_names: bool = False,
    level: float = 0.95,
    algorithm: Algorithm | None = None,
    covariances: Mapping[str, ArrayLike] | None = None,
    rho: float | None = None,
    xi: ArrayLike | None = None,
    tune: GmanovaTune | None = None,
    penalty: tuple[float, float] | None = None,
    folds: int | None = None,
    batch_rows: int | None = None,
    scheduler: str | None = None,
) -> RatingsResult | ResultSet[RatingsResult]:
    """Score and rank objects from evaluators' ratings on one or more items.

    The pooled method fits a term for the object, the evaluator, each facet, and the object's interaction
    with each of those, where the design can show it. Each term's covariance across items is estimated
    from the data. Returns a `RatingsResult`, or with ``by`` a `ResultSet`.

    Args:
        data: A pandas, Polars, Arrow or Dask frame, or a path, an archive, a folder, a glob or a list of paths.
            Whatever the next arguments leave open is worked out from it, where one reading is clear: see `inspect`.
        evaluator: The column that says who rated, or several that do together. False says that there is none.
        object: The column that says what was rated, or several.
        facets: For pooled and robust: columns that ratings share, such as the prompt or the session. A score is for an
            average level of each, but a facet that is constant within each object counts in its score.
        covariates: For pooled and robust: the right side of a formula, such as ``"position + C(lab)"``. A score is
            at the average of those that vary within objects.
        items: The columns of scores, by name or by a pattern with ``*``. By default, all that look like scores.
        item: With one row for each answer, the column that names the item; ``score`` holds the answer.
        wide: What the headers say, such as ``"{object}_{item}"`` or ``"judge{evaluator}"``.
        labels: Text answers from the lowest up, or a dict of answer to number (None for no answer).
        missing: Answers that mean "no answer", such as 99.
        layout: What `inspect` returned or saved, in place of the arguments above but for facets and covariates.
        weights: Survey weights, one for each evaluator, as a column or an array by row.
        by: A column whose groups are fitted separately.
        method: pooled, gmanova, means, or robust, which learns each evaluator's use of the scale and noise.
        exclude: A list of evaluators to leave out, or ``"flagged"`` for the erratic and straight-lining ones.
        profile: The items describe the objects, as sweetness does, so show no ranking and name no best.
        item_weights: The items' weights in the overall score. An item left out of a dict gets none.
        reverse: Items on which low is good, for the overall score. With ``lower_is_better``, those on which high is.
        lower_is_better: Low is good, as with errors. Scores keep their units, and the lowest ranks first.
        join_names: Count objects or evaluators as one if their names differ only in case, spacing or a final mark.
        level: Of all intervals.
        algorithm: For pooled and robust: auto, reml (exact), itemwise (exact for each item), or moments (linear in the
            number of ratings).
        covariances: For pooled: a fixed covariance for each source of variance.
        rho: For gmanova: the correlation within an evaluator. It is estimated by default.
        xi: For gmanova: the whole matrix Ξ, for an evaluator's rows in the order of the objects.
        tune: For gmanova: cp (the default), or cv over evaluators, one at a time or in ``folds``.
        penalty: For gmanova: a fixed (λ, μ).
        batch_rows: Read a path in batches of this many rows, even if it is small.
        scheduler: The address of a Dask scheduler to run on.
    """
    given = RATINGS.spelt(locals())
    roles, options = filled(Roles, given), filled(RatingsOptions, given)
    options.check(roles)
    questionnaire, found = open_questionnaire(data, roles, layout, batch_rows, scheduler)
    if (log := questionnaire.source.log) is not None and not profile:
        doubts = direction_doubts(log, questionnaire.items, as_tuple(reverse), lower_is_better, bool(items or layout))
        questionnaire = replace(questionnaire, notes=[*questionnaire.notes, *doubts])
    results = fit_groups(questionnaire, options, reverse, given_settings(ratings, given))
    for each in results.values():
        each._tables.provenance.layout = replace(found, items=questionnaire.items)
    result = results[""] if by is None else ResultSet(str(questionnaire.roles.by), results)
    raise_warnings(result._showing().warnings)
    return result
