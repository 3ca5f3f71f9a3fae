"""Made-up files whose names or shapes invite the wrong reading."""

import shlex

import numpy as np
import pandas as pd
import pytest
from exporting import means, offered, qualtrics, scored
from support import has_note

import ridgewise as rw

TRUE = {"Leek": 4.5, "Pea": 1.5}


@pytest.fixture
def panel():
    """Eight judges, four wines and three items from 1 to 5."""
    generator = np.random.default_rng(0)
    table = pd.MultiIndex.from_product([[f"p{n}" for n in range(8)], list("WXYZ")], names=["judge", "wine"])
    answers = np.clip(np.tile([4, 3, 2, 3], 8)[:, None] + generator.integers(-2, 3, (32, 3)), 1, 5)
    return pd.DataFrame(answers, table, ["taste", "aroma", "look"]).reset_index()


def test_a_criterion_named_like_an_object(panel, written):
    path = written(panel.rename(columns={"wine": "Startup", "aroma": "Team"}).to_csv(index=False))
    assert means(offered("ratings", path)[0]) == panel.groupby("wine")["taste"].mean().to_dict()
    numbered = panel.assign(Team=np.tile([1, 2, 3, 4], 8), room=list("abc") * 10 + list("ab")).drop(columns="wine")
    assert rw.inspect(numbered).layout.object == ["Team"]


@pytest.mark.parametrize(
    "header",
    [
        "Which soup?,Taste,Which soup?2,Taste2",
        "Sample 1 code,Sample 1 rating,Sample 2 code,Sample 2 rating",
        "system_1,response_1_quality,system_2,response_2_quality",
    ],
)
def test_the_printed_command_keeps_every_slot(written, header):
    path = written(f"judge,{header}\na,Leek,5,Pea,1\nb,Pea,2,Leek,4\nc,Pea,2,Leek,5\nd,Leek,4,Pea,1\n")
    for arguments in (["ratings", path], shlex.split(scored("inspect", path)["command"])[1:]):
        found = scored(*arguments)
        assert means(found) == TRUE and found["stats"]["n_ratings"] == 8


def test_a_grid_of_criteria_about_what_another_answer_names(written):
    rows = "9:00,a,Leek,5,4\n9:01,a,Pea,1,2\n9:02,b,Leek,4,4\n9:03,b,Pea,2,3\n"
    found = offered("ratings", written(f"Timestamp,Your name,Title,Rate [Content],Rate [Delivery]\n{rows}"))[0]
    assert means(found) == TRUE and found["stats"]["n_evaluators"] == 2


def test_a_grid_for_each_person(written):
    header = "Timestamp,Dr A [Is prepared],Dr B [Is prepared],Dr A [Is kind],Dr B [Is kind]"
    assert means(offered("ratings", written(f"{header}\n9:00,5,1,4,2\n9:05,4,2,4,3\n"))[0]) == {
        "Dr A": 4.5,
        "Dr B": 1.5,
    }


def test_qualtrics_rows_are_read_by_their_texts(written):
    def export(texts, **columns):
        return written(qualtrics(columns, [0] * 4, texts))

    high, low = [5, 4, 4, 5], [1, 2, 1, 2]
    texts = ["Taste - Leek", "Taste - Pea", "Aroma – Pea", "Aroma – Leek"]
    path = export(texts, Q1_1=high, Q1_2=low, Q2_1=low, Q2_2=high)
    for wide in (None, "{item}_{object}"):
        assert rw.ratings(path, wide=wide).objects["raw_mean"].to_dict() == TRUE
    fit = rw.ratings(export([*texts[:2], *texts[:1:-1]], Q1_1=high, Q1_2=low, Q2_1=high, Q2_2=low))
    assert means(fit) == {1: 4.5, 2: 1.5} and has_note(fit, "1 = 'Leek', 2 = 'Pea'")
    texts = ["Rate Leek - taste", "Rate Leek - aroma", "Rate Pea - taste", "Rate Pea - aroma"]
    assert means(rw.ratings(export(texts, Q1_1=high, Q1_2=high, Q2_1=low, Q2_2=low))) == {"Q1": 4.5, "Q2": 1.5}
    texts = ["Which wine did you taste?", "Rate - taste", "Rate - aroma"]
    (found,) = offered("ratings", export(texts, Q1=[1, 2, 1, 2], Q2_1=[5, 1, 4, 2], Q2_2=[4, 2, 3, 3]))
    assert means(found) == {1: 4.5, 2: 1.5}


