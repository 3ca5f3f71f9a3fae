"""A study with no evaluator gives the same scores in every layout."""

import shlex
from pathlib import Path

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from exporting import scored
from support import close

import ridgewise as rw

ITEMS = ["accuracy", "fluency"]


@pytest.fixture
def runs():
    generator = np.random.default_rng(0)
    ids = pd.MultiIndex.from_product([[f"p{n:02}" for n in range(15)], ["ada", "bob", "cy"]], names=["prompt", "model"])
    scores = generator.normal(size=(15, 1, 2)) + generator.normal(size=(3, 2)) + generator.normal(size=(15, 3, 2))
    return pd.DataFrame(5 + scores.reshape(45, 2).round(2), ids, ITEMS).reset_index()


def by_model(runs, header):
    wide = runs.pivot(index="prompt", columns="model")
    return wide.set_axis([header.format(item=item, object=name) for item, name in wide], axis=1).reset_index()


def layouts(runs):
    answers = runs.melt(["prompt", "model"], var_name="metric").sample(frac=1, random_state=0)
    wide, raters = by_model(runs, "{object}_{item}"), np.random.default_rng(1).integers(1, 4, len(runs))
    return {
        "long": (runs, {"facets": "prompt"}),
        "a rater set aside": (runs.assign(rater=raters), {"evaluator": False, "facets": "prompt"}),
        "a topic of the prompt": (
            runs.assign(kind=runs["prompt"].str[1].map({"0": "x", "1": "y"})),
            {"facets": "prompt"},
        ),
        "a row an answer": (answers, {"item": "metric", "score": "value", "facets": "prompt"}),
        "a row an answer, guessed": (answers, {"facets": "prompt"}),
        "wide": (wide, {"evaluator": False}),
        "wide, with no id": (wide.drop(columns="prompt"), {"evaluator": False}),
        "wide, with a facet": (wide.rename(columns={"prompt": "case"}), {"facets": "case"}),
        "wide, by the id's name": (wide, {"wide": "{object}_{item}"}),
        "prompts in the headers": (
            runs.pivot(index="model", columns="prompt")
            .pipe(lambda t: t.set_axis(t.columns.map("_".join), axis=1))
            .reset_index(),
            {"evaluator": False, "object": "model", "wide": "{item}_{prompt}", "facets": "prompt"},
        ),
    }


def check_alike(found, expected):
    found, expected = (pd.DataFrame(each).sort_values(["object", "item"]) for each in (found, expected))
    close(found[["estimate", "std_error"]].to_numpy(), expected[["estimate", "std_error"]].to_numpy(), 1e-4)


def test_every_layout_gives_the_same_scores(runs, tmp_path):
    expected = rw.ratings(runs, object="model", facets="prompt")
    for name, (data, options) in layouts(runs).items():
        data.to_csv(path := tmp_path / "runs.csv", index=False)
        found = rw.inspect(path, **options)
        assert "evaluator" not in repr(found).replace("--no-evaluator", "").lower(), name
        check_alike(rw.ratings(data, **options).scores, expected.scores)
        check_alike(rw.ratings(path, layout=found.save(tmp_path / "layout.toml")).scores, expected.scores)


@pytest.mark.parametrize("name", ["a rater set aside", "a row an answer, guessed", "wide", "wide, with a facet"])
def test_the_command_that_inspect_shows_reads_alike(runs, tmp_path, name):
    data, options = layouts(runs)[name]
    data.to_csv(path := tmp_path / "runs.csv", index=False)
    command = shlex.split(rw.inspect(path, **options).command)
    check_alike(scored(*command[1:])["scores"], rw.ratings(runs, facets="prompt").scores)


@pytest.mark.parametrize("name", ["long", "a row an answer", "wide"])
def test_batches_and_dask(runs, tmp_path, name):
    data, options = layouts(runs)[name]
    data.to_csv(path := tmp_path / "runs.csv", index=False)
    expected = rw.ratings(runs, facets="prompt").scores
    check_alike(rw.ratings(path, batch_rows=7, **options).scores, expected)
    check_alike(rw.ratings(dd.from_pandas(data, npartitions=4), **options).scores, expected)


