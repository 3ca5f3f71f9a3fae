"""What a folder holds after a second export, and after one that is cut short."""

import signal
import subprocess
import sys

import pandas as pd
import pytest
from support import EXAMPLES, REFERENCE, run

import ridgewise as rw

MODELS, AHN, DATA = EXAMPLES / "simulated_models.csv", EXAMPLES / "ahn.csv", REFERENCE / "data.csv"
STUDY = ("ratings", MODELS, "--evaluator", "rater", "--object", "model", "--facets", "prompt")
SURVEY = ("ratings", EXAMPLES / "simulated_survey.csv", "--method", "means")


def exported(folder, *arguments):
    assert run(*arguments, "--out", folder).exit_code == 0
    return {path.name for path in folder.iterdir()}


@pytest.mark.slow
def test_each_table_of_an_earlier_result_goes(tmp_path):
    models = pd.read_csv(MODELS).groupby("model")["fluency"].mean()
    models.to_csv(metrics := tmp_path / "metrics.csv")
    asked = ("--drivers", "accuracy", "--compare", ",".join(models.index[:2]), "--correlate", metrics, "--margin", 0.2)
    folder = tmp_path / "tables"
    assert "facets.csv" in exported(folder, *STUDY, "--covariates", "position", *asked, "--compare-methods")
    for number, arguments in enumerate(
        [
            ("regress", DATA, "y ~ x1 + x2", "--method", "adaptive"),
            ("regress", REFERENCE / "ordinal.csv", "y ~ a + b", "--family", "ordinal"),
            ("regress", AHN, "Y ~ .", "--batch-rows", 5),
            SURVEY,
        ]
    ):
        assert exported(folder, *arguments) == exported(tmp_path / str(number), *arguments)


def test_inputs_and_a_users_own_files_stay(tmp_path):
    (tmp_path / "items.csv").write_text("item,price\nbread,2\n")
    (tmp_path / "confusion.csv").write_text("observed,a\na,1\n")  # as ours is, but no export has been here
    assert "confusion.csv" in exported(tmp_path, "regress", AHN, "Y ~ .")
    assert "items.csv" in exported(tmp_path, "regress", AHN, "Y ~ .")
    exported(folder := tmp_path / "tables", *STUDY)
    rw.regress("estimate ~ raw_mean", folder / "scores.csv").export(folder)
    assert (folder / "scores.csv").exists() and not (folder / "facets.csv").exists()


def test_a_failed_export_removes_nothing(tmp_path):
    before = exported(tmp_path, *STUDY)
    (tmp_path / "path.csv").mkdir()
    assert run("regress", AHN, "Y ~ .", "--out", tmp_path).exit_code == 2
    assert {path.name for path in tmp_path.iterdir()} == before | {"path.csv"}


# The process signals itself as it opens its third table.
SIGNALLED = """
import os, signal, sys
import ridgewise as rw
from ridgewise.cli.main import main

data, folder = sys.argv[1:]
def watch(event, arguments):
    if event == "open" and ".collinearity.csv" in str(arguments[0]) and arguments[1] == "w":
        signal.raise_signal(signal.SIGHUP)
sys.addaudithook(watch)
signal.signal(signal.SIGHUP, signal.{disposition})
sys.argv[1:] = ["regress", data, "Y ~ .", "--out", folder]
{export}
"""


@pytest.mark.parametrize(
    ("export", "disposition", "status"),
    [
        ("main()", "SIG_DFL", -signal.SIGHUP),
        pytest.param("rw.regress('Y ~ .', data).export(folder)", "SIG_DFL", -signal.SIGHUP, marks=pytest.mark.slow),
        pytest.param("main()", "SIG_IGN", 0, marks=pytest.mark.slow),  # as under nohup
    ],
)
def test_a_hangup_leaves_no_part(tmp_path, export, disposition, status):
    script = SIGNALLED.format(export=export, disposition=disposition)
    done = subprocess.run([sys.executable, "-c", script, AHN, tmp_path], capture_output=True, check=False)
    assert done.returncode == status, done.stderr
    assert {path.suffix for path in tmp_path.iterdir()} == (set() if status else {".csv"})
