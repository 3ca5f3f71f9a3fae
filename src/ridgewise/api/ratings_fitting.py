"""From a questionnaire to the result of each of its groups."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, cast

import numpy as np

from ..errors import RidgewiseError, check_number, listing
from ..files.options import as_tuple
from ..frames.columns import codes_in, find_column
from ..layouts.questionnaire import Answers, Questionnaire
from ..notes import Doubt, Note, Remedy, doubts_first, prefixed
from ..numerics.arrays import Array
from ..results.base import Provenance
from ..results.ratings import RatingsResult
from ..results.ratings_tables import RatingsTables
from ..scoring.cells import Cells
from ..scoring.estimate import Estimate
from ..scoring.excluding import check_known, chosen_evaluators, excluded, note_on_exclusion, without_evaluators
from ..scoring.gmanova.fit import Gmanova
from ..scoring.means import Means
from ..scoring.merging import combine
from ..scoring.objects import View
from ..scoring.overlooked import find_overlooked
from ..scoring.pooled.fit import Pooled
from ..scoring.pooled.fitting import fit_pooled
from ..scoring.robust.fitting import doubt_of_the_leader, fit_robust
from ..scoring.tally import Ratings, answer_scales, tally
from .ratings_options import RatingsOptions


def _ranges_of_all(groups: Iterable[Ratings]) -> dict[str, tuple[float, float]]:
    """Return each item's lowest and highest answer in the whole study, so that all groups mirror it alike."""
    ranges: dict[str, tuple[float, float]] = {}
    for rated in groups:
        for item, (low, high) in zip(rated.items, rated.ranges, strict=True):
            lowest, highest = ranges.get(item, (low, high))
            ranges[item] = min(low, lowest), max(high, highest)
    return ranges


def _overall(rated: Ratings, known: list[str], item_weights: Any, reverse: Any) -> tuple[Array, float, list[str]]:
    """Return the overall score's weights and constant, and a note on reversed items."""
    if item_weights is None:
        item_weights = dict.fromkeys(known, 1.0)
    elif not hasattr(item_weights, "items"):
        if np.shape(item_weights) != (len(known),):
            raise RidgewiseError(f"item_weights needs one number for each of {listing(known)}, or a dict by name.")
        item_weights = dict(zip(known, item_weights, strict=True))
    given = {
        find_column(name, known, "item_weights"): check_number(f"The weight of {name!r}", weight, 0, 1e300)
        for name, weight in item_weights.items()
    }
    weights = np.array([given.get(item, 0.0) for item in rated.items])
    if not weights.any():
        raise RidgewiseError("item_weights must give some answered item a weight above 0.")
    flipped = np.isin(rated.items, [find_column(name, known, "reverse") for name in as_tuple(reverse)])
    weights /= weights.sum()
    turned = [
        f"{item!r} as {low + high:g} − answer"
        for item, (low, high), flip in zip(rated.items, rated.ranges, flipped, strict=True)
        if flip
    ]
    notes = [f"The overall score counts {', '.join(turned)}, the mirror image within its range."] if turned else []
    if unnamed := [item for item in rated.items if item not in given]:
        notes.append(f"The overall score leaves out {listing(unnamed)}, for which item_weights has no weight.")
    spans = np.ptp(rated.ranges, axis=1)[weights > 0]
    if spans.max() > 8 * np.min(spans[spans > 0], initial=np.inf):
        notes.append(
            "The items are on very different scales, so the widest rules the overall score. Item weights can "
            "even that out."
        )
    return np.where(flipped, -weights, weights), float(weights @ (flipped * rated.ranges.sum(axis=1))), notes


def _single_ratings(questionnaire: Questionnaire, group: str | None, gone: Any) -> Cells:
    return without_evaluators(tally(questionnaire, pool_repeats=False)[group].cells, gone)[0]


def _part_of(sample: Answers, group: str | None, items: list[str], answered: list[str]) -> Answers:
    rows = slice(None) if group is None else codes_in(sample.ids["by"], [group]) == 0
    return Answers(sample.ids[rows], sample.scores[rows][:, np.isin(items, answered)])


def _unused_columns(tables: RatingsTables, rated: Ratings, sample: Answers, notes: list[str]) -> list[str]:
    """Add to ``notes`` a warning of a column that should be a facet. Only the pooled model's residuals can show one."""
    estimate, pooled = (
        tables.view.estimate,
        "" if isinstance(tables.view.estimate, Pooled) else " the pooled method and",
    )
    found = find_overlooked(fit_pooled(combine([rated.cells]), rated.items) if pooled else estimate, sample)
    if found.facets:
        tables.overlooked, facets = found.facets, as_tuple(tables.roles.facets)
        others = f" The same may hold for {listing(found.facets[1:])}." * (len(found.facets) > 1)
        method = {"method": "pooled"} if pooled else {}
        warning = Doubt(
            f"Ratings that share a value of {found.facets[0]!r} agree more than this model allows, so its error bars "
            f"and chances cannot be trusted.{others}",
            *(Remedy(f"Add {name} as a facet", {"facets": [*facets, name], **method}) for name in found.facets[:3]),
            code="overlooked-facet",
            columns=found.facets,
        )
        notes = [warning, *notes]
    return notes + [
        Note(
            f"Evaluators who differ in {name!r} rate the objects differently. The scores are for the panel's own mix "
            "of them.",
            Remedy("Fit each kind apart", {"by": name}),
            code="evaluator-segments",
            column=name,
        )
        for name in found.segments
    ]


