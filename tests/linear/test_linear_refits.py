"""Every criterion and deletion measure against real refits."""

import numpy as np
import pytest
from scipy import sparse
from sklearn.model_selection import GroupKFold, KFold, TimeSeriesSplit
from slow_ridge import Slow, assert_minimises
from support import close, close_tables, collinear, has_note

import ridgewise as rw

SHAPES = (
    "tall",
    "wide",
    "weighted",
    "deficient",
    "unpenalized",
    "wide unpenalized",
    "no intercept",
    "wide no intercept",
)


def problem(shape):
    wide = "wide" in shape
    x, y = collinear(12, 20, 3, noise=3) if wide else collinear(18, 4, 1, noise=1.5)
    options = {"intercept": "no intercept" not in shape}
    if shape == "deficient":
        x = np.column_stack([x, x[:, 0] - 2 * x[:, 1]])
    if shape == "weighted" or "unpenalized" in shape:
        options["weights"] = np.random.default_rng(2).uniform(0.2, 4, len(y))
    if "unpenalized" in shape:
        options["unpenalized"] = [1, 3]
    return x, y, options, Slow.of(x, y, **options)


def criteria_for(shape):
    return ["gcv", "reml", "aicc"] + ([] if "wide" in shape else ["cb", "bic"])


@pytest.mark.parametrize("shape", SHAPES)
def test_criteria_and_their_minima(shape):
    x, y, options, slow = problem(shape)
    for name in [*criteria_for(shape), "loo"]:
        fit = rw.regress_arrays(x, y, tune=name, **options)
        assert_minimises(fit.stats["penalty"], lambda k, name=name: slow.criterion(name, k))
        path = fit.path.iloc[12:45:8]
        close(path[name], [slow.criterion(name, k) for k in path["penalty"]], 1e-7)
        assert fit.criteria.loc[name, "penalty"] == fit.stats["penalty"]


@pytest.mark.parametrize("shape", SHAPES)
def test_inference_and_deletion_measures(shape):
    x, y, options, slow = problem(shape)
    fit, k, n = rw.regress_arrays(x, y, penalty=0.3, **options), 0.3, len(y)
    beta, hat, sigma2, inverse = slow.coefficients(k), slow.hat(k), slow.sigma2(k), slow.inverse(k)
    sandwich = inverse @ slow.root.T @ slow.root @ inverse
    close(fit.terms["estimate"], beta)
    close(fit.covariance, sigma2 * inverse)
    close(fit.terms["std_error"] ** 2, np.diag(fit.covariance))
    close(rw.regress_arrays(x, y, penalty=k, covariance="sandwich", **options).covariance, sigma2 * sandwich)
    close(fit.predict(x, interval="confidence")["std_error"] ** 2, sigma2 * hat.diagonal() / slow.weights)
    squares = Slow.of(x, y, slow.weights, intercept=options["intercept"]).penalties
    close(fit.terms["vif"].dropna(), (sandwich.diagonal() * squares)[squares > 0])

    changes = np.array([beta - slow.without(row).coefficients(k) for row in range(n)])
    sigmas = np.sqrt([slow.without(row).sigma2(k) for row in range(n)])
    moves, rest, cases = changes @ slow.root.T, np.eye(n) - hat, fit.cases
    close(cases["loo_residual"], slow.loo_residuals(k))
    close(cases["cooks_distance"], np.sum(moves**2, axis=1) / (np.trace(hat) * sigma2))
    close(cases["dffits"], moves.diagonal() / (sigmas * np.sqrt((hat @ hat).diagonal())))
    close(
        cases["studentized"],
        np.sqrt(slow.weights) * (y - slow.design @ beta) / (sigmas * np.sqrt((rest @ rest).diagonal())),
    )
    close(fit.dfbetas, changes / np.outer(sigmas, np.sqrt(sandwich.diagonal())))

    scores = slow.design * (slow.weights * (y - slow.design @ beta))[:, None]
    jackknifed = scores / (1 - hat.diagonal())[:, None]
    close(
        rw.regress_arrays(x, y, penalty=k, covariance="robust", **options).covariance,
        inverse @ jackknifed.T @ jackknifed @ inverse,
    )
    totals = np.array([scores[np.arange(n) % 4 == cluster].sum(axis=0) for cluster in range(4)])
    clustered = inverse @ totals.T @ totals @ inverse * 4 / 3 * (n - 1) / (n - np.trace(hat))
    close(rw.regress_arrays(x, y, penalty=k, cluster=np.arange(n) % 4, **options).covariance, clustered)


