"""Fits and predictions that a family or a link cannot be trusted with."""

import warnings

import dask
import numpy as np
import pandas as pd
import pytest
from counting import counted_reads
from scipy.special import expit
from support import close, close_tables, run

import ridgewise as rw


def warnings_of(*arguments, **options):
    with warnings.catch_warnings(action="ignore", category=rw.RidgewiseWarning):
        return rw.regress_arrays(*arguments, **options).warnings


def test_a_proportion_given_with_trials():
    generator = np.random.default_rng(0)
    x = generator.standard_normal((50, 2))
    hits = generator.binomial(20, expit(x[:, 0]))
    with pytest.warns(rw.RidgewiseWarning, match="give the trials as weights"):
        rw.regress_arrays(x, hits / 20, family="binomial", trials=20)
    remedied = rw.regress_arrays(x, hits / 20, family="binomial", weights=20, tune="reml")
    close_tables(remedied.terms, rw.regress_arrays(x, hits, family="binomial", trials=20, tune="reml").terms, 1e-6)


def test_overdispersion():
    generator = np.random.default_rng(0)
    x, spread = generator.standard_normal((146, 3)), generator.standard_normal(146)
    counts, hits = (
        generator.poisson(np.exp(2.5 + 0.3 * x[:, 0] + 0.7 * spread)),
        generator.binomial(30, expit(x[:, 0] + spread)),
    )
    for y, options, wider in [
        (counts, {"family": "poisson"}, ["quasi-poisson", "negative-binomial"]),
        (counts, {"family": "poisson", "method": "one-step"}, ["quasi-poisson", "negative-binomial"]),
        (hits, {"family": "binomial", "trials": 30}, ["quasi-binomial"]),
    ]:
        (warning,) = warnings_of(x, y, **options)
        for family in wider:
            assert f"the {family} family, with family={family!r}." in warning
            assert not warnings_of(x, y, **options | {"family": family})
    assert not warnings_of(x, counts, family="poisson", covariance="robust")


@pytest.mark.parametrize(
    ("rows", "level"), [(30, 1.0), *(pytest.param(150, level, marks=pytest.mark.slow) for level in (-1.5, 2.0))]
)
def test_true_poisson_counts_are_rarely_doubted(rows, level):
    generator, doubted = np.random.default_rng(0), 0
    for _ in range(100):
        x = generator.standard_normal((rows, 3))
        doubted += bool(
            warnings_of(x, generator.poisson(np.exp(level + 0.5 * x[:, 0])), family="poisson", penalty=0.01)
        )
    assert doubted <= 3


def test_weights_that_add_up_to_one():
    x = np.random.default_rng(0).standard_normal((80, 2))
    assert "add up to 1" in warnings_of(x, x[:, 0] > x[:, 1] ** 2 - 1, family="binomial", weights=1 / 80)[0]
    assert not warnings_of(x, x[:, 0] ** 2, weights=1 / 80)


@pytest.mark.parametrize(
    ("family", "link", "far", "interval"),
    [
        ("poisson", "identity", -9, "prediction"),
        ("poisson", "sqrt", -19, "confidence"),
        ("gamma", "inverse", 30, "prediction"),
        ("binomial", "log", 9, "confidence"),
    ],
)
@pytest.mark.filterwarnings("ignore:In .* far outside")
def test_a_prediction_outside_the_family(family, link, far, interval, tmp_path):
    generator = np.random.default_rng(0)
    x = generator.uniform(0, 1, 400)
    y = {
        "poisson": generator.poisson(4 + 5 * x),
        "gamma": generator.gamma(9, 1 + x),
        "binomial": generator.random(400) < 0.2 + 0.4 * x,
    }
    fit, new = rw.regress("y ~ x", {"x": x, "y": y[family]}, family=family, link=link), pd.DataFrame({"x": [0.5, far]})
    with pytest.warns(rw.RidgewiseWarning, match="For 1 row, .* does not allow"):
        table = fit.predict(new, interval=interval)
    assert table.iloc[0].notna().all() and table.iloc[1, 1:].isna().all()
    new.to_csv(tmp_path / "new.csv", index=False)
    done = run("predict", fit.save(tmp_path / "a.rw"), tmp_path / "new.csv", "--interval", interval)
    assert done.exit_code == 0 and "Warning: For 1 row" in done.stderr


EDGES = [("binomial", "log"), ("binomial", "identity"), ("poisson", "identity")]


def near_the_edge(family, seed):
    generator = np.random.default_rng(seed)
    x = generator.uniform(0, 1, (100, 2))
    y = generator.poisson(6 * x[:, 0] ** 2) if family == "poisson" else generator.random(100) < 1.15 - 0.8 * x[:, 0]
    return x, y.astype(float)


@pytest.mark.filterwarnings("ignore::ridgewise.RidgewiseWarning")
@pytest.mark.parametrize(
    ("family", "link"), [EDGES[0], *(pytest.param(*each, marks=pytest.mark.slow) for each in EDGES[1:])]
)
def test_means_near_the_end_of_their_range(family, link):
    held_back = 0
    for seed in range(6):
        x, y = near_the_edge(family, seed)
        fit = rw.regress_arrays(x, y, family=family, link=link)
        again = rw.regress_arrays(x, y, family=family, link=link, penalty=fit.stats["penalty"])
        close(fit.terms["estimate"], again.terms["estimate"], 1e-6)
        assert fit.predict().min() > 0 and (family == "poisson" or fit.predict().max() < 1)
        held_back += any("end of its range" in warning for warning in fit.warnings)
    assert held_back


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::ridgewise.RidgewiseWarning")
@pytest.mark.parametrize(("family", "link"), EDGES)
def test_a_search_near_the_edge_takes_a_bounded_number_of_passes(family, link):
    passes = 0
    for seed in range(6):
        x, y = near_the_edge(family, seed)
        counted, reads = counted_reads(x)
        with dask.config.set(scheduler="synchronous"):
            rw.regress_arrays(counted, y, family=family, link=link)
        passes += len(reads)
    assert 6 * 5 < passes < 6 * 1200
