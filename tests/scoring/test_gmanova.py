"""The GMANOVA ridge against the paper's dense formulas, and its theorems by simulation."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from scipy import optimize
from support import IDS, close, has_note, shared

import ridgewise as rw
from ridgewise.scoring.gmanova.ridge import ObjectSide

GMANOVA = {**IDS, "method": "gmanova"}


@dataclass
class Dense:
    """Equations (2), (3), (15) and (16), with one matrix for each evaluator."""

    xs: list
    ys: list
    xis: list

    @classmethod
    def of(cls, data, objects, xi):
        t = np.column_stack([np.ones(objects), np.vstack([np.eye(objects - 1), -np.ones(objects - 1)])])
        groups = [group.sort_values("object", kind="stable") for _, group in data.groupby("evaluator")]
        ys = [group.iloc[:, 2:].to_numpy() for group in groups]
        return cls([t[group["object"]] for group in groups], ys, [xi[: len(y), : len(y)] for y in ys]), t

    @property
    def a(self):
        size = self.ys[0].shape[1]
        return np.vstack([np.ones(size), np.column_stack([np.eye(size - 1), -np.ones(size - 1)])])

    def sides(self, lam, mu):
        x, a = np.vstack(self.xs), self.a
        return np.linalg.inv(x.T @ x + lam * np.eye(x.shape[1])), a.T @ np.linalg.solve(
            a @ a.T + mu * np.eye(len(a)), a
        )

    def ba(self, lam, mu):
        g, h = self.sides(lam, mu)
        return g @ np.vstack(self.xs).T @ np.vstack(self.ys) @ h

    def sigma(self):
        residuals, g = np.vstack(self.ys) - np.vstack(self.xs) @ self.ba(0, 0), self.sides(0, 0)[0]
        return (
            residuals.T
            @ residuals
            / sum(np.trace(xi - x @ g @ x.T @ xi) for x, xi in zip(self.xs, self.xis, strict=True))
        )

    def errors(self, ba, sigma):
        misses = [y - x @ ba for x, y in zip(self.xs, self.ys, strict=True)]
        return np.array(
            [
                np.trace(r.T @ np.linalg.solve(xi, r) @ np.linalg.inv(sigma))
                for r, xi in zip(misses, self.xis, strict=True)
            ]
        )

    def shares(self, lam, mu, sigma=None):
        g, h = self.sides(lam, mu)
        terms = [2 * np.trace(h) * np.trace(g @ x.T @ x) - y.size for x, y in zip(self.xs, self.ys, strict=True)]
        return self.errors(self.ba(lam, mu), self.sigma() if sigma is None else sigma) + terms

    def cv(self, lam, mu):
        sigma, total = self.sigma(), 0.0
        for out in range(len(self.xs)):
            rest = Dense(*([each for place, each in enumerate(part) if place != out] for part in vars(self).values()))
            total += Dense(*([part[out]] for part in vars(self).values())).errors(rest.ba(lam, mu), sigma)[0]
        return total / len(self.xs)


def random_survey(seed, items=3, objects=6):
    """Unequal loads, with repeats."""
    generator = np.random.default_rng(seed)
    evaluator = np.repeat(np.arange(14), generator.integers(1, 6, 14))
    object_ = generator.permutation(
        np.append(np.arange(objects), generator.integers(0, objects, len(evaluator) - objects))
    )
    scores = (
        1
        + 0.5 * generator.standard_normal((objects, items))[object_]
        + generator.standard_normal((len(evaluator), items))
    )
    return pd.concat(
        [pd.DataFrame({"evaluator": evaluator, "object": object_}), pd.DataFrame(scores).add_prefix("q")], axis=1
    )


def correlation(kind):
    if kind == "matrix":
        xi = 0.6 ** np.abs(np.subtract.outer(range(5), range(5))) + np.diag(np.arange(5) / 4)
        return xi, {"xi": xi}
    return (1 - kind) * np.eye(5) + kind, {"rho": kind}


@pytest.mark.parametrize("items", [1, 2, 4])
@pytest.mark.parametrize("kind", [0.0, 0.5, -0.1, "matrix"])
def test_the_dense_formulas(kind, items):
    data, (xi, options) = random_survey(items, items), correlation(kind)
    dense, t = Dense.of(data, 6, xi)
    fit = rw.ratings(data, penalty=(1.7, 0.3), **GMANOVA, **options)
    (g, h), sigma, scores = dense.sides(1.7, 0.3), dense.sigma(), t @ dense.ba(1.7, 0.3)
    close(fit.scores["estimate"], scores.ravel())
    close(fit.covariances["residual"], sigma)
    close(fit.evaluators["cp_share"], dense.shares(1.7, 0.3))
    close([fit.stats["cp"], fit.cp((9, 0))], [dense.shares(1.7, 0.3).sum(), dense.shares(9, 0).sum()])
    close(fit.stats["df"], np.trace(h) * np.trace(np.eye(6) - 1.7 * g))
    between = t @ g @ sum(x.T @ each @ x for x, each in zip(dense.xs, dense.xis, strict=True)) @ g @ t.T
    close(fit.scores["std_error"] ** 2, np.kron(between, h @ sigma @ h).diagonal())
    close(
        fit.compare(0, 5)["std_error"][:-1] ** 2,
        (between[0, 0] + between[5, 5] - 2 * between[0, 5]) * (h @ sigma @ h).diagonal(),
    )
    effects = fit.effects.set_index("effect")["estimate"]
    b = dense.ba(1.7, 0.3) @ np.linalg.inv(dense.a)
    close([effects["mu"], *effects[["alpha"]][:5], *effects[["beta"]][:-1]], [b[0, 0], *b[1:, 0], *b[0, 1:]])
    close(effects[["gamma"]].to_numpy().reshape(6, -1)[:5, :-1], b[1:, 1:], all_nan=len(b.T) == 1)
    held_out = random_survey(99, items)
    close(fit.prediction_error(held_out), Dense.of(held_out, 6, xi)[0].errors(dense.ba(1.7, 0.3), sigma).mean())
    close(fit.predict([(999, 2)]), scores[[2]])
    close(rw.ratings(data, penalty=(0, 0), **GMANOVA, **options).scores["estimate"], fit.scores["raw_mean"])


def test_many_objects_use_the_sparse_operator():
    data = random_survey(0).pipe(
        lambda d: pd.concat(
            [d.assign(evaluator=d.evaluator + 14 * n, object=(d.object + 5 * n) % 505) for n in range(101)]
        )
    )
    dense, _ = Dense.of(data, 505, correlation(0.3)[0])
    residuals = dense.errors(dense.ba(2, 0.1), dense.sigma()).sum()
    fit = rw.ratings(data, penalty=(2, 0.1), rho=0.3, **GMANOVA)
    close(fit.stats["cp"], residuals - 3 * len(data) + 2 * fit.stats["df"])


def test_an_object_without_ratings_in_the_closed_form():
    counts, t = np.array([3.0, 0, 5, 0]), np.column_stack([np.ones(4), np.vstack([np.eye(3), -np.ones(3)])])
    inverse, side = np.linalg.inv(t.T * counts @ t + 2 * np.eye(4)), ObjectSide.of(counts, 2.0)
    close(side.times(np.eye(4)), t @ inverse @ t.T)
    close(side.trace, np.trace(np.eye(4) - 2 * inverse))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("tune", "kind"), [("cp", 0.4), ("cp", "matrix"), ("cv", 0.4), ("cv", "matrix")])
def test_the_tuning_is_the_global_minimum(tune, kind, seed):
    data, (xi, options) = random_survey(seed), correlation(kind)
    dense, fit = Dense.of(data, 6, xi)[0], rw.ratings(data, tune=tune, **GMANOVA, **options)
    slow = dense.cv if tune == "cv" else lambda *penalty: dense.shares(*penalty).sum()
    close(fit.stats[tune], slow(max(fit.stats["lambda"], 1e-9), fit.stats["mu"]), 1e-7)
    grid = [(lam, mu) for lam in np.linspace(-4, 6, 6) for mu in np.linspace(-6, 2, 5)]
    start = min(grid, key=lambda at: slow(*np.exp(at)))
    assert (
        fit.stats[tune]
        <= optimize.minimize(lambda at: slow(*np.exp(at)), start, method="Powell", tol=1e-4, bounds=[(-12, 12)] * 2).fun
        + 1e-7
    )


def test_k_folds_of_single_evaluators_are_leave_one_out():
    data = random_survey(1)
    one_out = rw.ratings(data, tune="cv", **GMANOVA).stats["cv"]
    close(rw.ratings(data, tune="cv", folds=14, **GMANOVA).stats["cv"], one_out)
    assert rw.ratings(data, tune="cv", folds=3, **GMANOVA).stats["cv"] != pytest.approx(one_out)


@pytest.mark.parametrize(("rho", "cp"), [(0, 57.857375), (0.5, 1712.708455)])
def test_the_carrots_reference(rho, cp):
    data = pd.read_csv(shared("ratings/carrots.csv"))
    data = data.groupby("evaluator").filter(lambda rows: rows.notna().all().all())
    fit = rw.ratings(data, items=list(data.columns[2:]), penalty=(2, 0.05), rho=rho, **GMANOVA)
    assert [fit.stats["df"], fit.stats["cp"]] == pytest.approx([45.755546, cp], abs=1e-6)
    assert list(fit.scores["estimate"][:4]) == pytest.approx([4.570116, 3.164197, 2.484397, 3.468266], abs=1e-6)


@pytest.mark.parametrize("noise", ["normal", "skewed"])
@pytest.mark.slow
def test_sigma_and_theorem_1_are_unbiased(noise):
    generator, data = np.random.default_rng(0), random_survey(5, items=2)
    data = data.sort_values(["evaluator", "object"], ignore_index=True)
    sigma, truth = np.array([[1, 0.5], [0.5, 2]]), generator.standard_normal((6, 2))
    same = np.equal.outer(*[data["evaluator"].to_numpy()] * 2)
    rows = 0.6 * np.eye(len(data)) + 0.4 * same
    sigmas, gaps = [], []
    for _ in range(500):
        draws = (
            generator.standard_normal((len(data), 2))
            if noise == "normal"
            else generator.exponential(size=(len(data), 2)) - 1
        )
        data[["q0", "q1"]] = truth[data["object"]] + np.linalg.cholesky(rows) @ draws @ np.linalg.cholesky(sigma).T
        fit = rw.ratings(data, items=["q0", "q1"], penalty=(3, 0.2), rho=0.4, **GMANOVA)
        fitted = fit.predict(data).to_numpy()
        misfit, loss = (
            np.trace(r.T @ np.linalg.solve(rows, r) @ np.linalg.inv(sigma))
            for r in (data[["q0", "q1"]].to_numpy() - fitted, truth[data["object"]] - fitted)
        )
        sigmas.append(fit.covariances["residual"].to_numpy() - sigma)
        gaps.append(misfit - fitted.size + 2 * fit.stats["df"] - loss)  # Theorem 1 takes the true Σ
    for errors, size in ((sigmas, 0.06), (gaps, 3)):
        standard_error = np.std(errors, axis=0) / np.sqrt(500)
        assert np.all(np.abs(np.mean(errors, axis=0)) < 3 * standard_error) and np.all(standard_error < size)


@pytest.mark.parametrize("rho", [0, 0.3, 0.7])
def test_rho_is_recovered_and_the_simulator_follows_the_paper(rho):
    simulated = rw.simulate_ratings(4000, 20, 4, 3, rho=rho, rounded=False, seed=1)
    fit = rw.ratings(simulated.data, **GMANOVA)
    assert fit.stats["rho"] == pytest.approx(rho, abs=0.015)
    close(fit.covariances["residual"], 0.5 ** np.abs(np.subtract.outer(range(3), range(3))), 0.05)
    close(simulated.truth.to_numpy().mean(), 3)
    assert not simulated.data.duplicated(["evaluator", "object"]).any()
    assert simulated.data["object"].value_counts().between(700, 900).all()


def test_the_simulators_truth_is_the_expected_rounded_answer():
    simulated = rw.simulate_ratings(40_000, 3, 2, 2, effect_variance=0.5)
    close(simulated.data.groupby("object").mean().iloc[:, 1:], simulated.truth, 0.005)
    assert simulated.data.equals(rw.simulate_ratings(40_000, 3, 2, 2, effect_variance=0.5).data)


def test_incomplete_rows_are_dropped_with_a_note(tasting):
    fit = rw.ratings(tasting, **GMANOVA)
    close(fit.scores["estimate"], rw.ratings(tasting.dropna(), **GMANOVA).scores["estimate"])
    assert has_note(fit, f"{tasting.isna().any(axis=1).sum()} rows with a missing item")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rho": 1}, "strictly between"),
        ({"xi": np.eye(2)}, "as large as the greatest load"),
        ({"xi": np.ones((5, 5))}, "positive definite"),
        ({"xi": np.eye(5), "rho": 0}, "does not apply"),
        ({"penalty": 2}, "the pair"),
        ({"penalty": (1, 1), "tune": "cp"}, "does not apply"),
        ({"weights": "aroma"}, "does not apply"),
        ({"method": "pooled", "rho": 0.5}, "only to gmanova"),
    ],
)
def test_bad_options(tasting, options, message):
    with pytest.raises(rw.RidgewiseError, match=message):
        rw.ratings(tasting, **GMANOVA | options)
