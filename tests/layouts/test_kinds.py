"""Answers that are no plain scores are recognised for what they are."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from exporting import means, offered, scored
from support import run

import ridgewise as rw

KINDS = Path(__file__).with_name("kinds")


def order(found):
    return [row["object"] for row in sorted(found["objects"], key=lambda row: row["rank"])]


def refusal(data, **arguments):
    with pytest.raises(rw.RidgewiseError) as raised:
        rw.ratings(data, **arguments)
    return raised.value.note


def warned(data, **arguments):
    with pytest.warns(rw.RidgewiseWarning) as raised:
        fit = rw.ratings(data, **arguments)
    return fit, {each.message.args[0].code: each.message.args[0] for each in raised}


@pytest.mark.parametrize(
    ("name", "given", "code"),
    [
        ("votes.csv", {"object": "left"}, "choices"),
        ("votes.csv", {"evaluator": "worker", "object": "left", "items": "pair"}, "choices"),
        ("one_side.csv", {"object": "condition_A"}, "choices"),
        ("battles_numeric_ids.csv", {"wide": "{object}"}, "choices"),
        ("arena_battles.jsonl", {"object": "model_a"}, "choices"),
        ("opponents.csv", {"items": "rank", "reverse": "rank"}, "trial-ranks"),
    ],
)
def test_choices_are_refused_by_name(name, given, code):
    for arguments in ({}, given):
        note = refusal(KINDS / name, **arguments)
        assert note.code == code and "choices" in note and not note.remedies


def test_other_forms_of_choice():
    votes = pd.read_csv(KINDS / "votes.csv")
    won = np.where(votes["winner"] == "left", votes["left"], votes["right"])
    lost = np.where(votes["winner"] == "left", votes["right"], votes["left"])
    assert refusal(votes.assign(winner=won).set_axis(list("pqrst"), axis=1)).code == "choices"
    assert refusal(pd.DataFrame({"judge": votes["worker"], "winner": won, "loser": lost})).code == "choices"
    tasks = pd.DataFrame({"respondent": np.repeat(range(8), 3), "product": list("abc") * 8, "choice": [1, 0, -1] * 8})
    assert refusal(tasks).code == "best-worst"


def test_a_score_for_a_pair_is_never_given_to_one_side():
    pairs = pd.read_csv(KINDS / "votes.csv").drop(columns=["winner", "pair"])
    pairs["score"] = np.random.default_rng(0).integers(1, 6, len(pairs))
    assert [remedy.arguments for remedy in refusal(pairs).remedies] == [{"object": ["left", "right"]}]
    assert "second-object" in warned(pairs, object="left")[1]


@pytest.mark.parametrize(
    ("name", "best", "mean"), [("errors.csv", "clean", 1.2), ("full_ranks.csv", "A", 1.33), ("rev.sav", "Loved", 1.5)]
)
def test_low_is_good(name, best, mean):
    (remedy,) = refusal(KINDS / name).remedies
    assert remedy.arguments == {"lower_is_better": True}
    (found,) = offered("ratings", KINDS / name)
    assert order(found)[0] == best and means(found)[best] == pytest.approx(mean, abs=0.4)
    assert not found["warnings"] and any(note.endswith("Lower is better.") for note in found["notes"])


def test_the_direction_of_a_named_item_is_a_warning_and_inspect_keeps_its_promise():
    assert "low-is-good" in warned(KINDS / "errors.csv", items="errors")[1]
    command = scored("inspect", KINDS / "errors.csv", "--items", "errors")["command"]
    assert order(scored(*shlex.split(command)[1:]))[0] == "clean"


def test_numbers_written_against_their_words():
    words = ["1 - Strongly agree", "2 - Agree", "4 - Disagree", "5 - Strongly disagree"]
    table = pd.DataFrame({"judge": list("aabb"), "wine": ["Loved", "Hated"] * 2, "tasty": np.take(words, [0, 3, 1, 2])})
    assert refusal(table).code == "low-is-good"


def test_just_about_right_is_left_out_of_liking():
    assert "just-about-right" in refusal(KINDS / "just_right.csv")
    (found,) = offered("ratings", KINDS / "just_right.csv")
    assert order(found)[0] == "just_right" and found["stats"]["n_items"] == 1
    warning = warned(KINDS / "too_sweet.csv", items=["liking", "sweet"])[1]["just-right"]
    assert warning.facts["columns"] == ["sweet"] and warning.remedies[0].arguments == {"items": ["liking"]}


def test_pass_or_fail_is_fitted_with_a_warning_that_hides_nothing():
    fit, warnings = warned(KINDS / "pass_rates.csv", facets="problem")
    assert list(warnings) == ["pass-fail"] and "being best" in " ".join(str(fit).split())


def test_a_problem_is_a_facet():
    fit, warnings = warned(KINDS / "hard_problems.csv", evaluator="problem")
    warning = warnings["task-as-evaluator"]
    assert set(fit.evaluators["flag"]) == {""}
    assert warning.remedies[0].arguments == {"evaluator": False, "facets": ["problem"]}
    done = run("ratings", KINDS / "no_raters.csv", "--object", "model", "--facets", "problem")
    assert done.exit_code == 0 and "evaluator" not in done.stdout + done.stderr


def test_what_describes_the_prompt_is_no_answer_and_the_prompt_is_the_facet():
    assert [remedy.arguments for remedy in refusal(KINDS / "two_levels.csv").remedies] == [{"items": ["refused"]}]
    warning = warned(KINDS / "two_levels.csv", items="refused")[1]["overlooked-facet"]
    remedies = [{"facets": ["prompt"]}, {"covariates": "C(`safe_prompt`)"}, {"by": "safe_prompt"}]
    assert [remedy.arguments for remedy in warning.remedies] == remedies


def test_a_total_is_never_offered_as_a_facet():
    generator = np.random.default_rng(0)
    table = pd.DataFrame({"system": list("abcd") * 100, "recall": generator.integers(1, 6, 400)})
    table["precision"] = generator.choice([4, 5], 400, p=[0.3, 0.7])
    table["penalty"] = generator.choice([0, 0.5], 400, p=[0.9, 0.1])
    table["total"] = (table["precision"] + table["recall"]) / 2 - table["penalty"]
    assert not rw.ratings(table, items=["precision", "recall", "penalty"], reverse="penalty").warnings


@pytest.mark.parametrize("name", ["forms.csv", "forms_mixed.csv"])
def test_answers_in_the_surveys_own_words(name):
    note = refusal(KINDS / name)
    assert note.code == "unknown-words" and "'Love it', 'Meh', 'Nice' and 'Yuck'" in note
    assert not note.remedies[0].is_complete
    command = run("ratings", KINDS / name).stderr.splitlines()[1]
    assert "--labels 'Love it=?,Meh=?,Nice=?,Yuck=?'" in command and run(*shlex.split(command)[1:]).exit_code == 2
    fit = rw.ratings(KINDS / name, **{**note.remedies[0].arguments, "labels": ["Yuck", "Meh", "Nice", "Love it"]})
    assert [each.split()[-2] for each in fit.objects.index] == ["Berry", "Choco", "Oat", "Plain"]


def test_names_that_look_alike_can_be_joined():
    table = pd.DataFrame({"judge": list("aabb"), "wine": ["Pinot noir", "Port", "Pinot\tnoir\n", "Port"]})
    for data, evaluator, count in (
        (KINDS / "judges_case.xlsx", "sheet", 5),
        (table.assign(taste=[5, 1, 4, 3]), None, 2),
    ):
        (remedy,) = warned(data, evaluator=evaluator)[1]["lookalike-objects"].remedies
        assert len(rw.ratings(data, evaluator=evaluator, **remedy.arguments).objects) == count


def test_wines_across_and_criteria_down():
    assert order(offered("ratings", KINDS / "judges_t.xlsx")[0]) == ["Riesling", "Malbec", "Merlot", "Shiraz", "Rosé"]


def test_a_choice_among_the_objects_is_not_averaged_in():
    for flags in ([], ["--wide", "{item}_{object}"]):
        (found,) = offered("ratings", KINDS / "mturk_choice.csv", *flags)
        assert list(means(found).values()) == [3.75, 3.25, 1.75] and found["stats"]["n_items"] == 1


def test_the_reading_comes_first_and_methods_are_compared_in_any_direction():
    found = scored("ratings", KINDS / "judges_t.xlsx", "--wide", "{object}", "--evaluator", "sheet")
    assert found["notes"][len(found["warnings"])].startswith("Each row is")
    assert run("ratings", KINDS / "errors.csv", "--lower-is-better", "--compare-methods").exit_code == 0
