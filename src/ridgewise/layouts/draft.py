"""A layout as the rules see it, whatever the table's shape, and what a rule may find."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from ..frames.columns import columns_among, factorised, find_column, sorted_labels
from ..numerics.arrays import Array
from .context import joined_ids
from .evidence import Evidence
from .judging import distinct_count
from .layout import Layout, Reading
from .patterns import labels_of, select_items
from .preparing import ROW, item_column, lengthened

_RATINGS = 10_000  # looked at from the top of a table, and as many again from the rest
_MOST_SPARE = 60  # columns


@dataclass(frozen=True)
class Finding:
    """A reason to doubt a reading. It stops the run if one of ``roles`` was guessed.

    Otherwise it has the force ``if_given``. ``readings`` are the changes that would settle it, the likeliest first.
    A mild finding only warns of guessed items where the object was given.
    """

    code: str
    said: str
    readings: Sequence[Reading] = ()
    roles: Sequence[Literal["items", "object"]] = ("items",)
    if_given: Literal["nothing", "caveat", "warning", "refusal"] = "warning"
    columns: Sequence[str] = ()
    is_mild: bool = False


@dataclass(frozen=True)
class Draft:
    sample: Evidence
    layout: Layout
    ratings: pd.DataFrame  # some rows of the table; of a wide one, a row for each rating
    answers: dict[str, Array]  # for each item, a number or NaN for each of those rows

    @classmethod
    def of(cls, sample: Evidence, layout: Layout) -> "Draft":
        frame = sample.frame
        if layout.columns:
            items = select_items(labels_of(layout.columns, "item"), layout.items)
            ids = columns_among(frame.columns, [*layout.evaluator, *layout.object])
            rest = dict.fromkeys([*ids, *[name for name in frame.columns if name not in layout.columns][:_MOST_SPARE]])
            rows = _some_rows(frame, max(100, _RATINGS * len(items) // len(layout.columns)))
            layout = replace(layout, items=items)
            long = lengthened(rows, layout, sample.coding, list(rest), strict=False)
            return cls(sample, layout, long, {item: long[item_column(item)].to_numpy() for item in items})
        rows = _some_rows(frame, _RATINGS)
        if not layout.item:
            items = select_items(list(frame.columns), layout.items)
            answers = {item: sample.coding.numbers(rows, item, strict=False) for item in items}
            return cls(sample, replace(layout, items=items), rows, answers)
        codes, labels = factorised(rows[find_column(layout.item, frame.columns, "item")])
        coding = replace(sample.coding, one_item=False)
        scores = coding.numbers(rows, find_column(layout.score, frame.columns, "score"), strict=False)
        asked = columns_among(labels, layout.items) or sorted_labels(labels)
        answers = {item: np.where(codes == labels.index(item), scores, np.nan) for item in asked[:_MOST_SPARE]}
        return cls(sample, replace(layout, items=asked), rows, answers)

    def codes(self, names: Sequence[str]) -> Array:
        """Number the rows by some columns, with -1 where one is blank."""
        return pd.factorize(joined_ids(self.ratings, [find_column(name, self.ratings.columns) for name in names]))[0]

    @cached_property
    def objects(self) -> Array:
        return self.codes(self.layout.object)

    @cached_property
    def object_names(self) -> list[str]:
        return factorised(joined_ids(self.ratings, columns_among(self.ratings.columns, self.layout.object)))[1]

    @cached_property
    def evaluators(self) -> Array | None:
        return self.codes(self.layout.evaluator or [ROW]) if self.layout.has_evaluators else None

    @cached_property
    def spare(self) -> list[str]:
        """The columns that vary, and have no role."""
        layout = self.layout
        used = {*layout.evaluator, *layout.object, *layout.facets, *layout.items, layout.item, layout.score}
        used |= {*layout.skip, *layout.columns}
        names = [name for name in self.sample.free if name not in used and name in self.ratings]
        return [name for name in names[:_MOST_SPARE] if distinct_count(self.ratings[name]) > 1]

    def given(self, item: str) -> Array:
        """Return an item's answers without the blanks."""
        return self.answers[item][~np.isnan(self.answers[item])]

    def columns_of(self, item: str) -> list[str]:
        """Return the columns of the table that hold an item's answers."""
        layout = self.layout
        names = [name for name, said in layout.columns.items() if said.get("item") == item]
        return columns_among(self.sample.frame.columns, names or [layout.score or item])

    def wording(self, item: str) -> list[str]:
        """Return an item's name, and the text of its question if the export has that."""
        texts = [self.sample.questions.get(name, "") for name in self.columns_of(item)[:1]]
        if self.layout.columns:  # what follows names the object
            texts = [text.rpartition(" - ")[0] or text for text in texts]
        return [item, *filter(None, texts)]

    def with_items(self, items: Sequence[str]) -> Reading:
        """Return the reading that names these items."""
        if self.layout.item:
            return {"item": self.layout.item, "score": self.layout.score, "items": list(items)}
        return {"items": list(items)}

    def without(self, items: Sequence[str]) -> list[Reading]:
        """Return the reading that leaves out some items, if any are left."""
        rest = [item for item in self.layout.items if item not in items]
        return [self.with_items(rest)] if rest else []

    @property
    def as_it_is(self) -> Reading:
        return self.with_items(self.layout.items)


def _some_rows(frame: pd.DataFrame, count: int) -> pd.DataFrame:
    """The first rows keep each evaluator's ratings together, and the others show what a sorted file has later."""
    if len(frame) <= 2 * count:
        return frame
    later = np.random.default_rng(0).choice(len(frame) - count, count, replace=False) + count
    return frame.take(np.append(np.arange(count), np.sort(later)))