@pytest.mark.parametrize(
    "header",
    [
        ",a,,b,\nProduct,taste,aroma,taste,aroma",
        "Product,a,,b,\n,taste,aroma,taste,aroma",
        "Product,Al_taste,Al_aroma,Bo_taste,Bo_aroma",
    ],
)
def test_a_row_for_each_object_and_a_group_of_columns_for_each_judge(written, header):
    (found,) = offered("ratings", written(f"{header}\nLeek,5,4,4,3\nPea,1,2,2,3\nMiso,3,3,3,4\n"))
    assert means(found) == TRUE | {"Miso": 3} and found["stats"]["n_items"] == 2


def test_participants_who_are_judged(written):
    (found,) = offered("ratings", written("Participant,Judge 1,Judge 2\nLeek,5,4\nPea,1,2\n"))
    assert means(found) == TRUE


def test_statistics_beside_and_below_a_matrix(panel, written):
    matrix = panel.pivot(index="wine", columns="judge", values="taste").set_axis([*"ABCDEFG", "Max"], axis=1)
    summed = matrix.assign(SD=matrix.std(axis=1).round(2), Median=matrix.median(axis=1), Rank=[1, 2, 4, 3]).astype(
        float
    )
    summed.loc["Average"], summed.loc["Std. dev."] = summed.mean(), summed.std()
    fit = rw.ratings(written(summed.to_csv()), object="wine", wide="{evaluator}")
    assert means(fit) == matrix.mean(axis=1).to_dict() and has_note(fit, "'Average' and 'Std. dev.'")


def test_an_average_is_no_judge_but_may_be_an_object(panel):
    subtotals = panel.groupby("wine", as_index=False)[["taste", "aroma", "look"]].mean().assign(judge="Average")
    assert rw.ratings(pd.concat([panel, subtotals], ignore_index=True)).stats["n_evaluators"] == 8
    assert "Mean" in rw.ratings(panel.replace({"wine": {"Z": "Mean"}})).objects.index


def test_items_in_rows_are_judged_as_those_in_columns(panel, written):
    panel["total"], panel["seconds"] = panel.iloc[:, 2:].sum(axis=1), np.arange(32) ** 2 % 181 + 20
    fit = rw.ratings(panel.melt(["judge", "wine"]))
    assert list(fit.items.index) == ["aroma", "look", "taste"] and has_note(fit, "a total of other columns")
    path = written(panel.assign(zq=np.arange(32) ** 2 % 71 + 12).melt(["judge", "wine"]).to_csv(index=False))
    assert [found["stats"]["n_items"] for found in offered("ratings", path)] == [3, 1]


def test_sliders_on_price_are_answers_but_a_long_tail_of_times_is_not(panel):
    generator, items = np.random.default_rng(1), ["taste", "Price", "Ranking quality"]
    sliders = panel[["judge", "wine"]].assign(**{name: generator.integers(10, 95, 32) for name in items})
    sliders["response time"] = np.minimum(99, np.rint(generator.lognormal(3, 0.7, 32)))
    assert rw.inspect(sliders).layout.items == items


def test_a_rubric_may_give_one_criterion_more_points(panel):
    assert rw.inspect(panel.assign(aroma=4 * panel["aroma"])).layout.items == ["taste", "aroma", "look"]


@pytest.mark.parametrize(
    "write",
    [
        "{}/5".format,
        lambda n: "★" * n + "☆" * (5 - n),
        lambda n: ["Bad", "Poor", "Fair", "Good", "Excellent"][n - 1] + " - as speech goes",
    ],
)
def test_marks_in_other_notations(panel, write):
    assert means(rw.ratings(panel.assign(taste=panel["taste"].map(write)))) == means(rw.ratings(panel))


def test_a_question_about_the_respondent_is_no_object(written):
    path = written("judge,Leek,Pea,How often do you eat soup\na,5,1,4\nb,4,2,3\n")
    assert means(rw.ratings(path)) == TRUE


def test_a_layout_says_which_new_objects_it_passes_over(written, tmp_path):
    layout = rw.inspect(written("taste [Leek],taste [Pea]\n5,1\n4,2\n")).save(tmp_path / "a.toml")
    path = written("taste [Leek],taste [Pea],taste [Miso]\n5,1,3\n4,2,3\n")
    assert has_note(rw.ratings(path, layout=layout), "Did not use 'taste [Miso]'")
    for option in ("sep = 3", "encoding = 5"):
        with pytest.raises(rw.RidgewiseError, match=option.split()[0]):
            rw.ratings(path, layout=written(f"[read]\n{option}", "b.toml"))


