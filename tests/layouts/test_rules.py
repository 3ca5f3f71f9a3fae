"""The reader doubts itself: it says its reading, keeps its promises, and is never silently led astray."""

import json
import time
import warnings

import numpy as np
import pandas as pd
import pytest
from exporting import means, offered

import ridgewise as rw

SOUPS = ["Leek", "Pea", "Miso", "Ramen"]  # from the best to the worst


def study(generator, people=12):
    levels = [[f"rater{n}" for n in range(people)], [f"p{n}" for n in range(3)], SOUPS]
    data = pd.MultiIndex.from_product(levels, names=["rater", "prompt", "system"]).to_frame(index=False)
    merit = data["system"].map(dict(zip(SOUPS, [6.0, 5.0, 4.0, 3.0], strict=True)))
    return data.assign(quality=np.clip(np.rint(merit + generator.normal(0, 0.6, len(data))), 1, 7).astype(int))


def nonsense(generator):
    return "".join(generator.choice(list("bdfgkmpvz")) + generator.choice(list("aeiou")) for _ in range(3))


def worse_is_higher(data):
    return data["system"].map(SOUPS.index)


def counter(data, generator):
    return data.assign(**{generator.choice(["trial", "n", nonsense(generator)]): data.groupby("rater").cumcount() + 1})


def second_id(data, generator):
    return data.assign(**{generator.choice(["sys_no", "code", nonsense(generator)]): 3 * worse_is_higher(data) + 1})


