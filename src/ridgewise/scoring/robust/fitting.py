"""From a pooled fit to a robust one: learn the habits, set outliers apart, and estimate the covariances again.

See "Robust" in docs/mathematics.md.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import listing
from ...formulas.covariates import Column
from ...mixed.equations import posterior_blocks
from ...mixed.terms import RESIDUAL
from ...notes import Doubt, Note, Remedy
from ...numerics.arrays import Array, diagonals, psd_root, ratio
from ..cells import Cells
from ..pooled.covariates import independent_columns
from ..pooled.effects import standardised
from ..pooled.estimation import Parameters, estimate_parameters, structure_of
from ..pooled.fit import Pooled
from ..pooled.fitting import fit_pooled
from ..pooled.items import item_map
from ..pooled.terms import OBJECT, REPEATS, choose_terms
from .evidence import lack_of_evidence
from .fit import Robust, Unjudged
from .habits import Habits, learn_habits
from .outliers import outlying
from .reversals import mirrored

_WORTH_A_REFIT = 0.03  # of the ratings, by evaluators who were more likely careless than not
_WITNESSES = 5  # evaluators; with fewer, an outlying answer passes for an outlying object
_SCREEN_ROUNDS, _SCREEN_ANSWERS, _SAFE_LEAD = 2, 1_000_000, 5.0
_DEAR_SECONDS = 0.2


def _distances(first: Pooled) -> Array:
    root, precisions = first.learnt.roots[OBJECT], first.object_blocks[0]
    variances = diagonals(posterior_blocks(precisions, root, np.ones(len(precisions))))
    distances, cells = outlying(first.effects[first.design.spans[OBJECT]], variances), first.cells
    witnesses = np.bincount(cells.object[np.flatnonzero(np.diff(cells.pair, prepend=-1))])
    return np.where(witnesses >= _WITNESSES, distances, 1.0)


def _cleaned(first: Pooled, habits: Habits, distances: Array) -> Cells | None:
    """Return the attentive evaluators' cells with outliers moved in among the rest, if that changes anything."""
    cells, trusted = first.standard, habits.attentive >= 0.5
    if is_moved := (distances > 1).any():
        effects = first.effects[first.design.spans[OBJECT]]
        excess = (effects - effects[distances == 1].mean(axis=0)) * (1 - 1 / distances[:, None])
        cells = replace(cells, mean=cells.residuals(excess[cells.object]))
    kept = trusted[cells.evaluator]
    if trusted.sum() >= 3 and cells.count[~kept].sum() >= _WORTH_A_REFIT * cells.rows:
        part = cells.subset(kept, trusted[cells.scatter_evaluator])
        has_covariates = part.covariates is None or independent_columns(part.covariates).all()
        if (
            has_covariates
            and part.observed.any(axis=0).all()
            and np.linalg.matrix_rank(item_map(part).loadings) == part.n_items
            and choose_terms(part).estimated == choose_terms(cells).estimated
        ):
            return part
    return cells if is_moved else None


def _parameters(first: Pooled, habits: Habits, distances: Array, algorithm: str) -> Parameters:
    learnt = first.learnt
    if (cells := _cleaned(first, habits, distances)) is not None:
        terms = choose_terms(cells)
        again = estimate_parameters(structure_of(cells, terms.used), terms.estimated, learnt.items, algorithm)
        learnt = replace(again, solver=learnt.solver) if set(again.roots) == set(learnt.roots) else learnt
    # The pooled noise also holds the differences in scale, which this model explains.
    own = [name for name in (RESIDUAL, REPEATS) if name in learnt.roots]
    factor = np.sqrt(np.mean(habits.usual_noise / sum(np.sum(learnt.roots[name] ** 2, axis=1) for name in own)))
    return replace(learnt, roots={**learnt.roots, **{name: factor * learnt.roots[name] for name in own}})


def _notes(fit: Robust) -> list[str]:
    cells, notes = fit.cells, []
    if len(careless := cells.evaluators[fit.careless]):
        notes.append(
            f"{cells.nouns.evaluator.counted(len(careless))} of {len(cells.evaluators):,} answered at random, in "
            f"reverse or all alike, and got almost no weight: {listing(careless, 6)}."
        )
    if len(apart := cells.objects[fit.distances > 1]):
        notes.append(
            f"{listing(apart, 6)} lies far from the other {cells.nouns.object.many}, so it was hardly shrunk, and they "
            "were shrunk without it."
        )
    return notes