@dataclass(frozen=True)
class _Study:
    """What the fits of all groups share."""

    questionnaire: Questionnaire
    options: RatingsOptions
    reverse: Any
    excluded: list[Any] | None
    ends: dict[str, tuple[float, float]]
    sample: Answers | None  # with the columns that the fit does not use
    provenance: Provenance

    def _ends_of(self, rated: Ratings) -> Array:
        return np.array([self.ends[item] for item in rated.items])

    def _estimate(self, rated: Ratings) -> Estimate:
        options, algorithm = self.options, self.options.algorithm or "auto"
        if options.method == "pooled":
            return fit_pooled(rated.cells, rated.items, algorithm, options.covariances, rated.covariate_columns)
        if options.method == "robust":
            return fit_robust(rated.cells, rated.items, answer_scales(rated.ranges), algorithm, rated.covariate_columns)
        return Gmanova(rated.cells, options.for_gmanova()) if options.method == "gmanova" else Means(rated.cells)

    def _view(self, rated: Ratings) -> tuple[View, list[str]]:
        weights, constant, notes = _overall(
            replace(rated, ranges=self._ends_of(rated)),
            self.questionnaire.items,
            self.options.item_weights,
            self.reverse,
        )
        return View(
            self._estimate(rated), rated.items, weights, constant, self.options.level, self.options.lower_is_better
        ), notes

    def _doubted(self, tables: RatingsTables, group: str | None, rated: Ratings, notes: list[str]) -> list[str]:
        """Add to ``notes`` any warning of an overlooked facet, or of careless evaluators."""
        estimate = tables.view.estimate
        if self.sample is not None:
            notes = _unused_columns(
                tables, rated, _part_of(self.sample, group, self.questionnaire.items, rated.items), notes
            )
        is_screened = self.options.covariances is None and not (self.options.profile or estimate.warnings())
        if is_screened and type(estimate) is Pooled and (found := doubt_of_the_leader(estimate, tables.view.weights)):
            tables.careless, tables.careless_evaluators = True, cast(list[str], found.facts["evaluators"])
            return [*notes, found]
        return notes

    def fit(self, group: str | None, everyone: Ratings) -> RatingsResult:
        questionnaire, (view, notes) = self.questionnaire, self._view(everyone)
        rated, gone = excluded(everyone, chosen_evaluators(view, self.excluded))
        if len(gone):
            before, view = view, self._view(rated)[0]
            notes.append(note_on_exclusion(before, view, gone, everyone.cells.rows - rated.cells.rows))
        elif self.excluded is None:
            notes.append("No evaluator is erratic or straight-lining, so nobody was left out.")
        tables = RatingsTables(lambda: view, questionnaire.roles, questionnaire.covariates, self.provenance)
        tables.ranges, tables.ends, tables.profile = (
            answer_scales(rated.ranges),
            self._ends_of(rated),
            bool(self.options.profile),
        )
        if len(rated.cells) < rated.cells.rows:
            tables.single_ratings = partial(_single_ratings, questionnaire, group, gone)
        own = [*view.estimate.notes(), *view.estimate.warnings()]
        notes = [*questionnaire.source.origin.notes, *rated.notes, *notes, *own]
        tables.warnings, tables.notes = doubts_first(self._doubted(tables, group, rated, notes))
        return RatingsResult(tables)


def fit_groups(
    questionnaire: Questionnaire, options: RatingsOptions, reverse: Any, settings: dict[str, Any]
) -> dict[str, RatingsResult]:
    """Return each group's result. Without groups, the one result has the key ""."""
    source, named = questionnaire.source, options.excluded()
    sample = questionnaire.with_unused() if questionnaire.with_unused else None
    provenance = Provenance(source.origin, settings, source.paths)
    results, groups = {}, tally(questionnaire, pool_repeats=options.xi is None)
    check_known(named or (), list(groups.values()))
    study = _Study(questionnaire, options, reverse, named, _ranges_of_all(groups.values()), sample, provenance)
    for group, rated in groups.items():
        try:
            results[group or ""] = study.fit(group, rated)
        except RidgewiseError as error:
            if group is None:
                raise
            raise RidgewiseError(prefixed(f"In the group {group!r}: ", error.note)) from error
    return results
