"""What the tables of a regression and of a model of classes share. A loaded model starts with them filled in."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Generic, Self, TypeVar

import numpy as np
import pandas as pd

from ..errors import RidgewiseError
from ..formulas.encoding import Encoding
from ..frames.origin import Origin
from ..notes import doubts_first
from ..regression.categorical.fit import ClassFit
from ..regression.categorical.predictor import ClassPredictor
from ..regression.linear.collinearity import collinearity_table, variance_proportions
from ..regression.linear.fit import Fit, Stats
from ..regression.linear.predictor import Predictor
from ..storage.regression import Saved
from .base import Provenance

F = TypeVar("F", bound=Fit | ClassFit)
P = TypeVar("P", bound=Predictor | ClassPredictor)


def as_ratios(terms: pd.DataFrame) -> pd.DataFrame:
    with np.errstate(over="ignore"):
        return np.exp(terms[["estimate", "lower", "upper"]]).assign(p_value=terms["p_value"])


class FittedTables(Generic[F, P]):
    predictor: P  # made at once, so that predictions never depend on the data again

    def __init__(self, fit: F | None, encoding: Encoding, provenance: Provenance, flags: dict[str, bool]) -> None:
        self._fit, self.encoding, self.provenance, self.flags = fit, encoding, provenance, flags

    @property
    def fit(self) -> F:
        if self._fit is None:
            raise RidgewiseError("That needs the rows of the data, which this model does not hold. Fit it again.")
        return self._fit

    def has(self, name: str) -> bool:
        """Say if a table can be had. ``cases`` of data read in batches counts as too large to hold."""
        if name in vars(self):
            return True
        return self._fit is not None and (name != "cases" or self._fit.problem.rows.held is not None)

    @cached_property
    def stats(self) -> Stats:
        return self.fit.stats()

    @property
    def level(self) -> float:
        """That of intervals. A GLM's stats take a pass over the data, which a prediction should not wait for."""
        return self.stats["level"] if self._fit is None else self._fit.request.level

    @cached_property
    def _said(self) -> list[str]:
        """The notes that take no further pass over the data. Every warning is among them."""
        fit = self.fit
        return [*fit.problem.origin.notes, *fit.problem.notes, *fit.warnings()]

    @cached_property
    def warnings(self) -> list[str]:
        return doubts_first(self._said)[0]

    @cached_property
    def notes(self) -> list[str]:
        return doubts_first([*self._said, *self.fit.notes()])[1]

    covariance = cached_property(
        lambda self: pd.DataFrame(self.predictor.covariance(), self.terms.index, self.terms.index)
    )
    collinearity = cached_property(lambda self: collinearity_table(self.predictor.basis, self.encoding.names))
    variance_proportions = cached_property(lambda self: variance_proportions(self.predictor.basis, self.encoding.names))

    def _saved(self, names: Iterable[str]) -> Saved:
        tables = {name: getattr(self, name) for name in names if self.has(name)}
        return Saved(self.stats, self.notes, self.warnings, tables, self.encoding, self.flags, self.provenance.origin)

    @classmethod
    def _restored(cls, saved: Saved, provenance: Provenance, **parts: object) -> Self:
        tables = cls(None, saved.encoding, replace(provenance, origin=saved.origin), saved.flags)
        vars(tables).update(saved.tables, stats=saved.stats, notes=saved.notes, warnings=saved.warnings, **parts)
        return tables

    def _without_rows(self, names: Iterable[str], **parts: object) -> Self:
        """Return a copy that holds the coefficients and can predict, but refers to no row of the data."""
        origin = self.provenance.origin
        origin = Origin(origin.name, sep=origin.sep, decimal=origin.decimal, options=origin.options)
        saved = replace(self._saved(names), origin=origin)
        return self._restored(saved, self.provenance, **parts)