@pytest.mark.parametrize("shape", SHAPES[:6])
def test_penalty_without_equals_tuning_again(shape):
    x, y, options, slow = problem(shape)
    for name in criteria_for(shape):
        without = rw.regress_arrays(x, y, tune=name, **options).cases["penalty_without"]
        for row in range(0, len(y), 2):
            assert_minimises(without[row], lambda k, name=name, rest=slow.without(row): rest.criterion(name, k))  # noqa: B008


def test_penalty_without_and_loo_on_the_search_for_large_data():
    x, y = collinear(6000, 4, noise=30)
    y[0] += 400
    for tune in ("reml", "cb"):
        without = rw.regress_arrays(x, y, tune=tune, scale="none").cases["penalty_without"]
        refits = [
            rw.regress_arrays(np.delete(x, row, 0), np.delete(y, row), tune=tune, scale="none") for row in range(3)
        ]
        close(without[:3], [refit.stats["penalty"] for refit in refits], 1e-6)

    def loo(k):
        return np.mean(rw.regress_arrays(x, y, penalty=k).cases["loo_residual"] ** 2)

    assert_minimises(rw.regress_arrays(x, y, tune="loo").stats["penalty"], loo)


@pytest.mark.parametrize(("method", "tune"), [("stein", "cb"), ("ridge", "hkb")])
def test_closed_forms_without_a_case(method, tune):
    x, y = collinear(20, 3)
    options = {"method": method, "tune": tune, "scale": "none"}
    refits = [
        rw.regress_arrays(np.delete(x, row, 0), np.delete(y, row), **options).stats["penalty"] for row in range(20)
    ]
    close(rw.regress_arrays(x, y, **options).cases["penalty_without"], refits)


def test_pcr_without_a_case_holds_the_directions_fixed():
    x, y = collinear(16, 5, 4, noise=3)
    fit = rw.regress_arrays(x, y, method="pcr")
    design = np.column_stack([np.ones(16), fit.components])
    for row in range(16):
        rss = [np.linalg.lstsq(np.delete(design, row, 0)[:, : t + 1], np.delete(y, row))[1][0] for t in range(6)]
        assert fit.cases["penalty_without"][row] == np.argmin(np.array(rss) / (rss[-1] / 9) + 2 * np.arange(6))


def test_the_stand_in_for_loo_centres_on_the_chosen_penalty():
    fit = rw.regress_arrays(*collinear(300, 8, noise=4), tune="loo")
    assert fit.cases["penalty_without"].median() == pytest.approx(fit.stats["penalty"], rel=0.02)


def test_a_row_that_decides_the_penalty_is_named():
    x, y = collinear(40, 6, noise=0.5)
    assert not has_note(rw.regress_arrays(x, y), "One row decides")
    y[7] += 60
    assert has_note(rw.regress_arrays(x, y), "One row decides", "index 7")


@pytest.mark.parametrize("shape", SHAPES[:6])
@pytest.mark.parametrize("splitter", [KFold(4, shuffle=True, random_state=0), TimeSeriesSplit(2), GroupKFold(3)])
def test_cross_validation_by_downdating(shape, splitter):
    x, y, options, slow = problem(shape)
    groups = np.arange(len(y)) % 5 if isinstance(splitter, GroupKFold) else None
    splits = list(splitter.split(x, y, groups))
    fit = rw.regress_arrays(x, y, tune="cv", folds=splitter, groups=groups, **options)
    path = fit.path.iloc[12:45:8]
    close(path["cv"], [slow.cv(k, splits) for k in path["penalty"]], 1e-7)
    assert_minimises(fit.stats["penalty"], lambda k: slow.cv(k, splits))


def test_counted_folds_keep_groups_together():
    x, y = collinear(18, 4, 1)
    groups, slow = np.arange(18) // 3, Slow.of(x, y)
    splits = [(np.flatnonzero(groups != group), np.flatnonzero(groups == group)) for group in range(6)]
    assert_minimises(
        rw.regress_arrays(x, y, tune="cv", folds=6, groups=groups).stats["penalty"], lambda k: slow.cv(k, splits)
    )
    close(
        rw.regress_arrays(x, y, tune="cv", folds=18).stats["penalty"],
        rw.regress_arrays(x, y, tune="loo").stats["penalty"],
        1e-6,
    )


