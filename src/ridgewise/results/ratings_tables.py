"""A questionnaire's tables, each computed when first asked for. A loaded model starts with them filled in."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from ..errors import RidgewiseError
from ..files.options import as_tuple
from ..formulas.encoding import Encoding
from ..layouts.context import facet_name
from ..layouts.layout import Roles
from ..nouns import Nouns
from ..numerics.arrays import Array
from ..report.protocols import Stats
from ..scoring import components
from ..scoring import objects as object_tables
from ..scoring.agreement import agreement_table
from ..scoring.cells import Cells
from ..scoring.evaluators import evaluators_table
from ..scoring.gmanova.fit import Gmanova
from ..scoring.objects import View
from ..scoring.pairs import compare_all, letters_of
from ..scoring.planning import doubling_table
from ..scoring.shares import shares_table
from ..storage.archive import FORMAT_VERSION
from ..storage.ratings import TABLES, SavedRatings, read_ratings, write_ratings
from ..storage.schema import Stored
from .base import Provenance

LETTERED_OBJECTS = 100  # beyond this, the pairs are compared only on request


class RatingsTables:
    kind: Literal["ratings"] = "ratings"

    def __init__(
        self, view: Callable[[], View], roles: Roles, encoding: Encoding | None, provenance: Provenance
    ) -> None:
        self._make_view, self.roles, self.encoding, self.provenance = view, roles, encoding, provenance
        self.notes, self.warnings = list[str](), list[str]()  # the notes begin with the warnings
        self.nouns = Nouns.of(roles.object, roles.evaluator)
        self.profile = False  # the items describe the objects, and none is best
        self.ranges: Array | None = None  # each item's lowest and highest answer
        self.ends: Array | None = None  # the same, but only as far as the answers or their labels show
        self.single_ratings: Callable[[], Cells] | None = None  # reads the data again without pooling repeats

    def __reduce__(self) -> tuple[object, ...]:
        """A pickle holds what a saved model does, and so neither the solver's state nor the source of the data."""
        return self.restored, (self.stored(), FORMAT_VERSION, self.provenance)

    @cached_property
    def view(self) -> View:
        return self._make_view()

    @property
    def gmanova(self) -> Gmanova:
        if not isinstance(estimate := self.view.estimate, Gmanova):
            raise RidgewiseError(f"That belongs to the gmanova method, and this fit used {estimate.method}.")
        return estimate

    @property
    def constant(self) -> float:
        return self.view.constant

    @property
    def has_evaluators(self) -> bool:
        return self.stats["n_evaluators"] > 0

    @property
    def lower_is_better(self) -> bool:
        return self.stats["lower_is_better"]

    def has(self, name: str) -> bool:
        return name != "surface" or self.stats["method"] == "gmanova"

    @cached_property
    def stats(self) -> Stats:
        estimate, cells = self.view.estimate, self.view.estimate.cells
        return {
            "method": estimate.method,
            "n_evaluators": len(cells.evaluators) if cells.has_evaluators else 0,
            "n_objects": len(cells.objects),
            "n_items": cells.n_items,
            "n_ratings": cells.rows,
            "level": self.view.level,
            "lower_is_better": bool(self.view.lower_is_better),
            **estimate.stats(),
        }

    @cached_property
    def covariances(self) -> dict[str, pd.DataFrame]:
        items = pd.Index(self.view.items, name="item")
        return {
            part: pd.DataFrame(matrix, items, items)
            for part, matrix in self.view.estimate.covariances.items()
            if part != "evaluator" or self.has_evaluators
        }

    scores = cached_property(lambda self: object_tables.scores_table(self.view))
    items = cached_property(lambda self: object_tables.items_table(self.view))
    effects = cached_property(lambda self: object_tables.effects_table(self.view))
    interactions = cached_property(lambda self: object_tables.interactions_table(self.view, self.effects))
    evaluators = cached_property(lambda self: evaluators_table(self.view))
    agreement = cached_property(lambda self: agreement_table(self.view))
    pairs = cached_property(lambda self: self._pairs.table)
    variances = cached_property(lambda self: components.variances_table(self.covariances))
    covariates = cached_property(lambda self: components.covariates_table(self.view))

    _overall = cached_property(lambda self: object_tables.overall_scores(self.view))
    _pairs = cached_property(lambda self: compare_all(self._overall))

    @cached_property
    def _letters(self) -> Array:
        return letters_of(self._pairs, self.stats["n_objects"], self.view.level)

    @cached_property
    def objects(self) -> pd.DataFrame:
        size = self.stats["n_objects"]
        letters = self._letters if size <= LETTERED_OBJECTS else np.full(size, "", dtype=object)
        return object_tables.objects_table(self.view, self._overall, letters)

    @cached_property
    def letters(self) -> pd.DataFrame:
        letters = pd.Series(self._letters, self.view.estimate.cells.objects)
        return self.objects[["estimate"]].assign(letters=letters)

    @cached_property
    def shares(self) -> pd.DataFrame:
        estimate = self.view.estimate
        cells = getattr(estimate, "given", estimate.cells)
        if len(cells) < cells.rows:
            if self.single_ratings is None:
                raise RidgewiseError("Shares need the single answers, which this model does not hold. Fit it again.")
            cells = self.single_ratings()
        ends = np.empty((cells.n_items, 0)) if self.ends is None else self.ends
        return shares_table(cells, self.view.items, self.view.low_is_good, ends, self.view.level)

    def possible(self, name: str) -> pd.DataFrame | None:
        """Return a table, unless this study cannot have it."""
        try:
            return getattr(self, name)
        except RidgewiseError:
            return None

    @cached_property
    def facets(self) -> dict[str, pd.DataFrame]:
        return {name: components.facet_table(self.view, facet_name(name)) for name in as_tuple(self.roles.facets)}

    def _of_leaders(self, table: Callable[[View, int, int], pd.DataFrame]) -> pd.DataFrame:
        """Return a table on the first object less the second, or nothing where there are not two."""
        places = self.view.estimate.cells.objects.get_indexer(self.objects["estimate"].dropna().index[:2])
        return table(self.view, *places) if len(places) == 2 else pd.DataFrame()

    leaders = cached_property(lambda self: self._of_leaders(object_tables.difference_table))
    doubling = cached_property(lambda self: self._of_leaders(doubling_table))

    @cached_property
    def surface(self) -> pd.DataFrame:
        """C_p round the chosen penalties: a row for each λ, a column for each μ."""
        fit, axes = self.gmanova, []
        for chosen, usual in zip(fit.penalty, (1.0, 1e-2), strict=True):
            axes.append(np.geomspace(1e-2, 1e2, 41) * (chosen if 0 < chosen < np.inf else usual))
        return pd.DataFrame(fit.cp.surface(*axes), pd.Index(axes[0], name="lambda"), pd.Index(axes[1], name="mu"))

    def stored(self) -> Stored:
        tables = {name: getattr(self, name) for name in TABLES if self.has(name)}
        if (shares := self.possible("shares")) is not None:
            tables["shares"] = shares
        said = self.stats, self.notes, self.warnings
        return write_ratings(
            SavedRatings(
                *said,
                tables,
                self.covariances,
                self.facets,
                self.roles,
                self.encoding,
                lambda: self.view,
                self.ranges,
                self.profile,
                self.provenance.origin,
                self.provenance.layout,
            )
        )

    @classmethod
    def restored(cls, stored: Stored, version: int, provenance: Provenance) -> "RatingsTables":
        saved = read_ratings(stored, version)
        origin = provenance.origin if provenance.origin.name else saved.origin  # a pickle has its own
        provenance = replace(provenance, origin=origin, layout=saved.layout)
        tables = cls(saved.view, saved.roles, saved.encoding, provenance)
        names = ("stats", "notes", "warnings", "covariances", "facets", "ranges", "profile")
        vars(tables).update(saved.tables, **{name: getattr(saved, name) for name in names})
        return tables
