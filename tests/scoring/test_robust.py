"""The robust method: what it learns of evaluators, and its equations against the dense ones."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import IDS, close, close_tables, has_note, run, shared

import ridgewise as rw
from benchmarks.careless import covered, panel, quiet


def study(seed=0, items=2, prompts=0, evaluators=24):
    data, truth = panel(np.random.default_rng(seed), evaluators, 30, 30, items, prompts, 0.0, 0.0)
    return data, truth, list(data.columns[:items])


@pytest.mark.parametrize(("items", "prompts"), [(1, 0), (3, 0), (2, 6)])
def test_each_kind_of_evaluator(items, prompts):
    data, truth, names = study(items=items, prompts=prompts)
    generator, who, answers = np.random.default_rng(1), data["evaluator"], data[names].copy()
    data.loc[who == 0, names] = generator.uniform(0, 6, (np.sum(who == 0), items))
    data.loc[who == 1, names] = 6 - answers
    data.loc[who == 2, names] = 6.0
    data.loc[who == 3, names] = 3 + 1.8 * (answers - 3)
    data.loc[who == 4, names] = answers + 1.5 * generator.standard_normal(answers.shape)
    fit = rw.ratings(data, **IDS, facets=["prompt"] * bool(prompts), method="robust")
    table = fit.evaluators
    assert table.loc[[0, 1, 2], "weight"].max() < 0.25 and table.loc[5:, "weight"].median() > 0.8
    assert (
        table.loc[1, "scale"] < -0.5
        and table.loc[3, "scale"] > table.loc[5:, "scale"].median()
        and table.loc[4, "noise"] > 1.5
    )
    assert "careless" in table.loc[1, "flag"] and has_note(fit, "almost no weight")
    mine = pd.DataFrame({"evaluator": 1, "object": range(30)})
    assert np.corrcoef(fit.predict(mine).mean(axis=1), truth.mean(axis=1))[0, 1] < -0.8


@pytest.mark.parametrize("algorithm", ["reml", "moments"])
def test_the_dense_equations(algorithm):
    """At the habits that were learnt, the scores are a weighted mixed model's, here written out in full."""
    data, _ = panel(np.random.default_rng(0), 14, 8, 6, 1, 0, 0.25, 0.2)
    data.loc[data["object"] == 0, "item0"] += 9
    model = rw.ratings(data, **IDS, method="robust", algorithm=algorithm)._tables.view.estimate
    habits, who, what, unit = model.habits, data["evaluator"], data["object"], model.loadings[0, 0]
    centre = model.learnt.items.origin[0] + unit * habits.coefficients[0, 0]
    z = np.column_stack([np.ones(len(data)), np.eye(8)[what], np.eye(14)[who]])
    variances = {name: matrix[0, 0] for name, matrix in model.covariances.items()}
    weights = habits.weight[who] / variances["residual"]
    prior = np.concatenate(
        [[0], 1 / (model.distances**2 * variances["object"]), habits.strength / variances["evaluator"]]
    )
    effects = np.linalg.solve(
        (z.T * weights) @ z + np.diag(prior), (z.T * weights) @ (habits.gain[who] * (data["item0"] - centre))
    )
    assert model.distances[0] > 3
    close(model.scores[:, 0], centre + effects[0] + effects[1:9], 1e-6)


def test_an_outlying_object_does_not_stop_the_shrinking():
    errors = np.zeros(2)
    for seed in range(5):
        generator = np.random.default_rng(seed)
        merit = np.append(8, generator.normal(0, 0.15, 29))
        data = pd.MultiIndex.from_product([range(8), range(30)], names=IDS).to_frame(index=False)
        data["y"] = merit[data["object"]] + generator.standard_normal(240)
        fits = [rw.ratings(data, **IDS, method=method) for method in ("pooled", "robust")]
        errors += [np.var(fit.scores["estimate"][1:] - merit[1:]) for fit in fits]
        assert abs(fits[1].scores["estimate"][0] - 8) < 1.5 and has_note(fits[1], "'0' lies far")
    assert errors[1] < 0.5 * errors[0]


@pytest.mark.parametrize("careless", [0.0, 0.25])
@pytest.mark.slow
def test_coverage(careless):
    generator = np.random.default_rng(0)
    runs = np.array([covered(generator, (60, 30, 15, 1, 0, 0.25, careless)) for _ in range(50)])
    assert np.all(np.abs(runs.mean(axis=0) - 0.95) < 0.01 + 3 * runs.std(axis=0) / np.sqrt(50))


def test_names_units_and_saving(tasting, tmp_path):
    tasting["turn"], tasting["weight"] = tasting.index % 5, pd.factorize(tasting["evaluator"])[0] % 3 + 1
    options = {"method": "robust", "covariates": "turn", "weights": "weight", **IDS}
    fit = rw.ratings(tasting, **options)
    other = tasting.sample(frac=1, random_state=0).assign(evaluator=lambda data: data["evaluator"].str[::-1])
    close_tables(rw.ratings(other, **options).scores, fit.scores, 1e-4)
    loaded = rw.load(fit.save(tmp_path / "a.rw"))
    close_tables(loaded.predict(tasting, interval="prediction"), fit.predict(tasting, interval="prediction"))
    close_tables(loaded.pairs, fit.pairs)
    assert (
        fit.predict(tasting).stack().between(1, 5).all()
        and "robust" in rw.compare_ratings(tasting, **IDS, repeats=1).index
    )


