"""ridgewise as scikit-learn estimators. After ``fit``, ``result_`` is the full result."""

import sys
from collections.abc import Iterable, Mapping
from copy import deepcopy
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

try:
    from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
    from sklearn.utils.multiclass import check_classification_targets
    from sklearn.utils.validation import check_array, check_consistent_length, check_is_fitted, validate_data
except ImportError as error:
    raise ImportError("ridgewise.sklearn needs scikit-learn. Install ridgewise with its extra: [sklearn].") from error

from .api.regression import regress_arrays
from .errors import RidgewiseError, check_choice, check_number, listing
from .frames.columns import label_text
from .names import Covariance, Extrapolate, FamilyName, LinkName, RegressionMethod, Scale, Tune
from .numerics.arrays import Array, Design, ratio
from .regression.linear.rules import Target
from .results.regression import RegressionResult
from .results.result_set import ResultSet

if TYPE_CHECKING:
    from sklearn.utils import Tags

__all__ = ["ShrinkageClassifier", "ShrinkageRegressor"]

ClassWeights = Mapping[Any, float] | str | None
Sides = dict[str, Array | None]  # the weights and the groups

# Older pickles name these modules without their package. An estimator's class is unpickled before its parts.
for _name, _module in list(sys.modules.items()):
    if _name.startswith(f"{__package__}.regression."):
        sys.modules.setdefault(_name.replace(".regression.", ".", 1), _module)


class _Shrinkage(BaseEstimator):
    result_: Any  # one result, or a set of them with one for each response or class

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def __getstate__(self) -> dict[str, object]:
        """A pickle holds no training rows, so its ``result_`` lacks the tables that need them."""
        state = dict(super().__getstate__())
        if "result_" in state:
            showing = state["result_"]._showing()
            small = {key: RegressionResult(tables.without_rows()) for key, tables in showing.members.items()}
            state["result_"] = small[""] if "" in small and len(small) == 1 else ResultSet(showing.label, small)
        return state

    def __deepcopy__(self, memo: dict[int, object]) -> Self:
        """Unlike a pickle, a copy keeps the whole result, which is immutable and so can be shared."""
        copy = type(self).__new__(type(self))
        copy.__dict__.update(
            {name: value if name == "result_" else deepcopy(value, memo) for name, value in vars(self).items()}
        )
        return copy

    def _rows(
        self, X: Design, y: Array, sample_weight: ArrayLike | None, groups: ArrayLike | None
    ) -> tuple[Design, Sides]:
        """Return the design, and the arrays beside it. As everywhere in scikit-learn, rows match by position."""
        sides: Sides = {"weights": None, "groups": None if groups is None else np.asarray(groups)}
        if sample_weight is not None:
            weights = sides["weights"] = check_array(
                sample_weight, ensure_2d=False, dtype=float, input_name="sample_weight"
            )
            check_consistent_length(y, weights)
            if weights.ndim != 1 or not weights.any():
                raise RidgewiseError(
                    "sample_weight must be a vector with at least one non-zero weight.", argument="sample_weight"
                )
        if hasattr(self, "feature_names_in_") and not hasattr(X, "nnz"):
            X = pd.DataFrame(X, columns=self.feature_names_in_, copy=False)
        return X, sides

    def _regress(self, X: Design, y: Array, **more: object) -> Any:
        settings = self.get_params(deep=False)
        for own in ("extrapolate", "class_weight"):
            settings.pop(own, None)
        if isinstance(self.folds, pd.Series):
            settings["folds"] = self.folds.to_numpy()
        return regress_arrays(X, y, intercept=settings.pop("fit_intercept"), **settings | more)

    def _keep(self, result: RegressionResult | ResultSet[RegressionResult]) -> None:
        self.result_ = result
        members = [result[key] for key in result] if isinstance(result, ResultSet) else [result]
        coefficients = np.array([member._tables.predictor.coefficients for member in members])
        self.coef_ = coefficients[:, int(self.fit_intercept) :]
        self.intercept_: Any = coefficients[:, 0] if self.fit_intercept else np.zeros(len(members))
        penalties = [member.stats["penalty"] for member in members]
        self.penalty_ = penalties[0] if len(members) == 1 else np.array(penalties)

    def _predict(self, X: Design, linear: bool = False, extrapolate: Extrapolate = "free") -> Array:
        check_is_fitted(self)
        X = validate_data(self, X, accept_sparse="csr", reset=False)
        return self.result_.predict(X, linear=linear, extrapolate=extrapolate)


