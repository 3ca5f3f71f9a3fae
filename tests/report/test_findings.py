"""The findings: in the user's own words, never at odds with each other, and of no evaluator if there is none."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from support import EXAMPLES, IDS, close, run

import ridgewise as rw
from benchmarks.careless import quiet

MODELS = EXAMPLES / "simulated_models.csv"


def said(fit):
    return " ".join(str(fit).split())


@pytest.fixture
def runs():
    return pd.read_csv(MODELS).drop(columns=["rater", "position"])


@pytest.mark.parametrize(
    ("objects", "evaluators", "expected"),
    [
        ("model_name", "worker_id", "3 models, 1 item, 4 workers"),
        ("systemID", "WorkerId", "3 systems, 1 item, 4 workers"),
        ("Input.policy", "userid", "3 policies, 1 item, 4 users"),
        ("stimulus", "Person", "3 stimuli, 1 item, 4 people"),
        ("dishes", "JUDGES", "3 dishes, 1 item, 4 judges"),
        ("LLM", "subj", "3 LLMs, 1 item, 4 subjects"),
        ("coffee blend", "coach", "3 coffee blends, 1 item, 4 coaches"),
        ("liquid", "Respondent #", "3 liquids, 1 item, 4 respondents"),
        ("name", "id", "3 objects, 1 item, 4 evaluators"),
        ("x1", "who", "3 objects, 1 item, 4 evaluators"),
        ("item", "rated_by", "3 objects, 1 item, 4 evaluators"),
        ("Which one did you try?", "Prüfer", "3 objects, 1 item, 4 evaluators"),
        ("student_2", "student_1", "3 objects, 1 item, 4 evaluators"),
    ],
)
def test_nouns_come_from_the_columns(objects, evaluators, expected):
    data = pd.MultiIndex.from_product([[*"abc"], [*"wxyz"]], names=[objects, evaluators]).to_frame(index=False)
    fit = rw.ratings(data.assign(y=np.sin(np.arange(12))), object=objects, evaluator=evaluators, method="means")
    assert str(fit).startswith(f"Raw means: {expected}, 12 ratings") and fit.objects.index.name == "object"


def test_the_best_model_is_not_called_weak(tmp_path):
    fit = rw.ratings(MODELS, evaluator="rater", object="model", facets="prompt", covariates="position")
    assert fit.interactions.query("object == 'model-a' and item == 'fluency'")["verdict"].item() == "weak"
    page = fit.report(tmp_path / "a.html").read_text().replace("&#39;", "'")
    for text in (said(fit), page):
        assert "5 models on 40 prompts, 3 items, 24 raters" in text and "twice the prompts" in text
        assert "'model-a' is less far ahead on 'fluency'" in text and "is likely real" in text
    assert "The best score goes to 'model-a'" in page and ">weak<" not in page and "trust the raters?" in page


def test_a_tie_has_no_lead():
    answers = {"a": [5, 4, 5, 4], "b": [4, 5, 4, 5], "c": [1, 2, 1, 2], "d": [2, 1, 2, 1]}
    data = pd.DataFrame(answers).rename_axis("evaluator").reset_index().melt("evaluator", var_name="object")
    text = said(rw.ratings(data, **IDS, items="value"))
    assert "shares first place with" in text and "Its lead" not in text and "rank last" in text


def test_an_items_name_does_not_round_its_numbers(tasting):
    text = str(rw.ratings(tasting.rename(columns={"aroma": "rank"}), **IDS, items=["rank", "body"], reverse="rank"))
    assert re.search(r"\nBlend A +\d\.\d+ +\d\.\d+\n", text.partition("Scores by item")[2])


def test_remedies_are_worded_for_their_door(tmp_path):
    command = "ratings", MODELS, "--evaluator", "rater", "--object", "model"
    printed = " ".join(run(*command, "--report", tmp_path / "a.html").stdout.split())
    as_json = json.loads(run(*command, "--json").stdout)["warnings"][0]
    for text in (printed, as_json, (tmp_path / "a.html").read_text()):
        assert "with --facets prompt" in text and "facets=" not in text
    fit = quiet(rw.ratings, MODELS, evaluator="rater", object="model")
    assert "with facets=['prompt']" in said(fit) and "--facets" not in said(fit) and "p_best" not in said(fit)


def test_without_evaluators_nothing_speaks_of_them(runs, tmp_path):
    runs.to_csv(path := tmp_path / "runs.csv", index=False)
    flags = "--object", "model", "--facets", "prompt", "--agreement", "--shares", "--drivers", "fluency"
    done = run("ratings", path, *flags, "--report", tmp_path / "a.html")
    page = re.sub(r'base64,[^"]+', "", (tmp_path / "a.html").read_text())
    for text in (done.output.replace(str(tmp_path), ""), page.replace(str(tmp_path), "")):
        assert "5 models on 40 prompts, 3 items, 800 ratings" in text and "Two ratings of one thing agree" in text
        assert not re.search("evaluator|rater", text, re.IGNORECASE)


def test_without_evaluators_programs_keep_running(runs, tasting, tmp_path):
    fit, usual = rw.ratings(runs, object="model", facets="prompt"), rw.ratings(tasting, **IDS)
    for each in (fit, rw.load(fit.save(tmp_path / "a.rw"))):
        assert each.stats["n_evaluators"] == len(each.evaluators) == 0
        assert list(each.evaluators) == list(usual.evaluators) and list(each.items) == list(usual.items)
        assert "evaluator" not in [*each.covariances, *each.variances["source"]]
        assert np.array_equal(each.covariances["evaluator"], np.zeros((3, 3)))
        assert each.agreement["alpha_interval"].between(0.01, 0.8).all()
        expected = each.scores.query("object == 'model-b'")["estimate"]
        for new in (["model-b"], [(1, "model-b")], pd.DataFrame({"model": ["model-b"], "evaluator": [1]})):
            close(each.predict(new, unseen="error").iloc[0], expected, 1e-6)
    for exclude in ("flagged", [1]):
        with pytest.raises(rw.RidgewiseError, match="nobody to exclude"):
            rw.ratings(runs, object="model", exclude=exclude)


def test_of_very_many_groups_only_the_first_are_printed():
    data = pd.MultiIndex.from_product([range(60), range(3), [*"ab"]], names=["shop", *IDS]).to_frame(index=False)
    fits = rw.ratings(data.assign(y=np.sin(data.index)), **IDS, by="shop", method="means")
    assert str(fits).startswith("These are the first 10 of 60 groups") and str(fits).count("Overall ranking") == 10
    assert len(fits.objects) == 120
