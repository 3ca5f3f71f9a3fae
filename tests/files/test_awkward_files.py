"""Files that are damaged, odd or too large. Their size never changes how they are read."""

import bz2
import gzip
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from odf import opendocument, table, text
from support import close, has_note

import ridgewise as rw
from ridgewise import limits
from ridgewise.sources.source import open_source

SAMPLES = Path(__file__).parent / "samples"


def notes(frame):
    return " ".join(frame.attrs["ridgewise"]["notes"])


def with_rows(path, rows, odd, ending=""):
    lines = ["y,x,word", *(f"{row % 11}.5,{row % 7},{'abc'[row % 3]} and so on" for row in range(rows))]
    for place, line in odd.items():
        lines[int(place * rows)] = line
    path.write_text("\n".join(lines) + ending)
    return path


SIZES = [(300, None), (300, 50), (240_000, None), pytest.param(240_000, 50_000, marks=pytest.mark.slow)]


@pytest.mark.parametrize(("rows", "batch_rows"), SIZES)
@pytest.mark.parametrize(
    ("odd", "message"),
    [
        ({0.9: '1,2,"open'}, "opens in row {} of a.csv is never closed"),
        ({0.9: '1,2,"open', 0.95: '1,2,shut"'}, "opens in row {} of a.csv closes only"),
        ({0.9: "1,2,a\0"}, "Line {} of a.csv holds a NUL"),
        ({0.9: "1,2,3,4"}, "Row {} of a.csv has 4 cells"),
        ({0.9: "1,two,a and so on"}, "row {} of a.csv has 'two'"),
    ],
)
def test_an_error_at_any_size(tmp_path, rows, batch_rows, odd, message):
    with pytest.raises(rw.RidgewiseError, match=message.format(int(0.9 * rows) + 1)):
        rw.regress("y ~ x", with_rows(tmp_path / "a.csv", rows, odd), batch_rows=batch_rows)


@pytest.mark.parametrize(("rows", "batch_rows"), SIZES)
def test_a_reading_at_any_size(tmp_path, rows, batch_rows):
    odd = {0.3: '1, 2, "a,b"', 0.5: '1,2,5" disk', 0.6: "\ufeffy,x,word", 0.95: "1,2", 0.97: "1,007,a and so on"}
    path = with_rows(tmp_path / "a.csv", rows, odd, "\nTotal,55,\nMade by a program\n\x1a")
    fit = rw.regress("y ~ word + C(x)", path, batch_rows=batch_rows)
    assert {"word[T.a,b]", "C(x)[T.007]"} < set(fit.terms.index) and len(fit.terms) == 12
    assert fit.stats["n"] == rows - 2 and has_note(fit, "'Total'", "footer") and has_note(fit, "fewer cells", "(1,")


def test_a_decimal_mark_that_shows_late(tmp_path):
    (path := tmp_path / "a.csv").write_text("y;x\n" + "1;2\n3;5\n" * 600_000 + "2,5;4\n")
    close(*(rw.regress("y ~ x", path, penalty=1, batch_rows=rows).terms["estimate"] for rows in (None, 500_000)))


@pytest.mark.parametrize(
    ("name", "columns", "rows"),
    [
        ("two_unnamed.csv", ["y", "x", "column_3", "column_4"], 4),
        ("half_blank_header.csv", ["column_1", "var2 (1)", "column_3", "var2 (2)"], 2),
        ("late_header.csv", ["y", "x"], 5),
        ("corner_under.xlsx", ["y", "x"], 8),
        ("bad_date.sav", ["y", "when"], 3),
    ],
)
def test_samples(name, columns, rows):
    frame = rw.read_table(SAMPLES / name)
    assert list(frame.columns[: len(columns)]) == columns and frame[columns[0]].count() == rows


def test_a_title_above_a_header_of_years_is_still_a_title(written):
    frame = rw.read_table(written("Sales,by year,,,\nshop,2021,2022,2023,2024\na,1,2,3,4\nb,2,3,4,5\n"))
    assert list(frame.columns[:2]) == ["shop", "2021"]


def test_an_error_shows_what_the_reader_did(written):
    with pytest.raises(rw.RidgewiseError, match=r"no column 'y'.*Row 2 is the header; skipped 1 title row"):
        rw.regress("y ~ a", written("y,,\na,b,c\n1,2,3\n2,3,5\n"))


def test_labels_of_text_codes():
    assert list(rw.read_table(SAMPLES / "string_labels.sav")["g"]) == ["Male", "Female"]
    assert list(rw.read_table(SAMPLES / "string_labels.sav", codes=True)["g"]) == ["M", "F"]


def test_merged_ids_in_ods(tmp_path):
    def cell(value, **more):
        (made := table.TableCell(valuetype="string", **more)).addElement(text.P(text=value))
        return made

    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="a")
    for cells in (
        [cell("judge"), cell("wine")],
        [cell("Al", numberrowsspanned=2), cell("red")],
        [table.CoveredTableCell(), cell("white")],
        [table.TableCell(), cell("pink")],
    ):
        sheet.addElement(row := table.TableRow())
        for each in cells:
            row.addElement(each)
    book.spreadsheet.addElement(sheet)
    book.save(path := tmp_path / "a.ods")
    assert rw.read_table(path)["judge"].fillna("").tolist() == ["Al", "Al", ""]


