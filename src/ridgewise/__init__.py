"""Shrinkage estimation that tunes itself and shows its work."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from .errors import RidgewiseError, RidgewiseWarning
from .version import __version__

if _TYPE_CHECKING:
    from .api.inspecting import inspect
    from .api.load import load
    from .api.one_step import one_step
    from .api.planning import Simulation, compare_ratings, design, simulate_ratings
    from .api.ratings import ratings
    from .api.read_table import read_table
    from .api.regression import regress, regress_arrays
    from .layouts.layout import Layout
    from .regression.linear.rules import DegreesOfFreedom, Displacement, Radius
    from .results.inspection import Inspection
    from .results.ratings import RatingsResult
    from .results.regression import RegressionResult
    from .results.result_set import ResultSet

__all__ = [
    "DegreesOfFreedom",
    "Displacement",
    "Inspection",
    "Layout",
    "Radius",
    "RatingsResult",
    "RegressionResult",
    "ResultSet",
    "RidgewiseError",
    "RidgewiseWarning",
    "Simulation",
    "__version__",
    "compare_ratings",
    "design",
    "inspect",
    "load",
    "one_step",
    "ratings",
    "read_table",
    "regress",
    "regress_arrays",
    "simulate_ratings",
]

# Names load on first use, so that the command line starts without NumPy or pandas.
_HOMES = {
    "api.inspecting": ["inspect"],
    "layouts.layout": ["Layout"],
    "results.inspection": ["Inspection"],
    "api.one_step": ["one_step"],
    "api.load": ["load"],
    "api.planning": ["Simulation", "compare_ratings", "design", "simulate_ratings"],
    "api.ratings": ["ratings"],
    "results.ratings": ["RatingsResult"],
    "api.read_table": ["read_table"],
    "api.regression": ["regress", "regress_arrays"],
    "results.regression": ["RegressionResult"],
    "results.result_set": ["ResultSet"],
    "regression.linear.rules": ["DegreesOfFreedom", "Displacement", "Radius"],
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(_import_module(f".{module}", __name__), name)
    if name == "sklearn":
        return _import_module(".sklearn", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
