"""Each item's most extreme answers: its range, and values that are likely codes for no answer or slips of the pen."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import counted, listing
from ..frames.origin import Origin
from ..layouts.judging import USUAL_CODES
from ..notes import Doubt, Remedy
from ..numerics.arrays import Array

_KEPT = 12  # distinct values at each end
_MOST_SLIPS = 6  # at one end; fewer than are kept, since nothing is known of the values between the ends
_LEAST_ANSWERS, _RARE = 20, 0.02


class Seen(NamedTuple):
    times: int
    first_place: str


def _at_the_ends(values: Array) -> Array:
    order = np.argsort(values)
    return order if len(order) <= 2 * _KEPT else np.append(order[:_KEPT], order[-_KEPT:])


@dataclass(frozen=True)
class Extremes:
    """A mergeable summary of one item's answers."""

    ends: dict[float, Seen]  # from low to high
    answers: int

    @classmethod
    def of(cls, answers: Array, ids: pd.DataFrame) -> "Extremes":
        codes, values = pd.factorize(answers)
        times, kept = np.bincount(codes + 1)[1:], _at_the_ends(values)
        firsts = np.searchsorted(np.maximum.accumulate(codes), kept)  # codes are dealt in order of appearance
        seen = map(Seen, times[kept].tolist(), map(Origin.of(ids).place, ids.index[firsts]))
        return cls(dict(zip(values[kept].tolist(), seen, strict=True)), int(times.sum()))

    def merge(self, other: "Extremes") -> "Extremes":
        ends = other.ends | self.ends
        for value in self.ends.keys() & other.ends.keys():
            ends[value] = Seen(self.ends[value].times + other.ends[value].times, self.ends[value].first_place)
        values = np.array(list(ends))
        return Extremes(
            {value: ends[value] for value in values[_at_the_ends(values)].tolist()}, self.answers + other.answers
        )

    @property
    def range(self) -> tuple[float, float]:
        return min(self.ends, default=np.inf), max(self.ends, default=-np.inf)

    def _codes(self) -> list[float]:
        """Return the usual codes for no answer that stand clear of the other answers."""
        if not (others := [value for value in self.ends if value not in USUAL_CODES]):
            return []
        gap = max(2, (others[-1] - others[0]) / 2)
        return [value for value in self.ends if not others[0] - gap < value < others[-1] + gap]

    def _slips(self, values: list[float]) -> list[float]:
        """Return the last of some ordered values, if they are rare and lie twice as far out as the rest spread."""
        least_gap = 5 if all(value.is_integer() for value in values) else 0
        for place in range(max(2, len(values) - _MOST_SLIPS), len(values)):
            gap, spread = abs(values[place] - values[place - 1]), abs(values[place - 1] - values[0])
            times = sum(self.ends[value].times for value in values[place:])
            if gap > max(2 * spread, least_gap) and times <= max(2, _RARE * self.answers):
                return values[place:]
        return []

    def strays(self) -> list[float]:
        codes = self._codes()
        rest = [value for value in self.ends if value not in codes] if self.answers >= _LEAST_ANSWERS else []
        return sorted([*codes, *self._slips(rest), *self._slips(rest[::-1])])


def doubt_of_strays(items: dict[str, Extremes], missing: Sequence[object]) -> list[Doubt]:
    """``missing`` are the answers that are already declared so."""
    strays = {item: found for item, own in items.items() if (found := own.strays())}
    if not strays:
        return []
    places = []
    for item, values in strays.items():
        for value in values:
            times, place = items[item].ends[value]
            more = f" and {counted(times - 1, 'other')}" if times > 1 else ""
            places.append(f"{value:g} in {item!r} ({place}{more})")
    distinct = sorted({value for values in strays.values() for value in values})
    said = (
        f"Far outside the other answers: {'; '.join(places[:6])}{'; and more' if len(places) > 6 else ''}. That looks "
        "like a slip or a code for no answer, but was used as a score. Correct any slip in the data."
    )
    # Declaring a value missing does so on every item, so it must be no ordinary answer to any.
    ordinary = [[value for value in own.ends if value not in strays.get(item, ())] for item, own in items.items()]
    safe = [f"{value:.15g}" for value in distinct if not any(own and own[0] <= value <= own[-1] for own in ordinary)]
    remedies = [Remedy(f"Take {listing(safe)} for no answer", {"missing": [*map(str, missing), *safe]})] if safe else []
    return [Doubt(said, *remedies, code="stray-answers", items=list(strays), values=distinct)]
