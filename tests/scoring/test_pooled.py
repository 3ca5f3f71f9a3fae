"""The pooled model against a dense solve and a dense likelihood."""

import numpy as np
import pytest
from dense_ratings import TERMS, DensePosterior, levels, penalised_deviance, random_study
from support import IDS, close, close_tables, shared

import ridgewise as rw

PARTS = ("object", "evaluator", "residual")


def agree(dense, table, contrasts, name="estimate", added=0.0):
    values, variances = dense.estimates(contrasts)
    close(table[name], values, 1e-8)
    close(table["std_error"] ** 2, variances + added, 1e-8)


def check_tables(fit, dense, scores):
    assert fit.stats["solver"] == "direct"
    agree(dense, fit.scores, scores)
    agree(dense, fit.objects.sort_index(), scores.mean(axis=1))
    agree(dense, fit.items, scores.mean(axis=0), "mean")
    agree(dense, fit.evaluators, dense["evaluator"].mean(axis=1), "leniency")
    gap, centred = scores[1] - scores[2], scores - scores.mean(axis=0)
    agree(dense, fit.compare(1, 2), np.vstack([gap, gap.mean(axis=0)]))
    if scores.shape[1] > 1:
        agree(dense, fit.interactions, centred - centred.mean(axis=1, keepdims=True))


@pytest.mark.parametrize("shape", [(14, 5, 60), (4, 16, 50), (24, 60, 130, 3, 2), (12, 6, 50, 1), (12, 9, 40, 2, 3)])
def test_two_terms_equal_a_dense_solve(shape):
    data, covariances = random_study(0, *shape)
    dense, fit = DensePosterior(data, covariances), rw.ratings(data, covariances=covariances, **IDS)
    scores = dense["fixed"] + dense["object"]
    check_tables(fit, dense, scores)
    known = fit.predict([(0, 1), (3, 4), (2, 1)], interval="confidence")
    agree(dense, known, scores[[1, 4, 1]] + dense["evaluator"][[0, 3, 2]])
    stranger = fit.predict([("someone new", 0)], interval="prediction")
    agree(dense, stranger, scores[0], added=np.diag(covariances["evaluator"] + covariances["residual"]))
    iterative = rw.ratings(data, covariances=covariances, algorithm="moments", **IDS)
    close(iterative.scores["estimate"], fit.scores["estimate"], 1e-8)


@pytest.mark.parametrize(
    "shape", [(14, 5, 120, 3, 1, 6), (4, 6, 150, 2, 1, 40), (30, 12, 140, 2, 2, 3), (9, 4, 90, 1, 1, 9)]
)
def test_facets_and_covariates_equal_a_dense_solve(shape):
    data, covariances = random_study(0, *shape, terms=TERMS)
    generator = np.random.default_rng(0)
    data = data.assign(place=generator.normal(50, 9, len(data)), lab=1 * (generator.random(len(data)) < 0.3))
    data["price"] = np.sqrt(data["object"])
    options = {"facets": "prompt", "covariates": "place + lab + price", "covariances": covariances, **IDS}
    dense, fit = DensePosterior(data, covariances, ["place", "lab", "price"]), rw.ratings(data, **options)

    def fixed(place, lab, price):
        return np.tensordot(np.column_stack(np.broadcast_arrays(1, place, lab, price)), dense["fixed"], 1)

    scores = dense["object"] + fixed(data["place"].mean(), data["lab"].mean(), np.sqrt(range(len(dense["object"]))))
    check_tables(fit, dense, scores)
    agree(dense, fit.facets["prompt"], dense["prompt"])
    agree(dense, fit.covariates, dense["fixed"][1:])
    own = fixed(data["place"], data["lab"], data["price"]) + sum(dense[term][levels(data, term)] for term in TERMS)
    agree(dense, fit.predict(data, interval="confidence"), own)

    # Levels that are known, but never met in one rating; then all new but the object.
    first = data.iloc[0]
    other = data[(data["object"] == first["object"]) & (data["evaluator"] != first["evaluator"])].index[-1]
    rows = {term: other if "evaluator" in term else 0 for term in TERMS}
    mixed = fixed(*first[["place", "lab", "price"]]) + sum(dense[t][levels(data, t)[row]] for t, row in rows.items())
    agree(dense, fit.predict(data[:1].assign(evaluator=data["evaluator"][other]), interval="confidence"), mixed)
    fresh = sum(np.diag(matrix) for term, matrix in covariances.items() if term != "object")
    agree(dense, fit.predict([("someone new", 2)], interval="prediction"), scores[2], added=fresh)

    iterative = rw.ratings(data, algorithm="moments", **options)
    close_tables(iterative.scores, fit.scores, 1e-4)
    close_tables(iterative.covariates, fit.covariates, 1e-6)
    close_tables(iterative.compare(0, 1), fit.compare(0, 1), 1e-6)


