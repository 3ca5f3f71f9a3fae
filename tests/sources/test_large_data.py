"""In memory, in batches and on Dask, a fit is the same."""

import json
import os
from itertools import pairwise

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from support import EXAMPLES, IDS, close, close_tables, collinear, run

import ridgewise as rw
from ridgewise.sources import source as sources

CUTS = [0, 0, 37, 38, 38, 211, 400, 400]  # empty pieces, a piece of one row, and cuts within evaluators
REGRESSIONS = [
    ("y ~ a + b + far", {}, 1e-9),
    ("y ~ a * site + poly(b, 2) + scale(far) + bs(w, df=4)", {"tune": "loo", "weights": "w"}, 1e-9),
    ("y ~ a + b + I(a + b) + I(a + 1e-3 * w)", {"tune": "cv", "cluster": "site", "unpenalized": "b"}, 1e-9),
    ("y ~ a + b", {"tune": "cv", "groups": "site", "folds": 3, "covariance": "robust"}, 1e-9),
    ("event ~ a + b + far + site", {"family": "binomial"}, 1e-6),
    ("count ~ a + b", {"family": "negative-binomial", "offset": "log(w)", "method": "one-step"}, 1e-6),
]
RATINGS = [
    ({}, 1e-6),
    ({"method": "gmanova"}, 1e-9),
    ({"method": "gmanova", "xi": np.eye(10) + 1}, 1e-9),
    ({"method": "means", "weights": "w"}, 1e-9),
]


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        yield cluster


@pytest.fixture
def rows():
    generator = np.random.default_rng(0)
    x, y = collinear(400, 3, noise=4)
    frame = pd.DataFrame(
        {"a": x[:, 0], "b": x[:, 1], "far": x[:, 2] + 1e9, "y": y, "w": generator.uniform(0.5, 2, 400)}
    )
    frame["site"], frame["event"] = generator.choice(list("pqr"), 400), np.where(y > 1, "yes", "no")
    frame["count"] = generator.poisson(generator.gamma(2, np.exp(x[:, 0] / 4)))
    frame.loc[390:, "site"], frame.loc[[37, 100], "a"] = "late", np.nan
    return frame


@pytest.fixture
def survey(tasting):
    survey = pd.concat([tasting[:350], tasting[:50].assign(body=2.0)], ignore_index=True)
    survey.loc[399, "object"] = "Late blend"
    return survey.assign(
        w=1.0 + (survey["evaluator"] > "P30"),
        flavour=survey["flavour"].map({1: "Poor", 2: "Fair", 3: "Good", 4: "Very good", 5: "Excellent"}),
    )


def ways(frame, folder, cluster):
    """Yield the data in each form that is not held in memory, with the options that go with it."""
    pieces = [frame[start:stop] for start, stop in pairwise(CUTS)]
    for number, piece in enumerate(pieces):
        piece.to_parquet(folder / f"part-{number}.parquet", row_group_size=50)
    frame.to_csv(folder / "whole.txt", index=False)
    yield folder / "whole.txt", {"batch_rows": 57}
    yield folder / "*.parquet", {"batch_rows": 90}
    if cluster is None:  # Dask's own threads, for fits whose many passes would be slow on a cluster
        yield dd.from_delayed([dask.delayed(piece) for piece in pieces]), {}
        return
    yield folder, {"scheduler": cluster.scheduler_address}
    with Client(cluster):
        yield dd.from_delayed([dask.delayed(piece) for piece in pieces]), {}


def slow_but_for(quick, cases):
    """Mark all but one case of a grid as slow."""
    return [case if place == quick else pytest.param(*case, marks=pytest.mark.slow) for place, case in enumerate(cases)]


