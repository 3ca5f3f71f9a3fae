"""What a program can see of ridgewise, as plain data. ``python tests/interface.py FILE`` records a release."""

import inspect
import json
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import typer
from support import EXAMPLES, IDS, R_TERMS, REFERENCE, run

import ridgewise as rw
from ridgewise import sklearn
from ridgewise.app.routes import make_app
from ridgewise.cli.main import app
from ridgewise.report.plots import PLOTS

_ROWS = 4  # of each table, spread evenly


def _arguments(function):
    parameters = list(inspect.signature(function).parameters.values())
    return {
        each.name: {
            "place": None if each.kind is each.KEYWORD_ONLY else place,
            "default": "required" if each.default is each.empty else repr(each.default),
        }
        for place, each in enumerate(parameters)
    }


def _member(owner, name):
    member = inspect.getattr_static(owner, name)
    return _arguments(member) if inspect.isfunction(member) else {}


def names():
    found = {}
    for module in (rw, sklearn):
        for name in set(module.__all__) - {"__version__", "RidgewiseError", "RidgewiseWarning"}:
            value = getattr(module, name)
            if not inspect.isclass(value):
                found[name] = _arguments(value)
                continue
            ours = [kind for kind in value.__mro__ if kind.__module__.startswith("ridgewise")]
            members = {member for kind in ours for member in vars(kind) if not member.startswith(("_", "set_"))}
            found[name] = {member: _member(value, member) for member in members}
            if "Result" not in name:  # results are made for the user, never by them
                found[name]["__init__"] = _arguments(value)
    return found


def flags():
    return {
        name: {
            flag: {"takes_value": not getattr(each, "is_flag", False), "required": each.required}
            for each in command.params
            for flag in each.opts
        }
        for name, command in typer.main.get_command(app).commands.items()
    }


def routes():
    (mount,) = make_app("token", None, None).routes
    return {each.path: dict.fromkeys(getattr(each, "methods", ()), True) for each in mount.routes}


def _plain(value):
    if isinstance(value, pd.DataFrame):
        rows = value.iloc[np.unique(np.linspace(0, len(value) - 1, _ROWS).astype(int))] if len(value) else value
        columns = {str(name): _plain(column.tolist()) for name, column in rows.items()}
        return {"length": len(value), "index": list(map(str, rows.index)), "columns": columns}
    if hasattr(value, "items"):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return list(map(_plain, value))
    if isinstance(value, float | np.floating):
        return float(f"{value:.10g}") if np.isfinite(value) else repr(float(value))
    return value.item() if isinstance(value, np.generic) else value


def _shown(result):
    found = {"stats": result.stats}
    for name, _ in inspect.getmembers(type(result), lambda member: isinstance(member, property)):
        try:
            found[name] = getattr(result, name) if name != "notes" else {}
        except rw.RidgewiseError:  # this kind of fit has no such table
            continue
    with tempfile.TemporaryDirectory() as folder:
        files = sorted(result.export(folder).iterdir())
        found["export"] = {path.name: dict.fromkeys(pd.read_csv(path).columns, True) for path in files}
    return found


def _regression(formula, **options):
    data = pd.read_csv(REFERENCE / "data.csv")
    fit = rw.regress(formula, data, **options)
    return _shown(fit) | {"predict": fit.predict(data, interval="confidence"), "point": fit.predict(data)[:_ROWS]}


def _ratings(data, **options):
    fit = rw.ratings(data, **IDS | options)
    found = _shown(fit) | {"compare": fit.compare(*fit.objects.index[[0, -1]]), "needed": fit.ratings_needed(0.1)}
    return found | {str(kind): fit.predict(data, interval=kind) for kind in (None, "confidence", "prediction")}


def _tasting():
    return pd.read_csv(EXAMPLES / "simulated_survey.csv").rename(columns={"panelist": "evaluator", "product": "object"})


def _weighted():
    data = _tasting()
    return data.assign(w=1 + data["evaluator"].str[1:].astype(int) % 3)


def _crowd():
    data = rw.simulate_ratings(600, 40, 4, 3, rho=0.3, effect_variance=0.05, seed=1).data
    return data.assign(item2=data["item2"].mask(data.index % 11 == 0))


def _models(*items, **options):
    data = pd.read_csv(EXAMPLES / "simulated_models.csv").rename(columns={"rater": "evaluator", "model": "object"})
    return _ratings(data, items=list(items) or ["helpfulness", "accuracy", "fluency"], facets="prompt", **options)


def _without_raters():
    data = pd.read_csv(EXAMPLES / "simulated_models.csv").drop(columns=["rater", "position"])
    fit = rw.ratings(data, object="model", facets="prompt", items="accuracy")
    return {name: getattr(fit, name) for name in ("scores", "objects", "pairs")} | {
        "evaluators": dict.fromkeys(fit.evaluators.columns, True),
        "stats": dict.fromkeys(fit.stats, True),
        "predict": fit.predict(data, interval="prediction"),
    }


