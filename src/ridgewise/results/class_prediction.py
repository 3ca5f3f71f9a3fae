"""The probabilities of classes for new rows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..numerics.arrays import Array, Design
from ..regression.categorical.predictor import ClassPredictor
from .new_rows import NewRows

_FIGURES = ("estimate", "std_error", "lower", "upper")


@dataclass(frozen=True)
class ClassPrediction(NewRows):
    predictor: ClassPredictor

    def _block_length(self) -> int:
        size = len(self.predictor.labels) * len(self.predictor.parameters)
        return min(super()._block_length(), max(16, 2**21 // size)) if self.interval else super()._block_length()

    def _block(self, x: Design, offset: Array, weights: Array) -> dict[str, Array]:
        """Columns are numbered, since a class may have any name."""
        predictor, z = self.predictor, self.predictor.predictors(x, offset)
        figures = [z @ predictor.outputs.T if self.linear else np.exp(predictor.likelihood.log_chances(z))]
        if self.interval:
            figures += predictor.chance_intervals(x, z, self.level)
        return {str(place): column for place, column in enumerate(np.hstack(figures).T)}

    def shaped(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return a column for each class, or with an interval a row for each."""
        names = self.predictor.output_names if self.linear else self.predictor.labels
        if not self.interval:
            return table.set_axis(names, axis=1)
        figures = dict(zip(_FIGURES, map(np.ravel, np.hsplit(table.to_numpy(), len(_FIGURES))), strict=True))
        return pd.DataFrame(
            {"class": np.tile(np.array(names, dtype=object), len(table)), **figures}, table.index.repeat(len(names))
        )
