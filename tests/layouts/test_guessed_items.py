"""Where a few items are guessed among many columns, the reader asks, and says how to go on."""

import numpy as np
import pandas as pd
import pytest
from exporting import run
from test_rules import SOUPS, nonsense, study, worse_is_higher

import ridgewise as rw


@pytest.fixture
def generator():
    return np.random.default_rng(0)


def refusal(table, **roles):
    with pytest.raises(rw.RidgewiseError) as raised:
        rw.ratings(table, **roles)
    return raised.value.note


def grid(generator, pattern, names, answers=range(1, 6), rows=40):
    return pd.DataFrame({pattern.format(name): generator.choice(list(answers), rows) for name in names})


def test_constant_answers_are_not_ranked(generator):
    assert refusal(study(generator).assign(quality=3)).code == "constant-answers"


def test_a_larger_block_of_unused_answers_stops_a_guess(generator):
    table = grid(generator, "Seen [{}]", ["Radio", "Paper", "Web"])
    table = table.join(grid(generator, "Q2 | {}", [nonsense(generator) for _ in range(8)], ["yuck", "meh", "yum"]))
    assert set(refusal(table).remedies[0].arguments["labels"]) == {"yuck", "meh", "yum"}
    note = refusal(table, labels={"yuck": 1, "meh": 2, "yum": 3})
    assert {"wide": "{item} | {object}"} in [each.arguments for each in note.remedies]


def test_measurements_need_a_direction_and_failed_runs_have_none(generator):
    data = study(generator).drop(columns=["rater", "prompt", "quality"])
    data["wait_s"] = generator.lognormal(worse_is_higher(data) / 2, 0.1)
    data["error"] = np.where((data["system"] == SOUPS[-1]) & (data.index > 20), "timed out", None)
    data.loc[data["error"].notna(), "wait_s"] = 0.0
    arguments = refusal(data, evaluator=False).remedies[0].arguments
    assert list(rw.ratings(data, evaluator=False, **arguments).objects.index) == SOUPS


def test_errors_beside_scores_are_warned_of(generator):
    data = study(generator)
    with pytest.warns(rw.RidgewiseWarning, match="'error' reports an error"):
        rw.ratings(data.assign(error=np.where(data.index % 7, None, "timed out")))


def test_liking_is_offered_before_it_is_pooled_with_intensities(generator):
    data = study(generator).rename(columns={"quality": "liking"})
    data["saltiness"] = generator.integers(1, 8, len(data))
    assert [each.arguments["items"] for each in refusal(data).remedies] == [["liking"], ["liking", "saltiness"]]
    with pytest.warns(rw.RidgewiseWarning, match="'saltiness' may describe"):
        rw.ratings(data, object="system")


def test_a_tick_only_warns_where_the_object_is_given(generator):
    data = study(generator)
    data["again"] = generator.integers(2, size=len(data))
    assert refusal(data).code == "ticks"
    with pytest.warns(rw.RidgewiseWarning, match=r"items=\['quality'\]"):
        rw.ratings(data, evaluator="rater", object="system")


def test_a_grid_that_each_rater_filled_once_is_not_the_study(generator):
    data = study(generator)
    once = grid(generator, "exit[{}]", ["SQ001", "SQ002", "SQ003"], rows=12).assign(rater=data["rater"].unique())
    assert rw.inspect(data.merge(once)).layout.items == ["quality"]


def test_hundreds_of_columns_on_one_scale_are_objects(generator):
    titles = [f"{nonsense(generator)} ({1950 + n % 60})" for n in range(210)]
    table = grid(generator, "{}", titles, range(5)).join(grid(generator, "{}", ["Is calm", "Is shy"], range(1, 8)))
    assert list(rw.inspect(table).layout.columns) == titles


def test_a_stop_lists_the_columns_and_the_flags(generator, written):
    table = grid(generator, "A [{}]", ["x", "y", "z"]).join(grid(generator, "B [{}]", ["u", "v"]))
    said = run("ratings", written(table.to_csv(index=False))).stderr
    flags = ["--evaluator", "--object", "--items", "--facets", "--wide", "--no-evaluator"]
    assert all(each in said for each in ["'B [v]'", *flags])


def test_answers_that_are_names_from_their_headers_are_choices(generator):
    pairs = [("ash", "elm"), ("ash", "oak"), ("elm", "oak")]
    assert refusal(pd.DataFrame({"_".join(pair): generator.choice(pair, 20) for pair in pairs})).code == "choices"


def test_a_column_that_says_which_is_better_holds_choices(generator):
    data = study(generator).drop(columns="quality")
    data["overall_ours_better"] = generator.choice(["true", "false", "tie"], len(data))
    assert refusal(data).code == "choices"


def test_thousands_of_columns_are_judged_by_some(generator):
    kinds = [["ash", "elm", "oak"], range(1, 6)]
    table = pd.DataFrame({f"c{n}": generator.choice(kinds[n % 2], 30) for n in range(3000)})
    assert "120 of 3,000 columns" in refusal(table).said


def test_headers_may_number_a_round_and_a_judge(generator):
    table = grid(generator, "round{}_score", [f"{turn}_judge{n}" for turn in (1, 2) for n in (1, 2, 3)], rows=4)
    layout = rw.inspect(table.assign(team=SOUPS)).layout
    assert (layout.wide, layout.object) == ("round{round}_judge{evaluator}_score", ["team"])


def test_a_judges_country_is_not_what_was_rated():
    generator, columns = np.random.default_rng(0), {"competitor": [f"rider {n % 8}" for n in range(24)]}
    for judge, country in enumerate(["SLO", "FRA", "JPN", "USA"], 1):
        columns |= {f"judge{judge}_country": country, f"judge{judge}_score": generator.integers(20, 95, 24)}
    with pytest.raises(rw.RidgewiseError, match="judge country"):
        rw.ratings(pd.DataFrame(columns))


def test_times_of_start_and_end_are_no_opponents():
    times = [f"run at {minute}" for minute in range(41)]
    runs = pd.DataFrame({"model": list("ab") * 20, "begun": times[:-1], "ended": times[1:]})
    runs = runs.assign(outcome=["passed", "passed", "passed", "failed"] * 10, quality=[5, 3, 4, 2] * 10)
    assert list(rw.ratings(runs, evaluator=False, object="model").objects.index) == ["a", "b"]


def test_named_answers_beside_a_verdict_are_fitted_with_a_warning():
    generator = np.random.default_rng(0)
    first = generator.integers(0, 4, 60)
    names = np.array(["ant", "bee", "cat", "dog"])
    rows = pd.DataFrame({"model_a": names[first], "model_b": names[(first + generator.integers(1, 4, 60)) % 4]})
    rows = rows.assign(
        winner=generator.choice(["model_a", "model_b"], 60), fluency=first + generator.integers(1, 3, 60)
    )
    with pytest.raises(rw.RidgewiseError, match="choices"):
        rw.ratings(rows, object="model_a")
    with pytest.warns(rw.RidgewiseWarning, match="choices"):
        assert rw.ratings(rows, evaluator=False, object="model_a", items="fluency").objects.index[0] == "dog"
