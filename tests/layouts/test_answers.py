"""Questionnaire layouts and answers."""

import numpy as np
import pandas as pd
import pytest
from support import IDS, close, close_tables, has_note, shared

import ridgewise as rw

MEANS = {**IDS, "method": "means"}
AGREEMENT = ["Strongly disagree", "Disagree", "Neither agree nor disagree", "Agree", "Strongly agree"]


def in_words(data, words):
    return data.assign(**{item: data[item].map(dict(enumerate(words, 1))) for item in data.columns[2:]})


def same_scores(fit, expected):
    order = ["object", "item"]
    close_tables(fit.scores.sort_values(order), expected.scores.sort_values(order), 1e-6)


def test_one_row_for_each_answer(tasting):
    data = pd.concat([tasting, tasting[:30].assign(aroma=1.0)])
    long = data.melt(["evaluator", "object"], var_name="question", value_name="answer")
    fit = rw.ratings(long, item="question", score="answer", **IDS)
    same_scores(fit, rw.ratings(data, **IDS))
    assert has_note(fit, "file order")


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("{object}_{item}", "{object}_{item}"),
        ("{item} [{object}]", None),
        ("Q7 {object}: how is the {item}?", "Q* {object}: how is the {item}?"),
    ],
)
def test_one_row_a_respondent(tasting, header, pattern):
    tasting["object"] = tasting["object"].str.replace(" ", "_")
    wide = tasting.pivot(index="evaluator", columns="object")
    wide = wide.set_axis([header.format(item=item, object=name) for item, name in wide.columns], axis=1).reset_index()
    wide = wide.assign(start_date="2024-01-01", respondent_age=np.arange(80) % 40 + 18)
    expected = rw.ratings(tasting, **IDS)
    same_scores(rw.ratings(wide, wide=pattern, evaluator="evaluator"), expected)
    anonymous = rw.ratings(wide.drop(columns="evaluator"), wide=pattern)
    same_scores(anonymous, expected)
    assert list(anonymous.evaluators.index) == list(range(1, 81))


@pytest.mark.parametrize("header", ["{loop}_Q1_{number}", "Q1_{number} ({loop})"])
def test_qualtrics_loop_and_merge(tasting, tmp_path, header):
    numbers = {item: number for number, item in enumerate(tasting.columns[2:], 1)}
    data = tasting.assign(object=tasting["object"].str[-1].map(ord) - 64).rename(
        columns=lambda name: f"Q1_{numbers[name]}" if name in numbers else name
    )
    wide = data.pivot(index="evaluator", columns="object")
    wide = wide.set_axis([header.format(loop=loop, number=item[-1]) for item, loop in wide.columns], axis=1)
    wide = pd.concat([wide, wide[:1] * 0 + 1]).assign(
        StartDate="2024-01-01 10:00", Status=[0] * 80 + [1], ResponseId=[f"R_{n}" for n in range(81)]
    )
    described = pd.DataFrame(
        [[f"Text of\n{name}" for name in wide], [f'{{"ImportId":"{name}"}}' for name in wide]], columns=wide.columns
    )
    pd.concat([described, wide]).to_csv(tmp_path / "q.csv", index=False)
    fit = rw.ratings(tmp_path / "q.csv")
    same_scores(fit, rw.ratings(data, **IDS))
    assert has_note(fit, "1 preview")


def test_the_qualtrics_export():
    path = shared("exports/qualtrics_reprohum_fluency.csv")
    fit, raw = rw.ratings(path, evaluator="participant_id"), pd.read_csv(path, skiprows=[1, 2]).iloc[:, 12:]
    assert (fit.stats["n_objects"], fit.stats["n_ratings"]) == (
        300,
        raw.notna().sum().sum(),
    ) and "002" in fit.evaluators.index
    close(fit.objects["raw_mean"][raw.columns], raw.mean())
    assert (
        has_note(fit, "'list_choice'")
        and has_note(fit, "unfinished")
        and has_note(rw.ratings(path, method="means"), "Took 'participant_id' for the evaluator")
    )


def test_the_google_forms_export():
    path = shared("exports/googleforms_tts_preference_de.csv")
    raw = pd.read_csv(path).iloc[:, 2:]
    expected = raw.map(
        lambda answer: 0 if "gleich" in answer else 1 if answer.startswith("Audio 1") else -1, "ignore"
    ).mean()
    for fit in (rw.ratings(path), rw.ratings(path, wide="{object}")):
        assert (fit.stats["n_evaluators"], fit.stats["n_objects"]) == (157, 12)
        close(np.sort(fit.scores["raw_mean"]), np.sort(expected))


