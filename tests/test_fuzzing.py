"""A short run of each fuzzer. The benchmark makes the long one, on other seeds."""

import pytest

from benchmarks.fuzzing import FUZZERS, attempt

FORMULAS, TABLES, MODELS = FUZZERS
QUICK = [(FORMULAS, 600), (TABLES, 100), (MODELS, 20)]
SLOW = [pytest.param(*case, marks=pytest.mark.slow) for case in [(TABLES, 400), (MODELS, 80)]]


@pytest.mark.parametrize(("name", "count"), QUICK + SLOW)
def test_only_results_and_clear_errors(name, count, tmp_path):
    accepted = sum(attempt(FUZZERS[name], seed, tmp_path) for seed in range(count))
    assert count / 20 < accepted < count