def test_formulas_that_were_never_calculated(tmp_path):
    rows, book = [["y", "x"], *([row**2, row] for row in range(6)), ["=A2*2", 7]], openpyxl.Workbook()
    with xlsxwriter.Workbook(tmp_path / "zeros.xlsx") as other:
        sheet = other.add_worksheet()
        for number, row in enumerate(rows):
            book.active.append(row)
            sheet.write_row(number, 0, row)
    book.save(tmp_path / "blanks.xlsx")
    for name, words in (("blanks.xlsx", "no value for 1 formula"), ("zeros.xlsx", "never have been calculated")):
        with pytest.warns(rw.RidgewiseWarning, match=words):
            rw.regress("y ~ x", tmp_path / name)


def test_a_stray_cell_far_away(tmp_path):
    book = openpyxl.Workbook()
    for row in (["judge", "y"], ["Al", 1], [None, 2], ["Bo", 3]):
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.active["XFD1000000"] = "see the notes"
    book.save(path := tmp_path / "a.xlsx")
    frame = rw.read_table(path)
    assert frame["judge"].tolist()[:3] == ["Al", "Al", "Bo"] and "XFD1000000" in notes(frame)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress])
def test_a_packed_file_counts_at_its_unpacked_size(tmp_path, pack, monkeypatch):
    monkeypatch.setattr("ridgewise.sources.source.IN_MEMORY_BYTES", 100_000)
    (path := tmp_path / "a.csv.gz").write_bytes(pack(b"y,x\n" + b"1,2\n3,5\n" * 50_000))
    assert path.stat().st_size < 2000 and not open_source(path).in_memory


def test_limits_on_lines_and_unpacked_size(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "LINE_LENGTH", 10_000)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 50_000)
    monkeypatch.setattr(limits, "UNPACKED_SLOW_BYTES", 50_000)
    monkeypatch.setattr("ridgewise.files.text_blocks.BLOCK_LENGTH", 1000)
    pd.DataFrame(np.random.default_rng(0).random((9000, 1)), columns=["a"]).to_parquet(tmp_path / "a.parquet")
    for name, content, message in [
        ("first.csv", b"a" * 20_000, "line of first.csv is over the limit"),
        ("late.csv", b"y,x\n" + b"1,2\n" * 900 + b"1" * 20_000, "line of late.csv is over the limit"),
        ("a.parquet.gz", gzip.compress((tmp_path / "a.parquet").read_bytes()), "unpacked size"),
        ("a.jsonl.bz2", bz2.compress(b'{"a": 1}\n' * 9000), "unpacked size"),
    ]:
        (tmp_path / name).write_bytes(content)
        with pytest.raises(rw.RidgewiseError, match=message):
            rw.read_table(tmp_path / name)


def test_the_search_for_an_encoding_ends_at_a_line_over_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "LINE_LENGTH", 10_000)
    monkeypatch.setattr("ridgewise.files.delimited._HEAD_BYTES", 1000)
    # The archive is cut short, which only a reader that went on to its end would see.
    (path := tmp_path / "a.csv.gz").write_bytes(gzip.compress(b"y,x\n" + b"1" * 50_000_000)[:-20])
    with pytest.raises(rw.RidgewiseError, match="over the limit"):
        rw.read_table(path)
    (path := tmp_path / "a.json").write_bytes(b'[{"a": "' + b"x" * 20_000 + 'café crème"}]'.encode("cp1252"))
    assert rw.read_table(path)["a"][0].endswith("café crème")


def test_a_model_that_lies_about_an_array():
    assert zipfile.is_zipfile(SAMPLES / "false_shape.rw")
    with pytest.raises(rw.RidgewiseError, match="damaged"):
        rw.load(SAMPLES / "false_shape.rw")


@pytest.mark.parametrize(
    "index",
    [
        pd.MultiIndex.from_arrays([[1, "a", 2.5] * 5, range(15)], names=["key", None]),
        pd.MultiIndex([pd.Index([(1, 2), "a"], tupleize_cols=False), [True, 0, "x"]], [[0, 1, -1] * 5, [0, 1, 2] * 5]),
        pd.Index([1.5, "b", 3] * 5),
        pd.MultiIndex.from_arrays([pd.interval_range(0, 15), pd.period_range("2020", periods=15, freq="M")]),
    ],
)
def test_a_model_with_an_odd_index_opens(ahn, index, tmp_path):
    fit = rw.regress("Y ~ .", ahn.set_axis(index))
    cases = rw.load(fit.save(tmp_path / "a.rw")).cases
    close(cases["leverage"], fit.cases["leverage"])
    assert cases.index.names == index.names


@pytest.mark.parametrize("rows", [300, 260_000])
def test_an_accent_that_comes_late_and_a_total_on_the_right(tmp_path, rows):
    path = with_rows(tmp_path / "a.csv", rows, {0.99: "1,2,café"}, "\n999,999,Total")
    path.write_bytes(path.read_text().encode("cp1252"))
    fit = rw.regress("y ~ x + word", path, batch_rows=100_000)
    assert "word[T.café]" in fit.terms.index and fit.stats["n"] == rows and has_note(fit, "cp1252")


@pytest.mark.parametrize("block", [8, 2**22])
def test_a_nul_in_a_cell_that_runs_on_past_its_block(tmp_path, monkeypatch, block):
    monkeypatch.setattr("ridgewise.files.text_blocks.BLOCK_LENGTH", block)
    (path := tmp_path / "a.csv").write_text("y,note\n" + "1,a\n" * 500 + '2,"' + "long\n" * 20 + 'x\0"\n', "utf-16")
    with pytest.raises(rw.RidgewiseError, match="NUL"):
        rw.read_table(path)
