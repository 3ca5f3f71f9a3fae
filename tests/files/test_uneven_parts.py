"""Stacked files that differ, and rows that run past the header."""

import json

import pytest

import ridgewise as rw
from ridgewise.files.options import ReadOptions
from ridgewise.sources.source import open_source

ROWS = "".join(f"r{n},{n % 5},all was well\n" for n in range(20))


def test_an_empty_record_keeps_the_nesting_and_folders_name_objects(tmp_path):
    for shift, model in enumerate("abc"):
        record = {f"t{t}": {f"w{w}": {"score": shift + (t * w + shift * t) % 3} for w in range(4)} for t in range(5)}
        (tmp_path / model).mkdir()
        (tmp_path / model / "all.json").write_text(json.dumps(record | ({"t9": {}} if shift else {})))
    assert rw.inspect(tmp_path, object="folder", evaluator="key_2").layout.object == ["folder"]
    table = open_source(tmp_path, ReadOptions(gather=True, text=("folder",))).sample
    assert table.groupby("folder")["key_2"].count().to_dict() == {"a": 20, "b": 20, "c": 20}


def test_a_file_without_the_ids_is_named(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.csv").write_text("rater,score,notes\n" + ROWS)
    (tmp_path / "c.csv").write_text("score,notes\n1,so so\n2,not bad\n")
    notes = open_source(tmp_path, ReadOptions(gather=True)).origin.notes
    assert any("'c' has nothing in 'rater'" in note for note in notes)


def test_a_later_file_keeps_its_notes(tmp_path):
    (tmp_path / "a.csv").write_text("rater,score,notes\n" + ROWS)
    (tmp_path / "b.csv").write_text("rater,score,notes\nRené,1,très bien\n" + ROWS, encoding="cp1252")
    assert any(note.startswith("In b.csv") for note in open_source(tmp_path / "*.csv").origin.notes)


def test_surplus_cells_join_free_text_unless_shifted(tmp_path):
    (path := tmp_path / "a.csv").write_text(f"rater,score,notes\n{ROWS}x,3,good,but slow\n")
    source = open_source(path)
    assert source.sample["notes"].iloc[-1] == "good,but slow"
    assert any("(22)" in note for note in source.origin.notes)
    path.write_text(f"rater,score,notes\n{ROWS}Lee, Jo,3,quite good\n")
    with pytest.raises(rw.RidgewiseError, match="Row 22"):
        rw.read_table(path)