class ShrinkageRegressor(RegressorMixin, _Shrinkage):
    """`ridgewise.regress_arrays` as a regressor, with the same parameters.

    Sample weights are precision weights, as in the rest of ridgewise, and never repeat a row: a repeated
    row would count as fresh evidence when the penalty is tuned.
    """

    extrapolate: Extrapolate = "free"  # for a pickle that lacks it

    def __init__(
        self,
        *,
        method: RegressionMethod = "ridge",
        tune: Tune | Target = "auto",
        penalty: ArrayLike | None = None,
        scale: Scale = "unit",
        fit_intercept: bool = True,
        family: FamilyName = "gaussian",
        link: LinkName | None = None,
        power: float | None = None,
        shape: float | None = None,
        unpenalized: str | int | Iterable[str | int] | None = None,
        covariance: Covariance | None = None,
        folds: object = None,
        shared_penalty: bool = False,
        extrapolate: Extrapolate = "free",
    ) -> None:
        self.method, self.tune, self.penalty = method, tune, penalty
        self.scale, self.fit_intercept = scale, fit_intercept
        self.family, self.link, self.power, self.shape, self.extrapolate = family, link, power, shape, extrapolate
        self.unpenalized, self.covariance = unpenalized, covariance
        self.folds, self.shared_penalty = folds, shared_penalty

    def __sklearn_tags__(self) -> "Tags":
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = self.family == "gaussian"
        tags.target_tags.positive_only = self.family != "gaussian"
        return tags

    def fit(
        self, X: Design, y: Design, sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None
    ) -> Self:
        if self.family in ("multinomial", "ordinal"):
            raise RidgewiseError(
                f"The {self.family} family gives classes, so use ShrinkageClassifier or regress_arrays."
            )
        multiple = self.family == "gaussian"
        X, y = validate_data(self, X, y, accept_sparse="csr", y_numeric=True, multi_output=multiple)
        X, sides = self._rows(X, y, sample_weight, groups)
        self._keep(self._regress(X, y, **sides))
        if y.ndim == 1:
            self.coef_, self.intercept_ = self.coef_[0], float(self.intercept_[0])
        return self

    def predict(self, X: Design) -> Array:
        predictions = self._predict(X, extrapolate=self.extrapolate)
        return predictions.reshape(len(predictions), -1) if self.coef_.ndim == 2 else predictions


