"""Files as people and programs save them."""

import gzip
import io
import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
import xlwt
from support import close, close_tables, has_note, shared

import ridgewise as rw
from ridgewise.files import delimited

CLEAN = pd.DataFrame(
    {"name": ["Café Noir", "Müller", "Plain", "Crème"], "price": [1234.5, 0.25, np.nan, -7.125], "n": [1, 22, 333, 4]}
)
CSV = "name,price,n\nCafé Noir,1234.5,1\nMüller,0.25,22\nPlain,,333\nCrème,-7.125,4\n"
GERMAN = CSV.replace(",", ";").replace(".", ",")
TEXTS = {
    **{encoding: CSV.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "crlf": CSV.replace("\n", "\r\n"),
    "cr": CSV.replace("\n", "\r"),
    "no last newline": CSV.strip(),
    "tabs": CSV.replace(",", "\t"),
    "pipes": CSV.replace(",", "|"),
    "spaces": CSV.replace("Café Noir", '"Café Noir"').replace(",,", ",NA,").replace(",", "   "),
    "decimal commas": GERMAN,
    "quoted decimal commas": "\n".join('"' + line.replace(";", '","') + '"' for line in GERMAN.splitlines()),
    "thousands": CSV.replace("1234.5", '"1,234.5"'),
    "german thousands": GERMAN.replace("1234,5", "1.234,5"),
    "french thousands": GERMAN.replace("1234,5", "1\u202f234,5"),
    "sep line": "sep=;\n" + GERMAN,
    "titles": "Price list, spring\nExported:,2024-01-01\n\n" + CSV,
    "padded title": "Price list;;\n;;\n" + GERMAN,
    "comment": "# made by a script, version 2, today\n" + CSV,
    "blank rows": CSV.replace("\nPlain", "\n\n,,\nPlain") + "\n\n",
    "blank columns": "\n".join(f",{line.replace(',', ',,', 1)}," for line in CSV.splitlines()),
    "padded cells": CSV.replace(",", " , "),
    **{f"missing {mark}": CSV.replace(",,", f",{mark},") for mark in ("NA", "n/a", ".", "-", "#N/A", "NULL")},
    "currency": CSV.replace("1234.5", '"$1,234.50"').replace("-7.125", "($7.125)"),
    "percent": CSV.replace("0.25", "0.25 %").replace("-7", "−7"),
    "no-break space": CSV.replace(" ", "\u00a0").replace("Plain", "\u200bPlain"),
    "accents in two pieces": CSV.replace("é", "e\u0301"),
    "full-width digits": CSV.replace("22", "２２"),
    "header again": CSV.replace("Plain", "name,price,n\nPlain"),
    "footer": CSV + "Total,1227.625,360\n\nSource: the shop\n",
    "row numbers": CLEAN.to_csv(),
    "r row names": "name,price,n\n" + "".join(f"{row},{line}\n" for row, line in enumerate(CSV.splitlines()[1:], 1)),
    "gzip": gzip.compress(CSV.encode(), mtime=0),
}


@pytest.fixture
def read(tmp_path):
    def read(content, name="table.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return rw.read_table(tmp_path / name, **options)

    return read


def notes(frame):
    return " ".join(frame.attrs["ridgewise"]["notes"])


@pytest.mark.parametrize("form", TEXTS)
def test_forms_of_text(read, form):
    close_tables(read(TEXTS[form]), CLEAN)


@pytest.mark.parametrize("form", [form for form in TEXTS if form not in ("footer", "utf-16-be")])
def test_the_fast_reader_for_large_text_agrees(read, form, monkeypatch):
    monkeypatch.setattr(
        delimited.TextFile, "small", property(lambda self: False, lambda self, value: None), raising=False
    )
    close_tables(read(TEXTS[form]), CLEAN)


@pytest.mark.parametrize(
    ("form", "words"),
    [
        ("cp1252", "cp1252"),
        ("decimal commas", "decimal mark"),
        ("titles", "2 title rows"),
        ("percent", "'%'"),
        ("footer", "'Total'"),
    ],
)
def test_guesses_that_matter_are_reported(read, form, words):
    assert words in notes(read(TEXTS[form])) and not notes(read(CSV))


@pytest.mark.parametrize(("encoding", "word"), [("cp932", "緑茶とほうじ茶の味"), ("cp1251", "Зелёный чай без сахара")])
def test_other_scripts(read, encoding, word):
    assert list(read(f"name,n\n{word},1\n{word[::-1]},2\n".encode(encoding))["name"]) == [word, word[::-1]]


def test_an_ambiguous_number_is_reported_and_can_be_overridden(read):
    text = 'a,b\n"1,234",1\n"2,500",2\n'
    assert list(read(text)["a"]) == [1234, 2500] and "'1,234' as 1234" in notes(read(text))
    assert list(read(text, decimal=",")["a"]) == [1.234, 2.5]
    assert list(read("a;b\n1.234;0,5\n2.500;2\n")["a"]) == [1234, 2500]


def test_overrides(read):
    table = read("x\n1:2\n3:99\n", sep=":", header=2, missing=[99], text="1")
    assert list(table.columns) == ["1", "2"] and table["1"][0] == "3" and table["2"].isna().all()
    assert list(read("1.5,2\n3,4\n", header=0).columns) == ["column_1", "column_2"]
    assert read("a,b\nž,1\n".encode("cp1250"), encoding="cp1250")["a"][0] == "ž"


def test_ids_and_repeated_headers(read):
    table = read("id,long,q,q,ok\n007,12345678901234567891,1,2,TRUE\n7,12345678901234567892,3,4,false\n")
    assert list(table["id"]) == ["007", "7"] and table["long"].nunique() == 2
    assert list(table.columns[2:4]) == ["q (1)", "q (2)"] and list(table["ok"]) == [True, False]


def test_a_stray_word_is_named_with_its_row(read):
    table = read("Title\n\na;y\n1,5;2\n\n2,5;3\nten;4\n4,5;1\n")
    with pytest.raises(rw.RidgewiseError, match=r"row 7 of table\.csv has 'ten'"):
        rw.regress("Y ~ A", table)


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        ("", "a.csv", "is empty"),
        ("a,b\n", "a.csv", "no rows"),
        ("1.5,2\n3,4\n", "a.csv", "header seems to be missing"),
        ("a,b\n1,2\n3,4,5\n6,7\n", "a.csv", "Row 3 .* has 3 cells"),
        ('a,b\n1,2\n"3,4\n5,6\n', "a.csv", "opens in row 3"),
        (bytes(range(256)), "a.csv", "not a text file"),
        (CSV.encode().replace(b"Plain", b"Pl\xffin") + "ééé".encode(), "a.csv", "stray byte in line 4"),
        (CSV.replace("Plain", "Pl\0in"), "a.csv", "Line 4 .* NUL"),
        ("<html><table>", "a.xls", "web page"),
        (gzip.compress(CSV.encode(), mtime=0)[:-12], "a.csv.gz", "cut short"),
        (b"PK\x03\x04 broken", "a.xlsx", "cannot be read as a workbook"),
        (b"PAR1\x15 broken", "a.parquet", "cannot be read as Parquet"),
        (b"broken", "a.sav", "cannot be read as a .sav"),
        ('{"a": 1}\n{"a": \n', "a.jsonl", "Line 2"),
        ("," * 300_000 + "a\n1\n", "a.csv", "over the limit"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_unreadable_files(read, content, name, message):
    with pytest.raises(rw.RidgewiseError, match=message):
        read(content, name)


def test_paths_and_streams(read, tmp_path):
    read(CSV)
    close_tables(rw.read_table(io.StringIO(CSV)), CLEAN)
    with pytest.raises(rw.RidgewiseError, match=r"Did you mean 'table\.csv'"):
        rw.read_table(tmp_path / "tabel.csv")
    with pytest.raises(rw.RidgewiseError, match="'sheet' does not apply"):
        read(CSV, sheet=1)


def write_xls(path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for (row, column), value in np.ndenumerate(np.vstack([CLEAN.columns, CLEAN.to_numpy()])):
        if value == value:
            sheet.write(row, column, value)
    book.save(path)


WRITERS = {
    "a.xlsx": lambda path: CLEAN.to_excel(path, index=False, startrow=2, startcol=1),
    "a.xls": write_xls,
    "a.ods": lambda path: CLEAN.to_excel(path, index=False),
    "a.parquet": lambda path: CLEAN.set_axis([5, 6, 9, 7]).to_parquet(path),
    "a.jsonl": lambda path: CLEAN.to_json(path, orient="records", lines=True),
    "a.json": lambda path: CLEAN.to_json(path, orient="records", indent=1),
    "a.jsonl.gz": lambda path: CLEAN.to_json(path, orient="records", lines=True),
    "a.sav": lambda path: pyreadstat.write_sav(CLEAN, str(path)),
    "a.dta": lambda path: CLEAN.to_stata(path, write_index=False, version=118),
    "a.xpt": lambda path: pyreadstat.write_xport(CLEAN, str(path)),
    "misnamed.csv": CLEAN.to_parquet,
}


@pytest.mark.parametrize("name", WRITERS)
def test_formats(tmp_path, name):
    WRITERS[name](tmp_path / name)
    close_tables(rw.read_table(tmp_path / name), CLEAN)


def test_a_workbook_with_several_sheets(tmp_path):
    with pd.ExcelWriter(path := tmp_path / "a.xlsx") as book:
        pd.DataFrame({"About": ["Prices in euros"]}).to_excel(book, sheet_name="Read me", index=False)
        CLEAN.to_excel(book, sheet_name="Data", index=False)
    close_tables(rw.read_table(path), CLEAN)
    assert "'Read me'" in notes(rw.read_table(path))
    assert list(rw.read_table(path, sheet=1).columns) == list(rw.read_table(path, sheet="read me").columns) == ["About"]
    with pd.ExcelWriter(path, mode="a", engine="openpyxl") as book:
        CLEAN.to_excel(book, sheet_name="More", index=False)
    with pytest.raises(rw.RidgewiseError, match="'Data' and 'More'"):
        rw.read_table(path)


def test_merged_ids_and_numbers_stored_as_text(tmp_path):
    book = openpyxl.Workbook()
    for row in (["who", "x"], ["a", 1.125], [None, "2,5"], ["b", 3]):
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.save(tmp_path / "a.xlsx")
    assert rw.read_table(tmp_path / "a.xlsx").to_dict("list") == {"who": ["a", "a", "b"], "x": [1.125, 2.5, 3]}


def test_error_cells_and_lookalike_labels_are_reported(tasting, tmp_path):
    tasting = tasting.astype({"aroma": object})
    tasting.loc[0, ["aroma", "object"]] = "#DIV/0!", "blend a"
    tasting.to_excel(tmp_path / "a.xlsx", index=False, engine="openpyxl")
    with pytest.warns(rw.RidgewiseWarning, match="join_names"):
        fit = rw.ratings(tmp_path / "a.xlsx", evaluator="evaluator", object="object", method="means")
    assert has_note(fit, "1 cell with an error") and has_note(fit, "'Blend A' and 'blend a'")


def test_huge_workbooks_are_refused_unread(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    for place in range(1, 11_000):
        book.active.cell(place, place, 1)
    book.save(path := tmp_path / "a.xlsx")
    with pytest.raises(rw.RidgewiseError, match="number of cells"):
        rw.read_table(path)
    monkeypatch.setattr("ridgewise.limits.UNPACKED_BYTES", 10**6)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(2 * 10**6))
    with pytest.raises(rw.RidgewiseError, match="unpacked size"):
        rw.read_table(path)


def test_too_many_levels_are_refused():
    with pytest.raises(rw.RidgewiseError, match="levels of 'g' is 6,000"):
        rw.regress("y ~ g", {"g": [f"g{row % 6000}" for row in range(18_000)], "y": range(18_000)})


def test_value_labels_and_declared_missing_codes(tasting, tmp_path):
    labels = {1: "awful", 2: "so-so", 3: "fine", 4: "nice", 5: "superb", 9: "refused"}
    coded = tasting.fillna({"aroma": 9})
    pyreadstat.write_sav(
        coded,
        str(path := tmp_path / "a.sav"),
        variable_value_labels={"aroma": labels, "body": {1: "thin", 5: "full"}},
        missing_ranges={"aroma": [9]},
    )
    table = rw.read_table(path)
    assert table["aroma"][0] == labels[tasting["aroma"][0]] and table["body"].dtype == float
    close(rw.read_table(path, codes=True)["aroma"], tasting["aroma"])
    options = {"evaluator": "evaluator", "object": "object", "method": "means"}
    fit = rw.ratings(table, **options)
    close_tables(fit.scores, rw.ratings(tasting, **options).scores)
    assert has_note(fit, "missing codes")


def test_nested_json(read):
    table = read("\n".join(json.dumps({"id": f"0{n}", "scores": {"a": n / 2}}) for n in (1, 2)), "a.ndjson")
    assert table.to_dict("list") == {"id": ["01", "02"], "scores.a": [0.5, 1]}


def test_the_spss_export():
    table = rw.read_table(shared("exports/onlinesurveys_bossier_example.sav"))
    assert table.shape == (13, 28) and list(table["Q2"][:3]) == ["Cats", "Monkeys", "Cats"]
    assert pd.isna(table["Q3_1"][0]) and table["Q3_1"][1] == "Dogs"
