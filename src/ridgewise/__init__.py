"""Shrinkage estimation that tunes itself and shows its work."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from .errors import RidgewiseError
from .version import __version__

if _TYPE_CHECKING:
    from .api.external import one_step
    from .api.loading import load
    from .api.planning import Simulation, compare_ratings, design, simulate_ratings
    from .api.questionnaires import ratings
    from .api.ratings_result import RatingsResult
    from .api.reading import read_table
    from .api.regression import regress, regress_arrays
    from .api.regression_result import RegressionResult
    from .api.result_set import ResultSet
    from .linear.rules import DegreesOfFreedom, Displacement, Radius

__all__ = [
    "DegreesOfFreedom",
    "Displacement",
    "Radius",
    "RatingsResult",
    "RegressionResult",
    "ResultSet",
    "RidgewiseError",
    "Simulation",
    "__version__",
    "compare_ratings",
    "design",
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
    "api.external": ["one_step"],
    "api.loading": ["load"],
    "api.planning": ["Simulation", "compare_ratings", "design", "simulate_ratings"],
    "api.questionnaires": ["ratings"],
    "api.ratings_result": ["RatingsResult"],
    "api.reading": ["read_table"],
    "api.regression": ["regress", "regress_arrays"],
    "api.regression_result": ["RegressionResult"],
    "api.result_set": ["ResultSet"],
    "linear.rules": ["DegreesOfFreedom", "Displacement", "Radius"],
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