@pytest.mark.parametrize(("formula", "options", "tolerance"), slow_but_for(0, REGRESSIONS))
def test_regressions_agree(rows, tmp_path, cluster, formula, options, tolerance):
    expected = rw.regress(formula, rows, **options)
    assert 0 < expected.stats["penalty"] < np.inf
    for data, how in ways(rows, tmp_path, None if "family" in options else cluster):
        fit = rw.regress(formula, data, **options, **how)
        close(fit.stats["penalty"], expected.stats["penalty"], tolerance)
        close_tables(fit.terms, expected.terms, tolerance)
        close_tables(
            fit.cases.drop(columns="penalty_without"), expected.cases.drop(columns="penalty_without"), tolerance
        )
        assert list(fit.cases.index) == list(range(400))
    close(fit.predict(data), expected.predict(rows), tolerance)


@pytest.mark.parametrize(("options", "tolerance"), slow_but_for(3, RATINGS))
def test_ratings_agree(survey, tmp_path, cluster, options, tolerance):
    options = {**IDS, "items": list(survey.columns[2:6]), **options}
    expected = rw.ratings(survey, **options)
    for data, how in ways(survey, tmp_path, cluster):
        fit = rw.ratings(data, **options, **how)
        close_tables(fit.scores, expected.scores, tolerance)
        undefined = ["cp_share"] * (expected.stats["method"] != "gmanova")
        undefined += ["std_error", "lower", "upper"] * (expected.stats["method"] != "pooled")
        close_tables(fit.evaluators, expected.evaluators, tolerance, all_nan=undefined)


