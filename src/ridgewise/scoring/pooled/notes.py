"""What the user should hear about a pooled fit."""

from collections.abc import Sequence

import numpy as np

from ...errors import counted, listing
from ...formulas.covariates import Column
from ...mixed.repair import is_crowded
from ...notes import Doubt, Remedy
from ...numerics.arrays import Array
from .fit import Pooled
from .terms import EVALUATOR, OBJECT, REPEATS, Terms

_FEW_LEVELS = 4
_STRAY_SHARE = 0.03


def _facet_notes(fit: Pooled, terms: Terms) -> list[str]:
    thing, person = fit.cells.nouns.object, fit.cells.nouns.evaluator
    notes = [
        f"The facet {name!r} is not in the model: {why.said}."
        for name, why in terms.reasons.items()
        if name in fit.cells.facets
    ]
    if own := fit.object_facets:
        notes.append(f"Each {thing} has one level of {listing(own)}, so that level's effect counts in its score.")
    for name in fit.cells.facets:
        if name in fit.terms and name not in own and (size := fit.terms[name].size) <= _FEW_LEVELS:
            notes.append(
                f"The facet {name!r} has only {size} levels, so its variance is hardly known and the intervals are "
                "wide. If those are the only levels that matter, give it as a covariate instead."
            )
    if REPEATS in fit.terms:
        notes.append(f"Some {thing.many} were rated again by the same {person}, so the fit allows for personal tastes.")
    return notes


def _evaluator_notes(fit: Pooled, terms: Terms) -> list[str]:
    thing, person, notes = fit.cells.nouns.object, fit.cells.nouns.evaluator, []
    is_alone = len(fit.cells.evaluators) == 1
    if EVALUATOR not in terms.estimated:
        cause = f"There is one {person}" if is_alone else f"Each {person} rated one {thing}"
        if terms.by_covariates(EVALUATOR):
            cause = f"The covariates tell the {person.many} apart"
        notes.append(f"{cause}, so harshness cannot be estimated, and the scores are not corrected for it.")
    if is_alone:
        notes.append(f"The scores and their intervals are for that {person}'s own taste.")
    return notes


def pooled_notes(fit: Pooled, terms: Terms) -> list[str]:
    cells, learnt, names = fit.cells, fit.learnt, np.array(fit.item_names, dtype=object)
    thing, person = cells.nouns.object, cells.nouns.evaluator
    notes = [*learnt.items.notes(fit.item_names, thing), *fit.covariates.notes(thing), *_facet_notes(fit, terms)]
    if EVALUATOR in terms.estimated and fit.n_parts > 1:
        notes.append(
            f"The design falls into {fit.n_parts:,} parts that share no {person} and no {thing}. Comparing "
            f"{thing.many} across parts assumes that their {person.many} are equally harsh on average, and has wider "
            "error bars."
        )
    if learnt.algorithm == "given":
        return notes
    if EVALUATOR in fit.terms:
        notes += _evaluator_notes(fit, terms)
    if not fit.has_errors:
        notes.append(
            f"Each {thing} was rated once, so noise cannot be told from real differences. The scores are not "
            "shrunk and have no error bars."
        )
    elif len(cells.objects) == 1:
        notes.append(f"There is one {thing}, so there is nothing to rank.")
    elif terms.by_covariates(OBJECT):
        notes.append(f"The covariates tell all the {thing.many} apart, so the scores are not shrunk.")
    varies = fit.loadings.any(axis=1)
    same = "so all get the same score" if fit.scores_are_effects else "beyond their facets and covariates"
    for name, noun, outcome in ((EVALUATOR, person, "so no harshness is corrected"), (OBJECT, thing, same)):
        if name in terms.estimated and (flat := varies & (fit.covariances[name].diagonal() == 0)).any():
            notes.append(
                f"On {listing(names[flat])}, the {noun} variance is zero: {noun.many} differ no more than chance "
                f"would make them, {outcome}."
            )
    if not learnt.converged:
        notes.append("The search for the covariances stopped short of their optimum, so treat the error bars as rough.")
    return notes


def _strays(fit: Pooled, values: Array) -> Array:
    """Return the cells that alone keep a column from being constant within each object: none, unless they are few."""
    cells = fit.cells
    keys, place = np.unique(np.column_stack([cells.object, values]), axis=0, return_inverse=True)
    counts = np.bincount(place.ravel(), cells.count)
    order = np.lexsort((counts, keys[:, 0]))
    usual = order[np.append(np.diff(keys[order, 0]) != 0, True)]  # each object's commonest value
    strays = np.flatnonzero(~np.isin(place.ravel(), usual))
    is_few = cells.count[strays].sum() <= _STRAY_SHARE * cells.rows and len(np.unique(keys[usual, 1:], axis=0)) > 1
    return strays if is_few else strays[:0]


def pooled_warnings(fit: Pooled, terms: Terms, columns: Sequence[Column]) -> list[str]:
    cells, thing, warnings = fit.cells, fit.cells.nouns.object, list[str]()
    conditions = {name: level[:, None] for name, (_, level) in cells.facets.items() if name not in fit.object_facets}
    for term in dict.fromkeys(column.term for column in columns if not column.factors):
        places = [place for place, column in enumerate(columns) if column.term == term]
        if cells.covariates is not None and not fit.covariates.of_objects[places].all():
            conditions[term] = cells.covariates[:, places]
    for name, values in conditions.items():
        if len(cells.objects) * 2 < cells.rows and len(strays := _strays(fit, values)):
            owners = listing(cells.objects[np.unique(cells.object[strays])], 4)
            said = (
                f"{name!r} is constant within each {thing} but for "
                f"{counted(int(cells.count[strays].sum()), 'rating')} of {owners}. So the scores are for its average, "
                "and leave out the differences that go with it. If that is a slip in the data, correct it."
            )
            warnings.append(Doubt(said, code="nearly-constant-condition", column=name))
    for name in (EVALUATOR, *cells.facets):
        if fit.has_errors and fit.learnt.algorithm != "given" and terms.is_twin_of_object(name):
            said = (
                f"Each {thing} has its own {cells.nouns.evaluator if name == EVALUATOR else name}, and only one, so a "
                f"difference between {thing.many} cannot be told from one between those. The error bars leave that out."
            )
            warnings.append(Doubt(said, code="confounded-term", term=name))
    if fit.learnt.algorithm == "reml" and fit.has_errors and is_crowded(fit.plain.design, terms.estimated):
        warnings.append(
            Doubt(
                f"The study is too small for one REML of all {len(fit.item_names)} items, which then understates the "
                "variances and the error of the overall score.",
                Remedy("Fit each item's variances on its own", {"algorithm": "itemwise"}),
                code="too-many-items-for-reml",
            )
        )
    return warnings
