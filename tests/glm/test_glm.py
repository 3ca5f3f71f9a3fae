"""Penalised likelihood: against statsmodels, general optimisers and real refits."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from counting import counted_reads
from scipy import optimize, stats
from scipy.special import expit
from sklearn.model_selection import KFold
from slow_ridge import least
from support import close, close_tables, has_note

import ridgewise as rw

F, L = sm.families, sm.families.links
LINKS = {
    "identity": L.Identity,
    "log": L.Log,
    "logit": L.Logit,
    "probit": L.Probit,
    "cloglog": L.CLogLog,
    "inverse": L.InversePower,
    "sqrt": L.Sqrt,
    "loglog": L.LogLog,
    "cauchit": L.Cauchy,
    "inverse-square": L.InverseSquared,
}
CASES = [
    (family, link)
    for family, links in {
        "gaussian": ["log", "inverse"],
        "binomial": ["logit", "probit", "cloglog", "log", "loglog", "cauchit"],
        "quasi-binomial": ["logit"],
        "poisson": ["log", "identity", "sqrt"],
        "quasi-poisson": ["log"],
        "gamma": ["log", "inverse", "identity"],
        "inverse-gaussian": ["log", "inverse", "identity", "inverse-square"],
        "negative-binomial": ["log", "sqrt"],
        "tweedie": ["log"],
    }.items()
    for link in links
]


def logistic_data(rows=60, columns=4, seed=0):
    generator = np.random.default_rng(seed)
    x = generator.standard_normal((rows, columns)) + generator.standard_normal((rows, 1))
    return x, generator.binomial(1, expit(x[:, :4] @ [0.9, -0.6, 0.5, 0.3])).astype(float)


@pytest.mark.filterwarnings("ignore:The .* link function does not respect", "ignore:The responses vary")
@pytest.mark.parametrize(("family", "link"), CASES)
def test_maximum_likelihood_matches_statsmodels(family, link):
    generator = np.random.default_rng(1)
    x, weights, offset = (
        generator.uniform(-1, 1, (200, 3)),
        generator.uniform(0.5, 2, 200),
        generator.uniform(0, 0.02, 200),
    )
    mu = np.exp(1.5 + x @ [0.3, -0.2, 0.1])
    y = generator.gamma(20, mu / 20)
    if "poisson" in family or family in ("negative-binomial", "tweedie"):
        y = generator.poisson(y)
    elif "binomial" in family:
        y = generator.binomial(1, mu / 15)
    extra = {"negative-binomial": ({"shape": 4}, {"alpha": 0.25}), "tweedie": ({"power": 1.4}, {"var_power": 1.4})}.get(
        family, ({}, {})
    )
    kind = getattr(F, family.removeprefix("quasi-").title().replace("-", ""))
    model = sm.GLM(y, sm.add_constant(x), kind(LINKS[link](), **extra[1]), offset=offset, var_weights=weights)
    peer = model.fit(tol=1e-13, tol_criterion="params", scale="X2" if "quasi" in family else None, maxiter=500)
    fit = rw.regress_arrays(x, y, family=family, link=link, penalty=0, weights=weights, offset=offset, **extra[0])
    np.testing.assert_allclose(fit.terms["estimate"], peer.params, rtol=1e-7)
    np.testing.assert_allclose(fit.terms["std_error"], peer.bse, rtol=1e-7)
    close([fit.stats["deviance"], fit.stats["sigma2"]], [peer.deviance, peer.scale], 1e-7)
    close(1 - fit.stats["r_squared"], peer.deviance / peer.null_deviance, 1e-5)
    close(
        fit.cases[["fitted", "pearson_residual", "deviance_residual"]].T,
        [peer.mu, peer.resid_pearson, peer.resid_deviance],
        1e-7,
    )
    close(fit.cases["leverage"], peer.get_hat_matrix_diag(observed=False), 1e-7)
    close(fit.predict(x, offset=offset), peer.mu, 1e-7)
    if peer.scale == 1:
        ends = np.sort(peer.get_prediction(model.exog, offset=offset).conf_int(), axis=1)
        close(fit.predict(x, offset=offset, interval="confidence")[["lower", "upper"]], ends, 1e-7)


def test_the_negative_binomial_shape_is_estimated():
    generator = np.random.default_rng(0)
    x = generator.standard_normal((400, 2))
    y = generator.poisson(generator.gamma(2, np.exp(1 + x @ [0.5, -0.3]) / 2))
    peer = sm.NegativeBinomial(y, sm.add_constant(x)).fit(method="newton", tol=1e-13, disp=0)
    fit = rw.regress_arrays(x, y, family="negative-binomial", penalty=0)
    close([*fit.terms["estimate"], 1 / fit.stats["shape"]], peer.params, 1e-7)
    assert rw.regress_arrays(x, y, family="negative-binomial").stats["shape"] == pytest.approx(
        fit.stats["shape"], rel=0.01
    )
    assert has_note(
        rw.regress_arrays(x, generator.binomial(6, expit(x[:, 0])), family="negative-binomial"), "no more than Poisson"
    )


def slow_logistic(x, y, k):
    design, penalty = sm.add_constant(x), np.diag([0] + [k] * x.shape[1])
    beta = np.zeros(design.shape[1])
    for _ in range(40):
        p = expit(design @ beta)
        information = (design.T * p * (1 - p)) @ design
        beta += (step := np.linalg.solve(information + penalty, design.T @ (y - p) - penalty @ beta))
        if np.abs(step).max() < 1e-11:
            return beta, design, information, penalty
    raise AssertionError("the reference did not converge")


def deviance(eta, y):
    return 2 * np.sum(np.logaddexp(0, eta) - y * eta)


def slow_criterion(name, x, y, k, splits=()):
    if name == "cv":
        return sum(
            deviance(sm.add_constant(x[test], has_constant="add") @ slow_logistic(x[train], y[train], k)[0], y[test])
            for train, test in splits
        ) / len(y)
    (beta, design, information, penalty), n = slow_logistic(x, y, k), len(y)
    eta, inverse = design @ beta, np.linalg.inv(information + penalty)
    misfit, df, p = deviance(eta, y), np.trace(inverse @ information), expit(eta)
    spread = np.sum(design @ inverse * design, axis=1)
    return {
        "reml": misfit + beta @ penalty @ beta - np.linalg.slogdet(inverse)[1] - x.shape[1] * np.log(k),
        "cb": misfit - n + 2 * df,
        "gcv": n * misfit / (n - df) ** 2,
        "aicc": misfit + 2 * n * df / (n - df - 1),
        "bic": misfit + np.log(n) * df,
        "loo": deviance(eta - spread * (y - p) / (1 - spread * p * (1 - p)), y) / n,
    }[name]


@pytest.mark.parametrize("shape", [(60, 4), pytest.param((40, 55), marks=pytest.mark.slow)])
@pytest.mark.parametrize("tune", ["reml", "cb", "aicc", "bic", "loo", "cv"])
def test_tuning_reaches_the_exact_criterions_minimum(tune, shape):
    x, y = logistic_data(*shape)
    splits = list(KFold(4).split(x))
    fit = rw.regress_arrays(x, y, family="binomial", tune=tune, scale="none", folds=splits if tune == "cv" else None)
    close(fit.stats["penalty"], least(lambda k: slow_criterion(tune, x, y, k, splits), 0.05, 1e4)[0], 3e-3)
    close(fit.terms["estimate"], slow_logistic(x, y, fit.stats["penalty"])[0], 1e-8)
    assert fit.path["penalty"][fit.path[tune].idxmin()] == fit.stats["penalty"]
    close(fit.cases["cb_share"].sum(), fit.stats["cb"], 1e-6)


def test_approximations_follow_real_refits():
    x, y = logistic_data(150)
    fit = rw.regress_arrays(x, y, family="binomial", scale="none", tune="reml")
    k, rows = fit.stats["penalty"], range(25)
    rest = [(np.delete(x, row, 0), np.delete(y, row)) for row in rows]
    left_out = [y[row] - expit(np.append(1, x[row]) @ slow_logistic(*rest[row], k)[0]) for row in rows]
    close(fit.cases["loo_residual"][:25], left_out, 2e-3)
    retuned = np.array(
        [rw.regress_arrays(*each, family="binomial", scale="none", tune="reml").stats["penalty"] for each in rest]
    )
    assert np.corrcoef(retuned, fit.cases["penalty_without"][:25])[0, 1] > 0.9
    close(fit.cases["penalty_without"][:25], retuned, 0.05)


def test_a_tuned_fit_takes_about_a_dozen_passes():
    x, y = logistic_data(8000, 30)
    counted, reads = counted_reads(x)
    fit = rw.regress_arrays(counted, y, family="binomial")
    assert 5 <= len(reads) <= 14
    close_tables(fit.terms, rw.regress_arrays(x, y, family="binomial").terms, 1e-6)


def test_auto_takes_the_larger_of_two_penalties():
    chosen = set()
    for seed in range(8):
        x, y = logistic_data(60, 4 + 5 * seed, seed)
        fit = rw.regress_arrays(x, y, family="binomial")
        each = {
            tune: rw.regress_arrays(x, y, family="binomial", tune=tune).stats["penalty"] for tune in ("reml", "loo")
        }
        close([fit.stats["penalty"], each[fit.stats["tune"]]], [max(each.values())] * 2, 3e-3)
        chosen.add(fit.stats["tune"])
    assert chosen == {"reml", "loo"}


def test_a_target_df_and_a_penalty_without_an_intercept():
    x, y = logistic_data()
    close(rw.regress_arrays(x, y, family="binomial", tune=rw.DegreesOfFreedom(3)).stats["df"], 3, 1e-7)
    y = np.exp(-0.1 * x[:, 0]) + 0.1 * y
    fit = rw.regress_arrays(
        np.column_stack([np.ones(60), x]), y, family="gamma", link="inverse", intercept=False, penalty=0
    )
    close(
        fit.terms["estimate"],
        rw.regress_arrays(x, y, family="gamma", link="inverse", penalty=0).terms["estimate"],
        1e-8,
    )


SEPARATED = [
    (pd.DataFrame({"x": [0, 0, 1, 2], "y": [1, 1, 0, 0]}), "binomial", "'x'"),
    (
        pd.DataFrame({"g": list("aaaabbbbcccc"), "z": np.arange(12) % 5, "y": [0, 1, 0, 1, 1, 1, 1, 1, 0, 0, 1, 0]}),
        "binomial",
        r"from 'g\[T.b\]'\.",
    ),
    (pd.DataFrame({"g": list("aaaabbbb"), "y": [1, 3, 0, 2, 0, 0, 0, 0]}), "poisson", r"'g\[T.b\]'"),
]


@pytest.mark.parametrize(("data", "family", "named"), SEPARATED)
def test_separation_is_named(data, family, named):
    for options in ({}, {"penalty": 1e-4}, {"tune": "cb"}):
        fit = rw.regress("y ~ .", data, family=family, **options)
        assert np.isfinite(fit.terms[["estimate", "std_error"]]).all().all() and has_note(fit, "separation")
    for options in ({"penalty": 0}, {"method": "one-step"}, {"unpenalized": data.columns[0]}):
        with pytest.raises(rw.RidgewiseError, match=f"separation.*{named}"):
            rw.regress("y ~ .", data, family=family, **options)


@pytest.mark.parametrize("link", ["logit", "probit", "cloglog"])
def test_separation_agrees_with_a_linear_program(link):
    verdicts = []
    for seed in range(40):
        x, y = logistic_data(14, 4, seed)
        x = np.round(x) if seed % 2 else x  # ties make quasi-complete separation
        signed = sm.add_constant(x) * (2 * y - 1)[:, None]
        separated = -optimize.linprog(-signed.sum(axis=0), -signed, np.zeros(14), bounds=(-1, 1)).fun > 1e-7
        assert (
            has_note(rw.regress_arrays(x, y, family="binomial", link=link, penalty=0.1), "separation") == separated
        ), seed
        verdicts.append(separated)
    assert 5 < sum(verdicts) < 35


@pytest.mark.parametrize("penalty", [0, 0.01, None])
def test_poisson_with_a_huge_predictor(penalty):
    x, y = np.array([10.0, 100, 1000, 3000]), np.array([1.0, 5, 60, 400])
    fit = rw.regress_arrays(x, y, family="poisson", penalty=penalty, scale="none")
    residuals = y - fit.predict(x)
    close(
        [residuals.sum() / 1e3, (x @ residuals - fit.stats["penalty"] * fit.terms["estimate"].iloc[1]) / 1e6],
        [0, 0],
        1e-10,
    )


@pytest.mark.parametrize(
    ("failure", "success"),
    [("no", "yes"), ("FALSE", "TRUE"), (False, True), ("benign", "malignant"), ("control", "case"), (1, 2)],
)
def test_two_labels(failure, success):
    x, y = logistic_data()
    fit = rw.regress("y ~ .", pd.DataFrame(x).assign(y=np.where(y, success, failure)), family="binomial")
    close_tables(fit.terms, rw.regress_arrays(x, y, family="binomial").terms)
    assert fit.stats["success"] == str(success) and has_note(fit, f"'{success}' counts as 1")


def test_successes_out_of_trials():
    grouped = pd.DataFrame({"dose": [1.0, 2, 3, 4], "dead": [1, 4, 6, 9], "alive": [9, 8, 4, 2]}).eval(
        "n = dead + alive"
    )
    single = grouped.loc[grouped.index.repeat(grouped["n"])]
    single = single.assign(dead=single.groupby(level=0).cumcount() < single["dead"])
    expected = rw.regress("dead ~ dose", single, family="binomial", penalty=0.01)
    for formula, options in [
        ("dead ~ dose", {"trials": "n"}),
        ("cbind(dead, alive) ~ dose", {}),
        ("I(dead / n) ~ dose", {"weights": "n"}),
    ]:
        fit = rw.regress(formula, grouped, family="binomial", penalty=0.01, **options)
        close_tables(fit.terms, expected.terms, 1e-7)
    close(fit.ratios[["estimate", "lower"]], np.exp(fit.terms[["estimate", "lower"]]))


def test_offsets_apply_at_prediction():
    data = pd.DataFrame(
        {"x": np.arange(12.0), "t": np.tile([1.0, 10], 6), "y": [1, 12, 2, 9, 0, 17, 3, 21, 2, 25, 4, 31]}
    )
    fit = rw.regress("y ~ .", data, family="poisson", offset="log(t)")
    close(fit.predict(data.assign(t=data["t"] * 2)), 2 * fit.predict(data))
    close(fit.predict(data[["x"]], offset=0), fit.predict(data) / data["t"])
    close(np.exp(fit.predict(data, linear=True)), fit.cases["fitted"])


@pytest.mark.parametrize(
    "family", ["poisson", "gamma", "inverse-gaussian", pytest.param("negative-binomial", marks=pytest.mark.slow)]
)
def test_prediction_intervals_hold_new_responses(family):
    generator = np.random.default_rng(0)
    x = generator.standard_normal((1500, 2))
    mu = np.exp(4 + 0.3 * x[:, 0])
    y = {
        "poisson": generator.poisson(mu),
        "gamma": generator.gamma(3, mu / 3),
        "inverse-gaussian": generator.wald(mu, 200),
        "negative-binomial": stats.nbinom.rvs(3, 3 / (3 + mu), random_state=0),
    }[family]
    ends = rw.regress_arrays(x[:900], y[:900], family=family).predict(x[900:], interval="prediction", level=0.8)
    assert np.mean((ends["lower"] <= y[900:]) & (y[900:] <= ends["upper"])) == pytest.approx(0.81, abs=0.05)


@pytest.mark.parametrize(
    ("y", "options", "message"),
    [
        ([0, 1, 2, 1], {"family": "binomial"}, "index 2 has 2"),
        ([1, 1, 1, 1], {"family": "binomial"}, "one class only"),
        ([1, 2, -1, 1], {"family": "poisson"}, "0 or more"),
        ([1, 0, 2, 1], {"family": "gamma"}, "above 0"),
        ([1, 5, 2, 1], {"family": "binomial", "trials": [3, 3, 3, 3]}, "5 of 3 trials"),
        ([1, 2, 3, 4], {"family": "tweedie"}, "needs a power"),
        ([1, 2, 3, 4], {"family": "poisson", "link": "logit"}, "for probabilities"),
        ([1, 2, 3, 4], {"family": "poisson", "method": "pcr"}, "for linear models"),
        ([1, 2, 3, 4], {"family": "poisson", "tune": rw.Radius(1)}, "use the one-step method"),
        ([0, 0, 1, 30], {"family": "poisson", "link": "identity", "penalty": 0}, "did not converge"),
    ],
)
def test_impossible_fits_are_refused(y, options, message):
    with pytest.raises(rw.RidgewiseError, match=message):
        rw.regress_arrays(np.arange(4.0), y, **options)
