"""A regression's tables, each computed when first asked for. A loaded model starts with them filled in."""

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
from ..notes import Note, Remedy, doubts_first
from ..regression.adaptive.fit import AdaptiveFit
from ..regression.glm.families import Family
from ..regression.glm.fit import GlmFit
from ..regression.linear import case_tables, collinearity, summaries
from ..regression.linear.fit import Fit
from ..regression.linear.predictor import Predictor
from ..storage.regression import ROW_TABLES, TABLES, SavedRegression, read_regression, write_regression
from .base import Provenance


class RegressionTables:
    kind = "regression"

    def __init__(
        self, fit: Fit | None, family: Family, encoding: Encoding, provenance: Provenance, flags: dict[str, bool]
    ) -> None:
        self._fit, self.family, self.encoding, self.provenance, self.flags = (fit, family, encoding, provenance, flags)

    @classmethod
    def of(cls, fit: Fit, family: Family, settings: dict[str, Any], inputs: Sequence[Path]) -> "RegressionTables":
        problem = fit.problem
        flags = {"named": problem.named, "offset_was_array": problem.offset_was_array}
        family = fit.solver.family if isinstance(fit, GlmFit) else family
        tables = cls(fit, family, problem.encoding, Provenance(problem.origin, settings, inputs), flags)
        tables.predictor  # noqa: B018  # now, so that predictions never depend on the data again
        return tables

    @property
    def fit(self) -> Fit:
        if self._fit is None:
            raise RidgewiseError("That needs the rows of the data, which this model does not hold. Fit it again.")
        return self._fit

    def has(self, name: str) -> bool:
        """Say if a table can be had. ``cases`` of data read in batches counts as too large to hold."""
        if name in vars(self):
            return True
        if name == "penalties":
            return isinstance(self._fit, AdaptiveFit)
        return self._fit is not None and (name != "cases" or self._fit.model.rows.held is not None)

    def case_blocks(self) -> Iterator[pd.DataFrame]:
        return iter([self.cases]) if self.has("cases") else case_tables.case_blocks(self.fit)

    @cached_property
    def predictor(self) -> Predictor:
        return self.fit.predictor

    @cached_property
    def stats(self) -> dict[str, Any]:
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
        fit = self.fit
        notes = doubts_first([*self._said, *fit.notes()])[1]
        if fit.problem.success and self.family.is_linear:
            said = "A linear model of a yes-or-no response can predict outside 0 to 1."
            notes.append(Note(said, Remedy("Use the binomial family", {"family": "binomial"}), code="linear-chances"))
        if fit.choice.tune in ("fixed", "none", "posterior") or not case_tables.is_affordable(fit):
            return notes
        return [*notes, *case_tables.deciding_row_note(fit, self.cases)]

    @cached_property
    def terms(self) -> pd.DataFrame:
        return summaries.terms_table(self.predictor, self.encoding.names, self.fit.choice.kept, self.level)

    @cached_property
    def ratios(self) -> pd.DataFrame:
        if self.family.link.name not in ("log", "logit"):
            raise RidgewiseError(f"Ratios need the logit or the log link, and this fit has {self.family.link.name}.")
        with np.errstate(over="ignore"):
            return np.exp(self.terms[["estimate", "lower", "upper"]]).assign(p_value=self.terms["p_value"])

    @cached_property
    def covariance(self) -> pd.DataFrame:
        return pd.DataFrame(self.predictor.covariance(), self.terms.index, self.terms.index)

    @cached_property
    def collinearity(self) -> pd.DataFrame:
        return collinearity.collinearity_table(self.predictor.basis, self.encoding.names)

    @cached_property
    def variance_proportions(self) -> pd.DataFrame:
        return collinearity.variance_proportions(self.predictor.basis, self.encoding.names)

    @cached_property
    def penalties(self) -> pd.DataFrame:
        if not isinstance(self._fit, AdaptiveFit):
            raise RidgewiseError(
                "Only the adaptive method has a penalty for each term. This fit's is stats['penalty']."
            )
        return self._fit.penalties()

    @property
    def classes(self) -> NoReturn:
        raise RidgewiseError("That needs the multinomial or the ordinal family.")

    confusion = classes

    @cached_property
    def _paths(self) -> dict[str, pd.DataFrame]:
        return summaries.path_tables(self.fit)

    path = cached_property(lambda self: self._paths["path"])
    coefficient_path = cached_property(lambda self: self._paths["coefficient_path"])
    vif_path = cached_property(lambda self: self._paths["vif_path"])
    estimators = cached_property(lambda self: summaries.estimators_table(self.fit))
    criteria = cached_property(lambda self: summaries.criteria_table(self.fit))
    scaling = cached_property(lambda self: summaries.scaling_table(self.fit))
    information = cached_property(lambda self: summaries.information_table(self.fit))
    cases = cached_property(lambda self: case_tables.cases_table(self.fit))
    case_sample = cached_property(lambda self: case_tables.case_sample_table(self.fit))
    components = cached_property(lambda self: case_tables.components_table(self.fit))
    dfbetas = cached_property(lambda self: case_tables.dfbetas_table(self.fit))

    def without_rows(self) -> "RegressionTables":
        """Return a copy that holds the coefficients and can predict, but refers to no row of the data."""
        predictor, origin = self.predictor.without_rows(), Origin(self.provenance.origin.name)
        copy = RegressionTables(None, self.family, self.encoding, replace(self.provenance, origin=origin), self.flags)
        kept = {
            name: getattr(self, name)
            for name in ("terms", "stats", "notes", "warnings", "scaling", *["penalties"] * self.has("penalties"))
        }
        vars(copy).update(
            {name: table for name, table in vars(self).items() if name in TABLES}, predictor=predictor, **kept
        )
        return copy

    def stored(self) -> dict[str, Any]:
        """Return everything that a saved model holds."""
        names = [name for name in TABLES if self.has(name)] + list(ROW_TABLES) * self.has("cases")
        tables = {name: getattr(self, name) for name in names}
        origin = self.provenance.origin
        return write_regression(
            SavedRegression(
                self.stats,
                self.notes,
                self.warnings,
                tables,
                self.family,
                self.encoding,
                self.flags,
                origin,
                self.predictor,
            )
        )

    @classmethod
    def restored(cls, stored: dict[str, Any], version: int, provenance: Provenance) -> "RegressionTables":
        """A regression is stored alike in every ``version``."""
        saved = read_regression(stored)
        tables = cls(None, saved.family, saved.encoding, replace(provenance, origin=saved.origin), saved.flags)
        vars(tables).update(
            saved.tables, stats=saved.stats, notes=saved.notes, warnings=saved.warnings, predictor=saved.predictor
        )
        return tables
