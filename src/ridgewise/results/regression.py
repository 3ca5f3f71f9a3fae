"""The result of a regression."""

from collections import Counter
from collections.abc import Hashable
from typing import TYPE_CHECKING, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..errors import RidgewiseError, chosen, raise_warnings, refuse_options
from ..names import Extrapolate, Interval, Unseen
from ..notes import Remedy
from ..numerics.arrays import Array
from ..regression.glm.families import Family
from ..regression.linear.case_tables import case_path_table
from ..regression.linear.predictor import Support
from ..regression.remarks import ASK_CONFIDENCE, GIVE_OFFSET
from .base import Result, Table, checked_interval
from .class_prediction import ClassPrediction
from .new_rows import NewRows, Side
from .regression_prediction import Prediction

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..report.plots import RegressionPlot


def _limit(family: Family, support: Support | None, linear: bool) -> float | None:
    """Return the log mean past which a limited prediction grows linearly. Other links never grow faster than that."""
    refuse_options("to a limit, which is on the mean", linear=linear)
    if family.link.name in ("inverse", "inverse-square", "sqrt"):
        raise RidgewiseError(
            f"A limit applies to the log link, and this fit has {family.link.name}.", argument="extrapolate"
        )
    if family.link.name != "log":
        return None
    if support is None:
        raise RidgewiseError(
            "A limit needs the largest fitted mean, which only a fit from the rows in this version knows."
        )
    return support.largest


