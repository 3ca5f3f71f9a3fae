"""Never assuming that high is good against an item's name, or against the words of its scale."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from ..errors import listing
from ..frames.columns import factorised, is_numeric
from ..frames.origin import Origin
from . import vocabulary
from .draft import Draft, Finding
from .judging import Scale
from .kinds import LOW_IS_GOOD, are_ranks, held_in
from .layout import Reading
from .scales import runs_downward

_MOST_WORDS = 30


def _is_coded_downward(draft: Draft, item: str) -> bool:
    """Say if a file gives its lowest number to the top of a known scale, as in 1 = "Strongly agree"."""
    frame, coding = draft.sample.frame, draft.sample.coding
    for name in [] if coding.labels else draft.columns_of(item)[:1]:
        if stored := dict(Origin.of(frame).value_labels).get(name):
            return runs_downward(dict(stored))
        if not is_numeric(frame[name]):
            return runs_downward(coding.meanings(frame, name, factorised(frame[name].iloc[:2000])[1][:_MOST_WORDS]))
    return False


def _is_surely_low(draft: Draft, item: str) -> bool:
    texts = draft.wording(item)
    is_worded = vocabulary.counts_faults(item) or any(map(vocabulary.says_one_is_best, texts))
    is_spent = vocabulary.ends_in_a_time(item) and not Scale.of(draft.given(item)).is_points
    return is_worded or is_spent or vocabulary.speaks_of_ranks(item) or _is_coded_downward(draft, item)


def _against_liking(draft: Draft, items: list[str]) -> list[str]:
    """Return the items that fall as the overall opinion rises."""
    main = [item for item in items if vocabulary.speaks_of_liking(item)][:1]
    if not main or len(items) < 2 or len(draft.given(main[0])) < 30:
        return []
    table = pd.DataFrame({item: draft.answers[item] for item in items})
    with np.errstate(all="ignore"):
        return list(table.columns[table.corr(min_periods=30)[main[0]] < -0.6])


def direction(draft: Draft) -> Iterator[Finding]:
    roles = draft.sample.roles
    if roles.reverse is not None or roles.lower_is_better or roles.profile:
        return
    items = [item for item in draft.answers if len(draft.given(item))]
    sure = [item for item in items if _is_surely_low(draft, item)]
    worded = [item for item in items if any(map(vocabulary.sounds_bad, draft.wording(item)))]
    worded += _against_liking(draft, items)
    low = [item for item in items if item in sure or item in worded or are_ranks(draft, item)]
    if not low:
        return
    if len(low) == len(items):
        found = LOW_IS_GOOD.found(held_in(low), low)
    else:
        readings: list[Reading] = [{**draft.as_it_is, "reverse": low}, *draft.without(low)]
        if any(vocabulary.counts_faults(item) or are_ranks(draft, item) for item in low):
            readings.reverse()  # a count or a rank is not on the others' scale
        said = f"Low seems to be good on {listing(low, 3)}, and high on the other items."
        found = Finding(LOW_IS_GOOD.code, said, readings, columns=low)
    yield (
        found if sure else replace(found, readings=[*found.readings, draft.as_it_is], if_given="nothing", is_mild=True)
    )