class ShrinkageClassifier(ClassifierMixin, _Shrinkage):
    """Logistic ridge regression as a classifier. A tuned fit scales the weights to a mean of 1.

    Beyond two classes, ``family="multinomial"`` fits one softmax. The default fits each class against the rest, each
    with its own penalty, and scales the probabilities to add up to 1; ``result_`` is then a `ridgewise.ResultSet`.
    ``class_weight`` is a dict by class, or "balanced". It multiplies the sample weights.
    """

    family: FamilyName = "binomial"  # for a pickle that lacks these
    class_weight: ClassWeights = None

    def __init__(
        self,
        *,
        method: RegressionMethod = "ridge",
        tune: Tune | Target = "auto",
        penalty: float | None = None,
        scale: Scale = "unit",
        fit_intercept: bool = True,
        link: LinkName | None = None,
        unpenalized: str | int | Iterable[str | int] | None = None,
        covariance: Covariance | None = None,
        folds: object = None,
        family: FamilyName = "binomial",
        class_weight: ClassWeights = None,
    ) -> None:
        self.method, self.tune, self.penalty = method, tune, penalty
        self.scale, self.fit_intercept = scale, fit_intercept
        self.link, self.unpenalized, self.covariance, self.folds = link, unpenalized, covariance, folds
        self.family, self.class_weight = family, class_weight

    def _with_class_weights(self, y: Array, weights: Array | None) -> Array | None:
        if self.class_weight is None:
            return weights
        (labels, codes), weights = np.unique(y, return_inverse=True), np.ones(len(y)) if weights is None else weights
        if isinstance(self.class_weight, Mapping):
            unknown = [label for label in self.class_weight if label not in labels.tolist()]
            if unknown and not set(labels.tolist()) <= set(self.class_weight):  # else a fold just lacks a class
                raise RidgewiseError(
                    f"class_weight names {listing(unknown)}, but the classes are {listing(labels)}.",
                    argument="class_weight",
                )
            factors = np.array(
                [check_number("A class weight", self.class_weight.get(each, 1.0)) for each in labels.tolist()]
            )
        else:
            check_choice("class_weight", self.class_weight, ["balanced"])
            totals = np.bincount(codes, weights)
            factors = ratio(totals.sum() / np.count_nonzero(totals), totals, 0.0)
        return weights * factors[codes]

    def _fit_softmax(self, X: Design, y: Array, sides: Sides) -> None:
        names = np.array([*map(label_text, self.classes_), None], dtype=object)  # a class without weight has none
        self.result_ = self._regress(
            X, names[pd.Index(self.classes_).get_indexer(y)], classes=list(names[:-1]), **sides
        )
        coefficients = self.result_.terms["estimate"].to_numpy().reshape(len(self.classes_), -1)
        self.coef_, self.penalty_ = coefficients[:, int(self.fit_intercept) :].copy(), self.result_.stats["penalty"]
        self.intercept_ = coefficients[:, 0].copy() if self.fit_intercept else np.zeros(len(coefficients))

    def fit(
        self, X: Design, y: Design, sample_weight: ArrayLike | None = None, groups: ArrayLike | None = None
    ) -> Self:
        X, y = validate_data(self, X, y, accept_sparse="csr")
        check_classification_targets(y)
        X, sides = self._rows(X, y, sample_weight, groups)
        check_choice("family", self.family, ("binomial", "multinomial"))
        weights = sides["weights"] = self._with_class_weights(y, sides["weights"])
        if weights is not None and (self.penalty is None or (self.scale == "unit" and np.isclose(weights.sum(), 1))):
            sides["weights"] = weights / np.abs(weights[weights != 0]).mean()
        self.classes_ = np.unique(y if weights is None else y[weights != 0])
        if len(self.classes_) < 2:
            raise RidgewiseError("The data has only one class, and a classifier needs at least two.")
        if self.family == "multinomial" and len(self.classes_) > 2:
            self._fit_softmax(X, y, sides)
            return self
        modelled = self.classes_[1:] if len(self.classes_) == 2 else self.classes_
        fits = {label_text(label): self._regress(X, y == label, family="binomial", **sides) for label in modelled}
        self._keep(ResultSet("class", fits) if len(fits) > 1 else fits.popitem()[1])
        return self

    def decision_function(self, X: Design) -> Array:
        return self._predict(X, linear=True)

    def predict_proba(self, X: Design) -> Array:
        chances = self._predict(X)
        if chances.ndim == 1:
            return np.column_stack([1 - chances, chances])
        if (lost := chances.max(axis=1) < 1e-290).any():  # so far out that every chance underflows
            scores = self.decision_function(X)[lost]
            chances[lost] = np.exp(scores - scores.max(axis=1, keepdims=True))
        return chances / chances.sum(axis=1, keepdims=True)

    def predict(self, X: Design) -> Array:
        likeliest = self.predict_proba(X).argmax(axis=1)
        return self.classes_[likeliest]
