"""The multinomial and ordinal families, against scikit-learn, MASS::polr, real refits and dense formulas."""

import json
import pickle
import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.special import softmax
from sklearn.linear_model import LogisticRegression
from support import REFERENCE, close, close_tables, collinear, has_note, run

import ridgewise as rw
from benchmarks.classes import covered
from ridgewise.sklearn import ShrinkageClassifier

FAMILIES = ["multinomial", "ordinal"]


def classes(rows=120, columns=4, count=3, seed=0):
    x, generator = collinear(rows, columns, seed)[0], np.random.default_rng(seed)
    scores = (x - x.mean(axis=0)) @ generator.normal(0, 0.6 / np.sqrt(columns), (columns, count))
    return x, (scores + generator.gumbel(size=scores.shape)).argmax(axis=1)


@pytest.fixture
def answers():
    return pd.read_csv(REFERENCE / "ordinal.csv")


@pytest.mark.parametrize(("rows", "columns", "count"), [(120, 4, 2), (120, 4, 3), (200, 6, 5), (30, 50, 3)])
@pytest.mark.parametrize("intercept", [True, False])
def test_multinomial_equals_scikit_learn(rows, columns, count, intercept):
    x, y = classes(rows, columns, count)
    weights = 0.5 + np.arange(rows) % 3
    options = {"family": "multinomial", "penalty": 2.5, "scale": "none", "weights": weights, "intercept": intercept}
    peer = LogisticRegression(C=1 / 2.5, solver="newton-cg", tol=1e-12, max_iter=1000, fit_intercept=intercept).fit(
        x, y, weights
    )
    for design in (x, sparse.csr_array(x)):
        fit = rw.regress_arrays(design, y, **options)
        close(fit.predict(design), peer.predict_proba(x), 1e-6)
        slopes = fit.terms["estimate"].to_numpy().reshape(count, -1)[:, intercept:]
        close(slopes if count > 2 else slopes[1:] - slopes[0], peer.coef_, 1e-6)


@pytest.mark.parametrize("link", ["logit", "probit"])
def test_ordinal_equals_polr(answers, link):
    peer = json.loads((REFERENCE / "ordinal.json").read_text())[link]
    fit = rw.regress("y ~ a + b + g + offset(o)", answers, family="ordinal", link=link, weights="w", penalty=0)
    assert list(fit.terms.index) == ["a", "b", "g[T.q]", "g[T.r]", "1|2", "2|3", "3|4", "4|5"]
    close(fit.terms["estimate"], peer["estimate"], 1e-5)
    close(fit.terms["std_error"], peer["std_error"], 1e-4)
    close(fit.stats["deviance"], peer["deviance"], 1e-9)
    close(fit.predict(answers[:3]).ravel(), peer["chances"], 1e-5)


@pytest.mark.parametrize(("rows", "columns"), [(90, 4), (20, 30)])
def test_the_covariance_is_the_inverse_of_the_penalised_information(rows, columns):
    x, y = classes(rows, columns)
    fit = rw.regress_arrays(x, y, family="multinomial", penalty=3.0, scale="none")
    design, chances = np.column_stack([np.ones(rows), x]), fit.predict(x)
    information = sum(
        np.kron(np.diag(p) - np.outer(p, p), np.outer(row, row)) for p, row in zip(chances, design, strict=True)
    )
    centring = np.kron(np.eye(3) - 1 / 3, np.eye(columns + 1))
    covariance = np.linalg.pinv(
        centring @ (information + 3.0 * np.diag(np.tile(np.arange(columns + 1) > 0, 3))) @ centring, 1e-11, True
    )
    close(fit.covariance, covariance, 1e-6)
    close(fit.terms["std_error"], np.sqrt(covariance.diagonal()), 1e-6)
    new = x[:2] + 0.3 * np.sin(np.arange(columns))
    slopes = [
        np.kron(np.diag(p) - np.outer(p, p), np.append(1, row)) for p, row in zip(fit.predict(new), new, strict=True)
    ]
    errors = np.sqrt([np.diag(each @ covariance @ each.T) for each in slopes])
    close(fit.predict(new, interval="confidence")["std_error"], errors.ravel(), 1e-6)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("covariance", ["posterior", "sandwich"])
def test_two_classes_are_the_binomial(family, covariance):
    x, y = classes(count=2)
    fit, peer = (
        rw.regress_arrays(x, y, family=name, tune="reml", covariance=covariance) for name in (family, "binomial")
    )
    close(fit.stats["penalty"], peer.stats["penalty"], 5e-3)
    ours, theirs = (each.predict(x, interval="confidence") for each in (fit, peer))
    close_tables(ours[ours["class"] == "1"].drop(columns="class"), theirs, 2e-3)
    close(fit.cases["leverage"], peer.cases["leverage"], 2e-3)


