"""``predict`` reads new rows as the fit's own file was read."""

import io
import json
import pickle
import zipfile

import numpy as np
import pandas as pd
import pytest
from support import close, run

import ridgewise as rw

HOUSES = """price;area;rooms
100;1.125;1,5
151;1.500;2,5
202;2.125;3,5
250;2.500;1,5
301;3.125;2,5
352;3.500;3,5
400;4.125;1,5
451;4.500;2,5
502;5.125;3,5
550;5.500;1,5
601;6.125;2,5
652;6.500;3,5
"""
FORMULA = "price ~ area + rooms"
TEAS = "who,taste_A,taste_B,taste_C\nann,5,3,1\nbob,4,3,2\ncy,5,2,1\ndee,3,2,1\n"


def predicted(*arguments, **options):
    done = run("predict", *arguments, **options)
    assert done.exit_code == 0, done.stderr
    return pd.read_csv(io.StringIO(done.stdout)), done.stderr


@pytest.fixture
def houses(written):
    return rw.regress(FORMULA, written(HOUSES, "houses.csv"))


def test_a_model_keeps_its_decimal_mark(houses, written, tmp_path):
    new, model = written("area;rooms\n3.125;2\n", "new.csv"), houses.save(tmp_path / "fit.rw")
    from_frame = rw.regress(FORMULA, rw.read_table(tmp_path / "houses.csv"))
    in_batches = rw.regress(FORMULA, tmp_path / "houses.csv", batch_rows=4)
    for fit in (houses, rw.load(model), pickle.loads(pickle.dumps(houses)), from_frame, in_batches):
        assert fit.predict(new) == pytest.approx([306.6], abs=0.05)
    for table, notes in (
        predicted(model, new),
        predicted(model, new, "--batch-rows", 1),
        predicted(model, "-", stdin=new.read_text()),
    ):
        assert table["estimate"][0] == pytest.approx(306.6, abs=0.05) and "as in the fit's file" in notes
    assert predicted(model, new, "--decimal", ".")[0]["estimate"][0] == pytest.approx(-6.83, abs=0.005)


@pytest.mark.parametrize(("text", "rooms"), [("area;rooms\n3.125;2.5\n", 2.5), ("area,rooms\n3.125,2\n", 2)])
def test_a_file_that_contradicts_the_mark_is_read_by_its_own_with_a_warning(houses, written, text, rooms):
    with pytest.warns(rw.RidgewiseWarning) as raised:
        close(houses.predict(written(text)), houses.predict({"area": 3.125, "rooms": rooms}))
    assert any("thousandfold" in str(each.message) and each.filename == __file__ for each in raised)


def test_numbers_that_read_only_one_way_need_no_warning(houses, written, tmp_path):
    expected = houses.predict({"area": 3125.0, "rooms": 2.5})
    close(houses.predict(written("area,rooms\n3125,2.5\n")), expected)
    pd.DataFrame({"area": [3125.0], "rooms": [2.125]}).to_excel(tmp_path / "new.xlsx", index=False)
    close(houses.predict(tmp_path / "new.xlsx"), houses.predict({"area": 3125.0, "rooms": 2.125}))


def test_a_model_keeps_its_missing_values_and_header_unless_told_otherwise(written, tmp_path):
    rows = "".join(f"{2 * x + x % 3},{x}\n" for x in range(-12, 12))
    model, new = tmp_path / "fit.rw", written("0,-9\n0,4\n", "new.csv")
    fitting = ("regress", written(rows), "column_1 ~ column_2", "--header", 0, "--missing=-9", "--save", model)
    assert run(*fitting).exit_code == 0
    assert list(predicted(model, new)[0]["estimate"].isna()) == [True, False]
    assert list(np.isnan(rw.load(model).predict(new))) == [True, False]
    assert list(np.isnan(rw.load(model).predict(written("column_2\n-9\n4\n", "headed.csv")))) == [True, False]
    assert list(predicted(model, new, "--missing", 4)[0]["estimate"].isna()) == [False, True]


def test_a_model_keeps_its_sheet_and_encoding(tmp_path):
    frame = pd.DataFrame({"y": [1.0, 2, 5, 6, 2, 5], "town": ["Łódź", "Łódź", "Kraków", "Kraków", "Łódź", "Kraków"]})
    with pd.ExcelWriter(book := tmp_path / "book.xlsx") as writer:
        pd.concat([frame, frame]).to_excel(writer, sheet_name="raw", index=False)
        frame.to_excel(writer, sheet_name="clean", index=False)
    fit = rw.regress("y ~ town", rw.read_table(book, sheet="clean"))
    close(fit.predict(book), fit.predict(frame))
    frame.to_excel(tmp_path / "other.xlsx", index=False)
    close(fit.predict(tmp_path / "other.xlsx"), fit.predict(frame))
    frame.to_csv(tmp_path / "old.csv", index=False, encoding="cp1250")
    frame.to_csv(tmp_path / "new.csv", index=False)
    fit = rw.regress("y ~ town", rw.read_table(tmp_path / "old.csv", encoding="cp1250"))
    for name in ("old.csv", "new.csv"):
        close(fit.predict(tmp_path / name), fit.predict(frame))


