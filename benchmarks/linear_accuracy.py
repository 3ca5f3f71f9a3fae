"""Held-out error of each criterion on real data, against scikit-learn's RidgeCV."""

import numpy as np
from fastridge import RidgeEM
from sklearn.linear_model import RidgeCV
from sklearn.preprocessing import StandardScaler

import ridgewise as rw

from .common import geometric_mean, table
from .real_data import LINEAR, load, with_products

TUNES = ("auto", "aicc", "reml", "gcv", "loo")
SETTINGS = ("small", "large", "wide")
SPLITS = 20


def tasks():
    """Yield each data set three times: with 25 training rows, with three quarters, and with p > n."""
    for entry in LINEAR:
        x, y = load(*entry)
        wide = x if x.shape[1] >= 40 else with_products(x)
        yield entry[1], "small", x, y, min(25, int(0.6 * len(y)))
        yield entry[1], "large", x, y, min(2000, int(0.75 * len(y)))
        yield entry[1], "wide", wide, y, min(wide.shape[1] // 2, int(0.6 * len(y)), 100)


def splits(x, y, size, seed):
    generator = np.random.default_rng(seed)
    for _ in range(SPLITS):
        train, test = np.split(generator.permutation(len(y)), [size])
        varies = np.ptp(x[train], axis=0) > 0
        yield x[train][:, varies], y[train], x[test][:, varies], y[test]


def predictions(x, y, new):
    scaler = StandardScaler().fit(x)
    found = {"RidgeCV": RidgeCV(np.logspace(-6, 6, 100)).fit(scaler.transform(x), y).predict(scaler.transform(new))}
    found["fastridge"] = RidgeEM().fit(x, y).predict(new)
    return found | {tune: rw.regress_arrays(x, y, tune=tune).predict(new) for tune in TUNES}


def run():
    ratios = {}
    for name, setting, x, y, size in tasks():
        errors = {}
        # The rule behind auto was chosen on the splits of seed 0, so these are new to it.
        for train_x, train_y, test_x, test_y in splits(x, y, size, seed=1):
            for method, predicted in predictions(train_x, train_y, test_x).items():
                errors[method] = errors.get(method, 0.0) + np.mean((predicted - test_y) ** 2)
        ratios[name, setting] = {method: error / errors["RidgeCV"] for method, error in errors.items()}
    rows = []
    for method in (*TUNES, "fastridge"):
        own = {task: each[method] for task, each in ratios.items()}
        parts = [geometric_mean([r for (_, s), r in own.items() if s == setting]) for setting in SETTINGS]
        worst = max(own, key=own.get)
        overall, median = geometric_mean(list(own.values())), float(np.median(list(own.values())))
        rows.append([method, overall, *parts, median, f"{own[worst]:.2f} ({', '.join(worst)})"])
    return table(
        ["Error ÷ RidgeCV's", f"All {len(ratios)} tasks", "Small", "Large", "p > n", "Median", "Worst task"], rows
    )
