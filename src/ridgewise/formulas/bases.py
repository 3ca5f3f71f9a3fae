"""The transforms that learn something from the data: centring, polynomials and splines."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import limits
from ..errors import RidgewiseError, check_count
from ..numerics.arrays import Array
from ..numerics.moments import Moments, moments_of
from .trees import Tree

Settings = dict[str, Any]  # a transform's parameters by name, as the formula gives them
State = dict[str, Any]  # what it learnt from the data, as JSON

# The parameters of each, after the column.
STATEFUL = {
    "center": (),
    "scale": (),
    "standardize": (),
    "poly": ("degree", "raw"),
    "bs": ("df", "knots", "degree"),
    "cr": ("df", "knots"),
    "ns": ("df", "knots"),
}


def settings_of(tree: Tree) -> Settings:
    """Return a transform's parameters, checked. Older trees hold them by position."""
    _, name, arguments, keywords = tree
    given = dict(zip(STATEFUL[name], (node[1] for node in arguments[1:]), strict=False)) | keywords
    settings = {key: value for key, value in given.items() if value is not None}
    for size in {"degree", "df"} & set(settings):
        settings[size] = check_count(f"The {size} of {name}", settings[size], int(name != "bs" or size == "df"))
        limits.check_limit(f"The {size} of {name}", settings[size], limits.BASIS, "Use a smaller one.")
    if settings.get("raw", False) not in (True, False):
        raise RidgewiseError(f"In poly, raw is True or False, not {settings['raw']!r}.")
    if "knots" in settings:
        knots = settings["knots"] if isinstance(settings["knots"], list | tuple) else [settings["knots"]]
        if "df" in settings or not all(isinstance(knot, int | float) and np.isfinite(knot) for knot in knots):
            raise RidgewiseError(f"Give {name} either df, or knots as a list of numbers.")
        limits.check_limit(f"The number of knots of {name}", len(knots), limits.BASIS, "Use fewer.")
        settings["knots"] = sorted(knots)
    return settings


def _natural_spline(x: Array, knots: Array) -> Array:
    """Return cubic B-splines, less the first, combined so that they are straight at and beyond the outer knots."""
    from scipy.interpolate import BSpline

    padded = np.concatenate([knots[:1].repeat(3), knots, knots[-1:].repeat(3)])
    splines = BSpline(padded, np.eye(len(padded) - 4)[:, 1:], 3)
    straight = np.linalg.qr(splines(knots[[0, -1]], 2).T, mode="complete")[0][:, 2:]  # no second derivative there
    inside = np.clip(x, knots[0], knots[-1])
    return (splines(inside) + (x - inside)[:, None] * splines(inside, 1)) @ straight


def _formulaic_basis(name: str, settings: Settings, x: Array, state: State) -> Array:
    """An empty ``state`` is filled from ``x``."""
    from formulaic.transforms import TRANSFORMS

    transform = TRANSFORMS[name]
    columns = transform(x, _state=state, **settings, **({"extrapolation": "extend"} if name == "bs" else {}))
    columns = getattr(columns, "__wrapped__", columns)
    return np.column_stack(list(columns.values())) if isinstance(columns, dict) else np.asarray(columns)


def transformed(tree: Tree, x: Array, state: State) -> Array:
    if "mean" in state:
        return (x - state["mean"]) / state["spread"]
    present = np.isfinite(x)
    known = np.append(x[present], 0.0)  # the extra row spares a basis an empty input
    if tree[1] == "ns":
        basis = _natural_spline(known, np.array(state["knots"]))
    else:
        # JSON has turned poly's integer keys into text.
        restored = {
            name: {int(key): item for key, item in value.items()} if isinstance(value, dict) else value
            for name, value in state.items()
        }
        basis = _formulaic_basis(tree[1], settings_of(tree), known, restored)
    out = np.full((len(x), basis.shape[1]), np.nan)
    out[present] = basis[:-1]
    return out


@dataclass(frozen=True)
class _Gathered:
    """A summary that is simply the values, for a transform that needs their quantiles."""

    pieces: tuple[Array, ...]

    def merge(self, other: "_Gathered") -> "_Gathered":
        return _Gathered(self.pieces + other.pieces)


def state_summary(tree: Tree, x: Array) -> _Gathered | Moments | None:
    """Return what one batch's values tell a transform."""
    if not len(x := x[np.isfinite(x)]):
        return None
    return _Gathered((x,)) if STATEFUL[tree[1]] else moments_of(np.empty((len(x), 0)), x[:, None])


def _learn_basis(name: str, settings: Settings, x: Array) -> State:
    distinct = len(np.unique(x))
    if distinct <= (settings.get("degree", 1) if name == "poly" and not settings.get("raw") else 1):
        raise ValueError(f"there are only {distinct} different values")
    if name == "ns":
        inner = settings.get("knots", np.quantile(x, np.linspace(0, 1, settings.get("df", 1) + 1)[1:-1]))
        if len(inner) and not x.min() < min(inner) <= max(inner) < x.max():
            raise ValueError("its knots must lie strictly inside the data's range, so give others or a smaller df")
        return {"knots": [float(knot) for knot in (x.min(), *inner, x.max())]}
    state: State = {}
    with np.errstate(all="ignore"):
        _formulaic_basis(name, settings, x, state)
    return json.loads(json.dumps(state, default=lambda value: value.tolist()))


def learn_state(tree: Tree, label: str, summary: _Gathered | Moments | None) -> State:
    if summary is None:
        raise RidgewiseError(f"Cannot evaluate {label}: every value is missing.")
    if isinstance(summary, _Gathered):
        try:
            return _learn_basis(tree[1], settings_of(tree), np.concatenate(summary.pieces))
        except (TypeError, ValueError, IndexError) as error:
            raise RidgewiseError(f"Cannot evaluate {label}: {str(error).rstrip('.')}.") from error
    spread = 1.0 if tree[1] == "center" else float(np.sqrt(summary.cross[0, 0] / max(1, summary.count - 1)))
    return {"mean": float(summary.mean[0]), "spread": spread or 1.0}