def choice(data, generator):
    picks = generator.choice([3, 4], len(data) // len(SOUPS)).repeat(len(SOUPS))
    named = np.take(SOUPS, picks - 1) if generator.random() < 0.5 else picks
    return data.assign(**{generator.choice(["favourite", "choice", "best"]): named})


def control_rows(data, generator):
    name, usual, control = [
        ("is_control", False, True),
        ("type", "test", "attention check"),
        (nonsense(generator), "x", "y"),
        (nonsense(generator), 0, 1),
    ][generator.integers(4)]
    spoilt = data[data["system"] == SOUPS[0]].assign(quality=1, **{name: control})
    spoilt["prompt"] += "c"
    return pd.concat([data.assign(**{name: usual}), spoilt], ignore_index=True)


def a_time(data, generator):
    name = generator.choice(["seconds", "time", "rt", nonsense(generator)])
    taken = generator.lognormal(1 + 0.6 * worse_is_higher(data), 0.5)
    return data.assign(**{name: taken.round(generator.integers(2))})


def a_row_an_answer(data):
    numbers = [name for name in data.columns[3:] if data[name].dtype.kind in "if"]
    return data.melt([name for name in data if name not in numbers], var_name="aspect", value_name="rating")


def a_row_a_respondent(data):
    table = data.pivot(index=["rater", "prompt"], columns="system", values=list(data.columns[3:])).infer_objects()
    return table.set_axis([f"{item} [{name}]" for item, name in table.columns], axis=1).reset_index()


LAYOUTS = {
    "a row a rating": lambda data: data,
    "no evaluator": lambda data: data.drop(columns="rater"),
    "a row an answer": a_row_an_answer,
    "a row a respondent": a_row_a_respondent,
}


@pytest.mark.parametrize("seeds", [range(2), pytest.param(range(2, 25), marks=pytest.mark.slow)])
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("distract", [counter, second_id, choice, control_rows, a_time])
def test_a_distracting_column_never_changes_the_ranking_silently(distract, layout, seeds):
    for seed in seeds:
        generator = np.random.default_rng(seed)
        table = LAYOUTS[layout](distract(study(generator), generator))
        try:
            with warnings.catch_warnings(action="ignore", category=rw.RidgewiseWarning):
                fit = rw.ratings(table, method="means")
        except rw.RidgewiseError as error:
            assert error.note.remedies, (seed, error)
            continue
        doubts = [each for each in fit.warnings if "as a facet" not in each]
        assert list(fit.objects.index) == SOUPS or doubts, (seed, table.head())


@pytest.mark.parametrize(
    ("layout", "said"),
    [
        ("a row a rating", "Each row is one rater's 'quality' for one system."),
        ("no evaluator", "Each row is the 'quality' for one system."),
        ("a row a respondent", "Each row is one rater's 'quality' for each of 'Leek', 'Miso', 'Pea' and 1 more."),
    ],
)
def test_the_reading_is_said_first(layout, said):
    found = rw.inspect(table := LAYOUTS[layout](study(np.random.default_rng(0))))
    assert found.notes[0] == f"{said} Higher is better."
    notes = rw.ratings(table, layout=found, lower_is_better=True).notes
    assert [note for note in notes if "is better" in note] == [f"{said} Lower is better."]


def test_control_rows_stop_a_guess_and_warn_of_what_was_given():
    data = study(np.random.default_rng(0))
    data = pd.concat([data.assign(practice=False), data[:8].assign(practice=True)], ignore_index=True)
    with pytest.raises(rw.RidgewiseError, match="by='practice'"):
        rw.ratings(data)
    with pytest.warns(rw.RidgewiseWarning, match="by='practice'"):
        rw.ratings(data, items="quality")


def test_a_verdict_in_words_stops_a_guess_unless_an_item_says_the_same():
    data = study(generator := np.random.default_rng(0))
    assert rw.inspect(data.assign(verdict=np.where(data["quality"] > 4, "keep", "bin"))).layout.items == ["quality"]
    with pytest.raises(rw.RidgewiseError, match="'bin' and 'keep'"):
        rw.ratings(data.assign(verdict=generator.choice(["keep", "bin"], len(data))))


def test_three_offers_at_most_and_the_likeliest_first(written):
    data = study(generator := np.random.default_rng(0)).drop(columns="prompt").rename(columns={"system": "zz"})
    for name in "abcde":
        data.insert(0, name * 3, generator.choice([f"{name}x", f"{name}y", f"{name}z"], len(data)))
    found = offered("ratings", written(data.to_csv(index=False)))
    assert len(found) == 3 and set(means(found[0])) == set(SOUPS)


def test_a_prompt_is_no_item_though_it_speaks_of_grading():
    data = study(np.random.default_rng(0))
    data["text_shown"] = "Please grade " + data.pop("prompt") + " of " + data["system"]
    assert rw.inspect(data).layout.items == ["quality"]


def test_a_command_for_each_grid_of_a_limesurvey_export(written):
    generator, table = np.random.default_rng(0), pd.DataFrame({"id": range(1, 21), "submitdate": "1980-01-01 00:00:00"})
    table = table.assign(lastpage=2, startlanguage="en", seed=generator.integers(10**9, size=20))
    for grid, rows in (("G01Q01", 3), ("G01Q02", 5)):
        for row in range(1, rows + 1):
            table[f"{grid}[SQ00{row}]"] = np.clip(row + generator.integers(-1, 2, 20), 1, 5)
    found = offered("ratings", written(table.to_csv(index=False)))
    assert [each["stats"]["n_objects"] for each in found] == [3, 5]


@pytest.mark.parametrize(("rows", "columns"), [(3, 31), (20, 121)])
def test_many_nested_lists_get_an_answer_in_bounded_time(written, rows, columns):
    def nested(size, depth):
        return [{"value": n, "more": nested(n + 2, depth - 1) if depth else "x"} for n in range(size)]

    records = [{f"field{n}": nested(2 + (n + row) % 3, 2) for n in range(columns)} for row in range(rows)]
    path, start = written("\n".join(map(json.dumps, records)), "nested.jsonl"), time.process_time()
    with pytest.raises(rw.RidgewiseError):
        rw.ratings(path)
    assert time.process_time() - start < 5


def test_to_lose_many_rows_is_a_warning():
    data = study(np.random.default_rng(0))
    with pytest.warns(rw.RidgewiseWarning, match="'rater' is blank in about 25%"):
        rw.ratings(data.assign(rater=data["rater"].where(data.index >= 36)))


@pytest.mark.parametrize("layout", ["a row a rating", "a row a respondent"])
def test_ranks_are_known_by_their_values_alone(layout):
    data = study(generator := np.random.default_rng(0))
    noisy = data["quality"] + generator.normal(0, 1, len(data))
    data["quality"] = noisy.groupby([data["rater"], data["prompt"]]).rank(ascending=False).astype(int)
    with pytest.raises(rw.RidgewiseError) as raised:
        rw.ratings(table := LAYOUTS[layout](data))
    assert list(rw.ratings(table, **raised.value.note.remedies[0].arguments).objects.index) == SOUPS


def test_a_misspelt_step_gets_the_command_for_its_words():
    data = study(np.random.default_rng(0))
    steps = ["stronlgy disagree", "disagree", "agree", "strongly agree"]
    data["quality"] = np.take(steps, data["quality"].clip(3, 6) - 3)
    with pytest.raises(rw.RidgewiseError) as raised:
        rw.ratings(data)
    assert set(raised.value.note.remedies[0].arguments["labels"]) == set(steps)


def test_a_title_may_hold_any_word():
    table = pd.DataFrame(np.random.default_rng(0).integers(1, 6, (9, 4)), columns=["Help", "Hurt", "Dive", "Seer"])
    table = table.rename(columns={"Help": "Paul: Do You Love Her", "Hurt": "Five Minutes to Midnight"})
    assert len(rw.ratings(table, wide="{object}").objects) == 4