def _groups():
    fits = rw.ratings(_weighted(), by="w", items="aroma", **IDS)
    return {"objects": fits.objects, "compare": fits.compare(*fits.keys()[:2])}


def _classes(family):
    data = pd.read_csv(REFERENCE / "ordinal.csv")
    fit = rw.regress("y ~ a + b + g", data, family=family)
    return _shown(fit) | {"predict": fit.predict(data, interval="confidence")}


def _estimator(kind, response):
    data = pd.read_csv(REFERENCE / "data.csv")
    fitted = kind().fit(data.loc[:, "x1":"x6"], data[response])
    return {name: np.ravel(getattr(fitted, name)) for name in ("coef_", "intercept_", "penalty_")}


def _printed(*arguments):
    content = json.loads(run(*arguments, "--json").stdout)
    return {
        name: part[0] if part and isinstance(part, list) else part for name, part in content.items() if name != "notes"
    }


_SWAPPED = {"evaluator": "object", "object": "evaluator"}
PROGRAMS = {
    "ridge": lambda: _regression(f"y ~ {R_TERMS}"),
    "pcr": lambda: _regression(f"y ~ {R_TERMS}", method="pcr", weights="w"),
    "categories": lambda: _regression("y ~ log(w) + x1 * C(object)", tune="gcv", unpenalized="x1"),
    "binomial": lambda: _regression(f"event ~ {R_TERMS}", family="binomial"),
    "poisson": lambda: _regression("count ~ x1 + x2", family="poisson", method="one-step", offset="log(w)"),
    "one_step": lambda: rw.one_step([1.0, -2.0], covariance=[[1.0, 0.5], [0.5, 2.0]]).terms,
    "regressor": lambda: _estimator(sklearn.ShrinkageRegressor, "y"),
    "classifier": lambda: _estimator(sklearn.ShrinkageClassifier, "event"),
    "pooled": lambda: _ratings(_tasting()),
    "pooled, weighted": lambda: _ratings(_weighted(), weights="w", reverse="body"),
    "pooled, many objects": lambda: _ratings(_tasting(), **_SWAPPED),
    "moments": lambda: _ratings(_crowd(), algorithm="moments"),
    "moments, many objects": lambda: _ratings(_crowd(), algorithm="moments", **_SWAPPED),
    "moments, weighted": lambda: _ratings(_weighted(), weights="w", algorithm="moments"),
    "facets": lambda: _models(),
    "facets, one item": lambda: _models("accuracy", covariates="position"),
    "facets, itemwise": lambda: _models(algorithm="itemwise"),
    "facets, moments": lambda: _models(algorithm="moments"),
    "no raters": _without_raters,
    "groups": _groups,
    "robust": lambda: _ratings(_tasting(), method="robust"),
    "robust, facets": lambda: _models(method="robust"),
    "adaptive": lambda: _regression(f"y ~ {R_TERMS}", method="adaptive"),
    "gamma": lambda: _regression("w ~ x1 + x2 + x3", family="gamma", tune="gcv"),
    "negative binomial": lambda: _regression(f"count ~ {R_TERMS}", family="negative-binomial", tune="loo"),
    "multinomial": lambda: _classes("multinomial"),
    "ordinal": lambda: _classes("ordinal"),
    "inspect": lambda: {"rows": (found := rw.inspect(EXAMPLES / "simulated_survey.csv")).rows, "flags": found.flags},
    "gmanova": lambda: _ratings(_tasting(), method="gmanova"),
    "means": lambda: _ratings(_tasting(), method="means"),
    "compare_ratings": lambda: rw.compare_ratings(_tasting(), repeats=2, **IDS).drop("robust"),
    "design": lambda: rw.design(9, 6, 3, seed=1),
    "simulate_ratings": lambda: vars(rw.simulate_ratings(20, 4, 2, 2, seed=1)),
    "regress --json": lambda: _printed("regress", EXAMPLES / "ahn.csv", "Y ~ ."),
    "ratings --json": lambda: _printed(
        "ratings", EXAMPLES / "simulated_survey.csv", "--evaluator", "panelist", "--object", "product", "--margin", 0.1
    ),
}
PARTS = {
    "names": names,
    "flags": flags,
    "routes": routes,
    "plots": lambda: {kind: dict.fromkeys(plots, True) for kind, plots in PLOTS.items()},
    **PROGRAMS,
}


def observed(part):
    return _plain(PARTS[part]())


if __name__ == "__main__":
    lines = [f"{json.dumps(part)}: {json.dumps(observed(part), sort_keys=True)}" for part in PARTS]
    Path(sys.argv[1]).write_text("{\n" + ",\n".join(lines) + "\n}\n")
