"""A saved model's warnings are still data, so that each door can word their remedies."""

import numpy as np
import pytest

import ridgewise as rw


@pytest.mark.parametrize(("family", "code"), [("poisson", "overdispersion"), ("multinomial", "many-classes")])
def test_a_saved_warning_keeps_its_remedies(family, code, tmp_path):
    generator = np.random.default_rng(0)
    with pytest.warns(rw.RidgewiseWarning):
        fit = rw.regress_arrays(generator.standard_normal(16), generator.permutation(16) ** 2, family=family, penalty=1)
    (before,), (after,) = fit._tables.warnings, rw.load(fit.save(tmp_path / "a.rw"))._tables.warnings
    assert (type(after), after.code, after.facts) == (type(before), code, before.facts)
    assert after.remedies == before.remedies and len(after.remedies) == 2
