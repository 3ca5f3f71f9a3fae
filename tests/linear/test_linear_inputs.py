"""Awkward inputs to a linear model."""

import pickle

import mpmath
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from slow_ridge import Slow, assert_minimises
from statsmodels.datasets import longley
from support import close, close_tables, collinear, has_note

import ridgewise as rw

CRITERIA = ("auto", "cb", "gcv", "loo", "reml", "aicc", "bic", "cv")


def exact_coefficients(x, y, penalties=0.0):
    with mpmath.workdps(80):
        design = mpmath.matrix(np.column_stack([np.ones(len(y)), x]).tolist())
        ridge = mpmath.diag([0, *np.broadcast_to(penalties, x.shape[1])])
        return np.array(mpmath.lu_solve(design.T * design + ridge, design.T * mpmath.matrix(list(y))).tolist(), float)[
            :, 0
        ]


@pytest.mark.parametrize("scale", ["unit", "none"])
def test_longley_to_ten_digits(scale):
    data = longley.load_pandas()
    fit = rw.regress_arrays(data.exog, data.endog, method="ols", scale=scale)
    np.testing.assert_allclose(fit.terms["estimate"], exact_coefficients(data.exog.to_numpy(), data.endog), rtol=1e-10)


def test_a_polynomial_switches_to_qr():
    t = np.linspace(1, 3, 60)
    x, y = t[:, None] ** np.arange(1, 9), np.sin(3 * t) + np.random.default_rng(0).normal(0, 0.01, 60)
    fit = rw.regress_arrays(x, y, method="ols")
    assert fit.stats["route"] == "qr" and rw.regress_arrays(*collinear(60, 8)).stats["route"] == "gram"
    np.testing.assert_allclose(fit.terms["estimate"], exact_coefficients(x, y), rtol=1e-7)


def test_columns_with_a_huge_mean_or_in_wild_units():
    x, y = collinear(50, 3)
    x[:, 0] += 1e9
    fit = rw.regress_arrays(x, y, method="ols")
    np.testing.assert_allclose(fit.terms["estimate"], exact_coefficients(x, y), rtol=1e-11)
    close(fit.cases["leverage"].sum(), 4, 1e-12)
    x = collinear(50, 3)[0] * [1e-9, 1, 1e9]
    np.testing.assert_allclose(
        rw.regress_arrays(x, y, penalty=2, scale="none").terms["estimate"], exact_coefficients(x, y, 2), rtol=1e-9
    )


@pytest.mark.parametrize("options", [{"penalty": 0}, {"penalty": 1e-15}, *({"tune": name} for name in CRITERIA)])
def test_noiseless_data_gives_least_squares(options):
    x = collinear(20, 5)[0]
    fit = rw.regress_arrays(x, 2 + x @ np.arange(5.0), **options)
    close(fit.terms["estimate"], [2, 0, 1, 2, 3, 4], 1e-9)
    assert np.isfinite(fit.stats["penalty"]) and np.isfinite(fit.terms[["std_error", "lower"]]).all().all()
    assert not has_note(fit, "One row decides")


@pytest.mark.parametrize(
    "dtype", ["int64", "int8", "float32", "Int64", "Float64", "int64[pyarrow]", "object", "bool", "boolean"]
)
def test_column_types(dtype):
    generator = np.random.default_rng(0)
    frame = pd.DataFrame(generator.integers(0, 2 if "bool" in dtype else 100, (40, 3)), columns=list("aby"))
    expected = rw.regress("y ~ a * b", frame.astype(float), penalty=0.1).terms
    close_tables(rw.regress("y ~ a * b", frame.astype(dtype), penalty=0.1).terms, expected)
    arrays = rw.regress_arrays(frame[["a", "b"]].astype(dtype).to_numpy(), frame["y"].astype(dtype), penalty=0.1)
    close_tables(arrays.terms, rw.regress("y ~ .", frame.astype(float), penalty=0.1).terms)


@pytest.mark.parametrize("convert", [pl.from_pandas, lambda f: pl.from_pandas(f).lazy(), pa.Table.from_pandas, dict])
def test_other_frames(ahn, tasting, convert):
    expected = rw.regress("Y ~ .", ahn)
    fit = rw.regress("Y ~ .", convert(ahn))
    close_tables(fit.terms, expected.terms)
    close(fit.predict(convert(ahn)), expected.predict(ahn))
    ids = {"evaluator": "evaluator", "object": "object", "method": "means"}
    close_tables(rw.ratings(convert(tasting), **ids).scores, rw.ratings(tasting, **ids).scores)
    if convert is not dict:
        close_tables(rw.regress_arrays(convert(ahn.iloc[:, :6]), convert(ahn[["Y"]])).terms, expected.terms)


