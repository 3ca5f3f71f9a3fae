"""How a frame becomes a design matrix. An encoding is plain data, so it can be sent and saved."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import product
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from ..errors import RidgewiseError, listing
from ..frames.columns import check_finite, codes_in, is_numeric, match_column
from ..frames.origin import first_place
from ..frames.written_numbers import parse_numbers
from ..notes import Remedy
from ..numerics.arrays import Array, any_in_row
from .expressions import States, evaluate, evaluate_vector
from .trees import Tree, columns_of

T = TypeVar("T")


@dataclass(frozen=True)
class Factor:
    """One variable of a formula: a number, a basis of ``width`` columns, or a category."""

    label: str
    tree: Tree
    width: int = 1
    levels: list[str] | None = None  # the reference level first
    shares: list[float] | None = None  # of the rows at each level, for the average level

    def size(self, reduced: bool) -> int:
        return self.width if self.levels is None else len(self.levels) - reduced

    def names(self, reduced: bool) -> list[str]:
        if self.levels is not None:
            return [f"{self.label}[{'T.' * reduced}{level}]" for level in self.levels[reduced:]]
        return [self.label] if self.width == 1 else [f"{self.label}[{n}]" for n in range(1, self.width + 1)]

    def categories(self, frame: pd.DataFrame, states: States) -> pd.Series:
        if self.tree[0] == "column":
            return frame[self.tree[1]]
        return pd.Series(evaluate(self.tree, self.label, frame, states, as_labels=True))

    def values(self, frame: pd.DataFrame, states: States) -> Array:
        """Return numbers, or for a category its codes: -1 where missing and -2 where unseen."""
        if self.levels is None:
            return (evaluate_vector if self.width == 1 else evaluate)(self.tree, self.label, frame, states)
        return codes_in(self.categories(frame, states), self.levels)

    def new_values(self, frame: pd.DataFrame, states: States) -> Array:
        """As ``values``, but "€7" also finds the level 7, since the fit's file may have been read without signs."""
        values = self.values(frame, states)
        if self.levels is None or not (values == -2).any() or is_numeric(column := self.categories(frame, states)):
            return values
        texts = column.astype(str).fillna("")
        is_signed = texts.str.contains(r"[^\d\s.,+-]").to_numpy(bool)
        as_numbers = codes_in(pd.Series(parse_numbers(texts).values), self.levels)
        return np.where((values == -2) & is_signed & (as_numbers >= 0), as_numbers, values)

    def matrix(self, values: Array, reduced: bool) -> Array:
        if self.levels is None:
            return values.reshape(len(values), self.width)
        dummies = (values[:, None] == np.arange(len(self.levels))).astype(float)
        dummies[values == -2] = self.shares
        dummies[values == -1] = np.nan
        return dummies[:, reduced:]


@dataclass(frozen=True)
class _Made(Sequence[T]):
    """A list whose entries are made on demand, since an array may have 100,000 columns that nobody names."""

    length: int
    make: Callable[[int], T]

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, place: Any) -> Any:
        return self.make(range(self.length)[place])


def _column_factor(names: list[str], place: int) -> Factor:
    return Factor(names[place], ["column", names[place]])


def _lone_term(place: int) -> list[tuple[int, bool]]:
    return [(place, False)]


@dataclass(frozen=True)
class Encoding:
    factors: Sequence[Factor]
    terms: Sequence[list[tuple[int, bool]]]  # a factor's place, and whether it drops its reference level
    states: States  # what each stateful transform learnt
    offsets: list[Factor]

    @classmethod
    def of_columns(cls, names: list[str]) -> "Encoding":
        encoding = cls(_Made(len(names), partial(_column_factor, names)), _Made(len(names), _lone_term), {}, [])
        vars(encoding).update(names=names, is_plain=True)
        return encoding

    def _named(self) -> Iterator[tuple[str, str]]:
        for term in self.terms:
            label = ":".join(self.factors[place].label for place, _ in term)
            for names in product(*(self.factors[place].names(reduced) for place, reduced in term)):
                yield ":".join(names), label

    @cached_property
    def names(self) -> list[str]:
        return [name for name, _ in self._named()]

    @property
    def term_labels(self) -> list[str]:
        """For each column of the design, the term that it belongs to."""
        return (
            self.names
            if self.is_plain and len(self.names) == len(self.terms)
            else [label for _, label in self._named()]
        )

    @property
    def columns(self) -> list[str]:
        factors = (*self.factors, *self.offsets)
        return list(dict.fromkeys(name for factor in factors for name in columns_of(factor.tree)))

    @cached_property
    def is_plain(self) -> bool:
        """Say if the design is just some numeric columns, so that a bare matrix can stand for new data."""
        numeric = all(f.levels is None and (f.tree[0] == "column" or not columns_of(f.tree)) for f in self.factors)
        return numeric and all(len(term) == 1 for term in self.terms)

    def matrix(self, values: list[Array], rows: slice) -> Array:
        """Build some rows of the design from each factor's ``values``."""
        x = np.empty((rows.stop - rows.start, len(self.names)), order="F")
        filled = 0
        for term in self.terms:
            if self.is_plain:
                x[:, filled], filled = values[term[0][0]][rows], filled + 1
                continue
            block, *others = (self.factors[place].matrix(values[place][rows], reduced) for place, reduced in term)
            for other in others:
                block = (block[:, :, None] * other[:, None, :]).reshape(len(x), -1)
            x[:, filled : filled + block.shape[1]] = block
            filled += block.shape[1]
        return x

    def offset(self, frame: pd.DataFrame) -> Array | None:
        if not self.offsets:
            return None
        total = np.sum([factor.values(frame, self.states) for factor in self.offsets], axis=0)
        check_finite(frame, "offset", total)
        return total

    def matched(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Return new data with the fit's column names, which it may write in another letter case."""
        found = {name: match_column(name, frame.columns) for name in self.columns}
        if absent := [name for name, match in found.items() if match is None]:
            raise RidgewiseError(f"The new data lacks {listing(absent)}, which the model needs.")
        return frame.rename(columns={match: name for name, match in found.items() if match != name})

    def _gaps(self, values: list[Array]) -> Array:
        """Flag the rows that lack a value, and so get no prediction whatever their levels."""
        pairs = zip(self.factors, values, strict=True)
        return np.any([any_in_row(np.isnan(each)) if f.levels is None else each == -1 for f, each in pairs], axis=0)

    def new_values(self, frame: pd.DataFrame, unseen: str) -> list[Array]:
        values = [factor.new_values(frame, self.states) for factor in self.factors]
        for factor, column in zip(self.factors, values, strict=True):
            if factor.levels is None:
                check_finite(frame, factor.label, column)
            elif unseen == "error" and (column == -2).any() and (strange := (column == -2) & ~self._gaps(values)).any():
                levels = factor.categories(frame, self.states)[strange].unique()
                raise RidgewiseError(
                    f"{factor.label!r} has {listing(levels)}, which the fit never saw (first in "
                    f"{first_place(frame, strange)}).",
                    Remedy("Predict at the average level", {"unseen": "average"}),
                    code="unseen-level",
                    column=factor.label,
                )
        return values