@pytest.mark.parametrize("terms", [["object"], ["object", "prompt", "object:prompt"]])
def test_a_study_with_no_evaluator_equals_a_dense_solve(terms):
    data, covariances = random_study(0, 1, 5, 80, 2, 1, 7, terms=terms)
    data = data.drop(columns=["evaluator", *({"prompt"} - set(terms))])
    options = {"object": "object", "evaluator": False, "facets": terms[1:2], "items": "q*"}
    dense, fit = DensePosterior(data, covariances), rw.ratings(data, covariances=covariances, **options)
    agree(dense, fit.scores, dense["fixed"] + dense["object"])
    assert list(rw.ratings(data, **options).variances["source"].unique()) == [*terms, "residual"]
    weights = np.random.default_rng(0).uniform(0.2, 5, len(data))
    weighted = rw.ratings(data, covariances=covariances, weights=weights, **options)
    rows = data.assign(evaluator=range(len(data)))
    dense = DensePosterior(rows, covariances, weights=weights * weights.sum() / (weights @ weights))
    agree(dense, weighted.scores, dense["fixed"] + dense["object"])


def test_a_facet_of_the_objects_counts_in_their_scores():
    data, covariances = random_study(0, 10, 12, 90, 2)
    data["maker"] = data["object"] // 3
    covariances |= {"maker": np.array([[0.5, 0.2], [0.2, 0.4]])}
    dense, fit = DensePosterior(data, covariances), rw.ratings(data, facets="maker", covariances=covariances, **IDS)
    check_tables(fit, dense, dense["fixed"] + dense["object"] + dense["maker"].repeat(3, axis=0))
    newcomer = fit.predict({"object": ["new"], "maker": [2]}, interval="confidence")
    agree(
        dense,
        newcomer,
        dense["fixed"] + dense["maker"][2],
        added=np.diag(covariances["object"] + covariances["evaluator"]),
    )


@pytest.mark.parametrize(("shape", "terms"), [((14, 5, 60), 2), ((4, 16, 50), 2), ((9, 5, 90, 2, 1, 5), 5)])
def test_survey_weights(shape, terms):
    data, covariances = random_study(1, *shape, terms=TERMS[:terms])
    weights = np.random.default_rng(0).uniform(0.2, 5, data["evaluator"].nunique())
    dense = DensePosterior(data, covariances, weights=weights * weights.sum() / (weights @ weights))
    options = IDS | ({"facets": "prompt"} if "prompt" in data else {})
    fit = rw.ratings(data.assign(w=1000 * weights[data["evaluator"]]), weights="w", covariances=covariances, **options)
    agree(dense, fit.scores, dense["fixed"] + dense["object"])
    even = rw.ratings(data, weights=np.full(len(data), 7.0), **options)
    close_tables(even.scores, rw.ratings(data, **options).scores)
    data = data.drop(columns="prompt", errors="ignore")
    means = rw.ratings(data, weights=weights[data["evaluator"]], method="means", items="q0", **IDS).scores["estimate"]
    close(means, [np.average(rows["q0"], weights=weights[rows["evaluator"]]) for _, rows in data.groupby("object")])
    with pytest.raises(rw.RidgewiseError, match="more than one weight"):
        rw.ratings(data, weights=np.arange(1.0, len(data) + 1), **IDS)


@pytest.mark.parametrize(
    ("shape", "terms"),
    [((14, 8, 70, 2), 2), ((12, 16, 80, 2, 2), 2), ((12, 6, 110, 3), 3), ((12, 6, 130, 2, 1, 12), 5)],
)
def test_the_covariances_minimise_the_dense_penalised_reml(shape, terms):
    """At a minimum the slope is 0, and no small change in any root does better."""
    data, _ = random_study(2, *shape, terms=TERMS[:terms])
    data = data.drop_duplicates(["evaluator", "object"]) if terms == 2 else data.assign(x=np.sin(data.index))
    covariates = ["x"] * (terms > 2)
    fit = rw.ratings(data, facets=["prompt"] * (terms > 3), covariates=covariates or None, **IDS)
    assert fit.stats["algorithm"] == "reml"
    assert list(fit.covariances) == [*TERMS[:terms], "residual"]
    roots = np.array([np.linalg.cholesky(matrix + 1e-12 * np.eye(len(matrix))) for matrix in fit.covariances.values()])

    def objective(roots):
        return penalised_deviance(
            data, dict(zip(fit.covariances, roots @ roots.transpose(0, 2, 1), strict=True)), covariates
        )

    least, generator = objective(roots), np.random.default_rng(0)
    for _ in range(12):
        step = 1e-3 * generator.standard_normal(roots.shape) * np.abs(roots).max(axis=2, keepdims=True)
        above, below = objective(roots + step) - least, objective(roots - step) - least
        assert above > 0 and below > 0 and abs(above - below) < 0.05 * (above + below)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("ratings/insteval", [0.2737349, 0.1062145, 1.3871797]),
        ("studies/vcc2020_quality", [0.875453, 0.177707, 0.058837, 0.027840, 0.097537, 0.437564]),
        ("studies/codec_mushra", [485.459, 103.161, 70.2080, 6.4697, 81.2957, 258.146]),
        ("studies/simplicity_da", [93.008, 269.893, 38.2404, 14.2893, 335.237, 573.690]),
    ],
)
def test_the_lme4_references(name, expected):
    options = {"object": "system", "facets": "prompt"} if name.startswith("studies") else {}
    fit = rw.ratings(shared(f"{name}.csv"), **IDS | options)
    assert list(fit.variances["variance"]) == pytest.approx(expected, rel=5e-4)


