"""One pass over a questionnaire: its cells, and what the user should hear about its rows and values."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from ..errors import RidgewiseError, counted, listing
from ..files.options import as_tuple
from ..formulas.covariates import Column, covariate_columns
from ..frames.columns import factorised, lookalike_notes, sorted_labels
from ..layouts.context import COVARIATE, FACET, with_prefix
from ..layouts.questionnaire import Answers, Questionnaire
from ..notes import Doubt, Remedy
from ..nouns import Nouns
from ..numerics.arrays import Array
from .cells import Cells
from .extremes import Extremes
from .merging import combine, evaluator_weights

Tallied = tuple["_Pile", dict[int, Extremes]]  # the cells, and each item's extremes
_USUAL_TOPS = (1, 5, 6, 7, 9, 10, 11, 15, 20, 100)


@dataclass(frozen=True)
class _Pile:
    """Summaries that wait to be combined until the later ones match the first in size, so merging stays linear."""

    pieces: tuple[Cells, ...]
    pool_repeats: bool

    def merge(self, other: "_Pile") -> "_Pile":
        pieces = self.pieces + other.pieces
        if sum(map(len, pieces[1:])) > max(len(pieces[0]), 200_000):
            pieces = (combine(pieces, self.pool_repeats),)
        return _Pile(pieces, self.pool_repeats)


@dataclass(frozen=True)
class Ratings:
    """All that the models need of a questionnaire."""

    cells: Cells
    items: list[str]
    ranges: Array  # each item's lowest and highest answer, or the ends of its scale of words
    notes: list[str]
    covariate_columns: list[Column]
    extremes: dict[str, Extremes]  # of every item, answered or not


def answer_scales(ranges: Array) -> Array:
    """Return the ends of the usual scale that holds each item's answers, or infinity where they suggest none."""
    scales = np.tile([-np.inf, np.inf], (len(ranges), 1))
    for item, (low, high) in enumerate(ranges):
        if low % 1 == 0 and high % 1 == 0 and high <= _USUAL_TOPS[-1] and -low <= _USUAL_TOPS[-1]:
            reach, top = max(-low, high), next(top for top in _USUAL_TOPS if top >= high)
            scales[item] = (-reach, reach) if low < 0 else (min(low, 1) if top < 100 else 0, top)
    return scales


def conditions(ids: pd.DataFrame) -> tuple[dict[str, pd.Series], Array | None]:
    """Return the labels of each role in a table of ids, and any covariates."""
    covariates = [column.to_numpy() for column in with_prefix(ids, COVARIATE).values()]
    labels = {"evaluator": ids["evaluator"], "object": ids["object"], **with_prefix(ids, FACET)}
    return labels, np.column_stack(covariates) if covariates else None


def _unsorted_cells(ids: pd.DataFrame, scores: Array) -> Cells:
    labels, covariates = conditions(ids)
    roles = {role: pd.factorize(column)[::-1] for role, column in labels.items()}
    (evaluators, evaluator), (objects, object_) = roles.pop("evaluator"), roles.pop("object")
    gaps, size = np.isnan(scores), scores.shape[1]
    observed, pattern = np.ones((1, size), bool), np.zeros(len(scores), np.int32)
    if gaps.any():
        for byte in np.packbits(gaps, axis=1).T:
            pattern = pd.factorize(pattern.astype(np.int64) * 256 + byte)[0]
        example = np.zeros(pattern.max() + 1, int)
        example[pattern] = np.arange(len(pattern))
        observed, scores = ~gaps[example], np.where(gaps, 0.0, scores)
    weights = evaluator_weights(evaluator, ids["weights"].to_numpy(), evaluators) if "weights" in ids else None
    return Cells(
        evaluators=evaluators,
        objects=objects,
        observed=observed,
        evaluator=evaluator,
        object=object_,
        pattern=pattern,
        count=np.ones(len(scores)),
        mean=scores,
        scatter_evaluator=np.empty(0, int),
        scatter_pattern=np.empty(0, int),
        scatter=np.empty((0, size, size)),
        weights=weights,
        facets=roles,
        covariates=covariates,
    )