@pytest.mark.slow
def test_facets_and_covariates_agree(survey, tmp_path, cluster):
    survey["session"], survey["hour"] = (survey.index // 45).map("{:02}".format), np.sin(survey.index)
    survey.loc[390:, "room"], survey.loc[:389, "room"] = "late", np.where(survey.index[:390] % 3, "a", "b")
    for more in ({"object": ["object", "room"]}, {"covariates": "poly(hour, 2) + room"}):
        options = {**IDS, "items": ["aroma", "flavour"], "facets": "session", **more}
        expected = rw.ratings(survey, **options)
        for data, how in ways(survey, tmp_path, cluster):
            fit = rw.ratings(data, **options, **how)
            for name in ("scores", "variances", *["covariates"] * ("covariates" in more)):
                close_tables(getattr(fit, name), getattr(expected, name), 1e-5)
            close_tables(fit.facets["session"], expected.facets["session"], 1e-5)


def test_an_overlooked_facet_is_found_in_batches():
    with pytest.warns(rw.RidgewiseWarning, match="'prompt'"):
        rw.ratings(EXAMPLES / "simulated_models.csv", evaluator="rater", object="model", batch_rows=50)


def test_other_layouts_agree(tasting, tmp_path, cluster):
    tasting = tasting[:100]
    expected = rw.ratings(tasting, method="means", **IDS).scores.sort_values(["object", "item"])
    for data, how in ways(tasting.melt(["evaluator", "object"]), tmp_path, cluster):
        close_tables(rw.ratings(data, item="variable", score="value", method="means", **IDS, **how).scores, expected)


@pytest.mark.slow
def test_merging_many_batches_pools_their_repeats(tmp_path):
    data = rw.simulate_ratings(30_000, 12, 5, 2).data
    data = pd.concat([data, data.assign(item1=3), data[::2]])
    data.to_parquet(tmp_path / "a.parquet")
    options = {**IDS, "method": "gmanova"}
    close_tables(
        rw.ratings(tmp_path / "a.parquet", batch_rows=40_000, **options).scores, rw.ratings(data, **options).scores
    )


@pytest.mark.parametrize("family", ["gaussian", pytest.param("binomial", marks=pytest.mark.slow)])
def test_dask_arrays(cluster, family):
    x, y = collinear(400, 4, noise=4)
    y, weights = 1.0 * (y > 1) if family == "binomial" else y, np.linspace(1, 2, 400)
    chunked = da.from_array(x, (tuple(np.diff(CUTS).tolist()), 3))
    fit = rw.regress_arrays(
        chunked, da.from_array(y, 150), weights=weights, family=family, scheduler=cluster.scheduler_address
    )
    expected = rw.regress_arrays(x, y, weights=weights, family=family)
    close_tables(fit.terms, expected.terms, 1e-9 if family == "gaussian" else 1e-6)
    close(fit.cases["leverage"], expected.cases["leverage"], 1e-6)
    assert list(fit.cases.index) == list(range(400))


def test_killing_a_worker_changes_nothing(rows, tmp_path, cluster):
    killed = tmp_path / "killed"

    def load(start):
        if start == 200 and not killed.exists():
            killed.touch()
            os.kill(os.getpid(), 9)
        return rows[start : start + 50]

    data = dd.from_map(load, range(0, 400, 50), meta=rows[:0])
    fit = rw.regress("y ~ a + b + far", data, scheduler=cluster.scheduler_address)
    assert killed.exists()
    close_tables(fit.terms, rw.regress("y ~ a + b + far", rows).terms)


@pytest.mark.parametrize(("options", "passes"), [({}, 1), ({"tune": "loo"}, 2), ({"tune": "cv"}, 2)])
def test_the_number_of_passes(tmp_path, options, passes):
    x, y = collinear(8000, 4, noise=8)
    pd.DataFrame(x).add_prefix("x").assign(y=y).to_parquet(tmp_path / "a.parquet")
    source = sources.open_source(tmp_path / "a.parquet", batch_rows=1000)
    assert str(rw.regress("y ~ .", source, **options)) and source.feed.passes == passes


def test_a_type_that_changes_late_names_its_row(tmp_path):
    lines = ["a,y", *(f"{row % 7}.25,{row % 5}" for row in range(700_000)), "", "seven,1"]
    (tmp_path / "a.csv").write_text("\n".join(lines))
    with pytest.raises(rw.RidgewiseError, match=r"'a' should hold numbers.*row 700003 of a\.csv"):
        rw.regress("y ~ a", tmp_path / "a.csv", batch_rows=50_000)
    for number, values in enumerate([[1, 2, 3], ["4", "x", "6"]]):
        pd.DataFrame({"a": values, "y": [1, 3, 2]}).to_parquet(tmp_path / f"{number}.parquet")
    with pytest.raises(rw.RidgewiseError, match=r"row 2 of 1\.parquet has 'x'"):
        rw.regress("y ~ a", tmp_path / "*.parquet", batch_rows=2)


def test_a_file_that_changes_is_noticed(rows, tmp_path):
    rows.to_parquet(path := tmp_path / "a.parquet")
    fit = rw.regress("y ~ a", path, batch_rows=100)
    rows[:9].to_parquet(path)
    with pytest.raises(rw.RidgewiseError, match="has changed"):
        fit.cases  # noqa: B018


def test_folders_named_by_value(rows, tmp_path):
    rows.to_parquet(tmp_path / "data", partition_cols=["site"])
    close_tables(rw.regress("y ~ a + site", tmp_path / "data").terms, rw.regress("y ~ a + site", rows).terms)


@pytest.mark.slow
def test_the_command_streams_cases_to_parquet(rows, tmp_path, cluster):
    rows.to_parquet(tmp_path / "a.parquet", row_group_size=64)
    expected = rw.regress("y ~ a + site", rows)
    for how in (["--batch-rows", 64], ["--scheduler", cluster.scheduler_address]):
        outputs = ["--out", tmp_path / "out", "--report", tmp_path / "r.html", "--save", tmp_path / "m.rw", "--json"]
        done = run("regress", tmp_path / "a.parquet", "y ~ a + site", *how, *outputs)
        close(json.loads(done.stdout)["stats"]["penalty"], expected.stats["penalty"])
        close(pd.read_parquet(tmp_path / "out" / "cases.parquet").set_index("index"), expected.cases, 1e-7)
        assert f">{expected.cases['cooks_distance'].idxmax()}<" in (tmp_path / "r.html").read_text()
        close(rw.load(tmp_path / "m.rw").predict(rows), expected.predict(rows))
