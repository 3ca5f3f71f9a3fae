"""Finding which of the readings that a question raises can be promised, in bounded time."""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

from ..errors import RidgewiseError
from .kinds import KINDS_REFUSED
from .layout import Layout, Reading, Roles, SeveralReadings

MOST_OFFERS = 3
_MOST_TRIALS, _SECONDS, _DEEPEST = 40, 1.5, 4
_SECONDS_IN_ALL = 4.5

Trial = Callable[[Roles, Sequence[str]], Layout]  # reads the sample, with some findings answered


@dataclass
class Search:
    trial: Trial
    cost: float  # the seconds that one reading took
    refusals: list[RidgewiseError] = field(default_factory=list)  # what the rules said of the readings that failed
    followed: list[SeveralReadings] = field(default_factory=list)  # the further questions on the way
    _trials: int = 0
    _start: float = field(default_factory=time.thread_time)

    def _is_spent(self, depth: int) -> bool:
        """The first reading has all the time there is, since one offer is worth more than the other two."""
        spent = time.thread_time() - self._start
        is_late = spent > _SECONDS if self._trials > depth else spent + 2 * self.cost > _SECONDS_IN_ALL
        return depth > _DEEPEST or self._trials >= _MOST_TRIALS or is_late

    def _completed(self, roles: Roles, reading: Reading, answered: Sequence[str]) -> Iterator[Reading]:
        """Yield a reading if it passes, or else each way to answer the further questions that it raises."""
        if self._is_spent(len(answered) - 1) or (settled := roles.changed(reading)) is None:
            return
        self._trials += 1
        try:
            self.trial(settled, answered)
        except SeveralReadings as further:
            self.followed.append(further)
            for more in further.readings:
                for rest in self._completed(settled, more, [*answered, further.note.code]):
                    yield {**reading, **rest}
        except RidgewiseError as error:
            if "rule" in error.note.facts:
                self.refusals.append(error)
        else:
            yield reading

    def offers(self, roles: Roles, question: SeveralReadings) -> list[Reading]:
        """Return the likeliest way to complete each of the question's readings, and then the next likeliest."""
        self._trials = 0
        ways = [self._completed(roles, reading, [question.note.code]) for reading in question.readings]
        found: list[Reading] = []
        for _ in range(MOST_OFFERS):
            for way in ways:
                for reading in islice(way, int(len(found) < MOST_OFFERS)):
                    plain = {name: value for name, value in reading.items() if value or value is False}
                    if plain not in found:
                        found.append(plain)
                if not found and any(each.note.code in KINDS_REFUSED for each in self.refusals):
                    return []  # the likeliest reading shows what the file is, and the others would only hide that
        return found
