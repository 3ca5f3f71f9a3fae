"""Small made-up exports of each tool and shape, read with no flags or with the command that we print."""

import bz2
import io
import json
import lzma
import shlex
import tarfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from exporting import means, offered, qualtrics, scored
from support import EXAMPLES, close, close_tables, has_note

import ridgewise as rw

EXPORTS = Path(__file__).with_name("exports")
GOOD_BAD = {"good": 4.5, "bad": 1.5}
MATRIX = {"a.mp4": 4.5, "d.mp4": 3.5, "b.mp4": 3.0, "c.mp4": 1.5}
# The file, flags that a user might try, and the raw means on the first item.
CASES = [
    ("mturk.csv", "--evaluator WorkerId --object Input.system", GOOD_BAD),
    ("mturk.csv", "--items Answer.*", GOOD_BAD),
    ("webmushra.csv", "--evaluator session_uuid --object rating_stimulus", GOOD_BAD),
    ("labelstudio.csv", "--evaluator annotator --object clip", GOOD_BAD),
    ("surveymonkey.csv", "--evaluator RespondentID", {"Leek": 4.6, "Pea": 3.0, "Miso": 1.4}),
    ("one_repeat.csv", "--evaluator name", {"A": 8.0, "B": 3.0}),
    ("uneven_repeats.csv", "--method means", {1: 4.5, 2: 1.5, 3: 4.25, 4: 1.5}),
    ("slots.csv", "--evaluator rater --wide {item}{object}", {"Tea": 4.5, "Cola": 1.75}),
    ("blank_ids.csv", "--evaluator Judge --object Team", {11: 3.0, 12: 4.0, 13: 2.5}),
    ("long_aspect.csv", "--evaluator rater --object text", {"t1": 21.0, "t2": 51.0}),
    ("matrix.csv", "--object clip --wide user{evaluator}", MATRIX),
    ("nested.jsonl", "--object model_id", {"M1": 4.5, "M2": 7 / 3}),
    ("keyed.json", "--object key_1", {1: 85.0, 2: 35.0}),
    ("wrapped.json", "--evaluator listener.id", GOOD_BAD),
    ("lists.csv", "--evaluator participant_ids --object condition", {"hi": 85.0, "lo": 30.0}),
    ("per_rater/*.xlsx", "--evaluator file", {"a": 5.0, "b": 3.0, "c": 1.5}),
    ("sessions.xlsx", "--facets sheet", {"A": 7.25, "B": 2.5}),
    ("zipped.zip", "--covariates position", {"Tea": 4.5, "Cola": 1.75}),
]
ITEMS = {"one_repeat.csv": 2, "blank_ids.csv": 2, "long_aspect.csv": 2, "nested.jsonl": 2}


@pytest.mark.parametrize(("name", "flags", "expected"), CASES)
def test_each_kind(name, flags, expected, tmp_path):
    path, layout = EXPORTS / name, tmp_path / "layout.toml"
    printed = scored("inspect", path, "--save", layout)["command"]
    for arguments in (
        ["ratings", path],
        ["ratings", path, *flags.split()],
        shlex.split(printed)[1:],
        ["ratings", path, "--layout", layout],
    ):
        found = scored(*arguments)
        assert means(found) == pytest.approx(expected) and found["stats"]["n_items"] == ITEMS.get(name, 1)


def test_the_example_needs_no_flags():
    fit = rw.ratings(path := EXAMPLES / "simulated_survey.csv")
    close_tables(fit.scores, rw.ratings(path, evaluator="panelist", object="product").scores)
    assert has_note(fit, "Took 'panelist' for the evaluator and 'product' for the object")


def test_outputs_warn_and_then_show_no_lead():
    warned = scored("ratings", EXPORTS / "outputs.csv")
    assert "'prompt'" in warned["warnings"][0]
    gap = scored("ratings", EXPORTS / "outputs.csv", "--facets", "prompt", "--compare", "X,Y")["comparison"][-1]
    assert gap["lower"] < 0 < gap["upper"]


def test_a_matrix_without_a_header(written):
    rows = (EXPORTS / "matrix.csv").read_text().partition("\n")[2]
    assert means(rw.ratings(written(rows))) == MATRIX
    by_column, by_row = offered("ratings", written(rows.replace(".mp4", "")))
    assert means(by_row) == {name[0]: mean for name, mean in MATRIX.items()} and len(means(by_column)) == 4


