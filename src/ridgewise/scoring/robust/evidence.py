"""Whether a study can show who was careless. See "Robust" in docs/mathematics.md."""

import numpy as np

from ...errors import listing
from ...numerics.arrays import Array, ratio
from ..cells import Cells
from ..pooled.effects import PooledEffects

_LEAST_ANSWERS = 6
_ANSWERS_A_SQUARED_SKEW = 5


def _typical(counts: Array) -> float:
    """Return the number of answers of the evaluator who gave the median answer."""
    counts = np.sort(counts)
    return float(counts[np.searchsorted(np.cumsum(counts), counts.sum() / 2)])


def _squared_skews(cells: Cells, scores: Array) -> Array:
    """Return those of single answers about their object's score. A mean of n repeats has 1/n of that."""
    answered = cells.observed[cells.pattern]
    residuals, cells_of_item = cells.residuals(scores[cells.object]), answered.sum(axis=0)
    squares = residuals * residuals
    second, third = squares.sum(axis=0) / cells_of_item, np.sum(squares * residuals, axis=0) / cells_of_item
    return ratio(third**2, second**3, 0.0) * (cells.count @ answered) / cells_of_item


def lack_of_evidence(fit: PooledEffects) -> str:
    """Return why nobody's habits can be told, or nothing if they can.

    Where answers pile up at one end, whoever happens to give one from the tail looks careless, unless all give many.
    """
    cells, person = fit.cells, fit.cells.nouns.evaluator
    if not cells.has_evaluators:
        return "nothing says who gave each answer"
    counts = cells.totals_by(cells.evaluator, len(cells.evaluators))[1]
    if (answers := _typical(counts.sum(axis=1))) < _LEAST_ANSWERS:
        return f"it needs {_LEAST_ANSWERS} answers from a typical {person}, and has {answers:g}"
    needed = _ANSWERS_A_SQUARED_SKEW * _squared_skews(cells, fit.scores) * fit.loadings.any(axis=1)
    skewed = [name for name, own, least in zip(fit.item_names, counts.T, needed, strict=True) if _typical(own) < least]
    if skewed:
        return f"the answers to {listing(skewed, 4)} are so lopsided that an honest rare one would look careless"
    return ""
