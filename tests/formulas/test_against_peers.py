"""Formulas mean what they mean in R and in patsy, or else there is a refusal or a warning."""

import json
import warnings
from collections import Counter

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from drawn_formulas import FORMULAS
from support import REFERENCE, close

import ridgewise as rw

IN_R = json.loads((REFERENCE / "formulas.json").read_text())
DATA = pd.read_csv(REFERENCE / "formulas.csv", dtype={"digits": str})


def summed_up(fitted, used, rss):
    return [used.sum(), rss, *np.where(used, fitted, np.nan)[:12]]


def ours(formula):
    with warnings.catch_warnings(action="ignore", category=rw.RidgewiseWarning):
        try:
            fit = rw.regress(formula, DATA, method="ols")
        except rw.RidgewiseError:
            return "refused"
    if any("exactly collinear" not in warning for warning in fit.warnings):  # that leaves fitted values as they are
        return "warned"
    return summed_up(fit.predict(DATA), fit.cases["residual"].notna(), fit.stats["rss"])


def by_statsmodels(formula):
    """patsy has no ns, and its transforms that learn from the data fail on a missing value."""
    try:
        with warnings.catch_warnings(action="ignore"):
            fit = smf.ols(formula, DATA).fit()
    except Exception:
        return None
    fitted = fit.fittedvalues.reindex(DATA.index)
    return summed_up(fitted, fitted.notna(), fit.ssr)


def agree(first, second):
    first, second = np.array(first, dtype=float), np.array(second, dtype=float)
    return first[0] == second[0] and np.allclose(first, second, 1e-6, 1e-7, equal_nan=True)


@pytest.mark.slow
def test_random_formulas():
    outcomes = Counter()
    for in_r, in_python in FORMULAS:
        r, peer = IN_R["drawn"][in_r], by_statsmodels(in_python)
        r = [r["n"], r["rss"], *r["fitted"]]
        peers_agree = peer is not None and agree(peer, r)
        for formula in (in_r, in_python) if peers_agree else (in_r,):
            if not isinstance(found := ours(formula), str):
                # Where a numeric factor is only part of an earlier term, R may drop a column that it needs.
                is_fuller = peer is not None and peer[1] < r[1] and agree(found, peer)
                assert agree(found, r) or is_fuller, formula
                found = (
                    "agrees with both" if peers_agree else "agrees with R" if agree(found, r) else "with statsmodels"
                )
            outcomes[found] += 1
    assert outcomes["agrees with both"] > 80 and outcomes["agrees with R"] > 50 and not outcomes["refused"], outcomes


@pytest.mark.parametrize("formula", IN_R["cars"])
@pytest.mark.filterwarnings("ignore:In .* far outside")
def test_coefficients_and_far_predictions(formula):
    fit, expected = rw.regress(formula, REFERENCE / "mtcars.csv", method="ols"), IN_R["cars"][formula]
    close(fit.terms["estimate"], expected["coefficients"], 1e-8)
    close(fit.predict(pd.DataFrame({"wt": [0.5, 3, 8], "cyl": 6, "am": 1, "hp": 100})), expected["far"], 1e-8)
