"""Studies with more items than their objects or evaluators can relate to each other."""

import numpy as np
import pandas as pd
import pytest
from support import IDS, close, close_tables, shared

import ridgewise as rw
from benchmarks.coverage import survey
from benchmarks.item_coverage import panel_runs


def panel(objects=6, evaluators=10, items=20):
    return survey(np.random.default_rng(0), evaluators, objects, objects, items, 0.5, False)[0]


@pytest.mark.parametrize(
    ("sizes", "runs"),
    [
        ((6, 10, 8), 25),
        *(pytest.param(sizes, 100, marks=pytest.mark.slow) for sizes in [(6, 10, 20), (3, 8, 20), (20, 6, 4)]),
    ],
)
def test_intervals_cover(sizes, runs):
    """One REML of all the items covers about 73% of the overall scores in the larger of these."""
    found = panel_runs(*sizes, runs)
    means, errors = found.mean(axis=0), found.std(axis=0) / np.sqrt(runs)
    assert np.all((0.93 - 3 * errors <= means) & (means <= 0.97 + 3 * errors)), means


def test_the_overall_scores_error_is_that_of_the_mean_answer():
    data = panel()
    mean = data[list(IDS)].assign(mean=data.filter(like="item").mean(axis=1))
    together, alone = (rw.ratings(each, **IDS).objects.sort_index() for each in (data, mean))
    assert (together["std_error"] / alone["std_error"]).between(0.9, 1.15).all()


def test_an_items_spread_does_not_depend_on_the_others():
    data = pd.read_csv(shared("ratings/chocolates.csv"))
    together = rw.ratings(data, **IDS).items["object_sd"]
    alone = [rw.ratings(data, items=item, **IDS).items["object_sd"].iloc[0] for item in together.index]
    close(together, alone, 0.02)


def test_turning_an_item_round_changes_no_other():
    data = panel(items=8)
    fit, turned = (
        rw.ratings(each, items="item*", **IDS).scores for each in (data, data.assign(item3=9 - 4 * data["item3"]))
    )
    close_tables(turned[turned["item"] != "item3"], fit[fit["item"] != "item3"], 1e-4)


def test_one_reml_of_all_items_is_warned_of():
    with pytest.warns(rw.RidgewiseWarning, match="too small for one REML of all 6 items.*itemwise"):
        rw.ratings(panel(items=6), algorithm="reml", **IDS)


def test_a_saved_fit_compares_as_it_did(tmp_path):
    fit = rw.ratings(panel(items=8), **IDS)
    close_tables(rw.load(fit.save(tmp_path / "a.rw")).compare(0, 1), fit.compare(0, 1))
