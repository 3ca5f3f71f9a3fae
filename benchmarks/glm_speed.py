"""Time of tuned logistic and Poisson fits at 50,000 × 100. Every contender gets standardised columns."""

import tempfile
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
from scipy.special import expit

import ridgewise as rw
from ridgewise.regression.glm import solver

from .common import collinear, extra_bytes, in_fresh_process, run_r, seconds, table

ROWS, COLUMNS = 50_000, 100
SOLVERS = ("lbfgs", "newton-cholesky", "newton-cg")


def problem(family):
    x, signal, generator = collinear(ROWS, COLUMNS)
    x = (x - x.mean(axis=0)) / x.std(axis=0)
    y = generator.binomial(1, expit(1.5 * signal)) if family == "binomial" else generator.poisson(np.exp(0.5 * signal))
    return x, y.astype(float)


def fitted(x, y, family):
    fit = rw.regress_arrays(x, y, family=family)
    return fit.terms, dict(fit.stats)


def memory_share(family):
    x, y = problem(family)
    fitted(x[:500], y[:500], family)
    return extra_bytes(lambda: fitted(x, y, family)) / x.nbytes


def measure(family):
    from glum import GeneralizedLinearRegressorCV
    from sklearn.linear_model import LogisticRegressionCV

    x, y = problem(family)
    ours = seconds(lambda: fitted(x, y, family))
    with mock.patch.object(solver, "summarise", wraps=solver.summarise) as passes:
        fitted(x, y, family)
    with tempfile.TemporaryDirectory() as folder:
        np.concatenate([x.ravel(), y]).tofile(path := Path(folder, "data"))
        in_r = run_r("glm_peers.R", path, ROWS, COLUMNS, family)
    alphas = list(np.logspace(4, -4, 20) / ROWS)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        glum = seconds(
            lambda: GeneralizedLinearRegressorCV(family=family, l1_ratio=0, alphas=alphas, cv=5).fit(x, y), 2
        )
        logistic = ""
        if family == "binomial":
            times = {
                name: seconds(
                    lambda name=name: LogisticRegressionCV(Cs=20, cv=5, solver=name, scoring="neg_log_loss").fit(x, y),
                    2,
                )
                for name in SOLVERS
            }
            fastest = min(times, key=times.get)
            logistic = f"{times[fastest] / ours:.1f} ({fastest})"
    return {
        "Tuned fit with `terms`, s": ours,
        "Weighted Gram products": passes.call_count,
        "Extra memory ÷ size of X": in_fresh_process(memory_share, family),
        "`LogisticRegressionCV`, fastest solver ÷ ours": logistic,
        "`mgcv::bam` ÷ ours": in_r["bam"] / ours,
        "glum's CV ÷ ours": glum / ours,
        "`cv.glmnet` ÷ ours": in_r["glmnet"] / ours,
    }


def run():
    columns = [measure("binomial"), measure("poisson")]
    return table(["", "Logistic", "Poisson"], [[name, *(column[name] for column in columns)] for name in columns[0]])
