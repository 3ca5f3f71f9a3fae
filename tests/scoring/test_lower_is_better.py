"""Where low is good, a fit of y is the mirror image of a fit of −y."""

import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from support import EXAMPLES, IDS, close, has_note, run

import ridgewise as rw
from benchmarks.careless import quiet

ITEMS = ["helpfulness", "accuracy", "fluency"]
ERRORS = {"clean": [2, 1, 0, 1, 2, 1], "middling": [2, 3, 4, 3, 3, 3], "broken": [7, 8, 6, 7, 8, 7]}


@pytest.fixture
def errors():
    rows = [(f"r{rater}", name, count) for name, counts in ERRORS.items() for rater, count in enumerate(counts)]
    return pd.DataFrame(rows, columns=["rater", "system", "errors"])


@pytest.mark.parametrize(
    "options",
    [
        {"facets": "prompt"},
        {"reverse": "fluency", "item_weights": [2, 1, 1]},
        {"reverse": "fluency", "item_weights": [1, 1, 0]},
        {"method": "means"},
        {"exclude": 1},
        pytest.param({"method": "robust"}, marks=pytest.mark.slow),
    ],
)
def test_it_mirrors_a_fit_of_the_negated_answers(options):
    data = pd.read_csv(EXAMPLES / "simulated_models.csv").drop(columns="position")
    options = options | {"evaluator": "rater", "object": "model", "items": ITEMS}
    if "exclude" in options:
        options["exclude"] = [data["rater"][0]]
    low = quiet(rw.ratings, data, lower_is_better=True, **options)
    high = quiet(rw.ratings, data.assign(**{item: -data[item] for item in ITEMS}), **options)
    for table, turned, same, words in [
        ("objects", ["estimate", "raw_mean"], ["rank", "rank_lower", "rank_upper", "p_best"], ["letters"]),
        ("pairs", ["estimate"], ["std_error", "p_value", "p_adjusted"], ["a", "b"]),
        ("shares", ["answer"], ["share", "top_share", "lower", "upper"], ["object", "item"]),
        ("interactions", ["estimate"], ["strength", "strength_lower", "strength_upper"], ["verdict"]),
        ("evaluators", ["leniency"], ["misfit", "influence"], ["flag"]),
    ]:
        ours, theirs = getattr(low, table), getattr(high, table)
        assert ours[words].equals(theirs[words]), table
        close(ours[turned], -theirs[turned], 1e-3)
        close(ours[same], theirs[same], 1e-3)
    assert low.objects.index[0] in ("model-d", "model-e")
    for start in ("Its lead", "Compared with", "Among 2", "ranks first."):
        lines = [
            [line.split("The largest")[0] for line in str(fit).splitlines() if start in line] for fit in (low, high)
        ]
        assert lines[0] == lines[1]


def test_a_harsh_rater_counts_more_errors(tasting):
    tasting.loc[tasting["evaluator"] == "P01", tasting.columns[2:]] += 3
    fit = quiet(rw.ratings, tasting, **IDS, lower_is_better=True)
    assert "harsh" in fit.evaluators.loc["P01", "flag"] and fit.evaluators.loc["P01", "leniency"] > 1
    assert "harsh to the right" in fit.plot("evaluators", ax=Figure().add_subplot()).get_xlabel()
    colours = fit.plot("heatmap", ax=Figure().add_subplot()).images[0].get_array()
    assert colours[0].mean() > 0 > colours[-1].mean()


def test_every_door_shows_the_answers_own_units(errors, tmp_path):
    errors.to_csv(path := tmp_path / "errors.csv", index=False)
    command = "ratings", path, "--items", "errors", "--lower-is-better"
    printed = run(*command, "--compare", "broken,clean", "--out", tmp_path / "out", "--save", tmp_path / "a.rw").stdout
    said = " ".join(printed.split())
    assert "lower is better" in said and "'clean' ranks first, with the lowest overall score, 1.1" in said
    assert "Its lead of 1.8" in said and "in favour of 'clean'" in said
    content, loaded = json.loads(run(*command, "--json").stdout), rw.load(tmp_path / "a.rw")
    assert content["stats"]["lower_is_better"] is True and loaded.pairs["a"][0] == "clean"
    for objects in (pd.DataFrame(content["objects"]), pd.read_csv(tmp_path / "out" / "objects.csv")):
        assert list(objects["object"]) == list(ERRORS)
        np.testing.assert_allclose(objects["estimate"], np.mean(list(ERRORS.values()), axis=1), atol=0.1)
    ax = loaded.plot(ax=Figure().add_subplot())
    assert ax.get_yticklabels()[0].get_text() == "clean" and "lower is better" in ax.get_xlabel()


def test_reversing_every_item_offers_it(errors, tasting):
    fit = rw.ratings(errors, items="errors", reverse="errors")
    assert fit.objects["estimate"].iloc[0] > 6 and has_note(fit, "8 − answer", "lower_is_better=True")
    assert not has_note(rw.ratings(tasting, **IDS, reverse="body"), "lower_is_better")