@pytest.mark.parametrize("ending", ["bz2", "xz", "tar.gz"])
def test_other_archives(tmp_path, ending):
    content, path = (EXPORTS / "slots.csv").read_bytes(), tmp_path / f"slots.csv.{ending}"
    if ending == "tar.gz":
        with tarfile.open(path, "w:gz") as archive:
            archive.add(EXPORTS / "slots.csv", "results/slots.csv")
    else:
        path.write_bytes({"bz2": bz2, "xz": lzma}[ending].compress(content))
    assert means(rw.ratings(path)) == {"Tea": 4.5, "Cola": 1.75}
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(rw.RidgewiseError, match="damaged"):
        rw.ratings(path)


def test_an_archive_of_several_files(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "all.zip", "w") as archive:
        for name, content in {
            "x/judge 1.csv": "wine,taste\nA,5\nB,1\n",
            "x/judge 2.csv": "taste,wine\n4,A\n2,B\n",
            "__MACOSX/._a.csv": "\0",
            "notes.md": "hello",
        }.items():
            archive.writestr(name, content)
    fit = rw.ratings(path)
    assert means(fit) == {"A": 4.5, "B": 1.5} and list(fit.evaluators.index) == ["judge 1", "judge 2"]
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("key.csv", "code,name\n1,a\n")
    with pytest.raises(rw.RidgewiseError, match=r"different columns: 'key\.csv'.*sheet="):
        rw.ratings(path)
    assert rw.read_table(path, sheet="judge 2").shape == (2, 2)


def test_files_that_the_shell_lists(written):
    paths = [written(f"dish,taste\nA,{top}\nB,2\n", f"{name}.csv") for name, top in (("ann", 5), ("bo", 4))]
    found, without_evaluators = offered("ratings", *paths)
    assert means(found) == means(without_evaluators) == {"A": 4.5, "B": 2} and found["stats"]["n_evaluators"] == 2
    assert means(rw.ratings(paths, evaluator="file", batch_rows=1)) == means(found)


def mturk(answers):
    table = pd.read_csv(EXPORTS / "mturk.csv")
    table = pd.concat(
        [table, table[:2].assign(WorkerId="W9", AssignmentStatus="Rejected", **{"Answer.quality": [1, 5]})]
    )
    return table.drop(columns="Answer.quality").assign(**answers(table["Answer.quality"]))


@pytest.mark.parametrize(
    "answers",
    [
        lambda given: {"Answer.quality": given, "Answer.comment": "fine", "Answer.time_taken": 200 - 31.5 * given},
        lambda given: {f"Answer.quality.{n}": given == n for n in range(1, 6)},
        lambda given: {f"Answer.quality_{n}.on": given == n for n in range(1, 6)},
        lambda given: {f"Answer.quality.score_{n}": given == n for n in range(1, 6)},
        lambda given: {"Answer.taskAnswers": [json.dumps([{"quality": str(n), "comment": "ok"}]) for n in given]},
        lambda given: {
            "Answer.taskAnswers": [json.dumps([{"quality": {k: k == n for k in range(1, 6)}}]) for n in given]
        },
    ],
)
@pytest.mark.parametrize("batch_rows", [None, 3])
def test_mechanical_turk(answers, tmp_path, batch_rows):
    mturk(answers).to_csv(path := tmp_path / "batch.csv", index=False)
    for items in (None, "Answer.*"):
        fit = rw.ratings(path, items=items, batch_rows=batch_rows)
        assert means(fit) == GOOD_BAD and list(fit.items.index) == ["Answer.quality"] and has_note(fit, "2 rejected")


def test_label_studio_json(written):
    def annotation(who, stars, cancelled=False):
        result = [{"from_name": "why", "value": {"text": ["so"]}}, {"from_name": "clarity", "value": {"rating": stars}}]
        return {
            "id": 7 * who,
            "completed_by": who,
            "result": result,
            "was_cancelled": cancelled,
            "lead_time": 9.5 - stars,
        }

    tasks = [
        {
            "id": 1,
            "data": {"clip": "good", "size": 2},
            "annotations": [annotation(1, 5), annotation(2, 4), annotation(3, 1, True)],
        },
        {"id": 2, "data": {"clip": "bad", "size": 4}, "annotations": [annotation(2, 2), annotation(1, 1)]},
    ]
    fit = rw.ratings(written(tasks, "project.json"))
    assert means(fit) == GOOD_BAD and list(fit.items.index) == ["clarity"] and list(fit.evaluators.index) == [1, 2]


