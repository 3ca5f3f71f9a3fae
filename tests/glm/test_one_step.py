"""The thesis's lemmas."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize, stats
from scipy.special import expit
from support import close, close_tables, collinear

import ridgewise as rw

LITERAL = {"method": "one-step", "intercept": False, "scale": "none"}


def draw(generator, rows, beta, correlation=0.8):
    shared = generator.standard_normal((rows, 1))
    x = np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * generator.standard_normal((rows, len(beta) - 1))
    x = sm.add_constant(x)
    return x, generator.binomial(1, expit(x @ beta))


@pytest.fixture(params=[(seed, family) for seed in range(3) for family in ("binomial", "poisson", "gamma")])
def case(request):
    seed, family = request.param
    generator = np.random.default_rng(seed)
    x, y = draw(generator, 120, np.array([0.4, 0.8, -0.5, 0.6]))
    y = {"binomial": y, "poisson": generator.poisson(1 + 2 * y), "gamma": generator.gamma(3, 1 + y)}[family]
    kind = sm.families.Gamma(sm.families.links.Log()) if family == "gamma" else getattr(sm.families, family.title())()
    peer = sm.GLM(y, x, kind).fit(tol=1e-13, tol_criterion="params")
    return x, y, family, peer, np.linalg.inv(peer.normalized_cov_params)


def constrained(objective, constraint, start):
    settings = {
        "method": "SLSQP",
        "constraints": {"type": "ineq", "fun": constraint},
        "options": {"ftol": 1e-14, "maxiter": 500},
    }
    return optimize.minimize(objective, start, **settings).x


def test_the_definition_and_its_covariance(case):
    x, y, family, peer, information = case
    shrink = np.linalg.solve(information + 5 * np.eye(4), information)
    fit = rw.regress_arrays(x, y, family=family, penalty=5, covariance="sandwich", **LITERAL)
    close(fit.terms["estimate"], shrink @ peer.params, 1e-7)
    close(fit.covariance, shrink @ peer.cov_params() @ shrink.T, 1e-7)
    close(fit.cases["cb_share"].sum(), fit.stats["cb"])
    for given in ({"covariance": peer.cov_params()}, {"information": information / peer.scale}):
        outside = rw.one_step(peer.params, dispersion=peer.scale, penalty=5, **given)
        close(outside.terms["estimate"], fit.terms["estimate"], 1e-7)
        close(outside.covariance, fit.covariance, 1e-7)


def test_lemma_3_2_the_shortest_at_a_given_displacement(case):
    x, y, family, peer, information = case
    limit = peer.params @ information @ peer.params
    fit = rw.regress_arrays(x, y, family=family, tune=rw.Displacement(0.2 * limit), **LITERAL)
    shortest = constrained(
        lambda b: b @ b, lambda b: 0.2 - (peer.params - b) @ information @ (peer.params - b) / limit, peer.params
    )
    close(fit.terms["estimate"], shortest, 1e-5)
    assert fit.path["displacement"].is_monotonic_increasing
    close(fit.path["displacement"].iloc[[0, -1]], [0, limit], 1e-7)
    with pytest.raises(rw.RidgewiseError, match=f"feasible range is 0 to {limit:.6g}"):
        rw.regress_arrays(x, y, family=family, tune=rw.Displacement(1.01 * limit), **LITERAL)
    gap = (
        peer.params
        - rw.regress_arrays(x, y, family=family, tune=rw.Displacement(level=0.5), **LITERAL).terms["estimate"]
    )
    close(gap @ information @ gap / peer.scale, stats.chi2.ppf(0.5, 4), 1e-6)


def test_lemma_3_3_the_nearest_at_a_given_radius(case):
    x, y, family, peer, information = case
    radius = 0.6 * np.linalg.norm(peer.params)
    nearest = constrained(
        lambda b: (peer.params - b) @ information @ (peer.params - b) / 100, lambda b: radius**2 - b @ b, np.zeros(4)
    )
    close(rw.regress_arrays(x, y, family=family, tune=rw.Radius(radius), **LITERAL).terms["estimate"], nearest, 1e-5)
    with pytest.raises(rw.RidgewiseError, match="feasible range"):
        rw.regress_arrays(x, y, family=family, tune=rw.Radius(2 * radius), **LITERAL)


@pytest.mark.parametrize("seed", range(5))
def test_lemma_3_4_it_is_ridge_for_the_normal_family(seed):
    x, y = collinear(30, 4, seed)
    ridge = np.linalg.solve(x.T @ x + 2 * np.eye(4), x.T @ y)
    close(rw.regress_arrays(x, y, penalty=2, **LITERAL).terms["estimate"], ridge)
    # Tweedie with power 0 is the same model, but goes through the GLM's code.
    close(
        rw.regress_arrays(x, y, penalty=2, family="tweedie", power=0, link="identity", **LITERAL).terms["estimate"],
        ridge,
    )


def test_lemma_3_5_it_shrinks(case):
    x, y, family, peer, _ = case
    fit = rw.regress_arrays(x, y, family=family, tune="srw", **LITERAL)
    lengths = np.linalg.norm(fit.coefficient_path, axis=1)
    assert np.all(np.diff(lengths) < 0)
    close(fit.path["norm"], lengths)
    close(
        [lengths[0], fit.stats["penalty"]],
        [np.linalg.norm(peer.params), peer.scale / (peer.params @ peer.params)],
        1e-7,
    )


@pytest.mark.slow
def test_lemma_3_6_it_is_consistent():
    generator, beta = np.random.default_rng(0), np.array([0.4, 0.8, -0.5, 0.6])

    def error(rows):
        fits = [
            rw.regress_arrays(*draw(generator, rows, beta), family="binomial", penalty=rows**0.4, **LITERAL)
            for _ in range(15)
        ]
        return np.mean([np.sum((fit.terms["estimate"] - beta) ** 2) for fit in fits])

    errors = [error(rows) for rows in (200, 2000, 20_000)]
    assert errors[1] < errors[0] / 3 and errors[2] < errors[1] / 3


@pytest.mark.slow
def test_it_beats_maximum_likelihood_under_collinearity():
    generator, beta, errors = np.random.default_rng(0), np.array([0.2, 0.5, 0.3, 0.1, 0.4]), []
    for _ in range(100):
        x, y = draw(generator, 150, beta, 0.98)
        choices = [{"penalty": 0}, {"tune": "cb"}, {"tune": "srw"}, {"tune": rw.Displacement(level=0.5)}]
        fits = [rw.regress_arrays(x[:, 1:], y, family="binomial", method="one-step", **each) for each in choices]
        errors.append([np.sum((fit.terms["estimate"] - beta) ** 2) for fit in fits])
    plain, *shrunk = np.mean(errors, axis=0)
    assert max(shrunk) < plain and shrunk[0] < plain / 2  # the rule of Schaefer, Roi and Wolfe shrinks little


def test_a_statsmodels_fit_with_a_free_intercept(case, tmp_path):
    x, y, family, peer, _ = case
    outside = rw.one_step(peer)
    fit = rw.regress_arrays(x[:, 1:], y, family=family, method="one-step", scale="none", covariance="sandwich")
    close(outside.terms[["estimate", "std_error"]], fit.terms[["estimate", "std_error"]], 1e-6)
    close(outside.predict(x), fit.predict(x[:, 1:]), 1e-6)
    assert "One-step" in str(outside)
    close_tables(rw.load(outside.save(tmp_path / "m.rw")).terms, outside.terms)


@pytest.mark.parametrize("case", [(0, "binomial"), (1, "poisson"), (2, "gamma")], indirect=True)
def test_a_statsmodels_fit_has_a_report(case, tmp_path):
    assert "What matters?" in rw.one_step(case[3]).report(tmp_path / "r.html").read_text()


def test_bad_matrices_are_refused():
    with pytest.raises(rw.RidgewiseError, match="positive definite"):
        rw.one_step([1, 2], covariance=[[1, 2], [2, 1]])
    with pytest.raises(rw.RidgewiseError, match="2 × 2"):
        rw.one_step([1, 2], information=np.eye(3))
    with pytest.raises(rw.RidgewiseError, match="either"):
        rw.one_step([1, 2])