@pytest.mark.parametrize(
    "data",
    [
        {"evaluator": [1, 1, 1], "object": [1, 2, 3], "y": [1, 4, 2]},
        {"evaluator": [1, 2, 3], "object": [1, 1, 1], "y": [1, 4, 2]},
        {"evaluator": [1, 2, 3, 4], "object": [1, 1, 2, 2], "y": [3, 3, 3, 3]},
        {"evaluator": [1, 1, 2, 2], "object": [1, 2, 1, 2], "y": [1, 5, 1, 5]},
        {"evaluator": [1, 1, 2, 2, 2], "object": [1, 2, 1, 2, 2], "y": [1, 5, 2, None, 3], "z": [None, 1, None, 4, 2]},
    ],
)
@pytest.mark.filterwarnings("ignore::ridgewise.RidgewiseWarning")
def test_tiny_studies(data, tmp_path):
    for method in ("robust", "pooled", "means"):
        fit = rw.ratings(data, **IDS, items=list(data)[2:], method=method)
        assert fit.scores["estimate"].dropna().between(0, 6).all() and fit.scores["estimate"].notna().any()
        fit.export(tmp_path / "a.xlsx")


def test_the_default_warns_where_careless_evaluators_decide(tmp_path):
    generator, merit = np.random.default_rng(0), np.append([2.3, 2.0], np.linspace(-2, 1, 18))
    data = pd.MultiIndex.from_product([range(12), range(20)], names=IDS).to_frame(index=False)
    data["y"] = merit[data["object"]] + 0.2 * generator.standard_normal(240)
    assert not rw.ratings(data).warnings
    data.loc[data["evaluator"] < 2, "y"] = np.tile([-4, 4, *generator.uniform(-3, 3, 18)], 2)
    data.to_csv(path := tmp_path / "a.csv", index=False)
    said = run("ratings", path).stderr
    assert "'0' would rank first in place of '1'" in said and f"Run: ridgewise ratings {path} --method robust" in said
    assert rw.ratings(data, method="robust").objects.index[0] == 0


def test_random_answers_in_a_real_listening_test():
    data, options = (
        pd.read_csv(shared("studies/codec_mushra.csv")),
        {"evaluator": "evaluator", "object": ["system", "prompt"]},
    )
    is_random = pd.factorize(data["evaluator"])[0] % 4 == 0
    spoilt = data.assign(quality=data["quality"].mask(is_random, np.random.default_rng(0).integers(0, 101, len(data))))
    lost = [
        1
        - np.corrcoef(
            [quiet(rw.ratings, each, **options, method=method).scores["estimate"] for each in (data, spoilt)]
        )[0, 1]
        ** 2
        for method in ("pooled", "robust")
    ]
    assert lost[1] < 0.45 * lost[0]


def _panel(seed, reversed_=0, stuck=0):
    generator = np.random.default_rng(seed)
    truth = np.linspace(-1.2, 1.2, 8)
    signs = np.where(np.arange(30) < reversed_, -1, 1)
    answers = np.clip(np.rint(3 + signs[:, None, None] * truth[:, None] + generator.normal(0, 0.6, (30, 8, 3))), 1, 5)
    answers[30 - stuck :] = 5
    index = pd.MultiIndex.from_product([range(30), range(8)], names=["evaluator", "object"])
    return pd.DataFrame(answers.reshape(-1, 3), index, list("abc")).reset_index(), truth


@pytest.mark.parametrize(("reversed_", "stuck"), [(14, 0), (12, 0), (4, 4)])
def test_a_large_reversed_minority_and_straight_liners_are_found(reversed_, stuck):
    data, truth = _panel(reversed_, reversed_, stuck)
    fit = rw.ratings(data, evaluator="evaluator", object="object", method="robust")
    assert fit.stats["n_careless"] == reversed_ + stuck
    assert np.abs(fit.objects["estimate"].sort_index() - 3 - truth).max() < 0.3


@pytest.mark.parametrize(
    ("name", "facets", "why"), [("honest_marks", ["prompt"], "and has 3"), ("flat_item", [], "answers to 'q1'")]
)
@pytest.mark.filterwarnings("ignore:.*pass or fail")
def test_it_gives_way_where_it_cannot_judge(name, facets, why):
    path = Path(__file__).with_name("samples") / f"{name}.csv"
    robust, pooled = (rw.ratings(path, facets=facets, method=method) for method in ("robust", "pooled"))
    close_tables(robust.scores, pooled.scores)
    assert (robust.objects["estimate"] - robust.objects["raw_mean"]).abs().max() < 0.03
    assert has_note(robust, "gave way", why) and robust.stats["method"] == "pooled"
    assert robust.stats["n_careless"] == 0 and (robust.evaluators["weight"] == 1).all()


@pytest.mark.parametrize("load", [6, 12])
@pytest.mark.parametrize("tries", [1, 3])
@pytest.mark.filterwarnings("ignore:.*pass or fail")
def test_a_rare_failure_is_no_carelessness(load, tries):
    generator = np.random.default_rng(load)
    data = pd.DataFrame({"evaluator": np.arange(600) // load, "object": np.arange(600) // tries % 12})
    fit = rw.ratings(data.assign(y=1 * (generator.random(600) < 0.88)), method="robust", **IDS)
    assert fit.stats["n_careless"] == 0 and abs(fit.scores["estimate"].mean() - 0.88) < 0.04


def test_a_heavy_penalty_is_no_carelessness():
    data = pd.MultiIndex.from_product([range(15), range(8)], names=IDS).to_frame(index=False)
    for seed in range(6):
        data["y"] = np.random.default_rng(seed).choice([0, 1, 5], len(data), p=[0.7, 0.19, 0.11])
        assert rw.ratings(data, method="robust", **IDS).stats["n_careless"] == 0
