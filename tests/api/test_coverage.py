"""Short runs of the coverage simulations. The benchmark makes longer ones, in more settings."""

import numpy as np
import pytest
from support import IDS

import ridgewise as rw
from benchmarks.coverage import regression_coverage, survey, survey_coverage
from benchmarks.facet_coverage import Study, covered


def check_within(runs, low, high):
    """The bounds are those of the long runs, widened by three standard errors of this short one."""
    means, errors = runs.mean(axis=0), runs.std(axis=0) / np.sqrt(len(runs))
    assert np.all(errors < 0.015) and np.all((low - 3 * errors <= means) & (means <= high + 3 * errors)), means


@pytest.mark.parametrize(
    "setting",
    [
        pytest.param(("gaussian", 200, 30, 0.3), marks=pytest.mark.slow),
        ("gaussian", 200, 30, 0.05),
        pytest.param(("binomial", 300, 15, 0.4), marks=pytest.mark.slow),
        pytest.param(("poisson", 200, 15, 0.15), marks=pytest.mark.slow),
    ],
)
def test_regression_intervals(setting):
    generator = np.random.default_rng(0)
    runs = np.array([regression_coverage(generator, *setting) for _ in range(300)])
    check_within(runs[:, ~np.isnan(runs[0])], 0.925, 0.96)


@pytest.mark.parametrize(("setting", "runs"), [((40, 8, 3, 4, 0.5, True), 150), ((150, 100, 3, 2, 0.5, False), 40)])
@pytest.mark.slow
def test_score_intervals(setting, runs):
    generator, found = np.random.default_rng(0), []
    for _ in range(runs):
        data, truth = survey(generator, *setting)
        found.append(survey_coverage(rw.ratings(data, **IDS), truth, generator))
    check_within(np.array(found), 0.94, 0.96)


@pytest.mark.parametrize(
    ("study", "with_facet"), [(Study(12, 8, 20, 3), True), (Study(12, 2, 10, 10, 1, 0.0, 0.6), False)]
)
@pytest.mark.slow
def test_intervals_with_prompts_and_repeats(study, with_facet):
    """Without these terms, coverage is under 88%."""
    generator = np.random.default_rng(0)
    runs = np.array([covered(study, generator, with_facet) for _ in range(100)])
    check_within(runs, 0.94, 0.96)
