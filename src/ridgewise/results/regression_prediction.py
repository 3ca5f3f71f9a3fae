"""A regression's predicted means, with their intervals."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import counted
from ..notes import Doubt, Remedy
from ..numerics.arrays import Array, Design, critical_value
from ..regression.glm.families import Family
from ..regression.glm.prediction import limited, mean_interval, response_interval
from ..regression.linear.predictor import Predictor
from .new_rows import NewRows


@dataclass(frozen=True)
class Prediction(NewRows):
    predictor: Predictor
    family: Family
    limit: float | None  # the log mean, without any offset, past which the mean grows linearly

    def _block(self, x: Design, offset: Array, weights: Array) -> dict[str, Array]:
        bare, family = self.predictor.linear(x), self.family
        eta = limited(bare, self.limit) + offset
        estimate = eta if self.linear else family.link.mean(eta)
        if family.link.name == "inverse-square" and not self.linear:
            estimate = np.where(eta < 0, np.inf, estimate)  # the mean has run away by then
        if self.interval is None:
            return {"estimate": estimate}
        error, widened = self.predictor.prediction_errors(x) + 0 * eta
        margin = critical_value(self.level, self.predictor.degrees) * widened
        if self.limit is not None:  # the ends and the errors are bent as the estimate was
            ends = [limited(bare + sign * margin, self.limit) + offset for sign in (-1, 1)]
            error, widened = (each / (1 + np.maximum(bare - self.limit, 0.0)) for each in (error, widened))
        if self.linear:
            found: tuple[Array, ...] | Array = error, eta - margin, eta + margin
        elif self.interval == "confidence" and self.limit is not None:
            found = estimate * error, *np.exp(ends)
        elif self.interval == "confidence":
            found = mean_interval(family, eta, error, margin)
        else:
            found = response_interval(family, self.predictor, eta, widened, weights, self.level)
        if not self.linear:
            low, high = -np.inf if family.power == 0 else 0.0, 1.0 if family.is_binomial else np.inf
            found = found[0], *np.clip(found[1:], low, high)
            found = np.where(self._is_invalid(estimate) | ((eta < 0) & family.link.positive), np.nan, found)
        return dict(zip(("estimate", "std_error", "lower", "upper"), (estimate, *found), strict=True))

    def _is_invalid(self, means: Array) -> Array:
        """Flag the means that the family does not allow, as a link such as the identity can give."""
        is_lost = np.isinf(means) & self.family.link.positive
        return is_lost | ((means < 0) & (self.family.power != 0)) | ((means > 1) & self.family.is_binomial)

    def reviewed(self, table: pd.DataFrame, found: Counter[Hashable]) -> pd.DataFrame:
        means = table["estimate"].to_numpy()
        is_lost = (
            ~np.isnan(means) & table["lower"].isna().to_numpy()
            if self.interval and self.family.link.positive
            else False
        )
        found["invalid"] += 0 if self.linear else int(np.sum(self._is_invalid(means) | is_lost))
        return super().reviewed(table, found)

    def _remedies(self) -> list[Remedy]:
        if self.family.link.name == "log" and self.limit is None and not self.linear:
            return [Remedy("Keep the mean from growing exponentially", {"extrapolate": "limit"})]
        return []

    def doubts(self, found: Counter[Hashable]) -> list[Doubt]:
        if not found["invalid"]:
            return super().doubts(found)
        said = (
            f"For {counted(found['invalid'], 'row')}, the {self.family.link.name} link gives a mean that the "
            f"{self.family.name} family does not allow, so the prediction is meaningless and has no interval. Stay "
            "within the range of the data, or fit with the family's default link."
        )
        return [Doubt(said, code="invalid-mean", rows=found["invalid"]), *super().doubts(found)]
