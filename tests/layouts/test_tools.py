"""What survey tools put in an export beside the answers: spam, points, control rows, events, and no header."""

from pathlib import Path

import pandas as pd
import pytest
from exporting import means, qualtrics, scored
from support import close_tables, has_note

import ridgewise as rw

EXPORTS = Path(__file__).with_name("exports")
SYSTEMS = ["sys.ant.txt", "sys.bee.txt", "sys.cat.txt"]


@pytest.mark.parametrize(
    ("name", "order", "evaluators", "ratings"),
    [
        ("q_spam.csv", [1, 2, 3], 25, 75),
        ("q_legacy.csv", [1, 2, 3], 30, 90),
        ("gquiz.csv", ["Tea", "Cocoa", "Coffee"], 20, 60),
        ("appraise_no_header.csv", SYSTEMS, 3, 27),
        ("wmt_header_spaces.csv", SYSTEMS, 3, 27),
        ("pcibex.csv", ["good", "odd", "bad"], 3, 18),
    ],
)
def test_with_no_flags_and_with_a_saved_layout(name, order, evaluators, ratings, tmp_path):
    scored("inspect", EXPORTS / name, "--save", layout := tmp_path / "layout.toml")
    for arguments in ({}, {"layout": layout}, {"batch_rows": 7}):
        fit = rw.ratings(EXPORTS / name, **arguments)
        assert list(fit.objects.index) == order
        assert (fit.stats["n_evaluators"], fit.stats["n_ratings"]) == (evaluators, ratings)


@pytest.mark.parametrize(
    "statuses", [[0, 4, 16, 8, 12, 40], ["IP Address", "Imported", "Offline", "Spam", "Imported Spam", "EX Spam"]]
)
def test_every_kind_of_spam(written, statuses):
    path = written(qualtrics({"Q1_1": [5, 4, 3, 1, 1, 1], "Q1_2": [1, 3, 2, 5, 5, 5]}, statuses))
    assert means(scored("ratings", path)) == {1: 4, 2: 2}


def test_an_old_qualtrics_export_names_its_rows():
    assert has_note(rw.ratings(EXPORTS / "q_legacy.csv"), "1 = 'Tea'")


def test_a_quiz_in_a_workbook_has_bare_points(tmp_path):
    quiz = pd.read_csv(EXPORTS / "gquiz.csv")
    quiz["Score"] = quiz["Score"].str[0].astype(int)
    quiz.insert(1, "Email Address", [f"p{number}@example.org" for number in quiz.index])
    quiz.to_excel(path := tmp_path / "quiz.xlsx", index=False)
    found = scored("ratings", path)
    assert set(means(found)) == {"Tea", "Cocoa", "Coffee"} and "quiz's points" in found["warnings"][0]


def test_a_form_may_ask_for_a_score(written):
    path = written("Timestamp,Score,Wine\n9:00,5,A\n9:01,4,A\n9:02,1,B\n9:03,2,B\n9:04,3,A\n")
    assert means(scored("ratings", path)) == {"A": 4, "B": 1.5}


def test_control_rows_of_direct_assessment(written):
    expected = rw.ratings(EXPORTS / "wmt_header_spaces.csv").scores
    controls = "Hu1\tu1\tsys.ant.txt\tBAD_REF\t1\t3\t977\nHu1\tu1\tsys.cat.txt\tREF\t1\t99\t977\n"
    close_tables(rw.ratings(written((EXPORTS / "wmt_header_spaces.csv").read_text() + controls)).scores, expected)
    rows = [line.split(",") for line in (EXPORTS / "appraise_no_header.csv").read_text().splitlines()]
    lines = [[*row[:7], "doc", "False", *row[7:]] for row in rows]
    lines.append([*rows[0][:6], "0", "doc", "True", *rows[0][7:]])
    close_tables(rw.ratings(written("\n".join(map(",".join, lines)))).scores, expected)


def test_pcibex_keeps_the_last_choice_and_its_line(written):
    text = (EXPORTS / "pcibex.csv").read_text()
    again = "1700000002,hash2,PennController,7,0,trial,NULL,Scale,rating,Choice,8,1700000052000,bad,NULL\n"
    practice = "1700000002,hash2,PennController,8,0,practice,NULL,Scale,rating,Choice,1,1700000053000,good,NULL\n"
    before, after = (means(scored("ratings", written(each))) for each in (text, text + again + practice))
    assert after == pytest.approx(before | {"bad": before["bad"] + 1})
    events = rw.read_table(written(text.replace("odd", "odd%2C very")))
    assert len(events) == 21 and events["Condition"][2] == "odd, very"
    with pytest.raises(rw.RidgewiseError, match="row 21 "):
        rw.ratings(written(text.replace("Choice,6", "Choice,six", 1)), items="rating")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Scale", "Key"),
        ("Columns below this comment are as follows:", "The lines below this comment are in groups of 2."),
    ],
)
def test_other_results_of_ibex_are_refused_by_name(written, old, new):
    with pytest.raises(rw.RidgewiseError, match="Ibex"):
        rw.ratings(written((EXPORTS / "pcibex.csv").read_text().replace(old, new)))


def test_a_judge_with_another_heading():
    found = scored("ratings", EXPORTS / "judges_typo.xlsx", "--evaluator", "sheet")
    assert (found["stats"]["n_evaluators"], found["stats"]["n_ratings"]) == (5, 25)
    assert "'Chloé' has 'Nose' in place of 'Aroma'" in found["warnings"][0]
