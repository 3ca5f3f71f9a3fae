"""Where a table came from, so that a message can name the row that its reader sees."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..numerics.arrays import Array

_KEY = "ridgewise"


class _Attrs(dict[str, object]):
    """Plain values, since pandas writes attrs out as JSON. It also deep-copies them for each column taken."""

    def __deepcopy__(self, memo: object) -> "_Attrs":
        return self

    def __reduce__(self) -> tuple[object, ...]:
        return dict, (dict(self),)


@dataclass(frozen=True)
class Origin:
    """Maps the index of a frame that was read from a file to row numbers in that file."""

    name: str = ""
    first_row: int | None = None  # the number of the first data row; None for a frame made elsewhere
    gaps: tuple[int, ...] = ()  # for each row that was passed over, how many data rows came before it
    start: int = 0  # the index label of the file's first row, when it is one of several
    notes: tuple[str, ...] = ()
    path: str = ""  # so that no output replaces it
    layout: str = ""  # "qualtrics", "surveymonkey" or "two rows", where the header says so
    questions: tuple[tuple[str, str], ...] = ()  # column, and its text under the header
    sep: str = ""  # of delimited text
    decimal: str = ""  # the mark of written numbers, if they show one and agree on it
    options: tuple[tuple[str, object], ...] = ()  # those of read_table that the user gave
    money: tuple[str, ...] = ()  # the columns that had currency signs
    aside: tuple[str, ...] = ()  # columns that hold no data of the rows, such as a stored index
    parts: tuple[tuple[int, str, int | None, tuple[int, ...]], ...] = ()  # stacked tables: start, name, first_row, gaps
    value_labels: tuple[tuple[str, tuple[tuple[str, float], ...]], ...] = ()  # column, (label, code)

    @classmethod
    def of(cls, frame: pd.DataFrame) -> "Origin":
        return cls(**frame.attrs.get(_KEY, {}))

    def attach(self, frame: pd.DataFrame) -> pd.DataFrame:
        frame.attrs[_KEY] = _Attrs(vars(self))
        return frame

    def row_numbers(self, index: ArrayLike) -> Array | None:
        labels = np.asarray(index)
        if self.first_row is None or labels.dtype.kind not in "iu":
            return None
        position = labels - self.start
        return position + self.first_row + np.searchsorted(self.gaps, position, side="right")

    def place(self, label: int | str) -> str:
        """Return words for one row, given its index label."""
        if earlier := [part for part in self.parts if isinstance(label, int | np.integer) and part[0] <= label]:
            start, name, first_row, gaps = earlier[-1]
            return Origin(name, first_row, gaps, start).place(label)
        numbers = self.row_numbers([label])
        if numbers is None:
            return f"the row with index {label}"
        return f"row {numbers[0]}" + (f" of {self.name}" if self.name else "")


def first_place(frame: pd.DataFrame, mask: ArrayLike) -> str:
    """Return words for the first row of ``frame`` at which ``mask`` holds."""
    return Origin.of(frame).place(frame.index[int(np.argmax(mask))])
