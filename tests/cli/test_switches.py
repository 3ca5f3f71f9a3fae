import numpy as np
import pytest

import ridgewise as rw


def test_text_is_refused_for_a_switch(tasting, ahn):
    with pytest.raises(rw.RidgewiseError, match="lower_is_better must be True or False, not 'no'"):
        rw.ratings(tasting, lower_is_better="no")
    with pytest.raises(rw.RidgewiseError, match="intercept must be True or False"):
        rw.regress("Y ~ .", ahn, intercept="False")
    for value in (1, np.True_, 0, None):
        assert rw.ratings(tasting, evaluator="evaluator", lower_is_better=value).stats["lower_is_better"] == bool(value)