def test_a_recognised_scale_in_all_its_spellings(tasting):
    words = in_words(tasting, AGREEMENT)
    words["aroma"] = words["aroma"].fillna("Don’t know")
    agree = words.index[words["aroma"] == "Agree"]
    words.loc[agree[:3], "aroma"] = ["agree ", "4 - Agree", "AGREE (4)"]
    fit = rw.ratings(words, **MEANS)
    same_scores(fit, rw.ratings(tasting, **MEANS))
    assert has_note(fit, "'Agree' = 4") and has_note(fit, "know", "no answer")


def test_part_of_a_scale_keeps_its_numbers(tasting):
    high = tasting.assign(aroma=tasting["aroma"].clip(lower=3))
    expected = high.groupby("object")["aroma"].mean()
    for data in (high, in_words(high, AGREEMENT)):
        close(rw.ratings(data, items="aroma", **MEANS).scores["estimate"], expected)


def test_labels(tasting):
    own, expected = ["ugh", "meh", "hm", "ooh", "wow"], rw.ratings(tasting, **MEANS)
    words = in_words(tasting, own)
    same_scores(rw.ratings(words, labels=own, **MEANS), expected)
    same_scores(
        rw.ratings(words.fillna("pass"), labels={**dict(zip(own, range(1, 6), strict=True)), "Pass": None}, **MEANS),
        expected,
    )
    close(rw.ratings(tasting, labels=[5, 4, 3, 2, 1], **MEANS).scores["estimate"], 6 - expected.scores["estimate"])
    with pytest.raises(rw.RidgewiseError, match=r"'aroma' and 'flavour' are words on no known scale"):
        rw.ratings(words, **MEANS)
    words.loc[7, "body"] = "wwo"
    with pytest.raises(rw.RidgewiseError, match="'wwo' in column 'body', first in the row with index 7"):
        rw.ratings(words, labels=own, **MEANS)


def test_missing_codes(tasting):
    coded = tasting.fillna({"aroma": 99, "body": -9}).replace({"P01": "99"})
    with pytest.warns(rw.RidgewiseWarning, match="99 in 'aroma' .*; -9 in 'body' .*missing=.'-9', '99'"):
        rw.ratings(coded, **MEANS)
    fit = rw.ratings(coded, missing=[99, -9], **MEANS)
    same_scores(fit, rw.ratings(tasting, **MEANS))
    assert not has_note(fit, "a code for no answer") and "99" in fit.evaluators.index
    assert not has_note(rw.ratings(tasting.assign(aroma=tasting["aroma"] * 2 - 1), **MEANS), "a code for no answer")


def test_ids_007_and_7_differ(tasting, tmp_path):
    tasting["evaluator"] = tasting["evaluator"].str[1:].str.lstrip("0").replace({"80": "007"})
    tasting.to_csv(path := tmp_path / "a.csv", index=False)
    for data, options in [(path, {}), (path, {"batch_rows": 50}), (rw.read_table(path), {})]:
        fit = rw.ratings(data, **options, **IDS)
        assert fit.stats["n_evaluators"] == 80
        assert not fit.predict([("007", "Blend A")]).equals(fit.predict([(7, "Blend A")]))
        assert fit.predict([("7", "Blend A")]).equals(fit.predict([(7.0, "Blend A")], unseen="error"))


def test_other_columns_are_not_items(tasting):
    people = pd.factorize(tasting["evaluator"])[0]
    extra = tasting.assign(
        Timestamp=1_700_000_000 + np.arange(400) ** 2 % 999,
        when=pd.Timestamp("2024"),
        years=20 + people % 30,
        Age=people % 50,
        price=tasting["object"].map(lambda name: ord(name[-1])),
        remark=np.where(people % 3, None, "too hot"),
        line=range(400),
    )
    fit = rw.ratings(extra, **MEANS)
    assert list(fit.items.index) == list(tasting.columns[2:])
    assert all(has_note(fit, "Did not take", repr(name)) for name in extra.columns[6:])
    assert list(rw.ratings(extra, items=["AROMA", "years"], **MEANS).items.index) == ["aroma", "years"]


def test_dropped_rows_are_counted(tasting):
    tasting.loc[:1, "object"], tasting.loc[5, "aroma":] = None, np.nan
    fit = rw.ratings(tasting, **MEANS)
    assert (
        fit.stats["n_ratings"] == 397
        and has_note(fit, "2 rows with no object")
        and has_note(fit, "1 row with no score")
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"evaluator": "panellist", "object": "product"}, "Did you mean 'panelist'"),
        ({"evaluator": "product", "object": "product"}, "different columns"),
        ({"evaluator": "panelist", "object": "product", "items": ["arome"]}, "Did you mean 'aroma'"),
        ({"evaluator": "panelist", "object": "product", "item": "aroma"}, "give both"),
        ({"wide": "{item}"}, "holds {object} once"),
        ({"wide": "{object}/{item}"}, "No column matches"),
    ],
)
def test_bad_columns(tasting, options, message):
    with pytest.raises(rw.RidgewiseError, match=message):
        rw.ratings(tasting.rename(columns={"evaluator": "panelist", "object": "product"}), **options)
