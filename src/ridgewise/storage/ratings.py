"""What a saved fit of ratings holds. docs/files.md lists the keys."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from ..files.options import as_tuple
from ..formulas.encoding import Encoding
from ..frames.origin import Origin
from ..layouts.layout import Layout, Roles
from ..layouts.scales import checked_labels
from ..numerics.arrays import Array
from ..scoring.cells import Cells
from ..scoring.components import no_covariates_table
from ..scoring.estimate import Estimate
from ..scoring.gmanova.fit import Gmanova, GmanovaOptions
from ..scoring.means import Means
from ..scoring.objects import View
from ..scoring.pooled.covariates import NO_COVARIATES, CovariateMap
from ..scoring.pooled.estimation import Parameters
from ..scoring.pooled.fit import Pooled
from ..scoring.pooled.items import ItemMap
from ..scoring.robust.fit import Robust
from ..scoring.robust.habits import Habits
from .regression import read_encoding, with_reading, write_encoding, write_reading
from .schema import Schema, Stored

TABLES = (
    "scores",
    "objects",
    "items",
    "evaluators",
    "effects",
    "interactions",
    "leaders",
    "surface",
    "covariates",
    "doubling",
)

_CELLS = Schema(
    Cells,
    "evaluators objects observed evaluator object pattern count mean scatter_evaluator scatter_pattern scatter weights"
    " facets covariates has_evaluators",
)
_ROLES = Schema(Roles, "evaluator object item score wide by facets")
_VIEW = Schema(View, "items weights constant level lower_is_better")
_ITEMS = Schema(ItemMap, "origin loadings")
_POOLED = Schema(Parameters, "roots algorithm solver converged share_a_correlation")
_COVARIATES = Schema(CovariateMap, "names kept of_objects centre scale at_scores")
_HABITS = Schema(Habits, "attentive scale scale_variance noise gain weight strength spread usual_noise coefficients")
_LAYOUT = Schema(Layout, "tool unpack fill_down wide columns evaluator object items")  # the steps that make the ids
_GMANOVA = Schema(GmanovaOptions, "xi tune folds")


@dataclass(frozen=True)
class SavedRatings:
    stats: Stored
    notes: list[str]
    warnings: list[str]
    tables: dict[str, pd.DataFrame]
    covariances: dict[str, pd.DataFrame]
    facets: dict[str, pd.DataFrame]
    roles: Roles
    encoding: Encoding | None
    view: Callable[[], View]  # the estimate is made again only if it is needed
    ranges: Array | None
    profile: bool
    origin: Origin
    layout: Layout | None


def _parameters(estimate: Estimate) -> Stored:
    if isinstance(estimate, Gmanova):
        return _GMANOVA.write(estimate.options) | {"rho": estimate.rho, "penalty": np.array(estimate.penalty)}
    if isinstance(estimate, Pooled):
        own = {"covariates": _COVARIATES.write(estimate.covariates), "effects": estimate.effects}
        if isinstance(estimate, Robust):
            own |= {
                "habits": _HABITS.write(estimate.habits),
                "distances": estimate.distances,
                "ranges": estimate.ranges,
            }
        return _ITEMS.write(estimate.learnt.items) | _POOLED.write(estimate.learnt) | own
    return {}


def _view(method: str, cells: Cells, parameters: Stored, view: Stored) -> View:
    estimate: Estimate
    if method in ("pooled", "robust"):
        learnt = _POOLED.read(parameters, items=_ITEMS.read(parameters))
        common = cells, view["items"], learnt, _COVARIATES.read(parameters["covariates"])
        if method == "pooled":
            estimate = Pooled(*common)
        else:
            estimate = Robust(
                *common, _HABITS.read(parameters["habits"]), parameters["distances"], parameters["ranges"]
            )
        if parameters["effects"] is not None:
            estimate.effects = parameters["effects"]
    elif method == "gmanova":
        options = _GMANOVA.read(parameters, rho=parameters["rho"], penalty=tuple(parameters["penalty"].tolist()))
        estimate = Gmanova(cells, options)
    else:
        estimate = Means(cells)
    return _VIEW.read(view, estimate=estimate)


def write_ratings(saved: SavedRatings) -> Stored:
    roles, view = saved.roles, saved.view()
    estimate = view.estimate
    return {
        "stats": saved.stats,
        "notes": saved.notes,
        "warnings": saved.warnings,
        "profile": saved.profile,
        "ranges": saved.ranges,
        "tables": saved.tables,
        "covariances": saved.covariances,
        "facets": saved.facets,
        "model": {
            "method": estimate.method,
            "cells": _CELLS.write(estimate.given if isinstance(estimate, Gmanova) else estimate.cells),
            "parameters": _parameters(estimate),
            "view": _VIEW.write(view),
        },
        "roles": _ROLES.write(roles)
        | {"labels": checked_labels(roles.labels), "missing": list(map(str, as_tuple(roles.missing)))},
        "encoding": None if saved.encoding is None else write_encoding(saved.encoding),
        "reading": write_reading(saved.origin),
        "layout": None if saved.layout is None else _LAYOUT.write(saved.layout),
    }


def _from_version_1(stored: Stored) -> Stored:
    """Version 1 knew two terms, even where ratings were repeated, and kept their roots among the parameters."""
    model, parameters = stored["model"], stored["model"]["parameters"]
    if model["method"] == "pooled":
        roots = {name: parameters[name] for name in ("object", "evaluator", "residual")}
        parameters = parameters | {"roots": roots, "covariates": _COVARIATES.write(NO_COVARIATES), "effects": None}
    return {
        **stored,
        "tables": stored["tables"] | {"covariates": no_covariates_table(), "doubling": pd.DataFrame()},
        "warnings": [],
        "facets": {},
        "model": model | {"cells": model["cells"] | {"facets": {}, "covariates": None}, "parameters": parameters},
        "roles": stored["roles"] | {"facets": []},
        "encoding": None,
    }


def _from_version_2(stored: Stored) -> Stored:
    """In version 2, every study had evaluators, high was good, and each two items had a correlation of their own."""
    model, high_is_good = stored["model"], {"lower_is_better": False}
    model = model | {"cells": model["cells"] | {"has_evaluators": True}, "view": model["view"] | high_is_good}
    model["parameters"] = model["parameters"] | {"share_a_correlation": False}
    return stored | {"stats": stored["stats"] | high_is_good, "model": model}


def read_ratings(stored: Stored, version: int) -> SavedRatings:
    if version < 2:
        stored = _from_version_1(stored)
    if version < 3:
        stored = _from_version_2(stored)
    roles, model = stored["roles"], stored["model"]
    return SavedRatings(
        stored["stats"],
        stored["notes"],
        stored["warnings"],
        {name: table for name, table in stored["tables"].items() if name in (*TABLES, "shares")},
        stored["covariances"],
        stored["facets"],
        _ROLES.read(roles, labels=roles["labels"], missing=roles["missing"]),
        None if stored["encoding"] is None else read_encoding(stored["encoding"]),
        partial(_view, model["method"], _CELLS.read(model["cells"]), model["parameters"], model["view"]),
        stored.get("ranges"),
        stored.get("profile", False),
        with_reading(Origin(), stored),
        _LAYOUT.read(stored["layout"]) if stored.get("layout") else None,
    )
