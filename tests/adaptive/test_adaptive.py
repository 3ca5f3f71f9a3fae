"""Adaptive ridge: against the dense formulas at its own penalties, and what it must not depend on."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from support import close, close_tables, collinear, run

import ridgewise as rw
from benchmarks.adaptive import covered
from ridgewise.numerics.column_shapes import Extremes, PowerSums
from ridgewise.numerics.reduction import merge_all


def adaptive(x, y, **options):
    return rw.regress_arrays(x, y, method="adaptive", **options)


@pytest.fixture
def shops():
    generator = np.random.default_rng(2)
    data = pd.DataFrame(
        {"a": generator.choice(list("pqrs"), 90, p=[0.5, 0.3, 0.15, 0.05]), "b": generator.choice(list("uv"), 90)}
    )
    data = data.assign(x=generator.normal(20, 3, 90), z=generator.exponential(size=90), w=generator.uniform(0.5, 2, 90))
    data.loc[data["a"] == "s", "b"] = "u"  # leaves one cell empty
    return data.assign(
        y=(data["a"] == "q") * (data["x"] - 19) + data["z"] + (data["b"] == "v") + generator.normal(size=90)
    )


@pytest.mark.parametrize(("rows", "columns"), [(60, 8), (25, 40)])
def test_the_fit_is_the_posterior_mean_over_a_common_factor_of_its_penalties(rows, columns):
    x, y = collinear(rows, columns, noise=4)
    fit = adaptive(x, y)
    centred, m = x - x.mean(axis=0), rows - 1
    variances = 1 / (fit.penalties["penalty"].to_numpy() * np.sum(centred**2, axis=0))
    kernel, slopes, logs = (centred * variances) @ centred.T, [], []
    for odds in np.exp(np.arange(-12, 25, 0.05)):
        factor = odds * m / np.trace(kernel)
        solved, u = np.linalg.solve(matrix := np.eye(rows) + factor * kernel, y - y.mean()), 1 / (1 + odds)
        chance, b = (0.7, 0.1) if rows > columns else (1e-4, 0.5)
        prior = (1 - u) * ((1 - chance) * 5 * u**5 + chance * b * u**b)
        logs.append(
            np.log(prior)
            - np.linalg.slogdet(matrix)[1] / 2
            - (m / 2 + (rows > columns)) * np.log(solved @ (y - y.mean()))
        )
        slopes.append(factor * variances * (centred.T @ solved))
    close(fit.terms["estimate"][1:], np.average(slopes, axis=0, weights=np.exp(logs - np.max(logs))), 2e-3)
    close(fit.penalties["df"].sum() + 1, fit.stats["df"])
    close(fit.cases["leverage"].sum(), fit.stats["df"])
    close(fit.cases["fitted"], fit.predict(x))
    close(np.sqrt(np.diag(fit.covariance)), fit.terms["std_error"])


def test_case_measures_equal_refits_at_fixed_penalties():
    x, y = collinear(40, 5, noise=3)
    fit, design = adaptive(x, y), np.column_stack([np.ones(40), x])
    precision = fit.stats["sigma2"] * np.linalg.inv(fit.covariance)  # X′X and the penalty
    refits = [
        np.linalg.solve(precision - np.outer(row, row), design.T @ y - row * own)
        for row, own in zip(design, y, strict=True)
    ]
    close(fit.cases["loo_residual"], y - np.sum(design * refits, axis=1), 1e-7)
    assert fit.cases["penalty_without"].isna().all()


@pytest.mark.parametrize(
    "formula",
    [
        "A + B + x",
        "A * B + z",
        "A * x + B",
        "A:x + A + B:z",
        "0 + A + B + x",
        "A:B + x",
        "(A + B + x)**3",
        "A * poly(x, 2)",
    ],
)
@pytest.mark.parametrize("rows", [90, 14])
def test_the_reference_level_changes_nothing(shops, formula, rows):
    data = shops.sort_values("a", key=lambda a: a.groupby(a).cumcount(), kind="stable")[:rows]
    new = data.assign(b=np.where(data["b"] == "u", "v", "u"))
    fits = [
        rw.regress(
            "y ~ " + formula.replace("A", f"C(a, ref='{a}')").replace("B", f"C(b, ref='{b}')"),
            data,
            method="adaptive",
            weights="w",
        )
        for a, b in ("pu", "sv", "ru")
    ]
    for other in fits[1:]:
        close_tables(other.predict(new, interval="confidence"), fits[0].predict(new, interval="confidence"), 1e-5)
        close(other.penalties["df"], fits[0].penalties["df"], 1e-5)


def test_units_and_origins_change_nothing(shops):
    moved = shops.assign(x=1e3 * shops["x"] - 5e4, z=1e-80 * (shops["z"] + 7), y=3 * shops["y"] + 100)
    first, second = (rw.regress("y ~ x * z + a", each, method="adaptive").predict(each) for each in (shops, moved))
    close(second, 3 * first + 100, 1e-7)


@pytest.mark.parametrize(("rows", "columns"), [(80, 10), (30, 70)])
def test_sparse_data_weights_and_unpenalized_terms(rows, columns):
    generator = np.random.default_rng(1)
    x = generator.normal(1, 1, (rows, columns)) * (generator.random((rows, columns)) < 0.3)
    y, weights = x[:, :3] @ [3, -2, 1] + generator.normal(size=rows), generator.uniform(0.5, 2, rows)
    plain, thin = (adaptive(each, y, weights=weights, unpenalized=[1]) for each in (x, sparse.csr_array(x)))
    close_tables(thin.terms, plain.terms, 1e-6)
    close_tables(thin.predict(x + 0.1, interval="prediction"), plain.predict(x + 0.1, interval="prediction"), 1e-6)
    assert abs(np.sum(weights * plain.cases["residual"] * x[:, 1])) < 1e-8
    assert plain.penalties.loc["x2", ["penalty", "kept"]].tolist() == [0, 1]
    close(adaptive(x, y, weights=50 * weights, unpenalized=[1]).predict(x), plain.predict(x), 1e-6)


def test_it_finds_the_few_terms_that_matter():
    errors = np.zeros(2)
    for seed in range(5):
        generator = np.random.default_rng(seed)
        x, truth = generator.standard_normal((80, 40)), np.pad([2.0, -2, 1.5], (0, 37))
        fits = adaptive(x, y := x @ truth + generator.standard_normal(80)), rw.regress_arrays(x, y)
        errors += [np.sum((fit.terms["estimate"][1:] - truth) ** 2) for fit in fits]
        assert set(fits[0].penalties["penalty"].nsmallest(3).index) == {"x1", "x2", "x3"}
    assert errors[0] < 0.4 * errors[1]


@pytest.mark.parametrize("share", [1.0, 0.2])
@pytest.mark.slow
def test_intervals_cover(share):
    generator = np.random.default_rng(0)
    shares = [covered(generator, 60, 10, 0.4, 0.6, share)[0] for _ in range(150)]
    assert abs(np.mean(shares) - 0.95) < 0.02 + 3 * np.std(shares) / np.sqrt(150)


def test_degenerate_data():
    x, y = collinear(12, 3, noise=0)
    close(adaptive(x, y).predict(x), y, 1e-8)
    close(adaptive(x, np.full(12, 4.0)).predict(x), np.full(12, 4.0))
    close(adaptive(np.ones((12, 2)), y).terms["estimate"], [y.mean(), 0, 0])
    close(rw.regress("y ~ 1", pd.DataFrame({"y": y}), method="adaptive").terms["estimate"], [y.mean()])
    twins = adaptive(np.column_stack([x, x[:, 0], np.ones(12)]), y + np.sin(np.arange(12))).terms["estimate"]
    assert twins["x1"] == pytest.approx(twins["x4"]) and twins["x5"] == 0
    both = adaptive(x, np.column_stack([y + np.cos(np.arange(12)), y]))
    close(both["y2"].predict(x), y, 1e-8)


@pytest.mark.parametrize("options", [{"penalty": 1}, {"tune": "gcv"}, {"scale": "none"}, {"family": "poisson"}])
def test_refusals(options):
    with pytest.raises(rw.RidgewiseError, match="adaptive"):
        adaptive(*collinear(20, 2), **options)


def test_batches_saving_and_the_command_line(shops, tmp_path):
    shops.to_csv(path := tmp_path / "data.csv", index=False)
    fit = rw.regress("y ~ a * b + x * z", shops, method="adaptive")
    close_tables(rw.regress("y ~ a * b + x * z", path, method="adaptive", batch_rows=13).terms, fit.terms, 1e-6)
    assert rw.regress("y ~ x * z", path, method="adaptive", batch_rows=13)._tables.fit.problem.rows.feed.passes == 1
    outputs = "--save", tmp_path / "m.rw", "--report", tmp_path / "r.html", "--out", tmp_path / "tables"
    printed = json.loads(run("regress", path, "y ~ a * b + x * z", "--method", "adaptive", "--json", *outputs).stdout)
    close([row["df"] for row in printed["penalties"]], fit.penalties["df"], 1e-6)
    loaded, new = rw.load(tmp_path / "m.rw"), shops.assign(b="v")
    close_tables(loaded.predict(new, interval="prediction"), fit.predict(new, interval="prediction"), 1e-6)
    close_tables(loaded.penalties, pd.read_csv(tmp_path / "tables" / "penalties.csv", index_col=0))


@pytest.mark.parametrize("make", [np.asarray, sparse.csr_array])
def test_kurtosis_merges(make):
    generator = np.random.default_rng(0)
    x = np.column_stack(
        [
            generator.standard_t(5, 300) + 1e6,
            np.sort(generator.exponential(size=300)) * 1e100,
            np.arange(300) > 280,
            -generator.random(300) * (np.arange(300) % 9 == 0),
        ]
    )
    pieces = [make(piece) for piece in np.split(x, [1, 40, 200])]
    merged = merge_all(PowerSums.of(piece, None, Extremes.of(piece)) for piece in pieces)
    close(merged.kurtosis, stats.kurtosis(x / [1, 1e100, 1, 1], fisher=False), 1e-7)


@pytest.mark.parametrize(("rows", "columns"), [(7, 5), (12, 10), (22, 20)])
def test_precise_data_with_one_residual_degree_of_freedom(rows, columns):
    errors = []
    for seed in range(15):
        x = (generator := np.random.default_rng(seed)).standard_normal((rows, columns))
        errors.append(
            np.abs(adaptive(x, x.sum(axis=1) + generator.normal(0, 0.01, rows)).terms["estimate"][1:] - 1).max()
        )
    assert np.median(errors) < 0.05