@pytest.mark.parametrize("tune", CRITERIA)
def test_extreme_weights(tune):
    x, y = collinear(40, 4)
    weights = np.geomspace(1e5, 1e11, 40)
    tuned = rw.regress_arrays(x, y, weights=weights, tune=tune)
    close(
        tuned.terms["estimate"],
        rw.regress_arrays(x, y, weights=weights, penalty=tuned.stats["penalty"]).terms["estimate"],
    )
    close(tuned.terms["estimate"], Slow.of(x, y, weights).coefficients(tuned.stats["penalty"]), 1e-7)


@pytest.mark.filterwarnings("ignore:The index of")
def test_missing_values_and_zero_weights_keep_rows_aligned():
    x, y = collinear(30, 2)
    frame = pd.DataFrame(
        {"a": x[:, 0], "b": x[:, 1], "y": y, "w": np.linspace(1, 2, 30), "o": np.sin(y), "c": np.arange(30) % 6}
    )
    frame.index = [f"r{29 - row}" for row in range(30)]
    frame.iloc[2, 0] = frame.iloc[5, 2] = frame.iloc[7, 4] = np.nan
    frame.iloc[9, 3] = 0
    fit = rw.regress("y ~ .", frame, weights="w", offset="o", cluster="c")
    kept = frame.dropna().query("w > 0")
    clean = rw.regress_arrays(kept[["a", "b"]], kept["y"] - kept["o"], weights=kept["w"], cluster=kept["c"])
    close_tables(fit.terms, clean.terms)
    assert list(fit.cases.index) == list(frame.index) and has_note(fit, "4 rows")
    close(fit.cases.loc[kept.index, "cooks_distance"], clean.cases["cooks_distance"])
    assert fit.cases.iloc[2].isna().all() and fit.cases["leverage"].iloc[9] == 0
    close(fit.cases["fitted"], fit.predict(frame))
    shuffled = rw.regress(
        "y ~ a + b", frame, weights=frame["w"][::-1], offset=frame["o"].to_numpy(), cluster=list(frame["c"])
    )
    close_tables(shuffled.terms, fit.terms)
    with pytest.raises(rw.RidgewiseError, match="fitted with an offset"):
        shuffled.predict(frame)
    close(shuffled.predict(frame, offset="o"), fit.predict(frame))


@pytest.mark.parametrize("rows", [30, 4])
def test_constant_and_tiny_columns(rows):
    x, y = collinear(rows, 4)
    weights = np.random.default_rng(0).lognormal(0, 3, rows)
    fit = rw.regress_arrays(
        np.column_stack([x * [1e-30, 1, 1, 1], np.full(rows, 0.1)]), y, weights=weights, penalty=0.1
    )
    plain = rw.regress_arrays(x, y, weights=weights, penalty=0.1).terms["estimate"]
    np.testing.assert_allclose(fit.terms["estimate"], np.append(plain * [1, 1e30, 1, 1, 1], 0), rtol=1e-8)
    assert has_note(fit, "no variation", "'x5'")


@pytest.mark.parametrize("method", ["ridge", "ols"])
@pytest.mark.filterwarnings("ignore:The columns .* are exactly collinear")
def test_a_column_and_its_negative(method):
    x, y = collinear(30, 2)
    fit = rw.regress_arrays(np.column_stack([x, -x[:, 0]]), y, method=method)
    close(fit.terms.loc["x1", "estimate"], -fit.terms.loc["x3", "estimate"])
    assert np.isfinite(fit.terms["std_error"]).all() and has_note(fit, "'x1' and 'x3'", "collinear")


def test_five_rows_and_eight_columns():
    x, y = collinear(5, 8, 2)
    slow = Slow.of(x, y)
    assert_minimises(rw.regress_arrays(x, y, tune="loo").stats["penalty"], lambda k: slow.criterion("loo", k))
    close(rw.regress_arrays(x, y, penalty=0).cases["loo_residual"], slow.loo_residuals(1e-7), 1e-4)
    with pytest.raises(rw.RidgewiseError, match=r"no σ̂².*tune='auto'"):
        rw.regress_arrays(x, y, tune="cb")
    assert rw.regress_arrays(x, y).stats["tune"] == "aicc" and rw.regress_arrays(x[:, :2], y).stats["tune"] == "reml"


def test_wide_data_with_repeated_rows():
    x, y = collinear(8, 20)
    x[1] = x[0]
    fit = rw.regress_arrays(x, y, penalty=0.2)
    assert fit.stats["route"] == "svd"
    close(fit.covariance, Slow.of(x, y).sigma2(0.2) * Slow.of(x, y).inverse(0.2))


@pytest.mark.parametrize("tune", CRITERIA[:-1])
def test_an_unrelated_response_gets_an_infinite_penalty(tune):
    x, y = collinear(60, 4)
    y = y - rw.regress_arrays(x, y, method="ols").predict(x) + 5 + 0.001 * x[:, 0]
    fit = rw.regress_arrays(x, y, tune=tune)
    assert fit.stats["penalty"] == np.inf and has_note(fit, "infinite", "intercept only")
    close(fit.terms["estimate"], [y.mean(), 0, 0, 0, 0])
    assert (fit.terms["upper"] > fit.terms["lower"]).all()


