"""From a questionnaire to the result of each of its groups."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import RidgewiseError, check_number, listing
from ..files.options import as_tuple
from ..frames.columns import codes_in, find_column
from ..layouts.questionnaire import Answers, Questionnaire
from ..notes import Doubt, Note, Remedy, doubts_first, doubts_the_ranking, prefixed
from ..numerics.arrays import Array
from ..numerics.reduction import merge_all
from ..numerics.threads import single_blas_thread
from ..progress import announce, listener
from ..report.protocols import Settings
from ..results.base import Provenance
from ..results.ratings import RatingsResult
from ..results.ratings_tables import RatingsTables
from ..scoring.cells import Cells
from ..scoring.estimate import Estimate
from ..scoring.excluding import check_exclusion, chosen_evaluators, excluded, note_on_exclusion, without_evaluators
from ..scoring.extremes import Judged, doubt_of_strays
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


def _item_weights(wanted: Mapping[str, float] | ArrayLike | None, known: list[str]) -> dict[str, float]:
    if wanted is None:
        return dict.fromkeys(known, 1.0)
    if not hasattr(wanted, "items") and np.shape(wanted) != (len(known),):
        said = f"item_weights needs one number for each of {listing(known)}, or a dict by name."
        raise RidgewiseError(said, code="bad-item-weights", argument="item_weights")
    return {
        find_column(name, known, "item_weights"): check_number(f"The weight of {name!r}", weight, 0, 1e300)
        for name, weight in (
            wanted.items() if hasattr(wanted, "items") else zip(known, np.asarray(wanted, dtype=object), strict=True)
        )
    }


def _note_on_reversal(view: View, ends: Array) -> Note:
    flipped, items = np.signbit(view.weights), np.array(view.items, dtype=object)
    turned = [
        f"{item!r} as {total:g} − answer" for item, total in zip(items[flipped], ends[flipped].sum(axis=1), strict=True)
    ]
    said = f"The overall score counts {', '.join(turned)}, the mirror image within its range."
    if view.lower_is_better or (view.weights > 0).any():
        return Note(said, code="reversed-items")
    arguments = {"lower_is_better": True, "reverse": items[~flipped].tolist() or None}
    return Note(said, Remedy("Keep the answers' own units and rank the lowest first", arguments), code="all-reversed")


def _notes_on_overall(view: View, ends: Array, weighted: Iterable[str]) -> list[str]:
    notes: list[str] = [_note_on_reversal(view, ends)] if np.signbit(view.weights).any() else []
    if unnamed := [item for item in view.items if item not in weighted]:
        notes.append(f"The overall score leaves out {listing(unnamed)}, for which item_weights has no weight.")
    spans = np.ptp(ends, axis=1)[view.weights != 0]
    if spans.max() > 8 * np.min(spans[spans > 0], initial=np.inf):
        said = "The items are on very different scales, so the widest rules the overall score."
        notes.append(Note(said, Remedy("Even that out", {"item_weights": ...}), code="unlike-scales"))
    return notes


def _single_ratings(questionnaire: Questionnaire, group: str | None, gone: pd.Index) -> Cells:
    return without_evaluators(tally(questionnaire, pool_repeats=False)[group].cells, gone)[0]


def _samples(sample: Answers, groups: Sequence[str | None]) -> dict[str | None, Answers]:
    """Return the sampled rows of each group that has some."""
    if list(groups) == [None]:
        return {None: sample}
    codes = codes_in(sample.ids["by"], list(map(str, groups)))
    rows = pd.Series(codes).groupby(codes).indices
    return {groups[code]: Answers(sample.ids.iloc[own], sample.scores[own]) for code, own in rows.items() if code >= 0}


def _unused_columns(
    tables: RatingsTables, rated: Ratings, sample: Answers, options: RatingsOptions
) -> tuple[list[str], list[str]]:
    """Return any warning of a column that should be a facet, and notes on those that part the evaluators."""
    estimate, method = tables.view.estimate, dict[str, object]()
    if not isinstance(estimate, Pooled):  # only its residuals can show one
        estimate, method = fit_pooled(combine([rated.cells]), rated.items), options.as_pooled()
    found, warnings = find_overlooked(estimate, sample), list[str]()
    if found.facets:
        facets = as_tuple(tables.roles.facets)
        others = f" The same may hold for {listing(found.facets[1:])}." if len(found.facets) > 1 else ""
        remedies = []
        for name in found.facets:
            if name not in found.switches:
                remedies.append(Remedy(f"Add {name} as a facet", {"facets": [*facets, name], **method}))
                continue
            terms = " + ".join([*as_tuple(tables.roles.covariates), f"C(`{name}`)"])
            remedies.append(Remedy(f"Allow for the two levels of {name}", {"covariates": terms, **method}))
            if tables.roles.by is None:
                remedies.append(Remedy(f"Fit the two levels of {name} apart", {"by": name}))
        warning = Doubt(
            f"Ratings that share a value of {found.facets[0]!r} agree more than this model allows, so its error bars "
            f"and chances cannot be trusted.{others}",
            *remedies[:3],
            code="overlooked-facet",
            columns=found.facets,
        )
        warnings.append(warning)
    who, objects = tables.nouns.evaluator.many.capitalize(), tables.nouns.object.many
    return warnings, [
        Note(
            f"{who} who differ in {name!r} rate the {objects} differently. The scores are for the panel's own mix."
            if tables.has_evaluators
            else f"How the {objects} compare depends on {name!r}. The scores are for the data's own mix.",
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
    weights: dict[str, float]  # of the items, in the overall score
    reversed_items: list[str]
    excluded: Sequence[object] | None
    judged: dict[str, Judged]  # by item
    samples: dict[str | None, Answers]  # with the columns that the fit does not use
    provenance: Provenance

    def _ends_of(self, rated: Ratings) -> Array:
        """Return the ends of each item's scale in the whole study, so that all groups mirror it alike."""
        of_words = dict(zip(self.questionnaire.items, self.questionnaire.ends, strict=True))
        ends = np.array([[*self.judged[item].ends, *of_words[item]] for item in rated.items])
        return np.column_stack([np.nanmin(ends, axis=1), np.nanmax(ends, axis=1)])

    def _strays(self, rated: Ratings, some_are_excluded: bool) -> list[Doubt]:
        cells, (low, high) = rated.cells, self._ends_of(rated).T
        if some_are_excluded and not np.any(((cells.mean < low) | (cells.mean > high)) & (cells.answers() > 0)):
            return []
        has_layout = "layout" in self.provenance.settings["arguments"]
        missing = None if has_layout else as_tuple(self.questionnaire.roles.missing)
        return doubt_of_strays(rated.extremes, self.judged, missing)

    def _estimate(self, rated: Ratings) -> Estimate:
        options, algorithm = self.options, self.options.algorithm or "auto"
        if options.method == "pooled":
            return fit_pooled(rated.cells, rated.items, algorithm, options.covariances, rated.covariate_columns)
        if options.method == "robust":
            return fit_robust(rated.cells, rated.items, answer_scales(rated.ranges), algorithm, rated.covariate_columns)
        return Gmanova(rated.cells, options.for_gmanova()) if options.method == "gmanova" else Means(rated.cells)

    def _view(self, rated: Ratings) -> View:
        weights = np.array([self.weights.get(item, 0.0) for item in rated.items])
        if not weights.any():
            said = "item_weights must give some answered item a weight above 0."
            raise RidgewiseError(said, code="bad-item-weights", argument="item_weights")
        weights /= weights.sum()
        flipped = np.isin(rated.items, self.reversed_items)
        constant = float(weights @ (flipped * self._ends_of(rated).sum(axis=1)))
        weights, options = np.where(flipped, -weights, weights), self.options
        return View(self._estimate(rated), rated.items, weights, constant, options.level, bool(options.lower_is_better))

    def _doubted(self, tables: RatingsTables, group: str | None, rated: Ratings, notes: list[str]) -> list[str]:
        """Add to ``notes`` any warning of an overlooked facet, or of careless evaluators."""
        view, options = tables.view, self.options
        if (sample := self.samples.get(group)) is not None:
            sample = replace(sample, scores=sample.scores[:, np.isin(self.questionnaire.items, rated.items)])
            warnings, remarks = _unused_columns(tables, rated, sample, options)
            notes = [*warnings, *notes, *remarks]
        if type(view.estimate) is not Pooled or options.covariances is not None or options.profile:
            return notes
        if not rated.cells.has_evaluators or doubts_the_ranking(view.estimate.warnings()):
            return notes
        found = doubt_of_the_leader(view.estimate, view.sign * view.weights)
        return [*notes, options.still_excluding(found)] if found else notes

    def fit(self, group: str | None, everyone: Ratings) -> RatingsResult:
        questionnaire, view, ends = self.questionnaire, self._view(everyone), self._ends_of(everyone)
        notes = _notes_on_overall(view, ends, self.weights)
        rated, gone = excluded(everyone, chosen_evaluators(view, self.excluded))
        if len(gone):
            before, view = view, self._view(rated)
            notes.append(
                note_on_exclusion(before, view, gone, everyone.cells.rows - rated.cells.rows, everyone.cells.nouns)
            )
        elif self.excluded is None:
            notes.append(f"No {everyone.cells.nouns.evaluator} is erratic or straight-lining, so nobody was left out.")
        tables = RatingsTables(lambda: view, questionnaire.roles, questionnaire.covariates, self.provenance)
        tables.ranges, tables.ends, tables.profile = answer_scales(rated.ranges), ends, bool(self.options.profile)
        if len(rated.cells) < rated.cells.rows:
            tables.single_ratings = partial(_single_ratings, questionnaire, group, gone)
        own = [*view.estimate.notes(), *view.estimate.warnings()]
        if rated.cells.facets and not isinstance(view.estimate, Pooled):
            said = f"The {view.estimate.method} method does not allow for {listing(rated.cells.facets)}."
            own.append(Note(said, Remedy("Allow for it", self.options.as_pooled()), code="facet-not-used"))
        of_the_file = [*rated.notes[:1], *questionnaire.source.origin.notes, *rated.notes[1:]]  # the reading first
        notes = [*of_the_file, *self._strays(rated, len(gone) > 0), *notes, *own]
        tables.warnings, tables.notes = doubts_first(self._doubted(tables, group, rated, notes))
        return RatingsResult(tables)