@pytest.mark.parametrize("family", FAMILIES)
def test_leaving_a_row_out_is_close_to_a_refit(family):
    x, y = classes(80, count=4)
    options = {"family": family, "penalty": 4.0, "scale": "none"}
    fit = rw.regress_arrays(x, y, **options)
    exact = np.array(
        [
            rw.regress_arrays(np.delete(x, row, 0), np.delete(y, row), **options).predict(x[row])[0, y[row]]
            for row in range(15)
        ]
    )
    cases = fit.cases[:15]
    assert np.abs(cases["loo_fitted"] - exact).max() < 0.1 * np.abs(cases["fitted"] - exact).max()
    close(fit.cases["leverage"].sum(), fit.stats["df"], 1e-6)
    assert fit.confusion.sum(axis=1).tolist() == fit.classes["n"].tolist() == np.bincount(y).tolist()


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("tune", ["reml", "aicc", "bic"])
def test_the_penalty_minimises_its_criterion(answers, family, tune):
    fit = rw.regress("y ~ a + b + g", answers, family=family, tune=tune)
    nearby = [
        rw.regress("y ~ a + b + g", answers, family=family, penalty=fit.stats["penalty"] * factor)
        for factor in (0.9, 1.1)
    ]
    assert fit.stats[tune] < min(each.stats[tune] for each in nearby)


def test_clustered_errors_equal_statsmodels(answers):
    from statsmodels.api import MNLogit

    clusters = np.arange(len(answers)) // 5
    fit = rw.regress("y ~ a + b", answers, family="multinomial", penalty=0, cluster=clusters)
    peer = MNLogit.from_formula("y ~ a + b", answers).fit(disp=0)
    sums = pd.DataFrame(peer.model.score_obs(peer.params.to_numpy().ravel("F"))).groupby(clusters).sum().to_numpy()
    bread, against_first = peer.cov_params().to_numpy(), np.kron(np.eye(5)[1:] - np.eye(5)[0], np.eye(3))
    close(against_first @ fit.covariance.to_numpy() @ against_first.T, bread @ sums.T @ sums @ bread * 50 / 49, 1e-6)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.slow
def test_intervals_cover(family):
    generator = np.random.default_rng(0)
    shares = [covered(generator, family, 200, 5, 3, 0.4) for _ in range(60)]
    assert np.all(np.abs(np.mean(shares, axis=0) - 0.95) < 0.02 + 3 * np.std(shares, axis=0) / np.sqrt(60))


def test_the_order_of_classes(answers):
    words = np.array(["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"])
    expected, codes = rw.regress("y ~ a", answers, family="ordinal").predict(answers), answers["y"] - 1
    invented = np.array(list("zmbqa"))
    for response, options in (
        (words[codes], {}),
        (invented[codes], {"classes": invented}),
        (pd.Categorical(invented[codes], invented, True), {}),
    ):
        close(rw.regress("y ~ a", answers.assign(y=response), family="ordinal", **options).predict(answers), expected)
    with pytest.warns(rw.RidgewiseWarning, match="Nothing gives the order"):
        rw.regress("y ~ a", answers.assign(y=invented[codes]), family="ordinal")
    with pytest.raises(rw.RidgewiseError, match="no step of the scale"):
        rw.regress("y ~ a", answers.assign(y=np.where(codes == 2, "Don't know", words[codes])), family="ordinal")
    assert has_note(rw.regress("y ~ a", answers, family="ordinal", classes=range(7)), "No usable row", "'6'")


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("y ~ a", {"family": "multinomial", "offset": "o"}, "every class alike"),
        ("y ~ a + offset(o)", {"family": "multinomial"}, "every class alike"),
        ("y ~ a - 1", {"family": "ordinal"}, "thresholds"),
        ("y ~ a", {"family": "ordinal", "link": "cloglog"}, "Unknown link"),
        ("y ~ a", {"family": "ordinal", "method": "adaptive"}, "only the ridge method"),
        ("y ~ a", {"family": "ordinal", "classes": [1, 2]}, "does not name"),
        ("y ~ a", {"classes": [1, 2]}, "multinomial or ordinal"),
        ("a ~ b", {"family": "ordinal"}, "number of classes"),
        ("y ~ I(y > 2) + a", {"family": "ordinal", "penalty": 0}, "separation"),
        ("y ~ I(y > 4) + a", {"family": "multinomial", "penalty": 0}, "separation"),
        ("y ~ I(y > 4) + a", {"family": "multinomial", "unpenalized": "I(y > 4)"}, "separation"),
    ],
)
def test_refusals(answers, formula, options, message):
    with pytest.raises(rw.RidgewiseError, match=message):
        rw.regress(formula, answers, **options)


