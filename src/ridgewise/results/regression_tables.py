"""A regression's tables, each computed when first asked for. A loaded model starts with them filled in."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import NoReturn, Self

import pandas as pd

from ..errors import RidgewiseError
from ..notes import Note, Remedy, doubts_first
from ..regression.adaptive.fit import AdaptiveFit
from ..regression.glm.families import Family
from ..regression.glm.fit import GlmFit
from ..regression.linear import case_tables, summaries
from ..regression.linear.fit import Fit
from ..regression.linear.predictor import Predictor
from ..regression.linear.tuning import RIDGES
from ..storage.regression import ROW_TABLES, TABLES, Saved, read_family, read_predictor, write_family, write_predictor
from ..storage.schema import Stored
from .base import Provenance
from .fitted_tables import FittedTables, as_ratios


class RegressionTables(FittedTables[Fit, Predictor]):
    kind = "regression"
    family: Family

    @classmethod
    def of(cls, fit: Fit, family: Family, settings: Mapping[str, object], inputs: Sequence[Path]) -> Self:
        problem = fit.problem
        tables = cls(fit, problem.encoding, Provenance(problem.origin, dict(settings), inputs), problem.flags)
        tables.family = fit.solver.family if isinstance(fit, GlmFit) else family
        tables.predictor = fit.predictor
        return tables

    def has(self, name: str) -> bool:
        if name == "penalties":
            return name in vars(self) or isinstance(self._fit, AdaptiveFit)
        return super().has(name)

    def case_blocks(self) -> Iterator[pd.DataFrame]:
        return iter([self.cases]) if self.has("cases") else case_tables.case_blocks(self.fit)

    @cached_property
    def notes(self) -> list[str]:
        fit, notes = self.fit, doubts_first([*self._said, *self.fit.notes()])[1]
        if fit.problem.success and self.family.is_linear:
            said = "A linear model of a yes-or-no response can predict outside 0 to 1."
            method = {} if fit.choice.method in RIDGES else {"method": "ridge"}
            remedy = Remedy("Use the binomial family", {"family": "binomial", **method})
            notes.append(Note(said, remedy, code="linear-chances"))
        if fit.choice.tune not in ("fixed", "none", "posterior") and case_tables.is_affordable(fit):
            notes.extend(case_tables.deciding_row_note(fit, self.cases))
        return notes

    @cached_property
    def terms(self) -> pd.DataFrame:
        return summaries.terms_table(self.predictor, self.encoding.names, self.fit.choice.kept, self.level)

    @cached_property
    def ratios(self) -> pd.DataFrame:
        if self.family.link.name not in ("log", "logit"):
            raise RidgewiseError(f"Ratios need the logit or the log link, and this fit has {self.family.link.name}.")
        return as_ratios(self.terms)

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

    def without_rows(self) -> Self:
        names = ["terms", "scaling", "penalties", *(name for name in TABLES if name in vars(self))]
        return self._without_rows(names, family=self.family, predictor=self.predictor.without_rows())

    def stored(self) -> Stored:
        """Return everything that a saved model holds."""
        names = (*TABLES, *ROW_TABLES) if self.has("cases") else TABLES
        return self._saved(names).write() | write_predictor(self.predictor) | {"family": write_family(self.family)}

    @classmethod
    def restored(cls, stored: Stored, version: int, provenance: Provenance) -> Self:
        """A regression is stored alike in every ``version``."""
        saved = Saved.read(stored, (*TABLES, *ROW_TABLES))
        return cls._restored(saved, provenance, family=read_family(stored["family"]), predictor=read_predictor(stored))
