"""The guesses about bytes, headers and sheets that could lose data, and what is said of them."""

import pandas as pd
import pytest
from exporting import scored

import ridgewise as rw

SCORES = pd.DataFrame({"Wine": list("ABCD"), "Aroma": [1, 3, 4, 6], "Taste": [2, 3, 5, 5], "Finish": [1, 4, 4, 7]})
LINE = "x,y\n1,2.1\n2,3.9\n3,6.2\n4,7.8\n5,10.1\n6,12.3\n7,13.8\n8,16.1\n"


def table_of(tmp_path, names, encoding):
    rows = "".join(f"{name},{number}\n" for number, name in enumerate(names))
    (path := tmp_path / "a.csv").write_bytes(f"name,n\n{rows}".encode(encoding))
    return rw.read_table(path)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("mac_roman", ["Café", "Rosé", "Müller"]),
        ("mac_roman", ["Crème brûlée", "Français"]),
        ("mac_roman", ["Jalapeño", "Limón", "Plátano"]),
        ("cp1254", ["Şarap", "Yoğurt", "Kırmızı"]),
        ("cp1250", ["Łódź", "Kraków", "mały"]),
        ("cp1252", ["Søren", "José", "Müller", "François", "Škoda"]),
        ("cp1252", ["Þór", "Sigurður", "Guðrún"]),
        ("cp1252", ["it’s", "5 m²", "20°C", "“good”", "µg", "£5 off", "a – b"]),
        ("cp1252", ["CAFÉ", "São João", "Straße"]),
    ],
)
def test_code_pages_of_the_latin_alphabet(tmp_path, encoding, names):
    assert list(table_of(tmp_path, names, encoding)["name"]) == names


def test_an_unsettled_encoding_is_a_warning_that_hides_nothing(tmp_path):
    rows = "".join(f"J{n},Yoğurt,{4 + n % 2}\nJ{n},Ayran,{1 + n % 3}\n" for n in range(12))
    (path := tmp_path / "a.csv").write_bytes(f"judge,product,taste\n{rows}".encode("cp1254"))
    unsure, told = scored("ratings", path), scored("ratings", path, "--encoding", "cp1254")
    assert "--encoding" in unsure["warnings"][0] and not told["warnings"]
    assert unsure["objects"][0]["p_best"] == told["objects"][0]["p_best"] > 0.9


@pytest.mark.parametrize("header", ["who what score", "who,what,score", "# who what score"])
@pytest.mark.parametrize("row", [None, 1])
def test_a_header_with_another_separator(written, header, row):
    table = rw.read_table(written(f"{header}\nu1\tA\t5\nu1\tB\t3\nu2\tA\t4\nu2\tB\t1\nu3\tA\t5\n"), header=row)
    assert list(table.columns) == ["who", "what", "score"] and len(table) == 5


def test_a_title_of_as_many_words_is_no_header(written):
    table = rw.read_table(written("Wine tasting results\nwine;101;87\nA;5;3\nB;4;1\nC;2;2\n"))
    assert list(table.columns) == ["wine", "101", "87"]


@pytest.mark.parametrize("last", ["5", "5/17/2015 15:52:50"])
def test_a_first_row_of_data_is_no_header(written, last):
    path = written("".join(f"{ids},{last}\n" for ids in ("u1,A", "u1,B", "u2,A", "u2,B")))
    with pytest.raises(rw.RidgewiseError, match=r"header seems to be missing.*header=0"):
        rw.read_table(path)
    assert rw.read_table(path, header=0).shape == (4, 3)


def test_ticked_boxes_may_repeat_their_heading(written):
    assert rw.read_table(written("name,Tea,2024\nAl,Tea,4\nBo,,5\nCy,Tea,3\n")).shape == (3, 3)


def test_windows_quotes_pasted_into_utf8(tmp_path):
    (path := tmp_path / "a.csv").write_bytes("name,n\n“Café”,1\n".encode() + "it’s,2\n".encode("cp1252"))
    assert list(rw.read_table(path)["name"]) == ["“Café”", "it’s"]


def test_rows_of_data_above_the_header(written):
    path = written("a,1\nb,2\nc,3\nd,4\n\nx,y,u,v,w\n" + LINE.partition("\n")[2].replace("\n", ",0,0,0\n"))
    assert "4 rows above it that may be data" in scored("regress", path, "y ~ x")["warnings"][0]
    assert not scored("regress", path, "y ~ x", "--header", "6")["warnings"]


def workbook(tmp_path, **sheets):
    with pd.ExcelWriter(path := tmp_path / "a.xlsx") as book:
        for title, table in sheets.items():
            table.to_excel(book, sheet_name=title, index=False)
    return path


def judges():
    return {name: SCORES.assign(Taste=SCORES["Taste"] + shift) for name, shift in (("Al", 0), ("Bo", [1, 0, 2, 1]))}


def said_of_sheets(path):
    found = scored("ratings", path, "--evaluator", "sheet")
    return found["stats"]["n_evaluators"], [warning for warning in found["warnings"] if "sheet" in warning]


def test_the_odd_sheets_may_come_first(tmp_path):
    odd = {"Cy": SCORES.rename(columns={"Aroma": "Nose"}), "Di": SCORES.rename(columns={"Taste": "Palate"})}
    count, warnings = said_of_sheets(workbook(tmp_path, **odd, **judges()))
    assert count == 4 and "'Nose'" in warnings[0] and "'Palate'" in warnings[1]


def test_a_sheet_of_scores_that_is_not_read(tmp_path):
    french = SCORES.set_axis(["Vin", "Arôme", "Goût", "Finale"], axis=1)
    count, warnings = said_of_sheets(workbook(tmp_path, **judges(), Cy=french))
    assert count == 2 and "data in 'Cy'" in warnings[0]


def test_instructions_and_summaries_are_no_loss(tmp_path):
    about = pd.DataFrame({"How to score": ["Taste each wine", "Give 1 to 9"]})
    assert said_of_sheets(workbook(tmp_path, About=about, **judges(), Summary=SCORES)) == (2, [])


def test_a_regression_warns_of_other_sheets_until_one_is_named(tmp_path, written):
    path = workbook(tmp_path, Data=pd.read_csv(written(LINE)), More=SCORES[["Wine", "Taste"]])
    assert "data in 'More'" in scored("regress", path, "y ~ x")["warnings"][0]
    assert not scored("regress", path, "y ~ x", "--sheet", "Data")["warnings"]


@pytest.mark.parametrize("cell", ["many", "inf"])
def test_an_error_names_its_column(written, cell):
    with pytest.raises(rw.RidgewiseError) as caught:
        rw.regress("y ~ x", written(LINE.replace("6.2", cell)))
    assert caught.value.note.facts["column"] == "y"
