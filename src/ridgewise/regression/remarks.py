"""The notes, warnings and remedies that several kinds of regression share."""

from collections.abc import Iterator

import numpy as np

from ..errors import counted, listing
from ..notes import Doubt, Note, Remedy
from .linear.decomposition import Decomposition

GIVE_PENALTY = Remedy("Give a penalty", {"penalty": ...})
POSITIVE_PENALTY = Remedy("Use a penalty above 0", {"penalty": ...})
ASK_CONFIDENCE = Remedy("Ask for a confidence interval of the mean", {"interval": "confidence"})
GIVE_OFFSET = Remedy("Pass one for the new rows, or 0 for none", {"offset": ...})
USE_REML = Remedy("Tune by REML", {"tune": "reml"})
USE_LOO = Remedy("Tune by leave-one-out", {"tune": "loo"})
USE_RIDGE = Remedy("Use the ridge method", {"method": "ridge"})


def design_notes(model: Decomposition, names: list[str]) -> Iterator[Note]:
    """Say which rows and columns take no part."""
    if dropped := model.input_rows - model.n:
        said = f"Left out {counted(dropped, 'row')} with a missing value or a zero weight."
        yield Note(said, code="rows-left-out", rows=dropped)
    is_constant = (model.basis.lengths == 0) & (model.basis.inverse_scale == 0)
    if constant := [names[place] for place in np.flatnonzero(is_constant)]:
        said = f"There is no variation in {listing(constant)}, so the coefficient is 0."
        yield Note(said, code="constant-columns", columns=constant)


def weight_doubts(family: str, n: int, weight: float) -> Iterator[Doubt]:
    """For a family whose dispersion is known, so that a weight counts as so many rows."""
    if n > 2 and abs(weight - 1) < 1e-6:
        yield Doubt(
            f"The weights add up to 1, so the {family} family takes all {n:,} rows for one. Scale them to a mean of 1.",
            code="weights-sum-to-one",
            rows=n,
        )
