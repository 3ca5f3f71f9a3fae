"""The tables of a multinomial or ordinal fit. A loaded model starts with them filled in."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import NoReturn, Self

import numpy as np
import pandas as pd

from ..errors import RidgewiseError
from ..numerics.arrays import ratio
from ..regression.categorical.fit import ClassFit
from ..regression.categorical.predictor import ClassPredictor
from ..regression.linear.basis import Stored as StoredDirections
from ..storage.classes import TABLES, read_classes, write_classes
from ..storage.regression import Saved
from ..storage.schema import Stored
from .base import Provenance
from .fitted_tables import FittedTables, as_ratios

_LINEAR_ONLY = ("path", "coefficient_path", "estimators", "criteria", "dfbetas", "components", "penalties")


class ClassTables(FittedTables[ClassFit, ClassPredictor]):
    kind = "classes"

    @classmethod
    def of(cls, fit: ClassFit, settings: Mapping[str, object], inputs: Sequence[Path]) -> Self:
        problem = fit.problem
        tables = cls(fit, problem.encoding, Provenance(problem.origin, dict(settings), inputs), problem.flags)
        tables.predictor = fit.predictor
        return tables

    def __getattr__(self, name: str) -> NoReturn:
        if name in _LINEAR_ONLY:
            raise RidgewiseError(
                f"A {self.stats['family']} fit has no {name}. It has terms, classes, confusion and cases."
            )
        raise AttributeError(name)

    def has(self, name: str) -> bool:
        return name not in _LINEAR_ONLY and super().has(name)

    def case_blocks(self) -> Iterator[pd.DataFrame]:
        return iter([self.cases]) if self.has("cases") else self.fit.case_blocks()

    terms = cached_property(lambda self: self.predictor.terms(self.encoding.names, self.level))
    cases = cached_property(lambda self: pd.concat(self.fit.case_blocks()))
    confusion = cached_property(lambda self: self.fit.confusion())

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
        return as_ratios(self.slopes)

    def without_rows(self) -> Self:
        basis = replace(self.predictor.basis, directions=StoredDirections(self.predictor.basis.matrix()))
        return self._without_rows(TABLES, predictor=replace(self.predictor, basis=basis))

    def stored(self) -> Stored:
        return self._saved((*TABLES, "cases")).write() | write_classes(self.predictor)

    @classmethod
    def restored(cls, stored: Stored, version: int, provenance: Provenance) -> Self:
        return cls._restored(Saved.read(stored, (*TABLES, "cases")), provenance, predictor=read_classes(stored))