class RegressionResult(Result):
    """An immutable fit. Its tables are computed when first asked for; docs/reference.md lists their columns."""

    terms = Table("terms", "Each coefficient with its standard error, interval, p-value and ridge VIF.")
    cases = Table("cases", "Each input row's fit, leverage, share of C_B and deletion measures.")
    path = Table("path", "The degrees of freedom and the criteria at each of a range of penalties.")
    coefficient_path = Table("coefficient_path", "The coefficients at each penalty of ``path``.")
    covariance = Table("covariance", "The coefficients' covariance matrix.")
    ratios = Table("ratios", "Odds ratios for the logit link, and rate ratios for the log link.")
    estimators = Table("estimators", "The five estimators, each tuned by C_B, and their C_B.")
    criteria = Table("criteria", "The ridge penalty that each criterion and rule would choose.")
    collinearity = Table("collinearity", "The condition indices, and the columns involved in each.")
    variance_proportions = Table("variance_proportions", "Each variance's share by condition index.")
    dfbetas = Table("dfbetas", "Each coefficient's change on deleting each row, in standard errors.")
    components = Table("components", "The columns of U, from the largest eigenvalue down.")
    penalties = Table("penalties", "Each term's own penalty under the adaptive method, and what it keeps.")
    classes = Table("classes", "The classes in order, with their shares and how often each is recognised.")
    confusion = Table("confusion", "The rows of each class, by the class predicted without that row.")

    def case_path(self, penalties: ArrayLike | None = None) -> pd.DataFrame:
        """Return each case's residual, leverage, fitted variance and share of C_B along the path."""
        if self._tables.kind == "classes":
            raise RidgewiseError(f"A {self.stats['family']} fit has no path of cases.")
        return case_path_table(self._tables.fit, None if penalties is None else np.atleast_1d(np.array(penalties)))

    def _prediction(
        self,
        interval: str | None = None,
        level: float | None = None,
        unseen: str = "error",
        linear: bool = False,
        offset: Side = None,
        weights: Side = None,
        extrapolate: str = "free",
    ) -> NewRows:
        tables = self._tables
        interval, level = checked_interval(interval, level, tables.level)
        unseen = chosen("unseen", unseen, ("error", "average"))
        extrapolate = chosen("extrapolate", extrapolate, ("free", "limit"))
        if interval != "prediction":
            refuse_options("without a prediction interval", weights=weights)
        else:
            refuse_options("to a prediction interval, which is for the response", linear=linear)
        if not linear and not tables.flags.get("knows_link", True):
            raise RidgewiseError(
                "The other program's link is unknown here, so apply it yourself.",
                Remedy("Ask for the linear predictor", {"linear": True}),
                code="unknown-link",
            )
        if interval == "prediction" and not tables.flags.get("knows_family", True):
            raise RidgewiseError("This fit came from another program.", ASK_CONFIDENCE, argument="interval")
        if offset is None and tables.flags["offset_was_array"]:
            raise RidgewiseError("This model was fitted with an offset.", GIVE_OFFSET, argument="offset")
        predictor, asked = tables.predictor, (interval, level, unseen, linear, offset, weights)
        if tables.kind != "classes":
            limit = _limit(tables.family, predictor.support, linear) if extrapolate == "limit" else None
            return Prediction(
                tables.encoding, predictor.support, predictor.mean_weight, *asked, predictor, tables.family, limit
            )
        refuse_options("to the intervals of classes, which are of probabilities", linear=bool(interval and linear))
        if interval == "prediction":
            raise RidgewiseError(
                "A model of classes has only confidence intervals, of its probabilities.", argument="interval"
            )
        return ClassPrediction(tables.encoding, predictor.support, 1.0, *asked, predictor)

    @overload
    def predict(
        self,
        new: object = None,
        *,
        interval: None = None,
        unseen: Unseen = ...,
        linear: bool = ...,
        offset: Side = ...,
        extrapolate: Extrapolate = ...,
    ) -> Array: ...
    @overload
    def predict(
        self,
        new: object = None,
        *,
        interval: Interval,
        level: float | None = ...,
        unseen: Unseen = ...,
        linear: bool = ...,
        offset: Side = ...,
        weights: Side = ...,
        extrapolate: Extrapolate = ...,
    ) -> pd.DataFrame: ...
    def predict(
        self,
        new: object = None,
        *,
        interval: Interval | None = None,
        level: float | None = None,
        unseen: Unseen = "error",
        linear: bool = False,
        offset: Side = None,
        weights: Side = None,
        extrapolate: Extrapolate = "free",
    ) -> Array | pd.DataFrame:
        """Return the predicted means as a 1-D array, or with an interval as a table.

        A multinomial or ordinal fit gives a column of probabilities for each of ``classes``, or with an interval a
        table with a row for each row and class. Columns are matched by name, and a row with a missing value gets
        NaN. Without ``new``, the rows are those that were fitted, with their own offsets.

        Args:
            interval: "confidence" for the mean, or "prediction" for a new response.
            unseen: For a category that the fit never saw: "error", or "average" for the average level.
            linear: Give the linear predictor in place of the mean.
            offset: Replaces the model's offset. It is needed where that was an array.
            weights: Of the new rows, for a prediction interval. The default is the fit's mean weight.
            extrapolate: "limit" continues a log link linearly past the largest fitted mean.
        """
        if new is None:
            refuse_options("without new rows", offset=offset, weights=weights)
        prediction = self._prediction(
            interval, level, unseen, linear, 0 if new is None else offset, weights, extrapolate
        )
        if new is not None:
            table = prediction.of(new, self._tables.flags["named"], self._tables.provenance.origin)
        elif (
            interval is None
            and not linear
            and self._tables.kind == "regression"
            and not self._tables.has("dfbetas")
            and self._tables.has("cases")
        ):
            return self.cases["fitted"].to_numpy(copy=True)  # a loaded model has these, but no design
        else:
            table = pd.concat(self._tables.fit.problem.rows.map(prediction.of_block))
        table = prediction.reviewed(table, found := Counter[Hashable]())
        raise_warnings([*prediction.alignment_doubts(table), *prediction.doubts(found)])
        table = prediction.shaped(table)
        if interval is not None:
            return table
        return (table if self._tables.kind == "classes" else table["estimate"]).to_numpy(copy=True)

    def plot(
        self,
        kind: "RegressionPlot" = "coefficients",
        *,
        ax: "Axes | None" = None,
        components: tuple[int, int] | None = None,
    ) -> "Axes":
        """Draw on ``ax``, or on a new figure, and return the Matplotlib axes.

        The kinds are coefficients, prediction, trace, criterion, vif, residuals, leverage, shares, share_path,
        components (which takes a pair of ``components``), penalty_without, ellipses and penalties.
        A model of classes has coefficients, confusion and influence.
        """
        if kind != "components":
            refuse_options("to that plot", components=components)
        return self._plot(kind, ax, **({} if components is None else {"pair": components}))
