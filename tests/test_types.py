"""What a user's editor and type checker see."""

import inspect
import subprocess
import sys
import typing

import pytest
from support import ROOT

import ridgewise as rw
from ridgewise import names
from ridgewise.api import keywords
from ridgewise.regression.glm.links import LINKS
from ridgewise.regression.linear.rules import RULES
from ridgewise.report import plots


def test_a_users_program_type_checks(tmp_path):
    """The package is found as an installed one, as a user's checker finds it. `make lint` checks its inside."""
    command = [sys.executable, "-m", "mypy", "--cache-dir", tmp_path, "tests/typed_program.py"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("function", "record", "own"),
    [
        (rw.regress, keywords.FormulaKeywords, "shared_penalty"),
        (rw.regress_arrays, keywords.ArrayKeywords, "shared_penalty"),
        (rw.ratings, keywords.RatingsKeywords, "by"),
    ],
)
def test_the_overloads_know_every_keyword(function, record, own):
    parameters = inspect.signature(function).parameters.values()
    assert {each.name for each in parameters if each.kind is each.KEYWORD_ONLY} == {own, *typing.get_type_hints(record)}


def test_each_literal_lists_what_exists():
    assert set(names.names_of(names.LinkName)) == set(LINKS) and set(names.names_of(names.Rule)) == set(RULES)
    assert set(names.names_of(plots.RegressionPlot)) == {*plots.PLOTS["regression"], *plots.PLOTS["classes"]}
    assert set(names.names_of(plots.RatingsPlot)) == set(plots.PLOTS["ratings"])
