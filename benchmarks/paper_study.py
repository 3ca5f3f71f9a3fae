"""The simulation study of Umezu and others (2016): C_p against cross-validation, with the pooled model beside them."""

import time
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from multiprocessing import get_context

import numpy as np
from threadpoolctl import threadpool_limits

import ridgewise as rw

from .common import table

DESIGNS = [(10, 3, 2), (10, 5, 4), (10, 5, 8), (30, 3, 2), (30, 5, 4), (30, 10, 4), (60, 5, 4), (60, 5, 8), (100, 5, 4)]
RUNS, TEST_EVALUATORS = 50, 1000
IDS = {"evaluator": "evaluator", "object": "object"}


def one_run(evaluators, design, rho, seed):
    simulated = rw.simulate_ratings(evaluators + TEST_EVALUATORS, *design, rho=rho, seed=seed)
    is_train = simulated.data["evaluator"] <= evaluators
    train, test, found = simulated.data[is_train], simulated.data[~is_train], {}
    for name in ("cp", "cv", "pooled"):
        start = time.perf_counter()
        fit = rw.ratings(train, **IDS, **({} if name == "pooled" else {"method": "gmanova", "rho": rho, "tune": name}))
        found[f"{name} time"] = time.perf_counter() - start
        scores = fit.predict(simulated.truth.index.to_frame())
        found[f"{name} cells"] = np.mean((scores.to_numpy() - simulated.truth.to_numpy()) ** 2)
        if name != "pooled":
            found[name] = fit.prediction_error(test)
    return found


def one_setting(setting):
    evaluators, rho, design = setting
    with threadpool_limits(1):
        runs = [one_run(evaluators, design, rho, seed) for seed in range(RUNS)]
    mean = {name: float(np.mean([run[name] for run in runs])) for name in runs[0]}
    gap = 1000 * np.array([run["cv"] - run["cp"] for run in runs])
    return [
        *(evaluators, f"{rho:g}", ", ".join(map(str, design)), f"{mean['cp']:.3f}"),
        f"{gap.mean():+.2f} ± {gap.std(ddof=1) / np.sqrt(RUNS):.2f}",
        *(mean["cv time"] / mean["cp time"], 1000 * mean["cp cells"], mean["pooled cells"] / mean["cp cells"]),
    ]


def run():
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
        rows = list(pool.map(one_setting, product((500, 1000), (0.0, 0.5), DESIGNS)))
    header = ["N", "ρ", "J, M, K", "Error (16), C_p", "CV less C_p, × 1000", "Time, CV ÷ C_p"]
    return table([*header, "Cell MSE × 1000, C_p", "Cell MSE, pooled ÷ C_p"], rows)
