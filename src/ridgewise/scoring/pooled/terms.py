"""The model's random terms, and which of them a design can tell apart. See "Terms" in docs/mathematics.md."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...mixed.terms import Grouping
from ...notes import Note
from ...numerics.arrays import Array
from ..cells import Cells

OBJECT, EVALUATOR = "object", "evaluator"
REPEATS = f"{OBJECT}:{EVALUATOR}"


@dataclass(frozen=True, kw_only=True)
class RoleTerm(Grouping):
    role: str  # the object, the evaluator or a facet
    keys: Array | None = None  # where the role is crossed with the objects: role × objects + object, by level

    def locate(self, places: Mapping[str, Array], objects: int) -> Array:
        """Return the levels of new rows, given each role's place among the known ids. -1 is a new one."""
        own = places[self.role]
        if self.keys is None:
            return own
        wanted = np.where((own < 0) | (places[OBJECT] < 0), -1, own.astype(np.int64) * objects + places[OBJECT])
        found = np.searchsorted(self.keys, wanted).clip(max=self.size - 1)
        return np.where(self.keys[found] == wanted, found, -1)


def term_names(cells: Cells) -> list[str]:
    """Return every term that the ratings' roles call for, in the order in which they are reported."""
    people = [EVALUATOR, REPEATS] if cells.has_evaluators else []
    return [OBJECT, *people, *(name for facet in cells.facets for name in (facet, f"{OBJECT}:{facet}"))]


def make_term(cells: Cells, name: str) -> RoleTerm:
    roles = cells.roles
    if name in roles:
        labels, level = roles[name]
        # Objects' profiles truly are close to low rank, and held-out error favours a light touch there.
        return RoleTerm(name=name, role=name, level=level, size=len(labels), is_low_rank=name == OBJECT)
    role = name.removeprefix(f"{OBJECT}:")
    keys, level = np.unique(roles[role][1].astype(np.int64) * len(cells.objects) + cells.object, return_inverse=True)
    return RoleTerm(name=name, role=role, level=level.astype(np.int32), size=len(keys), keys=keys, is_interaction=True)


def _is_replicated(cells: Cells, level: Array, size: int) -> bool:
    """Say if some level holds two answers to one item. If none does, the term is the residual over again."""
    if size == cells.rows:
        return False
    return any(np.bincount(level, cells.count * seen[cells.pattern], size).max() > 1 for seen in cells.observed.T)


def _is_fixed_by_covariates(cells: Cells, term: RoleTerm) -> bool:
    """Say if the covariates span the term's indicators, and so leave it nothing to explain."""
    if cells.covariates is None or term.size > cells.covariates.shape[1] + 1:
        return False
    centred = cells.covariates - cells.covariates.mean(axis=0)
    trial = np.random.default_rng(0).standard_normal(term.size)[term.level]
    trial -= trial.mean()
    centred /= np.abs(centred).max(axis=0)
    return bool(np.abs(trial - centred @ np.linalg.lstsq(centred, trial)[0]).max() < 1e-8)


@dataclass(frozen=True)
class Terms:
    used: list[RoleTerm]  # the object and any evaluator are always here, if only with no variance
    estimated: list[str]
    reasons: dict[str, Note]  # why, for each term that is not estimated

    def by_covariates(self, name: str) -> bool:
        return name in self.reasons and self.reasons[name].code == "fixed-by-covariates"

    def is_twin_of_object(self, name: str) -> bool:
        return name in self.reasons and self.reasons[name].facts.get("twin") == OBJECT


def _reason_against(cells: Cells, term: RoleTerm, kept: Sequence[RoleTerm]) -> Note | None:
    if term.size == 1:
        return Note("it has one level", code="one-level")
    if not _is_replicated(cells, term.level, term.size):
        return Note("no two ratings share a level of it", code="not-replicated")
    for other in kept:
        if other.size == term.size and term.lies_within(other):
            return Note(f"it groups the ratings just as {other.name!r} does", code="twin", twin=other.name)
    if _is_fixed_by_covariates(cells, term):
        return Note("the covariates already account for it", code="fixed-by-covariates")
    return None


def choose_terms(cells: Cells) -> Terms:
    """Keep each term that the design can tell from the residual and from the terms before it."""
    names = term_names(cells)
    if REPEATS in names and not _is_replicated(cells, cells.pair, cells.pair[-1] + 1):
        names.remove(REPEATS)
    terms = [make_term(cells, name) for name in names]
    kept, reasons = list[RoleTerm](), dict[str, Note]()
    for term in sorted(terms, key=lambda term: (term.is_interaction, term.name == REPEATS)):
        if (reason := _reason_against(cells, term, kept)) is None:
            kept.append(term)
        else:
            reasons[term.name] = reason
    return Terms(
        [term for term in terms if term.name not in reasons or term.name in (OBJECT, EVALUATOR)],
        [name for name in names if name not in reasons],
        reasons,
    )
