"""What a user's editor and type checker see."""

import inspect
import subprocess
import sys
import typing

import pytest
from support import ROOT

import ridgewise as rw
from ridgewise import names
from ridgewise.api.ratings import RatingsKeywords
from ridgewise.api.regression import ArrayKeywords, FormulaKeywords
from ridgewise.options.ratings import INSPECT, RATINGS
from ridgewise.options.regression import REGRESS
from ridgewise.regression.glm.links import LINKS
from ridgewise.regression.linear.rules import RULES
from ridgewise.report import plots


@pytest.mark.slow
def test_a_users_program_type_checks(tmp_path):
    """The package is found as an installed one, as a user's checker finds it. `make lint` checks its inside."""
    command = [sys.executable, "-m", "mypy", "--cache-dir", tmp_path, "tests/typed_program.py"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(
    ("function", "record", "own"),
    [
        (rw.regress, FormulaKeywords, "shared_penalty"),
        (rw.regress_arrays, ArrayKeywords, "shared_penalty"),
        (rw.ratings, RatingsKeywords, "by"),
    ],
)
def test_the_overloads_know_every_keyword(function, record, own):
    parameters = inspect.signature(function).parameters.values()
    keywords = {each.name: each.annotation for each in parameters if each.kind is each.KEYWORD_ONLY}
    del keywords[own]
    assert keywords == typing.get_type_hints(record)


@pytest.mark.parametrize(
    ("function", "record", "only_in_python"),
    [(rw.ratings, RATINGS, {"covariances"}), (rw.inspect, INSPECT, set()), (rw.regress, REGRESS, set())],
)
def test_the_record_of_options_matches_the_signature(function, record, only_in_python):
    parameters = inspect.signature(function).parameters
    fitted = {option.keyword for option in record if option.use == "fit"}
    assert fitted | only_in_python == set(parameters) - {"data", "batch_rows", "scheduler"}
    read = {option.keyword for option in record if option.use == "read"}
    assert read <= set(inspect.signature(rw.read_table).parameters)
    for option in record:
        if option.use == "fit" and option.kind == "switch":
            assert parameters[option.keyword].default is False
        if option.choices and option.control:
            assert set(option.control.menu) <= {"", *option.choices}
        if "(default)" in option.help:
            assert parameters[option.keyword].default in (None, option.choices[0])


def test_each_literal_lists_what_exists():
    assert set(names.names_of(names.LinkName)) == set(LINKS) and set(names.names_of(names.Rule)) == set(RULES)
    assert set(names.names_of(plots.RegressionPlot)) == {*plots.PLOTS["regression"], *plots.PLOTS["classes"]}
    assert set(names.names_of(plots.RatingsPlot)) == set(plots.PLOTS["ratings"])
