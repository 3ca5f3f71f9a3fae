"""Predictions far outside the data, and a GLM's start from a sample."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from support import REFERENCE, close, close_tables, run

import ridgewise as rw


@pytest.fixture
def counts():
    generator = np.random.default_rng(0)
    data = pd.DataFrame(
        {"dose": np.linspace(0, 2, 80), "age": generator.uniform(20, 60, 80), "days": np.tile([1.0, 3], 40)}
    )
    return data.assign(y=generator.poisson(data["days"] * np.exp(data["dose"])))


@pytest.mark.parametrize("options", [{}, {"method": "adaptive"}, {"family": "quasi-poisson"}, {"family": "ordinal"}])
def test_far_outside_warns_and_names_the_column(counts, options, tmp_path):
    fit = rw.load(rw.regress("y ~ age * dose", counts, **options).save(tmp_path / "m.rw"))
    fit.predict({"age": 70, "dose": 2.5})
    with pytest.warns(rw.RidgewiseWarning, match=r"In 1 row, .*: 'dose' \(fitted on 0 to 2\)\."):
        fit.predict({"age": [30, 30, np.nan], "dose": [1, 9, 1]})
    printed = run("predict", tmp_path / "m.rw", "-", stdin="age,dose\n300,1\n30,1\n")
    assert "Warning: In 1 row" in printed.stderr and "'age'" in printed.stderr and "outside" not in printed.stdout


def test_sparse_rows_warn_too():
    x = sparse.csr_array(np.eye(6)[:, :3])
    with pytest.warns(rw.RidgewiseWarning, match="'x2'"):
        rw.regress_arrays(x, np.arange(6)).predict(x * np.array([1, 5, 1]))


@pytest.mark.filterwarnings("ignore:In .* far outside")
@pytest.mark.parametrize("method", ["ridge", "one-step"])
def test_a_limit_follows_the_tangent_at_the_largest_fitted_rate(counts, method):
    fit = rw.regress("y ~ dose + age", counts, family="poisson", offset="log(days)", method=method)
    top = np.max(fit.predict(counts) / counts["days"])
    close(fit.predict(counts, extrapolate="limit"), fit.predict(counts), 1e-7)
    new = pd.DataFrame({"dose": [1, 4, 30], "age": 40, "days": 100.0})
    free, held = (fit.predict(new, interval="confidence", extrapolate=each) / 100 for each in ("free", "limit"))
    for name in ("estimate", "lower", "upper"):
        close(held[name], np.where(free[name] > top, top * (1 + np.log(free[name] / top)), free[name]), 1e-7)
    wide = fit.predict(new.assign(days=1.0), interval="prediction", extrapolate="limit")
    assert np.all(
        (wide["lower"] <= held["estimate"])
        & (held["estimate"] <= wide["upper"])
        & (wide["upper"] < 3 * held["upper"] + 5)
    )


def test_where_a_limit_cannot_be_had(counts):
    with pytest.raises(rw.RidgewiseError, match="log link"):
        rw.regress("y ~ dose", counts, family="quasi-poisson", link="sqrt").predict(counts, extrapolate="limit")
    assert rw.load(REFERENCE / "format-1" / "linear.rw")._tables.predictor.support is None


@pytest.mark.parametrize(
    ("rows", "passes", "tolerance"), [(150_000, 5, 1e-6), pytest.param(2_000_000, 3, 1e-3, marks=pytest.mark.slow)]
)
def test_batches_start_from_a_sample_even_of_a_sorted_file(tmp_path, rows, passes, tolerance):
    generator = np.random.default_rng(0)
    data = pd.DataFrame(generator.standard_normal((rows, 3)), columns=list("abc"))
    data = data.assign(y=generator.poisson(np.exp(1 + data["a"] - data["b"]))).sort_values("y")
    data.to_parquet(path := tmp_path / "rows.parquet", index=False)
    batched, whole = (rw.regress("y ~ .", path, family="poisson", batch_rows=size) for size in (20_000, None))
    assert batched._tables.fit.problem.rows.feed.passes <= passes
    close_tables(batched.terms, whole.terms, tolerance)
    close(batched.terms["estimate"], whole.terms["estimate"], 1e-6)
    close(batched.stats["deviance"], whole.stats["deviance"], 1e-8)