def test_a_constant_response_and_a_bare_intercept(ahn):
    close(rw.regress("Y ~ .", ahn.assign(Y=3.3)).terms["estimate"], [3.3, 0, 0, 0, 0, 0, 0])
    bare = rw.regress("Y ~ 1", ahn)
    close(bare.terms[["estimate", "std_error"]].iloc[0], [ahn["Y"].mean(), ahn["Y"].sem()])
    assert "Intercept" in str(bare)


def test_other_units_rescale_the_coefficient(ahn):
    fit, other = rw.regress("Y ~ .", ahn), rw.regress("Y ~ .", ahn.assign(X2=ahn["X2"] * 1000 - 40))
    close(other.cases, fit.cases, 1e-7)
    close(other.terms.loc["X2", "estimate"] * 1000, fit.terms.loc["X2", "estimate"])


def test_predict_matches_by_name(ahn):
    fit = rw.regress("Y ~ .", ahn)
    batch, new = fit.predict(ahn), ahn.drop(columns="Y")
    assert batch.shape == (15,)
    close(fit.predict(new.iloc[:, ::-1].rename(columns=str.lower)), batch)
    for one in (new.iloc[[3]], new.iloc[3].to_dict(), new.iloc[3].to_numpy(), new.iloc[3, ::-1]):
        close(fit.predict(one), batch[[3]])
    new.loc[4, "X1"] = np.nan
    close(fit.predict(new), np.where(new.index == 4, np.nan, batch))
    assert fit.predict(new, interval="prediction").loc[4].isna().all() and len(fit.predict(new[:0])) == 0
    with pytest.raises(rw.RidgewiseError, match="lacks 'X2'"):
        fit.predict(new.drop(columns="X2"))


def test_results_are_immutable(ahn):
    fit, expected = rw.regress("Y ~ .", ahn), rw.regress("Y ~ .", ahn.copy()).cases
    ahn.loc[0, "X1"] = 1e6
    terms = fit.terms
    terms.iloc[0, 0] = 0
    assert fit.terms.iloc[0, 0] != 0
    close_tables(pickle.loads(pickle.dumps(fit)).cases, expected)
    with pytest.raises(AttributeError):
        fit.terms = None
    with pytest.raises(TypeError):
        fit.stats["n"] = 1
    x, y = collinear(30, 2)
    late = rw.regress_arrays(x, y)
    x *= 2
    with pytest.raises(rw.RidgewiseError, match="changed in place"):
        late.cases  # noqa: B018


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "rigde"}, "Did you mean 'ridge'"),
        ({"penalty": -1}, "at least 0"),
        ({"penalty": np.nan}, "at least 0"),
        ({"penalty": 1, "tune": "cb"}, "'tune' does not apply"),
        ({"method": "ols", "penalty": 1}, "does not apply"),
        ({"method": "pcr", "penalty": 7}, "at most 6"),
        ({"method": "stein", "tune": "loo"}, "cannot be tuned"),
        ({"method": "generalized", "penalty": [1, 2]}, "each of the 6"),
        ({"folds": 3}, "unless tune is 'cv'"),
        ({"tune": "cv", "folds": 99}, "Cannot make 99 folds"),
        ({"covariance": "cluster"}, "go together"),
        ({"weights": np.ones(3)}, "15 rows"),
        ({"weights": -np.ones(15)}, "negative in the row with index 0"),
        ({"weights": np.zeros(15)}, "No row is left"),
        ({"unpenalized": "X9"}, "no column 'X9'"),
        ({"power": 1.5}, "does not apply"),
        ({"trials": "X3"}, "does not apply"),
        ({"shared_penalty": True}, "one response"),
        ({"level": 95}, "between 0 and 1"),
        ({"batch_rows": 5}, "not a path"),
    ],
)
def test_bad_options_are_named(ahn, options, message):
    with pytest.raises(rw.RidgewiseError, match=message):
        rw.regress("Y ~ .", ahn, **options)


def test_bad_values_are_named(ahn):
    ahn.loc[3, "X2"] = np.inf
    with pytest.raises(rw.RidgewiseError, match="'X2' is infinite in the row with index 3"):
        rw.regress("Y ~ .", ahn)
    with pytest.raises(rw.RidgewiseError, match="infinite in the row with index 3"):
        rw.regress_arrays(ahn.to_numpy(), ahn["Y"])
    with pytest.raises(rw.RidgewiseError, match="over the limit of 15,000"):
        rw.regress_arrays(np.broadcast_to(np.int8(1), (16_000, 16_000)), np.ones(16_000))
