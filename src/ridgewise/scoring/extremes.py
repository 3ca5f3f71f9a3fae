"""Each item's most extreme answers: its range, and values that are likely codes for no answer or slips of the pen."""

from collections.abc import Mapping, Sequence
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
_LEAST_ANSWERS, _FEW, _RARE = 10, 3, 0.02
_WIDEST_SCALE = 10


class Seen(NamedTuple):
    times: int
    first_place: str


def _at_the_ends(values: Array) -> Array:
    order = np.argsort(values)
    return order if len(order) <= 2 * _KEPT else np.append(order[:_KEPT], order[-_KEPT:])


def _longest_honest_gap(values: list[float]) -> float:
    """Beyond a short scale whose points are nearly all in use, nothing is expected. Other answers can have a tail."""
    spread = abs(values[-1] - values[0])
    if not all(value.is_integer() for value in values):
        return 8 * spread
    is_scale = spread <= _WIDEST_SCALE and len(values) > 0.6 * (spread + 1)
    return max(5, 1.25 * spread if is_scale else 4 * spread)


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
        gap = max(2, (others[-1] - min(others[0], 1 if others[-1] < _WIDEST_SCALE else np.inf)) / 2)
        return [value for value in self.ends if not others[0] - gap < value < others[-1] + gap]

    def _slips(self, values: list[float]) -> list[float]:
        """Return the last of some ordered values, if they are rare and lie far beyond the rest."""
        for place in range(max(2, len(values) - _MOST_SLIPS), len(values)):
            times = sum(self.ends[value].times for value in values[place:])
            is_rare = times <= min(max(_FEW, _RARE * self.answers), self.answers / 10)
            if is_rare and abs(values[place] - values[place - 1]) > _longest_honest_gap(values[:place]):
                return values[place:]
        return []

    def strays(self) -> list[float]:
        codes = self._codes()
        rest = [value for value in self.ends if value not in codes] if self.answers >= _LEAST_ANSWERS else []
        return sorted([*codes, *self._slips(rest), *self._slips(rest[::-1])])


@dataclass(frozen=True)
class Judged:
    """An item's answers in the whole study, since a small group's could not show what is stray."""

    strays: list[float]
    ends: tuple[float, float]  # of the other answers

    @classmethod
    def of(cls, extremes: Extremes) -> "Judged":
        strays = extremes.strays()
        others = [value for value in extremes.ends if value not in strays]
        return cls(strays, (min(others, default=np.inf), max(others, default=-np.inf)))


def doubt_of_strays(
    items: Mapping[str, Extremes], study: Mapping[str, Judged], missing: Sequence[object] | None
) -> list[Doubt]:
    """``missing`` are the answers that are already declared so, or None where no more can be."""
    strays = [(item, value) for item, own in items.items() for value in study[item].strays if value in own.ends]
    if not strays:
        return []
    places = []
    for item, value in strays[:6]:
        times, place = items[item].ends[value]
        more = f" and {counted(times - 1, 'other')}" if times > 1 else ""
        places.append(f"{value:g} in {item!r} ({place}{more})")
    values = sorted({value for _, value in strays})
    said = (
        f"Far outside the other answers: {'; '.join(places)}{'; and more' if len(strays) > 6 else ''}. That looks "
        "like a slip or a code for no answer, but was used as a score. Correct any slip in the data."
    )
    # Declaring a value missing does so on every item, so it must be no ordinary answer to any.
    ends = [own.ends for own in study.values()]
    safe, remedies = [f"{value:.15g}" for value in values if not any(low <= value <= high for low, high in ends)], []
    if safe and missing is not None:
        remedies.append(Remedy(f"Take {listing(safe)} for no answer", {"missing": [*map(str, missing), *safe]}))
    return [Doubt(said, *remedies, code="stray-answers", values=values)]
