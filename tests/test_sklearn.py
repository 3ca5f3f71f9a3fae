import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_diabetes, load_iris
from sklearn.ensemble import AdaBoostClassifier
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures
from sklearn.utils.estimator_checks import check_estimator
from support import close, close_tables, collinear

import ridgewise as rw
from ridgewise.sklearn import ShrinkageClassifier, ShrinkageRegressor


@pytest.mark.parametrize(
    "estimator", [ShrinkageRegressor(), pytest.param(ShrinkageClassifier(), marks=pytest.mark.slow)], ids=repr
)
def test_check_estimator(estimator):
    reason = "weights are never repeats: a repeated row would count as fresh evidence when the penalty is tuned"
    expected = {f"check_sample_weight_equivalence_on_{kind}_data": reason for kind in ("dense", "sparse")}
    results = check_estimator(estimator, expected_failed_checks=expected, on_fail=None, on_skip=None)
    assert len(results) > 40
    assert {each["check_name"]: each["exception"] for each in results if each["status"] == "failed"} == {}


@pytest.mark.filterwarnings("ignore:The columns .* are exactly collinear")
@pytest.mark.filterwarnings("ignore:In .* far outside")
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
    close_tables(ShrinkageRegressor().fit(x, y, counts).result_.terms, rw.regress_arrays(x, y, weights=counts).terms)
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


@pytest.mark.parametrize("weight", [2, 100, 0.5, 1 / 60])
def test_the_scale_of_weights_changes_no_tuned_fit(weight):
    x, y = collinear(60, 30, noise=8)
    for estimator, target in ((ShrinkageRegressor, y), (ShrinkageClassifier, y > np.median(y))):
        plain, weighted = estimator().fit(x, target), estimator().fit(x, target, np.full(60, weight))
        assert plain.coef_.any()
        close_tables(weighted.result_.terms, plain.result_.terms, 1e-5)


def test_weights_equal_repeats_at_a_fixed_penalty():
    x, y = collinear(40, 3)
    counts, model = np.arange(40) % 3, ShrinkageClassifier(penalty=2.0, scale="none")
    close(model.fit(x, y > 0, counts).coef_, model.fit(x.repeat(counts, axis=0), (y > 0).repeat(counts)).coef_, 1e-7)


def test_under_adaboost():
    x, y = collinear(200, 4)
    assert AdaBoostClassifier(ShrinkageClassifier(), n_estimators=3).fit(x, y > 1).score(x, y > 1) > 0.8


@pytest.mark.parametrize(
    ("estimator", "target"),
    [
        (ShrinkageRegressor(), lambda y: y),
        (ShrinkageRegressor(tune="cv", covariance="robust"), lambda y: np.column_stack([y, y**2])),
        (ShrinkageClassifier(), lambda y: np.digitize(y, [-2, 3])),
    ],
)
def test_a_pickle_holds_no_rows(estimator, target, tmp_path):
    x, y = collinear(10_000, 10, noise=3)
    content = pickle.dumps(estimator.fit(x, target(y)))
    assert len(content) < x.nbytes / 10
    assert len(copy.deepcopy(estimator).result_.cases) >= 10_000
    thin = pickle.loads(content)
    close(thin.predict(x[:9]), estimator.predict(x[:9]))
    close_tables(*(each.result_.predict(x[:9], interval="confidence") for each in (thin, estimator)))
    assert "Intercept" in thin.result_.summary() and len(estimator.result_.cases) >= 10_000
    close_tables(rw.load(thin.result_.save(tmp_path / "a.rw")).terms, estimator.result_.terms)


@pytest.mark.parametrize("estimator", [ShrinkageRegressor(family="poisson"), ShrinkageClassifier(family="multinomial")])
def test_a_pickle_that_names_the_older_modules(estimator):
    x, y = load_iris(return_X_y=True)
    content = pickle.dumps(estimator.fit(x, y), protocol=2)  # which names each module on a line of text
    older = content.replace(b"ridgewise.regression.", b"ridgewise.")
    assert b"ridgewise.linear.basis" in older
    close(pickle.loads(older).predict(x), estimator.predict(x))


@pytest.mark.filterwarnings("ignore:In .* far outside")
def test_chances_far_from_every_class():
    x, y = load_iris(return_X_y=True)
    close(ShrinkageClassifier().fit(x, y).predict_proba(1e3 * x[1:2]), [[1, 0, 0]])