@pytest.mark.parametrize(
    ("beside", "question"),
    [("Country", "Rate"), ("Team", "How important is it?"), ("Which product do you own?", "Rate")],
)
def test_criteria_may_be_the_very_things_to_rank(written, beside, question):
    rows = "9:00,x,5,1\n9:01,y,4,2\n9:02,x,4,2\n9:03,y,5,1\n"
    fit = rw.ratings(written(f"Timestamp,{beside},{question} [Design],{question} [Value]\n{rows}"))
    assert means(fit) == {"Design": 4.5, "Value": 1.5}


def test_criteria_beside_a_column_that_might_name_their_object(written):
    rows = "9:00,Leek,5,4\n9:01,Pea,1,2\n9:02,Leek,4,4\n9:03,Pea,2,3\n"
    path = written(f"Timestamp,Title,Rate [Content],Rate [Delivery]\n{rows}")
    with pytest.warns(rw.RidgewiseWarning, match="object='Title'"):
        rw.ratings(path)
    assert means(rw.ratings(path, object="Title")) == TRUE
    assert means(rw.ratings(path, wide="{item} [{object}]")) == {"Content": 3, "Delivery": 3.25}


def test_two_respondents_with_one_name_stay_two(written):
    rows = "".join(f"9:0{n},{name},5,{n % 2 + 1}\n" for n, name in enumerate("abcdea"))
    assert rw.ratings(written(f"Timestamp,Your name,Rate [Leek],Rate [Pea]\n{rows}")).stats["n_evaluators"] == 6


def test_students_may_mark_or_be_marked(panel, written):
    path = written(panel.rename(columns={"judge": "Student", "wine": "Tutor"}).to_csv(index=False))
    assert [found["stats"]["n_objects"] for found in offered("ratings", path)] == [4, 8]


def test_a_switch_among_graded_answers_stops_the_run(panel):
    panel["headphones"] = np.random.default_rng(2).integers(0, 2, 32)
    with pytest.raises(rw.RidgewiseError, match=r"items=\['taste', 'aroma', 'look'\]"):
        rw.ratings(panel)
    assert not rw.ratings(panel, items=["taste", "headphones"]).warnings


def test_what_was_served_by_plan_is_never_offered_as_an_answer(written):
    table = pd.MultiIndex.from_product([range(8), list("ABC"), [0, 1], [1, 2, 3, 4]]).to_frame(index=False)
    table.columns = ["Assessor", "TVset", "Repeat", "Picture"]
    table[["Noise", "Depth"]] = np.random.default_rng(3).uniform(0, 15, (len(table), 2)).round(1)
    for found in offered("ratings", written(table.to_csv(index=False))):
        assert found["stats"]["n_items"] == 2 and found["stats"]["n_objects"] in (3, 4)


def test_items_that_share_a_word_make_no_grid(panel, written):
    names = {"wine": "talk", "taste": "Use of time", "aroma": "Number of examples", "look": "Response time"}
    first = offered("ratings", written(panel.rename(columns=names).to_csv(index=False)))[0]
    assert means(first) == panel.groupby("wine")["taste"].mean().to_dict()


def test_an_open_question_names_no_object(written):
    words = ["Poor", "Fair", "Average", "Good", "Excellent", "No opinion - I have not tried it"]
    rows = "".join(f"{n},{word},Good,soup number {n}\n" for n, word in enumerate(words))
    fit = rw.ratings(written(f"Id,Rate [Leek],Rate [Pea],Which product should we add?\n{rows}"))
    assert means(fit) == {"Leek": 3, "Pea": 4}


def test_every_set_of_questions_is_offered(written):
    rows = (
        "9:00,5,4,1,2,1,2\n9:01,4,4,2,2,1,2\n9:02,5,3,1,3,1,2\n9:03,4,4,2,1,2,1\n9:04,4,4,2,1,1,2\n9:05,5,4,1,1,1,2\n"
    )
    found = offered("ratings", written(f"Timestamp,Taste,Look,Taste,Look,Ranking [Leek],Ranking [Pea]\n{rows}"))
    assert [each["stats"]["n_items"] for each in found] == [1, 2] and means(found[1]) == {1: 4.5, 2: 1.5}


def test_the_number_of_a_prompt_is_not_offered_as_the_evaluator(panel):
    fit = rw.ratings(panel.rename(columns={"judge": "item_id", "wine": "model"}))
    assert has_note(fit, "Took 'model' for the object.")


def test_webmushra_with_a_blank_session(written):
    rows = "t,al,,1,Leek,5,9\nt,al,,1,Pea,1,9\nt,bo,,1,Leek,4,7\nt,bo,,1,Pea,2,7\n"
    header = "session_test_id,nickname,session_uuid,trial_id,rating_stimulus,rating_score,rating_time"
    fit = rw.ratings(written(f"{header}\n{rows}"))
    assert means(fit) == TRUE and fit.stats["n_evaluators"] == 2