def _turned(first: Pooled, algorithm: str) -> tuple[Pooled, Array] | None:
    if (found := mirrored(first.cells)) is None:
        return None
    cells, contrary = found
    terms = choose_terms(standard := standardised(cells, first.learnt.items, first.covariates))
    structure = structure_of(standard, terms.used)
    learnt = estimate_parameters(structure, terms.estimated, first.learnt.items, algorithm)
    return Pooled(cells, first.item_names, learnt, first.covariates, structure), contrary


def robust_from(first: Pooled, ranges: Array, algorithm: str = "auto") -> Pooled:
    if reason := lack_of_evidence(first):
        plain = Unjudged(first.cells, first.item_names, first.learnt, first.covariates, first.plain)
        note = Note(f"The robust method gave way to the pooled one: {reason}.", code="robust-gave-way")
        plain.remarks, plain.doubts = [note, *first.remarks], first.doubts
        return plain
    turned = _turned(first, algorithm)
    habits, distances = learn_habits(first, turned=turned), _distances(first)
    learnt = _parameters(first, habits, distances, algorithm)
    if (apart := distances > 1).any():
        # An outlier's prior is Ω times its distance squared. A trace of its effect in Ω keeps that wide if Ω is near 0.
        distances, effects = (
            np.where(apart, distances * np.sqrt(len(distances)), 1.0),
            first.effects[first.design.spans[OBJECT]],
        )
        traces, root = (effects[apart] - effects[~apart].mean(axis=0)) / distances[apart, None], learnt.roots[OBJECT]
        learnt = replace(learnt, roots={**learnt.roots, OBJECT: psd_root(root @ root.T + traces.T @ traces)})
    fit = Robust(first.cells, first.item_names, learnt, first.covariates, habits, distances, ranges, first.plain)
    fit.remarks, fit.doubts = first.remarks + _notes(fit), first.doubts
    return fit


def fit_robust(
    cells: Cells, names: list[str], ranges: Array, algorithm: str = "auto", covariate_columns: Sequence[Column] = ()
) -> Pooled:
    return robust_from(fit_pooled(cells, names, algorithm, None, covariate_columns), ranges, algorithm)


def doubt_of_the_leader(fit: Pooled, weights: Array) -> Doubt | None:
    """Return a warning where leaving out the plainly careless puts another object clearly first."""
    cells, scores = fit.cells, fit.scores @ weights
    if len(scores) < 2 or len(cells.evaluators) < 4 or not fit.has_errors or cells.mean.size > _SCREEN_ANSWERS:
        return None
    leader, ratings = int(np.argmax(scores)), np.bincount(cells.object, cells.count)
    errors = np.sqrt(weights @ fit.disagreement @ weights * (1 / ratings + 1 / ratings[leader]))
    if np.sum(scores[leader] - scores <= _SAFE_LEAD * errors) < 2 or not np.ptp(scores):
        return None
    if lack_of_evidence(fit) or not (careless := learn_habits(fit, _SCREEN_ROUNDS).attentive < 0.05).any():
        return None
    trust = np.where(careless, 1e-6, 1.0) * (1.0 if cells.weights is None else cells.weights)
    # Only the scores are needed, which iteration gives for less than a second large factorisation.
    learnt = replace(fit.learnt, solver="iterative") if fit.plain.cost[0] > _DEAR_SECONDS else fit.learnt
    without = Pooled(replace(cells, weights=trust), fit.item_names, learnt, fit.covariates, fit.plain).scores @ weights
    rival = int(np.argmax(without))
    swing = without[rival] - without[leader] + scores[leader] - scores[rival]
    if rival == leader or ratio(swing, errors[rival], 0.0) < 0.5:
        return None
    names, person = list(map(str, cells.evaluators[careless])), cells.nouns.evaluator
    return Doubt(
        f"{listing(names, 4)} answered at random, in reverse or all alike. Without them, "
        f"{str(cells.objects[rival])!r} would rank first in place of {str(cells.objects[leader])!r}.",
        Remedy("Use the robust method", {"method": "robust"}),
        Remedy(f"Leave out {f'this {person}' if len(names) == 1 else f'these {person.many}'}", {"exclude": names}),
        code="careless-evaluators",
        evaluators=names,
    )
