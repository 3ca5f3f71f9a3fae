"""What a saved regression holds. docs/files.md lists the keys."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..formulas.encoding import Encoding, Factor
from ..frames.origin import Origin
from ..regression.glm.families import Family, make_family
from ..regression.linear.basis import Basis, Stored
from ..regression.linear.predictor import Predictor, Spread, Support
from .schema import Schema

TABLES = (
    "terms",
    "path",
    "coefficient_path",
    "vif_path",
    "estimators",
    "criteria",
    "scaling",
    "information",
    "penalties",
)
ROW_TABLES = ("cases", "case_sample")  # only where the rows were held in memory

_FACTOR = Schema(Factor, "label tree width levels shares")
ORIGIN = Schema(Origin, "name first_row gaps")
_BASIS = Schema(Basis, "eigenvalues centre remainder level free lengths inverse_scale free_columns free_fit")
_PREDICTOR = Schema(Predictor, "level slopes degrees mean_weight")
SPREAD = Schema(Spread, "diagonal dense unseen_variance dispersion")

SUPPORT = Schema(Support, "low high largest")


@dataclass(frozen=True)
class SavedRegression:
    stats: dict[str, Any]
    notes: list[str]
    warnings: list[str]
    tables: dict[str, pd.DataFrame]
    family: Family
    encoding: Encoding
    flags: dict[str, bool]
    origin: Origin
    predictor: Predictor


def write_encoding(encoding: Encoding) -> dict[str, Any]:
    return {
        "factors": list(map(_FACTOR.write, encoding.factors)),
        "terms": list(encoding.terms),
        "states": encoding.states,
        "offsets": list(map(_FACTOR.write, encoding.offsets)),
    }


def read_encoding(stored: Mapping[str, Any]) -> Encoding:
    factors, offsets = (list(map(_FACTOR.read, stored[part])) for part in ("factors", "offsets"))
    return Encoding(factors, stored["terms"], stored["states"], offsets)


def write_basis(basis: Basis) -> dict[str, Any]:
    stored = _BASIS.write(basis) | {"directions": basis.matrix()}
    if basis.prior_root is not None:
        root = basis.prior_root.tocoo()
        stored["prior_root"] = {"values": root.data, "rows": root.row, "columns": root.col}
    return stored


def read_basis(stored: Mapping[str, Any]) -> Basis:
    from scipy import sparse

    if root := stored.get("prior_root"):
        shape = len(stored["centre"]), root["columns"].max(initial=0) + 1
        root = sparse.csr_array((root["values"], (root["rows"], root["columns"])), shape)
    return _BASIS.read(stored, directions=Stored(stored["directions"]), prior_root=root)


def read_stats(stored: Mapping[str, Any]) -> dict[str, Any]:
    return {name: tuple(value) if isinstance(value, list) else value for name, value in stored.items()}


def _write_predictor(predictor: Predictor) -> dict[str, Any]:
    return {
        "basis": write_basis(predictor.basis),
        "support": predictor.support and SUPPORT.write(predictor.support),
        "predictor": _PREDICTOR.write(predictor),
        "spreads": {
            "spread": SPREAD.write(predictor.spread),
            "interval_spread": SPREAD.write(predictor.interval_spread),
        },
        "interval_fit": predictor.interval_fit and _write_predictor(predictor.interval_fit),
    }


def _read_predictor(stored: Mapping[str, Any]) -> Predictor:
    spreads = stored["spreads"]
    return _PREDICTOR.read(
        stored["predictor"],
        basis=read_basis(stored["basis"]),
        support=SUPPORT.read(stored["support"]) if stored.get("support") else None,
        spread=SPREAD.read(spreads["spread"]),
        interval_spread=SPREAD.read(spreads["interval_spread"]),
        interval_fit=_read_predictor(stored["interval_fit"]) if stored.get("interval_fit") else None,
    )


def write_regression(saved: SavedRegression) -> dict[str, Any]:
    family = saved.family
    return {
        "stats": saved.stats,
        "notes": saved.notes,
        "warnings": saved.warnings,
        "tables": saved.tables,
        "family": {
            "name": family.name,
            "link": family.link.name,
            "power": family.power if family.name == "tweedie" else None,
            "shape": family.shape,
        },
        "encoding": write_encoding(saved.encoding),
        "flags": saved.flags,
        "origin": ORIGIN.write(saved.origin),
        **_write_predictor(saved.predictor),
    }


def read_regression(stored: Mapping[str, Any]) -> SavedRegression:
    family = stored["family"]
    return SavedRegression(
        read_stats(stored["stats"]),
        stored["notes"],
        stored.get("warnings", []),  # version 1 has none
        {name: table for name, table in stored["tables"].items() if name in (*TABLES, *ROW_TABLES)},
        make_family(name=family["name"], link=family["link"], power=family["power"], shape=family["shape"]),
        read_encoding(stored["encoding"]),
        stored["flags"],
        ORIGIN.read(stored["origin"]),
        _read_predictor(stored),
    )