@contextmanager
def _in_group(group: str, place: int, count: int) -> Iterator[None]:
    """Announce the group in place of the steps of its fit, and name it in any error."""
    announce(f"Fitting group {place:,} of {count:,}", place - 1, count)
    token = listener.set(None)
    try:
        yield
    except RidgewiseError as error:
        raise RidgewiseError(prefixed(f"In the group {group!r}: ", error.note)) from error
    finally:
        listener.reset(token)


def fit_groups(
    questionnaire: Questionnaire, options: RatingsOptions, reverse: Sequence[str] | str | None, settings: Settings
) -> dict[str, RatingsResult]:
    """Return each group's result. Without groups, the one result has the key ""."""
    source, named = questionnaire.source, options.excluded()
    sample = questionnaire.with_unused() if questionnaire.with_unused else None
    provenance = Provenance(source.origin, settings, source.paths)
    results, groups = {}, tally(questionnaire, pool_repeats=options.xi is None)
    items = questionnaire.items
    check_exclusion(named, list(groups.values()))
    weights = _item_weights(options.item_weights, items)
    flipped = [find_column(name, items, "reverse") for name in as_tuple(reverse)]
    judged = {item: Judged.of(own) for item, own in merge_all(rated.extremes for rated in groups.values()).items()}
    samples = {} if sample is None else _samples(sample, list(groups))
    study = _Study(questionnaire, options, weights, flipped, named, judged, samples, provenance)
    with single_blas_thread():  # the matrices are small, and NumPy's and SciPy's threads would contend
        for place, (group, rated) in enumerate(groups.items(), 1):
            with nullcontext() if group is None else _in_group(group, place, len(groups)):
                results[group or ""] = study.fit(group, rated)
    return results
