"""The tables of a multinomial or ordinal fit. A loaded model starts with them filled in."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from ..errors import RidgewiseError
from ..formulas.encoding import Encoding
from ..frames.origin import Origin
from ..notes import doubts_first
from ..numerics.arrays import ratio
from ..regression.categorical.fit import ClassFit
from ..regression.categorical.predictor import ClassPredictor
from ..regression.linear.basis import Stored
from ..regression.linear.collinearity import collinearity_table, variance_proportions
from ..storage.classes import TABLES, SavedClasses, read_classes, write_classes
from .base import Provenance

_LINEAR_ONLY = ("path", "coefficient_path", "estimators", "criteria", "dfbetas", "components", "penalties")


class ClassTables:
    kind = "classes"

    def __init__(
        self, fit: ClassFit | None, encoding: Encoding, provenance: Provenance, flags: dict[str, bool]
    ) -> None:
        self._fit, self.encoding, self.provenance, self.flags = fit, encoding, provenance, flags

    @classmethod
    def of(cls, fit: ClassFit, settings: dict[str, Any], inputs: Sequence[Path]) -> "ClassTables":
        problem = fit.problem
        flags = {"named": problem.named, "offset_was_array": problem.offset_was_array}
        tables = cls(fit, problem.encoding, Provenance(problem.origin, settings, inputs), flags)
        said = [*problem.origin.notes, *problem.notes, *fit.warnings(), *fit.notes()]
        warnings, notes = doubts_first(said)
        vars(tables).update(predictor=fit.predictor, stats=fit.stats(), warnings=warnings, notes=notes)
        return tables

    predictor: ClassPredictor
    stats: dict[str, Any]
    notes: list[str]
    warnings: list[str]

    def __getattr__(self, name: str) -> NoReturn:
        if name in _LINEAR_ONLY:
            raise RidgewiseError(
                f"A {self.stats['family']} fit has no {name}. It has terms, classes, confusion and cases."
            )
        raise AttributeError(name)

    @property
    def fit(self) -> ClassFit:
        if self._fit is None:
            raise RidgewiseError("That needs the rows of the data, which this model does not hold. Fit it again.")
        return self._fit

    @property
    def level(self) -> float:
        return self.stats["level"]

    def has(self, name: str) -> bool:
        """Say if a table can be had. ``cases`` of data read in batches counts as too large to hold."""
        if name in vars(self) or self._fit is None or name in _LINEAR_ONLY:
            return name in vars(self)
        return name != "cases" or self._fit.problem.rows.held is not None

    def case_blocks(self) -> Iterator[pd.DataFrame]:
        return iter([self.cases]) if self.has("cases") else self.fit.case_blocks()

    terms = cached_property(lambda self: self.predictor.terms(self.encoding.names, self.level))
    cases = cached_property(lambda self: pd.concat(self.fit.case_blocks()))
    confusion = cached_property(lambda self: self.fit.confusion())
    collinearity = cached_property(lambda self: collinearity_table(self.predictor.basis, self.encoding.names))
    variance_proportions = cached_property(lambda self: variance_proportions(self.predictor.basis, self.encoding.names))

    @cached_property
    def classes(self) -> pd.DataFrame:
        confusion = self.confusion.to_numpy()
        recall, precision = (ratio(confusion.diagonal(), confusion.sum(axis=axis)) for axis in (1, 0))
        return self.fit.classes().assign(recall=recall, precision=precision)

    @cached_property
    def scaling(self) -> pd.DataFrame:
        sd = self.predictor.basis.lengths / np.sqrt(self.fit.design.weight)
        return pd.DataFrame({"sd": sd}, pd.Index(self.encoding.names, name="term"))

    @cached_property
    def slopes(self) -> pd.DataFrame:
        """The terms without the intercepts or thresholds."""
        width, terms = len(self.encoding.names), self.terms
        if self.stats["family"] == "ordinal":
            return terms.iloc[:width]
        return terms[np.arange(len(terms)) % self.stats["n_terms"] >= self.stats["n_terms"] - width]

    @cached_property
    def ratios(self) -> pd.DataFrame:
        if self.stats["link"] != "logit":
            raise RidgewiseError(f"Ratios need the logit link, and this fit has {self.stats['link']}.")
        with np.errstate(over="ignore"):
            return np.exp(self.slopes[["estimate", "lower", "upper"]]).assign(p_value=self.slopes["p_value"])

    @cached_property
    def covariance(self) -> pd.DataFrame:
        return pd.DataFrame(self.predictor.covariance(), self.terms.index, self.terms.index)

    def without_rows(self) -> "ClassTables":
        """Return a copy that holds the coefficients and can predict, but refers to no row of the data."""
        basis, origin = self.predictor.basis, Origin(self.provenance.origin.name)
        copy = ClassTables(None, self.encoding, replace(self.provenance, origin=origin), self.flags)
        vars(copy).update({name: getattr(self, name) for name in (*TABLES, "stats", "notes", "warnings")})
        copy.predictor = replace(self.predictor, basis=replace(basis, directions=Stored(basis.matrix())))
        return copy

    def stored(self) -> dict[str, Any]:
        tables = {name: getattr(self, name) for name in (*TABLES, "cases") if self.has(name)}
        said = self.stats, self.notes, self.warnings
        return write_classes(
            SavedClasses(*said, tables, self.encoding, self.flags, self.provenance.origin, self.predictor)
        )

    @classmethod
    def restored(cls, stored: dict[str, Any], version: int, provenance: Provenance) -> "ClassTables":
        saved = read_classes(stored)
        tables = cls(None, saved.encoding, replace(provenance, origin=saved.origin), saved.flags)
        vars(tables).update(
            saved.tables, stats=saved.stats, notes=saved.notes, warnings=saved.warnings, predictor=saved.predictor
        )
        return tables
