"""Numbers written with units and signs are read on one scale, or refused."""

import pandas as pd
import pytest
from support import has_note

import ridgewise as rw

MIXED = [
    ["2 min", "30 sec", "3 min", "45 sec"],
    ["2 kg", "300 g", "3 kg", "450 g"],
    ["2 M", "3 K", "4 M", "5 K"],
    ["2 million", "3 billion", "4 million", "2 billion"],
    ["2 million", "300", "4 million", "200"],
    ["0.9", "20%", "0.8", "30%"],
    ["$10", "$20", "$30", "30¢"],
    ["5 USD", "6 EUR", "7 USD", "800 JPY"],
    ["25%", "$5", "30%", "$6"],
]
ROLES = {"evaluator": "rater", "object": "product", "items": "score", "method": "means"}


def study(scores, folder, form="csv"):
    scores = scores * 3
    rows = range(len(scores))
    frame = pd.DataFrame({"rater": [row // 2 for row in rows], "product": [*"AB"] * (len(rows) // 2), "score": scores})
    frame["x"] = [row * row % 7 for row in rows]
    if form == "frame":
        return frame
    (frame.to_csv if form == "csv" else frame.to_excel)(path := folder / f"a.{form}", index=False)
    return path


@pytest.mark.parametrize("form", ["csv", "xlsx", "frame"])
@pytest.mark.parametrize("scores", MIXED, ids=" ".join)
def test_mixed_units_are_refused_where_they_are_used(scores, form, tmp_path):
    data = study(scores, tmp_path, form)
    with pytest.raises(rw.RidgewiseError, match="'score' mixes units"):
        rw.ratings(data, **ROLES)
    with pytest.raises(rw.RidgewiseError, match="'score'"):
        rw.regress("score ~ x", data)
    assert rw.regress("x ~ rater", data, penalty=0).stats["n"] == 12


@pytest.mark.parametrize(("early", "late"), [("${}", "€{}"), ("{}%", "0.{}"), ("0.{}", "{}%"), ("{} min", "{} sec")])
def test_a_unit_that_changes_in_a_later_batch(early, late, tmp_path):
    path = study(["1", "2"] * 40, tmp_path)
    scores = [(early if row < 120 else late).format(2 + row % 7) for row in range(240)]
    pd.read_csv(path).assign(score=scores).to_csv(path, index=False)
    with pytest.raises(rw.RidgewiseError, match="'score' mixes units"):
        rw.ratings(path, **ROLES, batch_rows=40)


@pytest.mark.parametrize(
    ("scores", "options", "means"),
    [
        (["$10", "20", "30 USD", "$40"], {}, [20, 30]),
        (["10%", "20", "0", "40%"], {}, [5, 30]),
        (["1 hour", "2 hours", "3 hrs", "4"], {}, [2, 3]),
        (["1 star", "2 stars", "3 stars", "4 stars"], {}, [2, 3]),
        (["1 Low", "2 Low", "9 High", "10 High"], {}, [5, 6]),
        (["1 L", "2 M", "1 L", "3 H"], {}, [1, 2.5]),
        (["0.5%", "1.5%", "0.2", "0.8%"], {}, [0.35, 1.15]),
        (["120-", "5-", "20", "15"], {}, [-50, 5]),
        (["2 min", "30 sec", "2 min", "30 sec"], {"labels": {"2 min": 120, "30 sec": 30}}, [120, 30]),
    ],
)
def test_one_unit_is_read_however_it_is_written(scores, options, means, tmp_path):
    fit = rw.ratings(study(scores, tmp_path), **ROLES, **options)
    assert list(fit.objects["raw_mean"].sort_index()) == pytest.approx(means)


@pytest.mark.parametrize("slip", ["5-", "TRUE"])
def test_a_slip_among_points_is_not_scored(slip, tmp_path):
    with pytest.raises(rw.RidgewiseError, match=f"Cannot score '{slip}'"):
        rw.ratings(study([slip, "3", "4", "2", "5", "3"], tmp_path), **ROLES)


def test_points_that_may_mark_thousands_get_a_note(written):
    assert has_note(
        rw.regress("y ~ x", written("y;x\n1.234;1\n2.000;2\n12.500;4\n999;3\n")), "'1.234'", "give the decimal mark"
    )
    assert not has_note(rw.regress("y ~ x", written("y;x\n1.234;1\n2.5;2\n12.500;4\n999;3\n")), "give the decimal mark")


def test_amounts_fitted_as_a_category_get_a_warning():
    data = pd.DataFrame({"weight": [f"{60 + row % 20} kg" for row in range(100)], "y": range(100)})
    with pytest.warns(rw.RidgewiseWarning, match="take the unit out"):
        rw.regress("y ~ weight", data)
    assert not rw.regress("y ~ C(weight)", data).warnings


def row_an_answer(**items):
    rows = [
        (row // 2, "AB"[row % 2], item, answer) for item, said in items.items() for row, answer in enumerate(said * 3)
    ]
    return pd.DataFrame(rows, columns=["rater", "product", "aspect", "answer"])


LONG = {"evaluator": "rater", "object": "product", "item": "aspect", "score": "answer", "method": "means"}
TASTE = ["2", "4", "3", "5"]


@pytest.mark.parametrize("batches", [{}, {"batch_rows": 12}])
@pytest.mark.parametrize(
    ("others", "means"),
    [
        ({"sweet": ["20%", "40%", "30%", "60%"], "worth": ["$2", "$3", "$4", "$5"]}, [25, 50]),
        ({"sweet": ["2 min", "4 min", "3 min", "6 min"], "size": ["5 g", "6 g", "7 g", "8 g"]}, [2.5, 5]),
        ({"sweet": ["1", "2", "2", "3"], "consent": ["TRUE"] * 4}, [1.5, 2.5]),
    ],
)
def test_each_item_of_a_long_table_has_its_own_scale(others, means, batches, tmp_path):
    row_an_answer(taste=TASTE, **others).to_csv(path := tmp_path / "long.csv", index=False)
    for item, expected in (("taste", [2.5, 4.5]), ("sweet", means)):
        fit = rw.ratings(path, **LONG, items=item, **batches)
        assert list(fit.objects["raw_mean"].sort_index()) == pytest.approx(expected)


@pytest.mark.parametrize("odd", [*MIXED, ["TRUE", "3", "4", "2"]], ids=" ".join)
def test_an_item_of_a_long_table_on_two_scales_is_refused_if_used(odd):
    data = row_an_answer(taste=TASTE, odd=odd, liked=["TRUE", "FALSE", "TRUE", "TRUE"])
    with pytest.raises(rw.RidgewiseError, match="for the item 'odd'"):
        rw.ratings(data, **LONG)
    assert list(rw.ratings(data, **LONG, items="taste").objects["raw_mean"].sort_index()) == [2.5, 4.5]


def test_a_slip_is_found_beside_an_item_of_truth_values():
    data = study(["TRUE", "3", "4", "2"], None, "frame").assign(liked=["TRUE", "FALSE"] * 6)
    with pytest.raises(rw.RidgewiseError, match="Cannot score 'TRUE' in column 'score'"):
        rw.ratings(data, **ROLES | {"items": ["score", "liked"]})


@pytest.mark.parametrize("form", ["csv", "parquet"])
@pytest.mark.parametrize("late", ["€{}", "{}%"])
def test_a_predictor_whose_unit_changes_between_batches(late, form, tmp_path):
    prices = [("${}" if row < 30 else late).format(2 + row % 7) for row in range(60)]
    data, path = pd.DataFrame({"y": [row % 5 for row in range(60)], "price": prices}), tmp_path / f"a.{form}"
    getattr(data, f"to_{form}")(path, index=False)
    with pytest.raises(rw.RidgewiseError, match="'price' mixes units"):
        rw.regress("y ~ price", path, batch_rows=30)
    assert rw.regress("y ~ C(price)", path, batch_rows=30).stats["n_terms"] == 14


def test_levels_fitted_without_their_signs_are_found_with_them(written):
    fit = rw.regress("y ~ C(tier)", {"y": [1, 2, 4, 2, 3, 6], "tier": [5, 7, 10] * 2}, penalty=0)
    assert list(fit.predict(written("id,tier\n1,$5\n2,€7\n3,£10\n"))) == pytest.approx([1.5, 2.5, 5])
    with pytest.raises(rw.RidgewiseError, match="never saw"):
        fit.predict({"tier": ["$5", "05"]})


def test_a_trailing_minus_with_no_grade_beside_it_is_negative(written):
    assert list(rw.read_table(written("id,z\n1,5-\n2,3-\n"))["z"]) == [-5, -3]
