"""webMUSHRA's listeners, where no column names them."""

import shlex
from pathlib import Path

import pandas as pd
import pytest
from exporting import scored

import ridgewise as rw

PATH = Path(__file__).with_name("exports") / "lms.csv"
TABLE = pd.read_csv(PATH).drop(columns="rating_time")
LISTENER = TABLE.index // 9


def test_by_any_way_in(tmp_path):
    printed = scored("inspect", PATH, "--save", layout := tmp_path / "layout.toml")["command"]
    assert scored(*shlex.split(printed)[1:])["stats"]["n_evaluators"] == 20
    for arguments in ({}, {"layout": layout}, {"batch_rows": 7}):
        assert rw.ratings(PATH, **arguments).stats["n_evaluators"] == 20


@pytest.mark.parametrize(
    ("table", "count"),
    [
        (TABLE.drop(columns="age"), 20),
        (TABLE.drop(columns=["age", "gender"]), 20),
        (pd.concat([TABLE, TABLE]).assign(age=[*LISTENER, *LISTENER]).sort_values("age", kind="stable"), 20),
        (TABLE.assign(age=LISTENER % 10, gender="male").rename(columns={"age": "email"}), 10),
    ],
    ids=["neighbours alike", "no fields", "every page twice", "named listeners come again"],
)
def test_sessions_are_told_apart(table, count):
    assert rw.ratings(table).stats["n_evaluators"] == count


def test_sorted_rows_get_a_warning(written):
    found = scored("ratings", written(TABLE.sort_values("trial_id", kind="stable").to_csv(index=False)))
    assert found["stats"]["n_evaluators"] == 7 and "cannot tell all listeners apart" in found["warnings"][0]
