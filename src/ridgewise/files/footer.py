"""The totals and remarks below a table's data."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..notes import Note
from .header import Header, looks_numeric

FOOTER_REACH = 1_000  # rows above a footer in which its label must not occur
_MOST_LINES = 10
_SUM = re.compile(r"(grand )?totals?\s*:?", re.IGNORECASE)  # plain enough to count in any column
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|mean|average|mittelwert)\s*:?", re.IGNORECASE)


def _last_filled(columns: list[pa.Array], end: int) -> int:
    """Return the place of the last row before ``end`` that is not blank, or -1."""
    last = -1
    for column in columns:
        if last < end - 1 and not column[end - 1].as_py().strip():
            filled = pc.not_equal(pc.utf8_trim_whitespace(column[last + 1 : end]), "").to_numpy(zero_copy_only=False)
            last += 1 + int(np.max(np.flatnonzero(filled), initial=-1))
        else:
            return end - 1
    return last


def without_footer(columns: list[pa.Array], header: Header, first_row: int) -> tuple[list[pa.Array], list[str]]:
    """Cut totals and lone lines of text from the end of a table's last rows."""
    end, cut = len(columns[0]), list[str]()
    while end and len(cut) < _MOST_LINES and (last := _last_filled(columns, end)) > 0:
        cells = [(column, text) for column in columns if (text := column[last].as_py().strip())]
        if not cells:  # white space that only Python knows
            end = last
            continue
        place = next((place for place, (_, text) in enumerate(cells) if _SUM.fullmatch(text)), 0)
        (column, label), numbers = cells.pop(place), [text for _, text in cells]
        is_remark = not numbers and " " in label and sum(map(bool, header.cells)) > 2
        if not (is_remark or (_TOTAL.fullmatch(label) and all(map(looks_numeric, numbers)))):
            break
        if label in map(str.strip, column[max(0, last - FOOTER_REACH) : last].to_pylist()):
            break
        cut.append(Note(f"Skipped row {first_row + last}, which begins {label[:40]!r}, as a footer.", code="skipped"))
        end = last
    return [column[:end] for column in columns], cut[::-1]
