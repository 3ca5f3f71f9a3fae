"""What a saved multinomial or ordinal model holds. docs/files.md lists the keys."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..formulas.encoding import Encoding
from ..frames.origin import Origin
from ..regression.categorical.likelihoods import make_likelihood
from ..regression.categorical.predictor import ClassPredictor
from .regression import ORIGIN, SPREAD, SUPPORT, read_basis, read_encoding, read_stats, write_basis, write_encoding
from .schema import Schema

TABLES = ("terms", "classes", "confusion", "scaling")
_PREDICTOR = Schema(ClassPredictor, "labels parameters degrees")
_SPREADS = ("spread", "interval_spread")


@dataclass(frozen=True)
class SavedClasses:
    stats: dict[str, Any]
    notes: list[str]
    warnings: list[str]
    tables: dict[str, pd.DataFrame]
    encoding: Encoding
    flags: dict[str, bool]
    origin: Origin
    predictor: ClassPredictor


def write_classes(saved: SavedClasses) -> dict[str, Any]:
    predictor = saved.predictor
    return {
        **{key: getattr(saved, key) for key in ("stats", "notes", "warnings", "tables", "flags")},
        "encoding": write_encoding(saved.encoding),
        "origin": ORIGIN.write(saved.origin),
        "basis": write_basis(predictor.basis),
        "predictor": _PREDICTOR.write(predictor),
        "spreads": {key: SPREAD.write(getattr(predictor, key)) for key in _SPREADS},
        "support": SUPPORT.write(predictor.support),
    }


def read_classes(stored: Mapping[str, Any]) -> SavedClasses:
    stats = read_stats(stored["stats"])
    predictor = _PREDICTOR.read(
        stored["predictor"],
        basis=read_basis(stored["basis"]),
        likelihood=make_likelihood(stats["family"], len(stats["classes"]), stats["link"]),
        support=SUPPORT.read(stored["support"]),
        **{key: SPREAD.read(stored["spreads"][key]) for key in _SPREADS},
    )
    tables = {name: table for name, table in stored["tables"].items() if name in (*TABLES, "cases")}
    encoding, origin = read_encoding(stored["encoding"]), ORIGIN.read(stored["origin"])
    return SavedClasses(
        stats, stored["notes"], stored["warnings"], tables, encoding, stored["flags"], origin, predictor
    )
