"""Numbers stored as text are read a batch at a time, so their units need one look across all batches."""

from collections.abc import Iterable, Sequence
from functools import partial

import pandas as pd

from ..frames.columns import factorised, is_numeric, is_temporal
from ..frames.units import check_one_unit
from ..frames.written_numbers import parse_numbers
from ..sources.source import Source
from .encoding import Factor
from .expressions import reads_labels
from .trees import columns_of

_OF_EACH_FORM = 20
_OF_EACH_BATCH = 400


def _examples(names: Sequence[str], frame: pd.DataFrame) -> dict[str, dict[str, int]]:
    """Return a few cells of each form, such as $1, 1% and 0.1, from each column."""
    found = {}
    for name in names:
        cells = pd.Series(factorised(frame[name])[1], dtype=str)
        forms = cells.str.replace(r"[1-9]\d*", "1", regex=True)
        found[name] = dict.fromkeys(cells.groupby(forms).head(_OF_EACH_FORM).iloc[:_OF_EACH_BATCH], 1)
    return found


def check_units_across_batches(source: Source, factors: Iterable[Factor]) -> None:
    if source.in_memory:
        return
    numeric = [factor.tree for factor in factors if factor.levels is None and not reads_labels(factor.tree)]
    columns = {name: source.sample[name] for tree in numeric for name in columns_of(tree)}
    if text := [name for name, column in columns.items() if not is_numeric(column) and not is_temporal(column)]:
        for name, cells in source.reduce(partial(_examples, text), text).items():
            check_one_unit(name, parse_numbers(cells).clash)