def test_an_overlooked_prompt_is_found_in_batches(runs, tmp_path):
    runs.assign(accuracy=runs["accuracy"] + runs.index // 3).to_csv(path := tmp_path / "runs.csv", index=False)
    with pytest.warns(rw.RidgewiseWarning, match="'prompt'"):
        rw.ratings(path, items="accuracy", batch_rows=7)


def test_repeats_are_matched_across_items_in_their_order():
    answers = pd.DataFrame({"model": list("aaaabb"), "metric": list("xxyyyx"), "value": [1, 2, 3, 4, 5, 6]})
    found = rw.inspect(answers, item="metric", score="value")
    assert found.rows.to_numpy().tolist() == [["a", 1, 3], ["a", 2, 4], ["b", 6, 5]]
    assert "Where an object was scored again, answers are matched across items in file order." in found.notes


def test_a_facet_that_recurs_does_not_pair_the_rows_of_a_wide_table(runs):
    wide = by_model(runs, "{object}_{item}").assign(prompt=[f"p{n // 3}" for n in range(15)])
    assert list(rw.inspect(wide, evaluator=False, facets="prompt").rows) == ["object", "prompt", "row", *ITEMS]
    own = wide.rename(columns={"prompt": "row"})
    assert list(rw.inspect(own, evaluator=False, facets="row").rows)[1:3] == ["row", "row of the table"]


def test_groups_and_a_weight_for_each_row(runs):
    runs = runs.assign(suite=np.where(runs.index < 24, "easy", "hard"), w=1.0 + runs.index // 3 % 4)
    expected = (runs["accuracy"] * runs["w"]).groupby([runs["suite"], runs["model"]]).sum()
    expected /= runs.groupby(["suite", "model"])["w"].sum()
    answers = runs.melt(["prompt", "model", "suite", "w"], var_name="metric")
    wide = runs.pivot(index=["prompt", "suite", "w"], columns="model", values="accuracy").reset_index()
    for data, options in (
        (runs, {"items": "accuracy"}),
        (answers, {"item": "metric", "score": "value", "items": "accuracy"}),
        (wide, {"evaluator": False}),
    ):
        fit = rw.ratings(data, by="suite", weights="w", method="means", **options)
        for suite in ("easy", "hard"):
            close(fit[suite].scores.sort_values("object")["estimate"].to_numpy(), expected[suite].to_numpy())


def test_an_object_with_no_answer_is_named(runs):
    wide = runs.pivot(index="prompt", columns="model", values="accuracy").assign(dee=np.nan)
    assert "Nothing is answered in 'dee'." in rw.inspect(wide, evaluator=False).notes


def test_a_survey_with_no_id_keeps_its_evaluators(runs):
    survey = by_model(runs, "{item} [{object}]").drop(columns="prompt")
    assert rw.ratings(survey).stats["n_evaluators"] == 15


def test_a_facet_is_never_guessed_to_be_the_evaluator(runs):
    runs = runs.rename(columns={"prompt": "WorkerId", "model": "Input.model", "accuracy": "Answer.accuracy"})
    assert rw.inspect(runs).layout.evaluator == ["WorkerId"]
    assert list(rw.inspect(runs, facets="WorkerId").rows) == ["object", "WorkerId", "Answer.accuracy"]


def test_an_aspect_that_each_person_picks_is_no_item():
    liked = ["taste"] * 9 + ["design"] * 3
    votes = pd.DataFrame({"product": list("ab") * 6, "liked": liked, "score": [3, 4, 5, 1, 2, 2, 4, 4, 3, 5, 1, 2]})
    assert rw.inspect(votes).layout.items == ["score"]


def test_headers_are_not_taken_for_objects_while_the_rows_may_be():
    board = pd.DataFrame({"llm": list("abcd"), "arc": [3, 5, 4, 2], "gsm": [4, 4, 2, 3]})
    with pytest.raises(rw.RidgewiseError) as asked:
        rw.ratings(board, evaluator=False)
    assert [remedy.arguments for remedy in asked.value.note.remedies] == [{"wide": "{object}"}, {"object": "llm"}]


def test_contradictions_are_refused(runs, tmp_path):
    wide = by_model(runs, "{object}_{item}")
    with pytest.raises(rw.RidgewiseError, match="'evaluator' does not apply with a wide pattern"):
        rw.ratings(wide, evaluator=False, wide="{evaluator}_{item}", object="prompt")
    with pytest.raises(rw.RidgewiseError, match="'evaluator' does not apply with a layout"):
        rw.ratings(runs, evaluator=False, layout=rw.inspect(runs, evaluator="prompt"))
    (path := tmp_path / "layout.toml").write_text('evaluator = "prompt"\nobject = "model"\nno_evaluator = true')
    with pytest.raises(rw.RidgewiseError, match="also says that there is none"):
        rw.ratings(runs, layout=path)


def test_a_layout_of_the_last_format_with_no_evaluator(runs):
    old = Path(__file__).parents[1] / "reference/format-2/other/no-raters.toml"
    rows = rw.inspect(runs.assign(helpfulness=runs["fluency"] + 1), layout=old).rows
    assert list(rows) == ["object", "prompt", "helpfulness", "accuracy", "fluency"]