@pytest.mark.parametrize("shape", [(900, 120, 9000), pytest.param((120, 900, 9000), marks=pytest.mark.slow)])
def test_the_linear_time_method_agrees_with_reml(shape):
    data = random_study(3, *shape)[0].drop_duplicates(["evaluator", "object"])
    exact, fast = (rw.ratings(data, algorithm=name, **IDS) for name in ("reml", "moments"))
    assert [(fit.stats["algorithm"], fit.stats["solver"]) for fit in (exact, fast)] == [
        ("reml", "direct"),
        ("moments", "iterative"),
    ]
    for part in PARTS:
        close(fast.covariances[part], exact.covariances[part], 0.02)
    assert np.max(np.abs(fast.scores["estimate"] - exact.scores["estimate"]) / exact.scores["std_error"]) < 0.05
    ratios = fast.objects["std_error"] / exact.objects["std_error"]
    assert ratios.between(0.98, 1.02).all(), ratios.describe()
    assert (fast.objects["rank_upper"] - exact.objects["rank_upper"]).abs().mean() < 0.01 * len(exact.objects)


@pytest.mark.parametrize("algorithm", ["itemwise", "moments"])
@pytest.mark.parametrize(
    ("shape", "terms"), [((60, 8, 4000, 2, 1, 50), 5), pytest.param((40, 150, 5000, 2), 3, marks=pytest.mark.slow)]
)
def test_the_faster_algorithms_agree_with_reml_on_more_terms(shape, terms, algorithm):
    data, _ = random_study(3, *shape, terms=TERMS[:terms])
    options = {"facets": ["prompt"] * (terms > 3), **IDS}
    exact, fast = (rw.ratings(data, algorithm=name, **options) for name in ("reml", algorithm))
    assert fast.stats["algorithm"] == algorithm
    for part in exact.covariances:  # with few objects, the penalty on REML's correlations also moves their variances
        close(fast.covariances[part], exact.covariances[part], 0.25 if part == "object" and shape[1] < 10 else 0.1)
    assert np.max(np.abs(fast.scores["estimate"] - exact.scores["estimate"]) / exact.scores["std_error"]) < 0.25
    for name in ("objects", "evaluators"):
        ratios = getattr(fast, name)["std_error"] / getattr(exact, name)["std_error"]
        assert ratios.between(0.96, 1.04).all(), ratios.describe()


def test_itemwise_variances_are_those_of_one_fit_an_item():
    data, _ = random_study(4, 20, 6, 500, 3, 1, 12, terms=TERMS)
    together = rw.ratings(data, facets="prompt", algorithm="itemwise", **IDS).variances
    for item, rows in together.groupby("item"):
        close(rows["variance"], rw.ratings(data, facets="prompt", items=item, **IDS).variances["variance"], 1e-3)


def test_order_and_names_do_not_matter(tasting):
    fit = rw.ratings(tasting, **IDS)
    other = tasting.sample(frac=1, random_state=0)[["object", "body", "evaluator", "aftertaste", "aroma", "flavour"]]
    names = {name: f"{200 - ord(name[-1])} x" for name in tasting["object"]}
    other = rw.ratings(other.assign(object=other["object"].map(names), evaluator=other["evaluator"].str[::-1]), **IDS)
    assert list(other.objects.index) == [names[name] for name in fit.objects.index]
    close_tables(other.objects, fit.objects, 1e-5)
    close_tables(other.items.loc[fit.items.index], fit.items, 1e-5)
    close_tables(other.evaluators.loc[fit.evaluators.index.str[::-1]], fit.evaluators, 1e-5, all_nan=["cp_share"])


@pytest.mark.parametrize("algorithm", ["reml", "moments"])
def test_scores_follow_an_items_origin_and_unit(tasting, algorithm):
    fit = rw.ratings(tasting, algorithm=algorithm, **IDS).scores
    moved = rw.ratings(
        tasting.assign(body=1e6 - 250 * tasting["body"]), algorithm=algorithm, items=list(tasting.columns[2:]), **IDS
    ).scores
    body = fit["item"] == "body"
    close(moved["estimate"].mask(body, (1e6 - moved["estimate"]) / 250), fit["estimate"], 1e-6)
    close(moved["std_error"].mask(body, moved["std_error"] / 250), fit["std_error"], 1e-5)


@pytest.mark.slow
def test_it_halves_gmanovas_error_on_the_papers_simulation():
    errors = np.zeros(2)
    for seed in range(8):
        simulated = rw.simulate_ratings(500, 30, 5, 4, rho=0.5, seed=seed)
        fits = rw.ratings(simulated.data, **IDS), rw.ratings(simulated.data, method="gmanova", rho=0.5, **IDS)
        errors += [np.mean((fit.scores["estimate"] - simulated.truth.to_numpy().ravel()) ** 2) for fit in fits]
    assert errors[0] < errors[1] / 2