def test_webmushra_takes_its_trials_as_a_facet():
    first = pd.read_csv(EXPORTS / "webmushra.csv")
    fit = rw.ratings(pd.concat([first, first.assign(trial_id="trial2", rating_score=first["rating_score"] - 1)]))
    assert list(fit.facets) == ["trial_id"] and has_note(fit, "'trial_id' as a facet")


@pytest.mark.parametrize("above", ["sep=,\n", "Soup survey\n\n", "Exported:,2024-03-01\n"])
def test_surveymonkey_under_a_title(written, above):
    assert means(rw.ratings(written(above + (EXPORTS / "surveymonkey.csv").read_text())))["Leek"] == 4.6


def test_stacked_tables_match_headers_in_any_case_and_keep_their_rows(written):
    paths = [
        written("judge,wine,taste\na,x,5\na,y,1\n", "mon.csv"),
        written("WINE,Judge,Taste\nx,b,4\ny,b,2\n", "tue.csv"),
    ]
    assert means(rw.ratings(paths)) == {"x": 4.5, "y": 1.5}
    written("wine,judge,taste\nx,b,4\ny,b,2?\n", "tue.csv")
    with pytest.raises(rw.RidgewiseError, match=r"row 3 of tue\.csv"):
        rw.ratings(paths)


def test_microsoft_forms(written):
    start = "ID,Start time,Completion time,Email,Name,"
    rows = "".join(
        f"{n},1/2/24 9:0{n},1/2/24 9:1{n},anonymous,,{a}\n"
        for n, a in enumerate(["Good,Poor,4,1", "Very good,Very poor,5,2"])
    )
    (found,) = offered("ratings", written(f"{start}Taste,Taste2,Look,Look2\n{rows}"))
    assert means(found) == {1: 4.5, 2: 1.5} and found["stats"]["n_items"] == 2
    fit = rw.ratings(written(f"{start}Taste.Leek,Taste.Pea,Look.Leek,Look.Pea\n{rows}"))
    assert means(fit) == {"Leek": 4.5, "Pea": 1.5}


def test_qualtrics_timing_display_order_and_previews(written):
    columns = {"1_Q1": [5, 4, 1, 1], "2_Q1": [1, 2, 5, 5], "1_Q2_DO_a": [1, 2, 1, 1], "2_Q2_DO_a": [2, 1, 2, 2]}
    for name in ("Page Submit", "First Click", "Click Count"):
        columns |= {f"1_Q3_{name}": [1, 2, 1, 1], f"2_Q3_{name}": [9, 8, 9, 7]}
    fit = rw.ratings(written(qualtrics(columns, [0, 0, 9, 17])))
    assert means(fit) == {1: 4.5, 2: 1.5} and list(fit.items.index) == ["Q1"]
    long = qualtrics({"wine": list("ABABAB"), "Q1": [5, 1, 4, 2, 1, 5]}, ["IP Address"] * 4 + ["Survey Preview"] * 2)
    assert means(rw.ratings(written(long), evaluator="ResponseId", object="wine")) == {"A": 4.5, "B": 1.5}


def test_three_grids_give_three_commands(written):
    headers = [
        f"{question} [{row}]" for question, rows in (("Soups", "ab"), ("Cakes", "cd"), ("Teas", "ef")) for row in rows
    ]
    path = written(f"Timestamp,{','.join(headers)}\n9:00,5,1,2,4,3,3\n9:05,4,2,1,5,3,2\n")
    assert list(map(means, offered("ratings", path))) == [
        {"a": 4.5, "b": 1.5},
        {"c": 1.5, "d": 4.5},
        {"e": 3, "f": 2.5},
    ]


def test_ranks_are_never_taken_for_scores(written):
    path = written("Timestamp,Rank them [a],Rank them [b],Rank them [c]\n" + "9:00,1,2,3\n9:05,1,3,2\n9:10,2,1,3\n" * 2)
    (found,) = offered("ratings", path)
    assert [row["object"] for row in found["objects"]] == ["a", "b", "c"]


