"""Whether a study can show who was careless. See "Robust" in docs/mathematics.md."""

import numpy as np

from ...errors import listing
from ...numerics.arrays import Array
from ..cells import Cells

_LEAST_ANSWERS = 6
_MOSTLY, _LEAST_OTHERS = 0.75, 3


def _typical(counts: Array) -> float:
    """Return the number of answers of the evaluator who gave the median answer."""
    counts = np.sort(counts)
    return float(counts[np.searchsorted(np.cumsum(counts), counts.sum() / 2)])


def _commonest_share(cells: Cells, item: int) -> float:
    """A cell of n repeats has the commonest answer as its mean with a chance of about share^n."""
    answered = cells.observed[cells.pattern, item]
    share = np.unique(cells.mean[answered, item], return_counts=True)[1].max() / answered.sum()
    return float(share ** (1 / cells.count[answered].mean()))


def lack_of_evidence(cells: Cells, items: list[str]) -> str:
    """Return why nobody's habits can be told, or nothing if they can.

    Where nearly all answers are the same, whoever gives another one looks careless, unless they give several.
    """
    if not cells.has_evaluators:
        return "nothing says who gave each answer"
    counts = cells.totals_by(cells.evaluator, len(cells.evaluators))[1]
    if (answers := _typical(counts.sum(axis=1))) < _LEAST_ANSWERS:
        return f"it needs {_LEAST_ANSWERS} answers from a typical {cells.nouns.evaluator}, and has {answers:g}"
    shares = [_commonest_share(cells, item) for item in range(len(items))]
    flat = [
        name
        for name, share, own in zip(items, shares, counts.T, strict=True)
        if _MOSTLY < share < 1 and (1 - share) * _typical(own) < _LEAST_OTHERS
    ]
    return (
        f"nearly all answers to {listing(flat, 4)} are the same, so an honest other one would look careless"
        if flat
        else ""
    )
