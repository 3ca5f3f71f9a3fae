"""Time and memory of the pooled model: on real files against lme4, and on large simulated surveys."""

import time

import pandas as pd

import ridgewise as rw

from .common import RATINGS, Skip, in_fresh_process, resident_bytes, run_r, seconds, table

# evaluators, objects, objects each, and whether the two roles are then swapped
LARGE = [
    (100_000, 1_000, 10, False),
    (100_000, 10_000, 10, False),
    (1_000_000, 10_000, 10, False),
    (100_000, 1_000, 10, True),
]


def scored(data, swapped=False):
    roles = ("object", "evaluator") if swapped else ("evaluator", "object")
    fit = rw.ratings(data, evaluator=roles[0], object=roles[1], items=list(data.columns[2:]))
    return fit.scores, fit.stats


def large_fit(evaluators, objects, load, swapped):
    scored(rw.simulate_ratings().data)  # imports
    data = rw.simulate_ratings(evaluators, objects, load, 5, rho=0.3, effect_variance=0.05).data
    times = []
    for _ in range(2):
        start = time.perf_counter()
        algorithm = scored(data, swapped)[1]["algorithm"]
        times.append(time.perf_counter() - start)
    return min(times), resident_bytes() / 1e9, algorithm


def real_files():
    if not RATINGS.is_dir():
        raise Skip("needs the real questionnaires; set RIDGEWISE_DATA")
    lme4, rows = run_r("lme4_peer.R", RATINGS / "insteval.csv"), []
    for path in sorted(RATINGS.glob("*.csv")):
        data = pd.read_csv(path)
        ours, swapped = (seconds(lambda data=data, swap=swap: scored(data, swap), 3) for swap in (False, True))
        ratios = [took / ours if path.stem == "insteval" else "" for took in lme4.values()]
        rows.append([path.stem, scored(data)[1]["algorithm"], ours, swapped, *ratios])
    peers = [f"lme4, {name} ÷ ours" for name in lme4]
    return table(["Fit with `scores`", "Algorithm", "s", "Roles swapped, s", *peers], rows)


def large_surveys():
    rows = []
    for evaluators, objects, load, swapped in LARGE:
        took, peak, algorithm = in_fresh_process(large_fit, evaluators, objects, load, swapped)
        sizes = (objects, evaluators) if swapped else (evaluators, objects)
        rows.append([evaluators * load, *sizes, algorithm, took, took / rows[0][4] if rows else 1.0, peak])
    return table(
        ["Rows of 5 items", "Evaluators", "Objects", "Algorithm", "s", "÷ the first", "Peak GB, with the data"], rows
    )
