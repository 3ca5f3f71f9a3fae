"""What stands beside the data: weights, trials, folds and several responses. Also what a result lets a program do."""

import json
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
from careless import with_two_careless
from sklearn.model_selection import PredefinedSplit
from support import IDS, close, close_tables, collinear, run

import ridgewise as rw


@pytest.fixture
def frame():
    x, y = collinear(40, 3)
    return pd.DataFrame(x, columns=[*"abc"]).assign(
        y=y, w=np.linspace(1, 3, 40), hits=np.argsort(np.argsort(y)) // 4 + 5
    )


def test_one_number_for_all_rows(frame, tmp_path):
    expected = rw.regress("hits ~ a + b", frame.assign(n=20), family="quasi-binomial", trials="n").terms
    frame.to_csv(path := tmp_path / "a.csv", index=False)
    close_tables(
        rw.regress("hits ~ a + b", path, family="quasi-binomial", trials=20, batch_rows=9).terms, expected, 1e-6
    )
    close_tables(
        rw.regress_arrays(frame[["a", "b"]], frame["hits"], family="quasi-binomial", trials=20).terms, expected
    )
    printed = run("regress", path, "hits ~ a + b", "--family", "quasi-binomial", "--trials", 20, "--json").stdout
    close([term["estimate"] for term in json.loads(printed)["terms"]], expected["estimate"], 1e-6)
    close(rw.regress("y ~ a", frame, offset=2.5).predict(frame), rw.regress("y ~ a", frame).predict(frame))


@pytest.mark.parametrize("written", [np.asarray, list, pd.Series, lambda ids: [f"fold {each}" for each in ids]])
def test_a_fold_for_each_row(frame, written):
    ids = np.arange(40) ** 2 % 7
    expected = rw.regress("y ~ a + b + c", frame, tune="cv", folds=PredefinedSplit(ids)).stats["penalty"]
    close(rw.regress("y ~ a + b + c", frame, tune="CV", folds=written(ids)).stats["penalty"], expected, 1e-6)
    with pytest.raises(rw.RidgewiseError, match="each of the 40 rows"):
        rw.regress("y ~ a", frame, tune="cv", folds=written(ids[:30]) if written is not pd.Series else ids[:30])


def test_choices_in_any_letter_case(frame, tasting):
    study = rw.ratings(tasting, **IDS, method="Robust", algorithm="REML")
    close_tables(study.objects, rw.ratings(tasting, **IDS, method="robust", algorithm="reml").objects)
    fit = rw.regress("y ~ a + b", frame, method="Ridge", tune="GCV", scale="SD", covariance="Robust")
    close_tables(fit.terms, rw.regress("y ~ a + b", frame, tune="gcv", scale="sd", covariance="robust").terms)


def test_a_remedy_keeps_those_who_are_already_left_out():
    with pytest.warns(rw.RidgewiseWarning, match=r"exclude=\[11, '?[01]'?, '?[01]'?\]"):
        rw.ratings(with_two_careless(), exclude=[11])


def test_indexes_that_differ(frame):
    x, shuffled = frame[[*"abc"]], frame.sample(frac=1, random_state=0)
    expected = rw.regress_arrays(x, frame["y"], weights=frame["w"]).terms
    for y, w, words in [
        (shuffled["y"], frame["w"], "index of y .* by label"),
        (frame["y"].set_axis(range(100, 140)), frame["w"], "index of y .* by position"),
        (frame["y"], shuffled["w"], "index of weights .* by label"),
    ]:
        with pytest.warns(rw.RidgewiseWarning, match=words):
            close_tables(rw.regress_arrays(x, y, weights=w).terms, expected)
    with pytest.warns(rw.RidgewiseWarning, match="index of weights"):
        close_tables(rw.regress("y ~ a + b + c", frame, weights=shuffled["w"]).terms, expected)
    with pytest.warns(rw.RidgewiseWarning, match="index of offset"):
        rw.regress("y ~ a", frame, offset="w").predict(frame, offset=shuffled["w"])


@pytest.mark.parametrize("unindexed", [np.asarray, lambda x: pl.DataFrame(x.to_dict("list"))])
def test_without_an_index_on_x_rows_match_by_position(frame, unindexed):
    shuffled = frame.sample(frac=1, random_state=0)
    fit = rw.regress_arrays(unindexed(shuffled[[*"abc"]]), shuffled["y"], weights=shuffled["w"])
    close(fit.terms["estimate"], rw.regress("y ~ a + b + c", frame, weights="w").terms["estimate"], 1e-6)


def test_survey_weights_with_another_index(tasting):
    weights = pd.Series(pd.factorize(tasting["evaluator"])[0] % 3 + 1.0)
    with pytest.warns(rw.RidgewiseWarning, match="index of weights"):
        fit = rw.ratings(tasting, **IDS, weights=weights[::-1])
    close(fit.scores["estimate"], rw.ratings(tasting, **IDS, weights=weights).scores["estimate"])


@pytest.mark.parametrize("tune", ["auto", "gcv", "cb", "loo", "aicc", "bic"])
@pytest.mark.parametrize("constant", [0.0, 0.1, 7e9])
def test_a_constant_response_leaves_a_shared_penalty_alone(frame, tune, constant):
    options = {"shared_penalty": True, "tune": tune}
    fits = rw.regress("flat + y + hits ~ a + b + c", frame.assign(flat=constant), **options)
    close_tables(fits["y"].terms, rw.regress("y + hits ~ a + b + c", frame, **options)["y"].terms, 1e-6)
    close(fits["flat"].predict(frame), np.full(40, constant))


def test_predicting_the_fitted_rows(frame, tmp_path):
    frame.loc[4, "a"] = np.nan
    frame.to_csv(path := tmp_path / "a.csv", index=False)
    for data, batch_rows in ((path, 7), (frame, None)):
        fit = rw.regress("hits ~ a + offset(log(w))", data, family="quasi-poisson", batch_rows=batch_rows)
        close_tables(fit.predict(interval="confidence"), fit.predict(frame, interval="confidence"))
    close(rw.load(fit.save(tmp_path / "a.rw")).predict(), fit.predict(frame))
    assert rw.regress("y + hits ~ a", frame).predict().shape == (40, 2)
    with pytest.raises(rw.RidgewiseError, match="without new rows"):
        fit.predict(offset=0)


def test_summaries_and_pickled_figures(frame, tasting):
    study = rw.ratings(tasting, **IDS)
    for result in (rw.regress("y ~ a", frame), rw.regress("y + hits ~ a", frame), study):
        assert result.summary() == str(result) == repr(result.summary()) and "estimate" in result.summary()
        assert json.dumps(pickle.loads(pickle.dumps(result.stats))) == json.dumps(result.stats)
        with pytest.raises(TypeError):
            result.stats["n"] = 0
    assert list(pickle.loads(pickle.dumps(study.covariances))) == list(study.covariances)


@pytest.mark.slow
def test_fits_on_a_thread_pool_leave_blas_as_it_was():
    """In a process of its own, since the test session's main thread holds the limit."""
    script = """
from concurrent.futures import ThreadPoolExecutor
import numpy as np, scipy.linalg, ridgewise as rw
from threadpoolctl import threadpool_info
threads = lambda: [each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"]
x, before = np.random.default_rng(0).standard_normal((30_000, 20)), threads()
with ThreadPoolExecutor(4) as pool:
    for _ in range(3):
        list(pool.map(lambda rows: rw.regress_arrays(x[:rows, 1:], x[:rows, 0]).terms, [50, 30_000, 900, 20_000] * 3))
        assert threads() == before, (threads(), before)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