def test_classical_rules_and_a_target_df():
    x, y = collinear(30, 4)
    z = (x - x.mean(axis=0)) / np.linalg.norm(x - x.mean(axis=0), axis=0)
    eigenvalues, vectors = np.linalg.eigh(z.T @ z)
    a2, s2 = (vectors.T @ np.linalg.lstsq(z, y)[0]) ** 2, Slow.of(x, y).least_squares_variance()
    expected = {
        **{"hk": s2 / a2.max(), "hkb": 4 * s2 / a2.sum(), "lw": 4 * s2 / (eigenvalues @ a2), "srw": s2 / a2.sum()},
        **{"kibria-am": np.mean(s2 / a2), "kibria-gm": s2 / a2.prod() ** 0.25, "kibria-median": np.median(s2 / a2)},
    }
    close(rw.regress_arrays(x, y).criteria["penalty"][list(expected)], list(expected.values()))
    close(np.trace(Slow.of(x, y).hat(rw.regress_arrays(x, y, tune=rw.DegreesOfFreedom(3.2)).stats["penalty"])), 3.2)
    with pytest.raises(rw.RidgewiseError, match="feasible range is 1 to 5"):
        rw.regress_arrays(x, y, tune=rw.DegreesOfFreedom(6))


@pytest.mark.parametrize("tune", ["reml", "loo"])
def test_several_responses(tune):
    x, y = collinear(20, 3)
    both = np.column_stack([y, y + 3 * np.random.default_rng(1).standard_normal(20)])
    each = rw.regress_arrays(x, both, tune=tune)
    close_tables(each["y2"].terms, rw.regress_arrays(x, both[:, 1], tune=tune).terms, 1e-7)
    close(each.predict(x)[:, 0], each["y1"].predict(x))
    assert each.terms.index.names == ["response", "term"]
    stats = rw.regress_arrays(x, both, tune=tune, shared_penalty=True).stats
    assert stats["y1"]["penalty"] == stats["y2"]["penalty"]
    assert_minimises(stats["y1"]["penalty"], lambda k: sum(Slow.of(x, each).criterion(tune, k) for each in both.T))


@pytest.mark.parametrize("shape", [(80, 12), (25, 60), (25, 5000)])
@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_sparse_input_equals_dense(shape, family):
    generator = np.random.default_rng(0)
    x = generator.standard_normal(shape) * (generator.random(shape) < 0.3)
    x[:, 0], x[:, 1], x[:, 2], x[:, 3] = 7.0, 0.0, 1e3 + generator.standard_normal(len(x)), x[:, 4]
    y = x[:, 4:9].sum(axis=1) + generator.standard_normal(len(x))
    y, options = (y > 0) * 1.0 if family == "binomial" else y, {"penalty": 0.4, "family": family, "unpenalized": [2]}
    options["weights"] = generator.uniform(0.5, 2, len(y))
    dense, thin = rw.regress_arrays(x, y, **options), rw.regress_arrays(sparse.csc_matrix(x), y, **options)
    close_tables(thin.terms, dense.terms, 1e-7)
    undefined = ["penalty_without", *["cb_share"] * (family == "gaussian" and shape[0] < shape[1])]
    close_tables(thin.cases, dense.cases, 1e-7, all_nan=undefined)
    tuned = [
        rw.regress_arrays(each, y, **options | {"penalty": None, "tune": "reml"}) for each in (sparse.csr_array(x), x)
    ]
    close(*(1 / (1 + each.cases["penalty_without"]) for each in tuned), 1e-3)
    close(thin.predict(sparse.csr_array(x), interval="confidence"), dense.predict(x, interval="confidence"), 1e-7)


def test_sparse_input_is_not_made_dense():
    import tracemalloc

    x = sparse.random_array((300, 200_000), density=2e-4, random_state=np.random.default_rng(0))
    tracemalloc.start()
    fit = rw.regress_arrays(x, np.random.default_rng(0).standard_normal(300), penalty=1.0)
    assert len(fit.terms) == 200_001
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 300 * 200_000 * 8 / 4


def test_collinearity_names_the_columns():
    generator = np.random.default_rng(0)
    x = generator.standard_normal((100, 4))
    x[:, 3] = x[:, 0] + x[:, 1] + 0.01 * generator.standard_normal(100)
    fit = rw.regress_arrays(x, generator.standard_normal(100), method="ols", scale="none", unpenalized=[2])
    eigenvalues, vectors = np.linalg.eigh(np.corrcoef(x.T))
    parts = (vectors**2 / eigenvalues)[:, ::-1]
    close(fit.collinearity["condition_index"], np.sqrt(eigenvalues[-1] / eigenvalues[::-1]))
    close(fit.variance_proportions, parts.T / parts.sum(axis=1))
    close(fit.terms["vif"][1:], parts.sum(axis=1))
    assert fit.collinearity["involved"].iloc[-1] == "x1, x2, x4"
