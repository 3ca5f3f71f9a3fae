"""A user's program, which test_types.py gives to mypy. Each ignored error must really be one."""

from pathlib import Path
from typing import Any, assert_type

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

import ridgewise as rw
from ridgewise.sklearn import ShrinkageRegressor


def regression(data: Path) -> None:
    fit = rw.regress("y ~ .", data, method="adaptive")
    assert_type(fit, rw.RegressionResult)
    assert_type(fit.predict(data, extrapolate="limit"), NDArray[Any])
    assert_type(fit.plot("trace"), Axes)
    assert_type(fit.save("fit.rw"), Path)
    assert_type(rw.regress_arrays([[1.0]], [1.0], tune=rw.Radius(1)), rw.RegressionResult)
    assert_type(rw.regress("a + b ~ .", data, shared_penalty=True)["a"], rw.RegressionResult)
    rw.regress("y ~ .", data, family="binomal")  # type: ignore[call-overload]
    fit.predict(data, interval="both")  # type: ignore[call-overload]
    fit.plot("ranking")  # type: ignore[arg-type]
    fit.case_path(np.linspace(0, 1, 3))
    rw.regress("y ~ .", data, method="generalized", penalty=np.ones(2))
    rw.regress("y ~ .", data, tune="cv", folds=[([0, 1], [2])], weights=np.ones(3), unpenalized=["a", 1], trials=20)
    rw.read_table(data, format="cvs")  # type: ignore[arg-type]
    ShrinkageRegressor(method="lasso")  # type: ignore[arg-type]
    print(fit.scores)  # type: ignore[attr-defined]


def ratings(data: Path) -> None:
    study = rw.ratings(data, facets=["prompt"], method="robust")
    assert_type(study, rw.RatingsResult)
    assert_type(study.drivers("liking"), rw.RegressionResult)
    assert_type(rw.ratings(data, by="country"), rw.ResultSet[rw.RatingsResult])
    assert_type(rw.ratings(data, layout=rw.inspect(data)).warnings, list[str])
    rw.ratings(data, evaluator=False, lower_is_better=True, exclude=[3, 4], missing=[99, "n/a"], xi=[[1.0]])
    rw.ratings(data, evaluator=True)  # type: ignore[call-overload]
    rw.ratings(data, evaluater="rater")  # type: ignore[call-overload]
    if isinstance(loaded := rw.load("study.rw"), rw.RatingsResult):
        assert_type(loaded.plot("heatmap"), Axes)
