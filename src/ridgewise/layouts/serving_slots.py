"""Detecting numbered groups of columns, in each of which one column says what was served."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..files.options import as_tuple
from ..frames.columns import is_meant_as_numbers, match_column
from . import vocabulary
from .evidence import Evidence
from .judging import distinct_count
from .patterns import NUMBER_WITHIN, Headers, labels_of, matched

POSITION = "position"
_SLOT_PATTERNS = (
    "{item}_{position}",
    "{item} {position}",
    "{item}.{position}",
    "{item}{position}",
    "{position}_{item}",
    "{item} ({position})",
)


def matched_with_first(sample: Evidence, pattern: str) -> Headers:
    """Match the free columns. The object that the user names may also be the first slot's unnumbered header."""
    stems = labels_of(headers := matched(pattern, sample.free), "item")
    firsts = [name for name in stems if name in sample.reserved and name in sample.frame]
    return matched(pattern, [*firsts, *sample.free]) if firsts else headers


def _holds_names(sample: Evidence, stem: str, columns: Sequence[str]) -> bool:
    """Say if one column in each slot names what was served there, or who was."""
    cells = sample.frame[list(columns)]
    is_named = any(vocabulary.role_evidence(stem, role) for role in ("object", "evaluator")) or any(
        match_column(name, [stem]) for name in as_tuple(sample.roles.object)
    )
    are_numbers = is_meant_as_numbers(cells.iloc[:, 0])
    if len(columns) < 2 or vocabulary.is_remark(stem) or (are_numbers and not is_named):
        return False
    if not all(distinct_count(cells[name]) for name in columns):
        return False
    codes = pd.factorize(cells.to_numpy(object).ravel())[0].reshape(cells.shape)
    in_order = np.sort(codes, axis=1)
    differ = np.mean(~((np.diff(in_order, axis=1) == 0) & (in_order[:, 1:] >= 0)).any(axis=1))
    if are_numbers:  # blinding codes, but not a rating of "the sample"
        return bool(differ == 1 and (pd.to_numeric(cells.iloc[:, 0], errors="coerce").min() > 11 or len(cells) > 7))
    if not is_named and sample.coding.understood(sample.frame, columns[0]) >= 0.5:
        return False
    is_input = not sample.tool.may_answer(columns[0])
    recur = codes.max() + 1 <= 0.75 * np.sum(codes >= 0)
    is_named = is_named and (differ > 0.5 or len(vocabulary.words(stem).split()) < 3)
    return bool(is_input or is_named or (differ > (0.95 if len(columns) < 4 else 0.8) and recur))


def with_slots(sample: Evidence, headers: Headers, field: str) -> Headers | None:
    """Return the headers with ``field`` as the position, if some of them hold the names of what was served."""
    slots = labels_of(headers, field)
    stems = {
        stem: [name for name, said in headers.items() if said["item"] == stem] for stem in labels_of(headers, "item")
    }
    holders = [stem for stem, names in stems.items() if len(names) == len(slots) and _holds_names(sample, stem, names)]
    if not holders or len(holders) == len(stems) or not all(slot.isdecimal() or len(slot) == 1 for slot in slots):
        return None
    return {
        name: {POSITION: said[field], "holds" if said["item"] in holders else "item": said["item"]}
        for name, said in headers.items()
    }


def guess_slots(sample: Evidence) -> tuple[str, Headers] | None:
    is_grid = any(name.endswith("]") for name in sample.answers)  # whose rows may be numbered, as System 1 is
    return _best_slots(sample, _SLOT_PATTERNS) or _best_slots(sample, [NUMBER_WITHIN] * (not is_grid))


def _best_slots(sample: Evidence, patterns: Sequence[str]) -> tuple[str, Headers] | None:
    found = []
    for pattern in patterns:
        headers = {
            name: said
            for name, said in matched_with_first(sample, pattern).items()
            if said[POSITION].isdecimal() or len(said[POSITION]) == 1
        }
        if slots := with_slots(sample, headers, POSITION):
            answering = {said[POSITION] for name, said in slots.items() if "item" in said and name in sample.answers}
            found += [(pattern, slots)] * (len(answering) > 1)
    return max(found, key=lambda each: len(each[1]), default=None)
