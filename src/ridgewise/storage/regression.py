"""What a saved regression holds. docs/files.md lists the keys."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import pandas as pd

from ..files.options import ReadOptions
from ..formulas.encoding import Encoding, Factor
from ..frames.origin import Origin
from ..regression.glm.families import Family, make_family
from ..regression.linear.basis import Basis
from ..regression.linear.basis import Stored as StoredDirections
from ..regression.linear.fit import Stats
from ..regression.linear.predictor import Predictor, Spread, Support
from .schema import Schema, Stored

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
class Saved:
    """What a regression and a model of classes both hold."""

    stats: Stats
    notes: list[str]
    warnings: list[str]
    tables: dict[str, pd.DataFrame]
    encoding: Encoding
    flags: dict[str, bool]
    origin: Origin

    def write(self) -> Stored:
        return {
            "stats": self.stats,
            "notes": self.notes,
            "warnings": self.warnings,
            "tables": self.tables,
            "encoding": write_encoding(self.encoding),
            "flags": self.flags,
            "origin": ORIGIN.write(self.origin),
            "reading": write_reading(self.origin),
        }

    @classmethod
    def read(cls, stored: Stored, tables: Collection[str]) -> "Saved":
        return cls(
            read_stats(stored["stats"]),
            stored["notes"],
            stored.get("warnings", []),  # version 1 has none
            {name: table for name, table in stored["tables"].items() if name in tables},
            read_encoding(stored["encoding"]),
            stored["flags"],
            with_reading(ORIGIN.read(stored["origin"]), stored),
        )


def write_reading(origin: Origin) -> Stored:
    return {"sep": origin.sep, "decimal": origin.decimal, "options": dict(origin.options)}


def with_reading(origin: Origin, stored: Stored) -> Origin:
    """A model without the key reads new rows by their own look."""
    if (reading := stored.get("reading")) is None:
        return origin
    checked = ReadOptions(**reading["options"])
    options = tuple((name, getattr(checked, name)) for name in reading["options"])
    return replace(origin, sep=str(reading["sep"]), decimal=str(reading["decimal"]), options=options)


def write_encoding(encoding: Encoding) -> Stored:
    return {
        "factors": list(map(_FACTOR.write, encoding.factors)),
        "terms": list(encoding.terms),
        "states": encoding.states,
        "offsets": list(map(_FACTOR.write, encoding.offsets)),
    }


def read_encoding(stored: Stored) -> Encoding:
    factors, offsets = (list(map(_FACTOR.read, stored[part])) for part in ("factors", "offsets"))
    return Encoding(factors, stored["terms"], stored["states"], offsets)


def write_basis(basis: Basis) -> Stored:
    stored = _BASIS.write(basis) | {"directions": basis.matrix()}
    if basis.prior_root is not None:
        root = basis.prior_root.tocoo()
        stored["prior_root"] = {"values": root.data, "rows": root.row, "columns": root.col}
    return stored


def read_basis(stored: Stored) -> Basis:
    from scipy import sparse

    if root := stored.get("prior_root"):
        shape = len(stored["centre"]), root["columns"].max(initial=0) + 1
        root = sparse.csr_array((root["values"], (root["rows"], root["columns"])), shape)
    return _BASIS.read(stored, directions=StoredDirections(stored["directions"]), prior_root=root)


def read_stats(stored: Stored) -> Stats:
    return {name: tuple(value) if isinstance(value, list) else value for name, value in stored.items()}


def write_predictor(predictor: Predictor) -> Stored:
    return {
        "basis": write_basis(predictor.basis),
        "support": predictor.support and SUPPORT.write(predictor.support),
        "predictor": _PREDICTOR.write(predictor),
        "spreads": {
            "spread": SPREAD.write(predictor.spread),
            "interval_spread": SPREAD.write(predictor.interval_spread),
        },
        "interval_fit": predictor.interval_fit and write_predictor(predictor.interval_fit),
    }


def read_predictor(stored: Stored) -> Predictor:
    spreads = stored["spreads"]
    return _PREDICTOR.read(
        stored["predictor"],
        basis=read_basis(stored["basis"]),
        support=SUPPORT.read(stored["support"]) if stored.get("support") else None,
        spread=SPREAD.read(spreads["spread"]),
        interval_spread=SPREAD.read(spreads["interval_spread"]),
        interval_fit=read_predictor(stored["interval_fit"]) if stored.get("interval_fit") else None,
    )


def write_family(family: Family) -> Stored:
    power = family.power if family.name == "tweedie" else None
    return {"name": family.name, "link": family.link.name, "power": power, "shape": family.shape}


def read_family(stored: Stored) -> Family:
    return make_family(stored["name"], stored["link"], stored["power"], stored["shape"])
