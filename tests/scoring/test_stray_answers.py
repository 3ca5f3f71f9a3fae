"""Slips of the pen, and codes for no answer, among the scores."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import IDS, run

import ridgewise as rw

SAMPLES = Path(__file__).with_name("samples")


@pytest.mark.parametrize("batches", [(), ("--batch-rows", 30)])
@pytest.mark.parametrize(
    ("name", "place", "value"),
    [
        ("typo_55.csv", "55 in 'q0' (row 2 of typo_55.csv)", 55),
        ("codes.csv", "99 in 'flavour' (row 13 of codes.csv and 9", 99),
    ],
)
def test_the_warning_names_the_row_and_its_remedy_ends_it(name, place, value, batches):
    said = run("ratings", SAMPLES / name, *batches).stderr
    assert place in said and f"--missing {value}" in said.partition("Run:")[2]
    assert "Far outside" not in run("ratings", SAMPLES / name, "--missing", value, *batches).stderr


def answers(values):
    return pd.DataFrame({"evaluator": np.arange(len(values)) // 5, "object": np.arange(len(values)) % 5, "y": values})


def test_several_slips_and_one_that_another_item_allows():
    generator = np.random.default_rng(0)
    data = answers(generator.integers(1, 6, 200)).assign(z=generator.integers(0, 41, 200))
    data.loc[[7, 50], "y"] = 33, 55
    with pytest.warns(rw.RidgewiseWarning, match=r"33 in 'y' \(.* 7\); 55 in 'y' \(.* 50\).*missing=\['55'\]"):
        rw.ratings(data, items=["y", "z"], **IDS)


@pytest.mark.parametrize("draw", ["exponential", "standard_normal", "poisson"])
def test_long_tails_are_no_slips(draw):
    generator = np.random.default_rng(0)
    for _ in range(10):
        fit = rw.ratings(answers(getattr(generator, draw)(size=100)), items="y", method="means", **IDS)
        assert not fit.warnings


def test_a_slip_in_a_small_group_and_one_that_is_excluded():
    data = answers(np.random.default_rng(0).integers(1, 6, 60)).assign(group=lambda data: data["evaluator"] // 2)
    data.loc[3, "y"] = 55
    with pytest.warns(rw.RidgewiseWarning, match="55 in 'y'"):
        groups = rw.ratings(data, items="y", by="group", method="means", **IDS)
    assert [key for key in groups if groups[key].warnings] == ["0"]
    without, by_hand = (
        rw.ratings(rows, items="y", reverse="y", **IDS | more)
        for rows, more in ((data, {"exclude": [0]}), (data[5:], {}))
    )
    assert list(without.objects["estimate"]) == pytest.approx(list(by_hand.objects["estimate"]))


def test_the_heaviest_penalty_is_no_slip():
    values = np.random.default_rng(0).choice([0, 0.1, 1, 5], 60)
    assert not rw.ratings(answers(np.append(values, 25)), items="y", method="means", **IDS).warnings