def _tally(pool_repeats: bool, answers: Answers) -> tuple[dict[str | None, Tallied], dict[str, int]]:
    ids, scores, dropped = answers.ids, answers.scores, {}
    keep = np.ones(len(scores), bool)
    labels, covariates = conditions(ids)
    flaws = {f"no {role}": column.isna().to_numpy() for role, column in labels.items()}
    if covariates is not None:
        flaws["a missing covariate"] = np.isnan(covariates).any(axis=1)
    flaws["no score"] = np.isnan(scores).all(axis=1)
    if "weights" in ids:
        flaws["a missing or zero weight"] = ~(ids["weights"].to_numpy() > 0)
    if "by" in ids:
        flaws["no group"] = ids["by"].isna().to_numpy()
    for flaw, rows in flaws.items():
        dropped[flaw], keep = int(np.sum(rows & keep)), keep & ~rows
    groups: dict[str | None, Array] = {None: np.flatnonzero(keep)}
    if "by" in ids:
        codes, names = factorised(ids["by"][keep])
        rows = groups[None][np.argsort(codes, kind="stable")]
        groups = dict(zip(names, np.split(rows, np.cumsum(np.bincount(codes))[:-1]), strict=False))
    tallies = {}
    for group, rows in groups.items():
        if len(rows):
            own, answered = (ids, scores) if len(rows) == len(ids) else (ids.iloc[rows], scores[rows])
            pile = _Pile((combine([_unsorted_cells(own, answered)], pool_repeats),), pool_repeats)
            tallies[group] = pile, {item: Extremes.of(column, own) for item, column in enumerate(answered.T)}
    return tallies, dropped


def _whole_numbers(labels: pd.Index) -> pd.Index:
    """Ids are read from files as text, to keep 007 apart from 7. Where none is like that, they are numbers."""
    plain = labels.inferred_type == "string" and labels.str.fullmatch(r"0|-?[1-9]\d{0,14}").all()
    return labels.astype(np.int64) if plain else labels


def _ratings(tallied: Tallied, questionnaire: Questionnaire, notes: list[str]) -> Ratings:
    pile, extremes = tallied
    cells = pile.pieces[0] if len(pile.pieces) == 1 else combine(pile.pieces, pile.pool_repeats)
    nouns = Nouns.of(questionnaire.roles.object, questionnaire.roles.evaluator)
    cells = replace(cells, has_evaluators=questionnaire.has_evaluators, nouns=nouns)
    if questionnaire.source.text_ids:
        facets = {name: (_whole_numbers(labels), level) for name, (labels, level) in cells.facets.items()}
        renamed = replace(
            cells, evaluators=_whole_numbers(cells.evaluators), objects=_whole_numbers(cells.objects), facets=facets
        )
        if any(renamed.roles[role][0] is not labels for role, (labels, _) in cells.roles.items()):
            cells = combine([renamed], pile.pool_repeats)
    items, answered, notes = (np.array(questionnaire.items, dtype=object), cells.observed.any(axis=0), list(notes))
    for role, (labels, _) in cells.roles.items():
        if labels.inferred_type == "string":
            columns = () if role in cells.facets else as_tuple(getattr(questionnaire.roles, role))
            alike = lookalike_notes(", ".join(columns) or role, labels[:100_000])
            if role == "object" and alike:
                remedy = Remedy("Count them as one", {"join_names": True})
                alike = [Doubt(" ".join(alike), remedy, code="lookalike-objects")]
            notes += alike
    by_item = {name: extremes[item] for item, name in enumerate(questionnaire.items)}
    if not answered.all():
        notes.append(f"Left out {listing(items[~answered])}, which nobody answered.")
        cells = cells.on_items(np.flatnonzero(answered))
    seen, ends = np.array([own.range for own in by_item.values()]), questionnaire.ends
    ranges = np.column_stack([np.fmin(seen[:, 0], ends[:, 0]), np.fmax(seen[:, 1], ends[:, 1])])
    encoding = questionnaire.covariates
    columns_named = [] if encoding is None else covariate_columns(encoding)
    return Ratings(cells, list(items[answered]), ranges[answered], notes, columns_named, by_item)


def tally(questionnaire: Questionnaire, pool_repeats: bool = True) -> dict[str | None, Ratings]:
    """Return the ratings of each group of ``by``, or all under the key None."""
    if (found := questionnaire.reduce(partial(_tally, pool_repeats))) is None:
        raise RidgewiseError("No rating is left to fit: the data has no answer.")
    tallies, dropped = found
    reasons = [f"{counted(count, 'row')} with {flaw}" for flaw, count in dropped.items() if count]
    if not tallies:
        raise RidgewiseError(f"No rating is left to fit: the data has {', '.join(reasons)}.")
    notes = [*questionnaire.notes, *(f"Left out {reason}." for reason in reasons)]
    groups = [None] if None in tallies else sorted_labels(tallies)
    return {group: _ratings(tallies[group], questionnaire, notes) for group in groups}
