import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_diabetes, load_iris
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures
from sklearn.utils.estimator_checks import check_estimator
from support import close, close_tables, collinear

import ridgewise as rw
from ridgewise.sklearn import ShrinkageClassifier, ShrinkageRegressor


@pytest.mark.parametrize("estimator", [ShrinkageRegressor(), ShrinkageClassifier()], ids=repr)
def test_check_estimator(estimator):
    results = check_estimator(estimator, on_fail=None, on_skip=None)
    assert len(results) > 40
    assert {each["check_name"]: each["exception"] for each in results if each["status"] == "failed"} == {}


def test_in_a_pipeline_and_a_grid_search():
    x, y = load_diabetes(return_X_y=True, as_frame=True)
    pipeline = make_pipeline(PolynomialFeatures(include_bias=False), ShrinkageRegressor()).set_output(
        transform="pandas"
    )
    search = GridSearchCV(pipeline, {"shrinkageregressor__method": ["ols", "ridge"]}).fit(x, y)
    assert search.best_params_ == {"shrinkageregressor__method": "ridge"}
    assert "bmi bp" in search.best_estimator_[-1].result_.terms.index


def test_weights_and_families():
    x, y = collinear(40, 3)
    counts, shares = np.arange(40) % 3, np.linspace(0.5, 2, 40)
    repeated = rw.regress_arrays(x.repeat(counts, axis=0), y.repeat(counts))
    close_tables(ShrinkageRegressor().fit(x, y, counts).result_.terms, repeated.terms)
    model = ShrinkageRegressor(family="gamma").fit(x, np.exp(y / 3), shares)
    close_tables(model.result_.terms, rw.regress_arrays(x, np.exp(y / 3), family="gamma", weights=shares).terms)
    close(model.predict(x), np.exp(x @ model.coef_ + model.intercept_))


def test_one_class_against_the_rest():
    x, y = load_iris(return_X_y=True)
    names = pd.Series(y).map({0: "setosa", 1: "versicolor", 2: "virginica"})
    model = ShrinkageClassifier().fit(x, names)
    alone = np.column_stack([rw.regress_arrays(x, y == code, family="binomial").predict(x) for code in range(3)])
    close(model.predict_proba(x), alone / alone.sum(axis=1, keepdims=True))
    assert model.score(x, names) > 0.93 and list(model.result_) == list(model.classes_)
