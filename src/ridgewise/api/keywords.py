"""The types of the public functions' keywords, which their overloads share."""

import os
from collections.abc import Mapping, Sequence
from typing import Any, TypedDict

from numpy.typing import ArrayLike, NDArray

from ..layouts.layout import Layout
from ..names import (
    Algorithm,
    Covariance,
    FamilyName,
    GmanovaTune,
    LinkName,
    RatingsMethod,
    RegressionMethod,
    Scale,
    Tune,
)
from ..regression.linear.rules import Target
from ..results.inspection import Inspection


class ArrayKeywords(TypedDict, total=False):
    method: RegressionMethod
    tune: Tune | Target
    penalty: ArrayLike | None
    scale: Scale
    intercept: bool
    family: FamilyName
    link: LinkName | None
    power: float | None
    shape: float | None
    classes: Sequence[Any] | None
    weights: Any
    offset: Any
    trials: Any
    unpenalized: str | int | Sequence[str | int] | None
    covariance: Covariance | None
    cluster: Any
    level: float
    folds: Any
    groups: Any
    scheduler: str | None


class FormulaKeywords(ArrayKeywords, total=False):
    batch_rows: int | None


class RatingsKeywords(TypedDict, total=False):
    evaluator: str | Sequence[str] | None
    object: str | Sequence[str] | None
    facets: str | Sequence[str] | None
    covariates: str | Sequence[str] | None
    items: Sequence[str] | str | None
    item: str | None
    score: str | None
    wide: str | None
    labels: Mapping[Any, float | None] | Sequence[str] | None
    missing: Any
    layout: Layout | Inspection | str | os.PathLike[str] | None
    weights: Any
    method: RatingsMethod
    exclude: Any
    profile: bool
    item_weights: Mapping[str, float] | Sequence[float] | NDArray[Any] | None
    reverse: Sequence[str] | str | None
    lower_is_better: bool
    level: float
    algorithm: Algorithm | None
    covariances: Mapping[str, Any] | None
    rho: float | None
    xi: Any
    tune: GmanovaTune | None
    penalty: tuple[float, float] | None
    folds: int | None
    batch_rows: int | None
    scheduler: str | None