def test_a_wide_file_of_new_ratings_gets_a_prediction_for_each_header(written, tmp_path):
    fit = rw.ratings(written(TEAS), evaluator="who", wide="{item}_{object}")
    new, model = written("who,taste_A,taste_C\nann,,\nbob,4,\n", "new.csv"), fit.save(tmp_path / "fit.rw")
    pairs = [("ann", "A"), ("ann", "C"), ("bob", "A"), ("bob", "C")]
    expected = fit.predict(pairs)["taste"]
    for each in (fit, rw.load(model)):
        table = each.predict(new)
        close(table["taste"], expected)
        assert list(table.index) == [(0, "A"), (0, "C"), (1, "A"), (1, "C")]
    table = predicted(model, new, "--interval", "confidence")[0]
    close(table["estimate"], expected)
    assert list(zip(table["who"], table["object"], strict=True)) == pairs and list(table["row"]) == [2, 2, 3, 3]
    close(fit.predict(written("who,object\nann,A\n", "plain.csv"))["taste"], expected[:1])


def test_serving_slots_and_matrices_are_laid_out_again(written):
    slots = "who,drink1,score1,drink2,score2\nann,A,5,B,2\nbob,B,3,A,4\ncy,A,5,C,1\ndee,C,2,B,3\n"
    fit = rw.ratings(written(slots), evaluator="who", wide="{item}{position}", object="drink")
    close(fit.predict(written("who,drink1,drink2\nann,C,A\n")), fit.predict([("ann", "C"), ("ann", "A")]))
    matrix = "clip,user_a,user_b,user_c\nx,5,4,4\ny,3,2,3\nz,2,1,1\n"
    fit = rw.ratings(written(matrix), object="clip", wide="user_{evaluator}")
    close(fit.predict(written("clip,user_a,user_b\ny,,\n")), fit.predict([("a", "y"), ("b", "y")]))


def test_ids_written_once_a_block_are_filled_down_in_new_rows_too(written, tmp_path):
    blocks = "judge,wine,taste\nann,A,5\n,B,3\n,C,2\nbob,A,3\n,B,2\n,C,1\ncy,A,5\n,B,4\n,C,2\n"
    fit = rw.ratings(written(blocks), evaluator="judge", object="wine")
    new, expected = written("judge,wine\nbob,A\n,B\n", "new.csv"), fit.predict([("bob", "A"), ("bob", "B")])["taste"]
    close(fit.predict(new)["taste"], expected)
    close(predicted(fit.save(tmp_path / "fit.rw"), new, "--batch-rows", 1)[0]["taste"], expected)


def test_lists_are_unpacked_in_new_rows_too(written):
    marks = {"ann": [5, 3, 1], "bob": [3, 2, 1], "cy": [5, 4, 2]}
    records = [
        {"judge": who, "marks": [{"wine": wine, "taste": n} for wine, n in zip("ABC", given, strict=True)]}
        for who, given in marks.items()
    ]
    fit = rw.ratings(path := written("\n".join(map(json.dumps, records)), "marks.jsonl"))
    close(fit.predict(path), fit.predict([(who, wine) for who in marks for wine in "ABC"]))


def test_a_covariate_of_ratings_keeps_its_decimal_mark(written):
    rows = [f"j{j};w{w};{1 + (j * w + j) % 4}.{j + 1}00;{w + (j * w + j) % 4},5" for j in range(6) for w in range(3)]
    path = written("judge;wine;dose;taste\n" + "\n".join(rows))
    fit = rw.ratings(path, evaluator="judge", object="wine", items="taste", covariates="dose")
    expected = fit.predict(pd.DataFrame({"judge": ["j1"], "wine": ["w1"], "dose": [2500]}))
    close(fit.predict(written("judge;wine;dose\nj1;w1;2.500\n", "new.csv")), expected)


def test_the_lock_file_of_an_open_workbook_is_passed_over(tmp_path):
    frame = pd.DataFrame({"wine": ["A", "B"], "taste": [5, 2]})
    (folder := tmp_path / "sheets").mkdir()
    for name in ("ann", "bob"):
        frame.to_excel(folder / f"{name}.xlsx", index=False)
    (lock := folder / "~$ann.xlsx").write_bytes(b"\x03ann" + bytes(160))
    with zipfile.ZipFile(packed := tmp_path / "all.zip", "w") as archive:
        for path in folder.iterdir():
            archive.write(path, f"sheets/{path.name}")
    for given in (folder, folder / "*.xlsx", sorted(folder.iterdir()), packed):
        assert list(rw.read_table(given)["file"]) == ["ann", "ann", "bob", "bob"]
    assert len(rw.read_table([lock, folder / "ann.xlsx"])) == 2
    with pytest.raises(rw.RidgewiseError, match="lock file"):
        rw.read_table(lock)