@pytest.mark.parametrize("family", FAMILIES)
def test_batches_gaps_saving_and_the_command_line(answers, family, tmp_path):
    answers.loc[3, "a"], answers.loc[5, "y"] = np.nan, np.nan
    answers.to_csv(path := tmp_path / "data.csv", index=False)
    fit = rw.regress("y ~ a + b + g", answers, family=family)
    close_tables(rw.regress("y ~ a + b + g", path, family=family, batch_rows=40).terms, fit.terms, 1e-6)
    outputs = "--save", tmp_path / "m.rw", "--report", tmp_path / "r.html", "--out", tmp_path / "t.xlsx"
    printed = json.loads(run("regress", path, "y ~ a + b + g", "--family", family, "--json", *outputs).stdout)
    close([row["estimate"] for row in printed["terms"]], fit.terms["estimate"])
    loaded = rw.load(tmp_path / "m.rw")
    close_tables(loaded.predict(answers, interval="confidence"), fit.predict(answers, interval="confidence"))
    assert (
        loaded.summary()
        and loaded.report(tmp_path / "again.html").exists()
        and np.isnan(loaded.predict(answers)[3]).all()
    )
    assert run("predict", tmp_path / "m.rw", path).stdout.startswith("row,1,2,3,4,5\n")
    close(fit.predict()[:3], fit.predict(answers[:3]))


@pytest.mark.parametrize("family", ["multinomial", "ordinal"])
def test_a_model_with_no_checksum(answers, family, tmp_path):
    fit = rw.regress("y ~ a + b + g", answers, family=family)

    def without_checksum(name, edit):
        with zipfile.ZipFile(fit.save(tmp_path / "m.rw")) as whole, zipfile.ZipFile(tmp_path / name, "w") as copy:
            manifest = json.loads(whole.read("manifest.json"))
            del manifest["checksum"]
            edit(manifest["members"][0]["content"])
            copy.writestr("manifest.json", json.dumps(manifest))
            for member in set(whole.namelist()) - {"manifest.json"}:
                copy.writestr(member, whole.read(member))
        return tmp_path / name

    close(rw.load(without_checksum("sound.rw", lambda content: None)).predict(answers), fit.predict(answers))
    with pytest.raises(rw.RidgewiseError, match="damaged"):
        rw.load(without_checksum("short.rw", lambda content: content["encoding"]["terms"].pop()))


@pytest.mark.parametrize("weight", ["balanced", {0: 3.0, 2: 0.5}])
def test_the_classifier_with_class_weights(weight):
    x, y = classes()
    ours = ShrinkageClassifier(family="multinomial", penalty=2.0, scale="none", class_weight=weight).fit(x, y)
    peer = LogisticRegression(C=0.5, solver="newton-cg", tol=1e-12, class_weight=weight).fit(x, y)
    close(ours.coef_, peer.coef_, 1e-6)
    close(softmax(ours.decision_function(x), axis=1), peer.predict_proba(x), 1e-6)
    close(pickle.loads(pickle.dumps(ours)).predict_proba(x), peer.predict_proba(x), 1e-6)


@pytest.mark.parametrize("family", ["binomial", *FAMILIES])
def test_a_table_of_frequencies_is_tuned_as_its_rows_would_be(answers, family):
    rows = answers.assign(high=answers["a"] > 0, y=answers["y"] > 3 if family == "binomial" else answers["y"])
    table = rows.groupby(["high", "g", "y"]).size().rename("count").reset_index()
    fit = rw.regress("y ~ high + g", table, family=family, weights="count")
    close_tables(fit.terms, rw.regress("y ~ high + g", rows, family=family, tune="reml").terms, 1e-3)


def test_separated_classes_get_the_floor():
    x = np.repeat([0.0, 5, 10], 15) + np.random.default_rng(0).uniform(-1, 1, 45)
    fit = rw.regress_arrays(x, np.repeat(range(3), 15), family="multinomial")
    assert fit.stats["tune"] == "floor" and "perfectly separated" in fit.summary()
    close(fit.stats["penalty"], 1 / (100 * 45))