def test_a_grid_for_each_object(written):
    fit = rw.ratings(
        written("Timestamp,Tea [Taste],Tea [Aroma],Cola [Taste],Cola [Aroma]\n9:00,5,4,1,2\n9:05,4,4,2,3\n")
    )
    assert means(fit) == {"Tea": 4.5, "Cola": 1.5}


def test_two_evaluators_with_one_name_are_no_repeated_question(written):
    by_column, by_row = offered("ratings", written(",Al,Cy,Bo,Cy,Di\nUp,5,4,5,4,5\nJaws,1,2,2,1,2\nBig,3,3,4,3,3\n"))
    assert means(by_row) == {"Up": 4.6, "Jaws": 1.6, "Big": 3.2} and len(means(by_column)) == 5


def test_scales_that_do_not_belong_together_are_not_averaged(tasting):
    tasting["zq"] = np.random.default_rng(0).integers(12, 90, len(tasting))
    with pytest.raises(
        rw.RidgewiseError, match=r"(?s)one scale.*\['aroma', 'flavour', 'body', 'aftertaste'\]\n.*\['zq'\]"
    ):
        rw.ratings(tasting)


def test_totals_counters_money_and_constants_are_no_answers(tasting, tmp_path):
    items, people = list(tasting.columns[2:]), tasting.groupby("evaluator")
    extra = tasting.assign(
        aa=tasting[items].mean(axis=1).round(1),
        bb=people.cumcount() + 1,
        cc=4,
        dd=[f"${n % 3}" for n in range(400)],
        ee=np.arange(400) ** 2 % 977 + 150,
    )
    extra.to_csv(path := tmp_path / "a.csv", index=False)
    layout = rw.inspect(path).layout
    assert layout.items == items and sorted(layout.left_out) == ["aa", "bb", "cc", "dd", "ee"]


@pytest.mark.parametrize("labels", [None, ["Strongly disagree", "Disagree", "Neutral", "Agree", "Strongly agree"]])
def test_a_reversed_item_is_mirrored_on_its_whole_scale(labels):
    data = pd.DataFrame(
        {"judge": list("aabb"), "wine": list("xyxy"), "sour": ["Neutral", "Agree", "Neutral", "Strongly agree"]}
    )
    fit = rw.ratings(data, labels=labels, reverse="sour", method="means")
    assert fit.objects["estimate"].to_dict() == {"x": 3.0, "y": 1.5}


def test_names_that_look_alike_get_a_note():
    with pytest.warns(rw.RidgewiseWarning, match="'Tea', 'Tea.' and 'Ｔｅａ' differ only"):
        rw.ratings(EXPORTS / "near_names.csv")


def test_an_edited_layout_is_obeyed(written, tmp_path):
    path = written("judge,wine,taste,nose\na,x,Good,3\na,y,Poor,1\nb,x,Very good,4\nb,y,Fair,2\n")
    found = rw.inspect(path)
    assert list(found.rows.iloc[0]) == ["a", "x", 4, 3] and "'Good' = 4" in str(found)
    text = found.save(tmp_path / "a.toml").read_text().replace('"Good" = 4', '"Good" = 40').replace(', "nose"', "")
    fit = rw.ratings(path, layout=written(text, "b.toml"))
    assert means(fit) == {"x": 22.5, "y": 2.5} and list(fit.items.index) == ["taste"]
    close(rw.ratings(path, layout=found).scores["estimate"], rw.ratings(path).scores["estimate"])
    for change, message in (
        ('itms = ["a"]', "Did you mean 'items'"),
        ("items = [[1]]", "wrong form"),
        ('object = "x"\nevaluator = "judge"\nitems = "taste"', "no column 'x'"),
    ):
        with pytest.raises(rw.RidgewiseError, match=message):
            rw.ratings(path, layout=written(change, "c.toml"))
    with pytest.raises(rw.RidgewiseError, match="does not apply with a layout"):
        rw.ratings(path, layout=found, items="nose")


def test_lists_that_do_not_match_are_refused():
    text = (EXPORTS / "lists.csv").read_text().replace("[30, 20, 40]", "[30, 20]")
    with pytest.raises(rw.RidgewiseError, match="differ in length in row 3"):
        rw.ratings(rw.read_table(io.StringIO(text)), evaluator="participant_ids", object="condition")
